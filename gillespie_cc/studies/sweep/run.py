"""Running a sweep into its folder."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import cast

from ..._version import __version__
from ...batch.checkpoint import Checkpoint, discard
from ...batch.dispatch import dispatch
from ...batch.jobs import Job
from ...batch.locks import locked
from ...batch.progress import Progress
from ...batch.resources import Resources
from ...batch.runs import resumable
from ...errors import InputError
from ...model.estimate import estimate
from ...store import Run
from ...store.output import DISK_FULL, check_output
from ...store.sweep_index import INDEX, TABLE, write_index
from ...text.warnings import warn
from .grid import Grid
from .plan import Plan, plan_sweep
from .table import PointsInFolder, Row, write_table

_TABLE_SECONDS = 60.0  # the shortest time between two updates of the table
_SMALL_BYTES = 1e7  # a smaller result is summarised in memory, as opening its file is slow


def run_sweep(grid: Grid, folder: Path, resources: Resources, force: bool) -> list[Row]:
    """Run the unfinished points and return the table. A failed point is retried next time."""
    check_folder(folder)
    with resumable(folder), locked(folder, folder):
        plan = plan_sweep(grid, folder, force)
        freed = sum((folder / f).stat().st_size for f in plan.obsolete if (folder / f).is_file())
        check_output(folder / INDEX, True, plan.disk(folder, resources.cores) - freed, folder)
        _prepare_folder(folder, plan)
        with closing(Progress(plan.seconds, resources.progress)) as progress:
            return _SweepRunner(folder, plan, progress).run(resources)


def check_folder(folder: Path, study: str = "sweep", index: str = INDEX) -> None:
    """Refuse a folder in which the study's index file cannot be written."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; name a folder for the {study}.")
        check_output(folder / index if folder.is_dir() else folder, force=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used ({error.strerror}); choose another.") from None


def failure_text(error: Exception) -> str:
    has_clear_message = isinstance(error, InputError | OSError)
    return str(error) if has_clear_message else f"{type(error).__name__}: {error}"


def _prepare_folder(folder: Path, plan: Plan) -> None:
    """Delete obsolete files, in an order that never leaves the index or the table listing them."""
    if plan.obsolete or plan.to_do:
        with suppress(PermissionError):  # open in a spreadsheet; writing the table will warn
            (folder / TABLE).unlink(missing_ok=True)
    for name in plan.obsolete:
        if (folder / name).is_file():
            (folder / name).unlink()
        discard(folder / name)
    to_do = set(plan.to_do)
    for number, entry in enumerate(plan.index.points):
        if number not in to_do:
            discard(folder / entry.file)  # left by a kill just after the point was finished
    for name in (INDEX, TABLE):
        for draft in folder.glob(f".{name}.*.draft"):
            draft.unlink()
    write_index(folder, plan.index)


class _SweepRunner:
    def __init__(self, folder: Path, plan: Plan, progress: Progress) -> None:
        self._folder, self._plan, self._progress = folder, plan, progress
        self._index = plan.index
        self._summaries = PointsInFolder(folder, write_cache=True)
        self._ended_points = len(plan.configs) - len(plan.to_do)
        self._next_table_time = 0.0
        self._warned_of_locked_table = False

    def run(self, resources: Resources) -> list[Row]:
        if self._ended_points:
            total = len(self._plan.configs)
            release = self._index.software.get("gillespie_cc")
            by = "" if release == __version__ else f", by release {release}"
            self._progress.log(
                f"{self._ended_points:,} of {total:,} points are already finished{by}."
            )
        if self._plan.to_do:
            self._progress.forecast([self._plan.configs[n] for n in self._plan.to_do], resources)
            self._write_table()
            dispatch(self._jobs(), resources, self._progress, self._finish)
        # Warn again if the final table cannot be written either.
        self._warned_of_locked_table = False
        return self._write_table()

    def _jobs(self) -> Iterator[Job]:
        for number in self._plan.to_do:
            config, entry = self._plan.configs[number], self._index.points[number]
            try:
                checkpoint = Checkpoint(config, self._folder / entry.file, force=False)
            except (InputError, OSError) as error:
                self._record_failure(number, error)
                self._count_ended_point()
            else:
                yield Job(config, checkpoint, number)

    def _finish(self, job: Job) -> None:
        entry, is_small = self._index.points[job.number], estimate(job.config).size < _SMALL_BYTES
        try:
            rows = list(job.rows()) if is_small else job.rows()
            cast(Checkpoint, job.outcomes).write_result(rows)
        except Exception as error:
            self._record_failure(job.number, error)
        else:
            if is_small:
                self._summaries.summarise_from(entry, Run.collect(job.config, rows))
            self._summaries.row(entry)  # summarise while workers run
        self._count_ended_point()
        if time.monotonic() >= self._next_table_time:
            self._write_table()

    def _record_failure(self, number: int, error: Exception) -> None:
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            raise error  # every other point would fail too
        entry = self._index.points[number]
        entry.error = failure_text(error)
        self._progress.log(f"The point {entry.label} failed: {entry.error}")

    def _count_ended_point(self) -> None:
        self._ended_points += 1
        self._progress.set_note(f"{self._ended_points:,} of {len(self._plan.configs):,} points")

    def _write_table(self) -> list[Row]:
        started = time.monotonic()
        if any(entry.error for entry in self._index.points):
            write_index(self._folder, self._index)
        rows = self._summaries.rows(self._index)
        try:
            write_table(self._folder / TABLE, rows)
        except PermissionError as error:
            if not self._warned_of_locked_table:
                message = (
                    f"{self._folder / TABLE}: cannot be replaced ({error.strerror}), so it is out "
                    "of date; close the program that has it open. The sweep goes on, and the same "
                    "command writes the table again."
                )
                warn(None, [message])
            self._warned_of_locked_table = True
        now = time.monotonic()
        # Summarising a large sweep is slow, and should take at most a twentieth of the time.
        self._next_table_time = now + max(_TABLE_SECONDS, 20 * (now - started))
        return rows
