"""Fill the kernel's tables of reactions, species, genes and events, and the founder's state."""

import math
from collections import Counter

import numpy as np

from ..compiler.records import array
from ..formulas import name, walk
from ..formulas.operations import operate
from ..formulas.tree import ZERO
from ..model import rows
from ..model.network import Network
from ..schema.genes import bound_molecules
from ..schema.hypotheses import CYCLE_EVENTS, INHERIT
from ..schema.laws import starts_with_adp
from ..schema.user_defined import lowest_value
from . import layout
from .layout import Change, EventKind, Model

# The mean-field method controls the relative error down to these amounts. An autocatalytic species
# needs the lower floor, because it can recover from an arbitrarily small amount.
_ERROR_FLOOR, _AUTOCATALYTIC_ERROR_FLOOR = 1e-30, 1e-290


def fill_tables(model: Model, network: Network) -> None:
    symbols, state = network.symbols, network.state
    model.whole_counts, model.whole_genes = symbols.whole_counts, network.whole_genes
    model.system_size = network.config.run.system_size
    model.state_length, model.observable_count = state.length, len(network.observables)
    for field in ("factor", "deviate", "noise", "was_true"):
        setattr(model, f"{field}_offset", symbols.rows[field.upper()] - rows.Row.STATE)
    model.datA_offset = symbols.rows["DATA_COPIED"] - rows.Row.STATE
    for stem in ("margin", "possible", "tolerant_trigger", "undefined", "noted"):
        setattr(model, f"{stem}_rows", symbols.rows.get(stem.upper(), 0))
    model.amount_scale, model.has_equalities = network.amount_scale, network.has_equalities
    changes: list[Change] = []
    _fill_reactions(model, network, changes)
    _fill_species(model, network)
    _fill_genes(model, network, changes)
    model.changes = array(Change, changes)
    loci = [
        layout.Locus(state.position(place), symbols.rows[copies.name])
        for place, (copies, _) in state.loci.items()
    ]
    model.loci, model.locus_count = array(layout.Locus, loci), len(loci)
    _fill_events(model, network)
    model.founder_state = array(float, _founder(network))


def _fill_reactions(model: Model, network: Network, changes: list[Change]) -> None:
    reactions = []
    for channel in network.channels:
        given, first = channel.reaction, len(changes)
        changes += [Change(*change) for change in channel.changes.items()]
        langevin = given.source in network.config.noise.langevin and not channel.jumps
        flags = (channel.jumps, channel.fires, langevin, given.reversible)
        binds = given.source in ("binding", "sensing")
        reactions.append(layout.ReactionEntry(first, len(changes), given.burst_size, *flags, binds))
    model.reactions, model.reaction_count = array(layout.ReactionEntry, reactions), len(reactions)
    model.has_jumps = any(channel.jumps for channel in network.channels)
    model.draws_per_round = 2 + any(channel.reaction.burst_size > 1 for channel in network.channels)
    model.signed_rates, model.has_switches = bool(network.margins), bool(network.switches)
    # Built-in laws change slowly with the volume, but a user's formula may contain a brief pulse.
    model.pulsed_rates = any(
        network.depends_on_time(channel.rate)
        and (channel.reaction.free_form or name("time") in walk(channel.rate))
        for channel in network.channels
    )


def _fill_species(model: Model, network: Network) -> None:
    """A species is autocatalytic if it lies on a feedback loop with a net gain of molecules."""
    counts = network.state.counts
    places = {leaf: place for place, leaf in enumerate(counts)}
    read = np.zeros(len(counts), bool)
    feeds, amplifies = np.zeros((2, len(counts), len(counts)))
    for channel in network.channels:
        readers = [places[node] for node in walk(channel.rate) if node in places]
        made = [place for place, amount in channel.changes.items() if amount > 0]
        read[readers] = True
        feeds[np.ix_(readers, made)] = 1
        amplifies[np.ix_(readers, made)] += sum(channel.changes.values()) > 0
    reaches = feeds + np.eye(len(counts))
    for _ in range(len(counts).bit_length()):
        reaches = np.minimum(reaches @ reaches, 1)
    autocatalytic = np.diag(reaches @ amplifies @ reaches) > 0
    bound_forms = {rows.ATP: rows.BOUND_ATP, rows.ADP: rows.BOUND_ADP}
    model.species, model.species_count = array(layout.Species, len(counts)), len(counts)
    for place in range(len(counts)):
        species = model.species[place]
        species.is_read, species.gene, species.bound_form = (
            bool(read[place]),
            -1,
            bound_forms.get(place, -1),
        )
        species.error_floor = max(_ERROR_FLOOR * network.amount_scale, _AUTOCATALYTIC_ERROR_FLOOR)
        if autocatalytic[place]:
            species.error_floor = _AUTOCATALYTIC_ERROR_FLOOR
    model.species[rows.HAZARD].error_floor = 1.0


