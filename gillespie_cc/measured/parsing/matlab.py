"""Variables of a MAT-file, of version 5 to 7 (through scipy) or 7.3 (HDF5).

A numeric array keeps MATLAB's shape, text becomes `str`, a struct a `dict`, and a cell array or
an array of structs a `list`. Function handles and objects are skipped, and never evaluated.
The layout of version 5 is that of MathWorks' "MAT-File Format".
"""

import io
import struct
import zlib
from collections.abc import Collection, Iterator
from itertools import cycle
from math import prod
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np

from .hdf5 import HDF5, member, open_hdf5, read_array
from .input_file import BLOCK_BYTES, InputFile
from .limits import BYTES_PER_NUMBER, SizeCounter, check_bytes, reading

_KIND = "a MAT-file"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15  # types of data elements
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _STRUCT, _CHAR, _LAST_NUMERIC = 1, 2, 4, 15  # classes of arrays
_UNREAD_CLASSES = {3, 5, 16, 17}  # objects, sparse arrays, function handles, opaque objects
_COMPLEX_FLAG = 0x800
_MAX_DEPTH = 16
_MAX_REFERENCES = 100_000


class _Variable(NamedTuple):
    name: str
    start: int  # of its data in the file
    length: int
    compressed: bool


def is_mat(file: InputFile) -> bool:
    return file.head.startswith(b"MATLAB ") and b"MAT-file" in file.head[:_HEADER_BYTES]


def variable_names(file: InputFile) -> set[str]:
    """Empty for a file of another format."""
    if not is_mat(file):
        return set()
    with reading(file.path, _KIND):
        if _is_hdf5(file):
            with open_hdf5(file) as root:
                return {name for name in root if isinstance(name, str)}
        check_bytes(file.path, file.path.stat().st_size)
        with file.path.open("rb") as stream:
            return {variable.name for variable in _variables(stream, _byte_order(file))}


def read_variables(
    file: InputFile, names: Collection[str], skipped: Collection[str] = ()
) -> dict[str, Any]:
    """Before version 7.3, fields of structs that are named in `skipped` are left empty."""
    size = SizeCounter(file.path)
    with reading(file.path, _KIND):
        if not _is_hdf5(file):
            return _read_version_5(file, names, skipped, size)
        with open_hdf5(file) as root:
            cache: dict[Any, Any] = {}
            return {name: _from_hdf5(member(root, name, file.path), size, cache) for name in names}


def _is_hdf5(file: InputFile) -> bool:
    return file.head.startswith(b"MATLAB 7.3") or file.head[512:].startswith(HDF5)


def _byte_order(file: InputFile) -> str:
    if file.head[126:128] not in (b"IM", b"MI"):
        raise ValueError("its header is invalid")
    return "<" if file.head[126:128] == b"IM" else ">"


