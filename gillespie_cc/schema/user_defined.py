"""Checks on what users add: names, reactions, formulas, genes, events and varied keys."""

import math
import sys
from collections import Counter
from collections.abc import Iterator

from ..formulas import FormulaError, Node, evaluate, name, names_in, substitute, walk
from ..formulas.operations import STEPS
from ..formulas.tree import ZERO
from ..text.messages import quote, suggestion
from .chemistry import (
    DNAA_REGULATORS,
    DNAA_SPECIES,
    MAX_ORDER,
    MAX_SPECIES,
    NAME,
    NAME_RULE,
    Reaction,
    parse_equation,
)
from .genes import holdings
from .hypotheses import INHERIT, LONGEST_FORMULAS, OCCASIONS
from .keys import Config
from .scope import BUILT_IN_NAMES, SIGNALS, Scope, short_name

# Species become columns of the result, so they cannot share a name with another column.
TAKEN_NAMES = {
    *DNAA_SPECIES,
    *DNAA_REGULATORS,
    *("free_adp", "bound_atp", "bound_adp", "dnaa", "cell", "time", "age", "volume", "size"),
    *("origins", "replisomes", "sites", "dna", "signal", "lipid", "rida"),
}
# Species were free to have these names before there were formulas, and still are.
_WORDS = {*BUILT_IN_NAMES, *OCCASIONS, *SIGNALS, "and", "or", "not"}
RESERVED_NAMES = TAKEN_NAMES | _WORDS
_REFUSED = {"species": TAKEN_NAMES, "parameter": _WORDS}  # a parameter becomes no column
_REFUSED["gene state"] = {*RESERVED_NAMES, INHERIT}
_POSITIVE_KEYS = ("_constant", "threshold", ".hill", "on_rate", "division.volume")
CLOCKS = ("time", "age", "since_initiation", "since_termination")
_COMPANIONS = ("rate", "gene", "michaelis_constant", "competitors", "repressors", "activators")


def own_faults(config: Config) -> Iterator[str]:
    """One sentence for each. A stage is checked only if those before it are sound."""
    scope = Scope(config)
    for stage in ((_names,), (_formulas, _reactions), (_genes, _events, _varied, _constants)):
        if faults := [fault for check in stage for fault in check(config, scope)]:
            yield from faults[:10]
            return


def _names(config: Config, scope: Scope) -> Iterator[str]:
    states = [state for gene in config.genes.values() for state in gene.states]
    kinds = {"species": config.species, "gene state": states}
    kinds |= {"parameter": config.parameters, "observable": config.observables}
    seen: dict[str, str] = {}
    for kind, names in kinds.items():
        for given in names:
            if not NAME.fullmatch(given):
                yield f"{kind} {quote(given)} is no valid name; {NAME_RULE}."
            elif given in _REFUSED.get(kind, RESERVED_NAMES):
                yield f"{kind} {quote(given)} is the name of a built-in quantity; choose another."
            elif given in seen:
                yield f"{kind} {quote(given)} is also the name of a {seen[given]}; rename one."
            seen[given] = kind
    if (count := len(config.species) + len(states)) > MAX_SPECIES:
        yield f"there are {count} species and gene states; the limit is {MAX_SPECIES} together."


def formulas_of(config: Config) -> Iterator[tuple[str, str]]:
    """Every formula that the user wrote, with its key."""
    given: dict[str, object] = {"division.when": config.division.when}
    if config.initiation.signal not in SIGNALS:
        given["initiation.signal"] = config.initiation.signal
    given |= {f"observables.{key}": text for key, text in config.observables.items()}
    for title, reaction in config.reactions.items():
        given[f"reactions.{title}.rate"] = reaction.rate
        given[f"reactions.{title}.propensity"] = reaction.propensity
    for title, event in config.events.items():
        given[f"events.{title}.when"] = None if event.when in OCCASIONS else event.when
        given |= {f"events.{title}.set.{key}": value for key, value in event.set.items()}
    return ((key, text) for key, text in given.items() if isinstance(text, str))


