"""Sizes of one table: which may be compared, and which follow from the others."""

import numpy as np

from ..config.messages import shown
from ..stats.estimates import Floats
from ..stats.sample import comparable
from .conditions import Condition
from .headers import SIZE_ROLES, dimension_of, folded
from .origins import warn_of_whole_cell_sizes
from .roles import flag
from .values import Account, typical

Values = dict[str, Floats]
Units = dict[str, str]
_DOUBLING = (1.5, 2.7)  # the division size over the birth size, in any steady culture


def settle_sizes(condition: Condition, values: Values, units: Units, account: Account) -> None:
    """Changes `values` and `units`, so that only like sizes meet in a statistic."""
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
    if not all(comparable(one, other) for one in sizes.values() for other in sizes.values()):
        listed = ", ".join(f"{role}: {unit}" for role, unit in sizes.items())
        account.warnings.append(
            f"Sizes differ in unit ({listed}); those that differ are not compared."
        )
    if "size" not in condition.roles:
        _check_doubling(condition, values, units, dimensions, account)
    warn_of_whole_cell_sizes(condition, values, units, account)
    _derive(values, units, account)
    if "previous_initiation_size" in values:
        values["previous_initiation_size"] = _whole_previous_size(condition, values, units, account)


def _check_doubling(
    condition: Condition, values: Values, units: Units, dimensions: Units, account: Account
) -> None:
    """Where the headers cannot show that two sizes are alike, the numbers must."""
    pair = ("birth_size", "division_size")
    if not values.keys() >= set(pair) or not comparable(*(units[role] for role in pair)):
        return
    ratio = typical(values["division_size"]) / typical(values["birth_size"])
    found = [role for role in pair if role not in condition.choices]
    birth, division = (shown(condition.header(role)) for role in pair)
    fact = f"{division} is typically {ratio:.2g} times {birth}"
    if len(found) == 1 and dimensions["birth_size"] != dimensions["division_size"]:
        (role,) = found
        if ratio < _DOUBLING[0] or ratio > _DOUBLING[1]:
            del values[role], units[role]
            account.warnings.append(
                f"{fact}, so they seem unlike sizes, and the {role} is left out. Name a like one, "
                f"or confirm this one with {flag(role, condition.header(role))}."
            )
        elif dimensions[role] in ("area", "volume"):
            account.warnings.append(
                f"{birth} and {division} are both taken as {dimensions[role]}s. Confirm that with "
                f"{flag(role, condition.header(role))}, or name a like size."
            )
    elif ratio < 1 or ratio > 6:
        account.warnings.append(
            f"{fact}, though cells double. Unless both are in one unit, the added size and its "
            "slope are wrong."
        )


def _derive(values: Values, units: Units, account: Account) -> None:
    """Birth, added and division size: the third from two."""
    if "birth_size" not in values:
        return
    birth, unit = values["birth_size"], units["birth_size"]
    if "division_size" in values:
        if "added_size" not in values and comparable(unit, units["division_size"]):
            values["added_size"], units["added_size"] = values["division_size"] - birth, unit
    elif "added_size" in values and comparable(unit, units["added_size"]):
        values["division_size"], units["division_size"] = birth + values["added_size"], unit
        account.notes.append("The division size is the birth size plus the added size.")


def _whole_previous_size(
    condition: Condition, values: Values, units: Units, account: Account
) -> Floats:
    """In steady growth it averages the same as the size itself, which exposes a halved column."""
    role = "previous_initiation_size"
    previous, header = values[role], condition.header(role)
    size = values.get("initiation_size", np.full(len(previous), np.nan))
    if not comparable(units[role], units.get("initiation_size", "")):
        return np.full(len(previous), np.nan)
    both = np.isfinite(size + previous)
    ratio = previous[both].mean() / size[both].mean() if both.any() else 1
    if 0.4 < ratio < 0.65:
        (account.notes if folded(header) == "li prev" else account.warnings).append(
            f"{shown(header)} averages {ratio:.2f} of the initiation size, so it is taken as half "
            "the previous one, as Witz et al. store it, and doubled."
        )
        return 2 * previous
    if not 0.75 < ratio < 1.33:
        account.warnings.append(
            f"{shown(header)} averages {ratio:.2g} times the initiation size. Unless both are per "
            "origin and in one unit, the adder slope and the premature share are wrong."
        )
    return previous
