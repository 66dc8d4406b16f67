"""The `sweep` command, which runs a grid of settings or lists its points."""

from argparse import Namespace
from pathlib import Path

from ..batch.forecast import format_seconds
from ..batch.resources import Resources
from ..config.points import value_text
from ..errors import InputError
from ..model.estimate import estimate
from ..store.output import format_size
from ..store.sweep_index import TABLE, read_index
from ..studies.sweep.grid import Grid
from ..studies.sweep.inputs import load_grid
from ..studies.sweep.plan import check_grid, plan_sweep
from ..studies.sweep.report import render_sweep
from ..studies.sweep.run import run_sweep
from ..studies.sweep.table import FINISHED, table_warnings
from ..text.tables import aligned
from .common import overrides_in, print_expected_time, print_warnings, resources_in
from .next_command import command_line

_MAX_ROWS_SHOWN = 60


def execute(arguments: Namespace) -> int:
    if arguments.output is None and not arguments.dry_run:
        raise InputError("the sweep has no folder; name one with -o FOLDER, or use --dry-run.")
    resources = resources_in(arguments)
    grid = load_grid(arguments.file, overrides_in(arguments))
    check_grid(grid)
    if arguments.dry_run:
        print_plan(grid, arguments.output, resources, arguments.force)
        return 0
    folder = arguments.output
    rows = run_sweep(grid, folder, resources, arguments.force)
    finished = sum(row["status"] == FINISHED for row in rows)
    if len(rows) <= _MAX_ROWS_SHOWN:
        print(render_sweep(grid.axes, rows))
    seed = read_index(folder).seed
    print(f"{finished:,} of {len(rows):,} points finished, seed {seed}; see {folder / TABLE}")
    print(f"For a figure: {command_line('plot', folder)}")
    print_warnings(table_warnings(rows))
    return 0 if finished == len(rows) else 1


def print_plan(grid: Grid, folder: Path | None, resources: Resources, force: bool) -> None:
    """Print the points with their estimated time and disk space, for --dry-run."""
    plan = plan_sweep(grid, folder, force)
    to_do = set(plan.to_do)
    lines = [[*grid.axes, "cells", "time", "disk", "status"]]
    for number, point in enumerate(grid.points):
        size = estimate(point.config)
        cost = [f"{size.cells:,.0f}", format_seconds(size.seconds), format_size(size.size)]
        status = "to do" if number in to_do else "finished"
        lines.append([*map(value_text, point.values.values()), *cost, status])
    print(aligned(lines))
    print(f"{len(to_do):,} of {len(grid.points):,} points to do.")
    print_expected_time(plan.seconds_on, resources)
    disk = plan.disk(folder or Path("."), resources.cores)
    print(f"Disk: about {format_size(disk)} more, at the peak.")
    if folder is not None and (obsolete := sum((folder / f).exists() for f in plan.obsolete)):
        print(f"--force would delete {obsolete:,} finished points.")
