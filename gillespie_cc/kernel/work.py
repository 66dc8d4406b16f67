"""The `Work` record, which holds everything that one call of the kernel reads and writes."""

from enum import IntEnum

from ..codegen.layout import Model
from ..compiler.jit import inlined
from ..compiler.records import Array, Record, Word
from ..model.rows import STATE, Row
from .state import Cell
from .tables import Output

EFFORT_PER_CALL = 5_000_000  # roughly in reactions; lets Python see Ctrl-C every 0.1 s


class Fault(IntEnum):
    """Why a run cannot continue. `lineages/errors.py` has the message for each."""

    NONE = 0
    OVERFLOW = 1
    PROPENSITY = 2
    ABOVE_BOUND = 3
    UNBOUNDED = 4
    ASSIGNMENT = 5
    ENDLESS_EVENTS = 6
    UNDECIDED = 7
    STALLED_SOLVER = 8
    FAST_NOISE = 9
    STIFF = 10
    EXPLODED = 11
    UNBOUNDED_FLOW = 12
    SHRINKS = 13
    DELAY = 14
    PRIORITY = 15
    TOO_MANY_PRODUCTS = 16
    TOO_MANY_EVENTS = 17


class CellQueue(Record):
    """A ring buffer of newborn cells, first in, first out."""

    words: Array[Word]
    capacity: int
    head: int
    tail: int


class SpeciesStep(Record):
    """The working values of one species during a solver step or a leap."""

    start: float
    end: float
    rise: float  # end − start in a Dormand–Prince step, without the rounding of that difference
    quartic: float  # the term of a Dormand–Prince step's dense output that a cubic lacks
    last_slope: float  # dx/dt at `end`
    # Mean-field: coefficients of the interpolating cubic, in the fraction of the step.
    linear: float
    square: float
    cube: float
    saved: float  # temporary copy while a sample is taken


class ReactionStep(Record):
    """The working values of one reaction during a solver step or a leap."""

    rate: float
    drawn: float  # the events and their bursts in the current half of the leap
    bound: float  # in the search for a pulse, the width of bounds that may contain one
    last_rate: float  # in the second half of the leap
    events: float  # drawn for the leap
    extra: float  # products of bursts beyond one per event


class Solver(Record):
    """Working memory for one step or leap. `controls.py` has what a cell keeps between them."""

    species: Array[SpeciesStep]
    reactions: Array[ReactionStep]
    stages: Array[float]  # `STAGE_ROWS` derivatives for each species
    matrix: Array[float]  # the Jacobian, and then its LU factors
    pivots: Array[int]
    span: float  # length of the step that `species` describes


STAGE_ROWS = 8


class Work(Record):
    model: Model
    solver: Solver
    output: Output
    cells: Array[Cell]  # one for each lane, and one in which daughters are made
    lanes: int
    live: int
    shares: Array[float]  # at a division, [2 * i + side] is a daughter's count of species i
    waiting: CellQueue  # newborns that this call has yet to simulate
    handed_over: CellQueue  # newborns that are returned to Python
    saved_bubbles: int  # the number of bubbles that a queue's entry has space for
    max_queued_bubbles: int  # the most that any queued cell has had
    saved_width: int  # the words of a queue's entry
    max_queued_width: int  # the most that any queued cell has used
    product_capacity: int  # of each cell
    event_capacity: int
    needed_products: int  # set when a capacity is too small
    needed_events: int

    key_a: Word  # from the seed
    key_b: Word
    key_c: Word
    first_lineage: int
    next_founder: int
    end_lineage: int
    both_daughters: bool
    generations: int  # daughters of this generation are dropped
    handover_generation: int  # daughters from this generation on go to `handed_over`
    is_burn_in: bool  # whether this is the burn-in of a whole population
    random_phase: bool  # whether founders are at a random age at time zero
    time_zero: float  # on the burn-in clock; NaN for the birth of each first recorded cell

    undefined: Array[int]  # for each check, 1 once it has met an undefined value
    cells_done: int
    effort: int  # work done in this call, in the unit of `EFFORT_PER_CALL`
    done: bool
    fault: int
    fault_index: int  # the reaction, variable, assignment or event
    fault_value: float
    fault_cell: Array[Word]


@inlined
def fail(work: Work, cell: Cell, fault: Fault, index: int, value: float) -> None:
    """Record a fault for Python to report. Only the first fault is kept."""
    if work.fault == 0:
        work.fault, work.fault_index, work.fault_value = fault, index, value
        work.fault_cell = cell.words


@inlined
def undo_step(work: Work, cell: Cell) -> None:
    """Reset the lane's amounts and time to the start of the current step or leap."""
    for i in range(work.model.first_used, work.model.end_used):
        cell.lane[STATE + i] = work.solver.species[i].start
    cell.lane[Row.FROM] = 0.0


@inlined
def may_continue(work: Work) -> bool:
    return work.fault == 0 and work.effort < EFFORT_PER_CALL


@inlined
def flag_undefined(work: Work, cell: Cell, first: int, end: int) -> None:
    """Record which of the checks in range(first, end), just evaluated, met an undefined value."""
    for index in range(first, end):
        if cell.lane[work.model.undefined_rows + index]:
            work.undefined[index] = 1
