"""Find the keys that have no effect, given the other keys.

`law_keys` derives those of the built-in rate laws. The rules here cover the keys that the kernel
reads directly. `analysis/verify/settings/keys.py` changes every key, and fails if one has neither
an effect nor a rule.
"""

import math
from collections.abc import Iterable, Iterator

from ..formulas import names_in
from ..formulas.tree import ZERO
from ..schema import Config, laws
from ..schema.chemistry import DNAA_REGULATORS, DNAA_SPECIES, parse_equation
from ..schema.hypotheses import CYCLE_EVENTS
from ..schema.keys import (
    VOLUME_RULES,
    Division,
    Initiation,
    Loci,
    Run,
    Switch,
    has_user_defined_division,
)
from ..schema.mutations import full_key, keys_read, mutable_values
from ..schema.presets import (
    MODE_DEFAULTS,
    PRESETS,
    mapped_positions,
    mutation_of,
    with_mutation,
    with_mutations,
)
from ..schema.scope import Scope
from ..schema.user_defined import changed_keys, formulas_of
from .law_keys import keys_multiplied_by_zero, unread_keys

Rule = tuple[object, Iterable[str], str]  # whether it applies, the unused keys, and the cause

_FULL_BURN_IN = 20  # generations; they dilute a founder's molecules a millionfold
# How far a lineage's doublings and generations may differ, in steady growth and otherwise.
_STEADY_MARGIN, _WIDEST_MARGIN = 2, 14
_RULE_OF_KEY = {"division.when": "formula", "division.rate": "rate"}


def unused_keys(config: Config) -> dict[str, str]:
    """Return the cause for each unused key. An entry of a list is named `key (entry)`."""
    model, unused = _Model(config), dict[str, str]()
    for key, mutant in _overridden_keys(config).items():
        unused[key] = f"the mutant {mutant} overrides it"
    for rules in (
        _replaced_law_rules,
        _absent_process_rules,
        _run_rules,
        _synthesis_rules,
        _titration_rules,
        _cell_cycle_rules,
        _noise_rules,
    ):
        for applies, keys, cause in rules(model):
            if applies:
                unused = {key: cause for key in keys if key not in model.read} | unused
    for applies, keys, cause in _indirect_rules(model, dict(unused), config):
        if applies:
            unused |= dict.fromkeys(keys, cause)
    return unused


def why_unused(key: str, unused: dict[str, str]) -> str | None:
    """Return why `key`, or a table that contains it, is among the `unused` keys."""
    return next((cause for name, cause in unused.items() if f"{key}.".startswith(f"{name}.")), None)


def _overridden_keys(config: Config) -> dict[str, str]:
    """Return each key that a mutant sets before any mutant has read it, with that mutant."""
    overridden, read = dict[str, str](), set[str]()
    for mutant in config.mutants:
        changes = mutation_of(config, mutant) or {}
        read.update(*(keys_read(value).values() for value in changes.values()))
        overridden = {key: mutant for key in map(full_key, changes) if key not in read} | overridden
    return overridden


def _keys(section: str, *names: str) -> list[str]:
    return [f"{section}.{name}" for name in names]


def _langevin(config: Config, source: str) -> list[str]:
    return [f"noise.langevin ({source})"] if source in config.noise.langevin else []


def _events_at(config: Config, *occasions: str) -> list[str]:
    return [f"events.{key}" for key, event in config.events.items() if event.when in occasions]


