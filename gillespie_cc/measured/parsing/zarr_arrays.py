"""Numeric arrays of a Zarr folder, in format 2 or 3.

An array's metadata names the codecs that decode it, and one of those, `pickle`, runs stored code.
So the metadata is checked here before the library sees it.
"""

import json
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...extras import require
from ...text.messages import quote
from .limits import BYTES_PER_NUMBER, SizeCounter, check_bytes

_METADATA = ("zarr.json", ".zarray", ".zgroup", ".zattrs")
_COMPRESSORS = {"blosc", "zstd", "lz4", "gzip", "zlib"}
_SHARDING = "sharding_indexed"
_OTHER_CODECS = {"bytes", "transpose", "crc32c", "delta", "shuffle", _SHARDING}
_MAX_METADATA_BYTES = 10**8
_MAX_CHUNKS = 20_000


def is_zarr(folder: Path) -> bool:
    return any((folder / name).is_file() for name in _METADATA)


def attributes(folder: Path) -> dict[str, Any]:
    if (folder / "zarr.json").is_file():
        return dict(_json(folder / "zarr.json").get("attributes") or {})
    return _json(folder / ".zattrs") if (folder / ".zattrs").is_file() else {}


def read_numbers(folder: Path, size: SizeCounter, dimensions: int = 1) -> NDArray[Any] | None:
    """The array, or None if it holds text or objects, or has other dimensions."""
    version = 3 if (folder / "zarr.json").is_file() else 2
    metadata = _json(folder / ("zarr.json" if version == 3 else ".zarray"))
    try:
        dtype = np.dtype(metadata["data_type" if version == 3 else "dtype"])
    except (TypeError, ValueError):  # Zarr's types of text are unknown to numpy
        return None
    shape = metadata["shape"]
    if dtype.kind not in "biuf" or len(shape) != dimensions:
        return None
    if not prod(shape):
        return np.zeros(shape, dtype)
    compressor = _compressor(folder, metadata)
    zarr = require("zarr", "trackers", f"{size.where}: reading GEFF")
    array = zarr.open_array(zarr.storage.LocalStore(folder), mode="r", zarr_format=version)
    padded = [
        -(-n // step) * step for n, step in zip(shape, array.shards or array.chunks, strict=True)
    ]
    size.add(BYTES_PER_NUMBER * prod(padded))
    if prod(padded) > _MAX_CHUNKS * prod(array.chunks):
        raise InputError(
            f"{folder}: has more than the limit of {_MAX_CHUNKS:,} chunks; save it in larger ones."
        )
    for chunk in _stored_chunks(folder, metadata, array):
        _check_chunk(chunk, compressor, prod(array.chunks) * dtype.itemsize)
    return np.asarray(array[...])


def _json(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise ValueError(f"{path} is missing")
    check_bytes(path, path.stat().st_size, _MAX_METADATA_BYTES)
    return dict(json.loads(path.read_bytes()))


def _codec_names(codecs: list[dict[str, Any]]) -> Iterator[str]:
    for codec in filter(None, codecs):
        if "id" in codec and "name" in codec:
            raise ValueError("a codec has two names")
        yield str(codec.get("id") or codec["name"]).removeprefix("numcodecs.")
        settings = codec.get("configuration") or {}
        yield from _codec_names([*settings.get("codecs", ()), *settings.get("index_codecs", ())])


def _compressor(folder: Path, metadata: dict[str, Any]) -> str:
    """The name of the array's compressor, or "", provided that all its codecs are allowed."""
    listed = [*(metadata.get("filters") or ()), *metadata.get("codecs", ())]
    names = list(_codec_names([*listed, metadata.get("compressor") or {}]))
    compressors = [name for name in names if name not in _OTHER_CODECS]
    if len(compressors) > 1 or not set(compressors) <= _COMPRESSORS or _SHARDING in names[1:]:
        raise InputError(
            f"{folder}: is encoded with {quote(', '.join(names))}, which is refused because some "
            f"codecs run stored code; save it with one of {', '.join(sorted(_COMPRESSORS))}."
        )
    return "".join(compressors)


def _stored_chunks(folder: Path, metadata: dict[str, Any], array: Any) -> Iterator[bytes]:
    """The bytes of each chunk as they are stored, without a checksum at their end."""
    codecs = metadata.get("codecs", [])
    sharding = codecs[0]["configuration"] if array.shards else None
    inner = list(_codec_names(sharding["codecs"] if sharding else codecs))
    end = -4 if inner[-1:] == ["crc32c"] else None
    steps = zip(array.shape, array.shards or array.chunks, strict=True)
    for position in np.ndindex(*(-(-length // step) for length, step in steps)):
        path = folder / array.metadata.encode_chunk_key(position)
        if not path.exists():  # a chunk that holds only the fill value is not stored
            continue
        if not path.is_file():
            raise ValueError(f"{path} is not a file")
        check_bytes(path, path.stat().st_size)
        data = path.read_bytes()
        if not sharding:
            yield data[:end]
            continue
        # A shard holds several chunks, and an index with the offset and the length of each.
        count = prod(array.shards) // prod(array.chunks)
        checksum = 4 if "crc32c" in _codec_names(sharding["index_codecs"]) else 0
        at_start = sharding.get("index_location") == "start"
        offset = 0 if at_start else len(data) - 16 * count - checksum
        for start, length in np.frombuffer(data, "<u8", 2 * count, offset).reshape(-1, 2).tolist():
            if start != 2**64 - 1:
                yield data[start : start + length][:end]


def _check_chunk(chunk: bytes, compressor: str, expected: int) -> None:
    """The library would decompress a chunk whole, however far it exceeds its stated size."""
    if compressor in ("gzip", "zlib"):
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
        stream.decompress(chunk, expected + 1)
        if not stream.eof or stream.unused_data:
            raise ValueError("a chunk does not have the size that its array states")
    elif compressor:
        # Blosc reads as many bytes as its header states, even past the end of the chunk.
        if compressor == "blosc" and not 16 <= int.from_bytes(chunk[12:16], "little") <= len(chunk):
            raise ValueError("a chunk is cut off")
        codecs = require("numcodecs", "trackers", "reading GEFF")
        codecs.get_codec({"id": compressor}).decode(chunk, out=bytearray(expected))
