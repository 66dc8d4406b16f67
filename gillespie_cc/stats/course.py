"""The course of a traced quantity by relative age: 0 at birth, 1 at division."""

from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import InputError
from ..store.schema import columns_of
from ..text.messages import suggestion
from .counts import moments
from .estimates import Floats, Rows
from .sample import Sample
from .simulated import links, unit_text

_STATISTICS = ("mean", "fano", "cv2")
COLUMNS = ("age", *(name + end for name in _STATISTICS for end in ("", "_low", "_high")), "n")


class Cycle:
    """The samples in time of a run's cells that divided, in equal bins of relative age.

    They are the traces, or else a population's snapshots. Long cycles have more of them.
    """

    def __init__(self, sample: Sample, bins: int = 10) -> None:
        tables = sample.run.tables if sample.run else ()
        self._table = next((name for name in ("traces", "snapshots") if name in tables), None)
        self._sample, self._bins = sample, bins

    @property
    def quantities(self) -> dict[str, str]:
        """The unit of each quantity that has a course; empty if nothing was sampled in time."""
        if self._sample.run is None or self._table is None:
            return {}
        columns = columns_of(self._table, self._sample.run.settings)
        traced = (name for name in columns if name not in ("cell", "time", "age"))
        return {name: unit_text(columns[name].unit) for name in traced}

    def course(self, name: str) -> pd.DataFrame:
        """A row per bin that has samples, indexed by the bin's number from 0, with `COLUMNS`.

        `age` is the samples' mean relative age. The variance is taken around a straight line
        through the bin, so that growth within it is not taken for noise. What is unknown is NaN.
        """
        run, known = self._sample.run, self.quantities
        if run is None or self._table is None:
            raise InputError(
                f"{self._sample.condition}: a course over the cell cycle needs samples in time; "
                'run with --set run.trace_every="2 min".'
            )
        if name not in known:
            raise InputError(
                f'{self._sample.condition}: "{name}" is not traced; {suggestion(name, known)}'
            )
        values, table = run.column(self._table, name), {}
        for number, (rows, age, blocks) in self._binned.items():
            found = moments(values[rows].astype(float), blocks, trend=age)
            numbers = [end for statistic in _STATISTICS for end in found[statistic][:3]]
            table[number] = [age.mean(), *numbers, found["mean"].n]
        frame = pd.DataFrame.from_dict(table, orient="index", columns=list(COLUMNS), dtype=float)
        return frame.astype({"n": int})

    @cached_property
    def _binned(self) -> dict[int, tuple[Rows, Floats, Rows]]:
        """Each bin's rows, their relative ages and their blocks."""
        sample, run = self._sample, self._sample.run
        assert run is not None
        assert self._table is not None
        cell = links(run, self._table, "cell", "cells", optional=False)
        life = (sample.truth or sample).values("generation_time")[cell]
        age = run.column(self._table, "age") / life
        place = np.clip(np.floor(age * self._bins), 0, self._bins - 1)
        inside = {number: np.flatnonzero(place == number) for number in range(self._bins)}
        return {
            number: (rows, age[rows], sample.blocks.of_cell[cell[rows]])
            for number, rows in inside.items()
            if len(rows)
        }


def course(sample: Sample, name: str, bins: int = 10) -> pd.DataFrame:
    """`Cycle.course` of one quantity."""
    return Cycle(sample, bins).course(name)
