"""The result of a simulation."""

from copy import deepcopy
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..export.results import export_run
from ..reports.labels import sbml_notes, strain_of
from ..stats.sample import Sample
from ..stats.simulated import sample_of_run
from ..store import Run, save_run
from ..text.warnings import warn
from .inputs import path_of
from .source import Source


class Result(Source):
    """Simulated cells, from `simulate` or `load`.

    The tables are those of the result file, indexed by row number, and include failed cells.
    They are your own copies: changing one changes neither `summary` nor `save`.
    """

    def __init__(self, run: Run, name: str | None = None) -> None:
        self._run, self._name = run, name

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per cell cycle."""
        return self._run.frame("cells")

    @cached_property
    def initiations(self) -> pd.DataFrame:
        """A row per initiation; `volume_per_origin` is v*."""
        return self._run.frame("initiations")

    @cached_property
    def firings(self) -> pd.DataFrame:
        """A row per origin that fired."""
        return self._run.frame("firings")

    @cached_property
    def lineages(self) -> pd.DataFrame:
        """A row per founder, with how its lineage ended."""
        return self._run.frame("lineages")

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row per cell and sampling time. Empty unless `run.trace_every` was set."""
        return self._run.frame("traces")

    @cached_property
    def snapshots(self) -> pd.DataFrame:
        """A row per living cell and snapshot. Empty unless the run was a population."""
        return self._run.frame("snapshots")

    @property
    def config(self) -> dict[str, Any]:
        """Every setting, the seed included, as nested plain data."""
        return deepcopy(self._run.settings)

    def save(self, path: str | PathLike[str], force: bool = False) -> None:
        """Write the HDF5 result file. An existing file is replaced only with `force`."""
        save_run(path_of(path), self._run, force=force)

    def export(
        self,
        path: str | PathLike[str],
        *,
        table: str | None = None,
        format: str | None = None,
        force: bool = False,
        settings: dict[str, Any] | None = None,
    ) -> list[Path]:
        """Write CSV, Parquet, Newick or SBML, as the `export` command does, and return the files.

        Args:
            path: a .csv, .parquet, .nwk or .xml file, or a folder for all tables.
            table: the table for a single file. By default the one it is named after, or `cells`.
                `frames` is a row per cell and frame, as a tracker would write it.
            format: `csv`, `parquet`, `newick` or `sbml`, where the suffix does not say.
            force: replace existing files.
            settings: for frames, keys of `[measurement]` in place of the run's own.
        """
        written, warnings = export_run(self._run, path_of(path), table, format, force, settings)
        warn(self._name or strain_of(self._run.settings), warnings)
        return written

    def __repr__(self) -> str:
        settings = self._run.settings
        run = settings["run"]
        failed = int((self._run.column("lineages", "fate") != b"completed").sum())
        counts = ", ".join(f"{self._run.rows(table):,} {table}" for table in self._run.tables)
        return (
            f"<Result of {strain_of(settings)} ({run['method']}, {run['mode']} mode, seed "
            f"{run.get('seed')}): {counts}; {failed:,} lineages failed>"
        )

    def _samples(self) -> list[Sample]:
        strain = strain_of(self._run.settings)
        sample = sample_of_run(self._run, self._name or strain)
        if self._name and self._run.settings["mutants"]:
            sample.notes.append(f"The model is {strain}.")
        sample.notes.extend(sbml_notes(self._run.settings))
        return [sample]
