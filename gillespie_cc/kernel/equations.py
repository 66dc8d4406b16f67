"""The mean-field equations, dx/dt = Σ change · propensity, and their Jacobian.

Reactions that must happen whole (an origin fires) add their propensity to `HAZARD` instead.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, HAZARD, STATE, Row
from .generated import evaluate
from .state import Cell
from .work import Work

TOLERANCE = 1e-8  # per step, relative to each amount
_SLIDING_TOLERANCE = 1e-12  # resolves an amount's place within a boundary layer
# Hours by which a rise may be mistimed. No relative error can be met where a rate sets in with a
# kink or a jump and its product starts from nothing.
_TIMING = 1e-12


@inlined
def rate_function(model: Model, cell: Cell) -> int:
    return model.sliding_rates if cell.slides else model.rates


@compiled
def slopes(work: Work, cell: Cell, time: float, stage: int) -> None:
    """At the lane's amounts, into a row of `stages`. No law ever sees a negative amount."""
    model, lane, stages = work.model, cell.lane, work.solver.stages
    first = stage * model.species_count
    for place in range(model.species_count):
        stages[first + place] = 0.0
        if place >= ATP and lane[STATE + place] < 0:
            lane[STATE + place] = 0.0
    lane[Row.FROM] = time
    evaluate(model, rate_function(model, cell), lane)
    for index in range(model.reaction_count):
        reaction, rate = model.reactions[index], lane[model.rate_rows + index]
        if reaction.jumps:
            stages[first + HAZARD] += rate
            continue
        rate *= reaction.burst_size
        for entry in range(reaction.first_change, reaction.end_change):
            stages[first + model.changes[entry].place] += rate * model.changes[entry].amount
    work.effort += 2 + model.reaction_count


@compiled
def fill_jacobian(work: Work, cell: Cell, for_solver: bool) -> float:
    """At the window's start and the lane's amounts. Returns the fastest rate on its diagonal.

    Binding and the ramps of a sliding mode are left out, unless it is `for_solver`.
    """
    model, lane, matrix, size = work.model, cell.lane, work.solver.matrix, work.model.species_count
    lane[Row.FROM] = 0.0
    evaluate(model, model.sliding_jacobian if cell.slides and for_solver else model.jacobian, lane)
    for entry in range(size * size):
        matrix[entry] = 0.0
    for index in range(model.slope_count):
        column, reaction = model.slopes[index].place, model.reactions[model.slopes[index].reaction]
        slope = lane[model.slope_rows + index]
        if not abs(slope) < math.inf or (reaction.binds and not for_solver):
            continue
        if reaction.jumps:
            matrix[HAZARD * size + column] += slope
            continue
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            matrix[change.place * size + column] += slope * change.amount * reaction.burst_size
    fastest = 0.0
    for place in range(size):
        fastest = max(fastest, abs(matrix[place * size + place]))
    work.effort += size * size // 4
    return fastest


@inlined
def relative_error(work: Work, cell: Cell, place: int, error: float, span: float) -> float:
    """Over the tolerance. An amount that has landed below zero is in error by that much."""
    model, track = work.model, work.solver.tracks[place]
    tolerance = _SLIDING_TOLERANCE if cell.slides else TOLERANCE
    scale = max(max(abs(track.start), abs(track.landed)), model.species[place].least_scale)
    rise = track.landed - track.start
    # An amount that slides must be timed better than that, or it would miss its boundary layer.
    if not cell.slides or rise > track.start:
        scale = max(scale, rise * (_TIMING / tolerance / span))
    error = abs(error) + 0 * scale  # NaN if either is not finite
    if place >= ATP and track.landed < 0:
        error, track.landed = error - track.landed, 0.0
    return error / (tolerance * scale) if error < math.inf else math.inf
