"""Random SBML models, each with the propensities that its author meant.

A model is drawn in molecules, and then written in random units and in random styles. Its twin has
the same reactions in molecules, each direction by itself, which leaves nothing to interpret.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

DURATION = 4.0  # in the file's unit of time
_MOLE = 6.02214076e23
_SPECIES = ("A", "B", "P", "D")


class Species(NamedTuple):
    molecules: float
    compartment: str
    is_amount: bool
    starts_as_amount: bool
    boundary: bool = False


class Reaction(NamedTuple):
    reactants: dict[str, float]
    products: dict[str, float]
    law: str
    reversible: bool = False
    local: tuple[tuple[str, float], ...] = ()


class Event(NamedTuple):
    trigger: str
    assignments: dict[str, str]
    reads_at_trigger: bool = True
    persistent: bool = True


@dataclass
class Model:
    """Attributes:
    molecules: in the file's unit of substance, as the model was drawn.
    unit: the kind and the power of ten of that unit, as the file declares it.
    ambiguous: for each law that does not determine its noise, the reading that was meant.
    """

    level: int = 3
    seconds: float = 3600.0
    molecules: float = 1.0
    unit: tuple[str, int] = ("item", 0)
    compartments: dict[str, float] = field(default_factory=lambda: {"cell": 1.0})
    species: dict[str, Species] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    functions: dict[str, str] = field(default_factory=dict)
    rules: dict[str, str] = field(default_factory=dict)
    reactions: dict[str, Reaction] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    ambiguous: dict[str, str] = field(default_factory=dict)


def random_model(seed: int, stochastic: bool) -> tuple[Model, Model]:
    """A model and its twin. libRoadRunner's exact method cannot follow the clock, so a stochastic
    model does not read it."""
    author = _Author(random.Random(seed), stochastic)
    return author.model, author.twin


class _Author:
    def __init__(self, chance: random.Random, stochastic: bool) -> None:
        self._chance, self._stochastic = chance, stochastic
        self.model, self.twin = Model(chance.choice([2, 3, 3])), Model()
        self._local: dict[str, float] = {}
        self._draw_units()
        for key in _SPECIES:
            self._add_species(key, chance.randint(2, 25))
        self._add_species("food", chance.randint(2, 9), boundary=True)
        kinds: list[Callable[[str, str, str], None]]
        kinds = [self._exchange, self._pair, self._annihilation, self._hill, self._transport]
        kinds += [self._exchange, self._pair, self._capacity, self._occupancy, self._drain]
        for place, kind in enumerate(chance.sample(kinds, chance.randint(2, 4))):
            kind(f"r{place}", *chance.sample(_SPECIES, 2))
        if chance.random() < 0.08:
            self._unsupported("odd", *chance.sample(_SPECIES, 2))
        if chance.random() < 0.6:
            self._state_events() if stochastic else self._timed_events()

    def _draw_units(self) -> None:
        model, chance = self.model, self._chance
        model.seconds = chance.choice([1e-3, 1, 60, 3600, 86400])
        if chance.random() < 0.5:
            model.unit = "mole", chance.choice([0, -3, -6, -9, -12, -21])
            model.molecules = _MOLE * 10.0 ** model.unit[1]
        elif not self._stochastic:  # the equations take amounts of any size
            model.molecules = 10.0 ** chance.randint(-8, 24)
        for key in ("cell", "other"):
            model.compartments[key] = chance.choice([1, 1, 2, 10 ** chance.uniform(-18, 3)])

    def _add_species(self, key: str, count: int, boundary: bool = False) -> None:
        home, chance = self._chance.choice(list(self.model.compartments)), self._chance
        is_amount, starts_as_amount = chance.random() < 0.4, chance.random() < 0.5
        self.model.species[key] = Species(count, home, is_amount, starts_as_amount, boundary)
        self.twin.species[key] = Species(count, "cell", True, True, boundary)

    def _one(self, key: str) -> float:
        """The value of a species' id that is one molecule."""
        species = self.model.species[key]
        size = 1 if species.is_amount else self.model.compartments[species.compartment]
        return 1 / (size * self.model.molecules)

    def _constant(self, value: float, local: bool = True) -> str:
        key = f"k{len(self.model.parameters)}_{len(self._local)}"
        style = self._chance.choice(["number", "global", "local" if local else "global"])
        if style == "number":
            return repr(value)
        (self._local if style == "local" else self.model.parameters)[key] = value
        return key

    def _rate(self, rate: float, *species: str) -> str:
        """The constant of mass action in `species`, for a `rate` in molecules."""
        for key in species:
            rate /= self._one(key)
        return self._constant(rate / self.model.molecules)

    def _speed(self) -> float:
        return round(10 ** self._chance.uniform(-0.7, 0.4), 2)

    def _condition(self) -> tuple[str, str]:
        """For the file and for its twin."""
        if not self._stochastic and self._chance.random() < 0.6:
            text = self._chance.choice(["time < 1.3", "time > 0.7 && time < 2.1", "time >= 2.5"])
            return text, text
        if not self._stochastic:  # a threshold on a species could chatter
            return f"food > {1.5 * self._one('food')!r}", "food > 1.5"
        key, limit = self._chance.choice(_SPECIES), self._chance.randint(5, 25) + 0.5
        return f"{key} < {limit * self._one(key)!r}", f"{key} < {limit}"

    def _add(
        self, key: str, left: dict[str, Any], right: dict[str, Any], law: str, *meant: str
    ) -> None:
        """`meant` are the forward propensity, and the backward one if there is any."""
        chance, model = self._chance, self.model
        style = chance.choice(["plain", "plain", "compartment", "condition", "function", "rule"])
        if style == "compartment":
            law = f"other * ({law}) / {model.compartments['other']!r}"
        elif style == "condition":
            ours, theirs = self._condition()
            law = f"piecewise({law}, {ours}, 0)"
            meant = tuple(f"piecewise({part}, {theirs}, 0)" for part in meant)
        elif style == "function":
            names = ", ".join([*model.species, *model.parameters, *self._local])
            if "time" not in law and not any(home in law for home in model.compartments):
                model.functions[f"law_{key}"] = f"lambda({names}, {law})"
                law = f"law_{key}({names})"
        elif style == "rule" and not self._local:
            model.rules[f"flux_{key}"], law = law, f"flux_{key}"
        # Many programs mark every reaction as reversible.
        reversible = len(meant) > 1 or key in model.ambiguous or chance.random() < 0.5
        model.reactions[key] = Reaction(left, right, law, reversible, tuple(self._local.items()))
        self._local = {}
        self.twin.reactions[key] = Reaction(left, right, meant[0])
        if len(meant) > 1:
            self.twin.reactions[f"{key}_back"] = Reaction(right, left, meant[1])

    def _difference(self, forward: str, backward: str) -> str:
        forms = ["{0} - {1}", "{0} - {1}", "-({1} - {0})", "-1 * {1} + {0}", "2 * ({0} - {1}) / 2"]
        return self._chance.choice(forms).format(forward, backward)

    def _exchange(self, key: str, a: str, b: str) -> None:
        on, off = self._speed(), self._speed()
        forward, meant = f"{self._rate(on, a)} * {a}", f"{on} * {a}"
        if self._chance.random() < 0.5:
            ours, theirs = self._condition()
            forward = f"piecewise({self._rate(on, a)}, {ours}, 0) * {a}"
            meant = f"piecewise({on}, {theirs}, 0) * {a}"
        law = self._difference(forward, f"{self._rate(off, b)} * {b}")
        self._add(key, {a: 1}, {b: 1}, law, meant, f"{off} * {b}")

    def _pairs(self, rate: float, a: str) -> str:
        constant, one = self._rate(rate, a, a), self._constant(self._one(a))
        forms = ["{k} * {a} * ({a} - {one})", "({a} - {one}) * {k} * {a}"]
        forms += ["{k} * ({a}^2 - {one} * {a})", "{k} * {one} * {a} * ({a} / {one} - 1)"]
        return self._chance.choice(forms).format(k=constant, a=a, one=one)

    def _pair(self, key: str, a: str, b: str) -> None:
        on, off = self._speed() / 10, self._speed()
        law = self._difference(self._pairs(on, a), f"{self._rate(off, b)} * {b}")
        self._add(key, {a: 2}, {b: 1}, law, f"{on} * {a} * ({a} - 1)", f"{off} * {b}")

    def _annihilation(self, key: str, a: str, _: str) -> None:
        rate = self._speed() / 5
        self._add(key, {a: 2}, {a: 1}, self._pairs(rate, a), f"{rate} * {a} * ({a} - 1)")

    def _hill(self, key: str, a: str, b: str) -> None:
        top, half = 5 * self._speed(), self._chance.randint(3, 15)
        steepness = self._chance.choice([1, 2, 2.5, 4])
        k, n = self._constant(half * self._one(a)), self._constant(steepness)
        law = f"{self._rate(top)} * {a}^{n} / ({k}^{n} + {a}^{n})"
        meant = f"{top} * {a}^{steepness} / ({half}^{steepness} + {a}^{steepness})"
        self._add(key, {a: 1}, {b: 1}, law, meant)

    def _transport(self, key: str, a: str, _: str) -> None:
        rate = self._speed()
        law = f"{self._rate(rate, 'food')} * (food - {self._one('food') / self._one(a)!r} * {a})"
        self._add(key, {"food": 1}, {a: 1}, law, f"{rate} * food", f"{rate} * {a}")

    def _capacity(self, key: str, a: str, _: str) -> None:
        rate, most = self._speed(), self._chance.randint(1, 25)
        law = f"{self._rate(rate, a)} * ({self._constant(most * self._one(a))} - {a})"
        choice = self.model.ambiguous[key] = self._chance.choice(["net", "split"])
        meant = [f"{rate} * max({most} - {a}, 0)", f"{rate} * max({a} - {most}, 0)"]
        if choice == "split":
            meant = [f"{rate * most}", f"{rate} * {a}"]
        self._add(key, {}, {a: 1}, law, *meant)

    def _occupancy(self, key: str, _: str, __: str) -> None:
        """Sites that fill and empty, with the empty ones left implicit."""
        on, off, sites = self._speed(), self._speed(), self._chance.randint(1, 4)
        self._add_species(full := f"G{key}", 0)
        empty = f"({self._constant(sites * self._one(full))} - {full})"
        law = f"{self._rate(on, full)} * {empty} - {self._rate(off, full)} * {full}"
        self.model.ambiguous[key] = "split"
        self._add(key, {}, {full: 1}, law, f"{on} * ({sites} - {full})", f"{off} * {full}")

    def _drain(self, key: str, a: str, b: str) -> None:
        """A law that ignores its reactant, which may run out."""
        rate = 2 * self._speed()
        self._add(key, {a: 1}, {b: 1}, self._rate(rate), f"piecewise({rate}, {a} > 0, 0)")

    def _unsupported(self, key: str, a: str, b: str) -> None:
        rate = self._speed()
        self._add(key, {a: 1}, {b: 1.5}, f"{self._rate(rate, a)} * {a}", f"{rate} * {a}")

    def _value(self, target: str, source: str, factor: float, added: float) -> str:
        scale = self._one(target) / self._one(source)
        return f"{factor * scale!r} * {source} + {added * self._one(target)!r}"

    def _timed_events(self) -> None:
        """Some at one time, and one that the state between them can trigger."""
        chance, model = self._chance, self.model
        involved = chance.sample(_SPECIES, 2)
        old = model.level == 2  # which has neither option for an event without a delay
        for key in chance.sample(["add", "dilute", "reset"], chance.randint(2, 3)):
            target, source = chance.choice(involved), chance.choice(involved)
            value = self._value(target, source, chance.choice([0, 0.5, 1]), chance.randint(2, 90))
            trigger = f"time >= {chance.choice([1.1, 1.1, 1.1, 2.3])}"
            model.events[key] = Event(trigger, {target: value}, old or chance.random() < 0.5)
        if chance.random() < 0.6:
            watched = chance.choice(involved)
            self._add_species("seen", 1)
            model.events[chance.choice(["alarm", "watch"])] = Event(
                f"{watched} > {40.3 * self._one(watched)!r}",
                {"seen": f"seen + {self._value('seen', chance.choice(involved), 1, 3)}"},
                reads_at_trigger=old or chance.random() < 0.5,
                persistent=old or chance.random() < 0.5,
            )

    def _state_events(self) -> None:
        """Two at once that read each other's target, with the same result in either order."""
        a, b, watched = self._chance.sample(_SPECIES, 3)
        # libRoadRunner 2.12's exact method misses a trigger that the first reaction turns true.
        limit = self.model.species[watched].molecules - 2.5
        for key, target, source in (("left", a, b), ("right", b, a)):
            trigger = f"{watched} < {limit * self._one(watched)!r}"
            self.model.events[key] = Event(trigger, {target: self._value(target, source, 1, 2)})
        # libRoadRunner 2.12's exact method executes only one of two simultaneous events.
        self.twin.events["both"] = Event(f"{watched} < {limit}", {a: f"{b} + 2", b: f"{a} + 2"})


