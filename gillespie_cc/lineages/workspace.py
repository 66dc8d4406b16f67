"""The memory that the kernel works in, for one set of cells."""

import ctypes
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.records import BLOCK, Record, point, word_of, words_in
from ..kernel import tables
from ..kernel.nursery import saved_words
from ..kernel.state import BUBBLE_WORDS, Cell
from ..kernel.streams import root_key
from ..kernel.work import STAGE_ROWS, Drawn, Fault, Outlook, Share, Track, Work
from ..model.estimate import estimate
from ..model.rows import FIRST_OWN
from ..schema import Config
from .faults import explained
from .program import Program
from .tasks import Saved, no_cells

NEVER = 2**60
Heartbeat = Callable[[int], None]  # told of newly finished cells; may raise to stop the task
Room = dict[str, int]
LAYOUTS: dict[str, type[Record]] = {
    "cells": tables.CellRow,
    "initiations": tables.InitiationRow,
    "firings": tables.FiringRow,
    "traces": tables.Sample,
    "snapshots": tables.Sample,
}
_SHELVES = ("waiting", "handed_over")


@dataclass(frozen=True, eq=False)
class Orders:
    """Simulate the founders, the waiting cells and their descendants before `handover`."""

    lineages: range
    cells: int  # about how many of them will be kept
    handover: int = NEVER  # a generation
    founders: range = range(0)
    waiting: Saved = field(default_factory=no_cells)
    rehearses: bool = False
    time_zero: float = math.nan


def expected_room(config: Config, orders: Orders) -> Room:
    size, run = estimate(config), config.run
    samples = 1.3 * size.samples_per_cell + 1
    per_cell = {
        "cells": 1,
        "initiations": 2,
        "firings": 3 * size.origins_per_cell,
        "traces": samples if run.trace_every else 0,
        "snapshots": samples if run.mode == "population" else 0,
    }
    room = {table: int(orders.cells * rows) + 256 for table, rows in per_cell.items()}
    given = len(orders.founders) + len(orders.waiting)
    most = given if run.mode == "lineage" else given + orders.cells + 64
    room |= {"waiting": most + 1, "handed_over": most + 1}
    return room | {"bubbles": min(int(4 * size.origins_per_cell), config.limits.max_origins)}


