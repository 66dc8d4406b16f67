"""Everything that one call of the kernel reads and writes, as one record."""

from enum import IntEnum

from ..codegen.layout import Model
from ..compiler.jit import inlined
from ..compiler.records import Array, Record, Word
from .state import Cell
from .tables import Log

LANES = 32
EFFORT_PER_CALL = 5_000_000  # about one for each reaction: Python sees Ctrl-C ten times a second


class Fault(IntEnum):
    """Why a run cannot go on."""

    NONE = 0
    OUT_OF_ROOM = 1
    PROPENSITY = 2
    ABOVE_BOUND = 3
    UNBOUNDED = 4
    ASSIGNMENT = 5
    ENDLESS_EVENTS = 6
    UNDECIDED = 7
    STALLED_SOLVER = 8
    FAST_NOISE = 9


class Shelf(Record):
    """Saved cells, first in and first out."""

    words: Array[Word]
    room: int
    taken: int
    put: int


class Share(Record):
    """Of one species, at a division."""

    first: float
    second: float


class Track(Record):
    """One species during a step or a leap."""

    start: float
    landed: float
    # Mean-field: the cubic through both, in the share of the step that has passed.
    linear: float
    square: float
    cube: float
    # Leaping, per hour.
    drift: float
    variance: float
    relaxation: float
    shown: float


class Outlook(Record):
    """One reaction during a step or a leap."""

    rate: float
    critical: bool
    least: float
    most: float


class Drawn(Record):
    """Of one reaction, in a leap."""

    last_rate: float
    events: float
    extra: float  # products of bursts beyond one per event


class Solver(Record):
    """What a method that takes one cell at a time remembers between its steps."""

    tracks: Array[Track]
    outlooks: Array[Outlook]
    drawn: Array[Drawn]
    stages: Array[float]  # `STAGE_ROWS` slopes of each species
    matrix: Array[float]
    pivots: Array[int]
    span: float  # of the step that `tracks` describe
    stretch: int  # leaping: candidates in the present stretch of exact steps
    leap_hint: float
    stiff: bool
    steps: int  # since the method was chosen
    zoom: int  # how many times the step has been narrowed around an alarm
    next_limit: float
    limit_after: float
    watched_steps: int  # since `watched_time`
    watched_time: float
    setbacks: int  # steps of this cell that were taken back
    paced_steps: int  # since `paced_time`, when `setbacks` was `paced_setbacks`
    paced_time: float
    paced_setbacks: int
    near_steps: int  # in a row near a switch, from the time and the counts below
    near_since: float
    setbacks_before: int
    triggered_before: int
    overshoot: float  # by how much a step may pass a switch
    was_cut: bool  # whether the last step was taken back for passing one by more
    has_loose_bounds: bool  # whether the last search for a switch was left unfinished


STAGE_ROWS = 8


class Work(Record):
    model: Model
    solver: Solver
    log: Log
    cells: Array[Cell]  # one for each lane, and one in which daughters are made
    lanes: int
    live: int
    shares: Array[Share]
    waiting: Shelf
    handed_over: Shelf
    saved_bubbles: int  # the most that a shelf's row holds
    most_bubbles: int  # of any saved cell

    key_a: Word  # from the seed
    key_b: Word
    key_c: Word
    first_lineage: int
    next_founder: int
    end_lineage: int
    both_daughters: bool
    generations: int  # daughters of this generation are dropped
    handover_generation: int  # daughters from this generation on are put aside, not simulated
    rehearses: bool  # a culture before time zero
    random_phase: bool
    time_zero: float  # on the clock of burn-in; NaN where it is each first kept cell's own

    undefined: Array[int]  # for each check, 1 once it has met an undefined value
    cells_done: int
    effort: int
    done: bool
    fault: int
    fault_index: int  # the reaction, assignment or event
    fault_value: float
    fault_cell: Array[Word]


@inlined
def fail(work: Work, cell: Cell, fault: Fault, index: int, value: float) -> None:
    if work.fault == 0:
        work.fault, work.fault_index, work.fault_value = fault, index, value
        work.fault_cell = cell.words


@inlined
def may_go_on(work: Work) -> bool:
    return work.fault == 0 and work.effort < EFFORT_PER_CALL


@inlined
def note_undefined(work: Work, cell: Cell, first: int, end: int) -> None:
    """Of the checks from `first` to before `end`, which must just have been evaluated."""
    for index in range(first, end):
        if cell.lane[work.model.undefined_rows + index]:
            work.undefined[index] = 1
