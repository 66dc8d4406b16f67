"""Simulated cells have the links and the missing values of the measured ones."""

import numpy as np
import pytest
from fitting import BURSTS, chains, measured
from hypothesis import given, settings
from hypothesis import strategies as st

import gillespie_cc as gcc
from gillespie_cc.reports.summary import summarise
from gillespie_cc.studies.fit.data.design_matching import _place_in_trees
from gillespie_cc.studies.fit.inputs import load_problem

HEAP = (np.arange(127) - 1) // 2
SPINE = np.array([-1, *((np.arange(1, 161) - 1) // 2 * 2 - 1).clip(0)])


def simulate_like(table):
    section = {"data": table, "parameters": BURSTS}
    problem = load_problem("full", {"run.burn_in": 4, "fit": section})
    (scenario,) = problem.scenarios
    config = problem.config(scenario, problem.centre, {"run.seed": 1})
    (simulated,) = gcc.simulate(config.to_plain(), workers=1, progress=False)._samples()
    return scenario.matcher, simulated


@pytest.mark.parametrize("parent", [chains(40, 4), chains(1, 170), HEAP, SPINE])
def test_simulated_cells_are_linked_and_missing_as_the_measured_are(parent):
    table = measured(parent)
    table.iloc[::7, 0] = np.nan
    matcher, simulated = simulate_like(table)
    sample, data = matcher.match(simulated), matcher.data
    assert len(set(matcher._simulated_rows(simulated))) == len(parent)
    for name in ("birth_size", "division_size", "initiation_size"):
        assert (np.isnan(sample.values(name)) == np.isnan(data.values(name))).all()
    daughters = np.flatnonzero((sample.parent >= 0) & np.isfinite(sample.values("birth_size")))
    assert (sample.parent[daughters] == data.parent[daughters]).all()
    assert matcher.links_lost < (0.25 if parent is SPINE else 0.02)
    mothers = sample.values("division_size")[sample.parent[daughters]]
    np.testing.assert_allclose(sample.values("birth_size")[daughters], mothers / 2)


def test_a_row_has_the_initiation_that_led_to_its_division():
    matcher, simulated = simulate_like(measured(chains(40, 4)))
    sample = matcher.match(simulated)
    growth = sample.values("division_size") / sample.values("initiation_size")
    assert np.median(growth) == pytest.approx(2 ** (60 / 50))
    assert summarise(sample)["successive_r_n"] == summarise(matcher.data)["successive_r_n"] == 120


@settings(max_examples=40)
@given(st.lists(st.integers(0, 5), min_size=2, max_size=60), st.integers(0, 3), st.booleans())
def test_any_forest_fits_into_trees_without_overlap(steps, lead, timed):
    parent = np.full(len(steps), -1)
    for cell, back in enumerate(steps):
        if 0 < back <= cell and (parent == cell - back).sum() < 2:
            parent[cell] = cell - back
    if (parent < 0).all():
        return
    positions = _place_in_trees(parent, lead, timed)
    assert len(set(zip(*positions[1:4], strict=True))) == len(parent)
    assert (positions.branch < 2**positions.generation).all()
    daughter = np.flatnonzero(positions.parent >= 0)
    mother = positions.parent[daughter]
    assert (positions.lineage[daughter] == positions.lineage[mother]).all()
    assert (positions.generation[daughter] == positions.generation[mother] + 1).all()
    assert (positions.branch[daughter] // 2 == positions.branch[mother]).all()
