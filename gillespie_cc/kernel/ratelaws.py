"""The rate law of a table row, piece by piece. Every method builds on these pieces.

Each piece is monotonic in each argument, so its values at the ends of a range bound it.
"""

import math
from typing import NamedTuple

from ..model.layout import FIRST_OWN, Factor, Model, Observable, Reading, Response, Row
from ..model.records import Floats
from .chromosome import origins
from .growth import volume_at
from .jit import compiled, inlined
from .sites import free_per_molecule, sites_at
from .state import Cell


class Moment(NamedTuple):
    """What changes between events whether or not anything reacts."""

    volume: float
    dna: float
    sites: float
    wave: float  # 1 + cos(2πt/T)


@compiled
def moment_at(model: Model, cell: Cell, time: float) -> Moment:
    now, period = cell.now, model.chemistry.induction_period
    replicated = 0.0
    for group in range(now.fork_groups):
        replicated += now.forks[group].bubbles * (time - now.forks[group].start)
    dna = now.whole_copies + replicated / cell.c_period
    wave = 1 + math.cos(2 * math.pi * (time - cell.induction_zero) / period) if period else 1.0
    return Moment(volume_at(cell, time), dna, sites_at(model, cell, time), wave)


@inlined
def weight(model: Model, cell: Cell, reading: int, total: float, moment: Moment) -> float:
    """An observable's value per molecule in its pool, given the `total` number of DnaA."""
    if reading == Reading.FREE_CONCENTRATION:
        return free_per_molecule(model, total, moment.sites, moment.volume)
    if reading == Reading.CONCENTRATION:
        return 1 / (model.chemistry.system_size * moment.volume)
    if reading == Reading.FRACTION:
        return 1 / max(total, 1e-100)
    if reading == Reading.PER_ORIGIN:
        return 1 / (model.chemistry.system_size * origins(cell))
    if reading == Reading.VOLUME_PER_ORIGIN:
        return moment.volume / origins(cell)
    return 1.0 if reading == Reading.AS_IS else 0.0


@compiled
def level(model: Model, cell: Cell, what: Observable, counts: Floats, moment: Moment) -> float:
    if what.reading == Reading.FRACTION and counts[what.total] > 0:
        # Divided directly, so that 3 of 4 is exactly a threshold of 0.75.
        return counts[what.pool] / counts[what.total]
    return counts[what.pool] * weight(model, cell, what.reading, counts[what.total], moment)


@inlined
def power(base: float, exponent: float) -> float:
    if exponent == 1:
        return base
    if exponent == 0:
        return 1.0
    whole = int(exponent)
    return base**whole if whole == exponent else base**exponent


@inlined
def response(factor: Factor, amount: float) -> float:
    """z/(1 + z) or 1/(1 + z), with z = (amount / constant)^hill; or a further reactant's count."""
    if factor.response == Response.REACTANT:
        return max(amount - factor.constant, 0.0)
    z = min(power(max(amount, 0.0) / factor.constant, factor.hill), 1e300)
    return (z if factor.response == Response.ACTIVATION else 1.0) / (1 + z)


@inlined
def drive(cell: Cell, row: Row, volume: float, dna: float, wave: float) -> float:
    """The part of a propensity that does not depend on any count."""
    value = cell.now.strengths[row.group] * power(volume, row.volume_exponent)
    if row.per_dna:
        value /= dna
    return value * wave if row.induced else value


@inlined
def encounters(first: float, second: float, offset: float) -> float:
    """Ways to choose the first two reactants."""
    return first * (second - offset)


@inlined
def crowding(row: Row, volume: float, occupants: float) -> float:
    """The Michaelis–Menten divisor KΩV + n. It is 1 for a row that does not saturate."""
    return row.michaelis_constant * volume + occupants


@compiled
def propensity(model: Model, cell: Cell, row: Row, counts: Floats, moment: Moment) -> float:
    value = drive(cell, row, moment.volume, moment.dna, moment.wave)
    if value == 0:
        return 0.0
    for index in range(row.factor_count):
        factor = row.factors[index]
        value *= response(factor, level(model, cell, factor.level, counts, moment))
    pairs = encounters(counts[row.first], counts[row.second], row.offset)
    return value * pairs / crowding(row, moment.volume, counts[row.saturation])


@inlined
def react(row: Row, times: float, counts: Floats) -> None:
    for index in range(row.change_count):
        counts[row.changes[index].pool] += times * row.changes[index].amount


@compiled
def add_up_pools(model: Model, counts: Floats) -> None:
    """Bring the sums up to date after species were changed directly."""
    table = model.chemistry
    species = FIRST_OWN + table.own_species
    for pool in range(species, table.pool_count):
        counts[pool] = 0.0
        for member in range(species):
            counts[pool] += table.pools[pool].members[member] * counts[member]


@inlined
def copy_counts(model: Model, source: Floats, target: Floats) -> None:
    for pool in range(model.chemistry.pool_count):
        target[pool] = source[pool]


@compiled
def at_threshold(model: Model, cell: Cell, counts: Floats, time: float) -> bool:
    """Whether origins that fire together do so with these counts."""
    if not cell.now.armed:
        return False
    signal = level(model, cell, model.initiation.signal, counts, moment_at(model, cell, time))
    return signal >= model.initiation.threshold
