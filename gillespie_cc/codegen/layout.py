"""The model as the kernel reads it: one record of numbers, with pointers to its tables.

A field named `index` or `x_offset` refers to a cell's state vector, and one named `row` refers to
its lane (see `model/rows.py`). Fields `first_x` and `end_x` delimit a range of a table.
"""

from enum import IntEnum

from ..compiler.records import Array, Record

NO_COPY = 31  # the gene state of a branch that has no copy of the gene
STATE_BITS = 5
EVENT_HEADER = 2  # a pending event is its time and its index, followed by its stored values
STAGE_TIMES = (0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)  # of a Dormand–Prince step, as its fractions


class Leap(IntEnum):
    """The arguments and results of `plan_leap`, as offsets from `Model.leap_rows`."""

    TOLERANCE = 0
    LIMIT = 1  # on the length
    SHORTEST = 2  # the length below which exact steps are faster
    LENGTH = 3
    # The next three are set only if the length is at least the shortest.
    EXCESS = 4  # the largest ratio of a propensity's range to its allowed range
    IS_SAFE = 5  # whether no stop condition can hold, and critical reactions are rare enough
    CRITICAL_BOUND = 6  # on the total propensity of the critical reactions


class EventKind(IntEnum):
    TRIGGER = 0
    BIRTH = 1
    INITIATION = 2
    TERMINATION = 3
    DIVISION = 4


class Partition(IntEnum):
    BINOMIAL = 0  # of single molecules or of clusters
    EVEN = 1
    COPY = 2
    PROPORTIONAL = 3  # a continuous quantity, in exact proportion to the volume


class Change(Record):
    index: int
    amount: float


class Term(Record):
    """A reaction's part in the change of one species."""

    reaction: int
    row: int  # of its propensity
    amount: float  # as in `Change`
    mean: float  # of the change in one event, which may be a burst


class JacobianEntry(Record):
    """A structurally nonzero derivative of a reaction's propensity by one species."""

    reaction: int
    index: int


class ReactionEntry(Record):
    first_change: int
    end_change: int
    burst_size: float
    # Always happens as single events: it changes a gene's state, starts a delay, or one of the next
    # three holds.
    jumps: bool
    fires: bool  # fires an origin
    divides: bool
    kills: bool
    langevin: bool
    reversible: bool
    is_binding: bool  # binds or unbinds DnaA, or averages the signal
    ends_window: bool  # whether the exact step must start a new window after it
    delay: int  # its index in `Model.delays`; −1 for none


class DelayEntry(Record):
    """The delay of a reaction. The mean-field method has entries only for fixed delays."""

    mean: float
    cv: float
    first_product: int  # a range of `Model.changes`
    end_product: int
    counter: int  # mean-field: the index of the amount that counts the reactions that start


class Product(Record):
    """Stochastic methods: molecules of a delayed reaction that are under way."""

    time: float  # of their arrival
    index: int
    count: float


class Segment(Record):
    """Mean-field method: the reactions of one fixed delay that complete from `start` to `end`."""

    delay: int
    start: float
    end: float
    amount: float  # the reactions in all
    first_rate: float
    last_rate: float
    error: float  # a bound on the error in the amount that merging segments has caused


class Species(Record):
    """One entry for each count in the state vector."""

    error_floor: float  # below this amount, the solver's error tolerance is absolute
    sliding_floor: float  # the same, in a sliding mode
    lowest: float  # 0, or −∞ if it may be negative
    first_term: int  # the reactions that change it, as a range of `Model.terms`
    end_term: int
    bound_form: int  # for free DnaA, the index of the bound form; else −1
    gene: int  # for a gene state, the index of its gene; else −1
    unbound_state: int  # for a gene state, the state of a copy without the bound molecules
    first_bound: int  # those bound molecules, as a range of `Model.changes`
    end_bound: int
    partition: int  # for a user's species or a variable, a `Partition`
    cluster: float  # the molecules that go to one daughter together
    old_pole_chance: float  # that a cluster goes to the old-pole daughter; −1 to go by volume


class Gene(Record):
    position: float
    first_state: int  # index in the state vector
    states: int
    reset: int  # the state that a fork leaves both copies in; −1 where they inherit


class Locus(Record):
    position: float
    row: int  # holds the copy number; the next row counts copies in unfinished bubbles


class Event(Record):
    kind: int
    first_assignment: int
    end_assignment: int
    first_check: int  # the checks of its values for undefined ones
    end_check: int
    end_timing_check: int  # the checks of its delay and priority follow those
    is_queued: bool  # whether it waits among the pending events; the next fields are for that case
    delay_cv: float
    has_priority: bool
    persistent: bool
    stores_values: bool  # whether it computes its values when it fires


class Assignment(Record):
    index: int
    minimum: float  # the lowest valid value


class Factor(Record):
    sigma: float  # the standard deviation of its logarithm
    correlation: float  # of that logarithm, between mother and daughter


class Noise(Record):
    strength: float  # D of an Ornstein–Uhlenbeck process
    rate_row: int  # the row with the rate to which the noise is added


class GrowthCondition(Record):
    """The growth rate and the C and D periods from `time` on, before cell-to-cell variation."""

    time: float
    growth_rate: float
    c_period: float
    d_period: float


