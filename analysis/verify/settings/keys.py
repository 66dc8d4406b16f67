"""Check that every run-file key either changes the result or draws a warning, and never both."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal, get_args, get_origin

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.config import resolve
from gillespie_cc.schema import Config
from gillespie_cc.schema.laws import BUILT_IN
from gillespie_cc.schema.presets import MUTANTS, PRESETS
from gillespie_cc.schema.section import Section
from gillespie_cc.store.inputs import load_config

from ..check import RESULT_TABLES, Check, simulate_quietly
from ..pieces import Piece, in_pieces

# These columns only repeat a setting, or hold a label that is drawn at random.
_IGNORED_COLUMNS = ["c_period", "d_period", "lipid", "rida", "sites", "side"]
# A time average depends slightly on the steps of the simulation.
_IGNORED_COLUMNS += ["mean_atp_concentration", "mean_adp_concentration"]
_SHORT = {"run.lineages": 1, "run.generations": 4, "run.burn_in": 2, "founder.volume": 0.3}
_FIXED_VOLUME = {"run.lineages": 1, "run.duration": "1 h"}
_ALL = slice(None)
_SUPPLY = {"equation": "-> atp", "rate": 500}
# Values to try for keys that are not a plain number, time, flag or choice. Each of the values must
# change the result or draw a warning.
_OTHER_VALUES: dict[str, list[Any]] = {
    "mutants": list(MUTANTS),
    "replaced_reactions": list(BUILT_IN),
    "cell.shifts": [[{"time": f"{hours} h", "doubling_time": "30 min"}] for hours in (0.5, 1000)],
    "titration.placement": ["origin", "ecoli-k12"],
    "initiation.signal": ["1000 * volume / origins"],
    "division.when": ["volume > 1"],
    "division.rate": [3, "3 * volume"],
    "death.rate": [5],
    "death.when": ["age > 0.1"],
    "partition": [{"X": "even"}],
    "noise.langevin": ["synthesis", "switch", "partition", "reactions"],
    "variation.keys": [{key: {"cv": 0.2}} for key in ("switch.rida", "initiation.hill")],
    "cell.growth_law": ["0.5 / volume"],
    "variables": [{"u": {"rate": "volume"}}],
    "species": [{"Y": 3}],
    "reactions": [{"supply": _SUPPLY}],
    "parameters": [{"k": 1}],
    "observables": [{"twice": "2 * volume"}],
    "genes": [{"gene": {"position": 0.5, "states": ["off", "on"]}}],
    "events": [
        {"stop": {"when": when, "set": {"switch.rida": 1}}} for when in ("time > 0.1", "division")
    ],
}
_NEEDS_SETTINGS: dict[str, dict[str, Any]] = {
    # In `ait_seqa`, free DnaA stays so far below the constant that repression moves counts by 10⁻⁷.
    "expression.autoregulation": {"expression.repression_constant": 20},
    # With a small adder, `ecoli` never has more than the two origins that any limit allows.
    "limits.max_origins": {"division.volume": 2},
}
CONTEXTS: dict[str, dict[str, Any]] = {
    "as they are": {},
    "mean-field": {"run.method": "mean-field"},
    "with an adder": {"division.rule": "independent_adder", "division.volume": 0.5},
    "without replication": {
        "cell.replication": False,
        "division": {"rule": "rate", "rate": "3 * volume", "share": 0.55},
        "species.X": 50,
    },
    "without datA": {"mutants": "delta-datA"},
    "in a population": {"run.mode": "population", "run.population_size": 4},
}


def all_keys() -> Iterator[tuple[str, Any]]:
    """Yield every dotted key with its type.

    `model` is left out because every preset is tried, and `sbml` because it only fills other
    sections. `mutations` acts only through `mutants`, and `fitted` is a record.
    """
    for section, field in Config.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            for name, inner in field.annotation.model_fields.items():
                yield f"{section}.{name}", inner.annotation
        elif section not in ("model", "sbml", "mutations", "fitted"):
            yield section, field.annotation


def values_to_try(key: str, kind: Any, current: Any) -> list[list[Any]]:
    """Return lists of values for `key`. One value of each list must have an effect or warn.

    A list has several values because some keys, such as limits, have an effect only in a range.
    """
    if key in _OTHER_VALUES:
        return [[value] for value in _OTHER_VALUES[key] if current not in (value, [value])]
    if get_origin(kind) is Literal:
        return [[value] for value in get_args(kind) if value != current]
    if isinstance(current, bool):
        return [[not current]]
    if not isinstance(current, int | float | str | None):
        raise NotImplementedError(f"give {key} values to try")
    amount = float(current.split()[0]) if isinstance(current, str) else current
    numbers = (
        [0.2, 0.05, 2, 200] if not amount else [amount * factor for factor in (2, 0.5, 8, 0.03, 50)]
    )
    numbers = [*numbers, 0.3, 0.31, 1.01] if key.startswith("limits.") else numbers
    candidates = (value for number in numbers for value in (number, f"{number} h", round(number)))
    return [[value for value in candidates if value != current]]


def _warns(model: str, settings: dict[str, Any], key: str) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load_config(model, settings)
    texts = [str(warning.message).partition(" no effect") for warning in caught]
    return any(key in named and found for named, found, _ in texts)


def _differ(first: Any, second: Any, key: str) -> bool:
    if key.startswith("measurement."):
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
            return bool(first.summary()["measurement"] != second.summary()["measurement"])
    # A difference within the solver's error does not count as an effect.
    tolerance = 1e-5 if second.config["run"]["method"] == "mean-field" else 1e-10
    for table in RESULT_TABLES:
        before, after = getattr(first, table), getattr(second, table)
        for name in after:
            if name in _IGNORED_COLUMNS or name.startswith("factor_"):
                continue
            if name == "pole_age" and key != "run.follow":  # a random lineage draws it, like `side`
                continue
            if name not in before or len(before) != len(after):
                return True
            if after[name].dtype != float:
                if list(before[name]) != list(after[name]):
                    return True
            elif not np.allclose(
                before[name], after[name], rtol=tolerance, atol=tolerance, equal_nan=True
            ):
                return True
    return False


def _changes_a_large_run(model: str, base: dict[str, Any], key: str, value: Any) -> bool:
    """Try 3,000 lineages, because a slight change of a rate alters only a few of them."""
    many = base | {"run.lineages": 3000, "run.population_size": 3000}
    return _differ(simulate_quietly(model, many), simulate_quietly(model, many | {key: value}), key)


def faults(model: str, context: dict[str, Any], sample: slice = _ALL) -> Iterator[str]:
    """Describe the keys that have no effect and no warning, or an effect despite a warning.

    `sample` selects from `all_keys`.
    """
    base = (_FIXED_VOLUME if model == "empty" else _SHORT) | context
    config = resolve({"model": model}, base).model_dump(mode="json")
    before = simulate_quietly(model, base)
    if context and (before.lineages.fate != "completed").any():
        return  # no key can show its effect if lineages fail, as in `ld` without datA
    # In a stochastic run, a key without effect can still shift the random numbers. So only
    # deterministic runs can show that a warning is false.
    deterministic = config["run"]["method"] == "mean-field"
    for key, kind in list(all_keys())[sample]:
        section, _, name = key.partition(".")
        current = config[section].get(name) if name else config[section]
        for values in values_to_try(key, kind, current) if key != "run.seed" else ():
            silent: list[Any] = []
            for value in values:
                try:
                    warned = _warns(model, settings := base | {key: value}, key)
                    acts = (deterministic or not warned) and _differ(
                        before, simulate_quietly(model, settings), key
                    )
                except gcc.InputError:
                    continue
                if warned and acts:
                    yield f"{key} = {value} has an effect despite its warning"
                if warned or acts:
                    silent = []
                    break
                silent.append(value)
            if silent and key in _NEEDS_SETTINGS:
                sensitive = base | _NEEDS_SETTINGS[key]
                unchanged = simulate_quietly(model, sensitive)
                changed = (simulate_quietly(model, sensitive | {key: value}) for value in silent)
                if any(_differ(unchanged, result, key) for result in changed):
                    continue
            if silent and (deterministic or not _changes_a_large_run(model, base, key, silent[0])):
                yield f"{key} = {silent[0]} has no effect and no warning"


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Each key is changed in each preset: missing or false warnings that it has no effect"""
    for title in list(CONTEXTS)[: 1 if quick else None]:
        yield partial(_check_context, title)


def _check_context(title: str) -> Check:
    context = CONTEXTS[title]
    needs_growth = context.keys() & {"run.mode", "cell.replication"}
    models = [name for name in PRESETS if name != "empty" or not needs_growth]
    found = [f"`{model}`: {fault}" for model in models for fault in faults(model, context)]
    return Check(f"The presets, {title}", "; ".join(found) or "none", "none", not found)
