"""Simulating a model's experiments, and judging each against its measurement."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...batch.resources import Resources
from ...text.messages import listed, quote
from ..fit.data.statistics import Statistic, scale_derivative, to_scale
from ..fit.problem import Comparison
from ..fit.simulations import Record, Simulator, simulated_value
from ..fit.specification.targets import Target
from ..journal import Journal
from .inputs import DEATH_SHARE, Entry

AGREES, DIFFERS, FAILED, NOT_APPLICABLE = "agrees", "differs", "failed", "not applicable"
STATUSES = (AGREES, DIFFERS, FAILED, NOT_APPLICABLE)
MAX_DEVIATION = 2.0  # standard deviations, for a prediction to agree
_MAX_DEATH_SHARE = 0.5  # if more cells die than divide, the culture shrinks

Row = dict[str, Any]  # an object of `score --json`


class Verdict(NamedTuple):
    status: str
    note: str | None = None
    predicted: float | None = None
    predicted_error: float | None = None
    deviation: float | None = None


class ModelScore(NamedTuple):
    label: str
    rows: list[Row]
    notes: list[str]
    warnings: list[str]


def score_model(entry: Entry, experiments: Sequence[Target], resources: Resources) -> ModelScore:
    problem = entry.problem
    simulator = Simulator(problem, entry.seed, resources, Journal(None))
    (records,) = simulator.records(problem.centre[None], entry.label)
    verdicts = (_verdict(comparison, records) for comparison in problem.comparisons)
    statistics, rows = iter(problem.statistics), []
    for experiment, reason, fitted in zip(experiments, entry.reasons, entry.fitted, strict=True):
        statistic = experiment.statistic if reason else next(statistics)
        verdict = Verdict(NOT_APPLICABLE, reason) if reason else next(verdicts)
        rows.append(_row(entry.label, experiment, statistic, verdict, fitted))
    warnings = [*entry.warnings, *simulator.warnings.values(), *_imprecision(rows)]
    return ModelScore(entry.label, rows, entry.notes, warnings)


def judge(statistic: Statistic, value: float, error: float) -> Verdict:
    """Compare on the scale of the measurement's error. `error` is the simulation's, or NaN."""
    known_error = None if math.isnan(error) else error
    difference = to_scale(statistic.scale, value) - statistic.scaled
    if math.isnan(difference):  # zero or less, beside a log-normal error
        is_within = statistic.bound == "upper"
        return Verdict(AGREES if is_within else DIFFERS, None, value, known_error)
    noise = (known_error or 0) * scale_derivative(statistic.scale, value)
    is_within = difference * statistic.free_side > 0
    deviation = 0.0 if is_within else difference / math.hypot(statistic.error, noise)
    status = AGREES if abs(deviation) <= MAX_DEVIATION else DIFFERS
    return Verdict(status, None, value, known_error, deviation)


def _verdict(comparison: Comparison, records: Sequence[Record]) -> Verdict:
    indices = {" of the reference": comparison.wild_type, "": comparison.scenario}
    strains = {strain: records[index] for strain, index in indices.items() if index is not None}
    for strain, record in strains.items():
        if failure := _failure(record, strain):
            return Verdict(FAILED, failure)
    value, error = simulated_value(comparison, records)
    if not math.isnan(value):
        return judge(comparison.measured, value, error)
    for record in strains.values():
        if withheld := record.get("withheld"):
            return Verdict(
                NOT_APPLICABLE,
                f"it needs culture averages that are withheld ({withheld.rstrip('.')})",
            )
    return Verdict(NOT_APPLICABLE, f"the model's cells give no {comparison.measured.key}")


def _failure(record: Record, strain: str) -> str | None:
    if "failed_lineages" in record:
        failed, lineages = record["failed_lineages"]
        return f"{failed} of {lineages} lineages{strain} failed"
    if "fault" in record and not record.get("withheld"):
        return " ".join(record["fault"].split())
    deaths = record.get("statistics", {}).get(DEATH_SHARE, [None])[0]
    if deaths is not None and deaths >= _MAX_DEATH_SHARE:
        return f"{deaths:.0%} of the cells{strain} died"
    return None


def _row(model: str, row: Target, statistic: Statistic, verdict: Verdict, fitted: bool) -> Row:
    return {
        "model": model,
        "group": row.group,
        "name": row.name,
        "measured": statistic.value,
        "error": statistic.error / scale_derivative(statistic.scale, statistic.value),
        "predicted": verdict.predicted,
        "predicted_error": verdict.predicted_error,
        "deviation": verdict.deviation,
        "status": verdict.status,
        "fitted": fitted,
        "disputed": row.disputed,
        "note": verdict.note,
        "statistic": statistic.key,
        "ratio": statistic.ratio,
        "bound": statistic.bound or None,
        "error_distribution": "log-normal" if statistic.scale == "log" else "normal",
        "error_basis": row.error_basis or None,
        "source": row.source,
        "remark": row.remark or None,
    }


def _imprecision(rows: Sequence[Row]) -> Iterator[str]:
    """Warn where the simulation's own error decides a status, or might."""
    remedy = "raise run.lineages, as in --set run.lineages=128."
    differing, agreeing = ([row for row in rows if row["status"] == s] for s in (DIFFERS, AGREES))
    if unknown := [quote(row["name"]) for row in differing if row["predicted_error"] is None]:
        yield (
            f"The simulation's own error is unknown, and taken as 0, for {listed(unknown, 2)}. "
            f"Unless all cells give the same value, {remedy}"
        )
    if noisy := [quote(row["name"]) for row in agreeing if _is_noisy(row)]:
        yield (
            f"The simulation is less precise than the measurement of {listed(noisy, 2)}, so the "
            f"agreement says little; {remedy}"
        )


def _is_noisy(row: Row) -> bool:
    if row["bound"] and not row["deviation"]:
        return False
    is_relative = row["error_distribution"] == "log-normal"
    error = row["error"] * (row["predicted"] / row["measured"] if is_relative else 1)
    return bool((row["predicted_error"] or 0) > error)
