"""What the chromosome means for the chemistry now, and for how long that holds."""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, floor, inlined
from ..model.rows import ANCESTORS, SAME_TIME, STATE, Row
from .chromosome import has_fired
from .genes import copy_genes
from .growth import next_shift
from .sites import sites_copied
from .state import Cell, due_until, has_come, is_due, origins

_SHORTEST_LIFE = 1 / 60  # hours


@compiled
def survey(model: Model, cell: Cell) -> None:
    """Fill in the rows that are held until the next scheduled event, and find its time."""
    cell.until = min(next_shift(model, cell), cell.next_noise)
    if model.snapshot_every > 0 and model.boxed and model.whole_counts and cell.observed:
        # Inside a leap, a snapshot's counts would depend on the traces that were dealt before it.
        taken = max(floor(cell.time * SAME_TIME / model.snapshot_every), -1.0)
        has_come(cell, (taken + 1) * model.snapshot_every)
    copy_genes(model, cell)
    _survey_origins(model, cell)
    _survey_forks(model, cell)
    _survey_loci(model, cell)
    _survey_oldest(model, cell)
    if model.datA_boost_time > 0:
        cell.lane[Row.NEW_DATA] = _new_datA(model, cell)


@inlined
def _survey_origins(model: Model, cell: Cell) -> None:
    ready = silent = 0
    for index in range(max(cell.bubble_count, 1)):
        made, unfired = cell.origin_made, 1
        if cell.bubble_count > 0:
            made = cell.bubbles[index].fired
            unfired = 2 - has_fired(cell, index, 0) - has_fired(cell, index, 1)
        if unfired == 0:
            continue
        if is_due(cell, made + model.eclipse):
            ready += unfired
        if model.seqa_block > model.seqa_delay and is_due(cell, made + model.seqa_delay):
            silent += 0 if is_due(cell, made + model.seqa_block) else unfired
    lane = cell.lane
    lane[Row.ORIGINS], lane[Row.READY_ORIGINS] = origins(cell), ready
    lane[Row.ARMED] = ready == origins(cell) and not model.independent
    lane[Row.ACTIVE_SHARE] = 1 - silent / origins(cell)


@inlined
def _survey_forks(model: Model, cell: Cell) -> None:
    """Running bubbles at one position are one pair of rows, and cost as much as one bubble."""
    lane, row = cell.lane, model.fork_rows
    running = hydrolysing = starts = copied = each = 0.0
    last_start = math.nan
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        if is_due(cell, bubble.finished):
            continue
        running, starts = running + 1, starts + bubble.start
        if model.rida_delay >= 0 and is_due(cell, bubble.fired + model.rida_delay):
            hydrolysing += 1
        if bubble.start != last_start:
            lane[row], lane[row + 1] = (cell.time - bubble.start) / cell.c_period, 0.0
            row, last_start = row + 2, bubble.start
            if model.sites_at_origin or model.sites_scheduled:
                each = sites_copied(model, cell, bubble)
        lane[row - 1] += 1
        copied += each
    while lane[row + 1] > 0:
        lane[row] = lane[row + 1] = 0.0
        row += 2
    whole = origins(cell) - running
    lane[Row.SITES] = whole * model.sites + copied
    lane[Row.REPLISOMES], lane[Row.RIDA_REPLISOMES] = 2 * running, 2 * hydrolysing
    lane[Row.FORK_SPEED], lane[Row.DNA_SPEED] = 1 / cell.c_period, running / cell.c_period
    lane[Row.DNA_AT_ZERO] = whole - starts / cell.c_period


@inlined
def _survey_loci(model: Model, cell: Cell) -> None:
    for number in range(model.locus_count):
        locus, copies, running = model.loci[number], 1.0, 0.0
        for index in range(cell.bubble_count):
            bubble = cell.bubbles[index]
            if bubble.finished <= due_until(cell):
                copies += 1
            elif is_due(cell, bubble.start + locus.position * cell.c_period):
                copies, running = copies + 1, running + 2
        cell.lane[locus.row], cell.lane[locus.row + 1] = copies, running


@inlined
def _survey_oldest(model: Model, cell: Cell) -> None:
    """Division never comes before the oldest bubble has made two whole chromosomes."""
    lane, oldest = cell.lane, cell.bubbles[0]
    fired, finished, volume = math.inf, math.inf, 0.0
    if cell.bubble_count > 0:
        fired, finished, volume = oldest.fired, oldest.finished, oldest.volume_per_origin
    lane[Row.INITIATION_TIME], lane[Row.TERMINATION_TIME] = fired, finished
    lane[Row.INITIATION_VOLUME] = volume
    due = finished + cell.d_period if model.waits_d_period else finished
    cell.may_divide_from = max(due, lane[Row.BIRTH_TIME] + _SHORTEST_LIFE)
    lane[Row.MAY_DIVIDE] = has_come(cell, cell.may_divide_from)


@inlined
def _new_datA(model: Model, cell: Cell) -> float:
    """A copy stays new when its bubble is divided: a daughter has one of two, and so on."""
    copies, share = 0.0, 1.0
    for index in range(cell.bubble_count):
        copied = cell.bubbles[index].datA_copied
        if is_due(cell, copied) and not is_due(cell, copied + model.datA_boost_time):
            copies += 2
    for ancestor in range(ANCESTORS):
        if is_due(cell, cell.lane[STATE + model.datA_places + ancestor] + model.datA_boost_time):
            break
        copies, share = copies + share, share / 2
    return copies
