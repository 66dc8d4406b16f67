"""One small movie, written as each tracker writes it."""

import h5py
import numpy as np
import pytest
import scipy.io
from analysing import command, quietly

import gillespie_cc as gcc

# Each cell's mother, first frame, and length in each frame.
CELLS = {
    1: (0, 0, [34, 37, 40]),
    2: (1, 3, [20, 24, 29, 35, 42]),
    3: (1, 3, [22, 27, 33, 40]),
    4: (2, 8, [21, 25, 30]),
    5: (2, 8, [23, 28, 34]),
    6: (3, 7, [19, 23, 28, 33]),
    7: (3, 7, [21, 25, 30, 36]),
}
FRAMES = 11
EXPECTED = {
    "cells": 7,
    "whole_cycles": 2,
    "generation_time_mean": 4.5,
    "birth_size_mean": 21,
    "division_size_mean": 122 / 3,
}


def summary(source, **options):
    return quietly(gcc.load(source, **options).summary)


def assert_movie(found, **changes):
    expected = EXPECTED | changes
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def messages(found, kind="warnings"):
    return found[kind] or ""


def refusal(*arguments):
    outcome = command("summary", *arguments)
    assert outcome.status != 0 and not outcome.out
    return " ".join(outcome.err.split())


def graph():
    """Spots by their IDs, which are 100 × cell + frame, and the edges between them."""
    spots, edges = {}, []
    for cell, (mother, first, lengths) in CELLS.items():
        for frame, length in enumerate(lengths, start=first):
            spots[100 * cell + frame] = {"FRAME": frame, "POSITION_T": 5 * frame}
            spots[100 * cell + frame] |= {"ELLIPSE_MAJOR": length, "AREA": 10 * length, "RADIUS": 3}
            if previous := cell if frame > first else mother:
                edges.append((100 * previous + frame - 1, 100 * cell + frame))
    return spots, edges


def trackmate_xml(path, spots=None, edges=None, hidden=(), space="micron", time="min"):
    spots, edges = spots or graph()[0], edges or graph()[1]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<TrackMate version="7.11.1">']
    lines += [f'<Model spatialunits="{space}" timeunits="{time}">', "<AllSpots><SpotsInFrame>"]
    for spot, features in spots.items():
        attributes = " ".join(f'{name}="{value}"' for name, value in features.items())
        lines.append(f'<Spot ID="{spot}" name="ID{spot}" {attributes}>0.5 1.5</Spot>')
    lines.append("</SpotsInFrame></AllSpots><AllTracks>")
    for track, links in enumerate([edges, hidden]):
        lines.append(f'<Track TRACK_ID="{track}">')
        lines += [f'<Edge SPOT_SOURCE_ID="{a}" SPOT_TARGET_ID="{b}" />' for a, b in links]
        lines.append("</Track>")
    lines.append('</AllTracks><FilteredTracks><TrackID TRACK_ID="0" /></FilteredTracks>')
    path.write_text("\n".join([*lines, "</Model></TrackMate>"]), encoding="utf-8")
    return path


def trackmate_tables(spots_path, edges_path, extra_rows=True, scale=1):
    spots, edges = graph()
    header = ["LABEL,ID,TRACK_ID,POSITION_T,FRAME,ELLIPSE_MAJOR,AREA"]
    links = ["LABEL,TRACK_ID,SPOT_SOURCE_ID,SPOT_TARGET_ID,LINK_COST"]
    if extra_rows:
        header += ["Label,Spot ID,Track ID,T,Frame,Ellipse long axis,Area"] * 2
        header += [",,,(min),,(µm),(µm^2)"]
        links += ["Label,Track ID,Source spot ID,Target spot ID,Edge cost"] * 2 + [",,,,(cost)"]
    for spot, f in spots.items():
        sizes = f"{scale * f['ELLIPSE_MAJOR']},{f['AREA']}"
        header.append(f"ID{spot},{spot},0,{f['POSITION_T']},{f['FRAME']},{sizes}")
    links += [f"ID{a} → ID{b},0,{a},{b},1.5" for a, b in edges]
    for path, lines in ((spots_path, header), (edges_path, links)):
        path.parent.mkdir(exist_ok=True)
        path.write_text("\r\n".join(lines) + "\r\n", encoding="utf-8")
    return spots_path, edges_path


def geff(path, version=2, axis=None, size="length", missing=(), **array_options):
    zarr = pytest.importorskip("zarr")
    spots, edges = graph()
    root = zarr.open_group(path, mode="w", zarr_format=version)
    root.attrs["geff"] = {
        "geff_version": "1.1",
        "directed": True,
        "axes": [{"name": "t", "type": "time"} | (axis or {"unit": "frame"})],
        "node_props_metadata": {size: {"identifier": size, "unit": "micrometer"}},
    }
    lengths = [0 if spot in missing else f["ELLIPSE_MAJOR"] for spot, f in spots.items()]
    arrays = {
        "nodes/ids": np.array(list(spots), np.uint64),
        "edges/ids": np.array(edges, np.uint64),
        "nodes/props/t/values": np.array([f["FRAME"] for f in spots.values()]),
        f"nodes/props/{size}/values": np.array(lengths, float),
        f"nodes/props/{size}/missing": np.isin(list(spots), missing),
        "nodes/props/covariance/values": np.ones((len(spots), 2, 2)),
    }
    for name, values in arrays.items():
        options = array_options if values.ndim == 1 else {}
        root.create_array(name, data=values, **options)
    root.create_array("nodes/props/name/values", shape=len(spots), dtype=str)[:] = "cell"
    return path


