"""Bounds on all propensities that hold for a window of time and a box of counts."""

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
from .ratelaws import Moment, crowding, drive, encounters, moment_at, response, weight
from .state import Cell

_SLACK = 1 + 1e-12  # keeps a bound true against rounding


class Channel(Record):
    """A row in one window: low·pairs/(far + n) ≤ propensity ≤ high·pairs/(near + n)."""

    row: Index
    first: Index
    second: Index
    saturation: Index
    offset: float
    low: float
    high: float
    near: float
    far: float


class Bounds(Record):
    total: float
    channel_count: int
    watch: float  # below this count in its pool, the signal is certainly under the threshold
    least: Annotated[Floats, MAX_POOLS]
    most: Annotated[Floats, MAX_POOLS]
    edges: Annotated[Floats, MAX_ROWS + 1]  # sums of the channels' highest propensities
    channels: Annotated[list[Channel], MAX_ROWS]


@compiled
def set_bounds(model: Model, cell: Cell, bounds: Bounds, end: float) -> None:
    """For the time from now to `end`, and a box around the present counts."""
    table, initiation = model.chemistry, model.initiation
    early, late = moment_at(model, cell, cell.time), moment_at(model, cell, end)
    _set_box(model, cell, bounds)
    if initiation.sensing_time > 0:
        # An average stays between where it is and the range of what it averages.
        low, high = _level_range(model, cell, initiation.raw_signal, bounds, early, late)
        bounds.least[SENSOR] = min(low, cell.counts[SENSOR])
        bounds.most[SENSOR] = max(high, cell.counts[SENSOR])
    total, count = 0.0, 0
    for index in range(table.row_count):
        if cell.now.strengths[table.rows[index].group] > 0:
            channel = bounds.channels[count]
            channel.row = index
            total += _set_channel(model, cell, bounds, channel, early, late)
            count += 1
            bounds.edges[count] = total
    bounds.total, bounds.channel_count, bounds.watch = total, count, math.inf
    if cell.now.armed and initiation.sensing_time == 0 and initiation.signal.pool != ONE:
        heaviest = _weight_range(model, cell, initiation.signal, bounds, early, late)[1]
        bounds.watch = initiation.threshold / (heaviest * _SLACK)


@inlined
def _set_box(model: Model, cell: Cell, bounds: Bounds) -> None:
    """Wide boxes waste candidates and narrow ones are soon left; no width changes the law."""
    for index in range(EMPTY_SITES, model.chemistry.pool_count):
        pool, count = model.chemistry.pools[index], cell.counts[index]
        width = 2 + 2 * math.sqrt(count) if pool.regulates else 3 + 2.5 * math.sqrt(count)
        width = float(int(width))
        bounds.least[index] = max(count - width, 0.0) if pool.falls else count
        bounds.most[index] = count + width if pool.rises else count
    bounds.least[ONE] = bounds.most[ONE] = 1.0
    bounds.least[FIRING] = bounds.most[FIRING] = 0.0  # so that a firing ends the window


@inlined
def _set_channel(
    model: Model, cell: Cell, bounds: Bounds, channel: Channel, early: Moment, late: Moment
) -> float:
    """Fill in `channel`, and return its highest propensity."""
    row: Row = model.chemistry.rows[channel.row]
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
    channel.first, channel.second, channel.offset = row.first, row.second, row.offset
    channel.saturation = row.saturation
    channel.near, channel.far = crowding(row, early.volume, 0.0), crowding(row, late.volume, 0.0)
    channel.low, channel.high = low / _SLACK, high * _SLACK
    occupants = 1.0
    if row.saturation != ONE:  # the first reactant is itself among the occupants
        occupants = max(bounds.least[row.saturation], bounds.most[row.first])
    pairs = encounters(bounds.most[row.first], bounds.most[row.second], row.offset)
    return channel.high * max(pairs, 0.0) / (channel.near + occupants)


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
