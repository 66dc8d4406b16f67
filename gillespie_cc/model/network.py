"""A whole model as trees of counts: what the generated code computes, whatever the method."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..formulas import (
    Node,
    apply,
    evaluate,
    name,
    names_in,
    parse,
    rewrite,
    substitute,
    total,
    walk,
)
from ..formulas.arrange import arranged, factors_of, product_of
from ..formulas.operations import STEPS
from ..formulas.tree import ONE, ZERO, truth, where
from ..schema import Config
from ..schema.chemistry import DNAA_SPECIES
from ..schema.hypotheses import OCCASIONS
from ..schema.presets import with_mutations
from ..schema.scope import SIGNALS, Scope
from . import rows
from .conditions import Conditions, Formula
from .reactions import VOLUME, Reaction, reactions_of
from .rows import Row
from .state import State
from .switches import Switches
from .symbols import Level, row

DIVISION_VOLUMES = {
    "volume": "0",
    "independent_adder": "birth_volume",
    "replication_adder": "initiation_volume",
}
# In units of the model's amounts. Over this, a mean-field rate that ignores a reactant fades out.
_LAST_TRACE = 1e-12
_TINY_AMOUNT = 1e-4  # molecules; a model with such amounts counts in other units, such as moles


@dataclass(frozen=True)
class Channel:
    """A reaction, or its part that acts on free or on bound DnaA."""

    reaction: Reaction
    rate: Node  # events per hour
    changes: dict[int, int]  # by place in the state
    jumps: bool  # whether the kernel must see each event: an origin fires, or a gene's copy moves

    @property
    def fires(self) -> bool:
        return self.reaction.source == "firing"


@dataclass(frozen=True)
class Assignment:
    event: str
    target: str  # as the user wrote it
    place: int
    value: Node


@dataclass
class Checks:
    """By a formula's key, the condition that it rests on an undefined value without showing it."""

    watched: dict[str, Node] = field(default_factory=dict)  # these raise an alarm
    observed: dict[str, Node] = field(default_factory=dict)
    assigned: dict[str, dict[str, Node]] = field(default_factory=dict)  # by event

    def in_order(self) -> list[str]:
        assigned = (key for checks in self.assigned.values() for key in checks)
        return [*self.watched, *self.observed, *assigned]


def _checked(formula: Formula, checks: dict[str, Node], key: str, acts: Node = ONE) -> Node:
    """The formula's tree. Its check goes into `checks`, for the times at which it `acts`."""
    if (check := acts & formula.hides_undefined) is not ZERO:
        checks[key] = check
    return formula.tree


def _with_one_copy(node: Node) -> Node:
    return ONE if node.op in ("copies", "running_copies") else node


