"""Walking downhill by Levenberg and Marquardt's method, where simulations have no noise.

Points spread over many priors at once all lie far from the data, and an emulator of them cannot
tell where to look next. Slopes can.
"""

from collections.abc import Container

import numpy as np
from scipy.optimize import lsq_linear

from ...stats.estimates import Floats
from .problem import Problem
from .sampler import LogLikelihood
from .simulations import Simulated, Simulator

_NUDGE = 0.015  # of a prior's range: enough to step over the ripples of a cell cycle
_DAMPINGS = (3, 12, 50)  # tried side by side
_WORTHWHILE = 0.3  # of χ²


def step_size(free: int) -> int:
    """Points in one step."""
    return free + len(_DAMPINGS)


def descend(
    problem: Problem, starts: Simulated, simulate: Simulator, most: int, held: Container[int] = ()
) -> tuple[Simulated, LogLikelihood]:
    """From the best of `starts`, in `most` points, which must allow one step.

    Returns those points, and the likelihood that the last slopes imply.
    """
    free = [index for index in range(len(problem.parameters)) if index not in held]
    best, tried = _best(problem, starts), starts.rows(slice(0))
    for _ in range(most // step_size(len(free))):
        point, misses = problem.rounded(best.points)[0], _misses(problem, best)[0]
        nudges = np.diag(_nudges(problem, point))[free]
        nudged = simulate(point + nudges, "the descent")
        slopes = np.nan_to_num(_misses(problem, nudged) - misses).T / nudges.sum(axis=1)
        guesses = np.tile(point, (len(_DAMPINGS), 1))
        guesses[:, free] += [_step(slopes, misses, point[free], damping) for damping in _DAMPINGS]
        guessed = simulate(np.clip(guesses, 0, 1), "the descent")
        tried = tried.joined(nudged).joined(guessed)
        best = _best(problem, best.joined(nudged).joined(guessed))
        if misses @ misses - np.square(_misses(problem, best)).sum() < _WORTHWHILE:
            break

    def tangent(points: Floats) -> Floats:
        expected = misses + (points - point)[:, free] @ slopes.T
        return -0.5 * np.square(expected[:, : len(problem.comparisons)]).sum(axis=1)

    return tried, tangent


def _nudges(problem: Problem, point: Floats) -> Floats:
    """The finite difference of each parameter. A whole number changes by at least one."""
    nudges = np.where(point < 1 - _NUDGE, _NUDGE, -_NUDGE)
    for index, parameter in enumerate(problem.parameters):
        if (prior := parameter.prior).whole:
            value, place = prior.value(point[index]), point[index]
            other = prior.value(place + nudges[index])
            if other == value:
                other = value + 1 if value < prior.high else value - 1
            nudges[index] = prior.place(other) - place
    return nudges


def _misses(problem: Problem, simulated: Simulated) -> Floats:
    """Of the statistics and then of the priors, in standard deviations."""
    pairs = zip(problem.parameters, simulated.points.T, strict=True)
    priors = [parameter.prior.deviation(places) for parameter, places in pairs]
    return np.column_stack([(simulated.values - problem.observed) / problem.stated_errors, *priors])


def _best(problem: Problem, simulated: Simulated) -> Simulated:
    row = int(np.nanargmin(np.square(_misses(problem, simulated)).sum(axis=1)))
    return simulated.rows(slice(row, row + 1))


def _step(slopes: Floats, misses: Floats, places: Floats, damping: float) -> Floats:
    matrix = np.vstack([slopes, damping * np.eye(len(places))])
    return lsq_linear(matrix, np.append(-misses, 0 * places), bounds=(-places, 1 - places)).x
