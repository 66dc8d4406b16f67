"""The rows of a table of frames, sorted into tracks."""

from typing import NamedTuple

import numpy as np

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats, Rows
from .conditions import Condition
from .ids import combined, group_codes, group_flag, groups_that_separate, id_codes, time_codes
from .numbers import text_of
from .roles import flag
from .values import Account, measured, numbers


class Frames(NamedTuple):
    """In order of track and time."""

    row: Rows  # of the sheet
    key: Rows  # rises from frame to frame: the track's code × `times`, plus the time's code
    times: int
    time: Floats
    size: Floats
    starts: Rows  # each track's first frame
    group: Rows  # of each track
    groups: list[int]  # the columns that make the groups


def sorted_frames(condition: Condition, account: Account) -> Frames:
    sheet, roles = condition.sheet, condition.roles
    size = measured(condition, "size", account)
    time = numbers(sheet, roles["time"][0], account)
    rank, instants = time_codes(time)
    instants = instants * condition.factor("time")
    groups = roles.get("group", [])
    group, key = _keys(condition, groups, rank, len(instants))
    if unplaced := int((key < 0).sum()):
        account.notes.append(f"Left out for having no time or no ID: {unplaced:,} of the rows.")
    if unplaced == len(key):
        raise InputError(
            f"{sheet.where}: no row has both a time and an ID; check the columns, or name others "
            f"with {flag('time')} {flag('cell_id')} (columns= in Python)."
        )
    row, ordered = _in_order(key)
    if (ordered[1:] == ordered[:-1]).any() and (more := groups_that_separate(condition, key)):
        groups = groups + more
        group, key = _keys(condition, groups, rank, len(instants))
        row, ordered = _in_order(key)
    again = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
    if len(again):
        _check_copies(condition, key, size, row[again - 1], row[again])
        account.notes.append(f"Left out for repeating a frame: {len(again):,} of the rows.")
        row, ordered = np.delete(row, again), np.delete(ordered, again)
    track = ordered // len(instants)
    starts = np.append(0, np.flatnonzero(track[1:] != track[:-1]) + 1)
    track *= len(instants)
    time = instants[np.subtract(ordered, track, out=track)]
    return Frames(row, ordered, len(instants), time, size[row], starts, group[row[starts]], groups)


def _keys(condition: Condition, groups: list[int], rank: Rows, times: int) -> tuple[Rows, Rows]:
    """Each row's group, and its key, which is −1 without a time or an ID."""
    roles = condition.roles
    track = group = group_codes(condition, [*groups, *roles.get("lineage_id", ())])
    placed = rank >= 0
    for role in ("generation", "cell_id"):
        if role in roles:
            ids = id_codes(condition.sheet.where, condition.column(role))
            track = combined(track, ids)
            placed &= ids >= 0
    key = track * times
    key += rank
    key[~placed] = -1
    return group, key


def _in_order(key: Rows) -> tuple[Rows, Rows]:
    """The rows that have a key, in its order, and their keys."""
    bits = len(key).bit_length()
    if int(key.max()).bit_length() + bits < 63:
        # Sorting numbers is several times faster than finding their order.
        row, ordered = np.arange(len(key)), key << bits
        ordered |= row
        ordered.sort()
        np.bitwise_and(ordered, 2**bits - 1, out=row)
        ordered >>= bits
    else:
        row = np.argsort(key, kind="stable")
        ordered = key[row]
    first = np.searchsorted(ordered, 0)
    return row[first:], ordered[first:]


def _check_copies(condition: Condition, key: Rows, size: Floats, one: Rows, other: Rows) -> None:
    """Two rows for one frame of one cell must agree on its size."""
    differ = ~np.isclose(size[one], size[other], rtol=0, atol=0, equal_nan=True)
    if differ.any():
        sheet, rows = condition.sheet, [one[differ.argmax()], other[differ.argmax()]]
        named = "cell_id" in condition.roles
        cell = (
            f"cell {shown(text_of(condition.column('cell_id')[rows[0]]))}" if named else "one cell"
        )
        raise InputError(
            f"{sheet.where}: lines {sheet.lines[rows[0]]} and {sheet.lines[rows[1]]} give {cell} "
            f"two sizes at time {text_of(condition.column('time')[rows[0]])} ({differ.sum():,} "
            "such rows); name the column within which IDs are unique with "
            f"{group_flag(condition, key)}, or the tracks' own IDs with {flag('cell_id')} "
            "(columns= in Python)."
        )
