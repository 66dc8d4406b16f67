"""Order simultaneous events so that rounding errors cannot change the outcome.

The order is: scheduled events (a shift, a fork passage, the end of a delay), termination, triggered
events, pending events, the end of the run, death, division, firing. A scheduled event that lies
within `model.tie_width` ahead is brought forward. A division or firing waits for what precedes it.
"""

import math

from ..codegen.layout import EventKind, Model
from ..compiler.jit import compiled, inlined
from ..model.rows import STATE, Row
from .equations import derivatives
from .events import DUE, run_events, run_next_pending
from .features import EVENTS
from .flow import fit_tangents
from .growth import advance_time
from .pending import cancel_lapsed
from .state import Cell, evaluate, evaluate_at, schedule_exactly
from .work import Work

_SIMULTANEOUS = 1e-12  # triggers this close, relative to 1 h + the time, are simultaneous
_BISECTIONS = 20


@inlined
def advance_tied_schedule(model: Model, cell: Cell) -> bool:
    """Bring forward the scheduled events within the tie width. Return True if there were any."""
    end = cell.time + model.tie_width
    if not model.ties_matter or cell.next_scheduled > end or cell.tie_end >= end:
        return False
    cell.tie_end, cell.next_scheduled = end, cell.time
    return True


@EVENTS.compiled
def run_triggered(work: Work, cell: Cell, at_end: bool) -> bool:
    """Run the events whose triggers have just become true. Return whether the cell changed."""
    model = work.model
    due, width = _mark_due(model, cell), _width(cell)
    if cell.pending_count > 0:
        cancel_lapsed(model, cell)
    if at_end:
        _mark_due_at_end(work, cell, width)
    elif due > 0 and cell.clock_runs and cell.time < model.end_time <= cell.time + width:
        advance_time(model, cell, model.end_time - cell.time, model.end_time)
        cell.next_scheduled = cell.time
        return True
    elif 0 < due < model.trigger_count:
        _merge_close_triggers(work, cell, width)
    return run_events(work, cell, EventKind.TRIGGER.value)


@inlined
def _width(cell: Cell) -> float:
    return _SIMULTANEOUS * (1 + abs(cell.time))


@inlined
def is_pending_due(cell: Cell) -> bool:
    return cell.pending_count > 0 and cell.pending[0] <= cell.time + _width(cell)


@EVENTS.compiled
def run_pending(work: Work, cell: Cell) -> None:
    """Run one pending event that is due, unless triggers that are simultaneous with it go first."""
    model, width = work.model, _width(cell)
    is_at_end = cell.clock_runs and model.end_time <= cell.time + width
    if model.trigger_count > 0 and not is_at_end:
        _merge_close_triggers(work, cell, width)
        if _mark_due(model, cell) > 0:
            run_events(work, cell, EventKind.TRIGGER.value)
            return
    run_next_pending(work, cell, cell.time + width)


@compiled
def _mark_due(model: Model, cell: Cell) -> int:
    """Mark the triggers that have become true as `DUE`, and return how many are marked."""
    lane, due = cell.lane, 0
    for index in range(model.event_count):
        row, holds = STATE + model.was_true_offset + index, lane[model.trigger_rows + index]
        if lane[row] != DUE:
            lane[row] = DUE if holds and not lane[row] else holds
        due += lane[row] == DUE
    return due


@inlined
def _mark_due_at_end(work: Work, cell: Cell, width: float) -> None:
    """Allow for rounding: in a 0.3 h run, `time >= 3 * 0.1` triggers, but not `time > 0.3`."""
    model, lane = work.model, cell.lane
    _update_derivatives(work, cell)
    _may_trigger(work, cell, width)
    for index in range(model.event_count):
        row = STATE + model.was_true_offset + index
        if lane[row] == DUE or (not lane[row] and lane[model.possible_rows + index]):
            holds = lane[model.tolerant_trigger_rows + index]
            lane[row] = DUE if holds else lane[model.trigger_rows + index]


