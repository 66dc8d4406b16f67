"""Running tasks on Dask. Tasks and outcomes are sent as messages, so workers need no files."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from queue import SimpleQueue
from types import SimpleNamespace
from typing import Any
from uuid import uuid4

from ..errors import InputError
from ..extras import require
from ..lineages.tasks import Outcome, Task
from ..schema import Config
from ..store.provenance import differences, simulator_identity
from .pool import TASKS_PER_CORE, TaskUpdate, drain_queue

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 2
_MIN_CAPACITY = 32  # an adaptive cluster grows only if tasks are waiting
# These loggers print a traceback for a lost connection, which `_scheduler_lost` explains better.
# The client's loggers are left alone if the client is the user's.
_SENDER_LOG = "distributed.batched"
_CLIENT_LOGS = ("distributed.client", "distributed.core", "tornado.application")
_validation_lock = threading.Lock()


class IncompatibleWorker(InputError):
    """A worker's software differs from this machine's, and could give other numbers."""


class ClusterPool:
    def __init__(
        self, address: str | None, client: Any, max_tasks: int | None, notify: Callable[[str], None]
    ) -> None:
        distributed = require("distributed", "dask", "Running on a cluster")
        if client is not None and not isinstance(client, distributed.Client):
            raise InputError(f"client is a {type(client).__name__}; give a distributed.Client.")
        if client is not None and (client.asynchronous or client.status != "running"):
            raise InputError("client is closed or asynchronous; give an open, ordinary one.")
        with ExitStack() as cleanup:
            for log in map(logging.getLogger, [_SENDER_LOG, *(() if client else _CLIENT_LOGS)]):
                log.addFilter(hide := partial(_hide))  # a new object, so that pools can overlap
                cleanup.callback(log.removeFilter, hide)
            self._client = client or _connect(distributed, address)
            if client is None:
                cleanup.enter_context(suppress(OSError, CancelledError))  # if the scheduler is lost
                cleanup.callback(self._client.close)
            self._cleanup = cleanup.pop_all()
        self._killed_worker = distributed.KilledWorker
        self._max_tasks, self._notify = max_tasks, notify
        self._jobs: dict[Any, Any] = {}  # the job of each future
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._threads, self._next_recount = -1, 0.0

    def capacity(self) -> int:
        if time.monotonic() >= self._next_recount:
            threads = sum(self._request(self._client.nthreads).values())
            if threads == 0 != self._threads:
                self._notify("The scheduler has no workers; waiting for some.")
            self._threads, self._next_recount = threads, time.monotonic() + _RECOUNT_SECONDS
        return self._max_tasks or max(TASKS_PER_CORE * self._threads, _MIN_CAPACITY)

    def submit(self, job: Any, config: Config, task: Task) -> None:
        payload = pickle.dumps(
            _SelfRunningTask(simulator_identity(), config.model_dump_json(), task)
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a population is sent once
            future = self._request(
                self._client.submit, pickle.loads, payload, key=f"gillespie_cc-{uuid4().hex}"
            )
        self._jobs[future] = job
        future.add_done_callback(self._ended.put)

    def updates(self, timeout: float) -> list[TaskUpdate]:
        self._check_connection()
        return [self._update_for(future) for future in drain_queue(self._ended, timeout)]

    def close(self) -> None:
        try:
            if self._jobs and self._client.status == "running":
                self._client.cancel(list(self._jobs))
        except (OSError, CancelledError):
            pass  # a lost scheduler has no tasks to stop
        finally:
            self._jobs.clear()
            self._cleanup.close()

    def _update_for(self, future: Any) -> TaskUpdate:
        job = self._jobs[future]
        try:
            outcome = future.result()  # if its worker has just died, this waits for another
        except IncompatibleWorker:
            raise
        except CancelledError:
            raise _scheduler_lost() from None
        except self._killed_worker as error:
            message = (
                f"every worker that took one task died, {error.allowed_failures + 1} in all and "
                f"last {error.last_worker.address}; see their logs, and give them more "
                "memory or time"
            )
            return TaskUpdate(job, error=ChildProcessError(message))
        except ImportError as error:
            raise IncompatibleWorker(
                f"a worker cannot load this package ({error}); install the same gillespie_cc on "
                "every worker, and restart them."
            ) from None
        except Exception as error:
            self._check_connection()
            return TaskUpdate(job, error=error)
        finally:
            del self._jobs[future]
            future.release()
        return TaskUpdate(job, outcome.cells_simulated, outcome)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise _scheduler_lost()

    def _request(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return request(*arguments, **options)
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise _scheduler_lost() from None
            raise


class _SelfRunningTask:
    """A task that runs when a worker unpickles it.

    The scheduler therefore sees only bytes, and does not need this package. The task itself is
    pickled separately, so that a worker of another release is refused before it tries to read it.
    """

    def __init__(self, identity: dict[str, str], settings: str, task: Task) -> None:
        self._inputs = SimpleNamespace(
            identity=identity, settings=settings, task=pickle.dumps(task)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _perform, (self._inputs,)


def _scheduler_lost() -> OSError:
    return ConnectionError("the Dask scheduler was lost, or it cancelled the work")


def _hide(_: logging.LogRecord) -> bool:
    return False


def _connect(distributed: Any, address: Any) -> Any:
    remedy = "give the address that the scheduler printed, such as tcp://10.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler = {address!r} is not an address; {remedy}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); {remedy}") from None


def _perform(inputs: SimpleNamespace) -> Outcome:
    """Run one task on a worker. Other releases find this function by name, so keep the name."""
    from distributed import get_worker

    worker = get_worker()
    if changes := differences(inputs.identity, simulator_identity()):
        raise IncompatibleWorker(
            f"the worker {worker.address} has other software than this machine (from here to "
            f"there, {changes}); install the same on both, and restart the workers."
        )
    from ..lineages.perform import perform

    key = worker.get_current_task()

    def check_cancelled(_: int) -> None:
        # Dask cannot stop a thread, and a cancelled cell might otherwise run for hours.
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            raise CancelledError

    with _validation_lock:  # pydantic builds its validators on first use, not thread-safely
        config = Config.model_validate_json(inputs.settings)
    return perform(config, pickle.loads(inputs.task), check_cancelled)
