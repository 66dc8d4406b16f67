"""Files: a result's tables and their HDF5 format, a sweep's index, and safe output."""

from .read import DamagedFile, looks_like_hdf5, open_run, read_run
from .run import Chunk, Columns, Run
from .write import save_run, write_run

__all__ = [
    "Chunk",
    "Columns",
    "DamagedFile",
    "Run",
    "looks_like_hdf5",
    "open_run",
    "read_run",
    "save_run",
    "write_run",
]
