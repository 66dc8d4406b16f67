"""The mean-field method: adaptive integration of the rate equations.

Steps use Dormand–Prince, or RODAS while the equations are stiff. Stop conditions are located on
a cubic that interpolates each step. The step is then shortened around that time, which makes
the interpolation error negligible. Reactions that happen only as single events make the model a
piecewise-deterministic Markov process (Davis 1984).
"""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import HAZARD, STATE, Row
from .cycle import MAX_MOLECULES, process_due_events
from .dormand_prince import LAST_STAGE, dormand_prince_step, hermite_error
from .equations import TOLERANCE, derivatives, fill_jacobian, rate_function
from .firing import fire_reaction
from .growth import advance_time, longest_window
from .history import history_horizon, record_starts
from .langevin import langevin_increment
from .propensities import evaluate_and_validate_rates, validate_rates
from .recording import next_sample, record_sample, time_to_sample
from .rodas import fit_dense_output, rodas_step
from .sampling import exponential
from .state import Cell, evaluate, evaluate_at, time_left
from .stop_conditions import bisect_crossing, first_stop, interpolate
from .streams import uniform
from .switching import record_switches, step_to_switch
from .work import Fault, Solver, Work, fail, may_continue, undo_step

_REFINEMENTS, _SHRINK = 2, 64  # how often, and by what factor, a step is shortened
_NEGLIGIBLE_ERROR = 1e-4 * TOLERANCE  # of an interpolant, at which one shortening is enough
_TIME_RESOLUTION = 1e-14  # hours
_STEPS_BETWEEN_CHOICES = 20
_STEEPEST_TREND = 0.7  # a sharper fall of the step comes from an event, and does not continue
# In relaxation times per step. RODAS costs more, so it is kept only if its steps are longer.
_TRY_RODAS_ABOVE, _KEEP_RODAS_ABOVE = 0.5, 1.0
_STALL_STEPS, _STALL_HOURS = 1_000_000, 1e-3  # more steps than this within this time are a stall
# The solver has also stalled if it is sliding or often rejects steps, and at the speed of its last
# _CHECK_EVERY steps the run would need more than _MAX_STEPS_LEFT further steps.
_CHECK_EVERY, _MANY_REJECTIONS, _MAX_STEPS_LEFT = 100_000, 10_000, 3e6
_SHORTEST_STEP = 1e-300
# A pulse is ignored if it adds fewer events than this, or less than this fraction of the rate.
_NEGLIGIBLE_EVENTS, _NEGLIGIBLE_FRACTION = 1e-9, 1e-3


def run_mean_field(work: Work) -> None:
    model, solver, cell = work.model, work.solver, work.cells[0]
    while may_continue(work):
        done_before = work.cells_done if cell.alive else -1
        if not solver.is_uneventful and not process_due_events(work, cell):
            work.done = True
            return
        if work.cells_done != done_before:
            _reset_solver(solver, cell.time)
        evaluate(model, model.prepare, cell.lane)
        if not solver.is_uneventful and model.has_jumps and cell.lane[STATE + HAZARD] >= 0:
            _fire_single_event(work, cell)
        elif model.has_langevin and cell.time >= cell.next_langevin:
            langevin_increment(work, cell)
        else:
            horizon = cell.next_langevin if model.has_langevin else math.inf
            if model.delay_count > 0:
                horizon = min(horizon, history_horizon(model, cell))
            _advance(work, cell, min(cell.next_scheduled, horizon))


@inlined
def _reset_solver(solver: Solver, time: float) -> None:
    """Clear the solver's history for a newborn, so that no cell depends on the previous one."""
    solver.steps = solver.refinements = solver.stall_steps = solver.near_steps = 0
    solver.rejections = solver.checked_steps = solver.checked_rejections = 0
    solver.stiff = solver.was_cut = solver.has_loose_bounds = False
    solver.next_limit = solver.limit_after = math.inf
    solver.stall_time = solver.checked_time = time
    solver.overshoot = solver.ideal_step = 0.0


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
def _advance(work: Work, cell: Cell, horizon: float) -> None:
    """Take one step towards `horizon`, or undo it and limit the next if it passes a stop."""
    model, solver = work.model, work.solver
    _start_step(work, cell)
    _choose_solver(work, cell)
    span = min(min(longest_window(cell, horizon), solver.next_limit), cell.step_hint)
    span = _adaptive_step(work, cell, span)
    if work.fault != 0:
        return
    _fit_cubics(work, cell, span)
    coarse = _needs_refinement(work, span)
    stop = _first_stop_in_step(work, cell, span, coarse)
    if model.has_switches or model.signed_rates:
        switch = step_to_switch(work, cell, span)
        if switch < stop:
            solver.next_limit, solver.rejections = switch, solver.rejections + 1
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
    if stop < math.inf or solver.limit_after == math.inf:
        solver.refinements, solver.limit_after = 0, math.inf
    solver.next_limit, solver.limit_after = solver.limit_after, math.inf
    if model.delay_count == 0:
        advance_time(model, cell, end, horizon)
        solver.is_uneventful = stop == math.inf and cell.time < horizon and _may_go_on(work, cell)
        return
    derivatives(work, cell, end, LAST_STAGE)
    before = cell.time
    advance_time(model, cell, end, horizon)
    record_starts(work, cell, before, LAST_STAGE * model.species_count)


