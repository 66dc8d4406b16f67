"""Many formulas as a table of integers, with code only for each distinct template.

The propensities of a large network have few forms. All of `k * A`, `k * B`, ... share the template
`x0 * x1`, and differ in where their operands are stored. So the generated code stays short, and a
loop over any subset of the formulas jumps between few places, which the processor can predict.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ..compiler.records import BLOCK
from ..formulas import Node, name, walk
from ..formulas.tree import with_new_args
from ..model.symbols import Level
from .thinning import COSTLY_OPS
from .writer import SharedStorage, Writer

_NUMBERS_PER_LINE = 16


class Operands:
    """The trees that templates read and do not compute, as a container.

    Attributes:
        words: the index in `memory` of each tree that the step stores for itself.
        variables: the trees that are variables of the step, with their names.
    """

    def __init__(self, storage: SharedStorage, variables: Mapping[Node, str]) -> None:
        self.storage, self.variables = storage, variables
        self.words: dict[Node, int] = {}

    def __contains__(self, node: object) -> bool:
        assert isinstance(node, Node)
        is_fixed = self.storage.symbols.level(node) <= Level.PER_WINDOW
        return is_fixed or not node.args or node in self.words

    def locate(self, node: Node) -> tuple[str, int]:
        """Return ("const", index), ("memory", index), or the name of a variable and −1."""
        storage = self.storage
        if node in self.variables:
            return self.variables[node], -1
        if node in self.words:
            return "memory", self.words[node]
        if storage.symbols.level(node) == Level.CONSTANT:
            return "const", storage.constants.setdefault(node, len(storage.constants))
        row = storage.precomputed_row(node) if node.args else node
        return "memory", BLOCK * storage.symbols.rows[row.name]


class Record(NamedTuple):
    """A formula: the number of its template, and the places that it writes and reads."""

    template: int
    arguments: tuple[int, ...]
    reads: tuple[int, ...]  # words of `memory`


class FormulaTable:
    """A table of records, and the code of their templates.

    A template assigns its value to the variable `result`. Without a `result` it stores its values
    in the words of `memory` that are its first arguments.
    """

    def __init__(self, label: str, operands: Operands, result: str = "") -> None:
        self.label, self._operands, self._result = label, operands, result
        self.entries: list[int] = []
        self._numbers: dict[object, int] = {}
        self._templates: list[tuple[list[str], int]] = []  # the code, and its number of arguments

    def record(self, trees: Sequence[Node], targets: Sequence[int] = ()) -> Record:
        """Return a record that computes all `trees`, and then stores them in `targets`."""
        abstract: dict[Node, Node] = {}
        places: list[tuple[str, int]] = []

        def placeholders(nodes: Iterable[Node]) -> None:
            for node in nodes:
                if node not in abstract:
                    abstract[node] = self._placeholder(len(places))
                    places.append(self._operands.locate(node))

        for node in walk(*trees, done=self._operands):
            placeholders(node.args)
            abstract[node] = with_new_args(node, abstract)
        placeholders(trees)
        values, sources = tuple(map(abstract.__getitem__, trees)), tuple(p[0] for p in places)
        arguments = (*targets, *(index for _, index in places if index >= 0))
        if (key := (values, sources)) not in self._numbers:
            self._add_template(key, self._write(values, sources), len(arguments))
        reads = tuple(index for source, index in places if source == "memory")
        return Record(self._numbers[key], arguments, reads)

    def sum_record(self, target: int, terms: range) -> Record:
        """Return a record that adds consecutive words, from left to right."""
        if (key := len(terms)) not in self._numbers:
            total = " + ".join(f"memory[group + {index}]" for index in range(len(terms)))
            lines = [f"group = {self._argument(1)}", f"memory[{self._argument(0)}] = {total}"]
            self._add_template(key, lines, 2)
        return Record(self._numbers[key], (target, terms.start), tuple(terms))

    def append(self, record: Record) -> int:
        """Append one record for `evaluate_one`, and return its position."""
        position = len(self.entries)
        self.entries += [record.template, *record.arguments]
        return position

    def append_list(self, records: Iterable[Record]) -> None:
        """Append records for `evaluate_run`: each run's template, its end, and its arguments."""
        for template, run in groupby(records, lambda record: record.template):
            arguments = [argument for record in run for argument in record.arguments]
            self.entries += [template, len(self.entries) + 2 + len(arguments), *arguments]

    def evaluate_one(self, position: str) -> list[str]:
        """Return the code that evaluates the record at `position`."""
        lines = [
            f"record, {self._result} = {position} + 1, 0.0",
            f"match {self.label}[record - 1]:",
        ]
        for number, (code, _) in enumerate(self._templates):
            lines += indented([f"case {number}:", *indented(code)])
        return lines

    def evaluate_run(self) -> list[str]:
        """Return the code that evaluates the run at `position`, and moves that to the next run."""
        lines = [
            f"record, position = position + 2, {self.label}[position + 1]",
            f"match {self.label}[record - 2]:",
        ]
        for number, (code, width) in enumerate(self._templates):
            loop = ["while record < position:", *indented([*code, f"record = record + {width}"])]
            lines += indented([f"case {number}:", *indented(loop)])
        return lines

    def _placeholder(self, index: int) -> Node:
        return self._operands.storage.symbols.declare(f"x{index}", Level.PER_REACTION)

    def _argument(self, index: int) -> str:
        return f"{self.label}[record + {index}]"

    def _add_template(self, key: object, code: list[str], width: int) -> None:
        self._numbers[key] = len(self._templates)
        self._templates.append((code, width))

    def _write(self, values: Sequence[Node], sources: Sequence[str]) -> list[str]:
        out = Writer(self._operands.storage, Level.CONSTANT)
        argument = 0 if self._result else len(values)
        for index, source in enumerate(sources):
            if source in ("const", "memory"):
                source, argument = f"{source}[{self._argument(argument)}]", argument + 1
            out.variable(f"x{index}", source)
        if len(values) == 1 and _has_costly_branch(values[0]):
            condition, then, otherwise = values[0].args
            values = [out.variable("value", otherwise)]
            with out.if_any(condition):
                out.assign(name("value"), then)
        for index, text in enumerate([out.number(value) for value in values]):
            out.line(f"{self._result or f'memory[{self._argument(index)}]'} = {text}")
        return out.lines()


def _has_costly_branch(tree: Node) -> bool:
    """Return whether `tree` is a `where` whose first value is worth skipping if it is not used."""
    return tree.op == "where" and any(
        node.op in (*COSTLY_OPS, "constant_power") for node in walk(tree.args[1])
    )


def integer_tuple(label: str, entries: Sequence[int], comment: str) -> list[str]:
    """Return the lines that define a tuple of integers, under a comment. Empty, it has none."""
    if not entries:
        return []
    starts = range(0, len(entries), _NUMBERS_PER_LINE)
    lines = (", ".join(map(str, entries[i : i + _NUMBERS_PER_LINE])) + "," for i in starts)
    return [f"# {comment}", f"{label} = (", *indented(lines), ")"]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]
