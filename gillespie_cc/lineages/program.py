"""Settings as something that runs: the model's record, its generated code and the kernel."""

import threading
from collections.abc import Callable
from functools import lru_cache

from ..codegen.build import build_model
from ..codegen.layout import Slope
from ..codegen.source import Source, generate, method_of
from ..compiler.jit import Kernel
from ..compiler.machine import functions_of
from ..compiler.records import array
from ..kernel.exact import run_exactly
from ..kernel.leaping import run_leaping
from ..kernel.meanfield import run_mean_field
from ..kernel.work import LANES
from ..model.network import Network
from ..model.shape import shape_of, with_values
from ..schema import Config

_DRIVERS = {"ssa": run_exactly, "tau": run_leaping, "mean-field": run_mean_field}
_ROWS = ("rate", "least_rate", "most_rate", "slope", "least", "most", "observable", "trigger")
_KERNELS: dict[str, Kernel] = {}
_COMPILING = threading.RLock()  # LLVM takes one caller at a time


class Program:
    def __init__(self, config: Config, on_compile: Callable[[], None]) -> None:
        network, source = _generated(config)
        self.network, method = network, method_of(network)
        self.model = model = build_model(network)
        self.lanes = LANES if method == "ssa" else 1
        model.constants = array(float, source.table(network))
        for stem in (*_ROWS, "assigned"):
            setattr(model, f"{stem}_rows", source.rows.get(stem.upper(), 0))
        model.fork_rows, model.lane_rows = source.rows["FORKS"], source.rows["BLOCK_ROWS"]
        model.slopes = array(Slope, (Slope(*slope) for slope in source.slopes))
        model.slope_count, model.boxed = len(source.slopes), method != "ssa"
        if method not in _KERNELS:
            _KERNELS[method] = Kernel(_DRIVERS[method], on_compile)
        self.kernel, self._functions = _KERNELS[method], functions_of(source.text)
        for title, address in self._functions.addresses.items():
            setattr(model, title, address)


def program_of(config: Config, on_compile: Callable[[], None] = lambda: None) -> Program:
    """`on_compile` is called before the kernel is compiled, which is the one slow step."""
    # Runs that differ only in their seed and extent share a program.
    run = config.run.model_copy(update={"seed": None, "lineages": 1})
    with _COMPILING:
        slot = _slot(config.model_copy(update={"run": run}).model_dump_json())
        if not slot:
            slot.append(Program(config, on_compile))
        return slot[0]


def _generated(config: Config) -> tuple[Network, Source]:
    """Generating takes longer than a small run, so the points of a sweep or a fit share it."""
    if known := _shape_slot(shape_of(config)):
        return with_values(known[0][0], config), known[0][1]
    network = Network(config)
    known.append((network, generate(network)))
    return known[0]


@lru_cache(maxsize=64)
def _shape_slot(shape: str) -> list[tuple[Network, Source]]:
    return []


@lru_cache(maxsize=32)
def _slot(settings: str) -> list[Program]:
    return []
