"""Means, CVs, correlations, slopes and shares, with 95% intervals from a block jackknife.

Related cells resemble each other, so the jackknife (Quenouille 1956; Tukey 1958) leaves out a whole
block of relatives at a time. Every statistic here is a function of sums over the cells, so one pass
gives all replicates. Missing values are NaN in the arguments and None in the results.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # scipy.special loads on first use, which keeps it out of the start of `run`
from numpy.typing import NDArray

from .influence import extreme_influences

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

TAIL = 0.025
Z_95 = 1.959963984540054  # the normal quantile of 1 − TAIL
# If no event was observed, the 95% interval of the expected number reaches this Poisson bound, 3.7.
ZERO_COUNT_BOUND = float(-np.log(TAIL))
MIN_CV = 1e-5  # a smaller CV is the integrator's numerical error, and is treated as zero
MIN_PAIRS = 3  # any two points lie on a line
MIN_FOR_INTERVAL = 10
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    """A statistic, the ends of its 95% interval, and the number of observations."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    n: int = 0


class _Scale(NamedTuple):
    """A transformation under which a statistic's sampling distribution is nearly normal."""

    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]


_PLAIN = _Scale(np.asarray, np.asarray)
LOG = _Scale(np.log, np.exp)
# Fisher's z-transformation of a correlation (Fisher 1921).
_FISHER = _Scale(lambda r: np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12)), np.tanh)


def varies(values: Floats) -> bool:
    return len(values) > 1 and bool(values.std() > MIN_CV * abs(values.mean()))


def effective_count(sizes: NDArray[Any]) -> float:
    """The number of equal groups that is equivalent to groups of these sizes (Kish 1965)."""
    return float(sizes.sum() ** 2 / np.square(sizes, dtype=float).sum()) if sizes.any() else 0.0


def complete(blocks: Indices, *columns: Floats) -> tuple[Any, ...]:
    """`blocks` and `columns` without the rows in which a value is missing."""
    kept = np.logical_and.reduce([np.isfinite(column) for column in columns])
    return (blocks, *columns) if kept.all() else (blocks[kept], *(c[kept] for c in columns))


def jackknife(
    blocks: Indices,
    terms: Sequence[Floats],
    statistic: Callable[..., Any],
    scale: _Scale = _PLAIN,
    *,
    second_moments: bool = False,
) -> Estimate:
    """Estimate `statistic(n, *means of the terms)`, with a Student's t interval on `scale`.

    `blocks` gives the block of each row. `statistic` must also accept arrays of replicates.
    `second_moments` says that it is a function of variances, which depend strongly on a long tail.
    """
    n = len(blocks)
    if n == 0:
        return Estimate()
    sums = np.array([np.bincount(blocks), *(np.bincount(blocks, term) for term in terms)], float)
    sums = sums[:, sums[0] > 0]
    total = sums.sum(axis=1)
    with np.errstate(all="ignore"):
        value = float(statistic(total[0], *(total[1:] / total[0])))
    if not np.isfinite(value):
        return Estimate(n=n)
    if n < MIN_FOR_INTERVAL or sums.shape[1] < 2:
        return Estimate(value, n=n)
    rest = total[:, None] - sums
    with np.errstate(all="ignore"):
        replicates = scale.forward(statistic(rest[0], *(rest[1:] / rest[0])))
        error = np.sqrt((len(replicates) - 1) * replicates.var())
        margin = (
            scipy.special.stdtrit(_degrees_of_freedom(sums[0], skewed=len(terms) > 1), 1 - TAIL)
            * error
        )
        # A variance or a correlation from few blocks is biased, so the interval is extended to
        # surround the jackknife's bias-corrected value as well.
        centre, weights = scale.forward(value), rest[0] / total[0]
        shift = weights @ (centre - replicates) if len(terms) > 1 else 0
        ends = np.array([min(shift, 0) - margin, max(shift, 0) + margin])
        if second_moments:
            # A long tail may hold further observations as extreme as the most extreme one seen.
            extremes = extreme_influences(terms, lambda *m: scale.forward(statistic(n, *m)), error)
            ends += ZERO_COUNT_BOUND * extremes * (-1, 1)
        low, high = scale.inverse(centre + ends)
    if not np.isfinite([low, high]).all():
        return Estimate(value, n=n)
    return Estimate(value, min(float(low), value), max(float(high), value), n)


