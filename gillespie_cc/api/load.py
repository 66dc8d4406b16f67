"""From a path to simulated or measured cells."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..errors import InputError
from ..measured.experiments import Table, read_experiments
from ..measured.files import is_foreign_container
from ..store import looks_like_hdf5, open_run, read_run
from ..store.folder import INDEX
from ..studies.fit.folder import is_fit, read_finished
from .fitted import Fit
from .inputs import path_of
from .measurements import Measurements
from .result import Result
from .sweep import Sweep

Loadable: TypeAlias = str | PathLike[str] | pd.DataFrame
Columns = Mapping[str, str | int | Sequence[str | int]]


def load(
    path: Loadable | Sequence[Loadable],
    *,
    condition: str | None = None,
    columns: Columns | None = None,
    exclude: str | Sequence[str] = (),
    units: Mapping[str, str] | None = None,
) -> Result | Measurements | Sweep | Fit:
    """Read a result file, the folder of a sweep or a fit, or a table of measured cells.

    Args:
        path: a table is a CSV, TSV, text, Excel or Parquet file, a tracker's own file, or a
            DataFrame. A list of tables is pooled as one experiment.
        condition: keep only this condition of a table.
        columns: a table's header, or its column's number from 1, for each role that is not
            recognised, such as `{"initiation_size": "L at ori"}`.
        exclude: cells of a table to leave out: `gaps`, `jumps`, `short`, `errors` or `outliers`.
        units: what 1 in a table stands for, such as `{"size": "0.065 µm", "time": "3 min"}`. A key
            is `size` or `time` for all columns that state no unit, or one role or header.
    """
    given = list(path) if isinstance(path, list | tuple) else [path]
    sources = [_source(item) for item in given]
    if not sources:
        raise InputError("the list of tables is empty; give the name of a file.")
    stored = [item for item in sources if isinstance(item, Path) and not is_table(item)]
    if not stored:
        names = [item.name if isinstance(item, Path) else "DataFrame" for item in sources]
        name = f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0]
        table = Measurements(name, read_experiments(sources, columns, units, exclude))
        return table if condition is None else table[condition]
    path = stored[0]
    if len(sources) > 1:
        raise InputError(f"{path}: is no table, and only tables are pooled; give it alone.")
    if condition is not None or columns or units or exclude:
        raise InputError(
            f"{path}: is a result, with one condition and known columns; "
            "use a condition, columns, units or exclude only with a measured table."
        )
    if is_fit(path):
        return Fit(read_finished(path), path.name)
    return Sweep(path) if path.is_dir() else Result(read_run(path), path.stem)


def is_table(path: Path) -> bool:
    if is_fit(path) or (path / INDEX).is_file():  # even if a tracker's file was put beside it
        return False
    return not (path.is_dir() or looks_like_hdf5(path)) or is_foreign_container(path)


def _source(given: Any) -> Table:
    if isinstance(given, pd.DataFrame):
        return given
    if not isinstance(given, str | PathLike):
        raise InputError(
            f"a {type(given).__name__} is no path; give the name of a file, or a DataFrame."
        )
    return path_of(given)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Like `load`, but a result's columns stay on disk until they are needed."""
    if not path.is_dir() and not is_table(path):
        with open_run(path) as run:
            yield Result(run, path.stem)
    else:
        yield load(path)
