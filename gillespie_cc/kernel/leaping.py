"""Tau-leaping, with stretches of exact steps wherever a leap would be too short to pay.

A leap is Anderson and Mattingly's weak trapezoidal step (2011), which is of second order: half a
leap with the propensities a(x), then half a leap with 2a(y) − a(x), where y is the state halfway.
Critical reactions are thinned against their bounds, and a candidate for one ends the leap.
"""

import math

from ..codegen.layout import Model, Reaction
from ..compiler.jit import call, compiled, inlined
from ..model.rows import ATP, STATE, Row
from .cycle import settle
from .firing import fire
from .generated import evaluate
from .genes import move_copies
from .growth import move_on
from .leap_size import choose_leap
from .propensities import check_known_rates, react
from .recording import next_pause, next_sample, record_sample
from .sampling import beta, binomial, exponential, gamma, poisson
from .state import Cell
from .streams import SIDE_STREAMS, start_stream, uniform
from .windows import attend, close_window, open_window
from .work import Drawn, Solver, Work, may_go_on

_SHORTEST_STRETCH, _LONGEST_STRETCH = 16, 1024  # candidates


def run_leaping(work: Work) -> None:
    model, solver, cell = work.model, work.solver, work.cells[0]
    while may_go_on(work):
        if not settle(work, cell):
            work.done = True
            return
        if cell.lane[Row.BIRTH_TIME] == cell.time:
            solver.stretch, solver.leap_hint = _SHORTEST_STRETCH, math.inf
        work.effort += 20 * model.reaction_count
        span = choose_leap(work, cell)
        cell.lane[Row.FROM] = 0.0
        if span > 0 and _leap(work, cell, span):
            solver.stretch, solver.leap_hint = _SHORTEST_STRETCH, max(solver.leap_hint, span)
        elif work.fault == 0:
            _step_exactly(work, cell)
            solver.stretch = min(2 * solver.stretch, _LONGEST_STRETCH)


