"""Tau-leaping (Gillespie 2001), with exact steps wherever a leap would be too short to pay.

A leap is the second-order weak trapezoidal step of Anderson and Mattingly (2011): half a leap with
the propensities a(x), then half a leap with 2a(y) − a(x), where y is the state halfway. Critical
reactions (see `codegen/leap_plan.py`) are sampled by thinning, and a candidate ends the leap.
Variables follow their equations at the counts y, which is the midpoint rule.
"""

import math

from ..codegen.layout import Leap, Model, ReactionEntry
from ..compiler.jit import call, compiled, inlined
from ..model.rows import ATP, STATE, Row
from .cycle import MAX_MOLECULES, process_due_events
from .firing import fire_reaction
from .flow import refit_flow
from .growth import advance_time
from .leap_size import choose_leap, request_plan
from .poisson import poisson
from .propensities import apply_reaction, validate_rates
from .recording import next_sample, record_sample, time_to_sample
from .rounds import evaluate_lanes, start_round
from .sampling import beta, binomial, exponential, gamma
from .state import Cell, evaluate, evaluate_at
from .streams import AUXILIARY_STREAMS, start_stream, uniform
from .windows import close_window, handle_stopped_lane, open_window
from .work import ReactionStep, Solver, Work, undo_step

_MIN_EXACT_STEPS, _MAX_EXACT_STEPS = 16, 1024  # candidate reactions


def run_leaping(work: Work) -> None:
    while start_round(work):
        planned = 0  # a bit per lane
        for index in range(work.live):
            cell = work.cells[index]
            if not _process_events(work, cell):
                continue
            if cell.leap.exact_left > 0:
                _step_exactly(work, cell)
            else:
                request_plan(work, cell)
                planned |= 1 << index
        evaluate_lanes(work, work.model.plan_leap, planned)
        for index in range(work.live):
            if planned >> index & 1 and work.fault == 0:
                _advance(work, work.cells[index])


@inlined
def _process_events(work: Work, cell: Cell) -> bool:
    """Carry out what is due. Return True if the lane then has a cell."""
    leap, scheduled = cell.leap, cell.next_scheduled
    if leap.is_uneventful:
        leap.is_uneventful = False
        return True
    if not process_due_events(work, cell):
        return False
    if cell.next_scheduled != scheduled and not work.model.delay_count:
        leap.limit = math.inf  # what limited the leaps may have ended with an event
    if cell.lane[Row.BIRTH_TIME] == cell.time:
        leap.exact_steps, leap.exact_left = _MIN_EXACT_STEPS, 0
        leap.limit, leap.was_refused = math.inf, False
    return True


@inlined
def _advance(work: Work, cell: Cell) -> None:
    """Take the planned leap, or exact steps, or leave the cell for a shorter plan."""
    model, leap = work.model, cell.leap
    span = choose_leap(work, cell)
    if leap.was_refused:
        leap.is_uneventful = True
    elif span > 0 and _try_leap(work, cell, span):
        leap.exact_steps = _MIN_EXACT_STEPS
    elif work.fault == 0:
        # Variables and delays end a window at every few reactions, too often to try a leap.
        leap.exact_left = leap.exact_steps if model.has_cubics or model.delay_count else 0
        _step_exactly(work, cell)
        leap.exact_steps = min(2 * leap.exact_steps, _MAX_EXACT_STEPS)


