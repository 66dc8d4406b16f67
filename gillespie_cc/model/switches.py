"""Propensities that jump where a mean-field amount crosses a threshold.

Where the rates on both sides push towards the threshold, the amount stays on it: a sliding mode
(Filippov 1988, Differential Equations with Discontinuous Righthand Sides). A solver would cross it
back and forth without end. It then takes other propensities, in which each jump is a straight ramp
over a thin boundary layer. Their solution tends to Filippov's as the layer narrows.
"""

from ..formulas import Node, apply, substitute, total, walk
from ..formulas.rounding import ROUNDINGS
from ..formulas.tree import ONE, ZERO, where
from .conditions import Conditions
from .symbols import Level, Symbols

_LAYER = 1e-7  # of the threshold
_LAYER_AT_ZERO = 1e-12  # in units of the model's amounts
_NEAR = 1000  # layers
_MOST_RAMPS = 32  # in one propensity


class Switches:
    def __init__(self, conditions: Conditions, symbols: Symbols, amount_scale: float) -> None:
        self._conditions, self._level = conditions, symbols.level
        self._least_layer = _LAYER_AT_ZERO * amount_scale
        self._nearest_wholes: set[Node] = set()

    def within(self, *trees: Node) -> list[Node]:
        """The comparisons and roundings at which `trees` may jump, the innermost first."""
        return [
            node
            for node in walk(*trees)
            if node.op in ("lt", "le", *ROUNDINGS)
            and self._level(node) == Level.COUNTED
            and node not in self._nearest_wholes
            and self._conditions.is_continuous(node)
        ]

    def any_near(self, switches: list[Node]) -> Node:
        """True if one of them is close to its threshold."""
        comparisons = [self._as_comparison(switch)[0] for switch in switches]
        return total((apply("abs", self._depth(node)) <= _NEAR for node in comparisons), "or")

    def smoothed(self, rate: Node) -> Node:
        """With ramps for its jumps. One with too many of them is returned as it is."""
        ramps = 0

        def expanded(tree: Node) -> Node:
            nonlocal ramps
            if ramps > _MOST_RAMPS or not (switches := self.within(tree)):
                return tree
            ramps += 1
            comparison, if_false = self._as_comparison(switch := switches[0])
            on, off = (
                expanded(substitute(tree, {switch: if_false + step})) for step in (ONE, ZERO)
            )
            # The ramp lies to one side, so that the threshold itself keeps its value.
            share = self._depth(comparison) + (ONE if comparison.op == "le" else ZERO)
            return where(share >= 1, on, where(share > 0, off + share * (on - off), off))

        smooth = expanded(rate)
        return smooth if ramps <= _MOST_RAMPS else rate

    def _as_comparison(self, switch: Node) -> tuple[Node, Node]:
        """Near its jump, a switch is the second of these, plus 1 where the first holds."""
        if switch.op not in ROUNDINGS:
            return switch, ZERO
        (value,) = switch.args
        self._nearest_wholes.add(nearest := apply("floor", value + 0.5))
        if switch.op == "floor":
            return nearest <= value, nearest - 1
        return nearest < value, nearest

    def _depth(self, comparison: Node) -> Node:
        """How far it is from turning false, in layers."""
        left, right = comparison.args
        layer = self._conditions.tolerance.margin(left, right, _LAYER) + self._least_layer
        return (right - left) / layer
