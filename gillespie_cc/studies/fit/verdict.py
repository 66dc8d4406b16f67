"""What a fit has found, as the plain data that `--json` prints."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, stdtrit

from ...stats.estimates import Floats
from .likelihood import Likelihood
from .problem import Parameter, Problem
from .rounds import Outcome
from .simulations import Simulated
from .statistics import Statistic, from_scale

LEVEL = 0.01  # a smaller p-value says no
_IDENTIFIED = 0.6  # of the prior's 95% interval
_LEANING = 0.1  # a half-normal at an edge gives 0.05, and a normal two deviations from it 0.16
_RIM = 0.05
_TOO_COARSE = 1.6
_SURPRISE = 2.0
_DOMINANT = 1.0  # the error that noise leaves in a prediction, over the target's own
_ENDS = np.array([0.025, 0.5, 0.975])


class Adequacy(NamedTuple):
    joint: float  # the posterior predictive p-value of all statistics together
    fresh: float  # that of the worst statistic in fresh simulations at the best point
    deviations: Floats  # of the model from the data there, in standard errors
    noise: Floats  # the error that noise leaves in each target's prediction, over the target's own
    p_value: float

    @property
    def noise_dominates(self) -> bool:
        return bool(self.noise.max() > _DOMINANT)


def adequacy(likelihood: Likelihood, points: Floats, at_best: Simulated) -> Adequacy:
    """The emulator's error makes the first test lenient, so the second uses fresh simulations."""
    count, values = len(likelihood.observed), at_best.values[at_best.survived]
    joint = float(chdtrc(count, likelihood.chi_squared(points[:: 1 + len(points) // 512])).mean())
    if 2 * len(values) < len(at_best.values) or not len(values):
        return Adequacy(joint, 0.0, np.full(count, np.nan), np.zeros(count), 0.0)
    is_target, scatter = likelihood.is_target, likelihood.scatter
    # With noise it is the emulator that chooses the best point, which is then off by its error.
    misplaced = np.where(is_target & likelihood.random, likelihood.emulator_error, 0)
    noise = np.hypot(scatter / np.sqrt(len(values)), misplaced)
    own = np.sqrt(likelihood.stated**2 + likelihood.least**2 + np.where(is_target, 0, scatter**2))
    deviations = (values.mean(axis=0) - likelihood.observed) / np.hypot(own, noise)
    fresh = min(1.0, float(2 * count * ndtr(-np.abs(deviations).max())))
    p_value = min(joint, fresh)
    # With targets, either test can use up the whole level. For one statistic they are the same
    # test; for more, the smaller p-value gets Šidák's correction for two tests.
    if is_target.any():
        p_value = fresh if count == 1 else p_value * (2 - p_value)
    return Adequacy(joint, fresh, deviations, np.where(is_target, noise / own, 0), p_value)


def findings(
    problem: Problem,
    outcome: Outcome,
    foretold: dict[str, Simulated],
    cell_cycles: float,
    seed: int,
) -> dict[str, Any]:
    found: dict[str, Any] = {
        "verdict": "",
        "adequate": False,
        "noise_dominates": False,
        "p_value": 0.0,
        "log_evidence": None,
        "log_evidence_error": None,
        "parameters": {one.name: _unknown(one) for one in problem.parameters},
        "statistics": [_measured(statistic) for statistic in problem.statistics],
        "cell_cycles": round(cell_cycles),
        "rounds": outcome.rounds,
        "steady": outcome.steady,
        "seed": str(seed),
        "notes": list(problem.notes),
        "warnings": list(problem.warnings),
    }
    posterior, predictive, at_best = outcome.posterior, outcome.predictive, outcome.at_best
    if posterior is None or predictive is None or at_best is None:
        found["verdict"] = f"The model does not fit: {_faults(outcome.simulated)} points tried."
        found["warnings"] += _first_faults(outcome.simulated)
        return found
    found |= _judged(problem, outcome, seed)
    for column, (row, one) in enumerate(zip(found["statistics"], problem.statistics, strict=True)):
        row |= _interval("predicted", one, predictive.values[predictive.survived, column])
        if problem.folds:
            row |= _interval("left_out", one, np.empty(0))
    for name, fresh in foretold.items():
        for column in problem.folds[name]:
            values = fresh.values[fresh.survived, column]
            found["statistics"][column] |= _interval("left_out", problem.statistics[column], values)
        if not fresh.survived.all():
            found["warnings"].append(
                f"Without {name}, {_faults(fresh)} fresh simulations; its left-out interval is "
                "that of the others."
            )
    found["warnings"] += [*_of_parameters(found["parameters"]), *_of_the_method(problem, outcome)]
    if not found["adequate"]:
        found["warnings"].append(
            "The intervals of a model that does not fit mean little, and its best values may "
            "give up one condition for another; fit.tolerance states the misses that you accept."
        )
    return found


def rival_findings(problem: Problem, name: str, outcome: Outcome, seed: int) -> dict[str, Any]:
    found = _judged(problem, outcome, seed)
    held = [problem.parameters[index].name for index in problem.rivals[name]]
    found["held_units"] = {key: found["parameters"][key]["unit"] for key in held}
    found["held"] = {key: found["parameters"].pop(key)["best"] for key in held}
    return found


def _judged(problem: Problem, outcome: Outcome, seed: int) -> dict[str, Any]:
    """The verdict, the evidence, the parameters, and the statistics at the best of them."""
    likelihood, posterior, at_best = outcome.likelihood, outcome.posterior, outcome.at_best
    assert posterior is not None and at_best is not None
    test, best = adequacy(likelihood, posterior.points, at_best), at_best.points[0]
    error = likelihood.error_at(best, np.random.default_rng(seed))
    fitted = zip(problem.parameters, posterior.points.T, best, strict=True)
    rows = [
        _measured(statistic) | _at_best(statistic, column, at_best, test)
        for column, statistic in enumerate(problem.statistics)
    ]
    return {
        "verdict": _verdict(problem, rows, test, at_best),
        "adequate": test.p_value >= LEVEL,
        "noise_dominates": test.noise_dominates,
        "p_value": test.p_value,
        "log_evidence": posterior.log_evidence,
        "log_evidence_error": float(np.hypot(error, posterior.evidence_error)),
        "parameters": {one.name: _unknown(one) | _estimated(one, *rest) for one, *rest in fitted},
        "statistics": rows,
    }


def _unknown(parameter: Parameter) -> dict[str, Any]:
    return dict.fromkeys(("median", "low", "high", "best")) | {
        "identified": False,
        "edge": None,
        "unit": parameter.prior.unit or None,
        "prior": str(parameter.prior),
    }


def _estimated(parameter: Parameter, places: Floats, best: float) -> dict[str, Any]:
    low, median, high = ends = np.quantile(places, _ENDS)
    prior_low, _, prior_high = parameter.prior.quantile(_ENDS)
    edge = None
    # The posterior reaches the edge, and has more of its weight there than the prior had.
    first, last = parameter.prior.quantile(np.array([_RIM, 1 - _RIM]))
    if low < _LEANING * median and (places < first).mean() > 1.5 * _RIM:
        edge = "low"
    elif 1 - high < _LEANING * (1 - median) and (places > last).mean() > 1.5 * _RIM:
        edge = "high"
    values = parameter.prior.value(np.append(ends, best))
    values = (values.astype(int) if parameter.prior.whole else values).tolist()
    identified = bool(high - low < _IDENTIFIED * (prior_high - prior_low))
    numbers = dict(zip(("low", "median", "high", "best"), values, strict=True))
    return numbers | {"identified": identified, "edge": edge}


def _measured(statistic: Statistic) -> dict[str, Any]:
    return {
        **statistic.to_plain(),
        **dict.fromkeys(("predicted", "predicted_low", "predicted_high", "best", "deviation")),
        "misses": False,
    }


def _interval(name: str, statistic: Statistic, values: Floats) -> dict[str, Any]:
    """Where one more of these fresh simulations would lie."""
    ends = [None] * 3
    if (count := len(values)) > 2:
        reach = stdtrit(count - 1, 0.975) * values.std(ddof=1) * np.sqrt(1 + 1 / count)
        ends = from_scale(statistic.scale, values.mean() + np.array([0, -reach, reach])).tolist()
    return dict(zip((name, f"{name}_low", f"{name}_high"), ends, strict=True))


def _at_best(
    statistic: Statistic, column: int, at_best: Simulated, test: Adequacy
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if np.isfinite(deviation := test.deviations[column]):
        best = at_best.values[at_best.survived, column].mean()
        # In a rejected model, the worst statistics are named even if none would stand out alone.
        limit = min(3.0, 0.75 * np.abs(test.deviations).max()) if test.p_value < LEVEL else np.inf
        found["best"] = float(from_scale(statistic.scale, best))
        found |= {"deviation": float(deviation), "misses": bool(abs(deviation) >= limit)}
    return found


def _verdict(
    problem: Problem, rows: list[dict[str, Any]], test: Adequacy, at_best: Simulated
) -> str:
    if np.isnan(test.deviations).any():
        return f"The model does not fit: {_faults(at_best)} simulations at its best parameters."
    p = f"p = {test.p_value:.2g}" if test.p_value > 1e-9 else "p < 1e-9"
    if test.p_value >= LEVEL and test.noise_dominates:
        worst = problem.statistics[test.noise.argmax()]
        return (
            f"Undecided: the model is not rejected ({p}), but the noise of the simulations "
            f"dominates the error of {worst.label}."
        )
    if test.p_value >= LEVEL:
        tolerant = any(statistic.tolerance for statistic in problem.statistics)
        errors = "errors and tolerances" if tolerant else "errors"
        return f"The model fits: it reproduces {_counted(len(rows))} within the {errors} ({p})."
    missing: dict[str, list[str]] = {}
    for row in sorted((row for row in rows if row["misses"]), key=lambda r: -abs(r["deviation"])):
        missing.setdefault(row["statistic"], []).append(row["condition"])
    several = len({row["condition"] for row in rows}) > 1
    names = [
        f"{name} ({'; '.join(where) if len(where) < 3 else f'in {len(where)} conditions'})"
        if several
        else name
        for name, where in missing.items()
    ]
    none = "no parameters within the priors"
    if any(parameter.prior.median for parameter in problem.parameters):
        none = "no parameters that the priors make likely"
    if test.joint >= LEVEL:
        none = "none of the parameters that were found"
    return f"The model does not fit: {none} reproduce the data ({p}). It misses {', '.join(names)}."


def _counted(statistics: int) -> str:
    return {1: "the statistic", 2: "both statistics"}.get(
        statistics, f"all {statistics} statistics"
    )


def _faults(simulated: Simulated) -> str:
    """Such as "lineages failed in 3 of the 52"."""
    kinds = Counter(fault.partition(" (")[0] for fault in simulated.faults if fault)
    counts = " and ".join(f"{kind} in {count}" for kind, count in kinds.most_common())
    return f"{counts} of the {len(simulated.faults)}"


def _first_faults(simulated: Simulated) -> Iterator[str]:
    """The details of the first fault of each kind."""
    first: dict[str, str] = {}
    for fault in simulated.faults:
        kind, _, details = fault.partition(" (")
        if details:
            first.setdefault(kind, " ".join(details.removesuffix(")").split()))
    for kind, details in first.items():
        yield f"The first point where {kind}: {details}"


def _of_parameters(parameters: dict[str, dict[str, Any]]) -> Iterator[str]:
    if loose := [name for name, one in parameters.items() if not one["identified"]]:
        yield f"The data do not pin down {', '.join(loose)}: the prior sets much of the interval."
    for name, one in parameters.items():
        if one["edge"]:
            yield (
                f"{name} leans on the {one['edge']} edge of its prior ({one['prior']}), so that "
                "end of its interval is the prior's; widen the prior if the key can go further."
            )


def _of_the_method(problem: Problem, outcome: Outcome) -> Iterator[str]:
    likelihood, fresh, statistics = outcome.likelihood, outcome.predictive, problem.statistics
    assert fresh is not None
    more = "raise fit.budget" if problem.budget else "raise fit.points, or narrow the priors"
    if not outcome.steady:
        yield f"The posterior was not yet steady after {outcome.rounds} rounds; {more}."
    if (coarseness := likelihood.coarseness).max() > _TOO_COARSE:
        worst = statistics[coarseness.argmax()]
        yield (
            f"The emulator's error widens that of {worst.label} ({worst.condition}) "
            f"{coarseness.max():.1f}-fold, so the posterior is wider than the data allow; {more}."
        )
    assert outcome.posterior is not None and outcome.at_best is not None
    if (test := adequacy(likelihood, outcome.posterior.points, outcome.at_best)).noise_dominates:
        worst = statistics[test.noise.argmax()]
        yield (
            f"The noise of the simulations dominates the error of {worst.label} "
            f"({worst.condition}): it leaves {test.noise.max():.1f} times the stated error in the "
            "prediction, which widens the intervals and weakens the verdict. Raise run.lineages "
            f"(for a population, run.population_size){' and fit.budget' if problem.budget else ''}."
        )
    if not outcome.simulated.survived.all():
        faults = _faults(outcome.simulated)
        yield f"{faults[0].upper()}{faults[1:]} points tried, which counts against them."
        yield from _first_faults(outcome.simulated)
    if not fresh.survived.all():
        yield f"The posterior borders on failure: {_faults(fresh)} fresh simulations from it."
    if fresh.survived.any():
        misses = (fresh.values - likelihood.predict(fresh.points))[fresh.survived]
        rest = likelihood.stated**2 + likelihood.least**2
        surprise = np.sqrt((np.square(misses).mean(axis=0) + rest) / (likelihood.misses**2 + rest))
        if surprise.max() > _SURPRISE:
            worst = statistics[surprise.argmax()]
            yield (
                f"Fresh simulations differ from the emulator {surprise.max():.1f} times as much as "
                f"expected in {worst.label} ({worst.condition}), so the intervals may be too "
                f"narrow; {more}."
            )
