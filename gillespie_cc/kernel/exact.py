"""The exact method: Gillespie's stochastic simulation algorithm (1977), for many cells at once.

Propensities change as a cell grows, so reaction times are sampled by thinning (Lewis and Shedler
1979): candidates arrive at an upper bound of the total propensity, and each is accepted with
probability propensity / bound. A generated step does this for one cell in each SIMD lane.
"""

from ..compiler.jit import call, compiled, inlined
from ..compiler.primitives import SHORT_VECTOR
from ..compiler.records import BLOCK
from ..model.rows import MIN_MEDIUM_LANES
from .cell_queue import move_to_lane
from .cycle import process_due_events
from .windows import handle_stopped_lane, open_window
from .work import Work, may_continue

_ROUNDS = 2000  # the most candidates per lane in one call of the generated step
_ROUNDS_PER_SWAP = 1000


def run_exact(work: Work) -> None:
    """Call the generated step repeatedly, handle the lanes that it stops, and refill empty ones."""
    model, cells = work.model, work.cells
    cost = 1 + model.reaction_count // 8
    stopped = swaps = rounds_since_swap = 0
    while True:
        # `stopped` has a bit per lane. The highest goes first, because an empty lane is refilled
        # from the last one, which must already have been handled.
        while stopped != 0 or _can_load_cell(work):
            if stopped == 0:
                index, work.live = work.live, work.live + 1
            else:
                index = _highest_bit(stopped)
                stopped ^= 1 << index
            cell = cells[index]
            if cell.alive and not handle_stopped_lane(work, cell):
                continue
            if process_due_events(work, cell):
                open_window(work, cell)
            elif work.fault != 0:
                return
            else:
                work.live -= 1
                if index < work.live:
                    move_to_lane(work, cells[work.live], cell)
        work.done = work.live == 0
        if work.done or not may_continue(work):
            return
        step, stepped = _choose_step(work)
        if 1 < stepped < work.live and rounds_since_swap >= _ROUNDS_PER_SWAP:
            _swap(work, swaps % stepped, stepped + swaps % (work.live - stepped))
            swaps, rounds_since_swap = swaps + 1, 0
        before = cells[0].random[3]  # this word of the generator counts its draws
        stopped = call(step, cells[0].lane, model.constants, stepped, _ROUNDS)
        rounds = int(cells[0].random[3] - before) // model.draws_per_round
        rounds_since_swap += rounds
        work.effort += rounds * stepped * cost


@inlined
def _choose_step(work: Work) -> tuple[int, int]:
    """Return the generated step for the live cells, and how many of the first lanes it advances.

    A vector takes as long when it is partly empty, so cells that would not fill one wait.
    """
    model, live = work.model, work.live
    if model.wide_step != 0 and live > SHORT_VECTOR:
        return model.wide_step, live if live < BLOCK else live - live % BLOCK
    if model.medium_step != 0 and live >= MIN_MEDIUM_LANES:
        return model.medium_step, min(live, SHORT_VECTOR)
    return model.narrow_step, 1


@compiled
def _swap(work: Work, first: int, second: int) -> None:
    """Exchange the cells in two lanes. Cells that wait in turn all finish at about one time."""
    cells, spare = work.cells, work.cells[work.lanes]
    move_to_lane(work, cells[first], spare)
    move_to_lane(work, cells[second], cells[first])
    move_to_lane(work, spare, cells[second])


@inlined
def _can_load_cell(work: Work) -> bool:
    waiting = work.next_founder < work.end_lineage or work.waiting.head < work.waiting.tail
    return waiting and work.live < work.lanes


@inlined
def _highest_bit(bits: int) -> int:
    bit = 16 * (bits >> 16 != 0)
    bit += 8 * (bits >> (bit + 8) != 0)
    bit += 4 * (bits >> (bit + 4) != 0)
    bit += 2 * (bits >> (bit + 2) != 0)
    return bit + (bits >> (bit + 1) != 0)
