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
from .output import atomic_output, sync_file
from .run import WARNINGS, Chunk, Run, software_versions, warnings_in
from .schema import FORMAT, FORMAT_VERSION, columns_of, tables_of

_ROWS_PER_WRITE = 1 << 14
_BYTES_PER_SYNC = 8e6  # so that little is left to wait for when the last row has come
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
        synced = 0
        for chunk in chunks:
            warnings += warnings_in(chunk)
            for table, columns in chunk.items():
                if table != WARNINGS:
                    writers[table].append(columns)
            if (size := file.id.get_filesize()) > synced + _BYTES_PER_SYNC:
                sync_file(draft)
                synced = size
        for writer in writers.values():
            writer.flush()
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
        self._buffers = {
            name: np.empty(_ROWS_PER_WRITE, column.dtype(settings["run"]["method"]))
            for name, column in columns_of(table, settings).items()
        }
        self._buffered = self._written = 0
        self._datasets: dict[str, h5py.Dataset] = {}

    def append(self, columns: dict[str, Any]) -> None:
        first, rows = 0, len(next(iter(columns.values())))
        while count := min(rows - first, _ROWS_PER_WRITE - self._buffered):
            free = slice(self._buffered, self._buffered + count)
            for name, buffer in self._buffers.items():
                buffer[free] = columns[name][first : first + count]
            first, self._buffered = first + count, free.stop
            if self._buffered == _ROWS_PER_WRITE:
                self.flush()

    def flush(self) -> None:
        rows, total = self._buffered, self._written + self._buffered
        if not self._datasets:
            for name, buffer in self._buffers.items():
                self._datasets[name] = self._create(name, buffer[:rows])
        elif rows:
            # Resizing and slicing through h5py's `Dataset` would take as long as the writing.
            source, target = h5py.h5s.create_simple((rows,)), h5py.h5s.create_simple((total,))
            target.select_hyperslab((self._written,), (rows,))
            for name, buffer in self._buffers.items():
                self._datasets[name].id.set_extent((total,))
                self._datasets[name].id.write(source, target, buffer[:rows])
        self._buffered, self._written = 0, total

    def _create(self, name: str, values: Any) -> h5py.Dataset:
        # Fletcher-32 misses a chunk of zeros, and a −1 that has become 0. Deflate at level 0
        # compresses nothing, but adds zlib's checksum, which every reader of HDF5 verifies.
        checks = {"compression": "gzip", "compression_opts": 0, "fletcher32": True}
        return self._group.create_dataset(
            name, data=values, maxshape=(None,), chunks=(max(len(values), 1),), **checks
        )
