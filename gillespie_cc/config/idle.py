"""Keys that can do nothing, given the others.

To give a new key its rule, add a line to the function of its section. `analysis/verify/keys.py`
changes every key of the schema, and fails for one that neither acts nor is listed here.
"""

import math
from collections.abc import Iterable, Iterator
from operator import attrgetter

from ..formulas import Node, names_in, parse
from ..schema import Config
from ..schema.chemistry import DNAA_REGULATORS, DNAA_SPECIES, parse_equation
from ..schema.hypotheses import OCCASIONS
from ..schema.keys import Run
from ..schema.laws import (
    BUILT_IN,
    is_on,
    keys_acting_through,
    keys_of_law,
    replacements,
    sources_of,
    starts_with_adp,
    takes_burst_size,
    takes_new_form,
    without_zero_keys,
)
from ..schema.presets import MODE_DEFAULTS, MUTANTS, with_mutations
from ..schema.scope import Scope
from ..schema.user_defined import changed_keys, formulas_of

Rule = tuple[object, Iterable[str], str]  # whether it applies, to which keys, and the cause

_ACTIVATION = ("lipid", "lipid_per_origin", "dars1", "dars2", "dars2_boost")
_DEACTIVATION = ("datA", "datA_boost", "rida")
_SOURCES = ("synthesis", "switch", "partition", "reactions")
_FORGOTTEN_AFTER = 20  # generations, which leave a millionth of a founder's molecules
# Doublings by which a lineage may outlast its generations: in steady growth, and at the most.
_STEADY_SLACK, _MOST_SLACK = 2, 14


def idle_keys(config: Config) -> dict[str, str]:
    """The cause for each key that has no effect. One entry of a list is named `key (entry)`."""
    facts, found = _Facts(config), dict[str, str]()
    of_sections = (_run, _expression, _titration, _switch, _cycle, _noise)
    for rules in (_overridden, _replaced, _absent, *of_sections):
        for applies, keys, cause in rules(facts):
            for key in keys if applies else ():
                if key not in found and (key not in facts.read or rules is _overridden):
                    found[key] = cause
    for applies, keys, cause in _dependent(facts, found):
        found |= dict.fromkeys(keys if applies else (), cause)
    absent = {f"noise.langevin ({one})" for one in _SOURCES if one not in config.noise.langevin}
    return {key: cause for key, cause in found.items() if key not in absent}


def unread_keys(config: Config) -> dict[str, str]:
    """The cause for each key of a replaced built-in law that no formula reads."""
    return _Facts(config).unread


def cause_of(key: str, idle: dict[str, str]) -> str | None:
    """Why `key`, or a table that holds it, is idle."""
    return next((cause for name, cause in idle.items() if f"{key}.".startswith(f"{name}.")), None)


def _keys(section: str, *names: str) -> list[str]:
    return [f"{section}.{name}" for name in names]


