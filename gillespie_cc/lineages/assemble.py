"""Joining the outcomes of a run's tasks into the rows of its result."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .tasks import ROW_BITS, Outcome, Rows

_CELL_FATES = np.array([b"divided", b"runaway", b"stalled", b"unfinished"])
_LINEAGE_FATES = np.array([b"completed", b"runaway", b"stalled"])
# For each table, the columns that refer to rows, and the table they refer to.
_REFERENCES = {
    "cells": {"parent": "cells", "oldest_firing": "firings"},
    "initiations": {"cell": "cells", "previous": "initiations"},
    "firings": {"cell": "cells", "initiation": "initiations", "parent": "firings"},
    "traces": {"cell": "cells"},
    "snapshots": {"cell": "cells"},
}


def assemble(outcomes: Iterable[Outcome]) -> Iterator[Rows]:
    """Consecutive rows of the result, from all outcomes in order of address."""
    written = dict.fromkeys(("cells", "initiations", "firings"), 0)
    for _, block in groupby(outcomes, lambda outcome: outcome.address.block):
        starts: dict[int, dict[str, int]] = {}
        tallies: dict[str, NDArray[Any]] = {}
        for outcome in block:
            starts[outcome.address.segment] = dict(written)
            rows = {name: dict(outcome.rows[name]) for name in _REFERENCES if name in outcome.rows}
            for table, columns in rows.items():
                for name, target in _REFERENCES[table].items():
                    columns[name] = _row_numbers(columns[name], target, starts)
                if table in written:
                    written[table] += len(columns["lineage"])
            if "cells" in rows:
                rows["cells"]["fate"] = _CELL_FATES[rows["cells"]["fate"]]
            tallies = _added(tallies, outcome.rows["lineages"])
            yield rows
        tallies["fate"] = _LINEAGE_FATES[tallies["fate"]]
        tallies["failed_in_burn_in"] = (tallies["failure_generation"] < 0).astype(np.int64)
        yield {"lineages": tallies}


def _row_numbers(
    references: NDArray[np.int64], table: str, starts: dict[int, dict[str, int]]
) -> NDArray[np.int64]:
    segments, which = np.unique(references >> ROW_BITS, return_inverse=True)
    first_rows = [starts[segment][table] if segment >= 0 else 0 for segment in segments.tolist()]
    rows = np.array(first_rows, np.int64)[which] + (references & ((1 << ROW_BITS) - 1))
    return np.where(references < 0, -1, rows)


def _added(old: dict[str, NDArray[Any]], new: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    if not old:
        return dict(new)
    sums = {name: old[name] + new[name] for name in ("cells", "failed_cells", "reactions")}
    failed = old["failed_cells"] > 0
    first = {
        name: np.where(failed, old[name], new[name]) for name in ("fate", "failure_generation")
    }
    return sums | first
