"""Queues of newborn cells that wait for a lane. Each cell is stored as one row of raw words."""

from ..compiler.jit import compiled, inlined
from ..model.rows import STATE
from .state import BUBBLE_WORDS, INHERITED_WORDS, VALUE_WORDS, Cell
from .work import CellQueue, Fault, Work


@inlined
def saved_words(state_length: int, bubbles: int) -> int:
    """Return the length of a row: the inherited fields, the state vector and the bubbles."""
    return INHERITED_WORDS + state_length + BUBBLE_WORDS * bubbles


@inlined
def enqueue(work: Work, cell: Cell, queue: CellQueue) -> None:
    length = work.model.state_length
    work.max_queued_bubbles = max(work.max_queued_bubbles, cell.bubble_count)
    queue.tail += 1
    if queue.tail - queue.head > queue.capacity or cell.bubble_count > work.saved_bubbles:
        work.fault = Fault.OVERFLOW
        return
    words = queue.words
    first = (queue.tail - 1) % queue.capacity * saved_words(length, work.saved_bubbles)
    for word in range(INHERITED_WORDS):
        words[first + word] = cell.words[word]
    for i in range(length):  # `cell.random` is the whole lane, as raw words
        words[first + INHERITED_WORDS + i] = cell.random[STATE + i]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        words[first + INHERITED_WORDS + length + word] = cell.bubble_words[word]


@inlined
def dequeue(work: Work, cell: Cell, queue: CellQueue) -> None:
    length, words = work.model.state_length, queue.words
    first = queue.head % queue.capacity * saved_words(length, work.saved_bubbles)
    queue.head += 1
    for word in range(INHERITED_WORDS):
        cell.words[word] = words[first + word]
    for i in range(length):
        cell.random[STATE + i] = words[first + INHERITED_WORDS + i]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        cell.bubble_words[word] = words[first + INHERITED_WORDS + length + word]


@compiled
def move_to_lane(work: Work, cell: Cell, target: Cell) -> None:
    """Move a cell in the middle of its cycle to the empty lane of `target`."""
    for word in range(VALUE_WORDS):
        target.words[word] = cell.words[word]
    for word in range(BUBBLE_WORDS * cell.bubble_count):
        target.bubble_words[word] = cell.bubble_words[word]
    end = work.model.fork_rows  # the longer list of forks is copied, to overwrite the old one
    while cell.lane[end + 1] > 0 or target.lane[end + 1] > 0:
        end += 2
    for row in range(end):
        target.random[row] = cell.random[row]
    cell.alive = False
