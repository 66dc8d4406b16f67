"""Split a run into tasks of bounded size, which can be performed in any order and any process.

The tasks depend only on the configuration, and each cell only on its own random stream, so the
result does not depend on the number of workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.estimate import estimate
from ..model.rows import LANES, MIN_MEDIUM_LANES, MIN_WIDE_LANES
from ..model.structure import FEW_REACTIONS
from ..schema import Config

Columns = dict[str, NDArray[Any]]
Rows = dict[str, Columns]
SavedCells = NDArray[np.int64]  # a row of words for each newborn cell

# For each table, the columns that refer to rows, and the table they refer to.
REFERENCES: dict[str, dict[str, str]] = {
    "cells": {"parent": "cells", "oldest_firing": "firings"},
    "initiations": {"cell": "cells", "previous": "initiations"},
    "firings": {"cell": "cells", "initiation": "initiations", "parent": "firings"},
    "traces": {"cell": "cells"},
    "snapshots": {"cell": "cells"},
    "culture": {},
}
ROW_BITS = 28  # a reference to a row is (part << ROW_BITS) + the row's index in that part
_SECONDS_PER_TASK = 0.25
# Leaping and the mean-field method: a shorter task costs more than it saves, and this many lineages
# in a task share a vector.
_MIN_SECONDS_PER_TASK, _SHARED_LINEAGES = 0.1, 4
_MAX_CELLS_PER_TASK = 8192
_MAX_SAMPLES_PER_TASK = 50_000
_MIN_BLOCKS = 16  # keeps every core busy, if there are enough cells to fill the lanes
# In generations. A deeper tree is split into levels, each of which has its own tasks.
_MAX_UNSPLIT_DEPTH, _FIRST_LEVEL, _MAX_LEVEL_DEPTH = 9, 6, 7


class Address(NamedTuple):
    block: int  # a range of lineages; rows never refer to another block
    part: int  # a task within the block; its cells descend from those of earlier parts


def no_cells() -> SavedCells:
    return np.empty((0, 0), np.int64)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Cells of a culture that were born in one step, each already simulated to its end."""

    lives: NDArray[np.bool_]
    removed: NDArray[np.bool_]
    end_times: NDArray[np.float64]
    fates: NDArray[np.int64]
    daughters: SavedCells  # two for each cell that divides
    samples: dict[str, NDArray[np.int64]]  # their traces and snapshots, as words
    owners: dict[str, NDArray[np.int64]]  # for each sample, its cell's index in the cohort
    times: dict[str, NDArray[np.float64]]  # the samples' times again, contiguous for a fast search
    births: SavedCells = field(default_factory=no_cells)  # in burn-in, each cell as it was born


@dataclass(frozen=True, eq=False)
class Task:
    address: Address
    lineages: range
    # Empty in part 0, which starts from founders.
    waiting: SavedCells = field(default_factory=no_cells)
    cohorts: tuple[Cohort, ...] = ()
    step: int = 0  # population mode: the time step at which to continue


@dataclass(frozen=True, eq=False)
class Outcome:
    address: Address
    lineages: range
    rows: Rows  # with packed references; "lineages" has this task's part of the totals
    # The tasks that continue this one, at later addresses in the same block.
    followers: list[Task]
    cells_simulated: int  # burn-in included


def cells_per_task(config: Config) -> int:
    size = estimate(config)
    by_time = _SECONDS_PER_TASK / size.seconds_per_cell
    by_memory = _MAX_SAMPLES_PER_TASK / max(size.samples_per_cell, 1)
    return math.ceil(min(by_time, by_memory, _MAX_CELLS_PER_TASK))


def tree_levels(config: Config) -> range:
    """The generations at which a large tree splits into branches of `LANES` cells."""
    generations = int(estimate(config).generations)
    if generations <= _MAX_UNSPLIT_DEPTH:
        return range(0)
    levels = math.ceil((generations - _FIRST_LEVEL) / _MAX_LEVEL_DEPTH)
    return range(_FIRST_LEVEL, generations, math.ceil((generations - _FIRST_LEVEL) / levels))


def first_tasks(config: Config) -> Iterator[Task]:
    """Yield the first task of each block. All other tasks are followers of these."""
    lineages, blocks = config.run.lineages, block_count(config)
    for block in range(blocks):
        span = range(block * lineages // blocks, (block + 1) * lineages // blocks)
        yield Task(Address(block, 0), span)


def block_count(config: Config) -> int:
    """Return the number of ranges of lineages that can be simulated at the same time."""
    run, size = config.run, estimate(config)
    if run.mode == "population":
        return 1
    if run.mode == "tree" and tree_levels(config):
        return run.lineages
    needed = math.ceil(size.simulated_cells / cells_per_task(config))
    blocks = max(needed, _MIN_BLOCKS)
    if run.method != "ssa":
        blocks = max(needed, min(blocks, int(size.seconds / _MIN_SECONDS_PER_TASK)))
        return min(blocks, max(run.lineages // _SHARED_LINEAGES, _MIN_BLOCKS), run.lineages)
    # These few lineages share one vector, unless their network is large enough for the sparse step.
    is_few = run.mode == "lineage" and MIN_MEDIUM_LANES <= run.lineages < MIN_WIDE_LANES
    if is_few and len(config.reactions) <= FEW_REACTIONS:
        return 1
    # A tree fills the lanes by itself, once it is past its burn-in.
    cells_at_once = max(size.cells / max(size.generations + run.burn_in, 1) / run.lineages, 1)
    full_blocks = int(run.lineages * cells_at_once / LANES)
    half_full_blocks = max(2 * run.lineages // LANES, 2)
    return min(blocks, full_blocks if full_blocks >= 2 else half_full_blocks, run.lineages)
