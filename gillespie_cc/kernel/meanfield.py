"""The mean-field method: steps of controlled error, explicit or implicit as the equations need.

An alarm is looked for on the cubic through a step's ends. The step is then narrowed around it
twice, so that the cubic's error no longer matters.
"""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import HAZARD, STATE, Row
from .alarms import first_alarm, interpolate
from .cycle import settle
from .equations import fill_jacobian, rate_function, slopes
from .explicit import LAST_STAGE, explicit_step
from .firing import fire
from .generated import evaluate
from .genes import move_copies
from .growth import longest_window, move_on
from .implicit import implicit_step
from .langevin import kick
from .propensities import check_known_rates, check_rates, react
from .recording import next_pause, next_sample, record_sample
from .sampling import exponential
from .state import Cell, time_left
from .streams import uniform
from .switching import step_to_switch, watch_switches
from .work import Fault, Work, fail, may_go_on

_ZOOMS, _ZOOM = 2, 64
_TIME_RESOLUTION = 1e-14  # hours
_STEPS_BETWEEN_CHOICES = 20
_STIFF_FROM, _STIFF_DOWN_TO = 0.5, 1.0  # relaxation times in a step
_STALL_STEPS, _STALL_HOURS = 1_000_000, 1e-3
# After so many steps that slide, or of which so many were taken back, their pace must let the run
# end within so many more.
_PACED_STEPS, _PACED_SETBACKS, _MOST_STEPS_LEFT = 100_000, 10_000, 3e6
_SHORTEST_STEP = 1e-300
_UNSEEN_EVENTS, _UNSEEN_SHARE = 1e-9, 1e-3


def run_mean_field(work: Work) -> None:
    model, solver, cell = work.model, work.solver, work.cells[0]
    while may_go_on(work):
        done_before = work.cells_done if cell.lives else -1
        if not settle(work, cell):
            work.done = True
            return
        if work.cells_done != done_before:
            solver.stiff, solver.steps, solver.zoom = False, 0, 0
            solver.next_limit = solver.limit_after = math.inf
            solver.watched_steps, solver.watched_time = 0, cell.time
            solver.setbacks = solver.paced_steps = solver.paced_setbacks = solver.near_steps = 0
            solver.paced_time, solver.overshoot = cell.time, 0.0
            solver.was_cut = solver.has_loose_bounds = False
        evaluate(model, model.prepare, cell.lane)
        if model.has_jumps and cell.lane[STATE + HAZARD] >= 0:
            _jump(work, cell)
        elif model.kicks and cell.time >= cell.next_kick:
            kick(work, cell)
        else:
            _advance(work, cell, min(cell.until, cell.next_kick) if model.kicks else cell.until)


@inlined
def _jump(work: Work, cell: Cell) -> None:
    model, lane, total, chosen = work.model, cell.lane, 0.0, -1
    evaluate(model, rate_function(model, cell), lane)
    for index in range(model.reaction_count):
        rate = lane[model.rate_rows + index] * model.reactions[index].jumps
        total += rate
        if rate > 0 and uniform(cell.random) * total < rate:
            chosen = index
    lane[STATE + HAZARD] = -exponential(cell.random)
    if chosen >= 0:
        react(model, model.reactions[chosen], 1.0, lane)
        move_copies(model, cell, model.reactions[chosen])
        if model.reactions[chosen].fires:
            fire(work, cell)


