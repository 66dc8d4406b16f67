"""The chromosome: a binary tree of replication bubbles, listed in order of firing."""

from ..model.layout import Model
from .jit import compiled, inlined
from .state import Cell


@inlined
def origins(cell: Cell) -> int:
    return cell.bubble_count + 1


@inlined
def has_fired(cell: Cell, bubble: int, side: int) -> bool:
    return cell.bubbles[bubble].fired_sides >> side & 1 == 1


@compiled
def add_bubble(model: Model, cell: Cell, parent: int, side: int, volume: float) -> None:
    """Fire origin `side` of bubble `parent`, which is −1 on a chromosome with no bubble."""
    bubble = cell.bubbles[cell.bubble_count]
    bubble.row, bubble.parent, bubble.side, bubble.fired_sides = -1, parent, side, 0
    bubble.fired = bubble.start = cell.time
    bubble.datA_copied = cell.time + model.timers.datA_position * cell.c_period
    bubble.finished = cell.time + cell.c_period
    bubble.volume, bubble.volume_per_origin = volume, cell.last_volume_per_origin
    if parent >= 0:
        cell.bubbles[parent].fired_sides |= 1 << side
    cell.bubble_count += 1


@compiled
def change_fork_speed(model: Model, cell: Cell, c_period: float) -> None:
    """Let all forks go on from where they stand, at a new speed."""
    if c_period == cell.c_period:
        return
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        bubble.start = cell.time - (cell.time - bubble.start) / cell.c_period * c_period
        if bubble.datA_copied > cell.time:
            bubble.datA_copied = bubble.start + model.timers.datA_position * c_period
        if bubble.finished > cell.time:
            bubble.finished = bubble.start + c_period
    cell.c_period = c_period


@compiled
def half_of(cell: Cell, index: int) -> int:
    """In which of the oldest bubble's two subtrees a younger bubble lies."""
    while cell.bubbles[index].parent > 0:
        index = cell.bubbles[index].parent
    return cell.bubbles[index].side


@compiled
def inherit_half(mother: Cell, side: int, daughter: Cell) -> None:
    """Give `daughter` one subtree of the oldest bubble, with its forks and timers."""
    daughter.origin_made, daughter.origin_parent = mother.bubbles[0].fired, mother.bubbles[0].row
    kept = 0
    for index in range(1, mother.bubble_count):
        if half_of(mother, index) == side:
            daughter.bubbles[kept] = mother.bubbles[index]
            daughter.bubbles[kept].parent = _place_in_half(mother, mother.bubbles[index].parent)
            kept += 1
    daughter.bubble_count = kept


@compiled
def _place_in_half(cell: Cell, index: int) -> int:
    """A bubble's index in the daughter that takes it; −1 for the oldest."""
    side, place = half_of(cell, index), -1
    for earlier in range(1, index + 1):
        place += half_of(cell, earlier) == side
    return place
