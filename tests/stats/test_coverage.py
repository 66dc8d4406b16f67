"""A small part of analysis/verify/inference/coverage.py."""

import numpy as np
import pytest

from analysis.verify.inference.coverage import SETTINGS, judge, synthetic
from gillespie_cc.stats import sample, simulated
from gillespie_cc.stats.blocks import Blocks

HIGH_AUTOCORRELATION = synthetic(1, 9, "tree", 0.85, min_share_given=0)


@pytest.mark.parametrize(
    "setting",
    [synthetic(1, 400, "lineage", 0.5), HIGH_AUTOCORRELATION, SETTINGS["`full`, 6 trees of 6"]],
)
def test_intervals_cover_or_are_withheld(setting):
    check = judge("", setting, 40)
    assert check.passed, check.measured


def test_treating_relatives_as_independent_would_fail(monkeypatch):
    def each_alone(_run, parent, _used):
        return Blocks(np.arange(len(parent)), "lineages")

    monkeypatch.setattr(simulated, "blocks_of_run", each_alone)
    assert not judge("", synthetic(20, 6, "tree", 0.5), 40).passed


def test_ignoring_a_high_autocorrelation_would_fail(monkeypatch):
    monkeypatch.setattr(sample, "validate_blocks", lambda blocks, *_: blocks)
    assert not judge("", HIGH_AUTOCORRELATION, 40).passed


def test_withholding_everything_would_fail(monkeypatch):
    monkeypatch.setattr(
        sample, "validate_blocks", lambda blocks, *_: sample.withhold_intervals(blocks, "no reason")
    )
    assert not judge("", synthetic(1, 400, "lineage", 0.5), 5).passed


def test_a_tree_allows_for_slips_of_phase_that_reach_six_pairs():
    """A strict alternation may yet slip 3.7 times, and each slip then spoils 2 + 4 pairs."""
    summary = synthetic(10, 6, "tree", -0.999).summarise(1)
    r, n = summary["birth_size_mother_r"], summary["birth_size_mother_r_n"]
    assert summary["birth_size_mother_r_high"] == pytest.approx(r * (1 - 6 * 3.689 / n), abs=1e-4)
