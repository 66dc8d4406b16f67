"""Every key of the schema either acts or draws a warning, and no warning is given in vain."""

import warnings
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.api.inputs import config_of
from gillespie_cc.config import resolve
from gillespie_cc.schema import Config
from gillespie_cc.schema.laws import BUILT_IN
from gillespie_cc.schema.presets import MUTANTS, PRESETS
from gillespie_cc.schema.section import Section

from .check import Check, simulate

_TABLES = ("cells", "initiations", "firings", "lineages", "traces", "snapshots")
_ECHOES = ["c_period", "d_period", "lipid", "rida", "sites", "side"]  # or labels drawn at random
_SHORT = {"run.lineages": 1, "run.generations": 4, "run.burn_in": 2, "founder.volume": 0.3}
_VESSEL = {"run.lineages": 1, "run.duration": "1 h"}
_SUPPLY = {"equation": "-> atp", "rate": 500}
# Values to try for keys that are no plain number, time, flag or choice. A list of several values
# is for a key that must act or warn with each.
_OTHER_VALUES: dict[str, list[Any]] = {
    "mutants": list(MUTANTS),
    "replaced_reactions": list(BUILT_IN),
    "cell.shifts": [[{"time": f"{hours} h", "doubling_time": "30 min"}] for hours in (0.5, 1000)],
    "titration.placement": ["origin", "ecoli-k12"],
    "initiation.signal": ["1000 * volume / origins"],
    "division.when": ["volume > 1"],
    "noise.langevin": ["synthesis", "switch", "partition", "reactions"],
    "variation.keys": [{key: {"cv": 0.2}} for key in ("switch.rida", "initiation.hill")],
    "species": [{"Y": 3}],
    "reactions": [{"supply": _SUPPLY}],
    "parameters": [{"k": 1}],
    "observables": [{"twice": "2 * volume"}],
    "genes": [{"gene": {"position": 0.5, "states": ["off", "on"]}}],
    "events": [
        {"stop": {"when": when, "set": {"switch.rida": 1}}} for when in ("time > 0.1", "division")
    ],
}
# In `ait_seqa`, free DnaA stays so far below the constant that repression moves counts by 10⁻⁷.
_FELT_WITH = {"expression.autoregulation": {"expression.repression_constant": 20}}
CONTEXTS: dict[str, dict[str, Any]] = {
    "as they are": {},
    "mean-field": {"run.method": "mean-field"},
    "with an adder": {"division.rule": "independent_adder", "division.volume": 0.5},
    "without datA": {"mutants": "delta-datA"},
    "in a population": {"run.mode": "population", "run.population_size": 4},
}


def all_keys() -> Iterator[tuple[str, Any]]:
    """With their types. Each `model` is tried anyway, and `sbml` only fills other sections."""
    for section, field in Config.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            for name, inner in field.annotation.model_fields.items():
                yield f"{section}.{name}", inner.annotation
        elif section not in ("model", "sbml"):
            yield section, field.annotation


def values_to_try(key: str, kind: Any, now: Any) -> list[list[Any]]:
    """One value of each list must act or warn. A limit, say, acts only where it is tight."""
    if key in _OTHER_VALUES:
        return [[value] for value in _OTHER_VALUES[key] if now not in (value, [value])]
    if get_origin(kind) is Literal:
        return [[value] for value in get_args(kind) if value != now]
    if isinstance(now, bool):
        return [[not now]]
    if not isinstance(now, int | float | str | None):
        raise NotImplementedError(f"give {key} values to try")
    amount = float(now.split()[0]) if isinstance(now, str) else now
    numbers = [0.2, 0.05, 2, 200] if not amount else [amount * by for by in (2, 0.5, 8, 0.03, 50)]
    numbers = [*numbers, 0.3, 0.31, 1.01] if key.startswith("limits.") else numbers
    return [[value for one in numbers for value in (one, f"{one} h", round(one)) if value != now]]


def _warns(model: str, settings: dict[str, Any], key: str) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        config_of(model, settings)
    texts = [str(one.message).partition(" no effect") for one in caught]
    return any(key in named and found for named, found, _ in texts)


def _run(model: str, settings: dict[str, Any]) -> Any:
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        return simulate(model, settings)


def _differ(first: Any, second: Any, key: str) -> bool:
    if key.startswith("measurement."):
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
            return bool(first.summary()["measurement"] != second.summary()["measurement"])
    # The equations' own error is no effect.
    close = 1e-5 if second.config["run"]["method"] == "mean-field" else 1e-10
    for table in _TABLES:
        one, other = getattr(first, table), getattr(second, table)
        for name in other:
            if name in _ECHOES or name.startswith("factor_"):
                continue
            if name not in one or len(one) != len(other):
                return True
            if other[name].dtype != float:
                if list(one[name]) != list(other[name]):
                    return True
            elif not np.allclose(one[name], other[name], rtol=close, atol=close, equal_nan=True):
                return True
    return False


def _acts_rarely(model: str, base: dict[str, Any], key: str, value: Any) -> bool:
    """A slight change of a rate alters only one lineage in many."""
    many = base | {"run.lineages": 3000, "run.population_size": 3000}
    return _differ(_run(model, many), _run(model, many | {key: value}), key)


def faults(model: str, context: dict[str, Any]) -> Iterator[str]:
    """Keys that do nothing in silence, and keys that act despite a warning."""
    base = (_VESSEL if model == "empty" else _SHORT) | context
    config, before = resolve({"model": model}, base).to_plain(), _run(model, base)
    if context and (before.lineages.fate != "completed").any():
        return  # such as `ld` without datA, where no key can show its effect
    # Where chance has a part, a key may shift the random numbers and still have no effect.
    certain = config["run"]["method"] == "mean-field"
    for key, kind in all_keys():
        section, _, name = key.partition(".")
        now = config[section].get(name) if name else config.get(section)
        for values in values_to_try(key, kind, now) if key != "run.seed" else ():
            silent: list[Any] = []
            for value in values:
                try:
                    warned = _warns(model, settings := base | {key: value}, key)
                    acts = (certain or not warned) and _differ(before, _run(model, settings), key)
                except gcc.InputError:
                    continue
                if warned and acts:
                    yield f"{key} = {value} acts"
                if warned or acts:
                    silent = []
                    break
                silent.append(value)
            if silent and key in _FELT_WITH:
                felt = base | _FELT_WITH[key]
                if _differ(_run(model, felt), _run(model, felt | {key: silent[0]}), key):
                    continue
            if silent and (certain or not _acts_rarely(model, base, key, silent[0])):
                yield f"{key} = {silent[0]} is silent"


def checks(quick: bool) -> Iterator[Check]:
    """Each key is changed in each preset: keys that do nothing in silence, or warn in vain"""
    for title, context in list(CONTEXTS.items())[: 1 if quick else None]:
        models = [one for one in PRESETS if one != "empty" or "run.mode" not in context]
        found = [f"`{model}`: {fault}" for model in models for fault in faults(model, context)]
        yield Check(f"The presets, {title}", "; ".join(found) or "none", "none", not found)
