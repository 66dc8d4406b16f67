"""The explicit Runge–Kutta pair of order 5(4) of Dormand and Prince (1980)."""

import numpy as np

from ..compiler.jit import compiled
from ..model.rows import STATE
from .equations import derivatives, relative_error
from .state import Cell
from .work import Work

LAST_STAGE = 6  # the derivative at the end of the step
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
def dormand_prince_step(work: Work, cell: Cell, span: float) -> float:
    """Step from each species' `start` to its `end`, and return the error over the tolerance.

    Stage i is kᵢ = f(t + cᵢh, x + h Σ aᵢⱼkⱼ), where h is `span`. The caller supplies stage 0.
    """
    solver, size = work.solver, work.model.species_count
    stages, species = solver.stages, solver.species
    for stage in range(1, LAST_STAGE + 1):
        for i in range(size):
            slope = 0.0
            for earlier in range(stage):
                slope += _WEIGHTS[stage, earlier] * stages[earlier * size + i]
            cell.lane[STATE + i] = species[i].end = species[i].start + span * slope
        derivatives(work, cell, span * _NODES[stage], stage)
    worst = 0.0
    for i in range(size):
        error = 0.0
        for stage in range(LAST_STAGE + 1):
            error += _ERRORS[stage] * stages[stage * size + i]
        worst = max(worst, relative_error(work, cell, i, span * error, span))
    return worst
