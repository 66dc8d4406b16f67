"""How the kernel is compiled, and how it calls the generated code.

numba turns the kernel into LLVM's assembly language. Its machine code is kept and loaded as the
generated code's is, so that one cache serves both.
"""

import ctypes
import sys
from collections.abc import Callable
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

from .linking import assembly_of, register  # noqa: E402

F = TypeVar("F", bound=Callable[..., Any])

# The kernel's modules, with all that they import.
KERNEL_SOURCES = ("kernel", "compiler", "codegen/layout.py", "model/rows.py")
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


def compiled(function: F) -> F:
    """Make `function` callable from compiled code. Called from Python, it stays Python."""
    register(function, inline=False)
    return function


def inlined(function: F) -> F:
    """As `compiled`, with no call left in the compiled code."""
    register(function, inline=True)
    return function


def call(address: int, lane: Lane, constants: Array[float], live: int, rounds: int) -> int:
    """A generated function."""
    return machine.interpret(address, lane, constants, live, rounds)


@type_callable(call)
def _type_call(context: Any) -> Any:
    return lambda address, lane, constants, live, rounds: types.int64


@lower_builtin(call, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(64), [value.type for value in values[1:]])
    return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])


def floor(value: float) -> float:
    """As a float; `math.floor` gives an integer, which overflows."""
    return float(np.floor(value))


@type_callable(floor)
def _type_floor(context: Any) -> Any:
    return lambda value: types.float64


@lower_builtin(floor, types.float64)
def _lower_floor(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic("llvm.floor", [values[0].type]), values)


class Kernel:
    """`function(record)` as machine code, which releases the GIL."""

    def __init__(self, function: Callable[[Any], None], on_compile: Callable[[], None]) -> None:
        self._function = function
        if machine.CONFIG.DISABLE_JIT:
            return

        def build() -> bytes:
            on_compile()
            return machine.standalone(*assembly_of(function))

        # numba compiles Python's bytecode, which differs between versions of Python.
        versions = f"numba {numba.__version__}, {sys.implementation.cache_tag}"
        sources = imported_digest(*KERNEL_SOURCES)
        code = cached(build, function.__name__, sources, versions, machine.target_identity())
        self._engine = machine.load(code)
        self._entry = _ENTRY(self._engine.get_function_address("entry"))

    def __call__(self, record: Record) -> None:
        if machine.CONFIG.DISABLE_JIT:
            with np.errstate(all="ignore"):
                return self._function(record)
        # numba's functions take a place for their result and one for an exception first.
        places = [ctypes.byref(ctypes.c_void_p()) for _ in range(2)]
        if self._entry(*places, ctypes.addressof(record)) > 0:
            raise RuntimeError("the kernel raised an exception; NUMBA_DISABLE_JIT=1 shows which")
        return None
