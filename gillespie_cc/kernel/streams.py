"""Random streams: one per cell, keyed by seed, lineage and ancestry.

The generator is SFC64. Its four words lie in the cell's lane, where the generated step draws too.
"""

from typing import Any

import numpy as np

from ..compiler.jit import compiled, inlined
from ..compiler.records import LaneOfWords, Word
from .state import Cell

_U: Any = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)
_NINTH = _U(pow(9, -1, 2**64))
SIDE_STREAMS = 2**62  # labels from here on are for draws that must leave a cell's own alone


def root_key(seed: int) -> list[Word]:
    return np.random.SeedSequence(seed).generate_state(3, np.uint64).tolist()


@compiled
def next_word(random: LaneOfWords) -> Word:
    a, b, c, counter = _U(random[0]), _U(random[1]), _U(random[2]), _U(random[3])
    word = a + b + counter
    random[0], random[1] = b ^ (b >> _U(11)), c + (c << _U(3))
    random[2], random[3] = ((c << _U(24)) | (c >> _U(40))) + word, counter + _U(1)
    return word


@compiled
def take_back(random: LaneOfWords, draws: int) -> None:
    for _ in range(draws):
        b, c, counter = _U(random[0]), _U(random[1]) * _NINTH, _U(random[3]) - _U(1)
        b ^= b >> _U(11)
        b ^= b >> _U(22)
        b ^= b >> _U(44)
        word = _U(random[2]) - ((c << _U(24)) | (c >> _U(40)))
        random[0], random[1], random[2], random[3] = word - b - counter, b, c, counter


@inlined
def uniform(random: LaneOfWords) -> float:
    """In [0, 1)."""
    return float(np.int64(next_word(random) >> _U(11))) * 2.0**-53


@compiled
def start_stream(cell: Cell, label: int) -> None:
    random = cell.random
    random[0], random[1] = _U(cell.key_a) + _U(label) * _GOLDEN, cell.key_b
    random[2], random[3] = cell.key_c, _U(1)
    for _ in range(24):  # twice the rounds with which numpy spreads a seed
        next_word(random)


@compiled
def descend(cell: Cell, branch: int) -> None:
    """Replace the cell's key by that of its lineage or daughter number `branch`."""
    start_stream(cell, branch + 1)
    random = cell.random
    cell.key_a, cell.key_b, cell.key_c = next_word(random), next_word(random), next_word(random)
