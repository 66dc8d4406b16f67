"""Bounds on all propensities that hold for a window of time and a box of counts.

Each upper bound is linear in one count, its pivot. Where molecules meet in pairs, a small count
can flicker too fast for any constant bound to be tight, so the bounds follow their pivots: a
reaction then moves their running sums by a fixed vector. In other tables the bounds are taken at
the top of the box and held, which lets the processor work on several candidates at once.
"""

import math
from typing import Annotated

from ..model.layout import (
    EMPTY_SITES,
    FIRING,
    MAX_POOLS,
    MAX_ROWS,
    ONE,
    SENSOR,
    Model,
    Observable,
    Row,
)
from ..model.records import Floats, Index, Record
from .jit import compiled, inlined
from .lanes import LANES
from .ratelaws import Moment, crowding, drive, moment_at, response, weight
from .state import Cell

_SLACK = 1 + 1e-12  # keeps a bound true against rounding


class Channel(Record):
    """A row in one window: low·pairs/(far + n) ≤ propensity ≤ high·pairs/(near + n)."""

    shifts: Annotated[Floats, MAX_ROWS]  # what its reaction adds to the edges
    total_shift: float
    low: float
    high: float
    near: float
    far: float
    slope: float  # of its upper bound, per molecule of the pivot
    pivot: Index
    spare: float  # fills the cache line, so that `shifts` stays aligned


class Bounds(Record):
    least: Annotated[Floats, MAX_POOLS]
    most: Annotated[Floats, MAX_POOLS]
    edges: Annotated[Floats, MAX_ROWS]  # for each row, the sum of the earlier rows' upper bounds
    channels: Annotated[list[Channel], MAX_ROWS]
    total: float
    watch: float  # below this count in its pool, the signal is certainly under the threshold


@compiled
def set_bounds(model: Model, cell: Cell, bounds: Bounds, end: float) -> None:
    """For the time from now to `end`, and a box around the present counts."""
    table, initiation = model.chemistry, model.initiation
    early, late = moment_at(model, cell, cell.time), moment_at(model, cell, end)
    _set_box(model, cell, bounds, early)
    if initiation.sensing_time > 0:
        # An average stays between where it is and the range of what it averages.
        low, high = _level_range(model, cell, initiation.raw_signal, bounds, early, late)
        bounds.least[SENSOR] = min(low / _SLACK, cell.counts[SENSOR])
        bounds.most[SENSOR] = max(high * _SLACK, cell.counts[SENSOR])
    total = 0.0
    for index in range(table.row_count):
        row, channel = table.rows[index], bounds.channels[index]
        bounds.edges[index] = total
        channel.low = channel.high = channel.slope = 0.0
        if cell.now.strengths[row.group] > 0:
            _set_gains(model, cell, bounds, row, channel, early, late)
            reach = cell.counts if table.bimolecular else bounds.most
            total += _set_line(bounds, row, channel, reach[channel.pivot])
    for index in range(table.row_count, min(table.row_count + LANES, MAX_ROWS)):
        bounds.edges[index] = math.inf
    if table.bimolecular:
        _set_shifts(model, bounds)
    bounds.total, bounds.watch = total, math.inf
    if cell.now.armed and initiation.sensing_time == 0 and initiation.signal.pool != ONE:
        heaviest = _weight_range(model, cell, initiation.signal, bounds, early, late)[1]
        bounds.watch = initiation.threshold / (heaviest * _SLACK)
    # The sensor's slot is written only now and then, and must never end a window.
    bounds.least[SENSOR], bounds.most[SENSOR] = -math.inf, math.inf


