"""Where tasks are performed: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..errors import InputError
from .pool import Pool
from .quotas import available_cores

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Resources:
    """What the user said about how to compute. None of it affects a result."""

    workers: int | None = None
    scheduler: str | None = None
    client: Any = None
    progress: bool = False

    def __post_init__(self) -> None:
        workers = self.workers
        if workers is not None and (
            isinstance(workers, bool)
            or not isinstance(workers, Integral)
            or not 1 <= workers <= MAX_WORKERS
        ):
            raise InputError(
                f"workers = {workers!r} is not from 1 to {MAX_WORKERS}; leave it out for all cores."
            )
        if self.scheduler is not None and self.client is not None:
            raise InputError("scheduler and client both name a cluster; give one of them.")

    @property
    def remote(self) -> bool:
        return self.scheduler is not None or self.client is not None

    @property
    def cores(self) -> int:
        """The number of threads for local work."""
        return available_cores() if self.workers is None else int(self.workers)

    def open_pool(self, say: Callable[[str], None]) -> Pool:
        if self.remote:
            from .cluster import ClusterPool

            return ClusterPool(self.scheduler, self.client, self.workers, say)
        from .local import LocalPool

        return LocalPool(self.cores, say)
