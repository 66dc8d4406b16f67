"""The titration sites that a bubble has made."""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, floor, inlined
from .state import Bubble, Cell, due_until, has_come


@compiled
def sites_copied(model: Model, cell: Cell, bubble: Bubble) -> float:
    """Where each copying is an event, the next one is scheduled."""
    if model.sites_at_origin or bubble.finished <= due_until(cell):
        return model.sites
    position = (cell.time - bubble.start) / cell.c_period
    if model.position_count > 0:
        passed = _mapped_up_to(model, position)
    elif model.whole_counts:
        passed = min(floor(position * model.sites + 0.5), model.sites)
    else:
        return position * model.sites
    # The event's own time decides, so that rounding cannot leave a site waiting at its event.
    while model.sites_scheduled and has_come(
        cell, bubble.start + _position(model, passed) * cell.c_period
    ):
        passed += 1
    if model.position_count == 0:
        return passed
    scaled = passed * model.system_size  # a place on a map holds that many sites
    return floor(scaled + 0.5) if model.whole_counts else scaled


@inlined
def _mapped_up_to(model: Model, position: float) -> float:
    low, high = 0, model.position_count
    while low < high:
        middle = (low + high) >> 1
        if model.positions[middle] <= position:
            low = middle + 1
        else:
            high = middle
    return float(low)


@inlined
def _position(model: Model, place: float) -> float:
    if model.position_count > 0:
        return model.positions[int(place)] if place < model.position_count else math.inf
    return (place + 0.5) / model.sites if place < model.sites else math.inf
