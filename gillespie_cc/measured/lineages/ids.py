"""IDs as integer codes, and the groups within which IDs are unique."""

import re
import unicodedata
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from ...stats.estimates import Floats, Indices
from ..condition import Condition
from ..headers import column_flag, role_of
from ..parsing.numbers import Column, as_text, check_calculated, factorize_text, is_missing, is_text

_WHOLE = re.compile(r"(-?\d+)[.,](0{1,2}|0{4,})")  # 1.000 may be a thousand
_THREE_ZEROS = re.compile(r"-?\d+[.,]000")
_SCIENTIFIC = re.compile(r"-?\d[.,]\d+[eE][-+]\d\d|\de\+\d\d")
_INTEGER = re.compile(r"0|-?[1-9]\d{0,14}", re.ASCII)


def encode_ids(where: str, columns: Sequence[Column]) -> tuple[list[Indices], Column]:
    """The codes of each column, and the sorted IDs that they stand for in all columns.

    The code is −1 where the ID is missing or is −1.
    """
    parts = [_distinct_ids(where, column) for column in columns]
    ids = [ids for _, ids in parts]
    if any(map(is_text, ids)):
        ids = [part if is_text(part) else np.array([*map(as_text, part)], object) for part in ids]
        ids = [np.where(part == "", np.array(None), part) for part in ids]
    shared, names = pd.factorize(np.concatenate(ids), sort=True)
    pieces = np.split(shared, np.cumsum([len(part) for part in ids[:-1]], dtype=int))
    return [piece[codes] for piece, (codes, _) in zip(pieces, parts, strict=True)], names


def _distinct_ids(where: str, column: Column) -> tuple[Indices, Column]:
    if not is_text(column):
        codes, ids = pd.factorize(column, use_na_sentinel=False)
        return codes, np.where(ids == -1, np.nan, ids)
    codes, texts = factorize_text(column)
    check_calculated(f"{where}: a column of IDs", texts)
    texts = ["" if is_missing(text) else text for text in texts]
    if all(map(_THREE_ZEROS.fullmatch, filter(None, texts))):
        texts = [text[:-4] for text in texts]
    texts = ["" if text == "-1" else text for text in map(_canonical_id, texts)]
    if all(map(_INTEGER.fullmatch, filter(None, texts))):
        return codes, np.array([text or "nan" for text in texts], float)
    return codes, np.array(texts, object)


def _as_small_integers(values: Column) -> Indices | None:
    """The values as integers, if all are whole numbers from −1 to twice the number of rows.

    Such numbers can serve as their own codes, which saves hashing millions of them.
    """
    if is_text(values) or not len(values):
        return None
    if not (values.min() >= -1 and values.max() <= 2 * len(values)):
        return None
    whole = values.astype(np.int64)
    return whole if (whole == values).all() else None


def id_codes(where: str, column: Column) -> Indices:
    """The codes of one column as in `encode_ids`, except that some codes may be unused."""
    whole = _as_small_integers(column)
    return encode_ids(where, [column])[0][0] if whole is None else whole


def encode_times(times: Floats) -> tuple[Indices, Floats]:
    """Codes that rise with the time, −1 where it is missing, and the time of each code."""
    whole = _as_small_integers(times)
    if whole is not None and whole.min() >= 0:
        return whole, np.arange(whole.max() + 1.0)
    codes, instants = pd.factorize(times, sort=True)
    return codes, instants


def _canonical_id(text: str) -> str:
    """One spelling for each ID: pandas writes 12 as 12.0 beside gaps, and numpy as 1.2e+01."""
    if text.isascii() and text[:1].isalpha():
        return text
    if _SCIENTIFIC.fullmatch(text):
        return as_text(float(text.replace(",", ".")))
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else unicodedata.normalize("NFKC", text)


def pair_codes(first: Indices, second: Indices) -> Indices:
    """A code for each pair of codes, in the pairs' order. Only `second` may hold −1."""
    pairs = first * (second.max(initial=0) + 2)
    pairs += second
    pairs += 1
    return pairs if pairs.max(initial=0) <= 2 * len(pairs) else pd.factorize(pairs, sort=True)[0]


def group_codes(condition: Condition, columns: Sequence[int]) -> Indices:
    sheet = condition.sheet
    if not columns:
        return np.zeros(len(sheet.lines), np.int64)
    first, *others = (id_codes(sheet.where, sheet.columns[index]) for index in columns)
    first += 1
    return reduce(pair_codes, others, first)


def groups_that_separate(condition: Condition, keys: Indices) -> list[int]:
    """Columns such as "position" that make `keys` unique, or none. A key of −1 is ignored."""
    if "group" in condition.choices:
        return []
    possible = [
        index
        for index, header in enumerate(condition.sheet.headers)
        if not condition.role_at(index)
        and (role_of(header, ambiguous=True) == "group" or role_of(header) == "lineage_id")
    ]
    return _separating_columns(condition, keys, possible)


def suggested_group_flag(condition: Condition, keys: Indices) -> str:
    """The flag to type, with a column that would make `keys` unique if there is one."""
    for index, header in enumerate(condition.sheet.headers):
        if not condition.role_at(index) and _separating_columns(condition, keys, [index]):
            return column_flag("group", header or str(index + 1))
    return column_flag("group")


def _separating_columns(condition: Condition, keys: Indices, columns: list[int]) -> list[int]:
    known = keys >= 0
    keys, chosen = pd.factorize(keys[known])[0], []
    for index in columns:
        codes = pd.factorize(condition.sheet.columns[index][known], use_na_sentinel=False)[0]
        finer = pd.factorize(pair_codes(keys, codes))[0]
        # A group needs two rows on average, or else a coordinate would separate any rows at all.
        if finer.max() > keys.max() and 2 * (codes.max() + 1) <= len(keys):
            keys = finer
            chosen.append(index)
    return chosen if keys.max(initial=-1) + 1 == len(keys) else []
