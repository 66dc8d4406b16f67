"""The primitive operations of generated code, implemented in numpy for runs without the JIT.

`assembly.py` implements the same operations in LLVM IR. A value has one number for each lane.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .records import BLOCK

INF, NAN = float("inf"), float("nan")
sqrt, floor, absolute, sin, cos, where = np.sqrt, np.floor, np.abs, np.sin, np.cos, np.where


class Lanes:
    """The rows of some lanes. Reading a row copies it, as loading it into a register would."""

    def __init__(self, rows: Any) -> None:
        self._rows = rows

    def __getitem__(self, row: int) -> Any:
        return self._rows[row].copy()

    def __setitem__(self, row: int, value: Any) -> None:
        self._rows[row] = value


def vectors(lanes: Any, live: int) -> Iterator[tuple[Lanes, int]]:
    """Yield the first `live` lanes in groups, each with the index of its first lane."""
    for first in range(0, live, BLOCK):
        yield Lanes(lanes[first // BLOCK][:, : live - first]), first


def words(lanes: Any) -> Lanes:
    """Return a block of lanes as consecutive numbers. Row r of its first lane is at BLOCK × r."""
    return Lanes(lanes.reshape(-1, 1))


def minimum(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def maximum(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def any_lane(mask: Any) -> Any:
    return np.any(mask)


def lane_bits(mask: Any) -> int:
    """Pack a mask into an integer, with one bit for each lane."""
    return sum(1 << int(lane) for lane in np.flatnonzero(mask))


def bits(value: Any) -> Any:
    return np.atleast_1d(value).view(np.uint64)


def from_bits(word: Any) -> Any:
    return word.view(np.float64)


def lookup(const: Any, index: Any) -> Any:
    return const[index.astype(np.int32)]


def to_int(value: Any) -> int:
    """Convert a value that is the same in all lanes to an integer."""
    return int(np.ravel(value)[0])
