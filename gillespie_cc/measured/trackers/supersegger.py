"""SuperSegger's cell list: its own `clist.mat`, or a table with a row per cell.

In the file, `data` has a row per cell and `def` names its columns. `data3D`, if present, is cells
by `def3D` by frames. Sizes are in pixels, and times in frames.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...stats.estimates import Floats, Indices, Mask
from ...text.messages import quote
from ..condition import Condition
from ..headers import Choices, header_key
from ..parsing.input_file import InputFile
from ..parsing.limits import BYTES_PER_NUMBER, check_bytes, check_rows
from ..parsing.matlab import read_variables, variable_names
from ..parsing.sheets import TRACKING_ERROR, Sheet, concatenate_columns, sheet_of_columns
from ..units import Unit
from .tracker import Tracker

_MIN_DISTINCT_TIMES = 8  # this many frame numbers are unlikely to share a divisor by chance
_FIELDS = ("def", "data", "def3d", "data3d", "gate", "idexclude", "idinclude")
# The columns of `data` under their names in all versions, as `header_key` spells them.
_CELL_ROLES = {
    "cell_id": ("cellid",),
    "parent_id": ("motherid",),
    "birth_size": ("longaxisbirth", "longaxis"),
    "division_size": ("longaxisdeath", "longaxisdivide"),
    "generation_time": ("cellage",),
}
_ENDS = {"birth_size": "birth", "division_size": "death"}
_MOVIE, _FRAME, _BORN, _DIVIDED = "movie", "frame", "birth seen", "division seen"
_MIN_CELLS_PER_MOVIE = 4  # on average; with fewer, the rows were reordered and not appended
Columns = dict[str, Floats]


def _read(file: InputFile, choices: Choices) -> Sheet | None:
    """SuperSegger saves the fields as variables, and users often save the struct, or several."""
    names = variable_names(file)
    if names >= {"def", "data"}:
        stored = read_variables(file, [name for name in names if name.lower() in _FIELDS])
    elif wanted := sorted(name for name in names if "clist" in name.lower()):
        stored = read_variables(file, wanted[:1])[wanted[0]]
        if wanted[1:]:
            raise InputError(
                f"{file.path}: holds the cell lists {', '.join(wanted)}; save each as a file of "
                "its own, and pool them with --pool if they are different cells."
            )
    else:
        return None
    where, clists = str(file.path), list(_clists(stored))
    tables = [_cell_table(where, clist) for clist in clists]
    if not tables:
        raise InputError(f"{where}: holds no cells; give the clist.mat of another position.")
    cells, movies = concatenate_columns(tables), 0
    for table in tables:
        table[_MOVIE] += movies
        movies = table[_MOVIE].max()
    cells[_MOVIE] = np.concatenate([table[_MOVIE] for table in tables])
    roles = {role: _headers(cells, keys)[:1] for role, keys in _CELL_ROLES.items()}
    for named, other in permutations(_ENDS):
        # With "Area birth" as the size at birth, the size at division is "Area death".
        for header in choices.get(named, ()):
            key = header_key(header).replace(_ENDS[named], _ENDS[other])
            if key != header_key(header):
                roles[other] = _headers(cells, (key,))[:1] or roles[other]
    sheet = _frame_sheet(where, clists, cells, roles, choices) or _cell_sheet(where, cells, roles)
    if movies > 1:
        sheet = sheet.with_notes(f"IDs start again {movies - 1:.0f} times, as in a new movie.")
    if any(np.size(clist.get(name, ())) for clist in clists for name in _FIELDS[-3:]):
        sheet = sheet.with_warnings(
            "The gates in the file are not applied. To apply them, save gate(clist) in MATLAB."
        )
    return sheet


def _clists(stored: Any) -> Iterator[dict[str, Any]]:
    """Each cell list that has cells, with the names of its fields in lower case."""
    if isinstance(stored, list):
        for item in stored:
            yield from _clists(item)
    elif isinstance(stored, dict) and np.size(stored.get("data", ())):
        yield {name.lower(): value for name, value in stored.items() if value is not None}


def _keys(movie: Floats, ids: Floats) -> pd.MultiIndex:
    """IDs together with their movie, within which they are unique."""
    return pd.MultiIndex.from_arrays([movie, ids])


def _headers(columns: Columns, keys: tuple[str, ...]) -> list[str]:
    return [header for key in keys for header in columns if header_key(header) == key]


def _column(columns: Columns, key: str) -> Floats:
    """NaN if there is no such column."""
    headers = _headers(columns, (key,))
    return columns[headers[0]] if headers else np.full(len(next(iter(columns.values()))), np.nan)


def _named_columns(names: Any, data: Any, dimensions: int) -> Columns:
    """The slices of `data` along its second axis. Empty unless there is a name for each."""
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        return {}
    if not isinstance(data, np.ndarray) or data.ndim != dimensions or data.shape[1] != len(names):
        return {}
    columns: Columns = {}
    for index, name in enumerate(" ".join(name.split()) for name in names):
        columns[f"{name} {index + 1}" if name in columns else name] = data[:, index]
    return columns


def _cell_table(where: str, clist: dict[str, Any]) -> Columns:
    """The columns of `data`, each cell's movie, and whether its birth and division were seen."""
    cells = _named_columns(clist.get("def"), clist["data"], dimensions=2)
    if not _headers(cells, ("cellid",)) or not _headers(cells, ("cellage",)):
        raise InputError(
            f"{where}: is not a complete cell list of SuperSegger, in which def names each column "
            "of data, with Cell ID and Cell age among them; make the clist again."
        )
    ids, mothers, status = (_column(cells, key) for key in ("cellid", "motherid", "stat0"))
    movie = np.ones(len(ids))
    if pd.Index(ids).has_duplicates:  # lists that were appended, each in the order of its IDs
        movie = np.cumsum(np.diff(ids, prepend=np.inf) <= 0).astype(float)
        most_repeats = np.unique(ids, return_counts=True)[1].max()
        if movie[-1] > max(most_repeats, len(ids) / _MIN_CELLS_PER_MOVIE):
            raise InputError(
                f"{where}: cells share an ID, and their movies cannot be told apart; give the "
                "clist.mat of each position, and add --pool."
            )
    has_daughter = _keys(movie, ids).isin(_keys(movie, mothers))
    # A gate may have removed a cell's relatives, and stat0 then still tells what was seen.
    born = (mothers > 0) | (status >= 1)
    divided = has_daughter | (_column(cells, "daughter1id") > 0) | (status == 2)
    if not _headers(cells, ("motherid", "stat0")):
        born = divided = np.full(len(ids), np.nan)
    cells |= {_BORN: born.astype(float), _DIVIDED: divided.astype(float), _MOVIE: movie}
    cells[TRACKING_ERROR] = ((born == 1) & (divided == 1) & (status < 2)).astype(float)
    for header in _headers(cells, ("motherid",)):
        cells[header] = np.where(mothers > 0, mothers, np.nan)
    return cells