def track_list(path, *more):
    lines = [
        f"{c} {first} {first + len(s) - 1} {mother}" for c, (mother, first, s) in CELLS.items()
    ]
    path.write_text("\n".join([*lines, *more]) + "\n")
    return path


def clist(with_frames=True):
    names = ["Cell ID", "Cell age", "stat0", "Long axis (L) birth", "Long axis (L) death"]
    names += ["Area birth", "Area death", "Mother ID", "Daughter1 ID", "Generation"]
    rows, series = [], np.full((len(CELLS), 3, FRAMES), np.nan)
    for cell, (mother, first, lengths) in CELLS.items():
        daughter = next((other for other in CELLS if CELLS[other][0] == cell), np.nan)
        status = 0 if not mother else 2 if daughter > 0 else 1
        ends = [lengths[0], lengths[-1], 10 * lengths[0], 10 * lengths[-1]]
        rows.append([cell, len(lengths) - 1, status, *ends, mother, daughter, cell.bit_length()])
        values = [[cell] * len(lengths), lengths, 10 * np.array(lengths)]
        series[cell - 1, :, first : first + len(lengths)] = values
    fields = {"def": np.array(names, object), "data": np.array(rows), "gate": np.empty((0, 0))}
    if with_frames:
        fields["def3D"] = np.array(["Cell ID", "Long axis (L) ", "Area "], object)
        fields["data3D"] = series
    return fields


def mat_5(path, variables, compressed=True):
    scipy.io.savemat(path, variables, do_compression=compressed)
    return path


def mat_73(path, variables):
    """As MATLAB's -v7.3 does: transposed, with text as UTF-16 and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                put(node, field, item)
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            node, kind = group.create_dataset(name, data=codes), "char"
        elif not value.size:
            node, kind = group.create_dataset(name, data=np.zeros(2, np.uint64)), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif value.dtype == object:
            store = group.file.require_group("#refs#")
            links = [[put(store, str(len(store)), item).ref] for item in value]
            node, kind = group.create_dataset(name, data=links, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=value.T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM")
    return path


def delta_cells():
    """Each of DeLTA's cells, in which a mother keeps her ID: its mother, frames and lengths."""
    cells = []
    for mother, cycles in ((0, [1, 2, 4]), (1, [3, 6]), (2, [7]), (1, [5])):
        lengths = np.concatenate([CELLS[cycle][2] for cycle in cycles]).astype(np.float32)
        cells.append((mother, CELLS[cycles[0]][1] + np.arange(len(lengths)), lengths))
    return cells


def delta_nc(path, groups=("roi00",), transposed=False):
    cells = delta_cells()
    length = np.full((len(cells), FRAMES), np.nan, np.float32)
    for row, (_, frames, lengths) in zip(length, cells, strict=True):
        row[frames] = lengths
    with h5py.File(path, "w") as root:
        for number, name in enumerate(groups):
            group = root.require_group(name)
            group["frame"], group["cell"] = np.arange(FRAMES), np.arange(1, 5, dtype=np.uint16)
            group["frame"].attrs["_Netcdf4Dimid"] = 2 * number
            group["cell"].attrs["_Netcdf4Dimid"] = 2 * number + 1
            group["mother"] = np.array([mother for mother, _, _ in cells], np.uint16)
            group["first_frame"] = [frames[0] for _, frames, _ in cells]
            group["last_frame"] = [frames[-1] for _, frames, _ in cells]
            for feature, values in (("length", length), ("area", 10 * length)):
                group[feature] = values.T if transposed else values
                axes = 2 * number + np.array([0, 1] if transposed else [1, 0])
                group[feature].attrs["_Netcdf4Coordinates"] = axes
            group["fluo"] = np.dstack([2 * length, 3 * length])
            # The images are far past the limit on size, which holds only for what is read.
            group.create_dataset("img_stack", (FRAMES, 10**5, 10**5), "f4", chunks=(1, 99, 99))
    return path


def delta_mat(path):
    lineage = [
        {"mother": mother, "frames": frames + 1.0, "length": lengths, "edges": ["", "+x"]}
        for mother, frames, lengths in delta_cells()
    ]
    rois = [
        {"lineage": lineage, "labelsstack": np.zeros((FRAMES, 40, 40), np.uint16)},
        {"lineage": []},
    ]
    return mat_5(path, {"res": rois, "moviedimensions": [40, 40, 1, FRAMES]}, compressed=False)


# Each writes the movie into a folder, with times in frames.
WRITERS = {
    "clist 5": lambda folder: mat_5(folder / "clist.mat", clist()),
    "clist 5, uncompressed": lambda folder: mat_5(folder / "clist.mat", clist(), compressed=False),
    "clist without data3D": lambda folder: mat_5(folder / "clist.mat", clist(with_frames=False)),
    "clist as a struct": lambda folder: mat_5(folder / "xy1.mat", {"clist": clist()}),
    "clist 7.3": lambda folder: mat_73(folder / "clist.mat", clist()),
    "clist 7.3 as a struct": lambda folder: mat_73(folder / "xy1.mat", {"clist": clist()}),
    "DeLTA": lambda folder: delta_nc(folder / "Position000000.nc"),
    "DeLTA, one ROI": lambda folder: delta_nc(folder / "roi.nc", groups=["/"]),
    "DeLTA, transposed": lambda folder: delta_nc(folder / "saved.h5", transposed=True),
    "DeLTA 2": lambda folder: delta_mat(folder / "Position000000.mat"),
    "TrackMate": lambda folder: trackmate_xml(folder / "movie.xml", space="pixel", time="frame"),
    "GEFF 2": lambda folder: geff(folder / "movie.geff"),
    "GEFF 3": lambda folder: geff(folder / "movie.zarr", version=3),
}
