"""The explicit Runge–Kutta pair of order 5(4) of Dormand and Prince (1980)."""

import numpy as np

from ..compiler.jit import compiled, inlined
from .equations import derivatives_of_clipped, relative_error, solved_rows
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
# The quartic term of the dense output (Hairer, Nørsett and Wanner 1993, II.6).
_QUARTIC = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@compiled
def dormand_prince_step(work: Work, cell: Cell, span: float) -> float:
    """Step from each species' `start` to its `end`, and return the error over the tolerance.

    Stage i is kᵢ = f(t + cᵢh, x + h Σ aᵢⱼkⱼ), where h is `span`. The caller supplies stage 0. A
    variable's error includes that of its interpolant, since conditions are located on that.
    """
    model, size = work.model, work.model.species_count
    stages, species = work.solver.stages, work.solver.species
    (first, rows), end = solved_rows(model), model.end_used
    for stage in range(1, LAST_STAGE + 1):
        for i in range(first, end):
            slope = 0.0
            for earlier in range(stage):
                slope += _WEIGHTS[stage, earlier] * stages[earlier * size + i]
            species[i].rise = span * slope
            cell.lane[rows + i] = species[i].end = species[i].start + span * slope
            if species[i].end < model.species[i].lowest:
                cell.lane[rows + i] = 0.0
        derivatives_of_clipped(work, cell, span * _NODES[stage], stage)
    worst = 0.0
    for i in range(first, end):
        error = 0.0
        for stage in range(LAST_STAGE + 1):
            error += _ERRORS[stage] * stages[stage * size + i]
        if 0 <= i - model.first_variable < model.variable_count:
            error = abs(error) + abs(hermite_error(work, i, 1.0))
        worst = max(worst, relative_error(work, cell, i, span * error, span))
    return worst


@inlined
def hermite_error(work: Work, i: int, span: float) -> float:
    """Estimate the error of amount i's cubic Hermite interpolant in the middle of the last step."""
    term = 0.0
    for stage in range(LAST_STAGE + 1):
        term += _QUARTIC[stage] * work.solver.stages[stage * work.model.species_count + i]
    return span * term / 16
