"""The outcomes of finished jobs on disk, from which a run resumes.

Each job has a file that is replaced in one step, so a kill leaves it whole or absent, and several
commands may share the folder. The journal of `gillespie_cc.batch` holds only simulated cells.
"""

import hashlib
import json
import math
import os
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from ..manual.pages import ROOT
from . import machine
from .outcome import Outcome

SOURCES = [ROOT / name for name in ("gillespie_cc", "analysis", "runs")]
_SOURCE_SUFFIXES = {".py", ".txt", ".csv", ".toml", ".xml"}
_VARIABLES = ("NUMBA_", "DSMTS", "SBML_MODELS")  # the prefixes of those that affect a result


def source_digest() -> str:
    digest = hashlib.sha256()
    for folder in SOURCES:
        for path in sorted(folder.rglob("*")):
            if path.suffix in _SOURCE_SUFFIXES and path.is_file():
                digest.update(f"{path.relative_to(folder)}\0".encode() + path.read_bytes() + b"\0")
    return digest.hexdigest()


class StoredOutcomes:
    """An outcome is reused only with the same source, machine, libraries and variables."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._source = folder, source_digest()
        libraries = sorted({f"{item.name} {item.version}" for item in distributions()})
        variables = sorted(item for item in os.environ.items() if item[0].startswith(_VARIABLES))
        identity = repr((self._source, machine.description(), libraries, variables))
        self._identity = hashlib.sha256(identity.encode()).hexdigest()
        self.source_has_changed = False

    def outcome(self, job: str) -> Outcome | None:
        record = self._read(job)
        if record.get("identity") != self._identity:
            return None
        return Outcome(**record["outcome"])._replace(is_reused=True)

    def last_seconds(self, job: str) -> float:
        """Return the job's last duration with any source, or infinity if it has none."""
        return float(self._read(job).get("outcome", {}).get("seconds", math.inf))

    def add(self, job: str, outcome: Outcome) -> None:
        """Store a complete outcome, unless it may come from source that has been edited since."""
        self.source_has_changed |= source_digest() != self._source
        if outcome.is_complete and not self.source_has_changed:
            draft = self._folder / f"{job}.{os.getpid()}.draft"
            record = {"identity": self._identity, "outcome": outcome._asdict()}
            draft.write_text(json.dumps(record), "utf-8")
            draft.replace(self._path(job))

    def discard(self, job: str) -> None:
        """Keep the job's duration, but not its result."""
        if record := self._read(job):
            self._path(job).write_text(json.dumps(record | {"identity": None}), "utf-8")

    def _path(self, job: str) -> Path:
        return self._folder / f"{job}.json"

    def _read(self, job: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path(job).read_text("utf-8")))
        except (OSError, ValueError):
            return {}
