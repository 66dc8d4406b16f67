"""The synthetic likelihood of the measured statistics, learnt from the simulations so far.

A simulation of measured cells has the data's design, so its leave-one-out residual holds the data's
sampling error and the emulator's own error together. The covariance of those residuals, near the
posterior, is the likelihood's.

A target states its own error, and is compared with the model's expected value. The noise of a
simulation is no part of that comparison, so only the emulator's own error is added to it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.special import expit, gammaln, log_expit

from ...stats.estimates import Floats, Mask, Rows
from .emulator import Emulator, train
from .problem import Group, Problem
from .simulations import Simulated

FEWEST_POINTS = 6
CHECK_REPEATS = 8  # fresh simulations of the best point
_NEAR = 3.0  # root mean square of the statistics' distances, in the data's standard errors
_MOST_POINTS = 700
_WILD = 6.0  # a larger miss is a jump into another regime, and is counted as this large
_LEAST_ERROR = 0.1  # of the data's own, which keeps nearly dependent statistics from dominating
# The factor by which a simulation's noise may exceed its own standard error. That of a target's
# statistic is rougher: the run may have few lineages, and a quantile has only an approximate one.
_NOISE_MARGIN, _TARGET_NOISE_MARGIN = 1.2, 1.5
_HOPELESS = 0.2  # a lower chance of survival rules a point out, however well it would fit


class Noise(NamedTuple):
    """A multivariate t distribution, which allows for the covariance being an estimate."""

    whitening: Floats
    freedom: float

    @classmethod
    def of(cls, misses: Floats, stated: Floats, least: Floats, sampled: bool) -> "Noise":
        count, size = misses.shape
        covariance = misses.T @ misses / count
        freedom = count - size + 1
        if freedom < 8:
            covariance, freedom = np.diag(covariance.diagonal()), count
        elif sampled:
            # Once as Hotelling's law has it, and once as a wrong covariance moves the posterior.
            covariance *= (count / freedom) ** 2
        factor = np.linalg.cholesky(covariance + np.diag(stated**2 + least**2))
        return cls(solve_triangular(factor, np.eye(size), lower=True), freedom if sampled else 1e6)

    def distance(self, differences: Floats) -> Floats:
        return np.square(differences @ self.whitening.T).sum(axis=-1)

    def log_density(self, differences: Floats) -> Floats:
        size, freedom = len(self.whitening), self.freedom
        constant = gammaln((freedom + size) / 2) - gammaln(freedom / 2)
        constant += np.log(self.whitening.diagonal()).sum() - size / 2 * math.log(freedom * math.pi)
        return constant - (freedom + size) / 2 * np.log1p(self.distance(differences) / freedom)

    def chi_squared(self, differences: Floats) -> Floats:
        """The distance as an equally unlikely χ², by Bartlett's approximation."""
        size, freedom = len(self.whitening), self.freedom
        return (freedom + size / 2 - 1) * np.log1p(self.distance(differences) / freedom)


class Part(NamedTuple):
    """What is learnt of one group of statistics."""

    group: Group
    emulator: Emulator
    noise: Noise
    misses: Floats  # of the simulations near the posterior
    sampling: Floats  # the share of those misses' size that is sampling error, as a size
    least: Floats
    close: int  # simulations that the data could hardly tell from the posterior's
    scatter: Floats  # the standard deviation of simulations at one point
    relevant: Floats  # the share of the misses' size that the likelihood includes
    rounded: Callable[[Floats], Floats]

    def predict(self, points: Floats) -> Floats:
        return self.emulator(self.rounded(points)[:, self.group.inputs])

    @property
    def emulator_error(self) -> Floats:
        """With the sampling error, where the data have one."""
        return np.asarray(np.sqrt(np.square(self.misses).mean(axis=0)) * self.relevant)


class Survival(NamedTuple):
    """The chance that a simulation gives every statistic, with no failed lineage."""

    emulator: Emulator
    link: Floats
    hopeless: float
    rounded: Callable[[Floats], Floats]

    @classmethod
    def of(cls, points: Floats, survived: Mask, rounded: Callable[[Floats], Floats]) -> "Survival":
        points, signs = rounded(points), np.where(survived, 1.0, -1.0)
        emulator = train(points, signs[:, None], np.ones(len(points)))
        unseen = signs - emulator.errors[:, 0]

        def cost(link: Floats) -> float:
            prior = (link[0] ** 2 + (link[1] - 3) ** 2) / 8
            return float(prior - log_expit(signs * (link[0] + link[1] * unseen)).sum())

        link = minimize(cost, [0.0, 3.0], bounds=[(None, None), (1, None)]).x
        best = expit(link[0] + link[1] * emulator(points).max())
        return cls(emulator, link, min(_HOPELESS, best / 2), rounded)

    def log_chance(self, points: Floats) -> Floats:
        chance = log_expit(self.link[0] + self.link[1] * self.emulator(self.rounded(points))[:, 0])
        return chance - 1e3 * np.maximum(math.log(self.hopeless) - chance, 0)


