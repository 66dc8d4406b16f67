"""A run in progress: the tasks it has left, and the outcomes of those that are done."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Protocol

from ..lineages.assemble import assemble
from ..lineages.tasks import Address, Outcome, Task, first_tasks
from ..model.estimate import estimate
from ..schema import Config
from ..store import Chunk


class Outcomes(Protocol):
    """Where a run's outcomes wait until the last one is in."""

    @property
    def cells_simulated(self) -> int: ...

    def __contains__(self, address: Address) -> bool: ...

    def followers(self) -> Iterable[Task]:
        """Those of earlier outcomes that are still to do."""

    def add(self, outcome: Outcome) -> None: ...

    def addresses(self) -> list[Address]:
        """Of all outcomes, in order."""

    def read(self, address: Address) -> Outcome: ...

    def close(self) -> None: ...


class InMemory:
    def __init__(self) -> None:
        self.cells_simulated = 0
        self._outcomes: dict[Address, Outcome] = {}

    def __contains__(self, address: Address) -> bool:
        return address in self._outcomes

    def followers(self) -> Iterable[Task]:
        return ()

    def add(self, outcome: Outcome) -> None:
        self._outcomes[outcome.address] = Outcome(
            outcome.address, outcome.lineages, outcome.rows, [], outcome.cells_simulated
        )

    def addresses(self) -> list[Address]:
        return sorted(self._outcomes)

    def read(self, address: Address) -> Outcome:
        return self._outcomes[address]

    def close(self) -> None:
        self._outcomes.clear()


class Job:
    """`number` is its place among the runs of a batch."""

    def __init__(self, config: Config, outcomes: Outcomes, number: int = 0) -> None:
        self.config, self.outcomes, self.number = config, outcomes, number
        self.error: BaseException | None = None
        self.running = 0
        size = estimate(config)
        self._work_left, self._work_per_cell = size.seconds, size.seconds_per_cell
        self._followers = sorted((task.address, task) for task in outcomes.followers())
        self._blocks = (task for task in first_tasks(config) if task.address not in outcomes)
        self._next_block = next(self._blocks, None)

    @property
    def ended(self) -> bool:
        return self.error is not None or not (self.running or self._followers or self._next_block)

    def take(self) -> Task | None:
        """Followers come first, so that few saved cells wait at any time."""
        task = None
        if self.error is None and self._followers:
            task = heapq.heappop(self._followers)[1]
        elif self.error is None:
            task, self._next_block = self._next_block, next(self._blocks, None)
        self.running += task is not None
        return task

    def accept(self, outcome: Outcome) -> None:
        self.outcomes.add(outcome)
        self.running -= 1
        for task in outcome.followers:
            heapq.heappush(self._followers, (task.address, task))

    def credit(self, cells: float) -> float:
        """The work that `cells` stand for, never more in all than was estimated."""
        work = min(cells * self._work_per_cell, self._work_left)
        self._work_left -= work
        return work

    def rows(self) -> Iterator[Chunk]:
        if self.error is not None:
            raise self.error
        by_lineage = self.config.run.mode != "population"
        return assemble(self.outcomes.addresses(), self.outcomes.read, by_lineage)
