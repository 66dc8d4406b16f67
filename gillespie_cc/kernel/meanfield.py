"""The mean-field method: adaptive integration of the rate equations.

Steps use Dormand–Prince, or RODAS while the equations are stiff. Stop conditions are located on
a cubic that interpolates each step. The step is then shortened around that time, which makes
the interpolation error negligible. Reactions that happen only as single events make the model a
piecewise-deterministic Markov process (Davis 1984).
"""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import HAZARD, STATE
from .cycle import MAX_MOLECULES, process_due_events
from .dormand_prince import LAST_STAGE, hermite_error, prepare_stages, slope_row
from .equations import TOLERANCE, derivatives, rate_function
from .firing import fire_reaction
from .growth import advance_time, longest_window
from .history import history_horizon, record_starts
from .langevin import langevin_increment
from .propensities import validate_rates
from .pulses import TIME_RESOLUTION
from .recording import next_sample, record_sample, time_to_sample
from .rodas import fit_dense_output
from .rounds import evaluate_lanes, start_round
from .sampling import exponential
from .state import Cell, evaluate
from .step_size import SHORTEST_STEP, adaptive_step, choose_solver, reset_control, try_step
from .stop_conditions import bisect_crossing, first_stop, interpolate
from .streams import uniform
from .switching import record_switches, step_to_switch
from .work import Work, undo_step

_REFINEMENTS, _SHRINK = 2, 64  # how often, and by what factor, a step is shortened
_NEGLIGIBLE_ERROR = 1e-4 * TOLERANCE  # of an interpolant, at which one shortening is enough


def run_mean_field(work: Work) -> None:
    while start_round(work):
        stepping = explicit = 0  # each has a bit per lane
        for index in range(work.live):
            cell = work.cells[index]
            if _process_events(work, cell):
                _plan_step(work, cell)
                stepping |= 1 << index
                explicit |= int(not (cell.control.stiff or cell.sliding)) << index
        evaluate_lanes(work, work.model.runge_kutta, explicit)
        for index in range(work.live):
            if stepping >> index & 1 and work.fault == 0:
                _advance(work, work.cells[index], explicit >> index & 1 == 1)


@inlined
def _process_events(work: Work, cell: Cell) -> bool:
    """Carry out what is due. Return True if the lane has a cell whose next action is a step."""
    model, is_uneventful = work.model, cell.control.is_uneventful
    done_before = work.cells_done if cell.alive else -1
    if not is_uneventful and not process_due_events(work, cell):
        return False
    if work.cells_done != done_before:
        reset_control(cell.control, cell.time)
    evaluate(model, model.prepare, cell.lane)
    if not is_uneventful and model.has_jumps and cell.lane[STATE + HAZARD] >= 0:
        _fire_single_event(work, cell)
        return False
    if model.has_langevin and cell.time >= cell.next_langevin:
        langevin_increment(work, cell)
        return False
    return True


@inlined
def _fire_single_event(work: Work, cell: Cell) -> None:
    """Fire one single-event reaction, chosen in proportion to its propensity. Reset the hazard."""
    model, lane, total, chosen = work.model, cell.lane, 0.0, -1
    evaluate(model, rate_function(model, cell), lane)
    for index in range(model.reaction_count):
        rate = lane[model.rate_rows + index] * model.reactions[index].jumps
        total += rate
        if rate > 0 and uniform(cell.random) * total < rate:
            chosen = index
    lane[STATE + HAZARD] = -exponential(cell.random)
    if chosen >= 0:
        fire_reaction(work, cell, model.reactions[chosen], 1.0)


@inlined
def _plan_step(work: Work, cell: Cell) -> None:
    """Choose the solver and the step, and leave the step's start in the lane."""
    model, control = work.model, cell.control
    horizon = min(cell.next_scheduled, cell.next_langevin if model.has_langevin else math.inf)
    if model.delay_count > 0:
        horizon = min(horizon, history_horizon(model, cell))
    if model.has_switches:
        record_switches(work, cell)
    if not control.is_uneventful:  # otherwise the last stage of the last step has the slopes
        derivatives(work, cell, 0.0, 0)
        validate_rates(work, cell)
        for i in range(model.first_used, model.end_used):
            cell.lane[slope_row(model, i)] = work.solver.stages[i]
    if model.variable_count > 0:
        evaluate(model, model.flow_rounding, cell.lane)
    for i in range(model.first_used, model.end_used):
        cell.lane[model.initial_rows + i - model.first_used] = cell.lane[STATE + i]
    choose_solver(work, cell)
    control.span = min(min(longest_window(cell, horizon), control.next_limit), cell.step_hint)
    control.horizon, control.is_uneventful = horizon, False
    prepare_stages(work, cell, control.span)