class Workspace:
    def __init__(self, config: Config, program: Program, orders: Orders, room: Room) -> None:
        if config.run.seed is None:
            raise ValueError("a task needs a configuration with a seed")
        self._program, self._room, self._memory = program, room, []  # type: ignore[var-annotated]
        self._work = work = Work(model=program.model, lanes=program.lanes)
        work.key_a, work.key_b, work.key_c = root_key(config.run.seed)
        population = config.run.mode == "population"
        work.both_daughters = config.run.mode != "lineage"
        work.generations = NEVER if population else config.run.generations
        work.handover_generation, work.first_lineage = orders.handover, orders.lineages.start
        work.next_founder, work.end_lineage = orders.founders.start, orders.founders.stop
        work.rehearses, work.time_zero = orders.rehearses, orders.time_zero
        work.random_phase = population and math.isnan(orders.time_zero)
        self._lay_out_lanes(2 * config.limits.max_origins)
        self._lay_out_solver()
        self._lay_out_log(len(orders.lineages))
        self._fill_shelves(orders.waiting)
        self._checks = program.network.checks.in_order()
        self._undefined = self._words(work, "undefined", len(self._checks) + 1)

    def run(self, heartbeat: Heartbeat) -> Room | None:
        """The room for another try, if a table overflowed."""
        work = self._work
        while not work.done and not work.fault:
            work.effort = 0
            self._program.kernel(work)
            heartbeat(work.cells_done)
        if work.fault == Fault.OUT_OF_ROOM:
            needed = {name: getattr(work.log, name).used for name in LAYOUTS}
            needed |= {
                name: getattr(work, name).put - getattr(work, name).taken for name in _SHELVES
            }
            needed["bubbles"] = work.most_bubbles
            return {
                name: 3 * needed[name] if needed[name] > had else had
                for name, had in self._room.items()
            }
        if work.fault:
            cell = ctypes.cast(work.fault_cell, ctypes.POINTER(Cell))[0]  # type: ignore[arg-type]
            raise explained(self._program.network, work, cell)
        return None

    def rows(self, table: str) -> NDArray[np.int64]:
        """As words, in the order in which they were written."""
        used, (rows, extras) = getattr(self._work.log, table).used, self._tables[table]
        return np.hstack([rows[:used], extras[:used]]) if extras.size else rows[:used]

    def undefined(self) -> set[str]:
        """The keys of the formulas in which a condition met an undefined value."""
        return {self._checks[index] for index in np.flatnonzero(self._undefined)}

    def handed_over(self) -> Saved:
        width = saved_words(self._work.model.state_length, self._work.most_bubbles)
        return self._handed_over[: self._work.handed_over.put, :width]

    def _words(self, record: Record, pointer: str, *shape: int) -> NDArray[Any]:
        """Zeros, which take up memory only once they are written."""
        self._memory.append(words := np.zeros(shape, np.int64))
        point(record, pointer, words.__array_interface__["data"][0])
        return words

    def _lay_out_lanes(self, most_bubbles: int) -> None:
        work = self._work
        places, rows = np.arange(work.lanes + 1), work.model.lane_rows
        cells = self._words(work, "cells", len(places), words_in(Cell))
        lanes = np.zeros((work.lanes // BLOCK + 2, rows * BLOCK))
        bubbles = np.zeros((len(places), most_bubbles * BUBBLE_WORDS))
        self._memory += [lanes, bubbles]
        first_lane = -(-lanes.ctypes.data // 64) * 64
        for pointers, addresses in (
            (("words",), cells.ctypes.data + places * cells.strides[0]),
            (
                ("lane", "random"),
                first_lane + places // BLOCK * lanes.strides[0] + places % BLOCK * 8,
            ),
            (("bubbles", "bubble_words"), bubbles.ctypes.data + places * bubbles.strides[0]),
        ):
            for pointer in pointers:
                cells[:, word_of(Cell, pointer)] = addresses
        self._words(work, "shares", work.model.species_count, words_in(Share))

    def _lay_out_solver(self) -> None:
        solver, model = self._work.solver, self._work.model
        species, reactions = model.species_count, model.reaction_count
        self._words(solver, "tracks", species, words_in(Track))
        self._words(solver, "outlooks", reactions, words_in(Outlook))
        self._words(solver, "drawn", reactions, words_in(Drawn))
        self._words(solver, "stages", STAGE_ROWS, species)
        self._words(solver, "matrix", species * model.boxed, species)
        self._words(solver, "pivots", species)

    def _lay_out_log(self, lineages: int) -> None:
        log, model = self._work.log, self._work.model
        own = model.species_count - FIRST_OWN + model.observable_count
        widths = {"cells": model.factor_count + 2 * own, "traces": own, "snapshots": own}
        self._tables = {}
        for name, layout in LAYOUTS.items():
            table = getattr(log, name)
            table.room, table.width = self._room[name], widths.get(name, 0)
            self._tables[name] = (
                self._words(log, f"{name}_rows", table.room, words_in(layout)),
                self._words(table, "extras", table.room, table.width),
            )
        self.tallies = self._words(log, "lineages", lineages, words_in(tables.LineageRow))

    def _fill_shelves(self, waiting: Saved) -> None:
        work, length = self._work, self._work.model.state_length
        given = (waiting.shape[1] - saved_words(length, 0)) // BUBBLE_WORDS
        work.saved_bubbles = max(self._room["bubbles"], given)
        work.waiting.room = max(self._room["waiting"], len(waiting))
        work.handed_over.room, work.waiting.put = self._room["handed_over"], len(waiting)
        width = saved_words(length, work.saved_bubbles)
        self._handed_over = self._words(work.handed_over, "words", work.handed_over.room, width)
        shelf = self._words(work.waiting, "words", work.waiting.room, width)
        shelf[: len(waiting), : waiting.shape[1]] = waiting
        shelf[: len(waiting), word_of(Cell, "path")] = np.arange(len(waiting))