@inlined
def _merge_close_triggers(work: Work, cell: Cell, width: float) -> None:
    """Advance to the last trigger that becomes true within `width`, firing no reactions."""
    model, lane = work.model, cell.lane
    _update_derivatives(work, cell)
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
        for i in range(0 if model.whole_counts else model.species_count):
            lane[STATE + i] = _amount_after(work, cell, i, late)
        advance_time(model, cell, late, cell.next_scheduled)
        if model.has_cubics:
            fit_tangents(work, cell)
        evaluate(model, model.triggers, lane)
        width -= late
        if _mark_due(model, cell) == due:
            return


@compiled
def postpone_if_tied(work: Work, cell: Cell, divides: bool) -> bool:
    """Disable a due division (if `divides`) or firing that must wait. Return True if it waits."""
    model, lane = work.model, cell.lane
    if cell.clock_runs and model.end_time <= cell.time + model.tie_width:
        lane[Row.MAY_DIVIDE] = lane[Row.MAY_FIRE] = 0.0
        return True
    if cell.time > cell.waits_until + model.tie_width:
        cell.waits_until = cell.time + model.tie_width
    if model.trigger_count + model.divides_by_formula > 0 and cell.time < cell.waits_until:
        _update_derivatives(work, cell)
        for_event = _may_trigger(work, cell, cell.waits_until - cell.time)
        may_divide = not divides and cell.may_divide_from <= cell.waits_until
        if for_event or (model.divides_by_formula and may_divide and lane[Row.DIVIDES]):
            lane[Row.MAY_FIRE] = 0.0
            if for_event:
                lane[Row.MAY_DIVIDE] = 0.0
            schedule_exactly(cell, cell.waits_until)
            return True
    return not divides and _postpone_firing_for_division(work, cell)


@inlined
def _postpone_firing_for_division(work: Work, cell: Cell) -> bool:
    model, lane = work.model, cell.lane
    if model.divides_by_formula or cell.may_divide_from > cell.time + model.tie_width:
        return False
    if model.has_growth_law:
        _update_derivatives(work, cell)
        row = STATE + model.volume_index
        lane[row] = _amount_after(work, cell, model.volume_index, model.tie_width)
    evaluate_at(model, model.triggers, lane, model.tie_width)
    if model.has_growth_law:
        lane[STATE + model.volume_index] = cell.volume
    lane[Row.FROM] = 0.0
    later = cell.time + 2 * model.tie_width
    if not lane[Row.DIVIDES] or later <= cell.time:
        return False
    schedule_exactly(cell, later)
    lane[Row.MAY_FIRE] = 0.0
    return True


@compiled
def _update_derivatives(work: Work, cell: Cell) -> None:
    if not work.model.whole_counts:
        evaluate(work.model, work.model.prepare, cell.lane)
        derivatives(work, cell, 0.0, 0)
    elif work.model.has_cubics:
        fit_tangents(work, cell)


@inlined
def _amount_after(work: Work, cell: Cell, i: int, span: float) -> float:
    """Extrapolate species i over `span` by one Euler step. Integer counts stay constant."""
    amount = cell.lane[STATE + i]
    if work.model.whole_counts or not abs(work.solver.stages[i]) < math.inf:
        return amount
    amount += span * work.solver.stages[i]
    return max(amount, work.model.species[i].lowest)


@compiled
def _may_trigger(work: Work, cell: Cell, span: float) -> bool:
    """Return whether a trigger that is false may become true within `span`."""
    model, lane = work.model, cell.lane
    for i in range(model.species_count if model.bounds_counts else 0):
        now, later = lane[STATE + i], _amount_after(work, cell, i, span)
        lane[model.lower_count_rows + i] = min(now, later)
        lane[model.upper_count_rows + i] = max(now, later)
    lane[Row.FROM], lane[Row.TO] = 0.0, span
    evaluate(model, model.look_ahead, lane)
    is_possible = False
    for index in range(model.event_count):
        if lane[model.possible_rows + index] and not lane[STATE + model.was_true_offset + index]:
            is_possible = True
    return is_possible