def _formulas(config: Config, scope: Scope) -> Iterator[str]:
    if (length := sum(len(text) for _, text in formulas_of(config))) > LONGEST_FORMULAS:
        yield (
            f"the formulas have {length:,} characters in all, and the limit is "
            f"{LONGEST_FORMULAS:,}; write what they share once, in [observables]."
        )
        return
    for key, text in formulas_of(config):
        try:
            scope.bind(text)
        except FormulaError as error:
            words = {"initiation.signal": SIGNALS}.get(key, OCCASIONS * key.startswith("events."))
            if NAME.fullmatch(text) and words and ".set." not in key:
                nearest = suggestion(text, words)
                yield f"{key} = {quote(text)} is unknown; write a formula, or {nearest}"
            else:
                yield f"{key} = {quote(text)} {error}."


def _reactions(config: Config, scope: Scope) -> Iterator[str]:
    for title, reaction in config.reactions.items():
        for check in (_equation, _rate_law):
            yield from (f"reactions.{title}: {fault}" for fault in check(config, scope, reaction))


def _equation(config: Config, scope: Scope, reaction: Reaction) -> Iterator[str]:
    reactants, products = parse_equation(reaction.equation)
    known = [*config.species, *scope.states, *DNAA_SPECIES]
    named = [*reactants, *products, *reaction.competitors]
    for regulator in (*reaction.repressors, *reaction.activators):
        if len(regulator.species) > 1 or regulator.species[0] not in DNAA_REGULATORS:
            named += regulator.species
    for given in dict.fromkeys(named):
        if given not in known:
            nearest = suggestion(given, known)
            yield f"{quote(given)} is no species; add it to [species], or {nearest}"
    before, after = (
        Counter(scope.states[one] for one in side.elements() if one in scope.states)
        for side in (reactants, products)
    )
    for gene in before | after:
        if before[gene] != after[gene]:
            yield (
                f"it makes or destroys a copy of the gene {gene}, as only a fork does; put one of "
                'its states on each side, as in "on -> on + M".'
            )
        elif before[gene] > 1:
            yield f"it involves {before[gene]} copies of the gene {gene}; involve one."
    if before and reaction.gene is not None:
        yield "a reaction of a gene's state is per copy already; remove gene."
    if reaction.burst_size > 1 and reactants - products:
        yield "a reaction in bursts cannot use molecules up; remove burst_size."
    if config.titration.binding == "explicit" and sum(reactants[one] for one in DNAA_SPECIES) > 1:
        yield (
            "with explicit binding a reaction may have only one DnaA among its reactants; "
            'use titration.binding = "equilibrium".'
        )


def _rate_law(config: Config, scope: Scope, reaction: Reaction) -> Iterator[str]:
    reactants, products = parse_equation(reaction.equation)
    used_up = reactants - products
    if reaction.propensity is not None:
        if extra := [key for key in _COMPANIONS if getattr(reaction, key) not in (None, ())]:
            yield f"propensity takes the place of {' and '.join(extra)}; keep one or the other."
    elif reaction.rate is None:
        yield "rate is missing; add it, or a propensity."
    elif reactants.total() > MAX_ORDER:
        yield f"has more than {MAX_ORDER} reactant molecules; split it, or give a propensity."
    saturable = [reactants[one] for one in used_up if one not in scope.states]
    if reaction.michaelis_constant is not None and saturable != [1]:
        yield (
            "michaelis_constant needs exactly one molecule that is used up; "
            'write it like "S -> P" or "S + E -> P + E".'
        )
    if reaction.competitors and reaction.michaelis_constant is None:
        yield "competitors need an enzyme to compete for; set michaelis_constant."
    if reaction.reversible and reaction.propensity is None:
        yield "reversible needs a propensity that is the net rate; give one, or remove it."
    noisy = config.run.method != "mean-field" or "reactions" in config.noise.langevin
    if reaction.reversible and (noisy or set(used_up) & {*scope.states, *DNAA_SPECIES}):
        yield (
            "a reversible reaction has only a net rate, which says nothing of its noise. It suits "
            'run.method = "mean-field" without noise, among your own species; else write each '
            "direction as a reaction."
        )


