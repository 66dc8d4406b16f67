"""Growth, and what is drawn for each cell: its pace, its factors and its noisy rates."""

import math

from ..codegen.layout import Model
from ..compiler.jit import compiled, inlined
from ..compiler.library import grown
from ..model.rows import GROWTH_PER_WINDOW, STATE, Row
from .chromosome import change_fork_speed
from .generated import evaluate
from .sampling import normal
from .state import Cell, due_until

inlined(grown)


@inlined
def longest_window(cell: Cell, horizon: float) -> float:
    span, rate = horizon - cell.time, cell.lane[Row.GROWTH_RATE]
    return GROWTH_PER_WINDOW / rate if rate * span > GROWTH_PER_WINDOW else span


@inlined
def volume_after(cell: Cell, elapsed: float) -> float:
    return cell.volume * grown(cell.lane[Row.GROWTH_RATE] * elapsed)


@compiled
def move_on(model: Model, cell: Cell, elapsed: float, horizon: float) -> None:
    """Start a window `elapsed` into the last one.

    It takes the very sums of the generated code, so that a condition that has just turned true
    is still true at the new start.
    """
    lane, row = cell.lane, model.fork_rows
    cell.time = horizon if elapsed >= horizon - cell.time else min(cell.time + elapsed, horizon)
    cell.volume = volume_after(cell, elapsed)
    lane[Row.START], lane[Row.VOLUME], lane[Row.FROM] = cell.time, cell.volume, 0.0
    while lane[row + 1] > 0:
        lane[row] += elapsed * lane[Row.FORK_SPEED]
        row += 2


@compiled
def _deviate(cell: Cell, before: float, spread: float, memory: float) -> float:
    if spread == 0:
        return 0.0
    memory = 0.0 if cell.is_founder else memory
    return memory * before + math.sqrt(1 - memory * memory) * normal(cell.random)


@compiled
def _lognormal(spread: float, deviate: float) -> float:
    return math.exp(spread * (deviate - spread / 2)) if spread > 0 else 1.0


@inlined
def draw_individuality(model: Model, cell: Cell) -> None:
    """Log-normal factors of mean 1, and a Gaussian one on the volume in the division rule."""
    lane = cell.lane
    spread = model.growth_spread
    cell.growth_deviate = _deviate(cell, cell.growth_deviate, spread, model.growth_memory)
    cell.growth_factor = _lognormal(spread, cell.growth_deviate)
    cell.c_factor = _lognormal(model.c_spread, _deviate(cell, 0.0, model.c_spread, 0.0))
    cell.d_factor = _lognormal(model.d_spread, _deviate(cell, 0.0, model.d_spread, 0.0))
    lane[Row.DIVISION_FACTOR] = 1 + model.division_cv * _deviate(cell, 0.0, model.division_cv, 0.0)
    for index in range(model.factor_count):
        factor, row = model.factors[index], STATE + model.deviate_places + index
        lane[row] = _deviate(cell, lane[row], factor.spread, factor.memory)
        lane[STATE + model.factor_places + index] = _lognormal(factor.spread, lane[row])


@inlined
def next_shift(model: Model, cell: Cell) -> float:
    if not cell.observed or cell.pace + 1 == model.pace_count:
        return math.inf
    return model.paces[cell.pace + 1].time


@compiled
def set_pace(model: Model, cell: Cell) -> None:
    """Take the schedule's present values, times the cell's own factors."""
    while next_shift(model, cell) <= due_until(cell):
        cell.pace += 1
    pace = model.paces[cell.pace]
    cell.lane[Row.GROWTH_RATE] = pace.growth_rate * cell.growth_factor
    cell.d_period = pace.d_period * cell.d_factor
    change_fork_speed(model, cell, pace.c_period * cell.c_factor)


@inlined
def shake_rates(model: Model, cell: Cell) -> None:
    """One exact step of dl = λ(l̄ − l)dt + √(2D)·dW, held at or above zero. A row has l − l̄."""
    lane = cell.lane
    pull = lane[Row.GROWTH_RATE] * model.noise_step
    damping = -math.expm1(-2 * pull) / (2 * pull) if pull > 0 else 1.0
    for index in range(model.noise_count):
        noise, row = model.noises[index], STATE + model.noise_places + index
        kick = math.sqrt(2 * noise.strength * model.noise_step * damping) * normal(cell.random)
        offset, lane[row] = lane[row] * math.exp(-pull) + kick, 0.0
        evaluate(model, model.observe, lane)
        lane[row] = max(offset, -lane[noise.seen])
    cell.next_noise += model.noise_step
