"""The one cell cycle. A method advances the chemistry, and calls `settle` between its windows."""

import math

from ..codegen.layout import Occasion
from ..compiler.jit import compiled, inlined
from ..model.rows import ATP, STATE, Row
from .birth import begin_life, found
from .division import make_daughter, partition
from .events import run_events
from .firing import fire
from .generated import evaluate
from .growth import next_shift, set_pace, shake_rates
from .nursery import restore, save
from .propensities import check_rates
from .recording import next_sample, record_end, record_sample
from .state import Cell, Fate, due_until, has_come, origins
from .streams import uniform
from .surroundings import survey
from .ties import postpones, reach_schedule, run_triggered
from .work import Work, note_undefined

MOST_MOLECULES = 1e15  # a count past this has run away; doubles hold whole numbers up to 9e15


@compiled
def settle(work: Work, cell: Cell) -> bool:
    """Do all that is due now. If that ends the cell, or there is none, take the next one.

    True if the lane then has a cell, with time to go until its next scheduled event.
    """
    while work.fault == 0:
        if not cell.lives:
            if work.next_founder < work.end_lineage:
                found(work, cell, work.next_founder)
                work.next_founder += 1
            elif work.waiting.taken < work.waiting.put:
                restore(work, cell, work.waiting)
            else:
                return False
            begin_life(work, cell)
        fate = _meet_the_moment(work, cell)
        if fate == Fate.ALIVE:
            break
        _end_life(work, cell, fate)
    return work.fault == 0


@inlined
def _meet_the_moment(work: Work, cell: Cell) -> Fate:
    model, lane = work.model, cell.lane
    for place in range(ATP, model.species_count):
        if lane[STATE + place] > MOST_MOLECULES:
            return Fate.RUNAWAY
    has_ended = False
    while work.fault == 0:
        work.effort += 10
        fate = _meet_schedule(work, cell) if cell.time >= cell.until else Fate.ALIVE
        evaluate(model, model.triggers, lane)
        divides = lane[Row.MAY_DIVIDE] != 0 and lane[Row.DIVIDES] != 0
        ends = fate == Fate.UNFINISHED and not has_ended
        is_alarm = lane[Row.ALARM] != 0
        if (is_alarm or divides or ends) and reach_schedule(model, cell):
            continue
        if is_alarm and _note_undefined_conditions(work, cell):
            cell.until = cell.time
        elif (is_alarm or ends) and model.trigger_count > 0 and run_triggered(work, cell, ends):
            cell.until, has_ended = cell.time, has_ended or ends
        elif fate != Fate.ALIVE:
            return fate
        elif divides:
            if not postpones(work, cell, True):
                return Fate.DIVIDED
        elif not is_alarm:
            break
        elif not (lane[Row.ARMED] and lane[Row.FIRES]):
            check_rates(work, cell)
            break
        elif not postpones(work, cell, False):
            fire(work, cell)
    return Fate.ALIVE


@inlined
def _note_undefined_conditions(work: Work, cell: Cell) -> bool:
    """True if there are new ones. Each raises an alarm once in a cell's life."""
    model, lane, is_new = work.model, cell.lane, False
    note_undefined(work, cell, 0, model.watched_checks)
    for index in range(model.watched_checks):
        if lane[model.undefined_rows + index] and not lane[model.noted_rows + index]:
            lane[model.noted_rows + index], is_new = 1.0, True
    return is_new


@inlined
def _latest_termination(cell: Cell) -> float:
    ended = cell.last_termination
    for index in range(cell.bubble_count):
        if ended < cell.bubbles[index].finished <= due_until(cell):
            ended = cell.bubbles[index].finished
    return ended


@inlined
def _meet_schedule(work: Work, cell: Cell) -> Fate:
    model, rate = work.model, Row.GROWTH_RATE
    while True:
        if next_shift(model, cell) <= due_until(cell):
            set_pace(model, cell)
        if cell.next_noise <= cell.time:
            shake_rates(model, cell)
        survey(model, cell)
        work.effort += 5 * cell.bubble_count
        ended = _latest_termination(cell)
        if ended == cell.last_termination or not reach_schedule(model, cell):
            break
    if ended > cell.last_termination:
        cell.last_termination = ended
        run_events(work, cell, Occasion.TERMINATION.value)
    if (
        cell.volume < model.min_volume_per_origin * origins(cell)
        or origins(cell) > model.max_origins
    ):
        return Fate.RUNAWAY
    room = math.log(model.max_volume / cell.volume)
    if room <= 0 or (cell.lane[rate] > 0 and has_come(cell, cell.time + room / cell.lane[rate])):
        return Fate.STALLED
    return Fate.UNFINISHED if cell.observed and has_come(cell, model.end_time) else Fate.ALIVE


@inlined
def _end_life(work: Work, cell: Cell, fate: Fate) -> None:
    if fate == Fate.DIVIDED:
        run_events(work, cell, Occasion.DIVISION.value)
    while fate == Fate.UNFINISHED and next_sample(work.model, cell) <= cell.time:
        record_sample(work, cell, 0.0)
    cell.lives, cell.lane[Row.FROM] = False, 0.0
    work.cells_done += 1
    work.effort += 100
    _tally(work, cell, fate)
    if cell.generation >= 0:
        record_end(work, cell, fate.value)
    if fate == Fate.DIVIDED and cell.generation + 1 < work.generations:
        _divide(work, cell)


@inlined
def _tally(work: Work, cell: Cell, fate: Fate) -> None:
    """Whichever lane comes first, the failure that is kept is the same."""
    lineage = work.log.lineages[cell.lineage - work.first_lineage]
    lineage.cells += cell.generation >= 0
    lineage.reactions += cell.reactions
    if fate == Fate.RUNAWAY or fate == Fate.STALLED:
        earlier = 4 * cell.generation + fate.value < 4 * lineage.failure_generation + lineage.fate
        if lineage.failed_cells == 0 or earlier:
            lineage.fate, lineage.failure_generation = fate.value, cell.generation
        lineage.failed_cells += 1


@compiled
def _divide(work: Work, mother: Cell) -> None:
    model, daughter = work.model, work.cells[work.lanes]
    share = partition(model, mother, work.shares)
    # A culture's founder stands for a mass, so its burn-in follows a daughter as her volume does.
    followed = int(uniform(mother.random) >= (share if work.random_phase else 0.5))
    both = work.both_daughters and mother.generation >= 0
    for side in range(2):
        if both or side == followed:
            make_daughter(model, mother, side, share, work.shares, daughter)
            daughter.path = 2 * mother.path + side if both else mother.path
            later = daughter.generation >= work.handover_generation
            save(work, daughter, work.handed_over if later else work.waiting)
