"""Allocate the memory for one batch of cells, and run the kernel in it."""

import ctypes
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.records import BLOCK, Record, set_pointer, size_in_words, word_offset
from ..errors import InputError
from ..kernel import tables
from ..kernel.cell_queue import saved_words
from ..kernel.state import BUBBLE_WORDS, Cell
from ..kernel.streams import root_key
from ..kernel.work import STAGE_ROWS, Fault, ReactionStep, SpeciesStep, Work
from ..model.estimate import estimate
from ..model.rows import MAX_PENDING_EVENTS, MAX_PRODUCTS
from ..schema import Config
from .errors import error_for_explosion, error_for_fault
from .explosion import ExplosionCheck
from .program import Program
from .tasks import SavedCells, no_cells

NEVER = 2**60
# Is called with the number of newly finished cells, and may raise an exception to stop the run.
Heartbeat = Callable[[int], None]
Capacities = dict[str, int]
LAYOUTS: dict[str, type[Record]] = {
    "cells": tables.CellRow,
    "initiations": tables.InitiationRow,
    "firings": tables.FiringRow,
    "traces": tables.SampleRow,
    "snapshots": tables.SampleRow,
}
_QUEUES = ("waiting", "handed_over")
# For what a cell has under way: its field of the cell, its first capacity, and its limit.
_DELAYED = {
    "products": ("product_count", 64, MAX_PRODUCTS),
    "events": ("pending_count", 8, MAX_PENDING_EVENTS),
}
MAX_DELAYED_BYTES = 4e9  # that the waiting cells of one task may reserve for it


@dataclass(frozen=True, eq=False)
class BatchSpec:
    """What to simulate: the founders, the waiting cells and their descendants before `handover`."""

    lineages: range
    cells: int  # estimated number of recorded cells
    handover: int = NEVER  # a generation
    founders: range = range(0)
    waiting: SavedCells = field(default_factory=no_cells)
    is_burn_in: bool = False
    time_zero: float = math.nan


