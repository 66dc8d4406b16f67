"""Plain-data records, declared as classes so that their fields have names and types.

A subclass of `Record` is never instantiated: it describes a numpy record, which compiled code
receives as one pointer and reads at fixed offsets.
"""

from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Words = NDArray[np.uint64]
Index = Annotated[int, np.uint32]  # unsigned, so that indexing needs no test for a negative value
_CACHE_LINE = 64
_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}


class Record:
    """Fields are scalars, other records, or `Annotated[Floats | Words | list[...], length]`."""


R = TypeVar("R", bound=Record)
_DTYPES: dict[type[Record], np.dtype[Any]] = {}


def dtype_of(layout: type[Record]) -> np.dtype[Any]:
    if layout not in _DTYPES:
        hints = get_type_hints(layout, include_extras=True)
        fields = np.dtype([(name, _field_dtype(hint)) for name, hint in hints.items()], align=True)
        _DTYPES[layout] = np.dtype((np.record, fields), align=True)
    return _DTYPES[layout]


def new_records(layout: type[Record], count: int) -> NDArray[Any]:
    """Zeroed, and starting on a cache line, which vector instructions prefer."""
    size = count * dtype_of(layout).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype_of(layout))


def new_record(layout: type[R]) -> R:
    record: R = new_records(layout, 1)[0]
    return record


def _field_dtype(hint: Any) -> Any:
    if get_origin(hint) is not Annotated:
        return _SCALARS.get(hint) or dtype_of(hint)
    base, detail = get_args(hint)
    if base is int:
        return detail
    if get_origin(base) is list:
        return (_field_dtype(get_args(base)[0]), (detail,))
    return (np.uint64 if base == Words else np.float64, (detail,))
