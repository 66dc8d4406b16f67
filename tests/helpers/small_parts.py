"""Parts for the tests of `analysis.runner`. Its processes import this module, so it is light."""

import os
import time
from functools import partial
from pathlib import Path

from analysis.benchmark.report import Report
from analysis.runner.outcome import Skipped
from analysis.verify.check import Check
from analysis.verify.pieces import in_pieces

NEAR, FAR = Check("near", "1.9", "≤ 2", True, 0.95), Check("far", "1", "≤ 2", True, 0.5)


def note(event):
    """Append to the file that the test reads to see what has run."""
    with open(os.environ["EVENTS"], "a") as file:
        print(event, file=file)


def events():
    path = Path(os.environ["EVENTS"])
    return path.read_text().split() if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def passing(quick):
    """Passes"""
    note("passing")
    return [FAR, NEAR]


def failing(quick):
    return [NEAR, Check("bad", "3", "≤ 2", False)]


def skipping(quick):
    return [Check("all", "skipped", "needs a file", None)]


def raising(quick):
    raise ValueError("a mistake")


def crashing(quick):
    os._exit(7)


def waiting(quick):
    """Runs until the test lets it end"""
    note(f"waiting-{os.getpid()}")
    wait_for(lambda: "go" in events())
    return [FAR]


def _meet(name, other):
    note(name)
    wait_for(lambda: other in events())
    return FAR._replace(case=name)


@in_pieces
def meeting(quick):
    """Ends only if its two pieces run at once"""
    return [partial(_meet, "first", "second"), partial(_meet, "second", "first")]


def timing(quick):
    note("timing")
    return Report("a table", "a claim", ["a peer needs installing"])


def lacking(quick):
    raise Skipped("needs git")
