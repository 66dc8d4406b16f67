"""Random streams: one for each cell, determined by the seed, the lineage and the ancestry.

The generator is Doty-Humphrey's SFC64, as in `numpy.random.SFC64`. Its four words of state are in
the cell's lane, so the generated code draws from the same stream.
"""

from typing import Any

import numpy as np

from ..compiler.jit import compiled, inlined
from ..compiler.records import LaneOfWords, Word
from .state import Cell

_U: Any = np.uint64
_GOLDEN_RATIO = _U(0x9E3779B97F4A7C15)
_INVERSE_OF_9 = _U(pow(9, -1, 2**64))
AUXILIARY_STREAMS = 2**62  # first label of the streams that are used for samples in a leap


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
def rewind(random: LaneOfWords, draws: int) -> None:
    """Undo the last `draws` calls of `next_word`, by inverting the generator's update."""
    for _ in range(draws):
        b, c, counter = _U(random[0]), _U(random[1]) * _INVERSE_OF_9, _U(random[3]) - _U(1)
        b ^= b >> _U(11)
        b ^= b >> _U(22)
        b ^= b >> _U(44)
        word = _U(random[2]) - ((c << _U(24)) | (c >> _U(40)))
        random[0], random[1], random[2], random[3] = word - b - counter, b, c, counter


@inlined
def uniform(random: LaneOfWords) -> float:
    """Sample uniformly from [0, 1), with 53 random bits."""
    return float(np.int64(next_word(random) >> _U(11))) * 2.0**-53


@compiled
def start_stream(cell: Cell, label: int) -> None:
    """Seed the generator from the cell's key. Different labels give separate streams."""
    random = cell.random
    random[0], random[1] = _U(cell.key_a) + _U(label) * _GOLDEN_RATIO, cell.key_b
    random[2], random[3] = cell.key_c, _U(1)
    for _ in range(24):  # mixes the seed; numpy discards 12 outputs
        next_word(random)


@compiled
def derive_key(cell: Cell, branch: int) -> None:
    """Replace the cell's key by that of its lineage or daughter number `branch`."""
    start_stream(cell, branch + 1)
    random = cell.random
    cell.key_a, cell.key_b, cell.key_c = next_word(random), next_word(random), next_word(random)
