"""Cells that are left out because the user asked for it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError
from ...stats.estimates import Floats, Mask
from ...text.messages import quote, suggestion
from .tracks import SD_PER_MAD

OUTLIER_SDS = 4
_MASK_KEYS = {
    "gaps": "tracks_with_gaps",
    "jumps": "tracks_with_jumps",
    "short": "short_tracks",
    "errors": "tracks_with_errors",
}
EXCLUSIONS = (*_MASK_KEYS, "outliers")
_TESTED_ROLES = ("initiation_size", "birth_size", "division_size", "generation_time")


def parse_exclusions(exclude: str | Sequence[str]) -> list[str]:
    names = list(exclude) if isinstance(exclude, list | tuple | set) else [exclude]
    for name in names:
        if name not in EXCLUSIONS:
            raise InputError(
                f"{quote(name)} cannot be excluded; {suggestion(str(name), EXCLUSIONS)}"
            )
    return [name for name in EXCLUSIONS if name in names]


def excluded_cells(
    condition: str,
    exclude: Sequence[str],
    used: Mask,
    values: Mapping[str, Floats],
    masks: Mapping[str, Mask],
    notes: list[str],
) -> Mask:
    """The cells to leave out. Their relatives stay, and keep their births and divisions."""
    unwanted = np.zeros(len(used), bool)
    for name in exclude:
        if name == "outliers":
            cells = _outliers(used & ~unwanted, values)
        elif _MASK_KEYS[name] in masks:
            cells = used & masks[_MASK_KEYS[name]]
        elif name == "errors":
            raise InputError(
                f"{condition}: is a table, and only a tracker's own file marks errors; exclude "
                "gaps, jumps, short or outliers."
            )
        else:
            raise InputError(
                f"{condition}: has no tracks, so none can be excluded for {name}; with a row per "
                "cell, exclude only outliers."
            )
        notes.append(f"Excluded as asked, for {name}: {cells.sum():,} cells.")
        unwanted |= cells
    return unwanted


def _outliers(used: Mask, values: Mapping[str, Floats]) -> Mask:
    """Cells far from the median on a log scale, measured by the median absolute deviation."""
    is_outlier = np.zeros(len(used), bool)
    for role in values.keys() & _TESTED_ROLES:
        known = used & (values[role] > 0)
        if known.any():
            logs = np.log(values[role][known])
            distance = np.abs(logs - np.median(logs))
            # That deviation is zero if most values are equal, as times in whole frames can be.
            spread = SD_PER_MAD * np.median(distance[distance > 0]) if distance.any() else 0
            if np.median(distance) > 1e-9:
                spread = SD_PER_MAD * np.median(distance)
            is_outlier[known] |= distance > OUTLIER_SDS * spread
    return is_outlier
