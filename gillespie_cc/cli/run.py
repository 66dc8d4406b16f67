"""The `run` command."""

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .advice import command_line
from .signals import stoppable

if TYPE_CHECKING:
    from ..batch.resources import Resources

STOPPED = "interrupted; the same command carries on from what is finished"


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="simulate lineages into an HDF5 file",
        description="Simulate lineages into an HDF5 file. If the run is interrupted, the same "
        "command carries on from what is finished.",
        epilog="Example: run --model full --set cell.doubling_time=35min -o cells.h5",
    )
    add_model_arguments(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("cells.h5"), help="result file (cells.h5)"
    )
    add_resource_arguments(parser)
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace an existing result, or an unfinished run with other settings",
    )
    parser.set_defaults(execute=execute)


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a run file, SBML, or a result to replay"
    )
    add_override_arguments(parser)


def add_override_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="NAME", help="a preset; see the models command")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key, as in cell.doubling_time=35min; may be repeated",
    )


def overrides_in(arguments: argparse.Namespace) -> dict[str, Any]:
    from ..config import parse_assignment

    model = {} if arguments.model is None else {"model": arguments.model}
    return model | dict(map(parse_assignment, arguments.set))


def add_resource_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="cores to use (all); with --scheduler, the most tasks to submit at once",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="compute on the workers of this Dask scheduler"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def resources_in(arguments: argparse.Namespace) -> "Resources":
    from ..batch.resources import Resources

    return Resources(arguments.workers, arguments.scheduler, progress=not arguments.quiet)


def execute(arguments: argparse.Namespace) -> int:
    with stoppable(STOPPED):
        from ..api.inputs import configure
        from ..batch.runs import run_to_file

        config = configure(arguments.file, overrides_in(arguments))
        started = time.monotonic()
        run_to_file(config, arguments.output, resources_in(arguments), arguments.force)
        _report(arguments.output, time.monotonic() - started)
    return 0


def _report(path: Path, seconds: float) -> None:
    from ..reports.labels import sbml_notes
    from ..schema.keys import Measurement
    from ..stats.headline import failure_notice, headline
    from ..store import open_run

    with open_run(path) as run:
        settings, cells, lineages = run.settings, run.rows("cells"), run.rows("lineages")
        warnings, lines = [failure_notice(run), *run.warnings], list(headline(run))
    how = settings["run"]
    name = " ".join([settings["model"], *settings["mutants"]])
    print(f"{name}, {how['method']}, {how['mode']} mode, seed {how['seed']}")
    print(f"{cells:,} cells of {lineages:,} lineages written to {path} in {seconds:.1f} s")
    print(*sbml_notes(settings), *lines, sep="\n")
    if settings.get("measurement") != Measurement().model_dump(exclude_none=True):
        print(
            "These are the true values, without measurement error. summary, plot and fit apply "
            "[measurement], so theirs differ."
        )
    print(f"For intervals and more: {command_line('summary', path)}")
    for warning in filter(None, warnings):
        print(f"warning: {warning}", file=sys.stderr)
