"""A delimited text file as a sheet.

The fields are read as text, which allows for any layout and any way of writing a number. For speed,
pandas reads the numeric columns of a large file as floats, provided that all rows are regular.
"""

import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd

from ...errors import InputError
from ..headers import LABEL_ROLES, Choices, columns_for
from .dialect import first_lines, sniff_separator, split_rows
from .layout import find_header, sheet_of_rows, split_header
from .numbers import (
    COMMA_NUMBER,
    EXACT_INTEGERS,
    MISSING,
    POINT_NUMBER,
    Column,
    is_empty,
    is_missing,
    is_text,
)
from .sheets import Row, Sheet

LARGE_FILE_BYTES = 500_000
_MISSING = ["NaN", "-NaN", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)]


def read_text(where: str, data: bytes, choices: Choices) -> Sheet:
    """`data` is UTF-8 with LF line ends."""
    sample = first_lines(data)
    separator = sniff_separator(sample, choices)
    if len(data) > LARGE_FILE_BYTES:
        with suppress(InputError):  # a fault in the sample is reported from the whole file
            top = _read_as_text(where, sample, separator, choices)
            if len(top.lines) and (sheet := _read_large(data, top, separator, choices)):
                return sheet
    return _read_as_text(where, data.decode(), separator, choices)


def _read_as_text(where: str, text: str, separator: str, choices: Choices) -> Sheet:
    try:
        rows = list(split_rows(text, separator))
    except csv.Error as error:
        raise InputError(f"{where}: is not a readable table ({error}); check its quotes.") from None
    if not rows:
        raise InputError(f"{where}: is empty; give a table with a header and a row per cell.")
    headers, body, has_header = split_header(rows, choices)
    headers[0] = headers[0].lstrip("#% ")  # numpy and MATLAB write the header as a comment
    if separator == " " and not headers[0]:
        del headers[0]
    body = [row for row in body if not _is_comment(row[1], len(headers))]
    if separator != "," and body and all(_has_row_name(row, len(headers)) for _, row in body):
        headers.insert(0, "")
    notes = [] if has_header else ["The file has no header, so its columns go by their numbers."]
    if find_header(rows, choices)[1] or any(choices.values()):
        notes += _check_widths(where, headers, body, separator)
    sheet = sheet_of_rows(where, "", headers, body, choices).with_notes(*notes)
    return sheet._replace(decimal_mark=sheet.decimal_mark or ("," if separator == ";" else ""))


def _is_comment(fields: list[str], width: int) -> bool:
    return fields[0].startswith("#") and (len(fields) != width or fields[0][1:2] in ("", " "))


def _has_row_name(fields: list[str], width: int) -> bool:
    """R writes the row numbers without a header."""
    return len(fields) == width + 1 and fields[0].isdigit() and bool(fields[-1])


def _check_widths(where: str, headers: list[str], body: list[Row], separator: str) -> list[str]:
    """Refuse rows whose values may be in the wrong columns, and drop an incomplete last row."""
    width = len(headers)
    for line, fields in body:
        if any(fields[width:]) or (separator == " " and len(fields) < width):
            remedy = {
                ",": "if its numbers have decimal commas, separate the columns by semicolons",
                " ": "separate the columns by tabs or commas, or write NA for a missing value",
            }.get(separator, "give every column a header, and remove any notes")
            raise InputError(
                f"{where}: line {line} has {len(fields)} fields and the header has {width}; "
                f"{remedy}."
            )
    short = [line for line, fields in body if len(fields) < width]
    last_named = max((index + 1 for index, text in enumerate(headers) if text), default=0)
    if body and all(len(fields) < last_named for _, fields in body):
        raise InputError(
            f"{where}: every row has fewer fields than the header (line {short[0]} has "
            f"{len(body[0][1])} of {width}), so it is unclear which are missing; "
            "correct the header."
        )
    if len(body) > 1 and short == [body[-1][0]]:
        body.pop()
        return [f"Line {short[0]}, the last, is incomplete and was left out."]
    if short:
        return [
            f"{len(short):,} lines, first line {short[0]}, have fewer fields than the header; "
            "their last columns count as missing."
        ]
    return []


