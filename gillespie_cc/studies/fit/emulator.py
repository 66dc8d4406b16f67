"""A Gaussian process that predicts several statistics from the parameters.

The statistics share a Matérn-5/2 kernel with a length for each parameter, and each has its own
amplitude and noise. So one eigendecomposition serves them all, and gives the leave-one-out errors.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize

from ...stats.estimates import Floats

_NOISE_RATIOS = np.logspace(-9, 3, 73)  # of a statistic's noise to its amplitude, as variances
_USUAL_LENGTH, _LENGTH_SPREAD = 2.0, 1.5  # a log-normal prior, in units of a parameter's range
_LENGTH_LIMITS = (0.03, 100.0)
_MOST_TO_LEARN_FROM = 240
_STEPS = 20


class Emulator(NamedTuple):
    lengths: Floats
    knots: Floats  # the points over the lengths
    weights: Floats
    offset: Floats
    errors: Floats  # each value less its prediction from all the others
    own_shares: Floats  # of each such error's variance, what is the emulator's and not noise

    def __call__(self, points: Floats) -> Floats:
        distance = _distance((points - 0.5) / self.lengths, self.knots)
        return _matern(distance) @ self.weights + self.offset


class _Spectrum(NamedTuple):
    vectors: Floats
    inverse: Floats  # of the eigenvalues with the noise, for each statistic
    rotated: Floats  # the values, in the eigenvectors
    amplitudes: Floats
    noise_ratios: Floats
    cost: float  # minus the log marginal likelihood


def train(points: Floats, values: Floats, trust: Floats, lengths: Floats | None = None) -> Emulator:
    """`trust` is 1 over each point's relative error. `lengths` are learnt unless given."""
    offset = np.average(values, axis=0, weights=trust**2)
    weighted = (values - offset) * trust[:, None]
    if lengths is None:
        some = np.linspace(0, len(points) - 1, min(len(points), _MOST_TO_LEARN_FROM)).astype(int)
        lengths = _learn_lengths(points[some] - 0.5, weighted[some], trust[some])
    knots = (points - 0.5) / lengths
    spectrum = _spectrum(_distance(knots, knots), weighted, trust)
    solved = spectrum.vectors @ (spectrum.inverse * spectrum.rotated)
    # Leave-one-out errors and variances follow from the inverse covariance's diagonal.
    precisions = spectrum.vectors**2 @ spectrum.inverse
    errors = solved / precisions / trust[:, None]
    # Where noise hides all slopes, the amplitude is estimated as zero and the process would claim
    # to be exact. It is no surer than a linear regression, which has this share.
    least_share = min((points.shape[1] + 1) / np.square(trust).sum(), 1)
    own_shares = np.clip(1 - spectrum.noise_ratios * precisions, least_share, 1)
    weights = solved * trust[:, None]
    return Emulator(lengths, knots, weights, offset + weights.sum(axis=0), errors, own_shares)


def _distance(first: Floats, second: Floats) -> Floats:
    """Times √5."""
    square = first @ (-10 * second.T)
    square += 5 * np.square(first).sum(axis=1)[:, None]
    square += 5 * np.square(second).sum(axis=1)
    return np.sqrt(np.maximum(square, 0, out=square), out=square)


def _matern(distance: Floats) -> Floats:
    kernel = distance / 3
    kernel += 1
    kernel *= distance
    kernel += 1
    kernel *= np.exp(-distance)
    return kernel


def _spectrum(distance: Floats, weighted: Floats, trust: Floats) -> _Spectrum:
    """With the likeliest amplitude and noise of each statistic. The added 1 frees the mean."""
    eigenvalues, vectors = eigh((_matern(distance) + 1) * np.outer(trust, trust), driver="evd")
    rotated = vectors.T @ weighted
    inverse = 1 / (np.maximum(eigenvalues, 0) + _NOISE_RATIOS[:, None])
    amplitudes = inverse @ rotated**2 / len(trust) + 1e-30
    costs = (len(trust) * np.log(amplitudes) - np.log(inverse).sum(axis=1)[:, None]) / 2
    best, columns = costs.argmin(axis=0), np.arange(weighted.shape[1])
    total = float(costs[best, columns].sum())
    ratios = _NOISE_RATIOS[best]
    return _Spectrum(vectors, inverse[best].T, rotated, amplitudes[best, columns], ratios, total)


def _learn_lengths(points: Floats, weighted: Floats, trust: Floats) -> Floats:
    start = np.full(points.shape[1], np.log(_USUAL_LENGTH))
    weighted = weighted[:, np.abs(weighted).max(axis=0) > 1e-12]
    if not weighted.size:
        return np.exp(start)

    def cost(logs: Floats) -> tuple[float, Floats]:
        knots = points / np.exp(logs)
        distance = _distance(knots, knots)
        vectors, inverse, rotated, amplitudes, _, total = _spectrum(distance, weighted, trust)
        solved = vectors @ (inverse * rotated) / np.sqrt(amplitudes)
        pull = (vectors * inverse.sum(axis=1)) @ vectors.T - solved @ solved.T
        pull *= np.outer(trust, trust) * 5 / 3 * (1 + distance) * np.exp(-distance)
        gradient = pull.sum(axis=1) @ knots**2 - (knots * (pull @ knots)).sum(axis=0)
        unusual = (logs - start) / _LENGTH_SPREAD
        return (total + unusual @ unusual / 2) / size, (gradient + unusual / _LENGTH_SPREAD) / size

    size = weighted.size / 10  # makes the first step a modest one
    limits = [tuple(np.log(_LENGTH_LIMITS))] * len(start)
    options = {"maxfun": _STEPS, "ftol": 1e-4}
    return np.exp(minimize(cost, start, jac=True, bounds=limits, options=options).x)