def _units(columns: Columns) -> dict[str, str]:
    units = {}
    for header in columns:
        key = header_key(header)
        if key.startswith(("longaxis", "shortaxis")) and "/" not in header:
            units[header] = "px"
        elif key.startswith("area"):
            units[header] = "px²"
        elif key.startswith("fluor"):
            units[header] = "a.u."
        elif key in ("cellage", "time", _FRAME):
            units[header] = "frames"
    return units


def _cell_sheet(where: str, cells: Columns, roles: dict[str, list[str]]) -> Sheet:
    sheet = sheet_of_columns(where, cells, _units(cells), locators=(*roles["cell_id"],))
    if np.isnan(cells[_BORN]).any():
        sheet = sheet.with_warnings(
            "The list has neither stat0 nor Mother ID, so every cell counts as a whole cycle, "
            "even if the movie cuts it off."
        )
    return sheet._replace(roles=roles | {"group": [_MOVIE]})


def _frame_sheet(
    where: str,
    clists: list[dict[str, Any]],
    cells: Columns,
    roles: dict[str, list[str]],
    choices: Choices,
) -> Sheet | None:
    """A row per frame. None if the user names columns of `data`, or `data3D` is incomplete."""
    if choices.keys() & {"birth_size", "division_size", "added_size", "generation_time"}:
        return None
    tables, cell_rows, offset = [], [], 0
    for clist in clists:
        series = _named_columns(clist.get("def3d"), clist.get("data3d"), dimensions=3)
        sizes = _headers(series, ("longaxis", "longaxisbirth"))
        if not sizes or len(series[sizes[0]]) != len(clist["data"]):
            return None
        cell, frame = np.nonzero(np.isfinite(series[sizes[0]]))
        tables.append({name: values[cell, frame] for name, values in series.items()})
        tables[-1][_FRAME] = frame.astype(float) + 1
        cell_rows.append(offset + cell)
        offset += len(clist["data"])
    frames, cell_of_frame = concatenate_columns(tables), np.concatenate(cell_rows)
    if not _frames_agree(cells, roles, cell_of_frame, frames[_FRAME], frames[sizes[0]]):
        return None
    per_cell = {name for name in cells.keys() - frames.keys() if np.isfinite(cells[name]).any()}
    per_cell -= {_BORN, _DIVIDED}
    check_rows(where, len(cell_of_frame))
    check_bytes(where, BYTES_PER_NUMBER * len(cell_of_frame) * (len(frames) + len(per_cell)))
    links = {role: roles[role] for role in ("cell_id", "parent_id")} | {"group": [_MOVIE]}
    repeated = per_cell.union(*links.values())
    frames |= {name: values[cell_of_frame] for name, values in cells.items() if name in repeated}
    sheet = sheet_of_columns(where, frames, _units(frames), locators=(*roles["cell_id"], _FRAME))
    links |= {"size": sizes[:1], "time": [_FRAME]}
    return sheet._replace(roles=links, per_cell=frozenset(per_cell))


