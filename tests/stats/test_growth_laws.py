"""Statistics, frames and figures follow the real volume under a growth law; and variables."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from analysing import quietly, within_four_errors

import gillespie_cc as gcc
from gillespie_cc.reports.brief_summary import brief_summary
from gillespie_cc.stats.streaming import division_statistics

SPEED = 0.5  # µm³ per hour
LINEAR = {
    "model": "empty",
    "cell": {"doubling_time": "1 h", "c_period": "20 min", "d_period": "10 min"},
    "cell.growth_law": f"{SPEED} / volume",
    "initiation": {"signal": "volume_per_origin", "threshold": 0.75},
    "variation.septum_sd": 0.03,
    "run": {"lineages": 10, "generations": 20, "burn_in": 10, "seed": 1},
}
FRAMES = {"measurement.frame_interval": "6 min"}


def simulate(base, settings=None):
    return quietly(gcc.simulate, base, settings, workers=1, progress=False)


@cache
def linear(traced=False, filmed=False):
    return simulate(
        LINEAR, ({"run.trace_every": "3 min"} if traced else {}) | (FRAMES if filmed else {})
    )


def test_the_microscope_sees_the_real_volume_in_its_frames():
    result = linear(filmed=True)
    cells, initiations, summary = result.cells, result.initiations, result.summary()
    wait = np.ceil(cells["birth_time"] * 10 - 1e-9) / 10 - cells["birth_time"]
    first = cells["birth_volume"] + SPEED * wait
    assert summary["birth_size_mean"] == pytest.approx(first.mean(), rel=1e-4)
    before = cells["end_time"] - (np.ceil(cells["end_time"] * 10 - 1e-9) - 1) / 10
    last = cells["end_volume"] - SPEED * before
    assert summary["division_size_mean"] == pytest.approx(last.mean(), rel=1e-4)
    wait = np.ceil(initiations["time"] * 10 - 1e-9) / 10 - initiations["time"]
    seen = (initiations["volume"] + SPEED * wait) / initiations["origins"]
    assert summary["v_mean"] == pytest.approx(seen.mean(), rel=1e-4)
    exponential = cells["birth_volume"] * np.exp(
        cells["growth_rate"] * (cells["end_time"] - before - cells["birth_time"])
    )
    assert summary["division_size_mean"] != pytest.approx(exponential.mean(), rel=1e-2)


def test_exported_frames_grow_linearly_or_are_refused(tmp_path):
    linear(traced=True).export(tmp_path / "frames.csv", settings=FRAMES)
    steps = pd.read_csv(tmp_path / "frames.csv").groupby("cell_id")["volume_um3"].diff().dropna()
    assert steps.to_numpy() == pytest.approx(SPEED / 10, rel=1e-3)
    for result, interval in ((linear(filmed=True), "6 min"), (linear(traced=True), "4 min")):
        with pytest.raises(gcc.InputError, match=f'run.trace_every = "{interval}"'):
            result.export(
                tmp_path / "other.csv",
                table="frames",
                settings={"measurement.frame_interval": interval},
            )


def test_a_line_of_descent_shows_the_traced_volume():
    (ax,) = linear(traced=True).plot("traces", quantity="volume", lineage=0).axes
    time, volume = ax.lines[0].get_xydata().T
    assert volume == pytest.approx(volume[0] + SPEED * (time - time[0]), rel=1e-3)
    assert "interpolated" in linear().plot().get_supxlabel()


def test_linear_growth_has_its_own_culture_averages():
    """Every cycle lasts 1 h, with one origin for 30 min and two termini for 10 min."""
    steady = {"variation.septum_sd": 0, "run.lineages": 1, "run.burn_in": 40}
    summary = simulate(LINEAR, steady | {"run.trace_every": "1 min"}).summary()
    rate = math.log(2)
    volume, origins = 0.5 + SPEED * (1 / rate - 1), 2**0.5
    assert summary["population_growth_rate"] == pytest.approx(rate, rel=1e-4)
    assert summary["culture_volume_per_origin"] == pytest.approx(volume / origins, rel=1e-3)
    assert summary["culture_volume_per_origin"] != pytest.approx(rate * 0.75, rel=1e-2)
    assert "run.trace_every" in linear().summary()["culture_withheld"]


ON, OFF, FAST, SLOW = 0.4, 0.2, 1.4, 0.3
SWITCHING = {
    "model": "empty",
    "cell": {"doubling_time": "40 min", "replication": False},
    "cell.growth_law": f"{SLOW} + {FAST - SLOW} * awake",
    "division": {"rule": "independent_adder", "volume": 1, "volume_cv": 0.2},
    "species.awake": 1,
    "partition.awake": "copy",
    "reactions": {
        "wake": {"equation": "-> awake", "propensity": f"{ON} * (1 - awake)"},
        "sleep": {"equation": "awake ->", "rate": OFF},
    },
    "run.seed": 1,
}


@cache
def switching(mode):
    lineages, generations = {"lineage": (200, 100), "population": (1500, 8)}[mode]
    run = {"mode": mode, "lineages": lineages, "generations": generations}
    return simulate(
        SWITCHING, {"run": run | ({"population_size": 1500} if mode == "population" else {})}
    )


@pytest.mark.parametrize("mode", ["lineage", "population"])
def test_cells_that_switch_between_two_rates_grow_at_the_leading_eigenvalue(mode):
    summary = quietly(switching(mode).summary)
    leading = np.linalg.eigvals([[FAST - OFF, ON], [OFF, SLOW - ON]]).max()
    assert within_four_errors(summary, "population_growth_rate", leading)
    mean_over_time = (ON * FAST + OFF * SLOW) / (ON + OFF)
    assert not within_four_errors(summary, "population_growth_rate", mean_over_time)


def test_founders_that_were_chosen_for_being_alive_do_not_lengthen_the_cycle():
    result = switching("population")
    summary, cells = quietly(result.summary), result.cells.query("fate == 'divided'")
    cycles = cells["end_time"] - cells["birth_time"]
    assert summary["generation_time_mean"] == pytest.approx(cycles[cells["parent"] >= 0].mean())
    assert cycles[cells["parent"] < 0].mean() > summary["generation_time_mean_high"]
    brief = division_statistics(result._run)["generation_time"][0]
    assert brief == pytest.approx(summary["generation_time_mean"])


def test_rare_long_cycles_keep_the_cycle_figure_within_the_values():
    dormant = {"cell.growth_law": f"{FAST} * awake", "reactions.sleep.rate": 0.01}
    dormant |= {"reactions.wake.propensity": "0.05 * (1 - awake)", "run.trace_every": "30 min"}
    result = simulate(SWITCHING, dormant | {"run": {"lineages": 10, "generations": 50}})
    (ax,) = quietly(result.plot, "cycle", quantity="awake").axes
    assert 0 <= ax.dataLim.y0 < ax.dataLim.y1 <= 1


def test_a_negative_variable_has_a_mean_a_deviation_and_figures():
    """The variable filters a Poisson count, so its variance is 10 / (2 · (2 + 1))."""
    tube = {
        "model": "empty",
        "species.X": 10,
        "reactions": {
            "make": {"equation": "-> X", "rate": 10},
            "lose": {"equation": "X ->", "rate": 1},
        },
        "variables.u": {"rate": "X - 16 - 2 * u"},
        "run": {"lineages": 1000, "duration": "10 h", "trace_every": "2 h", "seed": 1},
    }
    result = simulate(tube)
    summary = result.summary()
    assert within_four_errors(summary, "end_u_mean", -3)
    assert within_four_errors(summary, "end_u_sd", (10 / 6) ** 0.5)
    assert not within_four_errors(summary, "end_u_sd", (10 / 4) ** 0.5)
    assert summary["end_u_cv"] is None
    assert "standard deviation" in str(summary)
    assert f"SD {summary['end_u_sd']:.3g}" in list(brief_summary(result._run))[-1]
    (ax,) = result.plot("distribution", quantity="u").axes
    assert ax.get_xlim()[0] < result.cells["end_u"].min() < 0
