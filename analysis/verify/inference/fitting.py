"""Check the credible intervals and the goodness-of-fit test of fits to single cells.

One check compares a fit with an exact posterior. The other draws parameters from the prior,
simulates data with them, and counts how often the intervals contain them (Cook, Gelman and Rubin
2006).
"""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import gillespie_cc as gcc
from gillespie_cc.batch.resources import Resources
from gillespie_cc.studies.fit.inference.goodness_of_fit import SIGNIFICANCE, goodness_of_fit
from gillespie_cc.studies.fit.inference.likelihood import estimate_likelihood
from gillespie_cc.studies.fit.inference.sampler import (
    posterior_mode,
    sample_posterior,
    spread_over_prior,
)
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.problem import Problem
from gillespie_cc.studies.fit.simulations import Simulator
from gillespie_cc.studies.journal import Journal

from ..check import SEED, Check, simulate
from .binomial import at_most

MODEL = {"model": "full", "run": {"lineages": 32, "generations": 16, "burn_in": 11}}
PRIORS = {
    "expression.burst_size": {"low": 3, "high": 12, "scale": "log"},
    "measurement.size_cv": {"low": 0.02, "high": 0.08},
    "variation.d_period_cv": {"low": 0.05, "high": 0.3},
}
# in the data only, which makes the fitted model wrong
UNEVEN_DIVISION = {"variation.septum_sd": 0.04}
TRUE_SETS, WRONG_SETS, TRAINING_POINTS, REPEATS = 120, 30, 300, 4
POISSON = {
    "model": "empty",
    "run": {"duration": "1 h", "lineages": 128},
    "species": {"X": 0},
    "reactions": {"birth": {"equation": "-> X", "rate": 5}},
}


class CoverageTrial(NamedTuple):
    truth: Any
    draws: Any
    rejected: bool


def checks(quick: bool) -> Iterator[Check]:
    """Fits: an exact posterior, and the coverage of intervals on synthetic data sets"""
    for seed in range(1 if quick else 3):
        yield from exact_posterior(seed)
    if not quick:
        yield from error_rates(TRUE_SETS, WRONG_SETS, TRAINING_POINTS)


def exact_posterior(seed: int) -> Iterator[Check]:
    """Fit a birth rate to Poisson counts. With a flat prior its posterior is a gamma density."""
    data = simulate(POISSON, {"run.seed": 100 + seed})
    counts = data.cells.end_X
    exact = stats.gamma(counts.sum() + 1, scale=1 / len(counts))
    section = {"data": data, "parameters": {"reactions.birth.rate": {"low": 0.5, "high": 50}}}
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        fit = gcc.fit(POISSON, {"run.seed": seed, "fit": section}, progress=False)
        found = fit.summary()["parameters"]["reactions.birth.rate"]
    shift = (found["median"] - exact.median()) / exact.std()
    width = (found["high"] - found["low"]) / np.ptp(exact.interval(0.95))
    case = f"Birth rate from {len(counts)} Poisson counts, data set {seed + 1}"
    yield Check(
        f"{case}: median less the exact one", f"{shift:+.2f} SD", "± 0.5", abs(shift) <= 0.5
    )
    yield Check(
        f"{case}: width over the exact one", f"{width:.2f}", "0.75 to 1.3", 0.75 <= width <= 1.3
    )


def error_rates(true_sets: int, wrong_sets: int, points: int) -> Iterator[Check]:
    with threadpool_limits(1):  # as in a fit
        trials = list(_trials([{}] * true_sets + [UNEVEN_DIVISION] * wrong_sets, points))
    true, wrong = trials[:true_sets], trials[true_sets:]
    wide, narrow = _coverage(true, 0.95), _coverage(true, 0.5)
    for key, coverage_95, coverage_50 in zip(PRIORS, wide, narrow, strict=True):
        case = f"intervals that hold the true `{key}`, of {true_sets}"
        yield Check(
            f"95% {case}",
            f"{coverage_95:.0%}",
            "≥ 90%",
            coverage_95 >= 0.9,
            (1 - coverage_95) / 0.1,
        )
        yield Check(f"50% {case}", f"{coverage_50:.0%}", "35 to 65%", 0.35 <= coverage_50 <= 0.65)
    halved = _coverage(true, 0.95, 0.5).max()
    yield Check("Control: 95% intervals of half the width", f"{halved:.0%}", "< 90%", halved < 0.9)
    false_rejections = sum(trial.rejected for trial in true)
    yield at_most("True models rejected at the 1% level", false_rejections, true_sets, SIGNIFICANCE)
    power = sum(trial.rejected for trial in wrong) / wrong_sets
    case = f"Even division rejected where the septum's SD is 0.04, of {wrong_sets}"
    yield Check(case, f"{power:.0%}", "≥ 90%", power >= 0.9)


def _trials(differences: list[dict[str, float]], points: int) -> Iterator[CoverageTrial]:
    """Run a fit's last round and its test on data sets with parameters drawn from the prior.

    Each entry of `differences` gives one data set, and holds the settings in which the data differ
    from the fitted model. All data sets share one set of `points` training simulations.
    """
    random = np.random.default_rng(SEED)
    first = _problem(0, {"expression.burst_size": 6})
    simulator = Simulator(first, SEED, Resources(), Journal(None))
    design = simulator(spread_over_prior(first, points, random))
    lengths = [
        estimate_likelihood(first, design, np.nanmedian(design.values, axis=0))
        .parts[0]
        .emulator.length_scales
    ]
    for number, difference in enumerate(differences, start=1):
        truth = random.random(len(PRIORS))
        problem = _problem(number, first.values(truth, None) | difference)
        assert [statistic[1:3] for statistic in problem.statistics] == [
            statistic[1:3] for statistic in first.statistics
        ]
        likelihood = estimate_likelihood(problem, design, problem.observed, lengths)
        draws = sample_posterior(problem, likelihood, random, sweeps=2).points
        at_best = simulator(np.tile(posterior_mode(problem, likelihood, draws), (REPEATS, 1)))
        yield CoverageTrial(
            truth, draws, goodness_of_fit(likelihood, draws, at_best).p_value < SIGNIFICANCE
        )


def _problem(seed: int, settings: dict[str, Any]) -> Problem:
    data = simulate(MODEL, {"run.seed": seed} | settings)
    return load_problem(MODEL, {"fit": {"data": data, "parameters": PRIORS}})


def _coverage(trials: list[CoverageTrial], level: float, factor: float = 1) -> Any:
    """Return, by parameter, the share of intervals that contain the true value.

    `factor` scales each interval about its median.
    """
    hits = []
    for truth, draws, _ in trials:
        low, median, high = np.quantile(draws, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
        hits.append(
            (low - median <= (offset := (truth - median) / factor)) & (offset <= high - median)
        )
    return np.mean(hits, axis=0)
