"""What each operation means, in plain numbers. Truth is 1 and falsehood 0."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

LARGEST_POWER = 1e300  # keeps z / (1 + z) defined


def _hill(x: Any, constant: Any, n: Any) -> Any:
    z = np.minimum((x / constant) ** n, LARGEST_POWER)
    return z / (1 + z)


def _root(n: Any, x: Any) -> Any:
    """The real n-th root. It is exact where a number of 32 bits is the root."""
    size = np.abs(x)
    estimate = size ** (1 / n)
    spread = estimate * (2.0**21 + 1)  # Veltkamp's splitting
    rounded = spread - (spread - estimate)
    value = np.where((rounded**n == size) & (np.abs(n) > 1), rounded, estimate)
    value = np.where(x < 0, np.where(np.mod(n, 2) == 1, -value, np.nan), value)
    return np.where(np.abs(n) > 0, value, np.nan)


def _unbound(ligand: Any, sites: Any, weak: Any) -> Any:
    """Ligand left free at binding equilibrium; `weak` is the dissociation constant as a count."""
    excess = ligand - sites - weak
    return (excess + np.sqrt(excess * excess + 4 * weak * ligand)) / 2


MEANINGS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "where": np.where,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "sqrt": np.sqrt,
    "root": _root,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "sin": np.sin,
    "cos": np.cos,
    "min": lambda a, b: np.where(a < b, a, b),
    "max": lambda a, b: np.where(a > b, a, b),
    "hill": _hill,
    "unbound": _unbound,
}
LOGARITHMS = ("log", "log10", "log2")
TRUTHS = frozenset({"lt", "le", "eq", "and", "or", "not"})
STEPS = TRUTHS | {"floor", "ceil"}  # constant between jumps


def operate(op: str, *values: Any) -> Any:
    with np.errstate(all="ignore"):
        return np.asarray(MEANINGS[op](*(np.asarray(value, float) for value in values)), float)[()]


def evaluate(tree: Any, values: Mapping[str, Any]) -> Any:
    """The value of `tree`, for numbers or arrays. What is undefined is NaN."""
    known: dict[Any, Any] = {}
    stack = [tree]
    while stack:
        node = stack[-1]
        if missing := [argument for argument in node.args if argument not in known]:
            stack += missing
        elif node.args:
            known[stack.pop()] = operate(node.op, *(known[argument] for argument in node.args))
        else:
            known[stack.pop()] = values[node.name] if node.op == "name" else node.value
    return known[tree]
