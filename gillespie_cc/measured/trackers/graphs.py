"""Detections with links between frames, as tracks. A cell is an unbranched run of detections."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from ...stats.estimates import Indices, Mask
from ...stats.pedigree import lineages_of
from ...text.messages import quote
from ..headers import Choices, column_flag, find_column, header_key
from ..parsing.numbers import Column
from ..parsing.sheets import TRACKING_ERROR, Sheet
from ..units import unit_dimension, unit_named

CELL, MOTHER = "unbranched track", "mother track"
# As `header_key` spells them, in order of preference. A radius is not among them: most detectors
# give all cells the same one, and it does not double in a cell cycle.
_SIZES = (
    *("length", "celllength", "rodlength", "spinelength", "majoraxislength", "axismajorlength"),
    *("majoraxis", "longaxis", "ellipsemajor", "feretdiametermax", "feretmax"),
    *("volume", "cellvolume", "area", "cellarea", "size"),
)
_FRAMES = ("frame", "timepoint")
_GARBLED_MICRON = re.compile(r"^(â?[^\x00-\x7f]{1,3}|\\u00b5)m")


def standard_unit(stated: str) -> str:
    """Our name for a unit that a file states, or the file's own if we have none."""
    text = unicodedata.normalize("NFKC", stated[:100]).casefold().strip("() ")
    text = re.sub("^millimet(er|re)s?", "mm", _GARBLED_MICRON.sub("um", text))
    return unit_named(text) or text


def tracks_of_graph(
    nodes: Sheet, ids: Column, edges: Column, time: str, choices: Choices, keep: Mask
) -> Sheet:
    """The sheet of detections, with each one's cell and that cell's mother.

    `edges` has two IDs in each row. `time` is the header that orders the detections, and `keep`
    marks those that pass the tracker's own filters.
    """
    ends = _rows_of_edges(nodes.where, ids, edges)
    times = nodes.numbers(nodes.headers.index(time))
    if undated := int((keep & np.isnan(times)).sum()):
        nodes = nodes.with_warnings(f"Left out for having no time: {undated:,} detections.")
    ends = ends[(keep & np.isfinite(times))[ends].all(axis=1)]
    # A link that was drawn by hand, or is in an undirected graph, may point backwards in time.
    step = times[ends[:, 1]] - times[ends[:, 0]]
    ends = np.where((step < 0)[:, None], ends[:, ::-1], ends)
    if (step == 0).any():
        nodes = nodes.with_warnings(
            f"Left out for joining two detections of one frame: {(step == 0).sum():,} links "
            f"(first in {nodes.place(ends[step == 0, 0])})."
        )
    earlier, later = pd.DataFrame(ends[step != 0]).drop_duplicates().to_numpy().T
    if not len(earlier):
        raise InputError(
            f"{nodes.where}: has no links between frames, so it holds no tracks; "
            "run the tracking step, check its filters, and save the file again."
        )
    count = len(ids)
    successors, predecessors = (np.bincount(end, minlength=count) for end in (earlier, later))
    merges = predecessors[later] > 1
    continues = ~merges & (successors[earlier] == 1)
    previous = np.full(count, -1)
    previous[later[continues]] = earlier[continues]
    cell = lineages_of(previous)
    mother = np.full(count, np.nan)
    divides = ~merges & ~continues
    mother[cell[later[divides]]] = cell[earlier[divides]] + 1
    is_faulty = np.isin(cell, cell[np.append(earlier[merges], later[merges])])
    if merges.any():
        nodes = nodes.with_warnings(
            f"Tracks merge in {(predecessors > 1).sum():,} places (first in "
            f"{nodes.place(later[merges])}). Cells do not, so the tracks are cut there, and this "
            "counts as neither a division nor a birth."
        )
    linked = successors + predecessors > 0
    if lone := int((keep & np.isfinite(times) & ~linked).sum()):
        nodes = nodes.with_notes(f"Left out for being in no track: {lone:,} detections.")
    sheet = nodes.with_column(CELL, cell + 1.0).with_column(MOTHER, mother[cell])
    sheet = sheet.with_column(TRACKING_ERROR, is_faulty.astype(float)).take(linked)
    sheet = sheet._replace(roles={"cell_id": [CELL], "parent_id": [MOTHER]})
    return _with_known_units(_with_size(_with_time(sheet, time, choices), choices), choices)


