"""The Cell Tracking Challenge's list of tracks, `man_track.txt` or `res_track.txt`.

A line has a track's label, its first frame, its last frame and its parent's label, or 0. A track
has no gaps, so a cell that is lost and found again continues as its own only daughter.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...stats.estimates import Indices
from ...stats.pedigree import lineages_of
from ..headers import Choices
from ..parsing.dialect import as_utf8
from ..parsing.input_file import InputFile
from ..parsing.limits import check_rows
from ..parsing.sheets import TRACKING_ERROR, Sheet, sheet_of_columns
from .tracker import Tracker

_NAMES = ("man_track.txt", "res_track.txt", "TRA/man_track.txt")
_LINE = re.compile(rb"[ \t]*(\d{1,15})[ \t]+(\d{1,9})[ \t]+(\d{1,9})[ \t]+(-1|\d{1,15})[ \t]*")


def _track_list_in(folder: Path) -> Path | None:
    return next((folder / name for name in _NAMES if (folder / name).is_file()), None)


def _read(file: InputFile, choices: Choices) -> Sheet | None:
    if listed := _track_list_in(file.path):
        file = InputFile(listed)
    if any(name.isdigit() for names in choices.values() for name in names):
        return None  # the user reads it as a table without a header
    first_line = next(iter(file.head.removeprefix(b"\xef\xbb\xbf").strip().splitlines()), b"")
    if not _LINE.fullmatch(first_line):
        return None
    where = str(file.path)
    try:
        lines, tracks = _parse(as_utf8(where, file.read())[0])
    except ValueError as fault:
        raise InputError(
            f"{where}: starts like a track list of the Cell Tracking Challenge, but {fault}; "
            "correct it. For another table without a header, name its columns, as with "
            "--column birth_size=NUMBER (columns= in Python)."
        ) from None
    # Four integers in a row could be anything, unless the name or the links confirm the format.
    if not file.path.name.endswith(_NAMES) and not np.isin(tracks[:, 3], tracks[:, 0]).any():
        return None
    return _frames(where, lines, tracks)


def _parse(data: bytes) -> tuple[Indices, Indices]:
    rows = []
    for number, line in enumerate(data.split(b"\n"), start=1):
        if fields := _LINE.fullmatch(line):
            rows.append((number, *map(int, fields.groups())))
        elif line.strip():
            raise ValueError(f"line {number} does not have four whole numbers")
    table = np.array(rows, np.int64)
    lines, label, first, last, parent = table.T
    for faulty, fault in (
        (pd.Index(label).duplicated(), "repeats a label"),
        (last < first, "ends before it begins"),
    ):
        if faulty.any():
            raise ValueError(f"the track in line {lines[faulty.argmax()]} {fault}")
    mother = np.where(parent > 0, pd.Index(label).get_indexer(parent), -1)
    if (early := (mother >= 0) & (first <= first[mother])).any():
        raise ValueError(f"the track in line {lines[early.argmax()]} is not later than its parent")
    return lines, table[:, 1:]


def _frames(where: str, lines: Indices, tracks: Indices) -> Sheet:
    """A row for each frame of each track."""
    label, first, last, parent = tracks.T
    frames = last - first + 1
    check_rows(where, frames.sum())
    mother = np.where(parent > 0, pd.Index(label).get_indexer(parent), -1)
    only_daughter = (mother >= 0) & (np.bincount(mother + 1)[mother + 1] == 1)
    resumes = only_daughter & (first > last[mother] + 1)
    follows = only_daughter & (first == last[mother] + 1)
    cell = lineages_of(np.where(resumes, mother, -1))
    first_track = np.empty(cell.max() + 1, np.int64)
    first_track[cell[~resumes]] = np.flatnonzero(~resumes)
    cell_label = label[first_track[cell]]
    mother_label = np.where(mother >= 0, cell_label[mother], np.where(parent > 0, parent, np.nan))
    is_faulty = follows | np.isin(np.arange(len(label)), mother[follows])

    track = np.arange(len(label)).repeat(frames)
    columns = {
        "label": cell_label[track],
        "parent": mother_label[first_track[cell]][track],
        "frame": first[track] + np.arange(len(track)) - (np.cumsum(frames) - frames)[track],
        TRACKING_ERROR: is_faulty[track],
    }
    roles = {"cell_id": ["label"], "parent_id": ["parent"], "time": ["frame"]}
    sheet = sheet_of_columns(where, columns, {"frame": "frames"})
    sheet = sheet._replace(lines=lines[track], roles=roles)
    sheet = sheet.with_notes(
        f"{Path(where).name} is a track list without sizes, so the cells have only times."
    )
    if resumes.any():
        sheet = sheet.with_notes(
            f"{resumes.sum():,} tracks are an only daughter that begins after a gap. Each "
            "continues its parent's cell, without a division."
        )
    for faulty, fault in (
        (follows, "are an only daughter that begins without a gap, which counts as a division"),
        (
            (mother >= 0) & (first <= last[mother]),
            "begin before their parent ends, which is taken as a mother that keeps her label",
        ),
        ((parent > 0) & (mother < 0), "name a parent that is missing, so they have no birth"),
    ):
        if faulty.any():
            sheet = sheet.with_warnings(
                f"{faulty.sum():,} tracks {fault} (first in line {lines[faulty.argmax()]})."
            )
    return sheet


CELL_TRACKING_CHALLENGE = Tracker(
    "the Cell Tracking Challenge", read=_read, claims=lambda file: bool(_track_list_in(file.path))
)
