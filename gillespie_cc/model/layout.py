"""The model as the kernel reads it: one record of numbers, with the reaction table inside.

All of a cell's molecules are in one vector of counts, whose entries are called pools. A pool is
a species, or a sum of species that some rate law reads. The propensity of every reaction is

    strength · V^p · first · (second − offset) / (K·V + saturation) · factors

optionally divided by the DNA content and multiplied by the induction wave. The strength is a
sum of terms, each a rate constant times a driver that changes only at scheduled events.
"""

from enum import IntEnum
from typing import Annotated

from ..config import chemistry, schema
from .records import Floats, Index, Record

# Pools with a fixed place. With equilibrium binding ATP and ADP count all DnaA; with explicit
# binding only the free.
ONE = 0  # always 1: stands in for an absent reactant
FIRING = 1  # the product of the reaction in which a single origin fires
SENSOR = 2  # the time-averaged signal
EMPTY_SITES = 3
ATP = 4
ADP = 5
BOUND_ATP = 6
BOUND_ADP = 7
FIRST_OWN = 8  # users' species start here, and sums follow them

MAX_SPECIES = chemistry.MAX_SPECIES
MAX_POOLS = 64
MAX_TERMS = 32 + chemistry.MAX_REACTIONS
MAX_ROWS = 32 + 2 * chemistry.MAX_REACTIONS  # explicit binding can make two rows of a reaction
MAX_FACTORS = 2 * chemistry.MAX_REGULATORS + chemistry.MAX_ORDER
MAX_BUBBLES = 2 * schema.MAX_ORIGINS  # the firing that passes the limit is still recorded
MAP_STRETCHES = 4096  # of equal length; a power of two, so that their borders are exact


class Driver(IntEnum):
    """What a rate constant is multiplied by."""

    CONSTANT = 0
    GROWTH = 1  # λ
    DNAA_SHARE = 2  # λ × the share of dnaA copies that SeqA leaves active
    DNAA_COPIES = 3  # λ × their number
    COPIES = 4  # of a locus
    NEW_DATA = 5  # copies of datA made recently
    RUNNING_COPIES = 6  # copies of a locus inside running bubbles
    REPLISOMES = 7  # those old enough for RIDA
    READY_ORIGINS = 8  # origins outside their eclipse


class Reading(IntEnum):
    """How a pool's count becomes a signal or a regulator's level."""

    NOTHING = 0
    CONCENTRATION = 1
    FREE_CONCENTRATION = 2  # of the part that equilibrium binding leaves free
    FRACTION = 3
    PER_ORIGIN = 4
    VOLUME_PER_ORIGIN = 5
    AS_IS = 6


class Response(IntEnum):
    ACTIVATION = 0
    REPRESSION = 1
    REACTANT = 2  # a third or fourth reactant: the level less the constant


class Placement(IntEnum):
    UNIFORM = 0
    CONTINUOUS = 1
    ORIGIN = 2
    MAPPED = 3


class DivisionRule(IntEnum):
    C_PLUS_D = 0
    VOLUME = 1
    INDEPENDENT_ADDER = 2
    REPLICATION_ADDER = 3


class Observable(Record):
    reading: int
    pool: Index
    total: Index  # the pool of all DnaA, for the readings that need it


class Factor(Record):
    response: int
    level: Observable
    constant: float
    hill: float


class Term(Record):
    group: Index  # which strength it adds to
    driver: int
    position: float
    rate: float  # includes the system size
    noise: float  # D of its Ornstein–Uhlenbeck process


class Change(Record):
    pool: Index
    amount: float


class Row(Record):
    change: Annotated[Floats, MAX_POOLS]  # of every pool; `changes` lists those that are not 0
    group: Index
    volume_exponent: float
    per_dna: bool
    induced: bool
    first: Index
    second: Index
    offset: float  # 1 where both reactants are one species and counts are whole
    saturation: Index
    michaelis_constant: float  # includes the system size
    burst_size: float
    langevin: bool
    fires_origin: bool
    factor_count: int
    change_count: int
    factors: Annotated[list[Factor], MAX_FACTORS]
    changes: Annotated[list[Change], MAX_POOLS]


class Pool(Record):
    rises: bool  # whether any reaction raises it
    falls: bool
    regulates: bool  # whether a factor reads it
    order: int  # highest order of a reaction that it is a reactant of
    members: Annotated[Floats, FIRST_OWN + MAX_SPECIES]  # of a sum: 1 for each species in it


class Chemistry(Record):
    system_size: float
    whole_counts: bool
    bimolecular: bool  # whether any row has two reactants
    own_species: int
    pool_count: int
    term_count: int
    group_count: int
    row_count: int
    lipid_term: int  # −1 if absent
    rida_term: int
    induction_period: float  # 0 without induction
    pools: Annotated[list[Pool], MAX_POOLS]
    terms: Annotated[list[Term], MAX_TERMS]
    rows: Annotated[list[Row], MAX_ROWS]


class Sites(Record):
    count: float  # per chromosome, with the system size
    placement: int
    dissociation_constant: float
    explicit: bool
    scheduled: bool  # whether each copying is an event of its own
    mapped: int
    positions: Annotated[Floats, schema.MAX_MAPPED_SITES]
    before_stretch: Annotated[list[int], MAP_STRETCHES + 2]  # how many positions; speeds the search


class Timers(Record):
    seqa_delay: float
    seqa_block: float
    rida_delay: float
    datA_position: float
    datA_boost_time: float


class Initiation(Record):
    signal: Observable  # what the origins read: `raw_signal`, or its average
    raw_signal: Observable
    threshold: float
    eclipse: float
    sensing_time: float  # 0 without averaging
    independent: bool


class Division(Record):
    rule: int
    volume: float
    volume_cv: float
    bound_follows_dna: bool
    at_random: bool
    septum_sd: float


class Pace(Record):
    """From `time` on, for a cell with no variation."""

    time: float
    growth_rate: float
    c_period: float
    d_period: float


class Variation(Record):
    """Standard deviations of logarithms."""

    growth_rate: float
    growth_memory: float  # mother–daughter correlation of that logarithm
    c_period: float
    d_period: float


class Limits(Record):
    min_volume_per_origin: float
    max_origins: int
    max_volume: float
    end_time: float


class Model(Record):
    initiation: Initiation
    division: Division
    timers: Timers
    variation: Variation
    limits: Limits
    burn_in: int
    random_phase: bool
    noise_step: float  # 0 without noise terms
    dnaa_noise: float
    leap_tolerance: float
    trace_every: float  # 0 for none
    snapshot_every: float
    founder_volume: float
    founder_counts: Annotated[Floats, MAX_POOLS]
    pace_count: int
    paces: Annotated[list[Pace], 1 + schema.MAX_SHIFTS]
    chemistry: Chemistry
    sites: Sites
