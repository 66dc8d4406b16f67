"""The chromosome: a binary tree of replication bubbles, listed in order of firing."""

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from .state import BUBBLE_WORDS, Cell, due_until

NO_COPIES = -1  # all bits set: `NO_COPY` of every gene


@inlined
def has_fired(cell: Cell, bubble: int, side: int) -> bool:
    return cell.bubbles[bubble].fired_sides >> side & 1 == 1


@compiled
def add_bubble(model: Model, cell: Cell, parent: int, side: int) -> None:
    """Fire origin `side` of bubble `parent`, which is −1 on a chromosome with no bubble."""
    bubble = cell.bubbles[cell.bubble_count]
    bubble.row, bubble.parent, bubble.side, bubble.fired_sides = -1, parent, side, 0
    bubble.fired = bubble.start = cell.time
    bubble.datA_copied = cell.time + model.datA_position * cell.c_period
    bubble.finished = cell.time + cell.c_period
    bubble.volume, bubble.volume_per_origin = cell.volume, cell.last_volume_per_origin
    bubble.genes_copied, bubble.first_copies, bubble.second_copies = 0, NO_COPIES, NO_COPIES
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
        if bubble.datA_copied > due_until(cell):
            bubble.datA_copied = bubble.start + model.datA_position * c_period
        if bubble.finished > due_until(cell):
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
    """Give `daughter` one subtree of the oldest bubble, with its forks, genes and timers."""
    oldest = mother.bubbles[0]
    daughter.origin_made, daughter.origin_parent = oldest.fired, oldest.row
    daughter.root_copies = oldest.second_copies if side else oldest.first_copies
    kept = 0
    for index in range(1, mother.bubble_count):
        if half_of(mother, index) != side:
            continue
        for word in range(BUBBLE_WORDS):
            value = mother.bubble_words[index * BUBBLE_WORDS + word]
            daughter.bubble_words[kept * BUBBLE_WORDS + word] = value
        parent = -1
        for earlier in range(1, mother.bubbles[index].parent + 1):
            parent += half_of(mother, earlier) == side
        daughter.bubbles[kept].parent = parent
        kept += 1
    daughter.bubble_count = kept
