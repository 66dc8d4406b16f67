"""What comparisons, `floor` and `ceil` mean in a model, whatever its method and system size."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..formulas import Node, apply, name, walk
from ..formulas.operations import STEPS
from ..formulas.rounding import COMPARISONS, ROUNDING, ROUNDINGS, Tolerance
from ..formulas.tree import ZERO, where
from ..formulas.undefined import Undefined
from .rows import Row
from .state import State
from .symbols import row

# Relative. A solver's step must be able to land within it.
_EQUAL_AMOUNTS = 1e-12
# Wider than that, so that what an event reads agrees with the condition that set it off.
_EQUAL_WHEN_READ = 4e-12
# Relative to the terms of a propensity. An amount's error of 10⁻⁸ per step adds up to less.
_SOLVER_ERROR = 1e-6
_NEGLIGIBLE_RATE = 1e-20  # per hour, in units of the model's amounts


class Formula(NamedTuple):
    tree: Node
    hides_undefined: Node  # true where a condition in it meets an undefined value


class Conditions:
    """All trees here are in terms of rows; see `State.lowered`."""

    def __init__(self, state: State) -> None:
        self._symbols = symbols = state.symbols
        self._moving = {*symbols.moving, name("sensor")}
        self._amounts = set() if symbols.whole_counts else set(state.counts)
        self._varying: dict[Node, tuple[bool, bool]] = {}
        birth = apply("abs", row(Row.BIRTH_TIME))
        clocks = dict.fromkeys(("since_initiation", "since_termination"), birth + name("age"))
        clocks |= {"age": birth, "dna": apply("abs", row(Row.DNA_AT_ZERO))}
        differences = {name(key): size for key, size in clocks.items()}
        self.tolerance = Tolerance(symbols.ranges, symbols.level, differences)
        self._undefined = Undefined(symbols.ranges)

    def watched(self, tree: Node) -> Formula:
        """For a formula whose every change a method must meet at its time."""
        return self._interpreted(tree, self._tolerance_when_watched)

    def read(self, tree: Node) -> Formula:
        """For a formula that is read at given times, as an observable is."""
        return self._interpreted(tree, self._tolerance_when_read)

    def assigned(self, tree: Node) -> Formula:
        """As `read`. When `X >= a` has just turned true, `X - a` is not negative."""
        value, hides_undefined = self.read(tree)
        if (margin := self._margin_at_zero(value)) is not ZERO:
            value = where((value < 0) & (value >= -margin), 0, value)
        return Formula(value, hides_undefined)

    def is_undefined(self, tree: Node) -> Node:
        return self._undefined(tree)

    def is_continuous(self, step: Node) -> bool:
        """Whether an argument of the comparison or rounding `step` changes continuously."""
        return any(any(self._varies(argument)) for argument in step.args)

    def holds_for_instants(self, node: Node) -> bool:
        """Whether `node` is a comparison that may be true for no longer than rounding lasts."""
        return (node.op == "eq" or _may_touch(node)) and self.is_continuous(node)

    def equates(self, tree: Node, amounts: set[Node]) -> bool:
        """Whether `tree` asks if a continuous function of `amounts` has a value other than 0."""
        reading = set(amounts)
        for node in walk(tree):
            if node.op == "eq" and not reading.isdisjoint(node.args):
                if not (ZERO in node.args and amounts.intersection(node.args)):
                    return True
            elif node.op not in STEPS and not reading.isdisjoint(node.args):
                reading.add(node)
        return False

    def rate_margin(self, rate: Node, amount_scale: float) -> Node:
        """How far below zero rounding, or the solver's error, can take a propensity."""
        cancelled = self.tolerance.cancelled(rate)
        if cancelled is not ZERO and self._amounts.intersection(walk(rate)):
            margin = _SOLVER_ERROR * cancelled + _NEGLIGIBLE_RATE * amount_scale
            return self.tolerance.limited(margin)
        return self.tolerance.limited(ROUNDING * cancelled)

    def _varies(self, tree: Node) -> tuple[bool, bool]:
        """Whether it changes continuously with time, and with the mean-field amounts."""
        for node in walk(tree, done=self._varying):
            parts = [self._varying[argument] for argument in node.args if node.op not in STEPS]
            self._varying[node] = (
                node in self._moving or any(part[0] for part in parts),
                node in self._amounts or any(part[1] for part in parts),
            )
        return self._varying[tree]

    def _margin_at_zero(self, tree: Node) -> Node:
        relative = _EQUAL_WHEN_READ if any(self._varies(tree)) else ROUNDING
        return self.tolerance.limited(2 * relative * self.tolerance.cancelled(tree))

    def _radicand(self, tree: Node) -> Node:
        """Zero in place of what is negative by rounding: `X >= a` must guard `sqrt(X - a)`."""
        if (margin := self._margin_at_zero(tree)) is ZERO:
            return tree
        return apply("max", apply("min", 0, tree + margin), tree)

    def _tolerance_when_read(self, step: Node) -> float:
        return _EQUAL_WHEN_READ if self.is_continuous(step) else ROUNDING

    def _tolerance_when_watched(self, step: Node) -> float:
        """Zero where time crosses a threshold, since that would only shift the crossing."""
        in_time, in_amounts = map(any, zip(*map(self._varies, step.args), strict=True))
        if ZERO in step.args and not any(side.args for side in step.args):
            return 0.0  # a clock that stands at zero does so exactly
        if step.op == "eq":
            return _EQUAL_AMOUNTS if in_amounts else ROUNDING
        return ROUNDING if _may_touch(step) or not in_time else 0.0

    def _interpreted(self, tree: Node, tolerance_of: Callable[[Node], float]) -> Formula:
        known: dict[Node, Formula] = {}
        for node in walk(tree):
            if not node.args:
                known[node] = Formula(node, ZERO)
                continue
            arguments = tuple(known[argument].tree for argument in node.args)
            inner = [known[argument].hides_undefined for argument in node.args]
            compares = node.op in COMPARISONS and node.args[0] is not node.args[1]
            if compares or node.op in ROUNDINGS:
                changed = self._step(node, arguments, tolerance_of(node))
            elif node.op == "sqrt" or (node.op == "pow" and node.args[1].value % 1):
                changed = apply(node.op, self._radicand(arguments[0]), *arguments[1:])
            else:
                changed = node if arguments == node.args else apply(node.op, *arguments)
            known[node] = Formula(changed, self._undefined.hidden(node.op, arguments, inner))
        return known[tree]

    def _step(self, step: Node, arguments: tuple[Node, ...], relative: float) -> Node:
        margin = self.tolerance.margin(arguments[0], arguments[-1], relative)
        if step.op in COMPARISONS and self.is_continuous(step):
            # Bounds ignore where a value is undefined. An infinity shows them that this is false.
            left, right = arguments
            arguments = (
                where(self._undefined(left), math.inf, left),
                where(self._undefined(right), -math.inf, right),
            )
        return self.tolerance.tolerant(step.op, arguments, margin)


def _may_touch(step: Node) -> bool:
    """A remainder, such as time - floor(time), touches its limit and does not cross it."""
    return step.op in COMPARISONS and any(node.op in ROUNDINGS for node in walk(step))
