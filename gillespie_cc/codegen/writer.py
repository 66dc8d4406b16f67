"""Writing expression trees as straight-line Python, with each common subexpression computed once.

No text from a user is ever written. Numbers other than 0, ±1 and ±∞ go into a table of constants,
so the source depends only on the structure of a model, and models that differ in their numbers can
share it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ..formulas import Node, apply
from ..formulas.operations import BOOLEAN_OPS
from ..formulas.regrouping import ChangeLevels
from ..formulas.tree import where
from ..model.symbols import Level, Symbols

_TEMPLATES = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "neg": "0.0 - {}",
    "lt": "{} < {}",
    "le": "{} <= {}",
    "eq": "{} == {}",
    "and": "{} & {}",
    "or": "{} | {}",
    "not": "~{}",
    "min": "minimum({}, {})",
    "max": "maximum({}, {})",
    "abs": "absolute({})",
    "ceil": "0.0 - floor(0.0 - {})",
    "pow": "power({}, {})",
    "uniform_sites": "uniform_sites(cell, FORKS, {}, {})",
    "mapped_sites": "mapped_sites(cell, FORKS, {}, {}, const, SITE_MAP)",
}
_LITERALS = {0.0: "0.0", 1.0: "1.0", -1.0: "-1.0", math.inf: "INF", -math.inf: "-INF"}
_LOOP = "for cell, first in vectors(lanes, live):"
_MAX_EXPANDED_POWER = 8


def expand_power(node: Node, level: ChangeLevels) -> Node:
    """Turn a power with a constant exponent into multiplications, or a call that uses them."""
    if node.op != "pow" or level(node.args[1]) != Level.CONSTANT:
        return node
    base, n = node.args
    if n.op == "number" and n.value.is_integer() and abs(n.value) <= _MAX_EXPANDED_POWER:
        half = base ** (abs(n.value) // 2)
        product = half * half * base ** (n.value % 2)
        return product if n.value > 0 else 1 / product
    is_integer = apply("eq", apply("floor", n), n) & (n >= 1) & (n <= 1024)
    return apply("constant_power", base, n, where(is_integer, n, 0))


class SharedStorage:
    """The constants and rows that all generated functions of one model share.

    Attributes:
        constants: the index of each constant tree in the table `const`.
        precomputed: the row of each tree that `prepare` computes at the start of a window.
    """

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.constants: dict[Node, int] = {}
        self.precomputed: dict[Node, Node] = {}
        self._temporaries: list[Node] = []

    def precomputed_row(self, tree: Node) -> Node:
        if tree not in self.precomputed:
            label = f"PRECOMPUTED_{len(self.precomputed)}"
            self.precomputed[tree] = self.symbols.new_rows([label])[0]
        return self.precomputed[tree]

    def temporary_row(self, index: int) -> Node:
        """Return a row that carries a value from one loop over the lanes to a later one."""
        if index == len(self._temporaries):
            self._temporaries += self.symbols.new_rows([f"TEMPORARY_{index}"])
        return self._temporaries[index]


class Writer:
    """Writes the body of one function.

    Trees up to `precomputed_level` are loaded from the shared storage instead of being computed.
    With `split_loops`, the body is written as several consecutive loops over the lanes.
    """

    def __init__(
        self, storage: SharedStorage, precomputed_level: Level, split_loops: bool = False
    ) -> None:
        self._storage, self._split_loops = storage, split_loops
        self._precomputed_level = precomputed_level
        self._level, self._rows = storage.symbols.level, storage.symbols.rows
        self._loops: list[list[str]] = [[]]
        self._texts: dict[Node, str] = {}
        self._from_earlier_loops: dict[Node, tuple[int, str]] = {}  # each with loop and variable
        self._spilled: dict[Node, Node] = {}
        self._indent, self._variable_count = "", 0

    def lines(self) -> list[str]:
        return self._loops[0]

    def loops(self) -> list[str]:
        """Return the body as loops over the lanes."""
        bodies = [body for body in self._loops if any(line[0] != "#" for line in body)]
        return [line for body in bodies for line in (_LOOP, *(f"    {line}" for line in body))]

    def line(self, text: str) -> None:
        self._loops[-1].append(self._indent + text)

    def next_loop(self, comment: str) -> None:
        """Start a new stage under a comment, and a new loop if loops are split (loop fission).

        In a short loop, the processor can overlap the work on several vectors.
        """
        if self._split_loops:
            for node, text in self._texts.items():
                if not self._is_loaded(node):
                    self._from_earlier_loops.setdefault(node, (len(self._loops) - 1, text))
            self._texts = {}
            self._loops.append([])
        self.line(f"# {comment}")

    def variable(self, label: str, value: Node | str) -> Node:
        """Create a named variable. `assign` may change it only until a tree first uses it."""
        self.assign(leaf := self.existing_variable(label), value)
        return leaf

    def existing_variable(self, label: str) -> Node:
        """Return a name for a variable that other lines assign."""
        leaf = self._storage.symbols.declare(label, Level.PER_REACTION)
        self._texts[leaf] = label
        return leaf

    def assign(self, variable: Node, value: Node | str) -> None:
        self.line(f"{variable.name} = {value if isinstance(value, str) else self.number(value)}")

    def read_from(self, row: Node, variable: str) -> None:
        """Take the value of `row` from a variable, in all trees that have not yet been computed."""
        self._texts[row] = variable

    def store(self, values: dict[Node, Node]) -> None:
        """Store a value in each row. All values are computed before the first is stored."""
        texts = {row: self.number(value) for row, value in values.items() if value is not row}
        for row, text in texts.items():
            self.line(f"cell[{row.name}] = {text}")

    def forget(self, rows: list[Node]) -> None:
        """Make later code load these rows again, because they have changed."""
        for row in rows:
            self._texts.pop(row, None)

    @contextmanager
    def if_any(self, condition: Node) -> Iterator[None]:
        """Write a branch that all lanes of a vector take if `condition` holds in any of them.

        The code inside must not change the lanes in which the condition is false.
        """
        with self.block(f"if any_lane({self.mask(condition)}):"):
            yield

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        """Write the body of an `if` or a `while`."""
        self.line(header)
        self._indent += "    "
        with self.scope():
            yield
        self._indent = self._indent[4:]

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Keep later code from using the values that are loaded or computed inside."""
        outside = dict(self._texts)
        yield
        self._texts = outside

    def number(self, tree: Node) -> str:
        self.compute(tree)
        return self._converted(tree, mask=False)

    def mask(self, tree: Node) -> str:
        self.compute(tree)
        return self._converted(tree, mask=True)

    def compute(self, *trees: Node) -> None:
        """Write the assignments that `trees` need, skipping values that are already available."""
        stack = list(reversed(trees))
        while stack:
            node = stack[-1]
            if node in self._texts:
                stack.pop()
            elif self._is_loaded(node) or node in self._from_earlier_loops:
                self._texts[stack.pop()] = self._load(node)
            elif (expanded := expand_power(node, self._level)) is not node:
                if expanded in self._texts:
                    self._texts[stack.pop()] = self._converted(expanded, mask=False)
                else:
                    stack.append(expanded)
            elif missing := [argument for argument in node.args if argument not in self._texts]:
                stack += reversed(missing)
            else:
                self._texts[stack.pop()] = self._new_variable(self._operation(node))

    def _is_loaded(self, node: Node) -> bool:
        return self._level(node) <= self._precomputed_level or node.name in self._rows

    def _load(self, node: Node) -> str:
        if node.op == "number" and node.value in _LITERALS:
            return _LITERALS[node.value]
        if self._level(node) == Level.CONSTANT:
            constants = self._storage.constants
            text = f"const[{constants.setdefault(node, len(constants))}]"
        elif node in self._from_earlier_loops:
            text = f"cell[{self._spill(node).name}]"
        else:
            row = node if node.op == "name" else self._storage.precomputed_row(node)
            text = f"cell[{row.name}]"
        return self._new_variable(f"{text} != 0.0" if node.op in BOOLEAN_OPS else text)

    def _spill(self, node: Node) -> Node:
        """Make the earlier loop that computed `node` store it in a row, and return that row."""
        if node not in self._spilled:
            self._spilled[node] = temporary = self._storage.temporary_row(len(self._spilled))
            loop, text = self._from_earlier_loops[node]
            value = f"where({text}, 1.0, 0.0)" if node.op in BOOLEAN_OPS else text
            self._loops[loop].append(f"cell[{temporary.name}] = {value}")
        return self._spilled[node]

    def _operation(self, node: Node) -> str:
        masks = {"and": 2, "or": 2, "not": 1, "where": 1}.get(node.op, 0)
        arguments = [
            self._converted(argument, index < masks) for index, argument in enumerate(node.args)
        ]
        if node.op in _TEMPLATES:
            return _TEMPLATES[node.op].format(*arguments)
        return f"{node.op}({', '.join(arguments)})"

    def _converted(self, node: Node, mask: bool) -> str:
        """Return the text of a computed node, as a boolean mask or as a number."""
        text = self._texts[node]
        if mask == (node.op in BOOLEAN_OPS):
            return text
        return f"(absolute({text}) > 0.0)" if mask else f"where({text}, 1.0, 0.0)"

    def _new_variable(self, expression: str) -> str:
        self._variable_count += 1
        self.line(f"v{self._variable_count} = {expression}")
        return f"v{self._variable_count}"
