"""SuperSegger's cell list (Stylianidou et al. 2016), saved as a table with a row per cell."""

import numpy as np

from ..config.messages import shown
from ..stats.estimates import Floats, Mask, Rows
from .conditions import Condition
from .headers import bare
from .units import Unit
from .values import Account, numbers

FEWEST_TIMES = 8  # so many different frame numbers have no common divisor by chance


def cut_off_cells(
    condition: Condition, rows: Rows, values: dict[str, Floats], account: Account
) -> dict[str, Mask]:
    names = [bare(header) for header in condition.sheet.headers]
    if "stat0" not in names:
        return {}
    # stat0 is 0 without a birth, 1 with a birth alone, and 2 for a whole cycle.
    status = numbers(condition.sheet, names.index("stat0"), account, rows)
    unborn, unfinished = status < 1, status < 2
    for role in values.keys() & {"birth_size", "division_size", "added_size", "generation_time"}:
        values[role][unborn if role == "birth_size" else unfinished] = np.nan
    if unfinished.any():
        account.notes.append(
            f"By stat0, {unfinished.sum():,} cells are cut off, and have no division size or "
            f"generation time. {unborn.sum():,} of them have no birth size either."
        )
    return {
        "cut_off_cells": unfinished,
        "births_not_seen": unborn,
        "divisions_not_seen": unfinished,
    }


def add_one_frame(condition: Condition, account: Account) -> None:
    """`Cell age` is the last frame minus the first, and the daughters appear one frame later."""
    names = [bare(header) for header in condition.sheet.headers]
    if [names[index] for index in condition.roles.get("generation_time", ())] != ["cellage"]:
        return
    sheet, header = condition.sheet, shown(condition.header("generation_time"))
    column = condition.roles["generation_time"][0]
    times = numbers(sheet, column, Account())
    if "cellbirthtime" in names:
        births = numbers(sheet, names.index("cellbirthtime"), Account())
        times = np.append(times, births - np.fmin.reduce(births))
    interval = _frame_interval(times, in_frames=sheet.units[column] in ("", "frames"))
    if interval is None:
        account.warnings.append(
            f"{header} is one frame shorter than the generation time, and is not in frames, so it "
            "could not be corrected; give it in frames, as SuperSegger does."
        )
        return
    factor = condition.factor("generation_time")
    condition.offsets["generation_time"] = interval
    fact = f"The generation time is {header} plus one frame"
    if interval == 1:
        condition.declared.setdefault(column, Unit(1, "frames"))
        account.notes.append(f"{fact}.")
    else:
        (account.notes if factor == 1 else account.warnings).append(
            f"{fact}. Its values are multiples of {interval:g}, so they were already converted "
            f"from frames to a unit of time, in which one frame is {interval:g}."
        )


def _frame_interval(times: Floats, in_frames: bool) -> float | None:
    """1, unless someone multiplied the frame numbers by the time between frames."""
    levels = np.unique(times[np.isfinite(times)].round(6))
    if len(levels) >= FEWEST_TIMES:
        interval = np.diff(levels).min()
        frames = np.round(levels / interval)
        if np.allclose(levels / interval, frames, rtol=0, atol=0.05):
            return float(f"{levels[-1] / frames[-1]:.6g}")
    return 1 if in_frames and (levels % 1 == 0).all() else None
