"""How long a leap may be.

The core is the step selection of Cao, Gillespie and Petzold (2006): no reactant may be expected
to change by more than a small share, and reactions near exhaustion fire singly. Three limits are
added: on the change of each regulator, on the fastest relaxation, and on the way to initiation.
"""

import math
from typing import Annotated

from ..model.layout import (
    ATP,
    MAX_POOLS,
    MAX_ROWS,
    ONE,
    Factor,
    Model,
    Observable,
    Reading,
    Response,
    Row,
)
from ..model.records import Floats, Record
from .jit import compiled, inlined
from .ratelaws import Moment, crowding, level, moment_at, propensity, weight
from .state import Cell

_CRITICAL_FIRINGS = 10.0
# A leap of this many relaxation times inflates a stationary variance by 2.6%; one of 1, by 33%.
_RELAXATION_PER_LEAP = 0.5
_NEGLIGIBLE_ACTIVATION = 1e-6


class RowOutlook(Record):
    propensity: float
    critical: bool


class Outlook(Record):
    total: float
    critical_total: float
    drift: Annotated[Floats, MAX_POOLS]  # per hour
    variance: Annotated[Floats, MAX_POOLS]
    relaxation: Annotated[Floats, MAX_POOLS]
    rows: Annotated[list[RowOutlook], MAX_ROWS]


@compiled
def choose_leap(model: Model, cell: Cell, outlook: Outlook) -> float:
    """Fill in `outlook`, and return the longest leap that it allows."""
    table, tolerance, initiation = model.chemistry, model.leap_tolerance, model.initiation
    moment = moment_at(model, cell, cell.time)
    _look_ahead(model, cell, outlook, moment)
    longest = cell.now.until - cell.time
    for pool in range(ATP, table.pool_count):
        if table.pools[pool].order > 0:
            allowed = max(tolerance * cell.counts[pool] / table.pools[pool].order, 1.0)
            longest = _within(longest, allowed, abs(outlook.drift[pool]))
            longest = _within(longest, allowed**2, outlook.variance[pool])
            longest = _within(longest, _RELAXATION_PER_LEAP, outlook.relaxation[pool])
    for index in range(table.row_count):
        row = table.rows[index]
        if cell.now.strengths[row.group] == 0:
            continue
        longest = _within(longest, tolerance, _own_speed(model, cell, row))
        for place in range(row.factor_count):
            factor = row.factors[place]
            if factor.response != Response.REACTANT:
                value, drift, variance = _movement(model, cell, outlook, factor.level, moment)
                allowed = _allowed_change(factor, value, tolerance)
                longest = _within(_within(longest, allowed, drift), allowed**2, variance)
    if cell.now.armed and initiation.signal.pool != ONE:
        # Leaps shrink with the gap, so that exact reactions make the crossing.
        value, drift, variance = _movement(model, cell, outlook, initiation.signal, moment)
        gap = initiation.threshold - value
        longest = _within(_within(longest, gap / 2, drift), (gap / 4) ** 2, variance)
    return longest


@inlined
def _within(span: float, allowed: float, speed: float) -> float:
    return allowed / speed if speed * span > allowed else span


@compiled
def _look_ahead(model: Model, cell: Cell, outlook: Outlook, moment: Moment) -> None:
    table, counts = model.chemistry, cell.counts
    outlook.total = outlook.critical_total = 0.0
    for pool in range(table.pool_count):
        outlook.drift[pool] = outlook.variance[pool] = outlook.relaxation[pool] = 0.0
    for index in range(table.row_count):
        row = table.rows[index]
        rate = propensity(model, cell, row, counts, moment)
        critical = rate > 0 and (row.fires_origin or _near_exhaustion(row, counts))
        outlook.rows[index].propensity, outlook.rows[index].critical = rate, critical
        outlook.total += rate
        outlook.critical_total += rate * critical
        if rate == 0:
            continue
        for place in range(row.change_count):
            pool, amount = row.changes[place].pool, row.changes[place].amount
            outlook.drift[pool] += rate * amount * row.burst_size
            outlook.variance[pool] += rate * amount**2 * row.burst_size * (2 * row.burst_size - 1)
            if amount < 0 and not critical:
                outlook.relaxation[pool] -= rate * amount * _sensitivity(row, pool, counts, moment)


@inlined
def _near_exhaustion(row: Row, counts: Floats) -> bool:
    for place in range(row.change_count):
        change = row.changes[place]
        if counts[change.pool] < -_CRITICAL_FIRINGS * change.amount:
            return True
    return False


@inlined
def _sensitivity(row: Row, pool: int, counts: Floats, moment: Moment) -> float:
    """∂ ln(propensity)/∂ count, for a pool that the row uses up."""
    order = (row.first == pool) + (row.second == pool)
    for place in range(row.factor_count):
        factor = row.factors[place]
        order += factor.response == Response.REACTANT and factor.level.pool == pool
    if row.saturation != ONE and row.first == pool:
        return 1 / counts[pool] - 1 / crowding(row, moment.volume, counts[row.saturation])
    return order / counts[pool]


@inlined
def _own_speed(model: Model, cell: Cell, row: Row) -> float:
    """The relative rate at which a propensity changes while nothing reacts."""
    speed = cell.growth_rate * max(abs(row.volume_exponent), 1.0)
    if row.per_dna:
        speed += 1 / cell.c_period
    return speed + 2 * math.pi / model.chemistry.induction_period if row.induced else speed


@inlined
def _allowed_change(factor: Factor, value: float, tolerance: float) -> float:
    """How far a regulator may move for its Hill factor to change by the share `tolerance`."""
    if factor.response == Response.REPRESSION:
        return (
            tolerance * (max(value, factor.constant) if factor.hill >= 1 else value) / factor.hill
        )
    onset = factor.constant * _NEGLIGIBLE_ACTIVATION ** (1 / factor.hill)
    return max(tolerance * value / factor.hill, (onset - value) / 4)


@compiled
def _movement(
    model: Model, cell: Cell, outlook: Outlook, what: Observable, moment: Moment
) -> tuple[float, float, float]:
    """An observable's value, and upper estimates of its drift and variance per hour."""
    total = cell.counts[what.total]
    value = level(model, cell, what, cell.counts, moment)
    per_own, per_total, new_sites = weight(model, cell, what.reading, total, moment), 0.0, 0.0
    if what.reading == Reading.FRACTION:
        per_total = value * per_own
    elif what.reading == Reading.FREE_CONCENTRATION:
        # Once the sites are full, every new molecule is a free one.
        per_total = 1 / (model.chemistry.system_size * moment.volume) - per_own
        for group in range(cell.now.fork_groups):
            new_sites += cell.now.forks[group].bubbles * model.sites.count / cell.c_period
    drift = per_own * abs(outlook.drift[what.pool]) + value * cell.growth_rate
    drift += per_total * (abs(outlook.drift[what.total]) + new_sites)
    spread = per_own * math.sqrt(outlook.variance[what.pool])
    spread += per_total * math.sqrt(outlook.variance[what.total])
    return value, drift, spread**2
