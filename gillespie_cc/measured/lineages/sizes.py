"""Sizes of one table: which may be compared, and which follow from the others."""

from itertools import combinations

import numpy as np

from ...stats.estimates import Floats
from ...stats.sample import units_comparable
from ...text.messages import quote
from ..condition import Condition, sampled_median
from ..headers import SIZE_ROLES, column_flag, dimension_of, normalise
from .origins import warn_of_whole_cell_sizes

Values = dict[str, Floats]
Units = dict[str, str]
_DIVISION_OVER_BIRTH = (1.5, 2.7)  # the range of that ratio of sizes in steady growth


def reconcile_sizes(condition: Condition, values: Values, units: Units) -> None:
    """Update `values` and `units`, so that no statistic mixes sizes of different units."""
    # The birth and division sizes of tracks come from the column of the role `size`.
    sources = {
        role: role if role in condition.roles else "size" for role in SIZE_ROLES if role in values
    }
    dimensions = {
        role: dimension_of(condition.header(source), units[role])
        for role, source in sources.items()
    }
    if len(set(dimensions.values()) - {""}) > 1:
        units |= {
            role: name for role, name in dimensions.items() if name and units[role] in ("", "px")
        }
    sizes = {role: units[role] for role in sources if units[role]}
    if not all(units_comparable(*pair) for pair in combinations(sizes.values(), 2)):
        listed = ", ".join(f"{role}: {unit}" for role, unit in sizes.items())
        condition.warnings.append(
            f"Sizes differ in unit ({listed}); those that differ are not compared."
        )
    if "size" not in condition.roles:
        _check_doubling(condition, values, units, dimensions)
    warn_of_whole_cell_sizes(condition, values, units)
    _derive_third_size(condition, values, units)
    if "previous_initiation_size" in values:
        values["previous_initiation_size"] = _previous_initiation_size(condition, values, units)


def _check_doubling(condition: Condition, values: Values, units: Units, dimensions: Units) -> None:
    """Cells double, so another ratio of division to birth size shows that their units differ."""
    pair = ("birth_size", "division_size")
    if not values.keys() >= set(pair) or not units_comparable(*(units[role] for role in pair)):
        return
    ratio = sampled_median(values["division_size"]) / sampled_median(values["birth_size"])
    guessed = [role for role in pair if role not in condition.choices]
    birth, division = (quote(condition.header(role)) for role in pair)
    fact = f"{division} is typically {ratio:.2g} times {birth}"
    if len(guessed) == 1 and dimensions["birth_size"] != dimensions["division_size"]:
        (role,) = guessed
        if ratio < _DIVISION_OVER_BIRTH[0] or ratio > _DIVISION_OVER_BIRTH[1]:
            del values[role], units[role]
            condition.warnings.append(
                f"{fact}, so their units seem to differ, and the {role} is left out. Name another "
                f"column, or confirm this one with {column_flag(role, condition.header(role))}."
            )
        elif dimensions[role] in ("area", "volume"):
            condition.warnings.append(
                f"{birth} and {division} are both taken as {dimensions[role]}s. Confirm that with "
                f"{column_flag(role, condition.header(role))}, or name another column."
            )
    elif ratio < 1 or ratio > 6:
        condition.warnings.append(
            f"{fact}, though cells double. Unless both are in one unit, the added size and its "
            "slope are wrong."
        )


def _derive_third_size(condition: Condition, values: Values, units: Units) -> None:
    """Add the added size or the division size, if the table lacks one of the two."""
    if "birth_size" not in values:
        return
    birth, unit = values["birth_size"], units["birth_size"]
    if "division_size" in values:
        if "added_size" not in values and units_comparable(unit, units["division_size"]):
            values["added_size"], units["added_size"] = values["division_size"] - birth, unit
    elif "added_size" in values and units_comparable(unit, units["added_size"]):
        values["division_size"], units["division_size"] = birth + values["added_size"], unit
        condition.notes.append("The division size is the birth size plus the added size.")


def _previous_initiation_size(condition: Condition, values: Values, units: Units) -> Floats:
    """The previous initiation size, doubled if its mean shows that the table gives half of it."""
    role = "previous_initiation_size"
    previous, header = values[role], condition.header(role)
    size = values.get("initiation_size", np.full(len(previous), np.nan))
    if not units_comparable(units[role], units.get("initiation_size", "")):
        return np.full(len(previous), np.nan)
    both = np.isfinite(size + previous)
    ratio = previous[both].mean() / size[both].mean() if both.any() else 1
    if 0.4 < ratio < 0.65:
        (condition.notes if normalise(header) == "li prev" else condition.warnings).append(
            f"{quote(header)} averages {ratio:.2f} of the initiation size, so it is taken as half "
            "the previous one, as Witz et al. store it, and doubled."
        )
        return 2 * previous
    if not 0.75 < ratio < 1.33:
        condition.warnings.append(
            f"{quote(header)} averages {ratio:.2g} times the initiation size. Unless both are per "
            "origin and in one unit, the adder slope and the premature share are wrong."
        )
    return previous
