"""What every pool of workers has in common."""

from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from ..lineages.tasks import Outcome, Task
from ..schema import Config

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


def drained(queue: SimpleQueue[Any], timeout: float) -> list[Any]:
    """All that `queue` holds, after waiting up to `timeout` for the first item."""
    try:
        return [queue.get(timeout=timeout), *(queue.get_nowait() for _ in range(queue.qsize()))]
    except Empty:
        return []
