"""What several commands share: reading their options, and printing JSON and warnings."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

from ..batch.forecast import format_seconds
from ..batch.resources import Resources
from ..config import parse_assignment
from ..text.messages import printable


def overrides_in(arguments: Namespace) -> dict[str, Any]:
    """The settings given with --model and --set."""
    model = {} if getattr(arguments, "model", None) is None else {"model": arguments.model}
    return model | dict(map(parse_assignment, arguments.set))


def resources_in(arguments: Namespace) -> Resources:
    return Resources(arguments.workers, arguments.scheduler, progress=not arguments.quiet)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in filter(None, warnings):
        print(f"warning: {printable(warning)}", file=sys.stderr)


def print_expected_time(seconds_on: Callable[[int], float], resources: Resources) -> None:
    """`seconds_on` gives the estimated time on a number of cores."""
    time = f"about {format_seconds(seconds_on(1))} on one core"
    if not resources.remote and resources.cores > 1:
        time += f", {format_seconds(seconds_on(resources.cores))} on {resources.cores}"
    print(f"Time: {time}; good to a factor of about three, and without compiling.")
