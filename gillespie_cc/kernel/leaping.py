"""Tau-leaping, with exact windows wherever a leap would be too short to pay.

A leap is Anderson and Mattingly's weak trapezoidal step (2011), which is of second order: half a
leap with the propensities a(x), then half a leap with 2a(y) − a(x), where y is the state halfway.
"""

import math
from typing import Annotated

from ..model.layout import ATP, MAX_POOLS, Model, Row
from ..model.records import Floats, Record
from .bounds import Bounds
from .exact import advance_exactly
from .jit import compiled
from .leap_size import Outlook, choose_leap
from .ratelaws import at_threshold, copy_counts, moment_at, propensity, react
from .recording import Table, next_trace_time, record_trace
from .sampling import poisson
from .state import Cell
from .streams import Random, uniform

_WORTH_A_LEAP = 30.0  # reactions; fewer are quicker one by one


class Leaping(Record):
    bounds: Bounds
    outlook: Outlook
    halfway: Annotated[Floats, MAX_POOLS]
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
            _land(model, cell, work, traces, span)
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
        copy_counts(model, work.landed, work.halfway)
        for index in range(table.row_count):
            row, rate = table.rows[index], outlook.rows[index].propensity
            if outlook.rows[index].critical:
                continue
            if half == 1:
                rate = 2 * propensity(model, cell, row, work.halfway, middle) - rate
            if rate > 0:
                events = poisson(random, rate * span / 2)
                _fire(row, events, work.landed, random)
                fired += int(events)
        if half == 1 and single >= 0 and not table.rows[single].fires_origin:
            _fire(table.rows[single], 1.0, work.landed, random)
            fired += 1
        for pool in range(ATP, table.pool_count):
            if work.landed[pool] < 0:
                return -1
    return fired


@compiled
def _fire(row: Row, events: float, counts: Floats, random: Random) -> None:
    times = events
    if row.burst_size > 1 and events > 0:
        # A sum of geometric bursts is negative binomial: a Poisson number with a gamma mean.
        mean = random.generator.standard_gamma(times) * (row.burst_size - 1)
        times += poisson(random, mean)
    react(row, times, counts)


@compiled
def _land(model: Model, cell: Cell, work: Leaping, traces: Table, span: float) -> None:
    start, until = cell.time, cell.now.until
    end = until if span >= until - start else min(start + span, until)
    while next_trace_time(model, cell) < end:
        # Traces may not shorten a leap, so they show the nearest of its three known states.
        quarter = math.floor(4 * (next_trace_time(model, cell) - start) / span)
        nearest = cell.counts if quarter < 1 else work.halfway if quarter < 3 else work.landed
        record_trace(model, cell, nearest, traces)
    copy_counts(model, work.landed, cell.counts)
    cell.time = end
    cell.effort += 20 * model.chemistry.row_count
