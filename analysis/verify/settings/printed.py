"""Check that the run file which `gillespie-cc models NAME` prints behaves as its preset does.

Every change of a key must have the same effect on both, also after the file's rate laws have been
edited.
"""

import tomllib
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import cache, partial
from typing import Any

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.config import resolve
from gillespie_cc.export.run_file import run_file_text
from gillespie_cc.formulas import name, number, substitute
from gillespie_cc.model.reactions import reactions_of
from gillespie_cc.schema import Config
from gillespie_cc.schema.laws import starts_with_adp
from gillespie_cc.schema.presets import PRESETS, with_mutations
from gillespie_cc.schema.scope import Scope
from gillespie_cc.schema.user_defined import changed_keys
from gillespie_cc.store.inputs import load_config

from ..check import RESULT_TABLES, Check, simulate
from ..pieces import Piece, in_pieces
from .keys import all_keys, values_to_try

Settings = dict[str, Any]
_SHORT = {"run.lineages": 2, "run.generations": 3, "run.burn_in": 2, "founder.volume": 0.3}
# Changes that are refused or do nothing unless they come together.
_COMBINED: list[Settings] = [
    {"cell.growth_rate": 0, "run.duration": "1 h"},
    {"run.mode": "population", "run.lineages": 2, "run.population_size": 8},
    {"division.rule": "independent_adder", "division.volume": 0.5},
    {"expression.volume_rate": 100, "expression.volume_exponent": 2},
    {"expression.new_form": "proportional", "expression.burst_size": 3},
    {"mutants": ["delta-datA", "delta-dars2"], "switch.hydrolysis": 1},
    {"run.method": "mean-field", "noise.dnaa": 100},
    *({"run.method": "mean-field", "noise.langevin": name} for name in ("synthesis", "switch")),
    {"events.start": {"when": "time > 0.1", "set": {"switch.lipid_per_origin": 100}}},
    {"events.start": {"when": "time > 0.1", "set": {"expression.copy_rate": 100}}},
]
SOLVER_ERROR = 1e-5  # relative, of the mean-field method over a few cycles


def _required_settings(model: str) -> Settings:
    return {"run.duration": "1 h"} if model == "empty" else {}


@cache
def printed(model: str) -> Settings:
    """The run file that `models` prints."""
    return tomllib.loads(run_file_text(resolve({"model": model}, _required_settings(model))))


def edited(model: str) -> Settings:
    """Return the printed file with each rate law multiplied by a parameter that equals 1.

    The laws then run as user-defined formulas, and not as the built-in reactions.
    """
    document = deepcopy(printed(model))
    for reaction in document.get("reactions", {}).values():
        reaction["propensity"] = f"one * ({reaction['propensity']})"
    return document | {"parameters": {"one": 1}}


def changes(model: str) -> list[Settings]:
    """List the changes to try: a valid value of each key, 0 for each number, and every choice."""
    preset = {"model": model} | _required_settings(model)
    present, found = resolve(preset).model_dump(mode="json"), list(_COMBINED)
    for key, kind in all_keys():
        if key == "replaced_reactions":  # the printed file itself sets this key
            continue
        section, _, field = key.partition(".")
        current = present[section].get(field) if field else present[section]
        for values in values_to_try(key, kind, current):
            accepted = (value for value in values if _resolved(preset, {key: value}))
            found.append({key: next(accepted, values[0])})
        if isinstance(current, float) and current:
            found.append({key: 0})
    return found


def _resolved(*layers: Settings) -> Config | None:
    try:
        return resolve(*layers)
    except gcc.InputError:
        return None


def _outcome(model: Settings, change: Settings) -> tuple[Settings | str, list[str]]:
    """Return the resolved settings or the error message, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result: Settings | str = load_config(model, change).to_plain()
        except gcc.InputError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


def _chemistry(wild_type: Config | None) -> Any:
    """The reactions that can happen, and the form of the founders' DnaA."""
    if wild_type is None:
        return None
    config = with_mutations(wild_type)
    scope = Scope(config)
    set_by_events, reactions = changed_keys(config, scope)[0], []
    for reaction in reactions_of(config, scope, set_by_events):
        law = substitute(reaction.propensity, {name("parameters.one"): number(1)})
        reactions.append((reaction.equation, reaction.source, reaction.burst_size, law))
    return reactions, starts_with_adp(wild_type)


def faults_of_settings(model: str, change: Settings) -> Iterator[str]:
    """Compare the resolved settings, warnings and rate laws with the preset's."""
    preset = {"model": model} | _required_settings(model)
    if _outcome(printed(model), change) != _outcome(preset, change):
        yield f"printed, {change}"
    if _chemistry(_resolved(edited(model), change)) != _chemistry(_resolved(preset, change)):
        yield f"edited, {change}"


def faults_of_runs(model: str, change: Settings, method: str) -> Iterator[str]:
    """The printed file must give the same tables, and the edited one nearly the same."""
    short = {"run.lineages": 2, "run.duration": "1 h"} if model == "empty" else _SHORT
    settings = short | {"run.method": method} | change
    config = _resolved({"model": model}, settings)
    if config is None:
        return
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        expected = simulate(model, settings)
        if not _same_tables(simulate(printed(model), settings), expected, 0):
            yield f"printed, {change}"
        if not _same_tables(simulate(edited(model), settings), expected, SOLVER_ERROR):
            yield f"edited, {change}"


def _same_tables(first: Any, second: Any, tolerance: float) -> bool:
    for table in RESULT_TABLES:
        ours, theirs = (
            getattr(result, table).select_dtypes("number") for result in (first, second)
        )
        if ours.shape != theirs.shape:
            return False
        values, expected = ours.to_numpy(float), theirs.to_numpy(float)
        if not np.allclose(values, expected, rtol=tolerance, atol=tolerance, equal_nan=True):
            return False
    return True


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Each key and mutant is changed in each printed preset: differences from the preset"""
    yield partial(_check, "Settings, warnings and laws", faults_of_settings, 1)
    for method in ("mean-field", "ssa"):
        faults = partial(faults_of_runs, method=method)
        yield partial(_check, f"Runs by `{method}`", faults, 40 if quick else 1)


def _check(title: str, faults: Callable[[str, Settings], Iterator[str]], step: int) -> Check:
    cases = [(model, change) for model in PRESETS for change in changes(model)][::step]
    found = [f"`{model}`: {fault}" for model, change in cases for fault in faults(model, change)]
    return Check(f"{title}, {len(cases)} changes", "; ".join(found) or "none", "none", not found)
