"""Step-size selection for tau-leaping, after Cao, Gillespie and Petzold (2006).

A reaction is critical if it changes a rare species that a propensity depends on. Critical reactions
happen one at a time. For the others, the leap τ limits each species' expected change. It must also
be short compared with the fastest relaxation, keep every propensity within narrow bounds, and be
unable to reach a stop condition. The rates of variables are held to the same rules.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, STATE, Row
from .equations import flow_variable
from .flow import fit_flow, flow_width
from .growth import longest_window
from .propensities import validate_rates
from .state import Cell, evaluate
from .work import Solver, Work

# The next four constants scale with the tolerance ε. A leap of half a relaxation time inflates a
# stationary variance by 2.6%.
_RARE = 2.0  # a species is rare below _RARE × its change per event / ε
_RELAXATION_PER_LEAP = 5.0
_DRIFT_PER_LEAP = 0.5  # drift errors accumulate, by 0.04% for each e-fold change of a count
_WIDTH = 3.0  # allowed relative width of a propensity's bounds, for counts within ±1 SD
_WIDE_BOX = 5.0  # standard deviations of the counts within which no stop condition may lie
_LEAP_COST = 20.0  # in exact reactions; each reaction of the network adds two


@compiled
def choose_leap(work: Work, cell: Cell) -> float:
    """Return τ and set `solver.critical_bound`, or return 0 if exact steps are faster."""
    model, solver, lane = work.model, work.solver, cell.lane
    evaluate(model, model.start_leap, lane)
    validate_rates(work, cell)
    leaping, critical = _classify_reactions(model, solver, cell)
    cost = _LEAP_COST + 2 * model.reaction_count
    if work.fault != 0 or not leaping > cost * critical:
        return 0.0
    shortest = cost / (leaping - cost * critical)
    span = _species_limit(model, solver, cell)
    # Founders are identical, so early variances are small and need shorter leaps to be accurate.
    span = min(span, max(span / 4, abs(cell.time) / 2))
    span = min(min(span, longest_window(cell, cell.next_scheduled)), 2 * solver.leap_hint)
    if model.has_cubics and span >= shortest:
        span = fit_flow(work, cell, span)
        evaluate(model, model.prepare, lane)
    excess, was_tried = math.inf, span >= shortest
    while span >= shortest and work.fault == 0:
        if not excess <= 1:  # a shorter leap has narrower bounds
            excess = _relative_bound_width(model, solver, cell, span)
        if excess <= 1:
            _bound_counts(model, solver, cell, span, _WIDE_BOX)
            evaluate(model, model.may_stop, lane)
            if not lane[Row.STOP_CONDITION]:
                solver.critical_bound = _bound_critical(model, solver, cell)
                if span * (leaping - cost * solver.critical_bound) >= cost:
                    return span
        span *= 0.9 / excess if 1.2 < excess < 8 else 0.6
        solver.leap_hint = span
    solver.leap_hint = 2 * shortest if was_tried else max(solver.leap_hint, 2 * shortest)
    return 0.0


@inlined
def _bound_critical(model: Model, solver: Solver, cell: Cell) -> float:
    """Return an upper bound on the critical reactions' total propensity, for the bounded counts."""
    total, has_bounds = 0.0, False
    for index in range(model.reaction_count):
        if solver.reactions[index].critical:
            if not has_bounds:
                evaluate(model, model.rate_bounds, cell.lane)
            total, has_bounds = total + max(cell.lane[model.upper_rate_rows + index], 0.0), True
    return total


@inlined
def _classify_reactions(model: Model, solver: Solver, cell: Cell) -> tuple[float, float]:
    """Mark the critical reactions. Return the leaping and the critical total propensity."""
    lane, rare_per_change, leaping, critical = cell.lane, _RARE / model.leap_tolerance, 0.0, 0.0
    for index in range(model.reaction_count):
        solver.reactions[index].critical = model.reactions[index].jumps
    for i in range(model.first_used, model.end_used):
        species, count = model.species[i], lane[STATE + i]
        solver.species[i].start = count
        if count < rare_per_change * species.largest_change:
            for term in range(species.first_term, species.end_term):
                if count < rare_per_change * abs(model.terms[term].mean):
                    solver.reactions[model.terms[term].reaction].critical = True
    for index in range(model.reaction_count):
        step, rate = solver.reactions[index], lane[model.rate_rows + index]
        step.rate, step.leaping_rate, step.coupling = rate, 0.0 if step.critical else rate, 0.0
        leaping, critical = leaping + step.leaping_rate, critical + (rate - step.leaping_rate)
    return leaping, critical


