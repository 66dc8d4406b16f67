"""Fill the kernel's tables of reactions, species, genes and events, and the founder's state."""

import math
from collections import Counter

import numpy as np

from ..compiler.records import array, size_in_words
from ..formulas import Node, name, walk
from ..formulas.derivatives import derivative
from ..formulas.operations import operate
from ..formulas.tree import ZERO
from ..model import rows
from ..model.network import Network
from ..model.reactions import CELL_CYCLE_SOURCES, ModelReaction
from ..model.switches import MIN_LAYER_WIDTH
from ..schema.genes import bound_molecules
from ..schema.hypotheses import CYCLE_EVENTS, INHERIT
from ..schema.laws import starts_with_adp
from ..schema.scope import SIGNALS
from ..schema.user_defined import lowest_value
from . import layout
from .layout import Change, EventKind, Model, Partition
from .runge_kutta import may_be_negative, used_counts

# The mean-field method controls the relative error down to these amounts. An autocatalytic species
# needs the lower floor, because it can recover from an arbitrarily small amount.
_ERROR_FLOOR, _AUTOCATALYTIC_ERROR_FLOOR = 1e-30, 1e-290
_DELAY_ERROR_FLOOR = 1e-9  # for the amounts of a delay, which no propensity reads
# `Model.x_rows` is the index of the row X_0. A group that the model does not use gets 0.
_ROW_GROUPS = (
    *("rate", "lower_rate", "upper_rate", "lower_count", "upper_count", "derivative", "margin"),
    *("trigger", "tolerant_trigger", "possible", "observable", "assigned", "undefined", "reported"),
    *("cubic", "stage", "flow", "lower_flow", "upper_flow", "rounding", "shrinks"),
    *("delay", "priority", "initial", "rise", "slope", "leap", "critical"),
)


def fill_tables(model: Model, network: Network) -> None:
    symbols, state = network.symbols, network.state
    model.whole_counts, model.whole_genes = symbols.whole_counts, network.whole_genes
    model.system_size = network.config.run.system_size
    model.state_length, model.observable_count = state.length, len(network.observables)
    for field in ("factor", "deviate", "noise", "was_true", "dat_a_copied"):
        setattr(model, f"{field}_offset", symbols.rows[field.upper()] - rows.Row.STATE)
    for stem in _ROW_GROUPS:
        setattr(model, f"{stem}_rows", symbols.rows.get(stem.upper(), 0))
    model.amount_scale, model.has_equalities = network.amount_scale, network.has_equalities
    model.has_smooth_stops = _has_smooth_stops(network)
    changes: list[Change] = []
    _fill_reactions(model, network, changes)
    _fill_species(model, network)
    _fill_variables(model, network)
    _fill_terms(model, network)
    _fill_limits(model, network)
    _fill_partition(model, network)
    _fill_genes(model, network, changes)
    model.changes = array(Change, changes)
    loci = [
        layout.Locus(state.position(locus), symbols.rows[copies.name])
        for locus, (copies, _) in state.loci.items()
    ]
    model.loci, model.locus_count = array(layout.Locus, loci), len(loci)
    _fill_events(model, network)
    model.founder_state = array(float, _founder_state(network))


def _has_smooth_stops(network: Network) -> bool:
    config = network.config
    if config.initiation.signal not in SIGNALS or config.division.rule == "formula":
        return False
    built_in = set(walk(network.fires, network.divides, network.state.counts[rows.HAZARD] >= 0))
    comparisons = (node for node in walk(network.stop_condition) if node.op in ("lt", "le"))
    return not network.checks.watched and built_in.issuperset(comparisons)


def _fill_reactions(model: Model, network: Network, changes: list[Change]) -> None:
    reactions, delays = [], _fill_delays(model, network, changes)
    for channel in (*network.channels, *network.flows):
        reaction, first = channel.reaction, len(changes)
        changes += [Change(*change) for change in channel.changes.items()]
        langevin = reaction.source in network.config.noise.langevin and not channel.jumps
        ends_cycle = (reaction.source == "division", reaction.source == "death")
        flags = (channel.jumps, channel.fires, *ends_cycle, langevin, reaction.reversible)
        binds = reaction.source in ("binding", "sensing")
        entry = layout.ReactionEntry(first, len(changes), reaction.burst_size, *flags, binds)
        entry.delay = delays.get(reaction, -1)
        entry.ends_window = (
            channel.interrupts or entry.delay >= 0 or reaction.source in CELL_CYCLE_SOURCES
        )
        reactions.append(entry)
    model.reactions = array(layout.ReactionEntry, reactions)
    model.reaction_count, model.flow_count = len(network.channels), len(network.flows)
    model.has_jumps = any(channel.jumps for channel in network.channels)
    model.draws_per_round = 2 + any(channel.reaction.burst_size > 1 for channel in network.channels)
    model.signed_rates, model.has_switches = bool(network.margins), bool(network.switches)
    model.pulsed_rates = has_pulsed_rates(network)
    functions_of_time = set(network.symbols.time_dependent)
    model.pulsed_flow = any(_is_nonlinear(flow.rate, functions_of_time) for flow in network.flows)


