"""Tau-leaping, with exact windows wherever a leap would be too short to pay.

A leap is Anderson and Mattingly's weak trapezoidal step (2011), which is of second order: half a
leap with the propensities a(x), then half a leap with 2a(y) − a(x), where y is the state halfway.
"""

from typing import Annotated

from ..model.layout import ATP, MAX_POOLS, MAX_ROWS, Model, Row
from ..model.records import Floats, Record
from .bounds import Bounds
from .exact import advance_exactly
from .jit import compiled, inlined
from .leap_size import Outlook, choose_leap
from .ratelaws import at_threshold, copy_counts, moment_at, propensity, react
from .recording import Table, next_trace_time, record_trace
from .sampling import binomial, poisson
from .state import Cell
from .streams import Random, load_state, start_side_stream, store_state, uniform

_WORTH_A_LEAP = 30.0  # reactions; fewer are quicker one by one


class HalfLeap(Record):
    events: Annotated[Floats, MAX_ROWS]
    extra: Annotated[Floats, MAX_ROWS]  # products of bursts beyond one per event


class Leaping(Record):
    bounds: Bounds
    outlook: Outlook
    halves: Annotated[list[HalfLeap], 2]
    shown: Annotated[Floats, MAX_POOLS]
    landed: Annotated[Floats, MAX_POOLS]


@compiled
def advance_by_leap(model: Model, cell: Cell, work: Leaping, random: Random, traces: Table) -> bool:
    """Take one leap, or one exact window. True if it ends with a firing."""
    outlook = work.outlook
    # Explicit binding relaxes within a few reactions per molecule, which no leap can span.
    longest = 0.0 if model.sites.explicit else choose_leap(model, cell, outlook)
    while longest * outlook.total >= _WORTH_A_LEAP * (1 + longest * outlook.critical_total):
        span, single = longest, -1
        if outlook.critical_total > 0:
            wait = random.generator.standard_exponential() / outlook.critical_total
            if wait < longest:
                span, single = wait, _pick_critical(model, outlook, random)
        fired = _try_leap(model, cell, work, random, span, single)
        if fired >= 0:
            _land(model, cell, work, random, traces, span)
            cell.reactions += fired
            if single >= 0 and model.chemistry.rows[single].fires_origin:
                return True
            return at_threshold(model, cell, cell.counts, cell.time)
        longest /= 2
    return advance_exactly(model, cell, work.bounds, random, traces)


@compiled
def _pick_critical(model: Model, outlook: Outlook, random: Random) -> int:
    draw, chosen = uniform(random) * outlook.critical_total, -1
    for index in range(model.chemistry.row_count):
        if outlook.rows[index].critical and draw >= 0:
            draw -= outlook.rows[index].propensity
            chosen = index
    return chosen


@compiled
def _try_leap(
    model: Model, cell: Cell, work: Leaping, random: Random, span: float, single: int
) -> int:
    """Fill `work.landed`. Returns the reactions fired, or −1 if a count went negative."""
    table, outlook = model.chemistry, work.outlook
    fired = 0
    copy_counts(model, cell.counts, work.landed)
    middle = moment_at(model, cell, cell.time + span / 2)
    for half in range(2):
        drawn = work.halves[half]
        for index in range(table.row_count):
            row, rate = table.rows[index], outlook.rows[index].propensity
            if outlook.rows[index].critical:
                rate = 0.0
            elif half == 1:
                rate = 2 * propensity(model, cell, row, work.landed, middle) - rate
            events = poisson(random, rate * span / 2) if rate > 0 else 0.0
            drawn.events[index], drawn.extra[index] = events, _burst_extra(row, events, random)
            fired += int(events)
        for index in range(table.row_count):
            react(table.rows[index], drawn.events[index] + drawn.extra[index], work.landed)
        if half == 1 and single >= 0 and not table.rows[single].fires_origin:
            react(
                table.rows[single], 1 + _burst_extra(table.rows[single], 1.0, random), work.landed
            )
            fired += 1
        if _any_negative(model, work.landed):
            return -1
    return fired


@inlined
def _any_negative(model: Model, counts: Floats) -> bool:
    least = 0.0
    for pool in range(ATP, model.chemistry.pool_count):
        least = min(least, counts[pool])
    return least < 0


@compiled
def _burst_extra(row: Row, events: float, random: Random) -> float:
    """Products beyond one per event: negative binomial, a Poisson number with a gamma mean."""
    if row.burst_size == 1 or events == 0:
        return 0.0
    return poisson(random, random.generator.standard_gamma(events) * (row.burst_size - 1))


@compiled
def _land(
    model: Model, cell: Cell, work: Leaping, random: Random, traces: Table, span: float
) -> None:
    start, until = cell.time, cell.now.until
    end = until if span >= until - start else min(start + span, until)
    if next_trace_time(model, cell) < end:
        state = load_state(random)
        start_side_stream(random, cell.key, cell.next_trace)
        _trace_within(model, cell, work, random, traces, end)
        store_state(random, state)
    copy_counts(model, work.landed, cell.counts)
    cell.time = end
    cell.effort += 20 * model.chemistry.row_count


@compiled
def _trace_within(
    model: Model, cell: Cell, work: Leaping, random: Random, traces: Table, end: float
) -> None:
    """Traces may not shorten a leap, so the events of each half are dealt out over its time."""
    table, reached = model.chemistry, cell.time
    copy_counts(model, cell.counts, work.shown)
    for half in range(2):
        left, half_end = work.halves[half], end if half else (cell.time + end) / 2
        while True:
            time = min(next_trace_time(model, cell), half_end)
            share = max(time - reached, 0.0) / (half_end - reached) if time < half_end else 1.0
            for index in range(table.row_count):
                events, extra = _take(left, index, share, random)
                react(table.rows[index], events + extra, cell.counts)
            reached = time
            if time >= half_end:
                break
            if not _any_negative(model, cell.counts):  # a use may be dealt before its supply
                copy_counts(model, cell.counts, work.shown)
            record_trace(model, cell, work.shown, traces)


@compiled
def _take(left: HalfLeap, index: int, share: float, random: Random) -> tuple[float, float]:
    """Remove the events of a row that fall in a `share` of the time left, with their bursts."""
    events, extra = binomial(random, left.events[index], share), 0.0
    left.events[index] -= events
    if events > 0 and left.extra[index] > 0:
        taken = random.generator.standard_gamma(events)
        rest = random.generator.standard_gamma(left.events[index])
        extra = binomial(random, left.extra[index], taken / (taken + rest))
    left.extra[index] -= extra
    return events, extra