@dataclass(frozen=True, eq=False)
class Likelihood:
    observed: Floats
    stated: Floats
    parts: list[Part]  # none, until enough simulations have survived
    survival: Survival | None
    random: bool  # whether two simulations at one point differ

    def __call__(self, points: Floats) -> Floats:
        """Its logarithm."""
        total = self.survival.log_chance(points) if self.survival else np.zeros(len(points))
        for part in self.parts:
            total += part.noise.log_density(self._differences(part, points))
        return total

    def predict(self, points: Floats) -> Floats:
        predicted = np.full((len(points), len(self.observed)), np.nan)
        for part in self.parts:
            predicted[:, part.group.columns] = part.predict(points)
        return predicted

    def chi_squared(self, points: Floats) -> Floats:
        found = [part.noise.chi_squared(self._differences(part, points)) for part in self.parts]
        return np.sum(found, axis=0)

    @property
    def misses(self) -> Floats:
        """Of each statistic: the typical difference between a simulation and the emulator."""
        return np.concatenate([np.sqrt(np.square(part.misses).mean(axis=0)) for part in self.parts])

    @property
    def is_target(self) -> Mask:
        flags = [[not part.group.sampled] * len(part.group.columns) for part in self.parts]
        return np.concatenate(flags)

    @property
    def scatter(self) -> Floats:
        return np.concatenate([part.scatter for part in self.parts])

    @property
    def least(self) -> Floats:
        return np.concatenate([part.least for part in self.parts])

    @property
    def emulator_error(self) -> Floats:
        return np.concatenate([part.emulator_error for part in self.parts])

    @property
    def coarseness(self) -> Floats:
        """The factor by which the emulator's error widens each statistic's error.

        For a target, the emulator need not be more precise than the fresh simulations of the check.
        """
        sampling = np.concatenate([part.sampling for part in self.parts])
        floor = np.where(self.is_target, self.scatter / math.sqrt(CHECK_REPEATS), sampling)
        rest = np.hypot(self.stated, self.least)
        return np.maximum(np.hypot(self.emulator_error, rest) / np.hypot(floor, rest), 1)

    def error_at(self, point: Floats, random: np.random.Generator) -> float:
        """The standard error of the log likelihood, from a bootstrap of the residuals.

        Noise makes the targets' likelihood too wide. The change that this causes counts as an
        error too, or else the noisier of two equal models would have the higher evidence.
        """
        found, widening = np.zeros(100), 0.0
        for part in self.parts:
            misses, stated = part.misses, self.stated[part.group.columns]
            difference = self._differences(part, point[None])[0]
            for repeat in range(len(found)):
                drawn = misses[random.integers(len(misses), size=len(misses))]
                noise = Noise.of(drawn * part.relevant, stated, part.least, part.group.sampled)
                found[repeat] += noise.log_density(difference + drawn.mean(axis=0))
            if not part.group.sampled and part.scatter.any():
                ideal = Noise.of(0 * misses, stated, part.least, sampled=False)
                widening = float(part.noise.distance(difference) - ideal.distance(difference)) / 2
        return math.hypot(found.std(), widening)

    def _differences(self, part: Part, points: Floats) -> Floats:
        return self.observed[part.group.columns] - part.predict(points)


def learn(
    problem: Problem, simulated: Simulated, focus: Floats, lengths: Sequence[Floats] = ()
) -> Likelihood:
    """Most exact where the statistics are near `focus`. `lengths` are those of known emulators."""
    survived, survival = simulated.survived, None
    if survived.any() and not survived.all():
        recent = _thinned(np.arange(len(survived))[::-1])
        survival = Survival.of(simulated.points[recent], survived[recent], problem.rounded)
    parts = []
    if survived.sum() >= FEWEST_POINTS:
        known: Sequence[Floats | None] = lengths or [None] * len(problem.groups)
        pairs = zip(problem.groups, known, strict=True)
        parts = [_part(problem, group, simulated, focus, length) for group, length in pairs]
    return Likelihood(problem.observed, problem.stated_errors, parts, survival, problem.random)