@inlined
def _advance(work: Work, cell: Cell, horizon: float) -> None:
    model, solver, lane = work.model, work.solver, cell.lane
    if model.has_switches:
        watch_switches(work, cell)
    slopes(work, cell, 0.0, 0)
    check_known_rates(work, cell)
    for place in range(model.species_count):
        solver.tracks[place].start = lane[STATE + place]
    _choose_solver(work, cell)
    span = min(min(longest_window(cell, horizon), solver.next_limit), cell.step_hint)
    span = _accurate_step(work, cell, span)
    if work.fault != 0:
        return
    _fit_cubics(work, span)
    coarse = solver.zoom < _ZOOMS and span > _ZOOM * _ZOOM * _TIME_RESOLUTION
    resolution = 0.0 if model.has_equalities else _TIME_RESOLUTION
    alarm = first_alarm(work, cell, 0.0, span, span / (4 * _ZOOM) if coarse else resolution)
    if model.has_switches or model.doubtful_rates:
        switch = step_to_switch(work, cell, span)
        if switch < alarm:
            solver.next_limit, solver.setbacks = switch, solver.setbacks + 1
            _take_back(work, cell)
            return
    if alarm < math.inf and coarse:
        _zoom_in(work, cell, alarm - span / _ZOOM, 2 * span / _ZOOM)
        return
    end = min(alarm, span)
    if next_pause(model, cell) < end:
        _sample_within(work, cell, end)
    if alarm < math.inf:
        interpolate(work, cell, alarm)
    else:
        _show_landed(work, cell)
    if alarm < math.inf or solver.limit_after == math.inf:
        solver.zoom, solver.limit_after = 0, math.inf
    solver.next_limit, solver.limit_after = solver.limit_after, math.inf
    move_on(model, cell, end, horizon)


@inlined
def _zoom_in(work: Work, cell: Cell, approach: float, width: float) -> None:
    """Take the step back. The next ends shortly before the alarm, and a short one follows it."""
    solver = work.solver
    if approach > 0:
        solver.next_limit, solver.limit_after = approach, width
    else:
        solver.next_limit, solver.limit_after = width, math.inf
    solver.zoom += 1
    _take_back(work, cell)


@inlined
def _take_back(work: Work, cell: Cell) -> None:
    for place in range(work.model.species_count):
        cell.lane[STATE + place] = work.solver.tracks[place].start
    cell.lane[Row.FROM] = 0.0


@compiled
def _step(work: Work, cell: Cell, span: float) -> float:
    return implicit_step(work, cell, span) if work.solver.stiff else explicit_step(work, cell, span)


@inlined
def _accurate_step(work: Work, cell: Cell, span: float) -> float:
    """Take the longest step up to `span` that meets the tolerance, and return its length."""
    solver = work.solver
    solver.watched_steps += 1
    if cell.time > solver.watched_time + _STALL_HOURS:
        solver.watched_steps, solver.watched_time = 0, cell.time
    is_stalled = _chatters_too_slowly(work, cell) or solver.watched_steps > _STALL_STEPS
    while work.fault == 0:
        if span < _SHORTEST_STEP or is_stalled:
            check_known_rates(work, cell)
            cell.lane[Row.FROM] = 1e-9  # what stops the solver may be undefined just beyond
            check_rates(work, cell)
            fail(work, cell, Fault.STALLED_SOLVER, 0, 0.0)
            break
        if (
            work.model.clocked_rates
            and span > _TIME_RESOLUTION
            and _may_hide_a_pulse(work, cell, span)
        ):
            span /= 2
            continue
        error = _step(work, cell, span)
        gain = 0.9 * math.exp((-0.25 if solver.stiff else -0.2) * math.log(max(error, 1e-10)))
        proposal = span * min(5.0, max(0.1, gain))
        if error <= 1:
            # A step that an event cut short says little about the next one.
            cut_short = proposal > span and cell.step_hint < math.inf
            cell.step_hint = max(proposal, cell.step_hint) if cut_short else proposal
            break
        span = cell.step_hint = proposal
        solver.setbacks += 1
    return span


@inlined
def _chatters_too_slowly(work: Work, cell: Cell) -> bool:
    solver = work.solver
    solver.paced_steps += 1
    if solver.paced_steps < _PACED_STEPS:
        return False
    passed, left = cell.time - solver.paced_time, time_left(work.model, cell)
    chatters = cell.slides or solver.setbacks - solver.paced_setbacks >= _PACED_SETBACKS
    solver.paced_steps, solver.paced_time, solver.paced_setbacks = 0, cell.time, solver.setbacks
    return chatters and _MOST_STEPS_LEFT * passed < _PACED_STEPS * left


