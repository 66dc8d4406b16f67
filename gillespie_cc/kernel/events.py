"""Users' events. Those of one moment all read their values first, and then set them by name."""

import math

from ..codegen.layout import Model, Occasion
from ..compiler.jit import compiled, floor, inlined
from ..model.rows import ADP, ATP, STATE
from .generated import evaluate
from .sampling import hypergeometric, round_at_random
from .state import Cell, time_left
from .work import Fault, Work, fail, note_undefined

DUE = -1.0  # in place of whether a trigger was true: it has turned true, and its event is to come
_LONGEST_STREAK, _MOMENT = 1000, 1e-7  # events, and the hours in which no more may come
# After so many events, their pace must let the run end within so many more: some minutes' work.
_PACED_EVENTS, _MOST_EVENTS_LEFT, _MOST_MEAN_FIELD_EVENTS_LEFT = 50_000, 3e8, 1e7
_ROUNDING = 1e-9  # in units of the model's amounts


@compiled
def run_events(work: Work, cell: Cell, occasion: int) -> bool:
    """True if any took place. For `TRIGGER`, those are run that are marked as `DUE`."""
    model, lane, any_due = work.model, cell.lane, False
    for index in range(model.event_count):
        event = model.events[index]
        if event.occasion != occasion:
            continue
        if occasion == Occasion.TRIGGER:
            row = STATE + model.was_true_places + index
            if lane[row] != DUE:
                continue
            lane[row] = lane[model.trigger_rows + index]
            _check_pace(work, cell, index)
        if not any_due:
            evaluate(model, model.assign, lane)
        any_due = True
        note_undefined(work, cell, event.first_check, event.end_check)
        for assignment in range(event.first_assignment, event.end_assignment):
            _assign(work, cell, assignment)
        if cell.time > cell.streak_start + _MOMENT:
            cell.streak_start, cell.event_streak = cell.time, 0
        cell.event_streak += 1
        if cell.event_streak > _LONGEST_STREAK:
            fail(work, cell, Fault.ENDLESS_EVENTS, index, 0.0)
    return any_due


@inlined
def _check_pace(work: Work, cell: Cell, index: int) -> None:
    """Events that keep pace with the reactions are no more endless than those are."""
    cell.triggered, cell.last_triggered = cell.triggered + 1, index
    if cell.triggered % _PACED_EVENTS != 0:
        return
    most = _MOST_EVENTS_LEFT if work.model.whole_counts else _MOST_MEAN_FIELD_EVENTS_LEFT
    is_slow = most * (cell.time - cell.paced_time) < _PACED_EVENTS * time_left(work.model, cell)
    if is_slow and 100 * (cell.reactions - cell.paced_reactions) < _PACED_EVENTS:
        fail(work, cell, Fault.ENDLESS_EVENTS, index, 0.0)
    cell.paced_time, cell.paced_reactions = cell.time, cell.reactions


@compiled
def _assign(work: Work, cell: Cell, index: int) -> None:
    model = work.model
    assignment, value = model.assignments[index], cell.lane[model.assigned_rows + index]
    if assignment.place < model.species_count:
        nearest = floor(value + 0.5)
        rounding = _ROUNDING * model.amount_scale
        if abs(value - nearest) < rounding and (model.whole_counts or value < 0):
            value = nearest
        elif model.whole_counts and value > 0:
            value = round_at_random(cell.random, value)
    if not assignment.least <= value < math.inf:
        fail(work, cell, Fault.ASSIGNMENT, index, value)
        return
    if model.explicit and ATP <= assignment.place <= ADP:
        value -= _still_bound(model, cell, assignment.place, value)
    cell.lane[STATE + assignment.place] = value


@inlined
def _still_bound(model: Model, cell: Cell, place: int, total: float) -> float:
    """DnaA that is added is free. What is taken away is taken from the free and the bound alike."""
    lane, twin = cell.lane, STATE + model.species[place].bound_twin
    free, bound = lane[STATE + place], lane[twin]
    if total < free + bound:
        share = total * (bound / (free + bound))
        lane[twin] = (
            hypergeometric(cell.random, bound, free, total) if model.whole_counts else share
        )
    return min(lane[twin], total)
