"""Regrouping sums and products, so that their slowly changing parts can be precomputed.

For example, k * X / V * c becomes ((k * c) * (1 / V)) * X. The constant k * c is computed once, and
only the last multiplication is repeated when the count X changes. Compilers call this
reassociation.
"""

from collections.abc import Callable, Container
from itertools import groupby

from .operations import STEP_OPS
from .tree import ONE, Node, other_summand, total, walk, with_new_args

Factors = dict[Node, int]  # the integer exponent of each factor
# Shared subtrees can expand into exponentially many operands, so the expansion stops here.
_MAX_OPERANDS = 256


class ChangeLevels:
    """A cached function that tells how often a tree changes; a higher level means more often.

    The level of a tree is the highest level of any name in it. A number has level 0.
    """

    def __init__(self, level_of_name: Callable[[Node], int]) -> None:
        self._level_of_name = level_of_name
        self._cache: dict[Node, int] = {}

    def __call__(self, tree: Node) -> int:
        if tree not in self._cache:
            for node in walk(tree, done=self._cache):
                levels = (self._cache[argument] for argument in node.args)
                is_name = node.op == "name"
                self._cache[node] = self._level_of_name(node) if is_name else max(levels, default=0)
        return self._cache[tree]


def factors_of(
    tree: Node, nonzero: Container[Node] = (), keep_fractions: bool = True
) -> list[Factors]:
    """Return the factors of the numerator and of the denominator.

    A factor in `nonzero` that occurs in both is cancelled. With `keep_fractions`, a / (a + b) stays
    one factor, since it has tighter bounds than its numerator and denominator give separately.
    """
    sides: list[Factors] = [{}, {}]
    stack, remaining = [(tree, 0)], _MAX_OPERANDS
    while stack:
        node, side = stack.pop()
        if remaining and node.op in ("mul", "div") and not (keep_fractions and other_summand(node)):
            stack += [(node.args[1], side ^ (node.op == "div")), (node.args[0], side)]
            remaining -= 1
        elif node in nonzero and sides[1 - side].get(node):
            sides[1 - side][node] -= 1
        elif node is not ONE:
            sides[side][node] = sides[side].get(node, 0) + 1
    return sides


def product_of(factors: Factors) -> Node:
    return total((factor**exponent for factor, exponent in factors.items()), "mul")


def regroup(tree: Node, level: ChangeLevels, fastest: int, nonzero: Container[Node] = ()) -> Node:
    """Return a tree with the same value up to rounding, whose operands are grouped by level.

    Division by anything below the level `fastest` becomes multiplication by its reciprocal. Only
    factors in `nonzero` are cancelled. Arguments of comparisons, `floor` and `ceil` are left as
    written, because a rounding error there could change the result by a whole step.
    """
    new: dict[Node, Node] = {}
    for node in walk(tree):
        if node.op in STEP_OPS or not level(node):
            new[node] = node
            continue
        new[node] = changed = with_new_args(node, new)
        if other := other_summand(node):
            new[node] = new[node.args[0]] / (new[node.args[0]] + new[other])
        elif changed.op in ("mul", "div"):
            new[node] = _regroup_product(factors_of(changed, nonzero), level, fastest)
        elif changed.op == "add":
            new[node] = _regroup_sum(changed, level)
    return new[tree]


def _regroup_product(sides: list[Factors], level: ChangeLevels, fastest: int) -> Node:
    result = ONE
    for stage in range(fastest + 1):
        top, bottom = (
            product_of({factor: n for factor, n in side.items() if level(factor) == stage})
            for side in sides
        )
        result = result * top / bottom if stage == fastest else result * (top / bottom)
    return result


def _regroup_sum(node: Node, level: ChangeLevels) -> Node:
    """Group terms by level. A partial sum of one level stays intact, so that it can be shared."""
    terms: list[Node] = []
    stack = [node]
    while stack and len(terms) < _MAX_OPERANDS:
        term = stack.pop()
        if term.op == "add" and (term is node or len(set(map(level, term.args))) > 1):
            stack += reversed(term.args)
        else:
            terms.append(term)
    return total(total(group) for _, group in groupby(sorted(terms + stack, key=level), level))