def _degrees_of_freedom(block_sizes: NDArray[Any], skewed: bool) -> float:
    """For a variance or a correlation they are halved, as a block's contribution is skewed.

    A half is the approximation of Satterthwaite (1946) for an excess kurtosis of 2.
    """
    freedom = max(effective_count(block_sizes) - 1, 1)
    return max(freedom / 2, min(freedom, 3)) if skewed else freedom


def mean(values: Floats, blocks: Indices) -> Estimate:
    """The mean. If most values equal an extreme, the others are treated as rare events."""
    blocks, values = complete(blocks, values)
    centre = values.mean() if len(values) else 0.0
    estimate = jackknife(blocks, [values - centre], lambda _, offset: centre + offset)
    if estimate.value is None or estimate.high is None:
        return estimate
    least, most = float(values.min()), float(values.max())
    if most - least <= _ROUNDING * abs(centre):  # equal values cannot bound a rare exception
        return Estimate(estimate.value, n=estimate.n)
    for usual, sign in ((least, 1), (most, -1)):
        if 2 * np.count_nonzero(values == usual) > len(values):
            excess, margin = abs(estimate.value - usual), estimate.high - estimate.value
            ends = _gamma_interval(excess, margin / Z_95, (most - least) / len(values))
            low, high = sorted(float(usual + sign * end) for end in ends)
            return Estimate(estimate.value, low, high, estimate.n)
    return estimate


def _gamma_interval(excess: float, error: float, largest: float) -> tuple[float, float]:
    """The gamma interval of Fay and Feuer (1997), which allows for one more event of `largest`."""
    error = max(error, _ROUNDING * excess)
    largest = max(largest, error**2 / excess)
    more, variance = excess + largest, error**2 + largest**2
    return (
        scipy.special.gammaincinv((excess / error) ** 2, TAIL) * error**2 / excess,
        scipy.special.gammaincinv(more**2 / variance, 1 - TAIL) * variance / more,
    )


def not_negative(estimate: Estimate) -> Estimate:
    return estimate if estimate.low is None else estimate._replace(low=max(estimate.low, 0.0))


def cv(values: Floats, blocks: Indices) -> Estimate:
    """The standard deviation, with n − 1 degrees of freedom, over the mean."""
    blocks, values = complete(blocks, values)
    if len(values) < 2:
        return Estimate(n=len(values))
    centre = values.mean()
    if centre <= 0:
        return Estimate()
    if not varies(values):
        return Estimate(0.0, n=len(values))
    x = values - centre
    return jackknife(
        blocks,
        [x, x * x],
        lambda n, x, xx: np.sqrt((xx - x * x) * n / (n - 1)) / (centre + x),
        LOG,
        second_moments=True,
    )


def standard_deviation(values: Floats, blocks: Indices) -> Estimate:
    """With n − 1 degrees of freedom."""
    blocks, values = complete(blocks, values)
    if not varies(values):
        return Estimate(0.0 if len(values) > 1 else None, n=len(values))
    x = values - values.mean()
    return jackknife(
        blocks,
        [x, x * x],
        lambda n, x, xx: np.sqrt((xx - x * x) * n / (n - 1)),
        LOG,
        second_moments=True,
    )


def correlation(
    first: Floats, second: Floats, blocks: Indices, symmetric: bool = False
) -> Estimate:
    """Pearson's r. `symmetric` counts each pair in both orders, as sisters have no order."""
    blocks, x, y = complete(blocks, first, second)
    if len(x) < MIN_PAIRS:
        return Estimate(n=len(x))
    if symmetric:
        both = np.concatenate([x, y])
        if not varies(both):
            return Estimate(n=len(x))
        x, y = x - both.mean(), y - both.mean()
        middle, square = (x + y) / 2, (x * x + y * y) / 2
        return _correlation(blocks, [middle, middle, square, square, x * y], _pearson)
    if not (varies(x) and varies(y)):
        return Estimate(n=len(x))
    x, y = x - x.mean(), y - y.mean()
    return _correlation(blocks, [x, y, x * x, y * y, x * y], _pearson)


