"""Bayes factors between finished fits, which must have the same likelihood of the same data."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError
from .folder import Finished, predates_target_errors

Rows = Sequence[Mapping[str, Any]]
# Each field of a stored statistic that changes the evidence, and its name in a refusal.
_FIELDS = {
    "ratio": "statistics",
    "value": "values or units",
    "tolerance": "tolerances",
    "error": "errors",
    "scale": "kinds of error (absolute or relative)",
}


def compared(names: Sequence[str], fits: Sequence[Finished]) -> list[dict[str, Any]]:
    """The fits' findings, each with its name and its log evidence relative to the highest."""
    for later, (name, fit) in enumerate(zip(names, fits, strict=True)):
        for earlier in range(later):
            if difference := _difference(fits[earlier].question, fit.question):
                raise InputError(
                    f"{names[earlier]} and {name} were fitted {difference}, so their evidence "
                    "cannot be compared; fit both with one release, to the same data, targets, "
                    "fit.units, fit.statistics and fit.tolerance."
                )
    evidence = [fit.findings["log_evidence"] for fit in fits]
    top = max((value for value in evidence if value is not None), default=0)
    return [
        {"fit": name, "log_bayes_factor": None if value is None else value - top, **fit.findings}
        for name, value, fit in zip(names, evidence, fits, strict=True)
    ]


def _difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> str:
    """How two fits' likelihoods differ; empty if they do not."""
    one, other, fields = first["statistics"], second["statistics"], ["key"]
    has_targets = any(row.get("experiment") for row in (*one, *other))
    if has_targets and predates_target_errors(first) != predates_target_errors(second):
        return "by releases that treat the errors of targets differently"
    for field, words in _FIELDS.items():
        fields.append(field)
        if differing := _unmatched(one, other, fields):
            advice = "" if field == "ratio" else f" with different {words}"
            return f"to {'' if advice else 'different '}statistics{advice} ({differing})"
    # Two models may spell one mutant with different keys, and then a shared name identifies it.
    differing = _unmatched(one, other, [*fields, "experiment"])
    if differing and _unmatched(one, other, [*fields, "condition"]):
        return f"to targets with different mutants or settings and different names ({differing})"
    return ""


def _unmatched(first: Rows, second: Rows, fields: Sequence[str]) -> str:
    """The keys of the statistics that have no counterpart with these fields, in any order."""

    def counted(rows: Rows) -> Counter[tuple[str, ...]]:
        return Counter(tuple(_rounded(row.get(field) or "") for field in fields) for row in rows)

    one, other = counted(first), counted(second)
    return ", ".join(dict.fromkeys(row[0] for row in (one - other) + (other - one)))


def _rounded(value: Any) -> str:
    """Sums may round differently on another machine."""
    return f"{value:.7g}" if isinstance(value, int | float) else str(value)
