"""The folder beside an unfinished result, from which the same command carries on."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..config import with_seed
from ..errors import InputError
from ..lineages.tasks import Address, Outcome, Task
from ..model.estimate import estimate
from ..schema import Config
from ..store import Chunk, open_run, write_run
from ..store.checksums import check_seal, sealed
from ..store.output import atomic_output, check_output
from ..store.provenance import differences, other_settings, simulator_identity
from .journal import JOURNAL, STATES, Journal, journal_size
from .locks import locked

SUFFIX = ".unfinished"
START_AFRESH = "start afresh with --force (force=True in Python)"
_PLAN = "run.json"
_DRAFTS = ".*.draft"


def work_folder(output: Path) -> Path:
    target = output.resolve()
    name = target.name
    if len(name.encode(errors="replace")) > 200:
        name = name[:40] + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]
    return target.with_name(name + SUFFIX)


def stored_plan(output: Path) -> dict[str, Any] | None:
    """The `settings`, `seed_drawn` and `software` of an unfinished run at `output`."""
    try:
        plan = json.loads((work_folder(output) / _PLAN).read_bytes())
        int(plan["settings"]["run"]["seed"]), plan["seed_drawn"], plan["software"].keys()
        check_seal(plan)
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        return None
    return dict(plan)


def disk_needed(config: Config, output: Path) -> float:
    """Further bytes at the peak, when the result is written while the journal is still there."""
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
    # Only our own files, and the plan last: a journal must never meet another run's plan.
    for pattern in (_DRAFTS, JOURNAL, STATES, _PLAN):
        for path in folder.glob(pattern):
            path.unlink()


class Checkpoint:
    """Holds the output's lock from its making to `close`.

    Attributes:
        config: with the seed of the unfinished run, or a new one, if it had none.
        delivered: whether the result is in place.
    """

    def __init__(self, config: Config, output: Path, force: bool) -> None:
        self._output, self._force, self._folder = output, force, work_folder(output)
        check_output(output, force or self._folder.is_dir())
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"{self._folder}: is in the way of {output}; move one of them.")
        with ExitStack() as cleanup:
            cleanup.enter_context(locked(self._folder, output))
            cleanup.callback(self._tidy)
            self.delivered = self._began = False
            self.config = self._begin(config)
            self._journal = Journal(self._folder)
            cleanup.callback(self._journal.close)
            self._cleanup = cleanup.pop_all()

    @property
    def cells_simulated(self) -> int:
        return self._journal.cells_simulated

    def __contains__(self, address: Address) -> bool:
        return address in self._journal

    def followers(self) -> Iterable[Task]:
        return self._journal.followers()

    def add(self, outcome: Outcome) -> None:
        self._journal.add(outcome)

    def addresses(self) -> list[Address]:
        return self._journal.addresses()

    def read(self, address: Address) -> Outcome:
        return self._journal.read(address)

    def deliver(self, rows: Iterable[Chunk]) -> None:
        settings = self.config.to_plain()
        write_run(self._output, settings, rows, force=self._force, drafts=self._folder)
        self.delivered = True

    def close(self) -> None:
        self._cleanup.close()

    def _tidy(self) -> None:
        journal = self._folder / JOURNAL
        if self.delivered or (self._began and not (journal.exists() and journal.stat().st_size)):
            _clear(self._folder)

    def _begin(self, config: Config) -> Config:
        plan = stored_plan(self._output)
        resumed = None if plan is None else self._resumed(config, plan)
        if resumed is not None and self._is_in_place(resumed):
            self.delivered = True  # killed between placing the result and tidying up
            return resumed
        check_output(self._output, self._force)
        self._began = True
        if resumed is None:
            _clear(self._folder)
        for draft in self._folder.glob(_DRAFTS):
            draft.unlink()
        check_output(self._output, self._force, disk_needed(config, self._output))
        return resumed or self._new_plan(config)

    def _resumed(self, config: Config, plan: dict[str, Any]) -> Config | None:
        if config.run.seed is None and plan["seed_drawn"]:
            run = config.run.model_copy(update={"seed": plan["settings"]["run"]["seed"]})
            config = config.model_copy(update={"run": run})
        for what, changes in (
            ("software", differences(plan["software"], simulator_identity())),
            ("settings", other_settings(plan["settings"], config)),
        ):
            if changes:
                if self._force:
                    return None
                raise InputError(
                    f"{self._output}: has an unfinished run with other {what} ({changes}); go "
                    f"back to resume it, choose another name, or {START_AFRESH}."
                )
        return config

    def _is_in_place(self, config: Config) -> bool:
        if self._force or not self._output.exists():
            return False
        with suppress(InputError), open_run(self._output) as run:
            return not other_settings(run.settings, config)
        return False

    def _new_plan(self, config: Config) -> Config:
        seeded = with_seed(config)
        plan = {
            "settings": seeded.to_plain(),
            "seed_drawn": config.run.seed is None,
            "software": simulator_identity(),
        }
        with atomic_output(self._folder / _PLAN, force=True) as draft:
            draft.write_text(sealed(plan), "utf-8")
        return seeded
