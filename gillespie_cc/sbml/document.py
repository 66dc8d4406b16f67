"""Read an SBML document into plain data, with the file's own ids and units."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from ..errors import InputError
from ..formulas import Node, name, names_in, number, substitute
from ..formulas.tree import ZERO
from ..text.messages import listed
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
from .maths import TIME, MathReader
from .units import DeclaredUnits, declared_units

_MAX_MESSAGES = 8


class SbmlSpecies(NamedTuple):
    size: Node  # what its symbol is multiplied by to give its amount: the compartment, or 1
    is_boundary: bool  # a boundary or constant species, which no reaction changes


class SbmlReaction(NamedTuple):
    reactants: list[tuple[str, Node]]  # each with its stoichiometry
    products: list[tuple[str, Node]]
    law: Node
    reversible: bool


class SbmlEvent(NamedTuple):
    trigger: Node
    delay: Node
    assignments: dict[str, Node]
    initial_value: bool  # of the trigger, just before time zero
    persistent: bool
    reads_at_trigger: bool  # SBML's useValuesFromTriggerTime

    def with_rules(self, rules: Mapping[Node, Node]) -> "SbmlEvent":
        """Return the event with the assignment rules substituted into its formulas."""
        values = {target: substitute(tree, rules) for target, tree in self.assignments.items()}
        return self._replace(trigger=substitute(self.trigger, rules), assignments=values)


@dataclass
class Document:
    """The parts of an SBML model that are simulated.

    Attributes:
        ranked_events: whether priorities make the events execute in the order listed.
        initial_values: the initial value of each id that has one.
        parameters: the global parameters, then the local ones as REACTION.ID.
        unset: the species without an initial value. They get 0, as in other simulators.
    """

    ignored_packages: list[str]
    ranked_events: bool
    units: DeclaredUnits = field(init=False)
    initial_values: dict[str, Node] = field(default_factory=dict)
    rules: dict[str, Node] = field(default_factory=dict)
    compartments: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    species: dict[str, SbmlSpecies] = field(default_factory=dict)
    reactions: dict[str, SbmlReaction] = field(default_factory=dict)
    events: dict[str, SbmlEvent] = field(default_factory=dict)
    unset: list[str] = field(default_factory=list)


@lru_cache(maxsize=8)  # a sweep or a fit resolves one file many times
def read_document(text: str) -> Document:
    check_markup(text)
    source = libsbml().readSBMLFromString(text)
    _refuse(unsupported(source))
    _refuse(errors(source))
    if (model := source.getModel()) is None:
        raise InputError("has no <model>; export the model as SBML again.")
    document, maths = Document(list(packages(source)), has_ranked_events(model)), MathReader(model)
    _read_quantities(model, document)
    for reaction in model.getListOfReactions():
        document.reactions[reaction.getId()] = _reaction(reaction, maths, document)
    for rule in model.getListOfRules():
        document.rules[rule.getVariable()] = maths.read(rule, f"the rule for {rule.getVariable()}")
    for assignment in model.getListOfInitialAssignments():
        owner = f"the initial assignment to {assignment.getSymbol()}"
        document.initial_values[assignment.getSymbol()] = maths.read(assignment, owner)
    document.unset = [
        key for key in document.species if key not in document.initial_values | document.rules
    ]
    document.initial_values |= dict.fromkeys(document.unset, ZERO)
    taken = {event.getId() for event in model.getListOfEvents()}
    for index, event in enumerate(model.getListOfEvents(), 1):
        default_id = f"event{index}"
        while default_id in taken:
            default_id += "_"
        document.events[event.getId() or default_id] = _event(event, maths)
    document.units = declared_units(model, maths.read_avogadro)
    _refuse(inconsistencies(without_dependencies(source)))
    _refuse(_undefined_ids(document))
    return document


def _undefined_ids(document: Document) -> Iterator[str]:
    known = {*document.species, *document.parameters, *document.compartments, *document.reactions}
    known |= {*document.initial_values, TIME.name}
    uses = [
        (f"the value of {key}", tree)
        for key, tree in (document.initial_values | document.rules).items()
    ]
    uses += [(f"the reaction {key}", reaction.law) for key, reaction in document.reactions.items()]
    for key, event in document.events.items():
        trees = (event.trigger, event.delay, *event.assignments.values())
        uses += [(f"the event {key}", tree) for tree in trees]
    for owner, tree in uses:
        if undefined := [key[:60] for key in names_in(tree) if key not in known]:
            yield f"is invalid SBML, as {owner} reads the undefined {listed(undefined)}; define it."


def _refuse(messages: Iterable[str]) -> None:
    if first_messages := list(islice(messages, _MAX_MESSAGES)):
        raise InputError("\n".join(dict.fromkeys(first_messages)))


def _read_quantities(model: Any, document: Document) -> None:
    initial_values, zero_dimensional = document.initial_values, set()
    for compartment in model.getListOfCompartments():
        document.compartments.append(key := compartment.getId())
        if compartment.getSpatialDimensionsAsDouble() == 0:
            zero_dimensional.add(key)
        if compartment.isSetSize():
            initial_values[key] = number(compartment.getSize())
    for parameter in model.getListOfParameters():
        document.parameters.append(parameter.getId())
        if parameter.isSetValue():
            initial_values[parameter.getId()] = number(parameter.getValue())
    for species in model.getListOfSpecies():
        key, compartment_size = species.getId(), name(species.getCompartment())
        if species.isSetSpatialSizeUnits():
            raise InputError(f"the spatialSizeUnits of {key} are not supported; remove them.")
        is_amount = species.getHasOnlySubstanceUnits() or compartment_size.name in zero_dimensional
        size = number(1) if is_amount else compartment_size
        is_boundary = species.getBoundaryCondition() or species.getConstant()
        document.species[key] = SbmlSpecies(size, is_boundary)
        if species.isSetInitialAmount():
            initial_values[key] = species.getInitialAmount() / size
        elif species.isSetInitialConcentration():
            initial_values[key] = species.getInitialConcentration() * (
                compartment_size if is_amount else number(1)
            )


def _reaction(reaction: Any, maths: MathReader, document: Document) -> SbmlReaction:
    key, law = reaction.getId(), reaction.getKineticLaw()
    tree, local_names = maths.read(law, f"the kinetic law of the reaction {key}"), {}
    for local in law.getListOfLocalParameters() or law.getListOfParameters():
        document.parameters.append(full_id := f"{key}.{local.getId()}")
        local_names[name(local.getId())] = name(full_id)
        if local.isSetValue():
            document.initial_values[full_id] = number(local.getValue())
    sides = []
    for side in (reaction.getListOfReactants(), reaction.getListOfProducts()):
        terms = []
        for reference in side:
            # libSBML reads a rational stoichiometryMath of Level 2 as these two numbers.
            count = number(reference.getStoichiometry() / (reference.getDenominator() or math.nan))
            if reference.isSetId():
                if not math.isnan(count.value):
                    document.initial_values[reference.getId()] = count
                count = name(reference.getId())
            terms.append((reference.getSpecies(), count))
        sides.append(terms)
    return SbmlReaction(sides[0], sides[1], substitute(tree, local_names), reaction.getReversible())


def _event(event: Any, maths: MathReader) -> SbmlEvent:
    owner, trigger = f"the event {label(event)}", event.getTrigger()
    is_level_2 = event.getLevel() == 2
    return SbmlEvent(
        maths.read(trigger, f"the trigger of {owner}"),
        maths.read(event.getDelay(), f"the delay of {owner}") if event.isSetDelay() else ZERO,
        {
            assignment.getVariable(): maths.read(assignment, owner)
            for assignment in event.getListOfEventAssignments()
        },
        is_level_2 or trigger.getInitialValue(),
        is_level_2 or trigger.getPersistent(),
        event.getUseValuesFromTriggerTime(),
    )
