"""The numbers in a condition's columns, with an account of what was left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats, Rows
from .conditions import Condition
from .numbers import Column, distinct, is_text, parse_numbers, text_of
from .sheets import Sheet

MOST_UNREADABLE = 0.05  # more is a wrong column or a wrong format, not a slip


@dataclass
class Account:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def numbers(sheet: Sheet, index: int, account: Account | None, rows: Rows | None = None) -> Floats:
    """Of all rows, or of `rows`. Without an `account`, any text that is no number is an error."""
    column, lines, where = (
        sheet.columns[index],
        sheet.lines,
        f"column {shown(sheet.headers[index])}",
    )
    if rows is not None:
        column, lines = column[rows], lines[rows]
    values, unreadable = parse_numbers(f"{sheet.where}: {where}", column, lines, sheet.decimal_mark)
    if count := int(unreadable.sum()):
        first = int(unreadable.argmax())
        example = f"line {lines[first]}: {shown(text_of(column[first]))}"
        if account is None or count > max(1, MOST_UNREADABLE * len(column)):
            raise InputError(
                f"{sheet.where}: {where}, {example} is not a number ({count:,} such values); "
                "write plain numbers without units, and leave a missing value empty."
            )
        account.warnings.append(
            f"Left out of {where}: {count:,} values that are no numbers ({example})."
        )
    return values


def measured(condition: Condition, role: str, account: Account) -> Floats:
    """A size or a duration, which is positive unless it is a difference."""
    values = numbers(condition.sheet, condition.roles[role][0], account)
    if role in condition.offsets:
        values += condition.offsets[role]
    values *= condition.factor(role)
    header, lines = shown(condition.header(role)), condition.sheet.lines
    if missing := int(np.isnan(values).sum()):
        account.notes.append(
            f"{header} is missing in {missing:,} of the rows; they count where it is not needed."
        )
    if role == "added_size":
        return values
    if (impossible := values <= 0).any():
        account.warnings.append(
            f"Left out of column {header}: {impossible.sum():,} values of zero or less, which "
            f"no cell can have (first in line {lines[impossible.argmax()]})."
        )
        values[impossible] = np.nan
    if (wild := values > 20 * typical(values)).any():
        account.warnings.append(
            f"Column {header} has {wild.sum():,} values above 20 times its median (first in line "
            f"{lines[wild.argmax()]}). They were kept; empty them if they mean missing."
        )
    return values


def thinned(values: Floats) -> Floats:
    return values[:: 1 + len(values) // 100_000]


def typical(values: Floats) -> float:
    """The median, from at most 100,000 values; NaN if there are none."""
    some = thinned(values)
    some = some[np.isfinite(some)]
    return float(np.median(some)) if len(some) else np.nan


def range_by_cell(values: Floats, cell: Rows) -> tuple[Floats, Floats]:
    """The least and the greatest value among each cell's rows."""
    least, greatest = np.full((2, cell.max() + 1), np.nan)
    np.fmin.at(least, cell, values)
    np.fmax.at(greatest, cell, values)
    return least, greatest


def unique_headers(sheet: Sheet) -> Iterator[tuple[int, str]]:
    for index, header in enumerate(sheet.headers):
        if header and sheet.headers.count(header) == 1:
            yield index, header


def as_given(sheet: Sheet, index: int, rows: Rows) -> Column:
    """For a DataFrame: numbers where the column holds nothing else, and otherwise text."""
    try:
        values = numbers(sheet, index, None, rows)
    except InputError:
        return as_text(sheet.columns[index][rows])
    return values.astype(np.int64) if (values % 1 == 0).all() and values.max() < 2**53 else values


def as_text(column: Column) -> Column:
    codes, texts = distinct(column)
    return np.array([text or None for text in texts], object)[codes] if is_text(column) else column
