"""The rows of a noise budget, from the variances of independent runs.

A source's part is the variance of its run less that of the baseline run, which has no noise. The
remainder is the total less the sum of the parts, and is small only if the sources act linearly.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...stats import estimates
from ...stats.diagnostics import sample_warnings
from ...stats.estimates import Estimate
from ...stats.simulated import true_sample
from ...store import Run
from .quantity import V_STAR, quantity_in, squared
from .sources import BASELINE, BINDING, FAST_BINDING, PART, TOTAL

SUM, REMAINDER = "sum", "remainder"
TOLERATED_REMAINDER = 0.2  # of the total
TOLERATED_SHIFT = 0.05  # of the mean
_SIGNIFICANT_SHIFT = 4  # of the mean, in standard errors that take the cells as independent
Variances = Mapping[str, float]


class Measurement(NamedTuple):
    """The variance and the mean of one quantity in one run."""

    variance: Estimate
    mean: float | None
    failed_lineages: int
    lineages: int
    warnings: list[str]
    quantity: str = V_STAR
    unit: str = "µm³"


def measure(run: Run, requested: str | None = None) -> Measurement:
    """Measure the true cells, since `[measurement]` adds error that is not the cells' own noise."""
    sample, quantity = true_sample(run), quantity_in(run.config, requested)
    if quantity == V_STAR:
        blocks, values, unit = sample.initiation_blocks, sample.initiations.size, "µm³"
    else:
        blocks, values = sample.blocks_for(quantity).of_cell, sample.values(quantity)
        unit = sample.unit(quantity)
    blocks, values = estimates.complete(blocks, values)
    mean, variance = float(values.mean()) if len(values) else None, _variance(values, blocks)
    if sample.blocks.method == "none":  # a deterministic run may vary, but has no sampling error
        variance = variance._replace(low=variance.value, high=variance.value)
    failed, lineages = sample.facts["failed_lineages"], sample.facts["lineages"]
    return Measurement(variance, mean, failed, lineages, sample_warnings(sample), quantity, unit)


def _variance(values: estimates.Floats, blocks: estimates.Indices) -> Estimate:
    """The sample variance, with an interval from the block jackknife."""
    if len(values) < 2:
        return Estimate(n=len(values))
    if not estimates.varies(values):
        return Estimate(0.0, 0.0, 0.0, len(values))
    x = values - values.mean()
    # On the logarithmic scale, a variance's sampling distribution is nearly normal.
    log_variance = estimates.jackknife(
        blocks, [x, x * x], lambda n, x, xx: np.log((xx - x * x) * n / (n - 1)), second_moments=True
    )
    value, low, high = (None if end is None else math.exp(end) for end in log_variance[:3])
    return Estimate(value, low, high, log_variance.n)


def budget_rows(runs: Mapping[str, Measurement]) -> list[dict[str, Any]]:
    """A row for each part, then the sum, the remainder and the total."""
    rows = []
    quantity, unit = runs[TOTAL].quantity, runs[TOTAL].unit
    for part, weights in _weights(list(runs)).items():
        variance, share = _variance_and_share(weights, runs)
        part_run = runs.get(FAST_BINDING if part == BINDING else part)
        v_star_run = part_run if quantity == V_STAR else None
        runs_used = [part_run] if part_run else [runs[name] for name in weights]
        rows.append(
            {
                PART: part,
                **dict(zip(("variance", "variance_low", "variance_high"), variance, strict=False)),
                **dict(zip(("share", "share_low", "share_high"), share, strict=False)),
                "variance_of": quantity,
                "variance_unit": squared(unit),
                "run_mean": part_run and part_run.mean,
                "run_n": part_run and part_run.variance.n,
                "v_mean": v_star_run and v_star_run.mean,
                "initiations": v_star_run and v_star_run.variance.n,
                "failed_lineages": sum(run.failed_lineages for run in runs_used),
                "lineages": sum(run.lineages for run in runs_used),
            }
        )
    return rows


