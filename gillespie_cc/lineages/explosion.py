"""Detect a variable that grows without bound together with the reactions that it drives.

Each of those reactions takes a step of the variables, so the run would hardly advance long before
a value reached its limit. The explosion is therefore recognised by how the simulation slows down.
"""

import math
from itertools import pairwise

from ..kernel.state import Cell
from ..kernel.work import Work
from ..model.rows import Row

# Effort is counted in calls of the kernel, which take up to 0.1 s each. Growth that runs out of its
# substrate looks explosive until then, so the first calls are never judged.
_MIN_CALLS, _MAX_CALLS = 256, 2**22
_DOUBLINGS = 5  # of the effort, from which the trend is taken
# Twice the effort covers twice the time at a steady rate, and the same in exponential growth.
_MAX_RATIO = 1.25


class ExplosionCheck:
    """Follows one cell until it ends, and then another, so it comes to any that never ends."""

    def __init__(self, work: Work) -> None:
        self._work, self._calls = work, 0
        self._identity = (-1, -1, -1)  # the cell's lineage, generation and path
        self._times: list[float] = []  # the cell's, after 1, 2, 4, ... calls

    def explosive_cell(self) -> Cell | None:
        """Take note of one more call of the kernel, and return the cell if it is explosive."""
        work, model = self._work, self._work.model
        if work.done or work.fault or not model.has_cubics:
            return None
        cells = (work.cells[lane] for lane in range(max(work.live, 1)))
        live = {(cell.lineage, cell.generation, cell.path): cell for cell in cells}
        if self._identity not in live:
            self._identity, self._calls, self._times = next(iter(live)), 0, []
        cell, self._calls = live[self._identity], self._calls + 1
        if self._calls.bit_count() > 1:
            return None
        self._times.append(cell.time + cell.lane[Row.ELAPSED])
        has_end = cell.clock_runs and model.end_time < math.inf
        hours_left = model.end_time - self._times[-1] if has_end else 1.0
        return cell if self._calls >= _MIN_CALLS and self._reach() < hours_left else None

    def _reach(self) -> float:
        """Return the further hours that the most effort would cover, if the trend continued."""
        advances = [late - early for early, late in pairwise(self._times[-_DOUBLINGS - 1 :])]
        ratio = max(late / early if early else 0.0 for early, late in pairwise(advances))
        if ratio > _MAX_RATIO:
            return math.inf
        doublings = (_MAX_CALLS // self._calls).bit_length() - 1
        return advances[-1] * sum(ratio**k for k in range(1, doublings + 1))
