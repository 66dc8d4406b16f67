"""Compiling the kernel, and calling generated functions from it.

numba only translates the kernel to LLVM IR (see `linking.py`). The machine code is then built,
cached and loaded by the same functions as the generated code.
"""

import ctypes
import sys
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from .._source_files import imported_digest
from . import machine
from .cache import cached
from .compatibility import check_compiler
from .records import Array, Lane, Record

check_compiler()  # before the next import, which would fail with a less clear message

from .linking import Function, lower_to_ir, register, register_indirect  # noqa: E402

F = TypeVar("F", bound=Callable[..., Any])

# The cache key of a kernel is a hash of these files. They must include everything that the kernel
# imports, which a test checks.
KERNEL_SOURCES = ("kernel", "compiler", "codegen/layout.py", "model/rows.py")
_FEATURES: list["Feature"] = []
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


def compiled(function: F) -> F:
    """Make `function` callable from compiled code. Calls from Python still run it as Python."""
    register(function, inline=False)
    return function


def inlined(function: F) -> F:
    """Like `compiled`, and always inline the function."""
    register(function, inline=True)
    return function


class Feature:
    """Functions that are compiled and cached apart, for all methods, when a model first uses them.

    For a model without the feature, a compiled call of one does nothing and returns zero. Each must
    therefore have no effect in such a model, or not be called in it.
    """

    def __init__(self, is_used_by: Callable[[Any], bool]) -> None:
        self.is_used_by = is_used_by
        self.functions: list[Function] = []
        _FEATURES.append(self)

    def compiled(self, function: F) -> F:
        """Like `compiled`, for a function through which the kernel enters the feature."""
        register_indirect(function, _pointer_name(function))
        self.functions.append(function)
        return function


def features_of(model: Record) -> tuple[Feature, ...]:
    return tuple(feature for feature in _FEATURES if feature.is_used_by(model))


def call(address: int, lane: Lane, constants: Array[float], live: int, rounds: int) -> int:
    """Call the generated function at `address`. This body runs only when the JIT is off."""
    return machine.interpret(address, lane, constants, live, rounds)


@type_callable(call)
def _type_call(context: Any) -> Any:
    return lambda address, lane, constants, live, rounds: types.int64


@lower_builtin(call, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(64), [value.type for value in values[1:]])
    return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])


def floor(value: float) -> float:
    """Round down to a float. `math.floor` returns an integer, which can overflow."""
    return float(np.floor(value))


@type_callable(floor)
def _type_floor(context: Any) -> Any:
    return lambda value: types.float64


@lower_builtin(floor, types.float64)
def _lower_floor(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic("llvm.floor", [values[0].type]), values)


class Kernel:
    """The compiled form of `function(record)`, which releases the GIL while it runs.

    `on_compile` is called first if the machine code of `function` is not in the cache.
    """

    def __init__(
        self,
        function: Callable[[Any], None],
        on_compile: Callable[[], None],
        features: Sequence[Feature] = (),
    ) -> None:
        self._function = function
        if machine.CONFIG.DISABLE_JIT:
            return
        self._engines = [machine.load(_object_code([function], on_compile))]
        self._entry = _ENTRY(self._engines[0].get_function_address(function.__name__))
        addresses = {}
        for feature in features:
            self._engines.append(engine := machine.load(_object_code(feature.functions)))
            for member in feature.functions:
                addresses[_pointer_name(member)] = engine.get_function_address(member.__name__)
        for engine, (name, address) in product(self._engines, addresses.items()):
            if pointer := engine.get_global_value_address(name):
                ctypes.c_void_p.from_address(pointer).value = address

    def __call__(self, record: Record) -> None:
        if machine.CONFIG.DISABLE_JIT:
            with np.errstate(all="ignore"):
                return self._function(record)
        # In numba's calling convention, pointers for the result and an exception come first.
        outputs = [ctypes.byref(ctypes.c_void_p()) for _ in range(2)]
        if self._entry(*outputs, ctypes.addressof(record)) > 0:
            raise RuntimeError("the kernel raised an exception; NUMBA_DISABLE_JIT=1 shows which")
        return None


def _pointer_name(function: Function) -> str:
    return f"{function.__name__}_address"


def _object_code(
    functions: Sequence[Function], on_compile: Callable[[], None] = lambda: None
) -> bytes:
    def build() -> bytes:
        on_compile()
        return machine.compile_entry_points(*lower_to_ir(functions))

    names = " ".join(sorted(function.__name__ for function in functions))
    # numba compiles Python's bytecode, which differs between versions of Python.
    versions = f"numba {numba.__version__}, {sys.implementation.cache_tag}"
    sources = imported_digest(*KERNEL_SOURCES)
    return cached(build, names, sources, versions, machine.target_identity())
