"""The mean-field rate equations, dx/dt = Σ stoichiometry × propensity, and their Jacobian.

Reactions that happen only as single events, such as the firing of an origin, add their propensity
to the cumulative hazard `HAZARD` instead. A variable's rate is a reaction that changes it by 1. In
the stochastic methods, the equations are those of the variables alone.
"""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import HAZARD, STATE
from .history import add_arrivals
from .state import Cell, evaluate_at
from .work import Work

TOLERANCE = 1e-8  # per step, relative to each amount
_SLIDING_TOLERANCE = 1e-12  # resolves the narrow ramp that replaces a switch
# The allowed timing error of a rising amount, in hours. A purely relative tolerance cannot be met
# where a rate starts abruptly and its product starts from zero.
_TIME_TOLERANCE = 1e-12


@inlined
def rate_function(model: Model, cell: Cell) -> int:
    return model.sliding_rates if cell.sliding else model.rates


@inlined
def flow_variable(model: Model, index: int) -> int:
    """Stochastic methods: return the index of the variable that a differential equation changes."""
    return model.changes[model.reactions[model.reaction_count + index].first_change].index


@inlined
def solved_rows(model: Model) -> tuple[int, int]:
    """Return the first amount that the solver advances, and the offset of the rows for a stage."""
    if model.whole_counts:
        return model.first_variable, model.stage_rows - model.first_variable
    return model.first_used, STATE


@compiled
def derivatives(work: Work, cell: Cell, time: float, stage: int) -> None:
    """Write dx/dt at the lane's amounts, clipped at zero, to row `stage` of the solver's stages."""
    model, lane, stages = work.model, cell.lane, work.solver.stages
    (first, rows), row = solved_rows(model), stage * model.species_count
    for i in range(first, model.end_used):
        if lane[rows + i] < model.species[i].lowest:
            lane[rows + i] = 0.0
    evaluate_at(model, model.flow if model.whole_counts else rate_function(model, cell), lane, time)
    for i in range(first, model.end_used):
        slope = 0.0
        for index in range(model.species[i].first_term, model.species[i].end_term):
            slope += lane[model.terms[index].row] * model.terms[index].mean
        stages[row + i] = slope
    if cell.product_count > 0 and not model.whole_counts:
        add_arrivals(model, cell, time, stages, row)
    work.effort += 2 + (model.flow_count if model.whole_counts else model.reaction_count)


@compiled
def fill_jacobian(work: Work, cell: Cell, for_solver: bool) -> float:
    """Write the Jacobian to `solver.matrix`, and return its largest absolute diagonal entry.

    Binding reactions and the ramps of a sliding mode are included only if `for_solver` is true.
    """
    model, lane, matrix, size = work.model, cell.lane, work.solver.matrix, work.model.species_count
    jacobian = model.sliding_jacobian if cell.sliding and for_solver else model.jacobian
    evaluate_at(model, jacobian, lane, 0.0)
    for entry in range(model.first_used * size, model.end_used * size):
        matrix[entry] = 0.0
    for index in range(model.jacobian_size):
        nonzero = model.jacobian_entries[index]
        column, reaction = nonzero.index, model.reactions[nonzero.reaction]
        slope = lane[model.derivative_rows + index]
        if not abs(slope) < math.inf or (reaction.is_binding and not for_solver):
            continue
        if reaction.jumps:
            matrix[HAZARD * size + column] += slope
            continue
        for entry in range(reaction.first_change, reaction.end_change):
            change = model.changes[entry]
            matrix[change.index * size + column] += slope * change.amount * reaction.burst_size
    fastest = 0.0
    for i in range(model.first_used, model.end_used):
        fastest = max(fastest, abs(matrix[i * size + i]))
    work.effort += size * size // 4
    return fastest


@inlined
def relative_error(work: Work, cell: Cell, i: int, error: float, span: float) -> float:
    """Return species i's error over its tolerance. A negative amount counts as further error."""
    model, species = work.model, work.solver.species[i]
    tolerance = _SLIDING_TOLERANCE if cell.sliding else TOLERANCE
    floor = model.species[i].sliding_floor if cell.sliding else model.species[i].error_floor
    scale = max(max(abs(species.start), abs(species.end)), floor)
    rise = species.end - species.start
    # While sliding, the timing tolerance could skip the ramp. It then applies only to an amount
    # that more than doubles in the step. So it does for a variable, which could skip a singularity.
    if i >= model.first_variable:
        if abs(rise) > abs(species.start):
            scale = max(scale, abs(rise) * (_TIME_TOLERANCE / tolerance / span))
        if i < model.first_variable + model.variable_count:
            # Where the terms of a rate cancel, no step is more accurate than their rounding.
            rounding = cell.lane[model.rounding_rows + i - model.first_variable]
            scale = max(scale, span * rounding / tolerance)
    elif not cell.sliding or rise > species.start:
        scale = max(scale, rise * (_TIME_TOLERANCE / tolerance / span))
    error = abs(error) + 0 * scale  # NaN if either is not finite
    if species.end < model.species[i].lowest and not model.whole_counts:
        error, species.end = error - species.end, 0.0
    return error / (tolerance * scale) if error < math.inf else math.inf
