"""Simulate one batch of cells, and sort its rows into an order that is independent of the lanes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.records import dtype_of, word_offset
from ..kernel.cell_queue import saved_words
from ..kernel.state import BUBBLE_WORDS, Bubble, Cell
from ..kernel.tables import LOCAL_ROW, LineageRow
from ..schema import Config
from .program import Program
from .tasks import REFERENCES, Columns, SavedCells
from .workspace import LAYOUTS, BatchSpec, Heartbeat, Workspace, expected_capacities

Words = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Batch:
    """The rows of a batch, as raw words. References to its own rows start at `LOCAL_ROW`."""

    tables: dict[str, Words]
    newborns: SavedCells  # daughters that are left for a later batch, in their mothers' order
    totals: Columns  # the columns of `LineageRow`, for all the task's lineages
    cells_simulated: int
    first_bubble: int  # the word of a saved cell at which its bubbles begin
    undefined: set[str]  # the keys of the formulas in which a condition met an undefined value

    def offset_references(self, first_rows: Mapping[str, int]) -> "Batch":
        """Replace local references by row numbers that start at `first_rows`, in place."""
        for references, target in self._references():
            references[references >= LOCAL_ROW] += first_rows[target] - LOCAL_ROW
        return self

    def _renumber(self, ranks: Mapping[str, Words]) -> None:
        for references, target in self._references():
            is_local = references >= LOCAL_ROW
            references[is_local] = LOCAL_ROW + ranks[target][references[is_local] - LOCAL_ROW]

    def _references(self) -> Iterator[tuple[Words, str]]:
        for table, columns in REFERENCES.items():
            for name, target in columns.items():
                yield column(self.tables[table], table, name), target
        fields = {"row": "cells", "origin_parent": "firings", "last_initiation": "initiations"}
        for name, target in fields.items():
            yield self.newborns[:, word_offset(Cell, name)], target
        # Other words follow a cell's own bubbles, so the references are taken out and put back.
        bubbles = self.newborns[:, self.first_bubble + word_offset(Bubble, "row") :: BUBBLE_WORDS]
        counts = self.newborns[:, word_offset(Cell, "bubble_count"), None]
        is_bubble = np.arange(bubbles.shape[1]) < counts
        yield (references := bubbles[is_bubble]), "firings"
        bubbles[is_bubble] = references


def simulate_batch(
    config: Config, program: Program, spec: BatchSpec, heartbeat: Heartbeat
) -> Batch:
    """Run the kernel on `spec`, and start again with larger tables if one overflows."""
    reported = 0

    def report(cells: int) -> None:
        nonlocal reported  # a repeated attempt must not count its cells twice
        heartbeat(max(cells - reported, 0))
        reported = max(cells, reported)

    capacity: Any = expected_capacities(config, spec)
    while capacity is not None:
        workspace = Workspace(config, program, spec, capacity)
        capacity = workspace.run(report)
    tables, ranks = _sorted(workspace, config.run.mode == "population")
    newborns = workspace.handed_over()
    keys = [newborns[:, word_offset(Cell, name)] for name in ("path", "lineage")]
    newborns = newborns[np.lexsort(keys[: 1 if config.run.mode == "population" else 2])]
    totals = dict(zip(dtype_of(LineageRow).names or (), workspace.totals.T, strict=True))
    first_bubble = saved_words(program.model.state_length, 0)
    batch = Batch(tables, newborns, totals, reported, first_bubble, workspace.undefined())
    batch._renumber(ranks)
    return batch


def _sorted(workspace: Workspace, by_path: bool) -> tuple[dict[str, Words], dict[str, Words]]:
    """Sort cells by lineage, generation and path, and other rows by cell. Also return the ranks."""
    tables: dict[str, Words] = {}
    ranks: dict[str, Words] = {}
    for table in LAYOUTS:
        rows = workspace.rows(table)
        if table == "cells":
            keys = ("path",) if by_path else ("path", "generation", "lineage")
            order = np.lexsort([column(rows, table, name) for name in keys])
        else:
            owners = column(rows, table, "owner" if table == "firings" else "cell")
            order = np.argsort(ranks["cells"][owners - LOCAL_ROW], kind="stable")
        tables[table], ranks[table] = rows.take(order, axis=0), np.empty_like(order)
        ranks[table][order] = np.arange(len(order))
    return tables, ranks


@cache
def _fields(table: str) -> dict[str, tuple[int, np.dtype[Any]]]:
    """Map each column's name in the result to its word in the row and its type."""
    layout, fields = dtype_of(LAYOUTS[table]), []
    for name in layout.names or ():
        kind, prefix = layout[name], "" if name == "contents" else f"{name}_"
        fields += [(prefix + part, kind[part]) for part in kind.names or ()] or [(name, kind)]
    return {name: (word, kind) for word, (name, kind) in enumerate(fields)}


def column(rows: Words, table: str, name: str) -> NDArray[Any]:
    word, kind = _fields(table)[name]
    return rows[:, word].view(kind)


def columns(program: Program, table: str, pieces: list[Words]) -> Columns:
    """Convert rows of raw words into the named columns of the result. This empties `pieces`."""
    network, fields = program.network, _fields(table)
    config, has_frames = network.config, program.model.frame_every > 0
    extras = [*network.state.user_defined, *sorted(config.variables), *sorted(config.observables)]
    extras += ["growth_rate"] if config.cell.growth_law else []
    if table == "cells":
        factors = [f"factor_{key.replace('.', '_')}" for key in network.config.variation.keys]
        frames = ["first_frame_volume", "last_frame_volume"] if has_frames else []
        ends = [prefix + name for prefix in ("birth_", "end_") for name in extras]
        extras = [*factors, *frames, *ends]
    elif table == "initiations":
        extras = ["frame_volume"]
    end = sum(map(len, pieces))
    words = np.empty((pieces[0].shape[1], end), np.int64)
    while pieces:
        rows = pieces.pop()
        words[:, end - len(rows) : end] = rows.T
        end -= len(rows)
    named = {name: words[word].view(kind) for name, (word, kind) in fields.items()}
    named.pop("path" if table == "cells" else "owner", None)
    if table in ("traces", "snapshots"):
        named[".lineage"] = named.pop("lineage")  # no species can have this name
    named |= dict(zip(extras, words[len(fields) :].view(float), strict=False))
    if table == "cells" and config.cell.growth_law:
        named["base_growth_rate"] = named["growth_rate"]
        named["growth_rate"] = named.pop("birth_growth_rate")
    return named