def sbml_of(model: Model, ranked: bool = False) -> str:
    """`ranked` gives each event the priority `rank_ID`, a parameter, which needs Level 3."""
    import libsbml

    old = model.level == 2 and not ranked
    document = libsbml.SBMLDocument(*((2, 4) if old else (3, 2)))
    root = document.createModel()

    def add(element: Any, math: str = "", **attributes: Any) -> Any:
        # Each level rejects the attributes that it lacks, and has the right default for them.
        for key, value in attributes.items():
            getattr(element, f"set{key}")(value)
        if math and element.setMath(libsbml.parseL3Formula(math)):
            raise ValueError(f"libSBML rejects {math}")
        return element

    units = {"time": ("second", 0, model.seconds), "substance": (*model.unit, 1)}
    for key, (kind, scale, multiplier) in units.items():
        unit = add(root.createUnitDefinition(), Id=key if old else f"{key}_unit").createUnit()
        add(unit, Kind=libsbml.UnitKind_forName(kind), Scale=scale, Exponent=1)
        add(unit, Multiplier=multiplier)
    add(root, TimeUnits="time_unit", SubstanceUnits="substance_unit", ExtentUnits="substance_unit")
    for key, text in model.functions.items():
        add(root.createFunctionDefinition(), text, Id=key)
    for key, size in model.compartments.items():
        add(root.createCompartment(), Id=key, Size=size, SpatialDimensions=3, Constant=True)
    for key, species in model.species.items():
        element = add(root.createSpecies(), Id=key, Compartment=species.compartment, Constant=False)
        add(element, HasOnlySubstanceUnits=species.is_amount, BoundaryCondition=species.boundary)
        amount = species.molecules / model.molecules
        if species.starts_as_amount:
            add(element, InitialAmount=amount)
        else:
            add(element, InitialConcentration=amount / model.compartments[species.compartment])
    ranks = {f"rank_{key}": 0.0 for key in model.events if ranked}
    for key, value in (model.parameters | ranks).items():
        add(root.createParameter(), Id=key, Value=value, Constant=True)
    for key, text in model.rules.items():
        add(root.createParameter(), Id=key, Constant=False)
        add(root.createAssignmentRule(), text, Variable=key)
    for key, reaction in model.reactions.items():
        element = add(root.createReaction(), Id=key, Reversible=reaction.reversible)
        for create, side in zip(
            (element.createReactant, element.createProduct), reaction[:2], strict=True
        ):
            for name, count in side.items():
                part = add(create(), Species=name, Constant=True)
                if old and count % 1:
                    add(part.createStoichiometryMath(), f"({2 * count:.0f}/2)")
                else:
                    add(part, Stoichiometry=count)
        for name in model.species:
            add(element.createModifier(), Species=name)
        law = add(element.createKineticLaw(), reaction.law)
        for name, value in reaction.local:
            add(law.createParameter() if old else law.createLocalParameter(), Id=name, Value=value)
    for key, event in model.events.items():
        element = add(root.createEvent(), Id=key, UseValuesFromTriggerTime=event.reads_at_trigger)
        add(element.createTrigger(), event.trigger, InitialValue=True, Persistent=event.persistent)
        if ranked:
            add(element.createPriority(), f"rank_{key}")
        for target, text in event.assignments.items():
            add(element.createEventAssignment(), text, Variable=target)
    return str(libsbml.writeSBMLToString(document))
