"""CRC-32 checksums for text that has no other protection: HDF5 attributes and JSON files."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

_ATTRIBUTE = "checksums"
_KEY = "checksum"
# h5py writes text as UTF-8 by default, so an attribute that a user rewrote has another type than
# this one. That distinguishes an edit from damage.
_TEXT_TYPE = h5py.string_dtype("ascii")


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def write_attributes(file: h5py.File, texts: Mapping[str, str]) -> None:
    """Write new text attributes by path, such as `cells/fate/unit`, and their checksums.

    The checksums are a fixed-length string, which HDF5 stores in a header that it does protect.
    """
    # h5py's low-level calls take a fifth of the time, which matters for a sweep's small files.
    kind, scalar = h5py.h5t.py_create(_TEXT_TYPE, logical=True), h5py.h5s.create(h5py.h5s.SCALAR)
    for path, text in texts.items():
        owner, _, name = f"/{path}".encode().rpartition(b"/")
        attribute = h5py.h5a.create(file.id, name, kind, scalar, obj_name=owner or b"/")
        attribute.write(np.array(text.encode(), _TEXT_TYPE))
        attribute.close()
    sums = {path: checksum(text) for path, text in texts.items()}
    file.attrs[_ATTRIBUTE] = np.bytes_(json.dumps(sums, separators=(",", ":")))


def verify_attributes(file: h5py.File, only: str | None = None) -> list[str]:
    """Return the attributes that a user rewrote. Raises ValueError for a damaged one.

    With `only`, the attributes of other tables than that one are left out.
    """
    if _ATTRIBUTE not in list(file.attrs):  # `in file.attrs` would be False for a damaged one
        return []
    rewritten = []
    for path, expected in json.loads(file.attrs[_ATTRIBUTE]).items():
        if only and "/" in path and not path.startswith(f"{only}/"):
            continue
        attributes, name = _attribute(file, path)
        if name not in attributes or checksum(as_text(attributes[name])) == expected:
            continue
        if h5py.check_string_dtype(attributes.get_id(name).dtype) == ("ascii", None):
            raise ValueError(f"the attribute {path} fails its checksum")
        rewritten.append(path)
    return rewritten


def as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _attribute(file: h5py.File, path: str) -> tuple[Any, str]:
    owner, _, name = path.rpartition("/")
    return file[f"/{owner}"].attrs, name


def json_with_checksum(plain: dict[str, Any]) -> str:
    """JSON text with a checksum of the values, which does not depend on spacing or line ends."""
    return json.dumps({_KEY: checksum(json.dumps(plain, sort_keys=True)), **plain}, indent=1) + "\n"


def verify_json_checksum(plain: dict[str, Any]) -> None:
    """Raise ValueError for a wrong checksum. It may be absent, as in files of release 0.1.0."""
    values = {key: value for key, value in plain.items() if key != _KEY}
    if plain.get(_KEY) not in (None, checksum(json.dumps(values, sort_keys=True))):
        raise ValueError(f'it fails its checksum; after an edit of yours, delete the line "{_KEY}"')
