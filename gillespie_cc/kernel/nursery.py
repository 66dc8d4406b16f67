"""Cells outside the lanes, saved as rows of words."""

from ..compiler.jit import compiled, inlined
from ..model.rows import STATE
from .state import BUBBLE_WORDS, INHERITED_WORDS, OWN_WORDS, Cell
from .work import Fault, Shelf, Work


@inlined
def saved_words(state_length: int, bubbles: int) -> int:
    return INHERITED_WORDS + state_length + BUBBLE_WORDS * bubbles


@inlined
def save(work: Work, cell: Cell, shelf: Shelf) -> None:
    length = work.model.state_length
    work.most_bubbles = max(work.most_bubbles, cell.bubble_count)
    shelf.put += 1
    if shelf.put - shelf.taken > shelf.room or cell.bubble_count > work.saved_bubbles:
        work.fault = Fault.OUT_OF_ROOM
        return
    first, words = (
        (shelf.put - 1) % shelf.room * saved_words(length, work.saved_bubbles),
        shelf.words,
    )
    for word in range(INHERITED_WORDS):
        words[first + word] = cell.words[word]
    for place in range(length):
        words[first + INHERITED_WORDS + place] = cell.random[STATE + place]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        words[first + INHERITED_WORDS + length + word] = cell.bubble_words[word]


@inlined
def restore(work: Work, cell: Cell, shelf: Shelf) -> None:
    length = work.model.state_length
    first, words = shelf.taken % shelf.room * saved_words(length, work.saved_bubbles), shelf.words
    shelf.taken += 1
    for word in range(INHERITED_WORDS):
        cell.words[word] = words[first + word]
    for place in range(length):
        cell.random[STATE + place] = words[first + INHERITED_WORDS + place]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        cell.bubble_words[word] = words[first + INHERITED_WORDS + length + word]


@compiled
def change_lane(work: Work, cell: Cell, target: Cell) -> None:
    """In mid-life."""
    for word in range(OWN_WORDS):
        target.words[word] = cell.words[word]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        target.bubble_words[word] = cell.bubble_words[word]
    end = work.model.fork_rows
    while cell.lane[end + 1] > 0 or target.lane[end + 1] > 0:
        end += 2
    for row in range(end):
        target.random[row] = cell.random[row]
    cell.lives = False
