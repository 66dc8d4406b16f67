"""Records that Python and compiled code share, declared as classes with annotated fields.

A record is a ctypes structure, which compiled code receives by address. Every field takes one
64-bit word, and is a number or a pointer to numbers or to other records.

Compiled code may reach a field only by its name, or through an `Array[Word]`, which can point to
any memory. The compiler assumes that no other array, and no other field, overlaps it.
"""

import ctypes
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, NewType, TypeVar

import numpy as np

Word = NewType("Word", int)  # an unsigned 64-bit integer
BLOCK = 8  # Lanes are stored in blocks of this many, so that one row of a block fills a cache line.
T = TypeVar("T")
C_TYPES: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, Word: ctypes.c_uint64}
C_TYPES[bool] = ctypes.c_int64

if TYPE_CHECKING:

    class Array(Generic[T]):
        def __getitem__(self, index: int) -> T: ...

        def __setitem__(self, index: int, value: T) -> None: ...

    Lane = Array[float]
    LaneOfWords = Array[Any]
else:

    class Array:
        """`Array[X]` is a pointer to numbers or records of the type X."""

        def __class_getitem__(cls, item: Any) -> Any:
            return ctypes.POINTER(C_TYPES.get(item, item))

    def _strided_pointer(item: Any) -> Any:
        pointer = ctypes.POINTER(item)

        class Column(pointer):
            """A pointer to one lane, whose consecutive rows are `BLOCK` words apart."""

            _type_, stride = item, BLOCK

            def __getitem__(self, row: int) -> Any:
                value = pointer.__getitem__(self, row * BLOCK)
                return np.float64(value) if item is ctypes.c_double else value

            def __setitem__(self, row: int, value: Any) -> None:
                pointer.__setitem__(self, row * BLOCK, value)

        return Column

    Lane, LaneOfWords = _strided_pointer(ctypes.c_double), _strided_pointer(ctypes.c_uint64)


if TYPE_CHECKING:
    Record = ctypes.Structure
else:

    class _FieldsFromAnnotations(type(ctypes.Structure)):
        def __init__(cls, *arguments: Any) -> None:
            super().__init__(*arguments)
            if hints := cls.__annotations__:
                cls._fields_ = [(name, C_TYPES.get(hint, hint)) for name, hint in hints.items()]

    class Record(ctypes.Structure, metaclass=_FieldsFromAnnotations):
        pass


def array(kind: Any, items: Iterable[Any] | int) -> Any:
    """Allocate an `Array` field from its items, or from a length. The record keeps it alive."""
    element = C_TYPES.get(kind, kind)
    if isinstance(items, int):
        return (element * max(items, 1))()
    listed = list(items)
    return (element * max(len(listed), 1))(*listed)


def set_pointer(record: Record, field: str, address: int) -> None:
    """Set a pointer field to `address`. The caller must keep that memory alive."""
    ctypes.c_uint64.from_buffer(record, getattr(type(record), field).offset).value = address


def word_offset(layout: type[Record], field: str) -> int:
    return int(getattr(layout, field).offset) // 8


def size_in_words(layout: type[Record]) -> int:
    return ctypes.sizeof(layout) // 8


def dtype_of(layout: type[Record]) -> np.dtype[Any]:
    """Return the numpy dtype of a record that has no pointers."""
    return np.dtype([(field[0], field[1]) for field in layout._fields_])
