"""Bounds that spare `wide_step` the costly parts of propensities and stop conditions.

Each sum of counts that a costly function reads gets an interval around its value, as in the
rejection-based algorithm of Thanh, Priami and Zunino (2014). Bounds over those intervals, and over
a part of the window, are kept in rows until a sum or the time leaves its interval. The step
evaluates a costly formula only in the rounds that its bounds leave open.
"""

from ..formulas import Node, apply, substitute, total, walk
from ..formulas.tree import number
from ..model.channels import Channel
from ..model.network import Network
from ..model.symbols import Level
from .thinning import ELAPSED, SPAN, ThinningBounds, is_costly
from .window_bounds import WindowBounds
from .writer import Writer

# The intervals are meant to last for this many rounds, or this fraction of the window if longer.
_ROUNDS, _WINDOW_FRACTION = 24, 1 / 8
_DEVIATIONS = 3  # the radius of an interval, in standard deviations of the sum over those rounds


class FluctuationIntervals:
    """The intervals of one network.

    Attributes:
        rates: the lower and upper bound of each propensity that has a cheap thinning bound.
        may_stop: an upper bound on the stop condition, or None if that condition is not costly.
        initial_rows: the rows that `prepare` must set, and their formulas.
    """

    def __init__(self, network: Network, window: WindowBounds, thinning: ThinningBounds) -> None:
        self._network, self._thinning, self._symbols = network, thinning, network.symbols
        self._counts = set(network.state.counts)
        self._stored: dict[Node, Node] = {}  # the row of each part of the bounds
        self._limits: dict[Node, tuple[Node, Node]] = {}  # the interval of each sum, when renewed
        self.rates: dict[int, tuple[Node, Node]] = {}
        self.may_stop: Node | None = None
        self.initial_rows: dict[Node, Node] = {}
        rates = {j: network.channels[j].rate for j in thinning.use_tight}
        stop = network.quick_stop_condition
        sums = self._sums_in_costly_functions(*rates.values(), stop)
        if not sums or window.has_sensor:
            return
        self._end, self._duration = self._symbols.new_rows(["INTERVAL_END", "INTERVAL_DURATION"])
        duration = apply("max", _ROUNDS / total(thinning.tight), _WINDOW_FRACTION * SPAN)
        self.initial_rows = {self._end: number(-1), self._duration: duration}
        leaves, intervals = {}, {}
        for index, count_sum in enumerate(sums):
            leaves[count_sum], *ends = (
                self._name(f"{stem}_{index}") for stem in ("sum", "low", "high")
            )
            intervals[leaves[count_sum]] = self._limits[count_sum] = ends[0], ends[1]
        bounds = window.between(self._name("early"), self._name("late"), intervals)
        for j, rate in rates.items():
            low, high = map(self._read_from_rows, bounds(substitute(rate, leaves)))
            self.rates[j] = low, high
        if self._sums_in_costly_functions(stop):
            self.may_stop = self._read_from_rows(bounds(substitute(stop, leaves))[1])
        self._radii = self._symbols.numbered_rows("RADIUS", len(sums))
        self.initial_rows |= dict(zip(self._radii, map(self._radius, sums), strict=True))

    def write_renewal(self, out: Writer, now: Node) -> None:
        """Renew the intervals and the bounds, if a sum or the time `now` has left its interval."""
        if not self._limits:
            return
        outside = now > self._end
        for count_sum, (low, high) in self._limits.items():
            outside |= (count_sum < self._row_of(low)) | (count_sum > self._row_of(high))
        with out.if_any(outside):
            out.variable("early", ELAPSED)
            late = out.variable("late", apply("min", now + self._duration, SPAN))
            for (count_sum, (low, high)), radius in zip(
                self._limits.items(), self._radii, strict=True
            ):
                changes = [self._change(count_sum, channel) for channel in self._network.channels]
                falls, rises = min(changes, default=0) < 0, max(changes, default=0) > 0
                out.variable(low.name, apply("max", count_sum - radius, 0) if falls else count_sum)
                out.variable(high.name, count_sum + radius if rises else count_sum)
            out.store({self._end: late} | {target: tree for tree, target in self._stored.items()})
        out.forget(list(self._stored.values()))

    def _name(self, label: str) -> Node:
        return self._symbols.declare(label, Level.PER_REACTION)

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
