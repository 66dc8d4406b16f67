"""The built-in and user-defined reactions of a model, each with its propensity as one formula."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..formulas import Node, apply, evaluate, name, parse, substitute, total
from ..formulas.tree import ZERO, where
from ..schema import Config, chemistry, laws
from ..schema.scope import Scope, inlined
from .delays import Delay
from .rows import Row

_BINDING = "titration.on_rate * free_{0} * max(sites - (bound_atp + bound_adp), 0) / volume"
_UNBINDING = "titration.on_rate * titration.dissociation_constant * bound_{0}"
_FIRING = (
    "initiation.max_rate * ready_origins"
    " * hill(max(signal, 0), initiation.threshold, initiation.hill)"
)
_DNAA = chemistry.DNAA_SPECIES
VOLUME, MOLECULE = name("volume"), name("molecule")  # `molecule` is 1 / system size
# The sources whose events happen to a whole cell or origin, and so do not scale with system size.
CELL_CYCLE_SOURCES = ("firing", "division", "death")


@dataclass(frozen=True)
class ModelReaction:
    """A reaction as the model uses it, whether built in or defined by the user."""

    title: str  # its name in messages, such as "reactions.decay"
    equation: str
    propensity: Node  # with bursts, the rate of events times the mean burst size
    source: str  # the source of noise that it belongs to, as named in noise.langevin
    burst_size: float = 1.0
    free_form: bool = False  # whether the propensity is a formula that may ignore the reactants
    reversible: bool = False
    delay: Delay | None = None
    variable: str = ""  # the variable whose derivative the propensity is, in place of an equation

    @property
    def sides(self) -> tuple[Counter[str], Counter[str]]:
        return chemistry.parse_equation(self.equation) if self.equation else (Counter(), Counter())

    def changes_gene(self, scope: Scope) -> bool:
        reactants, products = self.sides
        return any(species in scope.states for species in reactants - products)


def reactions_of(config: Config, scope: Scope, set_by_events: list[str]) -> Iterator[ModelReaction]:
    """Yield all reactions. A built-in one or its replacement is omitted if its rates stay zero."""
    replacing = laws.replacements(config)
    for key, law in laws.BUILT_IN.items():
        if key in replacing:
            reaction = _user_reaction(key, law.source, config, scope)
            if laws.without_zero_keys(reaction.propensity, scope, set_by_events) is not ZERO:
                yield from _with_expression_settings(reaction, config)
        elif key not in config.replaced_reactions and laws.has_rate(key, scope, set_by_events):
            reaction = ModelReaction(key, law.equation, laws.built_in_law(key, scope), law.source)
            yield from _with_expression_settings(reaction, config)
    if config.titration.binding == "explicit" and config.titration.sites:
        for form in _DNAA:
            free, bound = f"free_{form} + sites", f"bound_{form}"
            on, off = parse(_BINDING.format(form)), parse(_UNBINDING.format(form))
            yield ModelReaction(f"binding_{form}", f"{free} -> {bound}", on, "binding")
            yield ModelReaction(f"unbinding_{form}", f"{bound} -> {free}", off, "binding")
    if config.initiation.firing == "independent" and config.replicates:
        yield ModelReaction("firing", "-> origins", parse(_FIRING), "firing")
    # Sorted, so that the order in a run file has no effect on the random streams.
    for key in sorted(config.reactions.keys() - replacing.keys()):
        yield _user_reaction(key, "reactions", config, scope)


def hazards_of(config: Config, scope: Scope, set_by_events: list[str]) -> Iterator[ModelReaction]:
    """Yield the hazards of division and death, as reactions that change no count.

    The hazard of division is zero until the chromosome allows division, and that of death is zero
    in a founder's burn-in.
    """
    division_rate = config.division.rate if config.division.rule == "rate" else None
    for source, rate, applies in (
        ("division", division_rate, Row.MAY_DIVIDE),
        ("death", config.death.rate, Row.MAY_DIE),
    ):
        key = f"{source}.rate"
        if rate is not None and (rate or key in set_by_events):
            hazard = scope.bind(rate) if isinstance(rate, str) else name(key)
            law = where(name(applies.name) > 0, hazard, 0)
            yield ModelReaction(key, "", law, source, free_form=isinstance(rate, str))


def flows_of(config: Config, scope: Scope) -> Iterator[ModelReaction]:
    """Yield the differential equations of the variables, and of the volume under a growth law."""
    rates = {
        key: (f"variables.{key}.rate", scope.bind(variable.rate))
        for key, variable in sorted(config.variables.items())
    }
    if config.cell.growth_law:
        rates[VOLUME.name] = "cell.growth_law", name("growth_rate") * VOLUME
    for key, (title, rate) in rates.items():
        if rate is not ZERO:
            yield ModelReaction(
                title, "", rate, "variable", free_form=True, reversible=True, variable=key
            )


def delay_of(settings: chemistry.ReactionConfig, scope: Scope) -> Delay | None:
    if settings.delay is None:
        return None
    tree = substitute(scope.bind(settings.delay.mean), inlined(scope.observables()))
    mean = float(evaluate(tree, scope.values))
    return Delay(mean, settings.delay.cv) if mean > 0 else None


def _user_reaction(key: str, source: str, config: Config, scope: Scope) -> ModelReaction:
    settings = config.reactions[key]
    formula = settings.propensity
    law = scope.bind(formula) if formula else _rate_law(key, settings, scope)
    return ModelReaction(
        f"reactions.{key}",
        settings.equation,
        law,
        source,
        settings.burst_size,
        formula is not None,
        settings.reversible,
        delay_of(settings, scope),
    )


def _with_expression_settings(reaction: ModelReaction, config: Config) -> Iterator[ModelReaction]:
    """Apply `expression.burst_size` and `expression.new_form` to a synthesis of DnaA."""
    if reaction.source == "synthesis" and laws.takes_burst_size(
        reaction.equation, reaction.burst_size
    ):
        reaction = replace(reaction, burst_size=config.expression.burst_size)
    splits = reaction.source == "synthesis" and laws.takes_new_form(reaction.equation)
    if not splits or config.expression.new_form == "atp":
        yield reaction
        return
    for form in _DNAA:
        share = reaction.propensity * parse(f"{form} / max(atp + adp, 1e-100)")
        title = f"{reaction.title}.{form}"
        yield replace(reaction, title=title, equation=f"-> {form}", propensity=share)


def _rate_law(key: str, settings: chemistry.ReactionConfig, scope: Scope) -> Node:
    """Build a propensity from `rate`: mass action, Michaelis–Menten saturation and Hill factors."""

    def amount(*names: str) -> Node:
        return total(name(scope.full_name(species) or species) for species in sorted(set(names)))

    reactants, products = chemistry.parse_equation(settings.equation)
    rate = settings.rate
    law = scope.bind(rate) if isinstance(rate, str) else name(f"reactions.{key}.rate")
    states = [species for species in reactants if species in scope.states]
    molecules = [species for species in sorted(reactants.elements()) if species not in states]
    if settings.michaelis_constant is not None:
        substrate = next(species for species in reactants - products if species not in states)
        molecules.remove(substrate)
        half_saturation = name(f"reactions.{key}.michaelis_constant") * VOLUME
        half_saturation += amount(*(set(settings.competitors) - {substrate}))
        law *= amount(substrate) / (half_saturation + amount(substrate))
    per_volume = settings.gene is None and not states
    if settings.gene is not None:
        law *= apply("copies", settings.gene)
    elif per_volume and not molecules:
        law *= VOLUME
    law *= total(map(amount, states), "mul")
    for index, species in enumerate(molecules):
        # A molecule cannot react with itself: n(n − 1)(n − 2)...
        repeats = molecules[:index].count(species)
        law *= apply("max", amount(species) - repeats * MOLECULE, 0) if repeats else amount(species)
        law = law if per_volume and index == 0 else law / VOLUME
    for regulator in settings.repressors:
        law /= 1 + (amount(*regulator.species) / VOLUME / regulator.constant) ** regulator.hill
    for regulator in settings.activators:
        concentration = amount(*regulator.species) / VOLUME
        law *= apply("hill", concentration, regulator.constant, regulator.hill)
    return law
