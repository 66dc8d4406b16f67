"""BACMMAN's export, whose tracks and mothers must be worked out from other columns.

`Indices` is frame-channel-object. `BacteriaLineage` names a track by its mother's name and one
more letter, and `Prev` gives the indices of the same cell, or of its mother, a frame earlier.
"""

import numpy as np
import pandas as pd

from ...stats.estimates import Indices
from ...stats.pedigree import lineages_of, take_links
from ..headers import header_key
from ..parsing.numbers import Column, factorize_text, is_missing
from ..parsing.sheets import Sheet
from .tracker import Tracker

TRACK, MOTHER, CHANNEL = "BACMMAN track", "BACMMAN mother", "BACMMAN channel"


def _with_tracks(sheet: Sheet) -> Sheet:
    """The sheet is unchanged if it has neither `BacteriaLineage` nor `Prev`."""
    columns = dict(zip(sheet.header_keys(), sheet.columns, strict=True))
    if "bacterialineage" in columns:
        codes, names = factorize_text(columns["bacterialineage"])
        mothers = [
            name[:-1] if name[-1:].isalpha() and not is_missing(name) else "" for name in names
        ]
        track, mother = columns["bacterialineage"], np.array(mothers, object)[codes]
    elif "prev" in columns:
        track, mother = _tracks_from_prev(columns)
    else:
        return sheet
    codes, indices = factorize_text(columns["indices"])
    channels = [text.partition("-")[2].rpartition("-")[0] for text in indices]
    sheet = sheet.with_column(CHANNEL, np.array(channels, object)[codes])
    return sheet.with_column(TRACK, track).with_column(MOTHER, mother)


def _tracks_from_prev(columns: dict[str, Column]) -> tuple[Column, Column]:
    """A track ends where two objects follow one, or where the export says that a new one starts."""
    rows = len(columns["indices"])
    position = pd.factorize(columns["position"])[0]
    codes = pd.factorize(np.append(columns["indices"], columns["prev"]))[0]
    row_keys, previous_keys = (position * (2 * rows + 1) + part for part in np.split(codes, 2))
    keys, first = np.unique(row_keys, return_index=True)
    previous: Indices = take_links(first, pd.Index(keys).get_indexer(previous_keys))
    if "trackheadindices" in columns:
        track = pd.factorize(columns["trackheadindices"])[0]
    else:
        successors = np.bincount(previous + 1)[previous + 1]
        track = lineages_of(np.where(successors == 1, previous, -1))
    mother = take_links(track, previous)
    return track + 1.0, np.where((mother >= 0) & (mother != track), mother + 1.0, np.nan)


BACMMAN = Tracker(
    "BACMMAN",
    signature=("position", "positionidx", "indices", "frame"),
    roles={
        "cell_id": (header_key(TRACK),),
        "parent_id": (header_key(MOTHER),),
        "group": ("position", header_key(CHANNEL)),
        "size": ("spinelength", "length", "feretmax", "maxlength", "size"),
    },
    add_columns=_with_tracks,
)
