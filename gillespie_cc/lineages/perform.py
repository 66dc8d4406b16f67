"""Perform one task: simulate its cells, and return their rows and the tasks that follow."""

import math

from ..compiler.records import word_offset
from ..kernel.state import Cell
from ..model.estimate import estimate
from ..model.rows import LANES
from ..schema import Config
from .batches import columns, simulate_batch
from .errors import warning_rows
from .population import Culture
from .program import program_of
from .tasks import ROW_BITS, Address, Outcome, SavedCells, Task, cells_per_task, tree_levels
from .workspace import LAYOUTS, NEVER, BatchSpec, Heartbeat


def perform(
    config: Config, task: Task, heartbeat: Heartbeat = lambda cells: None, cores: int = 1
) -> Outcome:
    """Simulate `task`. This is thread-safe, and holds the GIL only briefly.

    `heartbeat` is called about ten times a second with the number of cells just finished. Only a
    population's task can use more than one of the `cores`.
    """
    program = program_of(config)
    if config.run.mode == "population":
        return Culture(config, program, task, heartbeat, cores).grow()
    batch = simulate_batch(config, program, _batch_spec(config, task), heartbeat)
    batch.offset_references(dict.fromkeys(LAYOUTS, task.address.part << ROW_BITS))
    rows = {
        name: columns(program, name, [words]) for name, words in batch.tables.items() if len(words)
    }
    rows["lineages"], followers = batch.totals, _followers(config, task, batch.newborns)
    rows |= warning_rows(program.network, batch.undefined)
    return Outcome(task.address, task.lineages, rows, followers, batch.cells_simulated)


def _batch_spec(config: Config, task: Task) -> BatchSpec:
    """Choose the generation at which the task hands its newborns over to later tasks."""
    founders = range(0) if task.address.part else task.lineages
    starting_cells = len(founders) + len(task.waiting)
    first = -config.run.burn_in
    if not founders:
        first = int(task.waiting[0, word_offset(Cell, "generation")])
    end = math.ceil(estimate(config).generations)
    if config.run.mode == "lineage":
        span = max(cells_per_task(config) // starting_cells, 1)
        # A short remainder stays in this task. The 2 allows for an error in the estimate.
        handover = end + 2 if 0 <= end - first < 1.5 * span + 2 else first + span
        cells = starting_cells * max(min(handover, end + 1) - max(first, 0), 0)
    else:
        handover = next((level for level in tree_levels(config) if level > first), NEVER)
        cells = starting_cells * 2 ** (min(handover, end) - max(first, 0))
    return BatchSpec(task.lineages, cells, handover, founders, task.waiting)


def _followers(config: Config, task: Task, newborns: SavedCells) -> list[Task]:
    """Make tasks of the newborns. Parts are numbered level by level, as in a complete tree."""
    size, fan_out = max(len(newborns), 1), 1
    if config.run.mode == "tree":
        size, fan_out = LANES, 2 ** tree_levels(config).step
    block, part = task.address
    return [
        Task(Address(block, part * fan_out + number), task.lineages, newborns[first : first + size])
        for number, first in enumerate(range(0, len(newborns), size), 1)
    ]
