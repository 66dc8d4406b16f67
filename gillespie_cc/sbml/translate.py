"""Translate an SBML document into the sections of a run file."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..formulas import Node, apply, evaluate, name, names_in, rewrite, show, substitute
from ..formulas.tree import ZERO, as_boolean
from ..schema.keys import Sbml
from ..schema.scope import inlined
from ..text.messages import listed, quote, suggestion
from .directions import Propensities, ReversibleLaw, Sides
from .document import Document, SbmlEvent, SbmlReaction
from .maths import TIME, checked_length
from .quantities import Quantities
from .signs import Signs
from .simultaneous import Interactions, depend_on_order
from .units import units_of

MOST_MOLECULES = 1e12
_MOST_EVENTS_PER_HOUR = 1e18


class Translation:
    """The run-file sections for an SBML document.

    Args:
        given: the values of the run file's own parameters and species.
        redefined: the names of the run file's own observables.
        noisy: whether the method needs a separate rate for each direction.
        whole_counts: whether the amounts in formulas are always whole_counts numbers.

    Attributes:
        notes, warnings: what was done, and what a user may not expect.
        sequential_events: all events in their order, if they must be executed one at a time.
    """

    def __init__(
        self,
        document: Document,
        options: Sbml,
        given: Mapping[str, float],
        redefined: set[str],
        noisy: bool,
        whole_counts: bool,
    ) -> None:
        self._whole_counts = whole_counts
        self._document, self._options, self._noisy = document, options, noisy
        self.units = units = units_of(document.units, options)
        self.quantities = quantities = Quantities(document, units, given)
        self.notes, self.warnings = [units.note], list(units.warnings)
        self._reports: dict[str, list[str]] = {}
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
        self._rules |= {
            quantities.names[key]: name(at) for key, at in quantities.boundary_parameters.items()
        }
        self._laws = {
            key: quantities.formula(name(key), f"the reaction {key}") for key in document.reactions
        }
        events = {key: self._event(key, event) for key, event in document.events.items()}
        self._triggers = [event.trigger for event in events.values()]
        self._changes = [pair for event in events.values() for pair in event.assignments.items()]
        events = {key: event for key, event in events.items() if event.assignments}
        self._species, self._parameters = self._starts()
        self._inlined_rules = inlined(
            {k: tree for k, tree in self._rules.items() if k not in redefined}
        )
        changed = {target for target, _ in self._changes} | redefined
        self._constants = {k: value for k, value in self._parameters.items() if k not in changed}
        self._signs = self._find_signs()
        self.sequential_events = self._check_simultaneous(events)
        self._check_counts()
        self._reactions: dict[str, Any] = {}
        for option in ("genes", "directions"):
            if unknown := getattr(options, option).keys() - document.reactions.keys():
                remedy = suggestion(key := min(unknown), document.reactions)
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
            "events": {key: _event_section(event) for key, event in events.items()},
        }
        self._describe()

    def _starts(self) -> tuple[dict[str, float], dict[str, float]]:
        document, quantities = self._document, self.quantities
        trees = [*self._rules.values(), *self._laws.values(), *self._triggers]
        read = set(names_in(*trees, *(tree for _, tree in self._changes)))
        species, parameters = {}, {}
        for key, title in quantities.names.items():
            unused = title not in read and key not in document.species
            if key in document.rules or (unused and key in document.compartments):
                continue
            if unused and key not in document.starts:
                self._report("Left out, having no value and no use: {}.", key)
            elif key in document.species and key not in quantities.boundary_parameters:
                species[title] = quantities.start(key)
            else:
                parameters[quantities.storage_name(key)] = quantities.start(key)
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
                and not signs.never_negative(substitute(tree, self._inlined_rules))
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
            if state.keys() >= set(names_in(law := substitute(law, self._inlined_rules))):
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

    def _add_reaction(self, key: str, reaction: SbmlReaction) -> None:
        left, right = self._side(key, reaction.reactants), self._side(key, reaction.products)
        if left == right:
            self._report("Left out, as they change no species: {}.", key)
            return
        law = self._laws[key]
        propensities = self._propensities(key, reaction, left, right)
        if propensities is None:  # as in SBML's equations, it runs backwards where negative
            self._add_direction(key, key, left, right, law, net=True)
        elif propensities.backward is ZERO:
            unchanged = propensities.forward is substitute(law, self._inlined_rules)
            self._add_direction(key, key, left, right, law if unchanged else propensities.forward)
        elif propensities.forward is ZERO:
            self._report("Turned round, as their laws are negative: {}.", key)
            self._add_direction(key, key, right, left, propensities.backward)
        else:
            reverse = f"{key}_reverse"
            while reverse in self._document.reactions or reverse in self._reactions:
                reverse += "_"
            self._report("Written as two reactions, the second as ID_reverse: {}.", key)
            self._add_direction(key, key, left, right, propensities.forward)
            self._add_direction(key, reverse, right, left, propensities.backward)

    def _propensities(
        self, key: str, reaction: SbmlReaction, left: Counter[str], right: Counter[str]
    ) -> Propensities | None:
        """Return both propensities, or None if the mean-field equations use the net rate."""
        law, names = substitute(self._laws[key], self._inlined_rules), self.quantities.names
        choice, never_negative = self._options.directions.get(key), self._signs.never_negative
        if not (choice or reaction.reversible):
            return Propensities(law, ZERO) if self._noisy or never_negative(law) else None
        stored = self.quantities.storage_name
        boundaries = [
            [stored(species) for species, _ in terms if names[species] not in self._species]
            for terms in (reaction.reactants, reaction.products)
        ]
        if self._noisy:
            # A reactant defined by a rule, as in off = 1 − on, must not be split as a difference.
            amounts = {name(title) for side in boundaries for title in side}
            rules = self._inlined_rules.items()
            kept = {
                rule: tree for rule, tree in rules if rule not in amounts or never_negative(tree)
            }
            law = substitute(self._laws[key], kept)
        sides = Sides(left, right, *boundaries)
        reversible = ReversibleLaw(law, sides, self._signs, self._species, self._whole_counts)
        if choice:
            if (propensities := reversible.chosen(choice)) is None:
                raise InputError(
                    f"the law of the reaction {key} is no difference that can be split; set "
                    f'sbml.directions.{key} = "net", or write each direction as a reaction.'
                )
            return propensities
        propensities = reversible.inferred({names[title] for title in self._document.compartments})
        if not self._noisy:
            # A guess is not stored, so that a replay with noise cannot silently rely on it.
            return (
                propensities
                if propensities and (never_negative(law) or not propensities.guess)
                else None
            )
        if propensities is None:
            raise InputError(
                f"the reaction {key} is reversible, and a law that is no plain difference of a "
                "forward and a backward rate is not supported with noise; set "
                f'sbml.directions.{key} = "net" to run one direction at a time, write each '
                "direction as a reaction, mark it as irreversible, or use "
                'run.method = "mean-field" without noise.'
            )
        if propensities.guess:
            self._report(_GUESSES[propensities.guess], key)
        return propensities

    def _add_direction(
        self,
        key: str,
        title: str,
        left: Counter[str],
        right: Counter[str],
        law: Node,
        net: bool = False,
    ) -> None:
        full_law = substitute(law, self._inlined_rules)
        needs = [(species, 1) for species in (left if self._noisy else left - right)]
        needs += [(species, -1) for species in right - left if net]
        without = self._signs.without
        if any((sign * without(species, full_law) > 0).any() for species, sign in needs):
            self._report(_IGNORES_REACTANT, title)
        rate = self.units.per_hour * self.units.molecules * law
        if key in self._options.genes:
            rate *= apply("copies", self._options.genes[key])
        self._reactions[title] = {
            "equation": f"{_side_text(left)} -> {_side_text(right)}".strip(),
            "propensity": show(checked_length(rate, f"the reaction {key}")),
            "reversible": net,
        }

    def _event(self, key: str, event: SbmlEvent) -> SbmlEvent:
        """Translate an event into the run file's names."""
        quantities = self.quantities
        if not self._is_constant(event.delay) or quantities.constant(event.delay) != 0:
            raise InputError(f"the delay of the event {key} is not supported; remove it.")
        trigger = rewrite(event.trigger, self._as_crossing)
        if event.trigger.op == "eq" and TIME in (sides := event.trigger.args):
            moment = sides[0] if sides[1] is TIME else sides[1]
            if self._is_constant(moment):  # a threshold shows which events cannot coincide
                trigger = (moment <= TIME) & (moment >= 0)
        when = quantities.formula(as_boolean(trigger), f"the event {key}")
        changes = {
            quantities.storage_name(target): quantities.assigned(target, tree)
            for target, tree in event.assignments.items()
        }
        if not changes:
            self._report("Left out, as they set nothing: {}.", key)
        return event._replace(trigger=when, assignments=changes)

    def _as_crossing(self, node: Node) -> Node:
        """Rewrite a == b as a − b == 0 if it depends on time, the form that a run file accepts."""
        if node.op == "eq" and TIME.name in self.quantities.reads(node):
            return apply("eq", node.args[0] - node.args[1], 0)
        return node

    def _is_constant(self, tree: Node) -> bool:
        document = self._document
        moving = {key for event in document.events.values() for key in event.assignments}
        return not self.quantities.reads(tree) & {TIME.name, *document.species, *moving}

    def _check_simultaneous(self, events: dict[str, SbmlEvent]) -> dict[str, SbmlEvent]:
        """Warn if the order matters. Return the events if they must be executed one at a time."""
        ranked, clock = self._document.ranked_events, self.quantities.formula(TIME, "time")
        order = list(events) if ranked else sorted(events)
        events = {key: events[key].with_rules(self._inlined_rules) for key in order}
        if not ranked:
            for first, second in depend_on_order(events, clock, self._constants):
                self._report(_UNORDERED, f"{first} with {second}")
        # Parameters count as unknown here, since a replay may change them.
        found = Interactions(events, clock, dict.fromkeys(self._constants, math.nan))
        misordered = any(first > second for first, second in found.overwriting())
        if not (misordered or found.altering() or found.interrupted()):
            return {}
        self.notes.append("Its events are executed one at a time, each by an event ID_executes.")
        return events

    def _report(self, template: str, key: str) -> None:
        self._reports.setdefault(template, []).append(key)

    def _describe(self) -> None:
        quantities = self.quantities
        shown_names = {*self._species, *self._parameters, *self._rules}
        for key, title in quantities.names.items():
            if title != key.replace(".", "_") and title in shown_names:
                self._report(_RENAMED, f"{key} is {title}")
        for key in self._document.unset:
            if not quantities.is_given(key):
                self._report(_UNSET, key)
        for key, choice in self._options.directions.items():
            self._report("Directions as set: {}.", f"{key} by {choice}")
        for parameter in quantities.boundary_parameters.values():
            self._report("Species that no reaction changes are held by parameters: {}.", parameter)
        for key, position in self._options.genes.items():
            self._report("Per copy of a position: {}.", f"{key} at {position:g}")
        for package in self._document.ignored_packages:
            self._report("Packages that change nothing in it: {}.", package)
        for template, keys in self._reports.items():
            kind = self.warnings if template in _WARNINGS else self.notes
            kind.append(template.format(", ".join(keys) if template == _RENAMED else listed(keys)))


_IGNORES_REACTANT = (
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
_WARNINGS = (_IGNORES_REACTANT, _RENAMED, _UNSET, _UNORDERED, *_GUESSES.values())


def _event_section(event: SbmlEvent) -> dict[str, Any]:
    values = {target: show(tree) for target, tree in event.assignments.items()}
    return {"when": show(event.trigger), "set": values, "at_start": not event.initial_value}


def _side_text(side: Counter[str]) -> str:
    return " + ".join(f"{count} {key}" if count > 1 else key for key, count in side.items())
