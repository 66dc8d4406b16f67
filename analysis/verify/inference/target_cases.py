"""Random fits to target values, in which formulas replace the simulator.

The exact posterior can then be computed on a grid. Everything else is the package's own fit:
reading the targets, the rounds of simulation, the emulator and the goodness-of-fit test.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from gillespie_cc.batch.resources import Resources
from gillespie_cc.schema import Config
from gillespie_cc.stats.estimates import Floats
from gillespie_cc.studies.fit.inference.plan import make_plan
from gillespie_cc.studies.fit.inference.rounds import sequential_design
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.problem import Problem, Scenario
from gillespie_cc.studies.fit.results.findings import findings
from gillespie_cc.studies.fit.simulations import Simulator
from gillespie_cc.studies.journal import Journal

NAMES = ("a", "b")  # each is uniform from 0 to 1
QUANTILES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
WRONG_MODEL_OFFSET = 8  # a wrong model misses one target by this many stated errors
_LINEAGES = 32
_GRID = {1: 100_000, 2: 600}  # points along each parameter


class Regime(NamedTuple):
    relative: bool
    error: float  # of the targets, relative to a typical value
    noise: float  # of one simulation, relative to a typical value


class TargetFormula(NamedTuple):
    """How a target depends on the parameters."""

    kind: str  # mean, ratio or correlation
    size: float
    slopes: Floats

    def key(self, number: int) -> str:
        return f"end_X{number}_{'mother_r' if self.kind == 'correlation' else 'mean'}"

    def expected(self, points: Floats) -> Floats:
        """Return the target's value at `points`. A ratio is the mutant's over the wild type's."""
        change = (points - 0.5) @ self.slopes
        if self.kind == "correlation":
            return np.asarray(np.tanh(self.size + change / 2))
        return np.asarray(self.size * np.exp(change))


@dataclass(frozen=True)
class TargetCase:
    regime: Regime
    formulas: list[TargetFormula]
    truth: Floats
    values: list[float]
    errors: list[float]  # of the logarithm, where they are relative

    def settings(self) -> dict[str, Any]:
        targets = []
        for number, (formula, value, error) in enumerate(self._rows()):
            given = f"{100 * error:.10f}%" if self.regime.relative else error
            row = {"statistic": formula.key(number), "error": given}
            mutant = {"ratio": value, "mutant.parameters.mutant": 1}
            targets.append(row | (mutant if formula.kind == "ratio" else {"value": value}))
        names = NAMES[: len(self.truth)]
        return {
            "model": "empty",
            "run.method": "ssa" if self.regime.noise else "mean-field",
            "run.duration": "1 h",
            "run.lineages": _LINEAGES,
            "species": {f"X{number}": 0 for number in range(len(targets))},
            "parameters": dict.fromkeys([*names, "mutant"], 0),
            "reactions.birth": {"equation": "-> X0", "rate": " + ".join([*names, "mutant"])},
            "fit.targets": targets,
            "fit.parameters": {f"parameters.{name}": {"low": 0, "high": 1} for name in names},
        }

    def exact(self) -> tuple[Floats, float, float]:
        """The first parameter's `QUANTILES` and standard deviation, and the log evidence."""
        size = len(self.truth)
        axis = (np.arange(_GRID[size]) + 0.5) / _GRID[size]
        points = np.stack(np.meshgrid(*[axis] * size, indexing="ij"), axis=-1)
        scale: Any = np.log if self.regime.relative else np.asarray
        logs = sum(
            norm.logpdf(scale(value), scale(formula.expected(points)), error)
            for formula, value, error in self._rows()
        )
        marginal = logsumexp(np.reshape(logs, (len(axis), -1)), axis=1)
        weights = np.exp(marginal - logsumexp(marginal))
        quantiles = np.interp(QUANTILES, weights.cumsum() - weights / 2, axis)
        deviation = math.sqrt(weights @ (axis - weights @ axis) ** 2)
        return quantiles, deviation, float(logsumexp(marginal) - size * math.log(len(axis)))

    def _rows(self) -> list[tuple[TargetFormula, float, float]]:
        return list(zip(self.formulas, self.values, self.errors, strict=True))


