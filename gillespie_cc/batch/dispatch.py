"""Keeping a pool busy with the tasks of one run or of many."""

import math
from collections.abc import Callable, Iterable, Iterator

from .jobs import Job
from .pool import News, Pool
from .progress import Progress
from .resources import Resources

_MOST_OPEN_JOBS = 100  # each holds two open files, and some systems allow only 256
_POLL_SECONDS = 0.2


def dispatch(
    jobs: Iterable[Job], resources: Resources, progress: Progress, finish: Callable[[Job], None]
) -> None:
    """Perform all tasks, and call `finish` with each job that is complete or has an error.

    `jobs` is read only as far as there are idle workers. Every job is closed, come what may.
    """
    dispatcher = _Dispatcher(iter(jobs), resources, progress)
    try:
        while dispatcher.fill():
            for job in [job for job in dispatcher.open if job.ended]:
                progress.advance(job.credit(math.inf), skipped=True)  # failed lineages end early
                finish(job)
                dispatcher.open.remove(job)
                job.outcomes.close()
            dispatcher.listen()
            progress.show()
    finally:
        dispatcher.close()


class _Dispatcher:
    def __init__(self, jobs: Iterator[Job], resources: Resources, progress: Progress) -> None:
        self._jobs, self._resources, self._progress = jobs, resources, progress
        self.open: list[Job] = []
        self._pool: Pool | None = None  # a batch that is already finished needs none
        self._submitted = 0

    def fill(self) -> bool:
        """Submit what the pool can take, earliest job first. False when no job is left."""
        place = 0
        while self._pool is None or self._submitted < self._pool.capacity():
            if place == len(self.open) and not self._open_next():
                return bool(self.open)
            job = self.open[place]
            if task := job.take():
                self._pool = self._pool or self._resources.open_pool(self._progress.say)
                self._pool.submit(job, job.config, task)
                self._submitted += 1
            else:
                place += 1
        return True

    def listen(self) -> None:
        if self._pool is not None and self._submitted:
            for news in self._pool.news(_POLL_SECONDS):
                self._take_in(news)

    def close(self) -> None:
        try:
            if self._pool is not None:
                self._pool.close()
        finally:
            for job in self.open:
                job.outcomes.close()

    def _open_next(self) -> bool:
        job = next(self._jobs, None) if len(self.open) < _MOST_OPEN_JOBS else None
        if job is not None:
            self.open.append(job)
            self._progress.advance(job.credit(job.outcomes.cells_simulated), skipped=True)
        return job is not None

    def _take_in(self, news: News) -> None:
        job: Job = news.ticket
        self._progress.advance(job.credit(news.cells))
        self._submitted -= news.outcome is not None or news.error is not None
        if job.error is None and news.outcome is not None:
            try:
                job.accept(news.outcome)
            except OSError as error:
                job.error = error
        elif job.error is None:
            job.error = news.error
