"""The `export` command."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import InputError


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "export",
        help="write a result as CSV, Parquet, Newick or SBML",
        description="Write a result's tables as CSV or Parquet, its lineages as Newick trees, "
        "or a network without growth as SBML.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a result; for SBML, or a run file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a .csv, .parquet, .nwk or .xml file, or a folder for all tables",
    )
    parser.add_argument(
        "--table",
        metavar="NAME",
        help="the table to write (default: the one that the file is named after, or cells); "
        "frames gives a row per cell and frame, as a tracker would",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="the microscope that takes the frames, as in measurement.frame_interval=3min; "
        "for SBML, any key; repeatable",
    )
    parser.add_argument(
        "--format",
        choices=("csv", "parquet", "newick", "sbml"),
        help="where the suffix does not say (default: csv)",
    )
    parser.add_argument("--force", action="store_true", help="replace existing files")
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from ..api.inputs import configure
    from ..api.result import Result
    from ..config import parse_assignment
    from ..export.results import export_network, format_of
    from ..store import open_run

    settings = dict(map(parse_assignment, arguments.set))
    if arguments.output.resolve() == arguments.file.resolve():
        raise InputError(
            f"{arguments.output}: is the result itself, or its run file; choose another name."
        )
    if format_of(arguments.output, arguments.format) == "sbml":
        config = configure(arguments.file, {"run.duration": "1 h"} | settings)  # SBML has none
        path = export_network(config, arguments.output, arguments.table, arguments.force)
        print(f"wrote {path}")
        return 0
    with open_run(arguments.file) as run:
        written = Result(run, arguments.file.stem).export(
            arguments.output,
            table=arguments.table,
            format=arguments.format,
            force=arguments.force,
            settings=settings,
        )
    for path in written:
        print(f"wrote {path}")
    return 0
