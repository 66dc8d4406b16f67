"""Refits that reuse a finished fit's simulations: cross-validation, and nested models.

A refit's posterior may lie where the fit has hardly simulated, so each adds a few short rounds.
"""

from dataclasses import replace

import numpy as np

from ....stats.estimates import Floats
from ..problem import Problem
from ..simulations import Simulated, Simulator
from .least_squares import levenberg_marquardt
from .likelihood import Likelihood, estimate_likelihood
from .plan import REFIT_ROUNDS, Plan
from .rounds import Outcome, Say, choose, next_points, simulate_best
from .sampler import sample_conditional, sample_posterior

_IGNORED = 1e4  # a tolerance of this many standard errors takes a statistic out of the likelihood


def cross_validate(
    problem: Problem, plan: Plan, outcome: Outcome, simulate: Simulator, seed: int, say: Say
) -> dict[str, Simulated]:
    """Predict each fold by fresh simulations of the posterior of all the other statistics."""
    if outcome.posterior is None:
        return {}
    random = np.random.default_rng([seed, *b"leave out"])
    simulated, predictions = outcome.simulated, {}
    for number, (name, columns) in enumerate(problem.folds.items(), start=1):
        reduced = _ignoring_columns(problem, columns)
        likelihood, posterior = outcome.likelihood, outcome.posterior
        for rounds_left in range(REFIT_ROUNDS, -1, -1):
            likelihood = _updated_likelihood(likelihood, reduced, simulated, posterior.points)
            posterior = sample_posterior(reduced, likelihood, random)
            if rounds_left:
                points = next_points(posterior, plan.per_fold_round, random)
            else:
                points = choose(posterior.points, plan.draws, random)
            predictions[name] = simulate(points, f"without {name}")
            simulated = simulated.joined(predictions[name])
        say(f"Predicted {name} from the other data ({number} of {len(problem.folds)}).")
    return predictions


def fit_nested_models(
    problem: Problem, plan: Plan, outcome: Outcome, simulate: Simulator, seed: int, say: Say
) -> dict[str, Outcome]:
    """Fit each nested model, which holds some of the parameters at fixed values."""
    if outcome.posterior is None:
        return {}
    random = np.random.default_rng([seed, *b"rivals"])
    simulated, outcomes = outcome.simulated, {}
    for number, (name, held) in enumerate(problem.nested_models.items(), start=1):
        likelihood, limit = outcome.likelihood, plan.least_squares_points(len(held))
        posterior = sample_conditional(problem, held, likelihood, random)
        for round_number in range(REFIT_ROUNDS):
            new = simulate(next_points(posterior, plan.per_nested_round(len(held)), random), name)
            simulated = simulated.joined(new)
            if round_number == 0 and limit and new.succeeded.any():
                tried, guide = levenberg_marquardt(problem, new, simulate, limit, held)
                simulated = simulated.joined(tried)
            else:
                guide = likelihood = _updated_likelihood(
                    likelihood, problem, simulated, posterior.points
                )
            posterior = sample_conditional(problem, held, guide, random)
        at_best = simulate_best(problem, likelihood, simulated, posterior, simulate, plan.repeats)
        outcomes[name] = Outcome(
            simulated, likelihood, REFIT_ROUNDS, True, posterior, None, at_best
        )
        say(f"Fitted the nested model {name} ({number} of {len(problem.nested_models)}).")
    return outcomes


def _updated_likelihood(
    old: Likelihood, problem: Problem, simulated: Simulated, near: Floats
) -> Likelihood:
    """The likelihood from all simulations so far, made most accurate around the points `near`."""
    focus = old.predict(near).mean(axis=0)
    return estimate_likelihood(problem, simulated, focus, old.length_scales)


def _ignoring_columns(problem: Problem, columns: list[int]) -> Problem:
    comparisons = list(problem.comparisons)
    for column in columns:
        measured = comparisons[column].measured
        ignored = measured._replace(tolerance=_IGNORED * measured.error)
        comparisons[column] = comparisons[column]._replace(measured=ignored)
    return replace(problem, comparisons=comparisons)
