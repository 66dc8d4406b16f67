"""Dividing cells into the blocks that the jackknife treats as independent."""

from typing import NamedTuple

import numpy as np

from ..store import Run
from .estimates import Indices, Mask, effective_count
from .pedigree import depth_first_order

MAX_BLOCKS = 100
# With six lineages, fewer than 5% of runs have all of them in one of two equally likely states.
ENOUGH_LINEAGES = 5.5
# Subtrees stay more correlated than the stretches of a chain, so fewer whole trees are preferred.
ENOUGH_TREES = 2.5
MIN_CELLS_PER_BLOCK = 25
MAX_SUBTREES = 8


class Blocks(NamedTuple):
    of_cell: Indices
    method: str  # lineages, stretches, subtrees, rows, none or withheld
    # Each cell's lineage. It is set if there are so few that the autocorrelation must be checked.
    few_lineages: Indices | None = None
    reason: str = ""  # why intervals are withheld


def blocks_of(parent: Indices, lineage: Indices, used: Mask) -> Blocks:
    """Whole lineages where there are enough of them, and otherwise long connected pieces."""
    sizes = np.bincount(lineage[used], minlength=lineage.max(initial=0) + 1)
    cells, lineages = int(sizes.sum()), effective_count(sizes)
    branches = bool((np.bincount(parent[parent >= 0]) > 1).any())
    pieces = min(_piece_count(cells), MAX_SUBTREES) if branches else _piece_count(cells)
    if np.count_nonzero(sizes) <= MAX_BLOCKS:
        whole = np.cumsum(sizes > 0, dtype=np.int64)[lineage]
    else:
        whole = ((np.cumsum(sizes) - sizes) * MAX_BLOCKS // cells)[lineage]
    if not cells or lineages >= ENOUGH_LINEAGES:
        return Blocks(whole, "lineages")
    if lineages >= (min(pieces, ENOUGH_TREES) if branches else pieces):
        return Blocks(whole, "lineages", whole)
    order = depth_first_order(parent, lineage)
    blocks = np.empty(len(parent), np.int64)
    blocks[order] = _split_evenly(used[order], pieces)
    return Blocks(blocks, "subtrees" if branches else "stretches", whole)


def blocks_of_run(run: Run, parent: Indices, used: Mask) -> Blocks:
    """Lineages whose founders are related (the column `family`) count as one lineage."""
    lineage = run.column("cells", "lineage")
    if "family" in run.tables["lineages"]:
        lineage = np.unique(run.column("lineages", "family"), return_inverse=True)[1][lineage]
    return blocks_of(parent, lineage, used)


def blocks_of_rows(used: Mask) -> Blocks:
    """For a table without links, in which relatives can only be assumed to be neighbours."""
    return Blocks(
        _split_evenly(used, _piece_count(int(used.sum()))), "rows", np.zeros(len(used), np.int64)
    )


def _piece_count(cells: int) -> int:
    return max(1, min(cells // MIN_CELLS_PER_BLOCK, max(10, cells // 200), 50))


def _split_evenly(used: Mask, pieces: int) -> Indices:
    return (np.cumsum(used, dtype=np.int64) - used) * pieces // max(int(used.sum()), 1)
