"""Samplers for the distributions that the kernel needs. Counts are represented as floats."""

import math

from ..compiler.jit import compiled, floor, inlined
from ..compiler.records import LaneOfWords as Random
from .streams import uniform

_NEGLIGIBLE = 1e-20  # relative to the mode's probability; far below a uniform's resolution
_MAX_DIRECT_TRIALS = 48
_LARGE_COUNT = 200  # above this, a formula for the mode's probability is faster than a sum


@inlined
def exponential(random: Random) -> float:
    """Sample Exp(1) by inversion."""
    return -math.log(1.0 - uniform(random))


@compiled
def normal(random: Random) -> float:
    """Sample N(0, 1) by the polar method (Marsaglia and Bray 1964)."""
    while True:
        x, y = 2 * uniform(random) - 1, 2 * uniform(random) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@compiled
def gamma(random: Random, shape: float) -> float:
    """Sample Gamma(shape), for shape ≥ 1, by the rejection method of Marsaglia and Tsang (2000)."""
    centre = shape - 1 / 3
    while True:
        x = normal(random)
        step = x / math.sqrt(9 * centre)
        if step <= -1:
            continue
        gain, height = step * (3 + step * (3 + step)), 1.0 - uniform(random)
        squeeze = height < 1 - 0.0331 * x * x * x * x
        if squeeze or math.log(height) < x * x / 2 + centre * (3 * math.log1p(step) - gain):
            return centre * (1 + gain)


@compiled
def gamma_delay(random: Random, mean: float, cv: float) -> float:
    """Sample a gamma-distributed time. A shape k < 1 uses Gamma(k + 1)·U^(1/k) (Stuart 1962)."""
    if cv < 1e-8:
        return mean
    shape = 1 / (cv * cv)
    if shape >= 1:
        return mean * gamma(random, shape) / shape
    return mean * gamma(random, shape + 1) * math.exp(-exponential(random) / shape) / shape


@compiled
def beta(random: Random, first: float, second: float) -> float:
    """Sample Beta(first, second) as X / (X + Y), where X and Y are gamma variates."""
    left = gamma(random, first)
    return left / (left + gamma(random, second))


@compiled
def binomial(random: Random, count: float, p: float) -> float:
    """Sample Binomial(count, p) by recursive halving (Devroye 1986, chapter X).

    The median of `count` uniform variates is beta-distributed, and decides half of the trials.
    """
    successes = 0.0
    while count > _MAX_DIRECT_TRIALS:
        half = floor((count + 1) / 2)
        median = beta(random, half, count + 1 - half)
        if median < p:
            successes, count, p = successes + half, count - half, (p - median) / (1 - median)
        else:
            count, p = half - 1, p / median
    for _ in range(int(count)):
        successes += uniform(random) < p
    return successes


@inlined
def stochastic_round(random: Random, value: float) -> float:
    """Round up or down at random, so that the mean is `value`."""
    below = floor(value)
    return below + (uniform(random) < value - below)


@compiled
def log_poisson(count: float, mean: float) -> float:
    """Return the log-probability k·ln μ − μ − ln k! of k = `count`, for μ = `mean`."""
    if count < 30:
        weight = 1.0
        for factor in range(int(count)):
            weight *= factor + 1
        return count * math.log(mean) - mean - math.log(weight)
    # Stirling's series, arranged so that the large terms cancel before rounding.
    excess = count - mean
    series = (1 / 12 - (1 / 360 - 1 / (1260 * count * count)) / (count * count)) / count
    return excess - count * math.log1p(excess / mean) - math.log(2 * math.pi * count) / 2 - series


@compiled
def hypergeometric(random: Random, marked: float, others: float, drawn: float) -> float:
    """Sample how many of `drawn` items, taken without replacement, are marked.

    The method is inversion, searching outwards from the mode. Its cost is proportional to the
    standard deviation.
    """
    if min(marked, drawn) <= max(0.0, drawn - others):
        return min(marked, drawn)
    mode = floor((drawn + 1) * (marked + 1) / (marked + others + 2))
    if min(min(mode, marked - mode), min(drawn - mode, others - drawn + mode)) > _LARGE_COUNT:
        share = drawn / (marked + others)
        log_mode = _log_binomial(mode, marked, share) + _log_binomial(drawn - mode, others, share)
        total = math.exp(_log_binomial(drawn, marked + others, share) - log_mode)
    else:
        _, total = _sum_from_mode(marked, others, drawn, mode, math.inf)
    return _sum_from_mode(marked, others, drawn, mode, uniform(random) * total)[0]


@compiled
def _log_binomial(count: float, trials: float, p: float) -> float:
    """Return a binomial log-probability, as that of two Poisson counts given their sum."""
    both = log_poisson(count, trials * p) + log_poisson(trials - count, trials * (1 - p))
    return both - log_poisson(trials, trials)


@compiled
def _sum_from_mode(
    marked: float, others: float, drawn: float, mode: float, target: float
) -> tuple[float, float]:
    """Sum probabilities, relative to the mode's, up to `target`. Return the outcome and the sum."""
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
