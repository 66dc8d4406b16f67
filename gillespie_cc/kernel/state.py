"""A cell's whole state, as plain data."""

from enum import IntEnum
from typing import Annotated

from ..model.layout import MAX_BUBBLES, MAX_POOLS, MAX_TERMS
from ..model.records import Floats, Record, Words
from .streams import KEY_WORDS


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


class Forks(Record):
    """Running bubbles at one position, so that a synchronous round costs as much as one."""

    start: float
    bubbles: float


class Surroundings(Record):
    """What the chromosome means for the chemistry until the next scheduled event."""

    until: float
    ready_origins: int
    armed: bool  # origins fire together the moment that the signal reaches the threshold
    active_share: float  # of dnaA copies
    whole_copies: float  # of the chromosome, not counting running bubbles
    sites: float
    fork_groups: int
    strengths: Annotated[Floats, MAX_TERMS]
    forks: Annotated[list[Forks], MAX_BUBBLES]


class Cell(Record):
    """A newborn is saved as its bytes up to its last bubble; the rest follows from those."""

    counts: Annotated[Floats, MAX_POOLS]  # first, so that it is aligned
    key: Annotated[Words, KEY_WORDS]
    lineage: int
    generation: int  # negative in burn-in
    side: int
    row: int  # in the table of cells; the mother's until its own life begins
    time: float
    birth_time: float
    birth_volume: float
    anchor_time: float  # the volume grows exponentially from this time and volume
    anchor_volume: float

    pace: int  # the present entry of the schedule
    growth_deviate: float  # standard normal, remembered in part by daughters
    growth_factor: float
    c_factor: float
    d_factor: float
    growth_rate: float
    c_period: float
    d_period: float
    division_volume: float

    origin_made: float  # when the firing behind a chromosome with no bubble took place
    origin_parent: int  # that firing's row
    last_initiation: int
    last_initiation_time: float
    last_volume_per_origin: float

    induction_zero: float
    next_noise: float
    next_trace: int
    next_snapshot: int
    kick_due: bool
    step_hint: float  # a method's memory of how long its next step should be
    reactions: int
    effort: int  # about one per candidate reaction; bounds the time between returns to Python

    rates: Annotated[Floats, MAX_TERMS]
    bubble_count: int
    bubbles: Annotated[list[Bubble], MAX_BUBBLES]
    now: Surroundings
