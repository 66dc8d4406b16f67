"""Initiation sizes of the whole cell, which must be divided by the number of origins."""

import re

import numpy as np

from ...stats.estimates import Floats
from ...stats.sample import units_comparable
from ...text.messages import quote
from ..condition import Condition, sampled_median
from ..headers import column_flag, says_per_origin
from ..units import Unit, in_base_unit

# A whole cell is at least as large at initiation as at birth. This allows for measurement error.
MIN_RATIO_TO_BIRTH = 0.95
# E. coli that divides this slowly initiates at one origin, so both kinds of size are the same.
ONE_ORIGIN_SECONDS = 90 * 60


def divide_by_origins(condition: Condition, values: dict[str, Floats]) -> None:
    """Make the initiation size in `values`, which has a value for each row, one per origin."""
    if "origins" not in condition.roles:
        return
    size, origins = values["initiation_size"], condition.read("origins")
    size_header, header = (quote(condition.header(role)) for role in ("initiation_size", "origins"))
    if (fractional := origins % 1 > 0).any():
        condition.warnings.append(
            f"{header} is not a whole number in {fractional.sum():,} rows; check that it counts "
            "each cell's origins just before initiation."
        )
    if evidence := _evidence_for_per_origin(condition, values, origins):
        suspicion = f"{size_header} seems to be per origin already, because {evidence}."
        if "origins" not in condition.choices:
            condition.warnings.append(
                f"{suspicion} It is not divided by {header}. Confirm that with "
                f"{column_flag('origins', '')}, or divide with "
                f"{column_flag('origins', condition.header('origins'))}."
            )
            return
        condition.warnings.append(f"{suspicion} If so, add {column_flag('origins', '')}.")
    values["initiation_size"] = size / origins
    condition.notes.append(f"The initiation size per origin is {size_header} divided by {header}.")
    previous = "previous_initiation_size"
    if previous in values and not says_per_origin(condition.header(previous)):
        del values[previous]
        condition.warnings.append(
            f"{quote(condition.header(previous))} is left out, because the number of origins at "
            "that initiation is unknown; the mother's initiation size is used. If the column is "
            "per origin, say so in its header."
        )


def _evidence_for_per_origin(
    condition: Condition, values: dict[str, Floats], origins: Floats
) -> str:
    size = values["initiation_size"]
    known = np.isfinite(size + origins)
    # The spread rises by chance in a handful of cells.
    if known.sum() >= 20 and np.log(size / origins)[known].std() > 1.2 * np.log(size[known]).std():
        return "dividing it by the origins widens its distribution"
    if "birth_size" in values:
        roles = ("initiation_size", "birth_size")
        alike = units_comparable(*map(condition.unit, roles)) and (
            len(set(map(condition.dimension, roles)) - {""}) < 2
        )
        ratio = sampled_median(size) / sampled_median(values["birth_size"])
        if alike and ratio < MIN_RATIO_TO_BIRTH and sampled_median(origins) > 1:
            return "it is smaller than the birth size"
    return ""


def warn_of_whole_cell_sizes(
    condition: Condition, values: dict[str, Floats], units: dict[str, str]
) -> None:
    """For a table that has no column of origins and does not say that its sizes are per origin."""
    if "initiation_size" not in values or "origins" in {*condition.roles, *condition.choices}:
        return
    header = condition.header("initiation_size")
    if says_per_origin(header) or condition.per_origin:
        return
    if re.search("whole|total", header.casefold()):
        evidence = "its header says otherwise"
    elif _has_peaks_twofold_apart(values["initiation_size"]):
        evidence = "it has two peaks, a factor of two apart"
    elif _exceeds_birth_size(values, units) and not _has_one_origin(values, units):
        evidence = "it typically exceeds the birth size, which needs a single origin at initiation"
    else:
        return
    condition.warnings.append(
        f"{quote(header)} is taken as a size per origin, but {evidence}. If it is the size of the "
        f"whole cell, name the number of origins with {column_flag('origins')}; if it is per "
        f"origin, confirm that with {column_flag('origins', '')}."
    )


def _has_peaks_twofold_apart(size: Floats) -> bool:
    """Many more cells lie one doubling from the main peak than half a doubling from it."""
    size = np.sort(size[np.isfinite(size)])
    if len(size) < 20:
        return False
    # With two equal peaks the median lies between them, and a quartile lies within one.
    for centre in np.quantile(size, [0.25, 0.75]):
        doublings = np.abs(np.log2(size / centre))
        second_peak, valley = ((np.abs(doublings - at) < 0.15).sum() for at in (1, 0.5))
        if second_peak >= max(5, 0.01 * len(size), 2 * valley):
            return True
    return False


def _exceeds_birth_size(values: dict[str, Floats], units: dict[str, str]) -> bool:
    for role, over_birth in (("birth_size", 1), ("division_size", 2)):
        if role in values and units_comparable(units[role], units["initiation_size"]):
            birth_size = sampled_median(values[role]) / over_birth
            return sampled_median(values["initiation_size"]) >= MIN_RATIO_TO_BIRTH * birth_size
    return False


def _has_one_origin(values: dict[str, Floats], units: dict[str, str]) -> bool:
    if "generation_time" not in values:
        return False
    time = in_base_unit(Unit(sampled_median(values["generation_time"]), units["generation_time"]))
    return time.name == "s" and time.factor >= ONE_ORIGIN_SECONDS
