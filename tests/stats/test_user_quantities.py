"""A user's quantities: their noise, their course over the cycle, and what is printed of them."""

from functools import cache

import numpy as np
import pytest
from analysing import command, quietly, simulated, within_four_errors
from scipy.stats import binom

import gillespie_cc as gcc
from gillespie_cc.stats.analyses.noise import moments
from gillespie_cc.stats.analyses.time_courses import AgeBins
from gillespie_cc.stats.simulated import sample_of_run
from gillespie_cc.stats.streaming import end_statistics

AT_BIRTH = 3000
BIRTH_VOLUME = 0.9 * 2 ** (50 / 60) / 2


@cache
def steady_births(mode="tree"):
    """Poisson at every age, with a mean of AT_BIRTH · 2^age, and sisters that are independent."""
    settings = {
        "run": {"mode": mode, "lineages": 60, "generations": 5, "burn_in": 20, "seed": 1},
        "run.population_size": 200,
        "run.trace_every": "7 min",
        "cell.doubling_time": "1 h",
        "cell.c_period": "30 min",
        "initiation": {"signal": "volume_per_origin", "threshold": 0.9},
        "species": {"X": AT_BIRTH},
        "reactions": {"make": {"equation": "-> X", "rate": AT_BIRTH * np.log(2) / BIRTH_VOLUME}},
    }
    return gcc.simulate("empty", settings, workers=1, progress=False)


def without_growth(reactions, species, **run):
    run = {"duration": "1 h", "seed": 1} | run
    settings = {"run": run, "species": species, "reactions": reactions}
    return gcc.simulate("empty", settings, workers=1, progress=False)


def test_a_species_has_its_known_noise_and_correlations_among_relatives():
    summary = steady_births().summary()
    known = {
        "birth_X_mean": AT_BIRTH,
        "end_X_mean": 2 * AT_BIRTH,
        "end_X_fano": 1,
        "end_X_cv2": 1 / (2 * AT_BIRTH),
        "end_X_mother_r": 0.5,
        "end_X_sister_r": 0,
    }
    for key, value in known.items():
        assert within_four_errors(summary, key, value), key
        assert not within_four_errors(summary, key, 1.5 * value or 0.5), key


def test_growth_within_an_age_bin_does_not_count_as_noise():
    result = steady_births()
    table = AgeBins(sample_of_run(result._run), bins=4).course("X")
    assert table["mean"].to_numpy() == pytest.approx(AT_BIRTH * 2**table.age, rel=0.005)
    assert np.all(abs(table.fano - 1) < table.fano_high - table.fano_low)
    assert table.fano_high.max() < 1.5  # with the growth it would be 10
    traces = result.traces
    assert result.summary()["course_X_1_mean"] == pytest.approx(
        traces.X[traces.age < 0.2].mean(), rel=1e-3
    )


def test_a_population_s_snapshots_are_summarised():
    result = steady_births("population")
    summary, counts = quietly(result.summary), result.snapshots.X
    assert summary["snapshot_X_fano"] == pytest.approx(counts.var() / counts.mean())


def test_a_course_needs_samples_in_time():
    with pytest.raises(gcc.InputError, match="trace_every"):
        AgeBins(sample_of_run(simulated("cut short")._run)).course("atp")


def test_a_traced_name_gives_dnaa_at_birth_at_the_end_and_in_time():
    result = simulated("lineage")
    summary = result.summary(quantities=["atp"])
    assert summary["trace_atp_mean"] == pytest.approx(result.traces.atp.mean())
    assert summary["end_atp_mean"] == pytest.approx(result.cells.end_atp.mean())
    assert summary["course_atp_5_mean_n"] == summary.tables["course_atp"].n[4]


@pytest.mark.parametrize("result", [steady_births, lambda: simulated("test tube")])
def test_without_dnaa_the_reports_leave_initiations_out(result):
    summary, name = result().summary(), next(iter(result().config["species"]))
    assert "initiation" not in str(summary).lower()
    expected = summary[f"end_{name}_mean"], summary[f"end_{name}_fano"]
    assert end_statistics(result()._run, [name])[1][name] == pytest.approx(expected)


def test_run_prints_the_final_state(tmp_path):
    settings = ["run.duration=1h", "species.X=50", "reactions.a={equation='X ->', rate=1}"]
    arguments = [word for setting in settings for word in ("--set", setting)]
    out = command("run", "--model", "empty", *arguments, "-o", tmp_path / "x.h5").out
    assert "X at the end " in out
    assert "initiations" not in out


def test_many_species_get_a_line_each_up_to_a_limit():
    result = without_growth(
        {}, {f"S{number}": number for number in range(24)}, trace_every="30 min"
    )
    text = str(result.summary(quantities=["S23"]))
    assert len(text.splitlines()) < 40
    assert "and 4 more" in text
    assert "trace_S23" in text


def test_an_absent_species_is_bounded_only_if_its_burst_size_is_known():
    reactions = {
        "rare": {"equation": "-> M", "rate": 1e-6},
        "amplify": {"equation": "M -> M + P", "rate": 1000},
    }
    summary = without_growth(reactions, {"M": 0, "P": 0}).summary()
    assert [summary[f"end_M_mean{end}"] for end in ("", "_low", "_high")] == pytest.approx(
        [0, 0, -np.log(0.025) / 100]
    )
    assert summary["end_P_mean_high"] is None
    assert "end_P_mean" in summary["intervals_withheld"]


@pytest.mark.parametrize("expected", [1, 3, 6, 20])
def test_the_mean_of_rare_molecules_is_covered(expected):
    """The coverage is exact: a sum over the binomial number of cells that have a molecule."""
    covered = 0.0
    for count in range(50):
        found = moments((np.arange(100) < count) * 1.0, np.arange(100), zero_bound=0.0369)["mean"]
        covered += binom.pmf(count, 100, expected / 100) * (
            found.low <= expected / 100 <= found.high
        )
    assert covered > 0.95
