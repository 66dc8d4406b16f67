"""Merge the SBML file that a run file names into the run file's own sections."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..schema import Config
from ..schema.hypotheses import MAX_EVENTS
from ..schema.keys import Sbml
from ..schema.validation import deep_merge, validated
from ..text.messages import listed, suggestion
from .document import read_document
from .markup import read_text
from .simultaneous import one_at_a_time
from .translate import Translation

_OPTIONS = ("file", "genes", "time_unit", "molecules_per_unit", "directions")
_QUANTITIES = ("species", "parameters")
_DEFINITIONS = ("observables", "reactions", "events")


def with_sbml(values: dict[str, Any]) -> dict[str, Any]:
    """Add the SBML model to the settings, which override it, and record how it was read."""
    needed = ("sbml", "run", "noise", "observables", *_QUANTITIES)
    run_file = validated({key: values[key] for key in needed if key in values})
    options, overrides = run_file.sbml or Sbml(), run_file.species | run_file.parameters
    if options.read_from:
        _check_replay(options, overrides)
        return values
    if options.file is None:
        raise InputError("sbml.file is missing; add the path of an SBML file.")
    path = Path(options.file).expanduser()
    noisy = run_file.run.method != "mean-field" or "reactions" in run_file.noise.langevin
    try:
        document = read_document(read_text(path))
        whole_counts = run_file.run.method != "mean-field" and run_file.run.system_size == 1
        translation = Translation(
            document, options, overrides, set(run_file.observables), noisy, whole_counts
        )
        _check_small_counts(translation, run_file)
        merged = _merged(translation, values, run_file)
    except InputError as error:
        lines = str(error).splitlines()
        raise InputError("\n".join(f"{path}: {line}" for line in lines)) from None
    quantities, initial_values = translation.quantities, merged["species"] | merged["parameters"]
    inputs = map(quantities.storage_name, quantities.inputs())
    merged["sbml"] = {
        "read_from": path.name,
        "notes": translation.notes,
        "warnings": translation.warnings,
        "fixed": {key: initial_values[key] for key in sorted(inputs) if key in initial_values},
    }
    return values | merged


def _check_replay(record: Sbml, values: dict[str, float]) -> None:
    """Refuse changes to a result's settings that would need the SBML file to be read again."""
    remedy = f"start from {record.read_from} itself, or from the run file that names it."
    for key in _OPTIONS:
        if getattr(record, key):
            raise InputError(f"sbml.{key} cannot change a model that is already imported; {remedy}")
    for key, value in record.fixed.items():
        if values.get(key, value) != value:
            raise InputError(
                f"other values were computed from {key} when the SBML was read, and would not "
                f"follow it; {remedy}"
            )


def _check_small_counts(translation: Translation, run_file: Config) -> None:
    """Refuse a stochastic run in which every initial amount would be rounded to zero."""
    largest = max(translation.sections["species"].values(), default=0) * run_file.run.system_size
    unit_is_set = run_file.sbml and run_file.sbml.molecules_per_unit
    if run_file.run.method != "mean-field" and 0 < largest < 0.5 and not unit_is_set:
        raise InputError(
            f"no species would start with a whole molecule (the largest is {largest:.3g}); set "
            'sbml.molecules_per_unit, or use run.method = "mean-field".'
        )


def _merged(translation: Translation, values: dict[str, Any], run_file: Config) -> dict[str, Any]:
    from_sbml, quantities = translation.sections, translation.quantities
    overrides = {section: values.get(section, {}) for section in (*_QUANTITIES, *_DEFINITIONS)}
    boundary = {quantities.names[key] for key in quantities.boundary_parameters}
    overrides["species"] = {k: n for k, n in overrides["species"].items() if k not in boundary}
    for section, other in (("species", "parameters"), ("parameters", "species")):
        for key in overrides[section]:
            if key in from_sbml["observables"] and key not in boundary:
                raise InputError(f"{key} follows an assignment rule; set what that rule reads.")
            if key in from_sbml[other] or key in boundary:
                raise InputError(f"{key} is not among its {section}; set {other}.{key}.")
    _refuse_unused(overrides, values, [*from_sbml["parameters"], *quantities.names.values()])
    # An observable replaces the parameter of its name, so that a compartment can grow with a cell.
    if replaced := [key for key in from_sbml["parameters"] if key in run_file.observables]:
        translation.notes.append(f"Given by the run file's formulas: {listed(replaced)}.")
    for key in replaced:
        del from_sbml["parameters"][key]
    tables = (section for section in _DEFINITIONS if isinstance(overrides[section], dict))
    if overridden := [key for name in tables for key in overrides[name] if key in from_sbml[name]]:
        translation.warnings.append(f"is overridden by the run file in {listed(overridden)}.")
    merged: dict[str, Any] = deep_merge(from_sbml, overrides)
    if translation.sequential_events:
        _execute_in_sequence(translation, merged)
    return merged


def _execute_in_sequence(translation: Translation, merged: dict[str, Any]) -> None:
    """Rewrite the events. This is done last, so that overrides refer to the file's own events."""
    events, entries = translation.sequential_events, merged["events"]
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


def _refuse_unused(overrides: dict[str, Any], values: dict[str, Any], known: list[str]) -> None:
    """Refuse a misspelt override, which would otherwise be a new parameter without effect."""
    others = [section for key, section in values.items() if key not in ("sbml", *_QUANTITIES)]
    words = set(re.findall(r"\w+", repr(others)))
    for section in _QUANTITIES:
        for key in overrides[section]:
            if key not in known and key not in words:
                remedy = suggestion(key, known)
                raise InputError(
                    f"has no {key}, and nothing else uses {section}.{key}; "
                    + (remedy if remedy.endswith("?") else "remove it.")
                )
