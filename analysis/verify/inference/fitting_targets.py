"""Compare fits to target values with exact posteriors, and count false rejections."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gillespie_cc.studies.fit.data.statistics import Statistic
from gillespie_cc.studies.fit.inference.goodness_of_fit import SIGNIFICANCE, goodness_of_fit
from gillespie_cc.studies.fit.inference.likelihood import CHECK_REPEATS, estimate_likelihood
from gillespie_cc.studies.fit.problem import Comparison, Group, Parameter, Problem
from gillespie_cc.studies.fit.simulations import Simulated
from gillespie_cc.studies.fit.specification.priors import Prior

from ..check import SEED, Check
from .binomial import at_least, at_most, close_to
from .target_cases import WRONG_MODEL_OFFSET, Regime, fit_case, random_case

NARROW, WIDE = 0.005, 0.4
# By regime: the error of the targets and the noise of one simulation, relative to the value.
RESOLVABLE = {
    "narrow errors, no noise": (NARROW, 0),
    "wide errors, no noise": (WIDE, 0),
    "narrow errors, noise of 3 errors": (NARROW, 3 * NARROW),
    "wide errors, noise of half an error": (WIDE, WIDE / 2),
}
TOO_NOISY = {"narrow errors, noise of 30 errors": (NARROW, 30 * NARROW)}
TRUE_MODELS, WRONG_MODELS = 25, 4  # in each regime, with each kind of error
# Cases for the goodness-of-fit test alone: the number of targets, the noise of a simulation in
# units of a target's error, and the number of repeats.
REJECTION_CASES = ((1, 0, 20_000), (6, 0, 20_000), (1, 1.5, 2000), (6, 1.5, 2000), (6, 10, 2000))
# The same limits as in `fitting.py`. The emulator's error shifts and widens the posterior.
MAX_SHIFT, WIDTHS = 0.5, (0.75, 1.3)
_NUMERICAL_ERROR = 0.01  # of a log evidence; the sampler's own is zero for a flat likelihood


class TargetTrial(NamedTuple):
    p_value: float
    undecided: bool
    in_95: bool
    in_50: bool
    shift: float  # of the median, in standard deviations of the exact posterior
    width: float  # of the 95% interval, divided by the exact width
    evidence: float  # the error of the log evidence, in its stated standard errors


def checks(quick: bool) -> Iterator[Check]:
    """Fits to targets: exact posteriors and the verdict's error rates, in random cases"""
    if quick:
        yield from sample_of_cases()
    else:
        yield from error_rates(TRUE_MODELS, WRONG_MODELS)
    for targets, noise, repeats in REJECTION_CASES:
        yield false_rejections(targets, noise, repeats // 20 if quick else repeats)


def sample_of_cases() -> Iterator[Check]:
    """Fit a true model for each regime and kind of error, and a wrong one for each regime."""
    true, wrong = [], []
    for number, sizes in enumerate(RESOLVABLE.values()):
        true += [
            run_trial(Regime(relative, *sizes), number, 0, False) for relative in (False, True)
        ]
        wrong.append(run_trial(Regime(False, *sizes), number, 0, True))
    wrong.append(
        run_trial(Regime(False, *next(iter(TOO_NOISY.values()))), len(RESOLVABLE), 0, True)
    )
    yield from _against_exact("A sample", true)
    yield from _verdicts("a sample", true, wrong)


def false_rejections(targets: int, noise: float, repeats: int) -> Check:
    """Count how often the goodness-of-fit test rejects a true model.

    No parameter moves any target, which is the case with the most false rejections.
    """
    random = np.random.default_rng([SEED, targets, int(10 * noise)])
    statistic = Statistic("wild type", "X", "plain", 0.0, None, None, 1.0)
    problem = Problem({}, [Parameter("a", Prior(0, 1))], {}, random=noise > 0)
    problem.groups = [Group(list(range(targets)), [0], sampled=False)]
    likelihood, rejected = None, 0

    def simulated(count: int) -> Simulated:
        values = random.normal(0, noise, (count, targets))
        errors = np.full_like(values, noise)
        return Simulated(random.random((count, 1)), values, errors, np.ones(count), [""] * count)

    with threadpool_limits(1):
        for _ in range(repeats):
            observed = random.standard_normal(targets)
            if likelihood is None or noise:  # without noise, the emulator is always the same
                problem.comparisons = [Comparison(statistic._replace(value=x), 0) for x in observed]
                likelihood = estimate_likelihood(problem, simulated(52), observed, [np.ones(1)])
            at_best = simulated(CHECK_REPEATS if noise else 1)
            test = goodness_of_fit(replace(likelihood, observed=observed), at_best.points, at_best)
            rejected += test.p_value < SIGNIFICANCE
    case = (
        f"The verdict alone, fixed targets: {targets}, noise of {noise:g} errors: false rejections"
    )
    return at_most(case, rejected, repeats, SIGNIFICANCE)


def error_rates(true_models: int, wrong_models: int) -> Iterator[Check]:
    true: dict[str, list[TargetTrial]] = {}
    for number, (name, sizes) in enumerate((RESOLVABLE | TOO_NOISY).items()):
        regimes = [Regime(relative, *sizes) for relative in (False, True)]
        wrong, true[name] = [], []
        for regime in regimes:
            found = [run_trial(regime, number, repeat, False) for repeat in range(true_models)]
            true[name] += found
            wrong += [run_trial(regime, number, repeat, True) for repeat in range(wrong_models)]
            if name in RESOLVABLE:
                kind = "Relative" if regime.relative else "Absolute"
                yield from _against_exact(f"{kind}, {name}", found)
        yield from _verdicts(name, true[name], wrong)
    all_trials = [found for trials in true.values() for found in trials]
    # The higher significance level has more power to detect p-values that are too small.
    for level in (SIGNIFICANCE, 10 * SIGNIFICANCE):
        rejected = sum(found.p_value < level for found in all_trials)
        yield at_most(f"All: true models with p < {level:g}", rejected, len(all_trials), level)
    count = sum(found.in_95 for found in all_trials)
    yield at_least("All: 95% intervals that hold the truth", count, len(all_trials), 0.95)
    # The noisiest regime is left out, because there a fit itself says that its intervals are too
    # wide.
    resolved = [found for name in RESOLVABLE for found in true[name]]
    count = sum(found.in_50 for found in resolved)
    yield close_to("Resolvable noise: 50% intervals that hold the truth", count, len(resolved), 0.5)
    count = sum(abs(found.evidence) < 2 for found in resolved)
    case = "Resolvable noise: log evidence within two standard errors of the exact one"
    yield at_least(case, count, len(resolved), 0.95)


def run_trial(regime: Regime, number: int, repeat: int, wrong: bool) -> TargetTrial:
    random = np.random.default_rng([SEED, number, regime.relative, repeat, wrong])
    case = random_case(regime, random, wrong)
    found, (low, first, median, third, high) = fit_case(case, int(random.integers(10**9)))
    exact, deviation, evidence = case.exact()
    evidence_error = np.hypot(found["log_evidence_error"], _NUMERICAL_ERROR)
    return TargetTrial(
        p_value=found["p_value"],
        undecided=found["verdict"].startswith("Undecided"),
        in_95=low <= case.truth[0] <= high,
        in_50=first <= case.truth[0] <= third,
        shift=(median - exact[2]) / deviation,
        width=(high - low) / (exact[-1] - exact[0]),
        evidence=(found["log_evidence"] - evidence) / evidence_error,
    )


def _against_exact(name: str, trials: list[TargetTrial]) -> Iterator[Check]:
    good = sum(
        abs(trial.shift) <= MAX_SHIFT and WIDTHS[0] <= trial.width <= WIDTHS[1] for trial in trials
    )
    shift = np.sqrt(np.mean([trial.shift**2 for trial in trials]))
    width = np.median([trial.width for trial in trials])
    case = (
        f"{name}: median within {MAX_SHIFT} SD of the exact one, and width {WIDTHS[0]} to "
        f"{WIDTHS[1]} of it (RMS shift {shift:.2f} SD, median width {width:.2f})"
    )
    yield at_least(case, good, len(trials), 0.95)


def _verdicts(name: str, true: list[TargetTrial], wrong: list[TargetTrial]) -> Iterator[Check]:
    title = name.capitalize()
    rejected = sum(trial.p_value < SIGNIFICANCE for trial in true)
    yield at_most(f"{title}: true models rejected", rejected, len(true), SIGNIFICANCE)
    fits = sum(trial.p_value >= SIGNIFICANCE and not trial.undecided for trial in wrong)
    case = f"{title}: models {WRONG_MODEL_OFFSET} errors off that are said to fit, of {len(wrong)}"
    yield Check(case, str(fits), "0", fits == 0)
    if name in RESOLVABLE:
        undecided = sum(trial.undecided for trial in [*true, *wrong])
        yield at_most(f"{title}: undecided", undecided, len(true) + len(wrong), SIGNIFICANCE)