@inlined
def _species_limit(model: Model, solver: Solver, cell: Cell) -> float:
    """Return the largest τ with σ²τ ≤ (εx)², |μ|τ ≤ εx/2 and rτ ≤ 5ε for every species.

    x is the count, and μ and σ² are its drift and variance per hour. r is the species' absolute row
    sum in the Jacobian scaled by the counts. No eigenvalue exceeds the largest such sum.
    """
    for i in range(model.first_used, model.end_used):
        drift = variance = 0.0
        for index in range(model.species[i].first_term, model.species[i].end_term):
            term = model.terms[index]
            drift += solver.reactions[term.reaction].leaping_rate * term.mean
            variance += solver.reactions[term.reaction].leaping_rate * term.mean_square
        solver.species[i].drift, solver.species[i].variance = drift, variance
    _find_couplings(model, solver, cell)
    span = math.inf
    for i in range(max(ATP, model.first_used), model.end_used):
        species = solver.species[i]
        if model.species[i].is_read and (species.variance > 0 or i >= model.first_variable):
            allowed, relaxation = model.leap_tolerance * abs(species.start), 0.0
            for index in range(model.species[i].first_term, model.species[i].end_term):
                term = model.terms[index]
                relaxation += solver.reactions[term.reaction].coupling * abs(term.mean)
            if species.variance * span > allowed * allowed:
                span = allowed * allowed / species.variance
            if abs(species.drift) * span > _DRIFT_PER_LEAP * allowed:
                span = _DRIFT_PER_LEAP * allowed / abs(species.drift)
            if relaxation * span > _RELAXATION_PER_LEAP * allowed:
                span = _RELAXATION_PER_LEAP * allowed / relaxation
    return span


@inlined
def _find_couplings(model: Model, solver: Solver, cell: Cell) -> None:
    for index in range(model.reaction_count, model.reaction_count + model.flow_count):
        solver.reactions[index].coupling = 0.0
    for index in range(model.jacobian_size):
        nonzero = model.jacobian_entries[index]
        source, step = solver.species[nonzero.index], solver.reactions[nonzero.reaction]
        if not step.critical and (source.variance != 0 or nonzero.index >= model.first_variable):
            step.coupling += abs(cell.lane[model.derivative_rows + index]) * abs(source.start)


@compiled
def _bound_counts(model: Model, solver: Solver, cell: Cell, span: float, deviations: float) -> None:
    """Bound the counts over a leap, to within `deviations` SDs of their drift."""
    lane = cell.lane
    for i in range(model.first_used, model.end_used):
        species = solver.species[i]
        drift, sigma = species.drift * span, deviations * math.sqrt(species.variance * span)
        lower = species.start + min(drift, 0.0) - sigma
        lane[model.lower_count_rows + i] = max(lower, model.species[i].lowest)
        lane[model.upper_count_rows + i] = species.start + max(drift, 0.0) + sigma
    lane[Row.FROM], lane[Row.TO] = 0.0, span
    if model.flow_count > 0:
        evaluate(model, model.flow_bounds, lane)
    # The cubics hold for the counts at the start, and other counts shift them by at most this.
    for index in range(model.flow_count):
        i, shift = flow_variable(model, index), span * flow_width(model, cell, index)
        lane[model.lower_count_rows + i] -= shift
        lane[model.upper_count_rows + i] += shift


@inlined
def _relative_bound_width(model: Model, solver: Solver, cell: Cell, span: float) -> float:
    """Return the largest ratio of a propensity's range to its allowed range.

    A reaction that is very unlikely to fire during the leap is allowed a wider range.
    """
    _bound_counts(model, solver, cell, span, 1.0)
    evaluate(model, model.rate_bounds, cell.lane)
    lane, tolerance, worst = cell.lane, model.leap_tolerance, 0.0
    for index in range(model.reaction_count):
        lower, upper = lane[model.lower_rate_rows + index], lane[model.upper_rate_rows + index]
        if not upper - lower < math.inf:
            return math.inf
        if not solver.reactions[index].critical:
            allowed = tolerance * max(_WIDTH * solver.reactions[index].rate, tolerance / span)
            worst = max(worst, (upper - lower) / allowed)
    for index in range(model.flow_count):
        i, width = flow_variable(model, index), flow_width(model, cell, index)
        if not width < math.inf:
            return math.inf
        if width > 0:
            size = tolerance * abs(solver.species[i].start) / span
            worst = max(worst, width / (tolerance * max(_WIDTH * abs(solver.stages[i]), size)))
    return worst
