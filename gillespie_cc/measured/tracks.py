"""A table with a row per frame as cell cycles, with the faults of its tracks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats, Mask, Rows
from ..stats.sample import Tracks
from .cells import Cells
from .conditions import Condition
from .divisions import HALVED, cycles_of
from .frames import Frames, sorted_frames
from .headers import NUMBER_ROLES
from .origins import divide_by_origins
from .roles import flag
from .sizes import settle_sizes
from .units import rate_unit
from .values import Account, measured, thinned, typical

FEWEST_FRAMES = 3  # of a track that is not short, and for an elongation rate
GAP = 1.5  # frame intervals
JUMP = (0.25, 0.5)  # bounds on the change of ln size, beyond growth, that counts as a jump
JUMP_SPREADS = 6  # between those bounds, it is this many standard deviations of that change
SD_PER_MAD = 1.4826


def cells_of_tracks(condition: Condition, exclude: Sequence[str]) -> Cells:
    """Faults that are to be excluded are marked, but need no warning."""
    account = Account(list(condition.sheet.notes), list(condition.warnings))
    frames = sorted_frames(condition, account)
    starts, parent, born = cycles_of(condition, frames, account)
    time, size, ends = frames.time, frames.size, np.append(starts[1:], len(frames.row))
    child = np.flatnonzero(parent >= 0)
    mother = parent[child]
    division_time = np.full(len(starts), np.nan)
    np.fmin.at(division_time, mother, time[starts[child]])
    divided = np.isfinite(division_time)
    log_size = np.log(size)
    values = {
        "birth_size": np.where(born, size[starts], np.nan),
        "division_size": np.where(divided, size[ends - 1], np.nan),
        "generation_time": np.where(born, division_time - time[starts], np.nan),
        # A cell that leaves the field seems to shrink.
        "elongation_rate": np.where(born & divided, _slopes(time, log_size, starts, ends), np.nan),
    }
    size_unit, time_unit = condition.unit("size"), condition.unit("time")
    units = dict(zip(values, (size_unit, size_unit, time_unit, rate_unit(time_unit)), strict=True))
    stated = {
        role: measured(condition, role, account) for role in NUMBER_ROLES if role in condition.roles
    }
    divide_by_origins(condition, stated, account)
    for role, column in stated.items():
        values[role] = _stated(condition, role, column, frames, starts)
        units[role] = condition.unit(role)
    settle_sizes(condition, values, units, account)

    # A daughter's first frame follows her mother's last.
    step, change = _steps(time, starts), _steps(log_size, starts)
    after_jump = _jumps(step, change)
    step[starts[child]] = time[starts[child]] - time[ends[mother] - 1]
    after_gap = _gaps(frames, step)
    undivided = starts[child][size[starts[child]] > HALVED * size[ends[mother] - 1]]
    after_jump = np.union1d(after_jump, undivided)

    def cells_with(faults: Rows) -> Mask:
        """A fault at a birth is the mother's too."""
        cells = np.searchsorted(starts, faults, side="right") - 1
        cells = np.append(cells, parent[cells[starts[cells] == faults]])
        return np.bincount(cells, minlength=len(starts)) > 0

    marks = {
        "whole_cycles": born & divided,
        "cut_off_cells": ~(born & divided),
        "births_not_seen": ~born,
        "divisions_not_seen": ~divided,
        "tracks_with_gaps": cells_with(after_gap),
        "tracks_with_jumps": cells_with(after_jump),
        "short_tracks": ends - starts < FEWEST_FRAMES,
    }
    _report(condition, frames, marks, after_gap, after_jump, starts, exclude, account)
    return Cells(
        condition,
        "a row per cell and frame",
        frames.groups,
        parent,
        np.logical_or.reduceat(np.isfinite(size), starts),
        values,
        units,
        account,
        len(condition.sheet.lines) - len(frames.row),
        frames.row[starts],
        frames.row[ends - 1],
        marks,
        Tracks(np.append(starts, len(time)), time, size, after_gap, after_jump),
    )


def _steps(values: Floats, starts: Rows) -> Floats:
    """From the frame before, within each track."""
    steps = np.empty(len(values))
    np.subtract(values[1:], values[:-1], out=steps[1:])
    steps[starts] = np.nan
    return steps


