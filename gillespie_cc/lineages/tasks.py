"""A run as tasks of bounded size, which can be done in any order and in any process.

The tasks depend on the configuration alone, and a cell on its own stream alone. That is why the
result does not depend on the number of workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.estimate import estimate
from ..schema import Config

Columns = dict[str, NDArray[Any]]
Rows = dict[str, Columns]
Saved = NDArray[np.int64]  # a row of words for each newborn cell

# For each table, the columns that refer to rows, and the table they refer to.
REFERENCES = {
    "cells": {"parent": "cells", "oldest_firing": "firings"},
    "initiations": {"cell": "cells", "previous": "initiations"},
    "firings": {"cell": "cells", "initiation": "initiations", "parent": "firings"},
    "traces": {"cell": "cells"},
    "snapshots": {"cell": "cells"},
}
ROW_BITS = 28  # a reference to a row of a task is its part and the row's index, packed in bits
FULL_LANES = 32
_SECONDS_PER_TASK = 0.25
_MOST_CELLS_PER_TASK = 8192
_MOST_SAMPLES_PER_TASK = 50_000
_LEAST_BLOCKS = 16  # where the lanes allow it, to keep every core busy
# A tree is cut into levels if it is deeper than this, the first being its trunk.
_DEEPEST_WHOLE_TREE, _TRUNK, _DEEPEST_LEVEL = 9, 6, 7


class Address(NamedTuple):
    block: int  # consecutive lineages; references never leave their block
    part: int  # its cells descend from those of earlier parts


def no_cells() -> Saved:
    return np.empty((0, 0), np.int64)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Cells of a culture that were born in one step, each already simulated to its end."""

    lives: NDArray[np.bool_]
    removed: NDArray[np.bool_]
    end_times: NDArray[np.float64]
    fates: NDArray[np.int64]
    daughters: Saved  # two for each cell that divides
    samples: dict[str, NDArray[np.int64]]  # their traces and snapshots, as words
    owners: dict[str, NDArray[np.int64]]  # of those, as places in the cohort


@dataclass(frozen=True, eq=False)
class Task:
    address: Address
    lineages: range
    waiting: Saved = field(default_factory=no_cells)  # none in part 0, which has the founders
    cohorts: tuple[Cohort, ...] = ()
    step: int = 0  # of a culture


@dataclass(frozen=True, eq=False)
class Outcome:
    address: Address
    lineages: range
    rows: Rows  # with packed references; `lineages` holds this task's share of the tallies
    followers: list[Task]  # all at later addresses in the same block
    cells_simulated: int  # burn-in included


def cells_per_task(config: Config) -> int:
    size = estimate(config)
    by_time = _SECONDS_PER_TASK / size.seconds_per_cell
    by_memory = _MOST_SAMPLES_PER_TASK / max(size.samples_per_cell, 1)
    return math.ceil(min(by_time, by_memory, _MOST_CELLS_PER_TASK))


def tree_levels(config: Config) -> range:
    """The generations at which a large tree splits into branches of `FULL_LANES` cells."""
    generations = int(estimate(config).generations)
    if generations <= _DEEPEST_WHOLE_TREE:
        return range(0)
    levels = math.ceil((generations - _TRUNK) / _DEEPEST_LEVEL)
    return range(_TRUNK, generations, math.ceil((generations - _TRUNK) / levels))


def first_tasks(config: Config) -> Iterator[Task]:
    """One task for each block, in order. All others follow from these."""
    lineages, blocks = config.run.lineages, _block_count(config)
    for block in range(blocks):
        span = range(block * lineages // blocks, (block + 1) * lineages // blocks)
        yield Task(Address(block, 0), span)


def _block_count(config: Config) -> int:
    run, size = config.run, estimate(config)
    if run.mode == "population":
        return 1
    if run.mode == "tree" and tree_levels(config):
        return run.lineages
    blocks = max(math.ceil(size.simulated_cells / cells_per_task(config)), _LEAST_BLOCKS)
    if run.method != "ssa":
        return min(blocks, run.lineages)
    # A tree fills the lanes by itself, once it is past its burn-in.
    width = max(size.cells / max(size.generations + run.burn_in, 1) / run.lineages, 1)
    filled = int(run.lineages * width / FULL_LANES)
    halves = max(math.ceil(2 * run.lineages / FULL_LANES), 2)
    return min(blocks, filled if filled >= 2 else halves, run.lineages)
