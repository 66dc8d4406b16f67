"""Performing a run's tasks on this machine's cores. The kernel releases the GIL, so threads do."""

import heapq
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait

from ..config import Config
from ..errors import InputError
from ..lineages.perform import perform
from ..lineages.tasks import Address, Outcome, Task, first_tasks


def worker_count(asked: int | None) -> int:
    if asked is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if not isinstance(asked, int) or not 1 <= asked <= 1024:
        raise InputError(f"workers = {asked!r} is not from 1 to 1024; leave it out for all cores.")
    return asked


def outcomes_in_order(
    config: Config, workers: int, on_cells: Callable[[int], object]
) -> Iterator[Outcome]:
    stop = threading.Event()

    def heartbeat(cells: int) -> None:
        if stop.is_set():
            raise CancelledError
        on_cells(cells)

    blocks = first_tasks(config)
    ready: list[tuple[Address, Task]] = []
    running: dict[Future[Outcome], Address] = {}
    done: list[tuple[Address, Outcome]] = []
    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                while len(running) < 2 * workers:
                    task = heapq.heappop(ready)[1] if ready else next(blocks, None)
                    if task is None:
                        break
                    running[pool.submit(perform, config, task, heartbeat)] = task.address
                while done and all(done[0][0] < a for a in running.values()):
                    if ready and ready[0][0] < done[0][0]:
                        break
                    yield heapq.heappop(done)[1]
                if not running:
                    return
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    outcome = future.result()
                    heapq.heappush(done, (running.pop(future), outcome))
                    for follower in outcome.followers:
                        heapq.heappush(ready, (follower.address, follower))
        finally:
            stop.set()
