"""A document becomes species, parameters, observables, reactions and events."""

import math
from collections import Counter
from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

from ..errors import InputError
from ..formulas import Node, apply, evaluate, name, names_in, rewrite, show, substitute
from ..formulas.tree import ZERO, truth
from ..schema.keys import Sbml
from ..text.messages import quote, suggestion
from .directions import Reading, ReversibleLaw, Sides
from .document import Document, Event, Reaction
from .maths import TIME, bounded
from .quantities import Quantities
from .signs import Signs
from .simultaneous import Interactions, depend_on_order
from .units import units_of

MOST_MOLECULES = 1e12
_MOST_EVENTS_PER_HOUR = 1e18
_MOST_NAMED = 6


def listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


class Translation:
    """Attributes:
    sections: as a run file has them.
    notes, warnings: what was done, and what a user may not expect.
    sequential_events: all events in their order, if they must be executed one at a time.

    Args:
        given: the run file's own parameters and species.
        redefined: the names of its observables.
        noisy: whether the method needs each direction's own rate.
        whole: whether formulas see whole counts.
    """

    def __init__(
        self,
        document: Document,
        options: Sbml,
        given: Mapping[str, float],
        redefined: set[str],
        noisy: bool,
        whole: bool,
    ) -> None:
        self._whole = whole
        self._document, self._options, self._noisy = document, options, noisy
        self.units = units = units_of(document.units, options)
        self.quantities = quantities = Quantities(document, units, given)
        self.notes, self.warnings = [units.note], list(units.warnings)
        self._remarks: dict[str, list[str]] = {}
        for key in document.compartments:
            if not self._is_constant(name(key)):
                raise InputError(
                    f"the changing size of the compartment {key} is not supported; make it "
                    "constant."
                )
        self._rules = {
            quantities.names[key]: quantities.assigned(key, tree)
            for key, tree in document.rules.items()
        }
        self._rules |= {quantities.names[key]: name(at) for key, at in quantities.holders.items()}
        self._laws = {
            key: quantities.formula(name(key), f"the reaction {key}") for key in document.reactions
        }
        events = {key: self._event(key, event) for key, event in document.events.items()}
        self._triggers = [event.trigger for event in events.values()]
        self._changes = [pair for event in events.values() for pair in event.assignments.items()]
        events = {key: event for key, event in events.items() if event.assignments}
        self._species, self._parameters = self._starts()
        self._unfolded: dict[Node, Node] = {}
        uses = {key: names_in(tree) for key, tree in self._rules.items() if key not in redefined}
        for key in filter(uses.__contains__, TopologicalSorter(uses).static_order()):
            self._unfolded[name(key)] = substitute(self._rules[key], self._unfolded)
        changed = {target for target, _ in self._changes} | redefined
        self._constants = {k: value for k, value in self._parameters.items() if k not in changed}
        self._signs = self._find_signs()
        self.sequential_events = self._check_simultaneous(events)
        self._check_counts()
        self._reactions: dict[str, Any] = {}
        for option in ("genes", "directions"):
            for key in getattr(options, option).keys() - document.reactions.keys():
                remedy = suggestion(key, document.reactions)
                raise InputError(
                    f"has no reaction {quote(key)}, which sbml.{option} names; {remedy}"
                )
        for key, reaction in document.reactions.items():
            self._add_reaction(key, reaction)
        self.sections: dict[str, dict[str, Any]] = {
            "species": self._species,
            "parameters": self._parameters,
            "observables": {key: show(tree) for key, tree in self._rules.items()},
            "reactions": self._reactions,
            "events": {key: _entry(event) for key, event in events.items()},
        }
        self._describe()

    def _starts(self) -> tuple[dict[str, float], dict[str, float]]:
        document, quantities = self._document, self.quantities
        trees = [*self._rules.values(), *self._laws.values(), *self._triggers]
        read = set(names_in(*trees, *(tree for _, tree in self._changes)))
        species, parameters = {}, {}
        for key, title in quantities.names.items():
            idle = title not in read and key not in document.species
            if key in document.rules or (idle and key in document.compartments):
                continue
            if idle and key not in document.starts:
                self._remark("Left out, having no value and no use: {}.", key)
            elif key in document.species and key not in quantities.holders:
                species[title] = quantities.start(key)
            else:
                parameters[quantities.holders.get(key, title)] = quantities.start(key)
        for title, count in species.items():
            if count < 0:
                raise InputError(
                    f"{title} starts at the negative amount {count:g}; give 0 or more."
                )
        return species, parameters

    def _find_signs(self) -> Signs:
        signed = {key for key, value in self._parameters.items() if value < 0}
        while True:
            signs = Signs(self._constants, signed)
            found = {
                target
                for target, tree in self._changes
                if target in self._parameters
                and not signs.never_negative(substitute(tree, self._unfolded))
            }
            if found <= signed:
                return signs
            signed = signed | found

    def _check_counts(self) -> None:
        state = {"time": 0.0} | self._parameters | self._species
        sizes = [(f"{key} would start at", value) for key, value in self._species.items()]
        sizes += [
            (f"an event would set {key} to", evaluate(tree, state))
            for key, tree in self._changes
            if key in self._species and state.keys() >= set(names_in(tree))
        ]
        found = [f"{what} {size:.3g} molecules" for what, size in sizes if size > MOST_MOLECULES]
        for key, law in self._laws.items():
            if state.keys() >= set(names_in(law := substitute(law, self._unfolded))):
                rate = abs(evaluate(law, state)) * self.units.molecules * self.units.per_hour
                if _MOST_EVENTS_PER_HOUR < rate < float("inf") and self.units.molecules > 1:
                    found.append(f"{key} would take place {rate:.3g} times an hour")
        if found:
            raise InputError(
                f"{found[0]}, as its unit of substance has {self.units.molecules:.3g}; set "
                "sbml.molecules_per_unit, to 1 if the file counts molecules."
            )

    def _side(self, key: str, terms: list[tuple[str, Node]]) -> Counter[str]:
        side: Counter[str] = Counter()
        for species, tree in terms:
            if (title := self.quantities.names[species]) in self._species:
                count = self.quantities.constant(tree)
                if not (0 <= count < 1e6 and count.is_integer()):
                    raise InputError(
                        f"the stoichiometry {count:g} of {species} in the reaction {key} is not "
                        "supported; give a whole number from 0 to 999,999."
                    )
                side[title] += int(count)
        return +side

    def _add_reaction(self, key: str, reaction: Reaction) -> None:
        left, right = self._side(key, reaction.reactants), self._side(key, reaction.products)
        if left == right:
            self._remark("Left out, as they change no species: {}.", key)
            return
        law = self._laws[key]
        reading = self._reading(key, reaction, left, right)
        if reading is None:  # as in SBML's equations, it runs backwards where negative
            self._add_direction(key, key, left, right, law, net=True)
        elif reading.backward is ZERO:
            unchanged = reading.forward is substitute(law, self._unfolded)
            self._add_direction(key, key, left, right, law if unchanged else reading.forward)
        elif reading.forward is ZERO:
            self._remark("Turned round, as their laws are negative: {}.", key)
            self._add_direction(key, key, right, left, reading.backward)
        else:
            reverse = f"{key}_reverse"
            while reverse in self._document.reactions or reverse in self._reactions:
                reverse += "_"
            self._remark("Written as two reactions, the second as ID_reverse: {}.", key)
            self._add_direction(key, key, left, right, reading.forward)
            self._add_direction(key, reverse, right, left, reading.backward)

    def _reading(
        self, key: str, reaction: Reaction, left: Counter[str], right: Counter[str]
    ) -> Reading | None:
        """The propensities of both directions, or None where the equations take the net rate."""
        law, names = substitute(self._laws[key], self._unfolded), self.quantities.names
        choice, never_negative = self._options.directions.get(key), self._signs.never_negative
        if not (choice or reaction.reversible):
            return Reading(law, ZERO) if self._noisy or never_negative(law) else None
        boundaries = [
            [
                self.quantities.holders.get(species, names[species])
                for species, _ in terms
                if names[species] not in self._species
            ]
            for terms in (reaction.reactants, reaction.products)
        ]
        if self._noisy:
            # A reactant that a rule gives, as in off = 1 − on, is an amount and no difference.
            amounts = {name(title) for side in boundaries for title in side}
            rules = self._unfolded.items()
            kept = {
                rule: tree for rule, tree in rules if rule not in amounts or never_negative(tree)
            }
            law = substitute(self._laws[key], kept)
        sides = Sides(left, right, *boundaries)
        reversible = ReversibleLaw(law, sides, self._signs, self._species, self._whole)
        if choice:
            if (reading := reversible.chosen(choice)) is None:
                raise InputError(
                    f"the law of the reaction {key} is no difference that can be split; set "
                    f'sbml.directions.{key} = "net", or write each direction as a reaction.'
                )
            return reading
        reading = reversible.likeliest({names[title] for title in self._document.compartments})
        if not self._noisy:
            # Without a guess in it, the result cannot be replayed with noise that nobody chose.
            return reading if reading and (never_negative(law) or not reading.guess) else None
        if reading is None:
            raise InputError(
                f"the reaction {key} is reversible, and a law that is no plain difference of a "
                "forward and a backward rate is not supported with noise; set "
                f'sbml.directions.{key} = "net" to run one direction at a time, write each '
                "direction as a reaction, mark it as irreversible, or use "
                'run.method = "mean-field" without noise.'
            )
        if reading.guess:
            self._remark(_GUESSES[reading.guess], key)
        return reading

    def _add_direction(
        self,
        key: str,
        title: str,
        left: Counter[str],
        right: Counter[str],
        law: Node,
        net: bool = False,
    ) -> None:
        unfolded = substitute(law, self._unfolded)
        needs = [(species, 1) for species in (left if self._noisy else left - right)]
        needs += [(species, -1) for species in right - left if net]
        without = self._signs.without
        if any((sign * without(species, unfolded) > 0).any() for species, sign in needs):
            self._remark(_IGNORES, title)
        rate = self.units.per_hour * self.units.molecules * law
        if key in self._options.genes:
            rate *= apply("copies", self._options.genes[key])
        self._reactions[title] = {
            "equation": f"{_spelled(left)} -> {_spelled(right)}".strip(),
            "propensity": show(bounded(rate, f"the reaction {key}")),
            "reversible": net,
        }

    def _event(self, key: str, event: Event) -> Event:
        """The same in the run file's names."""
        quantities = self.quantities
        if not self._is_constant(event.delay) or quantities.constant(event.delay) != 0:
            raise InputError(f"the delay of the event {key} is not supported; remove it.")
        trigger = rewrite(event.trigger, self._as_crossing)
        if event.trigger.op == "eq" and TIME in (sides := event.trigger.args):
            moment = sides[sides[0] is TIME]
            if self._is_constant(moment):  # as a threshold, it can be told apart from other times
                trigger = (moment <= TIME) & (moment >= 0)
        when = quantities.formula(truth(trigger), f"the event {key}")
        changes = {
            quantities.holders.get(target, quantities.names[target]): quantities.assigned(
                target, tree
            )
            for target, tree in event.assignments.items()
        }
        if not changes:
            self._remark("Left out, as they set nothing: {}.", key)
        return event._replace(trigger=when, assignments=changes)

    def _as_crossing(self, node: Node) -> Node:
        """A run file tests what moves with time for equality as a difference that reaches zero."""
        if node.op == "eq" and TIME.name in self.quantities.reads(node):
            return apply("eq", node.args[0] - node.args[1], 0)
        return node

    def _is_constant(self, tree: Node) -> bool:
        document = self._document
        moving = {key for event in document.events.values() for key in event.assignments}
        return not self.quantities.reads(tree) & {TIME.name, *document.species, *moving}

    def _check_simultaneous(self, events: dict[str, Event]) -> dict[str, Event]:
        """Warns of an open order. Returns the events, if all reading first would not be SBML."""
        ranked, clock = self._document.ranked_events, self.quantities.formula(TIME, "time")
        order = list(events) if ranked else sorted(events)
        events = {key: events[key].with_rules(self._unfolded) for key in order}
        if not ranked:
            for first, second in depend_on_order(events, clock, self._constants):
                self._remark(_UNORDERED, f"{first} with {second}")
        # A replay may change parameters, so here only numbers can tell two triggers apart.
        found = Interactions(events, clock, dict.fromkeys(self._constants, math.nan))
        misordered = any(first > second for first, second in found.overwriting())
        if not (misordered or found.altering() or found.interrupted()):
            return {}
        self.notes.append("Its events are executed one at a time, each by an event ID_executes.")
        return events

    def _remark(self, remark: str, key: str) -> None:
        self._remarks.setdefault(remark, []).append(key)

    def _describe(self) -> None:
        quantities = self.quantities
        shown_names = {*self._species, *self._parameters, *self._rules}
        for key, title in quantities.names.items():
            if title != key.replace(".", "_") and title in shown_names:
                self._remark(_RENAMED, f"{key} is {title}")
        for key in self._document.unset:
            if not quantities.is_given(key):
                self._remark(_UNSET, key)
        for key, choice in self._options.directions.items():
            self._remark("Directions as set: {}.", f"{key} by {choice}")
        for holder in quantities.holders.values():
            self._remark("Species that no reaction changes are held by parameters: {}.", holder)
        for key, position in self._options.genes.items():
            self._remark("Per copy of a position: {}.", f"{key} at {position:g}")
        for package in self._document.ignored_packages:
            self._remark("Packages that change nothing in it: {}.", package)
        for remark, keys in self._remarks.items():
            kind = self.warnings if remark in _WARNINGS else self.notes
            kind.append(remark.format(", ".join(keys) if remark == _RENAMED else listed(keys)))


