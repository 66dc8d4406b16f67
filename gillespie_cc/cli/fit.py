"""The `fit` command, and what `summary` does with its folders."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .run import STOPPED, add_override_arguments, add_resource_arguments, overrides_in, resources_in
from .signals import stoppable

if TYPE_CHECKING:
    from ..batch.resources import Resources
    from ..studies.fit.problem import Problem


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "fit",
        help="fit a model to measured cells, and say whether it fits",
        description="Find the parameters of a run file's [fit] section from measured cells or "
        "published values. The same command carries on after an interruption.",
        epilog="Example: fit bursts.toml -o bursts",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a run file with a [fit] section")
    add("-o", "--output", type=Path, metavar="FOLDER", help="for samples, figures and best.toml")
    add_override_arguments(parser)
    add("--dry-run", action="store_true", help="only list what would be fitted, with the time")
    add("--json", action="store_true", help="print an object in place of the report")
    add_resource_arguments(parser)
    add("--force", action="store_true", help="delete the folder's fit and start afresh")
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.output is None and not arguments.dry_run:
        raise InputError("the fit has no folder; name one with -o FOLDER, or use --dry-run.")
    with stoppable(STOPPED):
        from ..api.fit import problem_of
        from ..studies.fit.run import run_fit

        resources = resources_in(arguments)
        problem = problem_of(arguments.file, overrides_in(arguments))
        if arguments.dry_run:
            _print_plan(problem, arguments, resources)
            return 0
        found = run_fit(problem, arguments.output, resources, arguments.force).findings
    _print_findings(found, arguments.json)
    if not arguments.json and found["log_evidence"] is not None:
        print(f"The best run files, the samples and the figures are in {arguments.output}")
    _print_warnings(found["warnings"])
    return 0


def summarise_fits(arguments: argparse.Namespace) -> int:
    """The `summary` command, where a source is a fit."""
    from ..studies.fit.comparison import compared
    from ..studies.fit.folder import is_fit, read_finished
    from ..studies.fit.report import render_comparison

    folders = arguments.sources
    for folder in (folder for folder in folders if not is_fit(folder)):
        raise InputError(f"{folder}: is no fit's folder; compare a fit only with other fits.")
    of_tables = ("condition", "column", "unit", "pool", "exclude")
    for option in (*of_tables, "tables", "quantity", "reporters"):
        if getattr(arguments, option):
            raise InputError(f"--{option} has no effect on the summary of a fit; leave it out.")
    fits = [read_finished(folder) for folder in folders]
    if len(fits) == 1:
        _print_findings(fits[0].findings, arguments.json)
        _print_warnings(fits[0].findings["warnings"])
        return 0
    rows = compared([str(folder) for folder in folders], fits)
    print(json.dumps(rows, indent=2) if arguments.json else render_comparison(rows))
    _print_warnings([f"{row['fit']}: {text}" for row in rows for text in row["warnings"]])
    return 0


def _print_findings(found: dict[str, Any], as_json: bool) -> None:
    from ..studies.fit.report import render_fit

    print(json.dumps(found, indent=2, allow_nan=False) if as_json else render_fit(found))


def _print_plan(problem: "Problem", arguments: argparse.Namespace, resources: "Resources") -> None:
    from ..batch.forecast import format_seconds
    from ..stats.report import interval
    from ..studies.fit.forecast import expected_seconds
    from ..studies.fit.report import statistic_label
    from ..studies.fit.rounds import USUAL_ROUNDS, plan_of
    from ..studies.fit.run import index_for
    from ..text.messages import printable
    from ..text.tables import aligned

    plan, folder = plan_of(problem), arguments.output
    done = (
        folder is not None and index_for(problem, folder, arguments.force)[0].findings is not None
    )
    cycles = round(plan.points(USUAL_ROUNDS) * plan.cycles_per_point)
    most_cycles = round(plan.most_cell_cycles)
    seconds = expected_seconds(problem, plan, 1)
    priors = {parameter.name: str(parameter.prior) for parameter in problem.parameters}
    rows = [statistic.to_plain() for statistic in problem.statistics]
    if arguments.json:
        sizes = {"cell_cycles": cycles, "most_cell_cycles": most_cycles, "core_seconds": seconds}
        remarks = {"notes": problem.notes, "warnings": problem.warnings}
        plain = {"parameters": priors, "statistics": rows, **sizes, **remarks}
        print(json.dumps(plain, indent=2))
        return
    print(aligned([["Parameter", "Prior"], *priors.items()]), end="\n\n")
    lines = [
        [
            row["condition"],
            statistic_label(row),
            interval(row | {"interval_method": "none"}, "measured"),
        ]
        for row in rows
    ]
    print(aligned([["Condition", "Statistic", "Measured [95%]"], *lines]), end="\n\n")
    print(*map(printable, problem.notes), sep="\n", end="\n\n")
    print(f"Rounds of {plan.per_round} points, each of {plan.cycles_per_point:,.0f} cell cycles.")
    print(f"Cell cycles: usually {cycles:,}, and at most {most_cycles:,}.")
    time = f"about {format_seconds(seconds)} on one core"
    if not resources.remote and resources.cores > 1:
        shared = expected_seconds(problem, plan, resources.cores)
        time += f", {format_seconds(shared)} on {resources.cores}"
    print(f"Time: {time}; good to a factor of about three, and without compiling.")
    if plan.enlargement > 1:
        print(
            f"If a target's error is narrower than the noise of a simulation, the fit takes up to "
            f"{plan.enlargement} times as long."
        )
    if done:
        print(f"{folder} already holds this fit, finished.")
    _print_warnings(problem.warnings)


def _print_warnings(warnings: Sequence[str]) -> None:
    from ..text.messages import printable

    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
