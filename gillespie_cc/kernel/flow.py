"""Continuous variables in the stochastic methods: a piecewise deterministic process (Davis 1984).

Each window begins with one Dormand–Prince step of the variables at the present counts. A cubic
Hermite interpolant of that step makes each variable a known function of time, so reactions are
thinned and conditions are located as they are for the volume. A reaction that changes a count which
a variable's rate reads ends the window.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import STATE, Row
from .dormand_prince import LAST_STAGE, dormand_prince_step, hermite_error
from .equations import TOLERANCE, derivatives, flow_variable, relative_error
from .features import STOCHASTIC_VARIABLES
from .state import Cell, evaluate, time_left
from .work import Fault, Work, fail

_SHORTEST_STEP, _TIME_RESOLUTION = 1e-300, 1e-14  # hours
_NEGLIGIBLE_FRACTION = 1e-3  # a pulse is ignored if it adds less than this to a variable's rate
# The equations are too stiff if, at the speed of the last _CHECK_EVERY steps, a lineage would need
# more than _MAX_STEPS_LEFT further ones. Steps that reactions cut short are not to blame.
_CHECK_EVERY, _MAX_STEPS_LEFT, _STEPS_PER_REACTION = 100_000, 1e7, 4
_TYPICAL_LINEAGE = 100.0  # hours, for a run without a known end
_MAX_ERROR_IN_LEAP = 1e4  # in tolerances


@STOCHASTIC_VARIABLES.compiled
def fit_flow(work: Work, cell: Cell, span: float) -> float:
    """Fit the cubics over the longest time up to `span` that meets the tolerance, and return it.

    The controller is h′ = 0.8·h·error^(−1/4), since the interpolant's error is of order 4.
    """
    _start_step(work, cell)
    _check_progress(work, cell)
    span = min(span, cell.flow_step)
    while work.fault == 0:
        if span < _SHORTEST_STEP:
            _fail_as_stiff(work, cell)
            break
        error = dormand_prince_step(work, cell, span)
        proposal = span * min(5.0, max(0.1, 0.8 / math.sqrt(math.sqrt(max(error, 1e-10)))))
        if error > 1:
            span = cell.flow_step = proposal
            continue
        _store_cubics(work, cell, span)
        if work.model.pulsed_flow and _may_miss_pulse(work, cell, span):
            span = cell.flow_step = span / 2
            continue
        # A step that an event cut short says little about the next one.
        cell.flow_step = max(proposal, cell.flow_step) if proposal > span else proposal
        break
    cell.lane[Row.FROM] = 0.0
    return span


@STOCHASTIC_VARIABLES.compiled
def refit_flow(work: Work, cell: Cell, span: float) -> bool:
    """Fit the cubics again at the counts halfway through a leap. Return False if that fails."""
    _start_step(work, cell)
    if work.fault != 0 or dormand_prince_step(work, cell, span) > _MAX_ERROR_IN_LEAP:
        return False
    _store_cubics(work, cell, span)
    return True


@STOCHASTIC_VARIABLES.compiled
def fit_tangents(work: Work, cell: Cell) -> None:
    """Replace each cubic by its tangent, to look a rounding error ahead between two windows."""
    model, lane = work.model, cell.lane
    _start_step(work, cell)
    lane[model.cubic_rows] = 1.0
    for k in range(model.variable_count):
        row, slope = model.cubic_rows + 1 + 3 * k, work.solver.stages[model.first_variable + k]
        lane[row], lane[row + 1], lane[row + 2] = slope if abs(slope) < math.inf else 0.0, 0.0, 0.0


@compiled
def _start_step(work: Work, cell: Cell) -> None:
    """Evaluate the variables' rates at the present time, and fail if one is not finite."""
    model, lane = work.model, cell.lane
    for k in range(model.variable_count):
        i = model.first_variable + k
        work.solver.species[i].start = lane[model.stage_rows + k] = lane[STATE + i]
    evaluate(model, model.flow_rounding, lane)
    derivatives(work, cell, 0.0, 0)
    _validate_flow(work, cell)


@inlined
def _validate_flow(work: Work, cell: Cell) -> None:
    model = work.model
    for index in range(model.flow_count):
        rate = cell.lane[model.flow_rows + index]
        if not abs(rate) < math.inf:
            fail(work, cell, Fault.PROPENSITY, model.reaction_count + index, rate)


