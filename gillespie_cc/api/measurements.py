"""A table of measured cells."""

from collections.abc import Iterator

import pandas as pd

from ..errors import InputError
from ..measured.experiments import Experiment, find_experiment
from ..stats.sample import Sample
from ..text.messages import quote, suggestion
from .source import Source


class Measurements(Source):
    """Measured cells, from `load`. Index it by a condition's name, or loop over its conditions.

    As with a DataFrame, `len` counts the rows of `cells`.
    """

    def __init__(self, name: str, experiments: list[Experiment]) -> None:
        self._name, self._experiments = name, experiments

    @property
    def conditions(self) -> list[str]:
        """Their names, in the file's order."""
        return [experiment.name for experiment in self._experiments]

    @property
    def cells(self) -> pd.DataFrame:
        """A row per cell as it was understood: a column per role, then the table's others."""
        return pd.concat(
            [experiment.frame() for experiment in self._experiments], ignore_index=True
        )

    def __len__(self) -> int:
        return sum(map(len, self._experiments))

    def __bool__(self) -> bool:
        return True  # without reading every number

    def __getitem__(self, condition: str) -> "Measurements":
        found = find_experiment(self._experiments, str(condition))
        if found is None:
            remedy = suggestion(str(condition), self.conditions)
            raise InputError(f"{self._name}: has no condition {quote(condition)}; {remedy}")
        return Measurements(self._name, [found])

    def __contains__(self, condition: object) -> bool:
        return find_experiment(self._experiments, str(condition)) is not None

    def __iter__(self) -> Iterator["Measurements"]:
        return (Measurements(self._name, [experiment]) for experiment in self._experiments)

    def __repr__(self) -> str:
        listed = ", ".join(f"{e.name!r} ({e.rows:,} rows)" for e in self._experiments)
        return f"<Measurements in {self._name}: {listed}>"

    def _samples(self) -> list[Sample]:
        return [experiment.sample() for experiment in self._experiments]
