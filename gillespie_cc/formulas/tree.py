"""Formulas as trees. Equal trees are one object, so that shared parts are computed once.

Nothing here recurses: a sum of hundreds of terms is as deep as it is long.
"""

import math
import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any
from weakref import WeakValueDictionary

from .operations import LARGEST_POWER, MEANINGS, TRUTHS, operate


class Node:
    """A number, a name, or an operation on `args`. Made by `number`, `name` and `apply`."""

    __slots__ = ("__weakref__", "args", "name", "op", "value")

    def __init__(self, op: str, args: tuple["Node", ...], name: str, value: float) -> None:
        self.op, self.args, self.name, self.value = op, args, name, value

    def __add__(self, other: "Operand") -> "Node":
        return apply("add", self, other)

    def __radd__(self, other: float) -> "Node":
        return apply("add", other, self)

    def __sub__(self, other: "Operand") -> "Node":
        return apply("sub", self, other)

    def __rsub__(self, other: float) -> "Node":
        return apply("sub", other, self)

    def __mul__(self, other: "Operand") -> "Node":
        return apply("mul", self, other)

    def __rmul__(self, other: float) -> "Node":
        return apply("mul", other, self)

    def __truediv__(self, other: "Operand") -> "Node":
        return apply("div", self, other)

    def __rtruediv__(self, other: float) -> "Node":
        return apply("div", other, self)

    def __pow__(self, other: "Operand") -> "Node":
        return apply("pow", self, other)

    def __neg__(self) -> "Node":
        return apply("neg", self)

    def __lt__(self, other: "Operand") -> "Node":
        return apply("lt", self, other)

    def __le__(self, other: "Operand") -> "Node":
        return apply("le", self, other)

    def __gt__(self, other: "Operand") -> "Node":
        return apply("lt", other, self)

    def __ge__(self, other: "Operand") -> "Node":
        return apply("le", other, self)

    def __and__(self, other: "Node") -> "Node":
        return apply("and", self, other)

    def __or__(self, other: "Node") -> "Node":
        return apply("or", self, other)

    def __invert__(self) -> "Node":
        return apply("not", self)


Operand = Node | float
_NODES: WeakValueDictionary[Any, Node] = WeakValueDictionary()
_MAKING = threading.Lock()


def _node(op: str, args: tuple[Node, ...] = (), name: str = "", value: float = 0.0) -> Node:
    key = (op, *map(id, args), name, value.hex())  # a living node keeps its arguments alive
    with _MAKING:
        if (node := _NODES.get(key)) is None:
            node = _NODES[key] = Node(op, args, name, value)
    return node


def number(value: float) -> Node:
    return _node("number", value=float(value) + 0.0)


def name(text: str) -> Node:
    return _node("name", name=text)


ZERO, ONE = number(0), number(1)


def apply(op: str, *operands: Operand) -> Node:
    """The operation, with numbers folded and trivial cases dropped."""
    args = tuple(one if isinstance(one, Node) else number(one) for one in operands)
    if op in ("and", "or", "not"):
        args = tuple(map(truth, args))
    elif op == "where":
        args = (truth(args[0]), *args[1:])
    if op in MEANINGS and all(argument.op == "number" for argument in args):
        return number(operate(op, *(argument.value for argument in args)))
    return _shortcut(op, *args) or _node(op, args)


def apply_keeping_nan(op: str, *args: Node) -> Node:
    """Like `apply`, but do not fold a comparison, `min` or `max` of a NaN into a number.

    The number would not show that it came from an undefined value, so no warning could be given.
    """
    if op in ("lt", "le", "eq", "min", "max") and any(math.isnan(arg.value) for arg in args):
        return _node(op, args)
    return apply(op, *args)


def _shortcut(op: str, first: Node, second: Node = ZERO, third: Node = ZERO, *_: Node) -> Any:
    if op in ("add", "or") and ZERO in (first, second):
        return second if first is ZERO else first
    if op in ("mul", "and") and (ZERO in (first, second) or ONE in (first, second)):
        return second if first is ONE or second is ZERO else first
    if op == "or" and ONE in (first, second):
        return ONE
    if op == "sub" and ZERO in (first, second):
        return first if second is ZERO else -second
    if op == "div" and (second is ONE or first is ZERO):
        return first
    if op == "pow" and second in (ZERO, ONE):
        return first if second is ONE else ONE
    if op in ("neg", "not") and first.op == op:
        return first.args[0]
    if op in ("min", "max", "and", "or") and first is second:
        return first
    if op == "where" and (first.op == "number" or second is third):
        return second if first.value else third
    return None


def truth(node: Node) -> Node:
    """1 where `node` is not zero."""
    if node.op == "number" and not math.isnan(node.value):
        return number(node.value != 0)
    return node if node.op in TRUTHS else _node("not", (_node("eq", (node, ZERO)),))


def where(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return apply("where", condition, then, otherwise)


def total(terms: Iterable[Node], op: str = "add") -> Node:
    """The sum of `terms`, or their combination by `mul`, `and` or `or`."""
    result = ONE if op in ("mul", "and") else ZERO
    for term in terms:
        result = apply(op, result, term)
    return result


def walk(*trees: Node, done: Container[Node] = ()) -> Iterator[Node]:
    """Each node once, after its arguments, leaving out what is `done`."""
    seen: set[Node] = set()
    stack = [(tree, False) for tree in reversed(trees)]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen and node not in done:
            seen.add(node)
            stack += [(node, True), *((argument, False) for argument in reversed(node.args))]


def names_in(*trees: Node) -> list[str]:
    return [node.name for node in walk(*trees) if node.op == "name"]


def rewrite(tree: Node, change: Callable[[Node], Node]) -> Node:
    """From the leaves up. `change` sees each node with its arguments already changed."""
    new: dict[Node, Node] = {}
    for node in walk(tree):
        new[node] = change(rebuilt(node, new))
    return new[tree]


def substitute(tree: Node, replacements: Mapping[Node, Node]) -> Node:
    new: dict[Node, Node] = {}
    for node in walk(tree):
        new[node] = replacements.get(node) or rebuilt(node, new)
    return new[tree]


def rebuilt(node: Node, new: Mapping[Node, Node]) -> Node:
    args = tuple(new[argument] for argument in node.args)
    return node if args == node.args else apply_keeping_nan(node.op, *args)


def without_hill(tree: Node) -> Node:
    """`hill` in elementary operations, which is how bounds and derivatives take it."""

    def spelled_out(node: Node) -> Node:
        if node.op != "hill":
            return node
        x, constant, n = node.args
        z = apply("min", LARGEST_POWER, (x / constant) ** n)
        return z / (1 + z)

    return rewrite(tree, spelled_out)


def rival_in(node: Node) -> Node | None:
    """b, if `node` is a / (a + b)."""
    if node.op != "div" or node.args[1].op != "add":
        return None
    part, (first, second) = node.args[0], node.args[1].args
    return second if first is part else first if second is part else None
