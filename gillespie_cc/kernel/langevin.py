"""White noise in the mean-field equations: the paper's in DnaA, and the Langevin terms.

Time is cut into slices, and each slice's noise comes as one kick in its middle. A slice is the
noise's step, halved until it is short beside the fastest relaxation of a kicked species.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import inlined
from ..compiler.records import Lane
from ..model.rows import ADP, ATP, BOUND_ATP, STATE, Row
from .equations import fill_jacobian
from .generated import evaluate
from .propensities import react
from .sampling import normal
from .state import Cell
from .work import Fault, Work, fail

_RELAXATION_PER_SLICE = 0.1
_FINEST = 1 << 14  # slices in a step


@inlined
def kick(work: Work, cell: Cell) -> None:
    """A kick that would empty a pool is cut short, and so is its opposite: noise makes nothing."""
    model, lane, length = work.model, cell.lane, cell.kick_slice
    evaluate(model, model.rates, lane)
    for index in range(model.reaction_count):
        reaction = model.reactions[index]
        if not reaction.langevin:
            continue
        events, burst = abs(lane[model.rate_rows + index]) * length, reaction.burst_size
        times = math.sqrt(events * burst * (2 * burst - 1)) * normal(cell.random)
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            most = _available(model, lane, change.place) / abs(change.amount)
            times = min(max(times, -most), most)
        react(model, reaction, times, lane)
        _draw_on_bound(lane)
    if model.dnaa_noise > 0:
        spread = math.sqrt(2 * model.dnaa_noise * length * lane[Row.ACTIVE_SHARE])
        most = _available(model, lane, ATP)
        lane[STATE + ATP] += min(max(spread * normal(cell.random), -most), most)
        _draw_on_bound(lane)
    _plan_slice(work, cell)


@inlined
def _available(model: Model, lane: Lane, place: int) -> float:
    twin = model.species[place].bound_twin
    return max(lane[STATE + place], 0.0) + (lane[STATE + twin] if twin >= 0 else 0.0)


@inlined
def _draw_on_bound(lane: Lane) -> None:
    for free in range(STATE + ATP, STATE + ADP + 1):
        if lane[free] < 0:
            bound = free + BOUND_ATP - ATP
            lane[free], lane[bound] = 0.0, max(lane[bound] + lane[free], 0.0)


@inlined
def _fastest_relaxation(work: Work, cell: Cell) -> float:
    """Of the species that are kicked. The equations carry the noise on to the others."""
    model, matrix, diagonal = work.model, work.solver.matrix, work.model.species_count + 1
    fill_jacobian(work, cell, False)
    fastest = abs(matrix[ATP * diagonal]) if model.dnaa_noise > 0 else 0.0
    for index in range(model.reaction_count):
        reaction = model.reactions[index]
        for entry in range(reaction.first_change, reaction.end_change if reaction.langevin else 0):
            fastest = max(fastest, abs(matrix[model.changes[entry].place * diagonal]))
    return fastest


@inlined
def _plan_slice(work: Work, cell: Cell) -> None:
    """Slices never straddle a step's end, where samples tend to be taken."""
    fastest, parts = _fastest_relaxation(work, cell), _FINEST
    finest = work.model.noise_step / _FINEST
    while parts > 1 and (
        fastest * parts * finest > _RELAXATION_PER_SLICE or cell.kicked_until % parts
    ):
        parts >>= 1
    if fastest * finest > _RELAXATION_PER_SLICE:
        fail(work, cell, Fault.FAST_NOISE, 0, fastest)
    cell.next_kick += (cell.kick_slice + parts * finest) / 2
    cell.kick_slice, cell.kicked_until = parts * finest, (cell.kicked_until + parts) % _FINEST
