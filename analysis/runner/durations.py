"""Record in a page of the manual where each part ran, and how long it and the whole run took."""

import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from ..manual.pages import fill, filled, table
from . import machine
from .outcome import PartResult
from .schedule import Run

_ROW = re.compile(r"^\| (.+?) \| (`.+) \|$", re.MULTILINE)


def record_part(page: Path, result: PartResult, parts: Iterable[str]) -> None:
    """List the part under this machine. The other parts stay under the machines that ran them."""
    entries = {
        entry.split("`")[1]: (place, entry)
        for place, listed in _ROW.findall(filled(page, "machine"))
        for entry in listed.split(", ")
    }
    entries[result.name] = machine.description(), f"`{result.name}` {result.seconds:.0f} s"
    by_machine: dict[str, list[str]] = {}
    for place, entry in (entries[name] for name in parts if name in entries):
        by_machine.setdefault(place, []).append(entry)
    rows = [(place, ", ".join(listed)) for place, listed in by_machine.items()]
    fill(page, {"machine": table(("Machine", "Parts, and their durations"), rows)})


def record_run(page: Path, run: Run) -> None:
    """Describe a run of all parts, unless it was interrupted."""
    if not run.is_interrupted:
        fill(page, {"duration": textwrap.fill(duration_of(run), 110)})


def duration_of(run: Run) -> str:
    outcomes = run.outcomes
    total = _duration(sum(outcome.seconds for outcome in outcomes))
    text = f"The last run's jobs took {total} in all, {run.workers} at a time"
    if any(outcome.is_reused for outcome in outcomes):
        text += ", and some were reused from an earlier start."
    else:
        text += f", and the command took {_duration(run.seconds)}."
    if peak := max((outcome.peak_memory for outcome in outcomes), default=0):
        text += f" The largest process had {peak / 1e9:.1f} GB."
    if incomplete := sum(not outcome.is_complete for outcome in outcomes):
        text += f" Of its {len(outcomes)} jobs, {incomplete} gave no result for the manual."
    return text


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
