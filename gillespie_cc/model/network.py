"""A whole model as expression trees: its propensities, conditions, events and observables.

The code generator turns these trees into source for whichever method the run uses.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..formulas import Node, evaluate, name, names_in, parse, rewrite, total, walk
from ..formulas.operations import STEP_OPS
from ..formulas.tree import ONE, ZERO, as_boolean
from ..schema import Config
from ..schema.hypotheses import CYCLE_EVENTS
from ..schema.presets import with_mutations
from ..schema.scope import SIGNALS, Scope
from ..schema.user_defined import changed_keys
from . import rows
from .channels import Channel, ChannelBuilder
from .conditions import CheckedFormula, Conditions
from .delays import amount_count
from .reactions import VOLUME, ModelReaction, flows_of, hazards_of, reactions_of
from .rows import Row
from .state import State
from .switches import Switches
from .symbols import Level, row

# For each division rule, the volume to which `division.volume` is added.
DIVISION_VOLUMES = {
    "volume": "0",
    "independent_adder": "birth_volume",
    "replication_adder": "initiation_volume",
}
# A model with amounts below this is taken to count in other units than molecules, such as moles.
_TINY_AMOUNT = 1e-4


@dataclass(frozen=True)
class Assignment:
    event: str
    target: str  # as the user wrote it
    index: int  # of the target in the state
    value: Node


@dataclass
class UndefinedChecks:
    """For each formula, by key, the condition that an undefined value decides its result."""

    watched: dict[str, Node] = field(default_factory=dict)  # these are stop conditions
    observed: dict[str, Node] = field(default_factory=dict)
    assigned: dict[str, dict[str, Node]] = field(default_factory=dict)  # by event
    timing: dict[str, dict[str, Node]] = field(default_factory=dict)  # of its delay and priority

    def of_events(self) -> list[dict[str, Node]]:
        """Return the checks of each event's values, each followed by those of its timing."""
        return [values | self.timing.get(key, {}) for key, values in self.assigned.items()]

    def in_order(self) -> list[str]:
        assigned = (key for checks in self.of_events() for key in checks)
        return [*self.watched, *self.observed, *assigned]


def _with_one_copy(node: Node) -> Node:
    return ONE if node.op in ("copies", "running_copies") else node


