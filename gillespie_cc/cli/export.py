"""The `export` command, which writes a result in the format of another program."""

from argparse import Namespace

from ..api.result import Result
from ..errors import InputError
from ..export.results import export_network, format_of
from ..store import open_run
from ..store.inputs import load_config
from .common import overrides_in


def execute(arguments: Namespace) -> int:
    settings = overrides_in(arguments)
    if arguments.output.resolve() == arguments.file.resolve():
        raise InputError(
            f"{arguments.output}: is the result itself, or its run file; choose another name."
        )
    if format_of(arguments.output, arguments.format) == "sbml":
        # A model may need a duration to resolve, although SBML does not store one.
        config = load_config(arguments.file, {"run.duration": "1 h"} | settings)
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
