"""What reaches the generated code, how large a network may be, and bounds that are violated."""

import ast
import re

import numpy as np
import pytest
from simulating import METHODS, has_mean, simulate, simulate_network

import gillespie_cc as gcc
from gillespie_cc.codegen.source import generate
from gillespie_cc.config import resolve
from gillespie_cc.formulas import apply, bounds
from gillespie_cc.model.network import Network

each_method = pytest.mark.parametrize("method", METHODS)


def source(method, word="plain", title="plain", x=1.01):
    """Generate a model that uses every feature, with names from `word` and numbers from `x`."""
    a, k, o, off, on = (f"{word}_{letter}" for letter in "akofn")
    settings = {
        "run": {"method": method, "system_size": 2 * x},
        "noise": {"langevin": ["reactions"] if method == "mean-field" else []},
        "cell": {"doubling_time": f"{40 * x} min"},
        "switch": {"lipid": 700 * x},
        "species": {a: 3 * x},
        "parameters": {k: 2 * x},
        "observables": {o: f"{a} / volume + {1.5 * x}"},
        "genes": {title: {"position": 0.3 * x, "states": [off, on]}},
        "reactions": {
            title: {"equation": f"{off} -> {on}", "rate": 4 * x},
            f"{title}2": {"equation": f"-> {a}", "rate": f"{k} * {5 * x}", "burst_size": 3 * x},
            f"{title}3": {"equation": f"{a} ->", "propensity": f"hill({o}, {7 * x}, {2.5 * x})"},
        },
        "initiation": {"signal": f"free_atp / volume + {o}", "threshold": 150 * x},
        "division": {"rule": "formula", "when": f"age > {0.7 * x} + copies({0.2 * x})"},
        "events": {title: {"when": f"time > {3 * x}", "set": {k: 9 * x, a: f"{a} + {6 * x}"}}},
        "variation": {"keys": {k: {"cv": 0.1 * x}}},
    }
    return generate(Network(resolve(settings)))


@each_method
def test_no_text_of_a_user_reaches_the_source(method):
    text = source(method, "zebra", 'zebra"""\nimport zebra # ').text
    assert "zebra" not in text.lower() and text == source(method).text
    assert not any(
        isinstance(node, ast.Import | ast.Attribute) for node in ast.walk(ast.parse(text))
    )


@each_method
def test_other_numbers_give_the_same_source(method):
    first, second = source(method), source(method, x=1.0123)
    assert first.text == second.text and first.constants != second.constants


@pytest.mark.parametrize(("method", "scale"), [("ssa", 51), ("tau", 0.7)])
def test_a_propensity_above_its_bound_is_an_error(method, scale, monkeypatch):
    """The bounds of `sin` are replaced by wrong ones, which ignore its peaks."""
    monkeypatch.setattr(bounds, "_sinusoid", lambda op, low, high: (apply(op, low), apply(op, low)))
    reactions = {"make": {"equation": "-> X", "propensity": f"{scale} * (1.01 + sin(time))"}}
    with pytest.raises(RuntimeError, match="exceeded its bound"):
        simulate_network({"X": 0}, reactions, method=method, duration="3 h", workers=1)


def large_network(species, reactions):
    """Each species is produced and converted into the next in a ring. Nothing is degraded."""
    laws = {
        f"make{n}": {"equation": f"-> S{n}", "propensity": "k * volume"} for n in range(species)
    }
    for n in range(species):
        laws[f"pass{n}"] = {"equation": f"S{n} -> S{(n + 1) % species}", "rate": 1}
    for n in range(reactions - 2 * species):
        laws[f"swap{n}"] = {"equation": f"S{n} + S{n + 1} -> 2 S{n + 2}", "rate": 0.01}
    return {"species": {f"S{n}": 0 for n in range(species)}, "reactions": laws, "parameters.k": 20}


@each_method
def test_the_largest_network_runs_beside_every_built_in_reaction(method):
    built_in = {"external_allocation": 1e-5, "copy_rate": 1, "volume_rate": 1}
    built_in |= {"induction_amplitude": 1, "new_form": "proportional"}
    settings = {"expression": built_in, "initiation.firing": "independent"}
    settings["titration.binding"] = "explicit" if method == "ssa" else "equilibrium"
    run = {"method": method, "generations": 1, "burn_in": 0, "duration": "1 h"}
    run["lineages"] = 1 if method == "mean-field" else 12
    cells = simulate("full", large_network(200, 500) | settings, **run).cells
    made = cells.filter(regex=r"end_S\d").sum(axis=1)
    expected = 200 * 20 * (cells.end_volume - cells.birth_volume) / cells.growth_rate
    assert np.allclose(made, expected) if method == "mean-field" else has_mean(made - expected, 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (large_network(201, 402), "give at most 200"),
        (large_network(200, 501), "give at most 500"),
        (large_network(20_000, 40_000), "give at most 200"),
        (large_network(200, 400) | {"genes.g": {"position": 0, "states": "on"}}, "200 together"),
        ({"observables": {f"o{n}": "age" + "+age" * 400 for n in range(200)}}, "in all"),
    ],
    ids=["species", "reactions", "far", "states", "formulas"],
)
def test_a_network_past_the_limits_is_refused(settings, message):
    with pytest.raises(gcc.InputError, match=re.escape(message)):
        resolve(settings)
