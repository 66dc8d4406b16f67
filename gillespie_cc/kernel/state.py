"""A cell, as plain data. Its molecules lie in its lane; see `model/rows.py`."""

import math
from enum import IntEnum

from ..codegen.layout import Model
from ..compiler.jit import inlined
from ..compiler.records import Array, Lane, LaneOfWords, Record, Word, word_of, words_in


class Fate(IntEnum):
    ALIVE = -1
    DIVIDED = 0
    RUNAWAY = 1
    STALLED = 2
    UNFINISHED = 3


class Bubble(Record):
    row: int  # in the table of firings
    parent: int  # index among the cell's bubbles; −1 for the oldest
    side: int  # which of the parent's two origins fired
    fired_sides: int  # bit s is set once its own origin s has fired
    fired: float
    start: float  # the forks stand at (time − start) / C; moves when C changes
    datA_copied: float
    finished: float
    volume: float  # of the cell when it fired
    volume_per_origin: float
    genes_copied: int  # a bit for each
    first_copies: int  # the state of each gene on its branch 0, packed
    second_copies: int


class Cell(Record):
    """A newborn is saved as its inherited fields, its state and its bubbles."""

    key_a: Word  # of its random stream
    key_b: Word
    key_c: Word
    lineage: int
    generation: int  # negative in burn-in
    extra_burn_in: int
    is_founder: bool
    head_start: float  # a culture's founder is born this much earlier than its age alone says
    path: int  # orders the cells of a generation
    side: int
    row: int  # in the table of cells; the mother's until its own life begins
    time: float
    reached: float  # what is scheduled up to this time is due, though `time` may be earlier
    volume: float
    pace: int  # the present entry of the schedule
    growth_deviate: float  # standard normal, remembered in part by daughters
    c_period: float
    origin_made: float  # when the firing behind a chromosome with no bubble took place
    origin_parent: int  # that firing's row
    root_copies: int  # the state of each gene that no fork has passed, packed
    last_initiation: int
    last_initiation_time: float
    last_volume_per_origin: float
    last_termination: float
    next_noise: float
    next_trace: int
    next_snapshot: int
    next_kick: float
    kick_slice: float  # the time that the next kick stands for
    kicked_until: int  # its end, in the finest slices since the last whole step
    bubble_count: int

    # Not inherited.
    lives: bool
    observed: bool  # whether time runs: shifts come, samples are taken and the run may end
    growth_factor: float
    c_factor: float
    d_factor: float
    d_period: float
    until: float  # the next scheduled event
    may_divide_from: float
    step_hint: float  # a method's memory of how long its next step should be
    reactions: int
    event_streak: int  # events since `streak_start`
    streak_start: float
    triggered: int  # events with a condition that have taken place in its life
    last_triggered: int  # which one
    paced_time: float  # and `reactions`, when the pace of those events was last checked
    paced_reactions: int
    waits_until: float  # a division or a firing waits no longer for what coincides with it
    slides: bool  # mean-field: whether its propensities have ramps in place of jumps

    # The place that it occupies.
    words: Array[Word]  # this record
    lane: Lane
    random: LaneOfWords  # the same lane
    bubbles: Array[Bubble]
    bubble_words: Array[Word]


INHERITED_WORDS, OWN_WORDS = word_of(Cell, "lives"), word_of(Cell, "words")
BUBBLE_WORDS = words_in(Bubble)


@inlined
def origins(cell: Cell) -> int:
    return cell.bubble_count + 1


@inlined
def has_come(cell: Cell, time: float) -> bool:
    """Whether `time` has come. If not, it becomes a scheduled event."""
    if time <= cell.time:
        return True
    if time < cell.until:
        cell.until = time
    return False


@inlined
def is_due(cell: Cell, time: float) -> bool:
    """As `has_come`, for what is met early where it coincides with something else."""
    return time <= cell.reached or has_come(cell, time)


@inlined
def due_until(cell: Cell) -> float:
    return max(cell.time, cell.reached)


@inlined
def time_left(model: Model, cell: Cell) -> float:
    """Until the end of the run. Where that is not known, an hour stands for a cell cycle."""
    return model.end_time - cell.time if cell.observed and model.end_time < math.inf else 1.0
