"""`simulate`, the Python way to run."""

import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .batch.runs import simulated_rows
from .config import Config, resolve, with_seed
from .configure import configure
from .errors import InputError, ResultWarning
from .model.estimate import check_limits
from .result import Result
from .stats.headline import failure_notice
from .store import Run
from .store.output import format_size


def simulate(
    model: str | os.PathLike[str] | Mapping[str, Any] = "full",
    settings: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Simulate lineages, and return their tables in memory.

    `model` is a preset's name, the path of a run file or of a result to replay, or a dict with
    the contents of a run file. `settings` overrides it, as in `{"cell.doubling_time": "35 min"}`.
    `workers` is the number of cores (all by default), and has no effect on the result.
    `progress` shows a bar; by default it does in a terminal or a notebook.
    """
    config = with_seed(_configured(model, {} if settings is None else settings))
    _check_memory(check_limits(config).size)
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    run = Run.collect(config, simulated_rows(config, workers, progress))
    if notice := failure_notice(run):
        warnings.warn(notice, ResultWarning, stacklevel=2)
    return Result(run)


def _configured(model: Any, settings: Mapping[str, Any]) -> Config:
    if isinstance(model, os.PathLike) or (isinstance(model, str) and set(model) & set("./\\")):
        return configure(Path(model), settings)
    return resolve(model if isinstance(model, Mapping) else {"model": model}, settings)


def _check_memory(size: float) -> None:
    if not hasattr(os, "sysconf"):
        return
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if 2 * size > memory:  # the tables, and their DataFrames
        raise InputError(
            f"this run's tables of about {format_size(size)} do not fit this machine's memory; "
            "use the run command, which writes to disk as it goes."
        )