class _Facts:
    """What the simulated cell has. A rate is on if it is not zero, or if an event sets it."""

    def __init__(self, wild_type: Config) -> None:
        self.wild_type, self.config = wild_type, (config := with_mutations(wild_type))
        self.scope = scope = Scope(config)
        self._set_by_events = changed_keys(config, scope)[0]
        self.replacing, self.sources = replacements(config), set(sources_of(config).values())
        self.unread = self._unread_keys()
        self.read = self._names_read()
        self.grows, self.initiates = any(config.growth_rates), config.initiation.signal != "none"
        self.transcribes = self.grows and self.on("expression", "allocation")
        made_by = ["per_origin", "by_volume", "induction"]
        made_by += ["dnaA", "external"] if self.grows else []
        self.built_in_synthesis = any(map(self.runs, made_by))
        self.synthesises = self.built_in_synthesis or "synthesis" in self.sources
        made = {one for its in config.reactions.values() for one in parse_equation(its.equation)[1]}
        made |= {target for event in config.events.values() for target in event.set}
        given = config.founder.dnaa or made & set(DNAA_SPECIES)
        self.has_dnaa = bool(given or self.synthesises)
        self.makes_adp = "adp" in made or self.on("switch", *_DEACTIVATION, "hydrolysis")
        self.starts_with_adp = starts_with_adp(wild_type)
        self.switches = self.on("switch", *_ACTIVATION, *_DEACTIVATION)

    def on(self, section: str, *names: str) -> bool:
        values = self.scope.changeable
        keys = (key for key in _keys(section, *names) if key not in self.unread)
        return any(values[key] or key in self._set_by_events for key in keys)

    def would_run(self, title: str) -> bool:
        """Whether a built-in reaction has a rate."""
        return is_on(title, self.scope, self._set_by_events)

    def runs(self, title: str) -> bool:
        return title not in self.config.replaced_reactions and self.would_run(title)

    def doublings(self, time: float) -> float:
        """Of the volume, from time zero."""
        shifts = [shift for shift in self.config.cell.shifts if shift.rate is not None]
        starts = [min(start, time) for start in (0, *(shift.time for shift in shifts))]
        spans = zip(self.config.growth_rates, starts, [*starts[1:], time], strict=True)
        return sum(rate * (end - start) for rate, start, end in spans) / math.log(2)

    def slack(self, time: float) -> float:
        config = self.config
        changes = config.events or any(shift.time < time for shift in config.cell.shifts)
        steady = config.run.burn_in >= _FORGOTTEN_AFTER and not changes
        by_chance = 3 * config.variation.growth_rate_cv * self.doublings(time)
        return by_chance + (_STEADY_SLACK if steady else _MOST_SLACK)

    def outlasts_generations(self, time: float) -> bool:
        generations = self.config.run.generations
        return self.initiates and self.doublings(time) - self.slack(time) > generations

    def _unread_keys(self) -> dict[str, str]:
        config, replaced = self.config, self.config.replaced_reactions
        if not replaced:
            return {}
        names = names_in(*(parse(text) for _, text in formulas_of(config)))
        acting = keys_acting_through(names)
        acting = acting.union(*(keys_of_law(title) for title in BUILT_IN if title not in replaced))
        if config.noise.dnaa:  # which SeqA silences too
            acting |= keys_acting_through(["active_share"])
        causes = {
            title: f"the law of reactions.{title} does not read it"
            if title in config.reactions
            else f"replaced_reactions turns the built-in {title} off, and no formula reads it"
            for title in replaced
        }
        return {key: causes[title] for title in replaced for key in keys_of_law(title) - acting}

    def _acting_part(self, key: str, law: Node) -> list[str]:
        """As in a built-in law, what a rate of zero multiplies has no effect in its replacement."""
        if not any(key == f"reactions.{title}.propensity" for title in self.replacing):
            return names_in(law)
        zero_keys = [read for read in names_in(law) if self.scope.changeable.get(read) == 0]
        return [*zero_keys, *names_in(without_zero_keys(law, self.scope, self._set_by_events))]

    def _names_read(self) -> set[str]:
        config, scope = self.config, self.scope
        read = set(names_in(scope.signal()))
        for key, text in formulas_of(config):
            if key != "division.when" or config.division.rule == "formula":
                read.update(self._acting_part(key, scope.bind(text)))
                read.update(flag.name for flag in scope.flags if flag.name in text)
        for reaction in config.reactions.values():
            regulators = (*reaction.repressors, *reaction.activators)
            read.update(one for by in regulators for one in by.species if one in DNAA_REGULATORS)
        return read


def _overridden(facts: _Facts) -> Iterator[Rule]:
    for mutant in facts.config.mutants:
        yield True, MUTANTS[mutant], f"the mutant {mutant} overrides it"


