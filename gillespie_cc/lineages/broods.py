"""Simulating a set of cells, and putting its rows in an order that no lane has a say in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.records import dtype_of, word_of
from ..kernel.nursery import saved_words
from ..kernel.state import BUBBLE_WORDS, Bubble, Cell
from ..kernel.tables import FRESH, LineageRow
from ..schema import Config
from .program import Program
from .tasks import REFERENCES, Columns, Saved
from .workspace import LAYOUTS, Heartbeat, Orders, Workspace, expected_room

Words = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Brood:
    """References to its own rows count from `FRESH`, until it is `placed`."""

    tables: dict[str, Words]
    newborns: Saved  # those handed over, in the order of their mothers
    tallies: Columns  # of all the task's lineages
    cells_simulated: int
    first_bubble: int  # the word of a saved cell at which its bubbles begin
    undefined: set[str]  # the keys of the formulas in which a condition met an undefined value

    def placed(self, first_rows: Mapping[str, int]) -> "Brood":
        for references, target in self._references():
            np.add(
                references, first_rows[target] - FRESH, out=references, where=references >= FRESH
            )
        return self

    def _renumber(self, ranks: Mapping[str, Words]) -> None:
        for references, target in self._references():
            fresh = references >= FRESH
            references[fresh] = FRESH + ranks[target][references[fresh] - FRESH]

    def _references(self) -> Iterator[tuple[Words, str]]:
        for table, columns in REFERENCES.items():
            for name, target in columns.items():
                yield column(self.tables[table], table, name), target
        fields = {"row": "cells", "origin_parent": "firings", "last_initiation": "initiations"}
        for name, target in fields.items():
            yield self.newborns[:, word_of(Cell, name)], target
        yield (
            self.newborns[:, self.first_bubble + word_of(Bubble, "row") :: BUBBLE_WORDS],
            "firings",
        )


def raise_brood(config: Config, program: Program, orders: Orders, heartbeat: Heartbeat) -> Brood:
    reported = 0

    def report(cells: int) -> None:
        nonlocal reported  # a repeated try must not count its cells twice
        heartbeat(max(cells - reported, 0))
        reported = max(cells, reported)

    room: Any = expected_room(config, orders)
    while room is not None:
        workspace = Workspace(config, program, orders, room)
        room = workspace.run(report)
    tables, ranks = _sorted(workspace, config.run.mode == "population")
    newborns = workspace.handed_over()
    keys = [newborns[:, word_of(Cell, name)] for name in ("path", "lineage")]
    newborns = newborns[np.lexsort(keys[: 1 if config.run.mode == "population" else 2])]
    tallies = dict(zip(dtype_of(LineageRow).names or (), workspace.tallies.T, strict=True))
    first_bubble = saved_words(program.model.state_length, 0)
    brood = Brood(tables, newborns, tallies, reported, first_bubble, workspace.undefined())
    brood._renumber(ranks)
    return brood


def _sorted(workspace: Workspace, by_path: bool) -> tuple[dict[str, Words], dict[str, Words]]:
    """Cells by lineage, generation and path, and other rows by their cell. With each row's rank."""
    tables, ranks = {}, {}  # type: ignore[var-annotated]
    for table in LAYOUTS:
        rows = workspace.rows(table)
        if table == "cells":
            keys = ("path",) if by_path else ("path", "generation", "lineage")
            order = np.lexsort([column(rows, table, name) for name in keys])
        else:
            owners = column(rows, table, "owner" if table == "firings" else "cell")
            order = np.argsort(ranks["cells"][owners - FRESH], kind="stable")
        tables[table], ranks[table] = rows.take(order, axis=0), np.empty_like(order)
        ranks[table][order] = np.arange(len(order))
    return tables, ranks


@cache
def _fields(table: str) -> dict[str, tuple[int, np.dtype[Any]]]:
    """The word and type of each, under its name in the result."""
    layout, fields = dtype_of(LAYOUTS[table]), []
    for name in layout.names or ():
        kind, prefix = layout[name], "" if name == "contents" else f"{name}_"
        fields += [(prefix + part, kind[part]) for part in kind.names or ()] or [(name, kind)]
    return {name: (word, kind) for word, (name, kind) in enumerate(fields)}


def column(rows: Words, table: str, name: str) -> NDArray[Any]:
    word, kind = _fields(table)[name]
    return rows[:, word].view(kind)


def columns(program: Program, table: str, rows: Words) -> Columns:
    """Under the names of the result."""
    network, fields = program.network, _fields(table)
    extras = [*network.state.own, *sorted(network.config.observables)]
    if table == "cells":
        factors = [f"factor_{key.replace('.', '_')}" for key in network.config.variation.keys]
        extras = [*factors, *(prefix + name for prefix in ("birth_", "end_") for name in extras)]
    words = np.ascontiguousarray(rows.T)
    named = {name: words[word].view(kind) for name, (word, kind) in fields.items()}
    named.pop("path" if table == "cells" else "owner", None)
    if table in ("traces", "snapshots"):
        named[".lineage"] = named.pop("lineage")  # no species can have this name
    return named | dict(zip(extras, words[len(fields) :].view(float), strict=False))
