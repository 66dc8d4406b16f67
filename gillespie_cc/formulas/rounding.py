"""Comparisons, `floor` and `ceil` that treat numbers as equal if they differ only by rounding.

The tolerance is relative to the terms that a value was computed from, as in a running error
analysis (Higham 2002, Accuracy and Stability of Numerical Algorithms, section 3.3). So the
condition `x - 1.1 == 0` means the same as `x == 1.1`.
"""

from collections.abc import Callable, Mapping

from .bounds import Bounds
from .operations import LOGARITHMS
from .tree import ONE, ZERO, Node, apply, apply_keeping_nan, total, walk, where

# This relative tolerance is 64 to 128 units in the last place. Integers stay distinct up to 7e13.
ROUNDING_TOLERANCE = 2.0**-46
COMPARISONS = ("lt", "le", "eq")
ROUNDINGS = ("floor", "ceil")
_MAX_MARGIN, _MAX_INTEGER_MARGIN = 1e290, 0.25


class Tolerance:
    """Builds formulas for the margin within which two values count as equal.

    Args:
        ranges: numerical bounds that hold at all times.
        level: how often a tree changes. The margin is added to the side of a comparison that
            changes less often, where it can be precomputed.
        differences: for each name that is itself computed as a difference, the size of its terms.
    """

    def __init__(
        self, ranges: Bounds, level: Callable[[Node], int], differences: Mapping[Node, Node]
    ) -> None:
        self._ranges, self._level = ranges, level
        self._cache = dict(differences)

    def cancellation(self, tree: Node) -> Node:
        """Return the size of the terms that may cancel in `tree`.

        The rounding error of `tree` is proportional to this size plus its own absolute value.
        """
        for node in walk(tree, done=self._cache):
            self._cache[node] = self._cancellation_in(node) if node.args else ZERO
        return self._cache[tree]

    def margin(self, left: Node, right: Node, relative: float) -> Node:
        """Return by how much `left` and `right` may differ and still count as equal."""
        size = _magnitude(self._slower(left, right))
        return self.clamp(relative * (size + self.cancellation(left) + self.cancellation(right)))

    def clamp(self, margin: Node) -> Node:
        """Limit a margin to finite values, and make it zero where it is undefined."""
        if self._ranges.at_most(margin, _MAX_MARGIN):
            return margin
        return apply("min", apply("max", margin, 0), _MAX_MARGIN)

    def apply_with_margin(self, op: str, arguments: tuple[Node, ...], margin: Node) -> Node:
        """Build the comparison, `floor` or `ceil` named `op`, with an absolute tolerance."""
        left, right = arguments[0], arguments[-1]
        if margin is ZERO:
            return apply(op, *arguments)
        if op in ROUNDINGS:
            margin = apply("min", margin, _MAX_INTEGER_MARGIN)
            return apply(op, left + margin if op == "floor" else left - margin)

        def widened(low: Node, high: Node, allowed: Node) -> tuple[Node, Node]:
            if self._slower(low, high) is low:
                return low - allowed, high
            return low, high + allowed

        if op == "lt":
            return apply("lt", *reversed(widened(right, left, margin)))
        at_most = apply("le", *widened(left, right, margin))
        return at_most if op == "le" else at_most & apply("le", *widened(right, left, margin))

    def _slower(self, left: Node, right: Node) -> Node:
        return left if self._level(left) <= self._level(right) else right

    def _cancellation_in(self, node: Node) -> Node:
        a, b = node.args[0], node.args[-1]
        in_a, in_b = self._cache[a], self._cache[b]
        match node.op:
            case "add" | "sub":
                same_sign = node.op == "add" and all(map(self._ranges.never_negative, node.args))
                if same_sign or ZERO in node.args:
                    return in_a + in_b
                return in_a + in_b + apply("min", _magnitude(a), _magnitude(b))
            case "neg" | "abs" | "min" | "max":
                return total(dict.fromkeys((in_a, in_b)))
            case "mul":
                return in_a * _magnitude(b) + _magnitude(a) * in_b
            case "div":
                return in_a / _magnitude(b)
            case "pow" if b.op == "number" and b.value >= 1:
                return in_a * b * _magnitude(a) ** (b - 1)
            case "where":
                return where(a, self._cache[node.args[1]], in_b)
            case "sin" | "cos":
                return in_a + _magnitude(a)
        return ONE if node.op in LOGARITHMS else ZERO


def _magnitude(tree: Node) -> Node:
    return apply("abs", tree)


def snap_to_integer(tree: Node) -> Node:
    nearest = apply("floor", tree + 0.5)
    return where(_magnitude(tree - nearest) <= ROUNDING_TOLERANCE * _magnitude(tree), nearest, tree)


def apply_with_tolerance(op: str, *arguments: Node) -> Node:
    """Like `apply`, but use the tolerance when a comparison or rounding of numbers is folded."""
    if op not in (*COMPARISONS, *ROUNDINGS) or any(node.op != "number" for node in arguments):
        return apply(op, *arguments)
    if op in ROUNDINGS:
        return apply(op, snap_to_integer(arguments[0]))
    left, right = arguments
    smaller = min(abs(left.value), abs(right.value))
    is_close = abs(left.value - right.value) < ROUNDING_TOLERANCE * smaller
    return apply_keeping_nan(op, left, left if is_close else right)
