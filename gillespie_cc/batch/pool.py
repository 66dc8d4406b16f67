"""Where tasks are performed: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from ..config import Config
from ..errors import InputError
from ..lineages.tasks import Outcome, Task

MAX_WORKERS = 1024
TASKS_PER_CORE = 3  # kept submitted, so that cores stay busy while a finished run is written


class News(NamedTuple):
    """Of the task submitted under `ticket`. It has ended if there is an outcome or an error."""

    ticket: Any
    cells: int = 0  # simulated since the last news
    outcome: Outcome | None = None
    error: BaseException | None = None


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks to keep submitted."""

    def submit(self, ticket: Any, config: Config, task: Task) -> None: ...

    def news(self, timeout: float) -> list[News]:
        """Raises only if the pool as a whole is of no further use."""

    def close(self) -> None:
        """Stop every task."""


@dataclass(frozen=True)
class Resources:
    """What the user said about how to compute. None of it affects a result."""

    workers: int | None = None
    scheduler: str | None = None
    client: Any = None
    progress: bool = False

    def __post_init__(self) -> None:
        workers = self.workers
        if workers is not None and (
            isinstance(workers, bool)
            or not isinstance(workers, Integral)
            or not 1 <= workers <= MAX_WORKERS
        ):
            raise InputError(
                f"workers = {workers!r} is not from 1 to {MAX_WORKERS}; leave it out for all cores."
            )
        if self.scheduler is not None and self.client is not None:
            raise InputError("scheduler and client both name a cluster; give one of them.")

    @property
    def remote(self) -> bool:
        return self.scheduler is not None or self.client is not None

    @property
    def cores(self) -> int:
        """For local work. A batch system may grant fewer than the machine has."""
        if self.workers is not None:
            return int(self.workers)
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def open_pool(self, say: Callable[[str], None]) -> Pool:
        if self.remote:
            from .cluster import ClusterPool

            return ClusterPool(self.scheduler, self.client, self.workers, say)
        from .local import LocalPool

        return LocalPool(self.cores, say)


def drained(queue: SimpleQueue[Any], timeout: float) -> list[Any]:
    """All that `queue` holds, after waiting up to `timeout` for the first item."""
    try:
        return [queue.get(timeout=timeout), *(queue.get_nowait() for _ in range(queue.qsize()))]
    except Empty:
        return []
