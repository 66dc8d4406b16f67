"""The `budget` command."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from .run import STOPPED, add_model_arguments, add_resource_arguments, overrides_in, resources_in
from .signals import stoppable


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "budget",
        help="split the variance of v* among its sources",
        description="Split the variance of the initiation volume v* among synthesis, the switch, "
        "partitioning and each extrinsic source, at one setting or at each point of a [sweep].",
        epilog="Example: budget --model full --set cell.doubling_time=60min -o budget.png",
    )
    add_model_arguments(parser)
    add = parser.add_argument
    add("--quantity", metavar="NAME", help="split this species or column of the cells, not v*")
    add("--json", action="store_true", help="print an object per point and part")
    add("-o", "--output", type=Path, metavar="PATH", help="draw a .png, .pdf or .svg figure")
    add("--keep", type=Path, metavar="FOLDER", help="keep the runs there, so that they can resume")
    add("--dry-run", action="store_true", help="only list the runs, with their estimated time")
    add_resource_arguments(parser)
    add("--force", action="store_true", help="replace the figure, and kept runs of other settings")
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    with stoppable(STOPPED if arguments.keep else "interrupted"):
        from ..api.inputs import configure_grid
        from ..api.noise_budget import NoiseBudget
        from ..plots.saving import check_figure_path, save_figure, without_windows
        from ..studies.budget.figures import check_drawable
        from ..studies.budget.run import measure_budget
        from ..studies.budget.sources import budget_grid
        from ..studies.sweep.plan import check_grid
        from ..studies.sweep.table import swept_columns
        from ..text.messages import printable
        from .sweep import print_plan

        resources = resources_in(arguments)
        grid = configure_grid(arguments.file, overrides_in(arguments), used=["noise.step"])
        if arguments.output:
            without_windows()
            check_figure_path(arguments.output, arguments.force)
            if grid.axes:
                check_drawable(grid.axes, swept_columns(grid.axes, [p.values for p in grid.points]))
        if arguments.dry_run:
            runs = budget_grid(grid, arguments.quantity)
            check_grid(runs)
            print_plan(runs, arguments.keep, resources, arguments.force)
            return 0
        measured = measure_budget(
            grid, resources, arguments.keep, arguments.force, arguments.quantity
        )
        budget = NoiseBudget(grid, *measured)
        print(json.dumps(budget._rows(), indent=2, allow_nan=False) if arguments.json else budget)
        for warning in budget.warnings:
            print(f"warning: {printable(warning)}", file=sys.stderr)
        if arguments.output:
            save_figure(budget.plot(), arguments.output, arguments.force)
            print(f"wrote {arguments.output}", file=sys.stderr if arguments.json else sys.stdout)
    return 0
