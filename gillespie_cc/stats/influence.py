"""How far a single extreme observation moves a statistic whose data have a long tail.

A sample that happens to lack the far end of a tail underestimates both a variance and the error of
that variance, so its t interval misses on one side.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy  # scipy.special loads on first use, which keeps it out of the start of `run`
from numpy.typing import NDArray

_FALSE_POSITIVE_RATE = 0.01  # the share of normal samples that appear to have a long tail
_RELATIVE_STEP = 1e-4  # of the numerical derivatives


def extreme_influences(
    terms: Sequence[NDArray[np.float64]], statistic: Callable[..., Any], error: float
) -> NDArray[np.float64]:
    """How far one more extreme observation would lower and raise `statistic(*means of the terms)`.

    Each is the extreme of the empirical influence function (Hampel 1974) on that side. It is zero
    if normal data would reach it, and counts in full from twice that size. `error` is the
    statistic's standard error, which allows for correlations between the rows.
    """
    influence = _influence(terms, statistic)
    n, variance = len(influence), float(influence @ influence)
    if not 0 < variance < np.inf:
        return np.zeros(2)
    # In normal data, an observation's influence on the variance is a χ² with one degree of freedom.
    usual = (scipy.special.chdtri(1, _FALSE_POSITIVE_RATE / n) - 1) * np.sqrt(variance / (2 * n))
    extremes = np.array([-influence.min(), influence.max()])
    extremes = np.clip(2 * (extremes - usual), 0, extremes)
    # Correlated rows are extreme together, in clusters of about the design effect (Kish 1965).
    return np.minimum(extremes * max(error**2 / variance, 1), error)


def _influence(
    terms: Sequence[NDArray[np.float64]], statistic: Callable[..., Any]
) -> NDArray[np.float64]:
    """Each row's contribution to the statistic, to first order."""
    n = len(terms[0])
    means = np.array([term.sum() for term in terms]) / n
    steps = _RELATIVE_STEP * np.sqrt(np.array([term @ term for term in terms]) / n)
    above, below = (statistic(*(means[:, None] + sign * np.diag(steps))) for sign in (1, -1))
    weights = np.where(steps > 0, (above - below) / (2 * n * steps), 0)
    influence = np.full(n, -weights @ means)
    for weight, term in zip(weights, terms, strict=True):
        influence += weight * term
    return influence
