"""Initiation: origins become bubbles, all together or one by one."""

from ..model.layout import Model
from .chromosome import add_bubble, has_fired, origins
from .growth import volume_at
from .jit import compiled
from .recording import Log, record_firing, record_initiation
from .state import Cell
from .streams import Random, uniform


@compiled
def fire(model: Model, cell: Cell, random: Random, log: Log) -> None:
    """Fire every origin, or with independent firing a random one of those that are ready."""
    volume, initiation = volume_at(cell, cell.time), model.initiation
    before, kept = cell.bubble_count, cell.generation >= 0
    if not initiation.independent or cell.time >= cell.last_initiation_time + initiation.eclipse:
        if kept:
            record_initiation(cell, volume, log)
        cell.last_initiation_time = cell.time
        cell.last_volume_per_origin = volume / origins(cell)
    if before == 0:
        add_bubble(model, cell, -1, cell.side, volume)
    chosen = -1
    if initiation.independent:
        chosen = int(uniform(random) * cell.now.ready_origins)
    ready = 0
    for index in range(before):
        if cell.bubbles[index].fired + initiation.eclipse > cell.time:
            continue
        for side in range(2):
            if not has_fired(cell, index, side):
                if chosen < 0 or chosen == ready:
                    add_bubble(model, cell, index, side, volume)
                ready += 1
    if kept:
        for index in range(before, cell.bubble_count):
            record_firing(cell, index, log)
