"""Running tasks on this machine's cores. Threads suffice, as the kernel releases the GIL."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any

from ..lineages.perform import perform
from ..lineages.program import program_of
from ..lineages.tasks import Task
from ..schema import Config
from .pool import TASKS_PER_CORE, TaskUpdate, drain_queue

_STOP_TIMEOUT = 0.5  # seconds; a task stops within this time, but a compilation cannot be stopped


class LocalPool:
    def __init__(self, cores: int, notify: Callable[[str], None]) -> None:
        self._cores, self._notify = cores, notify
        self._threads = ThreadPoolExecutor(cores, "gillespie_cc")
        self._futures: list[Future[None]] = []
        self._updates: SimpleQueue[TaskUpdate] = SimpleQueue()
        self._stop = threading.Event()
        self._unfinished: set[Task] = set()

    def capacity(self) -> int:
        return TASKS_PER_CORE * self._cores

    def submit(self, job: Any, config: Config, task: Task) -> None:
        self._unfinished.add(task)
        self._futures = [future for future in self._futures if not future.done()]
        self._futures.append(self._threads.submit(self._work, job, config, task))

    def updates(self, timeout: float) -> list[TaskUpdate]:
        return drain_queue(self._updates, timeout)

    def close(self) -> None:
        self._stop.set()
        started = [future for future in self._futures if not future.cancel()]
        self._threads.shutdown(wait=not wait(started, _STOP_TIMEOUT).not_done, cancel_futures=True)

    def _work(self, job: Any, config: Config, task: Task) -> None:
        def check_in(cells: int) -> None:
            if self._stop.is_set():
                raise CancelledError
            if cells:
                self._updates.put(TaskUpdate(job, cells))

        try:
            # Compiling in the main thread would delay its response to Ctrl-C.
            notice = f"Compiling the {config.run.method} kernel; this happens once."
            program_of(config, lambda: self._notify(notice))
            check_in(0)
            cores = max(self._cores // len(self._unfinished), 1)  # a population can use idle cores
            update = TaskUpdate(job, outcome=perform(config, task, check_in, cores))
        except BaseException as error:
            update = TaskUpdate(job, error=error)
        self._unfinished.remove(task)  # before the update, which lets the task's followers start
        self._updates.put(update)
