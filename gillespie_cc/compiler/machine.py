"""Turning LLVM IR into machine code for this processor, and loading it.

With `NUMBA_DISABLE_JIT=1`, generated source is run as plain Python instead.
"""

import ctypes
import math
import re
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import count
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np

from .._source_files import imported_digest
from . import library, primitives
from .cache import cached
from .records import BLOCK
from .translate import translate

CONFIG: Any = numba.config
# The cache key of generated code includes a hash of these files. They must include everything that
# the translation imports, which a test checks.
TRANSLATOR_SOURCES = (
    *("compiler/assembly.py", "compiler/library.py", "compiler/machine.py"),
    *("compiler/primitives.py", "compiler/single_vector.py", "compiler/translate.py"),
    *("compiler/records.py", "model/rows.py"),
)
_INTERPRETED: dict[int, Callable[..., int]] = {}
_HANDLES = count(1)
_SHORT_STEP_LINES = 600  # about twenty reactions
_DEFERRED = ("medium_step", "wide_step")  # only runs with several cells need one of these


class CompiledFunctions:
    """The functions of a generated module. Their addresses are valid while this object lives.

    `addresses` has all but the steps for several cells, which `address` compiles on demand.
    """

    def __init__(self, source: str) -> None:
        self._source = source
        self._engines: list[Any] = []
        names = re.findall(r"(?m)^def (\w+)", source)
        if CONFIG.DISABLE_JIT:
            self._compiled = _load_as_python(source, names)
        else:
            self._compiled = self._compile([name for name in names if name not in _DEFERRED])
        self.addresses = {name: self._compiled[name] for name in names if name not in _DEFERRED}

    def address(self, name: str) -> int:
        if name not in self._compiled:
            self._compiled |= self._compile([name])
        return self._compiled[name]

    def _compile(self, names: list[str]) -> dict[str, int]:
        def build() -> bytes:
            module = llvm.parse_assembly(translate(self._source, names, vector_width(self._source)))
            module.triple = llvm.get_process_triple()
            return bytes(_target_machine().emit_object(module))

        code = cached(build, self._source, *names, _translator_digest(), target_identity())
        self._engines.append(engine := load(code))
        return {name: engine.get_function_address(name) for name in names}


compile_functions = lru_cache(maxsize=64)(CompiledFunctions)


@cache
def processor() -> tuple[str, str]:
    """Return the processor's name and features as numba sees them, honouring `NUMBA_CPU_NAME`."""
    from numba.core.codegen import get_host_cpu_features

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = get_host_cpu_features() if CONFIG.CPU_FEATURES is None else CONFIG.CPU_FEATURES
    return CONFIG.CPU_NAME or llvm.get_host_cpu_name(), features


def vector_width(source: str) -> int:
    """Return the number of lanes in a vector of `wide_step`.

    Vectors of twice the hardware's width are faster for a short step. In a long one, their values
    no longer fit in the registers.
    """
    step = source.partition("def wide_step")[2].partition("\ndef ")[0]
    features, is_short = processor()[1].split(","), step.count("\n") < _SHORT_STEP_LINES
    if "+avx512f" in features or ("+avx2" in features and is_short):
        return 8
    return 4 if "+avx2" in features or is_short else 2


def load(code: bytes) -> Any:
    """Load object code into a new execution engine, so that modules may reuse function names."""
    empty = llvm.parse_assembly("")
    empty.triple = llvm.get_process_triple()
    engine = llvm.create_mcjit_compiler(empty, _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def compile_entry_points(ir_text: str, symbols: dict[str, str]) -> bytes:
    """Optimise and compile a module. It exports its common variables, and `symbols` by key."""
    module = llvm.parse_assembly(ir_text)
    for value in (*module.functions, *module.global_variables):
        is_exported = value.name in symbols.values() or value.linkage == llvm.Linkage.common
        if not value.is_declaration and not is_exported:
            value.linkage = "internal"
    for name, symbol in symbols.items():
        module.get_function(symbol).name = name
    target, options = _target_machine(), llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_unrolling = options.slp_vectorization = False
    passes = llvm.create_pass_builder(target, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))


def _target_machine() -> Any:
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # These are numba's settings, with which code and data may lie anywhere in memory.
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)


def target_identity() -> str:
    """Describe everything that machine code depends on, apart from our own source."""
    return repr(
        (llvm.get_process_triple(), processor(), llvmlite.__version__, llvm.llvm_version_info)
    )


@cache
def _translator_digest() -> str | None:
    return imported_digest(*TRANSLATOR_SOURCES)


def _load_as_python(source: str, names: list[str]) -> dict[str, int]:
    """Execute the source, and return for each function a handle that `interpret` accepts."""
    namespace = vars(primitives) | vars(library)
    exec(compile(source, "<generated>", "exec"), namespace)
    handles = {name: next(_HANDLES) for name in names}
    for name, handle in handles.items():
        is_step = name.endswith("step")
        _INTERPRETED[handle] = _with_numpy_views(namespace[name], namespace["ROW_COUNT"], is_step)
    return handles


def _with_numpy_views(function: Callable[..., int], rows: int, is_step: bool) -> Callable[..., int]:
    def call(lane: Any, table: Any, live: int, rounds: int) -> int:
        # The length of the table is not known here. Entries past its end are never read.
        constants = np.ctypeslib.as_array(table, (1 << 20,))
        start = ctypes.cast(lane, ctypes.POINTER(ctypes.c_double))
        memory = np.ctypeslib.as_array(start, (math.ceil(max(live, 1) / BLOCK), rows, BLOCK))
        if is_step:
            return function(memory, constants, live, rounds)
        return function(primitives.Lanes(memory[0, :, :1]), constants)

    return call


def interpret(handle: int, lane: Any, table: Any, live: int, rounds: int) -> int:
    return _INTERPRETED[handle](lane, table, live, rounds)
