"""The layout of rows of text: titles, the header, rows of units, and appended tables."""

from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from ...errors import InputError
from ...text.messages import quote
from ..headers import NUMERIC_ROLES, Choices, columns_for, header_score, normalise, unit_of
from .numbers import NUMBER, decimal_mark, is_missing
from .sheets import Row, Sheet

HEADER_SEARCH_ROWS = 100  # this many rows of titles and comments may come before the header
_MAX_UNIT_ROWS = 4
_ROWS_FOR_DECIMAL_MARK = 2000


def nonempty_rows(rows: Iterable[Row]) -> list[Row]:
    stripped = ((line, [text.strip() for text in fields]) for line, fields in rows)
    return [row for row in stripped if any(row[1])]


def find_header(rows: list[Row], choices: Choices) -> tuple[int, int]:
    """The index of the likeliest header, and its score, which is 0 if no name is recognised."""
    top = [fields for _, fields in rows[:HEADER_SEARCH_ROWS]]
    scores = [0 if _mostly_numbers(fields) else header_score(fields, choices) for fields in top]
    if (best := max(scores, default=0)) > 1:
        return scores.index(best), best
    first_data = next((index for index, fields in enumerate(top) if _mostly_numbers(fields)), 0)
    return max(first_data - 1, 0), 0


def split_header(rows: list[Row], choices: Choices) -> tuple[list[str], list[Row], bool]:
    """The headers, the rows below, and whether the file has headers or only column numbers."""
    index, score = find_header(rows, choices)
    first, body = rows[index][1], rows[index + 1 :]
    if not score and body:
        below = body[0][1]
        is_title = sum(map(bool, first)) == 1 and len(below) > 2 and _mostly_numbers(below)
        if is_title or _is_data(first, body, choices):
            body = body if is_title else rows[index:]
            width = max(len(fields) for _, fields in body[:HEADER_SEARCH_ROWS])
            return [str(number + 1) for number in range(width)], body, False
    return [" ".join(text.split()) for text in first], body, True


def _mostly_numbers(fields: list[str]) -> bool:
    return 2 * sum(bool(NUMBER.fullmatch(text)) for text in fields) > sum(map(bool, fields))


def _is_data(first: list[str], body: list[Row], choices: Choices) -> bool:
    """Whether the first row has numbers wherever the next row has, and so is not a header."""
    pairs = zip(first, body[0][1], strict=False)
    above = [text for text, below in pairs if NUMBER.fullmatch(below)]
    if not any(above) or not all(NUMBER.fullmatch(text) or is_missing(text) for text in above):
        return False
    # Numbers can be headers too: pandas writes 0, 1, 2, … above an array, or the user named them.
    names = [text for text in first if text]
    if names == [str(number) for number in range(len(names))]:
        columns = zip(*(fields for _, fields in body[:HEADER_SEARCH_ROWS]), strict=False)
        if not first[0] or all(any("." in text for text in column) for column in columns):
            return False
    positions = {str(number + 1) for number in range(len(first))}
    return not any(name in first for chosen in choices.values() for name in set(chosen) - positions)


def sheet_of_rows(
    where: str, title: str, headers: list[str], body: list[Row], choices: Choices
) -> Sheet:
    """Rows are cut or padded to the width of the header."""
    width = len(headers)
    body = [
        (line, row if len(row) == width else (row + [""] * width)[:width]) for line, row in body
    ]
    numeric = columns_for(NUMERIC_ROLES, headers, choices)
    above = _unit_rows(body, numeric)
    units = _units(headers, above)
    body, appended = _join_tables(where, headers, units, body[len(above) :], numeric, choices)
    notes = [f"Line {n} holds no numbers, and was read as part of the header." for n, _ in above]
    fields = np.array([fields for _, fields in body], object).reshape(len(body), width)
    mark = decimal_mark(fields[:_ROWS_FOR_DECIMAL_MARK].flat)
    lines = np.array([line for line, _ in body], np.int64)
    return Sheet(where, title, headers, units, lines, list(fields.T), mark, tuple(notes), appended)


def _unit_rows(body: list[Row], numeric: list[int]) -> list[Row]:
    """The first rows, as long as they hold units or further names in the numeric columns."""

    def has_words(row: Row) -> bool:
        words = [row[1][index] for index in numeric if not is_missing(row[1][index])]
        if not words:
            return set(row[1]) <= {"", "-"}  # a dash stands for no unit
        return all(text.lstrip("([")[:1].isalpha() for text in words)

    return list(takewhile(has_words, body[:_MAX_UNIT_ROWS]))


def _units(headers: list[str], unit_rows: list[Row]) -> list[str]:
    units = [unit_of(header) for header in headers]
    for _, fields in unit_rows:
        for index, text in enumerate(fields):
            stated = unit_of(f"({text.strip('()[]')})") or unit_of(text)
            if stated and not (units[index] and stated in ("length", "area", "volume")):
                units[index] = stated
    return units


def _join_tables(
    where: str,
    headers: list[str],
    units: list[str],
    body: list[Row],
    numeric: list[int],
    choices: Choices,
) -> tuple[list[Row], tuple[int, ...]]:
    """The rows of all appended tables in the first one's column order, and their headers' lines."""
    names = [normalise(header) for header in headers]
    order = unchanged = list(range(len(headers)))
    rows, header_lines, rows_to_skip = [], [], 0
    for index, (line, fields) in enumerate(body):
        if rows_to_skip:
            rows_to_skip -= 1
        elif not _is_header(fields, headers, numeric, choices):
            rows.append((line, fields if order == unchanged else [fields[i] for i in order]))
        else:
            new = [normalise(text.lstrip("#% ")) for text in fields]
            matches = new == names or (len(set(new)) == len(new) and set(new) == set(names))
            order = [new.index(name) for name in names] if matches and new != names else unchanged
            below = body[index + 1 : index + 1 + _MAX_UNIT_ROWS]
            unit_rows = _unit_rows([(n, [row[i] for i in order]) for n, row in below], numeric)
            if not matches or (unit_rows and _units(headers, unit_rows) != units):
                raise InputError(
                    f"{where}: line {line} starts a second table with other columns or units "
                    f"({quote(', '.join(filter(None, fields)))}); save each table as a file of "
                    "its own, and pool them with --pool."
                )
            header_lines.append(line)
            rows_to_skip = len(unit_rows)
    return rows, tuple(header_lines)


def _is_header(fields: list[str], headers: list[str], numeric: list[int], choices: Choices) -> bool:
    if fields == headers:
        return not _mostly_numbers(fields)
    if any(map(NUMBER.fullmatch, reversed(fields))):
        return False
    # A header has a different word in every column. A remark such as "lysed" repeats or has gaps.
    words = {text for text in fields if text[:1].isalpha() and not is_missing(text)}
    if len(numeric) > 1 and len(words) == len(fields):
        return True
    return header_score(fields, choices) > 1 and sum(map(bool, fields)) >= min(2, len(fields))
