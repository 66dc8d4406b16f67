"""Expression trees, and the functions that build, traverse and rewrite them.

Trees are hash-consed (Ershov 1958; Goto 1974): equal trees are the same object. So `is` compares
two formulas, and a subexpression that occurs several times is computed once.

No function here is recursive, because a sum of n terms is a tree of depth n.
"""

import math
import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

from .operations import BOOLEAN_OPS, LARGEST_POWER, OPERATIONS, operate


def _binary(op: str, swapped: bool = False) -> Callable[["Node", "Operand"], "Node"]:
    """Return the method by which a Python operator builds the operation `op`."""
    return lambda node, other: apply(op, other, node) if swapped else apply(op, node, other)


class Node:
    """A number, a name, or the operation `op` applied to `args`.

    Create nodes only with `number`, `name`, `apply` or Python's operators. `==` tests whether two
    nodes are the same tree; `apply("eq", a, b)` builds a comparison.
    """

    __slots__ = ("__weakref__", "args", "name", "op", "value")

    def __init__(self, op: str, args: tuple["Node", ...], name: str, value: float) -> None:
        self.op, self.args, self.name, self.value = op, args, name, value

    __add__, __radd__ = _binary("add"), _binary("add", swapped=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", swapped=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", swapped=True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", swapped=True)
    __lt__, __gt__ = _binary("lt"), _binary("lt", swapped=True)
    __le__, __ge__ = _binary("le"), _binary("le", swapped=True)
    __pow__, __and__, __or__ = _binary("pow"), _binary("and"), _binary("or")

    def __neg__(self) -> "Node":
        return apply("neg", self)

    def __invert__(self) -> "Node":
        return apply("not", self)


Operand = Node | float
_NODES: WeakValueDictionary[Any, Node] = WeakValueDictionary()
_NODES_LOCK = threading.Lock()


def _intern(op: str, args: tuple[Node, ...] = (), name: str = "", value: float = 0.0) -> Node:
    # The ids cannot be reused while the entry exists, because a node references its arguments.
    key = (op, *map(id, args), name, value.hex())
    with _NODES_LOCK:
        if (node := _NODES.get(key)) is None:
            node = _NODES[key] = Node(op, args, name, value)
    return node


def number(value: float) -> Node:
    return _intern("number", value=float(value) + 0.0)  # adding 0.0 turns -0.0 into 0.0


@lru_cache(maxsize=4096)
def name(text: str) -> Node:
    return _intern("name", name=text)


def as_node(value: Operand) -> Node:
    return value if isinstance(value, Node) else number(value)


ZERO, ONE = number(0), number(1)


def apply(op: str, *operands: Operand) -> Node:
    """Build an operation, with constant folding and trivial simplifications such as x * 1 = x."""
    args = tuple(map(as_node, operands))
    if op in ("and", "or", "not"):
        args = tuple(map(as_boolean, args))
    elif op == "where":
        args = (as_boolean(args[0]), *args[1:])
    if op in OPERATIONS and all(argument.op == "number" for argument in args):
        return number(operate(op, *(argument.value for argument in args)))
    return _simplify(op, *args) or _intern(op, args)


def apply_keeping_nan(op: str, *args: Node) -> Node:
    """Like `apply`, but do not fold a comparison, `min` or `max` of a NaN into a number.

    The number would not show that it came from an undefined value, so no warning could be given.
    """
    if op in ("lt", "le", "eq", "min", "max") and any(math.isnan(arg.value) for arg in args):
        return _intern(op, args)
    return apply(op, *args)


def _simplify(op: str, first: Node, second: Node = ZERO, third: Node = ZERO, *_: Node) -> Any:
    """Return a simpler tree for the operation, or None if no algebraic identity applies."""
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


def as_boolean(node: Node) -> Node:
    """Return a tree that is 0 where `node` is zero, and 1 elsewhere."""
    if node.op == "number" and not math.isnan(node.value):
        return number(node.value != 0)
    return node if node.op in BOOLEAN_OPS else _intern("not", (_intern("eq", (node, ZERO)),))


def where(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return apply("where", condition, then, otherwise)


def is_odd(node: Node) -> Node:
    return apply("eq", 2 * apply("floor", node / 2) + ONE, node)


def total(terms: Iterable[Node], op: str = "add") -> Node:
    """Return the sum of `terms`, or combine them with `op`, which is "mul", "and" or "or"."""
    result = ONE if op in ("mul", "and") else ZERO
    for term in terms:
        result = apply(op, result, term)
    return result


def walk(*trees: Node, done: Container[Node] = ()) -> Iterator[Node]:
    """Yield each node once, after its arguments. Subtrees that are in `done` are skipped."""
    return _walk(trees, done) if done != () else iter(_nodes_in_order(trees))


# Trees never change, and every point of a sweep or a fit checks and binds the same formulas.
@lru_cache(maxsize=1024)
def _nodes_in_order(trees: tuple[Node, ...]) -> tuple[Node, ...]:
    return tuple(_walk(trees, ()))


def _walk(trees: tuple[Node, ...], done: Container[Node]) -> Iterator[Node]:
    visited: set[Node] = set()
    stack = [(tree, False) for tree in reversed(trees)]
    while stack:
        node, args_done = stack.pop()
        if args_done:
            yield node
        elif node not in visited and node not in done:
            visited.add(node)
            stack += [(node, True), *((argument, False) for argument in reversed(node.args))]


def evaluate(tree: Node, values: Mapping[str, Any]) -> Any:
    """Evaluate `tree`, given a number or an array for each name. An undefined result is NaN."""
    results: dict[Node, Any] = {}
    for node in walk(tree):
        if node.args:
            results[node] = operate(node.op, *(results[argument] for argument in node.args))
        else:
            results[node] = values[node.name] if node.op == "name" else node.value
    return results[tree]


def names_in(*trees: Node) -> list[str]:
    return [node.name for node in walk(*trees) if node.op == "name"]


def rewrite(tree: Node, change: Callable[[Node], Node]) -> Node:
    """Apply `change` to every node, from the leaves up, after its arguments have been changed."""
    new: dict[Node, Node] = {}
    for node in walk(tree):
        new[node] = change(with_new_args(node, new))
    return new[tree]


def substitute(tree: Node, replacements: Mapping[Node, Node]) -> Node:
    """Replace subtrees. The replacements themselves are not searched."""
    pairs = tuple((node, replacements[node]) for node in walk(tree) if node in replacements)
    return _substituted(tree, pairs) if pairs else tree


@lru_cache(maxsize=1024)
def _substituted(tree: Node, pairs: tuple[tuple[Node, Node], ...]) -> Node:
    replacements = dict(pairs)
    new: dict[Node, Node] = {}
    for node in walk(tree):
        new[node] = replacements.get(node) or with_new_args(node, new)
    return new[tree]


def with_new_args(node: Node, new: Mapping[Node, Node]) -> Node:
    args = tuple(new[argument] for argument in node.args)
    return node if args == node.args else apply_keeping_nan(node.op, *args)


def expand_hill(tree: Node) -> Node:
    """Expand `hill` into elementary operations, for which bounds and derivatives are defined."""

    def expand(node: Node) -> Node:
        if node.op != "hill":
            return node
        x, constant, n = node.args
        z = apply("min", LARGEST_POWER, (x / constant) ** n)
        return z / (1 + z)

    return rewrite(tree, expand)


def other_summand(node: Node) -> Node | None:
    """Return b if `node` has the form a / (a + b), and None otherwise."""
    if node.op != "div" or node.args[1].op != "add":
        return None
    part, (first, second) = node.args[0], node.args[1].args
    return second if first is part else first if second is part else None
