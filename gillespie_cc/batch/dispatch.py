"""Handing the tasks of one or more runs to a pool of workers, and collecting the outcomes."""

import math
from collections.abc import Callable, Iterable, Iterator

from .jobs import Job
from .pool import Pool, TaskUpdate
from .progress import Progress
from .resources import Resources

_MAX_OPEN_JOBS = 100  # each holds two open files, and some systems allow only 256
_POLL_SECONDS = 0.2


def dispatch(
    jobs: Iterable[Job], resources: Resources, progress: Progress, finish: Callable[[Job], None]
) -> None:
    """Run all tasks, and call `finish` with each job that is complete or has an error.

    `jobs` is advanced only when the pool has room. Every started job is closed, even on an error.
    """
    dispatcher = _Dispatcher(iter(jobs), resources, progress)
    try:
        while dispatcher.fill():
            for job in [job for job in dispatcher.open if job.ended]:
                progress.advance(job.count_work(math.inf), skipped=True)  # if lineages ended early
                finish(job)
                dispatcher.open.remove(job)
                job.close()
            dispatcher.poll()
            progress.show()
    finally:
        dispatcher.close()


class _Dispatcher:
    def __init__(self, jobs: Iterator[Job], resources: Resources, progress: Progress) -> None:
        self._jobs, self._resources, self._progress = jobs, resources, progress
        self.open: list[Job] = []
        self._pool: Pool | None = None  # opened for the first task, if there is one
        self._submitted = 0

    def fill(self) -> bool:
        """Submit what the pool can take, earliest job first. False when no job is left."""
        index = 0
        while self._pool is None or self._submitted < self._pool.capacity():
            if index == len(self.open) and not self._open_next():
                return bool(self.open)
            job = self.open[index]
            if task := job.next_task():
                self._pool = self._pool or self._resources.open_pool(self._progress.log)
                self._pool.submit(job, job.config, task)
                self._submitted += 1
            else:
                index += 1
        return True

    def poll(self) -> None:
        if self._pool is not None and self._submitted:
            for update in self._pool.updates(_POLL_SECONDS):
                self._apply(update)

    def close(self) -> None:
        try:
            if self._pool is not None:
                self._pool.close()
        finally:
            for job in self.open:
                job.close()

    def _open_next(self) -> bool:
        job = next(self._jobs, None) if len(self.open) < _MAX_OPEN_JOBS else None
        if job is not None:
            self.open.append(job)
            self._progress.advance(job.count_work(job.outcomes.cells_simulated), skipped=True)
        return job is not None

    def _apply(self, update: TaskUpdate) -> None:
        job: Job = update.job
        self._progress.advance(job.count_work(update.cells))
        self._submitted -= update.outcome is not None or update.error is not None
        job.error = job.error or update.error
        if job.error is None and update.outcome is not None:
            job.add_followers(update.outcome)
            if update.outcome.followers:
                self.fill()
            try:
                job.store(update.outcome)
            except OSError as error:
                job.error = error