def random_case(regime: Regime, random: np.random.Generator, wrong: bool = False) -> TargetCase:
    """The truth is drawn from the prior, and the targets from their stated errors around it.

    With `wrong`, no parameter moves the last target, and the model exceeds it by
    `WRONG_MODEL_OFFSET` errors.
    """
    size, count = int(random.integers(1, 3)), int(random.choice([1, 2, 3, 6]))
    kinds = ["mean", "ratio"] if regime.relative else ["mean", "ratio", "correlation"]
    formulas, errors = [], []
    for number in range(count):
        kind = str(random.choice(kinds))
        typical = 10 ** random.uniform(-2, 3) if kind == "mean" else random.uniform(0.4, 1.2)
        # A target that no parameter moves is the one that is most often rejected by chance.
        is_fixed = random.random() < 0.3 or (wrong and number == count - 1)
        formulas.append(
            TargetFormula(kind, typical, random.uniform(-2.5, 2.5, size) * (not is_fixed))
        )
        centre = float(formulas[-1].expected(np.full(size, 0.5)))
        errors.append(regime.error * (1 if regime.relative else centre))
    while True:
        truth = random.random(size)
        means = np.array([formula.expected(truth) for formula in formulas])
        deviations = random.standard_normal(count)
        if wrong:
            deviations[-1] = -WRONG_MODEL_OFFSET
            if not regime.relative:  # so that the target stays positive
                errors[-1] = min(errors[-1], means[-1] / (WRONG_MODEL_OFFSET + 1.2))
        shifts = deviations * errors
        values = means * np.exp(shifts) if regime.relative else means + shifts
        # A fit refuses a negative ratio. Drawing everything again does not change the posterior.
        if all(v > 0 or f.kind != "ratio" for f, v in zip(formulas, values, strict=True)):
            return TargetCase(regime, formulas, truth, values.tolist(), errors)


class ValidatedOnceProblem(Problem):
    """Validates each scenario only once. Doing so at every point takes a third of the time."""

    @cached_property
    def _checked(self) -> dict[Scenario, Config]:
        return {s: Problem.config(self, s, self.centre) for s in self.scenarios}

    def config(self, scenario: Scenario, point: Floats, last: Mapping[str, Any] = {}) -> Config:
        config, values = self._checked[scenario], self.values(point, None)
        parameters = config.parameters | {key.partition(".")[2]: x for key, x in values.items()}
        run = config.run.model_copy(update={"seed": last.get("run.seed")})
        return config.model_copy(update={"parameters": parameters, "run": run})


class FormulaSimulator(Simulator):
    """Evaluates the formulas, and adds noise that falls with the number of lineages.

    As in a real simulation, the standard error that it reports is itself a random estimate.
    """

    def __init__(self, problem: Problem, seed: int, case: TargetCase) -> None:
        super().__init__(problem, seed, Resources(1), Journal(None))
        self._case = case

    def _run(self, waiting: Sequence[tuple[str, Scenario, Config, Any]], note: str) -> None:
        for name, _, config, _ in waiting:
            random, lineages = np.random.default_rng(config.run.seed), config.run.lineages
            point = np.array([config.parameters[key] for key in NAMES[: len(self._case.truth)]])
            statistics = {}
            for number, formula in enumerate(self._case.formulas):
                mean = float(formula.expected(point))
                if formula.kind == "ratio":
                    mean = math.exp(point[0]) * (mean if config.parameters["mutant"] else 1)
                noise = self._case.regime.noise * math.sqrt(_LINEAGES / lineages)
                noise *= 1 - mean**2 if formula.kind == "correlation" else mean
                estimate = noise * math.sqrt(random.chisquare(lineages - 1) / (lineages - 1))
                statistics[formula.key(number)] = [random.normal(mean, noise), estimate]
            self._journal.add(name, {"statistics": statistics})


def fit_case(case: TargetCase, seed: int) -> tuple[dict[str, Any], Floats]:
    """The fit's findings, and its `QUANTILES` of the first parameter."""
    problem = ValidatedOnceProblem(**vars(load_problem(case.settings(), None)))
    simulator = FormulaSimulator(problem, seed, case)
    with threadpool_limits(1):  # as in a fit
        outcome = sequential_design(problem, make_plan(problem), simulator, seed, lambda _: None)
        found = findings(problem, outcome, {}, simulator.cell_cycles, seed)
    assert outcome.posterior is not None
    return found, np.quantile(outcome.posterior.points[:, 0], QUANTILES)
