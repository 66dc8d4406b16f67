"""The mean-field method: dx/dt = Σ change · propensity, by Dormand and Prince's 5(4) pair.

A firing is located by root finding on the length of the step that contains it. With
independent firing, the pool FIRING integrates the hazard, starting from minus an exponential
number, and an origin fires when it reaches zero.
"""

import math
from typing import Annotated

import numpy as np

from ..model.layout import ATP, FIRING, MAX_POOLS, MAX_ROWS, SENSOR, Model
from ..model.records import Floats, Record
from .jit import compiled
from .ratelaws import add_up_pools, at_threshold, copy_counts, level, moment_at, propensity, react
from .recording import Table, next_trace_time, record_trace
from .sites import count_empty_sites
from .state import Cell
from .streams import Random

_TOLERANCE = 1e-8  # per step, relative to a count plus one molecule
_LONGEST_WATCHFUL_STEP = 0.01  # hours; so that the signal cannot rise and fall unseen
_TIME_RESOLUTION = 1e-11  # hours
_STAGES = 7
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Stage(Record):
    slope: Annotated[Floats, MAX_POOLS]


class MeanField(Record):
    stages: Annotated[list[Stage], _STAGES]
    landed: Annotated[Floats, MAX_POOLS]
    kicks: Annotated[Floats, MAX_ROWS]


@compiled
def advance_mean_field(
    model: Model, cell: Cell, work: MeanField, random: Random, traces: Table
) -> bool:
    """Take one step. True if it ends with a firing."""
    start, until = cell.time, cell.now.until
    if cell.kick_due:
        cell.kick_due = False
        _kick(model, cell, work, random)
        if at_threshold(model, cell, cell.counts, start):
            return True
    if model.initiation.independent and cell.counts[FIRING] >= 0:
        cell.counts[FIRING] = -random.generator.standard_exponential()
    span = _accurate_step(model, cell, work)
    fires = _excess(model, cell, work.landed, span) >= 0
    if fires:
        span = _locate_firing(model, cell, work, span)
    end = until if span >= until - start else min(start + span, until)
    if next_trace_time(model, cell) < end:
        while next_trace_time(model, cell) < end:
            _step(model, cell, work, next_trace_time(model, cell) - start)
            record_trace(model, cell, work.landed, traces)
        _step(model, cell, work, span)
    copy_counts(model, work.landed, cell.counts)
    cell.time = end
    return fires


@compiled
def _accurate_step(model: Model, cell: Cell, work: MeanField) -> float:
    """Take the longest step that meets the tolerance, and return its length."""
    while True:
        span = min(cell.step_hint, cell.now.until - cell.time)
        if cell.now.ready_origins > 0 and model.initiation.signal.pool > FIRING:
            span = min(span, _LONGEST_WATCHFUL_STEP)
        error = _step(model, cell, work, span)
        proposal = span * min(5.0, max(0.1, 0.9 * max(error, 1e-10) ** -0.2))
        if error <= 1:
            # A step that an event cut short says little about the next one.
            cell.step_hint = max(proposal, cell.step_hint) if proposal > span else proposal
            if span == _LONGEST_WATCHFUL_STEP or cell.step_hint == math.inf:
                cell.step_hint = proposal
            return span
        cell.step_hint = proposal


@compiled
def _step(model: Model, cell: Cell, work: MeanField, span: float) -> float:
    """Fill `work.landed` with the counts after `span`. Returns the error over the tolerance."""
    pools = model.chemistry.pool_count
    for stage in range(_STAGES):
        copy_counts(model, cell.counts, work.landed)
        for earlier in range(stage):
            share, slope = span * _WEIGHTS[stage, earlier], work.stages[earlier].slope
            for pool in range(pools):
                work.landed[pool] += share * slope[pool]
        _slope(model, cell, work.landed, cell.time + span * _NODES[stage], work.stages[stage].slope)
    worst = 0.0
    for pool in range(pools):
        error = 0.0
        for stage in range(_STAGES):
            error += _ERRORS[stage] * work.stages[stage].slope[pool]
        floor = model.chemistry.system_size if pool > SENSOR else 1.0
        error = abs(error) * span / (_TOLERANCE * (abs(cell.counts[pool]) + floor))
        worst = max(worst, error) if math.isfinite(error) else math.inf
        if pool >= ATP:
            work.landed[pool] = max(work.landed[pool], 0.0)
    cell.effort += 20 * (1 + model.chemistry.row_count)
    return worst


@compiled
def _slope(model: Model, cell: Cell, counts: Floats, time: float, slope: Floats) -> None:
    table, initiation = model.chemistry, model.initiation
    moment = moment_at(model, cell, time)
    if model.sites.explicit:
        count_empty_sites(counts, moment.sites)
    for pool in range(table.pool_count):
        slope[pool] = 0.0
    for index in range(table.row_count):
        row = table.rows[index]
        react(row, row.burst_size * propensity(model, cell, row, counts, moment), slope)
    if initiation.sensing_time > 0:
        raw = level(model, cell, initiation.raw_signal, counts, moment)
        slope[SENSOR] = (raw - counts[SENSOR]) / initiation.sensing_time


@compiled
def _excess(model: Model, cell: Cell, counts: Floats, span: float) -> float:
    """Negative before a firing, and not from then on."""
    initiation = model.initiation
    if initiation.independent:
        return counts[FIRING]
    if not cell.now.armed:
        return -1.0
    moment = moment_at(model, cell, cell.time + span)
    return level(model, cell, initiation.signal, counts, moment) - initiation.threshold


@compiled
def _locate_firing(model: Model, cell: Cell, work: MeanField, span: float) -> float:
    """Shorten the step to the firing in it, by the Illinois variant of false position."""
    early, below = 0.0, _excess(model, cell, cell.counts, 0.0)
    late, above = span, _excess(model, cell, work.landed, span)
    last_side = 0
    while late - early > _TIME_RESOLUTION and above > 0 > below:
        probe = early + (late - early) * min(max(below / (below - above), 1e-6), 1 - 1e-6)
        if not early < probe < late:
            break
        _step(model, cell, work, probe)
        excess = _excess(model, cell, work.landed, probe)
        if excess >= 0:
            late, above = probe, excess
            below, last_side = below / 2 if last_side > 0 else below, 1
        else:
            early, below = probe, excess
            above, last_side = above / 2 if last_side < 0 else above, -1
    _step(model, cell, work, late)
    return late


@compiled
def _kick(model: Model, cell: Cell, work: MeanField, random: Random) -> None:
    """Add one grid step's worth of white noise: the paper's in DnaA, and the Langevin terms."""
    table, counts, step = model.chemistry, cell.counts, model.noise_step
    moment = moment_at(model, cell, cell.time)
    for index in range(table.row_count):
        row = table.rows[index]
        work.kicks[index] = 0.0
        if row.langevin:
            events = max(propensity(model, cell, row, counts, moment), 0.0) * step
            spread = math.sqrt(events * row.burst_size * (2 * row.burst_size - 1))
            work.kicks[index] = spread * random.generator.standard_normal()
    for index in range(table.row_count):
        row, times = table.rows[index], work.kicks[index]
        for place in range(row.change_count):
            change = row.changes[place]
            if counts[change.pool] + times * change.amount < 0:
                times = -counts[change.pool] / change.amount  # cut as a whole, to conserve mass
        react(row, times, counts)
    if model.dnaa_noise > 0:
        spread = math.sqrt(2 * model.dnaa_noise * step * cell.now.active_share)
        counts[ATP] = max(counts[ATP] + spread * random.generator.standard_normal(), 0.0)
        add_up_pools(model, counts)
