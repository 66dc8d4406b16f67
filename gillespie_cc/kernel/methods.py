"""The one point at which the methods differ: advancing the chemistry towards the next event.

The type of the workspace selects the method when the kernel is compiled, so only the method in
use is compiled, and nothing is selected inside the time loop.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import overload

from ..model.layout import Model
from ..model.records import Record, dtype_of
from .bounds import Bounds
from .exact import advance_exactly
from .jit import OPTIONS
from .leaping import Leaping, advance_by_leap
from .meanfield import MeanField, advance_mean_field
from .recording import Table
from .state import Cell
from .streams import Random

WORKSPACES: dict[str, type[Record]] = {"ssa": Bounds, "tau": Leaping, "mean-field": MeanField}
_STEPS: dict[type[Record], Callable[..., bool]] = {
    Bounds: advance_exactly,
    Leaping: advance_by_leap,
    MeanField: advance_mean_field,
}


def advance(model: Model, cell: Cell, work: Any, random: Random, traces: Table) -> bool:
    """Move `cell.time` forward, at most to `cell.now.until`. True if an origin is to fire."""
    step = next(step for layout, step in _STEPS.items() if dtype_of(layout) == work.dtype)
    return step(model, cell, work, random, traces)


@overload(advance, jit_options=OPTIONS | {"forceinline": True}, strict=False)
def _compile_advance(model: Any, cell: Any, work: Any, random: Any, traces: Any) -> Any:
    step = next(s for layout, s in _STEPS.items() if numba.from_dtype(dtype_of(layout)) == work)
    return lambda model, cell, work, random, traces: step(model, cell, work, random, traces)