def _fill_genes(model: Model, network: Network, changes: list[Change]) -> None:
    genes, place = [], network.state.indices
    for index, key in enumerate(network.state.genes):
        given = network.config.genes[key]
        reset = -1 if given.replication == INHERIT else given.states.index(given.replication)
        genes.append(layout.Gene(given.position, place[given.states[0]], len(given.states), reset))
        for state, holding in bound_molecules(network.config, key).items():
            species = model.species[place[state]]
            species.gene, species.unbound_state = index, given.states.index(holding.unbound_state)
            species.first_bound = len(changes)
            changes += [Change(place[bound], count) for bound, count in holding.molecules.items()]
            species.end_bound = len(changes)
    model.genes, model.gene_count = array(layout.Gene, genes), len(genes)


def _fill_events(model: Model, network: Network) -> None:
    counted, events, first = Counter(assigned.event for assigned in network.assignments), [], 0
    checks = network.checks
    model.condition_checks = len(checks.watched)
    model.observed_checks = check = len(checks.watched) + len(checks.observed)
    model.trigger_count = sum(trigger is not ZERO for trigger in network.triggers.values())
    for key in network.triggers:
        when = network.config.events[key].when
        kind = EventKind[when.upper()] if when in CYCLE_EVENTS else EventKind.TRIGGER
        end, end_check = first + counted[key], check + len(checks.assigned[key])
        events.append(layout.Event(kind, first, end, check, end_check))
        first, check = end, end_check
    model.events, model.event_count = array(layout.Event, events), len(events)
    assignments = [
        layout.Assignment(
            assigned.place, lowest_value(network.scope.full_name(assigned.target) or "")
        )
        for assigned in network.assignments
    ]
    model.assignments = array(layout.Assignment, assignments)


def _founder(network: Network) -> list[float]:
    # A deletion strain starts from the same founder as its wild type.
    config, state, symbols = network.wild_type, network.state, network.symbols
    size, values = config.run.system_size, [0.0] * state.length

    def counted(amount: float) -> float:
        return math.floor(amount + 0.5) if symbols.whole_counts else amount

    for species, amount in config.species.items():
        values[state.indices[species]] = counted(amount * size)
    has_switch = starts_with_adp(config)
    free, bound = (rows.ADP, rows.BOUND_ADP) if has_switch else (rows.ATP, rows.BOUND_ATP)
    values[free] = dnaa = counted(config.founder.dnaa * config.founder.volume * size)
    if symbols.explicit and symbols.sites:
        # Start at binding equilibrium. If all DnaA were free, the origin would fire at once.
        dissociation = config.titration.dissociation_constant * size * config.founder.volume
        values[bound] = counted(
            max(dnaa - operate("unbound", dnaa, symbols.sites, dissociation), 0.0)
        )
        values[free] -= values[bound]
    for gene in config.genes.values():
        values[state.indices[gene.states[0]]] = 1.0
    for key, leaf in state.values.items():
        values[state.index(leaf)] = network.scope.values[key]
    for key, leaf in state.was_true.items():
        starts_true = network.triggers[key] is not ZERO and not config.events[key].at_start
        values[state.index(leaf)] = float(starts_true)
    first = symbols.rows["DATA_COPIED"] - rows.Row.STATE
    values[first:] = [-math.inf] * (state.length - first)
    return values
