"""From the prior to the posterior by tempering, with emcee's moves. It gives the evidence too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import logsumexp, softmax
from scipy.stats import qmc

from ...extras import require
from ...stats.estimates import Floats
from .problem import Problem

LogLikelihood = Callable[[Floats], Floats]
BROAD = 0.3  # the power of the likelihood in a posterior about twice as wide
_KEPT = 0.5  # the effective share of the walkers that each step of tempering leaves
_MOST_STEPS = 200


class Posterior(NamedTuple):
    draws: Floats  # by sweep, walker and parameter
    broad: Floats  # draws from a wider one, whose surroundings the emulator must know too
    log_evidence: float
    evidence_error: float

    @property
    def points(self) -> Floats:
        return self.draws.reshape(-1, self.draws.shape[-1])


def spread_over_prior(problem: Problem, count: int, random: np.random.Generator) -> Floats:
    sequence = qmc.Sobol(len(problem.parameters), seed=int(random.integers(2**32)))
    return problem.from_shares(sequence.random_base2((count - 1).bit_length())[:count])


def sample(
    problem: Problem, likelihood: LogLikelihood, random: np.random.Generator, sweeps: int = 1
) -> Posterior:
    """`sweeps` sets of walkers are kept, each after enough moves to be nearly independent."""
    size = len(problem.parameters)
    walkers = spread_over_prior(problem, (256 if size <= 4 else 512) * min(sweeps, 2), random)
    broad, power, evidence, variance = walkers, 0.0, 0.0, 0.0
    moves = 4 + 2 * size if sweeps > 1 else 4 + size
    for steps_left in range(_MOST_STEPS, 0, -1):
        logs = likelihood(walkers)
        goal = BROAD if power < BROAD else 1.0
        step = _step(logs, goal - power) if steps_left > 2 else goal - power
        weights = softmax(step * logs)
        evidence += logsumexp(step * logs) - np.log(len(logs))
        # Equal weights give zero, which rounding can make negative.
        variance += max(2 * (weights @ weights - 1 / len(logs)), 0)
        power = goal if step == goal - power else power + step
        ladder = (random.random() + np.arange(len(logs))) / len(logs)
        chosen = np.minimum(np.searchsorted(weights.cumsum(), ladder), len(logs) - 1)
        walkers = _moved(problem, likelihood, power, walkers[chosen], moves, random)
        broad = walkers if power == BROAD else broad
        if power == 1:
            break
    draws = [walkers]
    for _ in range(sweeps):
        draws.append(_moved(problem, likelihood, 1, draws[-1], moves, random))
    return Posterior(np.array(draws[1:]), broad, float(evidence), float(np.sqrt(variance)))


def mode(problem: Problem, likelihood: LogLikelihood, candidates: Floats) -> Floats:
    """The summit of the posterior that the best of `candidates` leads to."""

    def height(points: Floats) -> Floats:
        return likelihood(points) + problem.log_prior(np.clip(points, 0, 1))

    def cost(point: Floats) -> tuple[float, Floats]:
        steps = 1e-4 * np.eye(len(point))
        heights = height(np.vstack([point, point + steps, point - steps]))
        above, below = heights[1:].reshape(2, -1)
        return -heights[0], (below - above) / 2e-4

    start = candidates[height(candidates).argmax()]
    if (candidates == start).all():
        return np.asarray(start)
    limits = list(zip(candidates.min(axis=0), candidates.max(axis=0), strict=True))
    return np.asarray(minimize(cost, start, jac=True, bounds=limits, options={"maxfun": 100}).x)


def _step(logs: Floats, most: float) -> float:
    def surplus(log_step: float) -> float:
        weights = softmax(np.exp(log_step) * logs)
        return float(1 / (weights @ weights) / len(logs) - _KEPT)

    if surplus(np.log(most)) >= 0:
        return most
    return float(np.exp(brentq(surplus, -60, np.log(most), xtol=0.01)))


def _moved(
    problem: Problem,
    likelihood: LogLikelihood,
    power: float,
    walkers: Floats,
    steps: int,
    random: np.random.Generator,
) -> Floats:
    emcee = require("emcee", "fit", "Fitting")

    def log_density(points: Floats) -> Floats:
        density = problem.log_prior(points)
        inside = np.isfinite(density)
        density[inside] += power * likelihood(points[inside])
        return density

    count, size = walkers.shape
    # Long steps suit a normal posterior, and short ones a curved ridge.
    kinds = [emcee.moves.DEMove(gamma0=reach / np.sqrt(2 * size)) for reach in (2.38, 1.2, 0.4)]
    ensemble = emcee.EnsembleSampler(
        count, size, log_density, moves=list(zip(kinds, (2, 2, 1), strict=True)), vectorize=True
    )
    stream = np.random.RandomState(random.integers(2**32)).get_state()
    start = emcee.State(walkers, random_state=stream)
    end = ensemble.run_mcmc(start, steps, store=False, skip_initial_state_check=True)
    return np.asarray(end.coords)
