"""The living cells of a population, grouped by birth so that a step copies only what changes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..kernel.state import Fate
from .batches import Batch, Words, column
from .tasks import Cohort, SavedCells, no_cells

SAMPLES = ("traces", "snapshots")


def make_cohort(batch: Batch, first_cell: int) -> Cohort:
    cells = batch.tables["cells"]
    fates = column(cells, "cells", "fate").copy()
    # A cell that the end of the run cut short is still there for the last snapshot.
    end_times = np.where(fates == Fate.UNFINISHED, math.inf, column(cells, "cells", "end_time"))
    samples = {table: batch.tables[table] for table in SAMPLES}
    owners = {table: column(samples[table], table, "cell") - first_cell for table in SAMPLES}
    times = {table: column(samples[table], table, "time").copy() for table in SAMPLES}
    lives = np.ones(len(cells), bool)
    return Cohort(lives, ~lives, end_times, fates, batch.newborns, samples, owners, times)


def daughters_of(cohort: Cohort, mothers: NDArray[np.bool_]) -> SavedCells:
    """Return both daughters of each selected cell that divides."""
    chosen = mothers[cohort.fates == Fate.DIVIDED.value]
    return cohort.daughters.take(np.flatnonzero(np.repeat(chosen, 2)), axis=0)


def samples_of(cohort: Cohort, table: str, after: float, until: float) -> Words:
    """Return the samples in the interval (after, until] of the cells that were not removed."""
    rows = cohort.samples[table]
    if not len(rows):
        return rows
    times = cohort.times[table]
    due = np.flatnonzero((times > after) & (times <= until))
    return rows.take(due[~cohort.removed[cohort.owners[table][due]]], axis=0)


def subsample(cohorts: Sequence[Cohort], cap: int, random: np.random.Generator) -> None:
    """Remove living cells uniformly at random until at most `cap` remain."""
    living = [np.flatnonzero(cohort.lives) for cohort in cohorts]
    if (count := sum(map(len, living))) <= cap:
        return
    is_removed, first = random.permutation(count) >= cap, 0
    for cohort, indices in zip(cohorts, living, strict=True):
        removed = indices[is_removed[first : (first := first + len(indices))]]
        cohort.lives[removed], cohort.removed[removed] = False, True


def compact(cohort: Cohort) -> Cohort:
    """Return the cohort with only its living cells."""
    lives, indices = cohort.lives, np.cumsum(cohort.lives) - 1
    kept = {table: np.flatnonzero(lives[owners]) for table, owners in cohort.owners.items()}
    return Cohort(
        lives[lives],
        cohort.removed[lives],
        cohort.end_times[lives],
        cohort.fates[lives],
        daughters_of(cohort, lives),
        {table: cohort.samples[table].take(rows, axis=0) for table, rows in kept.items()},
        {table: indices[cohort.owners[table][rows]] for table, rows in kept.items()},
        {table: cohort.times[table][rows] for table, rows in kept.items()},
    )


def stack_cells(parts: Sequence[SavedCells]) -> SavedCells:
    """Concatenate saved cells, padding with zeros the rows that have fewer bubbles."""
    if not (parts := [part for part in parts if len(part)]):
        return no_cells()
    cells, first = np.zeros((sum(map(len, parts)), max(p.shape[1] for p in parts)), np.int64), 0
    for part in parts:
        cells[first : (first := first + len(part)), : part.shape[1]] = part
    return cells
