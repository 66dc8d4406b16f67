"""Things that coincide, in an order on which rounding has no bearing.

The order is: what is scheduled (a shift, a fork's passage, a timer), a termination, the triggered
events, the end of the run, division, firing. What is scheduled just ahead is met early. A division
or a firing waits for what must precede it.
"""

import math

from ..codegen.layout import Model, Occasion
from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, STATE, Row
from .equations import slopes
from .events import DUE, run_events
from .generated import evaluate
from .growth import move_on
from .state import Cell, has_come
from .work import Work

_SIMULTANEOUS = 1e-12  # of the time, plus an hour: triggers this close are one moment
_BISECTIONS = 20


@inlined
def reach_schedule(model: Model, cell: Cell) -> bool:
    """True if something that is scheduled within the tie has been made due."""
    reach = cell.time + model.tie
    if not model.shows_ties or cell.until > reach or cell.reached >= reach:
        return False
    cell.reached, cell.until = reach, cell.time
    return True


@compiled
def run_triggered(work: Work, cell: Cell, at_end: bool) -> bool:
    """True if events took place or time passed. The lane must hold what `triggers` found."""
    model = work.model
    due, width = _mark_due(model, cell), _SIMULTANEOUS * (1 + abs(cell.time))
    if at_end:
        _mark_due_at_end(work, cell, width)
    elif due > 0 and cell.observed and cell.time < model.end_time <= cell.time + width:
        move_on(model, cell, model.end_time - cell.time, model.end_time)
        cell.until = cell.time
        return True
    elif 0 < due < model.trigger_count:
        _gather(work, cell, width)
    return run_events(work, cell, Occasion.TRIGGER.value)


@compiled
def _mark_due(model: Model, cell: Cell) -> int:
    """Mark the triggers that have turned true, and count all that are marked."""
    lane, due = cell.lane, 0
    for index in range(model.event_count):
        row, holds = STATE + model.was_true_places + index, lane[model.trigger_rows + index]
        if lane[row] != DUE:
            lane[row] = DUE if holds and not lane[row] else holds
        due += lane[row] == DUE
    return due


@inlined
def _mark_due_at_end(work: Work, cell: Cell, width: float) -> None:
    """In a run of 0.3 h, `time >= 3 * 0.1` comes and `time > 0.3` does not."""
    model, lane = work.model, cell.lane
    _find_drift(work, cell)
    _may_trigger(work, cell, width)
    for index in range(model.event_count):
        row = STATE + model.was_true_places + index
        if lane[row] == DUE or (not lane[row] and lane[model.possible_rows + index]):
            holds = lane[model.tolerant_trigger_rows + index]
            lane[row] = DUE if holds else lane[model.trigger_rows + index]


@inlined
def _gather(work: Work, cell: Cell, width: float) -> None:
    """Move on to the last trigger that turns true within `width`. No reaction fires meanwhile."""
    model, lane = work.model, cell.lane
    _find_drift(work, cell)
    for _ in range(model.trigger_count):
        if not _may_trigger(work, cell, width):
            return
        early, late, due = 0.0, width, _mark_due(model, cell)
        for _ in range(_BISECTIONS):
            middle = (early + late) / 2
            if _may_trigger(work, cell, middle):
                late = middle
            else:
                early = middle
        for place in range(0 if model.whole_counts else model.species_count):
            lane[STATE + place] = _amount_after(work, cell, place, late)
        move_on(model, cell, late, cell.until)
        evaluate(model, model.triggers, lane)
        width -= late
        if _mark_due(model, cell) == due:
            return


@compiled
def postpones(work: Work, cell: Cell, divides: bool) -> bool:
    """Whether the division or else the firing that is due must wait. It is then disabled."""
    model, lane = work.model, cell.lane
    if cell.observed and model.end_time <= cell.time + model.tie:
        lane[Row.MAY_DIVIDE] = lane[Row.ARMED] = 0.0
        return True
    if cell.time > cell.waits_until + model.tie:
        cell.waits_until = cell.time + model.tie
    if model.trigger_count + model.divides_by_formula > 0 and cell.time < cell.waits_until:
        _find_drift(work, cell)
        for_event = _may_trigger(work, cell, cell.waits_until - cell.time)
        may_divide = not divides and cell.may_divide_from <= cell.waits_until
        if for_event or (model.divides_by_formula and may_divide and lane[Row.DIVIDES]):
            lane[Row.ARMED] = 0.0
            if for_event:
                lane[Row.MAY_DIVIDE] = 0.0
            return not has_come(cell, cell.waits_until)
    return not divides and _division_follows(model, cell)


@inlined
def _division_follows(model: Model, cell: Cell) -> bool:
    lane = cell.lane
    if model.divides_by_formula or cell.may_divide_from > cell.time + model.tie:
        return False
    lane[Row.FROM] = model.tie
    evaluate(model, model.triggers, lane)
    lane[Row.FROM] = 0.0
    if not lane[Row.DIVIDES] or has_come(cell, cell.time + 2 * model.tie):
        return False
    lane[Row.ARMED] = 0.0
    return True


@compiled
def _find_drift(work: Work, cell: Cell) -> None:
    if not work.model.whole_counts:
        evaluate(work.model, work.model.prepare, cell.lane)
        slopes(work, cell, 0.0, 0)


@inlined
def _amount_after(work: Work, cell: Cell, place: int, span: float) -> float:
    """By one step of Euler's method."""
    amount = cell.lane[STATE + place]
    if work.model.whole_counts or not abs(work.solver.stages[place]) < math.inf:
        return amount
    amount += span * work.solver.stages[place]
    return max(amount, 0.0) if place >= ATP else amount


@compiled
def _may_trigger(work: Work, cell: Cell, span: float) -> bool:
    """Whether a trigger that is false may turn true within `span`."""
    model, lane = work.model, cell.lane
    for place in range(model.species_count if model.boxed else 0):
        now, later = lane[STATE + place], _amount_after(work, cell, place, span)
        lane[model.least_rows + place] = min(now, later)
        lane[model.most_rows + place] = max(now, later)
    lane[Row.FROM], lane[Row.TO] = 0.0, span
    evaluate(model, model.look_ahead, lane)
    found = False
    for index in range(model.event_count):
        if lane[model.possible_rows + index] and not lane[STATE + model.was_true_places + index]:
            found = True
    return found
