"""A cell's lane: the rows through which the kernel and the generated code speak.

The rows named here have a fixed place. The cell's state follows them, and then the rows that
depend on the model. Times in a window are counted from its start.
"""

from enum import IntEnum, auto


class Row(IntEnum):
    RANDOM = 0  # four words
    # The window.
    START = 4
    SPAN = auto()
    ELAPSED = auto()
    # Held throughout a window; most are the names that formulas use.
    CLOCK_RUNS = auto()  # 0 in burn-in
    VOLUME = auto()  # at the start
    GROWTH_RATE = auto()
    BIRTH_TIME = auto()
    BIRTH_VOLUME = auto()
    ORIGINS = auto()
    REPLISOMES = auto()
    DNA_AT_ZERO = auto()  # the DNA content is this, plus time × DNA_SPEED
    DNA_SPEED = auto()
    SITES = auto()  # without those that running forks add by formula
    FORK_SPEED = auto()
    INITIATION_VOLUME = auto()
    INITIATION_TIME = auto()  # infinite without a bubble
    TERMINATION_TIME = auto()
    ACTIVE_SHARE = auto()
    READY_ORIGINS = auto()
    NEW_DATA = auto()
    RIDA_REPLISOMES = auto()
    ARMED = auto()  # the origins fire together the moment that the signal reaches the threshold
    MAY_DIVIDE = auto()
    DIVISION_FACTOR = auto()  # on division.volume
    # The exact step.
    PAUSE = auto()  # it holds a candidate that comes later than this
    CLEARED = auto()  # up to here, alarms are known to be false
    ARRIVAL = auto()  # of the held candidate
    STATUS = auto()
    FIRED = auto()
    MISSED = auto()
    JUMP = auto()  # 1 + the reaction that has just fired an origin or moved a gene's copy
    # Arguments and results of the other functions.
    FROM = auto()
    TO = auto()
    ALARM = auto()
    FIRES = auto()
    DIVIDES = auto()
    NEAR_SWITCH = auto()
    SEEN_FREE_ATP = auto()
    SEEN_FREE_ADP = auto()
    SEEN_SITES = auto()
    SEEN_DNA = auto()
    SEEN_SIGNAL = auto()
    SEEN_LIPID = auto()
    SEEN_RIDA = auto()
    STATE = auto()


class Status(IntEnum):
    """Why the exact step did not take a candidate."""

    TAKEN = 0
    HELD = 1  # an alarm or a pause came first
    UNSOUND = 2  # a propensity is negative, undefined or above its bound
    UNBOUNDED = 3


# Places in the state. With equilibrium binding ATP and ADP count all DnaA, else only the free.
HAZARD = 0  # mean-field: rises to zero at the next jump
SENSOR = 1  # the averaged signal
ATP = 2
ADP = 3
BOUND_ATP = 4
BOUND_ADP = 5
FIRST_OWN = 6  # users' species, then gene states; then what is no count

STATE = int(Row.STATE)
ANCESTORS = 8  # generations for which a copy of datA can stay new
SAME_TIME = 1 + 1e-12  # a sample at 3 × 0.1 h belongs to a run of 0.3 h
GROWTH_PER_WINDOW = 0.08  # the most that the volume's logarithm grows in one
MAP_STRETCHES = 8192  # of equal length; a power of two, so that their borders are exact
