"""Intervals are withheld where a few lineages cannot give valid ones, and only there."""

import json

import numpy as np
import pandas as pd
import pytest
from analysing import quietly

import gillespie_cc as gcc
from analysis.verify.synthetic import autoregressive_run
from gillespie_cc.stats.autocorrelation import autocorrelation
from gillespie_cc.stats.simulated import sample_of_run


def assert_withheld(source, reason):
    with pytest.warns(gcc.ResultWarning, match=f"Intervals are withheld: .*{reason}"):
        summary = source.summary()
    assert summary["interval_method"] == "withheld"
    assert reason in summary["intervals_withheld"]
    assert not [key for key in summary if key.endswith("_low") and summary[key] is not None]
    assert summary["birth_size_mean"] > 0
    assert "No intervals: " in str(summary)
    json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize(
    "run_size", [(1, 300, "lineage", 0.97), (1, 10, "tree", 0.85), (3, 7, "tree", -0.97)]
)
def test_few_lineages_with_a_high_autocorrelation_have_no_intervals(run_size):
    result = gcc.Result(autoregressive_run(1, *run_size))
    assert_withheld(result, "stays correlated too long")
    with pytest.warns(gcc.ResultWarning, match="withheld"):
        result.plot()


@pytest.mark.parametrize(
    ("run_size", "method"),
    [
        ((1, 300, "lineage", 0.5), "stretches"),
        ((1, 5000, "lineage", 0.97), "stretches"),
        ((1, 10, "tree", 0.4), "subtrees"),
        ((2, 10, "tree", 0.8), "lineages"),
        ((6, 6, "tree", 0.97), "lineages"),
    ],
)
def test_enough_independent_cells_keep_their_intervals(run_size, method):
    assert sample_of_run(autoregressive_run(1, *run_size)).blocks.method == method


def test_a_culture_from_one_founder_has_no_intervals():
    run = {"mode": "population", "lineages": 1, "population_size": 50, "seed": 1}
    assert_withheld(gcc.simulate("full", {"run": run}, progress=False), "divide in step")


def test_related_founders_share_a_block():
    run = autoregressive_run(1, 40, 10)
    run.tables["lineages"]["family"] = np.arange(40) // 4 * 4
    assert np.bincount(sample_of_run(run).blocks.of_cell).tolist() == [0] + [40] * 10


def test_a_measured_tree_is_checked_with_whichever_quantity_it_has(tmp_path):
    cells = gcc.Result(autoregressive_run(1, 1, 10, "tree", 0.85)).cells
    table = pd.DataFrame(
        {"id": cells.index, "parent": cells.parent, "birth_size": cells.birth_volume}
    )
    table.to_csv(tmp_path / "slow.csv", index=False)
    assert_withheld(gcc.load(tmp_path / "slow.csv"), "birth_size stays correlated")

    fast = np.random.default_rng(1).normal(2, 0.1, len(table))
    table.assign(birth_size=fast, glow=table.birth_size).to_csv(tmp_path / "fast.csv", index=False)
    summary = quietly(gcc.load(tmp_path / "fast.csv").summary, quantities=["glow"])
    assert summary["birth_size_mean_low"] < 2 < summary["birth_size_mean_high"]
    assert summary["glow_mean_low"] is None
    assert "intervals of glow are withheld" in summary["warnings"]


def test_a_slow_component_is_found_under_fast_noise():
    slow = autoregressive_run(1, 1, 5000, r=0.98).column("initiations", "volume")
    values = slow + np.random.default_rng(2).normal(0, slow.std(), 5000)
    assert np.corrcoef(values[1:], values[:-1])[0, 1] < 0.55
    assert autocorrelation(values, np.arange(5000) - 1) > 0.9