def _part(
    problem: Problem, group: Group, simulated: Simulated, focus: Floats, lengths: Floats | None
) -> Part:
    columns, stated = group.columns, problem.stated_errors[group.columns]
    own = np.array([problem.statistics[column].error for column in columns])
    usable = np.flatnonzero(np.isfinite(simulated.values[:, columns]).all(axis=1))
    factors = np.ones(len(simulated.points)) if group.sampled else simulated.factors
    all_values, all_errors = simulated.values[:, columns], simulated.errors[:, columns]
    units = np.tile(np.maximum(own, stated), (len(factors), 1))

    def distance(values: Floats, rows: Rows) -> Floats:
        return np.sqrt(np.square((values - focus[columns]) / units[rows]).mean(axis=1))

    def nearest_first(rows: Rows) -> Rows:
        return rows[np.argsort(distance(all_values[rows], rows), kind="stable")]

    if not group.sampled:
        # Measured in a narrow error alone, a distance would mostly be noise, and the emulator
        # would favour those simulations that came close to the target by chance.
        nearest = nearest_first(usable)[: max(FEWEST_POINTS, len(usable) // 3)]
        unenlarged = np.ma.masked_invalid(all_errors[nearest] * np.sqrt(factors[nearest, None]))
        noise_size = np.ma.filled(np.ma.median(unenlarged, axis=0), 0)
        units = np.hypot(units, noise_size / np.sqrt(factors[:, None]))
    rows = _thinned(nearest_first(usable))
    values, factors = all_values[rows], factors[rows]
    # Only the largest simulations show the noise that further ones will have.
    largest = np.flatnonzero(factors >= np.sort(factors)[-min(FEWEST_POINTS, len(rows))])
    count = len(largest)
    fewest = min(count, max(2 * len(columns) + 10 if group.sampled else 20, count // 3))
    # Far points only have to be far. Trusting them less keeps the emulator exact where it matters.
    distances = distance(values, rows)
    reach = max(1.5 * _NEAR, np.sort(distances[largest])[fewest - 1])
    trust = reach / np.maximum(distances, reach) * np.sqrt(factors / factors.max())
    points = problem.rounded(simulated.points[rows])[:, group.inputs]
    emulator = train(points, values, trust, lengths)
    # Chosen by where they were expected, since choosing by outcome would hide large misses.
    expected = distance(values - emulator.errors, rows)[largest]
    close = int((expected < _NEAR).sum())
    near = largest[np.argsort(expected, kind="stable")[: max(close, fewest)]]
    misses = _tamed(emulator.errors[near], own)
    size = np.sqrt(np.square(misses).mean(axis=0))
    errors = all_errors[rows[near]]
    sampling = np.minimum(
        np.sqrt(np.square(np.where(np.isnan(errors), size, errors)).mean(0)), size
    )
    if group.sampled:
        scatter, least = np.minimum(size, _NOISE_MARGIN * sampling), _LEAST_ERROR * own
        relevant = np.ones(len(columns))
    else:
        scatter, least = np.minimum(size, _TARGET_NOISE_MARGIN * sampling), 0 * own
        noise_shares = np.square(scatter / np.where(size > 0, size, 1))
        relevant = np.sqrt(1 - noise_shares * (1 - emulator.own_shares[near].mean(axis=0)))
    noise = Noise.of(misses * relevant, stated, least, group.sampled)
    return Part(
        group, emulator, noise, misses, sampling, least, close, scatter, relevant, problem.rounded
    )


def _thinned(rows: Rows) -> Rows:
    """The first rows, and an even share of the others, so that the cost is bounded."""
    if len(rows) <= _MOST_POINTS:
        return rows
    kept = 3 * _MOST_POINTS // 4
    others = np.linspace(kept, len(rows) - 1, _MOST_POINTS - kept).astype(int)
    return np.concatenate([rows[:kept], rows[others]])


def _tamed(misses: Floats, own: Floats) -> Floats:
    usual = np.maximum(1.4826 * np.median(np.abs(misses), axis=0), own / 2)
    return misses / np.maximum((np.abs(misses) / (_WILD * usual)).max(axis=1), 1)[:, None]
