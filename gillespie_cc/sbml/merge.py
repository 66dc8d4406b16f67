"""A run file with `[sbml]` becomes one that holds the model itself."""

import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..schema import Config
from ..schema.hypotheses import MAX_EVENTS
from ..schema.keys import Sbml
from ..schema.validation import explain
from ..text.messages import suggestion
from .document import read_document
from .markup import read_text
from .simultaneous import one_at_a_time
from .translate import Translation, listed

_OPTIONS = ("file", "genes", "time_unit", "molecules_per_unit", "directions")
_OWN = ("species", "parameters", "observables", "reactions", "events")


def with_sbml(values: dict[str, Any]) -> dict[str, Any]:
    """`values` with the file's model beneath their own sections, and a record of the reading."""
    try:
        checked = Config.model_validate(
            {key: values[key] for key in ("sbml", "run", "noise", *_OWN[:3]) if key in values}
        )
    except ValidationError as failure:
        raise InputError("\n".join(explain(failure)[:10])) from None
    options, given = checked.sbml or Sbml(), checked.species | checked.parameters
    if options.read_from:
        _check_replay(options, given)
        return values
    if options.file is None:
        raise InputError("sbml.file is missing; add the path of an SBML file.")
    path = Path(options.file).expanduser()
    noisy = checked.run.method != "mean-field" or "reactions" in checked.noise.langevin
    try:
        document = read_document(read_text(path))
        whole = checked.run.method != "mean-field" and checked.run.system_size == 1
        model = Translation(document, options, given, set(checked.observables), noisy, whole)
        _check_small_counts(model, checked)
        merged = _merged(model, values, checked)
    except InputError as error:
        lines = str(error).splitlines()
        raise InputError("\n".join(f"{path}: {line}" for line in lines)) from None
    quantities, starts = model.quantities, merged["species"] | merged["parameters"]
    inputs = (quantities.holders.get(key, quantities.names[key]) for key in quantities.inputs())
    merged["sbml"] = {
        "read_from": path.name,
        "notes": model.notes,
        "warnings": model.warnings,
        "fixed": {key: starts[key] for key in sorted(inputs) if key in starts},
    }
    return values | merged


def _check_replay(record: Sbml, given: dict[str, float]) -> None:
    remedy = f"start from {record.read_from} itself, or from the run file that names it."
    for key in _OPTIONS:
        if getattr(record, key):
            raise InputError(f"sbml.{key} cannot change a model that is read already; {remedy}")
    for key, value in record.fixed.items():
        if given.get(key, value) != value:
            raise InputError(
                f"other values were computed from {key} when the SBML was read, and would not "
                f"follow it; {remedy}"
            )


def _check_small_counts(model: Translation, run_file: Config) -> None:
    most = max(model.sections["species"].values(), default=0) * run_file.run.system_size
    stated = run_file.sbml and run_file.sbml.molecules_per_unit
    if run_file.run.method != "mean-field" and 0 < most < 0.5 and not stated:
        raise InputError(
            f"no species would start with a whole molecule (the most is {most:.3g}); set "
            'sbml.molecules_per_unit, or use run.method = "mean-field".'
        )


def _merged(model: Translation, values: dict[str, Any], run_file: Config) -> dict[str, Any]:
    theirs, quantities = model.sections, model.quantities
    own = {section: values.get(section, {}) for section in _OWN}
    held = {quantities.names[key] for key in quantities.holders}
    own["species"] = {key: count for key, count in own["species"].items() if key not in held}
    for section, other in (("species", "parameters"), ("parameters", "species")):
        for key in own[section]:
            if key in theirs["observables"] and key not in held:
                raise InputError(f"{key} follows an assignment rule; set what that rule reads.")
            if key in theirs[other] or key in held:
                raise InputError(f"{key} is not among its {section}; set {other}.{key}.")
    _check_used(own, values, [*theirs["parameters"], *quantities.names.values()])
    # So a compartment or a parameter can be made to follow the cell.
    replaced = [key for key in theirs["parameters"] if key in run_file.observables]
    theirs["parameters"] = {k: v for k, v in theirs["parameters"].items() if k not in replaced}
    if replaced:
        model.notes.append(f"Given by the run file's formulas: {listed(replaced)}.")
    merged: dict[str, Any] = {}
    replaced = []
    for section, entries in own.items():
        if not isinstance(entries, dict):
            merged[section] = entries
            continue
        merged[section] = theirs[section] | entries
        for key in (key for key in entries if key in theirs[section] and section in _OWN[2:]):
            replaced.append(key)
            if isinstance(new := entries[key], dict) and isinstance(
                old := theirs[section][key], dict
            ):
                merged[section][key] = _overridden(old, new)
    if replaced:
        model.warnings.append(f"is overridden by the run file in {listed(replaced)}.")
    if model.sequential_events:
        _execute_in_sequence(model, merged)
    return merged


def _execute_in_sequence(model: Translation, merged: dict[str, Any]) -> None:
    """This follows the overrides, so that they address the events as the file has them."""
    events, entries = model.sequential_events, merged["events"]
    if not isinstance(entries, dict) or not all(
        isinstance(entries[key], dict) and isinstance(entries[key]["set"], dict) for key in events
    ):
        return  # the check of the whole run file names the malformed override
    taken = {key for section in merged.values() if isinstance(section, dict) for key in section}
    merged["events"], parameters = one_at_a_time(events, entries, taken)
    merged["parameters"] |= parameters
    if len(merged["events"]) > MAX_EVENTS:
        raise InputError(
            f"a model of {len(events)} events of which some can affect each other within one "
            f"moment is not supported, as it needs more than {MAX_EVENTS} here; use fewer events."
        )


def _overridden(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    inner = (
        {"set": old["set"] | new["set"]}
        if isinstance(new.get("set"), dict) and "set" in old
        else {}
    )
    return old | new | inner


def _check_used(own: dict[str, Any], values: dict[str, Any], known: list[str]) -> None:
    """A misspelt override would otherwise be a new parameter, and change nothing."""
    words = set(
        re.findall(r"\w+", repr([v for k, v in values.items() if k not in ("sbml", *_OWN[:2])]))
    )
    for section in _OWN[:2]:
        for key in own[section]:
            if key not in known and key not in words:
                remedy = suggestion(key, known)
                raise InputError(
                    f"has no {key}, and nothing else uses {section}.{key}; "
                    + (remedy if remedy.endswith("?") else "remove it.")
                )
