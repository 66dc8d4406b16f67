"""Bounds that spare the exact steps the costly parts of propensities and stop conditions.

Each sum of counts that a costly function reads gets an interval around its value, as in the
rejection-based algorithm of Thanh, Priami and Zunino (2014). Bounds over those intervals, and over
a part of the window, are kept in rows until a sum or the time leaves its interval. A step
evaluates a costly formula only in the rounds that its bounds leave open.
"""

from typing import NamedTuple

from ..formulas import Node, apply, substitute, total, walk
from ..formulas.tree import ZERO, number
from ..model.channels import Channel
from ..model.network import Network
from ..model.symbols import Level
from .thinning import ELAPSED, INFINITE, SPAN, ThinningBounds, is_costly
from .window_bounds import WindowBounds
from .writer import Writer, expand_power

# The intervals are meant to last for this many rounds, or this fraction of the window if longer.
_ROUNDS, _WINDOW_FRACTION = 24, 1 / 8
_DEVIATIONS = 3  # the radius of an interval, in standard deviations of the sum over those rounds


class _Interval(NamedTuple):
    low: Node  # the variables that hold its ends while it is renewed
    high: Node
    radius: Node  # a row


class FluctuationIntervals:
    """The intervals of one network. There are none if it has no costly function of counts.

    Attributes:
        rates: the lower and upper bound of each propensity that has a cheap thinning bound.
        may_stop: an upper bound on the stop condition, or None if that condition is not costly.
        end: the time until which these bounds hold.
        is_outside: the condition that a sum has left its interval.
        suit_many_lanes: whether at most half of the reactions change a sum. Otherwise some lane
            of a wide vector leaves its intervals in too many rounds, unless they spare it a loop
            over all forks.
        initial_rows: the rows that `prepare` must set, and their formulas.
    """

    def __init__(self, network: Network, window: WindowBounds, thinning: ThinningBounds) -> None:
        self._network, self._thinning, self._symbols = network, thinning, network.symbols
        self._counts = set(network.state.counts)
        self._stored: dict[Node, Node] = {}  # the row of each part of the bounds
        self._intervals: dict[Node, _Interval] = {}
        self.rates: dict[int, tuple[Node, Node]] = {}
        self.may_stop: Node | None = None
        self.end, self.is_outside, self.suit_many_lanes = INFINITE, ZERO, False
        self.initial_rows: dict[Node, Node] = {}
        rates = {j: network.channels[j].rate for j in thinning.use_tight}
        stop = network.quick_stop_condition
        sums = self._sums_in_costly_functions(*rates.values(), stop)
        is_worthwhile = any(map(self._is_slow_function, walk(*rates.values(), stop)))
        is_worthwhile |= bool(window.costly_in_time)
        if not sums or not is_worthwhile or window.has_sensor:
            return
        changing = [
            any(self._change(each, channel) for each in sums) for channel in network.channels
        ]
        self.suit_many_lanes = 2 * sum(changing) <= len(changing) or bool(window.costly_in_time)
        self.end, self._duration = self._symbols.new_rows(["INTERVAL_END", "INTERVAL_DURATION"])
        duration = apply("max", _ROUNDS / total(thinning.tight), _WINDOW_FRACTION * SPAN)
        self.initial_rows = {self.end: number(-1), self._duration: duration}
        leaves = {count_sum: self._add_interval(count_sum) for count_sum in sums}
        ends = {leaves[count_sum]: self._intervals[count_sum][:2] for count_sum in sums}
        early, late = self._name("early"), self._name("late")
        bounds = window.between(early, late, window.costly_in_time | ends)
        for j, rate in rates.items():
            low, high = map(self._read_from_rows, bounds(substitute(rate, leaves)))
            self.rates[j] = low, high
        if self._sums_in_costly_functions(stop):
            self.may_stop = self._read_from_rows(bounds(substitute(stop, leaves))[1])

    def write_renewal(self, out: Writer, now: Node, scale: float = 1) -> None:
        """Renew the intervals and bounds, from the lane's time until after `now`.

        With a `scale` above 1 they last that many times as long, and are renewed at any call in
        their last part. Otherwise they are renewed when a sum or `now` has left its interval.
        """
        if not self._intervals:
            return
        with out.if_any(self.is_outside | (now + (scale - 1) * self._duration > self.end)):
            out.line("# Renew the bounds on the costly formulas.")
            out.variable("early", ELAPSED)
            late = out.variable("late", apply("min", now + scale * self._duration, SPAN))
            for count_sum, (low, high, radius) in self._intervals.items():
                changes = [self._change(count_sum, channel) for channel in self._network.channels]
                below = scale * radius if min(changes, default=0) < 0 else ZERO
                above = scale * radius if max(changes, default=0) > 0 else ZERO
                out.variable(low.name, apply("max", count_sum - below, 0))
                out.variable(high.name, count_sum + above)
            out.store({self.end: late} | {target: tree for tree, target in self._stored.items()})
        out.forget(list(self._stored.values()))

    def _add_interval(self, count_sum: Node) -> Node:
        """Give a sum of counts an interval, and return the name that stands for the sum."""
        index = len(self._intervals)
        low, high = self._name(f"lowest_{index}"), self._name(f"highest_{index}")
        radius = self._symbols.new_rows([f"INTERVAL_RADIUS_{index}"])[0]
        self._intervals[count_sum] = _Interval(low, high, radius)
        self.initial_rows[radius] = self._radius(count_sum)
        self.is_outside |= (count_sum < self._row_of(low)) | (count_sum > self._row_of(high))
        return self._name(f"sum_{index}")

    def _name(self, label: str) -> Node:
        return self._symbols.declare(label, Level.PER_REACTION)

    def _is_slow_function(self, node: Node) -> bool:
        """A power that becomes a few multiplications is faster to evaluate than to bound."""
        expanded = expand_power(node, self._symbols.level)
        is_product = expanded is not node and expanded.op != "constant_power"
        return is_costly(node, self._symbols) and not is_product

    def _sums_in_costly_functions(self, *trees: Node) -> list[Node]:
        """Return the largest sums of counts within the arguments of costly functions."""
        sums: set[Node] = set()
        inside = list(walk(*(node for node in walk(*trees) if is_costly(node, self._symbols))))
        for node in inside:
            if node in self._counts or (node.op == "add" and sums.issuperset(node.args)):
                sums.add(node)
        operands = (argument for node in inside if node not in sums for argument in node.args)
        return [node for node in dict.fromkeys(operands) if node in sums]

    def _change(self, count_sum: Node, channel: Channel) -> float:
        counts = self._network.state.counts
        changes = {counts[index]: amount for index, amount in channel.changes.items()}
        for node in walk(count_sum):
            if node.args:
                changes[node] = sum(changes.get(argument, 0.0) for argument in node.args)
        return changes.get(count_sum, 0.0)

    def _radius(self, count_sum: Node) -> Node:
        bounds, channels = self._thinning.tight, self._network.channels
        squares = (self._change(count_sum, channel) ** 2 for channel in channels)
        variance = total(bound * square for bound, square in zip(bounds, squares, strict=True))
        # `max` also replaces the NaN of a cell in which nothing can happen.
        return apply("max", apply("sqrt", _DEVIATIONS**2 * _ROUNDS * variance / total(bounds)), 1)

    def _read_from_rows(self, bound: Node) -> Node:
        """Replace each largest part of `bound` that reads no count by a row."""
        reads_count: dict[Node, None] = {}
        for node in walk(bound):
            if node in self._counts or any(argument in reads_count for argument in node.args):
                reads_count[node] = None
        parts = [bound, *(argument for node in reads_count for argument in node.args)]
        level = self._symbols.level
        stored = (
            part for part in parts if part not in reads_count and level(part) > Level.PER_WINDOW
        )
        return substitute(bound, {part: self._row_of(part) for part in stored})

    def _row_of(self, tree: Node) -> Node:
        if tree not in self._stored:
            self._stored[tree] = self._symbols.new_rows([f"INTERVAL_BOUND_{len(self._stored)}"])[0]
        return self._stored[tree]