def has_pulsed_rates(network: Network) -> bool:
    """Built-in laws change slowly with the volume, but a user's formula may have a brief pulse."""
    variables = set(network.state.variables.values())
    return any(
        (
            network.depends_on_time(channel.rate)
            and (channel.reaction.free_form or name("time") in walk(channel.rate))
        )
        or (channel.reaction.free_form and _is_nonlinear(channel.rate, variables))
        for channel in network.channels
    )


def _is_nonlinear(rate: Node, leaves: set[Node]) -> bool:
    slopes = [derivative(rate, leaf) for leaf in leaves.intersection(walk(rate))]
    return not leaves.isdisjoint(walk(*slopes))


def _fill_delays(model: Model, network: Network, changes: list[Change]) -> dict[ModelReaction, int]:
    """Fill the table of delays, and return the index of each reaction that has an entry."""
    entries: list[layout.DelayEntry] = []
    indices: dict[ModelReaction, int] = {}
    for channel in network.channels:
        reaction, delay, first = channel.reaction, channel.reaction.delay, len(changes)
        if delay and reaction not in indices and (model.whole_counts or not delay.cv):
            changes += [Change(*change) for change in channel.delayed.items()]
            counter, indices[reaction] = network.delay_amounts.get(reaction, -1), len(entries)
            entries.append(layout.DelayEntry(*delay, first, len(changes), counter))
    model.delays, model.delay_count = array(layout.DelayEntry, entries), len(entries)
    model.product_width = size_in_words(layout.Product if model.whole_counts else layout.Segment)
    return indices


def _fill_species(model: Model, network: Network) -> None:
    counts, indices = network.state.counts, network.state.leaves()
    feeds, amplifies = np.zeros((2, len(counts), len(counts)))
    for channel in (*network.channels, *network.flows):
        inputs = [indices[node] for node in walk(channel.rate) if node in indices]
        products = [index for index, amount in channel.changes.items() if amount > 0]
        products += channel.delayed
        feeds[np.ix_(inputs, products)] = 1
        amplifies[np.ix_(inputs, products)] += (
            sum(channel.changes.values()) + sum(channel.delayed.values()) > 0
        )
    # A species is autocatalytic if it lies on a feedback loop with a net gain of molecules.
    # Repeated squaring gives the transitive closure of `feeds`.
    reaches = feeds + np.eye(len(counts))
    for _ in range(len(counts).bit_length()):
        reaches = np.minimum(reaches @ reaches, 1)
    autocatalytic = np.diag(reaches @ amplifies @ reaches) > 0
    bound_forms = {rows.ATP: rows.BOUND_ATP, rows.ADP: rows.BOUND_ADP}
    model.species, model.species_count = array(layout.Species, len(counts)), len(counts)
    for index in range(len(counts)):
        species = model.species[index]
        species.gene = -1
        species.bound_form = bound_forms.get(index, -1)
        species.error_floor = max(_ERROR_FLOOR * network.amount_scale, _AUTOCATALYTIC_ERROR_FLOOR)
        if autocatalytic[index]:
            species.error_floor = _AUTOCATALYTIC_ERROR_FLOOR
    model.species[rows.HAZARD].error_floor = 1.0


def _fill_variables(model: Model, network: Network) -> None:
    state, config = network.state, network.config
    model.first_variable, model.variable_count = state.first_variable, len(state.variables)
    model.stored_count = len(state.user_defined) + len(config.variables)
    model.has_cubics = bool(network.symbols.cubics)
    model.has_growth_law = config.cell.growth_law is not None
    model.volume_index = state.indices["volume"] if model.has_growth_law else -1
    for index in range(state.first_variable, len(state.counts)):
        model.species[index].partition = Partition.PROPORTIONAL
        model.species[index].error_floor = _DELAY_ERROR_FLOOR * network.amount_scale
    for key in state.variables:
        species = model.species[state.indices[key]]
        species.error_floor = _AUTOCATALYTIC_ERROR_FLOOR  # a variable has no natural unit
        if key in config.variables and config.variables[key].division == "copy":
            species.partition = Partition.COPY


def _fill_terms(model: Model, network: Network) -> None:
    """List the reactions that change each species, and find the range of counts in use."""
    equations: list[list[layout.Term]] = [[] for _ in range(model.species_count)]
    for reaction, channel in enumerate((*network.channels, *network.flows)):
        flow, burst = reaction - model.reaction_count, channel.reaction.burst_size
        row = model.rate_rows + reaction if flow < 0 else model.flow_rows + flow
        changes, burst = ({rows.HAZARD: 1}, 1.0) if channel.jumps else (channel.changes, burst)
        for index, amount in changes.items():
            equations[index].append(layout.Term(reaction, row, amount, amount * burst))
    terms: list[layout.Term] = []
    for index, equation in enumerate(equations):
        model.species[index].first_term = len(terms)
        terms += equation
        model.species[index].end_term = len(terms)
    model.terms, used = array(layout.Term, terms), used_counts(network)
    model.first_used, model.end_used = used.start, used.stop


