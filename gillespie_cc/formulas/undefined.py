"""Formulas that tell where another formula is undefined (NaN).

Interval arithmetic cannot see a NaN inside an interval. So the conditions here test the arguments
of each operation, as in `x < 0` for `sqrt(x)`, and these tests can be bounded like any other
formula.
"""

import math

from .bounds import Bounds
from .operations import BOOLEAN_OPS, LOGARITHMS
from .rounding import COMPARISONS
from .tree import ZERO, Node, apply, as_boolean, is_odd, number, total, walk


class Undefined:
    """Builds these conditions. `ranges` hold at all times, and rule out most cases in advance."""

    def __init__(self, ranges: Bounds) -> None:
        self._ranges = ranges
        self._cache: dict[Node, Node] = {}

    def __call__(self, tree: Node) -> Node:
        """Return a condition that is true where `tree` is undefined."""
        for node in walk(tree, done=self._cache):
            self._cache[node] = self._is_undefined(node)
        return self._cache[tree]

    def hides_undefined(self, op: str, arguments: tuple[Node, ...], inner: list[Node]) -> Node:
        """Return the condition that the result of `op` is defined but was decided by a NaN.

        `inner` holds the same condition for each argument. As in Kleene's three-valued logic, an
        argument counts only where it decides the result. So `x > 0 and y / x > 2` is valid even
        where x is 0.
        """
        first, last = arguments[0], arguments[-1]
        # `x == x` asks whether x is defined. Two NaN literals are also one node, but ask nothing.
        if op in COMPARISONS and (first is not last or first.op == "number"):
            return total([*inner, self(first), self(last)], "or")
        if op in ("min", "max"):  # these return their second argument if the first is undefined
            return total([*inner, self(first)], "or")
        if op in ("and", "mul", "or"):
            a, b = (~as_boolean(side) if op == "or" else as_boolean(side) for side in arguments)
            return (inner[0] & (inner[1] | b)) | (inner[1] & a)
        if op == "where":
            return inner[0] | _select(first, inner[1], inner[2])
        return total(inner, "or")

    def _is_undefined(self, node: Node) -> Node:
        if not node.args:
            return number(math.isnan(node.value))
        if node.op in BOOLEAN_OPS:
            return ZERO
        inner = [self._cache[argument] for argument in node.args]
        if node.op == "where":
            return _select(node.args[0], inner[1], inner[2])
        if node.op in ("min", "max"):
            return inner[1]
        return total([*inner, self._outside_domain(node)], "or")

    def _outside_domain(self, node: Node) -> Node:
        a, b = node.args[0], node.args[-1]
        match node.op:
            case "add" | "sub":
                both = self._infinite(a) & self._infinite(b)
                return both & apply("eq", a, -b if node.op == "add" else b)
            case "mul":
                return (self._infinite(a) & self._zero(b)) | (self._zero(a) & self._infinite(b))
            case "div":
                return (self._zero(a) & self._zero(b)) | (self._infinite(a) & self._infinite(b))
            case "pow":
                return self._negative(a) & (apply("floor", b) < b)
            case "root":
                return self._zero(a) | (self._negative(b) & ~is_odd(a))
            case "sin" | "cos":
                return self._infinite(a)
        return self._negative(a) if node.op in ("sqrt", *LOGARITHMS) else ZERO

    def _negative(self, tree: Node) -> Node:
        return ZERO if self._ranges.never_negative(tree) else tree < 0

    def _zero(self, tree: Node) -> Node:
        return ZERO if self._ranges.never_zero(tree) else apply("eq", tree, 0)

    def _infinite(self, tree: Node) -> Node:
        if self._ranges.finite(tree):
            return ZERO
        return apply("eq", apply("abs", tree), math.inf)


def _select(condition: Node, then: Node, otherwise: Node) -> Node:
    return (condition & then) | (~condition & otherwise)
