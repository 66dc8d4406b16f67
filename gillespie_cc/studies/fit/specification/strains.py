"""Turning targets into the simulations that predict them. A fit and a score share this."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ....errors import InputError
from ....schema import Config
from ....schema.laws import PROTEIN_DENSITY
from ....schema.mutations import full_key, mutable_values
from ....schema.presets import SHUT_OFF, mutation_of, with_mutation, with_mutations
from ....schema.time_units import format_duration
from ....stats.culture.averages import RATIOS
from ...experiments import applicability
from ..data.design_matching import LANES
from ..data.units import SIZE_SCALE
from ..problem import (
    DOSE_KEY,
    DOSE_MUTANT,
    DOSE_STATISTIC,
    Comparison,
    Dose,
    Group,
    Problem,
    Scenario,
    has_noise,
)
from .checks import checked_config
from .notes import merge_notes, predicted_error_note
from .settings import merge_settings
from .targets import Target, wide_error_warnings, with_model_unit

_DETERMINISTIC_GENERATIONS = 12  # a multiple of the common periods of a limit cycle
_CULTURE = {"run.mode": "population", "run.lineages": 100, "run.population_size": 20_000}
_TRACES_PER_DOUBLING = 50  # enough for a law that makes the cells grow three times as fast
_TYPICAL_DNAA = 400  # per µm³; it stands for the wild type's in checks made before simulating


def why_not_applicable(problem: Problem, target: Target) -> str | None:
    """Why the model, at the centre of its priors, cannot undergo the target's experiment."""
    key, settings = target.statistic.key, _shared_settings(problem, target)
    keys = {name: value for name, value in target.mutation.items() if name != "mutants"}
    try:
        wild_type = _config(problem, target, settings)
        reasons = [
            applicability.why_not_predicted(wild_type, key, has_noise(wild_type)),
            applicability.why_settings_not_applicable(wild_type, settings),
        ]
        for mutant in target.mutation.get("mutants", ()):
            reasons.append(applicability.why_mutant_not_applicable(wild_type, key, mutant))
        if target.dose:
            reasons.append(applicability.why_dose_not_applicable(wild_type, key))
        if keys and not any(reasons):
            changed = _config(problem, target, merge_settings(settings, keys))
            reasons.append(applicability.why_keys_not_applicable(wild_type, changed, key, keys))
    except InputError as error:
        raise InputError(f"{target.where}: {error}") from None
    return next(filter(None, reasons), None)


def add_targets(problem: Problem, targets: Sequence[Target]) -> list[str]:
    """Add the targets, with one scenario for each distinct strain, and return their notes."""
    first_column, first_scenario = len(problem.comparisons), len(problem.scenarios)
    indices: dict[str, int] = {}

    def index_of(target: Target, mutation: Mapping[str, Any], dose: float | None, key: str) -> int:
        scenario = _scenario(problem, target, mutation, dose)
        if dose:
            scenario.dose = Dose(dose, index_of(target, {}, None, DOSE_STATISTIC))
        identity = f"{target.condition} {sorted(scenario.fixed.items())} {scenario.dose}"
        if indices.setdefault(identity, len(problem.scenarios)) == len(problem.scenarios):
            problem.scenarios.append(scenario)
        problem.scenarios[indices[identity]].keys.append(key)
        return indices[identity]

    for target in targets:
        key, is_ratio = target.statistic.key, target.statistic.ratio
        reference = index_of(target, {}, target.reference_dose, key) if is_ratio else None
        mutant = index_of(target, target.mutation, target.dose, key)
        settings = problem.config(problem.scenarios[mutant], problem.centre).to_plain()
        problem.comparisons.append(Comparison(with_model_unit(target, settings), mutant, reference))
    strains = problem.scenarios[first_scenario:]
    for strain in strains:
        _add_traces(problem, strain)
    inputs = sorted({i for strain in strains for i in problem.inputs(strain.condition)})
    columns = list(range(first_column, len(problem.comparisons)))
    problem.groups.append(Group(columns, inputs, sampled=False))
    pairs = [(strain, problem.config(strain, problem.centre)) for strain in strains]
    is_random = any(has_noise(config) and strain.seed is None for strain, config in pairs)
    problem.random = bool(first_scenario) or is_random
    problem.warnings += wide_error_warnings(targets)
    return list(merge_notes({s.label: [predicted_error_note(problem, s, c)] for s, c in pairs}))