def _replaced(facts: _Facts) -> Iterator[Rule]:
    config = facts.config
    for key, cause in facts.unread.items():
        yield True, [key], cause
    for title in config.replaced_reactions:
        is_idle = title not in config.reactions and not facts.would_run(title)
        yield is_idle, [f"replaced_reactions ({title})"], "that reaction's rates are 0"
    own = [
        given for title, given in facts.replacing.items() if BUILT_IN[title].source == "synthesis"
    ]
    if own and not facts.built_in_synthesis:
        bursts = any(takes_burst_size(given.equation, given.burst_size) for given in own)
        cause = "your synthesis of DnaA has a burst_size of its own, or uses molecules up"
        yield not bursts, ["expression.burst_size"], cause
        splits = any(takes_new_form(given.equation) for given in own)
        yield not splits, ["expression.new_form"], 'your synthesis of DnaA is not "-> atp"'


def _absent(facts: _Facts) -> Iterator[Rule]:
    """Whole parts of the cell cycle."""
    config = facts.config
    of_the_cycle = [
        *_keys("initiation", *type(config.initiation).model_fields.keys() - {"signal"}),
        *_keys("division", *type(config.division).model_fields),
        *_keys("loci", *type(config.loci).model_fields),
        *_keys("cell", "c_period", "d_period"),
        *_keys("expression", "seqa_block", "seqa_delay", "gene_dosage"),
        *_keys("switch", "datA_boost", "datA_boost_time", "rida", "rida_delay", "dars2_boost"),
        *_keys("variation", "growth_rate_correlation", "c_period_cv", "d_period_cv", "septum_sd"),
        *_keys("limits", "max_origins", "min_volume_per_origin"),
        *("titration.placement", "noise.rida", "noise.langevin (partition)"),
        *(f"genes.{gene}.replication" for gene in config.genes),
        *(f"events.{key}" for key, event in config.events.items() if event.when in OCCASIONS[1:]),
        *["run.generations"] * (config.run.mode != "population"),
        *["run.mode (tree)"] * (config.run.mode == "tree"),
    ]
    cause = 'initiation.signal is "none", so the cell neither replicates nor divides'
    yield not facts.initiates, of_the_cycle, cause
    of_growth = _keys("expression", "allocation", "external_allocation")
    of_growth += ["variation.growth_rate_cv", "limits.max_volume"]
    yield not facts.grows, of_growth, "the cell does not grow"
    of_dnaa = [
        *_keys("switch", *type(config.switch).model_fields),
        *_keys("titration", "dissociation_constant", "binding", "on_rate"),
        *_keys("titration", "sites", "placement") * ("sites" not in facts.read),
        *("division.partition", "noise.lipid", "noise.rida", "noise.dnaa"),
    ]
    yield not facts.has_dnaa, of_dnaa, "the cell has no DnaA, and nothing makes any"
    if not (facts.has_dnaa or config.species or config.genes):
        yield True, _keys("run", "method", "system_size"), "the cell has no molecules"


def _run(facts: _Facts) -> Iterator[Rule]:
    config, run = facts.config, facts.config.run
    culture, explicit = run.mode == "population", config.titration.binding == "explicit"
    yield run.method != "tau", ["run.leap_tolerance"], 'run.method is not "tau"'
    of_leaping = ["run.leap_tolerance", "run.method (tau)"]
    yield explicit and run.method == "tau", of_leaping, "explicit binding needs exact steps"
    of_cultures = _keys("run", "population_size", "snapshot_every")
    yield not culture, of_cultures, 'run.mode is not "population"'
    ends = f"lineages end after run.generations = {run.generations}"
    if run.duration is not None:
        # Raising `generations` so that `duration` decides is no mistake, unless it was needless.
        usual = MODE_DEFAULTS.get(run.mode, {}).get("generations", Run().generations)
        most = facts.doublings(run.duration) + facts.slack(run.duration)
        sooner = culture or (facts.grows and most < min(run.generations, usual))
        yield sooner, ["run.generations"], "run.duration ends the run"
        yield not culture and facts.outlasts_generations(run.duration), ["run.duration"], ends
    end = run.duration or math.inf
    if culture and run.duration is None:
        end = run.generations * math.log(2) / config.growth_rate
    for shift in config.cell.shifts:
        entry = [f"cell.shifts (at {shift.time:g} h)"]
        yield shift.time >= end, entry, f"the run ends at {end:g} h"
        yield not culture and facts.outlasts_generations(shift.time), entry, ends
        if shift.d_period is not None and config.division.rule != "c_plus_d":
            yield True, [f"cell.shifts (d_period at {shift.time:g} h)"], _rule(config)


