"""Time the points of sweeps whose runs are so short that all else dominates."""

import time
import tomllib
import warnings
from functools import partial
from typing import Any

import numpy as np

import gillespie_cc as gcc

from ..manual.pages import ROOT, table
from .timing import one_core, timed
from .versions import RELEASE, RunFile, compare

_TINY = {"lineages": 1, "generations": 2, "burn_in": 0, "seed": 1}
_MEAN_FIELD = {"method": "mean-field", "lineages": 1, "generations": 12, "burn_in": 20, "seed": 1}
_WITHOUT_BUILT_IN_RATES = {
    "expression": {"allocation": 0},
    "switch": dict.fromkeys(
        ("lipid", "datA", "datA_boost", "rida", "dars1", "dars2", "dars2_boost"), 0
    ),
}
# By name: the run file, its section [run], the swept key, and that key's lowest value.
_SWEEPS: dict[str, tuple[str, dict[str, Any], str, float]] = {
    "`full`": ("full", _TINY, "switch.datA", 250),
    "`full` as formulas": ("full_as_formulas", _TINY, "parameters.datA", 250),
    "Two genes with states": ("telegraph", _TINY, "parameters.opening", 5),
    "SBML: the repressilator": ("repressilator", _TINY, "parameters.K", 30),
    "`full`, mean-field": ("full", _MEAN_FIELD, "switch.datA", 250),
}


def measure(quick: bool) -> str:
    points, rounds = (8, 1) if quick else (30, 4)
    # Each round has its own values, so that no cache holds a point's program or forecast.
    jobs = {
        (name, number): _run_file(*sweep, np.linspace(1, 1.5, points) + number / 1000)
        for number in range(rounds)
        for name, sweep in _SWEEPS.items()
    }
    seconds = {key: [cost.seconds for cost in costs] for key, costs in compare(jobs, 1).items()}
    with one_core(), warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        for sweep in _SWEEPS.values():
            _in_memory(_run_file(*sweep, np.array([0.9])))  # loads the compiled code
        for key, job in jobs.items():
            seconds[key].append(timed(partial(_in_memory, job), time.process_time).seconds)
    rows = []
    for name in _SWEEPS:
        least = np.min([seconds[name, number] for number in range(rounds)], axis=0)
        current, released, in_memory = (f"{1e3 * value / points:.1f}" for value in least)
        rows.append((name, in_memory, current, released, f"{least[1] / least[0]:.2f}"))
    return table(("Sweep", "In memory", "Into a folder", RELEASE, "Times as fast"), rows)


def _in_memory(run_file: RunFile) -> None:
    gcc.sweep(run_file, workers=1, progress=False).summary()


def _run_file(name: str, run: dict[str, Any], key: str, lowest: float, factors: Any) -> RunFile:
    settings = tomllib.loads((ROOT / "runs" / f"{name}.toml").read_text("utf-8"))
    if settings.pop("replaced_reactions", None):  # the release lacks this key
        settings |= _WITHOUT_BUILT_IN_RATES
    if "sbml" in settings:
        settings["sbml"]["file"] = str(ROOT / "runs" / settings["sbml"]["file"])
    return settings | {"run": run, "sweep": {key: (lowest * factors).tolist()}}
