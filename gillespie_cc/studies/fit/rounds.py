"""The course of a fit: rounds of simulations that close in on the posterior, then a fresh check."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.estimate import estimate
from ...stats.estimates import Floats
from .descent import descend, step_size
from .likelihood import CHECK_REPEATS, Likelihood, learn
from .problem import Problem
from .sampler import Posterior, mode, sample, spread_over_prior
from .simulations import Simulated, Simulator

USUAL_ROUNDS, MOST_ROUNDS = 4, 10
FOLD_ROUNDS = 2
COARSE = 1.35  # an emulator that widens an error by more is worth improving
_FEWEST_ROUNDS = 3
_MISSES = 120  # with these, chance moves the posterior by a fifth of its width or so
_SWEEPS = 8
_POLISHING = 12
_STEPS = 10  # of a descent
_FEW_PARAMETERS = 4  # which one round covers without a descent
_STEADY_SHIFT, _STEADY_WIDTH = 0.5, 1.3
_MOST_ENLARGEMENT = 16
_MOST_ENLARGED_CYCLES = 2**20  # of a point, which are held in memory
# The noise of one simulation, in a target's errors. Averaged by the emulator and by the check's
# repeats, this much widens the error by about a sixth.
_ACCEPTED_NOISE = 1.5


class Plan(NamedTuple):
    """In points, at each of which every scenario is simulated."""

    per_round: int
    rounds: int  # at most
    draws: int  # of the check, from the posterior
    repeats: int  # of the check, at the best point
    cycles_per_point: float
    folds: int = 0
    parameters: int = 1
    rivals: tuple[int, ...] = ()  # how many parameters each holds
    descends: bool = False  # whether it may, after the first round and for each rival
    enlargement: int = 1  # the most by which the targets' simulations may grow, after round 1

    @property
    def per_fold_round(self) -> int:
        return self.per_round // 4

    def per_rival_round(self, held: int) -> int:
        return max(4, self.per_fold_round * (self.parameters - held) // self.parameters)

    def per_descent(self, held: int) -> int:
        """A rival starts nearer to its goal."""
        steps = _STEPS // 2 if held else _STEPS
        return (
            steps * step_size(self.parameters - held) * (self.descends and held < self.parameters)
        )

    def points(self, rounds: int) -> int:
        folds = self.folds * (FOLD_ROUNDS * self.per_fold_round + self.draws)
        rivals = sum(FOLD_ROUNDS * self.per_rival_round(n) + self.repeats for n in self.rivals)
        check, descents = self.draws + self.repeats, sum(map(self.per_descent, (0, *self.rivals)))
        return min(rounds, self.rounds) * self.per_round + check + folds + rivals + descents

    @property
    def most_cell_cycles(self) -> float:
        later = self.points(self.rounds) - self.per_round
        return (self.per_round + self.enlargement * later) * self.cycles_per_point


class Outcome(NamedTuple):
    simulated: Simulated
    likelihood: Likelihood
    rounds: int
    steady: bool
    posterior: Posterior | None = None  # None if too few simulations survived
    predictive: Simulated | None = None
    at_best: Simulated | None = None


def plan_of(problem: Problem) -> Plan:
    size = len(problem.parameters)
    points = [problem.centre]
    # With a duration or a fitted growth rate, the number of cycles depends on the point.
    for index in (i for i, one in enumerate(problem.parameters) if one.key.startswith("cell.")):
        points += [np.where(np.arange(size) == index, end, problem.centre) for end in (0, 1)]
    sizes = [[estimate(problem.config(one, x)) for one in problem.scenarios] for x in points]
    cycles = max(sum(one.simulated_cells for one in row) for row in sizes)
    inputs = max(len(group.inputs) for group in problem.groups)
    compared = max(len(group.columns) * group.sampled for group in problem.groups)
    per_round = problem.points or max(52, 20 + 8 * inputs, 3 * compared)
    repeats = CHECK_REPEATS if problem.random else _POLISHING
    rivals = tuple(map(len, problem.rivals.values()))
    plan = Plan(per_round, MOST_ROUNDS, 16, repeats, cycles, len(problem.folds), size, rivals)
    plan = plan._replace(descends=not problem.random and size > _FEW_PARAMETERS)
    if problem.budget is not None:
        plan = _within(problem.budget, plan, max(12, 2 * inputs + 4))
    while any(scenario.enlargeable for scenario in problem.scenarios):
        larger = plan._replace(enlargement=2 * plan.enlargement)
        if (
            larger.enlargement > _MOST_ENLARGEMENT
            or larger.enlargement * cycles > _MOST_ENLARGED_CYCLES
            or larger.most_cell_cycles > (problem.budget or math.inf)
        ):
            break
        plan = larger
    return plan


def _within(budget: float, plan: Plan, smallest: int) -> Plan:
    """Fewer rounds, then smaller ones and a smaller check, and then fewer again."""
    affordable = budget / plan.cycles_per_point
    options = [plan._replace(rounds=n) for n in range(plan.rounds, USUAL_ROUNDS - 1, -1)]
    lean = plan._replace(rounds=USUAL_ROUNDS, draws=8, repeats=4)
    smallest = min(smallest, plan.per_round)
    options += [lean._replace(per_round=n) for n in range(plan.per_round, smallest - 1, -1)]
    for rounds in (3, 2):
        sizes = range(min(2 * smallest, plan.per_round), smallest - 1, -1)
        options += [lean._replace(rounds=rounds, per_round=n) for n in sizes]
    for option in options:
        if option.points(option.rounds) <= affordable:
            return option
    least = options[-1].points(2)
    raise InputError(
        f"fit.budget = {budget:g} is too small, as this fit needs {least} points of "
        f"{plan.cycles_per_point:,.0f} cell cycles; raise it to "
        f"{math.ceil(least * plan.cycles_per_point)}, or lower run.burn_in."
    )


def narrow(
    problem: Problem, plan: Plan, simulate: Simulator, seed: int, say: Callable[[str], None]
) -> Outcome:
    random = np.random.default_rng([seed, *b"fit"])
    points, focus = spread_over_prior(problem, plan.per_round, random), problem.observed
    simulated: Simulated | None = None
    before: tuple[Floats, float] | None = None
    for number in range(1, plan.rounds + 1):
        new = simulate(points, f"round {number} of at most {plan.rounds}")
        simulated = new if simulated is None else simulated.joined(new)
        likelihood = learn(problem, simulated, focus)
        posterior, steady = sample(problem, likelihood, random), False
        news = f"Round {number}: {simulate.cell_cycles:,.0f} cell cycles so far"
        if failed := int((~new.survived).sum()):
            news += f"; {failed} of {len(points)} points failed"
        if likelihood.parts:
            focus = likelihood.predict(posterior.points).mean(axis=0)
            now = posterior.points, float(np.exp(np.log(likelihood.coarseness).mean()))
            steady = number >= _FEWEST_ROUNDS and _is_steady(likelihood, before, now)
            before = now
            news += f"; the emulator widens the errors by {now[1] - 1:.0%}"
        say(f"{news}.")
        if likelihood.parts and number < plan.rounds and plan.enlargement > 1:
            needed = min(_enlargement(likelihood, simulate.enlargement), plan.enlargement)
            if needed > simulate.enlargement:
                simulate.enlargement, steady = needed, False
                say(f"The targets' errors are narrow: simulating {needed} times as many lineages.")
        if steady or (number == _FEWEST_ROUNDS and not simulated.survived.any()):
            break
        if number == 1 and plan.descends and likelihood.parts and now[1] > COARSE:
            walked, tangent = descend(problem, simulated, simulate, plan.per_descent(0))
            simulated, posterior = simulated.joined(walked), sample(problem, tangent, random)
            focus = problem.observed
            say(f"Descended by {len(walked.points)} points.")
        points = next_points(posterior, plan.per_round, random)
    assert simulated is not None
    if not likelihood.parts:
        return Outcome(simulated, likelihood, number, steady)
    posterior = sample(problem, likelihood, random, _SWEEPS)
    predictive = simulate(_spread(posterior.points, plan.draws, random), "the check")
    known = simulated.joined(predictive)
    at_best = at_the_best(problem, likelihood, known, posterior, simulate, plan.repeats)
    return Outcome(simulated, likelihood, number, steady, posterior, predictive, at_best)


def _enlargement(likelihood: Likelihood, present: int) -> int:
    """The power of two at which the noise of a simulation is small enough for every target."""
    noise = (likelihood.scatter / np.where(likelihood.is_target, likelihood.stated, np.inf)).max()
    return int(2 ** math.ceil(math.log2(max(present * (noise / _ACCEPTED_NOISE) ** 2, 1))))


def at_the_best(
    problem: Problem,
    likelihood: Likelihood,
    known: Simulated,
    posterior: Posterior,
    simulate: Simulator,
    repeats: int,
) -> Simulated:
    """A parameter that has one place throughout `posterior` keeps it."""
    best = mode(problem, likelihood, posterior.points)
    if problem.random:
        return simulate(np.tile(best, (repeats, 1)), "the check")
    return _polished(problem, likelihood, known, best, simulate, repeats, posterior)


def next_points(posterior: Posterior, count: int, random: np.random.Generator) -> Floats:
    """Half from the posterior, and half from its surroundings."""
    broad = _spread(posterior.broad, count - count // 2, random)
    return np.vstack([broad, _spread(posterior.points, count // 2, random)])


def _spread(draws: Floats, count: int, random: np.random.Generator) -> Floats:
    return draws[random.choice(len(draws), count, replace=count > len(draws))]


def _is_steady(
    likelihood: Likelihood, before: tuple[Floats, float] | None, now: tuple[Floats, float]
) -> bool:
    """The posterior has stopped moving, and more simulations would hardly sharpen it."""
    if before is None:
        return False
    (old, old_coarseness), (new, coarseness) = before, now
    shift = (new.mean(axis=0) - old.mean(axis=0)) / (new.std(axis=0) + 1e-12)
    widths = np.log((new.std(axis=0) + 1e-12) / (old.std(axis=0) + 1e-12))
    sampled = (part for part in likelihood.parts if part.group.sampled)
    return bool(
        np.sqrt(np.mean(shift**2)) < _STEADY_SHIFT
        and np.abs(widths).max() < math.log(_STEADY_WIDTH)
        and all(len(part.misses) >= _MISSES + 2 * len(part.group.columns) for part in sampled)
        and (likelihood.coarseness.max() < COARSE or abs(coarseness / old_coarseness - 1) < 0.03)
    )


def _polished(
    problem: Problem,
    likelihood: Likelihood,
    known: Simulated,
    guess: Floats,
    simulate: Simulator,
    steps: int,
    posterior: Posterior,
) -> Simulated:
    """Without noise a simulation is exact, so the best point is the best that was simulated.

    Each step tries the summit of an emulator that is corrected to be exact at the best so far.
    """
    errors, reach, held = problem.stated_errors, 2.0, np.ptp(posterior.points, axis=0) == 0

    def fit_of(values: Floats) -> Floats:
        return -0.5 * np.square((values - problem.observed) / errors).sum(axis=1)

    for _ in range(steps):
        known = known.joined(simulate(guess[None], "the check"))
        heights = np.nan_to_num(fit_of(known.values), nan=-np.inf) + problem.log_prior(known.points)
        allowed = (known.points[:, held] == posterior.points[0, held]).all(axis=1)
        row = int(np.flatnonzero(allowed)[heights[allowed].argmax()])
        reach *= 1.3 if row == len(heights) - 1 else 0.6
        best, lengths = known.rows(slice(row, row + 1)), [likelihood.parts[0].emulator.lengths]
        if not best.survived[0]:  # as where a rival holds a value at which every simulation fails
            break
        likelihood = learn(problem, known, best.values[0], lengths)

        def corrected(points: Floats, now: Likelihood = likelihood, at: Simulated = best) -> Floats:
            values = now.predict(points) + at.values - now.predict(at.points)
            return fit_of(values) + (now.survival.log_chance(points) if now.survival else 0)

        box = reach * posterior.points.std(axis=0) * ~held * np.array([[0], [-1], [1]])
        guess = mode(problem, corrected, np.clip(best.points + box, 0, 1))
    return best
