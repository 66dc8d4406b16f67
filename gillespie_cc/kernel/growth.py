"""Exponential growth, and the pace of a cell: its growth rate and its C and D periods."""

import math

from ..model.layout import Model
from .chromosome import change_fork_speed
from .jit import compiled, inlined
from .state import Cell
from .streams import Random


@inlined
def volume_at(cell: Cell, time: float) -> float:
    return cell.anchor_volume * math.exp(cell.growth_rate * (time - cell.anchor_time))


@compiled
def time_of_volume(cell: Cell, volume: float) -> float:
    """When the cell reaches `volume`; a time not after now if it has already."""
    if volume <= cell.anchor_volume:
        return cell.anchor_time
    if cell.growth_rate == 0:
        return math.inf
    return cell.anchor_time + math.log(volume / cell.anchor_volume) / cell.growth_rate


@compiled
def draw_individuality(model: Model, cell: Cell, random: Random) -> None:
    """Log-normal factors of mean 1 on the pace, and the volume in the division rule."""
    variation, division = model.variation, model.division
    if variation.growth_rate > 0:
        memory = 0.0 if cell.generation == -model.burn_in else variation.growth_memory
        fresh = math.sqrt(1 - memory**2) * random.generator.standard_normal()
        cell.growth_deviate = memory * cell.growth_deviate + fresh
    cell.growth_factor = _lognormal(variation.growth_rate, cell.growth_deviate)
    cell.c_factor = _lognormal(variation.c_period, _deviate(random, variation.c_period))
    cell.d_factor = _lognormal(variation.d_period, _deviate(random, variation.d_period))
    spread = division.volume_cv * _deviate(random, division.volume_cv)
    cell.division_volume = division.volume * (1 + spread)


@compiled
def _deviate(random: Random, spread: float) -> float:
    return random.generator.standard_normal() if spread > 0 else 0.0


@inlined
def _lognormal(spread: float, deviate: float) -> float:
    return math.exp(spread * (deviate - spread / 2))


@inlined
def next_shift(model: Model, cell: Cell) -> float:
    if cell.generation < 0 or cell.pace + 1 == model.pace_count:
        return math.inf
    return model.paces[cell.pace + 1].time


@compiled
def set_pace(model: Model, cell: Cell) -> None:
    """Take the schedule's present values, times the cell's own factors."""
    cell.anchor_volume, cell.anchor_time = volume_at(cell, cell.time), cell.time
    while next_shift(model, cell) <= cell.time:
        cell.pace += 1
    pace = model.paces[cell.pace]
    cell.growth_rate = pace.growth_rate * cell.growth_factor
    cell.d_period = pace.d_period * cell.d_factor
    change_fork_speed(model, cell, pace.c_period * cell.c_factor)
