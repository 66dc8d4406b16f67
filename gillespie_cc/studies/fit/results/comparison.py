"""Bayes factors between finished fits (Kass and Raftery 1995).

A Bayes factor is a ratio of evidences, so the fits must have the same data and the same errors.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from ....errors import InputError
from .folder import Finished, predates_target_errors

Rows = Sequence[Mapping[str, Any]]
# Each field of a stored statistic that changes the evidence, and its name in an error message.
_FIELDS = {
    "ratio": "statistics",
    "value": "values or units",
    "tolerance": "tolerances",
    "error": "errors",
    "scale": "kinds of error (absolute or relative)",
}


def compare_fits(names: Sequence[str], fits: Sequence[Finished]) -> list[dict[str, Any]]:
    """The fits' findings, each with its name and its log evidence relative to the highest."""
    for (name, fit), (other_name, other) in combinations(zip(names, fits, strict=True), 2):
        if difference := _difference(fit.question, other.question):
            raise InputError(
                f"{name} and {other_name} were fitted {difference}, so their evidence cannot be "
                "compared; fit both with one release, to the same data, targets, fit.units, "
                "fit.statistics and fit.tolerance."
            )
    evidence = [fit.findings["log_evidence"] for fit in fits]
    top = max((value for value in evidence if value is not None), default=0)
    return [
        {"fit": name, "log_bayes_factor": None if value is None else value - top, **fit.findings}
        for name, value, fit in zip(names, evidence, fits, strict=True)
    ]


def _difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> str:
    """How two fits' likelihoods differ; empty if they do not."""
    left, right, fields = first["statistics"], second["statistics"], ["key"]
    has_targets = any(row.get("experiment") for row in (*left, *right))
    if has_targets and predates_target_errors(first) != predates_target_errors(second):
        return "by releases that treat the errors of targets differently"
    for field, words in _FIELDS.items():
        fields.append(field)
        if differing := _unmatched(left, right, fields):
            if field == "ratio":
                return f"to different statistics ({differing})"
            return f"to statistics with different {words} ({differing})"
    # Two models may spell one mutant with different keys, and then a shared name identifies it.
    differing = _unmatched(left, right, [*fields, "experiment"])
    if differing and _unmatched(left, right, [*fields, "condition"]):
        return f"to targets with different mutants or settings and different names ({differing})"
    return ""


def _unmatched(first: Rows, second: Rows, fields: Sequence[str]) -> str:
    """The keys of the statistics that have no counterpart with these fields, in any order."""

    def counted(rows: Rows) -> Counter[tuple[str, ...]]:
        return Counter(tuple(_rounded(row.get(field) or "") for field in fields) for row in rows)

    left, right = counted(first), counted(second)
    return ", ".join(dict.fromkeys(row[0] for row in (left - right) + (right - left)))


def _rounded(value: Any) -> str:
    """Numbers are compared to seven digits, as sums may round differently on another machine."""
    return f"{value:.7g}" if isinstance(value, int | float) else str(value)
