"""The exact method: Gillespie's process in a growing cell, sampled by thinning.

Candidates come at the constant total rate of the upper bounds in `bounds.py`. A candidate is
real with probability (its propensity at that very time) / (its bound), which makes the
accepted ones follow the time-dependent propensities exactly. Two inequalities settle most
candidates without evaluating the rate law. A window ends, and the bounds are renewed, when a
count leaves the box or the time is up; waiting times have no memory, so nothing is lost.
"""

import math

from ..model.layout import FIRING, SENSOR, Model
from .bounds import Bounds, Channel, set_bounds
from .jit import compiled, inlined
from .ratelaws import at_threshold, encounters, moment_at, propensity
from .recording import Table, next_trace_time, record_trace
from .sampling import geometric
from .sensor import Sensor, crossing, reading, relax, sensor_of, undiluted_signal
from .state import Cell
from .streams import Random, load_state, next_bits, next_exponential, store_state, unit_interval

# A window's length trades the renewal of bounds against their tightness.
_GROWTH_PER_WINDOW = 0.05
_CANDIDATES_PER_WINDOW = 1000.0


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
    cell.effort += 20 + int(bounds.total * elapsed) * (1 + bounds.channel_count // 8)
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
    counts, rows, edges = cell.counts, model.chemistry.rows, bounds.edges
    least, most = bounds.least, bounds.most
    start, total, watched = cell.time, bounds.total, model.initiation.signal.pool
    mean_wait = 1 / total if total > 0 else 1e300
    sensor, memory = sensor_of(model, cell), counts[SENSOR]
    alarm = model.initiation.threshold if cell.now.armed else math.inf
    pause = min(span, next_trace_time(model, cell) - start)
    state = load_state(random)
    elapsed, fired, crossed = 0.0, 0, False
    while True:
        wait, state = next_exponential(state)
        before, remembered = elapsed, memory
        elapsed += wait * mean_wait
        if sensor.speed > 0:
            signal, lapse = undiluted_signal(model, sensor, counts), min(elapsed, span) - before
            memory = relax(sensor, remembered, signal, lapse)
            if max(memory, remembered) >= alarm:
                lapse = crossing(sensor, remembered, signal, before, lapse, alarm)
                if lapse < math.inf:
                    memory = relax(sensor, remembered, signal, lapse)
                    elapsed = span = pause = before + lapse
                    crossed = True
        if elapsed >= pause:
            _trace_until(model, cell, traces, min(elapsed, span), sensor, remembered, before)
            if elapsed >= span:
                elapsed = span
                break
            pause = min(span, next_trace_time(model, cell) - start)

        bits, state = next_bits(state)
        draw = unit_interval(bits) * total
        chosen = 0
        for edge in range(1, bounds.channel_count):
            chosen += draw >= edges[edge]
        channel = bounds.channels[chosen]
        draw -= edges[chosen]
        pairs = encounters(counts[channel.first], counts[channel.second], channel.offset)
        occupants = counts[channel.saturation]
        if draw * (channel.far + occupants) >= channel.low * pairs:
            if draw * (channel.near + occupants) >= channel.high * pairs:
                continue
            if draw >= _true_propensity(model, cell, channel, sensor, memory, elapsed):
                continue

        row, times = rows[channel.row], 1.0
        if row.burst_size > 1:
            store_state(random, state)
            times = geometric(random, row.burst_size)
            state = load_state(random)
        fired += 1
        outside = False
        for index in range(row.change_count):
            pool = row.changes[index].pool
            count = counts[pool] + times * row.changes[index].amount
            counts[pool] = count
            outside |= (count < least[pool]) | (count > most[pool])
        if outside or counts[watched] >= bounds.watch:
            # Growth and new sites only lower a molecular signal, so it crosses at a reaction.
            crossed = sensor.speed == 0 and at_threshold(model, cell, counts, start + elapsed)
            if outside or crossed:
                break
    store_state(random, state)
    if sensor.speed > 0:
        counts[SENSOR] = reading(sensor, memory, elapsed)
    cell.reactions += fired
    return elapsed, crossed


@inlined
def _true_propensity(
    model: Model, cell: Cell, channel: Channel, sensor: Sensor, memory: float, elapsed: float
) -> float:
    row = model.chemistry.rows[channel.row]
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
