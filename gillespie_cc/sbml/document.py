"""An SBML file as plain data, in its own ids and units."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from ..errors import InputError
from ..formulas import Node, name, names_in, number, substitute
from ..formulas.tree import ZERO
from .features import (
    errors,
    has_ranked_events,
    inconsistencies,
    label,
    packages,
    unsupported,
    without_dependencies,
)
from .library import libsbml
from .markup import check_markup
from .maths import TIME, Maths
from .units import Declared, declared_units

_MOST_FAULTS = 8


class Species(NamedTuple):
    size: Node  # its amount over what its id stands for: the compartment, or 1
    held: bool  # no reaction changes it


class Reaction(NamedTuple):
    reactants: list[tuple[str, Node]]  # each with its stoichiometry
    products: list[tuple[str, Node]]
    law: Node
    reversible: bool


class Event(NamedTuple):
    trigger: Node
    delay: Node
    assignments: dict[str, Node]
    initial_value: bool
    persistent: bool
    reads_at_trigger: bool

    def with_rules(self, rules: Mapping[Node, Node]) -> "Event":
        """The same event, with `rules` written out in its formulas."""
        values = {target: substitute(tree, rules) for target, tree in self.assignments.items()}
        return self._replace(trigger=substitute(self.trigger, rules), assignments=values)


@dataclass
class Document:
    """Attributes:
    ranked_events: whether priorities say that the events are executed in the order listed.
    starts: what each id stands for at time zero, unless it has a rule or no value.
    parameters: the global ones, then the local ones as REACTION.ID.
    unset: the species without a start, which get 0 as in the programs that write such files.
    """

    ignored_packages: list[str]
    ranked_events: bool
    units: Declared = field(init=False)
    starts: dict[str, Node] = field(default_factory=dict)
    rules: dict[str, Node] = field(default_factory=dict)
    compartments: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    species: dict[str, Species] = field(default_factory=dict)
    reactions: dict[str, Reaction] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    unset: list[str] = field(default_factory=list)


@lru_cache(maxsize=8)  # a sweep or a fit resolves one file many times
def read_document(text: str) -> Document:
    check_markup(text)
    source = libsbml().readSBMLFromString(text)
    _refuse(unsupported(source))
    _refuse(errors(source))
    if (model := source.getModel()) is None:
        raise InputError("has no <model>; export the model as SBML again.")
    document, maths = Document(list(packages(source)), has_ranked_events(model)), Maths(model)
    _read_quantities(model, document)
    for reaction in model.getListOfReactions():
        document.reactions[reaction.getId()] = _reaction(reaction, maths, document)
    for rule in model.getListOfRules():
        document.rules[rule.getVariable()] = maths.of(rule, f"the rule for {rule.getVariable()}")
    for start in model.getListOfInitialAssignments():
        owner = f"the initial assignment to {start.getSymbol()}"
        document.starts[start.getSymbol()] = maths.of(start, owner)
    document.unset = [
        key for key in document.species if key not in document.starts | document.rules
    ]
    document.starts |= dict.fromkeys(document.unset, ZERO)
    taken = {event.getId() for event in model.getListOfEvents()}
    for place, event in enumerate(model.getListOfEvents(), 1):
        unnamed = f"event{place}"
        while unnamed in taken:
            unnamed += "_"
        document.events[event.getId() or unnamed] = _event(event, maths)
    document.units = declared_units(model, maths.read_avogadro)
    _refuse(inconsistencies(without_dependencies(source)))
    _refuse(_undefined(document))
    return document


def _undefined(document: Document) -> Iterator[str]:
    known = {*document.species, *document.parameters, *document.compartments, *document.reactions}
    known |= {*document.starts, TIME.name}
    uses = [
        (f"the value of {key}", tree) for key, tree in (document.starts | document.rules).items()
    ]
    uses += [(f"the reaction {key}", one.law) for key, one in document.reactions.items()]
    for key, event in document.events.items():
        trees = (event.trigger, event.delay, *event.assignments.values())
        uses += [(f"the event {key}", tree) for tree in trees]
    for owner, tree in uses:
        for key in (key for key in names_in(tree) if key not in known):
            yield f"is invalid SBML, as {owner} reads the undefined {key[:60]}; define it."


def _refuse(faults: Iterable[str]) -> None:
    if found := list(islice(faults, _MOST_FAULTS)):
        raise InputError("\n".join(dict.fromkeys(found)))


def _read_quantities(model: Any, document: Document) -> None:
    starts, points = document.starts, set()
    for compartment in model.getListOfCompartments():
        document.compartments.append(key := compartment.getId())
        if compartment.getSpatialDimensionsAsDouble() == 0:
            points.add(key)
        if compartment.isSetSize():
            starts[key] = number(compartment.getSize())
    for parameter in model.getListOfParameters():
        document.parameters.append(parameter.getId())
        if parameter.isSetValue():
            starts[parameter.getId()] = number(parameter.getValue())
    for species in model.getListOfSpecies():
        key, home = species.getId(), name(species.getCompartment())
        if species.isSetSpatialSizeUnits():
            raise InputError(f"the spatialSizeUnits of {key} are not supported; remove them.")
        counted = species.getHasOnlySubstanceUnits() or home.name in points
        size = number(1) if counted else home
        held = species.getBoundaryCondition() or species.getConstant()
        document.species[key] = Species(size, held)
        if species.isSetInitialAmount():
            starts[key] = species.getInitialAmount() / size
        elif species.isSetInitialConcentration():
            starts[key] = species.getInitialConcentration() * (home if counted else number(1))


def _reaction(reaction: Any, maths: Maths, document: Document) -> Reaction:
    key, law = reaction.getId(), reaction.getKineticLaw()
    tree, own = maths.of(law, f"the kinetic law of the reaction {key}"), {}
    for local in law.getListOfLocalParameters() or law.getListOfParameters():
        document.parameters.append(full := f"{key}.{local.getId()}")
        own[name(local.getId())] = name(full)
        if local.isSetValue():
            document.starts[full] = number(local.getValue())
    sides = []
    for side in (reaction.getListOfReactants(), reaction.getListOfProducts()):
        terms = []
        for part in side:
            # libSBML reads a rational stoichiometryMath of Level 2 as these two numbers.
            count = number(part.getStoichiometry() / (part.getDenominator() or math.nan))
            if part.isSetId():
                if not math.isnan(count.value):
                    document.starts[part.getId()] = count
                count = name(part.getId())
            terms.append((part.getSpecies(), count))
        sides.append(terms)
    return Reaction(sides[0], sides[1], substitute(tree, own), reaction.getReversible())


def _event(event: Any, maths: Maths) -> Event:
    owner, trigger = f"the event {label(event)}", event.getTrigger()
    old = event.getLevel() == 2
    return Event(
        maths.of(trigger, f"the trigger of {owner}"),
        maths.of(event.getDelay(), f"the delay of {owner}") if event.isSetDelay() else ZERO,
        {one.getVariable(): maths.of(one, owner) for one in event.getListOfEventAssignments()},
        old or trigger.getInitialValue(),
        old or trigger.getPersistent(),
        event.getUseValuesFromTriggerTime(),
    )