@inlined
def _set_box(model: Model, cell: Cell, bounds: Bounds, early: Moment) -> None:
    """Choose the box and the pivots.

    Wide boxes waste candidates and narrow ones are soon left. The widths are the fastest found
    for the presets; no width changes the law that is sampled.
    """
    table, counts = model.chemistry, cell.counts
    for index in range(EMPTY_SITES, table.pool_count):
        pool, count = table.pools[index], counts[index]
        width = 2 + 0.7 * math.sqrt(count) if pool.regulates else 64 + count
        bounds.least[index] = max(count - width, 0.0) if pool.falls else count
        bounds.most[index] = count + width if pool.rises else count
    bounds.least[ONE] = bounds.most[ONE] = 1.0
    bounds.least[FIRING] = bounds.most[FIRING] = 0.0  # so that a firing ends the window
    for index in range(table.row_count):
        row = table.rows[index]
        pivot, partner = row.first, row.second
        if row.saturation != ONE:
            width = 2 + 0.25 * crowding(row, early.volume, counts[row.saturation])
            _narrow(bounds, counts, row.saturation, width)
        elif partner != ONE and counts[partner] < counts[pivot]:
            pivot, partner = partner, pivot
        if partner != ONE:
            _narrow(bounds, counts, partner, 3 + 0.7 * math.sqrt(counts[partner]))
        if not table.bimolecular and pivot != row.saturation:
            _narrow(bounds, counts, pivot, 4 + 2.5 * math.sqrt(counts[pivot]))
        bounds.channels[index].pivot = pivot


@inlined
def _narrow(bounds: Bounds, counts: Floats, pool: int, width: float) -> None:
    bounds.least[pool] = max(bounds.least[pool], counts[pool] - int(width))
    bounds.most[pool] = min(bounds.most[pool], counts[pool] + int(width))


@inlined
def _set_gains(
    model: Model,
    cell: Cell,
    bounds: Bounds,
    row: Row,
    channel: Channel,
    early: Moment,
    late: Moment,
) -> None:
    small, large = early.volume, late.volume
    if row.volume_exponent < 0:
        small, large = large, small
    low = drive(cell, row, small, late.dna, min(early.wave, late.wave))
    high = drive(cell, row, large, early.dna, max(early.wave, late.wave))
    for index in range(row.factor_count):
        factor = row.factors[index]
        least, most = _level_range(model, cell, factor.level, bounds, early, late)
        one, other = response(factor, least), response(factor, most)
        low *= min(one, other)
        high *= max(one, other)
    channel.near, channel.far = crowding(row, early.volume, 0.0), crowding(row, late.volume, 0.0)
    channel.low, channel.high = low / _SLACK, high * _SLACK


@inlined
def _set_line(bounds: Bounds, row: Row, channel: Channel, count: float) -> float:
    """Set the slope of the upper bound, and return its value at `count` in the pivot."""
    partner = row.second if channel.pivot == row.first else row.first
    gain = channel.high * max(bounds.most[partner] - row.offset, 0.0)
    if row.saturation == row.first and row.first != ONE:
        # n/(K + n) is concave, so it lies under its tangent.
        inverse = 1 / (channel.near + max(count, 1.0))
        channel.slope = gain * channel.near * inverse**2
        return gain * (max(count, 1.0) * inverse) ** 2 + channel.slope * count
    # With no occupant there is no substrate either, so there is at least one when it matters.
    channel.slope = gain / (channel.near + max(bounds.least[row.saturation], 1.0))
    return channel.slope * count


@inlined
def _set_shifts(model: Model, bounds: Bounds) -> None:
    table = model.chemistry
    for index in range(table.row_count):
        change, channel = table.rows[index].change, bounds.channels[index]
        shift = 0.0
        for other in range(table.row_count):
            channel.shifts[other] = shift
            shift += bounds.channels[other].slope * change[bounds.channels[other].pivot]
        channel.total_shift = shift


@inlined
def _level_range(
    model: Model, cell: Cell, what: Observable, bounds: Bounds, early: Moment, late: Moment
) -> tuple[float, float]:
    low, high = _weight_range(model, cell, what, bounds, early, late)
    return low * bounds.least[what.pool], high * bounds.most[what.pool]


@compiled
def _weight_range(
    model: Model, cell: Cell, what: Observable, bounds: Bounds, early: Moment, late: Moment
) -> tuple[float, float]:
    # A weight falls with time and rises with the total, or (a fraction, a volume) does the
    # reverse: either way its extremes lie at these two corners.
    one = weight(model, cell, what.reading, bounds.least[what.total], late)
    other = weight(model, cell, what.reading, bounds.most[what.total], early)
    return min(one, other), max(one, other)