def _fill_limits(model: Model, network: Network) -> None:
    """Set each amount's lowest value, and its error floor in a sliding mode."""
    signed, indices = may_be_negative(network), network.state.leaves()
    switching = {indices[node] for node in walk(*network.switches) if node in indices}
    for index in range(model.species_count):
        species = model.species[index]
        species.lowest = -math.inf if index in signed else 0.0
        # In a ramp at zero an amount follows its supply, down to that supply's rounding error.
        ramp = MIN_LAYER_WIDTH * network.amount_scale if index in switching else 0.0
        species.sliding_floor = max(species.error_floor, ramp)


def _fill_partition(model: Model, network: Network) -> None:
    for key in network.config.species:
        species = model.species[network.state.indices[key]]
        rule = network.config.partition.get(key, "binomial")
        species.cluster, species.old_pole_chance = 1.0, -1.0
        if isinstance(rule, str):
            species.partition = Partition[rule.upper()]
        elif rule.cluster is not None:
            species.cluster = rule.cluster
        elif rule.old_pole is not None:
            species.old_pole_chance = rule.old_pole


def _fill_genes(model: Model, network: Network, changes: list[Change]) -> None:
    genes, indices = [], network.state.indices
    for index, key in enumerate(network.state.genes):
        gene = network.config.genes[key]
        reset = -1 if gene.replication == INHERIT else gene.states.index(gene.replication)
        genes.append(layout.Gene(gene.position, indices[gene.states[0]], len(gene.states), reset))
        for state, binding in bound_molecules(network.config, key).items():
            species = model.species[indices[state]]
            species.gene, species.unbound_state = index, gene.states.index(binding.unbound_state)
            species.first_bound = len(changes)
            changes += [Change(indices[bound], count) for bound, count in binding.molecules.items()]
            species.end_bound = len(changes)
    model.genes, model.gene_count = array(layout.Gene, genes), len(genes)


def _fill_events(model: Model, network: Network) -> None:
    assignment_counts = Counter(assignment.event for assignment in network.assignments)
    checks, events, first = network.checks, [], 0
    model.watched_checks = len(checks.watched)
    model.observed_checks_end = check = len(checks.watched) + len(checks.observed)
    model.trigger_count = sum(trigger is not ZERO for trigger in network.triggers.values())
    for key in network.triggers:
        settings = network.config.events[key]
        when, end_timing_check = (
            settings.when,
            check + len(checks.assigned[key] | checks.timing.get(key, {})),
        )
        kind = EventKind[when.upper()] if when in CYCLE_EVENTS else EventKind.TRIGGER
        end, end_check = first + assignment_counts[key], check + len(checks.assigned[key])
        event = layout.Event(kind, first, end, check, end_check, end_timing_check)
        event.is_queued, event.has_priority = settings.is_queued, settings.priority is not None
        event.delay_cv = settings.delay.cv if settings.delay else 0.0
        event.persistent = settings.persistent
        event.stores_values = settings.is_queued and settings.values_from == "trigger"
        if event.is_queued:
            width = layout.EVENT_HEADER + (end - first) * event.stores_values
            model.event_width = max(model.event_width, width)
        events.append(event)
        first, check = end, end_timing_check
    model.events, model.event_count = array(layout.Event, events), len(events)
    assignments = []
    for assignment in network.assignments:
        minimum = lowest_value(network.scope.full_name(assignment.target) or "")
        assignments.append(layout.Assignment(assignment.index, minimum))
    model.assignments = array(layout.Assignment, assignments)


def _founder_state(network: Network) -> list[float]:
    # A deletion strain starts from the same founder as its wild type.
    config, state, symbols = network.wild_type, network.state, network.symbols
    size, values = config.run.system_size, [0.0] * state.length

    def as_count(amount: float) -> float:
        return math.floor(amount + 0.5) if symbols.whole_counts else amount

    for species, amount in config.species.items():
        values[state.indices[species]] = as_count(amount * size)
    for key, variable in config.variables.items():
        values[state.indices[key]] = variable.start
    has_switch = starts_with_adp(config)
    free, bound = (rows.ADP, rows.BOUND_ADP) if has_switch else (rows.ATP, rows.BOUND_ATP)
    values[free] = dnaa = as_count(config.founder.dnaa * config.founder.volume * size)
    if symbols.explicit and symbols.sites:
        # Start at binding equilibrium. If all DnaA were free, the origin would fire at once.
        dissociation = config.titration.dissociation_constant * size * config.founder.volume
        unbound = operate("unbound", dnaa, symbols.sites, dissociation)
        values[bound] = as_count(max(dnaa - unbound, 0.0))
        values[free] -= values[bound]
    for gene in config.genes.values():
        values[state.indices[gene.states[0]]] = 1.0
    for key, leaf in state.values.items():
        values[state.index(leaf)] = network.scope.values[key]
    for key, leaf in state.was_true.items():
        starts_true = network.triggers[key] is not ZERO and not config.events[key].at_start
        values[state.index(leaf)] = float(starts_true)
    first = symbols.rows["DAT_A_COPIED"] - rows.Row.STATE
    values[first:] = [-math.inf] * (state.length - first)
    return values
