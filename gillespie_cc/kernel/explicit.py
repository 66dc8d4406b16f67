"""One step of Dormand and Prince's explicit 5(4) pair."""

import numpy as np

from ..compiler.jit import compiled
from ..model.rows import STATE
from .equations import relative_error, slopes
from .state import Cell
from .work import Work

LAST_STAGE = 6  # the slope where the step lands
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


@compiled
def explicit_step(work: Work, cell: Cell, span: float) -> float:
    """From `start` to `landed`, given the slope in stage 0. Returns the relative error."""
    solver, size = work.solver, work.model.species_count
    stages, tracks = solver.stages, solver.tracks
    for stage in range(1, LAST_STAGE + 1):
        for place in range(size):
            slope = 0.0
            for earlier in range(stage):
                slope += _WEIGHTS[stage, earlier] * stages[earlier * size + place]
            cell.lane[STATE + place] = tracks[place].landed = tracks[place].start + span * slope
        slopes(work, cell, span * _NODES[stage], stage)
    worst = 0.0
    for place in range(size):
        error = 0.0
        for stage in range(LAST_STAGE + 1):
            error += _ERRORS[stage] * stages[stage * size + place]
        worst = max(worst, relative_error(work, cell, place, span * error, span))
    return worst