@inlined
def _advance(work: Work, cell: Cell, has_stages: bool) -> None:
    """Take the planned step, or undo it and limit the next if it passes a stop."""
    model, control, horizon = work.model, cell.control, cell.control.horizon
    for i in range(model.first_used, model.end_used):
        work.solver.species[i].start = cell.lane[STATE + i]
        work.solver.stages[i] = cell.lane[slope_row(model, i)]
    span = adaptive_step(work, cell, has_stages)
    if work.fault != 0:
        return
    _fit_cubics(work, cell, span)
    coarse = _needs_refinement(work, cell, span)
    stop = _first_stop_in_step(work, cell, span, coarse)
    if model.has_switches or model.signed_rates:
        switch = step_to_switch(work, cell, span)
        if switch < stop:
            control.next_limit, control.rejections = switch, control.rejections + 1
            undo_step(work, cell)
            return
    if stop < math.inf and coarse:
        _refine(work, cell, stop - span / _SHRINK, 2 * span / _SHRINK)
        return
    end = min(stop, span)
    if time_to_sample(model, cell) < end:
        _sample_within(work, cell, end)
    if stop < math.inf:
        interpolate(work, cell, stop)
    else:
        _load_step_end(work, cell)
    if stop < math.inf or control.limit_after == math.inf:
        control.refinements, control.limit_after = 0, math.inf
    control.next_limit, control.limit_after = control.limit_after, math.inf
    if model.delay_count == 0:
        advance_time(model, cell, end, horizon)
        control.is_uneventful = stop == math.inf and cell.time < horizon and _may_go_on(work, cell)
        for i in range(model.first_used, model.end_used):
            cell.lane[slope_row(model, i)] = work.solver.species[i].last_slope
        return
    derivatives(work, cell, end, LAST_STAGE)
    before = cell.time
    advance_time(model, cell, end, horizon)
    record_starts(work, cell, before, LAST_STAGE * model.species_count)


@inlined
def _may_go_on(work: Work, cell: Cell) -> bool:
    """Return whether a step without a stop leaves nothing to check, and the slopes continuous."""
    model = work.model
    if cell.control.stiff or model.has_switches or model.signed_rates or model.pulsed_rates:
        return False
    largest = 0.0
    for i in range(model.first_used, model.end_used):
        largest = max(largest, cell.lane[STATE + i])
    return largest <= MAX_MOLECULES and model.variable_count == 0 and not model.has_equalities


@inlined
def _needs_refinement(work: Work, cell: Cell, span: float) -> bool:
    """Return whether the step would have to be shortened to locate a stop within it."""
    model, solver, control = work.model, work.solver, cell.control
    if control.refinements >= _REFINEMENTS or span <= _SHRINK * _SHRINK * TIME_RESOLUTION:
        return False
    if control.refinements == 0 or control.stiff or not model.has_smooth_stops:
        return True
    for i in range(model.first_used, model.end_used):
        scale = max(abs(solver.species[i].start), model.species[i].error_floor)
        if not abs(hermite_error(work, i, span)) <= _NEGLIGIBLE_ERROR * scale:
            return True
    return False


@inlined
def _first_stop_in_step(work: Work, cell: Cell, span: float, coarse: bool) -> float:
    """Return the first time within the step at which a stop condition holds, or inf.

    A smooth function that crossed its threshold three times in a thousandth of a full step would
    pass it by far less than the tolerance. So the last part of its search needs no bounds.
    """
    resolution = 0.0 if work.model.has_equalities else TIME_RESOLUTION
    is_smooth = work.model.has_smooth_stops and cell.control.refinements > 0 and not coarse
    width = span / (4 * _SHRINK) if coarse else span / _SHRINK if is_smooth else resolution
    stop = first_stop(work, cell, 0.0, span, width)
    if is_smooth and stop < math.inf:
        return bisect_crossing(work, cell, max(stop - 2 * width, 0.0), stop, resolution)
    return stop


@inlined
def _refine(work: Work, cell: Cell, approach: float, width: float) -> None:
    """Undo the step. Plan one of length `approach`, then one of `width` across the stop."""
    control = cell.control
    if approach > 0:
        control.next_limit, control.limit_after = approach, width
    else:
        control.next_limit, control.limit_after = width, math.inf
    control.refinements += 1
    undo_step(work, cell)


@inlined
def _fit_cubics(work: Work, cell: Cell, span: float) -> None:
    """Fit cubic Hermite interpolants, or the dense output if stiffness makes slopes unreliable.

    A stiff step that slides along a switch is not smooth, and gets straight lines.
    """
    solver, size = work.solver, work.model.species_count
    solver.span = span
    if cell.control.stiff and not cell.sliding:
        fit_dense_output(work)
        return
    for i in range(work.model.first_used, work.model.end_used):
        species = solver.species[i]
        first = last = rise = species.end - species.start
        if not cell.control.stiff:
            first = span * solver.stages[i]
            species.last_slope = solver.stages[LAST_STAGE * size + i]
            last = span * species.last_slope
        species.linear, species.square = first, 3 * rise - 2 * first - last
        species.cube = first + last - 2 * rise


@compiled
def _load_step_end(work: Work, cell: Cell) -> None:
    for i in range(work.model.first_used, work.model.end_used):
        cell.lane[STATE + i] = work.solver.species[i].end


@inlined
def _sample_within(work: Work, cell: Cell, end: float) -> None:
    """Record the samples before `end`, each by a separate step, so the trajectory is unchanged."""
    model, species = work.model, work.solver.species
    for i in range(model.first_used, model.end_used):
        species[i].saved = species[i].end
    while time_to_sample(model, cell) < end and work.fault == 0:
        time = next_sample(model, cell) - cell.time
        for i in range(model.first_used, model.end_used):
            species[i].end = species[i].start
        if time > SHORTEST_STEP:
            try_step(work, cell, time, False)
        _load_step_end(work, cell)
        record_sample(work, cell, 0.0)
    for i in range(model.first_used, model.end_used):
        species[i].end = species[i].saved
