"""RODAS, the L-stable Rosenbrock method of order 4(3) of Hairer and Wanner (1996).

Stage i solves (1/γh − J) kᵢ = f(t + cᵢh, x + Σ aᵢⱼkⱼ) + Σ cᵢⱼkⱼ/h + dᵢh ∂f/∂t.
"""

import math

import numpy as np

from ..compiler.jit import compiled, inlined
from ..model.rows import STATE
from .equations import derivatives, fill_jacobian, relative_error
from .state import Cell
from .work import Work, undo_step

_STAGES, _DT_ROW = 6, 7  # rows 1 to 6 of `solver.stages` hold the kᵢ, and row 7 holds h ∂f/∂t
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
_DT_WEIGHTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_TIME_DIFFERENCE = 1e-4  # step of the finite difference for ∂f/∂t, as a fraction of h
# The weights of k₁ to k₅ in the terms a and b of the dense output.
_DENSE_A = np.array(
    [
        10.12623508344586,
        -7.487995877610167,
        -34.80091861555747,
        -7.992771707568823,
        1.025137723295662,
    ]
)
_DENSE_B = np.array(
    [
        -0.6762803392801253,
        6.087714651680015,
        16.43084320892478,
        24.76722511418386,
        -6.594389125716872,
    ]
)


@compiled
def rodas_step(work: Work, cell: Cell, span: float) -> float:
    """Step from each species' `start` to its `end`, and return the error over the tolerance."""
    solver, size = work.solver, work.model.species_count
    stages, species, lane = solver.stages, solver.species, cell.lane
    first, end = work.model.first_used, work.model.end_used
    undo_step(work, cell)
    fill_jacobian(work, cell, True)
    if not _factorise(work, 1 / (_GAMMA * span)):
        return math.inf
    derivatives(work, cell, _TIME_DIFFERENCE * span, _DT_ROW)
    for i in range(first, end):
        entry = _DT_ROW * size + i
        stages[entry] = (stages[entry] - stages[i]) / _TIME_DIFFERENCE
    for stage in range(_STAGES):
        for i in range(first, end):
            moved = 0.0
            for earlier in range(stage):
                moved += _WEIGHTS[stage, earlier] * stages[(earlier + 1) * size + i]
            lane[STATE + i] = species[i].end = species[i].start + moved
        derivatives(work, cell, span * _NODES[stage], stage + 1)
        for i in range(first, end):
            extra = _DT_WEIGHTS[stage] * stages[_DT_ROW * size + i]
            for earlier in range(stage):
                extra += _COUPLINGS[stage, earlier] * stages[(earlier + 1) * size + i] / span
            stages[(stage + 1) * size + i] += extra
        _solve(work, (stage + 1) * size)
    work.effort += 2 * size * size
    worst = 0.0
    for i in range(first, end):
        species[i].end += stages[_STAGES * size + i]
        worst = max(worst, relative_error(work, cell, i, stages[_STAGES * size + i], span))
    return worst


@inlined
def fit_dense_output(work: Work) -> None:
    """Fit each species' cubic to the last step's dense output, of order 3.

    After the fraction s of the step it is x₀ + s(x₁ − x₀) + s(1 − s)(a + sb).
    """
    solver, size = work.solver, work.model.species_count
    for i in range(work.model.first_used, work.model.end_used):
        a = b = 0.0
        for stage in range(_STAGES - 1):
            a += _DENSE_A[stage] * solver.stages[(stage + 1) * size + i]
            b += _DENSE_B[stage] * solver.stages[(stage + 1) * size + i]
        species = solver.species[i]
        species.linear, species.square, species.cube = species.end - species.start + a, b - a, -b


@inlined
def _factorise(work: Work, diagonal: float) -> bool:
    """LU-factorise `diagonal`·I − J in place, with partial pivoting. Return False if singular."""
    solver, matrix, size = work.solver, work.solver.matrix, work.model.species_count
    first, end = work.model.first_used, work.model.end_used
    for entry in range(first * size, end * size):
        matrix[entry] = -matrix[entry]
    for i in range(first, end):
        matrix[i * size + i] += diagonal
    for column in range(first, end):
        pivot = column
        for row in range(column + 1, end):
            if abs(matrix[row * size + column]) > abs(matrix[pivot * size + column]):
                pivot = row
        solver.pivots[column] = pivot
        for entry in range(first, end if pivot != column else 0):
            above, below = column * size + entry, pivot * size + entry
            matrix[above], matrix[below] = matrix[below], matrix[above]
        if matrix[column * size + column] == 0:
            return False
        for row in range(column + 1, end):
            if matrix[row * size + column] == 0:
                continue
            factor = matrix[row * size + column] / matrix[column * size + column]
            matrix[row * size + column] = factor
            for entry in range(column + 1, end):
                matrix[row * size + entry] -= factor * matrix[column * size + entry]
    return True


@inlined
def _solve(work: Work, offset: int) -> None:
    """Solve the factorised system in place, for the row of the stages that starts at `offset`."""
    solver, matrix, size = work.solver, work.solver.matrix, work.model.species_count
    values, first, end = solver.stages, work.model.first_used, work.model.end_used
    for row in range(first, end):
        pivot = offset + solver.pivots[row]
        value, values[pivot] = values[pivot], values[offset + row]
        for column in range(first, row):
            value -= matrix[row * size + column] * values[offset + column]
        values[offset + row] = value
    for row in range(end - 1, first - 1, -1):
        value = values[offset + row]
        for column in range(row + 1, end):
            value -= matrix[row * size + column] * values[offset + column]
        values[offset + row] = value / matrix[row * size + row]
