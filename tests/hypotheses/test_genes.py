"""Genes with states, copy by copy."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from simulating import CLOCKWORK, METHODS, follows, has_mean, simulate, simulate_network

import gillespie_cc as gcc

each_method = pytest.mark.parametrize("method", METHODS)


def gene(position=0.3, states=("off", "on"), replication="inherit", **reactions):
    listed = {key: {"equation": text, "rate": rate} for key, (text, rate) in reactions.items()}
    definition = {"position": position, "states": list(states), "replication": replication}
    return {"genes.g": definition, "reactions": listed}


def agrees(samples, mean, method):
    return np.allclose(samples, mean) if method == "mean-field" else has_mean(samples, mean)


@each_method
@pytest.mark.parametrize("size", [1, 200])
def test_products_scale_with_the_system_and_copies_do_not(method, size):
    settings = gene(
        opens=("off -> on", 2),
        closes=("on -> off", 3),
        make=("on -> on + M", 20),
        loss=("M ->", 4),
    )
    run = {"method": method, "system_size": size, "duration": "5 h"}
    lineages = 1 if method == "mean-field" else 3000 if size == 1 else 400
    cells = simulate("empty", settings | {"species.M": 0}, lineages=lineages, **run).cells
    assert np.allclose(cells.end_on + cells.end_off, 1) and (cells.birth_off == 1).all()
    mean = 2 * size
    assert agrees(cells.end_on, 0.4, method) and agrees(cells.end_M, mean, method)
    if method != "mean-field":
        assert has_mean((cells.end_M - mean) ** 2, mean + mean**2 * 1.5 * 4 / 9)


@each_method
@pytest.mark.parametrize("mode", ["lineage", "tree", "population"])
@pytest.mark.parametrize("firing", ["together", "independent"])
def test_there_is_a_state_for_every_copy(method, mode, firing):
    settings = {"initiation.firing": firing, "cell.doubling_time": "24 min"}
    settings |= {"variation.c_period_cv": 0.1, "cell.shifts": [{"time": "1 h", "c_period": "1 h"}]}
    for n, position in enumerate((0, 0.4, 1)):
        settings[f"genes.g{n}"] = {"position": position, "states": [f"a{n}", f"b{n}"]}
        settings[f"reactions.ab{n}"] = {"equation": f"a{n} -> b{n}", "rate": 5}
        settings[f"reactions.ba{n}"] = {"equation": f"b{n} -> a{n}", "propensity": f"b{n} * volume"}
        settings[f"observables.extra{n}"] = f"a{n} + b{n} - copies({position})"
    run = {"method": method, "mode": mode, "lineages": 2, "generations": 5, "system_size": 2}
    result = simulate("full", settings, trace_every="1 min", **run)
    assert (result.traces.a0 + result.traces.b0).max() >= 8
    for table in (result.traces, result.cells):
        assert np.allclose(table.filter(like="extra"), 0, atol=1e-6)


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_a_copy_goes_with_its_branch(method):
    """A newborn has two copies of a gene at oriC. They share a state unless one has flipped."""
    settings = gene(0, flips=("off -> on", 0.4), flops=("on -> off", 0.4))
    settings |= {"cell.c_period": "1 h", "cell.d_period": "0.5 h", "initiation.threshold": 0.6}
    run = {"method": method, "mode": "tree", "lineages": 4000, "generations": 2, "burn_in": 3}
    cells = simulate(CLOCKWORK, settings, **run).cells
    daughters = cells[cells.generation == 1]
    assert (daughters.birth_on + daughters.birth_off == 2).all()
    assert (daughters.groupby("parent").birth_on.sum() == cells.end_on[cells.generation == 0]).all()
    # The two copies in a newborn were replicated 0.5 h ago. The copies of two sister cells
    # separated an hour before that.
    spins = daughters.birth_on - 1
    assert has_mean(spins.groupby(daughters.parent).first() ** 2, (1 + math.exp(-0.8)) / 2)
    assert has_mean(spins.groupby(daughters.parent).prod(), math.exp(-2.4))


@each_method
def test_a_fork_may_reset_both_copies(method):
    settings = gene(0.4, replication="off", opens=("off -> on", 1.5))
    lineages = 1 if method == "mean-field" else 3000
    cells = simulate(CLOCKWORK, settings, method=method, lineages=lineages, generations=1).cells
    chance = 1 - math.exp(-1.5 * 0.55)  # the fork passes at the age of 0.45 h
    if method == "mean-field":
        assert np.allclose(cells.end_on, 2 * chance) and np.allclose(cells.birth_on, chance)
    else:
        assert follows(cells.end_on, stats.binom(2, chance))


@each_method
@pytest.mark.parametrize("replication", ["inherit", "free"])
@pytest.mark.parametrize(("ligand", "binding"), [("R", "equilibrium"), ("atp", "explicit")])
def test_a_bound_molecule_is_conserved(method, replication, ligand, binding):
    settings = gene(
        0.2,
        ("free", "one", "two", "looped"),
        replication,
        first=(f"free + {ligand} -> one", 3),
        back=(f"one -> free + {ligand}", 2),
        second=(f"one + {ligand} -> two", 3),
        again=(f"two -> one + {ligand}", 2),
        loops=("two -> looped", 5),
        opens=("looped -> two", 1),
    )
    settings |= {"species.R": 24, "founder.dnaa": 24 * 2**0.25}
    settings |= {"titration": {"sites": 4, "binding": binding, "on_rate": 5}}
    run = {"method": method, "mode": "tree", "lineages": 5, "generations": 4, "burn_in": 0}
    cells = simulate(CLOCKWORK, settings, **run).cells
    for when in ("birth", "end"):
        held = cells[f"{when}_one"] + 2 * (cells[f"{when}_two"] + cells[f"{when}_looped"])
        totals = (held + cells[f"{when}_{ligand}"]).groupby([cells.lineage, cells.generation]).sum()
        assert np.allclose(totals, 24) and held.max() > 1


@each_method
def test_a_bound_molecule_stays_with_either_copy(method):
    settings = gene(0.4, ("free", "held"), binds=("free + R -> held", 1e4)) | {"species.R": 1}
    run = {"method": method, "mode": "tree", "lineages": 500, "generations": 2, "burn_in": 0}
    cells = simulate(CLOCKWORK, settings, **run).cells
    assert np.allclose(cells.end_held[cells.generation == 0], 1, atol=1e-3)
    first = cells[cells.generation == 1].groupby("parent").birth_held.first()
    assert abs(first.mean() - 0.5) < 4 * 0.5 / math.sqrt(500)


@each_method
def test_binding_follows_the_concentration_at_any_size(method):
    settings = gene(states=("off", "held"), binds=("off + R -> held", 0.5))
    run = {"method": method, "system_size": 1e4, "duration": "1 h", "lineages": 2000}
    run |= {"lineages": 1} if method == "mean-field" else {}
    held = simulate_network({"R": 2}, {}, settings, **run).cells.end_held
    expected = 1 - math.exp(-1)
    assert np.allclose(held, expected, 1e-4) if method == "mean-field" else has_mean(held, expected)


def test_langevin_noise_moves_whole_copies():
    settings = gene(opens=("off -> on", 1)) | {"noise.langevin": ["reactions"]}
    run = {"method": "mean-field", "lineages": 300, "duration": "0.5 h"}
    cells = simulate("empty", settings, **run).cells
    assert set(cells.end_on) == {0, 1} and has_mean(cells.end_on, 1 - math.exp(-0.5))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (gene(r=("on ->", 1)), "makes or destroys a copy"),
        (gene(r=("off -> off + on", 1)), "makes or destroys a copy"),
        (gene(r=("2 off -> 2 on", 1)), "involves 2 copies"),
        (gene(replication="of"), "did you mean off?"),
        (gene(states=("off", "off")), "also the name of a gene state"),
        (gene(states=("off", "inherit")), "choose another"),
        (gene(replication="on", r=("off + R -> on", 1)), "has a molecule bound"),
        (gene(a=("off + R -> on", 1), b=("on -> off + 2 R", 1)), "disagree"),
        (gene() | {"events.e": {"when": "birth", "set": {"on": 1}}}, "set the rate"),
    ],
)
def test_what_would_lose_a_copy_or_a_molecule_is_refused(settings, message):
    with pytest.raises(gcc.InputError, match=re.escape(message)):
        simulate("full", settings | {"species.R": 0}, lineages=1)
