"""Symbolic differentiation. A piecewise constant operation has derivative 0, even at a jump."""

import math
from functools import lru_cache

from .operations import STEP_OPS
from .tree import ONE, ZERO, Node, apply, other_summand, total, walk, where


@lru_cache(maxsize=1024)  # every point of a sweep asks whether the same rates are linear
def derivative(tree: Node, variable: Node) -> Node:
    derivatives: dict[Node, Node] = {}
    for node in walk(tree):
        if node.op in STEP_OPS or all(derivatives[argument] is ZERO for argument in node.args):
            derivatives[node] = ONE if node is variable else ZERO
        else:
            derivatives[node] = _chain_rule(node, derivatives)
    return derivatives[tree]


def _chain_rule(node: Node, derivatives: dict[Node, Node]) -> Node:
    a, b = node.args[0], node.args[-1]
    da, db = derivatives[a], derivatives[b]
    match node.op:
        case "add" | "sub" | "neg":
            return apply(node.op, *(derivatives[argument] for argument in node.args))
        case "mul":
            return da * b + a * db
        case "div" if other := other_summand(node):
            # This form of the quotient rule for a / (a + other) avoids cancellation.
            return (da * other - a * derivatives[other]) / b / b
        case "div":
            return (da - node * db) / b
        case "pow":
            by_exponent = where(apply("eq", node, 0), 0, node * apply("log", a))
            return b * a ** (b - 1) * da + by_exponent * db
        case "exp":
            return node * da
        case "log":
            return da / a
        case "log10" | "log2":
            return da / a / math.log(10 if node.op == "log10" else 2)
        case "root":
            by_degree = where(apply("eq", node, 0), 0, node * apply("log", apply("abs", node)))
            return (apply("abs", node) ** (1 - a) * db - by_degree * da) / a
        case "sqrt":
            return da / (2 * node)
        case "abs":
            return where(a < 0, -da, da)
        case "sin":
            return apply("cos", a) * da
        case "cos":
            return -apply("sin", a) * da
        case "min":
            return where(a < b, da, db)
        case "max":
            return where(a < b, db, da)
        case "where":
            return where(a, derivatives[node.args[1]], db)
        case "unbound":  # by implicit differentiation of the binding equation
            ligand, sites, dissociation = node.args
            partials = (node + dissociation, -node, ligand - node)
            pairs = zip(partials, node.args, strict=True)
            change = total(factor * derivatives[argument] for factor, argument in pairs)
            return change / (2 * node - (ligand - sites - dissociation))
    raise ValueError(f"{node.op} has no derivative")
