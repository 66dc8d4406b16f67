"""A run in progress: the tasks it has left, and the outcomes of those that are done."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Protocol

from ..lineages.assemble import assemble
from ..lineages.tasks import Address, Outcome, Task, first_tasks
from ..model.estimate import estimate
from ..schema import Config
from ..store import Chunk

TaskLoader = Callable[[], Task]
_MAX_TASKS_IN_MEMORY = 64  # of those that wait; a large tree has thousands


class OutcomeStore(Protocol):
    """Holds the outcomes of a run's tasks until all are done, in memory or on disk."""

    cells_simulated: int

    def pending_tasks(self) -> Iterable[tuple[Address, TaskLoader]]:
        """The tasks that stored outcomes gave rise to, and that are not yet done."""

    def loader(self, parent: Address, task: Task) -> TaskLoader:
        """A function that returns a follower of a stored outcome, from disk if it is there."""

    def add(self, outcome: Outcome) -> None: ...

    def addresses(self) -> list[Address]:
        """The addresses of all stored outcomes, in order."""

    def read(self, address: Address, lazily: bool = False) -> Outcome:
        """If `lazily`, a column may be an object that reads only the slices taken from it."""

    def close(self) -> None: ...


class MemoryStore:
    """An `OutcomeStore` for a run that need not be resumed."""

    def __init__(self) -> None:
        self.cells_simulated = 0
        self._outcomes: dict[Address, Outcome] = {}

    def pending_tasks(self) -> Iterable[tuple[Address, TaskLoader]]:
        return ()

    def loader(self, parent: Address, task: Task) -> TaskLoader:
        return lambda: task

    def add(self, outcome: Outcome) -> None:
        without_cells = [Task(task.address, task.lineages) for task in outcome.followers]
        self._outcomes[outcome.address] = replace(outcome, followers=without_cells)

    def addresses(self) -> list[Address]:
        return sorted(self._outcomes)

    def read(self, address: Address, lazily: bool = False) -> Outcome:
        return self._outcomes[address]

    def close(self) -> None:
        self._outcomes.clear()


class Job:
    """One run while its tasks are being done. `number` is its index among the runs of a batch."""

    def __init__(self, config: Config, outcomes: OutcomeStore, number: int = 0) -> None:
        self.config, self.outcomes, self.number = config, outcomes, number
        self.error: BaseException | None = None
        self._running: set[Address] = set()
        size = estimate(config)
        self._work_left, self._work_per_cell = size.seconds, size.seconds_per_cell
        self._waiting: dict[Address, Task | TaskLoader] = dict(outcomes.pending_tasks())
        self._pending = sorted(self._waiting)  # a heap
        done = set(outcomes.addresses())
        self._blocks = (task for task in first_tasks(config) if task.address not in done)
        self._next_block = next(self._blocks, None)

    @property
    def ended(self) -> bool:
        return self.error is not None or not (self._running or self._pending or self._next_block)

    def next_task(self) -> Task | None:
        """Tasks that continue lineages come before new ones, so that few cells wait in memory."""
        task = None
        if self.error is None and self._pending:
            waiting = self._waiting.pop(heapq.heappop(self._pending))
            task = waiting if isinstance(waiting, Task) else waiting()
        elif self.error is None:
            task, self._next_block = self._next_block, next(self._blocks, None)
        if task is not None:
            self._running.add(task.address)
        return task

    def add_followers(self, outcome: Outcome) -> None:
        """Make the tasks that continue `outcome` available, so that they run while it is stored."""
        for task in outcome.followers:
            heapq.heappush(self._pending, task.address)
            self._waiting[task.address] = task
        self._running.remove(outcome.address)

    def store(self, outcome: Outcome) -> None:
        self.outcomes.add(outcome)
        for task in outcome.followers if len(self._pending) > _MAX_TASKS_IN_MEMORY else ():
            if task.address in self._waiting:
                self._waiting[task.address] = self.outcomes.loader(outcome.address, task)

    def first_unfinished(self) -> Address | None:
        """No outcome that is still to come has an earlier address than this."""
        waiting = self._pending[:1] + ([self._next_block.address] if self._next_block else [])
        return min([*self._running, *waiting], default=None)

    def close(self) -> None:
        self.outcomes.close()

    def count_work(self, cells: float) -> float:
        """The estimated seconds of work in `cells`. Their sum is capped at the run's estimate."""
        work = min(cells * self._work_per_cell, self._work_left)
        self._work_left -= work
        return work

    def rows(self) -> Iterator[Chunk]:
        """The run's tables, in chunks. Raises the job's error if it has one."""
        if self.error is not None:
            raise self.error
        by_lineage = self.config.run.mode != "population"
        return assemble(self.outcomes.addresses(), self.outcomes.read, by_lineage)
