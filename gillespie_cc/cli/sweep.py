"""The `sweep` command, and what `summary` does with its folder."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .advice import command_line
from .run import STOPPED, add_override_arguments, add_resource_arguments, overrides_in, resources_in
from .signals import stoppable

if TYPE_CHECKING:
    from ..batch.resources import Resources
    from ..studies.sweep.grid import Grid

_MOST_ROWS_SHOWN = 60


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="run a grid of settings into a folder",
        description="Run every point of a run file's [sweep] section. The same command carries "
        "on after an interruption, and adds the new points of a grid that has grown.",
        epilog="Example: sweep runs/growth_rates.toml -o growth",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a run file with a [sweep] section")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="for the results and summary.csv"
    )
    add_override_arguments(parser)
    parser.add_argument(
        "--dry-run",
        action="store_true",
        help="only list the points, with the estimated time and disk space",
    )
    add_resource_arguments(parser)
    parser.add_argument(
        "--force",
        action="store_true",
        help="delete the folder's points that have other settings or software",
    )
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.output is None and not arguments.dry_run:
        raise InputError("the sweep has no folder; name one with -o FOLDER, or use --dry-run.")
    with stoppable(STOPPED):
        from ..api.inputs import configure_grid
        from ..studies.sweep.plan import check_grid

        resources = resources_in(arguments)
        grid = configure_grid(arguments.file, overrides_in(arguments))
        check_grid(grid)
        if arguments.dry_run:
            print_plan(grid, arguments.output, resources, arguments.force)
            return 0
        return _run(grid, arguments.output, resources, arguments.force)


def _run(grid: "Grid", folder: Path, resources: "Resources", force: bool) -> int:
    from ..store.folder import TABLE, read_index
    from ..studies.sweep.report import render_sweep
    from ..studies.sweep.run import run_sweep
    from ..studies.sweep.table import FINISHED

    rows = run_sweep(grid, folder, resources, force)
    finished = sum(row["status"] == FINISHED for row in rows)
    if len(rows) <= _MOST_ROWS_SHOWN:
        print(render_sweep(grid.axes, rows))
    seed = read_index(folder).seed
    print(f"{finished:,} of {len(rows):,} points finished, seed {seed}; see {folder / TABLE}")
    print(f"For a figure: {command_line('plot', folder)}")
    _print_warnings(rows)
    return 0 if finished == len(rows) else 1


def print_plan(grid: "Grid", folder: Path | None, resources: "Resources", force: bool) -> None:
    from ..batch.forecast import format_seconds
    from ..config.points import value_text
    from ..model.estimate import estimate
    from ..store.output import format_size
    from ..studies.sweep.plan import plan_sweep
    from ..text.tables import aligned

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
    time = f"about {format_seconds(plan.seconds)} on one core"
    if not resources.remote and resources.cores > 1:
        time += f", {format_seconds(plan.seconds_on(resources.cores))} on {resources.cores}"
    print(f"Time: {time}; good to a factor of about three, and without compiling.")
    disk = plan.disk(folder or Path("."), resources.cores)
    print(f"Disk: about {format_size(disk)} more, at the peak.")
    if folder is not None and (doomed := sum((folder / f).exists() for f in plan.obsolete)):
        print(f"--force would delete {doomed:,} finished points.")


def summarise_folder(arguments: argparse.Namespace) -> int:
    """The `summary` command, where its source is a folder."""
    from ..api.sweep import Sweep
    from ..studies.sweep.report import render_sweep

    sweep = Sweep(arguments.source)
    table_options = (arguments.condition, arguments.column, arguments.unit, arguments.exclude)
    if any(table_options) or arguments.tables:
        raise InputError(
            f"{arguments.source}: is a sweep, with a row for each point; use --condition, "
            "--column and --unit with a measured table, and --tables with one point's file."
        )
    rows = sweep._rows(arguments.lags, arguments.quantity, arguments.reporters)
    if arguments.json:
        print(json.dumps(rows, indent=2, allow_nan=False))
    else:
        asked = [f"{name}_{what}" for name in arguments.quantity for what in ("mean", "cv")]
        asked += [key for key in rows[0] if key.startswith("reporter_") and key.endswith("_cv2")]
        print(render_sweep(sweep.axes, rows, asked))
    _print_warnings(rows)
    return 0


def _print_warnings(rows: list[dict[str, Any]]) -> None:
    from ..studies.sweep.table import table_warnings
    from ..text.messages import printable

    for warning in table_warnings(rows):
        print(f"warning: {printable(warning)}", file=sys.stderr)
