"""The Poisson sampler of tau-leaping, which draws two variates per reaction and leap.

A large mean uses algorithm PD of Ahrens and Dieter (1982): a normal variate is rounded down, and
the rare cases in which the two distributions differ are corrected by rejection. The normal variate
comes from the ziggurat method (Marsaglia and Tsang 2000).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import compiled, floor, inlined
from ..compiler.records import LaneOfWords as Random
from .sampling import exponential, log_poisson
from .streams import next_word, uniform

_U: Any = np.uint64
_LARGE_MEAN = 10.0  # the constants of algorithm PD hold from this mean on
_LAYERS, _TAIL = 256, 3.6541528853610088  # with this start of the tail, the layers end at the peak


def _layer_widths() -> NDArray[np.float64]:
    """Cover exp(−x²/2) with rectangles of equal area. The lowest also stands for the tail."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()


@inlined
def poisson(random: Random, mean: float) -> float:
    """Sample Poisson(mean)."""
    if mean < _LARGE_MEAN:
        return _by_inversion(random, mean)
    count = floor(mean + math.sqrt(mean) * ziggurat_normal(random))
    deficit, rest = mean - count, uniform(random)
    # A squeeze, which holds for every count above the mean.
    if 6 * mean * mean * rest >= deficit * deficit * deficit and count >= 0:
        return count
    return _accept_or_replace(random, mean, count, 1.0 - rest)


@inlined
def ziggurat_normal(random: Random) -> float:
    """Sample N(0, 1). One word gives a layer, from its low bits, and a position within it."""
    while True:
        word = next_word(random)
        layer = int(np.int64(word & _U(_LAYERS - 1)))
        x = (float(np.int64(word >> _U(11))) * 2.0**-52 - 1.0) * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return x
        if layer == 0:
            return math.copysign(_normal_tail(random), x)
        if _is_under_density(random, layer, x):
            return x


@compiled
def _normal_tail(random: Random) -> float:
    """Sample a normal variate above `_TAIL` (Marsaglia 1964)."""
    while True:
        excess = exponential(random) / _TAIL
        if 2 * exponential(random) > excess * excess:
            return _TAIL + excess


@compiled
def _is_under_density(random: Random, layer: int, x: float) -> bool:
    outer, inner = _WIDTHS[layer], _WIDTHS[layer + 1]
    bottom, top = math.exp((x * x - outer * outer) / 2), math.exp((x * x - inner * inner) / 2)
    return bottom + uniform(random) * (top - bottom) < 1


@compiled
def _by_inversion(random: Random, mean: float) -> float:
    count, term = 0.0, math.exp(-mean)
    rest = uniform(random) - term
    while rest >= 0 and term > 0:
        count += 1
        term *= mean / count
        rest -= term
    return count


@compiled
def _accept_or_replace(random: Random, mean: float, count: float, height: float) -> float:
    """Keep `count` with probability p / f, or else sample from the excess of p over f.

    p is the Poisson distribution, and f that of the rounded normal variate. The excess is sampled
    by rejection from a Laplace distribution.
    """
    if count >= 0 and height * _rounded_normal(count, mean) <= math.exp(log_poisson(count, mean)):
        return count
    while True:
        distance, signed = exponential(random), 2 * uniform(random) - 1
        deviate = 1.8 + math.copysign(distance, signed)
        if deviate > -0.6744:  # below this, p never exceeds f
            count = floor(mean + math.sqrt(mean) * deviate)
            excess = math.exp(log_poisson(count, mean)) - _rounded_normal(count, mean)
            if 0.1069 / mean * abs(signed) <= excess * math.exp(distance):
                return count


@compiled
def _rounded_normal(count: float, mean: float) -> float:
    """Return the probability that N(mean, mean) is rounded down to `count`.

    The density is integrated by its Taylor series about the middle, whose coefficients are Hermite
    polynomials. The difference of two values of erf would be lost to rounding for a large mean.
    """
    square, step = (count + 0.5 - mean) * (count + 0.5 - mean) / mean, 1 / (4 * mean)
    second, fourth = square - 1, (square - 6) * square + 3
    sixth = ((square - 15) * square + 45) * square - 15
    series = 1 + step * (second / 6 + step * (fourth / 120 + step * sixth / 5040))
    return series * math.exp(-square / 2) / math.sqrt(2 * math.pi * mean)
