"""A column of text as numbers: decimal commas, marks for missing values, and what is neither."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats, Mask

_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "null", "none", "nil", "missing"),
    *("nd", "n.d.", "n/d", "-", "--", "---", "–", "—", "−", "?", ".", "\\n", "[]"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!"),
}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
LARGEST = 1e30  # beyond any measurement, and squares of it are still finite


class Numbers(NamedTuple):
    values: Floats  # NaN where missing or unreadable
    unreadable: Mask


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def decimal_mark(texts: Iterable[str]) -> str:
    """The mark that the unambiguous numbers among `texts` agree on, or nothing."""
    marks = set()
    for text in texts:
        if not _MAYBE_THOUSANDS.fullmatch(text):
            if "," in text and _COMMA.fullmatch(text):
                marks.add(",")
            elif "." in text and _PLAIN.fullmatch(text):
                marks.add(".")
    return marks.pop() if len(marks) == 1 else ""


def parse_numbers(where: str, texts: Sequence[str], lines: Sequence[int], mark: str) -> Numbers:
    """`mark` is the table's decimal mark, if known. It settles what "1,234" means."""
    values = np.full(len(texts), np.nan)
    unreadable = np.zeros(len(texts), bool)
    commas = any("," in text for text in texts)
    if commas:
        mark = decimal_mark(texts) or mark
    for row, text in enumerate(texts):
        if not commas and _PLAIN.fullmatch(text):
            values[row] = float(text)
        elif not is_missing(text):
            if commas and _MAYBE_THOUSANDS.fullmatch(text) and (not mark or mark not in text):
                raise InputError(
                    f"{where}, line {lines[row]}: {shown(text)} could have a decimal mark or a "
                    "thousands separator; write all numbers with a decimal point and nothing else."
                )
            values[row] = _number(text)
            unreadable[row] = np.isnan(values[row])
    unreadable |= np.abs(values) > LARGEST
    return Numbers(np.where(unreadable, np.nan, values), unreadable)


def _number(text: str) -> float:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if _PLAIN.fullmatch(text) or _COMMA.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return np.nan