def expected_capacities(config: Config, spec: BatchSpec) -> Capacities:
    """Estimate the rows that each table and queue needs, and the bubbles per queued cell."""
    size, run = estimate(config), config.run
    samples = 1.3 * size.samples_per_cell + 1
    per_cell = {
        "cells": 1,
        "initiations": 2,
        "firings": 3 * size.origins_per_cell,
        "traces": samples if run.trace_every else 0,
        "snapshots": samples if run.mode == "population" else 0,
    }
    capacities = {table: int(spec.cells * rows) + 256 for table, rows in per_cell.items()}
    count = len(spec.founders) + len(spec.waiting)
    waiting = handed_over = count + 1
    if run.mode != "lineage":
        # Half of a tree's cells are in its last generation, and no more wait at once.
        waiting += 64 + (spec.cells // 2 if run.mode == "tree" else 0)
        handed_over += 64 + (spec.cells if spec.handover < NEVER else 0)
    capacities |= {"waiting": waiting, "handed_over": handed_over}
    for name, (counter, smallest, limit) in _DELAYED.items():
        capacities[name] = min(max(2 * _largest(spec.waiting, counter), smallest), limit)
    return capacities | {"bubbles": min(int(4 * size.origins_per_cell), config.limits.max_origins)}


def _largest(cells: SavedCells, counter: str) -> int:
    return int(cells[:, word_offset(Cell, counter)].max()) if len(cells) else 0


def check_delayed_memory(cells: int, words: int) -> None:
    """Refuse to keep this many cells with this many words each for their delays."""
    if 8 * cells * words > MAX_DELAYED_BYTES:
        raise InputError(
            f"the products and events that are under way in {cells:,} cells would take "
            f"{8e-9 * cells * words:.3g} GB, and the limit is {MAX_DELAYED_BYTES / 1e9:g} GB; "
            "lower run.population_size, run.generations or run.system_size, or shorten the delays."
        )


class Workspace:
    def __init__(
        self, config: Config, program: Program, spec: BatchSpec, capacities: Capacities
    ) -> None:
        if config.run.seed is None:
            raise ValueError("a task needs a configuration with a seed")
        self._program, self._capacities = program, capacities
        self._memory: list[NDArray[Any]] = []  # keeps alive the arrays that the records point to
        self._work = work = Work(model=program.model, lanes=program.lanes)
        work.key_a, work.key_b, work.key_c = root_key(config.run.seed)
        population = config.run.mode == "population"
        work.both_daughters = config.run.mode != "lineage"
        cells_at_once = len(spec.founders) + len(spec.waiting)
        if config.run.mode == "tree":
            cells_at_once = max(cells_at_once, spec.cells // 2)
        program.choose_step(work.model, cells_at_once)
        work.generations = NEVER if population else config.run.generations
        work.handover_generation, work.first_lineage = spec.handover, spec.lineages.start
        work.next_founder, work.end_lineage = spec.founders.start, spec.founders.stop
        work.is_burn_in, work.time_zero = spec.is_burn_in, spec.time_zero
        work.random_phase = population and math.isnan(spec.time_zero)
        self._lay_out_lanes(2 * config.limits.max_origins)
        self._lay_out_delayed()
        self._lay_out_solver()
        self._lay_out_output(len(spec.lineages))
        self._fill_queues(spec.waiting)
        self._checks = program.network.checks.in_order()
        self._undefined = self._allocate(work, "undefined", len(self._checks) + 1)

    def run(self, heartbeat: Heartbeat) -> Capacities | None:
        """Run the kernel. Return None, or larger capacities to retry with after an overflow."""
        work, check = self._work, ExplosionCheck(self._work)
        while not work.done and not work.fault:
            work.effort = 0
            self._program.kernel(work)
            heartbeat(work.cells_done)
            if explosive := check.explosive_cell():
                raise error_for_explosion(self._program.network, explosive)
        if work.fault == Fault.OVERFLOW:
            needed = {name: getattr(work.output, name).used for name in LAYOUTS}
            for name in _QUEUES:
                needed[name] = getattr(work, name).tail - getattr(work, name).head
            needed["bubbles"] = work.max_queued_bubbles
            needed["products"], needed["events"] = work.needed_products, work.needed_events
            larger = {
                name: 3 * needed[name] if needed[name] > capacity else capacity
                for name, capacity in self._capacities.items()
            }
            return larger | {name: min(larger[name], _DELAYED[name][2]) for name in _DELAYED}
        if work.fault:
            cell = ctypes.cast(work.fault_cell, ctypes.POINTER(Cell))[0]  # type: ignore[arg-type]
            raise error_for_fault(self._program.network, work, cell)
        return None

    def rows(self, table: str) -> NDArray[np.int64]:
        """Return a table's rows as raw words, in the order in which they were written."""
        used, (rows, extras) = getattr(self._work.output, table).used, self._tables[table]
        return np.hstack([rows[:used], extras[:used]]) if extras.size else rows[:used]

    def undefined(self) -> set[str]:
        """Return the keys of the formulas in which a condition met an undefined value."""
        return {self._checks[index] for index in np.flatnonzero(self._undefined)}

    def handed_over(self) -> SavedCells:
        width = max(saved_words(self._work.model.state_length, 0), self._work.max_queued_width)
        return self._handed_over[: self._work.handed_over.tail, :width]

    def _allocate(self, record: Record, pointer: str, *shape: int) -> NDArray[Any]:
        """Allocate zeroed words, and make the field `pointer` of `record` point to them."""
        self._memory.append(words := np.zeros(shape, np.int64))
        set_pointer(record, pointer, words.__array_interface__["data"][0])
        return words

    def _lay_out_lanes(self, max_bubbles: int) -> None:
        work = self._work
        slots, rows = np.arange(work.lanes + 1), work.model.row_count
        self._cells = cells = self._allocate(work, "cells", len(slots), size_in_words(Cell))
        lanes = np.zeros((work.lanes // BLOCK + 2, rows * BLOCK))
        bubbles = np.zeros((len(slots), max_bubbles * BUBBLE_WORDS))
        self._memory += [lanes, bubbles]
        first_lane = -(-lanes.ctypes.data // 64) * 64  # aligned to a cache line
        lane_addresses = first_lane + slots // BLOCK * lanes.strides[0] + slots % BLOCK * 8
        bubble_addresses = bubbles.ctypes.data + slots * bubbles.strides[0]
        cells[:, word_offset(Cell, "words")] = cells.ctypes.data + slots * cells.strides[0]
        for pointer in ("lane", "random"):
            cells[:, word_offset(Cell, pointer)] = lane_addresses
        for pointer in ("bubbles", "bubble_words"):
            cells[:, word_offset(Cell, pointer)] = bubble_addresses
        self._allocate(work, "shares", work.model.species_count, 2)

    def _lay_out_delayed(self) -> None:
        work, model = self._work, self._work.model
        work.product_capacity = self._capacities["products"] if model.delay_count else 0
        work.event_capacity = self._capacities["events"] if model.event_width else 0
        self._delayed_words = 0
        for words, pointers in (
            (
                work.product_capacity * model.product_width,
                ("products", "segments", "product_words"),
            ),
            (work.event_capacity * model.event_width, ("pending", "pending_words")),
        ):
            if words:
                self._memory.append(memory := np.zeros((len(self._cells), words)))
                addresses = memory.ctypes.data + np.arange(len(memory)) * memory.strides[0]
                for pointer in pointers:
                    self._cells[:, word_offset(Cell, pointer)] = addresses
                self._delayed_words += words

    def _lay_out_solver(self) -> None:
        solver, model = self._work.solver, self._work.model
        species, reactions = model.species_count, model.reaction_count + model.flow_count
        self._allocate(solver, "species", species, size_in_words(SpeciesStep))
        self._allocate(solver, "reactions", reactions, size_in_words(ReactionStep))
        self._allocate(solver, "stages", STAGE_ROWS, species)
        self._allocate(solver, "matrix", species * model.bounds_counts, species)
        self._allocate(solver, "pivots", species)

    def _lay_out_output(self, lineages: int) -> None:
        output, model = self._work.output, self._work.model
        extras, frames = model.stored_count + model.observable_count, int(model.frame_every > 0)
        widths = {"cells": model.factor_count + 2 * (frames + extras), "initiations": frames}
        widths |= {"traces": extras, "snapshots": extras}
        self._tables = {}
        for name, layout in LAYOUTS.items():
            table = getattr(output, name)
            table.capacity, table.width = self._capacities[name], widths.get(name, 0)
            self._tables[name] = (
                self._allocate(output, f"{name}_rows", table.capacity, size_in_words(layout)),
                self._allocate(table, "extras", table.capacity, table.width),
            )
        self.totals = self._allocate(output, "lineages", lineages, size_in_words(tables.LineageRow))

    def _fill_queues(self, waiting: SavedCells) -> None:
        work, length = self._work, self._work.model.state_length
        work.saved_bubbles = max(self._capacities["bubbles"], _largest(waiting, "bubble_count"))
        work.waiting.capacity = max(self._capacities["waiting"], len(waiting))
        work.handed_over.capacity, work.waiting.tail = self._capacities["handed_over"], len(waiting)
        longest = max(work.waiting.capacity, work.handed_over.capacity)
        check_delayed_memory(longest, self._delayed_words)
        work.saved_width = width = saved_words(length, work.saved_bubbles) + self._delayed_words
        waiting = waiting[:, :width]  # the rest is padding, to the width of cells in other batches
        queue, self._handed_over = (
            self._allocate(record, "words", record.capacity, width)
            for record in (work.waiting, work.handed_over)
        )
        queue[: len(waiting), : waiting.shape[1]] = waiting
        queue[: len(waiting), word_offset(Cell, "path")] = np.arange(len(waiting))
