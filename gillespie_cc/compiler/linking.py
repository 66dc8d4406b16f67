"""Translating functions of the kernel to one LLVM module with numba.

By default, numba optimises every function again inside each of its callers, and compiles a variant
for each set of argument types. Here it lowers each function once in a process, for the types in its
annotations, and LLVM later optimises them all together. It uses the private package `numba.core`,
so `compatibility.py` checks that the required parts exist.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from functools import cache
from typing import Any, get_origin, get_type_hints

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin

from .records import C_TYPES
from .structs import type_of

Function = Callable[..., Any]
_ALWAYS_INLINED: set[Function] = set()
# numba's passes for what the kernel does not have: closures, `with`, `raise`, numba's own inlining,
# loops over literals, and references that must be released.
_UNUSED_PASSES = {
    *("with_lifting", "inline_closure_likes", "Rewrite dynamic raises"),
    *("make_function_op_code_to_jit_function", "inline_inlinables", "find_literally"),
    *("literal_unroll", "LiteralPropagation", "inline_overloads", "ir_legalization"),
}


class _ShortPipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [step for step in manager.passes if step[0].name() not in _UNUSED_PASSES]
        return [manager]


class _UnoptimisedLibrary(codegen.AOTCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass


class _LoweredFunction(codegen.AOTCodeLibrary):
    """Receives the IR of one function from numba, and keeps it unlinked."""

    def __init__(self, function: Function) -> None:
        super().__init__(_code_generator(), function.__name__)
        self.texts: list[str] = []
        self.callees: list[Function] = []
        self.libraries: list[Any] = []  # numba's own functions, such as `min`
        # The kernel allocates nothing, so it needs no reference counting. fastmath stays off:
        # bounds rely on infinities, and reproducible results on the order of sums.
        flags: Any = compiler.Flags()
        flags.nrt, flags.error_model = False, "numpy"
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.no_rewrites, flags.forceinline = True, function in _ALWAYS_INLINED
        signature, target = _signature(function), registry.cpu_target
        self.descriptor = compiler.compile_extra(
            *(target.typing_context, target.target_context),
            *(function, signature.args, signature.return_type, flags, {}),
            library=self,
            pipeline_class=_ShortPipeline,
        ).fndesc

    def add_ir_module(self, ir_module: Any) -> None:
        self.texts.append(cgutils.normalize_ir_text(str(ir_module)))

    def add_linking_library(self, library: Any) -> None:
        self.libraries.append(library)


_lowered = cache(_LoweredFunction)


@cache
def _code_generator() -> Any:
    return codegen.AOTCPUCodegen("kernel")


def register(function: Function, inline: bool) -> None:
    """Let compiled code call `function`."""
    _declare(function)
    if inline:
        _ALWAYS_INLINED.add(function)

    @lower_builtin(function, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.active_code_library.callees.append(function)
        return context.call_internal(builder, _lowered(function).descriptor, signature, values)


def register_indirect(function: Function, pointer_name: str) -> None:
    """Let compiled code call `function` through a global pointer, and get zero if that is null."""
    _declare(function)

    @lower_builtin(function, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, types_ = context.call_conv, (signature.return_type, signature.args)
        if (pointer := builder.module.globals.get(pointer_name)) is None:
            kind = convention.get_function_type(*types_).as_pointer()
            pointer = ir.GlobalVariable(builder.module, kind, pointer_name)
            pointer.linkage, pointer.initializer = "common", kind(None)
        result = cgutils.alloca_once_value(builder, context.get_constant_null(types_[0]))
        callee = builder.load(pointer)
        with builder.if_then(cgutils.is_not_null(builder, callee)):
            status, value = convention.call_function(builder, callee, *types_, values)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            builder.store(value, result)
        return builder.load(result)


def _declare(function: Function) -> None:
    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _signature(function)

    templates.infer_global(function, types.Function(_Typing))


@global_compiler_lock
def lower_to_ir(functions: Sequence[Function]) -> tuple[str, dict[str, str]]:
    """Return the IR of `functions` and of all that they call directly, and their symbols in it."""
    with _memoised_typing(), _rare_garbage_collection():
        needed = list(functions)
        for function in needed:
            needed += [f for f in dict.fromkeys(_lowered(function).callees) if f not in needed]
    library = _UnoptimisedLibrary(_code_generator(), "kernel")
    for lowered in map(_lowered, needed):
        for text in lowered.texts:
            library.add_llvm_module(llvm.parse_assembly(text))
        for other in lowered.libraries:
            library.add_linking_library(other)
    library.finalize()
    symbols = {f.__name__: _lowered(f).descriptor.llvm_func_name for f in functions}
    return library.get_llvm_str(), symbols


@contextmanager
def _memoised_typing() -> Iterator[None]:
    """Resolve each operator or function once for each set of argument types.

    numba tries all of its templates, those for arrays included, several times for every use.
    """
    resolve, results = types.BaseFunction.get_call_type, {}

    def memoised(self: Any, context: Any, args: Any, kws: Any) -> Any:
        if kws:
            return resolve(self, context, args, kws)
        if (key := (self, context, tuple(args))) not in results:
            results[key] = resolve(self, context, args, kws)
        return results[key]

    types.BaseFunction.get_call_type = memoised  # type: ignore[method-assign]
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolve  # type: ignore[method-assign]


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """numba allocates millions of objects, and each full collection scans every imported module."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, 100, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@cache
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
