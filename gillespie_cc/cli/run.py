"""The `run` command, which simulates into a file and prints the main statistics."""

import time
from argparse import Namespace
from pathlib import Path

from ..batch.runs import run_to_file
from ..reports.brief_summary import brief_summary
from ..reports.labels import sbml_notes, strain_of
from ..schema.keys import Measurement
from ..stats.streaming import failure_notice
from ..store import open_run
from ..store.inputs import load_config
from .common import overrides_in, print_warnings, resources_in
from .next_command import command_line


def execute(arguments: Namespace) -> int:
    config = load_config(arguments.file or {}, overrides_in(arguments))
    started = time.monotonic()
    run_to_file(config, arguments.output, resources_in(arguments), arguments.force)
    _print_report(arguments.output, time.monotonic() - started)
    return 0


def _print_report(path: Path, seconds: float) -> None:
    with open_run(path) as run:
        settings, cells, lineages = run.settings, run.rows("cells"), run.rows("lineages")
        warnings, lines = [failure_notice(run), *run.warnings], list(brief_summary(run))
    method, mode, seed = (settings["run"][key] for key in ("method", "mode", "seed"))
    print(f"{strain_of(settings)}, {method}, {mode} mode, seed {seed}")
    print(f"{cells:,} cells of {lineages:,} lineages written to {path} in {seconds:.1f} s")
    print(*sbml_notes(settings), *lines, sep="\n")
    if settings.get("measurement") != Measurement().model_dump(exclude_none=True):
        print(
            "These are the true values, without measurement error. summary, plot and fit apply "
            "[measurement], so theirs differ."
        )
    print(f"For intervals and more: {command_line('summary', path)}")
    print_warnings(warnings)
