"""Measure how runs to a file speed up with workers, and how their memory grows with cells."""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import gillespie_cc as gcc
from gillespie_cc.batch.quotas import available_cores
from gillespie_cc.store import open_run

from ..manual.pages import table
from ..runner.outcome import Skipped
from .timing import python, run_arguments, side_by_side

Settings = dict[str, Any]
_POPULATION = {"mode": "population", "population_size": 10_000}
_TREE = {"mode": "tree", "lineages": 1}
# By name: the settings of [run], the key that makes the run larger, and its two values.
_GROWING: dict[str, tuple[Settings, str, int, int]] = {
    "More lineages": ({"generations": 1000}, "lineages", 100, 1000),
    "Longer lineages": ({"lineages": 100}, "generations", 1000, 10_000),
    "The same with traces": (
        {"lineages": 100, "trace_every": "20min"},
        "generations",
        1000,
        10_000,
    ),
    "One lineage": ({"lineages": 1}, "generations", 100_000, 1_000_000),
    "One tree": (_TREE, "generations", 17, 20),
    "One population of 10,000 cells": (_POPULATION | {"lineages": 10_000}, "generations", 6, 66),
}
_MEMORY_ROUNDS = {1: 1, 2: 3}  # by workers; with two, the peak depends more on their timing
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
    if not hasattr(os, "sched_setaffinity") or available_cores() < 2:
        raise Skipped("needs two cores, and a system that can confine a process to one of them")
    length = 5 if quick else 1
    cases: dict[str, Settings] = {
        "256 lineages": {"lineages": 256, "generations": 500 // length},
        "One tree": _TREE | {"generations": 14 if quick else 17},
        "One population of 10,000 cells": _POPULATION | {"generations": 16 // length},
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        run = partial(_run_on_cores, Path(folder) / "cells.h5")
        run({"lineages": 64, "generations": 1}, 1, 1)  # which compiles
        for name, case in cases.items():
            jobs = {pair: partial(run, case, *pair) for pair in ((1, 1), (2, 1), (2, 2))}
            timings = side_by_side(jobs, 1 if quick else 3).values()
            one_core, one_worker, both = (timing.seconds for timing in timings)
            figures = (one_core, both, one_core / both, one_worker / both)
            rows.append((name, *(f"{figure:.2f}" for figure in figures)))
    heads = ("Seconds on one core", "On two", "Times as fast", "Times as fast as one worker on two")
    return table(("Run", *heads), rows)


def _run_on_cores(output: Path, run: Settings, cores: int, workers: int) -> None:
    """Run on so many cores, which the threads that store and write the result must share."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[-cores:])
    try:
        gcc.run("full", {"run": run | {"seed": 1}}, output=output, workers=workers, progress=False)
    finally:
        os.sched_setaffinity(0, allowed)
    output.unlink()


def memory(quick: bool) -> str:
    if sys.platform == "win32":
        raise Skipped("needs a system that reports a process's peak memory")
    _peak({"lineages": 64, "generations": 1}, 1)  # a compilation would set the peak
    rows = []
    for name, (run, key, small, large) in _GROWING.items():
        sizes = (small // 2, small) if quick else (small, large)
        for count, rounds in _MEMORY_ROUNDS.items():
            runs = [
                [_peak(run | {key: size}, count) for size in sizes]
                for _ in range(1 if quick else rounds)
            ]
            first, last = (median(found[index][0] for found in runs) for index in (0, 1))
            cells = " to ".join(f"{cells:,}" for _, cells in runs[0])
            peaks = f"{first / 1e6:.0f} to {last / 1e6:.0f}"
            rows.append((name, str(count), cells, peaks, f"{last / first:.2f}"))
    return table(("Run", "Workers", "Cells", "Peak MB", "Ratio"), rows)


def _peak(run: Settings, workers: int) -> tuple[int, int]:
    """Return the peak bytes of a `run` command, and the cells that it wrote.

    A small system is simulated faster, which leaves more rows waiting to be written.
    """
    settings = {f"run.{key}": value for key, value in (run | {"system_size": 0.1}).items()}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "cells.h5"
        peak = python("-c", _REPORT_PEAK, *run_arguments(output, settings, workers)).split()[-1]
        with open_run(output) as result:
            return int(peak), result.rows("cells")
