"""The record of one cell, and the basic operations on it.

The record holds the cell's clock, volume and chromosome. Its molecule counts are in its lane, the
column of numbers that it shares with the generated code (see `model/rows.py`).
"""

import math
from enum import IntEnum

from ..codegen.layout import Model, Product, Segment
from ..compiler.jit import call, inlined
from ..compiler.records import Array, Lane, LaneOfWords, Record, Word, size_in_words, word_offset
from ..model.rows import Row
from .controls import LeapControl, StepControl


class Fate(IntEnum):
    ALIVE = -1
    DIVIDED = 0
    RUNAWAY = 1
    STALLED = 2
    UNFINISHED = 3
    DIED = 4


class Bubble(Record):
    """A replication bubble: two forks and the two origins between them. Times are in hours."""

    row: int  # in the table of firings
    parent: int  # index among the cell's bubbles; −1 for the oldest
    side: int  # which of the parent's two origins fired
    fired_sides: int  # bit s is set once its own origin s has fired
    fired: float  # the time of firing
    start: float  # the forks are at (time − start) / C; adjusted when C changes
    datA_copied: float  # the time at which the forks pass datA
    finished: float  # the time of termination
    volume: float  # of the cell when it fired
    volume_per_origin: float
    genes_copied: int  # bit g is set once the forks have passed gene g
    first_copies: int  # the state of each gene's copy on side 0, STATE_BITS each
    second_copies: int


class Cell(Record):
    """One cell. A daughter starts as a copy of the fields before `alive`."""

    key_a: Word  # the three words that seed the cell's random stream
    key_b: Word
    key_c: Word
    lineage: int
    generation: int  # negative in burn-in
    extra_burn_in: int
    is_founder: bool
    head_start: float  # hours by which a small founder of a population is born earlier
    path: int  # orders the cells of a generation
    side: int  # 0 for an old-pole daughter
    pole_age: int
    row: int  # in the table of cells; the mother's row until the birth is recorded
    time: float
    tie_end: float  # anything scheduled up to this time counts as simultaneous with `time`
    volume: float
    growth_index: int  # index into `Model.growth_conditions`
    growth_deviate: float  # standard normal, correlated between mother and daughter
    c_period: float
    # Time of the firing that made the origin of an unreplicated chromosome.
    origin_made: float
    origin_parent: int  # that firing's row
    root_copies: int  # the state of each gene that no fork has passed, packed
    last_initiation: int
    last_initiation_time: float
    last_volume_per_origin: float
    last_termination: float
    next_noise: float  # time of the next Ornstein–Uhlenbeck update
    next_trace: int  # index of the next trace sample
    next_snapshot: int
    next_frame: int
    mother_cycle: float  # the length of the mother's cycle
    next_langevin: float  # time of the next Langevin increment
    langevin_step: float  # length of the interval that this increment covers
    langevin_tick: int  # end of that interval within `noise_step`, in shortest intervals
    bubble_count: int
    product_count: int  # of `products` or `segments`
    pending_count: int

    # Not inherited.
    alive: bool
    clock_runs: bool  # false in burn-in, which has no shifts, no samples and no end time
    growth_factor: float
    c_factor: float
    d_factor: float
    d_period: float
    next_scheduled: float  # time of the next scheduled event
    may_divide_from: float
    hazard_divides: bool  # the hazard of division has just fired
    hazard_kills: bool
    step_hint: float  # suggested length of the next step or window
    flow_step: float  # suggested length of the variables' next step
    flow_steps: int  # since birth
    flow_checked_time: float  # time of the last check for stiffness
    flow_checked_reactions: int
    reactions: int
    event_streak: int  # events since `streak_start`
    streak_start: float
    triggered: int  # number of triggered events since birth
    last_triggered: int  # index of the latest triggered event
    trigger_time: float  # when it was triggered
    rapid_triggers: int  # how often in a row it came almost, but not exactly, at once
    checked_time: float  # time of the last check for endless events
    checked_reactions: int  # value of `reactions` at that check
    waits_until: float  # how long a division or firing may wait for simultaneous events
    sliding: bool  # mean-field: jumps in the propensities are replaced by steep ramps
    control: StepControl
    leap: LeapControl
    # The concentrations of DnaA at the start of the step, and their integrals since birth.
    atp_concentration: float
    adp_concentration: float
    atp_integral: float
    adp_integral: float

    # Pointers to the memory that the cell occupies.
    words: Array[Word]  # this record, as raw words
    lane: Lane
    # The lane as raw words; the first four are the random generator's state.
    random: LaneOfWords
    bubbles: Array[Bubble]
    bubble_words: Array[Word]
    # What delayed reactions have under way. The three point to the same memory.
    products: Array[Product]
    segments: Array[Segment]
    product_words: Array[Word]
    pending: Array[float]  # the pending events
    pending_words: Array[Word]


# The lengths of a cell up to its last inherited field, and up to its pointers.
INHERITED_WORDS, VALUE_WORDS = word_offset(Cell, "alive"), word_offset(Cell, "words")
BUBBLE_WORDS = size_in_words(Bubble)


@inlined
def origins(cell: Cell) -> int:
    return cell.bubble_count + 1


@inlined
def due_until(cell: Cell) -> float:
    """Return the time up to which scheduled events count as having happened."""
    return max(cell.time, cell.tie_end)


@inlined
def is_due(cell: Cell, time: float) -> bool:
    return time <= due_until(cell)


@inlined
def schedule(cell: Cell, time: float) -> None:
    """Make the chemistry stop at `time`, unless that time is already due."""
    if due_until(cell) < time < cell.next_scheduled:
        cell.next_scheduled = time


@inlined
def schedule_exactly(cell: Cell, time: float) -> None:
    """Like `schedule`, for events that are never brought forward to resolve a tie."""
    if cell.time < time < cell.next_scheduled:
        cell.next_scheduled = time


@inlined
def evaluate(model: Model, function: int, lane: Lane) -> None:
    """Call the generated function at the address `function`, which writes to rows of the lane."""
    call(function, lane, model.constants, 1, 0)


@inlined
def evaluate_at(model: Model, function: int, lane: Lane, time: float) -> None:
    """Like `evaluate`, at `time` after the start of the window."""
    lane[Row.FROM] = time
    evaluate(model, function, lane)


@inlined
def time_left(model: Model, cell: Cell) -> float:
    """Return the hours until the run ends, or 1 h (a typical cycle) if that is unknown."""
    return model.end_time - cell.time if cell.clock_runs and model.end_time < math.inf else 1.0
