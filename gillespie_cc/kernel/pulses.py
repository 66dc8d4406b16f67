"""Detecting a pulse in a mean-field rate, which could lie unseen between the stages of a step."""

import math

from ..compiler.jit import compiled
from ..model.rows import STATE, Row
from .features import PULSES
from .state import Cell, evaluate, evaluate_at
from .work import Fault, Work, fail

TIME_RESOLUTION = 1e-14  # hours
# A pulse is ignored if it adds fewer events than this, or less than this fraction of the rate.
_NEGLIGIBLE_EVENTS, _NEGLIGIBLE_FRACTION = 1e-9, 1e-3


@PULSES.compiled
def may_miss_pulse(work: Work, cell: Cell, span: float) -> bool:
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
        if excess == math.inf and span <= 2 * TIME_RESOLUTION:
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
