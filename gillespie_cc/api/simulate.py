"""Simulating into memory."""

from typing import Any

from ..batch.runs import run_in_memory
from ..config import with_seed
from ..stats.headline import failure_notice
from ..store import Run
from ..text.warnings import warn
from .inputs import Model, Settings, config_of, resources_of
from .result import Result


def simulate(
    model: Model = "full",
    settings: Settings = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Result:
    """Simulate lineages, and return their tables in memory.

    Args:
        model: a preset's name, the path of a run file or of a result to replay, or a dict with
            the contents of a run file.
        settings: overrides, as in `{"cell.doubling_time": "35 min"}`.
        workers: the number of cores (all by default). On Dask, the most tasks to submit at once.
        scheduler: the address of a Dask scheduler whose workers are to compute.
        client: a `distributed.Client` to use instead. It is left open.
        progress: show a bar. By default, in a terminal or a notebook.

    The last four have no effect on the result.
    """
    runs: dict[int, Run] = {}
    config = with_seed(config_of(model, settings))
    run_in_memory([config], resources_of(workers, scheduler, client, progress), runs.__setitem__)
    warn(None, [failure_notice(runs[0]), *runs[0].warnings])
    return Result(runs[0])
