"""Parsing, evaluating, differentiating and bounding formulas.

This private package is plain mathematics, and knows nothing of cells.
"""

from .parse import FormulaError, parse
from .text import show
from .tree import Node, apply, evaluate, name, names_in, number, rewrite, substitute, total, walk

__all__ = [
    "FormulaError",
    "Node",
    "apply",
    "evaluate",
    "name",
    "names_in",
    "number",
    "parse",
    "rewrite",
    "show",
    "substitute",
    "total",
    "walk",
]
