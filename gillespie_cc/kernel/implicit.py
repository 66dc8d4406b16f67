"""One step of RODAS, the L-stable Rosenbrock method of order 4(3) of Hairer and Wanner (1996).

Stage i solves (1/γh − J) kᵢ = f(t + cᵢh, x + Σ aᵢⱼkⱼ) + Σ cᵢⱼkⱼ/h + dᵢh ∂f/∂t.
"""

import math

import numpy as np

from ..compiler.jit import compiled, inlined
from ..compiler.records import Array
from ..model.rows import STATE
from .equations import fill_jacobian, relative_error, slopes
from .state import Cell
from .work import Solver, Work

_STAGES, _DRIFT = 6, 7  # the rows from 1 on hold the stages, and then ∂f/∂t
_GAMMA = 0.25
_FIFTH = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_FIFTH, 0],
        [*_FIFTH, 1],
    ]
)
_COUPLINGS = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
        [
            8.083246795921522,
            -7.981132988064893,
            -31.52159432874371,
            16.31930543123136,
            -6.058818238834054,
        ],
    ]
)
_NODES = np.array([0, 0.386, 0.21, 0.63, 1, 1])
_DRIFTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_TIME_DIFFERENCE = 1e-4  # of the step


@compiled
def implicit_step(work: Work, cell: Cell, span: float) -> float:
    """From `start` to `landed`, given the slope in stage 0. Returns the relative error."""
    solver, size = work.solver, work.model.species_count
    stages, tracks, lane = solver.stages, solver.tracks, cell.lane
    for place in range(size):
        lane[STATE + place] = tracks[place].start
    fill_jacobian(work, cell, True)
    if not _factorise(solver, size, 1 / (_GAMMA * span)):
        return math.inf
    slopes(work, cell, _TIME_DIFFERENCE * span, _DRIFT)
    for place in range(size):
        stages[_DRIFT * size + place] = (
            stages[_DRIFT * size + place] - stages[place]
        ) / _TIME_DIFFERENCE
    for stage in range(_STAGES):
        for place in range(size):
            moved = 0.0
            for earlier in range(stage):
                moved += _WEIGHTS[stage, earlier] * stages[(earlier + 1) * size + place]
            lane[STATE + place] = tracks[place].landed = tracks[place].start + moved
        slopes(work, cell, span * _NODES[stage], stage + 1)
        for place in range(size):
            extra = _DRIFTS[stage] * stages[_DRIFT * size + place]
            for earlier in range(stage):
                extra += _COUPLINGS[stage, earlier] * stages[(earlier + 1) * size + place] / span
            stages[(stage + 1) * size + place] += extra
        _solve(solver, size, stages, (stage + 1) * size)
    work.effort += 2 * size * size
    worst = 0.0
    for place in range(size):
        tracks[place].landed += stages[_STAGES * size + place]
        error = relative_error(work, cell, place, stages[_STAGES * size + place], span)
        worst = max(worst, error)
    return worst


@inlined
def _factorise(solver: Solver, size: int, diagonal: float) -> bool:
    """Turn the Jacobian J into the LU factors of `diagonal` − J. False if that is singular."""
    matrix = solver.matrix
    for entry in range(size * size):
        matrix[entry] = -matrix[entry]
    for place in range(size):
        matrix[place * size + place] += diagonal
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(matrix[row * size + column]) > abs(matrix[pivot * size + column]):
                pivot = row
        solver.pivots[column] = pivot
        for entry in range(size if pivot != column else 0):
            above, below = column * size + entry, pivot * size + entry
            matrix[above], matrix[below] = matrix[below], matrix[above]
        if matrix[column * size + column] == 0:
            return False
        for row in range(column + 1, size):
            if matrix[row * size + column] == 0:
                continue
            factor = matrix[row * size + column] / matrix[column * size + column]
            matrix[row * size + column] = factor
            for entry in range(column + 1, size):
                matrix[row * size + entry] -= factor * matrix[column * size + entry]
    return True


@inlined
def _solve(solver: Solver, size: int, values: Array[float], first: int) -> None:
    matrix = solver.matrix
    for row in range(size):
        pivot = first + solver.pivots[row]
        value, values[pivot] = values[pivot], values[first + row]
        for column in range(row):
            value -= matrix[row * size + column] * values[first + column]
        values[first + row] = value
    for row in range(size - 1, -1, -1):
        value = values[first + row]
        for column in range(row + 1, size):
            value -= matrix[row * size + column] * values[first + column]
        values[first + row] = value / matrix[row * size + row]