def _read_large(data: bytes, top: Sheet, separator: str, choices: Choices) -> Sheet | None:
    """The whole file in the layout of `top`, its first rows. None if some row is irregular."""
    file, header = io.BytesIO(data), b""
    for _ in range(top.lines[0] - 1):
        header = file.readline()
    start = file.tell()
    sheet = _read_as_floats(data, start, top, separator, choices)
    if sheet or not header.strip() or len(tables := data[start:].split(b"\n" + header)) == 1:
        return sheet
    # Files that were concatenated. Empty lines replace their headers, to keep the line numbers.
    lines = top.lines[0] - 1 + np.cumsum([table.count(b"\n") + 2 for table in tables[:-1]])
    top = top._replace(appended=tuple(lines.tolist()))
    return _read_as_floats(b"\n\n".join(tables), 0, top, separator, choices)


def _read_as_floats(
    data: bytes, start: int, top: Sheet, separator: str, choices: Choices
) -> Sheet | None:
    file, width = io.BytesIO(data), len(top.headers)
    file.seek(start)
    mark = "," if top.decimal_mark == "," and separator != "," else "."
    labels = columns_for(LABEL_ROLES, top.headers, choices)
    numeric = [i for i in range(width) if _holds_numbers(top.columns[i], mark, i in labels)]
    try:
        frame = pd.read_csv(
            file,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            skip_blank_lines=False,
            dtype={index: float if index in numeric else object for index in range(width + 1)},
            na_values=dict.fromkeys(numeric, _MISSING),
            keep_default_na=False,
            decimal=mark,
            skipinitialspace=data.find(b" ", start) >= 0,
        )
    except ValueError:  # text among the numbers, or a row that is too long
        return None
    columns = [frame[index].to_numpy() for index in frame]
    if not numeric or len(columns) < width or not all(is_empty(c).all() for c in columns[width:]):
        return None
    if not all(_are_integers(columns[index]) for index in labels if index in numeric):
        return None
    blank = np.flatnonzero(is_empty(columns[0]))
    for column in columns[1:]:
        blank = blank[is_empty(column[blank])]
    if not _is_regular(data, start, separator, columns, len(blank)):
        return None
    sheet = top._replace(lines=top.lines[0] + np.arange(len(frame)), columns=columns[:width])
    return sheet.take(np.delete(np.arange(len(frame)), blank)) if len(blank) else sheet


def _holds_numbers(column: Column, mark: str, is_label: bool) -> bool:
    """Labels stay text if floats would confuse them, as with 1.1 and 1.10, or 7 and 007."""
    texts = [text for text in set(column) if not is_missing(text)]
    if mark == ",":
        if not all(COMMA_NUMBER.fullmatch(text) or text.lstrip("-").isdecimal() for text in texts):
            return False
        texts = [text.replace(",", ".") for text in texts]
    if not texts or not all(map(POINT_NUMBER.fullmatch, texts)):
        return False
    zero_padded = any(text[0] == "0" and text[1:2].isdigit() for text in texts)
    return not is_label or (not zero_padded and _are_integers(np.array(texts, float)))


def _are_integers(values: Column) -> bool:
    """NaN counts as one."""
    return not any(
        ((np.abs(chunk) >= EXACT_INTEGERS) | (np.floor(chunk) < chunk)).any()
        for chunk in _chunks(values)
    )


def _chunks(values: Column) -> list[Column]:
    """Small enough that temporary arrays stay in the processor's cache."""
    return np.array_split(values, 1 + values.nbytes // 2**18)


def _is_regular(data: bytes, start: int, separator: str, columns: list[Column], blank: int) -> bool:
    """Whether each line is a full row, as counts of the line ends and the separators show."""
    rows, quoted = len(columns[0]), data.find(b'"', start) >= 0
    if quoted and rows != data.count(b"\n", start) + (not data.endswith(b"\n")):
        return False
    last_is_filled = int(is_empty(columns[-1]).sum()) == blank
    if last_is_filled or separator == " ":
        return last_is_filled
    chunks = _chunks(np.frombuffer(data, np.uint8, offset=start))
    count = sum(int(np.count_nonzero(chunk == ord(separator))) for chunk in chunks)
    if quoted:
        count -= sum("".join(column).count(separator) for column in columns if is_text(column))
    return count in ((len(columns) - 1) * rows, (len(columns) - 1) * (rows - blank))
