"""The one cell cycle: scheduled events, with a method advancing the chemistry in between."""

import math
from typing import Any

from ..model.layout import ATP, Model, Reading
from .chromosome import origins
from .division import division_time
from .firing import fire
from .growth import next_shift, set_pace, time_of_volume, volume_at
from .jit import compiled, inlined
from .methods import advance
from .ratelaws import at_threshold
from .recording import Log, next_trace_time, record_sample, record_trace
from .state import Cell, Fate
from .streams import Random
from .surroundings import has_come, survey

MOST_MOLECULES = 1e15  # a count past this has run away; doubles hold whole numbers up to 9e15
SAME_TIME = 1 + 1e-12  # a sample at 3 × 0.1 h belongs to a run of 0.3 h


@inlined
def live(model: Model, cell: Cell, work: Any, random: Random, log: Log, effort: int) -> Fate:
    """Simulate until the cell's end, or until `cell.effort` reaches `effort`."""
    while cell.effort < effort:
        if cell.time >= cell.now.until:
            _meet_changes(model, cell, random, log)
            fate = _fate_now(model, cell, log)
            if fate != Fate.ALIVE:
                return fate
            fires = _due_to_fire(model, cell)
        else:
            fires = advance(model, cell, work, random, log.traces)
            if _has_exploded(model, cell):
                return Fate.RUNAWAY
        if fires:
            fire(model, cell, random, log)
            cell.now.until = cell.time
    return Fate.ALIVE


@inlined
def _has_exploded(model: Model, cell: Cell) -> bool:
    largest = 0.0
    for pool in range(ATP, model.chemistry.pool_count):
        largest = max(largest, cell.counts[pool])
    return largest > MOST_MOLECULES


@compiled
def _meet_changes(model: Model, cell: Cell, random: Random, log: Log) -> None:
    if next_shift(model, cell) <= cell.time:
        set_pace(model, cell)
    if cell.next_noise <= cell.time:
        _shake_rates(model, cell, random)
        cell.kick_due = True
        cell.next_noise += model.noise_step
    survey(model, cell)
    has_come(cell, min(next_shift(model, cell), cell.next_noise))
    if model.snapshot_every > 0 and cell.generation >= 0:
        while has_come(
            cell, min(cell.next_snapshot * model.snapshot_every, _last_call(model, cell))
        ):
            record_sample(
                model, cell, cell.counts, cell.next_snapshot * model.snapshot_every, log.snapshots
            )
            cell.next_snapshot += 1


@inlined
def _last_call(model: Model, cell: Cell) -> float:
    """The end of the run, if the next snapshot is meant to fall on it."""
    end = model.limits.end_time
    return end if cell.next_snapshot * model.snapshot_every <= end * SAME_TIME else math.inf


@compiled
def _shake_rates(model: Model, cell: Cell, random: Random) -> None:
    """One exact step of dl = λ(l̄ − l)dt + √(2D)·dW, held at or above zero."""
    pull = cell.growth_rate * model.noise_step
    for index in range(model.chemistry.term_count):
        term = model.chemistry.terms[index]
        if term.noise > 0:
            damping = -math.expm1(-2 * pull) / (2 * pull) if pull > 0 else 1.0
            spread = math.sqrt(2 * term.noise * model.noise_step * damping)
            mean = term.rate + (cell.rates[index] - term.rate) * math.exp(-pull)
            cell.rates[index] = max(mean + spread * random.generator.standard_normal(), 0.0)


@compiled
def _fate_now(model: Model, cell: Cell, log: Log) -> Fate:
    limits = model.limits
    crowded = volume_at(cell, cell.time) < limits.min_volume_per_origin * origins(cell)
    if crowded or origins(cell) > limits.max_origins:
        return Fate.RUNAWAY
    if has_come(cell, time_of_volume(cell, limits.max_volume)):
        return Fate.STALLED
    if cell.generation >= 0 and has_come(cell, limits.end_time):
        if next_trace_time(model, cell) <= limits.end_time * SAME_TIME:
            record_trace(model, cell, cell.counts, log.traces)
        return Fate.UNFINISHED
    return Fate.DIVIDED if has_come(cell, division_time(model, cell)) else Fate.ALIVE


@compiled
def _due_to_fire(model: Model, cell: Cell) -> bool:
    initiation = model.initiation
    if cell.now.armed and initiation.signal.reading == Reading.VOLUME_PER_ORIGIN:
        return has_come(cell, time_of_volume(cell, initiation.threshold * origins(cell)))
    return at_threshold(model, cell, cell.counts, cell.time)
