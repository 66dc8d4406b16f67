"""`run`, which runs a model into a file."""

import os
from pathlib import Path
from typing import Any

from ..batch.resources import Resources
from ..batch.runs import run_to_file
from ..stats.streaming import failure_notice
from ..store import open_run
from ..store.inputs import ModelSource, Settings, load_config, user_path
from ..text.warnings import warn


def run(
    model: ModelSource = "full",
    settings: Settings = None,
    *,
    output: str | os.PathLike[str],
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Path:
    """Simulate cell lineages into an HDF5 file, in bounded memory.

    After an interruption, the same call resumes from the work that is finished.

    Parameters
    ----------
    model : Model, str, path, dict or Result, default "full"
        A `Model`, the name of a preset, the path of a run file, a dict in the layout of one, or
        a result to replay or its path.
    settings : dict, optional
        Values that override the model's, under dotted or nested keys, as in
        ``{"cell.doubling_time": "35 min"}``.
    output : str or path
        The result file. It appears only when it is complete.
    force : bool, default False
        Replace an existing result, or an unfinished run with other settings.
    workers : int, optional
        The number of cores to use, by default all. On a Dask cluster, the most tasks to submit
        at once. The result does not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler whose workers are to compute.
    client : distributed.Client, optional
        A Dask client to use in place of `scheduler`. It is left open.
    progress : bool, optional
        Whether to show progress. By default it is shown in a terminal or a notebook.

    Returns
    -------
    pathlib.Path
        The path of the result file, which `load` reads.

    Raises
    ------
    InputError
        If a setting is invalid, or `output` exists and `force` is not set.

    Examples
    --------
    >>> import gillespie_cc as gcc
    >>> settings = {"run": {"lineages": 4, "generations": 25, "seed": 1}}
    >>> path = gcc.run("full", settings, output="run.h5")
    >>> len(gcc.load(path).cells)
    100
    """
    path, resources = user_path(output), Resources(workers, scheduler, client, progress)
    run_to_file(load_config(model, settings), path, resources, force)
    with open_run(path, only="lineages") as result:
        warn(None, [failure_notice(result), *result.warnings])
    return path
