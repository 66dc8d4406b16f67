"""Where tasks are run: on this machine's cores, or on a Dask cluster."""

import sys
from collections.abc import Callable
from numbers import Integral
from typing import Any

from ..errors import InputError
from .pool import Pool
from .quotas import available_cores

MAX_WORKERS = 1024


def is_interactive() -> bool:
    """Whether standard error is shown in a terminal or a notebook."""
    # A script may import ipykernel too, but only a notebook's kernel replaces the streams.
    kernel = sys.modules.get("ipykernel.iostream")
    in_notebook = kernel is not None and isinstance(sys.stderr, kernel.OutStream)
    return in_notebook or bool(sys.stderr and sys.stderr.isatty())


class Resources:
    """Where to compute, which affects no result. `progress=None` shows a bar if interactive."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        client: Any = None,
        progress: bool | None = False,
    ) -> None:
        if workers is not None and (
            isinstance(workers, bool)
            or not isinstance(workers, Integral)
            or not 1 <= workers <= MAX_WORKERS
        ):
            raise InputError(
                f"workers = {workers!r} is not from 1 to {MAX_WORKERS}; leave it out for all cores."
            )
        if scheduler is not None and client is not None:
            raise InputError("scheduler and client both name a cluster; give one of them.")
        self.workers, self.scheduler, self.client = workers, scheduler, client
        self.remote = scheduler is not None or client is not None
        self.progress = is_interactive() if progress is None else progress

    @property
    def cores(self) -> int:
        """The number of threads for local work."""
        return available_cores() if self.workers is None else int(self.workers)

    def open_pool(self, notify: Callable[[str], None]) -> Pool:
        if self.remote:
            from .cluster import ClusterPool

            return ClusterPool(self.scheduler, self.client, self.workers, notify)
        from .local import LocalPool

        return LocalPool(self.cores, notify)