def _frames_agree(
    cells: Columns, roles: dict[str, list[str]], cell_of_frame: Indices, frame: Floats, size: Floats
) -> bool:
    """Whether the frames and links reproduce `data`. After gating or editing they may not."""
    counts = np.bincount(cell_of_frame, minlength=len(cells[_MOVIE]))
    if not all(roles.values()) or not counts.all():
        return False
    first, last = np.cumsum(counts) - counts, np.cumsum(counts) - 1
    ids, mothers, birth, division, age = (cells[roles[role][0]] for role in _CELL_ROLES)
    cell_keys, mother_keys = _keys(cells[_MOVIE], ids), _keys(cells[_MOVIE], mothers)
    born, divided = mother_keys.isin(cell_keys), cell_keys.isin(mother_keys)
    stated = [birth, division, age, cells[_BORN], cells[_DIVIDED]]
    from_frames = [size[first], size[last], frame[last] - frame[first], born, divided]
    return bool(np.allclose(stated, from_frames))


def _unseen_events(condition: Condition, rows: Indices) -> tuple[Mask, Mask] | None:
    """`stat0` is 0 without a birth, 1 with a birth alone, and 2 for a whole cycle."""
    keys = condition.sheet.header_keys()
    if condition.sheet.tracker:
        seen = (condition.sheet.headers.index(header) for header in (_BORN, _DIVIDED))
        born, divided = (condition.numbers(index, rows) for index in seen)
        return born == 0, divided == 0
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


def _correct_cell_age(condition: Condition) -> None:
    """`Cell age` is the last frame minus the first, and the daughters appear one frame later."""
    sheet, keys = condition.sheet, condition.sheet.header_keys()
    if [keys[index] for index in condition.roles.get("generation_time", ())] != ["cellage"]:
        return
    (column,) = condition.roles["generation_time"]
    header, times = quote(sheet.headers[column]), sheet.numbers(column, warnings=[])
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
    error_mark="a birth and a division, but a stat0 below 2",
    read=_read,
    correct=_correct_cell_age,
    unseen=_unseen_events,
)