@inlined
def _start_step(work: Work, cell: Cell) -> None:
    """Store the amounts and their slopes. After an uneventful step, its last stage has those."""
    model, solver, lane = work.model, work.solver, cell.lane
    if model.has_switches:
        record_switches(work, cell)
    if not solver.is_uneventful:
        derivatives(work, cell, 0.0, 0)
        validate_rates(work, cell)
    if model.variable_count > 0:
        evaluate(model, model.flow_rounding, lane)
    for i in range(model.first_used, model.end_used):
        solver.species[i].start = lane[STATE + i]
        if solver.is_uneventful:
            solver.stages[i] = solver.species[i].last_slope
    solver.is_uneventful = False


@inlined
def _may_go_on(work: Work, cell: Cell) -> bool:
    """Return whether a step without a stop leaves nothing to check, and the slopes continuous."""
    model = work.model
    if work.solver.stiff or model.has_switches or model.signed_rates or model.pulsed_rates:
        return False
    largest = 0.0
    for i in range(model.first_used, model.end_used):
        largest = max(largest, cell.lane[STATE + i])
    return largest <= MAX_MOLECULES and model.variable_count == 0 and not model.has_equalities


@inlined
def _needs_refinement(work: Work, span: float) -> bool:
    """Return whether the step would have to be shortened to locate a stop within it."""
    model, solver = work.model, work.solver
    if solver.refinements >= _REFINEMENTS or span <= _SHRINK * _SHRINK * _TIME_RESOLUTION:
        return False
    if solver.refinements == 0 or solver.stiff or not model.has_smooth_stops:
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
    resolution = 0.0 if work.model.has_equalities else _TIME_RESOLUTION
    is_smooth = work.model.has_smooth_stops and work.solver.refinements > 0 and not coarse
    width = span / (4 * _SHRINK) if coarse else span / _SHRINK if is_smooth else resolution
    stop = first_stop(work, cell, 0.0, span, width)
    if is_smooth and stop < math.inf:
        return bisect_crossing(work, cell, max(stop - 2 * width, 0.0), stop, resolution)
    return stop


@inlined
def _refine(work: Work, cell: Cell, approach: float, width: float) -> None:
    """Undo the step. Plan one of length `approach`, then one of `width` across the stop."""
    solver = work.solver
    if approach > 0:
        solver.next_limit, solver.limit_after = approach, width
    else:
        solver.next_limit, solver.limit_after = width, math.inf
    solver.refinements += 1
    undo_step(work, cell)


@compiled
def _step(work: Work, cell: Cell, span: float) -> float:
    if work.solver.stiff:
        return rodas_step(work, cell, span)
    return dormand_prince_step(work, cell, span)


@inlined
def _adaptive_step(work: Work, cell: Cell, span: float) -> float:
    """Take the longest step up to `span` that meets the tolerance, and return its length.

    The controller is h′ = 0.9·h·error^(−1/p), where p is the method's order, 5 or 4. While h′ falls
    from step to step, it is expected to fall by the same factor again (Gustafsson 1994). Otherwise
    every second step would be rejected.
    """
    solver = work.solver
    was_ideal, is_limited = solver.ideal_step, span < cell.step_hint
    solver.stall_steps += 1
    if cell.time > solver.stall_time + _STALL_HOURS:
        solver.stall_steps, solver.stall_time = 0, cell.time
    is_stalled = solver.stall_steps > _STALL_STEPS
    solver.checked_steps += 1
    if solver.checked_steps >= _CHECK_EVERY:
        is_stalled = is_stalled or _is_chattering(work, cell)
        solver.checked_steps, solver.checked_time = 0, cell.time
        solver.checked_rejections = solver.rejections
    while work.fault == 0:
        if span < _SHORTEST_STEP or is_stalled:
            validate_rates(work, cell)
            cell.lane[Row.FROM] = 1e-9  # the cause may be a rate that is undefined just ahead
            evaluate_and_validate_rates(work, cell)
            fail(work, cell, Fault.STALLED_SOLVER, 0, 0.0)
            break
        may_pulse = work.model.pulsed_rates and span > _TIME_RESOLUTION
        if may_pulse and _may_miss_pulse(work, cell, span):
            span /= 2
            continue
        error = _step(work, cell, span)
        gain = 0.9 * math.exp((-0.25 if solver.stiff else -0.2) * math.log(max(error, 1e-10)))
        proposal = span * min(5.0, max(0.1, gain))
        if error <= 1:
            solver.ideal_step = 0.0 if is_limited else proposal
            if 0 < solver.ideal_step < was_ideal:
                proposal *= max(proposal / was_ideal, _STEEPEST_TREND)
            # A step that an event cut short says little about the next one.
            cut_short = proposal > span and cell.step_hint < math.inf
            cell.step_hint = max(proposal, cell.step_hint) if cut_short else proposal
            break
        span = cell.step_hint = proposal
        solver.rejections += 1
    return span


