"""The folder `OUTPUT.unfinished`, which holds the settings and the journal of a run in progress."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..config import with_seed
from ..errors import InputError
from ..model.estimate import estimate
from ..schema import Config
from ..store import Chunk, open_run, write_run
from ..store.checksums import json_with_checksum, verify_json_checksum
from ..store.output import atomic_output, check_output
from ..store.provenance import differences, settings_differences, simulator_identity
from .journal import JOURNAL, STATES, Journal, journal_size
from .locks import locked

SUFFIX = ".unfinished"
FORCE_REMEDY = "start afresh with --force (force=True in Python)"
_SETTINGS_FILE = "run.json"
_DRAFTS = ".*.draft"


def work_folder(output: Path) -> Path:
    """The folder for unfinished work on `output`. A very long name is shortened with a hash."""
    target = output.resolve()
    name = target.name
    if len(name.encode(errors="replace")) > 200:
        name = name[:40] + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]
    return target.with_name(name + SUFFIX)


def unfinished_run(output: Path) -> dict[str, Any] | None:
    """The `settings`, `seed_drawn` and `software` of an unfinished run at `output`."""
    try:
        stored = json.loads((work_folder(output) / _SETTINGS_FILE).read_bytes())
        # Each of these raises if the file is not one that this module wrote.
        int(stored["settings"]["run"]["seed"]), stored["seed_drawn"], dict(stored["software"])
        verify_json_checksum(stored)
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        return None
    return dict(stored)


def disk_needed(config: Config, output: Path) -> float:
    """The further bytes needed at the peak, when both the journal and the result exist."""
    stored = 0
    with suppress(OSError):
        stored = (work_folder(output) / JOURNAL).stat().st_size
    return estimate(config).size + max(journal_size(config) - stored, 0)


def discard(output: Path) -> None:
    """Delete the unfinished work on `output`, if there is any."""
    if work_folder(output).is_dir():
        with locked(work_folder(output), output):
            _clear(work_folder(output))


def _clear(folder: Path) -> None:
    # The settings go last, so that a kill cannot leave a journal to be resumed with new settings.
    for pattern in (_DRAFTS, JOURNAL, STATES, _SETTINGS_FILE):
        for path in folder.glob(pattern):
            path.unlink()


class Checkpoint(Journal):
    """The journal of the run that is to become `output`. It locks the output until `close`.

    `config` has the seed of the unfinished run, or a new seed if none was given. `complete` says
    whether the result file has been written.
    """

    def __init__(self, config: Config, output: Path, force: bool) -> None:
        self._output, self._force, self._folder = output, force, work_folder(output)
        check_output(output, force or self._folder.is_dir())
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"{self._folder}: is in the way of {output}; move one of them.")
        with ExitStack() as cleanup:
            cleanup.enter_context(locked(self._folder, output))
            cleanup.callback(self._remove_if_done)
            self.complete = self._began = False
            self.config = self._begin(config)
            super().__init__(self._folder)
            cleanup.callback(super().close)
            self._cleanup = cleanup.pop_all()

    def write_result(self, rows: Iterable[Chunk]) -> None:
        settings = self.config.to_plain()
        write_run(self._output, settings, rows, force=self._force, drafts=self._folder)
        self.complete = True

    def close(self) -> None:
        self._cleanup.close()

    def _remove_if_done(self) -> None:
        journal = self._folder / JOURNAL
        if self.complete or (self._began and not (journal.exists() and journal.stat().st_size)):
            _clear(self._folder)

    def _begin(self, config: Config) -> Config:
        """Resume the stored run or start a new one, and return its seeded configuration."""
        stored = unfinished_run(self._output)
        resumed = None if stored is None else self._resumed(config, stored)
        if resumed is not None and self._result_exists(resumed):
            self.complete = True  # the process was killed after writing the result
            return resumed
        check_output(self._output, self._force)
        self._began = True
        if resumed is None:
            _clear(self._folder)
        for draft in self._folder.glob(_DRAFTS):
            draft.unlink()
        check_output(self._output, self._force, disk_needed(config, self._output))
        return resumed or self._store_settings(config)

    def _resumed(self, config: Config, stored: dict[str, Any]) -> Config | None:
        """`config` with the stored seed, or None if the stored run differs and `force` is set."""
        if config.run.seed is None and stored["seed_drawn"]:
            run = config.run.model_copy(update={"seed": stored["settings"]["run"]["seed"]})
            config = config.model_copy(update={"run": run})
        for what, changes in (
            ("software", differences(stored["software"], simulator_identity())),
            ("settings", settings_differences(stored["settings"], config)),
        ):
            if changes:
                if self._force:
                    return None
                raise InputError(
                    f"{self._output}: has an unfinished run with other {what} ({changes}); go "
                    f"back to resume it, choose another name, or {FORCE_REMEDY}."
                )
        return config

    def _result_exists(self, config: Config) -> bool:
        if self._force or not self._output.exists():
            return False
        with suppress(InputError), open_run(self._output) as run:
            return not settings_differences(run.settings, config)
        return False

    def _store_settings(self, config: Config) -> Config:
        seeded = with_seed(config)
        stored = {
            "settings": seeded.to_plain(),
            "seed_drawn": config.run.seed is None,
            "software": simulator_identity(),
        }
        with atomic_output(self._folder / _SETTINGS_FILE, force=True) as draft:
            draft.write_text(json_with_checksum(stored), "utf-8")
        return seeded
