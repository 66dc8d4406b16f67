"""The model as the kernel reads it: one record of numbers, with tables behind its pointers.

A `place` is an index into a cell's state, and a `row` one into its whole lane; see `rows.py`.
"""

from enum import IntEnum

from ..compiler.records import Array, Record

NO_COPY = 31  # in place of a state, on a branch that has no copy of the gene
STATE_BITS = 5


class Occasion(IntEnum):
    TRIGGER = 0
    BIRTH = 1
    INITIATION = 2
    TERMINATION = 3
    DIVISION = 4


class Change(Record):
    place: int
    amount: float


class Slope(Record):
    """An entry of the Jacobian that is not always zero."""

    reaction: int
    place: int


class Reaction(Record):
    first_change: int
    end_change: int
    burst_size: float
    jumps: bool
    fires: bool
    langevin: bool
    reversible: bool
    binds: bool  # only moves DnaA on or off its sites


class Species(Record):
    """One for each count in the state."""

    read: bool  # by some propensity
    least_scale: float  # mean-field: below this, its error is no longer kept relative
    bound_twin: int  # free DnaA: the place of the bound; else −1
    gene: int  # of a state; else −1
    bare: int  # a state: which of its gene's states a copy without the bound molecules is in
    first_held: int  # those molecules, among the changes
    end_held: int


class Gene(Record):
    position: float
    first_state: int  # a place
    states: int
    reset: int  # the state that a fork leaves both copies in; −1 where they inherit


class Locus(Record):
    position: float
    row: int  # of its copies; its running copies follow


class Event(Record):
    occasion: int
    first_assignment: int
    end_assignment: int
    first_check: int  # of its values, among the checks for undefined values
    end_check: int


class Assignment(Record):
    place: int
    least: float


class Factor(Record):
    spread: float  # the standard deviation of its logarithm
    memory: float  # the mother–daughter correlation of that


class Noise(Record):
    strength: float  # D of an Ornstein–Uhlenbeck process
    seen: int  # the row of the rate that it shakes


class Pace(Record):
    """From `time` on, for a cell with no variation."""

    time: float
    growth_rate: float
    c_period: float
    d_period: float


class Model(Record):
    # The generated functions, by address, and their table of constants.
    constants: Array[float]
    wide_step: int
    narrow_step: int
    prepare: int
    triggers: int
    watch: int
    rates: int
    rate_bounds: int
    jacobian: int
    observe: int
    assign: int
    # Those that only some models have.
    rate_margins: int
    look_ahead: int
    switches: int
    has_switched: int
    may_switch: int
    sliding_rates: int
    sliding_jacobian: int
    # Where their arguments and results begin in a lane, and where the parts of the state begin.
    lane_rows: int
    rate_rows: int
    least_rate_rows: int
    most_rate_rows: int
    slope_rows: int
    least_rows: int
    most_rows: int
    observable_rows: int
    trigger_rows: int
    assigned_rows: int
    margin_rows: int
    possible_rows: int
    tolerant_trigger_rows: int
    undefined_rows: int
    noted_rows: int
    fork_rows: int
    state_length: int
    factor_places: int
    deviate_places: int
    noise_places: int
    was_true_places: int
    datA_places: int

    whole_counts: bool
    system_size: float
    species: Array[Species]
    species_count: int
    founder_state: Array[float]
    reactions: Array[Reaction]
    reaction_count: int
    changes: Array[Change]
    slopes: Array[Slope]
    slope_count: int
    observable_count: int
    doubtful_rates: bool  # whether any propensity may turn negative
    has_switches: bool  # mean-field: whether any jumps at a threshold of the amounts
    amount_scale: float  # mean-field: 1, unless the model's amounts are far below a molecule
    clocked_rates: bool  # whether any may rise and fall again within a step
    has_jumps: bool
    draws_per_round: int  # of the exact step
    boxed: bool  # whether `watch` reads the counts from LEAST and MOST
    whole_genes: bool
    genes: Array[Gene]
    gene_count: int
    loci: Array[Locus]
    locus_count: int
    events: Array[Event]
    event_count: int
    trigger_count: int  # of the events that have a condition
    assignments: Array[Assignment]
    # The checks for undefined values: those that raise an alarm, the observables', the events'.
    watched_checks: int
    observed_checks: int  # where the second kind ends

    sites: float  # per chromosome, with the system size
    sites_at_origin: bool
    sites_scheduled: bool  # whether each copying is an event of its own
    explicit: bool
    positions: Array[float]
    position_count: int

    # A timer that nothing reads has a negative length.
    seqa_delay: float
    seqa_block: float
    rida_delay: float
    datA_position: float
    datA_boost_time: float
    eclipse: float
    independent: bool
    averaged: bool
    tie: float  # things of the cell cycle that are this close coincide
    shows_ties: bool  # whether the result shows if something scheduled came before a division
    has_equalities: bool  # whether a condition may hold for less time than the clock resolves

    waits_d_period: bool
    divides_by_formula: bool
    division_cv: float
    bound_follows_dna: bool
    tosses: bool
    septum_sd: float

    paces: Array[Pace]
    pace_count: int
    growth_spread: float
    growth_memory: float
    c_spread: float
    d_spread: float
    factors: Array[Factor]
    factor_count: int
    noises: Array[Noise]
    noise_count: int
    noise_step: float
    kicks: bool  # whether the mean-field method has white noise
    dnaa_noise: float

    min_volume_per_origin: float
    max_origins: int
    max_volume: float
    end_time: float
    last_sample: float
    founder_volume: float
    burn_in: int
    stagger: int  # founders take fewer than this many further generations of burn-in
    leap_tolerance: float
    trace_every: float  # 0 for none
    snapshot_every: float
