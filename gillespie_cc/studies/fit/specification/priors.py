"""The prior of a fitted key, and the map between its values and a coordinate from 0 to 1."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ....errors import InputError
from ....schema.time_units import in_unit, unit_of
from ....text.messages import quote, suggestion

FIELDS = ("low", "high", "scale", "median", "factor", "per_condition")
_CUTOFF = 3  # standard deviations at which a log-normal prior without limits is cut off
_EXAMPLE = '{ low = 1, high = 30, scale = "log" } or { median = 750, factor = 2 }'
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Prior:
    """Uniform in the value or its logarithm, or log-normal where there is a `median`."""

    low: float
    high: float
    logarithmic: bool = False
    median: float | None = None
    factor: float | None = None  # one standard deviation multiplies the value by this
    unit: str = ""  # set for a duration or a rate
    per_condition: bool = False
    whole: bool = False  # for an integer key; n gets the prior's weight from n − 1/2 to n + 1/2

    @property
    def ends(self) -> tuple[float, float]:
        """The values at the coordinates 0 and 1, before any rounding."""
        margin = 0.5 if self.whole else 0
        return self.low - margin, self.high + margin

    def unrounded(self, coordinate: Any) -> Any:
        low, high = self.ends
        return (
            low * (high / low) ** coordinate
            if self.logarithmic
            else low + (high - low) * coordinate
        )

    def value(self, coordinate: Any) -> Any:
        value = self.unrounded(coordinate)
        return np.clip(np.floor(value + 0.5) if self.whole else value, self.low, self.high)

    def coordinate(self, value: Any) -> Any:
        low, high = self.ends
        if self.logarithmic:
            return np.log(np.maximum(value, low) / low) / math.log(high / low)
        return (value - low) / (high - low)

    def coordinate_of(self, setting: Any) -> float:
        """The coordinate of a value from a run file. ValueError says what is wrong with it."""
        if not self.unit and unit_of(setting):
            raise ValueError("has a unit, and its prior has none; give the prior's ends one too")
        if not self.unit and not _is_number(setting):
            raise ValueError("is not a number; write one")
        value = in_unit(setting, self.unit)
        if self.whole and value != round(value):
            raise ValueError("is not a whole number; round it")
        if not self.low <= value <= self.high:
            raise ValueError(f"lies outside its prior ({self}); widen the prior to include it")
        return float(self.coordinate(value))

    def on_whole_numbers(self) -> "Prior":
        low, high = math.ceil(self.low), math.floor(self.high)
        if low >= high:
            raise ValueError(f"holds fewer than two whole numbers ({self}); widen it")
        return replace(self, low=float(low), high=float(high), whole=True)

    def to_plain(self) -> dict[str, Any]:
        """`whole` is omitted unless set, so that other priors equal those of older folders."""
        return {name: item for name, item in asdict(self).items() if name != "whole" or item}

    def quantile(self, share: Floats) -> Floats:
        """The coordinates below which these shares of the prior lie."""
        if self.median is None:
            return share
        centre, width = self._normal()
        first, last = ndtr(-centre / width), ndtr((1 - centre) / width)
        return np.clip(centre + width * ndtri(first + share * (last - first)), 0, 1)

    def log_density(self, coordinate: Floats) -> Floats:
        """The log density of the coordinate, up to an additive constant."""
        return -0.5 * self.z_score(coordinate) ** 2

    def z_score(self, coordinate: Floats) -> Floats:
        """The distance from the median in standard deviations, or zero for a uniform prior."""
        if self.median is None:
            return np.zeros_like(coordinate)
        centre, width = self._normal()
        return (coordinate - centre) / width

    def __str__(self) -> str:
        form = ".0f" if self.whole else ".4g"
        limits = f"{self.low:{form}} to {self.high:{form}} {self.unit}".rstrip()
        if self.median is not None:
            return f"{self.median:.4g} ×/÷ {self.factor:g}, within {limits}"
        return f"{limits}, log" if self.logarithmic else limits

    def _normal(self) -> tuple[float, float]:
        """The mean and standard deviation of a log-normal prior's coordinate, before truncation."""
        assert self.median is not None and self.factor is not None
        low, high = self.ends
        span = math.log(high / low)
        return math.log(self.median / low) / span, math.log(self.factor) / span


def read_prior(key: str, entries: Mapping[str, Any]) -> Prior:
    try:
        return _parse_prior(entries)
    except ValueError as error:
        raise InputError(f"the prior of {key} {error}") from None


def _parse_prior(entries: Mapping[str, Any]) -> Prior:
    for name in entries:
        if name not in FIELDS:
            raise ValueError(f"has the unknown entry {quote(name)}; {suggestion(name, FIELDS)}")
    numbers, unit = _in_common_unit(
        {k: entries[k] for k in ("high", "median", "low") if k in entries}
    )
    median, factor = numbers.get("median"), entries.get("factor")
    scale = entries.get("scale", "linear" if median is None else "log")
    if scale not in ("linear", "log") or (median is not None and scale != "log"):
        raise ValueError(f'has scale = {quote(scale)}; use "log", or "linear" with low and high.')
    if not isinstance(per_condition := entries.get("per_condition", False), bool):
        raise ValueError("needs true or false, without quotes, for per_condition.")
    if median is not None or factor is not None:
        if median is None or median <= 0 or not _is_number(factor) or not 1 < (factor or 0) < 1e6:
            raise ValueError(f"needs a median above 0 and a factor above 1; write {_EXAMPLE}.")
        span = entries["factor"] ** _CUTOFF
        numbers = {"low": median / span, "high": median * span} | numbers
    if "low" not in numbers or "high" not in numbers:
        raise ValueError(f"needs both low and high; write it like {_EXAMPLE}.")
    low, high = numbers["low"], numbers["high"]
    if not low < high:
        raise ValueError(f"has an empty range, {low:g} to {high:g}; put low below high.")
    if scale == "log" and low <= 0:
        raise ValueError(
            'has a logarithmic scale, which never reaches 0; raise low, or use "linear".'
        )
    if median is not None and not low <= median <= high:
        raise ValueError("has its median outside low to high; move it, or the limits.")
    return Prior(low, high, scale == "log", median, factor, unit, per_condition)


def _in_common_unit(entries: Mapping[str, Any]) -> tuple[dict[str, float], str]:
    """The values as numbers, in the unit of the first value that has one, and that unit."""
    unit = next(filter(None, map(unit_of, entries.values())), "")
    numbers = {}
    for name, value in entries.items():
        try:
            numbers[name] = float(in_unit(value, unit))
        except ValueError as error:
            raise ValueError(f"has {name} = {quote(value)}, which {error}.") from None
    return numbers, unit


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
