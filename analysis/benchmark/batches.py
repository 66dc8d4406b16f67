"""Measure how runs to a file speed up with workers, and how their memory grows with cells."""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import gillespie_cc as gcc

from ..manual.pages import table
from .timing import python, run_arguments, side_by_side

# On Linux, getrusage would count the parent's memory at the fork as well.
_REPORT_PEAK = """
import re, resource, sys
from gillespie_cc.cli import launch
status = launch()
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak, file=sys.stderr)
sys.exit(status)
"""


def workers(quick: bool) -> str:
    length = 10 if quick else 1
    population = {"mode": "population", "population_size": 10_000, "generations": 16 // length}
    cases: dict[str, dict[str, Any]] = {
        "200 lineages": {"lineages": 200, "generations": 1000 // length},
        "One tree": {"mode": "tree", "lineages": 1, "generations": 14 if quick else 17},
        "One population of 10,000 cells": population,
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        run = partial(gcc.run, "full", output=Path(folder) / "cells.h5", force=True, progress=False)
        run({"run.lineages": 1})
        for name, case in cases.items():
            jobs = {n: partial(run, {"run": case | {"seed": 1}}, workers=n) for n in (1, 2)}
            serial, parallel = (
                timing.seconds for timing in side_by_side(jobs, 1 if quick else 3).values()
            )
            rows.append((name, f"{serial:.1f}", f"{parallel:.1f}", f"{serial / parallel:.2f}"))
    return table(("Run", "Seconds on one core", "On two", "Times as fast"), rows)


def memory(quick: bool) -> str:
    if sys.platform == "win32":
        return "Peak memory is not measured on Windows."
    few, depth = (10, 15) if quick else (100, 20)
    _peak({"run.lineages": 1})  # a compilation would set the peak
    cases: dict[str, dict[str, Any]] = {
        f"{1000 * few:,} cells in lineages": {"run.lineages": few, "run.generations": 1000},
        f"{10_000 * few:,} cells, more lineages": {
            "run.lineages": 10 * few,
            "run.generations": 1000,
        },
        f"{10_000 * few:,} cells, longer ones": {"run.lineages": few, "run.generations": 10_000},
        f"A tree of {depth} generations": {
            "run.mode": "tree",
            "run.lineages": 1,
            "run.generations": depth,
        },
    }
    return table(
        ("Run", "Peak MB"),
        [(name, f"{_peak(settings) / 1e6:.0f}") for name, settings in cases.items()],
    )


def _peak(settings: dict[str, Any]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        arguments = run_arguments(Path(folder) / "cells.h5", settings, workers=2)
        return int(python("-c", _REPORT_PEAK, *arguments).split()[-1])
