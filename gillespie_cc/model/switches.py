"""Propensities that jump where a mean-field amount crosses a threshold.

If the rates on both sides push towards the threshold, the amount stays on it. This is a sliding
mode (Filippov 1988, Differential Equations with Discontinuous Righthand Sides), in which a solver
would cross the threshold back and forth endlessly. The solver then uses smoothed propensities, in
which each jump is a linear ramp over a thin boundary layer. Their solution tends to Filippov's as
the layer narrows.
"""

from ..formulas import Node, apply, substitute, total, walk
from ..formulas.rounding import ROUNDINGS
from ..formulas.tree import ONE, ZERO, where
from .conditions import Conditions
from .symbols import Level, Symbols

_LAYER_WIDTH = 1e-7  # relative to the threshold
MIN_LAYER_WIDTH = 1e-12  # for a threshold at zero, in units of the model's amounts
_NEAR_DISTANCE = 1000  # in layer widths
_MAX_RAMPS = 32  # in one propensity


class Switches:
    def __init__(self, conditions: Conditions, symbols: Symbols, amount_scale: float) -> None:
        self._conditions, self._level = conditions, symbols.level
        self._ranges = symbols.ranges
        self._min_width = MIN_LAYER_WIDTH * amount_scale
        self._nearest_integers: set[Node] = set()

    def find(self, *trees: Node) -> list[Node]:
        """Return the comparisons and roundings at which `trees` may jump, the innermost first."""
        return [
            node
            for node in walk(*trees)
            if (node.op in ("lt", "le", *ROUNDINGS) or self._tests_exhaustion(node))
            and self._level(node) == Level.PER_REACTION
            and node not in self._nearest_integers
            and self._conditions.is_continuous(node)
        ]

    def _tests_exhaustion(self, node: Node) -> bool:
        """Return whether `node` is x == 0, for an amount x that is never negative."""
        is_test = node.op == "eq" and ZERO in node.args and not total(node.args).args
        return is_test and self._ranges.never_negative(total(node.args))

    def any_near(self, switches: list[Node]) -> Node:
        """Return the condition that one of the switches is close to its threshold."""
        comparisons = [self._as_comparison(switch)[0] for switch in switches]
        distances = (apply("abs", self._distance_in_layers(node)) for node in comparisons)
        return total((distance <= _NEAR_DISTANCE for distance in distances), "or")

    def smoothed(self, rate: Node) -> Node:
        """Replace the jumps in `rate` by ramps, unless there are too many of them."""
        ramps = 0

        def expanded(tree: Node) -> Node:
            nonlocal ramps
            if ramps > _MAX_RAMPS or not (switches := self.find(tree)):
                return tree
            ramps += 1
            comparison, if_false = self._as_comparison(switch := switches[0])
            on, off = (
                expanded(substitute(tree, {switch: if_false + step})) for step in (ONE, ZERO)
            )
            # The ramp lies to one side, so that the threshold itself keeps its value.
            share = self._distance_in_layers(comparison) + (ONE if comparison.op == "le" else ZERO)
            return where(share >= 1, on, where(share > 0, off + share * (on - off), off))

        smooth = expanded(rate)
        return smooth if ramps <= _MAX_RAMPS else rate

    def _as_comparison(self, switch: Node) -> tuple[Node, Node]:
        """Return (comparison, base) such that, near its jump, the switch is base + comparison."""
        if switch.op == "eq":
            return total(switch.args) <= 0, ZERO
        if switch.op not in ROUNDINGS:
            return switch, ZERO
        (value,) = switch.args
        self._nearest_integers.add(nearest := apply("floor", value + 0.5))
        if switch.op == "floor":
            return nearest <= value, nearest - 1
        return nearest < value, nearest

    def _distance_in_layers(self, comparison: Node) -> Node:
        """Return how far the comparison is from turning false, in layer widths."""
        left, right = comparison.args
        layer = self._conditions.tolerance.margin(left, right, _LAYER_WIDTH) + self._min_width
        return (right - left) / layer
