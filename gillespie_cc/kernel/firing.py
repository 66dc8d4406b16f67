"""Initiation: origins become bubbles, all together or one by one."""

from ..codegen.layout import Occasion
from ..compiler.jit import compiled
from ..model.rows import Row
from .chromosome import add_bubble, has_fired
from .events import run_events
from .recording import record_firings, record_initiation
from .state import Cell, due_until, origins
from .streams import uniform
from .surroundings import survey
from .work import Work


@compiled
def fire(work: Work, cell: Cell) -> None:
    """Fire every origin, or with independent firing a random one of those that are ready."""
    model, before, kept = work.model, cell.bubble_count, cell.generation >= 0
    initiates = (
        not model.independent or due_until(cell) >= cell.last_initiation_time + model.eclipse
    )
    if initiates:
        if kept:
            record_initiation(work, cell)
        cell.last_initiation_time = cell.time
        cell.last_volume_per_origin = cell.volume / origins(cell)
    if before == 0:
        add_bubble(model, cell, -1, cell.side)
    chosen = -1
    if model.independent:
        chosen = int(uniform(cell.random) * cell.lane[Row.READY_ORIGINS])
    ready = 0
    for index in range(before):
        if cell.bubbles[index].fired + model.eclipse > due_until(cell):
            continue
        for side in range(2):
            if not has_fired(cell, index, side):
                if chosen < 0 or chosen == ready:
                    add_bubble(model, cell, index, side)
                ready += 1
    if kept:
        record_firings(work, cell, before, cell.row)
    if initiates and model.event_count > 0:
        survey(model, cell)
        run_events(work, cell, Occasion.INITIATION.value)
    cell.until = cell.time
