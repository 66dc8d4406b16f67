"""A column of text as numbers: decimal commas, thousands separators and missing values."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError
from ...stats.estimates import Floats, Indices, Mask
from ...text.messages import quote

Column = NDArray[Any]  # either floats, with NaN where missing, or strings with dtype object

MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "null", "none", "nil", "missing"),
    *("nd", "n.d.", "n/d", "-", "--", "---", "–", "—", "−", "?", ".", "\\n", "[]"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!"),
}
NUMBER = re.compile(r"[-+]?[.,]?\d+([.,]\d+)*([eE][-+]?\d+)?")  # with any marks
POINT_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
LARGEST = 1e30  # larger than any measurement, and its square is still finite
EXACT_INTEGERS = 2**53  # a float holds every integer below this
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose value the workbook lacks


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def decimal_mark(texts: Iterable[str]) -> str:
    """The mark that the unambiguous numbers among `texts` agree on, or "" if there is none."""
    marks = set()
    for text in texts:
        if not _MAYBE_THOUSANDS.fullmatch(text):
            if "," in text and COMMA_NUMBER.fullmatch(text):
                marks.add(",")
            elif "." in text and POINT_NUMBER.fullmatch(text):
                marks.add(".")
    return marks.pop() if len(marks) == 1 else ""


def is_text(column: Column) -> bool:
    return column.dtype.kind == "O"


def is_empty(column: Column) -> Mask:
    return np.asarray(column == "" if is_text(column) else np.isnan(column))


def factorize_text(column: Column) -> tuple[Indices, list[str]]:
    """A code for each row, and the text of each code. Each distinct text is then examined once."""
    if not is_text(column):
        codes, values = pd.factorize(column, use_na_sentinel=False)
        return codes, [*map(as_text, values)]
    top = column[:1000]
    if 2 * (top[1:] == top[:-1]).sum() > len(top):
        # Most rows repeat the one before, so comparing neighbours is faster than hashing each row.
        starts = np.append(0, np.flatnonzero(column[1:] != column[:-1]) + 1)
        codes, texts = pd.factorize(column[starts])
        codes = codes.repeat(np.diff(starts, append=len(column)))
    else:
        codes, texts = pd.factorize(column)
    return codes, [*map(str.strip, texts)]


def as_text(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")


def check_calculated(where: str, texts: list[str]) -> None:
    if UNCALCULATED in texts:
        raise InputError(
            f"{where} holds formulas that were never calculated, as when a script writes the "
            "workbook; open it in a spreadsheet program and save it, or write values."
        )


def parse_numbers(where: str, column: Column, lines: Indices, mark: str) -> tuple[Floats, Mask]:
    """The values, with NaN where missing or unreadable, and which of them are unreadable.

    `mark` is the table's decimal mark, if known. It decides what "1,234" means.
    """
    if not is_text(column):
        values, huge = column.copy(), (column > LARGEST) | (column < -LARGEST)
        values[huge] = np.nan
        return values, huge
    codes, texts = factorize_text(column)
    check_calculated(where, texts)
    values = np.full(len(texts), np.nan)
    unreadable = np.zeros(len(texts), bool)
    commas = any("," in text for text in texts)
    if commas:
        mark = decimal_mark(texts) or mark
    for code, text in enumerate(texts):
        if not commas and POINT_NUMBER.fullmatch(text):
            values[code] = float(text)
        elif not is_missing(text):
            if commas and _MAYBE_THOUSANDS.fullmatch(text) and (not mark or mark not in text):
                raise InputError(
                    f"{where}, line {lines[(codes == code).argmax()]}: {quote(text)} could have a "
                    "decimal mark or a thousands separator; write all numbers with a decimal "
                    "point and nothing else."
                )
            values[code] = _parse_number(text)
            unreadable[code] = np.isnan(values[code])
    unreadable |= np.abs(values) > LARGEST
    return np.where(unreadable, np.nan, values)[codes], unreadable[codes]


def _parse_number(text: str) -> float:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if POINT_NUMBER.fullmatch(text) or COMMA_NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return np.nan
