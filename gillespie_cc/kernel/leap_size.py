"""How long a leap may be.

A reaction is critical if it changes a rare species that some propensity reads. It then happens
singly, at its own time. For the others, the leap starts from the step of Cao, Gillespie and
Petzold (2006), in which no species is expected to change by more than a small share. It must also
be short beside the fastest relaxation, keep every propensity within narrow bounds, and be unable
to reach an alarm.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, STATE, Row
from .generated import evaluate
from .growth import longest_window
from .propensities import check_known_rates
from .state import Cell
from .work import Solver, Work

# All in units of the tolerance. A leap of half a relaxation time inflates a variance by 2.6%.
_RARE = 2.0  # a species is rare below this many of its steps, over the tolerance
_RELAXATION_PER_LEAP = 5.0
_DRIFT_PER_LEAP = 0.5  # errors of drift add up: 0.04% each time that a count changes e-fold
_WIDTH = 3.0  # of a propensity's bounds, for a standard deviation to either side
_WIDE_BOX = 5.0  # standard deviations
_WORTH_A_LEAP = 20.0  # reactions, plus two for each that the network has


@compiled
def choose_leap(work: Work, cell: Cell) -> float:
    """0 if exact steps are quicker. Else the outlooks have bounds on the critical reactions."""
    model, solver, lane = work.model, work.solver, cell.lane
    evaluate(model, model.prepare, lane)
    evaluate(model, model.rates, lane)
    check_known_rates(work, cell)
    leaping, critical = _look_ahead(model, solver, cell)
    cost = _WORTH_A_LEAP + 2 * model.reaction_count
    if work.fault != 0 or not leaping > cost * critical:
        return 0.0
    shortest = cost / (leaping - cost * critical)
    span = _by_species(model, solver, cell)
    # Founders are all alike, so at first there is little variance beside which an error is small.
    span = min(span, max(span / 4, abs(cell.time) / 2))
    span = min(min(span, longest_window(cell, cell.until)), 2 * solver.leap_hint)
    while span >= shortest:
        excess = _widest_bounds(model, solver, cell, span)
        if excess <= 1:
            _bound_rates(model, solver, cell, span, _WIDE_BOX)
            evaluate(model, model.watch, lane)
            critical = 0.0
            for index in range(model.reaction_count):
                outlook = solver.outlooks[index]
                outlook.most = (
                    max(lane[model.most_rate_rows + index], 0.0) if outlook.critical else 0.0
                )
                critical += outlook.most
            if not lane[Row.ALARM] and span * (leaping - cost * critical) >= cost:
                return span
        span *= 0.9 / excess if 1.2 < excess < 8 else 0.6
        solver.leap_hint = span
    solver.leap_hint = 2 * shortest
    return 0.0


@inlined
def _look_ahead(model: Model, solver: Solver, cell: Cell) -> tuple[float, float]:
    """The total propensities of the reactions that leap and of the critical ones."""
    lane, leaping, critical = cell.lane, 0.0, 0.0
    for place in range(model.species_count):
        track = solver.tracks[place]
        track.start, track.drift, track.variance, track.relaxation = lane[STATE + place], 0, 0, 0
    for index in range(model.reaction_count):
        reaction, outlook = model.reactions[index], solver.outlooks[index]
        outlook.rate, outlook.critical = lane[model.rate_rows + index], reaction.jumps
        burst = reaction.burst_size
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            least = _RARE * abs(change.amount) * burst / model.leap_tolerance
            if model.species[change.place].read and solver.tracks[change.place].start < least:
                outlook.critical = True
        if outlook.critical:
            critical += outlook.rate
            continue
        leaping += outlook.rate
        for entry in range(reaction.first_change, reaction.end_change):
            track, amount = solver.tracks[model.changes[entry].place], model.changes[entry].amount
            track.drift += outlook.rate * amount * burst
            track.variance += outlook.rate * amount * amount * burst * (2 * burst - 1)
    return leaping, critical


@inlined
def _by_species(model: Model, solver: Solver, cell: Cell) -> float:
    """The Jacobian, scaled by the counts, has no eigenvalue beyond its largest sum of a row."""
    lane, tolerance, span = cell.lane, model.leap_tolerance, math.inf
    evaluate(model, model.jacobian, lane)
    for index in range(model.slope_count):
        slope = model.slopes[index]
        source, reaction = solver.tracks[slope.place], model.reactions[slope.reaction]
        if solver.outlooks[slope.reaction].critical or source.variance == 0:
            continue
        pull = abs(lane[model.slope_rows + index]) * source.start * reaction.burst_size
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            solver.tracks[change.place].relaxation += pull * abs(change.amount)
    for place in range(ATP, model.species_count):
        track = solver.tracks[place]
        if model.species[place].read and track.variance > 0:
            allowed = tolerance * track.start
            span = min(span, allowed * allowed / track.variance)
            if abs(track.drift) * span > _DRIFT_PER_LEAP * allowed:
                span = _DRIFT_PER_LEAP * allowed / abs(track.drift)
            if track.relaxation * span > _RELAXATION_PER_LEAP * allowed:
                span = _RELAXATION_PER_LEAP * allowed / track.relaxation
    return span


@compiled
def _bound_rates(model: Model, solver: Solver, cell: Cell, span: float, deviations: float) -> None:
    lane = cell.lane
    for place in range(model.species_count):
        track = solver.tracks[place]
        drift, spread = track.drift * span, deviations * math.sqrt(track.variance * span)
        lane[model.least_rows + place] = max(track.start + min(drift, 0.0) - spread, 0.0)
        lane[model.most_rows + place] = track.start + max(drift, 0.0) + spread
    lane[Row.FROM], lane[Row.TO] = 0.0, span
    evaluate(model, model.rate_bounds, lane)


@inlined
def _widest_bounds(model: Model, solver: Solver, cell: Cell, span: float) -> float:
    """Over what is allowed. A propensity that can hardly fire in the leap may change freely."""
    _bound_rates(model, solver, cell, span, 1.0)
    lane, tolerance, worst = cell.lane, model.leap_tolerance, 0.0
    for index in range(model.reaction_count):
        least, most = lane[model.least_rate_rows + index], lane[model.most_rate_rows + index]
        if not most - least < math.inf:
            return math.inf
        if not solver.outlooks[index].critical:
            allowed = tolerance * max(_WIDTH * solver.outlooks[index].rate, tolerance / span)
            worst = max(worst, (most - least) / allowed)
    return worst
