"""Propensities, signals, division rules and observables, compared with analytical values."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from simulating import CLOCKWORK, METHODS, follows, has_mean, simulate, simulate_network

import gillespie_cc as gcc

each_method = pytest.mark.parametrize("method", METHODS)


def births(propensity, method, settings=None, **run):
    reactions = {"make": {"equation": "-> X", "propensity": propensity}}
    run = {"lineages": 1 if method == "mean-field" else 3000, "duration": "2 h"} | run
    return simulate_network({"X": 0}, reactions, settings, method=method, **run).cells.end_X


def is_poisson(counts, mean, method):
    if method == "mean-field":
        return np.allclose(counts, mean, rtol=1e-5)
    return follows(counts, stats.poisson(mean))


@each_method
@pytest.mark.parametrize(
    ("propensity", "mean"),
    [
        ("40 * (1 + sin(3 * time))", 80 + 40 * (1 - math.cos(6)) / 3),
        ("where(1 <= time < 1.01, 300, 0)", 3),
        ("3e6 * (abs(time - 1.234) < 5e-7)", 3),
        ("3000 * exp(-((time - 0.777) / 0.001)^2)", 3 * math.sqrt(math.pi)),
        ("max(0, 1e4 - 1e7 * abs(time - 1.3))", 10),
        ("max(0, 10 - 100 * abs(time - 1.25))", 1),
        ("10 * time + 5 * exp(-((time - 1.37) / 0.003)^2)", 20 + 0.015 * math.sqrt(math.pi)),
        ("20 * max(0, time - 1.3)", 4.9),
        ("floor(5 * time)", 9),
        ("10 * sqrt(time)", 20 / 3 * 2**1.5),
        ("50 * sin(200 * time)^2", 50 - math.sin(800) / 16),
        ("20 * (2 - time)", 40),
        ("where(time > 1, 5 * sqrt(time - 1), 0)", 10 / 3),
        ("20 * time^4 / (1 + time^4) * 4 / max(time, 1e-9)", 20 * math.log(17)),
    ],
)
def test_a_time_dependent_propensity_gives_poisson_counts(method, propensity, mean):
    assert is_poisson(births(propensity, method), mean, method)


@pytest.mark.parametrize("stiff", [0, 1e7])
@pytest.mark.parametrize(
    ("propensity", "made"),
    [("max(0, Y - 1.3)", 0.245), ("where(Y > 1.3, 1e4, 0)", 7000), ("sqrt(max(Y - 1, 0))", 2 / 3)],
)
def test_mean_field_passes_a_threshold_at_which_a_product_first_appears(propensity, made, stiff):
    reactions = {
        "y": {"equation": "-> Y", "rate": 1},
        "x": {"equation": "-> X", "propensity": propensity},
    }
    reactions |= {pair: {"equation": " -> ".join(pair), "rate": stiff} for pair in ("AB", "BA")}
    run = {"method": "mean-field", "lineages": 1, "duration": "2 h"}
    cells = simulate_network({"X": 0, "Y": 0, "A": 1, "B": 0}, reactions, **run).cells
    assert np.allclose(cells.end_X, made, rtol=1e-5)


@each_method
@pytest.mark.parametrize("size", [0.5, 50])
def test_a_formula_sees_counts_over_the_system_size(method, size):
    reactions = {"make": {"equation": "-> X", "propensity": "k * sqrt(Y) * (Y > 3) * (1 + time)"}}
    settings = {"parameters.k": 5, "observables.half": "X / 2"}
    run = {"method": method, "system_size": size, "duration": "2 h", "lineages": 3000}
    cells = simulate_network({"X": 0, "Y": 4}, reactions, settings, **run).cells
    assert is_poisson(cells.end_X, 40 * size, method)
    assert np.allclose(cells.end_half, cells.end_X / size / 2)


@each_method
@pytest.mark.parametrize(("equation", "left"), [("X ->", 0), ("2 X ->", 1), ("X + Y -> Y", 7)])
def test_no_reaction_fires_without_its_reactants(method, equation, left):
    reactions = {"loss": {"equation": equation, "propensity": 5}}
    cells = simulate_network(
        {"X": 7, "Y": 0}, reactions, method=method, duration="20 h", lineages=20
    ).cells
    left = 0 if method == "mean-field" and left == 1 else left
    assert np.allclose(cells.end_X, left, atol=1e-9)


@each_method
def test_a_law_may_be_undefined_where_its_reactant_is_missing(method):
    reactions = {"loss": {"equation": "X ->", "propensity": "9 * X / (X + Y)"}}
    cells = simulate_network(
        {"X": 3, "Y": 0}, reactions, method=method, duration="9 h", lineages=9
    ).cells
    assert np.allclose(cells.end_X, 0, atol=1e-9)


@each_method
@pytest.mark.parametrize(
    ("propensity", "value"),
    [
        *[("-1", "-1"), ("1 - time", "-"), ("5.5 - X - 9 * time", "-"), ("1 / X", "inf")],
        *[("X / X", "undefined"), ("sqrt(1 - time)", "undefined"), ("9 * log(2 - 2 * time)", "")],
        ("1 - 2 * (1 < time < 1.0001)", "-1"),
        ("1 - 9 * exp(-((time - 0.777) / 0.001)^2)", "-"),
    ],
)
def test_a_bad_propensity_stops_the_run(method, propensity, value):
    message = rf"reactions\.make: its propensity is {value}.* h in lineage \d+, where .*X = "
    with pytest.raises(gcc.InputError, match=message):
        births(propensity, method, lineages=3)


@each_method
def test_an_infinite_pulse_stops_the_run(method):
    with pytest.raises(gcc.InputError, match=r"at 1 h"):
        births("1e-9 / abs(1 - time)", method, lineages=3)


@each_method
def test_a_rate_may_be_a_formula_of_parameters(method):
    reactions = {"loss": {"equation": "X ->", "rate": "log(2) / half_life"}}
    run = {"method": method, "duration": "1 h", "lineages": 500}
    left = simulate_network({"X": 40}, reactions, {"parameters.half_life": 0.5}, **run).cells.end_X
    assert np.allclose(left, 10) if method == "mean-field" else follows(left, stats.binom(40, 0.25))


@each_method
@pytest.mark.parametrize("size", [1, 4])
def test_the_cell_cycle_names_have_their_analytical_values(method, size):
    names = "volume birth_volume time age growth_rate origins replisomes sites dna"
    names += " initiation_volume since_initiation since_termination copies(0.4) running_copies(0.4)"
    settings = {"observables": {f"o{n}": name for n, name in enumerate(names.split())}}
    settings["titration.sites"] = 1000
    run = {"lineages": 1, "generations": 2, "burn_in": 3, "trace_every": "0.0731 h"}
    traces = simulate(CLOCKWORK, settings, method=method, system_size=size, **run).traces
    time, age = traces.time, traces.time % 1
    since, dna = (age - 0.25).clip(0), 1 + (2 * age - 0.5).clip(0, 1)
    fired, running = since > 0, (since > 0) & (since < 0.5)
    expected = [2 ** (age - 0.25), 2**-0.25, time, age, math.log(2), 1 + fired, 2 * running]
    expected += [1000 * dna, dna, 1.0 * fired, since, (since - 0.5).clip(0), 1 + (since > 0.2)]
    expected += [2 * running * (since > 0.2)]
    for n, (name, value) in enumerate(zip(names.split(), expected, strict=True)):
        assert np.allclose(traces[f"o{n}"], value, atol=0.5 if name == "sites" else 1e-7), name


@each_method
@pytest.mark.parametrize("binding", ["equilibrium", "explicit"])
def test_the_dnaa_names_match_the_traces(method, binding):
    observables = {f"o_{name}": name for name in ("atp", "adp", "free_atp", "free_dnaa")}
    settings = {"observables": observables, "titration.binding": binding}
    run = {"lineages": 1, "generations": 2, "burn_in": 2, "trace_every": "5 min", "system_size": 2}
    traces = simulate("full", settings, method=method, **run).traces
    traces["free_dnaa"] = traces.free_atp + traces.free_adp
    for column, name in observables.items():
        assert np.allclose(2 * traces[column], traces[name]) and traces[name].max() > 0


@each_method
@pytest.mark.parametrize("mode", ["lineage", "tree", "population"])
def test_time_stands_still_in_burn_in(method, mode):
    settings = {"species.X": 0, "reactions.make": {"equation": "-> X", "propensity": "99 * time"}}
    run = {"mode": mode, "lineages": 4, "generations": 2, "burn_in": 3, "method": method}
    cells = simulate(CLOCKWORK, settings, **run).cells
    assert (cells.birth_X[cells.generation == 0] == 0).all()
    assert (cells.end_X[cells.generation == 1] > 0).all()


@each_method
def test_a_signal_is_met_at_its_time_however_brief(method):
    settings = {"initiation.signal": "2 * exp(-((age - 0.234) / 1e-6)^2)"}
    run = {"method": method, "lineages": 1, "generations": 3, "burn_in": 0}
    result = simulate(CLOCKWORK, settings, **run)
    ages = result.initiations.time.to_numpy() - result.cells.birth_time.to_numpy()
    assert np.allclose(ages, 0.234 - 1e-6 * math.sqrt(math.log(2)), rtol=0, atol=1e-10)


@pytest.mark.parametrize("binding", ["equilibrium", "explicit"])
@pytest.mark.parametrize("firing", ["together", "independent"])
def test_a_named_signal_keeps_its_meaning(binding, firing):
    base = {"titration.binding": binding, "initiation.firing": firing}
    run = {"lineages": 2, "generations": 2, "burn_in": 2, "system_size": 0.5}
    first, second = (
        simulate("full", base | {"initiation.signal": signal, "observables.c": "free_atp"}, **run)
        for signal in ("free_atp", "c / volume")
    )
    assert len(first.firings) and first.firings.equals(second.firings)


@each_method
@pytest.mark.parametrize(("added", "wait"), [(0.4, 0.1), (1.2, 0.1), (0.1, 0)])
def test_division_waits_for_the_slower_process_and_for_replication(method, added, wait):
    when = f"volume >= birth_volume + {added} and since_termination >= {wait}"
    settings = {"division": {"rule": "formula", "when": when}}
    run = {"method": method, "lineages": 1, "generations": 2, "burn_in": 40}
    volumes = simulate(CLOCKWORK, settings, **run).cells.end_volume
    assert np.allclose(volumes, max(2 * added, 2 ** (0.5 + wait)))


@each_method
def test_a_cell_divides_when_a_count_reaches_its_threshold(method):
    settings = {"species.Z": 0, "reactions.make": {"equation": "-> Z", "propensity": "50 * volume"}}
    settings |= {"division": {"rule": "formula", "when": "Z >= 200"}}
    run = {"method": method, "lineages": 20, "generations": 10, "system_size": 10}
    cells = simulate(CLOCKWORK, settings, **run).cells
    assert np.allclose(cells.end_Z, 2000)
    added, expected = cells.end_volume - cells.birth_volume, 100 * math.log(2) / 50
    assert np.allclose(added, expected) if method == "mean-field" else has_mean(added, expected)


@pytest.mark.parametrize(
    "species",
    ["lambda", "e", "pi", "t", "not", "growth_rate", "molecule", "new_datA", "birth"],
)
def test_a_species_of_an_older_run_file_keeps_its_name(species):
    def final_values(name, law):
        reactions = {"pair": {"equation": f"2 {name} ->", "rate": 0.01}}
        reactions["use"] = {"equation": f"{name} -> {name} + zz"} | law
        settings = {"species": {name: 50, "zz": 0}, "reactions": reactions}
        cells = simulate("full", settings, lineages=2, generations=2, burn_in=0).cells
        return cells[[f"end_{name}", "end_zz", "end_atp", "end_volume"]].to_numpy()

    expected = final_values("plain", {"rate": 2})
    assert np.array_equal(final_values(species, {"rate": 2}), expected)
    if species != "not":
        assert np.array_equal(final_values(species, {"propensity": f"2 * {species}"}), expected)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reactions.r": {"equation": "-> X", "rate": "X"}}, "may read only parameters"),
        ({"reactions.r": {"equation": "-> X", "rate": "1 - 2"}}, "comes to -1"),
        ({"reactions.r": {"equation": "-> X", "rate": 1, "propensity": 1}}, "one or the other"),
        ({"reactions.r": {"equation": "-> X"}}, "rate is missing"),
        ({"parameters.X": 1}, "also the name of a species"),
        ({"parameters.volume": 1}, "built-in quantity"),
        ({"initiation.signal": "free_apt"}, "did you mean free_atp?"),
        ({"division.rule": "formula"}, "set division.when"),
        ({"division": {"rule": "formula", "when": "volume == 2"}}, "write >="),
        ({"events.e": {"when": "time == 3", "set": {"X": 1}}}, "write >="),
    ],
)
def test_a_formula_or_rule_that_makes_no_sense_is_refused(settings, message):
    with pytest.raises(gcc.InputError, match=re.escape(message)):
        simulate("full", {"species.X": 0} | settings)
