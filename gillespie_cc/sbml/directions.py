"""A reversible reaction's net rate as a forward and a backward propensity.

Every reading keeps the net rate, so they differ only in their noise. `sbml.directions` names them:

- "split": the terms of the outermost difference are the two propensities.
- "expand": the same, after multiplying out every bracket.
- "net": the reaction runs forwards where the law is positive, and backwards where it is negative.
"""

import math
from collections import Counter
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from ..formulas import Node, apply, name, names_in, substitute, walk
from ..formulas.arrange import factors_of
from ..formulas.tree import ZERO, where
from .signs import Signs

Parts = tuple[Node, Node]  # the law is the first minus the second
_SUMS = ("add", "sub")
_KEEP_THEIR_SIGN = ("pow", "sqrt", "root", "min", "max")


class Sides(NamedTuple):
    """The species that a reaction changes, and the boundary species that it lists."""

    reactants: Counter[str]
    products: Counter[str]
    boundary_reactants: Collection[str]
    boundary_products: Collection[str]

    def reversed(self) -> "Sides":
        return Sides(self.products, self.reactants, self.boundary_products, self.boundary_reactants)


class Reading(NamedTuple):
    forward: Node
    backward: Node
    guess: str = ""  # the reading that was taken, if the law allows another


class ReversibleLaw:
    """Args:
    species: the names of all species that reactions change.
    whole: whether formulas see whole counts.
    """

    def __init__(
        self, law: Node, sides: Sides, signs: Signs, species: Container[str], whole: bool
    ) -> None:
        self._law, self._sides, self._signs, self._species = law, sides, signs, species
        self._whole = whole
        self._orders: dict[str, int] = {}
        self._assumed: dict[Node, int] = {}  # signs that interval arithmetic does not find
        for node in walk(law):
            if signs.sign(node):
                continue
            if node.op == "where" and self._is_guarded(node):
                self._assumed[node] = 1
            elif node.op in ("mul", "div", *_SUMS):
                sign, orders = signs.falling_factorials(node, species)
                if sign:
                    self._assumed[node] = sign
                    for key, order in orders.items():
                        self._orders[key] = max(order, self._orders.get(key, 0))

    def chosen(self, choice: str) -> Reading | None:
        """None if the law has no difference to split."""
        if choice == "net":
            return self._clipped((self._law, ZERO))
        parts = self._opened() if self._signs.never_negative(self._law) else None
        parts = parts or self._parts(self._brackets() if choice == "split" else ())
        return self._clipped(parts) if parts and ZERO not in parts else None

    def likeliest(self, compartments: Container[str]) -> Reading | None:
        """None if the law is neither of one sign nor a difference of two plausible rates."""
        if self._signs.never_negative(self._law):
            plausible = self._is_plausible(self._opened())
            return Reading(self._law, ZERO, "net" if plausible else "")
        expanded = self._parts(())
        if expanded and ZERO in expanded:
            return self._certain((self._law, ZERO) if expanded[1] is ZERO else expanded)
        brackets = self._brackets()
        outer = self._parts(brackets)
        if outer and outer != expanded and self._is_plausible(outer):
            return self._clipped(outer)._replace(guess="split")
        if not expanded or not self._is_plausible(expanded):
            return None
        forward, backward = expanded
        if self._consumes(forward, backward, self._sides) and self._consumes(
            backward, forward, self._sides.reversed()
        ):
            return self._certain(expanded)
        # Here k (1 − G) may be one rate with a capacity, or a birth and a death.
        if outer != expanded or self._has_one_rate_constant(expanded, compartments):
            return self._clipped((self._law, ZERO))._replace(guess="net")
        return self._clipped(expanded)._replace(guess="split")

    def _certain(self, parts: Parts) -> Reading:
        if self._orders and not self._whole:  # P(P − 1) is negative between 0 and 1
            return self._clipped(parts)._replace(guess="net" if ZERO in parts else "split")
        return Reading(
            self._rounded_up(parts[0], self._sides.reactants),
            self._rounded_up(parts[1], self._sides.products),
        )

    def _rounded_up(self, part: Node, reactants: Counter[str]) -> Node:
        """Rounding can leave P(P − 1) below zero at P = 1, unless two P are needed anyway."""
        needed = all(reactants[key] >= self._orders.get(key, 0) for key in names_in(part))
        return part if needed else self._positive(part)

    def _clipped(self, parts: Parts) -> Reading:
        """A part that turns negative adds to the other direction, which keeps the net rate."""
        forward, backward = parts
        return Reading(
            self._positive(forward) + self._positive(-backward),
            self._positive(backward) + self._positive(-forward),
        )

    def _positive(self, tree: Node) -> Node:
        # In this order, max passes an undefined rate on, so that the run stops.
        return {1: tree, -1: ZERO, 0: apply("max", 0, tree)}[self._signs.sign(tree)]

    def _is_plausible(self, parts: Parts | None) -> bool:
        """Whether each part vanishes with what it uses up, and not with what it only makes."""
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
        """Whether a direction has a reactant of its own, which shows that `part` is its rate."""
        return bool(sides.reactants - sides.products) or any(
            self._signs.vanishes(key, part) and not self._signs.vanishes(key, opposite)
            for key in sides.boundary_reactants
        )

    def _has_one_rate_constant(self, parts: Parts, compartments: Container[str]) -> bool:
        """As k (N − G) and k N − k G have, and k − g X has not."""

        def factors(tree: Node) -> set[Node]:
            above = factors_of(tree, shares=False)[0]
            return {factor for factor in above if factor.name not in compartments}

        if len(factors(self._law)) > 1 or not all(map(factors, parts)):
            return True
        shared = factors(parts[0]) & factors(parts[1])
        return any(all(key not in self._species for key in names_in(part)) for part in shared)

    def _is_guarded(self, choice: Node) -> bool:
        """Whether `choice` is never negative, as where(a > b, a − b, 0) is."""
        condition, then, otherwise = choice.args
        if condition.op not in ("lt", "le"):
            return False
        low, high = condition.args
        return all(
            self._signs.never_negative(substitute(branch, {difference: name("#difference")}))
            for branch, difference in ((then, high - low), (otherwise, low - high))
        )

    def _descent(self) -> Iterator[tuple[Node, bool]]:
        """The nodes down to the first brackets, each with whether it lies inside a sum's term."""
        stack, seen = [(self._law, False, False)], set()
        while stack:
            if (entry := stack.pop()) in seen or entry[0] in self._assumed:
                continue
            seen.add(entry)
            node, in_sum, in_term = entry
            yield node, in_term
            if node.op == "neg" or (node.op in _SUMS and not in_term):
                stack += [(part, in_sum or node.op in _SUMS, in_term) for part in node.args]
            elif node.op in ("mul", "div", "where"):
                stack += [(part, in_sum, in_sum) for part in node.args]

    def _brackets(self) -> set[Node]:
        """Differences within the terms of the outermost sum."""
        return {node for node, in_term in self._descent() if in_term and node.op in _SUMS}

    def _opened(self) -> Parts | None:
        """The outermost difference of a law that is never negative, such as (b − d) X."""
        return self._parts((), {node for node, in_term in self._descent() if not in_term})

    def _parts(self, brackets: Container[Node], opened: Container[Node] = ()) -> Parts | None:
        """`brackets` count as positive, and `opened` are taken apart even if they are."""
        known: dict[Node, Parts | None] = {}
        for node in walk(self._law):
            inner = [parts for argument in node.args if (parts := known[argument])]
            combined = _combined(node, inner) if len(inner) == len(node.args) else None
            if node in opened and combined:
                known[node] = combined
            elif self._signs.never_negative(node) or math.isnan(node.value):
                known[node] = node, ZERO
            elif node in self._assumed:
                known[node] = (node, ZERO) if self._assumed[node] > 0 else (ZERO, -node)
            elif not node.args and self._signs.never_negative(-node):
                known[node] = ZERO, -node
            else:
                known[node] = (node, ZERO) if node in brackets else combined
        return known[self._law]


def _combined(node: Node, inner: list[Parts]) -> Parts | None:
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
        case op, _ if op in _KEEP_THEIR_SIGN and all(minus is ZERO for _, minus in inner):
            return node, ZERO
    return None
