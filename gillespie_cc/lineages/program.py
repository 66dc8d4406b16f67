"""Compile a configuration into a `Program`: the model record, generated code and kernel."""

import threading
from collections.abc import Callable
from functools import lru_cache

from ..codegen.build import build_model
from ..codegen.layout import JacobianEntry, Model
from ..codegen.reuse import network_and_source
from ..codegen.source import effective_method
from ..compiler.jit import Feature, Kernel, features_of
from ..compiler.machine import compile_functions
from ..compiler.records import BLOCK, array
from ..kernel.exact import run_exact
from ..kernel.leaping import run_leaping
from ..kernel.meanfield import run_mean_field
from ..model.rows import LANES, MIN_MEDIUM_LANES
from ..model.structure import lineage_class
from ..schema import Config

_DRIVERS = {"ssa": run_exact, "tau": run_leaping, "mean-field": run_mean_field}
_KERNELS: dict[tuple[str, tuple[Feature, ...]], Kernel] = {}
_COMPILING = threading.RLock()  # LLVM is not thread-safe


class Program:
    def __init__(self, config: Config, on_compile: Callable[[], None]) -> None:
        network, source = network_and_source(config)
        self.network, method = network, effective_method(network)
        self.model = model = build_model(network)
        is_exact = method == "ssa"
        self._min_wide_lanes = source.min_wide_lanes if is_exact else 0
        self.lanes = 1 if source.is_sparse else LANES if is_exact else min(LANES, BLOCK)
        model.constants = array(float, source.table(network))
        model.fork_rows, model.row_count = source.rows["FORKS"], source.rows["ROW_COUNT"]
        entries = [JacobianEntry(*entry) for entry in source.jacobian_entries]
        model.jacobian_entries = array(JacobianEntry, entries)
        model.jacobian_size, model.bounds_counts = len(entries), method != "ssa"
        if (key := (method, features_of(model))) not in _KERNELS:
            _KERNELS[key] = Kernel(_DRIVERS[method], on_compile, key[1])
        self.kernel, self._functions = _KERNELS[key], compile_functions(source.text)
        for function, address in self._functions.addresses.items():
            setattr(model, "narrow_step" if function == "sparse_step" else function, address)

    def choose_step(self, model: Model, cells: int) -> None:
        """Give a batch's copy of the model the step that suits this many cells at once."""
        if (cells := min(cells, self.lanes)) >= MIN_MEDIUM_LANES:
            step = "medium_step" if cells < self._min_wide_lanes else "wide_step"
            with _COMPILING:
                setattr(model, step, self._functions.address(step))


def program_of(config: Config, on_compile: Callable[[], None] = lambda: None) -> Program:
    """Return the cached program. `on_compile` is called before the slow kernel compilation."""
    # Runs that differ only in their seed and extent share a program.
    run = config.run.model_copy(update={"seed": None, "lineages": lineage_class(config)})
    with _COMPILING:
        cached = _program_cache(config.model_copy(update={"run": run}).model_dump_json())
        if not cached:
            cached.append(Program(config, on_compile))
        return cached[0]


@lru_cache(maxsize=32)
def _program_cache(settings: str) -> list[Program]:
    """Return a list for the caller to fill. `lru_cache` needs a hashable key, unlike `Config`."""
    return []
