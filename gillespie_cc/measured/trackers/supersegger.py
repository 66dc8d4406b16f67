"""SuperSegger's cell list, saved as a table with a row per cell."""

import numpy as np

from ...config.messages import shown
from ...stats.estimates import Floats, Mask, Rows
from ..condition import Condition
from ..units import Unit
from .tracker import Tracker

_MIN_DISTINCT_TIMES = 8  # so many frame numbers are unlikely to share a divisor by chance


def _unseen(condition: Condition, rows: Rows) -> tuple[Mask, Mask] | None:
    """`stat0` is 0 without a birth, 1 with a birth alone, and 2 for a whole cycle."""
    keys = condition.sheet.header_keys()
    if "stat0" not in keys:
        return None
    status = condition.numbers(keys.index("stat0"), rows)
    no_birth, no_division = status < 1, status < 2
    if no_division.any():
        condition.notes.append(
            f"By stat0, {no_division.sum():,} cells are cut off, and have no division size or "
            f"generation time. {no_birth.sum():,} of them have no birth size either."
        )
    return no_birth, no_division


def _add_one_frame(condition: Condition) -> None:
    """`Cell age` is the last frame minus the first, and the daughters appear one frame later."""
    sheet, keys = condition.sheet, condition.sheet.header_keys()
    if [keys[index] for index in condition.roles.get("generation_time", ())] != ["cellage"]:
        return
    (column,) = condition.roles["generation_time"]
    header, times = shown(sheet.headers[column]), sheet.numbers(column, warnings=[])
    if "cellbirthtime" in keys:
        births = sheet.numbers(keys.index("cellbirthtime"), warnings=[])
        times = np.append(times, births - np.fmin.reduce(births))
    interval = _frame_interval(times, may_be_frames=sheet.units[column] in ("", "frames"))
    if interval is None:
        condition.warnings.append(
            f"{header} is one frame shorter than the generation time, and is not in frames, so it "
            "could not be corrected; give it in frames, as SuperSegger does."
        )
        return
    condition.offsets["generation_time"] = interval
    fact = f"The generation time is {header} plus one frame"
    if interval == 1:
        condition.declared.setdefault(column, Unit(1, "frames"))
        condition.notes.append(f"{fact}.")
    else:
        is_scaled_again = condition.factor("generation_time") != 1
        (condition.warnings if is_scaled_again else condition.notes).append(
            f"{fact}. Its values are multiples of {interval:g}, so they were already converted "
            f"from frames to a unit of time, in which one frame is {interval:g}."
        )


def _frame_interval(times: Floats, may_be_frames: bool) -> float | None:
    """1, unless someone multiplied the frame numbers by the time between frames."""
    levels = np.unique(times[np.isfinite(times)].round(6))
    if len(levels) >= _MIN_DISTINCT_TIMES:
        interval = np.diff(levels).min()
        frames = np.round(levels / interval)
        if np.allclose(levels / interval, frames, rtol=0, atol=0.05):
            return float(f"{levels[-1] / frames[-1]:.6g}")
    return 1 if may_be_frames and (levels % 1 == 0).all() else None


SUPERSEGGER = Tracker(
    "SuperSegger",
    signature=("cellid", "longaxisbirth", "longaxisdeath"),
    roles={
        "birth_size": ("longaxisbirth", "volumebirth", "areabirth"),
        "division_size": ("longaxisdeath", "volumedivision", "volumedeath", "areadeath"),
        "generation_time": ("cellage",),
    },
    units={"longaxisbirth": "px", "longaxisdeath": "px"},
    correct=_add_one_frame,
    unseen=_unseen,
)
