import math

import numpy as np
import pytest
from simulating import METHODS, has_mean, simulate, simulate_network

from gillespie_cc.schema.presets import mapped_positions


@pytest.mark.parametrize("method", METHODS)
def test_a_cell_in_which_nothing_can_react_stalls(method):
    settings = {"expression.allocation": 0, "founder.dnaa": 0}
    result = simulate("full", settings, method=method, lineages=2, burn_in=0)
    assert list(result.cells.fate) == list(result.lineages.fate) == ["stalled"] * 2
    assert list(result.cells.end_volume) == pytest.approx([100, 100])
    in_burn_in = simulate("full", settings, method=method, lineages=2).lineages
    assert list(in_burn_in.failure_generation) == [-30, -30]
    assert list(in_burn_in.failed_in_burn_in) == [1, 1]


def test_molecular_noise_makes_lddr_run_away_at_slow_growth_only():
    def fates(minutes, method="ssa"):
        settings = {"cell.doubling_time": f"{minutes} min"}
        return set(
            simulate("lddr", settings, lineages=10, method=method, generations=70).lineages.fate
        )

    assert fates(120) == fates(60) == {"runaway"}
    assert fates(25) == fates(120, "mean-field") == {"completed"}


@pytest.mark.parametrize("limit", [2, 64, 1024])
def test_origins_past_their_limit_are_a_runaway(limit):
    settings = {
        "initiation": {"signal": "volume_per_origin", "threshold": 1e-6, "eclipse": 0},
        "limits": {"max_origins": limit, "min_volume_per_origin": 0},
    }
    cells = simulate("full", settings, lineages=1, burn_in=0).cells
    assert (list(cells.fate), list(cells.end_origins)) == (["runaway"], [2 * limit])


@pytest.mark.parametrize("method", ["tau", "mean-field"])
@pytest.mark.parametrize("equation", ["X -> 2 X", "2 X -> 3 X"])
def test_an_explosive_network_ends_as_a_runaway(method, equation):
    reactions = {"grow": {"equation": equation, "rate": 50}}
    result = simulate_network({"X": 100}, reactions, method=method, lineages=1, duration="100 h")
    assert list(result.lineages.fate) == ["runaway"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["lipid", "rida"])
def test_rate_noise_is_an_ornstein_uhlenbeck_process_that_daughters_inherit(method, name):
    settings = {
        "cell.growth_rate": 1,
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
        f"switch.{name}": 500,
        "noise": {name: 400, "step": "0.05 h"},
    }
    run = {"lineages": 3000, "burn_in": 0, "duration": "1.52 h", "trace_every": "0.76 h"}
    traces = simulate("empty", settings, method=method, system_size=3, **run).traces
    _, before, after = traces[name].to_numpy().reshape(-1, 3).T - 500
    assert has_mean(after**2, 400 * (1 - math.exp(-3)))
    assert has_mean(before * after, 400 * (1 - math.exp(-1.5)) * math.exp(-0.75))
    assert not has_mean(before * after, 0)


@pytest.mark.parametrize("binding", ["equilibrium", "explicit"])
@pytest.mark.parametrize("placement", ["uniform", "origin", "ecoli-k12", [0, 0.5, 0.5, 1]])
def test_sites_are_copied_as_forks_pass(placement, binding):
    settings = {
        "cell.doubling_time": "25 min",
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
        "titration": {"placement": placement, "binding": binding},
    }
    places = mapped_positions(placement if isinstance(placement, str) else tuple(placement))
    if places:
        places = np.repeat(places, 2)
    else:
        settings["titration"]["sites"] = 11
        places = (np.arange(22) + 0.5) / 22 * (placement == "uniform")
    run = {"lineages": 1, "generations": 1, "burn_in": 0, "system_size": 2}
    result = simulate("empty", settings, trace_every="7.001 s", **run)
    positions = (result.traces.time.to_numpy()[:, None] - result.firings.time.to_numpy()) * 1.5
    copied = (positions[:, :, None] >= places).sum(axis=(1, 2))
    assert (result.traces.sites == len(places) + copied).all()
    assert (result.traces.replisomes == 2 * ((positions >= 0) & (positions < 1)).sum(1)).all()
    np.testing.assert_allclose(result.traces.dna, 1 + positions.clip(0, 1).sum(1))


def test_rida_and_seqa_wait_for_their_delays():
    settings = {
        "cell.doubling_time": "2 h",
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
        "expression": {"allocation": 1e-3, "seqa_delay": "5 min", "seqa_block": "10 min"},
        "switch": {"rida": 100, "rida_delay": "15 min"},
    }
    run = {"method": "mean-field", "lineages": 1, "generations": 1, "burn_in": 0}
    traces = simulate("empty", settings, trace_every="1 min", **run).traces
    made, converted = np.diff(traces.atp + traces.adp), np.diff(traces.adp)
    assert list(np.flatnonzero(made < 1e-6)) == list(range(5, 10))
    assert list(np.flatnonzero(converted > 1e-6)) == list(range(15, 40))
