"""The rows of a table of frames, sorted into tracks."""

from typing import NamedTuple

import numpy as np

from ...stats.estimates import Floats, Indices
from ...text.messages import quote
from ..condition import Condition
from ..headers import column_flag
from ..parsing.numbers import as_text
from .ids import (
    encode_times,
    group_codes,
    groups_that_separate,
    id_codes,
    pair_codes,
    suggested_group_flag,
)


class Frames(NamedTuple):
    """In order of track and time."""

    row: Indices  # each frame's row in the sheet
    key: Indices  # rises from frame to frame: the track's code × `times`, plus the time's code
    times: int  # the number of time codes
    time: Floats
    size: Floats
    starts: Indices  # each track's first frame
    group: Indices  # of each track
    groups: list[int]  # the columns that make the groups


def sorted_frames(condition: Condition) -> Frames:
    roles = condition.roles
    size = (
        condition.read("size") if "size" in roles else np.full(len(condition.sheet.lines), np.nan)
    )
    time = condition.numbers(roles["time"][0])
    time_code, instants = encode_times(time)
    instants = instants * condition.factor("time")
    groups = roles.get("group", [])
    group, key = _frame_keys(condition, groups, time_code, len(instants))
    if incomplete := int((key < 0).sum()):
        condition.notes.append(f"Left out for having no time or no ID: {incomplete:,} of the rows.")
    if incomplete == len(key):
        raise condition.error(
            f"no row has both a time and an ID; check the columns, or name others "
            f"with {column_flag('time')} {column_flag('cell_id')}"
        )
    row, ordered = _sort_by_key(key)
    if (ordered[1:] == ordered[:-1]).any() and (more := groups_that_separate(condition, key)):
        groups = groups + more
        group, key = _frame_keys(condition, groups, time_code, len(instants))
        row, ordered = _sort_by_key(key)
    repeated = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
    if len(repeated):
        _check_copies(condition, key, size, row[repeated - 1], row[repeated])
        condition.notes.append(f"Left out for repeating a frame: {len(repeated):,} of the rows.")
        row, ordered = np.delete(row, repeated), np.delete(ordered, repeated)
    track = ordered // len(instants)
    starts = np.append(0, np.flatnonzero(track[1:] != track[:-1]) + 1)
    track *= len(instants)
    time = instants[np.subtract(ordered, track, out=track)]
    return Frames(row, ordered, len(instants), time, size[row], starts, group[row[starts]], groups)


def _frame_keys(
    condition: Condition, groups: list[int], time_code: Indices, times: int
) -> tuple[Indices, Indices]:
    """Each row's group, and its key, which is −1 without a time or an ID."""
    roles = condition.roles
    track = group = group_codes(condition, [*groups, *roles.get("lineage_id", ())])
    complete = time_code >= 0
    for role in ("generation", "cell_id"):
        if role in roles:
            ids = id_codes(condition.sheet.where, condition.column(role))
            track = pair_codes(track, ids)
            complete &= ids >= 0
    key = track * times
    key += time_code
    key[~complete] = -1
    return group, key


def _sort_by_key(key: Indices) -> tuple[Indices, Indices]:
    """The rows whose key is not −1, sorted by it, and their keys."""
    bits = len(key).bit_length()
    if int(key.max()).bit_length() + bits < 63:
        # `sort` is several times faster than `argsort`, so the low bits hold the row's number.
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


def _check_copies(
    condition: Condition, key: Indices, size: Floats, row: Indices, copy: Indices
) -> None:
    """Two rows for one frame of one cell must agree on its size."""
    differ = ~np.isclose(size[row], size[copy], rtol=0, atol=0, equal_nan=True)
    if differ.any():
        sheet, rows = condition.sheet, [row[differ.argmax()], copy[differ.argmax()]]
        named = "cell_id" in condition.roles
        cell = (
            f"cell {quote(as_text(condition.column('cell_id')[rows[0]]))}" if named else "one cell"
        )
        raise condition.error(
            f"lines {sheet.lines[rows[0]]} and {sheet.lines[rows[1]]} give {cell} "
            f"two sizes at time {as_text(condition.column('time')[rows[0]])} ({differ.sum():,} "
            "such rows); name the column within which IDs are unique with "
            f"{suggested_group_flag(condition, key)}, or the tracks' own IDs with "
            f"{column_flag('cell_id')}"
        )
