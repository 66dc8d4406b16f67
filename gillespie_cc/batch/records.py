"""Encoding tasks and outcomes as records: a header, compressed JSON, and raw arrays.

Unlike a pickle, a record cannot run code when it is read.
"""

import json
import math
import struct
import zlib
from dataclasses import fields, is_dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from ..lineages import tasks

_HEADER = struct.Struct("<QQI")  # bytes of the JSON, bytes of the arrays, CRC-32 of both
_ALIGNMENT = 8


class DamagedRecord(Exception):
    """The record was cut short by a kill or a full disk, or was damaged later."""


def encode_record(value: Any) -> bytes:
    arrays = bytearray()
    plain = zlib.compress(json.dumps(_to_plain(value, arrays)).encode(), 1)
    checksum = zlib.crc32(arrays, zlib.crc32(plain))
    return b"".join([_HEADER.pack(len(plain), len(arrays), checksum), plain, arrays])


def read_record(file: BinaryIO, end: int) -> Any:
    """Decode the record at the file's position. It must end by the offset `end`."""
    header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise DamagedRecord
    plain_size, arrays_size, checksum = _HEADER.unpack(header)
    if not plain_size or file.tell() + plain_size + arrays_size > end:
        raise DamagedRecord
    plain, arrays = file.read(plain_size), bytearray(file.read(arrays_size))
    if zlib.crc32(arrays, zlib.crc32(plain)) != checksum:
        raise DamagedRecord
    return _from_plain(json.loads(zlib.decompress(plain)), arrays)


def _to_plain(value: Any, arrays: bytearray) -> Any:
    """`value` as JSON data, where a list's first item names a type. Arrays go into `arrays`."""
    if isinstance(value, np.ndarray):
        start = len(arrays)
        arrays += value.tobytes() + bytes(-value.nbytes % _ALIGNMENT)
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


def _from_plain(plain: Any, arrays: bytearray) -> Any:
    match plain:
        case dict():
            return {name: _from_plain(item, arrays) for name, item in plain.items()}
        case ["array", description, shape, start]:
            dtype = descr_to_dtype(_from_plain(description, arrays))
            return np.frombuffer(arrays, dtype, math.prod(shape), start).reshape(shape)
        case ["list", *items]:
            return [_from_plain(item, arrays) for item in items]
        case ["tuple", *items]:
            return tuple(_from_plain(item, arrays) for item in items)
        case ["range", start, stop]:
            return range(start, stop)
        case [name, parts]:
            return _class_named(name)(**_from_plain(parts, arrays))
    return plain


def _class_named(name: str) -> Any:
    """A dataclass or named tuple of `lineages.tasks`. No other class may be constructed."""
    kind = getattr(tasks, name, None)
    if not (is_dataclass(kind) or hasattr(kind, "_fields")):
        raise DamagedRecord
    return kind
