"""Divide the net rate of a reversible reaction into a forward and a backward propensity.

All ways to do so keep the net rate, and differ only in their noise. `sbml.directions` names them:

- "split": the terms of the outermost difference are the two propensities.
- "expand": the same, after multiplying out every bracket.
- "net": the reaction runs forwards where the law is positive, and backwards where it is negative.
"""

import math
from collections import Counter
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from ..formulas import Node, apply, name, names_in, substitute, walk
from ..formulas.regrouping import factors_of
from ..formulas.tree import ZERO, where
from .signs import Signs

Parts = tuple[Node, Node]  # the law equals the first minus the second
_SUMS = ("add", "sub")
_SIGN_PRESERVING_OPS = ("pow", "sqrt", "root", "min", "max")


class Sides(NamedTuple):
    """The species that a reaction changes, and the boundary species that it lists."""

    reactants: Counter[str]
    products: Counter[str]
    boundary_reactants: Collection[str]
    boundary_products: Collection[str]

    def reversed(self) -> "Sides":
        return Sides(self.products, self.reactants, self.boundary_products, self.boundary_reactants)


class Propensities(NamedTuple):
    forward: Node
    backward: Node
    guess: str = ""  # the value of sbml.directions that was assumed, if the law is ambiguous


class ReversibleLaw:
    """A kinetic law to be divided into two propensities.

    Args:
        species: the names of all species that reactions change.
        whole_counts: whether the amounts in formulas are always whole numbers.
    """

    def __init__(
        self, law: Node, sides: Sides, signs: Signs, species: Container[str], whole_counts: bool
    ) -> None:
        self._law, self._sides, self._signs, self._species = law, sides, signs, species
        self._whole_counts = whole_counts
        self._orders: dict[str, int] = {}  # 2 for a species P if the law has P(P − 1)
        self._known_signs: dict[Node, int] = {}  # signs that interval arithmetic does not find
        for node in walk(law):
            if signs.sign(node):
                continue
            if node.op == "where" and self._is_guarded_difference(node):
                self._known_signs[node] = 1
            elif node.op in ("mul", "div", *_SUMS):
                sign, orders = signs.falling_factorials(node, species)
                if sign:
                    self._known_signs[node] = sign
                    for key, order in orders.items():
                        self._orders[key] = max(order, self._orders.get(key, 0))

    def chosen(self, choice: str) -> Propensities | None:
        """Divide the law as `choice` says. Return None if it has no difference to split."""
        if choice == "net":
            return self._clipped((self._law, ZERO))
        parts = self._outermost_difference() if self._signs.never_negative(self._law) else None
        parts = parts or self._expand(self._brackets() if choice == "split" else ())
        return self._clipped(parts) if parts and ZERO not in parts else None

    def inferred(self, compartments: Container[str]) -> Propensities | None:
        """Infer the division. Return None unless the law has one sign or two plausible rates."""
        if self._signs.never_negative(self._law):
            plausible = self._is_plausible(self._outermost_difference())
            return Propensities(self._law, ZERO, "net" if plausible else "")
        expanded = self._expand(())
        if expanded and ZERO in expanded:
            return self._unambiguous((self._law, ZERO) if expanded[1] is ZERO else expanded)
        brackets = self._brackets()
        outer = self._expand(brackets)
        if outer and outer != expanded and self._is_plausible(outer):
            return self._clipped(outer)._replace(guess="split")
        if not expanded or not self._is_plausible(expanded):
            return None
        forward, backward = expanded
        if self._consumes(forward, backward, self._sides) and self._consumes(
            backward, forward, self._sides.reversed()
        ):
            return self._unambiguous(expanded)
        # A law such as k (1 − G) may be one rate with a capacity, or a birth and a death.
        if outer != expanded or self._has_one_rate_constant(expanded, compartments):
            return self._clipped((self._law, ZERO))._replace(guess="net")
        return self._clipped(expanded)._replace(guess="split")

    def _unambiguous(self, parts: Parts) -> Propensities:
        """Return the propensities of a law that has only one reading, kept non-negative."""
        if self._orders and not self._whole_counts:  # P(P − 1) is negative between 0 and 1
            return self._clipped(parts)._replace(guess="net" if ZERO in parts else "split")
        return Propensities(
            self._guarded_against_rounding(parts[0], self._sides.reactants),
            self._guarded_against_rounding(parts[1], self._sides.products),
        )

    def _guarded_against_rounding(self, part: Node, reactants: Counter[str]) -> Node:
        """Rounding can make P(P − 1) negative at P = 1. That matters unless two P are needed."""
        needed = all(reactants[key] >= self._orders.get(key, 0) for key in names_in(part))
        return part if needed else self._positive_part(part)

    def _clipped(self, parts: Parts) -> Propensities:
        """Move the negative values of each part to the other direction. The net rate is kept."""
        forward, backward = parts
        return Propensities(
            self._positive_part(forward) + self._positive_part(-backward),
            self._positive_part(backward) + self._positive_part(-forward),
        )

    def _positive_part(self, tree: Node) -> Node:
        # With the arguments in this order, max returns an undefined rate, which stops the run.
        return {1: tree, -1: ZERO, 0: apply("max", 0, tree)}[self._signs.sign(tree)]

    def _is_plausible(self, parts: Parts | None) -> bool:
        """Whether each part is zero without its reactants, but not without its products."""
        if not parts or ZERO in parts:
            return False
        vanishes = self._signs.vanishes
        for part, (left, right, *_) in zip(
            parts, (self._sides, self._sides.reversed()), strict=True
        ):
            if not all(vanishes(key, part) for key in left - right):
                return False
            if any(vanishes(key, part) for key in right if key not in left):
                return False
        return True

    def _consumes(self, part: Node, opposite: Node, sides: Sides) -> bool:
        """Whether a direction consumes a reactant, which identifies `part` as its rate."""
        return bool(sides.reactants - sides.products) or any(
            self._signs.vanishes(key, part) and not self._signs.vanishes(key, opposite)
            for key in sides.boundary_reactants
        )

    def _has_one_rate_constant(self, parts: Parts, compartments: Container[str]) -> bool:
        """True for laws like k (N − G) and k N − k G, and false for k − g X."""

        def factors(tree: Node) -> set[Node]:
            numerator = factors_of(tree, keep_fractions=False)[0]
            return {factor for factor in numerator if factor.name not in compartments}

        if len(factors(self._law)) > 1 or not all(map(factors, parts)):
            return True
        shared = factors(parts[0]) & factors(parts[1])
        return any(all(key not in self._species for key in names_in(part)) for part in shared)

    def _is_guarded_difference(self, node: Node) -> bool:
        """Whether `node` is never negative, as where(a > b, a − b, 0) is."""
        condition, then, otherwise = node.args
        if condition.op not in ("lt", "le"):
            return False
        low, high = condition.args
        return all(
            self._signs.never_negative(substitute(branch, {difference: name("#difference")}))
            for branch, difference in ((then, high - low), (otherwise, low - high))
        )

    def _outer_nodes(self) -> Iterator[tuple[Node, bool]]:
        """Yield the nodes outside all inner brackets, and whether each lies in a term of a sum."""
        stack, seen = [(self._law, False, False)], set()
        while stack:
            if (entry := stack.pop()) in seen or entry[0] in self._known_signs:
                continue
            seen.add(entry)
            node, in_sum, in_term = entry
            yield node, in_term
            if node.op == "neg" or (node.op in _SUMS and not in_term):
                stack += [(part, in_sum or node.op in _SUMS, in_term) for part in node.args]
            elif node.op in ("mul", "div", "where"):
                stack += [(part, in_sum, in_sum) for part in node.args]

    def _brackets(self) -> set[Node]:
        """Return the sums and differences inside the terms of the outermost sum."""
        return {node for node, in_term in self._outer_nodes() if in_term and node.op in _SUMS}

    def _outermost_difference(self) -> Parts | None:
        """Split a law that is never negative, such as (b − d) X, at its outermost difference."""
        return self._expand((), {node for node, in_term in self._outer_nodes() if not in_term})

    def _expand(self, brackets: Container[Node], forced: Container[Node] = ()) -> Parts | None:
        """Expand the law into two parts. `brackets` stay whole; `forced` are always expanded."""
        expanded: dict[Node, Parts | None] = {}
        for node in walk(self._law):
            inner = [parts for argument in node.args if (parts := expanded[argument])]
            combined = _combined(node, inner) if len(inner) == len(node.args) else None
            if node in forced and combined:
                expanded[node] = combined
            elif self._signs.never_negative(node) or math.isnan(node.value):
                expanded[node] = node, ZERO
            elif node in self._known_signs:
                expanded[node] = (node, ZERO) if self._known_signs[node] > 0 else (ZERO, -node)
            elif not node.args and self._signs.never_negative(-node):
                expanded[node] = ZERO, -node
            else:
                expanded[node] = (node, ZERO) if node in brackets else combined
        return expanded[self._law]


def _combined(node: Node, inner: list[Parts]) -> Parts | None:
    """Return the two parts of `node` from those of its arguments, or None if it has none."""
    match node.op, inner:
        case "neg", [(plus, minus)]:
            return minus, plus
        case "add", [(a, b), (c, d)]:
            return a + c, b + d
        case "sub", [(a, b), (c, d)]:
            return a + d, b + c
        case "mul", [(a, b), (c, d)] if ZERO in (a, b, c, d):
            return a * c + b * d, a * d + b * c
        case "div", [(a, b), (c, d)] if ZERO in (c, d):
            return (a / c, b / c) if d is ZERO else (b / d, a / d)
        case "where", [_, (a, b), (c, d)]:
            return where(node.args[0], a, c), where(node.args[0], b, d)
        case op, _ if op in _SIGN_PRESERVING_OPS and all(minus is ZERO for _, minus in inner):
            return node, ZERO
    return None
