"""The value of a tree at a time within the current window, and its bounds over a time interval.

Times are measured from the start of the window. The volume, the DNA content and the clocks never
decrease within a window, so their values at the two ends of an interval bound them. A variable is
bounded by way of its cubic.
"""

from collections.abc import Mapping

from ..formulas import Node, apply, name, substitute
from ..formulas.bounds import Bounds, Interval
from ..formulas.tree import ZERO
from ..model import rows
from ..model.network import Network
from ..model.rows import Row
from ..model.symbols import row

# The time-averaged signal treats the raw signal as linear over one step. A step lasts a second at
# most, in which the curvature from growth is about 10⁻⁸.
MAX_SENSOR_STEP = 1 / 3600
_SENSOR, _SITES, _ELAPSED = name("sensor"), name("sites"), row(Row.ELAPSED)


class WindowBounds:
    """Substitutes times, or intervals of time, into the trees of a network.

    Attributes:
        has_sensor: whether the time-averaged signal is advanced by a formula between reactions.
        over_window: gives the bounds of a tree over the whole window, at the current counts.
        costly_in_time: functions of time that a step should not bound over parts of the window,
            with their bounds over all of it.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._symbols = network, network.symbols
        self.has_sensor = network.state.averaged and self._symbols.whole_counts
        self._cache: dict[Node, dict[Node, Node]] = {}
        self.over_window = self._bounds(ZERO, row(Row.SPAN), {})
        if self.has_sensor:
            # A moving average stays between its current value and the range of the raw signal.
            low, high = self.over_window(network.raw_signal)
            stored = network.state.counts[rows.SENSOR]
            span = apply("min", low, stored), apply("max", high, stored)
            self.over_window = self._bounds(ZERO, row(Row.SPAN), {_SENSOR: span})
        # Where origins fire one by one, each fork has a position of its own. Counting the sites
        # then takes a loop over all forks, and their many passages keep the windows short anyway.
        self.costly_in_time: dict[Node, Interval] = {}
        if network.config.initiation.firing == "independent":
            self.costly_in_time[_SITES] = self.over_window(_SITES)

    def at(self, tree: Node, elapsed: Node) -> Node:
        """Return `tree` at the time `elapsed`."""
        return substitute(tree, self._values_at(elapsed))

    def functions_of_time(self, elapsed: Node) -> set[Node]:
        """Return the volume, the clocks and so on at the time `elapsed`, and their reciprocals."""
        values = [self._values_at(elapsed)[leaf] for leaf in self._symbols.time_dependent]
        return {*values, *(1 / value for value in values)}

    def between(self, early: Node, late: Node, intervals: Mapping[Node, Interval] = {}) -> Bounds:
        """Return bounds from `early` to `late`. Counts not in `intervals` keep their value."""
        if self.has_sensor:
            ends = self._values_at(early)[_SENSOR], self._values_at(late)[_SENSOR]
            intervals = {**intervals, _SENSOR: (apply("min", *ends), apply("max", *ends))}
        return self._bounds(early, late, intervals)

    def _bounds(self, early: Node, late: Node, intervals: Mapping[Node, Interval]) -> Bounds:
        first, last = self._symbols.values_at(early), self._symbols.values_at(late)

        def interval(leaf: Node) -> Interval:
            if cubic := self._symbols.cubics.get(leaf):
                low, high = cubic.bounds(early, late, interval(cubic.start))
                return self._symbols.clipped(leaf, low), self._symbols.clipped(leaf, high)
            return intervals.get(leaf) or (first.get(leaf, leaf), last.get(leaf, leaf))

        return Bounds(interval, self._symbols.ranges)

    def _values_at(self, elapsed: Node) -> dict[Node, Node]:
        if elapsed not in self._cache:
            values = self._cache[elapsed] = self._symbols.values_at(elapsed)
            if self.has_sensor:
                values[_SENSOR] = self._sensor(elapsed, values)
        return self._cache[elapsed]

    def _sensor(self, elapsed: Node, values: Mapping[Node, Node]) -> Node:
        raw, stored = self._network.raw_signal, self._network.state.counts[rows.SENSOR]
        if elapsed is _ELAPSED:
            return stored
        speed = 1 / self._network.config.initiation.sensing_time
        self._symbols.constants["initiation.sensing_speed"] = speed
        early, late = substitute(raw, self._symbols.values_at(_ELAPSED)), substitute(raw, values)
        z = (elapsed - _ELAPSED) * name("initiation.sensing_speed")
        return apply("relaxed_average", stored, early, late, z)
