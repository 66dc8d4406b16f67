"""Numbers with a unit of time: durations such as "2 min", and rates such as "0.5 /min".

Each `ValueError` continues a sentence that begins with the key and its value.
"""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

DURATION, RATE = 1, -1  # the power of time in the unit
KINDS = {DURATION: "duration", RATE: "rate"}
PER_HOUR = {"h": 1.0, "min": 60.0, "s": 3600.0}
LONGEST_DURATION = 1e7  # hours; beyond it a double no longer resolves single reactions
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER_AND_REST = re.compile(rf"\s*({NUMBER})(.*)", re.DOTALL)
_RATE_UNIT = re.compile(r"(?:1? ?/|per ) ?(h|min|s)|(h|min|s)(?:\^?-1|⁻¹)")


class Quantity(NamedTuple):
    number: float
    symbol: str  # h, min or s
    power: int  # DURATION or RATE

    @property
    def in_hours(self) -> float:
        """Hours for a duration, and per hour for a rate."""
        factor = PER_HOUR[self.symbol]
        return self.number / factor if self.power == DURATION else self.number * factor

    @property
    def unit(self) -> str:
        """The unit of a rate is spelled "per min", since "0.5 /min" can also be a formula."""
        return self.symbol if self.power == DURATION else f"per {self.symbol}"


def split_number(value: Any) -> tuple[str, str] | None:
    """Split a text into its leading number and the rest. Return None without such a number."""
    match = _NUMBER_AND_REST.fullmatch(value) if isinstance(value, str) else None
    return (match[1], " ".join(match[2].split())) if match else None


def quantity_in(value: Any) -> Quantity | None:
    """Parse a finite number with a unit of time. Return None for any other value."""
    parts = split_number(value)
    if parts is None or not math.isfinite(number := float(parts[0])):
        return None
    if (unit := parts[1].lower()) in PER_HOUR:
        return Quantity(number, unit, DURATION)
    match = _RATE_UNIT.fullmatch(unit)
    return Quantity(number, match[1] or match[2], RATE) if match else None


def unit_of(value: Any) -> str:
    """Return a value's unit, such as "min" or "per min", or "" if it has none."""
    quantity = quantity_in(value)
    return quantity.unit if quantity else ""


def in_unit(value: Any, unit: str) -> float:
    """Convert a bound of a range or a prior to a unit from `unit_of`. An empty unit means hours.

    If `unit` is not empty, `value` must have a unit too, unless it is zero.
    """
    quantity, wanted = quantity_in(value), quantity_in(f"1 {unit}")
    if quantity is not None:
        if wanted is None:
            return quantity.in_hours
        if quantity.power != wanted.power:
            raise ValueError(
                f"is a {KINDS[quantity.power]} beside a {KINDS[wanted.power]}; "
                "write all as durations or all as rates"
            )
        return float(f"{quantity.in_hours / wanted.in_hours:.12g}")
    parts = split_number(value)
    if parts and parts[1]:
        raise ValueError(unknown_unit(parts[1]))
    if wanted is not None and parts:
        value = float(parts[0])
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(
            'is neither a number nor a duration nor a rate; write 0.5, "2 min" or "0.5 /min"'
        )
    if wanted is not None and value != 0:
        raise ValueError(f'has no unit, unlike another value; add one, as in "{value:g} {unit}"')
    return value


def unknown_unit(unit: str, power: int | None = None) -> str:
    known = {DURATION: "s, min or h", RATE: "/s, /min or /h"}
    choices = known[power] if power else f"{known[DURATION]}, or for a rate {known[RATE]}"
    others = "" if power == DURATION else ", with volumes converted to µm³ and amounts to molecules"
    return f'has the unknown unit "{unit[:40]}"; use {choices}{others}'


def wrong_kind(quantity: Quantity) -> str:
    """Return the message for a duration where a rate is needed, or the reverse."""
    if quantity.power == RATE:
        return 'is a rate, and a duration is needed; write one such as "35 min"'
    return (
        'is a duration, and a rate is needed; write one such as "0.5 /min", which is '
        "1 / (mean waiting time) or log(2) / (half-life or doubling time)"
    )


def parse_duration(value: Any) -> float:
    """Convert a text such as "35 min" to hours. Only zero may be written without a unit."""
    parts = None if isinstance(value, bool) else split_number(str(value))
    if parts is None or parts[1][:1] in (",", ".", ":"):
        raise ValueError('is not a duration; write a number and s, min or h, such as "35 min"')
    number, unit = float(parts[0]), parts[1].lower()
    if number < 0:
        raise ValueError("is negative; a duration must be zero or more")
    if not unit and number != 0:
        raise ValueError(f'has no unit; write "{parts[0]} min" or "{parts[0]} h"')
    if unit and unit not in PER_HOUR:
        rate = quantity_in(value)
        raise ValueError(wrong_kind(rate) if rate else unknown_unit(parts[1], DURATION))
    hours = abs(number) / PER_HOUR.get(unit, 1.0)
    if hours > LONGEST_DURATION:
        raise ValueError(f"is too long; write at most {LONGEST_DURATION:g} h")
    return hours


def format_duration(hours: float) -> str:
    """The shortest text that `parse_duration` turns back into exactly `hours`."""
    return _shortest_duration(hours, math.copysign(1, hours))


@lru_cache(maxsize=1024, typed=True)
def _shortest_duration(hours: float, _sign: float) -> str:
    """The sign keeps 0 and −0 apart in the cache."""
    units = ("h", "min", "s") if hours < 1 / 60 else ("h", "min")
    spellings = [f"{hours * PER_HOUR[unit]:.10g} {unit}" for unit in units]
    exact = [text for text in spellings if parse_duration(text) == hours]
    return min(exact, key=lambda text: len(text.split()[0]), default=f"{hours!r} h")
