"""A user's species, gene states and observables: at birth, at the end, and in time."""

from collections.abc import Iterator

import numpy as np

from ..schema.chemistry import parse_equation
from ..store import Run
from .estimates import UNSEEN
from .sample import Sample

# Where a quantity is looked at: the prefix of its keys, and the table.
IN_TIME = {"trace": "traces", "snapshot": "snapshots"}


def factor_names(run: Run) -> Iterator[str]:
    return (name for name in run.tables["cells"] if name.startswith("factor_"))


def unseen_mean(sample: Sample, name: str) -> float | None:
    """How large the mean of a species may be that no cell has; None if that cannot be told.

    Among n independent lineages, what none has shown may still happen in 3.7/n of them. That bounds
    the mean only if each such event makes a known number of molecules, and sets off no others.
    """
    run = sample.run
    if run is None or sample.blocks.method != "lineages" or name not in run.settings["species"]:
        return None
    if any(name in event["set"] for event in run.settings.get("events", {}).values()):
        return None
    largest = 1.0
    for reaction in run.settings["reactions"].values():
        reactants, products = parse_equation(reaction["equation"])
        if products[name] > reactants[name]:
            if reactants or any(map(reaction.get, ("propensity", "activators", "repressors"))):
                return None
            largest = max(largest, products[name] * reaction["burst_size"])
    lineages = np.count_nonzero(np.bincount(run.column("cells", "lineage")[sample.used]))
    return float(UNSEEN * largest / lineages) if lineages else None
