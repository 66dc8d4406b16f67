"""Run the benchmarks one at a time, and print their tables. Nothing else should be running.

The same command resumes an interrupted run. The exit status is 1 if a part fails, 3 if none fails
but something was skipped or the machine was busy, and else 0.
"""

import sys
import textwrap
from collections.abc import Callable
from functools import partial

from ..manual.pages import DOCS, ROOT, fill
from ..options import parse_options
from ..runner import machine
from ..runner.durations import duration_of, record_part, record_run
from ..runner.outcome import PartResult
from ..runner.schedule import Run
from . import (
    batches,
    fitting,
    forecast,
    lineages,
    points,
    release,
    scaling,
    speed,
    start,
    summary,
    tracks,
)
from .report import Report

# Each takes `quick`, and may raise `runner.outcome.Skipped`. Its name marks its place in the pages.
PARTS: dict[str, Callable[[bool], str | Report]] = {
    "speed": speed.measure,
    "lineages": lineages.measure,
    "release": release.exact,
    "lineage-counts": release.lineage_counts,
    "network-sizes": release.network_sizes,
    "solvers": release.approximate,
    "start": start.measure,
    "formulas": scaling.formulas,
    "variables": scaling.variables,
    "scaling": scaling.sizes,
    "leaping": scaling.leaping,
    "forecast": forecast.measure,
    "workers": batches.workers,
    "memory": batches.memory,
    "summary": summary.measure,
    "tracks": tracks.measure,
    "points": points.measure,
    "fitting": fitting.measure,
}


def main(argv: list[str] | None = None) -> int:
    options = parse_options(
        "benchmark",
        __doc__,
        PARTS,
        argv,
        docs_by_part=True,
        folder="output/benchmark",
        resumes=True,
    )
    page = DOCS / "benchmarks.md"
    omissions: list[str] = []

    def report(result: PartResult) -> None:
        for value in result.values:
            found = Report(value) if isinstance(value, str) else Report(*value)
            omissions.extend(f"{result.name}: {omission}" for omission in found.omissions)
            print(f"## {result.name} ({result.seconds:.0f} s)\n\n{found.text}\n", flush=True)
            if options.docs and result.is_complete:
                fill(page, {result.name: found.text})
                record_part(page, result, PARTS)
                if found.claim:
                    claim = textwrap.fill(found.claim, 110, break_on_hyphens=False)
                    fill(ROOT / "README.md", {result.name: claim})

    print(f"On {machine.description()}.\n", flush=True)
    jobs = {name: [partial(PARTS[name], options.quick)] for name in options.parts}
    run = Run(jobs, options, timed=True)
    run.execute(report)
    if options.docs and not options.chosen:
        record_run(page, run)
    print(duration_of(run))
    return run.conclude(omissions=omissions)


if __name__ == "__main__":
    sys.exit(main())
