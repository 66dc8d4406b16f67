"""Encoding tasks and outcomes as records: a header, compressed JSON, and raw arrays.

Unlike a pickle, a record cannot run code when it is read.
"""

import json
import math
import struct
import zlib
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from ..lineages import tasks

_HEADER = struct.Struct("<QQI")  # bytes of the JSON, bytes of the arrays, CRC-32 of both
_ALIGNMENT = 8


class DamagedRecord(OSError):
    """The record was cut short by a kill or a full disk, or was damaged later."""

    def __init__(self, message: str = "its journal was damaged while in use") -> None:
        super().__init__(message)


class StoredArray:
    """A one-dimensional array in a file. Taking a slice reads only that slice."""

    def __init__(self, file: BinaryIO, offset: int, dtype: np.dtype[Any], length: int) -> None:
        self._file, self._offset, self._dtype, self._length = file, offset, dtype, length

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        first, end, _ = rows.indices(self._length)
        values = np.empty(end - first, self._dtype)
        self._file.seek(self._offset + first * values.itemsize)
        if not _fill(values, self._file):
            raise DamagedRecord
        return values


def encode_record(value: Any) -> list[memoryview]:
    """Return the record in pieces, which share the memory of the arrays in `value`."""
    arrays = _Arrays()
    plain = zlib.compress(json.dumps(_to_plain(value, arrays)).encode(), 1)
    checksum = zlib.crc32(plain)
    for piece in arrays.pieces:
        checksum = zlib.crc32(piece, checksum)
    return [memoryview(_HEADER.pack(len(plain), arrays.size, checksum) + plain), *arrays.pieces]


def read_record(file: BinaryIO, end: int) -> Any:
    """Decode the record at the file's position. It must end by the offset `end`."""
    plain, arrays_size, checksum = _read_head(file, end)
    arrays = np.empty(arrays_size, np.uint8)
    if not _fill(arrays, file) or zlib.crc32(arrays.data, zlib.crc32(plain)) != checksum:
        raise DamagedRecord

    def array(dtype: np.dtype[Any], shape: list[int], start: int) -> NDArray[Any]:
        return np.frombuffer(arrays, dtype, math.prod(shape), start).reshape(shape)

    return _from_plain(json.loads(zlib.decompress(plain)), array)


def read_record_lazily(file: BinaryIO, end: int) -> Any:
    """Decode a record that `read_record` has verified, with each array as a `StoredArray`."""
    plain, offset = _read_head(file, end)[0], file.tell()
    return _from_plain(
        json.loads(zlib.decompress(plain)),
        lambda dtype, shape, start: StoredArray(file, offset + start, dtype, math.prod(shape)),
    )


def _read_head(file: BinaryIO, end: int) -> tuple[bytes, int, int]:
    """Return a record's compressed JSON, the size of its arrays, and its checksum."""
    header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise DamagedRecord
    plain_size, arrays_size, checksum = _HEADER.unpack(header)
    if not plain_size or file.tell() + plain_size + arrays_size > end:
        raise DamagedRecord
    return file.read(plain_size), arrays_size, checksum


def _fill(values: NDArray[Any], file: Any) -> bool:
    """Read from `file` into `values`, and return whether it had enough bytes."""
    return bool(file.readinto(values.view(np.uint8)) == values.nbytes)


class _Arrays:
    """The bytes of a record's arrays, each padded to the alignment."""

    def __init__(self) -> None:
        self.pieces: list[memoryview] = []
        self.size = 0

    def append(self, values: NDArray[Any]) -> int:
        """Return the offset of `values`."""
        start, padding = self.size, bytes(-values.nbytes % _ALIGNMENT)
        self.pieces.append(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
        self.pieces += [memoryview(padding)] if padding else []
        self.size += values.nbytes + len(padding)
        return start


def _to_plain(value: Any, arrays: _Arrays) -> Any:
    """`value` as JSON data, where a list's first item names a type. Arrays go into `arrays`."""
    if isinstance(value, np.ndarray):
        start = arrays.append(value)
        return ["array", _to_plain(dtype_to_descr(value.dtype), arrays), value.shape, start]
    if isinstance(value, dict):
        return {name: _to_plain(item, arrays) for name, item in value.items()}
    if hasattr(value, "_asdict"):
        return [type(value).__name__, _to_plain(value._asdict(), arrays)]
    if isinstance(value, list | tuple):
        return [type(value).__name__, *(_to_plain(item, arrays) for item in value)]
    if isinstance(value, range):
        return ["range", value.start, value.stop]
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return [type(value).__name__, _to_plain(parts, arrays)]
    return value.item() if isinstance(value, np.generic) else value


def _from_plain(plain: Any, make_array: Callable[..., Any]) -> Any:
    match plain:
        case dict():
            return {name: _from_plain(item, make_array) for name, item in plain.items()}
        case ["array", description, shape, start]:
            dtype = descr_to_dtype(_from_plain(description, make_array))
            return make_array(dtype, shape, start)
        case ["list", *items]:
            return [_from_plain(item, make_array) for item in items]
        case ["tuple", *items]:
            return tuple(_from_plain(item, make_array) for item in items)
        case ["range", start, stop]:
            return range(start, stop)
        case [name, parts]:
            return _class_named(name)(**_from_plain(parts, make_array))
    return plain


def _class_named(name: str) -> Any:
    """A dataclass or named tuple of `lineages.tasks`. No other class may be constructed."""
    kind = getattr(tasks, name, None)
    if not (is_dataclass(kind) or hasattr(kind, "_fields")):
        raise DamagedRecord
    return kind