def _shared_settings(problem: Problem, target: Target) -> dict[str, Any]:
    """The settings of the target's wild type."""
    condition = problem.conditions[target.condition] if target.condition is not None else {}
    return merge_settings(condition, target.settings)


def _config(problem: Problem, target: Target, settings: dict[str, Any]) -> Config:
    return problem.config(Scenario(target.name, target.condition, settings), problem.centre)


def _scenario(
    problem: Problem, target: Target, mutation: Mapping[str, Any], dose: float | None
) -> Scenario:
    shared, label = _shared_settings(problem, target), target.statistic.condition
    if (mutation, dose) != (target.mutation, target.dose):
        label = f"the {'reference strain' if dose else 'wild type'} of {label}"
    fixed = merge_settings(shared, {} if target.after else mutation, {SIZE_SCALE: 1})
    scenario = Scenario(label, target.condition, fixed)
    for parameter in problem.parameters:
        is_unset = parameter.condition and target.condition is None and parameter.key not in fixed
        if is_unset and not parameter.key.startswith("measurement."):
            raise InputError(
                f"{target.where}: {parameter.key} differs between conditions; give this target "
                "a condition, or a value of that key."
            )
    try:
        mutants = [*mutation.get("mutants", ()), *([SHUT_OFF, DOSE_MUTANT] if dose else ())]
        if target.after:
            _make_transient(scenario, _config(problem, target, shared), target.after, mutation)
        elif mutants:  # these add to the wild type's own mutants
            background = _config(problem, target, shared).mutants
            fixed["mutants"] = list(dict.fromkeys([*background, *mutants]))
        if dose:
            fixed[DOSE_KEY] = dose * _TYPICAL_DNAA / PROTEIN_DENSITY
        config = checked_config(problem, scenario)
    except InputError as error:
        raise InputError(f"{target.where}: {error}") from None
    if config.run.mode == "lineage" and config.run.duration is None:
        size = (LANES, 32) if has_noise(config) else (1, _DETERMINISTIC_GENERATIONS)
        defaults = dict(zip(("run.lineages", "run.generations"), size, strict=True))
        fixed |= {key: n for key, n in defaults.items() if key not in problem.model | fixed}
    # A population is capped, so more founders would not lower its noise.
    scenario.enlargeable = has_noise(config) and config.run.mode != "population"
    return scenario


def _add_traces(problem: Problem, scenario: Scenario) -> None:
    """Under a growth law, the averages of a culture are integrals over the cells' traces."""
    if RATIOS.keys().isdisjoint(scenario.keys):
        return
    config = problem.config(scenario, problem.centre)
    needs_traces = config.cell.growth_law and config.run.mode != "population"
    if needs_traces and config.growth_rate and not config.run.trace_every:
        interval = math.log(2) / config.growth_rate / _TRACES_PER_DOUBLING
        scenario.fixed["run.trace_every"] = format_duration(interval)


def _make_transient(
    scenario: Scenario, wild_type: Config, after: float, mutation: Mapping[str, Any]
) -> None:
    """Make the scenario a steady culture, in which an event makes the mutation at time zero."""
    values = {key: value for key, value in mutation.items() if key != "mutants"}
    before = with_mutations(wild_type)
    for mutant in mutation.get("mutants", ()):
        changes = mutation_of(wild_type, mutant) or {}
        old, new = mutable_values(before), mutable_values(with_mutation(before, changes))
        values |= {k: v for k, v in changes.items() if new[full_key(k)] != old[full_key(k)]}
    scenario.fixed |= {k: v for k, v in _CULTURE.items() if k not in scenario.fixed}
    scenario.fixed |= dict.fromkeys(("run.duration", "run.snapshot_every"), format_duration(after))
    if values:
        scenario.fixed["events.experiment.when"] = "time > 0"
        scenario.fixed |= {f"events.experiment.set.{key}": value for key, value in values.items()}
    scenario.ends_at = after
    # Where only the founders' ages are random, one sample of ages serves every point of a fit,
    # whose simulations then stay free of noise.
    lineage = wild_type.run.model_copy(update={"mode": "lineage"})
    if not has_noise(wild_type.model_copy(update={"run": lineage})):
        scenario.seed = 0
