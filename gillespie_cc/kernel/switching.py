"""Mean-field steps across switches: thresholds at which a propensity jumps or turns negative.

A step ends just past a switch. If the solution crosses one back and forth (chattering), the jump is
replaced by a steep ramp, which approximates the sliding mode (Filippov 1988).
"""

import math

from ..compiler.jit import inlined
from ..model.rows import Row
from .state import Cell, evaluate_at, time_left
from .stop_conditions import bisect_condition
from .work import Fault, Work, fail

# Where bounds stay loose from step to step, a full search would cost many times the step.
_MAX_BISECTIONS, _FEW_BISECTIONS = 256, 12
_MIN_OVERSHOOT = 1e-9  # of a step
# A switch chatters if _STEPS_NEAR consecutive steps near it include _REJECTIONS rejections, and at
# that speed the run would need more than _STEPS_LEFT further steps.
_STEPS_NEAR, _REJECTIONS, _STEPS_LEFT = 100, 20, 1e5
_CHATTERING_EVENTS = 5  # this many triggered events during those steps are endless


@inlined
def record_switches(work: Work, cell: Cell) -> None:
    """Record each switch's side at the start of a step, and start sliding if one chatters."""
    model, solver, lane = work.model, work.solver, cell.lane
    evaluate_at(model, model.switches, lane, 0.0)
    if cell.sliding:
        return
    if solver.near_steps >= _STEPS_NEAR:
        passed = cell.time - solver.near_since
        is_slow = _STEPS_LEFT * passed < _STEPS_NEAR * time_left(model, cell)
        cell.sliding = is_slow and solver.rejections - solver.rejections_before >= _REJECTIONS
        if cell.sliding and cell.triggered - solver.triggered_before >= _CHATTERING_EVENTS:
            fail(work, cell, Fault.ENDLESS_EVENTS, cell.last_triggered, 0.0)
        solver.near_steps = 0
    if solver.near_steps == 0:
        solver.near_since, solver.rejections_before = cell.time, solver.rejections
        solver.triggered_before = cell.triggered
    solver.near_steps = solver.near_steps + 1 if lane[Row.NEAR_SWITCH] else 0


@inlined
def step_to_switch(work: Work, cell: Cell, span: float) -> float:
    """Return a shorter step that ends just past this step's first switch, or inf for none."""
    model, solver = work.model, work.solver
    overshoot = max(solver.overshoot, _MIN_OVERSHOOT * span)
    bisections = _FEW_BISECTIONS if solver.has_loose_bounds else _MAX_BISECTIONS
    time, unsearched = bisect_condition(
        work, cell, model.has_switched, model.may_switch, 0.0, span, overshoot / 4, bisections, True
    )
    solver.has_loose_bounds = unsearched > 0
    if time + 2 * overshoot < span:
        # The overshoot grows with each try, since a tiny step can be lost to rounding.
        solver.overshoot, solver.was_cut = 4 * overshoot, True
        return time + overshoot
    if time < math.inf or not solver.was_cut:
        solver.overshoot = 0.0
    solver.was_cut = False
    return math.inf
