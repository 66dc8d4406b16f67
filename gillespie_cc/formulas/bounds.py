"""Symbolic interval arithmetic (Moore 1966, Interval Analysis).

Given an interval for each name in a formula, `Bounds` builds two new formulas, for a lower and an
upper bound. The bounds hold up to rounding, but need not be tight when a name occurs twice.
"""

import math
import sys
from collections.abc import Callable, Mapping
from functools import reduce

from .operations import LOGARITHMS
from .tree import ZERO, Node, Operand, apply, is_odd, number, other_summand, total, walk, where

Interval = tuple[Node, Node]
_NON_DECREASING = ("add", "min", "max", "and", "or", "exp", "floor", "ceil")
_SMALLEST, _LARGEST = math.ulp(0.0), sys.float_info.max


class Bounds:
    """A cached function from a tree to the trees of its lower and its upper bound.

    `interval_of` gives the interval of each name; if both ends are the same tree, the name has
    one exact value. `ranges` gives numerical bounds on the same names that hold at all times. They
    are used to prove signs and finiteness, which makes the resulting formulas much shorter. An
    instance without `ranges` is itself such a set of numerical bounds.
    """

    def __init__(
        self, interval_of: Callable[[Node], Interval], ranges: "Bounds | None" = None
    ) -> None:
        self._interval_of, self._ranges = interval_of, ranges or self
        self._cache: dict[Node, Interval] = {}

    def __call__(self, tree: Node) -> Interval:
        for node in () if tree in self._cache else walk(tree, done=self._cache):
            low, high = self._interval(node)
            if self._ranges is self:
                low = number(-math.inf) if math.isnan(low.value) else low
                high = number(math.inf) if math.isnan(high.value) else high
            self._cache[node] = low, high
        return self._cache[tree]

    def with_intervals(self, intervals: Mapping[Node, Interval]) -> tuple["Bounds", set[Node]]:
        """Return numerical bounds with other intervals for some names, and the trees affected."""
        changed = {leaf for leaf, ends in intervals.items() if self._cache.get(leaf, ends) != ends}
        for node in self._cache if changed else ():  # each node follows its arguments
            if not changed.isdisjoint(node.args):
                changed.add(node)
        other = Bounds(lambda leaf: intervals.get(leaf) or self._interval_of(leaf))
        other._cache = self._cache.copy()
        for node in changed:
            del other._cache[node]
        return other, changed

    def at_least(self, tree: Node, limit: float) -> bool:
        """Return whether the ranges prove that `tree` is never below `limit`."""
        if self._ranges is not self:
            return self._ranges.at_least(tree, limit)
        return self(tree)[0].value >= limit

    def at_most(self, tree: Node, limit: float) -> bool:
        """Return whether the ranges prove that `tree` is never above `limit`."""
        if self._ranges is not self:
            return self._ranges.at_most(tree, limit)
        return self(tree)[1].value <= limit

    def never_negative(self, tree: Node) -> bool:
        return self.at_least(tree, 0)

    def never_zero(self, tree: Node) -> bool:
        return self._positive(tree) or self.at_most(tree, -_SMALLEST)

    def finite(self, *trees: Node) -> bool:
        return all(self.at_least(t, -_LARGEST) and self.at_most(t, _LARGEST) for t in trees)

    def always_defined(self, tree: Node) -> bool:
        """Return whether the ranges prove that no part of `tree` is undefined or infinite."""
        for node in walk(tree):
            if node.op in ("div", *LOGARITHMS) and not self._positive(node.args[-1]):
                return False
            if node.op == "root" and not self._positive(node.args[0]):
                return False
            if node.op in ("sqrt", "pow", "root") and not all(map(self.never_negative, node.args)):
                return False
            if not self.finite(node):
                return False
        return True

    def _positive(self, tree: Node) -> bool:
        return self.at_least(tree, _SMALLEST)

    def _interval(self, node: Node) -> Interval:
        if not node.args:
            return self._interval_of(node) if node.op == "name" else (node, node)
        lows, highs = zip(*(self._cache[argument] for argument in node.args), strict=True)
        if lows == highs:
            return (point := apply(node.op, *lows)), point
        if node.op in _NON_DECREASING:
            return apply(node.op, *lows), apply(node.op, *highs)
        first, last = self._cache[node.args[0]], self._cache[node.args[-1]]
        match node.op:
            case "neg" | "not":
                return apply(node.op, *highs), apply(node.op, *lows)
            case "sub":
                return first[0] - last[1], first[1] - last[0]
            case "lt" | "le":
                return apply(node.op, first[1], last[0]), apply(node.op, first[0], last[1])
            case "eq":
                must_be_equal = (first[1] <= last[0]) & (last[1] <= first[0])
                return must_be_equal, (first[0] <= last[1]) & (last[0] <= first[1])
            case "sqrt" | "log" | "log10" | "log2":
                low, high = self._positive_part(node.args[0])
                return apply(node.op, low), apply(node.op, high)
            case "abs":
                return self._magnitude(node.args[0])
            case "sin" | "cos":
                return _sinusoid(node.op, *first)
            case "mul":
                return self._product(*node.args)
            case "div":
                return self._quotient(node)
            case "pow":
                return self._power(*node.args)
            case "root":
                return self._root(*node.args)
            case "where":
                return (
                    where(lows[0], lows[1], where(highs[0], _minimum(*lows[1:]), lows[2])),
                    where(lows[0], highs[1], where(highs[0], _maximum(*highs[1:]), highs[2])),
                )
            case "unbound":
                lower, upper = (lows[0], highs[1], lows[2]), (highs[0], lows[1], highs[2])
                return apply("unbound", *lower), apply("unbound", *upper)
        raise ValueError(f"{node.op} has no bounds")

    def _positive_part(self, node: Node) -> Interval:
        low, high = self._cache[node]
        return (low, high) if self.never_negative(node) else (_maximum(low, 0), _maximum(high, 0))

    def _magnitude(self, node: Node) -> Interval:
        low, high = self._cache[node]
        if self.never_negative(node):
            return low, high
        return _maximum(low, -high, 0), _maximum(-low, high)

    def _product(self, first: Node, second: Node) -> Interval:
        (a, b), (c, d) = self._cache[first], self._cache[second]
        if first is second:
            low, high = self._magnitude(first)
            return low * low, high * high
        if self.never_negative(first) and self.never_negative(second):
            low, high = a * c, b * d
            if self.finite(first, second):
                return low, high
            return _maximum(low, 0), _maximum(high, 0)  # turns the NaN of 0 × ∞ into 0
        return self._hull_if_defined((first, second), a * c, a * d, b * c, b * d)

    def _hull_if_defined(self, operands: tuple[Node, ...], *corners: Node) -> Interval:
        """Return the hull, or (−∞, ∞) if a corner is NaN, which would corrupt `min` and `max`."""
        low, high = _hull(*corners)
        if self.finite(*operands):
            return low, high
        defined = total((apply("eq", corner, corner) for corner in corners), "and")
        return where(defined, low, -math.inf), where(defined, high, math.inf)

    def _quotient(self, node: Node) -> Interval:
        numerator, denominator = node.args
        (a, b), (c, d) = self._cache[numerator], self._cache[denominator]
        # The fraction x / (x + y) rises with x and falls with y, which gives tighter bounds.
        other = other_summand(node)
        if other and a is not b and self.never_negative(numerator) and self.never_negative(other):
            lower, upper = self._cache[other]
            low, high = where(a > 0, a / (a + upper), 0), where(b > 0, b / (b + lower), 0)
            return (low, high) if self.finite(numerator) else (_maximum(low, 0), _minimum(high, 1))
        if self.never_negative(numerator) and self.never_negative(denominator):
            if self.finite(numerator) and self._positive(denominator):
                return a / d, b / c
            return _maximum(a / d, 0), where(b > 0, _minimum(b / c, math.inf), 0)
        low, high = self._hull_if_defined(node.args, a / c, a / d, b / c, b / d)
        if c is d or self._positive(denominator):
            return low, high
        excludes_zero = (c > 0) | (d < 0)
        return where(excludes_zero, low, -math.inf), where(excludes_zero, high, math.inf)

    def _root(self, degree: Node, radicand: Node) -> Interval:
        (n_low, n_high), (low, high) = self._cache[degree], self._cache[radicand]
        if n_low is n_high and self._positive(degree):
            odd = is_odd(n_low)
            ends = zip((low, high), self._positive_part(radicand), strict=True)
            lower, upper = (apply("root", n_low, where(odd, *end)) for end in ends)
            return lower, upper
        magnitudes = self._magnitude(radicand)
        lower, upper = _hull(*(apply("root", n, x) for n in (n_low, n_high) for x in magnitudes))
        excludes_zero = (n_low > 0) | (n_high < 0)
        lower, upper = where(excludes_zero, lower, 0), where(excludes_zero, upper, math.inf)
        return where(low >= 0, lower, -upper), upper

    def _power(self, base: Node, exponent: Node) -> Interval:
        (low, high), (n_low, n_high) = self._cache[base], self._cache[exponent]
        small, large = self._magnitude(base)
        is_integer = exponent.op == "number" and exponent.value.is_integer()
        if is_integer and exponent.value > 0 and exponent.value % 2:
            return low**exponent, high**exponent
        if n_low is n_high and self.never_negative(exponent):
            lower, upper = small**n_low, large**n_low
        else:
            lower, upper = _hull(small**n_low, small**n_high, large**n_low, large**n_high)
        if self.never_negative(base) or (is_integer and exponent.value % 2 == 0):
            return lower, upper
        # A negative base needs an integer exponent, and an odd exponent keeps its sign.
        even = apply("eq", 2 * apply("floor", n_low / 2), n_low) if n_low is n_high else ZERO
        odd = is_odd(n_low) if n_low is n_high else ZERO
        return where((low >= 0) | even, lower, -upper), where((high < 0) & odd, -lower, upper)


def _minimum(first: Node, *others: Operand) -> Node:
    return reduce(lambda a, b: apply("min", a, b), others, first)


def _maximum(first: Node, *others: Operand) -> Node:
    return reduce(lambda a, b: apply("max", a, b), others, first)


def _hull(*corners: Node) -> Interval:
    distinct = list(dict.fromkeys(corners))
    return _minimum(*distinct), _maximum(*distinct)


def _sinusoid(op: str, low: Node, high: Node) -> Interval:
    """Bound `sin` or `cos` by its values at the ends, unless a peak or trough lies between them."""

    def contains_phase(phase: float) -> Node:
        before, after = (apply("floor", (end - phase) / math.tau) for end in (low, high))
        return ~(high - low < math.tau) | (before < after)

    peak = math.pi / 2 if op == "sin" else 0.0
    lower, upper = _hull(apply(op, low), apply(op, high))
    return where(contains_phase(peak + math.pi), -1, lower), where(contains_phase(peak), 1, upper)
