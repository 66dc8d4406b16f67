"""A table's initiations, each counted once.

A row gives the initiation that led to the cell's division. Where cycles overlap, that took place in
its mother or grandmother, and so its sister or cousins give the same one.
"""

import numpy as np
import pandas as pd

from ...stats.estimates import Floats, Indices
from ...stats.pedigree import daughters_of, take_links, take_values
from ...stats.sample import Initiations

MAX_GENERATIONS = 4  # from an initiation to its division, which makes 16 origins
# A tie is a pair of cells with exactly the same initiation size. Rounding causes ties by chance,
# and the share of ties between mothers and daughters measures how often.
MIN_SISTER_TIES = 5
MIN_TIES_OVER_CHANCE = 5
MAX_CHANCE = 0.005  # with more, a tie between cousins does not show that they share an initiation


def initiations_of(
    size: Floats, previous_size: Floats, parent: Indices, notes: list[str], warnings: list[str]
) -> tuple[Initiations, Floats]:
    """The initiations, in the cells' rows, and the size at the first one within each cell."""
    cells = np.arange(len(size))
    counted, first_size = cells, size
    if np.isfinite(size).any() and _sisters_share(size, parent, warnings):
        counted, first_size = _merge_shared(size, parent)
        notes.append(
            "Relatives with the very same initiation size share one initiation, which counts "
            f"once, for their ancestor. That leaves out {(counted != cells).sum():,} repeats."
        )
        size = np.where(counted == cells, size, np.nan)
    # Premature: the volume grew less than √2-fold, while the number of origins doubled.
    premature = np.where(np.isfinite(size + previous_size), size < previous_size / 2**0.5, np.nan)
    previous = take_links(counted, parent)
    return Initiations(size, previous, previous_size, cells, premature), first_size


def _sisters_share(size: Floats, parent: Indices, warnings: list[str]) -> bool:
    first, second = daughters_of(parent)
    differences = (
        take_values(size, first) - take_values(size, second),
        size - take_values(size, parent),
    )
    sisters, mothers = (pairs[np.isfinite(pairs)] == 0 for pairs in differences)
    chance = (mothers.sum() + 1) / (len(mothers) + 1)
    if sisters.sum() < MIN_SISTER_TIES or sisters.mean() < MIN_TIES_OVER_CHANCE * chance:
        return False
    if too_few_digits := mothers.sum() > max(1, MAX_CHANCE * len(mothers)):
        warnings.append(
            f"{sisters.mean():.0%} of sisters have the very same initiation size, as when it took "
            "place in their mother. It counts for each, which inflates the number of initiations "
            "and the correlations of sisters and cousins; give more digits to count it once."
        )
    return not too_few_digits


def _merge_shared(size: Floats, parent: Indices) -> tuple[Indices, Floats]:
    """The row that stands for each row's initiation, and each cell's own first initiation size."""
    cells, rows = np.arange(len(size)), np.flatnonzero(np.isfinite(size))
    # List each row's value under the cell itself and under each of its ancestors.
    cell, levels = rows, []
    for depth in range(MAX_GENERATIONS + 1):
        levels.append(pd.DataFrame({"row": rows, "cell": cell, "depth": depth, "size": size[rows]}))
        cell = take_links(parent, cell)
    table = pd.concat(levels, ignore_index=True).query("cell >= 0")
    sharing = table.groupby(["cell", "size"])["row"]
    table = table.assign(count=sharing.transform("size"), first=sharing.transform("min"))
    # The initiation took place in the nearest common ancestor of the rows that share it.
    table = table.sort_values(["count", "depth"], ascending=[False, True]).drop_duplicates("row")
    counted = cells.copy()
    counted[table["row"]] = table["first"]
    # Of two initiations in one cell, the first leads to the earlier division.
    earliest = table.sort_values("depth", kind="stable").drop_duplicates("cell").set_index("cell")
    return counted, earliest["size"].reindex(cells).to_numpy()
