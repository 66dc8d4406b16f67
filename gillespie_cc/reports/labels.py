"""Naming several results, in a table or a legend, by the settings in which they differ."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..config import resolve
from ..config.points import flatten, value_text
from ..stats.sample import Sample

MAX_KEYS_NAMED = 2
# These keys do not change the model, so they appear in a name only if nothing else differs.
_SAMPLING = ("seed", "lineages", "generations", "burn_in", "population_size")
_RECORDING = ("trace_every", "snapshot_every")


def strain_of(settings: Mapping[str, Any]) -> str:
    return " ".join([settings["model"], *settings["mutants"]])


def sbml_notes(settings: Mapping[str, Any]) -> list[str]:
    """How the model was read, if it came from SBML."""
    record = settings.get("sbml")
    return [" ".join([f"Read from {record['read_from']}.", *record["notes"]])] if record else []


def names_of(samples: Sequence[Sample]) -> list[str]:
    """Each sample's condition, followed by the settings in which it differs from the others."""
    names = [sample.condition for sample in samples]
    runs = {row: flatten(item.run.settings) for row, item in enumerate(samples) if item.run}
    keys = _differing_keys(list(runs.values()))
    strains = {(run["model"], *run["mutants"]) for run in runs.values()}
    models_differ = len({model for model, *_ in strains}) > 1
    for row, run in runs.items():
        if " = " in names[row]:
            continue  # a sweep's point, which is named after its values
        words = [run["model"], *run["mutants"]] if models_differ else run["mutants"]
        if not words and len(strains) > 1:
            words = ["wild type"]
        strain = " ".join(word for word in words if word not in names[row].split())
        details = [strain, *(f"{key} = {_setting_text(run[key])}" for key in keys if key in run)]
        if len(details) > 1 + MAX_KEYS_NAMED:
            details[1 + MAX_KEYS_NAMED :] = ["…"]
        names[row] = ", ".join(filter(None, [names[row], *details]))
    for key in (f"run.{name}" for name in _SAMPLING):
        for name in {name for name in names if names.count(name) > 1}:
            alike = {row: run.get(key) for row, run in runs.items() if names[row] == name}
            if len(set(alike.values())) > 1:
                for row, value in alike.items():
                    names[row] = f"{name}, {key} = {value}"
    return numbered(names)


def numbered(names: Sequence[str]) -> list[str]:
    """Add (1), (2), … to names that occur more than once."""
    return [
        f"{name} ({names[: row + 1].count(name)})" if names.count(name) > 1 else name
        for row, name in enumerate(names)
    ]


def _differing_keys(runs: list[dict[str, Any]]) -> list[str]:
    """The keys in which the runs differ, except those that just follow from their presets."""
    presets = [_preset_settings(run["model"]) for run in runs]
    skipped = {"model", "mutants", *(f"run.{name}" for name in (*_SAMPLING, *_RECORDING))}
    skipped |= {key for run in runs for key in run if key.startswith("sbml.")}
    differing = []
    for key in dict.fromkeys(key for run in runs for key in run if key not in skipped):
        # A file of an older release lacks the newer keys, which then have their defaults.
        defaults = [preset.get(key) for preset in presets]
        values = [run.get(key, default) for run, default in zip(runs, defaults, strict=True)]
        if None in values and len({run["model"] for run in runs}) > 1:
            continue  # a part that another model does not have
        if values != defaults and values.count(values[0]) < len(values):
            differing.append(key)
    return differing


def _preset_settings(model: str) -> dict[str, Any]:
    """A preset's settings. A duration is given only because the preset `empty` requires one."""
    values = flatten(resolve({"model": model, "run.duration": "1 h"}).to_plain())
    return values | {"run.duration": None}


def _setting_text(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):  # shifts, regulators
        return "; ".join(" ".join(map(_setting_text, entry.values())) for entry in value)
    text = f"{value:.10g}" if isinstance(value, float) else value_text(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
