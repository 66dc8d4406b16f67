"""DeLTA's netCDF file, the MAT-file of DeLTA 2, and its cells as a table of frames.

A mother keeps her ID when she divides, and IDs start again in each region of interest (ROI): a
channel of a mother machine, or the whole image. Sizes are in pixels, and times in frames.
"""

import re
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ...errors import InputError
from ..headers import Choices
from ..parsing.hdf5 import member, open_hdf5, read_array, top_level_names
from ..parsing.input_file import InputFile
from ..parsing.limits import (
    BYTES_PER_NUMBER,
    MAX_TABLE_BYTES,
    SizeCounter,
    check_bytes,
    check_rows,
    reading,
)
from ..parsing.matlab import read_variables, variable_names
from ..parsing.numbers import Column
from ..parsing.sheets import Sheet, concatenate_columns, sheet_of_columns
from .tracker import Tracker

_ROI = re.compile(r"roi(\d+)")
_LINEAGE = {"cell", "frame", "mother"}
_UNITS = {"length": "px", "width": "px", "perimeter": "px", "area": "px²", "frame": "frames"}
Columns = dict[str, Column]


def _is_netcdf(file: InputFile) -> bool:
    names = top_level_names(file)
    return "DeLTA_version" in names or names >= _LINEAGE or any(map(_ROI.fullmatch, names))


def _read(file: InputFile, choices: Choices) -> Sheet | None:
    if _is_netcdf(file):
        with reading(file.path, "DeLTA's netCDF file"), open_hdf5(file) as root:
            parts = list(_netcdf_rois(root, str(file.path)))
    elif variable_names(file) >= {"res", "moviedimensions"}:
        rois = read_variables(file, ["res"], skipped=("labelsstack", "labelsstack_resized"))["res"]
        with reading(file.path, "the MAT-file of DeLTA 2"):
            parts = list(_matlab_rois(rois))
    else:
        return None
    rows = sum(len(part["frame"]) for part in parts)
    check_rows(file.path, rows)
    if not rows:
        raise InputError(f"{file.path}: DeLTA tracked no cells in it; give another position.")
    columns = concatenate_columns(parts)
    columns["mother"] = np.where(columns["mother"] > 0, columns["mother"], np.nan)
    sizes = [name for name in ("length", "area") if name in columns and (columns[name] > 0).any()]
    roles = {"cell_id": ["cell"], "parent_id": ["mother"], "time": ["frame"], "group": ["roi"]}
    sheet = sheet_of_columns(str(file.path), columns, _UNITS, locators=("roi", "cell", "frame"))
    if not sizes:
        sheet = sheet.with_notes("DeLTA measured no length or area, so the cells have only times.")
    return sheet._replace(roles=roles | {"size": sizes[:1]})


def _netcdf_rois(root: h5py.File, where: str) -> Iterator[Columns]:
    """A position has a group for each ROI. One ROI that was saved alone has no group."""
    rois = {name: int(match[1]) for name in root if (match := _ROI.fullmatch(name))}
    if len(rois) < np.max(root.attrs.get("nb_rois", 0)):
        raise ValueError(f"it holds {len(rois)} of its {np.max(root.attrs['nb_rois'])} ROIs")
    groups = [(number, member(root, name, where)) for name, number in rois.items()]
    # The arrays are cells by frames and mostly empty, and only one ROI's are in memory at a time.
    bytes_read, kept = 0.0, SizeCounter(where)
    for number, group in groups or [(0, root)]:
        if groups or "cell" in group:
            size = SizeCounter(where)
            columns = _netcdf_roi(group, size)
            bytes_read += size.total
            check_bytes(where, bytes_read, MAX_TABLE_BYTES)
            kept.add(BYTES_PER_NUMBER * len(columns) * len(columns["frame"]))
            yield {"roi": np.full(len(columns["frame"]), number)} | columns


def _netcdf_roi(group: h5py.Group, size: SizeCounter) -> Columns:
    """The images, which are most of the file, are not read."""
    datasets = {name: member(group, name, size.where) for name in group}
    cells, frames = (_decoded(datasets[name], size) for name in ("cell", "frame"))
    if not len(cells) or not len(frames):
        return {"frame": frames[:0]}
    if pd.Index(cells).has_duplicates:
        raise ValueError(f"cells of {group.name} share an ID")
    axes = [datasets[name].attrs.get("_Netcdf4Dimid") for name in ("cell", "frame")]
    features: Columns = {}
    for name, dataset in datasets.items():
        dimensions = 3 if name in ("fluo", "edges") else 2
        if (
            not isinstance(dataset, h5py.Dataset)
            or dataset.ndim != dimensions
            or name == "daughter"
        ):
            continue
        # The shape alone cannot tell the axes apart if there are as many cells as frames.
        stored = list(dataset.attrs.get("_Netcdf4Coordinates", ()))
        order = [stored.index(axis) for axis in axes] if set(axes) <= set(stored) else [0, 1]
        if [dataset.shape[axis] for axis in order] != [len(cells), len(frames)]:
            continue
        values = np.moveaxis(_decoded(dataset, size), order, [0, 1])
        if name == "fluo":
            features |= {f"fluo{i + 1}": values[:, :, i] for i in range(values.shape[2])}
        elif name == "edges":
            features["touches_edge"] = np.asarray(values.any(axis=2))
        else:
            features[name] = values
    if {"first_frame", "last_frame"} <= datasets.keys():
        first, last = (_decoded(datasets[name], size) for name in ("first_frame", "last_frame"))
        size.add(len(cells) * len(frames))
        present: Column = (first[:, None] <= frames) & (frames <= last[:, None])
    else:
        present = features["length" if "length" in features else "area"] > 0
    cell, frame = np.nonzero(present)
    mothers = _decoded(datasets["mother"], size)
    columns = {"cell": cells[cell], "mother": mothers[cell], "frame": frames[frame]}
    return columns | {name: values[present] for name, values in features.items()}


def _decoded(dataset: h5py.Dataset, size: SizeCounter) -> Column:
    """By netCDF's conventions for missing values and for floats that are packed as integers."""
    stored, attributes = read_array(dataset, size), dataset.attrs
    values = np.where(stored == attributes.get("_FillValue", np.nan), np.nan, stored.astype(float))
    return np.asarray(values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0))


def _matlab_rois(rois: Any) -> Iterator[Columns]:
    """The rows of each cell, whose ID is its position in the ROI's lineage, counted from 1."""

    def listed(structs: Any) -> list[dict[str, Any]]:
        return [structs] if isinstance(structs, dict) else list(structs)

    for number, roi in enumerate(listed(rois)):
        for cell_id, cell in enumerate(listed(roi["lineage"]), start=1):
            frames = cell["frames"].ravel()
            constants = {"roi": number, "cell": cell_id, "mother": cell["mother"].item()}
            columns = {name: np.full(len(frames), value) for name, value in constants.items()}
            columns["frame"] = frames
            for name, values in cell.items():
                if name in _UNITS or re.fullmatch(r"fluo\d+", name):
                    if values.size != len(frames):
                        raise ValueError(f"cell {cell_id} does not have a {name} for each frame")
                    columns[name] = values.ravel()
            yield columns


DELTA = Tracker("DeLTA", signature=("idcell", "idpar", "frames"), read=_read, claims=_is_netcdf)
