"""The windows of the exact step: opening one, and attending to a lane that has stopped."""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..model.rows import SENSOR, STATE, Row, Status
from .alarms import first_alarm
from .firing import fire
from .generated import evaluate
from .genes import move_copies
from .growth import longest_window, move_on
from .propensities import check_rates
from .recording import next_pause, record_sample
from .state import Cell
from .streams import take_back
from .work import Fault, Work, fail

_SHORTEST_WINDOW = 1e-15  # of the time, plus an hour
_FEW_MISSES, _FEW_MISSES_PER_REACTION = 16.0, 0.15


@inlined
def open_window(model: Model, cell: Cell) -> None:
    lane = cell.lane
    lane[Row.SPAN] = min(longest_window(cell, cell.until), cell.step_hint)
    lane[Row.ELAPSED] = lane[Row.FIRED] = lane[Row.MISSED] = lane[Row.JUMP] = 0.0
    lane[Row.STATUS], lane[Row.CLEARED] = 0.0, -1.0
    lane[Row.PAUSE] = next_pause(model, cell)
    evaluate(model, model.prepare, lane)


@inlined
def close_window(model: Model, cell: Cell, elapsed: float) -> None:
    cell.reactions += int(cell.lane[Row.FIRED])
    cell.lane[Row.ELAPSED] = 0.0  # the averaged signal is carried on from this time
    move_on(model, cell, elapsed, cell.until)


@compiled
def attend(work: Work, cell: Cell) -> bool:
    """True if the lane's window is over."""
    model, lane = work.model, cell.lane
    status, elapsed, span = int(lane[Row.STATUS]), lane[Row.ELAPSED], lane[Row.SPAN]
    jump = int(lane[Row.JUMP]) - 1
    lane[Row.STATUS] = lane[Row.JUMP] = 0.0
    if status == Status.HELD:
        elapsed = _meet_hold(work, cell)
        if elapsed == math.inf:
            return False
    elif status != Status.TAKEN:
        _meet_unsound(work, cell, status)
    elif jump >= 0:
        move_copies(model, cell, model.reactions[jump])
        if not model.reactions[jump].fires and elapsed < span:
            return False
    elif elapsed < span:
        cell.step_hint = span / 4  # too many candidates were missed
    elif lane[Row.MISSED] < _FEW_MISSES + _FEW_MISSES_PER_REACTION * lane[Row.FIRED]:
        cell.step_hint = max(cell.step_hint, 2 * span)
    close_window(model, cell, elapsed)
    if jump >= 0 and model.reactions[jump].fires:
        fire(work, cell)
    return True


@inlined
def _meet_hold(work: Work, cell: Cell) -> float:
    """The time of the alarm. If there is none, the lane will draw the same candidate again."""
    model, lane = work.model, cell.lane
    elapsed, arrival = lane[Row.ELAPSED], lane[Row.ARRIVAL]
    alarm = first_alarm(work, cell, elapsed, arrival, 0.0)
    while lane[Row.PAUSE] < min(alarm, arrival) and work.fault == 0:
        record_sample(work, cell, elapsed)
        lane[Row.PAUSE] = next_pause(model, cell)
    if alarm == math.inf:
        take_back(cell.random, model.draws_per_round)
        lane[Row.CLEARED] = arrival
    elif model.averaged:
        lane[Row.FROM] = alarm
        evaluate(model, model.observe, lane)
        lane[STATE + SENSOR] = lane[Row.SEEN_SIGNAL]
    return alarm


@inlined
def _meet_unsound(work: Work, cell: Cell, status: int) -> None:
    """Bounds that are infinite over this window may be finite over a shorter one."""
    lane = cell.lane
    lane[Row.FROM] = lane[Row.ARRIVAL] if status == Status.UNSOUND else lane[Row.ELAPSED]
    check_rates(work, cell)
    cell.step_hint = lane[Row.SPAN] / 4
    if status == Status.UNSOUND:
        fail(work, cell, Fault.ABOVE_BOUND, 0, 0.0)
    elif cell.step_hint < _SHORTEST_WINDOW * (1 + abs(cell.time)):
        lane[Row.FROM] += 64 * lane[Row.SPAN]  # what has no bound may be undefined just beyond
        check_rates(work, cell)
        fail(work, cell, Fault.UNBOUNDED, 0, 0.0)