class Network:
    """The trees of one model, with its mutations applied.

    Attributes:
        flows: the stochastic methods' channel for each differential equation. In the mean-field
            method these are the first `channels`.
        delay_amounts: mean-field: for each delayed reaction, the index of its first amount.
        shrinks: the condition that the growth law is negative.
        event_delays, priorities: for each event, its mean delay and its priority.
        fires, divides: the conditions for initiation and division, if the chromosome allows them.
        dies: the condition for death, which is false in a founder's burn-in.
        triggers: the condition of each event; false for events of the cell cycle, such as `birth`.
        tolerant_triggers: the same conditions, with the wider tolerance of formulas that are read.
        stop_condition: true as soon as the kernel must end the current window.
        quick_stop_condition: a cheaper form without the `margins`, which is true at least as often.
        recorded: the built-in quantities that are recorded, by the row that receives them.
        reported: for each watched check, a row that is set once the kernel has seen it hold.
        margins: for each channel whose propensity may be negative, how far below 0 counts as 0.
        switches: the comparisons and roundings at which a mean-field propensity jumps.
        sliding_rates: the propensities with ramps in place of those jumps, if there are any.
        skippable_equalities: the keys of formulas with an == that a mean-field amount may skip.
    """

    def __init__(self, wild_type: Config) -> None:
        self.wild_type, self.config = wild_type, (config := with_mutations(wild_type))
        self.scope = scope = Scope(config)
        self.reactions = list(reactions_of(config, scope, changed_keys(config, scope)[0]))
        delays = [reaction.delay for reaction in self.reactions if reaction.delay]
        amounts = sum(map(amount_count, delays)) if config.run.method == "mean-field" else 0
        self.state = state = State(config, scope, amounts)
        self.symbols = symbols = state.symbols
        self.whole_genes = symbols.whole_counts or "reactions" in config.noise.langevin
        self._hazards = list(hazards_of(config, scope, symbols.set_by_events))
        self.conditions, self.checks = Conditions(state), UndefinedChecks()
        self.amount_scale = self.unit_of_amounts()
        self._define_channels()
        self._define_conditions()
        self.assignments = list(self._assignments())
        self._define_event_timing()
        self.observables = [
            self._read(scope.bind(key)).record_check(self.checks.observed, f"observables.{key}")
            for key in sorted(config.observables)
        ]
        self._define_growth()
        self.recorded = {
            Row.OBSERVED_FREE_ATP: state.lowered(name("free_atp"), 1),
            Row.OBSERVED_FREE_ADP: state.lowered(name("free_adp"), 1),
            Row.OBSERVED_SITES: name("sites"),
            Row.OBSERVED_DNA: name("dna"),
            Row.OBSERVED_SIGNAL: self._watched(name("signal")).tree,
            Row.OBSERVED_LIPID: state.lowered(name("switch.lipid")),
            Row.OBSERVED_RIDA: state.lowered(name("switch.rida")),
        }
        watched_checks = len(self.checks.watched)
        self.reported = symbols.numbered_rows("REPORTED", watched_checks, Level.PER_WINDOW)
        self.skippable_equalities = list(self._skippable_equalities())
        self.stop_condition = total(self._stop_conditions(self.any_negative()), "or")
        negative = total((self.channels[index].rate < 0 for index in self.margins), "or")
        self.quick_stop_condition = total(self._stop_conditions(negative), "or")

    def depends_on_time(self, tree: Node) -> bool:
        """Return whether `tree` changes between reactions."""
        time_dependent = {*self.symbols.time_dependent, name("sensor")}
        return any(node in time_dependent for node in walk(tree))

    def trees(self) -> list[Node]:
        """Return the trees of all propensities, conditions, assignments and observables."""
        assigned = [assignment.value for assignment in self.assignments]
        rates = [channel.rate for channel in (*self.channels, *self.flows)]
        timing = [*self.event_delays, *self.priorities]
        return [*rates, self.stop_condition, *assigned, *timing, *self.observables]

    def _watched(self, tree: Node) -> CheckedFormula:
        return self.conditions.watched(self.state.lowered(tree))

    def _read(self, tree: Node) -> CheckedFormula:
        return self.conditions.read(self.state.lowered(tree))

    def unit_of_amounts(self) -> float:
        """Return the unit of mean-field amounts, which is 1 unless the amounts are tiny.

        A tiny unit is the smallest starting amount or, if all are zero, the smallest hourly
        production.
        """
        if self.symbols.whole_counts:
            return 1.0
        amounts = [amount for amount in self.config.species.values() if amount > 0]
        values = self.scope.values | {VOLUME.name: self.config.founder.volume}
        if not amounts:
            sources = (reaction for reaction in self.reactions if not reaction.sides[0])
            laws = (rewrite(reaction.propensity, _with_one_copy) for reaction in sources)
            amounts = [evaluate(law, values) for law in laws if set(names_in(law)) <= set(values)]
        smallest = min((amount for amount in amounts if amount > 0), default=1.0)
        smallest *= self.config.run.system_size
        return float(smallest) if smallest < _TINY_AMOUNT else 1.0

    def _define_channels(self) -> None:
        state, symbols = self.state, self.symbols
        builder = ChannelBuilder(state, self.conditions, self.whole_genes, self.amount_scale)
        laws = [
            (reaction, builder.rate(reaction, self.checks.watched))
            for reaction in (*flows_of(self.config, self.scope), *self.reactions, *self._hazards)
        ]
        self.channels = [channel for law in laws for channel in builder.channels(*law)]
        self.flows: list[Channel] = []
        if symbols.whole_counts:
            self._separate_flows()
        self.channels += (stages := list(builder.stage_channels()))
        self.delay_amounts = builder.first_amounts
        self._time_jumps = builder.time_jumps
        switches = Switches(self.conditions, symbols, self.amount_scale)
        self.switches = [] if symbols.whole_counts else switches.find(*(law for _, law in laws))
        self.near_switch = switches.any_near(self.switches)
        self.sliding_rates = [
            channel.rate
            for reaction, law in (laws if self.switches else ())
            for channel in builder.channels(reaction, switches.smoothed(law))
        ]
        self.sliding_rates += [stage.rate for stage in stages if self.switches]
        self.raw_signal = self._watched(state.raw_signal).tree
        if state.averaged and not symbols.whole_counts:
            symbols.constants["initiation.sensing_time"] = self.config.initiation.sensing_time
            relaxation = (self.raw_signal - state.sensor) / name("initiation.sensing_time")
            sensing = ModelReaction("sensing", "", relaxation, "sensing", reversible=True)
            self.channels.append(Channel(sensing, relaxation, {rows.SENSOR: 1}, False))
            self.sliding_rates += [relaxation] if self.switches else []
        self.margins = {
            index: self.conditions.rate_margin(channel.rate, self.amount_scale)
            for index, channel in enumerate(self.channels)
            if not channel.reaction.reversible and not symbols.ranges.never_negative(channel.rate)
        }

    def _separate_flows(self) -> None:
        """Take the differential equations out of the channels, and mark what interrupts them."""
        self.flows = [channel for channel in self.channels if channel.reaction.variable]
        read = set(walk(*(flow.rate for flow in self.flows)))
        self.channels = [
            replace(channel, interrupts=any(self.state.counts[i] in read for i in channel.changes))
            for channel in self.channels[len(self.flows) :]
        ]

    def _define_growth(self) -> None:
        """Under a growth law, record its value as the last observable, and watch its limits."""
        self.shrinks = self._outgrown = ZERO
        if self.state.growth_law is None:
            return
        self.observables.append(self._read(name("growth_rate")).tree)
        law = self._watched(self.state.growth_law).tree
        if not self.symbols.ranges.never_negative(law):
            self.shrinks = law < -self.conditions.rate_margin(law, 1.0)
        self._outgrown = self.state.lowered(VOLUME) >= self.config.limits.max_volume

    def _define_event_timing(self) -> None:
        self.event_delays, self.priorities = [], []
        events = sorted(self.config.events.items())
        for key, event in events if any(event.is_queued for _, event in events) else ():
            checks = self.checks.timing[key] = {}
            delay = self.state.lowered(self.scope.bind(event.delay.mean if event.delay else 0.0))
            priority = self._read(self.scope.bind(event.priority or 0.0))
            self.event_delays.append(
                self.conditions.assigned(delay).record_check(checks, f"events.{key}.delay")
            )
            self.priorities.append(priority.record_check(checks, f"events.{key}.priority"))

    def _define_conditions(self) -> None:
        config, checks = self.config, self.checks.watched
        self.fires = self._firing_rule()
        rule = as_boolean(self._division_rule())
        self.divides = self._watched(rule).record_check(
            checks, "division.when", as_boolean(row(Row.MAY_DIVIDE))
        )
        death = as_boolean(self.scope.bind(config.death.when or 0.0))
        is_mortal = as_boolean(row(Row.MAY_DIE))
        self.dies = is_mortal & self._watched(death).record_check(checks, "death.when", is_mortal)
        event_conditions = {
            key: ZERO if event.when in CYCLE_EVENTS else as_boolean(self.scope.bind(event.when))
            for key, event in sorted(config.events.items())
        }
        self.triggers = {
            key: self._watched(when).record_check(checks, f"events.{key}.when")
            for key, when in event_conditions.items()
        }
        self.tolerant_triggers = [self._read(when).tree for when in event_conditions.values()]
        conditions = (rule, death, self.state.raw_signal, *event_conditions.values())
        watched = map(self.state.lowered, conditions)
        self.has_equalities = any(map(self.conditions.may_hold_only_briefly, walk(*watched)))

    def _skippable_equalities(self) -> Iterator[str]:
        """Yield the keys of formulas whose == a mean-field amount may skip.

        In a propensity the equality holds only for an instant, and so has no effect. In a
        condition, an increment of Langevin noise can jump over it.
        """
        if self.symbols.whole_counts:
            return
        state, config = self.state, self.config
        continuous, noisy = set[Node](), set[Node]()
        for channel in self.channels:
            changed = set() if channel.jumps else {state.counts[index] for index in channel.changes}
            continuous |= changed
            if channel.reaction.source in config.noise.langevin:
                noisy |= changed
        for reaction in (*self.reactions, *self._hazards):
            if reaction.free_form and self.conditions.tests_equality_of(
                state.lowered(reaction.propensity), continuous
            ):
                yield reaction.title
        texts = {f"events.{key}.when": event.when for key, event in config.events.items()}
        endings = {"division.when": config.division.when, "death.when": config.death.when}
        for key, when in (texts | endings).items():
            if not noisy or not when or when in CYCLE_EVENTS:
                continue
            if self.conditions.tests_equality_of(state.lowered(self.scope.bind(when)), noisy):
                yield key

    def _firing_rule(self) -> Node:
        initiation, state = self.config.initiation, self.state
        if not self.config.replicates:
            return ZERO
        if initiation.signal not in SIGNALS:
            signal = self._watched(state.raw_signal)
            undefined = signal.hides_undefined | self.conditions.is_undefined(signal.tree)
            applies = ONE if state.averaged else row(Row.READY_ORIGINS) > 0
            CheckedFormula(ZERO, undefined).record_check(
                self.checks.watched, "initiation.signal", applies
            )
        if initiation.firing != "together":
            return ZERO
        rule = state.lowered(parse("signal >= initiation.threshold"))
        # Mean-field DnaA crosses the threshold continuously, so a tolerance would only shift the
        # time of initiation.
        dnaa = state.counts[rows.SENSOR : rows.FIRST_USER_SPECIES]
        crosses = not self.symbols.whole_counts and any(node in dnaa for node in walk(rule))
        if crosses and not any(node.op in STEP_OPS for node in walk(*rule.args)):
            return rule
        return self.conditions.watched(rule).tree

    def _division_rule(self) -> Node:
        division = self.config.division
        if division.rule == "formula":
            return self.scope.bind(division.when or "0")
        if division.rule == "c_plus_d":
            return ONE if self.config.cell.replication else ZERO
        if division.rule == "rate":
            return ZERO
        added = name("division.volume") * row(Row.DIVISION_FACTOR)
        return added + parse(DIVISION_VOLUMES[division.rule]) <= VOLUME

    def _assignments(self) -> Iterator[Assignment]:
        state = self.state
        for event_name, event in sorted(self.config.events.items()):
            checks = self.checks.assigned[event_name] = {}
            for target, formula in event.set.items():
                tree, key = self.scope.bind(formula), self.scope.full_name(target) or ""
                if key in state.values:
                    value, index = state.lowered(tree, 0, key), state.index(state.values[key])
                else:
                    power = 0 if target in state.variables else 1
                    value, index = state.lowered(tree, power), state.indices[target]
                formula_key = f"events.{event_name}.set.{target}"
                value = self.conditions.assigned(value).record_check(checks, formula_key)
                yield Assignment(event_name, target, index, value)

    def any_negative(self) -> Node:
        """Return the condition that a propensity is negative by more than its margin."""
        below = (self.channels[index].rate < -margin for index, margin in self.margins.items())
        return total(below, "or")

    def _stop_conditions(self, negative: Node) -> Iterator[Node]:
        """Yield each reason to end a window. `negative` is the test for negative propensities."""
        symbols = self.symbols
        yield row(Row.MAY_FIRE) & self.fires
        if self.divides is not ONE:
            yield row(Row.MAY_DIVIDE) & self.divides
        yield from (self.dies, self.shrinks, self._outgrown)
        for event_name, trigger in self.triggers.items():
            if trigger is not ZERO:
                was_true = as_boolean(self.state.was_true[event_name])
                yield (was_true & ~trigger) | (~was_true & trigger)
        for step in self._time_jumps:
            yield (step < symbols.at_window_start(step)) | (step > symbols.at_window_start(step))
        if symbols.whole_counts:
            yield negative
        for reported, check in zip(self.reported, self.checks.watched.values(), strict=True):
            yield ~reported & check
        if not symbols.whole_counts and any(channel.jumps for channel in self.channels):
            yield self.state.counts[rows.HAZARD] >= 0
