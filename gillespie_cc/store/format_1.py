"""Detecting damage in result files of format 1, whose checksums are incomplete.

The indexes of chunks have no checksum. The chunks have Fletcher-32, which misses a chunk that is
all zeros, and a −1 that has become 0. So these checks look for zeros where none can be.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from .run import CHUNK_ROWS, Columns
from .schema import CELL_FATES, FAILURES, LINEAGE_FATES

_FLETCHER_BYTES = 4
_POSITIVE = {
    "cells": ("birth_volume", "end_volume", "birth_origins", "end_origins", "c_period"),
    "initiations": ("volume", "origins", "volume_per_origin"),
    "traces": ("volume", "origins", "dna"),
    "snapshots": ("volume", "origins", "dna"),
}


def check_table(
    table: str, columns: Mapping[str, h5py.Dataset], lengths: Mapping[str, int]
) -> None:
    """Raise ValueError if the table is damaged. `lengths` has the row count of every table."""
    for dataset in columns.values():
        _check_chunks(dataset)
    cells = 0
    for start in range(0, lengths[table], CHUNK_ROWS):
        rows = {name: dataset[start : start + CHUNK_ROWS] for name, dataset in columns.items()}
        ids = np.arange(start, min(start + CHUNK_ROWS, lengths[table]))
        with np.errstate(all="ignore"):
            for name, holds in _rules(table, rows, ids, lengths):
                if not holds.all():
                    raise ValueError(f"/{table}/{name} is impossible in row {ids[~holds][0]}")
        cells += int(rows["cells"].sum()) if table == "lineages" else 0
    if table == "lineages" and cells != lengths["cells"]:
        raise ValueError("/lineages/cells does not add up to the rows of /cells")


def _check_chunks(dataset: h5py.Dataset) -> None:
    """Check that the index lists every chunk, since HDF5 reads a missing chunk as zeros."""
    if not dataset.fletcher32 or dataset.compression:
        return  # the user has repacked the file
    (rows,), chunks = dataset.chunks, list[Any]()
    dataset.id.chunk_iter(chunks.append)
    size = rows * dataset.dtype.itemsize + _FLETCHER_BYTES
    starts = range(0, len(dataset), rows)
    if [(c.chunk_offset[0], c.filter_mask, c.size) for c in chunks] != [
        (start, 0, size) for start in starts
    ]:
        raise ValueError(f"the index of {dataset.name} is broken")
    for start in starts:  # a lookup uses keys of the index that `chunk_iter` does not read
        dataset.id.read_direct_chunk((start,))


def _rules(
    table: str, rows: Columns, ids: Any, lengths: Mapping[str, int]
) -> Iterator[tuple[str, Any]]:
    """Yield a column's name and, for each row, whether its value is possible."""
    for name in _POSITIVE.get(table, ()):
        yield name, rows[name] != 0
    for name, target in (("cell", "cells"), ("lineage", "lineages")):
        if name in rows:
            lowest = -1 if table == "firings" else 0
            yield name, (rows[name] >= lowest) & (rows[name] < lengths[target])
    for name in {"parent", "previous"} & set(rows):
        yield name, (rows[name] >= -1) & (rows[name] < ids)
    if table == "cells":
        divided = rows["fate"] == b"divided"
        yield "fate", np.isin(rows["fate"], np.array(CELL_FATES, "S"))
        yield "parent", (rows["parent"] < 0) == (rows["generation"] == 0)
        yield "end_time", ~divided | (rows["end_time"] > rows["birth_time"])
    elif table == "initiations":
        before = rows["previous_volume_per_origin"]
        yield "volume_per_origin", rows["volume_per_origin"] == rows["volume"] / rows["origins"]
        yield "previous", ((rows["previous"] < 0) == np.isnan(before)) & (before != 0)
    elif table == "firings":
        yield "volume", (rows["cell"] < 0) | (rows["volume"] != 0)
    elif table == "lineages":
        failed = np.isin(rows["fate"], np.array(FAILURES, "S"))
        yield "fate", np.isin(rows["fate"], np.array(LINEAGE_FATES, "S"))
        yield "failed_cells", failed == (rows["failed_cells"] > 0)