@inlined
def _store_cubics(work: Work, cell: Cell, span: float) -> None:
    model, lane, stages = work.model, cell.lane, work.solver.stages
    lane[model.cubic_rows] = 1 / span
    for k in range(model.variable_count):
        i, row = model.first_variable + k, model.cubic_rows + 1 + 3 * k
        # The difference of the two ends would lose a short step's rise to rounding.
        rise = work.solver.species[i].rise
        first, last = span * stages[i], span * stages[LAST_STAGE * model.species_count + i]
        lane[row], lane[row + 1] = first, 3 * rise - 2 * first - last
        lane[row + 2] = first + last - 2 * rise


@inlined
def _may_miss_pulse(work: Work, cell: Cell, span: float) -> bool:
    """Return whether a variable's rate may have a pulse that the ends of the step do not show.

    Overestimation by interval arithmetic halves with the step, whereas a real pulse keeps its
    height in one of the two halves.
    """
    model, lane, solver, is_suspect = work.model, cell.lane, work.solver, False
    for i in range(model.species_count if model.bounds_counts else 0):
        lane[model.lower_count_rows + i] = lane[model.upper_count_rows + i] = lane[STATE + i]
    lane[Row.FROM], lane[Row.TO] = 0.0, span
    evaluate(model, model.flow_bounds, lane)
    for index in range(model.flow_count):
        entry, step = model.reaction_count + index, solver.reactions[model.reaction_count + index]
        i = flow_variable(model, index)
        first, last = solver.stages[i], solver.stages[LAST_STAGE * model.species_count + i]
        excess = flow_width(model, cell, index) - abs(last - first)
        if span <= _TIME_RESOLUTION:
            if excess == math.inf:
                fail(work, cell, Fault.UNBOUNDED_FLOW, entry, 0.0)
            continue
        negligible = (
            TOLERANCE * max(abs(solver.species[i].start), model.species[i].error_floor) / span
        )
        negligible += lane[model.rounding_rows + i - model.first_variable]
        step.bound = math.nan  # a half whose bounds are this wide may contain a pulse
        if excess > max(negligible, _NEGLIGIBLE_FRACTION * max(abs(first), abs(last))):
            step.bound = abs(last - first) / 2 + 0.75 * excess if excess < math.inf else 0.0
            is_suspect = True
    for half in range(2 if is_suspect else 0):
        lane[Row.FROM], lane[Row.TO] = half * span / 2, (half + 1) * span / 2
        evaluate(model, model.flow_bounds, lane)
        for index in range(model.flow_count):
            if (
                flow_width(model, cell, index)
                >= solver.reactions[model.reaction_count + index].bound
            ):
                return True
    return False


@inlined
def flow_width(model: Model, cell: Cell, index: int) -> float:
    """Return the width of the bounds that `flow_bounds` has just put on a variable's rate."""
    return cell.lane[model.upper_flow_rows + index] - cell.lane[model.lower_flow_rows + index]


@inlined
def _check_progress(work: Work, cell: Cell) -> None:
    cell.flow_steps += 1
    if cell.flow_steps % _CHECK_EVERY != 0:
        return
    is_known = cell.clock_runs and work.model.end_time < math.inf
    left = time_left(work.model, cell) if is_known else _TYPICAL_LINEAGE
    is_slow = _MAX_STEPS_LEFT * (cell.time - cell.flow_checked_time) < _CHECK_EVERY * left
    reactions = cell.reactions - cell.flow_checked_reactions
    if is_slow and _STEPS_PER_REACTION * reactions < _CHECK_EVERY:
        _fail_as_stiff(work, cell)
    cell.flow_checked_time, cell.flow_checked_reactions = cell.time, cell.reactions


@compiled
def _fail_as_stiff(work: Work, cell: Cell) -> None:
    """Fail, and blame the variable with the largest error in a longer step, if it has one."""
    model, solver = work.model, work.solver
    span, worst, blamed = 4 * min(max(cell.flow_step, _SHORTEST_STEP), 1e-6), 1.0, -1
    dormand_prince_step(work, cell, span)
    for index in range(model.flow_count):
        entry = model.reaction_count + index
        i = flow_variable(model, index)
        error = relative_error(work, cell, i, hermite_error(work, i, span), span)
        if error > worst:
            worst, blamed = error, entry
    # The cause may also be a rate that is undefined just ahead.
    for k in range(model.variable_count):
        i = model.first_variable + k
        cell.lane[model.stage_rows + k] = solver.species[i].start + 1e-12 * solver.stages[i]
    derivatives(work, cell, 1e-9, 1)
    _validate_flow(work, cell)
    fail(work, cell, Fault.STIFF, blamed, 0.0)
