"""Which columns the user's declared units (`--unit`) apply to."""

from collections.abc import Mapping, Sequence
from math import isclose

from ..errors import InputError
from ..text.messages import quote, suggestion
from .condition import Condition
from .headers import NUMERIC_ROLES, TIME_ROLES, column_flag, dimension_of, normalise, role_of
from .units import DEFINITIONS, UNCALIBRATED, Unit, in_base_unit, unit_dimension

_SIZE_DIMENSIONS = ("length", "area", "volume", "mass", "")


def declare_units(conditions: Sequence[Condition], units: Mapping[str, Unit]) -> None:
    """Fill each condition's `declared`. A key is `size`, `time`, a role or a header."""
    headers = {header for condition in conditions for header in condition.sheet.headers}
    for key, unit in units.items():
        if key not in NUMERIC_ROLES and normalise(key) not in map(normalise, headers):
            raise InputError(
                f"--unit (units=) names {quote(key)}, which is not size, time, a role or a header; "
                f"{suggestion(key, [*NUMERIC_ROLES, *sorted(filter(None, headers))[:40]])}"
            )
        if key in NUMERIC_ROLES:
            _check_dimension(key, key, unit)
    # A unit for one column takes precedence over that for all sizes or all times.
    for key in sorted(units, key=lambda key: key in ("size", "time")):
        if key in ("size", "time"):
            _declare_where_unstated(conditions, key, units[key])
        else:
            for condition in conditions:
                _declare_column(condition, key, units[key])


def _check_dimension(key: str, role: str, unit: Unit) -> None:
    is_time = role in TIME_ROLES
    allowed = ("time",) if is_time else _SIZE_DIMENSIONS
    if unit.name not in DEFINITIONS or unit_dimension(unit.name) not in allowed:
        kind, example = ("time", "3 min") if is_time else ("size", "0.065 µm")
        raise InputError(
            f"--unit (units=) gives {quote(key)} in {unit.name}, which is not a unit of {kind}; "
            f'write one such as "{example}".'
        )


def _declare_column(condition: Condition, key: str, unit: Unit) -> None:
    """The user named this very column, so the unit holds even against its header."""
    sheet = condition.sheet
    named = [
        index for index, header in enumerate(sheet.headers) if normalise(header) == normalise(key)
    ]
    columns = condition.roles.get(key, named) if key in NUMERIC_ROLES else named
    if not columns:
        condition.warnings.append(f"The table has no column for {key}, whose unit was declared.")
    for index in columns:
        header, stated = quote(sheet.headers[index]), sheet.units[index]
        role = condition.role_at(index)
        if role in NUMERIC_ROLES:
            _check_dimension(key, role, unit)
            if _is_physical(stated) and not _is_same_unit(stated, unit):
                condition.warnings.append(
                    f"The table gives {header} in {stated}, but it is read in {unit}, as declared."
                )
        elif role and role != "condition":
            raise InputError(
                f"{sheet.where}: {header} is the {role}, which has no unit; remove it from --unit "
                "(units=)."
            )
        _declare(condition, index, unit)


def _declare_where_unstated(conditions: Sequence[Condition], kind: str, unit: Unit) -> None:
    """A column keeps a physical unit that its table states."""
    roles = [role for role in NUMERIC_ROLES if (role in TIME_ROLES) == (kind == "time")]
    applied, contradictions = False, []
    for condition in conditions:
        columns = [condition.roles[role][0] for role in roles if role in condition.roles]
        if not columns:
            condition.warnings.append(f"The table has no {kind} that the unit {unit} applies to.")
        for index in columns:
            header, stated = condition.sheet.headers[index], condition.sheet.units[index]
            if index in condition.declared:
                continue
            if not _is_physical(stated):
                _declare(condition, index, _unit_for_column(condition, index, unit))
                _warn_if_not_frames(condition, index, unit)
                applied = True
            elif not _is_same_unit(stated, unit):
                contradictions.append((condition.sheet.where, header, stated))
                condition.warnings.append(
                    f"{quote(header)} stays in {stated}, as the table has it, and not in {unit}."
                )
    if contradictions and not applied:
        where, header, stated = contradictions[0]
        raise InputError(
            f"{where}: {quote(header)} is already in {stated}, but --unit (units=) gives {kind} in "
            f"{unit}. Leave that out; or, if the table is wrong, declare the column by its header, "
            f"as with --unit {quote(f'{header}={unit}')}."
        )


def _warn_if_not_frames(condition: Condition, index: int, unit: Unit) -> None:
    """A frame interval is meant for frame numbers, but a column of times is preferred to them."""
    sheet = condition.sheet
    if condition.role_at(index) != "time" or unit.factor == 1 or sheet.units[index] == "frames":
        return
    for header, stated in zip(sheet.headers, sheet.units, strict=True):
        if stated == "frames" and role_of(header) == "time":
            condition.warnings.append(
                f"The unit {unit} was applied to {quote(sheet.headers[index])}. If it is the time "
                f"between frames, add {column_flag('time', header)}."
            )


def _unit_for_column(condition: Condition, index: int, unit: Unit) -> Unit:
    """A declared length is the edge of a pixel, so an area takes its square."""
    header, stated = condition.sheet.headers[index], condition.sheet.units[index]
    dimension, declared = dimension_of(header, stated), unit_dimension(unit.name)
    if declared in (dimension, "time", "") or not dimension:
        return unit
    example = {"length": "µm", "area": "µm²", "volume": "µm³", "mass": "fg"}[dimension]
    if declared == "length" and dimension != "mass":
        power = Unit(unit.factor ** (2 if dimension == "area" else 3), example)
        # Volumes are often calibrated already where lengths are still in pixels.
        if dimension == "area" or stated.startswith("px") or unit.factor == 1:
            return power
        example = f"{power} if it is in pixels, or else µm³"
    raise InputError(
        f"{condition.sheet.where}: --unit (units=) gives size as a unit of {declared}, but "
        f"{quote(header)} is a measure of {dimension}; declare that column by its header or role, "
        f"in a unit such as {example}."
    )


def _declare(condition: Condition, index: int, unit: Unit) -> None:
    condition.declared[index] = unit
    header = quote(condition.sheet.headers[index])
    action = "read in" if unit.factor == 1 else f"multiplied by {unit.factor:.6g} to give"
    condition.notes.append(f"As declared, {header} is {action} {unit.name}.")


def _is_physical(name: str) -> bool:
    return name in DEFINITIONS and name not in UNCALIBRATED


def _is_same_unit(stated: str, unit: Unit) -> bool:
    first, second = in_base_unit(Unit(1, stated)), in_base_unit(unit)
    return first.name == second.name and isclose(first.factor, second.factor)
