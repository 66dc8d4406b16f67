import numpy as np
import pytest
from analysing import quietly
from scipy.optimize import brentq
from simulating import has_mean, simulate

SEEDS = range(12)  # cells of one culture are related, so errors come from separate cultures
RUN = {"mode": "population", "lineages": 200, "population_size": 200, "generations": 4}
SIZER = {
    "cell.doubling_time": "50 min",
    "initiation": {"signal": "volume_per_origin", "threshold": 0.3},
}


@pytest.mark.parametrize("minutes", [25, 45, 90])
def test_ages_are_exponential_and_origins_follow_cooper_and_helmstetter(minutes):
    settings = {
        "cell.doubling_time": f"{minutes} min",
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
    }
    run = RUN | {"snapshot_every": f"{minutes / 7} min", "burn_in": 8}
    cultures = [simulate("empty", settings, seed=seed, **run).snapshots for seed in SEEDS]
    origins = [snapshots.origins.mean() for snapshots in cultures]
    assert has_mean(origins, 2 ** (60 / minutes))
    for age in (0.25, 0.5, 0.75):
        younger = [(snapshots.age < age * minutes / 60).mean() for snapshots in cultures]
        assert has_mean(younger, 2 * (1 - 2**-age))
        assert not has_mean(younger, age)  # the age distribution along a single lineage


@pytest.mark.parametrize(
    ("model", "settings", "minutes"),
    [("ait", {}, 35), ("ait", {}, 25), ("empty", SIZER | {"variation.septum_sd": 0.1}, 50)],
)
def test_a_culture_of_uneven_cycles_is_steady_from_the_start(model, settings, minutes):
    settings = settings | {"cell.doubling_time": f"{minutes} min"}
    founders = 600 if model == "ait" else 6000
    run = {"lineages": founders, "population_size": founders, "generations": 2, "burn_in": 12}
    origins = simulate(model, settings, **RUN | run).snapshots.groupby("time").origins
    # Five standard errors instead of four, since the sisters in a snapshot are correlated.
    assert (abs(origins.mean() - 2 ** (60 / minutes)) < 5 * origins.sem()).all()


def test_selection_for_fast_growth_is_steady_from_the_start():
    settings = SIZER | {"variation": {"growth_rate_cv": 0.2, "growth_rate_correlation": 0.8}}
    run = RUN | {"lineages": 3000, "population_size": 3000, "snapshot_every": "50 min"}
    long = simulate("empty", settings, **run | {"burn_in": 0, "generations": 45}).snapshots
    late = long.origins[long.time > 15].mean()
    result = simulate("empty", settings, **run)
    summary = result.summary()
    half_width = summary["population_origins_mean_high"] - summary["population_origins_mean"]
    assert abs(summary["population_origins_mean"] - late) < 2 * half_width
    assert abs(2 ** (60 / 50) - late) > 4 * half_width  # what it would be without selection
    assert 10 < result.lineages.family.nunique() < 1000


def test_closely_related_founders_give_no_intervals_and_a_remedy():
    settings = SIZER | {"variation": {"growth_rate_cv": 0.2, "growth_rate_correlation": 0.8}}
    summary = quietly(simulate("empty", settings, **RUN | {"lineages": 6}).summary)
    assert summary["population_origins_mean_low"] is None
    assert "raise run.lineages to 300" in summary["intervals_withheld"]


def test_traces_hold_the_living_cells_as_snapshots_do():
    settings = {"species": {"X": 0}, "reactions": {"make": {"equation": "-> X", "rate": 1000}}}
    result = simulate("empty", SIZER | settings, **RUN | {"trace_every": "10 min"})
    traces, snapshots = (
        table.sort_values(["cell", "time"]).to_numpy()
        for table in (result.traces, result.snapshots)
    )
    assert traces == pytest.approx(snapshots)
    assert result.summary()["trace_X_mean"] == pytest.approx(result.snapshots.X.mean())


def test_removal_is_independent_of_the_interdivision_time():
    """A culture is richer in fast cells than a lineage, by Euler and Lotka's 2·E[e^(−Λτ)] = 1."""
    settings = {
        "cell": {"doubling_time": "2 h", "c_period": "1 min", "d_period": 0},
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
        "variation.growth_rate_cv": 0.5,
    }
    cycle_times = (
        np.log(2) / simulate("empty", settings, lineages=500, generations=400).cells.growth_rate
    )
    growth = brentq(lambda rate: 2 * np.exp(-rate * cycle_times).mean() - 1, 0.01, 10)
    alive = 1 - np.exp(-growth * cycle_times)
    expected = np.average(np.log(2) / cycle_times, weights=alive)
    mean_rates = []
    for seed in SEEDS:
        result = simulate("empty", settings, seed=seed, **RUN | {"generations": 10, "burn_in": 3})
        late = result.snapshots[result.snapshots.time > 8]
        mean_rates.append(result.cells.growth_rate[late.cell].mean())
    assert has_mean(mean_rates, expected)
    assert not has_mean(mean_rates, np.average(np.log(2) / cycle_times, weights=cycle_times))


def test_a_culture_grows_to_its_cap_and_snapshots_hold_each_living_cell_once():
    result = simulate(**RUN | {"lineages": 20, "population_size": 100, "generations": 5})
    sizes, cells = result.snapshots.groupby("time").size(), result.cells
    assert list(sizes.index) == pytest.approx(np.arange(26) / 6)
    assert sizes.is_monotonic_increasing
    assert sizes.max() == sizes.iloc[-1] == 100
    for time in sizes.index[sizes < 100]:
        living = cells.index[(cells.birth_time <= time) & (time < cells.end_time)]
        assert sorted(result.snapshots.cell[result.snapshots.time == time]) == list(living)


def test_a_culture_may_stop_growing_or_die_out():
    starved = {"cell.shifts": [{"time": "30 min", "growth_rate": 0}]}
    result = simulate("full", starved, **RUN | {"lineages": 10, "duration": "3 h"})
    last = result.snapshots[result.snapshots.time == result.snapshots.time.max()]
    assert last.time.iloc[0] == pytest.approx(3)
    assert len(last) == (result.cells.fate == "unfinished").sum() > 10
    dead = simulate("full", {"expression.allocation": 0}, **RUN | {"lineages": 3})
    assert len(dead.snapshots) == 0
    assert list(dead.lineages.fate) == ["stalled"] * 3
