"""Finding the first moment at which a condition turns true between reactions.

Stretches of time over which bounds rule an alarm out are passed, and the others are halved, so no
pulse is too brief to be found.
"""

import math

from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, STATE, Row
from .generated import evaluate
from .state import Cell
from .work import Fault, Track, Work, fail

_MOST_HALVINGS = 2_000_000


@compiled
def first_alarm(work: Work, cell: Cell, early: float, late: float, resolution: float) -> float:
    """The time in the window; infinite if there is none. The equations' counts follow `tracks`.

    `resolution` is how well an alarm is placed once it is found. A briefer pulse is still found.
    """
    model = work.model
    if model.whole_counts and _is_raised(work, cell, model.triggers, early):
        return early
    point, bound, fine = model.triggers, model.watch, model.has_equalities
    found, unsearched = search(
        work, cell, point, bound, early, late, resolution, _MOST_HALVINGS, fine
    )
    if unsearched > 0:
        fail(work, cell, Fault.UNDECIDED, 0, 0.0)
        return math.inf
    return found


@compiled
def search(
    work: Work,
    cell: Cell,
    point: int,
    bound: int,
    early: float,
    late: float,
    resolution: float,
    halvings: int,
    fine: bool,
) -> tuple[float, float]:
    """The first time found at which `point` sets ALARM, and how much time was left unsearched.

    `bound` says whether it may do so over a stretch. With `fine`, stretches get shorter than the
    clock resolves, as amounts and the volume follow the time within the window.
    """
    found, span = math.inf, late - early
    finest = 2e-16 * (late if fine else abs(cell.time) + late)
    for _ in range(halvings):
        if early >= late:
            break
        work.effort += 4
        reach = min(early + span, late)
        if _is_possible(work, cell, bound, early, reach):
            if reach < found and _is_raised(work, cell, point, reach):
                found = late = reach
            if reach - early > 2 * (max(resolution, finest) if reach == found else finest):
                span = (reach - early) / 2
                continue
        early, span = reach, 2 * span
    return found, late - early


@inlined
def _value(track: Track, share: float) -> float:
    return track.start + share * (track.linear + share * (track.square + share * track.cube))


@inlined
def _slope(track: Track, share: float) -> float:
    return track.linear + share * (2 * track.square + 3 * share * track.cube)


@compiled
def interpolate(work: Work, cell: Cell, time: float) -> None:
    for place in range(work.model.species_count):
        value = _value(work.solver.tracks[place], time / work.solver.span)
        cell.lane[STATE + place] = max(value, 0.0) if place >= ATP else value


@compiled
def _is_raised(work: Work, cell: Cell, point: int, time: float) -> bool:
    if not work.model.whole_counts:
        interpolate(work, cell, time)
    cell.lane[Row.FROM] = time
    evaluate(work.model, point, cell.lane)
    return cell.lane[Row.ALARM] != 0


@inlined
def _is_possible(work: Work, cell: Cell, bound: int, early: float, late: float) -> bool:
    """A cubic stays within the hull of its four control points."""
    model, lane = work.model, cell.lane
    for place in range(model.species_count if model.boxed else 0):
        least = most = lane[STATE + place]
        if not model.whole_counts:
            track, span = work.solver.tracks[place], work.solver.span
            first, last = _value(track, early / span), _value(track, late / span)
            second = first + (late - early) / (3 * span) * _slope(track, early / span)
            third = last - (late - early) / (3 * span) * _slope(track, late / span)
            bottom = 0.0 if place >= ATP else -math.inf
            least = max(min(min(first, last), min(second, third)), bottom)
            most = max(max(max(first, last), max(second, third)), bottom)
        lane[model.least_rows + place], lane[model.most_rows + place] = least, most
    lane[Row.FROM], lane[Row.TO] = early, late
    evaluate(model, bound, lane)
    return lane[Row.ALARM] != 0
