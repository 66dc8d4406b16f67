"""Where tracks divide: the first frame of each cell cycle, and its mother."""

import numpy as np

from ...stats.estimates import Indices, Mask
from ...text.messages import quote
from ..condition import Condition
from ..headers import column_flag
from ..parsing.numbers import as_text, factorize_text, is_missing, is_text
from .frames import Frames
from .links import LinkError, Pairs, References, named_pairs, sibling_counts, successive_pairs

DIVISION_RATIO = 0.8  # a cell has divided if its size drops below this fraction
_BOOLEANS = {"true": 1, "yes": 1, "false": 0, "no": 0}


def cycles_of(condition: Condition, frames: Frames) -> tuple[Indices, Indices, Mask]:
    """Each cycle's first frame, its mother as in `Cells.parent`, and whether its birth was seen.

    A mother may keep her ID when she divides. Her track is then cut where each daughter's starts.
    """
    try:
        pairs = _track_pairs(condition, frames)
    except LinkError as cause:
        raise condition.error(str(cause)) from None
    condition.notes += pairs.notes
    child, mother, tracks = pairs.child, pairs.mother, frames.starts

    # For each daughter whose mother has a track: that track's range of frames, and the frame
    # `after` the division, which is `end` unless the mother keeps her ID.
    present = mother >= 0
    begin, end = tracks[mother[present]], np.append(tracks, len(frames.key))[mother[present] + 1]
    birth = frames.key[tracks[child[present]]] % frames.times
    after = np.searchsorted(frames.key, frames.key[begin] // frames.times * frames.times + birth)
    # Some trackers list the undivided mother once more, in her daughters' first frame.
    last = end - 1
    shares_frame = (after == last) & ~(frames.size[last] < DIVISION_RATIO * frames.size[last - 1])
    after[shares_frame & (after > begin)] += 1

    # Cut the tracks into cycles. Within a track, each cycle is the daughter of the one before.
    marked = _marked_births(condition, frames)
    is_start = marked.copy()
    is_start[tracks] = is_start[after[after < end]] = True
    starts = np.flatnonzero(is_start)
    parent = np.arange(len(starts)) - 1
    first_cycle = np.searchsorted(starts, tracks)
    parent[first_cycle] = -1
    mother[present] = np.where(after > begin, np.searchsorted(starts, after) - 1, -1)
    parent[first_cycle[child]] = mother

    # In a table, three sisters suggest a wrong column. In a tracker's own file the links are
    # certain, so the division counts, and `cells_of_tracks` reports it as a tracking error.
    too_many_sisters = (parent != -1) & (sibling_counts(parent) > 2) & (not condition.sheet.tracker)
    early = first_cycle[child[present][after <= begin]]
    hint = f" If the time restarts at each birth, name another with {column_flag('time')}."
    for faulty, fault, remedy in (
        (early, "begin no later than their mothers", hint if 2 * len(early) > len(after) else ""),
        (np.flatnonzero(too_many_sisters), "have more than one sister", ""),
    ):
        if len(faulty):
            parent[faulty] = -1
            condition.warnings.append(
                f"{len(faulty):,} tracks {fault} (first in "
                f"{condition.sheet.place(frames.row[starts[faulty]])}). These links are left "
                f"out, so the cells count as cut off.{remedy}"
            )
    return starts, parent, (parent >= 0) | marked[starts]


def _track_pairs(condition: Condition, frames: Frames) -> Pairs:
    sheet, roles, first = condition.sheet, condition.roles, frames.row[frames.starts]
    if "cell_id" not in roles or not roles.keys() & {"parent_id", "daughter_id"}:
        if "generation" not in roles:
            return Pairs(first[:0], first[:0])
        return successive_pairs(frames.group, sheet.numbers(roles["generation"][0], first))
    if "generation" in roles:
        raise LinkError("tracks are linked by generation or by IDs, not by both; name only one")
    ids = condition.column("cell_id")[first]
    mothers = (
        _references(condition, frames, roles["parent_id"][0]) if "parent_id" in roles else None
    )
    daughters = [_references(condition, frames, index) for index in roles.get("daughter_id", ())]
    pairs = named_pairs(sheet.where, frames.group, ids, mothers, daughters)
    if (twice := np.bincount(pairs.child, minlength=1) > 1).any():
        raise LinkError(
            f"cell {quote(as_text(ids[twice.argmax()]))} has two mothers; correct the IDs, or name "
            f"the column within which they are unique with {column_flag('group')}"
        )
    return pairs


def _references(condition: Condition, frames: Frames, index: int) -> References:
    """Every value that the column takes in each track, since a link may be in one frame only."""
    column = condition.sheet.columns[index][frames.row]
    comparable = column if is_text(column) else column.view(np.int64)  # so that NaN equals NaN
    changes = np.append(True, comparable[1:] != comparable[:-1])
    changes[frames.starts] = True
    at = np.flatnonzero(changes)
    return np.searchsorted(frames.starts, at, side="right") - 1, column[at]


def _marked_births(condition: Condition, frames: Frames) -> Mask:
    """The frames that the column `divided` marks."""
    if "divided" not in condition.roles:
        return np.zeros(len(frames.row), bool)
    sheet, header = condition.sheet, quote(condition.header("divided"))
    codes, texts = factorize_text(condition.column("divided"))
    flags = np.array([_parse_boolean(text) for text in texts])[codes]
    if (invalid := flags < 0).any():
        raise condition.error(
            f"column {header}, line {sheet.lines[invalid.argmax()]}: "
            f"{quote(texts[codes[invalid.argmax()]])} is neither 0 nor 1; name the column that "
            f"is 1 in the first frame after each division with {column_flag('divided')}, or none "
            f"with {column_flag('divided', '')}"
        )
    marked = flags[frames.row] == 1
    inner = np.setdiff1d(np.flatnonzero(marked), frames.starts, assume_unique=True)
    if 2 * (frames.size[inner] >= frames.size[inner - 1]).sum() > len(inner):
        raise condition.error(
            f"most cells do not shrink in the frames that {header} marks; it must "
            "be 1 in the first frame after each division, not in the last before it. Move the "
            f"marks, or ignore them with {column_flag('divided', '')}"
        )
    return marked


def _parse_boolean(text: str) -> int:
    """1 for yes, 0 for no or a missing value, and −1 for anything else."""
    if is_missing(text):
        return 0
    try:
        return {0.0: 0, 1.0: 1}.get(float(text.replace(",", ".")), -1)
    except ValueError:
        return _BOOLEANS.get(text.casefold(), -1)