def _expression(facts: _Facts) -> Iterator[Rule]:
    config, given = facts.config, facts.config.expression
    repression = _keys("expression", "repression_constant", "hill")
    seqa = _keys("expression", "seqa_block", "seqa_delay")
    of_the_gene = [*repression, *_keys("expression", "autoregulation", "gene_dosage")]
    of_the_gene += seqa * (not config.noise.dnaa and "active_share" not in facts.read)
    silent = "expression.allocation is 0" if facts.grows else "the cell does not grow"
    yield not facts.transcribes, of_the_gene, f"the gene dnaA is silent, as {silent}"
    yield not given.autoregulation, repression, "expression.autoregulation is false"
    cause = "expression.seqa_block is not above expression.seqa_delay, so SeqA never blocks"
    yield given.seqa_block <= given.seqa_delay, seqa[:1] if given.seqa_block else seqa[1:], cause
    of_synthesis = [*_keys("expression", "burst_size", "new_form"), "noise.langevin (synthesis)"]
    yield not facts.synthesises, of_synthesis, "no built-in reaction makes DnaA"
    all_atp = config.founder.dnaa and not facts.makes_adp and not facts.starts_with_adp
    yield all_atp, ["expression.new_form"], "all DnaA is ATP-DnaA"
    yield from _needs(facts, ["expression.volume_exponent"], "expression", "volume_rate")
    yield from _needs(facts, ["expression.induction_period"], "expression", "induction_amplitude")


def _needs(facts: _Facts, keys: list[str], section: str, *rates: str) -> Iterator[Rule]:
    cause = " and ".join(_keys(section, *rates)) + (" are 0" if len(rates) > 1 else " is 0")
    yield not facts.on(section, *rates), keys, cause


def _titration(facts: _Facts) -> Iterator[Rule]:
    config, given = facts.config, facts.config.titration
    averaging = bool(set(names_in(facts.scope.signal())) & {*DNAA_SPECIES, *DNAA_REGULATORS})
    averaging |= any(one.startswith("observables.") for one in names_in(facts.scope.signal()))
    of_sites = _keys("titration", "placement", "dissociation_constant", "on_rate")
    of_sites += ["titration.binding"] * (not averaging or not config.initiation.sensing_time)
    yield not given.sites, [*of_sites, "division.partition"], "titration.sites is 0"
    of_events = ["titration.on_rate", "initiation.sensing_time"]
    yield given.binding != "explicit", of_events, 'titration.binding is not "explicit"'
    yield not averaging, ["initiation.sensing_time"], "initiation.signal does not read DnaA"
    halves = config.run.method == "mean-field" and "partition" not in config.noise.langevin
    halves &= not config.variation.septum_sd and config.initiation.firing == "together"
    cause = "the mean-field method gives each daughter half of everything"
    yield halves, ["division.partition"], cause
    felt = facts.read & {*DNAA_REGULATORS, "sites"}
    felt |= {"free_dnaa"} if facts.transcribes and config.expression.autoregulation else set()
    felt |= {"traces"} if config.run.trace_every or config.run.mode == "population" else set()
    shared = facts.initiates and not halves and config.division.partition == "with_dna"
    if not felt and not shared and given.binding != "explicit":
        keys = _keys("titration", "sites", "placement", "dissociation_constant")
        yield True, keys, "nothing reads or records free DnaA"


