"""Generated source as functions that the kernel can call: machine code, or else plain Python."""

import ctypes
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
# The modules that turn generated source into machine code, with all that they import.
TRANSLATOR_SOURCES = (
    *("compiler/assembly.py", "compiler/library.py", "compiler/machine.py"),
    *("compiler/primitives.py", "compiler/translate.py"),
    *("compiler/records.py", "model/rows.py"),
)
_INTERPRETED: dict[int, Callable[..., int]] = {}
_HANDLES = count(1)
_SHORT_SOURCE = 1600  # lines; some twenty reactions


class Functions:
    """`addresses` are valid for as long as this object lives."""

    def __init__(self, source: str) -> None:
        titles = re.findall(r"(?m)^def (\w+)", source)
        if CONFIG.DISABLE_JIT:
            self.addresses = _interpreted(source, titles)
            return

        def build() -> bytes:
            module = llvm.parse_assembly(translate(source, vector_width(source)))
            module.triple = llvm.get_process_triple()
            return bytes(_target().emit_object(module))

        self._engine = load(cached(build, source, _translator_digest(), target_identity()))
        self.addresses = {title: self._engine.get_function_address(title) for title in titles}


functions_of = lru_cache(maxsize=64)(Functions)


@cache
def processor() -> tuple[str, str]:
    """Its name and features, as numba takes them, so that `NUMBA_CPU_NAME` holds for all code."""
    from numba.core.codegen import get_host_cpu_features

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = get_host_cpu_features() if CONFIG.CPU_FEATURES is None else CONFIG.CPU_FEATURES
    return CONFIG.CPU_NAME or llvm.get_host_cpu_name(), features


def vector_width(source: str) -> int:
    """Two of AVX2's vectors at once are faster, until their values outgrow the registers."""
    features, is_short = processor()[1].split(","), source.count("\n") < _SHORT_SOURCE
    if "+avx512f" in features or ("+avx2" in features and is_short):
        return 8
    return 4 if "+avx2" in features or is_short else 2


def load(code: bytes) -> Any:
    """An engine of its own for each module, so that their functions may share names."""
    empty = llvm.parse_assembly("")
    empty.triple = llvm.get_process_triple()
    engine = llvm.create_mcjit_compiler(empty, _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def standalone(assembly: str, symbol: str) -> bytes:
    """The machine code of a module that offers one function, under the name `entry`."""
    module = llvm.parse_assembly(assembly)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    module.get_function(symbol).name = "entry"
    target, options = _target(), llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_unrolling = options.slp_vectorization = False
    passes = llvm.create_pass_builder(target, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))


def _target() -> Any:
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # As numba has it: code and data may then lie anywhere in memory.
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)


def target_identity() -> str:
    """All that machine code depends on besides our own source."""
    return repr(
        (llvm.get_process_triple(), processor(), llvmlite.__version__, llvm.llvm_version_info)
    )


@cache
def _translator_digest() -> str | None:
    return imported_digest(*TRANSLATOR_SOURCES)


def _interpreted(source: str, titles: list[str]) -> dict[str, int]:
    space = vars(primitives) | vars(library)
    exec(compile(source, "<generated>", "exec"), space)
    handles = {title: next(_HANDLES) for title in titles}
    for title, handle in handles.items():
        _INTERPRETED[handle] = _on_memory(space[title], space["BLOCK_ROWS"], title.endswith("step"))
    return handles


def _on_memory(function: Callable[..., int], rows: int, steps: bool) -> Callable[..., int]:
    def call(lane: Any, table: Any, live: int, rounds: int) -> int:
        k = np.ctypeslib.as_array(
            table, (1 << 20,)
        )  # longer than any table; only its start is read
        start = ctypes.cast(lane, ctypes.POINTER(ctypes.c_double))
        memory = np.ctypeslib.as_array(start, (-(-max(live, 1) // BLOCK), rows, BLOCK))
        if steps:
            return function(memory, k, live, rounds)
        return function(primitives.Lanes(memory[0, :, :1]), k)

    return call


def interpret(handle: int, lane: Any, table: Any, live: int, rounds: int) -> int:
    return _INTERPRETED[handle](lane, table, live, rounds)
