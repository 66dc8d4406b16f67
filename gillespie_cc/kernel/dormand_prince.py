"""The explicit Runge–Kutta pair of order 5(4) of Dormand and Prince (1980).

The stages are generated for each model (see `codegen/runge_kutta.py`).
"""

import numpy as np

from ..codegen.layout import STAGE_TIMES, Model
from ..compiler.jit import compiled, inlined
from ..model.rows import Row
from .equations import relative_error, solved_rows
from .features import DELAYS
from .history import add_arrivals
from .state import Cell, evaluate
from .work import Work

_TIMES, _STAGES = np.array(STAGE_TIMES), len(STAGE_TIMES)
LAST_STAGE = _STAGES - 1  # the derivative at the end of the step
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


@inlined
def slope_row(model: Model, i: int) -> int:
    """Return the row of amount i's first slope. The rows of the later stages follow it."""
    return model.slope_rows + _STAGES * (i - solved_rows(model)[0])


@compiled
def dormand_prince_step(work: Work, cell: Cell, span: float) -> float:
    """Step from each species' `start` to its `end`, and return the error over the tolerance.

    Stage i is kᵢ = f(t + cᵢh, x + h Σ aᵢⱼkⱼ), where h is `span`. The caller supplies stage 0.
    """
    model, first = work.model, solved_rows(work.model)[0]
    for i in range(first, model.end_used):
        cell.lane[model.initial_rows + i - first] = work.solver.species[i].start
        cell.lane[slope_row(model, i)] = work.solver.stages[i]
    evaluate_stages(work, cell, span)
    return finish_stages(work, cell, span)


@inlined
def prepare_stages(work: Work, cell: Cell, span: float) -> None:
    """Set the arguments of the generated function, given the initial amounts and slopes."""
    model, lane = work.model, cell.lane
    for i in range(solved_rows(model)[0], model.end_used):
        row = slope_row(model, i)
        lane[row + 1] = lane[row + 2] = lane[row + 3] = 0.0
        lane[row + 4] = lane[row + 5] = lane[row + 6] = 0.0
    if cell.product_count > 0 and not model.whole_counts:
        _store_arrivals(work, cell, span)
    lane[Row.TO] = span


@inlined
def evaluate_stages(work: Work, cell: Cell, span: float) -> None:
    model = work.model
    prepare_stages(work, cell, span)
    evaluate(model, model.sliding_runge_kutta if cell.sliding else model.runge_kutta, cell.lane)


@inlined
def finish_stages(work: Work, cell: Cell, span: float) -> float:
    """Set each species' `end` from the evaluated stages, and return the error over the tolerance.

    A variable's error includes that of its interpolant, since conditions are located on that.
    """
    model, solver, lane = work.model, work.solver, cell.lane
    (first, rows), lane[Row.FROM] = solved_rows(model), span
    work.effort += LAST_STAGE * (
        1 + (model.flow_count if model.whole_counts else model.reaction_count)
    )
    worst = 0.0
    for i in range(first, model.end_used):
        species, slopes = solver.species[i], slope_row(model, i)
        species.rise = lane[model.rise_rows + i - first]
        species.end = species.start + species.rise
        lane[rows + i] = max(species.end, model.species[i].lowest)
        solver.stages[LAST_STAGE * model.species_count + i] = lane[slopes + LAST_STAGE]
        error = quartic = 0.0
        for stage in range(_STAGES):
            error += _ERRORS[stage] * lane[slopes + stage]
            quartic += _QUARTIC[stage] * lane[slopes + stage]
        species.quartic = quartic
        if 0 <= i - model.first_variable < model.variable_count:
            error = abs(error) + abs(hermite_error(work, i, 1.0))
        worst = max(worst, relative_error(work, cell, i, span * error, span))
    return worst


@DELAYS.compiled
def _store_arrivals(work: Work, cell: Cell, span: float) -> None:
    """Put the inflow of delayed products into each stage's rows, to which the rates are added."""
    model, scratch = work.model, work.model.species_count
    for stage in range(1, _STAGES):
        for i in range(model.first_used, model.end_used):
            work.solver.stages[scratch + i] = 0.0
        add_arrivals(model, cell, span * _TIMES[stage], work.solver.stages, scratch)
        for i in range(model.first_used, model.end_used):
            cell.lane[slope_row(model, i) + stage] = work.solver.stages[scratch + i]


@inlined
def hermite_error(work: Work, i: int, span: float) -> float:
    """Estimate the error of amount i's cubic Hermite interpolant in the middle of the last step."""
    return span * work.solver.species[i].quartic / 16
