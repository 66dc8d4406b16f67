"""Rewriting a formula for the system size Ω.

A user's formula sees each count divided by Ω, while the state holds the counts themselves. The
factors of Ω are moved to the terms that change least often. They then cost nothing per reaction,
and counts stay integers, so that 3 of 4 molecules is exactly 0.75 at any Ω.
"""

from collections.abc import Mapping

from ..formulas import Node, apply, walk
from ..formulas.operations import BOOLEAN_OPS
from ..formulas.regrouping import ChangeLevels
from ..formulas.rounding import snap_to_integer
from ..formulas.tree import apply_keeping_nan
from .symbols import SYSTEM_SIZE, Level

# Scaling all arguments of these operations by one factor scales the result by that factor, or
# leaves a comparison unchanged.
_HOMOGENEOUS = ("add", "sub", "neg", "abs", "min", "max", "unbound", "lt", "le", "eq")
Scaled = tuple[Node, int]  # (tree, n) stands for tree / Ω^n


def scale_to_counts(
    tree: Node, counts: Mapping[Node, Node], level: ChangeLevels, power: int = 0
) -> Node:
    """Return `tree` times Ω^`power`. `counts` maps each name that means count / Ω to the count."""
    scaled: dict[Node, Scaled] = {}
    for node in walk(tree):
        parts = [scaled[argument] for argument in node.args]
        if not parts:
            scaled[node] = (counts[node], 1) if node in counts else (node, 0)
        elif node.op in ("mul", "div"):
            sign = 1 if node.op == "mul" else -1
            product = apply(node.op, parts[0][0], parts[1][0]), parts[0][1] + sign * parts[1][1]
            # A high power of Ω could overflow, so it is divided out at once.
            scaled[node] = product if abs(product[1]) <= 4 else (_rescale(product, 0), 0)
        elif node.op in _HOMOGENEOUS:
            common = max(parts, key=lambda part: (level(part[0]), part[1]))[1]
            terms = [_rescale(part, common) for part in parts]
            if node.op == "sub" and common == 1:
                # 1.1 × 100 is not quite 110, and sqrt(X - 1.1) must be defined at 110 molecules.
                terms = [
                    snap_to_integer(term)
                    if exponent == 0 and level(term) == Level.CONSTANT
                    else term
                    for term, (_, exponent) in zip(terms, parts, strict=True)
                ]
            joined = apply_keeping_nan(node.op, *terms)
            scaled[node] = joined, 0 if node.op in BOOLEAN_OPS else common
        else:
            scaled[node] = apply(node.op, *(_rescale(part, 0) for part in parts)), 0
    return _rescale(scaled[tree], power)


def _rescale(part: Scaled, power: int) -> Node:
    """Return the value of `part` times Ω^`power`."""
    tree, exponent = part
    if power >= exponent:
        return tree * SYSTEM_SIZE ** (power - exponent)
    return tree / SYSTEM_SIZE ** (exponent - power)
