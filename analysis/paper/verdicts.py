"""Judge a claim by comparing the 95% intervals of its numbers with stated bounds."""

import math
from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from .values import UncertainValue


class Verdict(Enum):
    """From best to worst. A claim gets the worst of its checks."""

    HOLDS = "holds"
    UNDECIDED = "undecided"
    LINEAGES_FAIL = "lineages fail"
    FAILS = "fails"


class AcceptedRange(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        low, high = (f"{end:g}".replace("-", "−") for end in self)
        if self.low == self.high:
            return f"= {low}"
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f"from {low} to {high}"
        return f"≥ {low}" if math.isfinite(self.low) else f"≤ {high}"


class RangeCheck(NamedTuple):
    """A quantity, and the bounds within which a claim says that it lies."""

    quantity: str
    value: UncertainValue
    bounds: AcceptedRange
    style: str = ".2f"

    @property
    def verdict(self) -> Verdict:
        """All of the 95% interval must lie inside the bounds, or all of it outside."""
        value, (low, high) = self.value, self.bounds
        if value.failed:
            return Verdict.LINEAGES_FAIL
        if math.isnan(value.value):
            return Verdict.UNDECIDED
        if value.high < low or value.low > high:
            return Verdict.FAILS
        return Verdict.HOLDS if low <= value.low and value.high <= high else Verdict.UNDECIDED


class Claim(NamedTuple):
    figure: str
    statement: str
    checks: Callable[..., Sequence[RangeCheck]]  # takes the MethodRuns of one method


def verdict_of(checks: Sequence[RangeCheck]) -> Verdict:
    return max((check.verdict for check in checks), key=list(Verdict).index)
