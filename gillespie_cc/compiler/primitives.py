"""The primitive operations of generated code, implemented in numpy for runs without the JIT.

`assembly.py` implements the same operations in LLVM IR. A value has one number for each lane.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .records import BLOCK

INF, NAN = float("inf"), float("nan")
SHORT_VECTOR = 4  # the rounds in a vector of `narrow_step`, and the lanes in one of `medium_step`
sqrt, floor, absolute, sin, cos, where = np.sqrt, np.floor, np.abs, np.sin, np.cos, np.where


class Lanes:
    """The rows of some lanes. Reading a row copies it, as loading it into a register would."""

    def __init__(self, rows: Any) -> None:
        self._rows = rows

    def __getitem__(self, row: int | slice) -> Any:
        return self._rows[row].copy()

    def __setitem__(self, row: int | slice, value: Any) -> None:
        self._rows[row] = value


def vectors(lanes: Any, live: int) -> Iterator[tuple[Lanes, int]]:
    """Yield the first `live` lanes in groups, each with the index of its first lane."""
    for first in range(0, live, BLOCK):
        yield Lanes(lanes[first // BLOCK][:, : live - first]), first


def first_vector(lanes: Any, live: int) -> Lanes:
    return Lanes(lanes[0][:, :live])


def empty(length: int, live: int) -> Lanes:
    """Return an array with a row for each round. A vector may be read from its last row on."""
    return Lanes(np.zeros((length + SHORT_VECTOR, live)))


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


def to_float(count: int) -> float:
    return float(count)


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


# The remaining functions are for vectors that hold consecutive rounds of one lane.


def element(rounds: Any, index: int) -> Any:
    return _each_round(rounds)[index]


def running_sums(start: Any, terms: Any) -> Any:
    """Return `start` plus the first term, that plus the second term, and so on."""
    return np.cumsum(np.vstack([start, _each_round(terms)]), axis=0)[1:]


def sums_before(start: Any, terms: Any) -> Any:
    """Return `start` plus the terms before each. They must be whole numbers, added in any order."""
    return preceding(start, running_sums(start, terms))


def preceding(start: Any, rounds: Any) -> Any:
    """Return for each round the value of the round before it, and `start` for the first."""
    return np.vstack([start, _each_round(rounds)[:-1]])


def _each_round(value: Any) -> Any:
    return np.broadcast_to(value, (SHORT_VECTOR, 1))
