"""The start of a life: founders, newborns, and the end of burn-in."""

import math

import numpy as np

from ..codegen.layout import Model, Occasion
from ..compiler.jit import floor, inlined
from ..model.rows import ANCESTORS, HAZARD, STATE, Row
from .events import run_events
from .growth import draw_individuality, set_pace
from .recording import record_birth, record_firings
from .sampling import exponential
from .state import INHERITED_WORDS, Cell
from .streams import descend, start_stream, uniform
from .surroundings import survey
from .work import Work


@inlined
def found(work: Work, cell: Cell, lineage: int) -> None:
    model = work.model
    for word in range(INHERITED_WORDS):
        cell.words[word] = np.uint64(0)  # type: ignore[assignment]
    cell.key_a, cell.key_b, cell.key_c = work.key_a, work.key_b, work.key_c
    descend(cell, lineage)
    cell.lineage = cell.path = lineage
    cell.generation, cell.is_founder = -model.burn_in, True
    # Founders that left burn-in in step would all show one phase of an alternating cycle.
    cell.extra_burn_in = (
        lineage + int(np.int64(np.uint64(work.key_a) >> np.uint64(8)))
    ) % model.stagger
    cell.row = cell.origin_parent = cell.last_initiation = -1
    cell.origin_made = cell.last_initiation_time = cell.last_termination = -math.inf
    cell.volume, cell.c_period = model.founder_volume, model.paces[0].c_period
    cell.next_noise = model.noise_step if model.noise_count > 0 else math.inf
    for place in range(model.state_length):
        cell.lane[STATE + place] = model.founder_state[place]


@inlined
def begin_life(work: Work, cell: Cell) -> None:
    model, lane = work.model, cell.lane
    start_stream(cell, 0)
    draw_individuality(model, cell)
    cell.lives, cell.observed = True, cell.generation >= 0 and not work.rehearses
    if cell.generation == 0:
        _restart_clock(model, cell, _time_zero(work, cell))
    set_pace(model, cell)
    lane[Row.START] = lane[Row.BIRTH_TIME] = cell.streak_start = cell.time
    lane[Row.VOLUME] = lane[Row.BIRTH_VOLUME] = cell.volume
    lane[Row.CLOCK_RUNS], lane[Row.FROM], lane[Row.ELAPSED] = cell.observed, 0.0, 0.0
    cell.step_hint, cell.reactions, cell.event_streak = math.inf, 0, 0
    cell.triggered, cell.paced_time, cell.paced_reactions = 0, cell.time, 0
    cell.waits_until, cell.slides = -math.inf, False
    for index in range(model.watched_checks):
        lane[model.noted_rows + index] = 0.0
    if model.has_jumps and not model.whole_counts:
        lane[STATE + HAZARD] = -exponential(cell.random)
    if model.observable_count > 0 or model.event_count > 0:
        survey(model, cell)
    if cell.generation >= 0:
        record_birth(work, cell)
    if cell.generation == 0:
        record_firings(work, cell, 0, -1)
    run_events(work, cell, Occasion.BIRTH.value)
    cell.until = cell.time


@inlined
def _time_zero(work: Work, cell: Cell) -> float:
    """A culture's founders have the ages of steady growth, with density ∝ 2^(−age/τ)."""
    if work.random_phase:
        age = -math.log1p(-uniform(cell.random) / 2) / work.model.paces[0].growth_rate
        return cell.time + cell.head_start + age
    return cell.time if math.isnan(work.time_zero) else work.time_zero


@inlined
def _restart_clock(model: Model, cell: Cell, zero: float) -> None:
    cell.row = cell.origin_parent = cell.last_initiation = -1
    cell.time -= zero
    cell.reached -= zero
    cell.origin_made -= zero
    cell.last_initiation_time -= zero
    cell.last_termination -= zero
    cell.next_noise -= zero
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        bubble.fired -= zero
        bubble.start -= zero
        bubble.datA_copied -= zero
        bubble.finished -= zero
    for ancestor in range(ANCESTORS):
        cell.lane[STATE + model.datA_places + ancestor] -= zero
    cell.next_trace = cell.next_snapshot = cell.kicked_until = 0
    cell.next_kick, cell.kick_slice = -floor(-cell.time / model.noise_step) * model.noise_step, 0.0