def _genes(config: Config, scope: Scope) -> Iterator[str]:
    for title, gene in config.genes.items():
        where, choices = f"genes.{title}", [INHERIT, *gene.states]
        if gene.replication not in choices:
            remedy = suggestion(gene.replication, choices)
            yield f"{where}.replication = {quote(gene.replication)} is unknown; {remedy}"
            continue
        for state, molecules in (gene.holds or {}).items():
            for given, known in (
                ((state,), gene.states),
                (molecules, [*config.species, *DNAA_SPECIES]),
            ):
                for one in (one for one in given if one not in known):
                    yield f"{where}.holds has the unknown {quote(one)}; {suggestion(one, known)}"
        try:
            held = holdings(config, title)
        except ValueError as error:
            yield f"{where} {error}."
            continue
        resets = gene.replication != INHERIT
        if resets and held[gene.replication].molecules:
            yield (
                f"{where}.replication = {quote(gene.replication)} has a molecule bound, which a "
                "fork cannot make; name a state without one."
            )
        averaged = config.run.method == "mean-field" and "reactions" not in config.noise.langevin
        unlike = resets or any(holding.molecules for holding in held.values())
        if averaged and unlike and config.initiation.firing == "independent":
            yield (
                f"{where}: the mean-field method averages over the copies, which differ when "
                'origins fire one by one; use "ssa" or "tau", or initiation.firing = "together".'
            )


def _unchangeable(given: str, scope: Scope, others: list[str]) -> str:
    known = [*map(short_name, scope.changeable), *others]
    if given.startswith("cell."):
        return "the pace of a cell has keys of its own: cell.shifts, and those of [variation]."
    remedy = suggestion(given, known)
    return remedy if remedy.endswith("?") else "name a parameter, or a rate, constant or threshold."


def least_value(key: str) -> float:
    """That an event may give a key or a species, named in full."""
    if key.startswith("parameters."):
        return -sys.float_info.max
    return 1e-12 if key.endswith(_POSITIVE_KEYS) and not key.startswith("species.") else 0.0


def _events(config: Config, scope: Scope) -> Iterator[str]:
    molecules = [*config.species, *DNAA_SPECIES]
    for title, event in config.events.items():
        for target, value in event.set.items():
            full = scope.full_name(target) or ""
            if target in scope.states:
                yield (
                    f"events.{title} sets the gene state {target}, which would make or destroy "
                    "copies; set the rate of a transition."
                )
            elif full not in scope.changeable and target not in molecules:
                remedy = _unchangeable(target, scope, molecules)
                yield f"events.{title} cannot set {quote(target)}; {remedy}"
            elif not isinstance(value, str) and value < (least := least_value(full)):
                remedy = "a number above 0" if least else "0 or more"
                yield f"events.{title} sets {target} to {value:g}; write {remedy}."
        if len({scope.full_name(target) or target for target in event.set}) < len(event.set):
            yield f"events.{title} sets one parameter under two names; keep one."


def _varied(config: Config, scope: Scope) -> Iterator[str]:
    keys = config.variation.keys
    for given, factor in keys.items():
        if scope.full_name(given) not in scope.changeable:
            yield f"variation.keys cannot vary {quote(given)}; {_unchangeable(given, scope, [])}"
        if factor.correlation < (least := -1 / (1 + factor.cv**2)):
            yield (
                f"variation.keys.{given}: log-normal factors of this cv cannot be correlated below "
                f"{least:.3g}; raise the correlation."
            )
    for spelled in (
        [scope.full_name(key) or key for key in keys],
        [k.replace(".", "_") for k in keys],
    ):
        if len(set(spelled)) < len(keys):
            yield "variation.keys has two names for one key or column; keep one."
            return