@inlined
def _step_exactly(work: Work, cell: Cell) -> None:
    model, lane = work.model, cell.lane
    open_window(model, cell)
    work.effort += work.solver.stretch * (2 + model.reaction_count // 4)
    while work.fault == 0:
        rounds = work.solver.stretch - int(lane[Row.FIRED] + lane[Row.MISSED])
        if call(model.narrow_step, lane, model.constants, 1, rounds) == 0:
            close_window(model, cell, lane[Row.ELAPSED])
            return
        if attend(work, cell):
            return


@inlined
def _leap(work: Work, cell: Cell, span: float) -> bool:
    """False if a count would turn negative."""
    model, solver, lane = work.model, work.solver, cell.lane
    critical = 0.0
    for index in range(model.reaction_count):
        critical += solver.outlooks[index].most
    wait = exponential(cell.random) / critical if critical > 0 else math.inf
    length, fired = min(span, wait), 0.0
    for half in range(2):
        fired += _half_leap(work, cell, half, length / 2)
        if _any_negative(model, cell):
            for place in range(model.species_count):
                lane[STATE + place] = solver.tracks[place].start
            lane[Row.FROM] = 0.0
            return False
    if next_pause(model, cell) < length:
        _sample_within(work, cell, length)
    single = _pick_critical(work, cell, length, critical) if wait < span else -1
    cell.reactions += int(fired) + (single >= 0)
    move_on(model, cell, length, cell.until)
    if single >= 0:
        reaction = model.reactions[single]
        react(model, reaction, 1 + _burst_extra(reaction, 1.0, cell), lane)
        move_copies(model, cell, reaction)
        if reaction.fires:
            fire(work, cell)
    return True


@inlined
def _half_leap(work: Work, cell: Cell, half: int, length: float) -> float:
    model, solver, lane, fired = work.model, work.solver, cell.lane, 0.0
    if half == 1:
        lane[Row.FROM] = length
        evaluate(model, model.rates, lane)
        check_known_rates(work, cell)
    for index in range(model.reaction_count if work.fault == 0 else 0):
        reaction, outlook = model.reactions[index], solver.outlooks[index]
        rate = 2 * lane[model.rate_rows + index] - outlook.rate if half else outlook.rate
        rate = 0.0 if outlook.critical else max(rate, 0.0)
        events = poisson(cell.random, rate * length) if rate > 0 else 0.0
        extra = _burst_extra(reaction, events, cell)
        react(model, reaction, events + extra, lane)
        fired += events
        drawn = solver.drawn[index]
        drawn.events, drawn.extra = half * drawn.events + events, half * drawn.extra + extra
        drawn.last_rate = rate
    return fired


@inlined
def _pick_critical(work: Work, cell: Cell, time: float, bound: float) -> int:
    """−1 if the candidate is not real."""
    model, lane = work.model, cell.lane
    lane[Row.FROM] = time
    evaluate(model, model.rates, lane)
    check_known_rates(work, cell)
    total = 0.0
    for index in range(model.reaction_count):
        total += lane[model.rate_rows + index] * work.solver.outlooks[index].critical
    draw = uniform(cell.random) * max(bound, total)
    for index in range(model.reaction_count):
        draw -= lane[model.rate_rows + index] * work.solver.outlooks[index].critical
        if draw < 0:
            return index
    return -1


@compiled
def _any_negative(model: Model, cell: Cell) -> bool:
    least = 0.0
    for place in range(ATP, model.species_count):
        least = min(least, cell.lane[STATE + place])
    return least < 0


@compiled
def _burst_extra(reaction: Reaction, events: float, cell: Cell) -> float:
    """Products beyond one per event: negative binomial, a Poisson number with a gamma mean."""
    if reaction.burst_size == 1 or events == 0:
        return 0.0
    return poisson(cell.random, gamma(cell.random, events) * (reaction.burst_size - 1))


@compiled
def _sample_within(work: Work, cell: Cell, length: float) -> None:
    """Samples may not shorten a leap, so its events are dealt out over its time.

    Each reaction's rate runs straight from the first half's to the second's. Rates that were
    constant in each half would miss the mean by more than the noise of a large system.
    """
    model, solver, lane, random = work.model, work.solver, cell.lane, cell.random
    stream, reached = (random[0], random[1], random[2], random[3]), 0.0
    start_stream(cell, SIDE_STREAMS + cell.next_trace + cell.next_snapshot)
    for place in range(model.species_count):
        track = solver.tracks[place]
        lane[STATE + place] = track.shown = track.start
    while reached < 1:
        is_sample = next_pause(model, cell) < length and work.fault == 0
        share = max((next_sample(model, cell) - cell.time) / length, reached) if is_sample else 1.0
        for index in range(model.reaction_count):
            drawn, first = solver.drawn[index], solver.outlooks[index].rate
            left = _remaining(first, drawn.last_rate, reached)
            due = 1 - _remaining(first, drawn.last_rate, share) / left if left > 0 else 1.0
            react(model, model.reactions[index], _take(drawn, due, cell), lane)
        reached = share
        if is_sample:
            _show(work, solver, cell)
    random[0], random[1], random[2], random[3] = stream


@inlined
def _remaining(first: float, last: float, share: float) -> float:
    """The area under a straight rate, from a `share` of the leap to its end."""
    return (1 - share) * (first + (last - first) * (1 + share) / 2)


@inlined
def _show(work: Work, solver: Solver, cell: Cell) -> None:
    """A use may be dealt before its supply. The sample then has the last counts that can be."""
    lane, sound = cell.lane, not _any_negative(work.model, cell)
    for place in range(work.model.species_count):
        track = solver.tracks[place]
        track.landed = lane[STATE + place]
        lane[STATE + place] = track.shown = track.landed if sound else track.shown
    record_sample(work, cell, 0.0)
    for place in range(work.model.species_count):
        lane[STATE + place] = solver.tracks[place].landed


@inlined
def _take(left: Drawn, share: float, cell: Cell) -> float:
    """Remove the events that fall in a `share` of the time left, and count them with bursts."""
    events = binomial(cell.random, left.events, share) if share < 1 else left.events
    left.events -= events
    extra = left.extra if left.events == 0 else 0.0
    if events > 0 and left.events > 0 and left.extra > 0:
        extra = binomial(cell.random, left.extra, beta(cell.random, events, left.events))
    left.extra -= extra
    return events + extra