_IGNORES = (
    "has laws that do not vanish with a reactant: {}. They stop when it runs out, where SBML's "
    "equations would go on to negative amounts."
)
_UNSET = "gives no initial amount for {}, so 0 is used."
_RENAMED = "has ids that are taken or are no valid names here, and are renamed: {}."
_GUESSES = {
    "net": (
        "has reversible laws that do not determine their noise: {}. Each is read as the net rate "
        "of one direction at a time. Set sbml.directions.ID to net to confirm that, or to split if "
        "its terms are a forward and a backward rate."
    ),
    "split": (
        "has reversible laws that do not determine their noise: {}. Each is split into a forward "
        "and a backward rate at its outermost difference. Set sbml.directions.ID to split to "
        "confirm that, to net for one direction at a time, or to expand to multiply out brackets."
    ),
}
_UNORDERED = (
    "has events that may fire at the same moment, with a result that depends on their order: {}. "
    "SBML leaves that order open. Here it is the order of their ids; to choose another, rename "
    "them or give them different triggers."
)
_WARNINGS = (_IGNORES, _RENAMED, _UNSET, _UNORDERED, *_GUESSES.values())


def _entry(event: Event) -> dict[str, Any]:
    values = {target: show(tree) for target, tree in event.assignments.items()}
    return {"when": show(event.trigger), "set": values, "at_start": not event.initial_value}


def _spelled(side: Counter[str]) -> str:
    return " + ".join(f"{count} {key}" if count > 1 else key for key, count in side.items())
