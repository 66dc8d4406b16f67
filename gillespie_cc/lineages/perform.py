"""Doing one task."""

import math

from ..compiler.records import word_of
from ..kernel.state import Cell
from ..model.estimate import estimate
from ..schema import Config
from .broods import columns, raise_brood
from .faults import warning_rows
from .population import Culture
from .program import program_of
from .tasks import FULL_LANES, ROW_BITS, Address, Outcome, Saved, Task, cells_per_task, tree_levels
from .workspace import LAYOUTS, NEVER, Heartbeat, Orders


def perform(
    config: Config, task: Task, heartbeat: Heartbeat = lambda cells: None, cores: int = 1
) -> Outcome:
    """Simulate `task`. Safe in several threads at once, and holds the GIL only briefly.

    `heartbeat` is called about ten times a second with the number of cells just finished. Only a
    population's task can use more than one of the `cores`.
    """
    program = program_of(config)
    if config.run.mode == "population":
        return Culture(config, program, task, heartbeat, cores).grow()
    brood = raise_brood(config, program, _orders(config, task), heartbeat)
    brood.placed(dict.fromkeys(LAYOUTS, task.address.part << ROW_BITS))
    rows = {
        name: columns(program, name, words) for name, words in brood.tables.items() if len(words)
    }
    rows["lineages"], followers = brood.tallies, _followers(config, task, brood.newborns)
    rows |= warning_rows(program.network, brood.undefined)
    return Outcome(task.address, task.lineages, rows, followers, brood.cells_simulated)


def _orders(config: Config, task: Task) -> Orders:
    founders = range(0) if task.address.part else task.lineages
    given = len(founders) + len(task.waiting)
    first = -config.run.burn_in if founders else int(task.waiting[0, word_of(Cell, "generation")])
    end = math.ceil(estimate(config).generations)
    if config.run.mode == "lineage":
        span = max(cells_per_task(config) // given, 1)
        handover = end + 2 if 0 <= end - first < 1.5 * span + 2 else first + span
        cells = given * max(min(handover, end + 1) - max(first, 0), 0)
    else:
        handover = next((level for level in tree_levels(config) if level > first), NEVER)
        cells = given * 2 ** (min(handover, end) - max(first, 0))
    return Orders(task.lineages, cells, handover, founders, task.waiting)


def _followers(config: Config, task: Task, newborns: Saved) -> list[Task]:
    """Parts are numbered level by level, as if no branch were missing."""
    size, fan = max(len(newborns), 1), 1
    if config.run.mode == "tree":
        size, fan = FULL_LANES, 2 ** tree_levels(config).step
    block, part = task.address
    return [
        Task(Address(block, part * fan + number), task.lineages, newborns[first : first + size])
        for number, first in enumerate(range(0, len(newborns), size), 1)
    ]
