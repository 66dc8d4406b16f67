from functools import cache
from itertools import combinations

import numpy as np
import pytest
from analysing import quietly, within_four_errors

import gillespie_cc as gcc
from analysis.verify.synthetic import run_from


@cache
def split_by_divisions(mode, lineages, generations):
    """At 55 min, k12 initiates at about the time at which it divides."""
    run = {"mode": mode, "lineages": lineages, "generations": generations, "burn_in": 10, "seed": 1}
    return gcc.simulate(
        "k12", {"run": run, "cell.doubling_time": "55 min"}, workers=1, progress=False
    )


def test_firing_statistics_match_a_loop_that_follows_both_daughters():
    result = split_by_divisions("tree", 12, 6)
    cells, shares, spreads, pairs, split = result.cells, [], [], [], 0
    for row, event in result.initiations.iterrows():
        if cells.generation[event.cell] < 5:
            fired = result.firings[result.firings.initiation == row]
            shares.append(len(fired) / event.origins)
            sizes = fired.volume * np.where(fired.cell == event.cell, 1, 2) / event.origins
            split += fired.cell.nunique() > 1
            if len(fired) > 1:
                spreads.append(np.ptp(fired.time))
                x, y = np.transpose(list(combinations(sizes, 2)))
                pairs.append([np.mean((x + y) / 2), np.mean((x - y) ** 2 / 2), np.mean(x * y)])
    assert 10 < split < len(spreads) < len(shares)
    centre, difference, product = np.transpose(pairs)
    unbiased_square = centre.mean() ** 2 - centre.var(ddof=1) / len(centre)
    expected = {
        "synchrony": np.mean(shares),
        "firing_spread": np.mean(spreads),
        "origin_intrinsic_cv2": difference.mean() / centre.mean() ** 2,
        "origin_extrinsic_cv2": (product.mean() - unbiased_square) / centre.mean() ** 2,
    }
    summary = quietly(result.summary)
    assert {key: summary[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("run_size", [("tree", 30, 7), ("lineage", 20, 100)])
def test_initiations_that_a_division_splits_are_not_selected_against(run_size):
    summary = quietly(split_by_divisions(*run_size).summary)
    for key, right, selected in (
        ("origin_extrinsic_cv2", 0.0027, 0.0054),
        ("synchrony", 0.934, 0.899),
    ):
        assert within_four_errors(summary, key, right)
        assert not within_four_errors(summary, key, selected)


def test_origin_noise_finds_known_parts_when_one_of_four_origins_stays_silent():
    rng, n = np.random.default_rng(2), 5000
    size = rng.normal(1, 0.04, (n, 1)) + rng.normal(0, 0.06, (n, 3))
    rows, none = np.arange(n), np.full(n, -1)
    tables = {
        "cells": {
            "parent": none,
            "lineage": rows,
            "oldest_firing": none,
            "fate": [b"unfinished"] * n,
            "end_time": np.ones(n),
        },
        "initiations": {
            "cell": rows,
            "previous": none,
            "origins": np.full(n, 4),
            "volume_per_origin": size.min(axis=1),
        },
        "firings": {
            "cell": rows.repeat(3),
            "initiation": rows.repeat(3),
            "volume": 4 * size.ravel(),
        },
        "lineages": {"fate": [b"completed"] * n},
    }
    summary = gcc.Result(run_from(tables, {"initiation.firing": "independent"})).summary()
    assert summary["synchrony"] == 0.75
    assert within_four_errors(summary, "origin_intrinsic_cv2", 0.06**2)
    assert within_four_errors(summary, "origin_extrinsic_cv2", 0.04**2)
    assert not within_four_errors(summary, "origin_extrinsic_cv2", 0.04**2 + 0.06**2 / 3)
