"""Comparing the settings and the software of stored work with the present ones."""

import secrets
from collections.abc import Mapping
from functools import cache
from typing import Any

from .._source_files import PACKAGE, imported_digest
from ..config.points import flatten, with_current_defaults
from ..schema import Config
from ..text.messages import quote
from .run import software_versions

# The folders whose code cannot change a result. Listing these makes a new folder count by default.
_NOT_SIMULATOR = {
    *("api", "batch", "cli", "config", "export", "measured", "plots", "reports", "sbml"),
    *("stats", "store", "studies", "text"),
}
_MAX_DIFFERENCES = 6


@cache
def code_digest(*prefixes: str) -> str:
    """A hash of these folders of the package's source, which can change within one version.

    If the files changed after the import, the hash is random, so that it matches no other.
    """
    return (imported_digest(*prefixes) or secrets.token_hex())[:12]


@cache
def simulator_identity() -> dict[str, str]:
    """All that a result depends on besides its settings."""
    versions = software_versions()
    libraries = {name: versions[name] for name in ("gillespie_cc", "numpy", "numba")}
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")} - _NOT_SIMULATOR
    return libraries | {"the simulator's source code": code_digest(*sorted(folders))}


def settings_differences(then: Mapping[str, Any], now: Config) -> str:
    """Describe how stored settings differ from `now`. Keys of a later release take defaults."""
    old, new = with_current_defaults(then), now.to_plain()
    if changes := differences(old, new):
        return changes
    # The order of reactions and species matters, as it decides which random number each one gets.
    moved = (key for key, other in zip(flatten(old), flatten(new), strict=False) if key != other)
    return next((f"the {key.partition('.')[0]} are in another order" for key in moved), "")


def differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    """Describe each key that differs; "" if none does."""
    old, new = flatten(then), flatten(now)

    def spelled(values: dict[str, Any], key: str) -> str:
        return quote(values[key]) if key in values else "not set"

    changes = [
        f"{key} was {spelled(old, key)} and is now {spelled(new, key)}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    if len(changes) > _MAX_DIFFERENCES:
        changes[_MAX_DIFFERENCES:] = [f"{len(changes) - _MAX_DIFFERENCES} more differ"]
    return "; ".join(changes)