class _Model:
    """The properties of a model that several rules need.

    Attributes:
        read: the names that the signal, the user's formulas and the regulators read.
        zeros: the keys and names in the built-in laws that stay zero.
        built_in_sources: the entries of `noise.langevin` with a built-in reaction that runs.
        law_causes: the cause for each key that drops out of the built-in laws.
    """

    def __init__(self, wild_type: Config) -> None:
        self.config = config = with_mutations(wild_type)
        self.scope = scope = Scope(config)
        self.set_by_events = changed_keys(config, scope)[0]
        self.replacing, self.unread = laws.replacements(config), unread_keys(config)
        self.read = self._names_read()
        for changes in wild_type.mutations.values():
            self.read.update(*(keys_read(value).values() for value in changes.values()))
        self.grows = config.grows
        values = {flag.name: number.value for flag, number in scope.flags.items()}
        values["growth_rate"] = float(config.grows)
        values["switch.datA_boost_time"] = config.switch.datA_boost_time
        values |= dict.fromkeys(self.unread.keys() & scope.changeable.keys(), 0)
        self.zeros = laws.zero_keys(scope, self.set_by_events)
        self.zeros |= {key for key, value in values.items() if not value}
        running = [
            law
            for name, law in laws.BUILT_IN.items()
            if name not in config.replaced_reactions
            and laws.reduced_law(name, self.zeros) is not ZERO
        ]
        self.built_in_sources = {law.source for law in running}
        self.sources = self.built_in_sources | set(laws.noise_sources(config).values())
        made = {target for event in config.events.values() for target in event.set}
        made.update(
            *(parse_equation(reaction.equation)[1] for reaction in config.reactions.values())
        )
        self.has_dnaa = config.founder.dnaa or made & {*DNAA_SPECIES} or "synthesis" in self.sources
        makes_adp = "adp" in made or any(
            "adp" in parse_equation(law.equation)[1] for law in running
        )
        starts_with_adp = laws.starts_with_adp(wild_type)
        self.only_atp = not (makes_adp or starts_with_adp)
        adp_lasts = config.run.burn_in < _FULL_BURN_IN or config.expression.new_form != "atp"
        if not makes_adp and not (starts_with_adp and adp_lasts):
            self.zeros |= {"adp"}
        self.law_causes = keys_multiplied_by_zero(self.zeros)

    def generation_bounds(self, time: float) -> tuple[float, float]:
        """Bound the generations that a lineage completes by `time`, from its volume doublings."""
        config = self.config
        shifts = [shift.time for shift in config.cell.shifts if shift.rate is not None]
        starts = [min(start, time) for start in (0, *shifts)]
        spans = zip(config.growth_rates, starts, [*starts[1:], time], strict=True)
        doublings = sum(rate * (end - start) for rate, start, end in spans) / math.log(2)
        changes = config.events or any(shift.time < time for shift in config.cell.shifts)
        if config.cell.growth_law:
            return 0.0, math.inf  # a generation need not take one doubling
        if has_user_defined_division(config.to_plain()):
            # Only the limits bound the doublings in one generation.
            smallest, largest = config.limits.min_volume_per_origin, config.limits.max_volume
            longest = math.log2(largest / smallest) if smallest else math.inf
            slowest = max(1 - 3 * config.variation.growth_rate_cv, 0)
            return slowest * doublings / longest - 1, math.inf
        steady = config.run.burn_in >= _FULL_BURN_IN and not changes
        margin = 3 * config.variation.growth_rate_cv * doublings
        margin += _STEADY_MARGIN if steady else _WIDEST_MARGIN
        return doublings - margin, doublings + margin

    def lineages_end_before(self, time: float) -> bool:
        run = self.config.run
        counts_generations = self.config.divides and run.mode != "population"
        return counts_generations and self.generation_bounds(time)[0] > run.generations

    def _names_read(self) -> set[str]:
        config, scope = self.config, self.scope
        read = set(names_in(scope.signal()))
        replacing = [f"reactions.{name}.propensity" for name in self.replacing]
        for key, text in formulas_of(config):
            if _RULE_OF_KEY.get(key, config.division.rule) != config.division.rule:
                continue
            tree = scope.bind(text)
            if key in replacing:  # as in a built-in law, a term with a rate of zero is dropped
                read.update(rate for rate in names_in(tree) if scope.changeable.get(rate) == 0)
                tree = laws.without_zero_keys(tree, scope, self.set_by_events)
            read.update(names_in(tree), (flag.name for flag in scope.flags if flag.name in text))
        for reaction in config.reactions.values():
            for regulator in (*reaction.repressors, *reaction.activators):
                read |= set(regulator.species) & set(DNAA_REGULATORS)
        return read


