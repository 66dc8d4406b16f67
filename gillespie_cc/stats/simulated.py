"""A run's tables as a `Sample`, without the cells that failed."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..schema import Config
from ..store import Run
from ..store.schema import FAILURES, columns_of
from .estimates import Floats, Mask, Rows
from .family import Blocks, at, blocks_of_run, follow
from .growth import log_growth
from .microscope import seen
from .sample import Initiations, Quantity, Sample, first_initiation_sizes

_FAILED = [fate.encode() for fate in FAILURES]
_NOT_QUANTITIES = ("parent", "lineage", "fate", "side", "oldest_firing")


def sample_of_run(run: Run, condition: str | None = None) -> Sample:
    """The cells as the run's own `[measurement]` sees them."""
    return seen(true_sample(run, condition), run.config.measurement)


def true_sample(run: Run, condition: str | None = None) -> Sample:
    mode = run.settings["run"]["mode"]
    parent = links(run, "cells", "parent", "cells")
    lineage = links(run, "cells", "lineage", "lineages", optional=False)
    fate = run.column("cells", "fate")
    failed_lineages = np.isin(run.column("lineages", "fate"), _FAILED)
    used = ~failed_lineages[lineage] if mode == "lineage" else ~np.isin(fate, _FAILED)
    divided = used & (fate == b"divided")
    initiations = _initiations(run, parent, used)
    oldest = links(run, "cells", "oldest_firing", "firings")
    trigger = follow(links(run, "firings", "initiation", "initiations"), oldest)
    trigger[~divided] = -1
    facts = {
        "failed_lineages": int(failed_lineages.sum()),
        "lineages": len(failed_lineages),
        "cells_left_out": int((~used).sum()),
        "unfinished_cells": int((used & ~divided).sum()),
    }
    return Sample(
        condition=condition or run.settings["model"],
        ensemble=mode,
        parent=parent,
        used=used,
        blocks=blocks_of_run(run, parent, used)
        if is_random(run.config)
        else Blocks(0 * parent, "none"),
        quantities=_quantities(run, initiations, divided),
        initiations=initiations,
        trigger_size=at(initiations.size, trigger),
        facts=facts,
        notes=_unfinished_notes(facts["unfinished_cells"], bool(divided.any())),
        warnings=[*_failure_warnings(run, used), *run.warnings],
        run=run,
        trigger=trigger,
    )


def links(run: Run, table: str, name: str, target: str, optional: bool = True) -> Rows:
    """A column of row numbers, checked, because a wrong one would pair strangers silently."""
    rows = run.column(table, name)
    limit = np.arange(len(rows)) if table == target else run.rows(target)
    if rows.dtype.kind != "i" or ((rows < -int(optional)) | (rows >= limit)).any():
        raise InputError(
            f"the result is damaged (/{table}/{name} points to a row that it cannot mean); "
            "restore it from a copy, or rerun."
        )
    return rows


def is_random(config: Config) -> bool:
    """Otherwise all lineages are copies, whose agreement would pass for precision."""
    noise, variation = config.noise, config.variation
    return (
        config.run.method != "mean-field"
        or config.run.mode == "population"
        or config.initiation.firing == "independent"
        or any((noise.lipid, noise.rida, noise.dnaa, noise.langevin, config.division.volume_cv))
        or any(variation.model_dump(exclude={"growth_rate_correlation"}).values())
    )


def _initiations(run: Run, parent: Rows, used: Mask) -> Initiations:
    cell = links(run, "initiations", "cell", "cells", optional=False)
    previous = links(run, "initiations", "previous", "initiations")
    size = np.where(used[cell], run.column("initiations", "volume_per_origin"), np.nan)
    time = run.column("initiations", "time")
    wait = time - at(time, previous)
    doublings = _doublings(run, parent, cell, previous)
    # In the fastest growth the eclipse itself outlasts half a doubling time.
    at_once = (wait <= 1.01 * run.config.initiation.eclipse) & (doublings < 0.75)
    premature = np.where(np.isfinite(wait + size), (doublings < 0.5) | at_once, np.nan)
    return Initiations(size, previous, at(size, previous), cell, premature)


