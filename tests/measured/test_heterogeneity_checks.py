"""Warnings of mixed populations, and of cells that count more than once."""

import numpy as np
import pandas as pd
import pytest
from analysing import quietly

import gillespie_cc as gcc

SIZES = np.random.default_rng(1).lognormal(0.7, 0.12, 200).round(3)
SECOND = np.arange(200) >= 100


def summary(source, **columns):
    return quietly(gcc.load(source, columns=columns).summary)


def warned(source, **columns):
    return summary(source, **columns)["warnings"] or ""


@pytest.mark.parametrize(("header", "labels"), [("flask", ["a", "b"]), ("IPTG", [0, 50])])
@pytest.mark.parametrize("factor", [1, 1.3])
def test_a_column_that_separates_different_populations_is_named(header, labels, factor):
    cells = pd.DataFrame({header: np.repeat(labels, 100), "Lb": SIZES * factor**SECOND})
    assert (f"--column condition={header}" in warned(cells)) == (factor > 1)
    assert "condition" not in warned(cells, condition="")


def test_a_count_that_correlates_with_size_is_not_a_condition(table):
    cells = pd.DataFrame({"origins": 2 + 2 * SECOND, "Lb": SIZES * 1.3**SECOND})
    assert "condition" not in warned(table(cells.to_csv(index=False)))


@pytest.mark.parametrize("factor", [1, 1.3])
def test_appended_tables_that_differ_are_named(table, factor):
    parts = (
        pd.DataFrame({"Lb": sizes, "Ld": 2 * sizes}) for sizes in (SIZES, factor * SIZES[::-1])
    )
    path = table("".join(part.to_csv(index=False) for part in parts))
    assert ("appended tables" in warned(path)) == (factor > 1)


@pytest.mark.parametrize("copied", [True, False])
def test_colour_channels_that_repeat_the_cells_are_named(copied):
    sizes = np.tile(SIZES[:100], 2) if copied else SIZES
    cells = {"channel": 1 + SECOND, "id": np.arange(200) % 100, "Lb": sizes, "Ld": 2 * sizes}
    assert ("condition=channel" in warned(pd.DataFrame(cells))) == copied


def test_sisters_that_are_equal_by_rounding_share_no_initiation():
    ids = np.arange(1, 201)
    cells = pd.DataFrame({"id": ids, "parent": ids // 2, "Li": SIZES.round(1)})
    assert (cells.Li[1:-1:2].to_numpy() == cells.Li[2::2].to_numpy()).sum() > 5
    assert summary(cells)["initiations"] == 200
    assert summary(cells.assign(Li=2 + np.sin(ids // 2)))["initiations"] == 101
    assert "more digits" in warned(cells.assign(Li=(2 + np.sin(ids // 2)).round(1)))