def _switch(facts: _Facts) -> Iterator[Rule]:
    config = facts.config
    lasts = config.run.burn_in < _FORGOTTEN_AFTER or config.expression.new_form != "atp"
    if not facts.makes_adp and not (facts.starts_with_adp and lasts):
        keys = [*_keys("switch", *_ACTIVATION, "michaelis_constant"), "noise.lipid"]
        yield True, [*keys, "loci.dars1", "loci.dars2"], "nothing makes ADP-DnaA to activate"
    of_the_switch = ["switch.michaelis_constant"]
    of_the_switch += ["noise.langevin (switch)"] * (
        not facts.on("switch", "hydrolysis") and "switch" not in facts.sources
    )
    yield not facts.switches, of_the_switch, "the rates of the switch are 0"
    if "new_datA" not in facts.read:
        yield from _needs(facts, ["switch.datA_boost_time"], "switch", "datA_boost")
        yield from _needs(facts, ["loci.datA"], "switch", "datA", "datA_boost")
    if "rida_replisomes" not in facts.read:
        yield from _needs(facts, ["switch.rida_delay"], "switch", "rida")
    yield not config.switch.datA_boost_time, ["switch.datA_boost"], "switch.datA_boost_time is 0"
    yield from _needs(facts, ["loci.dars1"], "switch", "dars1")
    yield from _needs(facts, ["loci.dars2"], "switch", "dars2", "dars2_boost")


def _rule(config: Config) -> str:
    return f'division.rule is "{config.division.rule}"'


def _cycle(facts: _Facts) -> Iterator[Rule]:
    config, rule = facts.config, facts.config.division.rule
    together = config.initiation.firing == "together"
    yield together, _keys("initiation", "max_rate", "hill"), 'initiation.firing is "together"'
    yield rule != "c_plus_d", ["cell.d_period", "variation.d_period_cv"], _rule(config)
    yield rule in ("c_plus_d", "formula"), _keys("division", "volume", "volume_cv"), _rule(config)
    yield rule != "formula", ["division.when"], _rule(config)
    for title, event in config.events.items():
        cause = f'it is for a formula, and the event comes at "{event.when}"'
        yield event.when in OCCASIONS, [f"events.{title}.at_start"], cause
    starting = config.sbml.fixed if config.sbml else {}  # read by initial assignments
    unread = (key for key in config.parameters if key not in starting)
    yield True, _keys("parameters", *unread), "no formula reads it"


def _noise(facts: _Facts) -> Iterator[Rule]:
    noise, variation = facts.config.noise, facts.config.variation
    steps = noise.lipid or noise.rida or noise.dnaa or set(noise.langevin) - {"partition"}
    yield not steps, ["noise.step"], "no term of [noise] that it paces is on"
    own = ["noise.langevin (reactions)"]
    yield "reactions" not in facts.sources, own, "there are no reactions of your own"
    memory = ["variation.growth_rate_correlation"]
    yield not variation.growth_rate_cv, memory, "variation.growth_rate_cv is 0"
    for key, factor in variation.keys.items():
        yield not factor.cv, [f"variation.keys.{key}.correlation"], "its cv is 0"


def _dependent(facts: _Facts, idle: dict[str, str]) -> list[Rule]:
    """What only changes other keys."""
    config, scope, rules = facts.config, facts.scope, list[Rule]()
    for given in config.variation.keys:
        key, entry = scope.full_name(given) or given, [f"variation.keys.{given}"]
        rules.append((not facts.on(*key.split(".", 1)), entry, f"a factor leaves {key} at 0"))
        rules.append((key in idle, entry, f"{key} has none, as {idle.get(key)}"))
    for title, event in config.events.items():
        for target in event.set:
            key, entry = scope.full_name(target) or target, [f"events.{title}.set.{target}"]
            # An event overrides a mutant.
            is_idle = key in idle and not any(key in MUTANTS[one] for one in config.mutants)
            rules.append((is_idle, entry, f"{key} has none, as {idle.get(key)}"))
    wild_type = facts.wild_type.model_copy(update={"mutants": ()})
    unused = idle_keys(wild_type) if config.mutants else {}
    for mutant in config.mutants:
        changes = MUTANTS[mutant].items()
        same = all(key in unused or attrgetter(key)(wild_type) == value for key, value in changes)
        missed = (
            f"it sets {key}, but {facts.unread[key]}" for key, _ in changes if key in facts.unread
        )
        cause = next(missed, "the model lacks what it would change")
        rules.append((same, [f"mutants ({mutant})"], cause))
    return rules
