"""MoMA's export, which is not a table: it has a line for each track, and one for each frame."""

import re

import numpy as np

from ...errors import InputError
from ..parsing.dialect import first_lines
from ..parsing.sheets import Sheet
from .tracker import Tracker

_TRACK = re.compile(r"^\W*id *= *(-?\d+)\W+?pid *= *(-?\d+)", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"(\w+) *= *([^;,\t\"]*(?:,\d+)?)")  # a comma may be decimal, or a separator
_LANE = re.compile(r"\W*GLidx", re.IGNORECASE)
_FRAME_FIELDS = ("frame", "cell_height", "num_pixels_in_box")


def _parse(where: str, data: bytes) -> Sheet | None:
    """A row per frame. Each of several concatenated files becomes a lane."""
    if not _TRACK.search(first_lines(data)):
        return None
    rows, lines = [], []
    lane, track = 0, None
    for number, line in enumerate(data.decode().split("\n"), start=1):
        if _LANE.match(line):
            lane, track = lane + 1, None
        elif match := _TRACK.match(line):
            track = match.groups()
        elif line.lstrip('\t ";,')[:5].casefold() == "frame":
            fields = {key.casefold(): value.strip() for key, value in _FIELD.findall(line)}
            if track is None or not fields.keys() >= set(_FRAME_FIELDS):
                raise InputError(
                    f"{where}: line {number} of this MoMA file lacks its track or one of "
                    f"{', '.join(_FRAME_FIELDS)}; export the file again, or remove the line."
                )
            rows.append((str(lane), *track, *(fields[key] for key in _FRAME_FIELDS)))
            lines.append(number)
    headers = ["lane", "id", "pid", *_FRAME_FIELDS]
    columns = list(np.array(rows, object).reshape(len(rows), len(headers)).T)
    return Sheet(where, "", headers, [""] * len(headers), np.array(lines, np.int64), columns)


MOMA = Tracker(
    "MoMA", signature=("id", "pid", "frame", "cellheight"), units={"cellheight": "px"}, parse=_parse
)