def _slopes(time: Floats, log_size: Floats, starts: Rows, ends: Rows) -> Floats:
    """Of the least-squares line through each track."""
    known = np.isfinite(log_size)
    x, y, n = time[starts].repeat(ends - starts), log_size, ends - starts
    np.subtract(time, x, out=x)
    if not known.all():
        x, y, n = x * known, np.where(known, y, 0), np.add.reduceat(known, starts, dtype=np.int64)
    sx, sy, sxy = (np.add.reduceat(term, starts) for term in (x, y, x * y))
    sxx = np.add.reduceat(np.square(x, out=x), starts)
    spread = n * sxx - sx * sx
    slopes = np.full(len(starts), np.nan)
    return np.divide(n * sxy - sx * sy, spread, slopes, where=(n >= FEWEST_FRAMES) & (spread > 0))


def _stated(
    condition: Condition, role: str, column: Floats, frames: Frames, starts: Rows
) -> Floats:
    """A cycle's own number, which stands in one of its frames or in all."""
    column = column[frames.row]
    least, greatest = np.fmin.reduceat(column, starts), np.fmax.reduceat(column, starts)
    if not (varies := least < greatest).any():
        return least
    line = condition.sheet.lines[frames.row[starts[varies.argmax()]]]
    raise InputError(
        f"{condition.sheet.where}: {shown(condition.header(role))} changes within the cell that "
        f"starts in line {line}, so it cannot be its {role}; give each cell one value, or add "
        f"{flag(role, '')} (columns= in Python)."
    )


def _gaps(frames: Frames, step: Floats) -> Rows:
    """Each group has its own frame interval: the median over its tracks' first steps."""
    counts = np.diff(frames.starts, append=len(step))
    first = pd.Series(np.where(counts > 1, step.take(frames.starts + 1, mode="clip"), np.nan))
    interval = first.groupby(frames.group).transform("quantile", 0.5, interpolation="lower")
    return np.flatnonzero(step > (GAP * interval.to_numpy()).repeat(counts))


def _jumps(step: Floats, change: Floats) -> Rows:
    surprise = step * typical(thinned(change) / thinned(step))
    surprise -= change
    np.abs(surprise, out=surprise)
    return np.flatnonzero(surprise > np.clip(JUMP_SPREADS * SD_PER_MAD * typical(surprise), *JUMP))


def _report(
    condition: Condition,
    frames: Frames,
    marks: dict[str, Mask],
    after_gap: Rows,
    after_jump: Rows,
    starts: Rows,
    exclude: Sequence[str],
    account: Account,
) -> None:
    count = {name: int(mark.sum()) for name, mark in marks.items()}
    if count["births_not_seen"] == len(starts):
        linked = condition.roles.keys() & {"parent_id", "daughter_id", "divided", "generation"}
        account.warnings.append(
            "No track is linked to a mother in the table, so no birth or division counts as seen; "
            f"{'check the columns, or ' * bool(linked)}name the links with {flag('parent_id')}, "
            f"{flag('daughter_id')} or {flag('divided')}."
        )
    account.notes.append(
        f"Of {len(starts):,} cells, {count['whole_cycles']:,} are whole cycles and "
        f"{count['cut_off_cells']:,} are cut off: the birth was not seen for "
        f"{count['births_not_seen']:,} and the division for {count['divisions_not_seen']:,}. "
        "Each statistic uses the cells that have what it needs."
    )
    for faults, name, fault, option in (
        (after_gap, "tracks_with_gaps", "Tracks that miss frames", "gaps"),
        (after_jump, "tracks_with_jumps", "Tracks with a sudden jump in size", "jumps"),
        (starts[marks["short_tracks"]], "short_tracks", "Tracks of one or two frames", "short"),
    ):
        if len(faults) and option not in exclude:
            # Tracks that are cut off often end badly, which spoils no cycle.
            whole = int((marks[name] & marks["whole_cycles"]).sum())
            line = condition.sheet.lines[frames.row[faults]].min()
            (account.warnings if whole else account.notes).append(
                f"{fault}: {count[name]:,} (first in line {line}), of which {whole:,} are whole "
                f"cycles. They count unless you add --exclude {option}."
            )
