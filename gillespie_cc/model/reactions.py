"""The reactions of a model, each with its rate law as one formula."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..formulas import Node, apply, name, parse, total
from ..formulas.tree import ZERO
from ..schema import Config, chemistry, laws
from ..schema.scope import Scope

PROTEIN_DENSITY = laws.PROTEIN_DENSITY
_BINDING = "titration.on_rate * free_{0} * max(sites - (bound_atp + bound_adp), 0) / volume"
_UNBINDING = "titration.on_rate * titration.dissociation_constant * bound_{0}"
_FIRING = (
    "initiation.max_rate * ready_origins"
    " * hill(max(signal, 0), initiation.threshold, initiation.hill)"
)
_DNAA = chemistry.DNAA_SPECIES
VOLUME, MOLECULE = name("volume"), name("molecule")  # the latter is one over the system size


@dataclass(frozen=True)
class Reaction:
    title: str
    equation: str
    propensity: Node  # of the mean number of products, where they come in bursts
    source: str  # its name in noise.langevin
    burst_size: float = 1.0
    free_form: bool = False  # whether the propensity may ignore the reactants
    reversible: bool = False

    @property
    def sides(self) -> tuple[Counter[str], Counter[str]]:
        return chemistry.parse_equation(self.equation)


def reactions_of(config: Config, scope: Scope, set_by_events: list[str]) -> Iterator[Reaction]:
    """Built-in reactions and their replacements are left out if all their rates stay zero."""
    replacing = laws.replacements(config)
    for title, law in laws.BUILT_IN.items():
        if title in replacing:
            reaction = _users(title, law.source, config, scope)
            if laws.without_zero_keys(reaction.propensity, scope, set_by_events) is not ZERO:
                yield from _expressed(reaction, config)
        elif title not in config.replaced_reactions and laws.is_on(title, scope, set_by_events):
            reaction = Reaction(title, law.equation, laws.built_in_law(title, scope), law.source)
            yield from _expressed(reaction, config)
    if config.titration.binding == "explicit" and config.titration.sites:
        for form in _DNAA:
            free, bound = f"free_{form} + sites", f"bound_{form}"
            on, off = parse(_BINDING.format(form)), parse(_UNBINDING.format(form))
            yield Reaction(f"binding_{form}", f"{free} -> {bound}", on, "binding")
            yield Reaction(f"unbinding_{form}", f"{bound} -> {free}", off, "binding")
    if config.initiation.firing == "independent":
        yield Reaction("firing", "-> origins", parse(_FIRING), "firing")
    # Sorted, so that the order in a run file has no effect on the random streams.
    for title in sorted(config.reactions.keys() - replacing.keys()):
        yield _users(title, "reactions", config, scope)


def _users(title: str, source: str, config: Config, scope: Scope) -> Reaction:
    given = config.reactions[title]
    law = scope.bind(given.propensity) if given.propensity else _keyed(title, given, scope)
    return Reaction(
        f"reactions.{title}",
        given.equation,
        law,
        source,
        given.burst_size,
        given.propensity is not None,
        given.reversible,
    )


def _expressed(reaction: Reaction, config: Config) -> Iterator[Reaction]:
    """With `expression.burst_size` and `expression.new_form`, if it is a synthesis of DnaA."""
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


def _keyed(title: str, given: chemistry.Reaction, scope: Scope) -> Node:
    """Mass action in concentrations, per volume or per copy, with saturation and regulators."""

    def amount(*species: str) -> Node:
        return total(name(scope.full_name(one) or one) for one in sorted(set(species)))

    reactants, products = chemistry.parse_equation(given.equation)
    rate = given.rate
    law = scope.bind(rate) if isinstance(rate, str) else name(f"reactions.{title}.rate")
    states = [one for one in reactants if one in scope.states]
    molecules = [one for one in sorted(reactants.elements()) if one not in states]
    if given.michaelis_constant is not None:
        substrate = next(one for one in reactants - products if one not in states)
        molecules.remove(substrate)
        rivals = name(f"reactions.{title}.michaelis_constant") * VOLUME
        rivals += amount(*(set(given.competitors) - {substrate}))
        law *= amount(substrate) / (rivals + amount(substrate))
    per_volume = given.gene is None and not states
    if given.gene is not None:
        law *= apply("copies", given.gene)
    elif per_volume and not molecules:
        law *= VOLUME
    law *= total(map(amount, states), "mul")
    for place, one in enumerate(molecules):
        # A molecule cannot react with itself: n(n − 1)(n − 2)...
        taken = molecules[:place].count(one)
        law *= apply("max", amount(one) - taken * MOLECULE, 0) if taken else amount(one)
        law = law if per_volume and place == 0 else law / VOLUME
    for by in given.repressors:
        law /= 1 + (amount(*by.species) / VOLUME / by.constant) ** by.hill
    for by in given.activators:
        law *= apply("hill", amount(*by.species) / VOLUME, by.constant, by.hill)
    return law
