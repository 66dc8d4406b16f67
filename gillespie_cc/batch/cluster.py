"""Performing tasks on Dask. Tasks and outcomes travel as messages, so workers need no files."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from types import SimpleNamespace
from typing import Any
from uuid import uuid4

from ..errors import InputError
from ..extras import require
from ..lineages.tasks import Outcome, Task
from ..schema import Config
from ..store.provenance import differences, simulator_identity
from .pool import TASKS_PER_CORE, News, drained

_CONNECT_SECONDS = 15
_CENSUS_SECONDS = 2
_LEAST_CAPACITY = 32  # a backlog, without which an adaptive cluster would not grow
# Each prints a traceback for a lost connection, which we explain ourselves. The first does so
# whenever a message was on its way, and the others are left to a user whose client it is.
_SENDER_LOG = "distributed.batched"
_CLIENT_LOGS = ("distributed.client", "distributed.core", "tornado.application")
_unpacking = threading.Lock()


class UnlikeWorker(InputError):
    """A worker's software would give other numbers than this machine's."""


class ClusterPool:
    def __init__(
        self, address: str | None, client: Any, most: int | None, say: Callable[[str], None]
    ) -> None:
        distributed = require("distributed", "dask", "Running on a cluster")
        if client is not None and not isinstance(client, distributed.Client):
            raise InputError(f"client is a {type(client).__name__}; give a distributed.Client.")
        if client is not None and (client.asynchronous or client.status != "running"):
            raise InputError("client is closed or asynchronous; give an open, ordinary one.")
        with ExitStack() as cleanup:
            cleanup.enter_context(_silenced(_SENDER_LOG, *(() if client else _CLIENT_LOGS)))
            self._client = client or cleanup.enter_context(_own_client(distributed, address))
            self._cleanup = cleanup.pop_all()
        self._killed_worker = distributed.KilledWorker
        self._most, self._say = most, say
        self._tickets: dict[Any, Any] = {}  # by future
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._threads, self._next_census = -1, 0.0

    def capacity(self) -> int:
        if time.monotonic() >= self._next_census:
            threads = sum(self._ask(self._client.nthreads).values())
            if threads == 0 != self._threads:
                self._say("The scheduler has no workers; waiting for some.")
            self._threads, self._next_census = threads, time.monotonic() + _CENSUS_SECONDS
        return self._most or max(TASKS_PER_CORE * self._threads, _LEAST_CAPACITY)

    def submit(self, ticket: Any, config: Config, task: Task) -> None:
        sealed = pickle.dumps(_Sealed(simulator_identity(), config.model_dump_json(), task))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a culture, sent only once
            future = self._ask(
                self._client.submit, pickle.loads, sealed, key=f"gillespie_cc-{uuid4().hex}"
            )
        self._tickets[future] = ticket
        future.add_done_callback(self._ended.put)

    def news(self, timeout: float) -> list[News]:
        self._check_connection()
        return [self._news_of(future) for future in drained(self._ended, timeout)]

    def close(self) -> None:
        try:
            if self._tickets and self._client.status == "running":
                self._client.cancel(list(self._tickets))
        except (OSError, CancelledError):
            pass  # a lost scheduler has no tasks to stop
        finally:
            self._tickets.clear()
            self._cleanup.close()

    def _news_of(self, future: Any) -> News:
        ticket = self._tickets[future]
        try:
            outcome = future.result()  # if its worker has just died, this waits for another
        except UnlikeWorker:
            raise
        except CancelledError:
            raise _lost() from None
        except self._killed_worker as error:
            return News(ticket, error=_deadly(error))
        except ImportError as error:
            raise UnlikeWorker(
                f"a worker cannot load this package ({error}); install the same gillespie_cc on "
                "every worker, and restart them."
            ) from None
        except Exception as error:
            self._check_connection()
            return News(ticket, error=error)
        finally:
            del self._tickets[future]
            future.release()
        return News(ticket, outcome.cells_simulated, outcome)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise _lost()

    def _ask(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return request(*arguments, **options)
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise _lost() from None
            raise


class _Sealed:
    """A task that is performed by being unpickled.

    So the scheduler sees only bytes, and needs no copy of this package. The task is pickled once
    more, as a worker of another release must be refused before it meets a layout it cannot know.
    """

    def __init__(self, identity: dict[str, str], settings: str, task: Task) -> None:
        self._inputs = SimpleNamespace(
            identity=identity, settings=settings, task=pickle.dumps(task)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _perform, (self._inputs,)


def _lost() -> OSError:
    return ConnectionError("the Dask scheduler was lost, or it cancelled the work")


def _deadly(error: Any) -> OSError:
    return ChildProcessError(
        f"every worker that took one task died, {error.allowed_failures + 1} in all and last "
        f"{error.last_worker.address}; see their logs, and give them more memory or time"
    )


@contextmanager
def _silenced(*logs: str) -> Iterator[None]:
    def hidden(_: logging.LogRecord) -> bool:
        return False

    with ExitStack() as cleanup:
        for log in map(logging.getLogger, logs):
            log.addFilter(hidden)
            cleanup.callback(log.removeFilter, hidden)
        yield


@contextmanager
def _own_client(distributed: Any, address: Any) -> Iterator[Any]:
    client = _connected(distributed, address)
    try:
        yield client
    finally:
        with suppress(OSError, CancelledError):  # a goodbye to a lost scheduler times out
            client.close()


def _connected(distributed: Any, address: Any) -> Any:
    remedy = "give the address that the scheduler printed, such as tcp://10.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler = {address!r} is no address; {remedy}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); {remedy}") from None


def _perform(inputs: SimpleNamespace) -> Outcome:
    """Runs on a worker."""
    from distributed import get_worker

    worker = get_worker()
    if unlike := differences(inputs.identity, simulator_identity()):
        raise UnlikeWorker(
            f"the worker {worker.address} has other software than this machine (from here to "
            f"there, {unlike}); install the same on both, and restart the workers."
        )
    from ..lineages.perform import perform

    key = worker.get_current_task()

    def heartbeat(_: int) -> None:
        # Dask cannot stop a thread, and a cancelled cell might otherwise run for hours.
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            raise CancelledError

    with _unpacking:  # pydantic builds its validators on first use
        config = Config.model_validate_json(inputs.settings)
    return perform(config, pickle.loads(inputs.task), heartbeat)