class Network:
    """Attributes:
    fires, divides: the conditions for these, given that the chromosome allows them.
    triggers: each event's condition; false for those that wait for an occasion.
    alarm: true as soon as the kernel must end a window.
    quick_alarm: true whenever `alarm` is, and cheaper, as it leaves out the `margins`.
    seen: what is recorded, by the row that it goes to.
    margins: by its channel, how far below zero a propensity that may be negative counts as zero.
    switches: the comparisons and roundings at which a mean-field propensity jumps.
    passed_equalities: the keys of formulas with an == that mean-field amounts may pass unseen.
    sliding_rates: the propensities with ramps for those jumps, if there are any.
    """

    def __init__(self, wild_type: Config) -> None:
        self.wild_type, self.config = wild_type, (config := with_mutations(wild_type))
        self.scope = scope = Scope(config)
        self.state = state = State(config, scope)
        self.symbols = symbols = state.symbols
        self.whole_genes = symbols.whole_counts or "reactions" in config.noise.langevin
        self._steps: dict[Node, None] = {}
        self.reactions = list(reactions_of(config, scope, symbols.set_by_events))
        self.conditions, self.checks = Conditions(state), Checks()
        self.amount_scale = self._amount_scale()
        self._define_channels()
        self._define_conditions()
        self.assignments = list(self._assignments())
        self.observables = [
            _checked(self._read(scope.bind(key)), self.checks.observed, f"observables.{key}")
            for key in sorted(config.observables)
        ]
        self.seen = {
            Row.SEEN_FREE_ATP: state.lowered(name("free_atp"), 1),
            Row.SEEN_FREE_ADP: state.lowered(name("free_adp"), 1),
            Row.SEEN_SITES: name("sites"),
            Row.SEEN_DNA: name("dna"),
            Row.SEEN_SIGNAL: self._watched(name("signal")).tree,
            Row.SEEN_LIPID: state.lowered(name("switch.lipid")),
            Row.SEEN_RIDA: state.lowered(name("switch.rida")),
        }
        self.noted = symbols.numbered_rows("NOTED", len(self.checks.watched), Level.HELD)
        self.passed_equalities = list(self._passed_equalities())
        self.alarm = total(self._alarms(self.any_negative()), "or")
        negative = total((self.channels[index].rate < 0 for index in self.margins), "or")
        self.quick_alarm = total(self._alarms(negative), "or")

    def moves(self, tree: Node) -> bool:
        """Whether `tree` changes between reactions."""
        moving = {*self.symbols.moving, name("sensor")}
        return any(node in moving for node in walk(tree))

    def trees(self) -> list[Node]:
        """All that users' formulas and the reactions read."""
        assigned = [assignment.value for assignment in self.assignments]
        return [*(one.rate for one in self.channels), self.alarm, *assigned, *self.observables]

    def _watched(self, tree: Node, power: int = 0) -> Formula:
        return self.conditions.watched(self.state.lowered(tree, power))

    def _read(self, tree: Node) -> Formula:
        return self.conditions.read(self.state.lowered(tree))

    def _amount_scale(self) -> float:
        """The smallest starting amount if that is tiny, or else what a constant source makes."""
        if self.symbols.whole_counts:
            return 1.0
        amounts = [amount for amount in self.config.species.values() if amount > 0]
        values = self.scope.values | {VOLUME.name: self.config.founder.volume}
        if not amounts:
            sources = (reaction for reaction in self.reactions if not reaction.sides[0])
            laws = (rewrite(reaction.propensity, _with_one_copy) for reaction in sources)
            amounts = [evaluate(law, values) for law in laws if set(names_in(law)) <= set(values)]
        least = min((amount for amount in amounts if amount > 0), default=1.0)
        least *= self.config.run.system_size
        return float(least) if least < _TINY_AMOUNT else 1.0

    def _define_channels(self) -> None:
        state, symbols = self.state, self.symbols
        laws = [(reaction, self._law(reaction)) for reaction in self.reactions]
        self.channels = [channel for law in laws for channel in self._channels(*law)]
        switches = Switches(self.conditions, symbols, self.amount_scale)
        self.switches = [] if symbols.whole_counts else switches.within(*(law for _, law in laws))
        self.near_switch = switches.any_near(self.switches)
        self.sliding_rates = [
            channel.rate
            for reaction, law in (laws if self.switches else ())
            for channel in self._channels(reaction, switches.smoothed(law))
        ]
        self.raw_signal = self._watched(state.raw_signal).tree
        if state.averaged and not symbols.whole_counts:
            symbols.constants["initiation.sensing_time"] = self.config.initiation.sensing_time
            pull = (self.raw_signal - state.sensor) / name("initiation.sensing_time")
            sensing = Reaction("sensing", "", pull, "sensing", reversible=True)
            self.channels.append(Channel(sensing, pull, {rows.SENSOR: 1}, False))
            self.sliding_rates += [pull] if self.switches else []
        self.margins = {
            index: self.conditions.rate_margin(channel.rate, self.amount_scale)
            for index, channel in enumerate(self.channels)
            if not channel.reaction.reversible and not symbols.ranges.never_negative(channel.rate)
        }

    def _define_conditions(self) -> None:
        config, checks = self.config, self.checks.watched
        self.fires = self._firing_rule()
        rule = truth(self._division_rule())
        self.divides = _checked(
            self._watched(rule), checks, "division.when", truth(row(Row.MAY_DIVIDE))
        )
        whens = {
            title: ZERO if event.when in OCCASIONS else truth(self.scope.bind(event.when))
            for title, event in sorted(config.events.items())
        }
        self.triggers = {
            title: _checked(self._watched(when), checks, f"events.{title}.when")
            for title, when in whens.items()
        }
        self.tolerant_triggers = [self._read(when).tree for when in whens.values()]
        watched = map(self.state.lowered, (rule, self.state.raw_signal, *whens.values()))
        self.has_equalities = any(map(self.conditions.holds_for_instants, walk(*watched)))

    def _passed_equalities(self) -> Iterator[str]:
        """In a propensity such an equality holds for no time, and a kick of noise jumps over it."""
        if self.symbols.whole_counts:
            return
        state, config = self.state, self.config
        flowing, kicked = set[Node](), set[Node]()
        for channel in (channel for channel in self.channels if not channel.jumps):
            changed = {state.counts[place] for place in channel.changes}
            flowing |= changed
            if channel.reaction.source in config.noise.langevin:
                kicked |= changed
        for reaction in self.reactions:
            if reaction.free_form and self.conditions.equates(
                state.lowered(reaction.propensity), flowing
            ):
                yield reaction.title
        whens = {f"events.{title}.when": event.when for title, event in config.events.items()}
        for key, when in (whens | {"division.when": config.division.when}).items():
            if not kicked or not when or when in OCCASIONS:
                continue
            if self.conditions.equates(state.lowered(self.scope.bind(when)), kicked):
                yield key

    def _firing_rule(self) -> Node:
        initiation, state = self.config.initiation, self.state
        if initiation.signal not in SIGNALS:
            signal = self._watched(state.raw_signal)
            undefined = signal.hides_undefined | self.conditions.is_undefined(signal.tree)
            acts = ONE if state.averaged else row(Row.READY_ORIGINS) > 0
            _checked(Formula(ZERO, undefined), self.checks.watched, "initiation.signal", acts)
        if initiation.firing != "together" or initiation.signal == "none":
            return ZERO
        rule = state.lowered(parse("signal >= initiation.threshold"))
        # Mean-field DnaA crosses its threshold, which a tolerance would only shift.
        dnaa = state.counts[rows.SENSOR : rows.FIRST_OWN]
        crosses = not self.symbols.whole_counts and any(node in dnaa for node in walk(rule))
        if crosses and not any(node.op in STEPS for node in walk(*rule.args)):
            return rule
        return self.conditions.watched(rule).tree

    def _changes_a_gene(self, reaction: Reaction) -> bool:
        reactants, products = reaction.sides
        return any(species in self.scope.states for species in reactants - products)

    def _law(self, reaction: Reaction) -> Node:
        """Events per hour, given that the reactants are there."""
        # Neither copies nor origins scale with the system size.
        unscaled = self._changes_a_gene(reaction) or reaction.source == "firing"
        law = self._watched(reaction.propensity, 0 if unscaled else 1)
        if reaction.source == "reactions":
            reactants = () if reaction.reversible else reaction.sides[0]
            present = total((self._count(species) > 0 for species in reactants), "and")
            _checked(law, self.checks.watched, reaction.title, present)
        rate = law.tree
        if reaction.burst_size > 1:
            self.symbols.constants[key := f"{reaction.title}.burst_size"] = reaction.burst_size
            rate = rate / name(key)
        return rewrite(rate, self._held_step)

    def _channels(self, reaction: Reaction, rate: Node) -> Iterator[Channel]:
        state, symbols = self.state, self.symbols
        reactants, products = reaction.sides
        used = reactants - products
        jumps = reaction.source == "firing" or (self._changes_a_gene(reaction) and self.whole_genes)
        whole = symbols.whole_counts or jumps
        if reaction.reversible:
            forwards, backwards = (
                self._gated(rate, side, False) for side in (used, products - reactants)
            )
            rate = where(rate > 0, forwards, backwards)
        elif reaction.free_form or (jumps and not symbols.whole_counts):
            rate = self._gated(rate, reactants, whole)
        for part, left, right in self._by_binding_state(rate, reactants, products):
            changes: Counter[int] = Counter()
            for one in (one for one in left | right if one in state.place):
                changes[state.place[one]] += right[one] - left[one]
            yield Channel(reaction, part, {k: v for k, v in sorted(changes.items()) if v}, jumps)

    def _held_step(self, node: Node) -> Node:
        """A jump in time ends the window, so that no method can step over it."""
        if node.op not in STEPS or self.symbols.level(node) != Level.MOVING:
            return node
        self._steps[node] = None
        return self.symbols.at_start(node)

    def _count(self, species: str) -> Node:
        power = 0 if species in self.scope.states else 1
        return self.state.lowered(
            self.scope.bind(species) if species in DNAA_SPECIES else name(f"species.{species}"),
            power,
        )

    def _gated(self, rate: Node, needed: Counter[str], whole: bool) -> Node:
        """No reaction fires without its reactants, whatever its formula says."""
        counts = {
            self._count(one): amount for one, amount in needed.items() if one in self.state.place
        }
        vanishing = {count for count in counts if substitute(rate, {count: ZERO}) is ZERO}
        if self.symbols.ranges.always_defined(rate):  # else it may be 0 / 0
            counts = {count: n for count, n in counts.items() if count not in vanishing or n > 1}
        if whole:
            return where(total((count >= n for count, n in counts.items()), "and"), rate, 0)
        for count in (count for count in counts if count not in vanishing):
            rate = rate * apply("min", count / (_LAST_TRACE * self.amount_scale), 1)
        return where(total((count > 0 for count in counts), "and"), rate, 0)

    def arranged(self, rate: Node) -> Node:
        return arranged(rate, self.symbols.level, Level.COUNTED, (VOLUME, name("run.system_size")))

    def _by_binding_state(
        self, rate: Node, reactants: Counter[str], products: Counter[str]
    ) -> Iterator[tuple[Node, Counter[str], Counter[str]]]:
        """A reaction that uses DnaA up, once for a free molecule and once for a bound one."""
        used = [form for form in DNAA_SPECIES if reactants[form] > products[form]]
        if not self.symbols.explicit or not used:
            yield self.arranged(rate), reactants, products
            return
        form, count = used[0], self._count(used[0])
        above, below = factors_of(rate, shares=False)
        if above.get(count):
            above[count] -= 1
            each = self.arranged(product_of(above.items()) / product_of(below.items()))
        else:
            each = self.arranged(rate) / apply("max", count, 1e-100)
        free, bound = (
            self.state.counts[self.state.place[f"{pool}_{form}"]] for pool in ("free", "bound")
        )
        yield each * free, reactants, products
        converted = [other for other in DNAA_SPECIES if products[other]][:1]
        stays = Counter(f"bound_{other}" for other in converted)
        yield (
            each * bound,
            reactants - Counter([form]) + Counter([f"bound_{form}"]),
            products - Counter(converted) + stays,
        )

    def _division_rule(self) -> Node:
        division = self.config.division
        if division.rule == "formula":
            return self.scope.bind(division.when or "0")
        if division.rule == "c_plus_d":
            return ONE
        added = name("division.volume") * row(Row.DIVISION_FACTOR)
        return added + parse(DIVISION_VOLUMES[division.rule]) <= VOLUME

    def _assignments(self) -> Iterator[Assignment]:
        state = self.state
        for title, event in sorted(self.config.events.items()):
            checks = self.checks.assigned[title] = {}
            for target, formula in event.set.items():
                tree, key = self.scope.bind(formula), self.scope.full_name(target) or ""
                if key in state.values:
                    value, place = state.lowered(tree, 0, key), state.index(state.values[key])
                else:
                    value, place = state.lowered(tree, 1), state.place[target]
                checked = _checked(
                    self.conditions.assigned(value), checks, f"events.{title}.set.{target}"
                )
                yield Assignment(title, target, place, checked)

    def any_negative(self) -> Node:
        """True if a propensity is negative by more than its margin."""
        below = (self.channels[index].rate < -margin for index, margin in self.margins.items())
        return total(below, "or")

    def _alarms(self, negative: Node) -> Iterator[Node]:
        symbols = self.symbols
        yield row(Row.ARMED) & self.fires
        if self.divides is not ONE:
            yield row(Row.MAY_DIVIDE) & self.divides
        for title, trigger in self.triggers.items():
            if trigger is not ZERO:
                was_true = truth(self.state.was_true[title])
                yield (was_true & ~trigger) | (~was_true & trigger)
        for step in self._steps:
            yield (step < symbols.at_start(step)) | (step > symbols.at_start(step))
        if symbols.whole_counts:
            yield negative
        for noted, check in zip(self.noted, self.checks.watched.values(), strict=True):
            yield ~noted & check
        if not symbols.whole_counts and any(channel.jumps for channel in self.channels):
            yield self.state.counts[rows.HAZARD] >= 0
