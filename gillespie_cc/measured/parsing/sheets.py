"""A table as named columns, whatever file it came from."""

from collections.abc import Iterator
from typing import NamedTuple

from ...config.messages import shown
from ...errors import InputError
from ...stats.estimates import Floats, Mask, Rows
from ..headers import header_key
from .numbers import Column, as_text, parse_numbers

MAX_UNREADABLE_SHARE = 0.05  # more than this means a wrong column or format, and not a few typos

Row = tuple[int, list[str]]  # its line or row number in the file, and its fields


class Sheet(NamedTuple):
    where: str  # names the file and the sheet in errors
    title: str  # empty for a text file
    headers: list[str]
    units: list[str]
    lines: Rows  # each row's number in the file
    columns: list[Column]
    decimal_mark: str = ""
    notes: tuple[str, ...] = ()
    appended: tuple[int, ...] = ()  # the lines in which further tables start

    def rows(self) -> Iterator[Row]:
        for line, *fields in zip(self.lines.tolist(), *self.columns, strict=True):
            yield line, [as_text(value) for value in fields]

    def header_keys(self) -> list[str]:
        return [header_key(header) for header in self.headers]

    def take(self, rows: Rows | Mask) -> "Sheet":
        columns = [column[rows] for column in self.columns]
        return self._replace(lines=self.lines[rows], columns=columns)

    def with_notes(self, *notes: str) -> "Sheet":
        return self._replace(notes=(*self.notes, *notes))

    def with_column(self, header: str, column: Column) -> "Sheet":
        headers, columns = [*self.headers, header], [*self.columns, column]
        return self._replace(headers=headers, units=[*self.units, ""], columns=columns)

    def numbers(
        self, index: int, rows: Rows | None = None, warnings: list[str] | None = None
    ) -> Floats:
        """A column as numbers. Other text is an error, unless it is rare and can be warned of."""
        chosen = slice(None) if rows is None else rows
        column, lines = self.columns[index][chosen], self.lines[chosen]
        name = f"column {shown(self.headers[index])}"
        values, unreadable = parse_numbers(
            f"{self.where}: {name}", column, lines, self.decimal_mark
        )
        if count := int(unreadable.sum()):
            first = int(unreadable.argmax())
            example = f"line {lines[first]}: {shown(as_text(column[first]))}"
            if warnings is None or count > max(1, MAX_UNREADABLE_SHARE * len(column)):
                raise InputError(
                    f"{self.where}: {name}, {example} is not a number ({count:,} such values); "
                    "write plain numbers without units, and leave a missing value empty."
                )
            warnings.append(
                f"Left out of {name}: {count:,} values that are no numbers ({example})."
            )
        return values
