"""The tables of the sparse step: what it stores, and what it computes again after each reaction."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..compiler.records import BLOCK
from ..formulas import Node, apply, name, walk
from ..formulas.tree import ONE, ZERO, number, where, with_new_args
from ..model import rows
from ..model.channels import Channel
from ..model.network import Network
from ..model.rows import Row
from ..model.symbols import Level, row
from .dependency_graph import DependencyGraph, Tier
from .formula_table import FormulaTable, Operands, Record, integer_tuple
from .thinning import ELAPSED, GROUP, ThinningBounds, burst_scale, tier_lengths
from .window_bounds import WindowBounds
from .writer import SharedStorage, expand_power

# The reactions that change a count with more dependents than this share one list of them.
_HUB_DEPENDENTS = 40
_SENSOR = name("sensor")


class Condition(NamedTuple):
    """A condition that is rarely true, and is tested at a candidate only while it is possible."""

    possible: Node  # anywhere in the window, at the current counts
    holds: Node  # for the candidate


class Conditions(NamedTuple):
    """Conditions as the step stores them."""

    tiers: list[Tier]  # of the sums of `possible`
    tests: FormulaTable  # of `holds`
    records: list[int]  # the position of each condition in `tests`


class SparseTables:
    """Builds the tables for one network.

    Attributes:
        tiers: the upper bounds on the propensities and their sums, from the top down.
        rates: the propensities that depend on time, at the candidate's time.
        stops: the terms of the stop condition.
        undefined: the conditions that a propensity has become undefined as time passed.
        at_window_start, after_rejection: the ranges of `UPDATES` for those two occasions.
        has_hubs: whether any reaction's list of updates is followed by a shared one.
    """

    def __init__(
        self, network: Network, storage: SharedStorage, window: WindowBounds, bounds: ThinningBounds
    ) -> None:
        self._network, self._window, self._symbols = network, window, network.symbols
        self._now, self._burst_uniform = (
            self._symbols.declare(label, Level.PER_REACTION) for label in ("now", "burst_uniform")
        )
        variables = {ELAPSED: "elapsed", self._now: "now", self._burst_uniform: "burst_uniform"}
        self._operands = Operands(storage, variables)
        self._expanded: dict[Node, Node] = {}
        self.graph = graph = DependencyGraph(self._operands)
        upper_bounds = [
            self._expand(where(bounds.use_tight.get(j, ONE), tight, bounds.cheap[j]))
            for j, tight in enumerate(bounds.tight)
        ]
        rates = {
            j: self._expand(window.at(channel.rate, self._now))
            for j, channel in enumerate(network.channels)
            if bounds.time_dependent[j]
        }
        stops = list(self._stop_conditions())
        # The dense step, too, checks a propensity with a cheap bound only when it is drawn.
        undefined = list(self._undefined({j: rates[j] for j in rates if j not in bounds.use_tight}))
        conditions = (tree for condition in (*stops, *undefined) for tree in condition)
        graph.store_shared([*upper_bounds, *rates.values(), *conditions])
        self.tiers = graph.store_sums(upper_bounds, tier_lengths(max(len(upper_bounds), 1)))
        self.stops = self._store_conditions("STOP_TESTS", stops)
        self.undefined = self._store_conditions("UNDEFINED_TESTS", undefined)
        self.rates = FormulaTable("RATES", self._operands, "rate")
        self._rate_records = [
            self.rates.append(self.rates.record([rates[j]])) if j in rates else -1
            for j in range(len(upper_bounds) if rates else 0)
        ]
        self._fill_lists()

    def definitions(self) -> list[str]:
        """Return the source of all tables."""
        tables = [
            ("UPDATES", self.graph.table.entries, "Runs: a template, an end, and arguments."),
            ("LIST_STARTS", self._starts, "Where the updates after each reaction begin."),
            ("SHARED_LISTS", self._shared, "A second list of updates for each reaction, or 0."),
            ("RATES", self.rates.entries, "Propensities: each a template and its arguments."),
            ("RATE_RECORDS", self._rate_records, "Each reaction's position in RATES, or -1."),
        ]
        for _, tests, records in (self.stops, self.undefined):
            tables += [
                (tests.label, tests.entries, "Conditions: each a template and its arguments."),
                (f"{tests.label}_RECORDS", records, "The position of each condition."),
            ]
        return [line for table in tables for line in integer_tuple(*table)]

    def _expand(self, tree: Node) -> Node:
        """Expand powers as `Writer` does, which could not see that an exponent is constant."""
        level, expanded = self._symbols.level, self._expanded
        for node in walk(tree, done=expanded):
            if level(node) <= Level.PER_WINDOW:
                expanded[node] = node
            elif (product := expand_power(node, level)) is not node:
                expanded[node] = self._expand(product)
            else:
                expanded[node] = with_new_args(node, expanded)
        return expanded[tree]

    def _stop_conditions(self) -> Iterator[Condition]:
        window, until_now = self._window, self._window.between(ELAPSED, self._now)
        for term in _alternatives(self._network.quick_stop_condition):
            possible, holds = window.over_window(term)[1], until_now(term)[1]
            if not self._network.depends_on_time(term):
                holds = ONE
            elif window.has_sensor and _SENSOR in walk(term):
                possible = ONE  # the average changes in every round, and with it this bound
            if possible is not ZERO:
                yield Condition(self._expand(possible), self._expand(holds))

    def _undefined(self, rates: dict[int, Node]) -> Iterator[Condition]:
        """A propensity's bound ignores where it is undefined, so it might never be drawn there."""
        for j, rate in rates.items():
            is_undefined = self._network.conditions.is_undefined(self._network.channels[j].rate)
            if (possible := self._window.over_window(is_undefined)[1]) is not ZERO:
                yield Condition(self._expand(possible), ~apply("eq", rate, rate))

    def _store_conditions(self, label: str, conditions: Sequence[Condition]) -> Conditions:
        tests = FormulaTable(label, self._operands, "holds")
        if not conditions:
            return Conditions([], tests, [])
        lengths = [len(conditions)]
        while lengths[-1] > GROUP:
            lengths.append(-(-lengths[-1] // GROUP))
        tiers = self.graph.store_sums([condition.possible for condition in conditions], lengths)
        records = [tests.append(tests.record([condition.holds])) for condition in conditions]
        return Conditions(tiers, tests, records)

    def _fill_lists(self) -> None:
        """List the records to evaluate at the start of a window, and after each round."""
        graph, table, channels = self.graph, self.graph.table, self._network.channels
        sensor: list[int] = []
        every_round: list[Record] = []
        if self._window.has_sensor:
            sensor = [self._word(self._network.state.counts[rows.SENSOR])]
            average = self._expand(self._window.at(_SENSOR, self._now))
            every_round = [table.record([average], sensor)]
        lists, of_hubs = [], []
        for index, channel in enumerate(channels):
            new_values = self._changes(index, channel)
            words = list(map(self._word, new_values))
            changes = [table.record(list(new_values.values()), words)] if words else []
            changed = sensor + words
            hubs = [word for word in changed if len(graph.dependents(word)) > _HUB_DEPENDENTS]
            of_hubs.append(self._dependents(hubs))
            others = self._dependents(changed) - of_hubs[-1]
            lists.append(every_round + changes + graph.updates(others))
        distinct = dict.fromkeys(filter(None, of_hubs))
        numbers = {words: index for index, words in enumerate(distinct, len(lists))}
        self.has_hubs = bool(numbers)
        self._shared = [numbers.get(words, 0) for words in of_hubs] if numbers else []
        lists += map(graph.updates, numbers)
        lists += [every_round + graph.updates(self._dependents(sensor)), graph.updates()]
        self._starts = [0]
        for records in lists:
            table.append_list(records)
            self._starts.append(len(table.entries))
        self.after_rejection, self.at_window_start = self._starts[-3:-1], self._starts[-2:]

    def _changes(self, index: int, channel: Channel) -> dict[Node, Node]:
        """Return the new value of each row that a reaction changes."""
        exponential = apply("exponential", self._burst_uniform)
        times = 1 + apply("floor", exponential * burst_scale(channel, self._symbols))
        counts = self._network.state.counts
        changes = {counts[i]: amount * times for i, amount in channel.changes.items()}
        if channel.jumps or channel.interrupts:
            changes[row(Row.JUMP)] = number(index + 1)
        return {target: target + change for target, change in changes.items()}

    def _dependents(self, words: Sequence[int]) -> frozenset[int]:
        return frozenset[int]().union(*map(self.graph.dependents, words))

    def _word(self, leaf: Node) -> int:
        return BLOCK * self._symbols.rows[leaf.name]


def _alternatives(condition: Node) -> list[Node]:
    """Return the distinct terms of `a or b or ...`."""
    seen, stack = dict[Node, None](), [condition]
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            stack += reversed(node.args) if node.op == "or" else ()
    return [node for node in seen if node.op != "or"]
