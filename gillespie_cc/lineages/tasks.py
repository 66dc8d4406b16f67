"""A run as tasks of bounded size, which can be done in any order and in any process.

The tasks depend on the configuration alone, and the result is their rows in order of address.
That is why it does not depend on the number of workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..config import Config
from ..model.estimate import estimate
from ..model.records import Words

Rows = dict[str, dict[str, NDArray[Any]]]

# A reference to a row of a task is its branch, its part and the row's index, packed in bits.
ROW_BITS = 26
_PART_BITS = 22
_SECONDS_PER_TASK = 0.25
_MOST_CELLS_PER_TASK = 4096
_MOST_SAMPLES_PER_TASK = 50_000
_LEAST_BRANCH_DEPTH = 10


class Address(NamedTuple):
    block: int  # consecutive lineages; references never leave their block
    branch: int  # 0, or a subtree of a large tree
    part: int  # the parts of a branch follow one another

    @property
    def segment(self) -> int:
        return self.branch << _PART_BITS | self.part

    def next_part(self) -> "Address":
        return self._replace(part=self.part + 1)


def no_cells() -> Words:
    return np.empty((0, 0), np.uint64)


@dataclass(frozen=True, eq=False)
class Culture:
    """The living cells of a population, each already simulated to its end."""

    step: int
    cells: NDArray[np.int64]  # references to their rows
    end_times: NDArray[np.float64]
    divides: NDArray[np.bool_]
    daughters: Words  # two saved cells for each
    snapshots: dict[str, NDArray[Any]]  # their rows in snapshots still to come


@dataclass(frozen=True, eq=False)
class Task:
    address: Address
    lineages: range
    next_founder: int
    waiting: Words = field(default_factory=no_cells)  # saved newborns
    branches: int = 0  # split off so far
    culture: Culture | None = None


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
    by_address = (size.generations + config.run.burn_in) / 2 ** (_PART_BITS - 1)
    return math.ceil(max(min(by_time, by_memory, _MOST_CELLS_PER_TASK), by_address))


def trunk_depth(config: Config) -> int | None:
    """The generation at which a large tree splits into branches that run side by side."""
    generations = int(estimate(config).generations)
    if config.run.mode != "tree" or generations <= _LEAST_BRANCH_DEPTH:
        return None
    return min(generations - _LEAST_BRANCH_DEPTH, generations // 2)


def first_tasks(config: Config) -> Iterator[Task]:
    """One task for each block, in order. All others follow from these."""
    run = config.run
    if run.mode == "population":
        per_block = run.lineages
    elif trunk_depth(config):
        per_block = 1
    else:
        per_lineage = estimate(config).simulated_cells / run.lineages
        # At least sixteen blocks where there are that many lineages, to keep every core busy.
        per_block = max(1, min(int(cells_per_task(config) / per_lineage), run.lineages // 16))
    for block, first in enumerate(range(0, run.lineages, per_block)):
        yield Task(Address(block, 0, 0), range(first, min(first + per_block, run.lineages)), first)
