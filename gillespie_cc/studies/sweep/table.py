"""A sweep's table: a row per point, with its swept values, its status and its summary."""

import csv
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...config.points import value_text
from ...errors import InputError
from ...reports.summary import Summary, summarise
from ...schema.time_units import DURATION, RATE, quantity_in
from ...stats.simulated import sample_of_run
from ...store import Run, open_run, read_run
from ...store.output import atomic_output
from ...store.provenance import code_digest
from ...store.sweep_index import IndexEntry, SweepIndex
from ..journal import Journal

Row = dict[str, Any]
FINISHED, FAILED, PENDING = "finished", "failed", "pending"
# A column of durations or of rates is repeated as numbers, under its name with this suffix.
HOURS, PER_HOUR = "_hours", "_per_hour"
_CACHE = ".summaries"
_MAX_NAMED_POINTS = 5
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def swept_columns(axes: Sequence[str], points: Sequence[Mapping[str, Any]]) -> list[Row]:
    """The points' values as cells of a table. Durations and rates also come as numbers."""
    rows: list[Row] = [{} for _ in points]
    for axis in axes:
        values = [point[axis] for point in points]
        suffix, numbers = _in_hours(values) if "." in axis else ("", [])
        for number, (row, value) in enumerate(zip(rows, values, strict=True)):
            row[axis] = value_text(value) if isinstance(value, list | dict) else value
            if suffix:
                row[axis + suffix] = numbers[number]
    return rows


def _in_hours(values: list[Any]) -> tuple[str, list[float]]:
    """The suffix of the column's name and its numbers, if the values have one kind of unit."""
    quantities = [quantity_in(value) for value in values]
    powers = {quantity.power for quantity in quantities if quantity}
    numbers = [
        quantity.in_hours if quantity else value
        for quantity, value in zip(quantities, values, strict=True)
    ]
    if len(powers) != 1 or any(type(number) not in (int, float) for number in numbers):
        return "", []
    return {DURATION: HOURS, RATE: PER_HOUR}[powers.pop()], list(map(float, numbers))


def _check_belongs(folder: Path, entry: IndexEntry, settings: Mapping[str, Any]) -> None:
    """Refuse a result file whose seed is not that of the point."""
    if str(settings["run"].get("seed")) != entry.seed:
        raise InputError(
            f"{folder / entry.file}: is not the result of the point {entry.label}; move it away, "
            "and run the sweep again."
        )


def summary_of_point(run: Run, entry: IndexEntry, **options: Any) -> Summary:
    return summarise(sample_of_run(run, entry.label), with_tables=False, **options)


class SweepPoints(ABC):
    """The runs of a sweep's points, and their summaries."""

    name: str  # for messages and titles

    @abstractmethod
    def is_finished(self, entry: IndexEntry) -> bool: ...

    @abstractmethod
    def read(self, entry: IndexEntry) -> Run: ...

    @abstractmethod
    def _summary(self, entry: IndexEntry, **options: Any) -> Summary: ...

    @abstractmethod
    def _cached_summary(self, entry: IndexEntry) -> Row: ...

    def rows(self, index: SweepIndex, **options: Any) -> list[Row]:
        """A row for each point. All rows have the same keys, with None for what a point lacks."""
        swept = swept_columns(index.axes, [entry.values for entry in index.points])
        rows = [
            values | self.row(entry, **options)
            for values, entry in zip(swept, index.points, strict=True)
        ]
        keys = dict.fromkeys(key for row in rows for key in row)
        return [keys | row for row in rows]

    def row(self, entry: IndexEntry, **options: Any) -> Row:
        """A run that cannot be summarised makes its point a failed one."""
        status, error, summary = FAILED if entry.error else PENDING, entry.error, {}
        if self.is_finished(entry):
            try:
                status, error, summary = FINISHED, None, self._cached_summary(entry)
            except (InputError, MemoryError) as failure:
                status, error = FAILED, str(failure) or "too large to summarise in this memory"
            if options and status == FINISHED:
                summary = self._summary(entry, **options)
        facts = {"status": status, "error": error, "file": entry.file, "seed": entry.seed}
        return {**facts, **summary, "condition": entry.label}


class PointsInFolder(SweepPoints):
    """A summary is cached until the result file or the statistics' code changes."""

    def __init__(self, folder: Path, write_cache: bool = False) -> None:
        self.folder, self.name, self._cache = folder, folder.name, Journal(None)
        with suppress(OSError):
            self._cache = Journal(folder / _CACHE, writable=write_cache)

    def is_finished(self, entry: IndexEntry) -> bool:
        return (self.folder / entry.file).is_file()

    def read(self, entry: IndexEntry) -> Run:
        run = read_run(self.folder / entry.file)
        _check_belongs(self.folder, entry, run.settings)
        return run

    def _summary(self, entry: IndexEntry, **options: Any) -> Summary:
        with open_run(self.folder / entry.file) as run:
            _check_belongs(self.folder, entry, run.settings)
            return summary_of_point(run, entry, **options)

    def summarise_from(self, entry: IndexEntry, run: Run) -> None:
        """Cache the summary of a point that was just written, without reading its file."""
        with suppress(InputError, MemoryError):  # `row` reports these
            self._cached_summary(entry, run)

    def _cached_summary(self, entry: IndexEntry, run: Run | None = None) -> Row:
        file_status = (self.folder / entry.file).stat()
        key = f"{entry.file} {file_status.st_size} {file_status.st_mtime_ns} {code_digest('stats')}"
        if key not in self._cache:
            summary = self._summary(entry) if run is None else summary_of_point(run, entry)
            with suppress(OSError):  # the journal still holds the summary in memory
                self._cache.add(key, summary)
        return self._cache[key]


def write_table(path: Path, rows: Sequence[Row], force: bool = True) -> None:
    with (
        atomic_output(path, force) as draft,
        open(draft, "w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(_escape_formulas(rows[0]))
        writer.writerows(_escape_formulas(row.values()) for row in rows)


def _escape_formulas(cells: Iterable[Any]) -> list[Any]:
    """Quote texts such as `-datA`, which a spreadsheet would run as a formula."""
    return [
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        else cell
        for cell in cells
    ]


def table_warnings(rows: Sequence[Row]) -> list[str]:
    """Warnings about failed and unfinished points, each of which names the first few."""
    warnings = []
    with_failures = [row for row in rows if row.get("failed_lineages")]
    with_warnings = [row for row in rows if row.get("warnings") and not row["failed_lineages"]]
    for problem, detail_column, affected in (
        ("failed", "error", [row for row in rows if row["status"] == FAILED]),
        ("are not finished", "", [row for row in rows if row["status"] == PENDING]),
        ("lost lineages, and describe survivors only", "", with_failures),
        ("have warnings, which the table gives", "warnings", with_warnings),
    ):
        if affected:
            named = "; ".join(row["condition"] for row in affected[:_MAX_NAMED_POINTS])
            unnamed = len(affected) - _MAX_NAMED_POINTS
            more = f"; and {unnamed:,} more" if unnamed > 0 else ""
            first = f" The first: {affected[0][detail_column]}" if detail_column else ""
            warnings.append(
                f"{len(affected):,} of {len(rows):,} points {problem} ({named}{more}).{first}"
            )
    return warnings
