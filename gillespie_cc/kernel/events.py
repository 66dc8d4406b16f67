"""Users' events. Simultaneous events all evaluate their formulas before any of them assigns.

An event with a delay or a priority becomes pending instead, and acts by itself (see `pending.py`).
"""

import math

from ..codegen.layout import EventKind, Model
from ..compiler.jit import compiled, floor, inlined
from ..model.rows import ADP, ATP, STATE
from .features import EVENTS
from .pending import queue_event, take_next_event
from .sampling import hypergeometric, stochastic_round
from .state import Cell, evaluate, time_left
from .work import Fault, Work, fail, flag_undefined

DUE = -1.0  # stored as a trigger's previous value while its event is waiting to run
_MAX_STREAK, _STREAK_HOURS = 1000, 1e-7  # more events than this within this time are a loop
# Events are also endless if, at their recent rate, the run would need more than these limits, which
# take some minutes to simulate.
_CHECK_EVERY, _MAX_EVENTS_LEFT, _MAX_MEAN_FIELD_EVENTS_LEFT = 50_000, 3e8, 1e7
_MAX_RAPID_TRIGGERS, _RAPID_HOURS = 3, 1e-10
_ROUNDING = 1e-9  # in units of the model's amounts


@EVENTS.compiled
def run_events(work: Work, cell: Cell, kind: int) -> bool:
    """Run the events of one kind (for `TRIGGER`, those marked `DUE`). Return True if any ran."""
    model, lane, any_due = work.model, cell.lane, False
    for index in range(model.event_count):
        event = model.events[index]
        if event.kind != kind:
            continue
        if kind == EventKind.TRIGGER:
            row = STATE + model.was_true_offset + index
            if lane[row] != DUE:
                continue
            lane[row] = lane[model.trigger_rows + index]
            if model.variable_count > 0:
                _check_accumulation(work, cell, index)
            _check_event_rate(work, cell, index)
        if not any_due:
            evaluate(model, model.assign, lane)
        any_due = True
        if event.is_queued:
            queue_event(work, cell, index)
        else:
            _execute(work, cell, index)
        if cell.time > cell.streak_start + _STREAK_HOURS:
            cell.streak_start, cell.event_streak = cell.time, 0
        cell.event_streak += 1
        if cell.event_streak > _MAX_STREAK:
            fail(work, cell, Fault.ENDLESS_EVENTS, index, 0.0)
    return any_due


@compiled
def run_next_pending(work: Work, cell: Cell, until: float) -> None:
    """Run the one pending event that comes first among those that are due by `until`."""
    evaluate(work.model, work.model.assign, cell.lane)
    _execute(work, cell, take_next_event(work, cell, until))


@compiled
def _execute(work: Work, cell: Cell, index: int) -> None:
    event = work.model.events[index]
    if not event.stores_values:
        flag_undefined(work, cell, event.first_check, event.end_check)
    for assignment in range(event.first_assignment, event.end_assignment):
        _assign(work, cell, assignment)


@inlined
def _check_accumulation(work: Work, cell: Cell, index: int) -> None:
    """Fail if an event recurs ever faster, like the bounces of a ball (Zeno behaviour).

    Rounding would soon hide a crossing, and the variable would pass through its threshold.
    """
    gap, cell.trigger_time = cell.time - cell.trigger_time, cell.time
    if gap > _RAPID_HOURS or index != cell.last_triggered:
        cell.rapid_triggers = 0
    elif gap > 0:
        cell.rapid_triggers += 1
    if cell.rapid_triggers >= _MAX_RAPID_TRIGGERS:
        fail(work, cell, Fault.ENDLESS_EVENTS, index, 0.0)


@inlined
def _check_event_rate(work: Work, cell: Cell, index: int) -> None:
    """Fail if events are too frequent to finish the run and far outnumber the reactions."""
    cell.triggered, cell.last_triggered = cell.triggered + 1, index
    if cell.triggered % _CHECK_EVERY != 0:
        return
    limit = _MAX_EVENTS_LEFT if work.model.whole_counts else _MAX_MEAN_FIELD_EVENTS_LEFT
    is_slow = limit * (cell.time - cell.checked_time) < _CHECK_EVERY * time_left(work.model, cell)
    if is_slow and 100 * (cell.reactions - cell.checked_reactions) < _CHECK_EVERY:
        fail(work, cell, Fault.ENDLESS_EVENTS, index, 0.0)
    cell.checked_time, cell.checked_reactions = cell.time, cell.reactions


@compiled
def _assign(work: Work, cell: Cell, index: int) -> None:
    """Apply one assignment. An integer count is rounded stochastically, which keeps its mean."""
    model = work.model
    assignment, value = model.assignments[index], cell.lane[model.assigned_rows + index]
    if assignment.index < model.first_variable:
        nearest = floor(value + 0.5)
        rounding = _ROUNDING * model.amount_scale
        if abs(value - nearest) < rounding and (model.whole_counts or value < 0):
            value = nearest
        elif model.whole_counts and value > 0:
            value = stochastic_round(cell.random, value)
    if not assignment.minimum <= value < math.inf:
        fail(work, cell, Fault.ASSIGNMENT, index, value)
        return
    if model.explicit and ATP <= assignment.index <= ADP:
        value -= _rescale_bound_dnaa(model, cell, assignment.index, value)
    cell.lane[STATE + assignment.index] = value


@inlined
def _rescale_bound_dnaa(model: Model, cell: Cell, i: int, total: float) -> float:
    """Return the bound part of a new DnaA total: added DnaA is free, and removal is uniform."""
    lane, bound_row = cell.lane, STATE + model.species[i].bound_form
    free, bound = lane[STATE + i], lane[bound_row]
    if total < free + bound and model.whole_counts:
        lane[bound_row] = hypergeometric(cell.random, bound, free, total)
    elif total < free + bound:
        lane[bound_row] = total * (bound / (free + bound))
    return min(lane[bound_row], total)