def _variables(stream: BinaryIO, order: str) -> Iterator[_Variable]:
    end, start = stream.seek(0, io.SEEK_END), _HEADER_BYTES
    while start < end:
        stream.seek(start)
        kind, length = struct.unpack(f"{order}II", stream.read(8))
        if kind not in (_MATRIX, _COMPRESSED) or not 0 < length <= end - start - 8:
            raise ValueError(f"the variable at byte {start:,} is cut off or invalid")
        top = stream.read(min(length, 4096))
        if kind == _COMPRESSED:
            top = zlib.decompressobj().decompress(top, 4096)[8:]
        parts = _elements(memoryview(top), order)
        _, _, (_, name) = next(parts), next(parts), next(parts)
        yield _Variable(bytes(name).decode("latin-1"), start + 8, length, kind == _COMPRESSED)
        start += 8 + length


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the contents of each data element."""
    start = 0
    while start < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # up to four bytes are stored within the tag
            kind, length, begin, start = kind & 0xFFFF, kind >> 16, start + 4, start + 8
        else:
            begin, start = start + 8, start + 8 + length + -length % 8
        if begin + length > min(start, len(data)):
            raise ValueError("an array is longer than the variable that holds it")
        yield kind, data[begin : begin + length]


def _read_version_5(
    file: InputFile, names: Collection[str], skipped: Collection[str], size: SizeCounter
) -> dict[str, Any]:
    from scipy.io import loadmat

    order, checked = _byte_order(file), io.BytesIO()
    checked.write(file.head[:_HEADER_BYTES])
    numbers = SizeCounter(file.path)
    with file.path.open("rb") as stream:
        for variable in [stored for stored in _variables(stream, order) if stored.name in names]:
            stream.seek(variable.start)
            data = memoryview(stream.read(variable.length))
            if variable.compressed:
                data = _decompress(data, order, size)
            else:
                size.add(len(data))
            checked.writelines(_checked_array(data, order, skipped, numbers))
    checked.seek(0)
    arrays = loadmat(checked)
    return {name: _from_scipy(arrays[name]) if name in arrays else None for name in names}


def _decompress(data: memoryview, order: str, size: SizeCounter) -> memoryview:
    _, length = struct.unpack(f"{order}II", zlib.decompressobj().decompress(data[:BLOCK_BYTES], 8))
    size.add(length)
    stream = zlib.decompressobj()
    contents = stream.decompress(data, length + 16)
    if not stream.eof:
        raise ValueError("a compressed variable does not have the length that it states")
    return memoryview(contents)[8 : 8 + length]


def _checked_array(
    data: memoryview, order: str, skipped: Collection[str], numbers: SizeCounter, depth: int = 0
) -> list[bytes | memoryview]:
    """An array as a data element, with an empty array in place of each class that is not read.

    scipy trusts the types and shapes that a file states, and crashes Python if they are wrong.
    """

    def element(kind: int, pieces: list[bytes | memoryview]) -> list[bytes | memoryview]:
        length = sum(map(len, pieces))
        return [struct.pack(f"{order}II", kind, length), *pieces, bytes(-length % 8)]

    parts = list(_elements(data, order))
    flags = struct.unpack(f"{order}II", parts[0][1])[0] if parts else 0
    array_class = flags & 0xFF
    if not parts or array_class in _UNREAD_CLASSES:
        return element(_MATRIX, []) if depth else []
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    count = prod(shape)
    numbers.add(BYTES_PER_NUMBER * count)
    # After the flags, the shape and the name come `plain` elements of data, then `nested` arrays.
    plain, nested = 1 + bool(flags & _COMPLEX_FLAG and array_class != _CHAR), 0
    fields = [""]
    if array_class == _CELL:
        plain, nested = 0, count
    elif array_class == _STRUCT:
        (name_length,) = struct.unpack(f"{order}i", parts[3][1])
        names = np.frombuffer(parts[4][1], f"S{max(name_length, 1)}")
        fields = [name.decode("latin-1") for name in names]
        plain, nested = 2, count * len(fields)
    kinds = [kind for kind, _ in parts]
    if (
        not _CELL <= array_class <= _LAST_NUMERIC
        or depth > _MAX_DEPTH
        or min(shape) < 0
        or count > len(data)
        or len(parts) != 3 + plain + nested
        or not set(kinds[: 3 + plain]) <= _PLAIN_TYPES
        or not set(kinds[3 + plain :]) <= {_MATRIX}
    ):
        raise ValueError("an array does not have the type or shape that it states")
    pieces = [piece for kind, part in parts[: 3 + plain] for piece in element(kind, [part])]
    for field, (_, part) in zip(cycle(fields), parts[3 + plain :]):
        contents = part[:0] if field in skipped else part
        pieces += _checked_array(contents, order, skipped, numbers, depth + 1)
    return element(_MATRIX, pieces)


def _from_scipy(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return None
    if names := value.dtype.names:
        items = [{name: _from_scipy(item[name]) for name in names} for item in value.ravel("F")]
        return items[0] if len(items) == 1 else items
    if value.dtype.kind == "O":
        return [_from_scipy(item) for item in value.ravel("F")]
    if value.dtype.kind == "U":
        rows = [str(row) for row in value.ravel()]
        return rows if len(rows) > 1 else "".join(rows)
    return value.astype(float, copy=False) if value.dtype.kind in "biuf" else None


def _from_hdf5(node: Any, size: SizeCounter, cache: dict[Any, Any], depth: int = 0) -> Any:
    """`cache` holds what has been read, since many references may lead to one array."""
    if depth > _MAX_DEPTH or len(cache) > _MAX_REFERENCES:
        raise ValueError("its arrays are nested too deeply, or are too many")
    if node.id not in cache:
        cache[node.id] = _convert_hdf5(node, size, cache, depth + 1)
    return cache[node.id]


def _convert_hdf5(node: Any, size: SizeCounter, cache: dict[Any, Any], depth: int) -> Any:
    stated = node.attrs.get("MATLAB_class", b"")
    array_class = stated.decode() if isinstance(stated, bytes) else stated
    if isinstance(node, h5py.Group):
        if array_class != "struct":
            return None
        members = {name: member(node, name, size.where) for name in node}
        fields = {name: _from_hdf5(item, size, cache, depth) for name, item in members.items()}
        # In an array of structs, each field is a list of references without a class of its own.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in item.attrs
            for name, item in members.items()
        ):
            rows = zip(*fields.values(), strict=True)
            return [dict(zip(fields, row, strict=True)) for row in rows]
        return fields
    if node.attrs.get("MATLAB_empty", 0):  # the dataset then holds the shape
        return "" if array_class == "char" else np.empty((0, 0))
    if "MATLAB_object_decode" in node.attrs or node.dtype.names:
        return None
    values = read_array(node, size)
    if values.dtype.kind == "O":
        if values.size > _MAX_REFERENCES:
            raise ValueError("a cell array is too long")
        return [_from_hdf5(node.file[item], size, cache, depth) for item in values.ravel()]
    if array_class == "char":
        return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
    return values.T.astype(float, copy=False)
