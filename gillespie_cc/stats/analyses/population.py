"""The cells sampled in a run's snapshots or traces, and the numbers of origins in a culture."""

from collections.abc import Sequence

import numpy as np

from ..estimates import Estimate, Floats, Indices, share
from ..pedigree import link_column
from ..sample import Sample


def sampled_columns(
    sample: Sample, names: Sequence[str], table: str = "snapshots"
) -> tuple[Indices, list[Floats]]:
    """The blocks and the named columns of the rows of `table` whose cells are not left out.

    The sample's measurement is applied to `volume`.
    """
    run = sample.run
    assert run is not None
    cell = link_column(run, table, "cell", "cells", optional=False)
    kept = sample.used[cell]
    columns = []
    for name in names:
        values = run.column(table, name)[kept].astype(float, copy=False)
        columns.append(sample.measure(values) if name == "volume" else values)
    return sample.blocks.of_cell[cell[kept]], columns


def run_out(origins: Floats, blocks: Indices) -> dict[int, Estimate]:
    """The share of cells with each number of origins, as a replication run-out measures it."""
    present = np.flatnonzero(np.bincount(origins.astype(np.int64)))
    return {int(count): share(origins == count, blocks) for count in present}


def asynchronous_share(origins: Floats, blocks: Indices) -> Estimate:
    """The share of cells whose number of origins is not a power of two."""
    counts = origins.astype(np.int64)
    return share(counts & (counts - 1) != 0, blocks)
