"""A numba extension for the records and pointers of `records.py`.

Compiled code represents each as a bare address, with no reference count and no bounds check. Loads
and stores are tagged for LLVM's type-based alias analysis, so that a field stays in a register
while other memory is written. `records.py` states the rule that this relies on.
"""

import ctypes
import operator
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

_ADDRESS = ir.IntType(8).as_pointer()
_NUMBA_TYPES = {ctypes.c_double: types.float64, ctypes.c_int64: types.int64}
_NUMBA_TYPES[ctypes.c_uint64] = types.uint64


class Struct(types.Type):
    def __init__(self, layout: Any) -> None:
        self.fields = {
            name: (type_of(kind), getattr(layout, name).offset) for name, kind in layout._fields_
        }
        super().__init__(f"{layout.__module__}.{layout.__name__}")


class Pointer(types.Type):
    def __init__(self, item: Any, item_bytes: int) -> None:
        self.item, self.item_bytes = item, item_bytes
        super().__init__(f"Pointer({item}, {item_bytes})")


@cache
def type_of(kind: Any) -> Any:
    if issubclass(kind, ctypes.Structure):
        return Struct(kind)
    if kind in _NUMBA_TYPES:
        return _NUMBA_TYPES[kind]
    return Pointer(type_of(kind._type_), ctypes.sizeof(kind._type_) * getattr(kind, "stride", 1))


@register_model(Struct)
@register_model(Pointer)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _ADDRESS)


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:  # type: ignore[override]
        return struct.fields[name][0] if name in struct.fields else None


@infer_global(operator.getitem)
class _GetItemTyping(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if isinstance(pointer := arguments[0], Pointer):
            return signature(pointer.item, pointer, types.int64)
        return None


@infer_global(operator.setitem)
class _SetItemTyping(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if isinstance(pointer := arguments[0], Pointer):
            return signature(types.none, pointer, types.int64, pointer.item)
        return None


def _element_pointer(context: Any, builder: Any, kind: Any, base: Any, offset: Any) -> Any:
    address = builder.gep(base, [offset], inbounds=True)
    if isinstance(kind, Struct):
        return address
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


def _tagged(builder: Any, access: Any, label: str | None) -> Any:
    """Declare that a load or store does not touch the memory of those with another label."""
    if label:
        node, zero = builder.module.add_metadata, ir.IntType(64)(0)
        kind = node([label, node(["kernel"]), zero])
        access.set_metadata("tbaa", node([kind, kind, zero]))
    return access


def _item_label(pointer: Pointer) -> str | None:
    is_raw_memory = pointer.item == types.uint64 and pointer.item_bytes == 8
    return None if is_raw_memory else "item"


def _read(context: Any, builder: Any, kind: Any, base: Any, offset: Any, label: str | None) -> Any:
    pointer = _element_pointer(context, builder, kind, base, offset)
    return pointer if isinstance(kind, Struct) else _tagged(builder, builder.load(pointer), label)


@lower_getattr_generic(Struct)
def _get_field(context: Any, builder: Any, struct: Struct, base: Any, name: str) -> Any:
    kind, offset = struct.fields[name]
    return _read(context, builder, kind, base, ir.IntType(64)(offset), f"{struct.name}.{name}")


@lower_setattr_generic(Struct)
def _set_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    kind, offset = call.args[0].fields[name]
    pointer = _element_pointer(context, builder, kind, values[0], ir.IntType(64)(offset))
    value = context.cast(builder, values[1], call.args[1], kind)
    _tagged(builder, builder.store(value, pointer), f"{call.args[0].name}.{name}")


@lower_builtin(operator.getitem, Pointer, types.int64)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    offset = builder.mul(values[1], ir.IntType(64)(call.args[0].item_bytes))
    return _read(context, builder, call.args[0].item, values[0], offset, _item_label(call.args[0]))


@lower_builtin(operator.setitem, Pointer, types.int64, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    offset = builder.mul(values[1], ir.IntType(64)(call.args[0].item_bytes))
    pointer = _element_pointer(context, builder, call.args[0].item, values[0], offset)
    _tagged(builder, builder.store(values[2], pointer), _item_label(call.args[0]))
    return context.get_dummy_value()
