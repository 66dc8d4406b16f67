"""The jobs of many runs in memory, which need not be split finely to keep all cores busy."""

import math
from collections.abc import Iterator, Sequence

from ..lineages.tasks import Address, Task, cells_per_task
from ..model.estimate import estimate
from ..model.rows import LANES
from ..schema import Config
from .jobs import Job, MemoryStore
from .resources import Resources

_RUNS_PER_CORE = 4  # with fewer, some cores would wait long for the last run


def jobs_in_memory(configs: Sequence[Config], resources: Resources) -> Iterator[Job]:
    cores = resources.cores
    are_many = not resources.remote and (cores == 1 or len(configs) >= _RUNS_PER_CORE * cores)
    for number, config in enumerate(configs):
        kind = _JobWithFullBlocks if are_many and config.run.mode == "lineage" else Job
        yield kind(config, MemoryStore(), number)


class _JobWithFullBlocks(Job):
    """Its blocks of lineages fill the lanes of the exact step, and last as long as a task may."""

    def __init__(self, config: Config, outcomes: MemoryStore, number: int) -> None:
        super().__init__(config, outcomes, number)
        lineages = config.run.lineages
        most = max(lineages // LANES, 1) if config.run.method == "ssa" else lineages
        count = min(math.ceil(estimate(config).simulated_cells / cells_per_task(config)), most)
        self._blocks = (
            Task(Address(n, 0), range(n * lineages // count, (n + 1) * lineages // count))
            for n in range(count)
        )
        self._next_block = next(self._blocks)
