"""A table as named columns, whatever file it came from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...stats.estimates import Floats, Indices, Mask
from ...text.messages import quote
from ..headers import Choices, header_key
from .numbers import Column, as_text, parse_numbers

MAX_UNREADABLE_SHARE = 0.05  # more than this means a wrong column or format, and not a few typos
TRACKING_ERROR = "tracking_error"  # a column that a tracker's reader adds: 1 in a doubtful cell
_NO_ROLES: Choices = {}

Row = tuple[int, list[str]]  # its line or row number in the file, and its fields


class Sheet(NamedTuple):
    where: str  # names the file and the sheet in errors
    title: str  # empty for a text file
    headers: list[str]
    units: list[str]
    lines: Indices  # each row's number in the file
    columns: list[Column]
    decimal_mark: str = ""
    notes: tuple[str, ...] = ()
    appended: tuple[int, ...] = ()  # the lines in which further tables start
    # The rest is for a tracker's own file, whose reader knows what the columns mean.
    tracker: str = ""
    roles: Choices = _NO_ROLES  # the headers of each role; no other role is guessed
    per_cell: frozenset[str] = frozenset()  # in a sheet of frames, what describes a whole cell
    locators: tuple[str, ...] = ()  # the headers that identify a row, if the file has no lines
    warnings: tuple[str, ...] = ()

    def place(self, rows: Indices) -> str:
        """Where in the file the first of these rows is, such as "line 7"."""
        row = rows[self.lines[rows].argmin()]
        values = (self.columns[self.headers.index(header)][row] for header in self.locators)
        named = zip(self.locators, map(as_text, values), strict=True)
        return ", ".join(map(" ".join, named)) or f"line {self.lines[row]}"

    def tracking_errors(self, rows: Indices) -> Mask:
        if TRACKING_ERROR not in self.headers:
            return np.zeros(len(rows), bool)
        return self.numbers(self.headers.index(TRACKING_ERROR), rows) == 1

    def rows(self) -> Iterator[Row]:
        for line, *fields in zip(self.lines.tolist(), *self.columns, strict=True):
            yield line, [as_text(value) for value in fields]

    def header_keys(self) -> list[str]:
        return [header_key(header) for header in self.headers]

    def take(self, rows: Indices | Mask) -> "Sheet":
        columns = [column[rows] for column in self.columns]
        return self._replace(lines=self.lines[rows], columns=columns)

    def with_notes(self, *notes: str) -> "Sheet":
        return self._replace(notes=(*self.notes, *notes))

    def with_warnings(self, *warnings: str) -> "Sheet":
        return self._replace(warnings=(*self.warnings, *warnings))

    def with_column(self, header: str, column: Column) -> "Sheet":
        headers, columns = [*self.headers, header], [*self.columns, column]
        return self._replace(headers=headers, units=[*self.units, ""], columns=columns)

    def numbers(
        self, index: int, rows: Indices | None = None, warnings: list[str] | None = None
    ) -> Floats:
        """A column as numbers. Text is an error, unless it is rare and `warnings` is given."""
        chosen = slice(None) if rows is None else rows
        column, lines = self.columns[index][chosen], self.lines[chosen]
        name = f"column {quote(self.headers[index])}"
        values, unreadable = parse_numbers(
            f"{self.where}: {name}", column, lines, self.decimal_mark
        )
        if count := int(unreadable.sum()):
            first = int(unreadable.argmax())
            place = self.place(np.arange(len(self.lines))[chosen][unreadable])
            example = f"{place}: {quote(as_text(column[first]))}"
            if warnings is None or count > max(1, MAX_UNREADABLE_SHARE * len(column)):
                raise InputError(
                    f"{self.where}: {name}, {example} is not a number ({count:,} such values); "
                    "write plain numbers without units, and leave a missing value empty."
                )
            warnings.append(
                f"Left out of {name}: {count:,} values that are not numbers ({example})."
            )
        return values


def sheet_of_columns(
    where: str,
    columns: Mapping[str, Column],
    units: Mapping[str, str],
    locators: tuple[str, ...] = (),
) -> Sheet:
    """Columns of numbers. In place of lines, the rows are counted from 1."""
    numbers = [np.asarray(column, float) for column in columns.values()]
    lines = np.arange(1, len(numbers[0]) + 1)
    stated = [units.get(header, "") for header in columns]
    return Sheet(where, "", list(columns), stated, lines, numbers, locators=locators)


def concatenate_columns(tables: Sequence[Mapping[str, Column]]) -> dict[str, Column]:
    """The tables end to end, with NaN where one lacks a column."""
    blanks = [np.full(len(next(iter(table.values()))), np.nan) for table in tables]
    pairs = list(zip(tables, blanks, strict=True))
    return {
        name: np.concatenate([table.get(name, blank) for table, blank in pairs])
        for name in dict.fromkeys(name for table in tables for name in table)
    }
