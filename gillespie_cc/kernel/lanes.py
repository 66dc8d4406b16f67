"""The inner loop's few operations on short vectors, as single vector instructions.

numba does not vectorise loops this short, so each function has a second body in LLVM's portable
vector types. The Python body says what it does, and runs when the JIT is off. Arrays must be
readable up to the next multiple of `LANES`, and are fastest when aligned to a cache line.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ..model.records import Floats

F = TypeVar("F", bound=Callable[..., Any])
LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_MASK = ir.IntType(LANES)


def _compiled_as(result: Any, arity: int, emit: Callable[..., Any]) -> Callable[[F], F]:
    """Compile calls of a function to `emit(builder, *arguments)`, with arrays as pointers."""

    def register(function: F) -> F:
        typers: dict[int, Any] = {
            1: lambda a: result,
            3: lambda a, b, c: result,
            4: lambda a, b, c, d: result,
        }
        type_callable(function)(lambda context: typers[arity])

        @lower_builtin(function, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *arguments)

        return function

    return register


def _block(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_block(builder, data, start), align=8)


def _emit_count(builder: Any, data: Any, start: Any, value: Any) -> Any:
    lane = ir.IntType(32)
    single = builder.insert_element(_VECTOR(ir.Undefined), value, lane(0))
    spread = builder.shuffle_vector(single, single, ir.VectorType(lane, LANES)([0] * LANES))
    mask = builder.bitcast(builder.fcmp_ordered("<=", _load(builder, data, start), spread), _MASK)
    return builder.ctpop(builder.zext(mask, ir.IntType(64)))


def _emit_add(builder: Any, data: Any, start: Any, change: Any) -> Any:
    total = builder.fadd(_load(builder, data, start), _load(builder, change, start))
    builder.store(total, _block(builder, data, start), align=8)
    return cgutils.get_null_value(cgutils.voidptr_t)


def _emit_outside(builder: Any, data: Any, start: Any, least: Any, most: Any) -> Any:
    values = _load(builder, data, start)
    below = builder.fcmp_ordered("<", values, _load(builder, least, start))
    above = builder.fcmp_ordered(">", values, _load(builder, most, start))
    return builder.icmp_unsigned("!=", builder.bitcast(builder.or_(below, above), _MASK), _MASK(0))


def _emit_rarely(builder: Any, condition: Any) -> Any:
    flag = ir.IntType(1)
    kind = ir.FunctionType(flag, [flag, flag])
    expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
    return builder.call(expect, [condition, flag(0)])


@_compiled_as(types.int64, 3, _emit_count)
def count_at_most(values: Floats, start: int, limit: float) -> int:
    return int((values[start : start + LANES] <= limit).sum())


@_compiled_as(types.none, 3, _emit_add)
def add_to(values: Floats, start: int, change: Floats) -> None:
    values[start : start + LANES] += change[start : start + LANES]


@_compiled_as(types.boolean, 4, _emit_outside)
def any_outside(values: Floats, start: int, least: Floats, most: Floats) -> bool:
    block = slice(start, start + LANES)
    return bool(((values[block] < least[block]) | (values[block] > most[block])).any())


@_compiled_as(types.boolean, 1, _emit_rarely)
def rarely(condition: bool) -> bool:
    """`condition`, with a hint that keeps the code behind it out of the loop's way."""
    return condition
