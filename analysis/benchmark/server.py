"""Time jobs with whichever version of the package `PYTHONPATH` names.

This is run as a script. It reads a job from each line of standard input, and answers with a line.
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import gillespie_cc as gcc


def measure(run_file: dict[str, Any]) -> dict[str, float]:
    """Return the processor time of a run or a sweep, and the cells and reactions that it made."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        results: list[Any]
        if "sweep" in run_file:
            gcc.sweep(run_file, output=Path(folder) / "sweep", workers=1, progress=False)
            seconds = time.process_time() - started
            results = [gcc.load(path) for path in Path(folder).rglob("*.h5")]
        else:
            results = [gcc.simulate(run_file, workers=1, progress=False)]
            seconds = time.process_time() - started
        return {
            "seconds": seconds,
            "cells": sum(len(result.cells) for result in results),
            "reactions": sum(int(result.lineages.reactions.sum()) for result in results),
        }


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcc.ResultWarning)  # of runs without a burn-in
    print(json.dumps(str(Path(gcc.__file__).parents[1])), flush=True)
    for line in sys.stdin:
        print(json.dumps(measure(json.loads(line))), flush=True)
