"""Random streams: one per cell, keyed by seed, lineage and ancestry.

The generator is numpy's SFC64. Its four words of state are shared between a numpy `Generator`,
which supplies the usual distributions, and the inlined step below, which the inner loop uses.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np

from ..model.records import Words
from .jit import compiled, inlined
from .lanes import rarely

State = tuple[Any, Any, Any, Any]  # four uint64
KEY_WORDS = 3


class Random(NamedTuple):
    generator: np.random.Generator
    state: Words


def new_random() -> Random:
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address)
    state = np.ctypeslib.as_array(words).view(np.uint64)
    if not np.array_equal(state, bits.state["state"]["state"]):
        raise RuntimeError(f"numpy {np.__version__} lays out SFC64's state in an unknown way")
    return Random(np.random.Generator(bits), state)


def root_key(seed: int) -> Words:
    return np.random.SeedSequence(seed).generate_state(KEY_WORDS, np.uint64).view(np.uint64)


@inlined
def next_bits(state: State) -> tuple[Any, State]:
    a, b, c, counter = state
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + bits, counter + _ONE)


@inlined
def load_state(random: Random) -> State:
    return random.state[0], random.state[1], random.state[2], random.state[3]


@inlined
def store_state(random: Random, state: State) -> None:
    random.state[0], random.state[1], random.state[2], random.state[3] = state


@compiled
def _mixed(key: Words, label: int) -> State:
    state = (key[0] + np.uint64(label) * _GOLDEN, key[1], key[2], _ONE)
    for _ in range(24):  # twice the rounds with which numpy spreads a seed
        _, state = next_bits(state)
    return state


@compiled
def start_stream(random: Random, key: Words) -> None:
    store_state(random, _mixed(key, 0))


@compiled
def start_side_stream(random: Random, key: Words, number: int) -> None:
    """For draws that must leave the cell's own stream alone."""
    store_state(random, _mixed(key, 2**62 + number))


@compiled
def descend(key: Words, branch: int) -> None:
    """Replace `key` by that of its lineage or daughter number `branch`."""
    state = _mixed(key, branch + 1)
    for word in range(KEY_WORDS):
        key[word], state = next_bits(state)


@inlined
def unit_interval(bits: Any) -> float:
    """The top 53 bits as a number in [0, 1)."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def uniform(random: Random) -> float:
    bits, state = next_bits(load_state(random))
    store_state(random, state)
    return unit_interval(bits)


@inlined
def next_exponential(state: State) -> tuple[float, State]:
    """A standard exponential number, by Marsaglia and Tsang's ziggurat."""
    passed = 0.0
    while True:
        bits, state = next_bits(state)
        layer = bits & np.uint64(_LAYERS - 1)
        x = np.int64(bits >> np.uint64(11)) * _SCALED_EDGES[layer]
        if not rarely(x >= _INNER_EDGES[layer]):
            return passed + x, state
        if layer == 0:
            passed += _TAIL_START  # the tail is the whole law again, shifted
            continue
        bits, state = next_bits(state)
        floor, ceiling = _HEIGHTS[layer], _HEIGHTS[layer + _ONE]
        if floor + unit_interval(bits) * (ceiling - floor) < math.exp(-x):
            return passed + x, state


def _ziggurat_edges() -> Any:
    """Right edges of layers of equal area under e^−x. The lowest one includes the tail."""
    area = (_TAIL_START + 1) * math.exp(-_TAIL_START)
    edges = [_TAIL_START + 1, _TAIL_START]
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_ONE = np.uint64(1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 256
_TAIL_START = 7.69711747013104972  # the value at which 256 layers close at the top
_EDGES = _ziggurat_edges()
_SCALED_EDGES = _EDGES[:-1] * 2.0**-53
_INNER_EDGES = _EDGES[1:].copy()
_HEIGHTS = np.exp(-_EDGES)
