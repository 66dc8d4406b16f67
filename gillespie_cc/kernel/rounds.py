"""Rounds of the mean-field method and of leaping, in which each lane's cell takes one step.

The longest calculation of a step is a generated function, which does it for all lanes at once. The
kernel prepares and completes each cell's step on its own.
"""

from ..compiler.jit import call, inlined
from .state import evaluate
from .work import Work, may_continue


@inlined
def start_round(work: Work) -> bool:
    """Drop empty lanes from the end, and add one for a waiting cell. Return False to pause."""
    while work.live > 0 and not work.cells[work.live - 1].alive:
        work.live -= 1
    waiting = work.next_founder < work.end_lineage or work.waiting.head < work.waiting.tail
    work.live += waiting and work.live < work.lanes
    work.done = work.live == 0
    return not work.done and may_continue(work)


@inlined
def evaluate_lanes(work: Work, function: int, lanes: int) -> None:
    """Call `function` for the lanes whose bits are set. It may overwrite its results in others."""
    model = work.model
    if model.wide_step != 0 and lanes & (lanes - 1) != 0:  # two or more
        call(model.wide_step, work.cells[0].lane, model.constants, work.live, 0)
        return
    for index in range(work.live):
        if lanes >> index & 1:
            evaluate(model, function, work.cells[index].lane)
