"""From a run file with a `[sweep]` section to its checked points.

Each entry of the section is an axis, and the points are all combinations, the last axis fastest:

    [sweep]
    model = ["ait", "full"]
    "titration.sites" = {from = 0, to = 600, step = 100}
    "cell.doubling_time" = {from = "20 min", to = "2 h", points = 8, spacing = "log"}

    [sweep.strain]              # named variants, under a word of your choice
    "wild type" = {}
    "no datA" = {"switch.datA" = 0, "switch.datA_boost" = 0}

`expand(document, overrides)` gives a `Grid`, whose `points` have `values` (by axis, as written;
a variant's name) and a `config`. `grid.seeded(seed)` gives each point its own seed.
"""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any, NamedTuple

from ...config.points import (
    MAX_POINTS,
    Point,
    flatten,
    plain_data,
    point_label,
    with_current_defaults,
)
from ...config.resolve import resolve, with_source
from ...errors import InputError
from ...schema import Config
from ...text.messages import quote
from .ranges import RANGE_KEYS, range_values

# One-word columns of a sweep's or a noise budget's table, which cannot name an axis of variants.
RESERVED_COLUMNS = {
    *("status", "error", "file", "seed", "condition", "ensemble", "cells", "initiations"),
    *("lineages", "synchrony", "reporters", "notes", "warnings", "tables"),
    *("part", "variance", "share", "measurement"),
}
_EQUIVALENT_KEYS = {"cell.growth_rate": "cell.doubling_time"}
# These run keys only set how much is recorded, so they do not enter a point's seed.
_NOT_IN_SEED = ("seed", "lineages", "generations", "trace_every")
_SECTIONS_NOT_IN_SEED = ("measurement", "sbml")  # neither changes the simulated cells
_MAX_ERRORS = 8
_SEED_LIMIT = 10**15  # R, MATLAB and spreadsheets hold smaller integers exactly


class _Choice(NamedTuple):
    """One value of an axis, and the settings that it stands for."""

    value: Any
    settings: dict[str, Any]  # by dotted key


@dataclass(frozen=True)
class Grid:
    axes: list[str]
    points: list[Point]
    seed: int | None
    source: str = ""  # names the input in error messages

    def seeded(self, seed: int) -> "Grid":
        """Each point's seed follows from `seed` and its own settings, so points are independent
        and unaffected by their neighbours. A seed that an axis sets is used as it is."""
        points = [
            point
            if point.settings.get("run.seed", "off") != "off"
            else replace(point, config=with_derived_seed(point.config, seed))
            for point in self.points
        ]
        return replace(self, points=points, seed=seed)


def expand(
    document: Mapping[str, Any], overrides: Mapping[str, Any] | None = None, source: str = ""
) -> Grid:
    """Every point, checked. Without a `[sweep]` section there is one point, with no values."""
    try:
        return replace(_expand(document, {} if overrides is None else overrides), source=source)
    except InputError as error:
        raise with_source(error, source) from None


def is_variant_axis(name: str) -> bool:
    """Whether an axis of this name lists named variants, and not the values of a run-file key."""
    return "." not in name and name not in Config.model_fields


def with_derived_seed(config: Config, seed: int) -> Config:
    """`config` with a seed that is a hash of `seed` and of its settings."""
    run = config.run.model_copy(update={"seed": _seed_hash(config.to_plain(), seed) % _SEED_LIMIT})
    return config.model_copy(update={"run": run})


def current_seed(stored: Mapping[str, Any], seed: int) -> int | None:
    """The seed that this release gives a stored point; None if it was not derived from `seed`."""
    digest = _seed_hash(stored, seed)
    if stored["run"].get("seed") not in (digest % _SEED_LIMIT, digest >> 1):  # 0.1.0 kept 63 bits
        return None
    return _seed_hash(with_current_defaults(stored), seed) % _SEED_LIMIT


def _seed_hash(settings: Mapping[str, Any], seed: int) -> int:
    relevant = {
        name: value for name, value in settings.items() if name not in _SECTIONS_NOT_IN_SEED
    }
    relevant["run"] = {k: v for k, v in settings["run"].items() if k not in _NOT_IN_SEED}
    digest = hashlib.sha256(json.dumps([seed, relevant], sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8])


def _expand(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Grid:
    if not isinstance(overrides, Mapping):
        raise InputError(
            f'the settings {quote(overrides)} are not a dict; write {{"run.seed": 1}}.'
        )
    layers = [plain_data(document), plain_data(overrides)]
    axes = _pop_axes(layers[0]) | _pop_axes(layers[1])
    count = math.prod(map(len, axes.values()))
    if count > MAX_POINTS:
        raise InputError(
            f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}; "
            "take fewer values, or split it."
        )
    _check_overlaps(axes, flatten(layers[1]))
    points = _resolve_points(axes, layers)
    _check_repeats(axes, points)
    without_own_seed = (point for point in points if "run.seed" not in point.settings)
    seed = next((point.config.run.seed for point in without_own_seed), None)
    return Grid(list(axes), points, seed)


