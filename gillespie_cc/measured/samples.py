"""The rows of one condition as a `Sample`, with an account of what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats
from ..stats.family import at, blocks_of, blocks_of_rows
from ..stats.sample import Initiations, Quantity, Sample, comparable
from .headers import NUMBER_ROLES, SIZE_ROLES, folded
from .links import link_rows
from .numbers import parse_numbers

MOST_UNREADABLE = 0.05  # more is a wrong column or a wrong format, not a slip
# Witz et al. (2019) state no units, and store half the previous initiation length.
_WITZ_HEADERS = {"li", "li prev", "dlambda if", "lambda inv"}


@dataclass
class Condition:
    """Rows of text that belong together."""

    name: str
    where: str  # names the file and sheet in errors
    headers: list[str]
    units: list[str]
    roles: dict[str, int]
    lines: list[int]
    columns: list[Sequence[str]]
    decimal_mark: str
    notes: list[str] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)


def sample_of_rows(condition: Condition) -> Sample:
    notes, warnings = list(condition.notes), []
    roles, rows = condition.roles, len(condition.lines)
    links = link_rows({role: condition.columns[i] for role, i in roles.items()}, rows)
    parent, cells = links.parent, len(links.parent)
    warnings += links.warnings

    def padded(values: Floats) -> Floats:
        return np.append(values, np.full(cells - rows, np.nan))

    values = {
        role: padded(_positive(condition, role, notes, warnings))
        for role in NUMBER_ROLES
        if role in roles
    }
    units = _units(condition, warnings)
    used = np.logical_or.reduce([np.isfinite(column) for column in values.values()])
    if left_out := rows - int(used.sum()):
        notes.append(f"Left out for having no usable size or time: {left_out:,} of the rows.")
    _derive_sizes(values, units, notes)
    size = values.get("initiation_size", np.full(cells, np.nan))
    previous_size = at(size, parent)
    if "previous_initiation_size" in values:
        previous_size = _whole_previous_size(condition, values, units, notes, warnings)
    # Half a doubling of the volume, shared among twice the origins.
    premature = np.where(np.isfinite(size + previous_size), size < previous_size / 2**0.5, np.nan)

    def other_column(index: int) -> Floats:
        return padded(_numbers(condition, index, warnings=None))

    quantities = {
        header: Quantity(cache(partial(other_column, index)), "")
        for index, header in enumerate(condition.headers)
        if header and condition.headers.count(header) == 1
    } | {role: Quantity(column.copy, units[role]) for role, column in values.items()}
    daughters = np.bincount(parent[parent >= 0]).max(initial=0)
    return Sample(
        condition=condition.name,
        ensemble=("measured", "measured lineage", "measured tree")[daughters],
        parent=parent,
        used=used,
        blocks=blocks_of(parent, links.lineage, used) if daughters else blocks_of_rows(used),
        quantities=quantities,
        initiations=Initiations(size, parent, previous_size, np.arange(cells), premature),
        trigger_size=size,
        facts={"rows": rows, "rows_left_out": left_out}
        | {f"column_{role}": condition.headers[index] for role, index in roles.items()},
        notes=notes,
        warnings=warnings,
    )


def _numbers(condition: Condition, index: int, warnings: list[str] | None) -> Floats:
    """Without a list for `warnings`, any text that is no number is an error."""
    texts, where = condition.columns[index], f"column {shown(condition.headers[index])}"
    values, unreadable = parse_numbers(
        f"{condition.where}: {where}", texts, condition.lines, condition.decimal_mark
    )
    if count := int(unreadable.sum()):
        first = int(unreadable.argmax())
        example = f"line {condition.lines[first]}: {shown(texts[first])}"
        if warnings is None or count > max(1, MOST_UNREADABLE * len(texts)):
            raise InputError(
                f"{condition.where}: {where}, {example} is not a number ({count:,} such values); "
                "write plain numbers without units, and leave a missing value empty."
            )
        warnings.append(f"Left out of {where}: {count:,} values that are no numbers ({example}).")
    return values


def _positive(condition: Condition, role: str, notes: list[str], warnings: list[str]) -> Floats:
    index = condition.roles[role]
    values, header = _numbers(condition, index, warnings), shown(condition.headers[index])
    if missing := int(np.isnan(values).sum()):
        notes.append(
            f"{header} is missing in {missing:,} of the rows; they count where it is not needed."
        )
    if role == "added_size":
        return values
    if (impossible := values <= 0).any():
        line = condition.lines[impossible.argmax()]
        warnings.append(
            f"Left out of column {header}: {impossible.sum():,} values of zero or less, which "
            f"no cell can have (first in line {line})."
        )
        values[impossible] = np.nan
    if np.isfinite(values).any() and (wild := values > 20 * np.nanmedian(values)).any():
        warnings.append(
            f"Column {header} has {wild.sum():,} values above 20 times its median (first in line "
            f"{condition.lines[wild.argmax()]}). They were kept; empty them if they mean missing."
        )
    return values


def _units(condition: Condition, warnings: list[str]) -> dict[str, str]:
    units = {role: condition.units[index] for role, index in condition.roles.items()}
    if {folded(header) for header in condition.headers} >= _WITZ_HEADERS:
        for role, index in condition.roles.items():
            if folded(condition.headers[index]) in ("li", "li prev", "lb", "dl"):
                units[role] = "µm"
    sizes = {role: units[role] for role in SIZE_ROLES if units.get(role)}
    if not all(comparable(one, other) for one in sizes.values() for other in sizes.values()):
        listed = ", ".join(f"{role}: {unit}" for role, unit in sizes.items())
        warnings.append(f"Sizes differ in unit ({listed}); those that differ are not compared.")
    return units


def _derive_sizes(values: dict[str, Floats], units: dict[str, str], notes: list[str]) -> None:
    """Birth, added and division size: the third from two."""
    if "birth_size" not in values:
        return
    birth, unit = values["birth_size"], units["birth_size"]
    if "division_size" in values:
        if "added_size" not in values and comparable(unit, units["division_size"]):
            values["added_size"], units["added_size"] = values["division_size"] - birth, unit
    elif "added_size" in values and comparable(unit, units["added_size"]):
        values["division_size"], units["division_size"] = birth + values["added_size"], unit
        notes.append("The division size is the birth size plus the added size.")


def _whole_previous_size(
    condition: Condition,
    values: dict[str, Floats],
    units: dict[str, str],
    notes: list[str],
    warnings: list[str],
) -> Floats:
    """In steady growth it averages the same as the size itself, which exposes a halved column."""
    role = "previous_initiation_size"
    previous, header = values[role], condition.headers[condition.roles[role]]
    size = values.get("initiation_size", np.full(len(previous), np.nan))
    if not comparable(units[role], units.get("initiation_size", "")):
        return np.full(len(previous), np.nan)
    both = np.isfinite(size + previous)
    ratio = previous[both].mean() / size[both].mean() if both.any() else 1
    if 0.4 < ratio < 0.65:
        (notes if folded(header) == "li prev" else warnings).append(
            f"{shown(header)} averages {ratio:.2f} of the initiation size, so it is taken as half "
            "the previous one, as Witz et al. store it, and doubled."
        )
        previous *= 2
    elif not 0.75 < ratio < 1.33:
        warnings.append(
            f"{shown(header)} averages {ratio:.2g} times the initiation size. Unless both are per "
            "origin and in one unit, the adder slope and the premature share are wrong."
        )
    return previous