def _replaced_law_rules(model: _Model) -> Iterator[Rule]:
    config = model.config
    for key, cause in model.unread.items():
        yield True, [key], cause
    for name in set(config.replaced_reactions) - config.reactions.keys():
        is_on = laws.has_rate(name, model.scope, model.set_by_events)
        yield not is_on, [f"replaced_reactions ({name})"], "that reaction's rates are 0"
    syntheses = [
        reaction
        for name, reaction in model.replacing.items()
        if laws.BUILT_IN[name].source == "synthesis"
    ]
    if syntheses and "synthesis" not in model.built_in_sources:
        bursts = any(laws.takes_burst_size(law.equation, law.burst_size) for law in syntheses)
        cause = "your synthesis of DnaA has a burst_size of its own, or consumes molecules"
        yield not bursts, ["expression.burst_size"], cause
        splits = any(laws.takes_new_form(law.equation) for law in syntheses)
        yield not splits, ["expression.new_form"], 'your synthesis of DnaA is not "-> atp"'


def _absent_process_rules(model: _Model) -> Iterator[Rule]:
    """Rules for a cell without replication, growth or DnaA, and for terms that are zero."""
    config, mode = model.config, model.config.run.mode
    replication_keys = [
        *_keys("initiation", *Initiation.model_fields.keys() - {"signal"}),
        *_keys("loci", *Loci.model_fields),
        *_keys("cell", "c_period", "d_period"),
        *_keys("expression", "seqa_block", "seqa_delay", "gene_dosage"),
        *_keys("switch", "datA_boost", "datA_boost_time", "rida", "rida_delay", "dars2_boost"),
        *_keys("variation", "c_period_cv", "d_period_cv"),
        *("limits.max_origins", "titration.placement", "noise.rida"),
        *_events_at(config, "initiation", "termination"),
    ]
    division_keys = [
        *_keys("division", *Division.model_fields),
        *_keys("variation", "growth_rate_correlation", "septum_sd"),
        *("limits.min_volume_per_origin", "run.follow", *_langevin(config, "partition")),
        *_keys("partition", *config.partition),
        *(f"variables.{key}.division" for key in config.variables),
        *(f"genes.{gene}.replication" for gene in config.genes),
        *_events_at(config, "division"),
    ]
    cause = (
        'initiation.signal is "none", so the cell neither replicates nor divides, unless '
        "cell.replication is false"
    )
    if not config.cell.replication:
        shifts = (shift.time for shift in config.cell.shifts if shift.c_period is not None)
        replication_keys += [f"cell.shifts (c_period at {time:g} h)" for time in shifts]
        is_recorded = config.run.trace_every or mode == "population"
        replication_keys += [] if is_recorded else ["initiation.signal"]
        # A map also sets the number of sites, so choosing or replacing one has an effect.
        preset_map = "titration.placement" in PRESETS[config.model].values
        if preset_map or mapped_positions(config.titration.placement):
            replication_keys.remove("titration.placement")
        division_keys.remove("division.rule")
        yield True, replication_keys, "cell.replication is false"
        cause = "the cell has no division.rule that works without replication"
        is_inert = config.initiation.signal == "none" and not config.divides
        yield is_inert, ["cell.replication"], cause
        if config.division.rule == "independent_adder" and not model.grows:
            keys = [*division_keys, "division.rule"]
            keys += ["cell.replication"] if config.initiation.signal == "none" else []
            yield True, keys, "the cell does not grow, so it never adds division.volume"
    yield not config.replicates, replication_keys, cause
    yield not config.divides, division_keys, cause
    yield not config.divides and mode != "population", ["run.generations"], cause
    yield not config.divides and mode == "tree", ["run.mode (tree)"], cause
    growth_keys = ["variation.growth_rate_cv", "limits.max_volume"]
    yield not model.grows, growth_keys, "the cell does not grow"
    if config.cell.growth_law and "base_growth_rate" not in model.read:
        cause = "cell.growth_law does not read base_growth_rate"
        times = [shift.time for shift in config.cell.shifts if shift.rate is not None]
        entries = [f"cell.shifts (growth at {time:g} h)" for time in times]
        # A population takes its length and its steps from the doubling time.
        entries += [] if mode == "population" else _keys("cell", "doubling_time", "growth_rate")
        yield True, ["variation.growth_rate_cv", *entries], cause
    if not model.has_dnaa:
        cause = "the cell has no DnaA, and nothing makes any"
        yield True, _keys("switch", *Switch.model_fields), cause
        yield True, _keys("titration", "dissociation_constant", "binding", "on_rate"), cause
        yield True, ["division.partition", *_keys("noise", "lipid", "rida", "dnaa")], cause
        yield "sites" not in model.read, _keys("titration", "sites", "placement"), cause
        is_empty = not (config.species or config.genes)
        has_hazard = config.division.rule == "rate" or config.has_death
        yield is_empty, ["run.system_size"], "the cell has no molecules"
        has_flow = config.variables or config.cell.growth_law
        yield is_empty and not (has_hazard or has_flow), ["run.method"], "the cell has no molecules"
    # SeqA also silences the noise in DnaA.
    read = laws.keys_acting_through(model.read | ({"active_share"} if config.noise.dnaa else set()))
    for key, cause in model.law_causes.items():
        yield key not in read, [key], cause


