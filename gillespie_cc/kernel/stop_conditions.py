"""Locate the first time between reactions at which a stop condition becomes true.

A stop condition is anything that must end a window, such as the signal reaching its threshold. The
search is bisection with interval arithmetic (Moore 1966): an interval is skipped if bounds prove
the condition false throughout, and halved otherwise. Thus even a brief pulse is found.
"""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import STATE, Row
from .state import Cell, evaluate, evaluate_at
from .work import Fault, SpeciesStep, Work, fail

_MAX_BISECTIONS = 2_000_000
_PATIENCE = 8  # skipped intervals after a bisection, before their length doubles again


@inlined
def first_stop(work: Work, cell: Cell, early: float, late: float, resolution: float) -> float:
    """Return the first time from `early` to `late` at which the stop condition holds, or inf.

    `resolution` limits how precisely that time is located. A briefer pulse is still detected.
    """
    model = work.model
    if model.whole_counts and _is_true(work, cell, model.triggers, early):
        return early
    point, bound, fine = model.triggers, model.may_stop, model.has_equalities
    first, unsearched = bisect_condition(
        work, cell, point, bound, early, late, resolution, _MAX_BISECTIONS, fine
    )
    if unsearched > 0:
        fail(work, cell, Fault.UNDECIDED, 0, 0.0)
        return math.inf
    return first


@compiled
def bisect_condition(
    work: Work,
    cell: Cell,
    point: int,
    bound: int,
    early: float,
    late: float,
    resolution: float,
    max_bisections: int,
    fine: bool,
) -> tuple[float, float]:
    """Return the first time at which a condition holds, and the time left unsearched.

    The generated function `point` evaluates the condition, and `bound` says whether it may hold in
    an interval. `fine` allows intervals shorter than the rounding error of the cell's clock.
    """
    first, span = math.inf, late - early
    finest = 2e-16 * (late if fine else abs(cell.time) + late)
    # Longer intervals fail while a threshold comes nearer. That matters only in a solver's step.
    patience, wait = 0 if work.model.whole_counts else _PATIENCE, 0
    for _ in range(max_bisections):
        if early >= late:
            break
        work.effort += 4
        end = min(early + span, late)
        if _is_possible(work, cell, bound, early, end):
            if end < first and _is_true(work, cell, point, end):
                first = late = end
            if end - early > 2 * (max(resolution, finest) if end == first else finest):
                span, wait = (end - early) / 2, patience
                continue
        early, span, wait = end, span if wait > 0 else 2 * span, wait - 1
    return first, late - early


@inlined
def bisect_crossing(work: Work, cell: Cell, early: float, late: float, resolution: float) -> float:
    """Locate a stop condition that turns true only once in the interval, and holds at `late`."""
    while late - early > 2 * max(resolution, 2e-16 * (abs(cell.time) + late)):
        middle = (early + late) / 2
        if _is_true(work, cell, work.model.triggers, middle):
            late = middle
        else:
            early = middle
    return late


@inlined
def _cubic(species: SpeciesStep, x: float) -> float:
    """Return the interpolated amount after the fraction x of the step."""
    return species.start + x * (species.linear + x * (species.square + x * species.cube))


@inlined
def _cubic_slope(species: SpeciesStep, x: float) -> float:
    return species.linear + x * (2 * species.square + 3 * x * species.cube)


@compiled
def interpolate(work: Work, cell: Cell, time: float) -> None:
    """Set the mean-field amounts to the value of their cubics at `time` within the step."""
    for i in range(work.model.first_used, work.model.end_used):
        value = _cubic(work.solver.species[i], time / work.solver.span)
        cell.lane[STATE + i] = max(value, work.model.species[i].lowest)


@compiled
def _is_true(work: Work, cell: Cell, point: int, time: float) -> bool:
    if not work.model.whole_counts:
        interpolate(work, cell, time)
    evaluate_at(work.model, point, cell.lane, time)
    return cell.lane[Row.STOP_CONDITION] != 0


@inlined
def _is_possible(work: Work, cell: Cell, bound: int, early: float, late: float) -> bool:
    """Return whether the condition may hold in the interval.

    Mean-field amounts are bounded by the convex hull of their cubics' Bézier control points.
    """
    model, lane = work.model, cell.lane
    for i in range(model.first_used, model.end_used if model.bounds_counts else 0):
        lower = upper = lane[STATE + i]
        if not model.whole_counts:
            species, span = work.solver.species[i], work.solver.span
            first, last = _cubic(species, early / span), _cubic(species, late / span)
            second = first + (late - early) / (3 * span) * _cubic_slope(species, early / span)
            third = last - (late - early) / (3 * span) * _cubic_slope(species, late / span)
            bottom = model.species[i].lowest
            lower = max(min(min(first, last), min(second, third)), bottom)
            upper = max(max(max(first, last), max(second, third)), bottom)
        lane[model.lower_count_rows + i], lane[model.upper_count_rows + i] = lower, upper
    lane[Row.FROM], lane[Row.TO] = early, late
    evaluate(model, bound, lane)
    return lane[Row.STOP_CONDITION] != 0
