"""The Graph Exchange File Format: a Zarr folder with a node for each detection."""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..headers import Choices, column_flag, header_key
from ..parsing.input_file import InputFile
from ..parsing.limits import SizeCounter, check_rows, reading
from ..parsing.numbers import Column
from ..parsing.sheets import Sheet, sheet_of_columns
from ..parsing.zarr_arrays import attributes, is_zarr, read_numbers
from .graphs import standard_unit, tracks_of_graph
from .tracker import Tracker

_TIMES = ("t", "time", "positiont", "frame", "timepoint")  # if no axis is of the type "time"
_NODE = "node ID"


def _graphs_in(folder: Path, depth: int = 2) -> list[Path]:
    """A graph may be a group within a Zarr folder, beside the images."""
    if not folder.is_dir():
        return []
    if (folder / "nodes").is_dir() and (is_zarr(folder) or is_zarr(folder / "nodes")):
        return [folder]
    if not depth or not (is_zarr(folder) or folder.suffix == ".zarr"):
        return []
    with reading(folder, "Zarr"):
        return [graph for item in sorted(folder.iterdir()) for graph in _graphs_in(item, depth - 1)]


def _read(file: InputFile, choices: Choices) -> Sheet | None:
    graphs = _graphs_in(file.path)
    if len(graphs) > 1:
        raise InputError(f"{file.path}: holds {len(graphs)} graphs; name one, such as {graphs[0]}.")
    if not graphs:
        return None
    folder, size = graphs[0], SizeCounter(file.path)
    with reading(file.path, "GEFF"):
        stored = attributes(folder)
        if not stored.keys() & {"geff", "geff_version"}:
            raise ValueError("its attributes have no entry geff")
        metadata = stored.get("geff", stored)  # the first versions had no entry of their own
        ids = read_numbers(folder / "nodes" / "ids", size)
        edges = read_numbers(folder / "edges" / "ids", size, dimensions=2)
        if ids is None or edges is None or edges.shape[1] != 2:
            raise ValueError("the IDs of its nodes or edges have the wrong type or shape")
        check_rows(file.path, len(ids))
        columns = _properties(folder, len(ids), size)
        units, time = _apply_axes(metadata, columns)
    named = [name for key in _TIMES for name in columns if header_key(name) == key]
    time = time or next(
        (name for name in [*choices.get("time", ()), *named] if name in columns), ""
    )
    if not time:
        raise InputError(
            f"{file.path}: has no axis of time; name the nodes' property that holds it with "
            f"{column_flag('time')} (columns= in Python)."
        )
    if header_key(time) == "frame":
        units[time] = units.get(time) or "frames"
    keep = columns.get("VISIBILITY", np.ones(len(ids))) != 0  # graphs converted from TrackMate
    nodes = sheet_of_columns(str(file.path), columns | {_NODE: ids}, units, locators=(_NODE,))
    if not keep.all():
        nodes = nodes.with_notes(f"Left out for a VISIBILITY of 0: {(~keep).sum():,} nodes.")
    return tracks_of_graph(nodes, ids, edges.astype(ids.dtype), time, choices, keep)


def _properties(folder: Path, nodes: int, size: SizeCounter) -> dict[str, Column]:
    """The properties that are one number for each node, with NaN where they are missing."""
    columns = {}
    groups = sorted(folder.glob("nodes/props/*")) or sorted(folder.glob("nodes/attrs/*"))
    for group in groups:
        if not group.is_dir() or (group / "data").is_dir():  # with data, its length varies
            continue
        if (values := read_numbers(group / "values", size)) is None:
            continue
        if len(values) != nodes:
            raise ValueError(f"{group.name} has {len(values):,} values for {nodes:,} nodes")
        columns[group.name] = values.astype(float)
        if (group / "missing").is_dir():
            if (missing := read_numbers(group / "missing", size)) is None:
                raise ValueError(f"the missing values of {group.name} are not marked by booleans")
            columns[group.name][missing.astype(bool)] = np.nan
    return columns


def _apply_axes(metadata: dict[str, Any], columns: dict[str, Column]) -> tuple[dict[str, str], str]:
    """Scale the columns that are axes. Returns each column's unit, and the axis of time."""
    described = metadata.get("node_props_metadata") or {}
    units = {name: standard_unit(entry.get("unit") or "") for name, entry in described.items()}
    time = ""
    for axis in metadata.get("axes") or ():
        name, unit = axis["name"], axis.get("unit")
        if name not in columns:
            if axis.get("type") == "time":
                raise ValueError(f"the axis {name} has no values")
            continue
        if axis.get("scale") is not None:
            if not float(axis["scale"]) > 0 and axis.get("type") == "time":
                raise ValueError(f"the scale of {name} is not positive")
            columns[name] = columns[name] * float(axis["scale"])
            unit = axis.get("scaled_unit") or unit
            if float(axis["scale"]) != 1 and standard_unit(unit or "") in ("frames", "px"):
                unit = units[name] = ""  # the file does not say what the scale converts to
        units[name] = standard_unit(unit) if unit else units.get(name, "")
        if axis.get("type") == "time":
            time = name
    return units, time


GEFF = Tracker("GEFF", read=_read, claims=lambda file: bool(_graphs_in(file.path)))
