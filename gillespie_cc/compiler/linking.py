"""Compiling the kernel as one module.

Left to itself, numba optimises every function again inside each of its callers, and keeps variants
for the types of its arguments. Here it lowers each function once, for the types of its annotations,
and LLVM optimises them together. That takes a third of the time. It rests on numba's `core`, which
is not public, so `tests/compiler/test_jit.py` guards it.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, get_origin, get_type_hints

from numba import types
from numba.core import codegen, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin

from .records import NUMBERS
from .structs import type_of

Function = Callable[..., Any]
_CURRENT: list["_Module"] = []


class _Unoptimised(codegen.AOTCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass


class _Module:
    def __init__(self) -> None:
        self.library = _Unoptimised(codegen.AOTCPUCodegen("kernel"), "kernel")
        self._lowered: dict[Function, Any] = {}

    def lowered(self, function: Function, inline: bool) -> Any:
        if function not in self._lowered:
            # The kernel allocates nothing, so it needs no reference counts. No fastmath flag is
            # set: bounds rely on infinities, and replays on the order of sums.
            flags: Any = compiler.Flags()
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.no_rewrites = True
            signature, target = _signature(function), registry.cpu_target
            contexts = target.typing_context, target.target_context
            self._lowered[function] = compiler.compile_extra(
                *contexts, function, signature.args, signature.return_type, flags, {}, self.library
            ).fndesc
        return self._lowered[function]


def register(function: Function, inline: bool) -> None:
    """Let compiled code call `function`."""

    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            _CURRENT[-1].lowered(function, inline)
            return _signature(function)

    templates.infer_global(function, types.Function(_Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        description = _CURRENT[-1].lowered(function, inline)
        return context.call_internal(builder, description, signature, values)


@global_compiler_lock
def assembly_of(function: Function) -> tuple[str, str]:
    """LLVM's text of `function` and all that it calls, and its name there."""
    _CURRENT.append(module := _Module())
    try:
        symbol = module.lowered(function, False).llvm_func_name
    finally:
        _CURRENT.pop()
    module.library.finalize()
    return module.library.get_llvm_str(), symbol


def _signature(function: Function) -> Any:
    hints = {name: _type(hint) for name, hint in get_type_hints(function).items()}
    return templates.signature(hints.pop("return"), *hints.values())


def _type(hint: Any) -> Any:
    if get_origin(hint) is tuple:
        return types.UniTuple(_type(hint.__args__[0]), len(hint.__args__))
    if isinstance(hint, type) and issubclass(hint, IntEnum):
        return types.IntEnumMember(hint, types.int64)
    plain = {bool: types.boolean, type(None): types.none}
    return plain.get(hint) or type_of(NUMBERS.get(hint, hint))
