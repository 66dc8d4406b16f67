"""White noise in the mean-field method: the chemical Langevin equation (Gillespie 2000).

The noise is split from the deterministic equations. Each time interval gets one Euler–Maruyama
increment at its midpoint. The interval is `noise_step`, halved until it is short compared with the
fastest relaxation of a noisy species. The paper's additive noise in DnaA is treated alike.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import inlined
from ..compiler.records import Lane
from ..model.rows import ADP, ATP, BOUND_ATP, STATE, Row
from .equations import fill_jacobian
from .features import LANGEVIN
from .propensities import apply_reaction
from .sampling import normal
from .state import Cell, evaluate
from .work import Fault, Work, fail

_MAX_RELAXATION = 0.1  # the longest interval, in relaxation times
_TICKS = 1 << 14  # the number of shortest intervals in one `noise_step`


@LANGEVIN.compiled
def langevin_increment(work: Work, cell: Cell) -> None:
    """Fire each noisy reaction √(a·Δt·b(2b − 1))·N(0, 1) times, for propensity a and burst size b.

    An increment that would make an amount negative is clipped symmetrically, so its mean stays 0.
    """
    model, lane, length = work.model, cell.lane, cell.langevin_step
    evaluate(model, model.rates, lane)
    for index in range(model.reaction_count):
        reaction = model.reactions[index]
        if not reaction.langevin:
            continue
        events, burst = abs(lane[model.rate_rows + index]) * length, reaction.burst_size
        times = math.sqrt(events * burst * (2 * burst - 1)) * normal(cell.random)
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            limit = _available(model, lane, change.index) / abs(change.amount)
            times = min(max(times, -limit), limit)
        apply_reaction(model, reaction, times, lane)
        _cover_deficit_from_bound(lane)
    if model.dnaa_noise > 0:
        sigma = math.sqrt(2 * model.dnaa_noise * length * lane[Row.ACTIVE_SHARE])
        limit = _available(model, lane, ATP)
        lane[STATE + ATP] += min(max(sigma * normal(cell.random), -limit), limit)
        _cover_deficit_from_bound(lane)
    _schedule_increment(work, cell)


@inlined
def _available(model: Model, lane: Lane, i: int) -> float:
    """Return the amount that noise may remove. For free DnaA this includes the bound form."""
    bound = model.species[i].bound_form
    return max(lane[STATE + i], 0.0) + (lane[STATE + bound] if bound >= 0 else 0.0)


@inlined
def _cover_deficit_from_bound(lane: Lane) -> None:
    """Where noise has made free DnaA negative, take the deficit from the bound molecules."""
    for free in range(STATE + ATP, STATE + ADP + 1):
        if lane[free] < 0:
            bound = free + BOUND_ATP - ATP
            lane[free], lane[bound] = 0.0, max(lane[bound] + lane[free], 0.0)


@inlined
def _fastest_relaxation(work: Work, cell: Cell) -> float:
    """Return the largest |∂(dx/dt)/∂x| among the species that receive noise directly."""
    model, matrix, diagonal = work.model, work.solver.matrix, work.model.species_count + 1
    fill_jacobian(work, cell, False)
    fastest = abs(matrix[ATP * diagonal]) if model.dnaa_noise > 0 else 0.0
    for index in range(model.reaction_count):
        reaction = model.reactions[index]
        for entry in range(reaction.first_change, reaction.end_change if reaction.langevin else 0):
            fastest = max(fastest, abs(matrix[model.changes[entry].index * diagonal]))
    return fastest


@inlined
def _schedule_increment(work: Work, cell: Cell) -> None:
    """Choose the next interval. It never spans a multiple of `noise_step`, where samples lie."""
    fastest, ticks = _fastest_relaxation(work, cell), _TICKS
    tick = work.model.noise_step / _TICKS
    while ticks > 1 and (fastest * ticks * tick > _MAX_RELAXATION or cell.langevin_tick % ticks):
        ticks >>= 1
    if fastest * tick > _MAX_RELAXATION:
        fail(work, cell, Fault.FAST_NOISE, 0, fastest)
    cell.next_langevin += (cell.langevin_step + ticks * tick) / 2
    cell.langevin_step, cell.langevin_tick = ticks * tick, (cell.langevin_tick + ticks) % _TICKS
