"""Interval arithmetic on trees: formulas for the least and the most that a formula can be."""

import math
from collections.abc import Callable
from functools import reduce

from .operations import LOGARITHMS
from .tree import ONE, ZERO, Node, Operand, apply, number, rival_in, total, walk, where

Interval = tuple[Node, Node]
_RISING = ("add", "min", "max", "and", "or", "exp", "floor", "ceil")


class Bounds:
    """Bounds, given an interval for each name. A name whose two ends are one tree is a point.

    `ranges` are bounds on the same names with numbers for ends, which hold at all times. The signs
    that they prove spare most of the cases below.
    """

    def __init__(self, of_name: Callable[[Node], Interval], ranges: "Bounds | None" = None) -> None:
        self._of_name, self._ranges = of_name, ranges or self
        self._known: dict[Node, Interval] = {}

    def __call__(self, tree: Node) -> Interval:
        for node in walk(tree, done=self._known):
            low, high = self._interval(node)
            if self._ranges is self:
                low = number(-math.inf) if math.isnan(low.value) else low
                high = number(math.inf) if math.isnan(high.value) else high
            self._known[node] = low, high
        return self._known[tree]

    def never_negative(self, tree: Node) -> bool:
        return self._ranges(tree)[0].value >= 0

    def always_defined(self, tree: Node) -> bool:
        """Whether the ranges prove that no part of `tree` is undefined or infinite."""
        for node in walk(tree):
            if node.op in ("div", *LOGARITHMS) and not self._positive(node.args[-1]):
                return False
            if node.op == "root" and not self._positive(node.args[0]):
                return False
            if node.op in ("sqrt", "pow", "root") and not all(map(self.never_negative, node.args)):
                return False
            if not self._finite(node):
                return False
        return True

    def _positive(self, tree: Node) -> bool:
        return self._ranges(tree)[0].value > 0

    def _interval(self, node: Node) -> Interval:
        if not node.args:
            return self._of_name(node) if node.op == "name" else (node, node)
        lows, highs = zip(*(self._known[argument] for argument in node.args), strict=True)
        if lows == highs:
            return (point := apply(node.op, *lows)), point
        if node.op in _RISING:
            return apply(node.op, *lows), apply(node.op, *highs)
        first, last = self._known[node.args[0]], self._known[node.args[-1]]
        match node.op:
            case "neg" | "not":
                return apply(node.op, *highs), apply(node.op, *lows)
            case "sub":
                return first[0] - last[1], first[1] - last[0]
            case "lt" | "le":
                return apply(node.op, first[1], last[0]), apply(node.op, first[0], last[1])
            case "eq":
                surely = (first[1] <= last[0]) & (last[1] <= first[0])
                return surely, (first[0] <= last[1]) & (last[0] <= first[1])
            case "sqrt" | "log" | "log10" | "log2":
                low, high = self._positive_part(node.args[0])
                return apply(node.op, low), apply(node.op, high)
            case "abs":
                return self._size(node.args[0])
            case "sin" | "cos":
                return _wave(node.op, *first)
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
                    where(lows[0], lows[1], where(highs[0], _least(*lows[1:]), lows[2])),
                    where(lows[0], highs[1], where(highs[0], _most(*highs[1:]), highs[2])),
                )
            case "unbound":
                least, most = (lows[0], highs[1], lows[2]), (highs[0], lows[1], highs[2])
                return apply("unbound", *least), apply("unbound", *most)
        raise ValueError(f"{node.op} has no bounds")

    def _positive_part(self, node: Node) -> Interval:
        low, high = self._known[node]
        return (low, high) if self.never_negative(node) else (_most(low, 0), _most(high, 0))

    def _size(self, node: Node) -> Interval:
        low, high = self._known[node]
        if self.never_negative(node):
            return low, high
        return _most(low, -high, 0), _most(-low, high)

    def _product(self, first: Node, second: Node) -> Interval:
        (a, b), (c, d) = self._known[first], self._known[second]
        if first is second:
            low, high = self._size(first)
            return low * low, high * high
        if self.never_negative(first) and self.never_negative(second):
            low, high = a * c, b * d
            return (low, high) if self._finite(first, second) else (_most(low, 0), _most(high, 0))
        return self._corners((first, second), a * c, a * d, b * c, b * d)

    def _finite(self, *trees: Node) -> bool:
        return all(math.isfinite(end.value) for tree in trees for end in self._ranges(tree))

    def _corners(self, operands: tuple[Node, ...], *corners: Node) -> Interval:
        """An undefined corner, such as 0 × ∞, would drop out of a minimum and take others along."""
        low, high = _hull(*corners)
        if self._finite(*operands):
            return low, high
        defined = total((apply("eq", corner, corner) for corner in corners), "and")
        return where(defined, low, -math.inf), where(defined, high, math.inf)

    def _quotient(self, node: Node) -> Interval:
        above, below = node.args
        (a, b), (c, d) = self._known[above], self._known[below]
        rival = rival_in(node)
        if rival and a is not b and self.never_negative(above) and self.never_negative(rival):
            least, most = self._known[rival]
            low, high = where(a > 0, a / (a + most), 0), where(b > 0, b / (b + least), 0)
            return (low, high) if self._finite(above) else (_most(low, 0), _least(high, 1))
        if self.never_negative(above) and self.never_negative(below):
            if self._finite(above) and self._ranges(below)[0].value > 0:
                return a / d, b / c
            return _most(a / d, 0), where(b > 0, _least(b / c, math.inf), 0)
        low, high = self._corners(node.args, a / c, a / d, b / c, b / d)
        if c is d or self._ranges(below)[0].value > 0:
            return low, high
        apart = (c > 0) | (d < 0)
        return where(apart, low, -math.inf), where(apart, high, math.inf)

    def _root(self, degree: Node, radicand: Node) -> Interval:
        (first, last), (low, high) = self._known[degree], self._known[radicand]
        if first is last and self._positive(degree):
            odd = apply("eq", 2 * apply("floor", first / 2) + ONE, first)
            ends = zip((low, high), self._positive_part(radicand), strict=True)
            least, most = (apply("root", first, where(odd, *end)) for end in ends)
            return least, most
        sizes = self._size(radicand)
        least, most = _hull(*(apply("root", n, x) for n in (first, last) for x in sizes))
        apart = (first > 0) | (last < 0)
        least, most = where(apart, least, 0), where(apart, most, math.inf)
        return where(low >= 0, least, -most), most

    def _power(self, base: Node, exponent: Node) -> Interval:
        (low, high), (first, last) = self._known[base], self._known[exponent]
        small, large = self._size(base)
        whole = exponent.op == "number" and exponent.value.is_integer()
        if whole and exponent.value > 0 and exponent.value % 2:
            return low**exponent, high**exponent
        if first is last and self.never_negative(exponent):
            least, most = small**first, large**first
        else:
            least, most = _hull(small**first, small**last, large**first, large**last)
        if self.never_negative(base) or (whole and exponent.value % 2 == 0):
            return least, most
        # A negative base has a power only where the exponent is whole, and is odd for a sign.
        even = apply("eq", 2 * apply("floor", first / 2), first) if first is last else ZERO
        odd = apply("eq", 2 * apply("floor", first / 2) + ONE, first) if first is last else ZERO
        return where((low >= 0) | even, least, -most), where((high < 0) & odd, -least, most)


def _least(*values: Operand) -> Node:
    return reduce(lambda a, b: apply("min", a, b), values[1:], _tree(values[0]))


def _most(*values: Operand) -> Node:
    return reduce(lambda a, b: apply("max", a, b), values[1:], _tree(values[0]))


def _tree(value: Operand) -> Node:
    return value if isinstance(value, Node) else number(value)


def _hull(*corners: Node) -> Interval:
    distinct = list(dict.fromkeys(corners))
    return _least(*distinct), _most(*distinct)


def _wave(op: str, low: Node, high: Node) -> Interval:
    def passes(phase: float) -> Node:
        before, after = (apply("floor", (end - phase) / math.tau) for end in (low, high))
        return ~(high - low < math.tau) | (before < after)

    peak = math.pi / 2 if op == "sin" else 0.0
    least, most = _hull(apply(op, low), apply(op, high))
    return where(passes(peak + math.pi), -1, least), where(passes(peak), 1, most)
