"""Simulating into a file."""

import os
from pathlib import Path
from typing import Any

from ..batch.runs import run_to_file
from ..stats.headline import failure_notice
from ..store import open_run
from ..text.warnings import warn
from .inputs import Model, Settings, config_of, path_of, resources_of


def run(
    model: Model = "full",
    settings: Settings = None,
    *,
    output: str | os.PathLike[str],
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Path:
    """Simulate straight into the file `output`, in bounded memory, and return its path.

    After an interruption, the same call carries on from what is finished. `force` replaces an
    existing result, or an unfinished run with other settings. The rest is as for `simulate`.
    """
    path, resources = path_of(output), resources_of(workers, scheduler, client, progress)
    run_to_file(config_of(model, settings), path, resources, force)
    with open_run(path) as result:
        warn(None, [failure_notice(result), *result.warnings])
    return path
