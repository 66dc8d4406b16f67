"""Private: a model without growth or DnaA as a plain network of molecules, for export as SBML."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from graphlib import TopologicalSorter

from ..errors import InputError
from ..formulas import Node, apply, name, names_in, number, rewrite, substitute, total
from ..formulas.bounds import Bounds, Interval
from ..formulas.tree import ONE, ZERO, truth, where, without_hill
from ..model import reactions
from ..schema import Config
from ..schema.chemistry import DNAA_SPECIES
from ..schema.hypotheses import OCCASIONS
from ..schema.presets import with_mutations
from ..schema.scope import Scope, short_name
from .document import Event, Reaction
from .maths import TIME
from .quantities import unused
from .simultaneous import Interactions, all_at_once, depend_on_order
from .write import Network

_COMPARTMENT = "vessel"
_HUGE = 1e30


def as_network(config: Config) -> Network:
    return _Vessel(with_mutations(config)).network


class _Vessel:
    def __init__(self, config: Config) -> None:
        self._config, self._scope = config, (scope := Scope(config))
        self._size, self._whole = config.run.system_size, config.run.method != "mean-field"
        laws = list(reactions.reactions_of(config, scope, []))
        for obstacle in _obstacles(config, laws):
            raise InputError(
                f"SBML cannot hold {obstacle}; export a network of your own reactions in the "
                "model empty, without that."
            )
        self._taken = {*config.species, *scope.states, *config.parameters, *config.observables}
        self.network = network = Network(unused(_COMPARTMENT, self._taken), config.founder.volume)
        for key, count in config.species.items():
            count *= self._size
            network.species[key] = math.floor(count + 0.5) if self._whole else count
        for gene in config.genes.values():
            network.species |= {state: float(state == gene.states[0]) for state in gene.states}
        network.parameters |= config.parameters
        self._meanings = {f"species.{key}": name(key) / self._size for key in config.species}
        self._meanings |= {f"species.{key}": name(key) for key in scope.states}
        self._meanings |= {f"parameters.{key}": name(key) for key in config.parameters}
        self._meanings |= {f"observables.{key}": name(key) for key in config.observables}
        self._meanings |= dict.fromkeys(("volume", "birth_volume"), name(network.compartment))
        self._meanings |= {"time": TIME, "age": TIME, "growth_rate": ZERO}
        self._meanings |= {"origins": ONE, "dna": ONE, "replisomes": ZERO}
        self._meanings[reactions.MOLECULE.name] = number(self._whole / self._size)
        for key, text in config.observables.items():
            network.rules[key] = self._plain(scope.bind(text))
        self._rules: dict[Node, Node] = {}
        uses = {key: names_in(tree) for key, tree in network.rules.items()}
        for key in filter(uses.__contains__, TopologicalSorter(uses).static_order()):
            self._rules[name(key)] = substitute(network.rules[key], self._rules)
        self._changed = {
            (scope.full_name(target) or target).removeprefix("parameters.")
            for event in config.events.values()
            for target in event.set
        }
        for law in laws:
            network.reactions[self._id(law.title.removeprefix("reactions."))] = self._reaction(law)
        for title, event in sorted(config.events.items()):
            changes = dict(self._assignment(*pair) for pair in event.set.items())
            trigger = truth(self._plain(scope.bind(event.when)))
            network.events[self._id(title)] = Event(
                trigger, ZERO, changes, not event.at_start, persistent=True, reads_at_trigger=True
            )
        self._order_events()

    def _order_events(self) -> None:
        """Without priorities, another simulator may execute simultaneous events in any order."""
        network = self.network
        events = {key: event.with_rules(self._rules) for key, event in network.events.items()}
        # Whoever gets the file may change its parameters, and so make events coincide.
        constants = dict.fromkeys(network.parameters.keys() - self._changed, math.nan)
        network.ranked_events = bool(depend_on_order(events, TIME, constants))
        if Interactions(events, TIME, constants).interrupted():
            network.events, flags = all_at_once(network.events, self._taken)
            network.parameters |= flags

    def _id(self, title: str) -> str:
        key = unused(re.sub(r"\W", "_", title, flags=re.ASCII), self._taken)
        self.network.titles[key] = title
        return key

    def _meaning(self, key: str) -> Node:
        if key not in self._meanings and key in self._scope.values:
            parameter = self._id(key.removeprefix("reactions."))
            self.network.parameters[parameter] = self._scope.values[key]
            self._meanings[key] = name(parameter)
        if key not in self._meanings:
            raise InputError(
                f"SBML cannot hold {short_name(key)}, which belongs to the cell cycle; write the "
                "formulas without it."
            )
        return self._meanings[key]

    def _plain(self, tree: Node) -> Node:
        tree = rewrite(without_hill(tree), _portable)
        return substitute(tree, {name(key): self._meaning(key) for key in names_in(tree)})

    def _assignment(self, target: str, formula: str | float) -> tuple[str, Node]:
        value = self._plain(self._scope.bind(formula))
        if target in self._config.species:
            return target, value * self._size
        return self._meaning(self._scope.full_name(target) or target).name, value

    def _reaction(self, reaction: reactions.Reaction) -> Reaction:
        left, right = reaction.sides
        moves_copy = any(one in self._scope.states for one in left - right)
        law = self._plain(reaction.propensity) * (1 if moves_copy else self._size)
        if reaction.reversible:
            law = where(law > 0, self._gated(law, left - right), self._gated(law, right - left))
        elif reaction.free_form:
            law = self._gated(law, left if self._whole else left - right)
        sides = ([(key, number(count)) for key, count in side.items()] for side in (left, right))
        return Reaction(next(sides), next(sides), law, reaction.reversible)

    def _gated(self, law: Node, needed: Counter[str]) -> Node:
        """In SBML only its law can keep a reaction from firing without its reactants."""
        conditions = []
        # A law that simplifies to 0 without a reactant may still be 0 / 0 there.
        defined = Bounds(self._range).always_defined(substitute(law, self._rules))
        for key, count in needed.items():
            lacking = range(count if self._whole else 1)
            values = (substitute(law, {name(key): number(few)}) for few in lacking)
            if not defined or any(value is not ZERO for value in values):
                conditions.append(name(key) > lacking[-1])
        return where(total(conditions, "and"), law, 0)

    def _range(self, leaf: Node) -> Interval:
        constants = self.network.parameters | {self.network.compartment: self.network.volume}
        if leaf.name in constants and leaf.name not in self._changed:
            return (value := number(constants[leaf.name])), value
        return number(-_HUGE if leaf.name in constants else 0), number(_HUGE)


def _portable(node: Node) -> Node:
    if node.op == "root":  # other simulators take it as a power, which a negative number lacks
        degree, x = node.args
        odd = apply("eq", 2 * apply("floor", degree / 2) + 1, degree)
        return where(odd & (x < 0), -apply("root", degree, -x), node)
    return {"copies": ONE, "running_copies": ZERO}.get(node.op, node)


def _obstacles(config: Config, laws: list[reactions.Reaction]) -> Iterator[str]:
    if any(config.growth_rates):
        yield "a cell that grows and divides"
    if config.initiation.signal != "none":
        yield "a chromosome that replicates (initiation.signal)"
    for law in laws:
        if law.source != "reactions" or set(DNAA_SPECIES) & {*law.sides[0], *law.sides[1]}:
            yield f"DnaA, which {law.title} acts on"
        if law.burst_size > 1:
            yield f"bursts of random size ({law.title})"
    if config.variation.keys:
        yield "random differences between cells (variation.keys)"
    if config.noise.langevin:
        yield "Langevin noise (noise.langevin)"
    for title, event in config.events.items():
        if event.when in OCCASIONS:
            yield f"an event at {event.when} (events.{title})"
