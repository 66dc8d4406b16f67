import math

import numpy as np
import pytest
from simulating import has_mean, simulate, simulate_network

MEAN_FIELD = {"method": "mean-field", "lineages": 1}


def test_dimerisation_follows_its_closed_form():
    reactions = {"pair": {"equation": "2 X ->", "rate": 0.02}}
    run = MEAN_FIELD | {"duration": "5 h", "trace_every": "7 min"}
    traces = simulate_network({"X": 100}, reactions, {"founder.volume": 2}, **run).traces
    np.testing.assert_allclose(traces.X, 1 / (1 / 100 + 0.02 * traces.time), rtol=1e-6)


def test_an_enzyme_and_an_activator_scale_as_documented():
    reaction = {
        "equation": "S + E -> P + E",
        "rate": 3,
        "michaelis_constant": 20,
        "competitors": "I",
        "activators": {"species": ["E", "I"], "constant": 10, "hill": 2},
    }
    species, run = {"S": 50, "E": 8, "I": 12, "P": 0}, MEAN_FIELD | {"duration": "1e-5 h"}
    made = simulate_network(species, {"r": reaction}, {"founder.volume": 2}, **run).cells.end_P[0]
    assert made / 1e-5 == pytest.approx(3 * 8 * 50 / (20 * 2 + 50 + 12) / 2, rel=1e-5)


def test_a_firing_is_located_in_time():
    settings = {
        "cell.growth_rate": 1,
        "expression.volume_rate": 100,
        "initiation": {"signal": "free_atp", "threshold": 37},
    }
    result = simulate("empty", settings, duration="0.5 h", burn_in=0, **MEAN_FIELD)
    assert list(result.initiations.time) == pytest.approx([-math.log(1 - 0.37)], abs=1e-8)


def test_counts_are_real_and_halve_exactly():
    cells = simulate("full", generations=5, **MEAN_FIELD).cells
    assert (cells.end_atp % 1 != 0).all()
    for form in ("atp", "adp"):
        np.testing.assert_allclose(cells[f"birth_{form}"][1:], cells[f"end_{form}"][:-1] / 2, 1e-12)


def test_system_size_changes_no_volume():
    small, large = (simulate("full", generations=3, system_size=s, **MEAN_FIELD) for s in (1, 250))
    np.testing.assert_allclose(large.cells.end_volume, small.cells.end_volume, rtol=1e-6)
    np.testing.assert_allclose(large.cells.end_atp, 250 * small.cells.end_atp, rtol=1e-6)


def test_fast_explicit_binding_tends_to_equilibrium():
    run = MEAN_FIELD | {"generations": 2, "burn_in": 0}
    explicit = simulate(
        "full", {"titration.binding": "explicit", "initiation.sensing_time": 0}, **run
    )
    np.testing.assert_allclose(explicit.cells.end_volume, simulate(**run).cells.end_volume, 1e-3)


def test_dnaa_noise_has_the_stated_strength():
    settings = {"founder.dnaa": 1000, "noise.dnaa": 100}
    cells = simulate(
        "empty", settings, method="mean-field", lineages=4000, duration="0.201 h"
    ).cells
    assert has_mean((cells.end_atp - 1000) ** 2, 2 * 100 * 0.2)
    assert not has_mean((cells.end_atp - 1000) ** 2, 100 * 0.2)


def test_langevin_terms_restore_the_molecular_variance():
    reactions = {"make": {"equation": "-> X", "rate": 1e4, "burst_size": 3}}
    run = {"method": "mean-field", "lineages": 4000, "duration": "0.201 h"}
    counts = simulate_network(
        {"X": 500}, reactions, {"noise.langevin": "reactions"}, **run
    ).cells.end_X
    assert has_mean((counts - 2510) ** 2, 2000 * 5)
    assert not has_mean((counts - 2510) ** 2, 2000 * 3)


@pytest.mark.parametrize("exchange_rate", [1, 1e6], ids=["not stiff", "stiff"])
@pytest.mark.parametrize("name", ["X", "u"])
def test_a_peak_that_barely_passes_a_threshold_is_found(name, exchange_rate):
    """X and u are both 150 + 100·sin(t). A fast exchange beside them makes the equations stiff."""
    reactions = {
        "make": {"equation": "-> X", "propensity": "100 * (2 + cos(time))"},
        "lose": {"equation": "X ->", "propensity": "200"},
        "there": {"equation": "A -> B", "propensity": "k * A * (2 + cos(time))"},
        "back": {"equation": "B -> A", "propensity": "k * B"},
    }

    def crossing_time(level):
        settings = {
            "parameters": {"k": exchange_rate, "level": level},
            "variables": {"u": {"start": 150, "rate": "100 * cos(time)"}, "found": {"start": -1}},
            "events.peak": {"when": f"{name} > level", "set": {"found": "time"}},
        }
        species = {"X": 150, "A": 10, "B": 0}
        result = simulate_network(species, reactions, settings, duration="2 h", **MEAN_FIELD)
        return result.cells.end_found[0]

    assert crossing_time(250 - 1e-4) == pytest.approx(math.asin(1 - 1e-6), abs=1e-4)
    assert crossing_time(250 + 1e-4) == -1


def test_a_crossing_of_a_parabola_is_located_in_stiff_equations():
    """The solver follows X = 1 + 4t − t² without error, so its steps are as long as they can be."""
    reactions = {
        "make": {"equation": "-> X", "propensity": "4 - 2 * time"},
        "feed": {"equation": "-> F", "rate": 1e7},
        "drain": {"equation": "F ->", "rate": 1e7},
    }
    settings = {"variables.seen": {}, "events.peak": {"when": "X > 4.999", "set": {"seen": "time"}}}
    run = MEAN_FIELD | {"duration": "1.999 h"}
    seen = simulate_network({"X": 1, "F": 0}, reactions, settings, **run).cells.end_seen[0]
    assert seen == pytest.approx(2 - math.sqrt(0.001), rel=1e-8)


@pytest.mark.parametrize(
    ("supply", "use", "total"),
    [
        ("10 * (1 + cos(time))", "where(P > 0, 100, 0)", 10 * (7 + math.sin(7))),
        ("10 * (1 + cos(time))", "where(P != 0, 100, 0)", 10 * (7 + math.sin(7))),
        ("10 * sin(time)^2", "where(P > 0, 100, 0)", 35 - 2.5 * math.sin(14)),
        ("10 * max(sin(time), 0)", "where(P <= 0, 0, 100)", 10 * (3 - math.cos(7))),
        ("10 * exp(-20 * time)", "where(P > 0, 100, 0)", 0.5),
    ],
)
def test_an_exhausted_reactant_is_used_as_its_supply_comes_and_goes(supply, use, total):
    reactions = {
        "make": {"equation": "-> P", "propensity": supply},
        "use": {"equation": "P -> Q", "propensity": use},
    }
    cell = simulate_network({"P": 0, "Q": 0}, reactions, duration="7 h", **MEAN_FIELD).cells
    assert cell.end_Q[0] == pytest.approx(total, rel=1e-8)
    assert cell.end_P[0] < 1e-12