def _pop_axes(layer: dict[str, Any]) -> dict[str, list[_Choice]]:
    """Remove the `sweep` section and the dotted `sweep.` keys from `layer`, and read them."""
    axes = list(_read_axes(layer.pop("sweep", {})))
    for key in [key for key in layer if key.startswith("sweep.")]:
        axes += _read_axes({key.removeprefix("sweep."): layer.pop(key)})
    names = [name for name, _ in axes]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"sweep: {repeated[0]} is listed twice; keep one.")
    return dict(axes)


def _read_axes(section: Any, prefix: str = "") -> Iterator[tuple[str, list[_Choice]]]:
    if not isinstance(section, dict):
        raise InputError(f"sweep = {quote(section)} is a section; list keys under [sweep].")
    for key, spec in section.items():
        name = prefix + key
        if isinstance(spec, dict) and is_variant_axis(name):
            yield name, _variants(name, spec)
            continue
        if isinstance(spec, dict) and spec and not set(spec) & RANGE_KEYS:
            yield from _read_axes(spec, f"{name}.")  # a dotted key without its quotes
            continue
        if isinstance(spec, dict):
            spec = range_values(name, spec)
        if not isinstance(spec, list) or not spec:
            raise InputError(
                f"sweep: {name} = {quote(spec)} gives no values; list them in [brackets], or "
                "write a range such as {from = 0, to = 600, step = 100}."
            )
        yield name, [_Choice(value, flatten({name: value})) for value in spec]


def _variants(name: str, spec: dict[str, Any]) -> list[_Choice]:
    if not spec or not all(isinstance(settings, dict) for settings in spec.values()):
        raise InputError(
            f"sweep: {name} is neither a run-file key nor a table of variants; write "
            '"cell.doubling_time" = [...], or under [sweep.strain] lines like '
            'mutant = {"switch.datA" = 0}.'
        )
    if name in RESERVED_COLUMNS or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,39}", name):
        raise InputError(
            f"sweep: {quote(name)} cannot name a column of variants; use one word of letters and "
            "digits that the table does not have already, such as strain, medium or variant."
        )
    return [_Choice(variant, flatten(settings)) for variant, settings in spec.items()]


def _check_overlaps(axes: dict[str, list[_Choice]], overrides: dict[str, Any]) -> None:
    """Refuse a key that is set twice, as the table would show a value that was not used."""
    setters = {
        f"the axis {name}": {key for choice in choices for key in choice.settings}
        for name, choices in axes.items()
    } | {"an override": set(overrides)}
    keys = {
        setter: {_EQUIVALENT_KEYS.get(key, key) for key in names}
        for setter, names in setters.items()
    }
    for first, second in combinations(keys, 2):
        if common := keys[first] & keys[second]:
            raise InputError(f"{first} and {second} both set {min(common)}; keep one of them.")


def _resolve_points(axes: dict[str, list[_Choice]], layers: list[dict[str, Any]]) -> list[Point]:
    points: list[Point] = []
    errors: dict[str, list[str]] = {}
    for choices in product(*axes.values()):
        values = {name: choice.value for name, choice in zip(axes, choices, strict=True)}
        settings = {key: value for choice in choices for key, value in choice.settings.items()}
        try:
            points.append(Point(values, settings, resolve(*layers, settings)))
        except InputError as error:
            for message in str(error).splitlines():
                errors.setdefault(message, []).append(point_label(values))
            if len(errors) >= _MAX_ERRORS or sum(map(len, errors.values())) > 200:
                break
    if errors:
        if not points:  # the error is in the shared settings, or its message names its own key
            raise InputError("\n".join(errors))
        lines = (
            f"at {labels[0]}{' and other points' if len(labels) > 1 else ''}: {message}"
            for message, labels in errors.items()
        )
        raise InputError("\n".join(lines))
    return points


def _check_repeats(axes: dict[str, list[_Choice]], points: list[Point]) -> None:
    """Refuse two spellings of one value, which would look like independent replicates."""
    stride = len(points)
    for name, choices in axes.items():
        stride //= len(choices)
        if is_variant_axis(name):
            continue
        seen: dict[str, Any] = {}
        for index, choice in enumerate(choices):
            settings = points[index * stride].config.model_dump_json()
            if settings in seen:
                raise InputError(
                    f"sweep: {name} has {quote(seen[settings])} and {quote(choice.value)}, which "
                    'are the same; keep one, and sweep "run.seed" for replicates.'
                )
            seen[settings] = choice.value
