"""The built-in reactions of DnaA, and their replacement by reactions of a run file.

To add a reaction, add an entry to `BUILT_IN`. Propensities are written as in a run file: `atp` and
`adp` are the free and bound molecules together, divided by the system size.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

from ..formulas import Node, name, parse, substitute
from ..formulas.tree import ZERO
from ..text.messages import quote, suggestion
from .chemistry import ReactionConfig, parse_equation
from .keys import Config
from .presets import SWITCH_RATES
from .scope import SIGNALS, Scope


class Law(NamedTuple):
    equation: str
    source: str  # its name in noise.langevin
    propensity: str


PROTEIN_DENSITY = 1e6  # proteins in a µm³
_SATURATION = "({0} / (switch.michaelis_constant * volume + {0}))"
_PROTEINS_MADE = f"{PROTEIN_DENSITY:.0f} * growth_rate * volume"
_REPRESSION = "1 + (free_dnaa / volume / expression.repression_constant)^expression.hill"
BUILT_IN = {
    "activation": Law(
        "adp -> atp",
        "switch",
        "(switch.dars1 * copies(loci.dars1) + switch.dars2 * copies(loci.dars2)"
        " + switch.dars2_boost * running_copies(loci.dars2) + switch.lipid_per_origin * origins"
        f" + switch.lipid * volume) * {_SATURATION.format('adp')}",
    ),
    "deactivation": Law(
        "atp -> adp",
        "switch",
        "(switch.datA * copies(loci.datA) + switch.datA_boost * new_datA"
        f" + switch.rida * rida_replisomes) * {_SATURATION.format('atp')}",
    ),
    "hydrolysis": Law("atp -> adp", "switch", "switch.hydrolysis * atp"),
    "dnaA": Law(
        "-> atp",
        "synthesis",
        f"expression.allocation * {_PROTEINS_MADE} * active_share"
        " * where(expression.gene_dosage, origins / dna, 1)"
        f" / where(expression.autoregulation, {_REPRESSION}, 1)",
    ),
    "external": Law("-> atp", "synthesis", f"expression.external_allocation * {_PROTEINS_MADE}"),
    "per_origin": Law("-> atp", "synthesis", "expression.copy_rate * origins"),
    "by_volume": Law(
        "-> atp", "synthesis", "expression.volume_rate * volume^expression.volume_exponent"
    ),
    "induction": Law(
        "-> atp",
        "synthesis",
        "expression.induction_amplitude"
        " * (1 + (time > 0) * cos(6.283185307179586 / expression.induction_period * time))",
    ),
}
# Keys that no law names, by the name through which they take effect.
INDIRECT_KEYS = {
    "active_share": ("expression.seqa_block", "expression.seqa_delay"),
    "new_datA": ("switch.datA_boost_time", "loci.datA"),
    "rida_replisomes": ("switch.rida_delay",),
    "switch.lipid": ("noise.lipid",),
    "switch.rida": ("noise.rida",),
}


def built_in_law(law_name: str, scope: Scope) -> Node:
    """Parse a built-in law. `Scope.bind` is not used, as a user's species could shadow a name."""
    return substitute(parse(BUILT_IN[law_name].propensity), scope.flags)


def zero_keys(scope: Scope, set_by_events: Collection[str]) -> frozenset[str]:
    """Return the keys that are 0 and that no event sets."""
    zero = frozenset(key for key, value in scope.changeable.items() if value == 0)
    return zero.difference(set_by_events)


def without_zero_keys(law: Node, scope: Scope, set_by_events: Collection[str]) -> Node:
    """Drop the terms of `law` whose rates stay zero throughout the run."""
    return substitute(law, {name(key): ZERO for key in zero_keys(scope, set_by_events)})


def has_rate(law_name: str, scope: Scope, set_by_events: Collection[str]) -> bool:
    """Whether a built-in reaction has a rate that is not zero, or that an event sets."""
    return reduced_law(law_name, zero_keys(scope, set_by_events)) is not ZERO


@lru_cache(maxsize=1024)  # every point of a sweep needs this
def reduced_law(law_name: str, zeros: frozenset[str]) -> Node:
    """Return what remains of a built-in law when the keys and names in `zeros` are 0."""
    if "switch.datA_boost_time" in zeros:
        zeros |= {"new_datA"}
    return substitute(parse(BUILT_IN[law_name].propensity), {name(key): ZERO for key in zeros})