def partial_correlation(first: Floats, second: Floats, third: Floats, blocks: Indices) -> Estimate:
    """Pearson's r of the residuals of `first` and `second` after regression on `third`."""
    blocks, x, y, z = complete(blocks, first, second, third)
    if len(x) <= MIN_PAIRS or not (varies(x) and varies(y) and varies(z)):
        return Estimate(n=len(x))
    # Subtracting the whole sample's regression lines first avoids cancellation in the replicates.
    z = z - z.mean()
    x, y = (w - z * (w @ z) / (z @ z) for w in (x, y))
    if not (varies(x) and varies(y)):
        return Estimate(n=len(x))
    x, y = x - x.mean(), y - y.mean()

    def statistic(n: Any, x: Any, y: Any, z: Any, *products: Any) -> Any:
        xx, yy, zz, xy, xz, yz = products
        a, b = _pearson(n, x, z, xx, zz, xz), _pearson(n, y, z, yy, zz, yz)
        rest = _pearson(n, x, y, xx, yy, xy) - a * b
        return np.clip(rest / np.sqrt((1 - a * a) * (1 - b * b)), -1, 1)

    terms = [x, y, z, x * x, y * y, z * z, x * y, x * z, y * z]
    return _correlation(blocks, terms, statistic)


def _correlation(
    blocks: Indices, terms: Sequence[Floats], statistic: Callable[..., Any]
) -> Estimate:
    estimate = jackknife(blocks, terms, statistic, _FISHER, second_moments=True)
    value, low, high, n = _allow_for_exceptions(estimate, 1)
    if low is None or high is None:
        return Estimate(value, n=n)
    return Estimate(value, max(low, -1.0), min(high, 1.0), n)


def allow_for_phase_slips(estimate: Estimate, pairs: float) -> Estimate:
    """Widen a correlation along the ancestry for slips of phase that were too rare to be observed.

    In cycles that alternate between long and short, one slip reverses the sign of `pairs` pairs.
    """
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return estimate
    weakest = estimate.value * max(1 - 2 * pairs * ZERO_COUNT_BOUND / estimate.n, 0)
    return estimate._replace(low=min(estimate.low, weakest), high=max(estimate.high, weakest))


def _allow_for_exceptions(estimate: Estimate, effect: float) -> Estimate:
    """Widen an interval for exceptions that were too rare to be observed.

    A relation that holds in all of n pairs may still fail in a share 3.7/n of all pairs. `effect`
    is the change of the statistic per share of exceptions.
    """
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return estimate
    margin = ZERO_COUNT_BOUND * effect / estimate.n
    return estimate._replace(
        low=min(estimate.low, estimate.value - margin),
        high=max(estimate.high, estimate.value + margin),
    )


def _pearson(_: Any, x: Any, y: Any, xx: Any, yy: Any, xy: Any) -> Any:
    return np.clip((xy - x * y) / np.sqrt(_variance(x, xx) * _variance(y, yy)), -1, 1)


def _variance(x: Any, xx: Any) -> Any:
    """NaN where a replicate has lost all variation, and only rounding error is left."""
    return np.where(xx - x * x > 1e-9 * np.max(xx), xx - x * x, np.nan)


def slope(predictor: Floats, response: Floats, blocks: Indices) -> Estimate:
    """The least-squares slope of `response` against `predictor`."""
    blocks, x, y = complete(blocks, predictor, response)
    if len(x) < MIN_PAIRS or not varies(x):
        return Estimate(n=len(x))
    x, y = x - x.mean(), y - y.mean()
    estimate = jackknife(
        blocks,
        [x, y, x * x, x * y],
        lambda _, x, y, xx, xy: (xy - x * y) / _variance(x, xx),
        second_moments=True,
    )
    return _allow_for_exceptions(estimate, float(y.std() / x.std()))


def share(hits: Floats | Mask, blocks: Indices) -> Estimate:
    """The mean of values from 0 to 1, with an interval that also holds for rare events.

    The interval is that of Korn and Graubard (1998): the Clopper–Pearson interval for the number
    of independent trials that would give the jackknife's error.
    """
    blocks, hits = complete(blocks, hits.astype(float, copy=False))
    plain = jackknife(blocks, [hits], lambda _, hit: hit)
    if plain.value is None or plain.high is None:
        return plain
    p, trials = plain.value, float(plain.n)
    if plain.high > p:
        trials = min(trials, p * (1 - p) * (1.959964 / (plain.high - p)) ** 2)
    low = scipy.special.betaincinv(trials * p, trials * (1 - p) + 1, TAIL) if p > 0 else 0
    high = scipy.special.betaincinv(trials * p + 1, trials * (1 - p), 1 - TAIL) if p < 1 else 1
    return Estimate(p, float(low), float(high), plain.n)
