"""The encoding, the separator and the fields of a text file, whatever program saved it."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...errors import InputError
from ..headers import Choices
from .layout import HEADER_SEARCH_ROWS, find_header, nonempty_rows
from .numbers import NUMBER
from .sheets import Row

SAMPLE_LINES = 400  # the dialect is inferred from this many lines
# UTF-32 is tested first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


def as_utf8(where: str, data: bytes) -> tuple[bytes, list[str]]:
    """The file in UTF-8 with LF line ends, and a note if its encoding had to be guessed."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "")
    start = data[:4000]
    if not encoding and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    notes = []
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            # Code pages agree on digits, so a wrong guess can only misspell a name.
            if not encoding:
                encoding = "Windows-1252" if data.decode("utf-8", "ignore").isascii() else "UTF-8"
            text = data.decode(encoding, errors="replace")
            notes = [f"The file's encoding is unclear. It was read as {encoding}; check the names."]
        data = text.replace("\ufeff", "").encode()
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data or re.search(rb"[\x01-\x08\x0e-\x1a]", data[:500_000]):
        raise InputError(
            f"{where}: holds binary data, and is neither a result nor a table; "
            "give a result, a tracker's own file, or a CSV, TSV, text, Parquet or Excel file."
        )
    if b"\r" in data:
        # `replace` is faster than the regular expression, and usually enough.
        plain = data.replace(b"\r\n", b"\n")
        data = re.sub(rb"\r+\n?", b"\n", data) if b"\r" in plain else plain
    return data, notes


def first_lines(data: bytes) -> str:
    return b"".join(islice(io.BytesIO(data), SAMPLE_LINES)).decode()


def sniff_separator(sample: str, choices: Choices) -> str:
    return max("\t;,| ", key=lambda separator: _separator_score(sample, separator, choices))


def _separator_score(sample: str, separator: str, choices: Choices) -> tuple[float, ...]:
    """How well the separator explains the sample. Earlier entries count first; larger is better."""
    rows: list[Row] = []
    with suppress(csv.Error):  # it is reported later, if this separator wins
        rows.extend(islice(split_rows(sample, separator), 2 * HEADER_SEARCH_ROWS))
    if not rows:
        return (-1,)
    index, score = find_header(rows, choices)
    width, body = len(rows[index][1]), [fields for _, fields in rows[index + 1 :]]
    same_width = sum(len(fields) == width for fields in body) / max(len(body), 1)
    is_number = [bool(NUMBER.fullmatch(text)) for fields in body for text in fields]
    numeric = sum(is_number) / max(len(is_number), 1)
    # Headers contain spaces, so a space must not win against another separator that fits.
    no_space = separator != " "
    fits = no_space and width > 1 and same_width >= 0.9 and (score > 0 or numeric > 0.5)
    return any(is_number), fits, score, round(same_width, 1), round(numeric, 1), no_space, width


def split_rows(text: str, separator: str) -> Iterator[Row]:
    """Each row that is not empty, with its line number and exactly the fields that it has.

    pandas cannot do this: it pads short rows, and does not tell a row's line.
    """
    lines = text.split("\n")
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    for fields in reader:
        # A quoted remark may span lines, but it does not hold as many separators as a whole row.
        if any("\n" in field and field.count(separator) >= len(fields) - 1 for field in fields):
            raise csv.Error(f"a quote opens before line {reader.line_num} and swallows other rows")
        yield from nonempty_rows([(reader.line_num, fields)])