def _run_rules(model: _Model) -> Iterator[Rule]:
    config, run = model.config, model.config.run
    population, explicit = run.mode == "population", config.titration.binding == "explicit"
    yield run.method != "tau", ["run.leap_tolerance"], 'run.method is not "tau"'
    leaping_keys = ["run.leap_tolerance", "run.method (tau)"]
    yield explicit and run.method == "tau", leaping_keys, "explicit binding needs exact steps"
    population_keys = _keys("run", "population_size", "snapshot_every")
    yield not population, population_keys, 'run.mode is not "population"'
    lineages_end = f"lineages end after run.generations = {run.generations}"
    end = run.generations * math.log(2) / config.growth_rate if population else math.inf
    if run.duration is not None:
        end = run.duration
        # Users raise `generations` so that `duration` ends the run. Warn only if that is needless.
        default = MODE_DEFAULTS.get(run.mode, {}).get("generations", Run().generations)
        ends_sooner = model.grows and model.generation_bounds(end)[1] < min(
            run.generations, default
        )
        yield population or ends_sooner, ["run.generations"], "run.duration ends the run"
        yield model.lineages_end_before(end), ["run.duration"], lineages_end
    for shift in config.cell.shifts:
        entry = [f"cell.shifts (at {shift.time:g} h)"]
        yield shift.time >= end, entry, f"the run ends at {end:g} h"
        yield model.lineages_end_before(shift.time), entry, lineages_end


def _synthesis_rules(model: _Model) -> Iterator[Rule]:
    config, expression = model.config, model.config.expression
    cause = "expression.seqa_block is not above expression.seqa_delay, so SeqA never blocks"
    key = "expression.seqa_block" if expression.seqa_block else "expression.seqa_delay"
    yield expression.seqa_block <= expression.seqa_delay, [key], cause
    keys = [*_keys("expression", "burst_size", "new_form"), *_langevin(config, "synthesis")]
    yield "synthesis" not in model.sources, keys, "no built-in reaction makes DnaA"
    yield config.founder.dnaa and model.only_atp, ["expression.new_form"], "all DnaA is ATP-DnaA"


def _titration_rules(model: _Model) -> Iterator[Rule]:
    config, titration = model.config, model.config.titration
    explicit = titration.binding == "explicit"
    senses_dnaa = any(
        read in (*DNAA_SPECIES, *DNAA_REGULATORS) or read.startswith("observables.")
        for read in names_in(model.scope.signal())
    )
    site_keys = _keys("titration", "placement", "dissociation_constant")
    if not titration.sites:
        cause = "titration.sites is 0"
        yield True, [*site_keys, "titration.on_rate", "division.partition"], cause
        yield not (senses_dnaa and config.initiation.sensing_time), ["titration.binding"], cause
    explicit_keys = ["titration.on_rate", "initiation.sensing_time"]
    yield not explicit, explicit_keys, 'titration.binding is not "explicit"'
    yield not senses_dnaa, ["initiation.sensing_time"], "initiation.signal does not read DnaA"
    halves = config.run.method == "mean-field" and "partition" not in config.noise.langevin
    halves &= not config.variation.septum_sd
    halves &= config.initiation.firing == "together" or not config.replicates
    halves &= config.division.share == 0.5
    cause = "the mean-field method gives each daughter half of everything"
    evenly = [key for key, rule in config.partition.items() if rule == "even"]
    yield halves, ["division.partition", *_keys("partition", *evenly)], cause
    represses = "expression.repression_constant" not in model.law_causes
    is_read = represses or model.read & {*DNAA_REGULATORS, "sites"}
    is_recorded = config.run.trace_every or config.run.mode == "population"
    follows_dna = config.divides and not halves and config.division.partition == "with_dna"
    matters = is_read or is_recorded or follows_dna or explicit
    yield not matters, ["titration.sites", *site_keys], "nothing reads or records free DnaA"


