"""The kernel's entry point: simulate waiting cells and their descendants, depth first."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ..model.layout import MAX_POOLS, Model
from ..model.records import Floats, Record, Words, dtype_of
from .birth import begin_life, found
from .cycle import live
from .division import become_daughter, partition
from .jit import compiled, entry_point, inlined
from .methods import WORKSPACES
from .recording import Log, record_end
from .state import Bubble, Cell, Fate
from .streams import KEY_WORDS, Random, uniform

_EFFORT_PER_CALL = 5_000_000  # about a tenth of a second, so that Python sees Ctrl-C
_HEADER_WORDS = dtype_of(Cell).fields["bubbles"][1] // 8  # type: ignore[index]
_BUBBLE_WORDS = dtype_of(Bubble).itemsize // 8


class Orders(Record):
    """What to simulate, and how far that has come."""

    root_key: Annotated[Words, KEY_WORDS]
    both_daughters: bool
    generations: int  # daughters of this generation are dropped
    handover_generation: int  # daughters from this generation on are put aside, not simulated
    first_lineage: int
    next_founder: int
    end_lineage: int
    cells_allowed: int
    cells_done: int
    waiting: int
    handed_over: int
    widest: int  # most words of any saved cell
    in_mid_life: bool
    first_daughter: Annotated[Floats, MAX_POOLS]


class LineageRow(Record):
    fate: int  # of its first failed cell; 0 if none
    failure_generation: int
    cells: int
    failed_cells: int
    reactions: int


class Nursery(NamedTuple):
    """Cells outside the one being simulated. A saved cell is a row of words."""

    cells: Any  # two `Cell`s: the one being simulated, and a daughter being made
    words: Words  # the same memory
    waiting: Words
    handed_over: Words


@inlined
def saved_words(bubbles: int) -> int:
    return _HEADER_WORDS + _BUBBLE_WORDS * bubbles


def run_cells(
    model: Model,
    orders: Orders,
    nursery: Nursery,
    work: Any,
    random: Random,
    log: Log,
    lineages: Any,
) -> bool:
    """Work for a bounded time. True when the orders are done; else call again."""
    cell: Cell = nursery.cells[0]
    cell.effort = 0
    while True:
        if not orders.in_mid_life:
            effort = cell.effort
            if orders.cells_done >= orders.cells_allowed or not _take_next(model, orders, nursery):
                return True
            cell.effort = effort + 100
            begin_life(model, cell, random, log)
            orders.in_mid_life = True
        fate = live(model, cell, work, random, log, _EFFORT_PER_CALL)
        if fate == Fate.ALIVE:
            return False
        orders.in_mid_life = False
        orders.cells_done += 1
        _tally(cell, fate, lineages[cell.lineage - orders.first_lineage])
        if cell.generation >= 0:
            record_end(model, cell, fate.value, log)
        if fate == Fate.DIVIDED and cell.generation + 1 < orders.generations:
            _divide(model, orders, nursery, random)


KERNELS = {method: entry_point(run_cells, method.replace("-", "_")) for method in WORKSPACES}


@compiled
def _take_next(model: Model, orders: Orders, nursery: Nursery) -> bool:
    if orders.waiting > 0:
        orders.waiting -= 1
        saved = nursery.waiting[orders.waiting]
        _copy(saved, nursery.words[0], _HEADER_WORDS)
        _copy(saved, nursery.words[0], saved_words(nursery.cells[0].bubble_count))
        return True
    if orders.next_founder == orders.end_lineage:
        return False
    for word in range(_HEADER_WORDS):
        nursery.words[0, word] = np.uint64(0)
    found(model, nursery.cells[0], orders.root_key, orders.next_founder)
    orders.next_founder += 1
    return True


@inlined
def _tally(cell: Cell, fate: Fate, lineage: LineageRow) -> None:
    lineage.cells += cell.generation >= 0
    lineage.reactions += cell.reactions
    if fate == Fate.RUNAWAY or fate == Fate.STALLED:
        if lineage.failed_cells == 0:
            lineage.fate, lineage.failure_generation = fate.value, cell.generation
        lineage.failed_cells += 1


@compiled
def _divide(model: Model, orders: Orders, nursery: Nursery, random: Random) -> None:
    mother: Cell = nursery.cells[0]
    daughter: Cell = nursery.cells[1]
    share = partition(model, mother, random, orders.first_daughter)
    followed = int(2 * uniform(random))
    for side in range(1, -1, -1):  # the stack returns side 0 first
        if side != followed and not (orders.both_daughters and mother.generation >= 0):
            continue
        _copy(nursery.words[0], nursery.words[1], _HEADER_WORDS)
        become_daughter(model, mother, side, share, orders.first_daughter, daughter)
        words = saved_words(daughter.bubble_count)
        orders.widest = max(orders.widest, words)
        if daughter.generation >= orders.handover_generation:
            _copy(nursery.words[1], nursery.handed_over[orders.handed_over], words)
            orders.handed_over += 1
        else:
            _copy(nursery.words[1], nursery.waiting[orders.waiting], words)
            orders.waiting += 1


@inlined
def _copy(source: Words, target: Words, words: int) -> None:
    for word in range(words):
        target[word] = source[word]
