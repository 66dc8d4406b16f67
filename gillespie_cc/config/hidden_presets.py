"""Private: values that hide the preset, so that a result would bear another model's name.

Every key overrides the preset, and `Result.config` spells out every key.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from ..errors import InputError
from ..schema import Config
from ..schema.presets import PRESETS
from . import resolve
from .points import flatten

_MOST_KEYS_SHOWN = 5


def hidden_preset(
    given: Mapping[str, Any], later: Mapping[str, Any], config: Config, source: str
) -> str:
    """A warning, or nothing. Refuses a model in `later` that `given` hides. Keys are dotted."""
    first, chosen = given.get("model", "full"), config.model
    own = _preset_keys(config.to_plain())
    prefix = f"{source}: " if source else ""
    if not isinstance(first, str) or first not in PRESETS:
        return ""
    if first != chosen and is_resolved(given):
        raise InputError(
            f"{prefix}a result fixes every value, and so does its config, so the model {chosen} "
            "would change nothing; start from that model alone."
        )
    if first != chosen and "model" in given:
        kept = [
            key
            for key in _differing(first, chosen)
            if key in given and key not in later and own.get(key) == _preset(first).get(key)
        ]
        if kept:
            return (
                f"{prefix}the model {chosen} is overridden with values of {first} "
                f"({listed(kept)}), so this is a mixture; leave those out to get {chosen} itself."
            )
    if is_resolved(given.keys() | later.keys()):
        for name in sorted(PRESETS, key=lambda name: -len(_differing(name, chosen))):
            keys = _differing(name, chosen)
            if len(keys) > 1 and all(own.get(key) == _preset(name).get(key) for key in keys):
                return (
                    f"{prefix}the model is called {chosen}, but {listed(keys)} override it with "
                    f"the values of {name}; leave them out to get {chosen} itself."
                )
    return ""


@cache
def _all_keys() -> frozenset[str]:
    """Those that some preset sets, but for the growth rate, which has two spellings."""
    return frozenset(key for one in PRESETS.values() for key in one.values) - {"cell.growth_rate"}


def _preset_keys(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flatten(settings).items() if key in _all_keys()}


@cache
def _preset(name: str) -> dict[str, Any]:
    return _preset_keys(resolve({"model": name, "run.duration": "1 h"}).to_plain())


def _differing(one: str, other: str) -> list[str]:
    return sorted(key for key in _all_keys() if _preset(one).get(key) != _preset(other).get(key))


def is_resolved(keys: Collection[str]) -> bool:
    """Settings that an earlier release resolved lack the keys that have come since."""
    return len(_all_keys() & set(keys)) >= 0.8 * len(_all_keys())


def listed(keys: list[str]) -> str:
    more = len(keys) - _MOST_KEYS_SHOWN
    return ", ".join(keys[:_MOST_KEYS_SHOWN]) + f" and {more} more" * (more > 0)
