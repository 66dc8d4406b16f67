"""Mean-field steps across switches: thresholds at which a propensity jumps or turns negative.

A step ends just past a switch. If the solution crosses one back and forth (chattering), the jump is
replaced by a steep ramp, which approximates the sliding mode (Filippov 1988).
"""

import math

from ..model.rows import Row
from .features import SWITCHES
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


@SWITCHES.compiled
def record_switches(work: Work, cell: Cell) -> None:
    """Record each switch's side at the start of a step, and start sliding if one chatters."""
    model, control, lane = work.model, cell.control, cell.lane
    evaluate_at(model, model.switches, lane, 0.0)
    if cell.sliding:
        return
    if control.near_steps >= _STEPS_NEAR:
        passed = cell.time - control.near_since
        is_slow = _STEPS_LEFT * passed < _STEPS_NEAR * time_left(model, cell)
        cell.sliding = is_slow and control.rejections - control.rejections_before >= _REJECTIONS
        if cell.sliding and cell.triggered - control.triggered_before >= _CHATTERING_EVENTS:
            fail(work, cell, Fault.ENDLESS_EVENTS, cell.last_triggered, 0.0)
        control.near_steps = 0
    if control.near_steps == 0:
        control.near_since, control.rejections_before = cell.time, control.rejections
        control.triggered_before = cell.triggered
    control.near_steps = control.near_steps + 1 if lane[Row.NEAR_SWITCH] else 0


@SWITCHES.compiled
def step_to_switch(work: Work, cell: Cell, span: float) -> float:
    """Return a shorter step that ends just past this step's first switch, or inf for none."""
    model, control = work.model, cell.control
    overshoot = max(control.overshoot, _MIN_OVERSHOOT * span)
    bisections = _FEW_BISECTIONS if control.has_loose_bounds else _MAX_BISECTIONS
    time, unsearched = bisect_condition(
        work, cell, model.has_switched, model.may_switch, 0.0, span, overshoot / 4, bisections, True
    )
    control.has_loose_bounds = unsearched > 0
    if time + 2 * overshoot < span:
        # The overshoot grows with each try, since a tiny step can be lost to rounding.
        control.overshoot, control.was_cut = 4 * overshoot, True
        return time + overshoot
    if time < math.inf or not control.was_cut:
        control.overshoot = 0.0
    control.was_cut = False
    return math.inf