def _rows_of_edges(where: str, ids: Column, edges: Column) -> Indices:
    index = pd.Index(ids)
    if index.has_duplicates or index.hasnans:
        raise InputError(
            f"{where}: some detections have no ID, or share one; save the file again, with one "
            "movie in each file, and pool several with --pool."
        )
    ends: Indices = index.get_indexer(edges.ravel()).reshape(-1, 2)
    if (ends < 0).any():
        raise InputError(
            f"{where}: {(ends < 0).any(axis=1).sum():,} links name a detection that is missing, "
            f"such as {edges[ends < 0][0]:.0f}; save the detections and the links again, whole and "
            "from the same movie."
        )
    return ends


def _first_header(sheet: Sheet, keys: Sequence[str]) -> str | None:
    """The first of these columns that has positive numbers."""
    sheet_keys = sheet.header_keys()
    matches = (i for key in keys for i, sheet_key in enumerate(sheet_keys) if sheet_key == key)
    return next(
        (sheet.headers[i] for i in matches if (sheet.numbers(i, warnings=[]) > 0).any()), None
    )


def _with_time(sheet: Sheet, time: str, choices: Choices) -> Sheet:
    """The frame's number replaces a time whose calibration is missing or doubtful."""
    index = sheet.headers.index(time)
    frame = _first_header(sheet, _FRAMES)
    if frame and frame != time:
        units = list(sheet.units)
        units[sheet.headers.index(frame)] = "frames"
        sheet = sheet._replace(units=units)
        same = np.array_equal(sheet.numbers(index), sheet.numbers(sheet.headers.index(frame)))
        if same and units[index] == "s" and "time" not in choices:
            sheet = sheet.with_warnings(
                "The file gives 1 s between frames, as ImageJ does for a movie without a "
                "calibration, so times are read in frames. Give the interval, as with "
                f'--unit time="3 min", or confirm the seconds with {column_flag("time", time)}.'
            )
        if units[index] == "frames" or (same and units[index] in ("", "s")):
            time = frame
    return sheet._replace(roles={**sheet.roles, "time": [time]})


def _with_size(sheet: Sheet, choices: Choices) -> Sheet:
    size = _first_header(sheet, _SIZES)
    if "size" in choices:
        size = next(iter(choices["size"]), None)
    elif size is None:
        sheet = sheet.with_notes(
            "No length, volume or area is recognised, so the cells have only times. If the file "
            f"has a size, name it with {column_flag('size')}."
        )
    if size and header_key(size) == "ellipsemajor":
        sheet = sheet.with_notes(
            f"{quote(size)} is the semi-major axis of TrackMate's ellipse, and so about half of a "
            "cell's length. It is not doubled."
        )
    return sheet._replace(roles={**sheet.roles, "size": [size] if size else []})


def _with_known_units(sheet: Sheet, choices: Choices) -> Sheet:
    """Units that we cannot convert are dropped, with a warning if their column is used."""
    known = [unit if unit == "px" or unit_dimension(unit) else "" for unit in sheet.units]
    for role in ("size", "time"):
        for header in choices.get(role, sheet.roles[role]):
            index = find_column(sheet.where, sheet.headers, header)
            if sheet.units[index] and not known[index]:
                sheet = sheet.with_warnings(
                    f"{quote(header)} is in {quote(sheet.units[index])}, which is not a known "
                    f"unit. Check the movie's calibration, and say what 1 stands for with --unit "
                    f"{role}=…"
                )
    return sheet._replace(units=known)