@compiled
def _step_exactly(work: Work, cell: Cell) -> None:
    model, lane = work.model, cell.lane
    open_window(work, cell)
    work.effort += cell.leap.exact_steps * (2 + model.reaction_count // 4)
    while work.fault == 0:
        rounds = cell.leap.exact_steps - int(lane[Row.ACCEPTED] + lane[Row.REJECTED])
        if call(model.narrow_step, lane, model.constants, 1, rounds) == 0:
            close_window(model, cell, lane[Row.ELAPSED])
            break
        if handle_stopped_lane(work, cell):
            break
    cell.leap.exact_left -= 1 + int(lane[Row.ACCEPTED] + lane[Row.REJECTED])


@inlined
def _try_leap(work: Work, cell: Cell, span: float) -> bool:
    """Take one leap. If a count would become negative, undo the leap and return False."""
    model, critical = work.model, cell.lane[work.model.leap_rows + Leap.CRITICAL_BOUND]
    for i in range(model.first_used, model.end_used):
        work.solver.species[i].start = cell.lane[STATE + i]
    wait = exponential(cell.random) / critical if critical > 0 else math.inf
    length, fired = min(span, wait), 0.0
    for half in range(2):
        fired += _draw_events(work, cell, half, length / 2)
        if not _apply_events(work, cell) or (half == 0 and not _follow_counts(work, cell, length)):
            undo_step(work, cell)
            return False
    if time_to_sample(model, cell) < length:
        _sample_within(work, cell, length)
    chosen = _pick_critical(work, cell, length, critical) if wait < span else -1
    cell.reactions += int(fired) + (chosen >= 0)
    advance_time(model, cell, length, cell.next_scheduled)
    if chosen >= 0:
        reaction = model.reactions[chosen]
        fire_reaction(work, cell, reaction, 1 + _burst_extra(reaction, 1.0, cell))
    elif cell.time < cell.next_scheduled and not model.has_cubics:
        cell.leap.is_uneventful = _is_within_bounds(model, cell)
    return True


@inlined
def _is_within_bounds(model: Model, cell: Cell) -> bool:
    """Return whether the counts lie where `choose_leap` has ruled out every stop condition."""
    lane = cell.lane
    for i in range(model.first_used, model.end_used):
        upper = min(lane[model.upper_count_rows + i], MAX_MOLECULES)
        if not lane[model.lower_count_rows + i] <= lane[STATE + i] <= upper:
            return False
    return True


@inlined
def _follow_counts(work: Work, cell: Cell, length: float) -> bool:
    """Fit the variables' cubics at the present counts. Return False if the leap is too long."""
    if work.model.flow_count == 0 or length == 0:
        return True
    if not refit_flow(work, cell, length):
        return False
    evaluate(work.model, work.model.prepare, cell.lane)
    return True


@inlined
def _draw_events(work: Work, cell: Cell, half: int, length: float) -> float:
    """Draw Poisson(rate × length) events of each non-critical reaction. Return the total."""
    model, solver, lane, fired = work.model, work.solver, cell.lane, 0.0
    if half == 1:
        evaluate_at(model, model.rates, lane, length)
        validate_rates(work, cell)
    for index in range(model.reaction_count if work.fault == 0 else 0):
        reaction, step = model.reactions[index], solver.reactions[index]
        rate = 0.0 if lane[model.critical_rows + index] else lane[model.rate_rows + index]
        if half == 0:
            step.rate = rate = max(rate, 0.0)
        else:
            rate = max(2 * rate - step.rate, 0.0)
        events = poisson(cell.random, rate * length) if rate > 0 else 0.0
        extra = _burst_extra(reaction, events, cell) if reaction.burst_size > 1 else 0.0
        step.drawn, fired = events + extra, fired + events
        step.events, step.extra = half * step.events + events, half * step.extra + extra
        step.last_rate = rate
    return fired


@inlined
def _apply_events(work: Work, cell: Cell) -> bool:
    """Apply the events that were drawn. Return False if a count is then negative."""
    model, smallest = work.model, 0.0
    end = min(model.first_variable, model.end_used) if work.fault == 0 else 0
    for i in range(max(ATP, model.first_used), end):
        count = cell.lane[STATE + i]
        for index in range(model.species[i].first_term, model.species[i].end_term):
            term = model.terms[index]
            count += work.solver.reactions[term.reaction].drawn * term.amount
        cell.lane[STATE + i], smallest = count, min(smallest, count)
    return smallest >= 0


@inlined
def _pick_critical(work: Work, cell: Cell, time: float, bound: float) -> int:
    """Choose a critical reaction with probability propensity / bound, or return −1 to reject."""
    model, lane = work.model, cell.lane
    evaluate_at(model, model.rates, lane, time)
    validate_rates(work, cell)
    total = 0.0
    for index in range(model.reaction_count):
        total += lane[model.rate_rows + index] * lane[model.critical_rows + index]
    draw = uniform(cell.random) * max(bound, total)
    for index in range(model.reaction_count):
        draw -= lane[model.rate_rows + index] * lane[model.critical_rows + index]
        if draw < 0:
            return index
    return -1


@compiled
def _any_negative(model: Model, cell: Cell) -> bool:
    smallest = 0.0
    for i in range(max(ATP, model.first_used), min(model.first_variable, model.end_used)):
        smallest = min(smallest, cell.lane[STATE + i])
    return smallest < 0


@compiled
def _burst_extra(reaction: ReactionEntry, events: float, cell: Cell) -> float:
    """Sample the geometric bursts' products beyond one per event, as a gamma–Poisson mixture."""
    if reaction.burst_size == 1 or events == 0:
        return 0.0
    return poisson(cell.random, gamma(cell.random, events) * (reaction.burst_size - 1))


@compiled
def _sample_within(work: Work, cell: Cell, length: float) -> None:
    """Record the samples inside a leap, by distributing its events at random over its length.

    A separate random stream is used, so sampling does not change the trajectory. Each rate is
    interpolated linearly between the halves: constant rates would bias a large system's mean.
    """
    model, solver, lane, random = work.model, work.solver, cell.lane, cell.random
    stream, reached = (random[0], random[1], random[2], random[3]), 0.0
    start_stream(cell, AUXILIARY_STREAMS + cell.next_trace + cell.next_snapshot + cell.next_frame)
    for i in range(model.first_used, model.end_used):
        species = solver.species[i]
        lane[STATE + i] = species.saved = species.start
    while reached < 1:
        is_sample = time_to_sample(model, cell) < length and work.fault == 0
        time = next_sample(model, cell) - cell.time
        fraction = max(time / length, reached) if is_sample else 1.0
        for index in range(model.reaction_count):
            step = solver.reactions[index]
            left = _remaining(step, reached)
            due = 1 - _remaining(step, fraction) / left if left > 0 else 1.0
            apply_reaction(model, model.reactions[index], _take_events(step, due, cell), lane)
        reached = fraction
        if is_sample:
            _record_counts(work, solver, cell)
    random[0], random[1], random[2], random[3] = stream


@inlined
def _remaining(step: ReactionStep, fraction: float) -> float:
    """Integrate the linearly interpolated rate from `fraction` of the leap to its end."""
    return (1 - fraction) * (step.rate + (step.last_rate - step.rate) * (1 + fraction) / 2)


@inlined
def _record_counts(work: Work, solver: Solver, cell: Cell) -> None:
    """Record a sample. If the order of events made a count negative, use the last valid counts."""
    lane, is_valid = cell.lane, not _any_negative(work.model, cell)
    for i in range(work.model.first_used, work.model.end_used):
        species = solver.species[i]
        species.end = lane[STATE + i]
        lane[STATE + i] = species.saved = species.end if is_valid else species.saved
    record_sample(work, cell, 0.0)
    for i in range(work.model.first_used, work.model.end_used):
        lane[STATE + i] = solver.species[i].end


@inlined
def _take_events(step: ReactionStep, fraction: float, cell: Cell) -> float:
    """Remove the events in a `fraction` of the remaining time. Return them plus their bursts."""
    events = binomial(cell.random, step.events, fraction) if fraction < 1 else step.events
    step.events -= events
    extra = step.extra if step.events == 0 else 0.0
    if events > 0 and step.events > 0 and step.extra > 0:
        extra = binomial(cell.random, step.extra, beta(cell.random, events, step.events))
    step.extra -= extra
    return events + extra
