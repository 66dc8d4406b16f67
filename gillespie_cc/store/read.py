"""Reading result files, with a specific message for each way in which a file can be bad."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pydantic import ValidationError

from ..errors import InputError
from ..schema import Config
from ..text.warnings import warn
from .checksums import as_text, verify_attributes
from .format_1 import check_table
from .heap_check import HeapCheckedFile
from .run import WARNINGS, Run
from .schema import FORMAT, FORMAT_VERSION, columns_of, tables_of

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SOFTWARE = ("gillespie_cc", "python", "numpy", "numba", "h5py")
# h5py raises any of these for an error in the HDF5 library.
_HDF5_ERRORS = (OSError, LookupError, TypeError, ValueError, RuntimeError, OverflowError)


class DamagedFile(InputError):
    """The file is damaged or is not a result, so reading it again cannot help."""


def looks_like_hdf5(path: str | Path) -> bool:
    """Whether `path` has the suffix or the signature of an HDF5 file, intact or not."""
    if Path(path).suffix.lower() in (".h5", ".hdf5"):
        return True
    return Path(path).is_file() and _first_bytes(path) == _SIGNATURE


@contextmanager
def open_run(path: str | Path, only: str | None = None) -> Iterator[Run]:
    """A result file whose columns are read on demand, while the context lasts.

    With `only`, just the table of that name is opened and checked, which is several times faster.
    """
    with ExitStack() as cleanup:
        yield _Reader(path, cleanup, only).run


def read_run(path: str | Path) -> Run:
    """Read a whole result file into memory."""
    with open_run(path) as run:
        tables = {
            table: {name: run.column(table, name) for name in columns}
            for table, columns in run.tables.items()
        }
    return Run(run.settings, run.software, tables, run.warnings)


class _Reader:
    def __init__(self, path: str | Path, cleanup: ExitStack, only: str | None) -> None:
        self._path, self._only = path, only
        try:
            self._raw_file = cleanup.enter_context(HeapCheckedFile(path))
        except OSError as error:
            raise _unreadable(path, error) from None
        with self._translating_errors():
            self._file = cleanup.enter_context(self._open())
            self._raw_file.expects_heaps = True
            version = self._version()
            settings = self._settings(version)
            software = {
                name: as_text(self._file.attrs[f"{name}_version"])
                for name in _SOFTWARE
                if f"{name}_version" in self._file.attrs
            }
            run_warnings = tuple(map(str, json.loads(self._file.attrs.get(WARNINGS, "[]"))))
            self._raw_file.expects_heaps = False
            names = [only] if only and version > 1 else tables_of(settings)
            self._tables = {table: self._table(table, settings, version) for table in names}
            self.lengths = {table: self._length(table) for table in self._tables}
        # Format 1 has weak checksums, so each table is checked when it is first read.
        self._unchecked = set(self._tables if version == 1 else ())
        tables = {
            table: {name: _Column(self, table, name) for name in columns}
            for table, columns in self._tables.items()
        }
        self.run = Run(settings, software, tables, run_warnings)

    def read(self, table: str, name: str, rows: slice) -> Any:
        with self._translating_errors(f"/{table}: "):
            try:
                if table in self._unchecked:
                    check_table(table, self._stored(table), self.lengths)
                    self._unchecked.remove(table)
                return np.require(self._tables[table][name][rows], requirements="W")
            except OSError:
                self._check_filters(table)
                raise

    def _stored(self, table: str) -> dict[str, h5py.Dataset]:
        """The columns that are in the file, without those that stand in for a later format's."""
        columns = self._tables[table].items()
        return {name: column for name, column in columns if isinstance(column, h5py.Dataset)}

    def _check_filters(self, table: str) -> None:
        for dataset in self._stored(table).values():
            pipeline = dataset.id.get_create_plist()
            for code, *_ in map(pipeline.get_filter, range(pipeline.get_nfilters())):
                if not h5py.h5z.filter_avail(code):
                    raise InputError(
                        f"{self._path}: {dataset.name} is packed with HDF5's filter {code}, which "
                        "is not installed here; install it, or repack the file with gzip."
                    ) from None

    @contextmanager
    def _translating_errors(self, place: str = "") -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _HDF5_ERRORS as error:
            if self._raw_file.system_error is not None:
                raise _unreadable(self._path, self._raw_file.system_error) from None
            if "memory allocation failed" in str(error):
                raise InputError(f"{self._path}: cannot be read ({error}); free memory.") from None
            cause = str(error) if str(error).startswith("/") else place + str(error)
            raise DamagedFile(
                f"{self._path}: is damaged ({cause}); restore it from a copy, or rerun."
            ) from None

    def _open(self) -> h5py.File:
        try:
            return h5py.File(self._raw_file, "r", rdcc_nbytes=0)
        except _HDF5_ERRORS as error:
            if self._raw_file.system_error is not None:
                raise
            if not _SIGNATURE.startswith(_first_bytes(self._path)):
                raise DamagedFile(
                    f"{self._path}: is not an HDF5 file, or its start is damaged; give a result "
                    "written by the run command."
                ) from None
            if "truncated" in str(error) or Path(self._path).stat().st_size < 512:
                raise DamagedFile(
                    f"{self._path}: is truncated, as after an interrupted copy; copy it again, "
                    "or rerun."
                ) from None
            raise

    def _version(self) -> int:
        attributes = self._file.attrs
        stated = attributes.get("format_version", 0)
        has_checksums = isinstance(stated, np.integer) and 2 <= stated <= FORMAT_VERSION
        if has_checksums and "config" in verify_attributes(self._file, self._only):
            message = (
                f"{self._path}: its settings were rewritten after the run, and may not be those "
                "that made its cells."
            )
            warn(None, [message])
        if "format" not in attributes or as_text(attributes["format"]) != FORMAT:
            raise DamagedFile(
                f"{self._path}: is an HDF5 file of another program, not a {FORMAT} result; "
                "give a file written by the run command."
            )
        version = attributes["format_version"]
        if not isinstance(version, np.integer) or version < 1:
            raise ValueError(f"its format_version is {version!r}")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._path}: has format version {version}, newer than the {FORMAT_VERSION} that "
                f"this installation reads; upgrade {FORMAT}."
            )
        return int(version)

    def _settings(self, version: int) -> dict[str, Any]:
        settings: dict[str, Any] = json.loads(self._file.attrs["config"])
        if version == 1:
            self._check_settings(settings)
        return settings

    def _check_settings(self, settings: dict[str, Any]) -> None:
        if str(settings["run"]["seed"]) != as_text(self._file.attrs["seed"]):
            raise ValueError("its two copies of the seed differ")
        try:
            Config.model_validate(settings)
        except ValidationError as failure:
            # Only garbled names are damage: a later release may refuse a value that once ran.
            for problem in failure.errors():
                if problem["type"] in ("extra_forbidden", "literal_error"):
                    key = ".".join(map(str, problem["loc"]))
                    raise ValueError(f"the setting {key} is garbled") from None

    def _table(self, table: str, settings: dict[str, Any], version: int) -> dict[str, Any]:
        datasets: dict[str, Any] = {}
        for name, column in columns_of(table, settings).items():
            dtype = column.dtype(settings["run"]["method"])
            if column.since > version:
                length = len(next(iter(datasets.values()), ()))
                unknown = dtype.type(np.nan if column.kind == "float" else 0)
                datasets[name] = np.broadcast_to(unknown, length)
                continue
            if name == "family" and table == "lineages" and version == 1:
                datasets[name] = np.arange(len(datasets["fate"]))  # all founders were unrelated
                continue
            if f"{table}/{name}" not in self._file:
                raise ValueError(f"/{table}/{name} is missing")
            dataset = datasets[name] = self._file[table][name]
            if getattr(dataset, "ndim", 0) != 1 or dataset.dtype != dtype:
                raise ValueError(f"/{table}/{name} is not a column of {dtype}")
        return datasets

    def _length(self, table: str) -> int:
        lengths = {len(dataset) for dataset in self._tables[table].values()}
        if len(lengths) != 1:
            raise ValueError(f"the columns of /{table} differ in length")
        return lengths.pop()


@dataclass
class _Column:
    """A column of an open file, which is read when it is sliced."""

    reader: _Reader
    table: str
    name: str

    def __len__(self) -> int:
        return self.reader.lengths[self.table]

    def __getitem__(self, rows: slice) -> Any:
        return self.reader.read(self.table, self.name, rows)


def _first_bytes(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(len(_SIGNATURE))
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: str | Path, error: OSError) -> InputError:
    remedy = "check the path" if isinstance(error, FileNotFoundError) else "check it, and try again"
    return InputError(f"{path}: cannot be read ({error.strerror}); {remedy}.")
