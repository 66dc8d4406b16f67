"""Translating the kernel to one LLVM module with numba.

By default, numba optimises every function again inside each of its callers, and compiles a variant
for each set of argument types. Here it lowers each function once, for the types in its annotations,
and LLVM later optimises them all together. It uses the private package `numba.core`, so
`compatibility.py` checks that the required parts exist.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, get_origin, get_type_hints

from numba import types
from numba.core import codegen, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.typing import templates
from numba.extending import lower_builtin

from .records import C_TYPES
from .structs import type_of

Function = Callable[..., Any]
_MODULE_STACK: list["_Module"] = []
# numba's passes for what the kernel does not have: closures, `with`, `raise`, numba's own inlining,
# literal loops, and variables whose references must be released.
_UNUSED_PASSES = {
    *("with_lifting", "inline_closure_likes", "Rewrite dynamic raises"),
    *("make_function_op_code_to_jit_function", "inline_inlinables", "find_literally"),
    *("literal_unroll", "LiteralPropagation", "inline_overloads", "ir_legalization"),
}


class _ShortPipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [entry for entry in manager.passes if entry[0].name() not in _UNUSED_PASSES]
        return [manager]


class _UnoptimisedLibrary(codegen.AOTCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass


class _Module:
    def __init__(self) -> None:
        self.library = _UnoptimisedLibrary(codegen.AOTCPUCodegen("kernel"), "kernel")
        self._lowered: dict[Function, Any] = {}

    def lower(self, function: Function, inline: bool) -> Any:
        if function not in self._lowered:
            # The kernel allocates nothing, so it needs no reference counting. fastmath stays off:
            # bounds rely on infinities, and reproducible results on the order of sums.
            flags: Any = compiler.Flags()
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.no_rewrites = True
            signature, target = _signature(function), registry.cpu_target
            contexts = target.typing_context, target.target_context
            self._lowered[function] = compiler.compile_extra(
                *(*contexts, function, signature.args, signature.return_type, flags, {}),
                library=self.library,
                pipeline_class=_ShortPipeline,
            ).fndesc
        return self._lowered[function]


def register(function: Function, inline: bool) -> None:
    """Let compiled code call `function`."""

    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            _MODULE_STACK[-1].lower(function, inline)
            return _signature(function)

    templates.infer_global(function, types.Function(_Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        description = _MODULE_STACK[-1].lower(function, inline)
        return context.call_internal(builder, description, signature, values)


@global_compiler_lock
def lower_to_ir(function: Function) -> tuple[str, str]:
    """Return the IR of `function` and of everything that it calls, and its symbol in that IR."""
    _MODULE_STACK.append(module := _Module())
    try:
        with _memoised_typing(), _rare_garbage_collection():
            symbol = module.lower(function, False).llvm_func_name
    finally:
        _MODULE_STACK.pop()
    module.library.finalize()
    return module.library.get_llvm_str(), symbol


@contextmanager
def _memoised_typing() -> Iterator[None]:
    """Resolve each operator or function once for each set of argument types.

    numba tries all of its templates, those for arrays included, several times for every use.
    """
    resolve, results = types.BaseFunction.get_call_type, {}

    def memoised(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, context, arguments, keywords)
        if (key := (function, context, tuple(arguments))) not in results:
            results[key] = resolve(function, context, arguments, keywords)
        return results[key]

    types.BaseFunction.get_call_type = memoised
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolve


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """numba allocates millions of objects, and each full collection scans every imported module."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, 100, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _signature(function: Function) -> Any:
    hints = {name: _numba_type(hint) for name, hint in get_type_hints(function).items()}
    return templates.signature(hints.pop("return"), *hints.values())


def _numba_type(hint: Any) -> Any:
    if get_origin(hint) is tuple:
        return types.UniTuple(_numba_type(hint.__args__[0]), len(hint.__args__))
    if isinstance(hint, type) and issubclass(hint, IntEnum):
        return types.IntEnumMember(hint, types.int64)
    plain = {bool: types.boolean, type(None): types.none}
    return plain.get(hint) or type_of(C_TYPES.get(hint, hint))
