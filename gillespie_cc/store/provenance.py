"""Whether two pieces of work were made alike, and how they differ if not."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..config.messages import shown
from ..config.sweep import dotted
from .run import software_versions

_PACKAGE = Path(__file__).parent.parent
_SIMULATOR = ("kernel/*.py", "model/*.py", "lineages/*.py", "config/presets.py", "config/*.txt")
_MOST_DIFFERENCES = 6


@cache
def code_digest(*patterns: str) -> str:
    """Changes when one of these files of the package is edited, as a version number does not."""
    digest = hashlib.sha256()
    for pattern in patterns:
        for source in sorted(_PACKAGE.glob(pattern), key=lambda path: path.name):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@cache
def simulator_identity() -> dict[str, str]:
    """All that a result depends on besides its settings."""
    versions = software_versions()
    libraries = {name: versions[name] for name in ("gillespie_cc", "numpy", "numba")}
    return libraries | {"the simulator's source code": code_digest(*_SIMULATOR)}


def differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    """A clause for each key that differs; empty if none does."""
    old, new = dotted(then), dotted(now)

    def spelled(values: dict[str, Any], key: str) -> str:
        return shown(values[key]) if key in values else "not set"

    found = [
        f"{key} was {spelled(old, key)} and is now {spelled(new, key)}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    # Reactions are drawn in the order in which they are listed.
    if not found and list(then.get("reactions", ())) != list(now.get("reactions", ())):
        found.append("the reactions are in another order")
    if len(found) > _MOST_DIFFERENCES:
        found[_MOST_DIFFERENCES:] = [f"{len(found) - _MOST_DIFFERENCES} more differ"]
    return "; ".join(found)
