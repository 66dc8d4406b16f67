import numpy as np
import pytest
from scipy import stats
from simulating import METHODS, SIGNIFICANCE, has_mean, simulate


def independent(signal, threshold, **more):
    return {
        "initiation": {"firing": "independent", "signal": signal, "threshold": threshold} | more
    }


@pytest.mark.parametrize("method", METHODS)
def test_waiting_time_for_a_rising_signal(method):
    """With z = z₀·e^(nλt), the hazard integrates to (k/nλ)·ln((1 + z)/(1 + z₀))."""
    settings = independent("volume_per_origin", 1.5, max_rate=40) | {"cell.growth_rate": 1}
    settings |= {
        "species.X": 0,
        "reactions.flood": {"equation": "-> X", "rate": 1e6 * (method == "tau")},
    }
    result = simulate("empty", settings, method=method, lineages=5000, duration="0.9 h", burn_in=0)
    times = result.initiations.time[result.initiations.previous < 0]

    def law(rate):
        return lambda t: 1 - ((1 + (np.exp(t) / 1.5) ** 30) / (1 + 1.5**-30)) ** (-rate / 30)

    assert len(times) == 5000
    assert stats.kstest(times, law(40)).pvalue > SIGNIFICANCE
    assert stats.kstest(times, law(46)).pvalue < SIGNIFICANCE


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("binding", ["equilibrium", "explicit"])
def test_each_origin_waits_on_its_own_after_its_eclipse(method, binding):
    settings = independent("atp_fraction", 1, max_rate=60, sensing_time="0.1 s", eclipse="0.5 h")
    settings |= {"founder.dnaa": 10, "titration.binding": binding}
    lineages = 150 if (method, binding) == ("mean-field", "explicit") else 3000
    firings = simulate(
        "empty", settings, method=method, lineages=lineages, duration="0.99 h"
    ).firings
    second = firings[firings.parent >= 0]
    waits = second.time - firings.time.to_numpy()[second.parent] - 0.5
    assert stats.kstest(waits, stats.expon(scale=1 / 30).cdf).pvalue > SIGNIFICANCE
    assert stats.kstest(waits, stats.expon(scale=1 / 60).cdf).pvalue < SIGNIFICANCE
    assert has_mean(second.groupby("parent").side.first(), 0.5)


def synchrony_by_lineage(result):
    initiations, cells = result.initiations, result.cells
    share = (
        result.firings.groupby("initiation").size().reindex(initiations.index) / initiations.origins
    )
    whole = initiations.time + 0.17 <= cells.end_time.to_numpy()[initiations.cell]
    return share[whole].groupby(initiations.lineage).mean()


@pytest.mark.parametrize("minutes", [25, 35, 50])
def test_synchrony_needs_the_delays_and_the_real_loci(minutes):
    """The model's reference ranges, which are rounded to two places."""
    settings = {"cell.doubling_time": f"{minutes} min", "initiation.firing": "independent"}
    run = {"method": "mean-field", "lineages": 12, "generations": 30, "burn_in": 10}
    for model, low, high in (("full", 0.62, 0.71), ("k12", 0.97, 1.0)):
        uniform = {"titration.placement": "uniform", "titration.sites": 300}
        synchrony = synchrony_by_lineage(simulate(model, settings | uniform, **run))
        margin = 0.005 + 4 * synchrony.sem()
        assert low - margin <= synchrony.mean() <= high + margin


def test_origins_that_fire_together_all_do():
    result = simulate("full", {"cell.doubling_time": "25 min"}, lineages=4, generations=20)
    assert (synchrony_by_lineage(result) == 1).all()
    gaps = result.initiations.groupby("lineage").time.diff().dropna()
    assert gaps.min() >= 0.17
