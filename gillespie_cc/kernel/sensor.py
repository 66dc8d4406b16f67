"""The origin's exponential average of its signal, solved exactly between reactions.

The average obeys ds/dt = (r − s)/τ. Between reactions the raw signal r is diluted at a rate g,
which is λ for a concentration and else 0. With time counted from the start of a window,
m = s·e^(gt) obeys dm/dt = R/τ − κm, where R = r·e^(gt) is constant and κ = 1/τ − g.
"""

import math
from typing import NamedTuple

from ..model.layout import Model, Reading
from ..model.records import Floats
from .jit import compiled, inlined
from .lanes import rarely
from .ratelaws import moment_at, weight
from .state import Cell


class Sensor(NamedTuple):
    speed: float  # 1/τ; 0 where nothing is averaged
    dilution: float
    weight: float  # R per molecule at the window's start; 0 for a fraction, whose divisor varies


@compiled
def sensor_of(model: Model, cell: Cell) -> Sensor:
    time, raw = model.initiation.sensing_time, model.initiation.raw_signal
    if time == 0:
        return Sensor(0.0, 0.0, 0.0)
    if raw.reading == Reading.FRACTION:
        return Sensor(1 / time, 0.0, 0.0)
    dilution = cell.growth_rate if raw.reading == Reading.CONCENTRATION else 0.0
    moment = moment_at(model, cell, cell.time)
    return Sensor(1 / time, dilution, weight(model, cell, raw.reading, 1.0, moment))


@inlined
def undiluted_signal(model: Model, sensor: Sensor, counts: Floats) -> float:
    raw = model.initiation.raw_signal
    if sensor.weight == 0:
        return counts[raw.pool] / max(counts[raw.total], 1.0)
    return counts[raw.pool] * sensor.weight


@inlined
def relax(sensor: Sensor, memory: float, signal: float, wait: float) -> float:
    """m after `wait`, for a constant R."""
    decay = sensor.speed - sensor.dilution
    z = decay * wait
    if not rarely(abs(z) >= 2e-3):  # the series of (1 − e^−z)/z, exact to rounding here
        shape = 1 - z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120))))
    else:
        shape = -math.expm1(-z) / z
    return memory + (signal * sensor.speed - decay * memory) * (wait * shape)


@inlined
def reading(sensor: Sensor, memory: float, elapsed: float) -> float:
    """s, from m."""
    return memory * math.exp(-sensor.dilution * elapsed)


@compiled
def crossing(
    sensor: Sensor, memory: float, signal: float, elapsed: float, wait: float, threshold: float
) -> float:
    """The wait, up to `wait`, until the average reaches `threshold`; infinite if it does not.

    The average rises until it meets the falling raw signal, and falls from then on.
    """
    if memory >= signal:
        return math.inf
    early, late = 0.0, wait
    for halving in range(60):
        probe = (early + late) / 2 if halving else wait
        then = relax(sensor, memory, signal, probe)
        if then >= signal or reading(sensor, then, elapsed + probe) >= threshold:
            late = probe
        elif halving:
            early = probe
        else:
            return math.inf
    peak = reading(sensor, relax(sensor, memory, signal, late), elapsed + late)
    return late if peak >= threshold else math.inf
