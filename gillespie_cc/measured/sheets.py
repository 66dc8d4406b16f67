"""Text and Excel files as a header and rows of text, whatever program saved them."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..extras import require
from .headers import recognised

HEADER_SEARCH = 100  # rows of titles and comments that may come first
_SEPARATORS = ("\t", ";", ",", "|", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")

Row = tuple[int, list[str]]  # its line or row number in the file, and its fields


class Sheet(NamedTuple):
    title: str  # empty for a text file
    headers: list[str]
    rows: list[Row]  # none is empty, and each is as wide as the header
    separator: str = ""
    notes: tuple[str, ...] = ()


def read_sheets(path: Path, choices: Mapping[str, str]) -> list[Sheet]:
    """`choices` are the headers that the user named, which help to find the header row."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a result or a table inside it.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path.") from None
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: is an old or locked Excel file; save it as .xlsx or CSV.")
    if data.startswith(_ZIP):
        return [_sheet(title, rows, choices) for title, rows in _workbook(path, data).items()]
    return [_text_sheet(path, data, choices)]


def _workbook(path: Path, data: bytes) -> dict[str, list[Row]]:
    openpyxl = require("openpyxl", "excel", f"{path}: reading Excel")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: list(_filled(_cells(sheet))) for sheet in book.worksheets}
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path}: is no readable Excel workbook ({error}); save it again as .xlsx or CSV."
        ) from None


def _cells(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a smaller range than they write
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, ["" if value is None else str(value) for value in row]


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for number, fields in rows:
        fields = [text.strip() for text in fields]
        if any(fields):
            yield number, fields


def _header_index(rows: list[Row], choices: Mapping[str, str]) -> tuple[int, int]:
    """The likeliest header among the first rows, and its score."""
    top = [fields for _, fields in rows[:HEADER_SEARCH]]
    scores = [0 if _mostly_numbers(fields) else recognised(fields, choices) for fields in top]
    if any(scores):
        return scores.index(max(scores)), max(scores)
    first_data = next((i for i, fields in enumerate(top) if _mostly_numbers(fields)), 0)
    return max(first_data - 1, 0), 0


def _mostly_numbers(fields: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(text)) for text in fields) > sum(map(bool, fields))


def _sheet(title: str, rows: list[Row], choices: Mapping[str, str]) -> Sheet:
    if not rows:
        return Sheet(title, [], [])
    index, _ = _header_index(rows, choices)
    headers = [" ".join(text.split()) for text in rows[index][1]]
    width = len(headers)
    body = [
        (number, fields if len(fields) == width else (fields + [""] * width)[:width])
        for number, fields in rows[index + 1 :]
    ]
    return Sheet(title, headers, body)


def _text_sheet(path: Path, data: bytes, choices: Mapping[str, str]) -> Sheet:
    text, notes = _decode(path, data)
    lines = re.split(r"\r*\n|\r", text)
    separator = max(_SEPARATORS, key=lambda separator: _fit(lines, separator, choices))
    try:
        rows = list(_split(lines, separator))
    except csv.Error as error:
        raise InputError(f"{path}: is not a readable table ({error}); check its quotes.") from None
    if not rows:
        raise InputError(f"{path}: is empty; give a table with a header and a row per cell.")
    index, score = _header_index(rows, choices)
    headers = rows[index][1]
    headers[0] = headers[0].lstrip("#% ")  # numpy and MATLAB write the header as a comment
    if separator == " " and not headers[0]:
        del headers[0]
    body = [row for row in rows[index + 1 :] if not _is_comment(row[1], len(headers))]
    if separator != "," and body and all(_has_row_name(row, len(headers)) for _, row in body):
        headers.insert(0, "")
    if score:
        notes += _check_widths(path, len(headers), body, separator)
    sheet = _sheet("", [rows[index], *body], choices)
    return sheet._replace(separator=separator, notes=tuple(notes))


def _is_comment(fields: list[str], width: int) -> bool:
    return fields[0].startswith("#") and (len(fields) != width or fields[0][1:2] in ("", " "))


def _has_row_name(fields: list[str], width: int) -> bool:
    """R writes the row numbers without a header."""
    return len(fields) == width + 1 and fields[0].isdigit() and bool(fields[-1])


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    for fields in reader:
        # A remark may span lines, but one that holds a row's worth of separators ate that row.
        if any("\n" in text and text.count(separator) >= len(fields) - 1 for text in fields):
            raise csv.Error(f"a quote opens before line {reader.line_num} and swallows other rows")
        yield from _filled([(reader.line_num, fields)])


def _fit(lines: list[str], separator: str, choices: Mapping[str, str]) -> tuple[float, ...]:
    """How well `separator` explains the start of the file; larger is better."""
    rows: list[Row] = []
    with suppress(csv.Error):  # reported later, if this is the separator
        rows.extend(islice(_split(lines, separator), 2 * HEADER_SEARCH))
    if not rows:
        return (-1,)
    index, score = _header_index(rows, choices)
    width, body = len(rows[index][1]), [fields for _, fields in rows[index + 1 :]]
    agreement = sum(len(fields) == width for fields in body) / max(len(body), 1)
    numbers = any(_NUMBER.fullmatch(text) for fields in body for text in fields)
    return (numbers, score, round(agreement, 1), width)


def _check_widths(path: Path, width: int, body: list[Row], separator: str) -> list[str]:
    """Refuse rows whose values may have slipped into other columns."""
    short = []
    for number, fields in body:
        if any(fields[width:]) or (separator == " " and len(fields) < width):
            remedy = {
                ",": "if its numbers have decimal commas, separate the columns by semicolons",
                " ": "separate the columns by tabs or commas, or write NA for a missing value",
            }.get(separator, "give every column a header, and remove any notes")
            raise InputError(
                f"{path}: line {number} has {len(fields)} fields and the header has {width}; "
                f"{remedy}."
            )
        if len(fields) < width:
            short.append(number)
    if len(short) == 1 and short[0] == body[-1][0] and len(body) > 1:
        body.pop()
        return [f"Line {short[0]}, the last, is incomplete and was left out."]
    if short:
        return [
            f"{len(short):,} lines, first line {short[0]}, have fewer fields than the header; "
            "their last columns count as missing."
        ]
    return []


def _decode(path: Path, data: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:4000]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    notes = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong guess can only misspell a name.
        if encoding is None:
            encoding = "Windows-1252" if data.decode("utf-8", "ignore").isascii() else "UTF-8"
        text = data.decode(encoding, errors="replace")
        notes.append(f"The file's encoding is unclear. It was read as {encoding}; check the names.")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise InputError(
            f"{path}: holds binary data, and is neither a result nor a table; "
            "give an HDF5, CSV, TSV, text or .xlsx file."
        )
    return text, notes