def reads_time(config: Config) -> bool:
    """Whether the model itself changes with time, so that its cells have no steady state."""
    scope = Scope(config)
    acting = [text for key, text in formulas_of(config) if not key.startswith("observables.")]
    return "time" in _names_read(scope, *map(scope.bind, acting))


def _names_read(scope: Scope, *trees: Node) -> set[str]:
    """Those read through observables too."""
    read = set(names_in(*trees))
    for key, tree in reversed(scope.observables().items()):
        read |= set(names_in(tree) if key in read else ())
    return read


def changed_keys(config: Config, scope: Scope) -> tuple[list[str], list[str]]:
    """In full, the keys that events set, and those that vary."""
    targets = {scope.full_name(key) for event in config.events.values() for key in event.set}
    varied = [scope.full_name(key) or key for key in config.variation.keys]
    return sorted(key for key in scope.changeable if key in targets), varied


def _constants(config: Config, scope: Scope) -> Iterator[str]:
    try:
        observables = scope.observables()
    except FormulaError as error:
        yield f"observables {error}."
        return
    inner: dict[Node, Node] = {}
    for key, tree in observables.items():
        inner[name(key)] = substitute(tree, inner)
    changing = {key for keys in changed_keys(config, scope) for key in keys}
    for key, text in formulas_of(config):
        tree = substitute(scope.bind(text), inner)
        if key.startswith("reactions.") and key.endswith(".rate"):
            if other := [one for one in names_in(tree) if one not in scope.values]:
                yield (
                    f"{key} = {quote(text)} reads {short_name(other[0])}, and a rate may read only "
                    "parameters; give the whole law as propensity."
                )
            elif not 0 <= (value := evaluate(tree, scope.values)) < math.inf:
                yield f"{key} = {quote(text)} comes to {value:g}; make it 0 or more."
        if key.endswith(".when") and (clock := _met_for_no_time(config, tree)):
            yield (
                f"{key} = {quote(text)} asks whether {clock} equals a value, which it does for no "
                "time at all; write >= or <=."
            )
        for place in (node.args[0] for node in walk(tree) if node.op.endswith("copies")):
            fixed = all(one in scope.values and one not in changing for one in names_in(place))
            nested = any(node.op.endswith("copies") for node in walk(place))
            if nested or not fixed or not 0 <= evaluate(place, scope.values) <= 1:
                yield (
                    f"{key} = {quote(text)} counts copies at no fixed place; give a position from "
                    "0 (oriC) to 1, as a number or a parameter that never changes."
                )
    if averages_signal(config) and set(CLOCKS) & set(names_in(substitute(scope.signal(), inner))):
        yield (
            "initiation.signal reads a clock, and with explicit binding it is averaged, which is "
            "exact only for molecules, volume and DNA; set initiation.sensing_time = 0."
        )


def _met_for_no_time(config: Config, tree: Node) -> str | None:
    """A name that never stands still and is tested for equality. Clocks do stand at zero."""
    running = {*CLOCKS, *["volume"] * all(config.growth_rates)}
    reads: dict[Node, str | None] = {}
    for node in walk(tree):
        inner = next(filter(None, (reads[one] for one in node.args)), None)
        if node.op == "eq" and inner and ZERO not in node.args:
            return inner
        flat = node.op in (*STEPS, "min", "max", "where")
        reads[node] = node.name if node.name in running else None if flat else inner
    return None


def averages_signal(config: Config) -> bool:
    """With explicit binding, the origins read a signal of DnaA through an average."""
    if config.titration.binding != "explicit" or config.initiation.sensing_time == 0:
        return False
    scope = Scope(config)
    return bool(_names_read(scope, scope.signal()) & {*DNAA_SPECIES, *DNAA_REGULATORS})
