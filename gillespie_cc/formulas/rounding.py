"""Comparisons, `floor` and `ceil` for which numbers that differ only by rounding are equal.

The tolerance is relative to the terms that a value was computed from, as in a running error
analysis (Higham 2002, Accuracy and Stability of Numerical Algorithms, section 3.3). So
`x - 1.1 == 0` means the same as `x == 1.1`.
"""

from collections.abc import Callable, Mapping

from .bounds import Bounds
from .operations import LOGARITHMS
from .tree import ONE, ZERO, Node, apply, apply_keeping_nan, total, walk, where

# 64 to 128 units in the last place. Whole numbers stay distinct up to 7e13.
ROUNDING = 2.0**-46
COMPARISONS = ("lt", "le", "eq")
ROUNDINGS = ("floor", "ceil")
_LARGEST_MARGIN, _LARGEST_MARGIN_OF_A_WHOLE = 1e290, 0.25


class Tolerance:
    """Args:
    ranges: bounds that hold at all times.
    level: how often a tree changes. A margin goes with the side that changes less often.
    differences: for each name that is itself a difference, the size of its terms.
    """

    def __init__(
        self, ranges: Bounds, level: Callable[[Node], int], differences: Mapping[Node, Node]
    ) -> None:
        self._ranges, self._level = ranges, level
        self._cancelled = dict(differences)

    def cancelled(self, tree: Node) -> Node:
        """The size of what may cancel in `tree`. Its error is relative to this plus its value."""
        for node in walk(tree, done=self._cancelled):
            self._cancelled[node] = self._cancelled_in(node) if node.args else ZERO
        return self._cancelled[tree]

    def margin(self, left: Node, right: Node, relative: float) -> Node:
        """By how much two sides may differ, and count as equal."""
        size = _size(self._slower(left, right)) + self.cancelled(left) + self.cancelled(right)
        return self.limited(relative * size)

    def limited(self, margin: Node) -> Node:
        """Finite, and zero where it is undefined."""
        if self._ranges(margin)[1].value <= _LARGEST_MARGIN:
            return margin
        return apply("min", apply("max", margin, 0), _LARGEST_MARGIN)

    def tolerant(self, op: str, arguments: tuple[Node, ...], margin: Node) -> Node:
        """The comparison or rounding `op`, given the `margin` of its first and last argument."""
        left, right = arguments[0], arguments[-1]
        if margin is ZERO:
            return apply(op, *arguments)
        if op in ROUNDINGS:
            margin = apply("min", margin, _LARGEST_MARGIN_OF_A_WHOLE)
            return apply(op, left + margin if op == "floor" else left - margin)

        def below(low: Node, high: Node, allowed: Node) -> tuple[Node, Node]:
            if self._slower(low, high) is low:
                return low - allowed, high
            return low, high + allowed

        if op == "lt":
            return apply("lt", *reversed(below(right, left, margin)))
        at_most = apply("le", *below(left, right, margin))
        return at_most if op == "le" else at_most & apply("le", *below(right, left, margin))

    def _slower(self, left: Node, right: Node) -> Node:
        return left if self._level(left) <= self._level(right) else right

    def _cancelled_in(self, node: Node) -> Node:
        a, b = node.args[0], node.args[-1]
        in_a, in_b = self._cancelled[a], self._cancelled[b]
        match node.op:
            case "add" | "sub":
                adds_up = node.op == "add" and all(map(self._ranges.never_negative, node.args))
                if adds_up or ZERO in node.args:
                    return in_a + in_b
                return in_a + in_b + apply("min", _size(a), _size(b))
            case "neg" | "abs" | "min" | "max":
                return total(dict.fromkeys((in_a, in_b)))
            case "mul":
                return in_a * _size(b) + _size(a) * in_b
            case "div":
                return in_a / _size(b)
            case "pow" if b.op == "number" and b.value >= 1:
                return in_a * b * _size(a) ** (b - 1)
            case "where":
                return where(a, self._cancelled[node.args[1]], in_b)
            case "sin" | "cos":
                return in_a + _size(a)
        return ONE if node.op in LOGARITHMS else ZERO


def _size(tree: Node) -> Node:
    return apply("abs", tree)


def whole_if_close(tree: Node) -> Node:
    nearest = apply("floor", tree + 0.5)
    return where(_size(tree - nearest) <= ROUNDING * _size(tree), nearest, tree)


def applied_to_literals(op: str, *arguments: Node) -> Node:
    """As `apply`, which computes at once what has no names. That must be tolerant too."""
    if op not in (*COMPARISONS, *ROUNDINGS) or any(node.op != "number" for node in arguments):
        return apply(op, *arguments)
    if op in ROUNDINGS:
        return apply(op, whole_if_close(arguments[0]))
    left, right = arguments
    smaller = min(abs(left.value), abs(right.value))
    is_close = abs(left.value - right.value) < ROUNDING * smaller
    return apply_keeping_nan(op, left, left if is_close else right)
