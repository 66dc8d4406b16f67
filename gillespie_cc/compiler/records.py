"""Plain-data records, declared as classes so that their fields have names and types.

They are ctypes structures, which compiled code receives as one address and plain Python can read
as well. Every field takes one word: a number, or a pointer to numbers or to other records.
"""

import ctypes
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, NewType, TypeVar

import numpy as np

Word = NewType("Word", int)  # unsigned
BLOCK = 8  # lanes whose values of one row lie side by side, filling a cache line
T = TypeVar("T")
NUMBERS: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, Word: ctypes.c_uint64}
NUMBERS[bool] = ctypes.c_int64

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
            return ctypes.POINTER(NUMBERS.get(item, item))

    def _column(item: Any) -> Any:
        plain = ctypes.POINTER(item)

        class Column(plain):
            """One cell's values, a row apart."""

            _type_, stride = item, BLOCK

            def __getitem__(self, row: int) -> Any:
                value = plain.__getitem__(self, row * BLOCK)
                return np.float64(value) if item is ctypes.c_double else value

            def __setitem__(self, row: int, value: Any) -> None:
                plain.__setitem__(self, row * BLOCK, value)

        return Column

    Lane, LaneOfWords = _column(ctypes.c_double), _column(ctypes.c_uint64)


if TYPE_CHECKING:
    Record = ctypes.Structure
else:

    class _Declared(type(ctypes.Structure)):
        def __init__(cls, *arguments: Any) -> None:
            super().__init__(*arguments)
            if hints := cls.__annotations__:
                cls._fields_ = [(name, NUMBERS.get(hint, hint)) for name, hint in hints.items()]

    class Record(ctypes.Structure, metaclass=_Declared):
        pass


def array(kind: Any, items: Iterable[Any] | int) -> Any:
    """Memory for an `Array` field, which keeps it alive. A number gives that many zeros."""
    element = NUMBERS.get(kind, kind)
    if isinstance(items, int):
        return (element * max(items, 1))()
    listed = list(items)
    return (element * max(len(listed), 1))(*listed)


def point(record: Record, field: str, address: int) -> None:
    """Aim a pointer at memory that the caller keeps alive."""
    ctypes.c_uint64.from_buffer(record, getattr(type(record), field).offset).value = address


def word_of(layout: type[Record], field: str) -> int:
    return int(getattr(layout, field).offset) // 8


def words_in(layout: type[Record]) -> int:
    return ctypes.sizeof(layout) // 8


def dtype_of(layout: type[Record]) -> np.dtype[Any]:
    """For a record without pointers."""
    return np.dtype([(field[0], field[1]) for field in layout._fields_])
