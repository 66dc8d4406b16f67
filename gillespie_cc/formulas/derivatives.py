"""Derivatives of trees. A jump counts as flat."""

import math

from .operations import STEPS
from .tree import ONE, ZERO, Node, apply, rival_in, total, walk, where


def derivative(tree: Node, variable: Node) -> Node:
    slopes: dict[Node, Node] = {}
    for node in walk(tree):
        if node.op in STEPS or all(slopes[argument] is ZERO for argument in node.args):
            slopes[node] = ONE if node is variable else ZERO
        else:
            slopes[node] = _chain_rule(node, slopes)
    return slopes[tree]


def _chain_rule(node: Node, slopes: dict[Node, Node]) -> Node:
    a, b = node.args[0], node.args[-1]
    da, db = slopes[a], slopes[b]
    match node.op:
        case "add" | "sub" | "neg":
            return apply(node.op, *(slopes[argument] for argument in node.args))
        case "mul":
            return da * b + a * db
        case "div" if rival := rival_in(node):
            return (da * rival - a * slopes[rival]) / b / b  # free of cancellation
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
            return where(a, slopes[node.args[1]], db)
        case "unbound":
            ligand, sites, weak = node.args
            partial = (node + weak, -node, ligand - node)
            pairs = zip(partial, node.args, strict=True)
            change = total(slope * slopes[argument] for slope, argument in pairs)
            return change / (2 * node - (ligand - sites - weak))
    raise ValueError(f"{node.op} has no derivative")
