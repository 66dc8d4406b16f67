"""What each id of a file is called in the run file, what it stands for, and where it starts."""

import math
from collections.abc import Container, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from ..errors import InputError
from ..formulas import Node, evaluate, name, names_in, number, substitute
from ..schema.chemistry import NAME
from ..schema.user_defined import RESERVED_NAMES
from .document import Document
from .maths import TIME, bounded
from .units import Units

_LONGEST_STEM = 34  # leaves room for a number within a name's 40 characters


def unused(wish: str, taken: set[str]) -> str:
    """`wish`, or the nearest valid name that is free. It is then taken."""
    found, count = wish, 0
    stem = wish.lstrip("_") if wish.lstrip("_")[:1].isalpha() else f"x{wish}"
    while found in taken or found in RESERVED_NAMES or not NAME.fullmatch(found):
        found = stem[:_LONGEST_STEM] + (f"_{count}" if count else "")
        count += 1
    taken.add(found)
    return found


class Quantities:
    """Attributes:
    names: the run file's name for each id.
    holders: the parameter that has the molecules of each species which no reaction changes. As a
        species it would be halved at every division.

    Args:
        given: the run file's own values, by name. They override the file's.
    """

    def __init__(self, document: Document, units: Units, given: Mapping[str, float]) -> None:
        self._document, self._units = document, units
        ids = [*document.species, *document.parameters, *document.compartments]
        kept = {key for key in ids if NAME.fullmatch(key) and key not in RESERVED_NAMES}
        taken = set(kept)
        self.names = {
            key: key if key in kept else unused(key.replace(".", "_"), taken) for key in ids
        }
        self.holders = {
            key: unused(f"{self.names[key]}_amount", taken)
            for key, species in document.species.items()
            if species.held and key not in document.rules
        }
        laws = {key: reaction.law for key, reaction in document.reactions.items()}
        self._given = {
            key: given[title]
            for key, title in [*self.names.items(), *self.holders.items()]
            if title in given and key not in document.rules
        }
        self._starts = {TIME.name: number(0)} | document.starts | document.rules | laws
        _in_order(self._starts, self._starts)  # refuses circles
        self._starts |= {key: value / self._scale(key) for key, value in self._given.items()}
        self._values: dict[str, float] = {}
        self._inputs: set[str] = set()
        self._meanings = {TIME: name("time") * units.per_hour}
        for key, title in self.names.items():
            self._meanings[name(key)] = name(self.holders.get(key, title))
        for key in document.species:
            self._meanings[name(key)] /= substitute(self._scale(key), self._meanings)
        for key in self._starts.keys() - {*ids, *laws, TIME.name}:  # stoichiometries
            self._meanings[name(key)] = number(self.constant(name(key)))
        for key in _in_order(laws, laws):
            self._meanings[name(key)] = self.formula(laws[key], f"the reaction {key}")

    def is_given(self, key: str) -> bool:
        return key in self._given

    def formula(self, tree: Node, owner: str) -> Node:
        """`tree` in the run file's names, with the value that it has in the file's units."""
        return bounded(substitute(tree, self._meanings), owner)

    def assigned(self, key: str, tree: Node) -> Node:
        """What to store where the file assigns `tree` to `key`: for a species, molecules."""
        return self.formula(tree * self._scale(key), f"the value for {key}")

    def start(self, key: str) -> float:
        """Likewise at time zero."""
        if key in self._given:
            return self._given[key]
        tree, species = self._starts.get(key, name(key)), self._document.species.get(key)
        if species and tree.op == "div" and tree.args[1] is species.size:
            value = self.constant(tree.args[0] * self._units.molecules)  # given as an amount
        else:
            value = self.constant(tree * self._scale(key))
        if not math.isfinite(value):
            raise InputError(f"{key} starts at {value}; give it a finite value.")
        # A concentration times its compartment must leave a whole count whole.
        return float(f"{value:.15g}") if species else value

    def constant(self, tree: Node) -> float:
        """The value of `tree` at time zero, for good."""
        self._inputs |= set(names_in(tree))
        return self._value(tree)

    def reads(self, *trees: Node) -> set[str]:
        """The ids that `trees` depend on as time passes."""
        document = self._document
        laws = {key: reaction.law for key, reaction in document.reactions.items()}
        return set(_in_order(names_in(*trees), document.rules | laws, leaves=True))

    def inputs(self) -> list[str]:
        """The ids from which the starts and constants so far were computed."""
        found = _in_order(self._inputs, self._starts)
        return [key for key in found if key in self.names and key not in self._document.rules]

    def _scale(self, key: str) -> Node:
        species = self._document.species.get(key)
        return species.size * self._units.molecules if species else number(1)

    def _value(self, tree: Node) -> float:
        for key in _in_order(names_in(tree), self._starts, leaves=True, done=self._values):
            if key not in self._starts:
                raise InputError(f"{key} has no value or size to start from; give it one.")
            self._values[key] = float(evaluate(self._starts[key], self._values))
        return float(evaluate(tree, self._values))


def _in_order(
    wanted: Iterable[str],
    trees: Mapping[str, Node],
    leaves: bool = False,
    done: Container[str] = (),
) -> list[str]:
    """`wanted` and all that they use, each after what it uses. `leaves` have no tree."""
    uses: dict[str, list[str]] = {}
    stack = sorted(wanted)
    while stack:
        if (key := stack.pop()) not in uses and key not in done and (leaves or key in trees):
            uses[key] = names_in(trees[key]) if key in trees else []
            stack += uses[key]
    try:
        return [key for key in TopologicalSorter(uses).static_order() if key in uses]
    except CycleError as error:
        raise InputError(
            f"{' → '.join(error.args[1][:10])} are defined in a circle; break it."
        ) from None