def _cell_cycle_rules(model: _Model) -> Iterator[Rule]:
    config, rule = model.config, model.config.division.rule
    together = config.initiation.firing == "together"
    yield together, _keys("initiation", "max_rate", "hill"), 'initiation.firing is "together"'
    cause = f'division.rule is "{rule}"'
    shifts = (shift.time for shift in config.cell.shifts if shift.d_period is not None)
    entries = [f"cell.shifts (d_period at {time:g} h)" for time in shifts]
    yield rule != "c_plus_d", ["cell.d_period", "variation.d_period_cv", *entries], cause
    yield rule not in VOLUME_RULES, _keys("division", "volume", "volume_cv"), cause
    for key, needed in _RULE_OF_KEY.items():
        yield rule != needed, [key], cause
    is_mean = config.run.method == "mean-field" and "partition" not in config.noise.langevin
    clustered = [key for key, entry in config.partition.items() if getattr(entry, "cluster", None)]
    cause = (
        'the mean-field method gives each daughter the mean, without "partition" in noise.langevin'
    )
    yield is_mean, _keys("partition", *clustered), cause
    for name, event in config.events.items():
        cause = f'it is for a formula, and the event comes at "{event.when}"'
        yield event.when in CYCLE_EVENTS, [f"events.{name}.at_start"], cause
        waiting = _keys(f"events.{name}", "persistent", "values_from")
        yield not event.is_queued, waiting, "the event has neither a delay nor a priority"
    read_by_sbml = config.sbml.fixed if config.sbml else {}  # by its initial assignments
    yield True, _keys("parameters", *config.parameters.keys() - read_by_sbml), "no formula reads it"


def _noise_rules(model: _Model) -> Iterator[Rule]:
    config, noise, variation = model.config, model.config.noise, model.config.variation
    is_stepped = noise.lipid or noise.rida or noise.dnaa or set(noise.langevin) - {"partition"}
    yield not is_stepped, ["noise.step"], "no term of [noise] that has a time step is on"
    causes = {"switch": "the rates of the switch are 0", "reactions": "you define no reactions"}
    for source, cause in causes.items():
        yield source not in model.sources, _langevin(config, source), cause
    correlation = ["variation.growth_rate_correlation"]
    yield not variation.growth_rate_cv, correlation, "variation.growth_rate_cv is 0"
    for key, factor in variation.keys.items():
        yield not factor.cv, [f"variation.keys.{key}.correlation"], "its cv is 0"


def _indirect_rules(model: _Model, unused: dict[str, str], wild_type: Config) -> Iterator[Rule]:
    """Rules for factors, events and mutants, which act only by changing other keys."""
    config, scope = model.config, model.scope
    for written in config.variation.keys:
        key, entry = scope.full_name(written) or written, [f"variation.keys.{written}"]
        yield key in model.zeros, entry, f"a factor leaves {key} at 0"
        yield key in unused, entry, f"{key} has none, as {unused.get(key)}"
    mutated = _overridden_keys(wild_type).keys()
    for name, event in config.events.items():
        for target in event.set:
            key, entry = scope.full_name(target) or target, [f"events.{name}.set.{target}"]
            # An event overrides a mutant.
            yield key in unused.keys() - mutated, entry, f"{key} has none, as {unused.get(key)}"
    if not wild_type.mutants:
        return
    unmutated = with_mutations(wild_type.model_copy(update={"mutants": ()}))
    unused, old, before = unused_keys(unmutated), mutable_values(unmutated), unmutated
    for mutant in dict.fromkeys(wild_type.mutants):
        changes = mutation_of(wild_type, mutant) or {}
        new = mutable_values(before := with_mutation(before, changes))
        no_effect = all(key in unused or new[key] == old[key] for key in map(full_key, changes))
        causes = (
            f"it sets {key}, but {model.unread[key]}" for key in changes if key in model.unread
        )
        cause = next(causes, "the model lacks what it would change")
        yield no_effect, [f"mutants ({mutant})"], cause
