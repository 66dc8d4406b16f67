"""Discrete laws, on counts held as floats."""

import math

import numpy as np

from .jit import compiled
from .streams import Random, uniform

_NEGLIGIBLE = 1e-20  # relative to the likeliest outcome: far below a uniform number's resolution


@compiled
def binomial(random: Random, count: float, share: float) -> float:
    return float(random.generator.binomial(int(count), share)) if count > 0 else 0.0


@compiled
def round_at_random(random: Random, value: float) -> float:
    """One of the two nearest whole numbers, with mean `value`."""
    return float(math.floor(value + uniform(random)))


@compiled
def geometric(random: Random, mean: float) -> float:
    """On 1, 2, 3, ..."""
    return 1.0 + math.floor(random.generator.standard_exponential() / -math.log1p(-1.0 / mean))


@compiled
def poisson(random: Random, mean: float) -> float:
    """By inversion, or by Hörmann's transformed rejection (1993). numba's own allocates memory."""
    if mean < 10:
        count, term = 0.0, math.exp(-mean)
        rest = uniform(random) - term
        while rest >= 0 and term > 0:
            count += 1
            term *= mean / count
            rest -= term
        return count
    width = 0.931 + 2.53 * math.sqrt(mean)
    tail = 0.02483 * width - 0.059
    while True:
        offset, height = uniform(random) - 0.5, uniform(random)
        margin = 0.5 - abs(offset)
        count = float(np.floor((2 * tail / margin + width) * offset + mean + 0.43))
        if margin >= 0.07 and height * (width - 2) <= 0.9277 * (width - 2) - 3.6224:
            return count
        if count < 0 or (margin < 0.013 and height > margin):
            continue
        height *= (1.1239 + 1.1328 / (width - 3.4)) / (tail / margin**2 + width)
        if math.log(height) <= _log_poisson(count, mean):
            return count


@compiled
def _log_poisson(count: float, mean: float) -> float:
    if count < 100:
        return count * math.log(mean) - mean - math.lgamma(count + 1)
    # Stirling's series, arranged so that the large terms cancel before rounding.
    excess = count - mean
    series = (1 / 12 - 1 / (360 * count**2)) / count
    return excess - count * math.log1p(excess / mean) - math.log(2 * math.pi * count) / 2 - series


@compiled
def hypergeometric(random: Random, marked: float, others: float, drawn: float) -> float:
    """How many of `drawn` items, taken without replacement, are marked.

    numba has no such generator. This one inverts the law outwards from its mode, at a cost
    proportional to the standard deviation.
    """
    if min(marked, drawn) <= max(0.0, drawn - others):
        return min(marked, drawn)
    mode = float(math.floor((drawn + 1) * (marked + 1) / (marked + others + 2)))
    _, total = _walk(marked, others, drawn, mode, math.inf)
    return _walk(marked, others, drawn, mode, uniform(random) * total)[0]


@compiled
def _walk(
    marked: float, others: float, drawn: float, mode: float, target: float
) -> tuple[float, float]:
    """Add up weights on both sides of the mode until they pass `target`."""
    high = low = mode
    upper = lower = total = 1.0
    while total <= target and max(upper, lower) > _NEGLIGIBLE:
        upper *= (marked - high) * (drawn - high) / ((high + 1) * (others - drawn + high + 1))
        high += 1
        total += upper
        if total > target:
            return high, total
        lower *= low * (others - drawn + low) / ((marked - low + 1) * (drawn - low + 1))
        low -= 1
        total += lower
    return low, total
