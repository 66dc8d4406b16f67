"""Choosing the mean-field solver and the length of its steps, and noticing when it has stalled."""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import Row
from .controls import StepControl
from .dormand_prince import evaluate_stages, finish_stages
from .equations import fill_jacobian
from .growth import longest_window
from .propensities import evaluate_and_validate_rates
from .pulses import TIME_RESOLUTION, may_miss_pulse
from .rodas import rodas_step
from .state import Cell, time_left
from .work import Fault, Work, fail

_STEPS_BETWEEN_CHOICES = 20
_STEEPEST_TREND = 0.7  # a sharper fall of the step comes from an event, and does not continue
# In relaxation times per step. RODAS costs more, so it is kept only if its steps are longer.
_TRY_RODAS_ABOVE, _KEEP_RODAS_ABOVE = 0.5, 1.0
_STALL_STEPS, _STALL_HOURS = 1_000_000, 1e-3  # more steps than this within this time are a stall
# The solver has also stalled if it is sliding or often rejects steps, and at the speed of its last
# _CHECK_EVERY steps the run would need more than _MAX_STEPS_LEFT further steps.
_CHECK_EVERY, _MANY_REJECTIONS, _MAX_STEPS_LEFT = 100_000, 10_000, 3e6
SHORTEST_STEP = 1e-300


@inlined
def reset_control(control: StepControl, time: float) -> None:
    """Clear the solver's history for a newborn, so that no cell depends on the previous one."""
    control.steps = control.refinements = control.stall_steps = control.near_steps = 0
    control.rejections = control.checked_steps = control.checked_rejections = 0
    control.stiff = control.was_cut = control.has_loose_bounds = False
    control.next_limit = control.limit_after = math.inf
    control.stall_time = control.checked_time = time
    control.overshoot = control.ideal_step = 0.0


@compiled
def try_step(work: Work, cell: Cell, span: float, has_stages: bool) -> float:
    """Return the error over the tolerance. With `has_stages`, the explicit stages are ready."""
    if cell.control.stiff:
        return rodas_step(work, cell, span)
    if not has_stages:
        evaluate_stages(work, cell, span)
    return finish_stages(work, cell, span)


@inlined
def adaptive_step(work: Work, cell: Cell, has_stages: bool) -> float:
    """Shorten the planned step until it meets the tolerance, and return its length.

    The controller is h′ = 0.9·h·error^(−1/p), where p is the method's order, 5 or 4. While h′ falls
    from step to step, it is expected to fall by the same factor again (Gustafsson 1994). Otherwise
    every second step would be rejected.
    """
    control, span = cell.control, cell.control.span
    was_ideal, is_limited = control.ideal_step, span < cell.step_hint
    control.stall_steps += 1
    if cell.time > control.stall_time + _STALL_HOURS:
        control.stall_steps, control.stall_time = 0, cell.time
    is_stalled = control.stall_steps > _STALL_STEPS
    control.checked_steps += 1
    if control.checked_steps >= _CHECK_EVERY:
        is_stalled = is_stalled or _is_chattering(work, cell)
        control.checked_steps, control.checked_time = 0, cell.time
        control.checked_rejections = control.rejections
    while work.fault == 0:
        if span < SHORTEST_STEP or is_stalled:
            evaluate_and_validate_rates(work, cell)
            cell.lane[Row.FROM] = 1e-9  # the cause may be a rate that is undefined just ahead
            evaluate_and_validate_rates(work, cell)
            fail(work, cell, Fault.STALLED_SOLVER, 0, 0.0)
            break
        may_pulse = work.model.pulsed_rates and span > TIME_RESOLUTION
        if may_pulse and may_miss_pulse(work, cell, span):
            span, has_stages = span / 2, False
            continue
        error, has_stages = try_step(work, cell, span, has_stages), False
        gain = 0.9 * math.exp((-0.25 if control.stiff else -0.2) * math.log(max(error, 1e-10)))
        proposal = span * min(5.0, max(0.1, gain))
        if error <= 1:
            control.ideal_step = 0.0 if is_limited else proposal
            if 0 < control.ideal_step < was_ideal:
                proposal *= max(proposal / was_ideal, _STEEPEST_TREND)
            # A step that an event cut short says little about the next one.
            cut_short = proposal > span and cell.step_hint < math.inf
            cell.step_hint = max(proposal, cell.step_hint) if cut_short else proposal
            break
        span = cell.step_hint = proposal
        control.rejections += 1
    return span


@inlined
def _is_chattering(work: Work, cell: Cell) -> bool:
    control = cell.control
    passed, left = cell.time - control.checked_time, time_left(work.model, cell)
    chatters = cell.sliding or control.rejections - control.checked_rejections >= _MANY_REJECTIONS
    return chatters and _MAX_STEPS_LEFT * passed < _CHECK_EVERY * left


@inlined
def choose_solver(work: Work, cell: Cell) -> None:
    """Detect stiffness by comparing the step with the fastest relaxation time."""
    control = cell.control
    control.steps += 1
    if control.steps % _STEPS_BETWEEN_CHOICES == 0:
        step = min(cell.step_hint, longest_window(cell, math.inf))
        relaxations = fill_jacobian(work, cell, True) * step
        control.stiff = relaxations > (_KEEP_RODAS_ABOVE if control.stiff else _TRY_RODAS_ABOVE)
