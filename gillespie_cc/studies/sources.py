"""Reading the cells that a user names, from result files or from tables of measured cells."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..measured.experiments import Table
from ..measured.files import is_foreign_container
from ..reports.labels import sbml_notes, strain_of
from ..stats.sample import Sample
from ..stats.simulated import sample_of_run
from ..store import Run, looks_like_hdf5
from ..store.inputs import user_path
from ..store.sweep_index import INDEX
from .fit.results.folder import is_fit


def is_table(path: Path) -> bool:
    """Whether `path` holds measured cells, and not a result, a sweep or a fit."""
    if is_fit(path) or (path / INDEX).is_file():  # even if a tracker's file is in the folder
        return False
    return not (path.is_dir() or looks_like_hdf5(path)) or is_foreign_container(path)


def tables_or_stored_path(source: Any) -> list[Table] | Path:
    """The tables that `source` names, or else the path of its one result, sweep or fit."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    if not items:
        raise InputError("the list of tables is empty; give the name of a file.")
    for item in items:
        if not isinstance(item, str | PathLike | pd.DataFrame):
            raise InputError(
                f"a {type(item).__name__} is not a path; give the name of a file, or a DataFrame."
            )
    sources = [item if isinstance(item, pd.DataFrame) else user_path(item) for item in items]
    stored = [item for item in sources if isinstance(item, Path) and not is_table(item)]
    if stored and len(sources) > 1:
        raise InputError(f"{stored[0]}: is not a table, and only tables are pooled; give it alone.")
    return stored[0] if stored else sources


def named_sample(run: Run, name: str | None) -> Sample:
    """The cells of `run` under `name`, with notes on the model's mutants and SBML file."""
    strain = strain_of(run.settings)
    sample = sample_of_run(run, name or strain)
    if name and run.settings["mutants"]:
        sample.notes.append(f"The model is {strain}.")
    sample.notes.extend(sbml_notes(run.settings))
    return sample