@inlined
def _choose_solver(work: Work, cell: Cell) -> None:
    solver = work.solver
    solver.steps += 1
    if solver.steps % _STEPS_BETWEEN_CHOICES == 0:
        step = min(cell.step_hint, longest_window(cell, math.inf))
        relaxations = fill_jacobian(work, cell, True) * step
        solver.stiff = relaxations > (_STIFF_DOWN_TO if solver.stiff else _STIFF_FROM)


@inlined
def _may_hide_a_pulse(work: Work, cell: Cell, span: float) -> bool:
    """Whether a propensity's bounds are wider than the step's two ends show.

    Slack in the bounds halves with the step, and a pulse keeps its height in one of the halves.
    """
    model, lane, outlooks = work.model, cell.lane, work.solver.outlooks
    for place in range(model.species_count):
        start = lane[STATE + place] = work.solver.tracks[place].start
        lane[model.least_rows + place] = lane[model.most_rows + place] = start
    lane[Row.FROM] = span
    evaluate(model, model.rates, lane)
    for index in range(model.reaction_count):
        outlooks[index].rate = lane[model.rate_rows + index]
    lane[Row.FROM], lane[Row.TO], in_doubt = 0.0, span, False
    evaluate(model, model.rates, lane)
    evaluate(model, model.rate_bounds, lane)
    for index in range(model.reaction_count):
        outlook, first = outlooks[index], lane[model.rate_rows + index]
        seen = abs(outlook.rate - first)
        unseen = lane[model.most_rate_rows + index] - lane[model.least_rate_rows + index] - seen
        if unseen == math.inf and span <= 2 * _TIME_RESOLUTION:
            fail(work, cell, Fault.UNBOUNDED, 0, 0.0)
        outlook.most = math.nan  # the width of a half's bounds from which there may be a pulse
        negligible = _UNSEEN_EVENTS * model.amount_scale / span
        if unseen > max(negligible, _UNSEEN_SHARE * max(abs(first), abs(outlook.rate))):
            outlook.most, in_doubt = seen / 2 + 0.75 * unseen if unseen < math.inf else 0.0, True
    for half in range(2 if in_doubt else 0):
        lane[Row.FROM], lane[Row.TO] = half * span / 2, (half + 1) * span / 2
        evaluate(model, model.rate_bounds, lane)
        for index in range(model.reaction_count):
            width = lane[model.most_rate_rows + index] - lane[model.least_rate_rows + index]
            if width >= outlooks[index].most:
                return True
    return False


@inlined
def _fit_cubics(work: Work, span: float) -> None:
    """A stiff system's slopes are too sensitive to be of use, so its tracks are straight."""
    solver, size = work.solver, work.model.species_count
    solver.span = span
    for place in range(size):
        track = solver.tracks[place]
        first = last = rise = track.landed - track.start
        if not solver.stiff:
            first, last = (
                span * solver.stages[place],
                span * solver.stages[LAST_STAGE * size + place],
            )
        track.linear, track.square = first, 3 * rise - 2 * first - last
        track.cube = first + last - 2 * rise


@compiled
def _show_landed(work: Work, cell: Cell) -> None:
    for place in range(work.model.species_count):
        cell.lane[STATE + place] = work.solver.tracks[place].landed


@inlined
def _sample_within(work: Work, cell: Cell, end: float) -> None:
    """Each sample takes a step of its own, which leaves the run's steps as they are."""
    model, tracks = work.model, work.solver.tracks
    for place in range(model.species_count):
        tracks[place].shown = tracks[place].landed
    while next_pause(model, cell) < end and work.fault == 0:
        time = next_sample(model, cell) - cell.time
        for place in range(model.species_count):
            tracks[place].landed = tracks[place].start
        if time > _SHORTEST_STEP:
            _step(work, cell, time)
        _show_landed(work, cell)
        record_sample(work, cell, 0.0)
    for place in range(model.species_count):
        tracks[place].landed = tracks[place].shown
