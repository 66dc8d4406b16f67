"""Performing tasks on this machine's cores. The kernel releases the GIL, so threads do."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any

from ..lineages.perform import perform
from ..lineages.program import program_of
from ..lineages.tasks import Task
from ..schema import Config
from .pool import TASKS_PER_CORE, News, drained

_PATIENCE = 0.5  # seconds; a task stops within this, and a compilation cannot be stopped


class LocalPool:
    def __init__(self, cores: int, say: Callable[[str], None]) -> None:
        self._cores, self._say = cores, say
        self._threads = ThreadPoolExecutor(cores, "gillespie_cc")
        self._futures: list[Future[None]] = []
        self._news: SimpleQueue[News] = SimpleQueue()
        self._stop = threading.Event()

    def capacity(self) -> int:
        return TASKS_PER_CORE * self._cores

    def submit(self, ticket: Any, config: Config, task: Task) -> None:
        self._futures = [future for future in self._futures if not future.done()]
        self._futures.append(self._threads.submit(self._work, ticket, config, task))

    def news(self, timeout: float) -> list[News]:
        return drained(self._news, timeout)

    def close(self) -> None:
        self._stop.set()
        started = [future for future in self._futures if not future.cancel()]
        self._threads.shutdown(wait=not wait(started, _PATIENCE).not_done, cancel_futures=True)

    def _work(self, ticket: Any, config: Config, task: Task) -> None:
        def heartbeat(cells: int) -> None:
            if self._stop.is_set():
                raise CancelledError
            if cells:
                self._news.put(News(ticket, cells))

        try:
            # Here and not in the main thread, which the compiler would deafen to Ctrl-C.
            notice = f"Compiling the {config.run.method} kernel; this happens once."
            program_of(config, lambda: self._say(notice))
            heartbeat(0)
            cores = max(self._cores // max(sum(not one.done() for one in self._futures), 1), 1)
            self._news.put(News(ticket, outcome=perform(config, task, heartbeat, cores)))
        except BaseException as error:
            self._news.put(News(ticket, error=error))
