"""A sweep's ranges, such as `{from = 0, to = 600, step = 100}`, as lists of values."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ...config.points import MAX_POINTS
from ...errors import InputError
from ...schema import Config
from ...schema.time_units import in_unit, unit_of
from ...schema.validation import inner_section
from ...text.messages import quote

RANGE_KEYS = {"from", "to", "step", "points", "spacing"}
_FORMS = (
    'write {from = 0, to = 600, step = 100} or {from = 1, to = 9, points = 5, spacing = "log"}.'
)
_UNITS = ("s", "min", "h", "per h", "per min", "per s")


def is_integer_key(name: str) -> bool:
    """Whether the schema takes only integers for this dotted key."""
    section, _, key = name.partition(".")
    field = Config.model_fields.get(section)
    inner = inner_section(field.annotation) if field else None
    if inner is None or key not in inner.model_fields:
        return False
    return inner.model_fields[key].annotation is int or name == "run.seed"


def range_values(key: str, spec: Mapping[str, Any]) -> list[Any]:
    """The values of a range of this key. Its end is included if a step lands on it."""
    name = f"sweep: {key}"
    if set(spec) not in (
        {"from", "to", "step"},
        {"from", "to", "points"},
        {"from", "to", "points", "spacing"},
    ):
        raise InputError(f"{name} = {quote(spec)} is not a range; {_FORMS}")
    parts = {part: spec[part] for part in ("from", "to", "step") if part in spec}
    unit = _common_unit(parts)
    start, end, *step = (_number(f"{name}.{part}", parts[part], unit) for part in parts)
    if step:
        numbers = _by_step(name, start, end, step[0])
    else:
        numbers = _by_count(name, start, end, spec["points"], spec.get("spacing", "linear"))
        numbers = [round(number) for number in numbers] if is_integer_key(key) else numbers
    plain = [int(number) if number == int(number) else number for number in numbers]
    return [f"{number} {unit}" for number in plain] if unit else plain


def _common_unit(parts: Mapping[str, Any]) -> str:
    """The given unit in which the numbers are largest, and so most likely to be integers."""
    units = set(map(unit_of, parts.values()))
    return next((unit for unit in _UNITS if unit in units), "")


def _number(name: str, value: Any, unit: str) -> float:
    try:
        number = in_unit(value, unit)
    except ValueError as error:
        raise InputError(f"{name} = {quote(value)} {error}.") from None
    if abs(number) >= 1e100:
        raise InputError(f"{name} = {quote(value)} is too large; stay below 1e100.")
    return number


def _by_step(name: str, start: float, end: float, step: float) -> list[Any]:
    if step <= 0:
        raise InputError(f"{name}.step = {step:g} is not positive; write a step above zero.")
    # With Decimal, three steps of 0.1 give exactly 0.3, so extending a range keeps its values.
    first, last, stride = (Decimal(str(number)) for number in (start, end, step))
    count = int(abs(last - first) / stride) + 1
    _check_count(name, count)
    kind = int if isinstance(start, int) and isinstance(step, int) else float
    return [kind(first + index * stride.copy_sign(last - first)) for index in range(count)]


def _by_count(name: str, start: float, end: float, count: Any, spacing: Any) -> list[Any]:
    if type(count) is not int or count < 2:
        raise InputError(
            f"{name}.points = {quote(count)} is not a count; write a whole number ≥ 2."
        )
    _check_count(name, count)
    if spacing not in ("linear", "log"):
        raise InputError(f'{name}.spacing = {quote(spacing)} is unknown; use "linear" or "log".')
    if spacing == "log" and min(start, end) <= 0:
        raise InputError(f"{name} has a logarithmic spacing; give it ends above zero.")
    fractions = [index / (count - 1) for index in range(1, count - 1)]
    if spacing == "log":
        inner = [
            start * math.exp(fraction * (math.log(end) - math.log(start))) for fraction in fractions
        ]
    else:
        inner = [math.fsum([start * (1 - fraction), end * fraction]) for fraction in fractions]
    return [start, *(float(f"{number:.6g}") for number in inner), end]


def _check_count(name: str, count: int) -> None:
    if count > MAX_POINTS:
        amount = f"{count:,}" if count < 10**15 else "too many"
        raise InputError(
            f"{name} has {amount} values, and a sweep's limit is {MAX_POINTS:,} points; take fewer."
        )
