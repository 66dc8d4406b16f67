"""Writing a run's result in a thread of its own, while later tasks are still being simulated."""

import ctypes
import heapq
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from queue import SimpleQueue

from ..lineages.assemble import assemble
from ..lineages.tasks import Address, Outcome
from ..schema import Config
from ..store import Chunk
from .jobs import Job, OutcomeStore

_POLL_SECONDS = 0.1  # on Windows, Ctrl-C does not interrupt a wait


class WrittenJob(Job):
    """A job that passes its rows to `write` as soon as all the rows before them are simulated.

    `write` must not publish its file before the rows end. They end only in `finish`, and otherwise
    `close` makes them raise an exception.
    """

    def __init__(
        self, config: Config, outcomes: OutcomeStore, write: Callable[[Iterable[Chunk]], None]
    ) -> None:
        super().__init__(config, outcomes)
        self._unwritten = outcomes.addresses()  # a heap
        self._writable: SimpleQueue[Address | None] = SimpleQueue()
        self._being_stored: Outcome | None = None
        self._is_closed = False
        self._release_addresses()
        self._thread = ThreadPoolExecutor(1, "gillespie_cc")
        self._writing = self._thread.submit(write, self._rows_in_order())

    def store(self, outcome: Outcome) -> None:
        heapq.heappush(self._unwritten, outcome.address)
        self._being_stored = outcome
        self._release_addresses()
        super().store(outcome)
        self._being_stored = None
        if self.config.run.mode == "population":
            _return_free_memory()
        if self._writing.done():
            self._writing.result()  # raises the error that ended it

    def finish(self) -> None:
        """Wait until the result is written. Raises the job's error if it has one."""
        if self.error is not None:
            raise self.error
        self._writable.put(None)
        while wait([self._writing], _POLL_SECONDS).not_done:
            pass
        self._writing.result()

    def close(self) -> None:
        self._is_closed = True
        self._writable.put(None)
        self._thread.shutdown()
        super().close()

    def _release_addresses(self) -> None:
        first = self.first_unfinished()
        while self._unwritten and (first is None or self._unwritten[0] < first):
            self._writable.put(heapq.heappop(self._unwritten))

    def _rows_in_order(self) -> Iterator[Chunk]:
        by_lineage = self.config.run.mode != "population"
        for chunk in assemble(iter(self._writable.get, None), self._read, by_lineage):
            self._stop_if_closed()
            yield chunk
        self._stop_if_closed()

    def _read(self, address: Address, lazily: bool) -> Outcome:
        self._stop_if_closed()
        if (outcome := self._being_stored) is not None and outcome.address == address:
            return outcome
        return self.outcomes.read(address, lazily)

    def _stop_if_closed(self) -> None:
        if self._is_closed:
            raise CancelledError


def _return_free_memory() -> None:
    """glibc keeps freed memory for each thread, and a population's tasks free tens of megabytes."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
