"""The numerical definition of each operation in a formula. True is 1 and false is 0."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

LARGEST_POWER = 1e300  # a cap on z in the Hill function z / (1 + z), since ∞ / ∞ is NaN


def _hill(x: Any, constant: Any, n: Any) -> Any:
    z = np.minimum((x / constant) ** n, LARGEST_POWER)
    return z / (1 + z)


def _root(n: Any, x: Any) -> Any:
    """Return the real n-th root, exactly if that root has at most 32 significant bits."""
    magnitude = np.abs(x)
    estimate = magnitude ** (1 / n)
    scaled = estimate * (2.0**21 + 1)  # Veltkamp's splitting (Dekker 1971) rounds to 32 bits
    rounded = scaled - (scaled - estimate)
    value = np.where((rounded**n == magnitude) & (np.abs(n) > 1), rounded, estimate)
    value = np.where(x < 0, np.where(np.mod(n, 2) == 1, -value, np.nan), value)
    return np.where(np.abs(n) > 0, value, np.nan)


def _unbound(ligand: Any, sites: Any, dissociation: Any) -> Any:
    """Return the free ligand at binding equilibrium, from the quadratic binding equation.

    All three arguments are numbers of molecules, including the dissociation constant.
    """
    excess = ligand - sites - dissociation
    return (excess + np.sqrt(excess * excess + 4 * dissociation * ligand)) / 2


OPERATIONS: dict[str, Callable[..., Any]] = {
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
BOOLEAN_OPS = frozenset({"lt", "le", "eq", "and", "or", "not"})
STEP_OPS = BOOLEAN_OPS | {"floor", "ceil"}  # the piecewise constant operations


# On single numbers these give numpy's results, in a fifth of the time.
_ON_FLOATS: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "min": lambda a, b: a if a < b else b,
    "max": lambda a, b: a if a > b else b,
}


def operate(op: str, *values: Any) -> Any:
    if op in _ON_FLOATS:
        a, b = values
        if isinstance(a, float) and isinstance(b, float) and (b or op != "div"):
            return np.float64(_ON_FLOATS[op](float(a), float(b)))
    with np.errstate(all="ignore"):
        result = OPERATIONS[op](*(np.asarray(value, float) for value in values))
    return np.asarray(result, float)[()]  # the empty index turns a 0-d array into a scalar
