"""The exact method: Gillespie's process in a growing cell, sampled by thinning.

Candidates come at the total rate of the upper bounds in `bounds.py`, which is constant between
reactions. A candidate is real with probability (its propensity at that very time) / (its bound),
which makes the accepted ones follow the time-dependent propensities exactly. Two inequalities
settle most candidates without evaluating the rate law.

A window ends, and the bounds are renewed, when a count leaves the box or the time is up.
Waiting times have no memory, so nothing is lost.
"""

import math
from typing import Any

import numpy as np

from ..model.layout import FIRING, SENSOR, Model, Row
from ..model.records import Floats
from .bounds import Bounds, set_bounds
from .jit import compiled, inlined
from .lanes import LANES, add_to, any_outside, count_at_most, rarely
from .ratelaws import at_threshold, encounters, moment_at, propensity, react
from .recording import Table, next_trace_time, record_trace
from .sampling import geometric
from .sensor import Sensor, crossing, reading, relax, sensor_of, undiluted_signal
from .state import Cell
from .streams import Random, load_state, next_bits, next_exponential, store_state, unit_interval

# A window's length trades the renewal of bounds against their tightness.
_GROWTH_PER_WINDOW = 0.05
_CANDIDATES_PER_WINDOW = 2000.0
_NO_RATE = 1e-200  # for a total that rounding has left at or below zero


@compiled
def advance_exactly(
    model: Model, cell: Cell, bounds: Bounds, random: Random, traces: Table
) -> bool:
    """Simulate one window. True if it ends with a firing."""
    start, until, counts = cell.time, cell.now.until, cell.counts
    span = min(until - start, cell.step_hint)
    if cell.growth_rate * span > _GROWTH_PER_WINDOW:
        span = _GROWTH_PER_WINDOW / cell.growth_rate
    set_bounds(model, cell, bounds, start + span)
    cell.step_hint = _CANDIDATES_PER_WINDOW / bounds.total if bounds.total > 0 else math.inf
    span = min(span, 2 * cell.step_hint)
    elapsed, crossed = _thin(model, cell, bounds, random, traces, span)
    cell.time = until if elapsed >= until - start else min(start + elapsed, until)
    cell.effort += 20 + int(bounds.total * elapsed) * (1 + model.chemistry.row_count // LANES)
    if counts[FIRING] > 0:
        counts[FIRING] = 0.0
        cell.reactions -= 1
        return True
    return crossed


@compiled
def _thin(
    model: Model, cell: Cell, bounds: Bounds, random: Random, traces: Table, span: float
) -> tuple[float, bool]:
    """The inner loop. Returns the time it covered, and whether the signal reached its threshold."""
    counts, table, edges = cell.counts, model.chemistry, bounds.edges
    start, total, watched = cell.time, bounds.total, model.initiation.signal.pool
    row_count, pool_count, bimolecular = table.row_count, table.pool_count, table.bimolecular
    sensor, memory = sensor_of(model, cell), counts[SENSOR]
    alarm = model.initiation.threshold if cell.now.armed else math.inf
    pause = min(span, next_trace_time(model, cell) - start)
    state = load_state(random)
    elapsed, fired, crossed = 0.0, 0, False
    while True:
        wait, state = next_exponential(state)
        before, remembered = elapsed, memory
        elapsed += wait / max(total, _NO_RATE)
        if sensor.speed > 0:
            signal, lapse = undiluted_signal(model, sensor, counts), min(elapsed, span) - before
            memory = relax(sensor, remembered, signal, lapse)
            if rarely(max(memory, remembered) >= alarm):
                lapse = crossing(sensor, remembered, signal, before, lapse, alarm)
                if lapse < math.inf:
                    memory = relax(sensor, remembered, signal, lapse)
                    elapsed = span = pause = before + lapse
                    crossed = True
        if rarely(elapsed >= pause):
            _trace_until(model, cell, traces, min(elapsed, span), sensor, remembered, before)
            if elapsed >= span:
                elapsed = span
                break
            pause = min(span, next_trace_time(model, cell) - start)

        bits, state = next_bits(state)
        draw = unit_interval(bits) * total
        chosen = _choose(edges, row_count, draw)
        row, channel = table.rows[chosen], bounds.channels[chosen]
        draw -= edges[chosen]
        pairs = encounters(counts[row.first], counts[row.second], row.offset)
        occupants = counts[row.saturation]
        if rarely(draw * (channel.far + occupants) >= channel.low * pairs):
            if draw * (channel.near + occupants) >= channel.high * pairs:
                continue
            if draw >= _true_propensity(model, cell, row, sensor, memory, elapsed):
                continue

        fired += 1
        if bimolecular:
            total += channel.total_shift
            _add(edges, row_count, channel.shifts)
        _add(counts, max(pool_count, 2 * LANES), row.change)
        outside = _left_box(counts, pool_count, bounds)
        if rarely(outside | (counts[watched] >= bounds.watch) | (row.burst_size > 1)):
            if row.burst_size > 1:
                store_state(random, state)
                react(row, geometric(random, row.burst_size) - 1, counts)
                state, outside = load_state(random), True
            # Growth and new sites only lower a molecular signal, so it crosses at a reaction.
            crossed = sensor.speed == 0 and at_threshold(model, cell, counts, start + elapsed)
            if outside or crossed:
                break
    store_state(random, state)
    if sensor.speed > 0:
        counts[SENSOR] = reading(sensor, memory, elapsed)
    cell.reactions += fired
    return elapsed, crossed


# Most tables fit two blocks, which are written out because setting up a loop costs more.


@inlined
def _choose(edges: Floats, rows: int, draw: float) -> Any:
    passed = count_at_most(edges, 0, draw)
    if rows > LANES:
        passed += count_at_most(edges, LANES, draw)
        if rarely(rows > 2 * LANES):
            for block in range(2 * LANES, rows, LANES):
                passed += count_at_most(edges, block, draw)
    return np.uint32(passed - 1)


@inlined
def _add(values: Floats, length: int, change: Floats) -> None:
    add_to(values, 0, change)
    if length > LANES:
        add_to(values, LANES, change)
        if rarely(length > 2 * LANES):
            for block in range(2 * LANES, length, LANES):
                add_to(values, block, change)


@inlined
def _left_box(counts: Floats, pools: int, bounds: Bounds) -> bool:
    least, most = bounds.least, bounds.most
    outside = any_outside(counts, 0, least, most) | any_outside(counts, LANES, least, most)
    if rarely(pools > 2 * LANES):
        for block in range(2 * LANES, pools, LANES):
            outside |= any_outside(counts, block, least, most)
    return outside


@inlined
def _true_propensity(
    model: Model, cell: Cell, row: Row, sensor: Sensor, memory: float, elapsed: float
) -> float:
    if row.fires_origin:
        cell.counts[SENSOR] = reading(sensor, memory, elapsed)
    return propensity(model, cell, row, cell.counts, moment_at(model, cell, cell.time + elapsed))


@compiled
def _trace_until(
    model: Model, cell: Cell, traces: Table, end: float, sensor: Sensor, memory: float, since: float
) -> None:
    """Record the samples that fall before the next candidate. This draws no random number."""
    while next_trace_time(model, cell) - cell.time < end:
        if sensor.speed > 0:
            elapsed = next_trace_time(model, cell) - cell.time
            signal = undiluted_signal(model, sensor, cell.counts)
            then = relax(sensor, memory, signal, elapsed - since)
            cell.counts[SENSOR] = reading(sensor, then, elapsed)
        record_trace(model, cell, cell.counts, traces)
