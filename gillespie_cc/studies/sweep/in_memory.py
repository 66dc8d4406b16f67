"""Running a sweep into memory, and saving a sweep's points to a folder."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ...batch.checkpoint import discard
from ...batch.dispatch import dispatch
from ...batch.jobs import Job
from ...batch.locks import locked
from ...batch.many import jobs_in_memory
from ...batch.progress import Progress
from ...batch.quotas import available_memory
from ...batch.resources import Resources
from ...errors import InputError
from ...model.estimate import estimate
from ...reports.summary import Summary
from ...store import Run, save_run
from ...store.output import check_output, format_size
from ...store.sweep_index import INDEX, TABLE, IndexEntry, SweepIndex, read_index, write_index
from ..fit.results.folder import is_fit
from .grid import Grid
from .plan import plan_sweep
from .run import check_folder, failure_text
from .table import PointsInFolder, Row, SweepPoints, summary_of_point, write_table


class PointsInMemory(SweepPoints):
    name = "sweep"

    def __init__(self, runs: Mapping[str, Run]) -> None:
        self._runs = runs  # by the name of the file that each would be saved as
        self._summaries: dict[str, Row] = {}

    def is_finished(self, entry: IndexEntry) -> bool:
        return entry.file in self._runs

    def read(self, entry: IndexEntry) -> Run:
        return self._runs[entry.file]

    def _summary(self, entry: IndexEntry, **options: Any) -> Summary:
        return summary_of_point(self.read(entry), entry, **options)

    def _cached_summary(self, entry: IndexEntry) -> Row:
        if entry.file not in self._summaries:
            self._summaries[entry.file] = self._summary(entry)
        return self._summaries[entry.file]


def run_sweep_in_memory(grid: Grid, resources: Resources) -> tuple[SweepIndex, PointsInMemory]:
    """Run every point, with the seeds that it would have in a folder."""
    plan, runs = plan_sweep(grid, None, force=False), {}
    sizes, memory = [estimate(config).size for config in plan.configs], available_memory()
    if sum(sizes) + max(sizes) > memory:  # all tables, and the DataFrames of one point
        raise InputError(
            f"this sweep's tables of about {format_size(sum(sizes))} do not fit into the "
            f"{format_size(memory)} of memory that this process may use; ask for fewer cells, or "
            "give a folder as output."
        )

    def finish(job: Job) -> None:
        entry = plan.index.points[job.number]
        try:
            runs[entry.file] = Run.collect(job.config, job.rows())
        except Exception as error:
            entry.error = failure_text(error)

    jobs = jobs_in_memory(plan.configs, resources)
    with closing(Progress(plan.seconds, resources.progress)) as progress:
        progress.forecast(plan.configs, resources)
        dispatch(jobs, resources, progress, finish)
    return plan.index, PointsInMemory(runs)


def save_sweep(index: SweepIndex, points: SweepPoints, folder: Path, force: bool) -> None:
    """Write a folder like that of `run_sweep`, which can resume or extend it."""
    if not index.points:
        raise InputError("this part of the sweep has no points; save a part that has some.")
    check_folder(folder)
    if is_fit(folder):
        raise InputError(f"{folder}: holds a fit; name another folder for the sweep.")
    if isinstance(points, PointsInFolder) and points.folder.resolve() == folder.resolve():
        raise InputError(f"{folder}: is this sweep's own folder; name another one for a copy.")
    names = [entry.file for entry in index.points]
    with locked(folder, folder):
        for name in (INDEX, TABLE, *names):
            check_output(folder / name, force)
        if (folder / INDEX).is_file():
            names += [entry.file for entry in read_index(folder).points]
        # The index is removed first and written last, so that it never lists another sweep's files.
        for name in (INDEX, TABLE, *names):
            (folder / name).unlink(missing_ok=True)
        for name in names:
            discard(folder / name)
        for entry in filter(points.is_finished, index.points):
            save_run(folder / entry.file, points.read(entry))
        write_table(folder / TABLE, points.rows(index))
        write_index(folder, index)
