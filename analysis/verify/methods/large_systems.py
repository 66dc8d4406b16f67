"""Check large systems: the exact method tends to the mean-field limit, and tau-leaping agrees."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from ..check import Check, InitiationStatistics, initiation_statistics, simulate

_LINEAGES = 8
_SIGMAS = 4


@cache
def _statistics(
    model: str, minutes: int, method: str, size: int, initiations: int
) -> InitiationStatistics:
    run: dict[str, Any] = {"method": method, "system_size": size, "lineages": _LINEAGES}
    run["generations"] = initiations // _LINEAGES
    return initiation_statistics(
        simulate(model, {"run": run, "cell.doubling_time": f"{minutes} min"})
    )


def _standard_errors(found: InitiationStatistics) -> tuple[float, float]:
    """Relative standard errors of the mean and of the CV, for an autoregressive series."""
    r = found.successive_r
    return (
        found.cv * math.sqrt((1 + r) / (1 - r) / found.initiations),
        math.sqrt((1 + r**2) / (1 - r**2) / (2 * found.initiations)),
    )


def convergence(quick: bool) -> Iterator[Check]:
    """Growing `system_size` Ω, for `full` at 60 min"""
    initiations = 400 if quick else 6000
    limit = _statistics("full", 60, "mean-field", 1, _LINEAGES * 2).mean
    found = {size: _statistics("full", 60, "ssa", size, initiations) for size in (1, 10, 100)}
    for size, statistics in found.items():
        # Noise biases the mean of a first passage by a fraction of its CV, which falls with Ω.
        allowed = statistics.cv / 4 + _SIGMAS * _standard_errors(statistics)[0]
        offset = statistics.mean / limit - 1
        case = f"Ω = {size}: mean v* against mean-field"
        tolerance_used = abs(offset) / allowed
        yield Check(
            case, f"{offset:+.3%}", f"within {allowed:.3%}", tolerance_used <= 1, tolerance_used
        )
    for size in (1, 10):
        small, large = found[size], found[10 * size]
        slope = math.log10(large.cv / small.cv)
        allowed = (
            _SIGMAS
            * math.hypot(_standard_errors(small)[1], _standard_errors(large)[1])
            / math.log(10)
        )
        case = f"Ω = {size} to {10 * size}: exponent of the CV"
        tolerance_used = abs(slope + 0.5) / allowed
        yield Check(
            case, f"{slope:.3f}", f"−0.5 ± {allowed:.3f}", tolerance_used <= 1, tolerance_used
        )


def leaping(quick: bool) -> Iterator[Check]:
    """Tau-leaping against the exact method at Ω = 100: difference in the mean and the CV of v*"""
    cases = [("full", 60), ("full", 25), ("ait", 120), ("ld", 60), ("k12", 60)]
    for model, minutes in cases[: 1 if quick else None]:
        initiations = 400 if quick else 6000 if (model, minutes) == cases[0] else 4000
        exact = _statistics(model, minutes, "ssa", 100, initiations)
        approximate = _statistics(model, minutes, "tau", 100, 4 * initiations)
        mean, cv = approximate.mean / exact.mean - 1, approximate.cv / exact.cv - 1
        # The quick run is too short to resolve 10%, and is held to its sampling error.
        allowed = (
            _SIGMAS * math.hypot(_standard_errors(exact)[1], _standard_errors(approximate)[1])
            if quick
            else 0.1
        )
        yield Check(
            f"`{model}`, {minutes} min",
            f"{mean:+.3%}, {cv:+.1%}",
            f"within 0.5%, {allowed:.0%}",
            abs(mean) <= 0.005 and abs(cv) <= allowed,
            max(abs(mean) / 0.005, abs(cv) / allowed),
        )
