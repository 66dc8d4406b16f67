"""Whatever the settings, the tables are valid, and depend on nothing but those settings."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from simulating import METHODS, assert_same_tables, simulate
from validity import assert_valid

from gillespie_cc.lineages import assemble, batches, program, tasks, workspace
from gillespie_cc.schema.presets import PRESETS

WITHOUT_TRACES = ("cells", "initiations", "firings", "lineages", "snapshots")
OPTIONS = [
    {"initiation.firing": "independent"},
    {"titration": {"binding": "explicit", "on_rate": 1}},
    {"titration.placement": [0, 0.3, 0.3, 1]},
    {"titration.placement": "origin"},
    {"division.partition": "binomial"},
    {"division": {"rule": "replication_adder", "volume": 0.3, "volume_cv": 0.3}},
    {"division": {"rule": "volume", "volume": 1}},
    {
        "variation": {
            "growth_rate_cv": 0.2,
            "c_period_cv": 0.3,
            "d_period_cv": 0.5,
            "septum_sd": 0.1,
        }
    },
    {"cell.shifts": [{"time": "0.7 h", "doubling_time": "30 min", "c_period": "20 min"}]},
    {"cell.d_period": 0},
    {"run.duration": "1.5 h"},
    {"limits.max_origins": 4},
    {"mutants": ["delta-datA", "dars2-near-terminus"]},
    {"expression": {"induction_amplitude": 50, "induction_period": "40 min"}},
    {"reactions.decay": {"equation": "atp ->", "rate": 0.3}},
    {"species.X": 5, "reactions.make": {"equation": "adp -> adp + X", "rate": 1, "gene": 0.5}},
]


@settings(max_examples=50, phases=[Phase.generate])
@given(
    model=st.sampled_from([name for name in PRESETS if name != "empty"]),
    method=st.sampled_from(METHODS),
    mode=st.sampled_from(["lineage", "tree", "population"]),
    minutes=st.integers(18, 150),
    size=st.sampled_from([0.05, 0.5, 1, 7]),
    burn_in=st.integers(0, 3),
    seed=st.integers(0, 2**80),
    options=st.lists(st.sampled_from(OPTIONS), max_size=4),
)
def test_any_run_is_valid_and_traces_change_nothing(
    model, method, mode, minutes, size, burn_in, seed, options
):
    run = {"method": method, "mode": mode, "system_size": size, "burn_in": burn_in, "seed": seed}
    run |= {"lineages": 2, "generations": 3, "population_size": 4}
    document = {"cell.doubling_time": f"{minutes} min"}
    for option in options:
        document |= option
    traced = simulate(model, document, trace_every="3 min", **run)
    assert_valid(traced)
    assert_same_tables(traced, simulate(model, document, **run), WITHOUT_TRACES)


@pytest.mark.parametrize(
    "run",
    [
        {"lineages": 40, "generations": 9},
        {"mode": "tree", "lineages": 2, "generations": 13},
        {"mode": "population", "lineages": 500, "population_size": 800, "generations": 4},
    ],
    ids=lambda run: run.get("mode", "lineage"),
)
def test_tables_do_not_depend_on_workers_lanes_or_on_how_the_work_is_split(run, monkeypatch):
    run = run | {"system_size": 0.2, "burn_in": 5, "trace_every": "30 min"}
    whole = simulate("k12", workers=1, **run)
    assert_valid(whole)
    assert_same_tables(whole, simulate("k12", workers=2, **run))
    monkeypatch.setattr(tasks, "_MAX_CELLS_PER_TASK", 100 if "mode" in run else 5)
    monkeypatch.setattr(assemble, "_MAX_BYTES_HELD", 30_000)
    capacities = workspace.expected_capacities
    monkeypatch.setattr(
        batches, "expected_capacities", lambda *args: dict.fromkeys(capacities(*args), 1)
    )
    monkeypatch.setattr(program, "LANES", 5)
    monkeypatch.setattr(program, "_program_cache", lambda _: [])
    assert_same_tables(whole, simulate("k12", workers=3, **run))


def test_a_reused_lane_keeps_no_state_of_its_previous_cell(monkeypatch):
    """Trees of unequal cells leave lanes empty in mid-window, and fill them again."""
    settings = {"titration": {"binding": "explicit", "on_rate": 0.2}, "variation.septum_sd": 0.1}
    run = {"mode": "tree", "lineages": 6, "generations": 5, "burn_in": 3, "system_size": 0.2}
    in_lanes = simulate("k12", settings | {"initiation.firing": "together"}, **run)
    monkeypatch.setattr(program, "LANES", 1)
    monkeypatch.setattr(program, "_program_cache", lambda _: [])
    assert_same_tables(
        in_lanes, simulate("k12", settings | {"initiation.firing": "together"}, **run)
    )


@pytest.mark.parametrize("method", ["tau", "mean-field"])
def test_the_approximate_methods_do_not_depend_on_lanes(method, monkeypatch):
    """The cells of one round leap, step exactly, fire origins and take samples."""
    run = {"method": method, "lineages": 11, "generations": 3, "burn_in": 1, "system_size": 20}
    run |= {"mode": "tree", "trace_every": "9 min"}
    settings = {"variation": {"growth_rate_cv": 0.2, "septum_sd": 0.05}}
    in_lanes = simulate("k12", settings, **run)
    monkeypatch.setattr(program, "LANES", 1)
    monkeypatch.setattr(program, "_program_cache", lambda _: [])
    assert_same_tables(in_lanes, simulate("k12", settings, **run))


def test_traces_do_not_change_snapshots_with_leaping():
    run = {"method": "tau", "mode": "population", "system_size": 100, "burn_in": 2}
    run |= {"lineages": 10, "generations": 2}
    assert_same_tables(simulate(trace_every="7 s", **run), simulate(**run), WITHOUT_TRACES)


def test_a_lineage_is_the_same_in_a_small_and_a_large_run():
    few, many = (simulate(lineages=count, generations=5).cells for count in (6, 60))
    pd.testing.assert_frame_equal(few[few.lineage == 5], many[many.lineage == 5], check_exact=True)


def test_a_followed_lineage_is_a_path_through_its_tree():
    tree, path = (
        simulate(mode=mode, lineages=1, generations=7).cells for mode in ("tree", "lineage")
    )
    assert len(tree) == 2**7 - 1
    assert np.isin(path.end_volume, tree.end_volume).all()


def test_sisters_cousins_and_seeds_differ():
    first, second = (
        simulate(
            settings={"cell.doubling_time": "2 h"}, mode="tree", lineages=3, generations=5, seed=s
        )
        for s in (1, 2)
    )
    assert pd.concat([first.cells, second.cells]).end_volume.is_unique


def test_returning_to_python_during_a_cell_cycle_changes_nothing():
    """This cell needs several calls of the kernel, which traces must not disturb either."""
    run = {"lineages": 1, "generations": 1, "burn_in": 0, "system_size": 3000}
    result = simulate(trace_every="10 s", **run)
    assert result.lineages.reactions[0] > 5_000_000
    assert_same_tables(result, simulate(**run), WITHOUT_TRACES)
