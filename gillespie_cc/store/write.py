"""Writing a result file, a chunk of rows at a time."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .checksums import write_attributes
from .output import atomic_output
from .run import WARNINGS, Chunk, Run, software_versions, warnings_in
from .schema import FORMAT, FORMAT_VERSION, columns_of, tables_of

_ROWS_PER_WRITE = 1 << 14
_HDF5_VERSION = ("v110", "v110")  # the oldest with a checksum on each header and index


def write_run(
    path: Path,
    settings: dict[str, Any],
    chunks: Iterable[Chunk],
    *,
    force: bool = False,
    software: dict[str, str] | None = None,
    drafts: Path | None = None,
) -> None:
    """Write `chunks` to `path` in bounded memory. The file appears only when it is whole."""
    with (
        atomic_output(path, force, drafts) as draft,
        _plain_system_errors(),
        h5py.File(draft, "w", libver=_HDF5_VERSION, locking=False, rdcc_nbytes=0) as file,
    ):
        file.attrs["format_version"] = FORMAT_VERSION
        writers = {table: _TableWriter(file, table, settings) for table in tables_of(settings)}
        warnings: list[str] = []
        for chunk in chunks:
            warnings += warnings_in(chunk)
            for table, columns in chunk.items():
                if table != WARNINGS:
                    writers[table].append(columns)
        for writer in writers.values():
            writer.flush(everything=True)
        texts = _attributes(settings, software or software_versions())
        write_attributes(file, texts | ({WARNINGS: json.dumps(warnings)} if warnings else {}))


def save_run(path: Path, run: Run, *, force: bool = False) -> None:
    def chunks() -> Iterator[Chunk]:
        for table in run.tables:
            yield from ({table: columns} for columns in run.chunks(table))
        yield {WARNINGS: {"text": np.array(run.warnings)}}

    write_run(path, run.settings, chunks(), force=force, software=run.software)


def _attributes(settings: dict[str, Any], software: dict[str, str]) -> dict[str, str]:
    root = {"format": FORMAT, "seed": str(settings["run"]["seed"]), "config": json.dumps(settings)}
    versions = {f"{name}_version": version for name, version in software.items()}
    units = {
        f"{table}/{name}/unit": column.unit
        for table in tables_of(settings)
        for name, column in columns_of(table, settings).items()
    }
    return root | versions | units


@contextmanager
def _plain_system_errors() -> Iterator[None]:
    """Turn HDF5's long report of a system error, such as a full disk, into a plain OSError."""
    try:
        yield
    except (OSError, RuntimeError, ValueError) as error:
        if match := re.search(r"errno = (\d+)", f"{error} {error.__context__}"):
            raise OSError(int(match[1]), os.strerror(int(match[1]))) from None
        raise


class _TableWriter:
    """Gathers rows into whole HDF5 chunks, so that each is written and checksummed once."""

    def __init__(self, file: h5py.File, table: str, settings: dict[str, Any]) -> None:
        self._group = file.create_group(table, track_order=True)
        schema = columns_of(table, settings)
        self._dtypes = {
            name: column.dtype(settings["run"]["method"]) for name, column in schema.items()
        }
        self._pending = {name: [np.empty(0, dtype)] for name, dtype in self._dtypes.items()}
        self._pending_rows = 0
        self._datasets: dict[str, h5py.Dataset] = {}

    def append(self, columns: dict[str, Any]) -> None:
        for name, pieces in self._pending.items():
            # A copy, as a view of a few rows would keep its whole task's tables in memory.
            pieces.append(columns[name].astype(self._dtypes[name]))
        self._pending_rows += len(next(iter(columns.values())))
        if self._pending_rows >= _ROWS_PER_WRITE:
            self.flush(everything=False)

    def flush(self, everything: bool) -> None:
        rows = self._pending_rows - (0 if everything else self._pending_rows % _ROWS_PER_WRITE)
        for name, pieces in self._pending.items():
            values = np.concatenate(pieces)
            if name in self._datasets:
                dataset = self._datasets[name]
                dataset.resize((len(dataset) + rows,))
                dataset[len(dataset) - rows :] = values[:rows]
            else:
                self._datasets[name] = self._create(name, values[:rows])
            pieces[:] = [values[rows:].copy()]
        self._pending_rows -= rows

    def _create(self, name: str, values: Any) -> h5py.Dataset:
        chunk = min(max(len(values), 1), _ROWS_PER_WRITE)
        # Fletcher-32 misses a chunk of zeros, and a −1 that has become 0. Deflate at level 0
        # compresses nothing, but adds zlib's checksum, which every reader of HDF5 verifies.
        checks = {"compression": "gzip", "compression_opts": 0, "fletcher32": True}
        return self._group.create_dataset(
            name, data=values, maxshape=(None,), chunks=(chunk,), **checks
        )
