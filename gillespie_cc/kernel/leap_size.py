"""Choosing the length of a leap. `codegen/leap_plan.py` has the rules that it must meet."""

import math

from ..codegen.layout import Leap
from ..compiler.jit import inlined
from .flow import fit_flow
from .growth import longest_window
from .propensities import validate_rates
from .state import Cell, evaluate
from .work import Work


@inlined
def request_plan(work: Work, cell: Cell) -> None:
    """Set the arguments of the generated function `plan_leap`."""
    lane, rows = cell.lane, work.model.leap_rows
    lane[rows + Leap.TOLERANCE] = work.model.leap_tolerance
    lane[rows + Leap.LIMIT] = min(longest_window(cell, cell.next_scheduled), cell.leap.limit)
    work.effort += 10 * (1 + work.model.reaction_count)


@inlined
def choose_leap(work: Work, cell: Cell) -> float:
    """Return the planned τ, or 0 if exact steps are faster or the plan is refused as too long."""
    model, leap, lane, rows = work.model, cell.leap, cell.lane, work.model.leap_rows
    was_refused, leap.was_refused = leap.was_refused, False
    validate_rates(work, cell)
    span, shortest = lane[rows + Leap.LENGTH], lane[rows + Leap.SHORTEST]
    if model.has_cubics and span >= shortest and work.fault == 0:
        lane[rows + Leap.LIMIT] = fit_flow(work, cell, span)
        evaluate(model, model.plan_leap, lane)
        span = lane[rows + Leap.LENGTH]
    if work.fault != 0 or not span >= shortest:
        if shortest < math.inf:
            leap.limit = max(leap.limit, 4 * shortest)
        return 0.0
    excess = lane[rows + Leap.EXCESS]
    if excess <= 1 and lane[rows + Leap.IS_SAFE]:
        leap.limit = leap.limit if was_refused else max(leap.limit, 2 * span)
        return span
    leap.limit, leap.was_refused = span * (0.9 / excess if 1.2 < excess < 8 else 0.6), True
    return 0.0
