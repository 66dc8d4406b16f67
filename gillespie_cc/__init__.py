"""Exact stochastic simulation of replication initiation in E. coli lineages.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _source_files  # noqa: F401  It must see the files before any other module is loaded.
from ._version import __version__
from .errors import InputError, ResultWarning

# Loaded on first use, so that `--help` and reading a result stay quick.
_HOMES = {
    "simulate": "api.simulate",
    "run": "api.run",
    "sweep": "api.sweep",
    "noise_budget": "api.noise_budget",
    "fit": "api.fit",
    "Fit": "api.fitted",
    "Sweep": "api.sweep",
    "NoiseBudget": "api.noise_budget",
    "load": "api.load",
    "Result": "api.result",
    "Measurements": "api.measurements",
    "Summary": "stats.summary",
    "plot": "api.plot",
}

__all__ = [
    "Fit",
    "InputError",
    "Measurements",
    "NoiseBudget",
    "Result",
    "ResultWarning",
    "Summary",
    "Sweep",
    "__version__",
    "fit",
    "load",
    "noise_budget",
    "plot",
    "run",
    "simulate",
    "sweep",
]

if TYPE_CHECKING:
    from .api.fit import fit
    from .api.fitted import Fit
    from .api.load import load
    from .api.measurements import Measurements
    from .api.noise_budget import NoiseBudget, noise_budget
    from .api.plot import plot
    from .api.result import Result
    from .api.run import run
    from .api.simulate import simulate
    from .api.sweep import Sweep, sweep
    from .stats.summary import Summary
else:  # A type checker that saw `__getattr__` would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
