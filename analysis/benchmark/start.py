"""Time a tiny `run` command with an empty cache and after it, beside the last release."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from ..manual.pages import table
from .report import Report
from .timing import one_core, python, run_arguments, timed
from .versions import RELEASE, environments

_TINY = {"run.lineages": 1, "run.generations": 2, "run.burn_in": 0}
_NEW_NETWORK = {"species.X": 0, "reactions.make.equation": "-> X", "reactions.make.rate": 5}
_FIRST = "First run of a fresh install"
_CASES: dict[str, dict[str, Any]] = {
    _FIRST: {},
    "First run of a new network": _NEW_NETWORK,
    "The same with other numbers": _NEW_NETWORK | {"reactions.make.rate": 7, "switch.rida": 400},
}


def measure(quick: bool) -> Report:
    with one_core(), environments() as versions:
        for version in versions:  # an installed package has its bytecode
            python("-m", "compileall", str(Path(version["PYTHONPATH"]) / "gillespie_cc"))
        rounds = [[_starts(version) for version in versions] for _ in range(1 if quick else 2)]
    least = {
        title: [min(found[version][title] for found in rounds) for version in (0, 1)]
        for title in _CASES
    }
    rows = [
        (title, f"{current:.1f}", f"{released:.1f}", f"{current / released:.2f}")
        for title, (current, released) in least.items()
    ]
    text = table(("A tiny `run` command", "Seconds", RELEASE, "Times as long"), rows)
    claim = f"The first run compiles the simulator, and takes about {least[_FIRST][0]:.0f} s."
    return Report(text, claim)


def _starts(version: dict[str, str]) -> dict[str, float]:
    """Return the seconds of each case, in a cache that is empty before the first."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for title, settings in _CASES.items():
            arguments = run_arguments(Path(folder) / "cells.h5", _TINY | settings)
            environment = version | {"NUMBA_CACHE_DIR": folder}
            job = partial(python, "-m", "gillespie_cc", *arguments, environment=environment)
            seconds[title], messages = timed(job)
            if title == _FIRST and "Compiling" not in messages:
                raise RuntimeError("the first run did not say that it compiled the kernel")
    return seconds
