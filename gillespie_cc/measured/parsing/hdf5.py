"""Arrays from other programs' HDF5 files, which include netCDF-4 and MATLAB 7.3."""

from math import prod
from typing import Any

import h5py
from numpy.typing import NDArray

from ...errors import InputError
from .input_file import InputFile
from .limits import BYTES_PER_NUMBER, SizeCounter, reading

HDF5 = b"\x89HDF\r\n\x1a\n"


def top_level_names(file: InputFile) -> set[str]:
    """The names of the root's members and attributes. Empty for a file of another format."""
    if not file.head.startswith(HDF5):
        return set()
    with reading(file.path, "HDF5"), open_hdf5(file) as root:
        return {name for name in (*root, *root.attrs) if isinstance(name, str)}


def open_hdf5(file: InputFile) -> h5py.File:
    return h5py.File(file.path, "r", locking="best-effort")


def member(group: h5py.Group, name: str, where: object) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink | None):
        raise _external_error(where, name)
    return group[name]


def read_array(dataset: h5py.Dataset, size: SizeCounter) -> NDArray[Any]:
    """Numbers or references. Their size is counted before they are decompressed."""
    if dataset.is_virtual or dataset.external:
        raise _external_error(size.where, dataset.name)
    if dataset.dtype.kind not in "biuf" and not h5py.check_ref_dtype(dataset.dtype):
        raise ValueError(f"{dataset.name} holds no numbers")
    size.add(BYTES_PER_NUMBER * max(prod(dataset.shape), prod(dataset.chunks or ())))
    values: NDArray[Any] = dataset[...]
    return values


def _external_error(where: object, name: str) -> InputError:
    return InputError(
        f"{where}: {name} is a link to data elsewhere, and links are not followed; "
        "save the data in the file itself."
    )
