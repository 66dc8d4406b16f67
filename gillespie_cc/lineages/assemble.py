"""Join the outcomes of a run's tasks into the rows of its result.

A task refers to a row by its own part number and the row's index (see `tasks.py`). Joining puts the
rows in their final order and turns those references into row numbers.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tasks import REFERENCES, ROW_BITS, Address, Columns, Outcome, Rows

_CELL_FATES = np.array([b"divided", b"runaway", b"stalled", b"unfinished", b"died"])
_LINEAGE_FATES = np.array([b"completed", b"runaway", b"stalled"])
_NUMBERED = ("cells", "initiations", "firings")
_SUMMED = ("cells", "failed_cells", "dead_cells", "branchings", "reactions")
_MAX_BYTES_HELD = 8e6
# If its second argument is true, columns may be objects that read only the slices taken from them.
Reader = Callable[[Address, bool], Outcome]


class _Piece(NamedTuple):
    """Consecutive rows of one part."""

    part: int
    rows: Rows
    skipped: dict[str, int]  # for each table, how many rows of that part come before these


def assemble(addresses: Iterable[Address], read: Reader, by_lineage: bool) -> Iterator[Rows]:
    """Yield the result's rows in chunks. `by_lineage` keeps each lineage's rows together.

    `addresses` is advanced no further than needed, so it may wait for tasks that are still running.
    """
    written = dict.fromkeys(_NUMBERED, 0)
    warnings: set[str] = set()

    def read_with_warnings(address: Address, lazily: bool) -> Outcome:
        outcome = read(address, lazily)
        if "warnings" in outcome.rows:
            warnings.update(outcome.rows["warnings"]["text"][:])
        return outcome

    for _, block in groupby(addresses, lambda address: address.block):
        offsets: dict[int, dict[str, int]] = {}
        totals: Columns = {}
        for part, rows, skipped in _pieces(block, read_with_warnings, by_lineage, totals):
            offsets[part] = {table: written[table] - skipped.get(table, 0) for table in _NUMBERED}
            for table, columns in rows.items():
                for name, target in REFERENCES[table].items():
                    columns[name] = _row_numbers(columns[name], target, offsets)
                if table in written:
                    written[table] += len(columns["lineage"])
            if "cells" in rows:
                rows["cells"]["fate"] = _CELL_FATES[rows["cells"]["fate"]]
            yield rows
        # A binary tree has one more tip than it has branchings.
        extinct = (totals["dead_cells"] > totals.pop("branchings")) & (totals["failed_cells"] == 0)
        totals["fate"] = np.where(extinct, b"died", _LINEAGE_FATES[totals["fate"]])
        totals["failed_in_burn_in"] = (totals["failure_generation"] < 0).astype(np.int64)
        yield {"lineages": totals}
    if warnings:
        yield {"warnings": {"text": np.array(sorted(warnings))}}


def _pieces(
    block: Iterator[Address], read: Reader, by_lineage: bool, totals: Columns
) -> Iterator[_Piece]:
    """Yield one block's rows, and add its lineage totals to `totals`.

    If several parts have rows of several lineages, a group of lineages is gathered at a time.
    """
    parts, size, lineages = [], 0, range(0)
    for address in block:
        outcome = read(address, False)
        totals |= add_lineage_totals(totals, outcome.rows["lineages"])
        rows = {name: dict(outcome.rows[name]) for name in REFERENCES if name in outcome.rows}
        is_only_part = address.part == 0 and not outcome.followers
        if not by_lineage or len(outcome.lineages) == 1 or is_only_part:
            yield _Piece(address.part, rows, {})
        else:
            parts.append(address)
            size += sum(values.nbytes for table in rows.values() for values in table.values())
            lineages = outcome.lineages
        del outcome, rows  # which would be kept while the next address is awaited
    group_size = max(int(len(lineages) * _MAX_BYTES_HELD / max(size, 1)), 1)
    for first in range(0, len(lineages), group_size):
        group = lineages[first : first + group_size]
        pieces = (_rows_of(read(address, True), group) for address in parts)
        yield from pieces if len(group) == 1 else [_merged(list(pieces))]


def _lineages(columns: Columns) -> NDArray[np.int64]:
    return columns[".lineage" if ".lineage" in columns else "lineage"]


def _rows_of(outcome: Outcome, lineages: range) -> _Piece:
    rows, skipped = {}, {}
    for table in (table for table in REFERENCES if table in outcome.rows):
        columns = outcome.rows[table]
        limits = [lineages.start, lineages.stop]
        first, end = np.searchsorted(_lineages(columns)[:], limits).tolist()
        rows[table] = {name: values[first:end] for name, values in columns.items()}
        skipped[table] = first
    return _Piece(outcome.address.part, rows, skipped)


def _merged(pieces: list[_Piece]) -> _Piece:
    """Merge pieces in order of lineage into one piece, numbered as part 0."""
    rows: Rows = {}
    ranks, offsets = {}, {piece.part: dict.fromkeys(REFERENCES, 0) for piece in pieces}
    for table in REFERENCES:
        parts, count = [], 0
        for piece in (piece for piece in pieces if table in piece.rows):
            offsets[piece.part][table] = count - piece.skipped[table]
            parts.append(piece.rows[table])
            count += len(_lineages(parts[-1]))
        order = np.argsort(np.concatenate([[], *map(_lineages, parts)]), kind="stable")
        ranks[table] = np.full(count + 1, -1)  # the last entry maps "no row" (−1) to itself
        ranks[table][order] = np.arange(count)
        if parts:
            names = list(parts[0])
            rows[table] = {n: np.concatenate([part.pop(n) for part in parts])[order] for n in names}
    for table, columns in rows.items():
        for name, target in REFERENCES[table].items():
            columns[name] = ranks[target][_row_numbers(columns[name], target, offsets)]
    return _Piece(0, rows, {})


def _row_numbers(
    references: NDArray[np.int64], table: str, offsets: dict[int, dict[str, int]]
) -> NDArray[np.int64]:
    """Unpack references into row numbers, given each part's offset. −1 stays −1."""
    parts, rows = references >> ROW_BITS, references & ((1 << ROW_BITS) - 1)
    latest = int(parts.max(initial=-1))
    numbers = rows + (offsets[latest][table] if latest >= 0 else 0)
    if len(others := np.flatnonzero((parts != latest) | (references < 0))):
        distinct, which = np.unique(parts[others], return_inverse=True)
        first = np.array([offsets[part][table] if part >= 0 else 0 for part in distinct.tolist()])
        numbers[others] = np.where(references[others] < 0, -1, first[which] + rows[others])
    return numbers


def add_lineage_totals(old: Columns, new: Columns) -> Columns:
    """Add two sets of lineage totals. The earlier generation's failure is kept, in either order."""
    if not old or not new:
        return dict(old or new)
    sums = {name: old[name] + new[name] for name in _SUMMED}
    # Failures are ordered by generation, and then by fate, which is below 4.
    rank = [4 * side["failure_generation"] + side["fate"] for side in (old, new)]
    keep_old = (old["failed_cells"] > 0) & ((new["failed_cells"] == 0) | (rank[0] <= rank[1]))
    earliest_failure = {
        name: np.where(keep_old, old[name], new[name]) for name in ("fate", "failure_generation")
    }
    return old | sums | earliest_failure
