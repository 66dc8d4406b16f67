"""The values that the sparse step keeps between reactions, and which of them a reaction outdates.

This is the dependency graph of Gibson and Bruck (2000). Its nodes are words of the step's memory:
counts, subexpressions that several formulas share, bounds on propensities, and sums of groups of
those. An outdated value is computed anew from its operands, so rounding errors do not accumulate.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..compiler.records import BLOCK
from ..formulas import Node, walk
from .formula_table import FormulaTable, Operands, Record
from .thinning import COSTLY_OPS, GROUP

_MIN_SHARED_OPERATIONS = 5  # a cheaper subexpression is computed again by each formula


class Tier(NamedTuple):
    """One level of a tree of sums. Words of zero pad it to a whole number of groups."""

    start: int  # in `memory`
    length: int


class DependencyGraph:
    """Allocates the step's memory, and keeps the formula of each word as a record of `table`.

    Words are defined in stages, and a formula reads only words of earlier stages.
    """

    def __init__(self, operands: Operands) -> None:
        self._operands, self._symbols = operands, operands.storage.symbols
        self.table = FormulaTable("UPDATES", operands)
        self._readers: defaultdict[int, list[int]] = defaultdict(list)
        self._records: dict[int, tuple[int, Record]] = {}  # the stage and record of each word
        self._dependents: dict[int, frozenset[int]] = {}
        self._stage = self._rows = 0

    def allocate(self, length: int) -> Tier:
        """Reserve words in whole rows. A lane that is alone in its block can use all of a row."""
        start, rows = BLOCK * self._symbols.end, -(-length // GROUP) * GROUP // BLOCK
        self._symbols.new_rows(f"MEMORY_{self._rows + index}" for index in range(rows))
        self._rows += rows
        return Tier(start, length)

    def store_shared(self, formulas: Sequence[Node]) -> None:
        """Give a word to each costly subexpression that several of the `formulas` contain."""
        shared = _shared_subexpressions(formulas, self._operands, self._operands.variables)
        for word, tree in enumerate(shared, self.allocate(len(shared)).start):
            self._stage += 1
            self._define(word, self.table.record([tree], [word]))
            self._operands.words[tree] = word

    def store_sums(self, trees: Sequence[Node], lengths: Sequence[int]) -> list[Tier]:
        """Store `trees` and their sums by group, in tiers of these lengths. The top comes first."""
        tiers = [self.allocate(length) for length in lengths]
        self._stage += 1
        for word, tree in enumerate(trees, tiers[0].start):
            self._define(word, self.table.record([tree], [word]))
        for below, tier in pairwise(tiers):
            self._stage += 1
            for index in range(tier.length):
                word, first = tier.start + index, below.start + GROUP * index
                self._define(word, self.table.sum_record(word, range(first, first + GROUP)))
        return tiers[::-1]

    def dependents(self, word: int) -> frozenset[int]:
        """Return the words that depend on `word`, directly or not."""
        if not self._dependents:  # a word is defined after all that it reads
            for defined in reversed(self._records):
                self._dependents[defined] = self._through_readers(defined)
        if word not in self._dependents:
            self._dependents[word] = self._through_readers(word)
        return self._dependents[word]

    def updates(self, words: Iterable[int] | None = None) -> list[Record]:
        """Return the records that compute these words, or all, by stage and then by template."""
        chosen = self._records if words is None else words
        return [record for _, record in sorted(map(self._records.__getitem__, chosen))]

    def _through_readers(self, word: int) -> frozenset[int]:
        readers = self._readers[word]
        return frozenset(readers).union(*(self._dependents[reader] for reader in readers))

    def _define(self, word: int, record: Record) -> None:
        self._records[word] = self._stage, record
        for operand in record.reads:
            self._readers[operand].append(word)


def _shared_subexpressions(
    formulas: Sequence[Node], operands: Container[Node], variables: Iterable[Node]
) -> list[Node]:
    """Return the subexpressions to store, each after its own. None reads one of the `variables`."""
    nodes = list(walk(*formulas, done=operands))
    transient, operations = set(variables), dict[Node, int]()
    for node in nodes:
        own = _MIN_SHARED_OPERATIONS if node.op in (*COSTLY_OPS, "constant_power") else 1
        below = sum(operations.get(argument, 0) for argument in set(node.args))
        operations[node] = min(own + below, _MIN_SHARED_OPERATIONS)
        if not transient.isdisjoint(node.args):
            transient.add(node)
    # The formulas and stored subexpressions that would compute each node. Two are enough to know.
    users: defaultdict[Node, set[object]] = defaultdict(set)
    for index, formula in enumerate(formulas):
        users[formula].add(index)
    shared = []
    for node in reversed(nodes):
        is_costly = operations[node] == _MIN_SHARED_OPERATIONS
        if len(users[node]) > 1 and is_costly and node not in transient:
            shared.append(node)
            users[node] = {node}
        for argument in node.args:
            if len(users[argument]) < 2:
                users[argument] |= users[node]
    return shared[::-1]
