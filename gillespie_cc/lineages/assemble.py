"""Joining the outcomes of a run's tasks into the rows of its result."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tasks import REFERENCES, ROW_BITS, Address, Columns, Outcome, Rows

_CELL_FATES = np.array([b"divided", b"runaway", b"stalled", b"unfinished"])
_LINEAGE_FATES = np.array([b"completed", b"runaway", b"stalled"])
_NUMBERED = ("cells", "initiations", "firings")
_MOST_BYTES_HELD = 32e6
Reader = Callable[[Address], Outcome]


class _Piece(NamedTuple):
    """Consecutive rows of one part."""

    part: int
    rows: Rows
    skipped: dict[str, int]  # the rows of that part before them


def assemble(addresses: Iterable[Address], read: Reader, by_lineage: bool) -> Iterator[Rows]:
    """Consecutive rows of the result. `by_lineage` keeps each lineage's rows together."""
    written = dict.fromkeys(_NUMBERED, 0)
    warnings: set[str] = set()

    def read_with_warnings(address: Address) -> Outcome:
        outcome = read(address)
        warnings.update(outcome.rows["warnings"]["text"] if "warnings" in outcome.rows else ())
        return outcome

    for _, block in groupby(addresses, lambda address: address.block):
        offsets: dict[int, dict[str, int]] = {}
        tallies: Columns = {}
        for part, rows, skipped in _pieces(list(block), read_with_warnings, by_lineage, tallies):
            offsets[part] = {table: written[table] - skipped.get(table, 0) for table in _NUMBERED}
            for table, columns in rows.items():
                for name, target in REFERENCES[table].items():
                    columns[name] = _row_numbers(columns[name], target, offsets)
                if table in written:
                    written[table] += len(columns["lineage"])
            if "cells" in rows:
                rows["cells"]["fate"] = _CELL_FATES[rows["cells"]["fate"]]
            yield rows
        tallies["fate"] = _LINEAGE_FATES[tallies["fate"]]
        tallies["failed_in_burn_in"] = (tallies["failure_generation"] < 0).astype(np.int64)
        yield {"lineages": tallies}
    if warnings:
        yield {"warnings": {"text": np.array(sorted(warnings))}}


def _pieces(
    block: list[Address], read: Reader, by_lineage: bool, tallies: Columns
) -> Iterator[_Piece]:
    """Fills `tallies`. A long block is read several times, for as many lineages as can be held."""
    lineages = read(block[0]).lineages if by_lineage and len(block) > 1 else range(1)
    if len(lineages) == 1:
        for outcome in map(read, block):
            tallies |= added_tallies(tallies, outcome.rows["lineages"])
            rows = {name: dict(outcome.rows[name]) for name in REFERENCES if name in outcome.rows}
            yield _Piece(outcome.address.part, rows, {})
        return
    sample = read(block[(3 * len(block) - 1) // 4]).rows.values()
    size = len(block) * sum(values.nbytes for table in sample for values in table.values())
    at_once = max(int(len(lineages) * _MOST_BYTES_HELD / size), 1)
    for first in range(0, len(lineages), at_once):
        group = lineages[first : first + at_once]
        held = []
        for outcome in map(read, block):
            if first == 0:
                tallies |= added_tallies(tallies, outcome.rows["lineages"])
            held.append(_rows_of(outcome, group))
            if len(group) == 1:
                yield held.pop()
        if held:
            yield _merged(held)


def _lineages(columns: Columns) -> NDArray[np.int64]:
    return columns[".lineage" if ".lineage" in columns else "lineage"]


def _rows_of(outcome: Outcome, lineages: range) -> _Piece:
    """Copies, as a view would keep the whole outcome in memory."""
    rows, skipped = {}, {}
    for table in (table for table in REFERENCES if table in outcome.rows):
        columns = outcome.rows[table]
        first, end = np.searchsorted(_lineages(columns), [lineages.start, lineages.stop]).tolist()
        rows[table] = {name: values[first:end].copy() for name, values in columns.items()}
        skipped[table] = first
    return _Piece(outcome.address.part, rows, skipped)


def _merged(pieces: list[_Piece]) -> _Piece:
    """In order of lineage, as if they were a whole part 0."""
    rows: Rows = {}
    ranks, offsets = {}, {piece.part: dict.fromkeys(REFERENCES, 0) for piece in pieces}
    for table in REFERENCES:
        parts, count = [], 0
        for piece in (piece for piece in pieces if table in piece.rows):
            offsets[piece.part][table] = count - piece.skipped[table]
            parts.append(piece.rows[table])
            count += len(_lineages(parts[-1]))
        order = np.argsort(np.concatenate([[], *map(_lineages, parts)]), kind="stable")
        ranks[table] = np.full(count + 1, -1)  # the last serves references to no row
        ranks[table][order] = np.arange(count)
        if parts:
            names = list(parts[0])
            rows[table] = {n: np.concatenate([its.pop(n) for its in parts])[order] for n in names}
    for table, columns in rows.items():
        for name, target in REFERENCES[table].items():
            columns[name] = ranks[target][_row_numbers(columns[name], target, offsets)]
    return _Piece(0, rows, {})


def _row_numbers(
    references: NDArray[np.int64], table: str, offsets: dict[int, dict[str, int]]
) -> NDArray[np.int64]:
    parts, rows = references >> ROW_BITS, references & ((1 << ROW_BITS) - 1)
    latest = int(parts.max(initial=-1))
    numbers = rows + (offsets[latest][table] if latest >= 0 else 0)
    if len(others := np.flatnonzero((parts != latest) | (references < 0))):
        distinct, which = np.unique(parts[others], return_inverse=True)
        first = np.array([offsets[part][table] if part >= 0 else 0 for part in distinct.tolist()])
        numbers[others] = np.where(references[others] < 0, -1, first[which] + rows[others])
    return numbers


def added_tallies(old: Columns, new: Columns) -> Columns:
    """Of two failures the earlier generation's is kept, so that the order of adding is free."""
    if not old or not new:
        return dict(old or new)
    sums = {name: old[name] + new[name] for name in ("cells", "failed_cells", "reactions")}
    rank = [4 * one["failure_generation"] + one["fate"] for one in (old, new)]
    keeps = (old["failed_cells"] > 0) & ((new["failed_cells"] == 0) | (rank[0] <= rank[1]))
    first = {name: np.where(keeps, old[name], new[name]) for name in ("fate", "failure_generation")}
    return old | sums | first
