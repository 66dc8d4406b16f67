"""The sparse exact step gives the dense step's results and errors, and is chosen where it pays."""

import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from simulating import assert_same_tables

import gillespie_cc as gcc
from analysis.benchmark.networks import ring
from analysis.manual.pages import ROOT
from analysis.verify.methods.exact_steps import FEATURES, draw_run_file, simulate_with
from gillespie_cc.codegen import sparse_tables
from gillespie_cc.codegen.step_choice import prefers_sparse
from gillespie_cc.codegen.thinning import cumulative_sums
from gillespie_cc.config import resolve
from gillespie_cc.formulas import apply, bounds, number
from gillespie_cc.lineages.program import program_of
from gillespie_cc.model.network import Network


def births(propensity):
    reactions = {"make": {"equation": "-> X", "propensity": propensity}}
    run = {"seed": 1, "lineages": 1, "duration": "3 h"}
    return {"model": "empty", "species": {"X": 0}, "reactions": reactions, "run": run}


def test_both_steps_agree_with_events_hazards_genes_delays_variables_and_hubs(monkeypatch):
    monkeypatch.setattr(sparse_tables, "_HUB_DEPENDENTS", 8)
    run_file = draw_run_file(1, 30, "events and hazards", lineages=20)
    run_file |= FEATURES["genes and delays"] | FEATURES["a variable and a growth law"]
    dense, sparse = (simulate_with(run_file, sparse) for sparse in (False, True))
    assert dense.lineages.reactions.sum() > 5000 and len(dense.cells) > 30
    assert_same_tables(dense, sparse)


def test_both_steps_agree_between_leaps():
    run_file = draw_run_file(1, 6, "leaping")
    assert_same_tables(*(simulate_with(run_file, sparse) for sparse in (False, True)))


def test_a_lineage_is_the_same_alone_and_among_many_although_the_step_differs():
    alone, among_many = (ring(32).run_file(0.1, 5, lineages) for lineages in (1, 64))
    assert [program_of(resolve(run)).lanes == 1 for run in (alone, among_many)] == [True, False]
    first, second = (gcc.simulate(run, workers=1, progress=False) for run in (alone, among_many))
    pd.testing.assert_frame_equal(first.traces, second.traces[:6], check_exact=True)


def test_a_stop_condition_is_found_among_many():
    """Seventy terms make three tiers of conditions. Each event counts its own brief pulse."""
    events = {
        f"pulse{n}": {"when": f"abs(time - {0.04 * (n + 1)}) < 1e-6", "set": {"Y": "Y + 1"}}
        for n in range(70)
    }
    result = simulate_with(births("5") | {"species.Y": 0, "events": events}, sparse=True)
    assert result.cells.end_Y.tolist() == [70]


@pytest.mark.parametrize(
    ("propensity", "message"),
    [
        ("9 - 2 * X", "its propensity is -1"),
        ("1 - 9 * exp(-((time - 0.777) / 0.001)^2)", "its propensity is -"),
        ("20 * sqrt(1 - time)", "its propensity is (nan|undefined)"),
        ("1e-9 * sqrt(1 - time)", "its propensity is (nan|undefined)"),  # is never drawn
        ("9 / (3 - X)^2", "its propensity is inf"),
    ],
)
def test_a_bad_propensity_stops_the_run(propensity, message):
    with pytest.raises(gcc.InputError, match=message):
        simulate_with(births(propensity), sparse=True)


def test_a_propensity_above_its_bound_is_an_error(monkeypatch):
    monkeypatch.setattr(bounds, "_sinusoid", lambda op, low, high: (apply(op, low), apply(op, low)))
    with pytest.raises(RuntimeError, match="exceeded its bound"):
        simulate_with(births("51 * (1.01 + sin(time))"), sparse=True)


@pytest.mark.parametrize("reactions", [32, 33, 128, 129, 1030])
def test_cumulative_sums_rise_only_with_a_bound_above_zero(reactions):
    random = np.random.default_rng(reactions)
    values = 10 ** random.uniform(-9, 9, reactions) * (random.random(reactions) < 0.5)
    sums = [node.value for node in cumulative_sums(list(map(number, values)))]
    rises = np.array([after - before for before, after in pairwise(sums)])
    assert (rises >= 0).all() and not rises[values == 0].any()
    assert np.allclose(sums[1:], np.cumsum(values), rtol=1e-13, atol=0)
    assert reactions > 32 or sums[1:] == np.cumsum(values).tolist()


def test_the_dense_step_is_kept_where_every_reaction_outdates_many_others():
    def is_sparse(enzyme):
        laws = {}
        for n in range(80):
            laws[f"bind{n}"] = {"equation": f"X{n} + {enzyme(n)} -> C{n}", "rate": 1}
            laws[f"free{n}"] = {"equation": f"C{n} -> X{(n + 1) % 80} + {enzyme(n)}", "rate": 1}
        species = {f"{letter}{n}": 1 for letter in "XC" for n in range(80)}
        species |= {f"E{n}": 1 for n in range(40)}
        settings = {"model": "empty", "species": species, "reactions": laws}
        return prefers_sparse(
            Network(resolve(settings, {"run.lineages": 16, "run.duration": "1 h"}))
        )

    assert is_sparse(lambda n: f"E{n // 2}") and not is_sparse(lambda n: "E0")


def test_the_sparse_step_does_the_same_with_the_jit_off(tmp_path):
    script = (
        "from analysis.verify.methods.exact_steps import draw_run_file, simulate_with\n"
        "run_file = draw_run_file(2, 14, 'division', 1) | {'run.duration': '20 min'}\n"
        "result = simulate_with(run_file, sparse=True)\n"
    )
    exec(script, compiled := {})
    command = [sys.executable, "-c", f"{script}result.traces.to_pickle({str(tmp_path / 't')!r})"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, cwd=ROOT, check=True)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "t"), compiled["result"].traces)
