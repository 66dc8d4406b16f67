"""Fixed delays in the mean-field method: a delay differential equation, by the method of steps.

After each step, the reactions that started in it are stored as a segment, whose cumulative amount
is a cubic Hermite interpolant. One delay later the segment releases its products. Steps end where
segments do. Neighbouring segments are merged where one cubic fits both, so their number is bounded.
"""

import math

from ..codegen.layout import Model, Segment
from ..compiler.jit import compiled, inlined
from ..compiler.records import Array
from ..model.rows import STATE
from .features import DELAYS
from .products import has_room_for_product
from .state import Cell
from .work import Work

# The solver's error estimate is zero for a quartic, which a cubic misses. With this many steps in a
# delay, that error is below 2·10⁻⁵ of the reactions under way.
_STEPS_PER_DELAY = 8
_MERGE_TOLERANCE = 1e-7  # relative to the reactions of one delay
_GAP = 1e-9  # segments closer than this fraction of the delay are neighbours


@inlined
def _monotone_slope(rate: float, mean_rate: float) -> float:
    """Limit a slope so that the cubic never falls (Fritsch and Carlson 1980)."""
    return min(max(rate, 0.0), 3 * mean_rate)


@compiled
def _rate_at(first_rate: float, last_rate: float, mean_rate: float, x: float) -> float:
    """Return the interpolated rate after the fraction x of a segment."""
    first, last = _monotone_slope(first_rate, mean_rate), _monotone_slope(last_rate, mean_rate)
    rate = first * (1 - x) * (1 - 3 * x) + last * x * (3 * x - 2) + 6 * mean_rate * x * (1 - x)
    return max(rate, 0.0)


@DELAYS.compiled
def add_arrivals(model: Model, cell: Cell, time: float, slopes: Array[float], first: int) -> None:
    """Add the products' inflow at `time` into the step to the derivatives from `slopes[first]`."""
    for position in range(cell.product_count):
        segment = cell.segments[position]
        if not segment.start <= cell.time < segment.end:
            continue
        length, delay = segment.end - segment.start, model.delays[segment.delay]
        x = min((cell.time - segment.start + time) / length, 1.0)
        rate = _rate_at(segment.first_rate, segment.last_rate, segment.amount / length, x)
        for entry in range(delay.first_product, delay.end_product):
            slopes[first + model.changes[entry].index] += rate * model.changes[entry].amount


@compiled
def history_horizon(model: Model, cell: Cell) -> float:
    """Drop the segments that have ended, and return the time by which the next step must end."""
    horizon, kept = math.inf, 0
    for index in range(model.delay_count):
        horizon = min(horizon, cell.time + model.delays[index].mean / _STEPS_PER_DELAY)
    for position in range(cell.product_count):
        segment = cell.segments[position]
        if segment.end > cell.time:
            horizon = min(horizon, segment.start if segment.start > cell.time else segment.end)
            _copy(segment, 1.0, cell.segments[kept])
            kept += 1
    cell.product_count = kept
    return horizon


@DELAYS.compiled
def record_starts(work: Work, cell: Cell, before: float, last_slopes: int) -> None:
    """Store the reactions that have started since the time `before`, and reset their counters.

    The derivatives at the step's start are the solver's first stage, and those at its end begin at
    `last_slopes`.
    """
    model, slopes = work.model, work.solver.stages
    for index in range(model.delay_count):
        delay = model.delays[index]
        start, end = before + delay.mean, cell.time + delay.mean
        amount = cell.lane[STATE + delay.counter]
        if end <= start or amount == 0 or not has_room_for_product(work, cell):
            continue
        cell.lane[STATE + delay.counter] = 0.0
        new = cell.segments[cell.product_count]
        new.delay, new.start, new.end, new.amount, new.error = index, start, end, amount, 0.0
        new.first_rate, new.last_rate = slopes[delay.counter], slopes[last_slopes + delay.counter]
        position = cell.product_count - 1
        while position >= 0 and cell.segments[position].delay != index:
            position -= 1
        if position < 0 or not _merge(cell, cell.segments[position], new, delay.mean):
            cell.product_count += 1


@inlined
def _merge(cell: Cell, old: Segment, new: Segment, delay: float) -> bool:
    """Extend `old` over `new` if one cubic fits both. Return whether it does."""
    if old.start <= cell.time or abs(new.start - old.end) > _GAP * delay:
        return False
    length, amount = new.end - old.start, old.amount + new.amount
    x, mean_rate = (old.end - old.start) / length, amount / length
    first = _monotone_slope(old.first_rate, mean_rate)
    last = _monotone_slope(new.last_rate, mean_rate)
    reached = length * x * (1 - x) * (first * (1 - x) - last * x) + amount * x * x * (3 - 2 * x)
    rate = _rate_at(first, last, mean_rate, x)
    # A wrong slope at one end moves a cubic Hermite interpolant by at most 4/27 of its length.
    bend = abs(rate - old.last_rate) * x + abs(rate - new.first_rate) * (1 - x)
    error = old.error + abs(reached - old.amount) + 4 / 27 * length * bend
    if not error <= _MERGE_TOLERANCE * mean_rate * delay:
        return False
    old.end, old.amount, old.last_rate, old.error = new.end, amount, new.last_rate, error
    return True


@DELAYS.compiled
def share_history(mother: Cell, fraction: float, daughter: Cell) -> None:
    """Give `daughter` this fraction of the products that are under way."""
    for position in range(mother.product_count):
        _copy(mother.segments[position], fraction, daughter.segments[position])


@compiled
def _copy(source: Segment, factor: float, target: Segment) -> None:
    target.delay, target.start, target.end = source.delay, source.start, source.end
    target.amount, target.error = factor * source.amount, factor * source.error
    target.first_rate, target.last_rate = factor * source.first_rate, factor * source.last_rate
