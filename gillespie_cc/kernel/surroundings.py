"""What the chromosome means for the chemistry now, and for how long that holds."""

import math

from ..model.layout import Driver, Model, Term
from .chromosome import has_fired, origins
from .jit import compiled, inlined
from .sites import count_empty_sites, sites_copied
from .state import Cell


@inlined
def has_come(cell: Cell, time: float) -> bool:
    """Whether `time` has come. If not, it becomes a scheduled event."""
    if time <= cell.time:
        return True
    cell.now.until = min(cell.now.until, time)
    return False


@compiled
def survey(model: Model, cell: Cell) -> None:
    """Fill in `cell.now`."""
    now, table = cell.now, model.chemistry
    now.until = math.inf
    _survey_origins(model, cell)
    _survey_forks(model, cell)
    for group in range(table.group_count):
        now.strengths[group] = 0.0
    for index in range(table.term_count):
        term = table.terms[index]
        now.strengths[term.group] += cell.rates[index] * _driver(model, cell, term)
    if table.induction_period > 0:
        # Stopping at its turning points keeps the wave monotonic in between, as bounds need.
        half = table.induction_period / 2
        turn = math.floor((cell.time - cell.induction_zero) / half)
        while has_come(cell, cell.induction_zero + turn * half):
            turn += 1
    cell.effort += 10 + 5 * cell.bubble_count


@compiled
def _survey_origins(model: Model, cell: Cell) -> None:
    ready = silent = 0
    timers = model.timers
    for index in range(max(cell.bubble_count, 1)):
        made, unfired = cell.origin_made, 1
        if cell.bubble_count > 0:
            made = cell.bubbles[index].fired
            unfired = 2 - has_fired(cell, index, 0) - has_fired(cell, index, 1)
        if unfired == 0:
            continue
        if has_come(cell, made + model.initiation.eclipse):
            ready += unfired
        if has_come(cell, made + timers.seqa_delay) and not has_come(
            cell, made + timers.seqa_block
        ):
            silent += unfired
    cell.now.ready_origins = ready
    cell.now.armed = ready == origins(cell) and not model.initiation.independent
    cell.now.active_share = 1 - silent / origins(cell)


@compiled
def _survey_forks(model: Model, cell: Cell) -> None:
    now = cell.now
    now.whole_copies, groups = 1.0, 0
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        if has_come(cell, bubble.finished):
            now.whole_copies += 1
        elif groups > 0 and now.forks[groups - 1].start == bubble.start:
            now.forks[groups - 1].bubbles += 1
        else:
            now.forks[groups].start, now.forks[groups].bubbles = bubble.start, 1.0
            groups += 1
    now.fork_groups = groups
    now.sites = now.whole_copies * model.sites.count
    for group in range(groups):
        copied, next_copy = sites_copied(model, cell, now.forks[group].start)
        now.sites += now.forks[group].bubbles * copied
        has_come(cell, next_copy)
    if model.sites.explicit:
        count_empty_sites(cell.counts, now.sites)


@compiled
def _driver(model: Model, cell: Cell, term: Term) -> float:
    now, timers = cell.now, model.timers
    if term.driver == Driver.CONSTANT:
        return 1.0
    if term.driver == Driver.GROWTH:
        return cell.growth_rate
    if term.driver == Driver.DNAA_SHARE:
        return cell.growth_rate * now.active_share
    if term.driver == Driver.DNAA_COPIES:
        return cell.growth_rate * now.active_share * origins(cell)
    if term.driver == Driver.READY_ORIGINS:
        return float(now.ready_origins)
    if term.driver == Driver.COPIES:
        return now.whole_copies + _running_past(cell, term.position)
    if term.driver == Driver.RUNNING_COPIES:
        return 2 * _running_past(cell, term.position)
    bubbles = 0
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        if term.driver == Driver.NEW_DATA:
            begins, ends = bubble.datA_copied, bubble.datA_copied + timers.datA_boost_time
        else:
            begins, ends = bubble.fired + timers.rida_delay, bubble.finished
        if has_come(cell, begins) and not has_come(cell, ends):
            bubbles += 1
    return 2.0 * bubbles


@compiled
def _running_past(cell: Cell, position: float) -> float:
    bubbles = 0.0
    for group in range(cell.now.fork_groups):
        forks = cell.now.forks[group]
        if has_come(cell, forks.start + position * cell.c_period):
            bubbles += forks.bubbles
    return bubbles
