"""Numbers that carry their 95% interval and their failed lineages through arithmetic."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class UncertainValue:
    """A number with its 95% interval. NaN stands for a number that cannot be computed."""

    value: float
    low: float
    high: float
    failed: int = 0  # the lineages that failed, which the value leaves out
    lineages: int = 0

    @classmethod
    def exactly(cls, value: float) -> "UncertainValue":
        return cls(value, value, value)

    @classmethod
    def with_interval(
        cls, value: float | None, low: float | None, high: float | None, failed: int, lineages: int
    ) -> "UncertainValue":
        """Convert an estimate. A missing value becomes NaN, and a missing interval is unbounded."""
        return cls(
            math.nan if value is None else value,
            -math.inf if low is None else low,
            math.inf if high is None else high,
            failed,
            lineages,
        )

    @classmethod
    def of(cls, summary: Mapping[str, Any], key: str) -> "UncertainValue":
        """Read a statistic and its interval from a summary."""
        value, low, high = (summary[key + end] for end in ("", "_low", "_high"))
        failed, lineages = summary["failed_lineages"] or 0, summary.get("lineages", 0)
        return cls.with_interval(value, low, high, failed, lineages)

    @property
    def error(self) -> float:
        """Half the interval."""
        return (self.high - self.low) / 2

    def without_interval(self) -> "UncertainValue":
        return replace(self, low=self.value, high=self.value)

    def __truediv__(self, other: "UncertainValue") -> "UncertainValue":
        if other.value == 0:
            return self._with(other, math.nan, math.inf)
        ratio = self.value / other.value
        error = math.hypot(self.error, ratio * other.error) / abs(other.value)
        return self._with(other, ratio, error)

    def __sub__(self, other: "UncertainValue") -> "UncertainValue":
        return self._with(other, self.value - other.value, math.hypot(self.error, other.error))

    def __abs__(self) -> "UncertainValue":
        ends = abs(self.low), abs(self.high)
        low = 0.0 if self.low <= 0 <= self.high else min(ends)
        return replace(self, value=abs(self.value), low=low, high=max(ends))

    def __format__(self, style: str) -> str:
        failures = f"{self.failed} of {self.lineages} lineages fail"
        if math.isnan(self.value):
            return failures if self.failed else "undefined"
        text = format(self.value, style)
        if math.isfinite(self.error) and format(self.error, style) != format(0, style):
            text += f" ± {format(self.error, style)}"
        text = text.replace("-", "−")
        return f"{text} in survivors ({failures})" if self.failed else text

    def _with(self, other: "UncertainValue", value: float, error: float) -> "UncertainValue":
        """Return the result of an operation on two values from independent runs."""
        failed, lineages = self.failed + other.failed, self.lineages + other.lineages
        return UncertainValue(value, value - error, value + error, failed, lineages)


def largest(values: Iterable[UncertainValue]) -> UncertainValue:
    return _extreme(max, list(values))


def smallest(values: Iterable[UncertainValue]) -> UncertainValue:
    return _extreme(min, list(values))


def _extreme(pick: Any, values: list[UncertainValue]) -> UncertainValue:
    failed, lineages = sum(item.failed for item in values), sum(item.lineages for item in values)
    if any(math.isnan(item.value) for item in values):
        return UncertainValue(math.nan, -math.inf, math.inf, failed, lineages)
    value, low, high = (
        pick(getattr(item, end) for item in values) for end in ("value", "low", "high")
    )
    return UncertainValue(value, low, high, failed, lineages)
