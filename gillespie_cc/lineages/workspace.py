"""The memory that the kernel works in during one task, and the rows it leaves there."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Config
from ..kernel import recording
from ..kernel.driver import KERNELS, LineageRow, Nursery, Orders, saved_words
from ..kernel.methods import WORKSPACES
from ..kernel.recording import Log, Table
from ..kernel.state import Cell
from ..kernel.streams import new_random, root_key
from ..model.build import build_model
from ..model.estimate import estimate
from ..model.layout import Model
from ..model.records import Words, dtype_of, new_record, new_records
from .tasks import ROW_BITS, Rows, Task

NEVER = 2**62
Heartbeat = Callable[[int], None]  # told of newly finished cells; may raise to stop the task
_ROW_LAYOUTS = {
    "cells": recording.CellRow,
    "initiations": recording.InitiationRow,
    "firings": recording.FiringRow,
    "traces": recording.Sample,
    "snapshots": recording.Sample,
}
_DEEPEST_STACK = 1024  # a waiting sister for each generation of a tree


class OutOfRoom(Exception):
    """A table overflowed. The task is deterministic, so it can be repeated with more room."""

    def __init__(self, needed: dict[str, int]) -> None:
        self.needed = needed


def expected_rows(config: Config, cells: int) -> dict[str, int]:
    size, run = estimate(config), config.run
    samples = 1.3 * (size.samples_per_cell + 1)
    per_cell = {
        "cells": 1,
        "initiations": 2,
        "firings": 3 * size.origins_per_cell,
        "traces": samples if run.trace_every else 0,
        "snapshots": samples if run.mode == "population" else 0,
    }
    return {table: int(cells * rows) + 256 for table, rows in per_cell.items()}


@lru_cache(maxsize=8)
def _model(settings: str) -> Model:
    return build_model(Config.model_validate_json(settings))


class Workspace:
    def __init__(self, config: Config, task: Task, room: dict[str, int]) -> None:
        if config.run.seed is None:
            raise ValueError("a task needs a configuration with a seed")
        self._species = sorted(config.species)
        self._width = saved_words(config.limits.max_origins)
        self._model = _model(config.model_dump_json())
        self._kernel = KERNELS[config.run.method]
        self._work = new_record(WORKSPACES[config.run.method])
        self._random = new_random()
        self._cells = new_records(Cell, 2)
        self._lineages = new_records(LineageRow, len(task.lineages))
        self._tables = {
            name: Table(np.empty(room[name], dtype_of(layout)), np.zeros(1, np.int64))
            for name, layout in _ROW_LAYOUTS.items()
        }
        self.log = Log(task.address.segment << ROW_BITS, **self._tables)
        self.orders = orders = new_record(Orders)
        orders.root_key[:] = root_key(config.run.seed)
        orders.both_daughters = config.run.mode != "lineage"
        orders.generations, orders.handover_generation = config.run.generations, NEVER
        if config.run.mode == "tree":  # only a run.duration lets so many pass the limit on cells
            orders.generations = min(orders.generations, _DEEPEST_STACK)
        orders.first_lineage, orders.end_lineage = task.lineages.start, task.lineages.stop
        orders.next_founder, orders.cells_allowed = task.next_founder, NEVER

    def run(self, waiting: Words, handovers: int, heartbeat: Heartbeat) -> tuple[Words, Words]:
        """Carry out the orders. Returns the cells still waiting, and those handed over."""
        orders = self.orders
        nursery = Nursery(
            self._cells,
            self._cells.view(np.uint64).reshape(2, -1),
            np.zeros((len(waiting) + _DEEPEST_STACK, self._width), np.uint64),
            np.zeros((handovers, self._width), np.uint64),
        )
        nursery.waiting[: len(waiting), : waiting.shape[1]] = waiting
        orders.waiting, orders.handed_over = len(waiting), 0
        orders.widest = max(orders.widest, waiting.shape[1])
        arguments = (self._model, orders, nursery, self._work, self._random, self.log)
        done = False
        while not done:
            before = int(orders.cells_done)
            with np.errstate(all="ignore"):  # without the JIT, the generator's overflow would warn
                done = self._kernel(*arguments, self._lineages)
            heartbeat(int(orders.cells_done) - before)
        self._check_room()
        return (
            nursery.waiting[: orders.waiting, : orders.widest].copy(),
            nursery.handed_over[: orders.handed_over, : orders.widest].copy(),
        )

    def columns(self, table: str, start: int = 0) -> dict[str, NDArray[Any]]:
        """A table's rows from `start` on, under the names of the result."""
        rows = self._tables[table].rows[start : self._tables[table].used[0]]
        columns = {}
        for name in rows.dtype.names:
            if rows.dtype[name].names is None:
                columns[name] = rows[name].copy()
                continue
            contents, prefix = rows[name], "" if name == "contents" else f"{name}_"
            parts = {part: contents[part] for part in contents.dtype.names if part != "own"}
            parts |= dict(zip(self._species, contents["own"].T, strict=False))
            columns |= {prefix + part: values.copy() for part, values in parts.items()}
        return columns

    def rows(self) -> Rows:
        rows = {name: self.columns(name) for name, table in self._tables.items() if table.used[0]}
        names = self._lineages.dtype.names or ()
        return rows | {"lineages": {name: self._lineages[name].copy() for name in names}}

    def _check_room(self) -> None:
        used = {name: int(table.used[0]) for name, table in self._tables.items()}
        if used["firings"] >= 1 << ROW_BITS:
            raise MemoryError("too many origins fire at once; lower run.population_size")
        if any(used[name] > len(table.rows) for name, table in self._tables.items()):
            raise OutOfRoom(used)
