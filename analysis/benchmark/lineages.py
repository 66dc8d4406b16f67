"""Compare trees of cells that divide and die at hazards with those of bioscrape's lineage module.

bioscrape holds the volume constant between its time points, so it is run with several steps.
"""

import math
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

import gillespie_cc as gcc

from ..manual.pages import table
from ..runner.outcome import Skipped
from .peers import BIOSCRAPE_LINEAGE
from .timing import one_core, side_by_side

_HOURS, _DOUBLING_TIME = 5.0, 1.0
_STEPS_PER_DOUBLING = (16, 64, 512)
_BATCHES = 40  # of independent founders, for the standard errors
_TRANSCRIPTION, _DECAY, _TRANSLATION = 20.0, 10.0, 50.0
_DIVISION, _DEATH = "0.5 * volume^3", "0.001 * {protein} / volume"
_MODEL = {
    "model": "empty",
    "cell": {"doubling_time": f"{_DOUBLING_TIME} h", "replication": False},
    "division": {"rule": "rate", "rate": _DIVISION},
    "death.rate": _DEATH.format(protein="P"),
    "species": {"M": 2, "P": 150},
    "reactions": {
        "transcribe": {"equation": "-> M", "rate": _TRANSCRIPTION},
        "decay": {"equation": "M ->", "rate": _DECAY},
        "translate": {"equation": "M -> M + P", "rate": _TRANSLATION},
    },
}


def our_cells(founders: int, settings: dict[str, Any] | None = None) -> pd.DataFrame:
    """Return the cells that are alive at the end, each with the batch of its founder."""
    run = {"mode": "tree", "lineages": founders, "generations": 30, "burn_in": 0, "seed": 1}
    layers = {"run": run, "run.duration": f"{_HOURS} h"} | (settings or {})
    cells = gcc.simulate(_MODEL, layers, workers=1, progress=False).cells
    living = cells[cells.fate == "unfinished"]
    return pd.DataFrame(
        {"batch": living.lineage % _BATCHES, "volume": living.end_volume, "P": living.end_P}
    )


def _bioscrape_model(steps: int) -> Any:
    from bioscrape import lineage

    model = lineage.LineageModel(
        species=["xM", "xP"],
        reactions=[
            ([], ["xM"], "massaction", {"k": _TRANSCRIPTION}),
            (["xM"], [], "massaction", {"k": _DECAY}),
            (["xM"], ["xM", "xP"], "massaction", {"k": _TRANSLATION}),
        ],
        initial_condition_dict={"xM": 2, "xP": 150},
    )
    # It grows by Euler steps; this rate makes them double exactly.
    rate = math.expm1(math.log(2) / steps) * steps / _DOUBLING_TIME
    model.create_volume_rule("multiplicative", {"growth_rate": rate})
    halves = lineage.LineageVolumeSplitter(model, {"volume": "perfect"}, partition_noise=0)
    model.create_division_event("division", {}, "general", {"rate": _DIVISION}, halves)
    model.create_death_event("death", {}, "general", {"rate": _DEATH.format(protein="xP")})
    model.py_initialize()
    return model


def _bioscrape_cells(model: Any, steps: int, founders: int) -> pd.DataFrame:
    from bioscrape import lineage
    from bioscrape.random import py_seed_random

    py_seed_random(1)
    times = np.linspace(0, _HOURS, round(_HOURS / _DOUBLING_TIME * steps) + 1)
    protein, rows = model.get_species_index("xP"), []
    for batch in range(_BATCHES):
        # Unless it is asked to return the dead cells, bioscrape 1.4.1 goes on simulating them.
        (states,), _ = lineage.py_PropagateCells(
            times,
            founders // _BATCHES,
            Model=model,
            include_dead_cells=True,
            return_dataframes=False,
        )
        cells = [
            cell for cell in states if cell.__getstate__()[-1] < 0
        ]  # the cause of death, or −1
        rows += [(batch, cell.py_get_volume(), cell.py_get_state()[protein]) for cell in cells]
    return pd.DataFrame(rows, columns=["batch", "volume", "P"])


def batch_statistics(cells: pd.DataFrame, founders: int) -> pd.DataFrame:
    """Return a row for each batch of founders, and a column for each statistic."""
    batches = cells.groupby("batch")
    return pd.DataFrame(
        {
            "Cells per founder": batches.size() * _BATCHES / founders,
            "Mean volume": batches.volume.mean(),
            "CV of volume": batches.volume.std() / batches.volume.mean(),
            "Mean protein": batches.P.mean(),
            "CV of protein": batches.P.std() / batches.P.mean(),
        }
    )


def largest_difference(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Return the largest difference between two sets of `batch_statistics`, in standard errors."""
    return float(((first.mean() - second.mean()).abs() / np.hypot(first.sem(), second.sem())).max())


def measure(quick: bool) -> str:
    if not BIOSCRAPE_LINEAGE.installed:
        raise Skipped(BIOSCRAPE_LINEAGE.requirement)
    founders = 200 if quick else 2000
    our_cells(_BATCHES)  # compiles the model
    jobs = {"gillespie_cc": partial(our_cells, founders)}
    for steps in _STEPS_PER_DOUBLING:
        label = f"bioscrape {version('bioscrape')}, {steps} steps per doubling"
        jobs[label] = partial(_bioscrape_cells, _bioscrape_model(steps), steps, founders)
    with one_core():
        runs = side_by_side(jobs, 1 if quick else 3)
    our_seconds, ours = (
        runs["gillespie_cc"].seconds,
        batch_statistics(runs["gillespie_cc"].result, founders),
    )
    rows = []
    for label, run in runs.items():
        found = batch_statistics(run.result, founders)
        values = (f"{found[name].mean():.4g} ± {found[name].sem():.1g}" for name in found)
        difference = "" if label == "gillespie_cc" else f"{largest_difference(ours, found):.1f}"
        rows.append((label, *values, difference, f"{run.seconds / our_seconds:.1f}"))
    return table(("Simulator", *ours, "Largest difference (σ)", "Relative time"), rows)