@inlined
def _is_chattering(work: Work, cell: Cell) -> bool:
    solver = work.solver
    passed, left = cell.time - solver.checked_time, time_left(work.model, cell)
    chatters = cell.sliding or solver.rejections - solver.checked_rejections >= _MANY_REJECTIONS
    return chatters and _MAX_STEPS_LEFT * passed < _CHECK_EVERY * left


@inlined
def _choose_solver(work: Work, cell: Cell) -> None:
    """Detect stiffness by comparing the step with the fastest relaxation time."""
    solver = work.solver
    solver.steps += 1
    if solver.steps % _STEPS_BETWEEN_CHOICES == 0:
        step = min(cell.step_hint, longest_window(cell, math.inf))
        relaxations = fill_jacobian(work, cell, True) * step
        solver.stiff = relaxations > (_KEEP_RODAS_ABOVE if solver.stiff else _TRY_RODAS_ABOVE)


@inlined
def _may_miss_pulse(work: Work, cell: Cell, span: float) -> bool:
    """Return whether a propensity may have a pulse that the ends of the step do not show.

    Overestimation by interval arithmetic halves with the step, whereas a real pulse keeps its
    height in one of the two halves. Molecules are held constant, and variables follow tangents.
    """
    model, lane, reactions = work.model, cell.lane, work.solver.reactions
    for i in range(model.first_used, model.end_used):
        start = lane[STATE + i] = work.solver.species[i].start
        lane[model.lower_count_rows + i] = lane[model.upper_count_rows + i] = start
    _follow_tangents(work, cell, span, span)
    evaluate_at(model, model.rates, lane, span)
    for index in range(model.reaction_count):
        reactions[index].rate = lane[model.rate_rows + index]
    _follow_tangents(work, cell, 0.0, span)
    is_suspect = False
    evaluate(model, model.rates, lane)
    evaluate(model, model.rate_bounds, lane)
    for index in range(model.reaction_count):
        step, first = reactions[index], lane[model.rate_rows + index]
        change = abs(step.rate - first)
        excess = lane[model.upper_rate_rows + index] - lane[model.lower_rate_rows + index] - change
        if excess == math.inf and span <= 2 * _TIME_RESOLUTION:
            fail(work, cell, Fault.UNBOUNDED, 0, 0.0)
        step.bound = math.nan  # a half whose bounds are this wide may contain a pulse
        negligible = _NEGLIGIBLE_EVENTS * model.amount_scale / span
        if excess > max(negligible, _NEGLIGIBLE_FRACTION * max(abs(first), abs(step.rate))):
            step.bound = change / 2 + 0.75 * excess if excess < math.inf else 0.0
            is_suspect = True
    for half in range(2 if is_suspect else 0):
        _follow_tangents(work, cell, half * span / 2, (half + 1) * span / 2)
        evaluate(model, model.rate_bounds, lane)
        for index in range(model.reaction_count):
            width = lane[model.upper_rate_rows + index] - lane[model.lower_rate_rows + index]
            if width >= reactions[index].bound:
                return True
    return False


@compiled
def _follow_tangents(work: Work, cell: Cell, early: float, late: float) -> None:
    """Set the interval of time, each variable's range along its tangent, and its value at first."""
    model, lane = work.model, cell.lane
    lane[Row.FROM], lane[Row.TO] = early, late
    for i in range(model.first_variable, model.first_variable + model.variable_count):
        start, slope = work.solver.species[i].start, work.solver.stages[i]
        first = lane[STATE + i] = max(start + early * slope, model.species[i].lowest)
        last = max(start + late * slope, model.species[i].lowest)
        lane[model.lower_count_rows + i] = min(first, last)
        lane[model.upper_count_rows + i] = max(first, last)


@inlined
def _fit_cubics(work: Work, cell: Cell, span: float) -> None:
    """Fit cubic Hermite interpolants, or the dense output if stiffness makes slopes unreliable.

    A stiff step that slides along a switch is not smooth, and gets straight lines.
    """
    solver, size = work.solver, work.model.species_count
    solver.span = span
    if solver.stiff and not cell.sliding:
        fit_dense_output(work)
        return
    for i in range(work.model.first_used, work.model.end_used):
        species = solver.species[i]
        first = last = rise = species.end - species.start
        if not solver.stiff:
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
        if time > _SHORTEST_STEP:
            _step(work, cell, time)
        _load_step_end(work, cell)
        record_sample(work, cell, 0.0)
    for i in range(model.first_used, model.end_used):
        species[i].end = species[i].saved