def _weights(names: list[str]) -> dict[str, dict[str, int]]:
    """The coefficient of each run's variance in each row of the budget."""
    sources = [name for name in names if name not in (BASELINE, FAST_BINDING, TOTAL)]
    parts = {name: {name: 1, BASELINE: -1} for name in sources}
    if FAST_BINDING in names:
        parts[BINDING] = {TOTAL: 1, FAST_BINDING: -1}
    parts[BASELINE] = {BASELINE: 1}
    summed = {name: sum(part.get(name, 0) for part in parts.values()) for name in names}
    remainder = {name: (name == TOTAL) - weight for name, weight in summed.items()}
    rows = parts | {SUM: summed, REMAINDER: remainder, TOTAL: {TOTAL: 1}}
    return {part: {name: w for name, w in weights.items() if w} for part, weights in rows.items()}


def _variance_and_share(
    weights: Mapping[str, int], runs: Mapping[str, Measurement]
) -> tuple[Estimate, Estimate]:
    def combined(variances: Variances) -> float:
        return sum(weight * variances[name] for name, weight in weights.items())

    inputs, total = {name: runs[name].variance for name in weights}, runs[TOTAL].variance
    variance = _propagate_errors(combined, inputs)
    if not total.value:
        return variance, Estimate()
    return variance, _propagate_errors(lambda v: combined(v) / v[TOTAL], inputs | {TOTAL: total})


def _propagate_errors(
    function: Callable[[Variances], float], inputs: Mapping[str, Estimate]
) -> Estimate:
    """A function of independent estimates, with its interval.

    Each input is set in turn to both ends of its own interval. The function's decreases and
    increases are added in quadrature separately, which keeps the interval asymmetric.
    """
    centre = {
        name: estimate.value for name, estimate in inputs.items() if estimate.value is not None
    }
    if len(centre) < len(inputs):
        return Estimate()
    value, decreases, increases = function(centre), [], []
    for name, estimate in inputs.items():
        if estimate.low is None or estimate.high is None:
            return Estimate(value)
        changes = [function(centre | {name: end}) - value for end in (estimate.low, estimate.high)]
        decreases.append(min(*changes, 0))
        increases.append(max(*changes, 0))
    return Estimate(value, value - math.hypot(*decreases), value + math.hypot(*increases))


def _standard_error_of_mean(run: Measurement) -> float:
    return math.sqrt((run.variance.value or 0) / max(run.variance.n, 1))


def budget_warnings(runs: Mapping[str, Measurement], rows: list[dict[str, Any]]) -> Iterator[str]:
    quantity = runs[TOTAL].quantity
    for name, run in runs.items():
        yield from (f"In the {name} run: {warning}" for warning in run.warnings)
    if empty := [name for name, run in runs.items() if run.variance.value is None]:
        observations = "initiations" if quantity == V_STAR else f"cells with a {quantity}"
        yield f"Too few {observations} are left for a variance in these runs: {', '.join(empty)}."
    remainder = next(row for row in rows if row[PART] == REMAINDER)
    share, low, high = (remainder[key] for key in ("share", "share_low", "share_high"))
    if share is not None and abs(share) > TOLERATED_REMAINDER:
        is_significant = (
            low is not None and min(abs(low), abs(high)) > TOLERATED_REMAINDER and low * high > 0
        )
        meaning = "The sources may not add up here; more lineages would tell."
        if is_significant:
            meaning = "The sources do not add up here, so the parts do not divide the variance."
        yield f"The remainder is {share:.0%} of the total. {meaning}"
    if mean := runs[TOTAL].mean:
        shifts = {name: abs(run.mean / mean - 1) for name, run in runs.items() if run.mean}
        farthest = max(shifts, key=shifts.__getitem__)
        significant_shift = _SIGNIFICANT_SHIFT * math.hypot(
            *(_standard_error_of_mean(runs[name]) for name in (farthest, TOTAL))
        )
        if shifts[farthest] > max(TOLERATED_SHIFT, significant_shift / abs(mean)):
            yield (
                f"The mean {quantity} of the {farthest} run differs by {shifts[farthest]:.0%} "
                "from the total's, so noise changes the mean behaviour as well as the variance."
            )
