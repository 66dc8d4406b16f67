"""The rows of a lane, through which the kernel and the generated code exchange values.

Each cell occupies one SIMD lane: a column of numbers with a row for each quantity. The rows named
here come first, then the state vector, then rows that depend on the model. A window is an interval
without scheduled events, and times within a window count from its start.
"""

from enum import IntEnum, auto


class Row(IntEnum):
    RANDOM = 0  # the four words of the random generator
    # The window.
    START = 4
    SPAN = auto()
    ELAPSED = auto()
    # Constant during a window. Most are variables that formulas can use.
    CLOCK_RUNS = auto()  # 0 in burn-in
    VOLUME = auto()  # at the start of the window
    GROWTH_RATE = auto()
    BIRTH_TIME = auto()
    BIRTH_VOLUME = auto()
    POLE_AGE = auto()
    ORIGINS = auto()
    REPLISOMES = auto()
    DNA_AT_ZERO = auto()  # the DNA content is this, plus time × DNA_SPEED
    DNA_SPEED = auto()
    SITES = auto()  # excludes sites that the generated code computes from fork positions
    FORK_SPEED = auto()
    INITIATION_VOLUME = auto()
    INITIATION_TIME = auto()  # infinite without a bubble
    TERMINATION_TIME = auto()
    ACTIVE_SHARE = auto()  # the fraction of dnaA copies that SeqA leaves active
    READY_ORIGINS = auto()
    NEW_DAT_A = auto()  # recently replicated copies of datA
    RIDA_REPLISOMES = auto()
    MAY_FIRE = auto()  # all origins fire as soon as the signal reaches the threshold
    MAY_DIVIDE = auto()
    MAY_DIE = auto()  # 0 in a founder's burn-in, but 1 in the burn-in of a whole population
    DIVISION_FACTOR = auto()  # random factor on `division.volume`
    # The exact step.
    NEXT_SAMPLE = auto()  # time of the next sample; a later candidate reaction is deferred
    NO_STOP_UNTIL = auto()  # the stop condition is known to be false up to this time
    ARRIVAL = auto()  # time of the deferred candidate
    STATUS = auto()
    ACCEPTED = auto()  # candidates accepted in this window
    REJECTED = auto()
    JUMP = auto()  # 1 + index of a reaction that the kernel must handle; see `Channel.jumps`
    # Arguments and results of the other functions.
    FROM = auto()
    TO = auto()
    STOP_CONDITION = auto()
    FIRES = auto()
    DIVIDES = auto()
    DIES = auto()
    NEAR_SWITCH = auto()
    OBSERVED_FREE_ATP = auto()
    OBSERVED_FREE_ADP = auto()
    OBSERVED_SITES = auto()
    OBSERVED_DNA = auto()
    OBSERVED_SIGNAL = auto()
    OBSERVED_LIPID = auto()
    OBSERVED_RIDA = auto()
    STATE = auto()


class Status(IntEnum):
    """What the exact step did with a lane's last candidate reaction."""

    OK = 0
    DEFERRED = 1  # a possible stop condition or a sample comes before the candidate
    INVALID_RATE = 2  # a propensity is negative, undefined or above its bound
    UNBOUNDED = 3  # a propensity has no finite upper bound over the window


# Indices in the state vector. With equilibrium binding, ATP and ADP count all DnaA of each form.
# With explicit binding they count only the free molecules.
HAZARD = 0  # mean-field: cumulative hazard of single events, minus an exponential variate
SENSOR = 1  # the averaged signal
ATP = 2
ADP = 3
BOUND_ATP = 4
BOUND_ADP = 5
FIRST_USER_SPECIES = 6  # users' species, gene states and variables, then other entries

STATE = int(Row.STATE)
LANES = 32  # the cells that the exact method advances together
MIN_MEDIUM_LANES, MIN_WIDE_LANES = 3, 8  # the cells from which `medium_step` and `wide_step` pay
ANCESTORS = 8  # generations for which the time of copying datA is remembered
SAME_TIME = 1 + 1e-12  # rounding allowance, so that a run of 0.3 h has a sample at 3 × 0.1 h
GROWTH_PER_WINDOW = 0.08  # the largest increase of ln(volume) in one window
MAX_PRODUCTS = 100_000  # entries for the products that are under way in one cell
MAX_PENDING_EVENTS = 10_000  # in one cell
MAX_VARIABLE = 1e30  # the magnitude up to which the generated code's bounds hold
SITE_MAP_BINS = 8192  # equal bins of the chromosome; a power of two has exact edges
