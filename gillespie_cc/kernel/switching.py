"""Mean-field propensities that jump or turn negative within a step; see `model/switches.py`."""

import math

from ..compiler.jit import inlined
from ..model.rows import Row
from .alarms import search
from .generated import evaluate
from .state import Cell, time_left
from .work import Fault, Work, fail

# Where bounds stay loose from step to step, a full search would cost many times the step.
_MOST_HALVINGS, _FEW_HALVINGS = 256, 12
_LEAST_OVERSHOOT = 1e-9  # of a step
# Chattering is this many steps near a threshold, of which so many were taken back, at a pace at
# which the rest of the run would need so many.
_STEPS_NEAR, _SETBACKS, _STEPS_LEFT = 100, 20, 1e5
_CHATTERING_EVENTS = 5


@inlined
def watch_switches(work: Work, cell: Cell) -> None:
    """At a step's start: note where each switch stands, and begin to slide if one chatters."""
    model, solver, lane = work.model, work.solver, cell.lane
    lane[Row.FROM] = 0.0
    evaluate(model, model.switches, lane)
    if cell.slides:
        return
    if solver.near_steps >= _STEPS_NEAR:
        passed = cell.time - solver.near_since
        is_slow = _STEPS_LEFT * passed < _STEPS_NEAR * time_left(model, cell)
        cell.slides = is_slow and solver.setbacks - solver.setbacks_before >= _SETBACKS
        if cell.slides and cell.triggered - solver.triggered_before >= _CHATTERING_EVENTS:
            fail(work, cell, Fault.ENDLESS_EVENTS, cell.last_triggered, 0.0)
        solver.near_steps = 0
    if solver.near_steps == 0:
        solver.near_since, solver.setbacks_before = cell.time, solver.setbacks
        solver.triggered_before = cell.triggered
    solver.near_steps = solver.near_steps + 1 if lane[Row.NEAR_SWITCH] else 0


@inlined
def step_to_switch(work: Work, cell: Cell, span: float) -> float:
    """A step that ends just past the first switch or negative propensity in this one, or infinity.

    The stages of this one may have missed what lies beyond, so it must be taken again.
    """
    model, solver = work.model, work.solver
    overshoot = max(solver.overshoot, _LEAST_OVERSHOOT * span)
    halvings = _FEW_HALVINGS if solver.has_loose_bounds else _MOST_HALVINGS
    found, unsearched = search(
        work, cell, model.has_switched, model.may_switch, 0.0, span, overshoot / 4, halvings, True
    )
    solver.has_loose_bounds = unsearched > 0
    if found + 2 * overshoot < span:
        # It grows with each try, since a short step may change an amount by less than rounding.
        solver.overshoot, solver.was_cut = 4 * overshoot, True
        return found + overshoot
    if found < math.inf or not solver.was_cut:
        solver.overshoot = 0.0
    solver.was_cut = False
    return math.inf
