"""Private: warnings of what was given and will not be simulated as given."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from ..schema import Config
from ..schema.presets import PRESETS
from ..schema.time_units import RATE, quantity_in
from ..text.messages import quote
from . import resolve
from .formula_warnings import formula_warnings
from .hidden_presets import is_resolved, listed
from .idle import idle_keys
from .points import Point, flatten
from .rounding import rounded_counts

_MOST_FORMULA_WARNINGS = 10


def ignored(
    layers: Sequence[Mapping[str, Any]], points: Sequence[Point], used: Collection[str] = ()
) -> Iterator[str]:
    """`layers` are what all points share, by dotted key. A single run is one point."""
    shared = {key for layer in layers for key in _chosen(layer, points[0].config)}
    everywhere: dict[str, str] | None = None
    swept, rounded = Counter[tuple[str, str]](), dict[str, str]()
    for point in points:
        idle = {key: cause for key, cause in idle_keys(point.config).items() if key not in used}
        own = set(point.settings)
        swept.update((key, cause) for key, cause in idle.items() if _is_among(key, own))
        # A shared key is there for the points that use it.
        candidates = idle if everywhere is None else everywhere
        everywhere = {key: cause for key, cause in candidates.items() if key in idle}
        rounded = dict(rounded_counts(point.config)) | rounded
    groups: dict[tuple[str, int], list[str]] = {}
    for key, cause in (everywhere or {}).items():
        if _is_among(key, shared):
            swept[key, cause] = len(points)
    for (key, cause), count in sorted(swept.items()):
        groups.setdefault((cause, count), []).append(key)
    for (cause, count), keys in groups.items():
        verb, them = ("have", "them") if len(keys) > 1 else ("has", "it")
        where = f" at {count:,} of {len(points):,} points" * (count < len(points))
        cause = cause.removesuffix(" it") + f" {them}" * cause.endswith(" it")
        yield f"{listed(keys)} {verb} no effect{where}: {cause}. Leave {them} out, or change that."
    doubtful = (text for point in points for text in formula_warnings(point.config))
    yield from list(dict.fromkeys(doubtful))[:_MOST_FORMULA_WARNINGS]
    yield from _dropped_units(layers, points)
    if rounded:
        counts = listed([f"{key} {change}" for key, change in rounded.items()])
        yield (
            f"starting counts, times run.system_size, are rounded to whole numbers: {counts}. "
            'Choose values that come out whole, or run.method = "mean-field".'
        )


def _dropped_units(layers: Sequence[Mapping[str, Any]], points: Sequence[Point]) -> Iterator[str]:
    """A bare number that overrides a value in minutes or seconds was probably meant in those."""
    earlier: dict[str, Any] = {}
    found: dict[str, str] = {}
    for number, layer in enumerate([*layers, *(point.settings for point in points)]):
        for key, value in layer.items():
            before = quantity_in(earlier.get(key))
            if before and before.symbol != "h" and type(value) in (int, float) and value:
                hours = "per h" if before.power == RATE else "h"
                found.setdefault(
                    key,
                    f"{key} = {value:g} has no unit, so it means {value:g} {hours}, while the "
                    f"value that it overrides is {quote(earlier[key])}. Write "
                    f'"{value:g} {before.unit}" or "{value:g} {hours}".',
                )
        if number < len(layers):
            earlier |= layer
    yield from found.values()


def _chosen(layer: Mapping[str, Any], config: Config) -> set[str]:
    """Without what only repeats the preset: in a result or a printed model, or by being off."""
    usual = _usual(config.model, config.run.mode)
    spelled_out = is_resolved(layer) or "replaced_reactions" in layer
    if is_resolved(layer) and config.sbml:
        return {key for key in layer if key in usual and layer[key] != usual[key]}
    return {
        key
        for key, value in layer.items()
        if (value and not spelled_out)
        or key.startswith("parameters.")
        or (key.startswith("events.") and ".set." in key)
        or value != (True if key.endswith(".at_start") else usual.get(key, value and None))
    }


@cache
def _usual(model: str, mode: str) -> dict[str, Any]:
    growing = (
        {"cell.doubling_time": "50 min"} if "cell.growth_rate" in PRESETS[model].values else {}
    )
    usual = flatten(resolve({"model": model, "run.mode": mode}, growing).to_plain())
    return usual | {"run.mode": "lineage"}


def _is_among(idle: str, keys: set[str]) -> bool:
    """`idle` may be an entry of a key's list, or a table of keys."""
    name = idle.partition(" ")[0]
    return name in keys or any(key.startswith(f"{name}.") for key in keys)
