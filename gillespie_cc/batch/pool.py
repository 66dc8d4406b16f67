"""The interface that the local pool of threads and the Dask pool share."""

from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from ..lineages.tasks import Outcome, Task
from ..schema import Config

TASKS_PER_CORE = 3  # a backlog keeps the cores busy while a finished run is written


class TaskUpdate(NamedTuple):
    """A report on one task of `job`. The task has ended if there is an outcome or an error."""

    job: Any
    cells: int = 0  # simulated since the last update
    outcome: Outcome | None = None
    error: BaseException | None = None


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks to keep submitted."""

    def submit(self, job: Any, config: Config, task: Task) -> None: ...

    def updates(self, timeout: float) -> list[TaskUpdate]:
        """Wait up to `timeout` seconds for reports. Raises only if the whole pool has failed."""

    def close(self) -> None:
        """Stop every task."""


def drain_queue(queue: SimpleQueue[Any], timeout: float) -> list[Any]:
    """All that `queue` holds, after waiting up to `timeout` for the first item."""
    try:
        return [queue.get(timeout=timeout), *(queue.get_nowait() for _ in range(queue.qsize()))]
    except Empty:
        return []
