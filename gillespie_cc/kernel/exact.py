"""The exact method: keep a cell in every lane, and attend to those that the step stops for."""

from ..compiler.jit import call, inlined
from .cycle import settle
from .nursery import change_lane
from .windows import attend, open_window
from .work import Work, may_go_on

_ROUNDS = 2000
_FEW_LANES = 2  # so few are faster one after the other


def run_exactly(work: Work) -> None:
    model, cells = work.model, work.cells
    cost = 1 + model.reaction_count // 8
    stopped = 0
    while True:
        # From the top down, so that a cell that fills a gap has had its turn.
        while stopped != 0 or _has_room_and_work(work):
            if stopped == 0:
                index, work.live = work.live, work.live + 1
            else:
                index = _highest_bit(stopped)
                stopped ^= 1 << index
            cell = cells[index]
            if cell.lives and not attend(work, cell):
                continue
            if settle(work, cell):
                open_window(model, cell)
            elif work.fault != 0:
                return
            else:
                work.live -= 1
                if index < work.live:
                    change_lane(work, cells[work.live], cell)
        work.done = work.live == 0
        if work.done or not may_go_on(work):
            return
        first = work.live - 1 if work.live <= _FEW_LANES else 0
        step = model.narrow_step if work.live <= _FEW_LANES else model.wide_step
        lane, live = cells[first].lane, work.live - first
        before = cells[first].random[3]  # the stream counts its draws
        stopped = call(step, lane, model.constants, live, _ROUNDS) << first
        work.effort += int(cells[first].random[3] - before) * live * cost // model.draws_per_round


@inlined
def _has_room_and_work(work: Work) -> bool:
    waiting = work.next_founder < work.end_lineage or work.waiting.taken < work.waiting.put
    return waiting and work.live < work.lanes


@inlined
def _highest_bit(bits: int) -> int:
    place = 16 * (bits >> 16 != 0)
    place += 8 * (bits >> (place + 8) != 0)
    place += 4 * (bits >> (place + 4) != 0)
    place += 2 * (bits >> (place + 2) != 0)
    return place + (bits >> (place + 1) != 0)
