"""The `budget` command, which splits a variance among the sources of noise."""

import sys
from argparse import Namespace

from ..api.noise_budget import NoiseBudget
from ..plots.saving import check_figure_path, save_figure, use_file_backend
from ..studies.budget.figures import check_drawable
from ..studies.budget.run import measure_budget
from ..studies.budget.sources import budget_grid
from ..studies.sweep.inputs import load_grid
from ..studies.sweep.plan import check_grid
from ..studies.sweep.table import swept_columns
from .common import overrides_in, print_json, print_warnings, resources_in
from .sweep import print_plan


def execute(arguments: Namespace) -> int:
    resources = resources_in(arguments)
    grid = load_grid(arguments.file or {}, overrides_in(arguments), used=["noise.step"])
    if arguments.output:
        use_file_backend()
        check_figure_path(arguments.output, arguments.force)
        if grid.axes:
            check_drawable(grid.axes, swept_columns(grid.axes, [p.values for p in grid.points]))
    if arguments.dry_run:
        runs = budget_grid(grid, arguments.quantity)
        check_grid(runs)
        print_plan(runs, arguments.keep, resources, arguments.force)
        return 0
    measured = measure_budget(grid, resources, arguments.keep, arguments.force, arguments.quantity)
    budget = NoiseBudget(grid, *measured)
    if arguments.json:
        print_json(budget._rows())
    else:
        print(budget)
    print_warnings(budget.warnings)
    if arguments.output:
        save_figure(budget.plot(), arguments.output, arguments.force)
        print(f"wrote {arguments.output}", file=sys.stderr if arguments.json else sys.stdout)
    return 0