def replacements(config: Config) -> dict[str, ReactionConfig]:
    """Return the user's reactions that replace the built-in reactions of the same names."""
    states = {state for gene in config.genes.values() for state in gene.states}
    return {
        law_name: config.reactions[law_name]
        for law_name in config.replaced_reactions
        # A reaction of a gene's state always counts as an ordinary user-defined reaction.
        if law_name in BUILT_IN
        and law_name in config.reactions
        and not states & set(parse_equation(config.reactions[law_name].equation)[0])
    }


def noise_sources(config: Config) -> dict[str, str]:
    """Return, for each of the user's reactions, the entry of `noise.langevin` that covers it."""
    replacing = {law_name: BUILT_IN[law_name].source for law_name in replacements(config)}
    return dict.fromkeys(config.reactions, "reactions") | replacing


def takes_burst_size(equation: str, burst_size: float) -> bool:
    """Whether `expression.burst_size` applies to a synthesis. Bursts cannot consume molecules."""
    reactants, products = parse_equation(equation)
    return burst_size == 1 and not reactants - products


def takes_new_form(equation: str) -> bool:
    """Whether `expression.new_form` applies to a synthesis."""
    return parse_equation(equation) == parse_equation("-> atp")


def unknown_replaced(config: Config) -> Iterator[str]:
    for law_name in config.replaced_reactions:
        if law_name not in BUILT_IN:
            remedy = suggestion(law_name, BUILT_IN)
            yield f"replaced_reactions has the unknown {quote(law_name)}; {remedy}"


def without_unedited_laws(config: Config) -> Config:
    """Replace each reaction that is an exact copy of a built-in one with the built-in one.

    A printed model thereby resolves to the settings that it was printed from, so that its runs,
    seeds and warnings are the same.
    """
    if "replaced_reactions" not in config.model_fields_set:
        return config
    unedited = {
        law_name
        for law_name, reaction in replacements(config).items()
        if _is_built_in(law_name, reaction)
    }
    signal = config.initiation.signal
    if signal not in SIGNALS:
        named = (key for key in SIGNALS if key != "none" and parse(SIGNALS[key]) is parse(signal))
        signal = next(named, signal)
    replaced = set(config.replaced_reactions) - unedited
    changes = {
        "reactions": {
            key: reaction for key, reaction in config.reactions.items() if key not in unedited
        },
        "replaced_reactions": tuple(sorted(replaced)),
        "initiation": config.initiation.model_copy(update={"signal": signal}),
    }
    return config.model_copy(update=changes)


def _is_built_in(law_name: str, reaction: ReactionConfig) -> bool:
    law = BUILT_IN[law_name]
    return (
        reaction.model_dump(exclude_defaults=True).keys() == {"equation", "propensity"}
        and parse_equation(reaction.equation) == parse_equation(law.equation)
        and parse(str(reaction.propensity)) is parse(law.propensity)
    )


def keys_acting_through(names: Collection[str]) -> set[str]:
    """Return the run-file keys that a formula depends on if it reads `names`."""
    keys = {key for key in names if "." in key}
    return keys.union(*(INDIRECT_KEYS.get(key, ()) for key in names))


def starts_with_adp(wild_type: Config) -> bool:
    """Whether a founder's DnaA is ADP-DnaA. That is so if the wild type has a switch."""
    if not wild_type.replaced_reactions:
        return any(getattr(wild_type.switch, rate) for rate in SWITCH_RATES)
    scope, replaced = Scope(wild_type), wild_type.replaced_reactions
    switch = ("activation", "deactivation")
    laws = [built_in_law(law_name, scope) for law_name in switch if law_name not in replaced]
    if len(laws) < len(switch):  # a replacement may have been renamed
        laws += [
            scope.bind(reaction.propensity or reaction.rate or 0.0)
            for law_name, reaction in wild_type.reactions.items()
            if law_name != "hydrolysis" and _converts_dnaa(reaction.equation)
        ]
    # As in the presets, hydrolysis or lipid_per_origin alone does not count as a switch.
    laws = [substitute(law, {name("switch.lipid_per_origin"): ZERO}) for law in laws]
    return any(without_zero_keys(law, scope, ()) is not ZERO for law in laws)


def _converts_dnaa(equation: str) -> bool:
    reactants, products = parse_equation(equation)
    return (products["atp"] - reactants["atp"]) * (products["adp"] - reactants["adp"]) < 0
