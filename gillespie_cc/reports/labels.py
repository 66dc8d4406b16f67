"""Private: names for results that say how they differ."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..config import resolve
from ..config.points import flatten, value_text
from ..stats.sample import Sample

MOST_KEYS_NAMED = 2
# These say how many cells were seen, and name a run only where nothing else does.
_SAMPLING = ("seed", "lineages", "generations", "burn_in", "population_size")
_RECORDING = ("trace_every", "snapshot_every")


def strain_of(settings: Mapping[str, Any]) -> str:
    return " ".join([settings["model"], *settings["mutants"]])


def sbml_notes(settings: Mapping[str, Any]) -> list[str]:
    """How the model was read, if it came from SBML."""
    record = settings.get("sbml")
    return [" ".join([f"Read from {record['read_from']}.", *record["notes"]])] if record else []


def names_of(samples: Sequence[Sample]) -> list[str]:
    """Each one's own name, then whatever of its settings sets it apart from the other runs."""
    names = [sample.condition for sample in samples]
    runs = {row: flatten(one.run.settings) for row, one in enumerate(samples) if one.run}
    keys = _differing_keys(list(runs.values()))
    strains = {(run["model"], *run["mutants"]) for run in runs.values()}
    for row, run in runs.items():
        if " = " in names[row]:
            continue  # a sweep's point, which is named after its values
        words = [run["model"]] * (len({model for model, *_ in strains}) > 1) + run["mutants"]
        if not words and len(strains) > 1:
            words = ["wild type"]
        strain = " ".join(word for word in words if word not in names[row].split())
        details = [strain, *(f"{key} = {_text(run[key])}" for key in keys if key in run)]
        if len(details) > 1 + MOST_KEYS_NAMED:
            details[1 + MOST_KEYS_NAMED :] = ["…"]
        names[row] = ", ".join(filter(None, [names[row], *details]))
    for key in (f"run.{name}" for name in _SAMPLING):
        for name in {name for name in names if names.count(name) > 1}:
            alike = {row: run.get(key) for row, run in runs.items() if names[row] == name}
            for row, value in alike.items() if len(set(alike.values())) > 1 else ():
                names[row] = f"{name}, {key} = {value}"
    return numbered(names)


def numbered(names: Sequence[str]) -> list[str]:
    return [
        f"{name} ({names[: row + 1].count(name)})" if names.count(name) > 1 else name
        for row, name in enumerate(names)
    ]


def _differing_keys(runs: list[dict[str, Any]]) -> list[str]:
    """Without those in which only their presets differ, as the preset's name says that."""
    presets = [_preset(run["model"]) for run in runs]
    skipped = {"model", "mutants", *(f"run.{name}" for name in (*_SAMPLING, *_RECORDING))}
    skipped |= {key for run in runs for key in run if key.startswith("sbml.")}
    found = []
    for key in dict.fromkeys(key for run in runs for key in run if key not in skipped):
        # A file of an older release lacks the newer keys, which then have their defaults.
        usual = [preset.get(key) for preset in presets]
        own = [run.get(key, default) for run, default in zip(runs, usual, strict=True)]
        if None in own and len({run["model"] for run in runs}) > 1:
            continue  # a part that another model does not have
        if own != usual and own.count(own[0]) < len(own):
            found.append(key)
    return found


def _preset(model: str) -> dict[str, Any]:
    """It is resolved with a duration, without which `empty` is refused."""
    values = flatten(resolve({"model": model, "run.duration": "1 h"}).to_plain())
    return values | {"run.duration": None}


def _text(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):  # shifts, regulators
        return "; ".join(" ".join(map(_text, entry.values())) for entry in value)
    text = f"{value:.10g}" if isinstance(value, float) else value_text(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
