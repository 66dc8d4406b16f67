"""What generated code is made of, in numpy. `translate.py` gives each the same meaning in LLVM.

A value holds one number for each lane. `f[ROW]` is a row of the lanes, and `k[i]` a constant.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .records import BLOCK

INF, NAN = float("inf"), float("nan")
sqrt, floor, absolute, sin, cos, where = np.sqrt, np.floor, np.abs, np.sin, np.cos, np.where


class Lanes:
    """Reading a row copies it, as loading a register does."""

    def __init__(self, rows: Any) -> None:
        self._rows = rows

    def __getitem__(self, row: int) -> Any:
        return self._rows[row].copy()

    def __setitem__(self, row: int, value: Any) -> None:
        self._rows[row] = value


def vectors(lanes: Any, live: int) -> Iterator[tuple[Lanes, int]]:
    """The first `live` lanes, a few at a time, with the number of the first of each few."""
    for first in range(0, live, BLOCK):
        yield Lanes(lanes[first // BLOCK][:, : live - first]), first


def minimum(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def maximum(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def any_lane(mask: Any) -> Any:
    return np.any(mask)


def marked(mask: Any) -> int:
    """A bit for each lane."""
    return sum(1 << int(lane) for lane in np.flatnonzero(mask))


def bits(value: Any) -> Any:
    return np.atleast_1d(value).view(np.uint64)


def from_bits(word: Any) -> Any:
    return word.view(np.float64)


def lookup(k: Any, index: Any) -> Any:
    return k[index.astype(np.int32)]


def whole(value: Any) -> int:
    """Of a value that is the same in all lanes."""
    return int(np.ravel(value)[0])
