"""From formulas that see counts over the system size Ω to formulas of the counts themselves.

Ω is moved to the terms that change least. That costs nothing per reaction, and it keeps a count
whole, so that 3 of 4 is exactly 0.75 at any Ω.
"""

from collections.abc import Mapping

from ..formulas import Node, apply, walk
from ..formulas.arrange import Levels
from ..formulas.operations import TRUTHS
from ..formulas.rounding import whole_if_close
from ..formulas.tree import apply_keeping_nan
from .symbols import SIZE, Level

# Scaling all arguments of these scales the result alike, or leaves a truth as it is.
_HOMOGENEOUS = ("add", "sub", "neg", "abs", "min", "max", "unbound", "lt", "le", "eq")
Scaled = tuple[Node, int]  # the value is the tree over this power of Ω


def in_counts(tree: Node, counts: Mapping[Node, Node], level: Levels, power: int = 0) -> Node:
    """`tree` times Ω^`power`. `counts` has, for each name that is over Ω, the count itself."""
    scaled: dict[Node, Scaled] = {}
    for node in walk(tree):
        parts = [scaled[argument] for argument in node.args]
        if not parts:
            scaled[node] = (counts[node], 1) if node in counts else (node, 0)
        elif node.op in ("mul", "div"):
            sign = 1 if node.op == "mul" else -1
            scaled[node] = (
                apply(node.op, parts[0][0], parts[1][0]),
                parts[0][1] + sign * parts[1][1],
            )
            if abs(scaled[node][1]) > 4:
                scaled[node] = _times(scaled[node], 0), 0
        elif node.op in _HOMOGENEOUS:
            common = max(parts, key=lambda part: (level(part[0]), part[1]))[1]
            terms = [_times(part, common) for part in parts]
            if node.op == "sub" and common == 1:
                # 1.1 × 100 is not quite 110, and sqrt(X - 1.1) must be defined at 110 molecules.
                terms = [
                    whole_if_close(term) if has == 0 and level(term) == Level.CONSTANT else term
                    for term, (_, has) in zip(terms, parts, strict=True)
                ]
            joined = apply_keeping_nan(node.op, *terms)
            scaled[node] = joined, 0 if node.op in TRUTHS else common
        else:
            scaled[node] = apply(node.op, *(_times(part, 0) for part in parts)), 0
    return _times(scaled[tree], power)


def _times(part: Scaled, power: int) -> Node:
    tree, has = part
    return tree * SIZE ** (power - has) if power >= has else tree / SIZE ** (has - power)
