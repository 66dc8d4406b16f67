"""Time formulas and variables, runs of growing size, and tau-leaping against the exact method."""

import warnings
from functools import partial
from time import process_time
from typing import Any

import gillespie_cc as gcc

from ..manual.pages import DOCS, table
from .report import Report
from .timing import one_core, side_by_side

Settings = dict[str, Any]
_EXPLICIT = {"titration.binding": "explicit"}
_MORE_SITES = {"titration.sites": 3000}
# A cell has 2^((C + D)/τ) origins, and 166 min more make that ten times as many.
_MORE_ORIGINS = {"cell.d_period": "186 min", "limits.max_origins": 1024}
_CASES: dict[str, tuple[Settings, Settings, int]] = {
    "cells": ({}, {"run.generations": 1000}, 100),
    "sites": ({}, _MORE_SITES, 100),
    "sites, explicit binding": (_EXPLICIT | {"run.burn_in": 1}, _MORE_SITES, 1),
    "origins": ({}, _MORE_ORIGINS, 50),
    "origins, `k12`": ({"model": "k12"}, _MORE_ORIGINS, 20),
}
_BIRTH_AND_DEATH = {
    "model": "empty",
    "species": {"X": 500},
    "reactions": {
        "birth": {"equation": "-> X", "rate": 1000},
        "death": {"equation": "X ->", "rate": 2},
    },
}


def _simulate(*layers: Settings, model: Any = "full") -> Any:
    settings = {"run.seed": 1, "run.lineages": 64, "run.burn_in": 9}
    for layer in layers:
        settings |= layer
    return gcc.simulate(model, settings, workers=1, progress=False)


def _ratios(first: Any, second: Any, rounds: int) -> tuple[float, float]:
    """The second job's processor time and reactions, over the first's."""
    for job in (first, second):
        job({"run.generations": 1, "run.burn_in": 0, "run.lineages": 1})
    with one_core():
        baseline, other = side_by_side({0: first, 1: second}, rounds, process_time).values()
    reactions = other.result.lineages.reactions.sum() / baseline.result.lineages.reactions.sum()
    return other.seconds / baseline.seconds, reactions


def formulas(quick: bool) -> str:
    length = {"run.generations": 40 if quick else 400}
    written = partial(_simulate, length, model=DOCS.parent / "runs" / "full_as_formulas.toml")
    time, _ = _ratios(partial(_simulate, length), written, 1 if quick else 7)
    return f"`runs/full_as_formulas.toml` takes {time:.2f} times as long as the preset `full`."


def variables(quick: bool) -> Report:
    """Compare the time per reaction with and without a growth law or a variable."""
    length = 1 if quick else 10
    full = partial(_simulate, {"run.generations": 30 * length, "run.burn_in": 0})
    duration = {"run.duration": f"{50 * length} h", "run.burn_in": 0}
    small = partial(_simulate, duration, model=_BIRTH_AND_DEATH)
    limited = "base_growth_rate * hill((atp + adp) / volume, 50, 2)"
    # The slow cases get shorter runs.
    cases: dict[str, tuple[Any, Settings]] = {
        "`full`, with a growth law that reads no count": (
            full,
            {"cell.growth_law": "base_growth_rate"},
        ),
        "`full`, with a growth law that reads DnaA": (
            full,
            {"cell.growth_law": limited, "run.generations": 3 * length},
        ),
        "Birth and death, with a variable that reads the count": (
            small,
            {"variables.u.rate": "X - 2 * u", "run.duration": f"{3 * length} h"},
        ),
    }
    ratios = {}
    for name, (plain, addition) in cases.items():
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):  # unused keys
            time, reactions = _ratios(plain, partial(plain, addition), 1 if quick else 3)
        ratios[name] = time / reactions
    rows = [(name, f"{ratio:.1f}") for name, ratio in ratios.items()]
    low, high = sorted(list(ratios.values())[1:])
    claim = (
        f"Where a variable or a growth law reads the counts that reactions change, a reaction is "
        f"{low:.0f} to {high:.0f} times as slow."
    )
    return Report(table(("Model", "Time per reaction ×"), rows), claim)


def sizes(quick: bool) -> str:
    rows = []
    for name, (shared, larger, generations) in _CASES.items():
        small = partial(_simulate, shared, {"run.generations": generations})
        time, reactions = _ratios(small, partial(small, larger), 1 if quick else 3)
        rows.append((name, f"{reactions:.1f}", f"{time:.1f}", f"{time / reactions:.2f}"))
    return table(("Ten times the", "Reactions ×", "Time ×", "Time per reaction ×"), rows)


def leaping(quick: bool) -> str:
    rows = []
    for size, generations in ((1, 100), (10, 40), (100, 20), (1000, 3)):
        settings = {"cell.doubling_time": "60 min", "run.system_size": size, "run.burn_in": 0}
        settings["run.generations"] = max(generations // 10, 1) if quick else generations
        jobs = {name: partial(_simulate, settings, {"run.method": name}) for name in ("ssa", "tau")}
        for job in jobs.values():
            job({"run.generations": 1, "run.lineages": 1})
        with one_core():
            exact, approximate = side_by_side(jobs, 1 if quick else 3).values()
        times = [
            f"{1e6 * run.seconds / len(run.result.cells):,.0f}" for run in (exact, approximate)
        ]
        rows.append((size, *times, f"{exact.seconds / approximate.seconds:.1f}"))
    return table(("`system_size`", "Exact (µs per cell)", "Leaping", "Times as fast"), rows)