class Model(Record):
    # The generated functions, by address, and their table of constants.
    constants: Array[float]
    wide_step: int  # 0 in a batch that does not use it, like the next
    medium_step: int
    narrow_step: int
    prepare: int
    triggers: int
    may_stop: int
    rates: int
    rate_bounds: int
    jacobian: int
    observe: int
    assign: int
    # Generated functions that only some models have.
    plan_leap: int
    runge_kutta: int
    sliding_runge_kutta: int
    rate_margins: int
    look_ahead: int
    switches: int
    has_switched: int
    may_switch: int
    sliding_rates: int
    sliding_jacobian: int
    flow: int
    flow_bounds: int
    flow_rounding: int
    # The first lane row of each group of arguments or results, and offsets in the state vector.
    rate_rows: int
    lower_rate_rows: int
    upper_rate_rows: int
    derivative_rows: int
    lower_count_rows: int
    upper_count_rows: int
    observable_rows: int
    trigger_rows: int
    assigned_rows: int
    margin_rows: int
    possible_rows: int
    tolerant_trigger_rows: int
    undefined_rows: int
    reported_rows: int
    cubic_rows: int  # 1 / span, and then three coefficients for each variable
    stage_rows: int
    flow_rows: int
    lower_flow_rows: int
    upper_flow_rows: int
    rounding_rows: int
    shrinks_rows: int
    delay_rows: int
    priority_rows: int
    initial_rows: int
    rise_rows: int
    slope_rows: int
    leap_rows: int
    critical_rows: int
    fork_rows: int
    state_length: int
    factor_offset: int
    deviate_offset: int
    noise_offset: int
    was_true_offset: int
    dat_a_copied_offset: int

    row_count: int  # of a lane
    whole_counts: bool  # false in the mean-field method
    system_size: float
    species: Array[Species]
    species_count: int
    # No reaction changes, and no rate or condition reads, the counts outside this range.
    first_used: int
    end_used: int
    # The variables follow the molecules. The mean-field amounts of delays come last.
    first_variable: int
    variable_count: int  # under a growth law the volume is the last one
    stored_count: int  # of the users' species, gene states and variables
    has_cubics: bool  # whether the method is stochastic and the model has variables
    pulsed_flow: bool  # whether a variable's rate may rise and fall again within a step
    founder_state: Array[float]
    # In the stochastic methods, an entry for each differential equation follows the reactions.
    reactions: Array[ReactionEntry]
    reaction_count: int
    flow_count: int
    delays: Array[DelayEntry]
    delay_count: int
    product_width: int  # the words of an entry among a cell's products under way
    event_width: int  # the words of a pending event
    changes: Array[Change]
    terms: Array[Term]
    jacobian_entries: Array[JacobianEntry]
    jacobian_size: int
    observable_count: int
    signed_rates: bool  # whether any propensity may turn negative
    has_switches: bool  # mean-field: whether any propensity jumps at a threshold amount
    amount_scale: float  # mean-field: 1, unless the model's amounts are far below a molecule
    pulsed_rates: bool  # whether any propensity may rise and fall again within a step
    has_jumps: bool
    draws_per_round: int  # of the exact step
    bounds_counts: bool  # whether generated bounds read the LOWER_COUNT and UPPER_COUNT rows
    whole_genes: bool  # whether gene copies are tracked individually, not as fractions
    genes: Array[Gene]
    gene_count: int
    loci: Array[Locus]
    locus_count: int
    events: Array[Event]
    event_count: int
    trigger_count: int  # of the events that have a condition
    assignments: Array[Assignment]
    # The checks for undefined values are ordered: stop conditions, observables, events.
    watched_checks: int
    observed_checks_end: int

    sites: float  # per chromosome, times the system size
    sites_at_origin: bool
    sites_scheduled: bool  # whether the replication of each site is a scheduled event
    explicit: bool  # whether binding to the sites is simulated as reactions
    positions: Array[float]
    position_count: int

    # Delays in hours. A delay that no propensity depends on is negative.
    seqa_delay: float
    seqa_block: float
    rida_delay: float
    datA_position: float
    datA_boost_time: float
    eclipse: float
    independent: bool  # whether origins fire one by one
    averaged: bool  # whether origins respond to a moving average of the signal
    tie_width: float  # cell-cycle events this many hours apart count as simultaneous
    ties_matter: bool  # whether the order of a division and a scheduled event is observable
    has_smooth_stops: bool  # whether all stop conditions are built-in thresholds
    has_equalities: bool  # whether a condition may hold for less time than the clock resolves

    replicates: bool  # if not, the chromosome is copied at the instant of division
    waits_d_period: bool
    divides_by_formula: bool
    division_cv: float
    bound_follows_dna: bool
    binomial_partition: bool
    old_pole_share: float  # the mean fraction of the volume that daughter 0 gets
    septum_sd: float
    followed_side: int  # the daughter that a lineage follows; −1 for a random one

    has_growth_law: bool
    volume_index: int
    growth_conditions: Array[GrowthCondition]
    growth_condition_count: int
    growth_sigma: float
    growth_correlation: float
    c_sigma: float
    d_sigma: float
    factors: Array[Factor]
    factor_count: int
    noises: Array[Noise]
    noise_count: int
    noise_step: float
    has_langevin: bool  # whether the mean-field method has white noise
    dnaa_noise: float

    min_volume_per_origin: float
    max_origins: int
    max_volume: float
    max_age: float  # of a cell that `end_time` would end
    max_open_age: float  # of any other cell
    # Whether a population's founders are the cells of a preliminary culture that live at time zero.
    starts_mid_cycle: bool
    end_time: float
    last_sample: float  # the latest time of a trace sample or snapshot
    founder_volume: float
    burn_in: int
    stagger: int  # founders get from 0 to `stagger` − 1 extra generations of burn-in
    leap_tolerance: float
    trace_every: float  # 0 for none
    snapshot_every: float
    frame_every: float  # under a growth law, the microscope's interval; else 0
