"""The command-line options that the commands in `analysis` share."""

import argparse
from collections.abc import Iterable, Sequence

from .manual.pages import ROOT


def parse_options(
    command: str,
    description: str | None,
    parts: Iterable[str],
    arguments: Sequence[str] | None,
    *,
    sizes: bool = True,
    docs_by_part: bool = False,
    folder: str | None = None,
    resumes: bool = False,
) -> argparse.Namespace:
    """Parse the arguments of `python -m analysis.COMMAND`.

    The result has `parts` (the names to run), `chosen` (whether the user named any) and, where
    they are offered, `quick`, `docs`, `output`, `fresh` and `time_limit`.

    Args:
        sizes: offer `--quick` and `--docs`.
        docs_by_part: allow `--docs` for single parts, because each has its own table in the manual.
        folder: the default output folder, for a command that writes files.
        resumes: offer the options of `runner.schedule.Run`, which stores its results in `folder`.
    """
    names = {name.lower(): name for name in parts}
    known = ", ".join(names.values())
    parser = argparse.ArgumentParser(prog=f"python -m analysis.{command}", description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{known}; by default all")
    parser.add_argument("--only", action="append", default=[], metavar="PART", help="run this part")
    if sizes:
        length = parser.add_mutually_exclusive_group()
        length.add_argument("--quick", action="store_true", help="run fewer and smaller cases")
        length.add_argument("--docs", action="store_true", help="also update the manual")
    if folder:
        parser.add_argument("-o", "--output", metavar="FOLDER", help=f"default: {folder}")
    if resumes:
        parser.set_defaults(output=ROOT / str(folder))
        parser.add_argument("--fresh", action="store_true", help="do not reuse stored results")
        parser.add_argument(
            "--time-limit",
            type=float,
            default=60,
            metavar="MINUTES",
            help="stop a job that takes longer, and report it as failed; default: 60",
        )
    options = parser.parse_args(arguments)
    given = [*options.parts, *options.only]
    for name in given:
        if name.lower() not in names:
            parser.error(f"there is no part {name}; choose from {known}.")
    if sizes and options.docs and given and not docs_by_part:
        parser.error("--docs needs the results of every part; leave out the names of parts.")
    options.chosen = bool(given)
    options.parts = list(dict.fromkeys(names[name.lower()] for name in given or names))
    return options