def _doublings(run: Run, parent: Rows, cell: Rows, previous: Rows) -> Floats:
    """Of the volume since the previous initiation, each ancestor growing at its own rate."""
    time, birth = run.column("initiations", "time"), run.column("cells", "birth_time")
    growth = np.where(previous >= 0, 0.0, np.nan)
    rows = np.flatnonzero(previous >= 0)
    inside, stop = cell[rows], time[rows]
    while len(rows):
        reached = (inside <= cell[previous[rows]]) | (parent[inside] < 0)
        start = np.where(reached, time[previous[rows]], birth[inside])
        growth[rows] += log_growth(run, inside, start, stop)
        rows, inside, stop = rows[~reached], parent[inside[~reached]], start[~reached]
    return growth / np.log(2)


def _quantities(run: Run, initiations: Initiations, divided: Mask) -> dict[str, Quantity]:
    # Where nothing divides, as in a test tube, the end of the run is the end that users mean.
    ended = divided if divided.any() else np.ones_like(divided)

    def column(name: str) -> Floats:
        values = run.column("cells", name).astype(float, copy=False)
        return np.where(ended, values, np.nan) if name.startswith("end_") else values

    def at_division(values: Floats | Rows) -> Floats:
        return np.where(divided, values, np.nan)

    def change(name: str) -> Floats:
        return at_division(column(f"end_{name}") - column(f"birth_{name}"))

    units = stored_quantities(run.settings)
    stored = {name: Quantity(partial(column, name), unit) for name, unit in units.items()}
    return {
        "initiation_size": Quantity(
            partial(first_initiation_sizes, initiations, len(divided)), "µm³"
        ),
        "birth_size": stored["birth_volume"],
        "division_size": Quantity(lambda: at_division(column("end_volume")), "µm³"),
        "added_size": Quantity(partial(change, "volume"), "µm³"),
        "generation_time": Quantity(partial(change, "time"), "h"),
        "initiations": Quantity(
            lambda: at_division(np.bincount(initiations.cell, minlength=len(divided))), ""
        ),
        **stored,
    }


def stored_quantities(settings: Mapping[str, Any]) -> dict[str, str]:
    """The columns of the cells that hold quantities, with their units."""
    columns = columns_of("cells", settings)
    return {name: unit_text(columns[name].unit) for name in columns if name not in _NOT_QUANTITIES}


def unit_text(unit: str) -> str:
    """A unit of the result file, as it is printed."""
    return "" if unit == "1" else unit.replace("um^3", "µm³")


def _unfinished_notes(unfinished: int, any_divided: bool) -> list[str]:
    if not unfinished or not any_divided:
        return []
    return [
        f"{unfinished:,} cells were cut short by the end of the run. They have no division size "
        "or generation time, which favours short cycles among the rest."
    ]


def _failure_warnings(run: Run, used: Mask) -> list[str]:
    fate = run.column("lineages", "fate")
    counts = {name: int((fate == name.encode()).sum()) for name in FAILURES}
    if not any(counts.values()):
        return []
    causes = [f"{count:,} {name}" for name, count in counts.items() if count]
    if early := int(run.column("lineages", "failed_in_burn_in").sum()):
        causes.append(f"{early:,} of them in burn-in")
    failed = f"{sum(counts.values()):,} of {len(fate):,} lineages failed ({', '.join(causes)})"
    if not used.any():
        return [f"{failed}, so no cell is left."]
    whose = "All their" if run.settings["run"]["mode"] == "lineage" else "The failed"
    return [
        f"{failed}. {whose} cells ({(~used).sum():,} stored) are left out, so the numbers describe "
        "survivors only."
    ]
