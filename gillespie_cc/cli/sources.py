"""Opening the results and tables that `summary` and `plot` are given."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..api.load import load
from ..api.measurements import Measurements
from ..api.result import Result
from ..errors import InputError
from ..measured.files import join_companions
from ..store import open_run
from ..studies.sources import is_table


@contextmanager
def open_sources(arguments: Namespace) -> Iterator[list[Any]]:
    """Yield an object for each result, sweep or fit, and for each chosen condition of a table."""
    columns, units = _parse_columns(arguments.column), _parse_units(arguments.unit)
    paths = arguments.sources
    measured = [path for path in paths if is_table(path)]
    options = (columns, units, arguments.condition, arguments.exclude, arguments.pool)
    if not measured and any(options):
        raise InputError(
            f"{paths[0]}: is a result, with one condition and known columns; "
            "use --condition, --column, --unit, --exclude and --pool only with a measured table."
        )
    with ExitStack() as files:
        sources: list[Any] = []
        for index, path in join_companions(paths).items():
            if paths[index] not in measured:
                sources.append(files.enter_context(open_source(path)))
            elif not arguments.pool or not any(isinstance(s, Measurements) for s in sources):
                pooled = measured if arguments.pool else path
                sources.append(
                    load(pooled, columns=columns, units=units, exclude=arguments.exclude)
                )
        tables = [source for source in sources if isinstance(source, Measurements)]
        names = list(dict.fromkeys(arguments.condition))
        for name in names:
            if not any(name in table for table in tables):
                max(tables, key=lambda table: len(table.conditions))[name]  # raises InputError
        yield [part for source in sources for part in _chosen_conditions(source, names)]


@contextmanager
def open_source(path: Path) -> Iterator[Any]:
    """Like `load`, but a result's columns stay on disk until they are needed."""
    if not path.is_dir() and not is_table(path):
        with open_run(path) as run:
            yield Result(run, path.stem)
    else:
        yield load(path)


def _chosen_conditions(table: Any, names: list[str]) -> list[Any]:
    """The named conditions. A table with one condition is kept, whatever its name."""
    if not isinstance(table, Measurements):
        return [table]
    if not names or len(table.conditions) == 1:
        return list(table)
    return [table[name] for name in [name for name in names if name in table] or names]


def _parse_columns(assignments: Sequence[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for assignment in assignments:
        role, equals, header = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--column {assignment} has no =; write it like birth_size=Lb.")
        columns.setdefault(role, []).append(header)
    return columns


def _parse_units(assignments: Sequence[str]) -> dict[str, str]:
    units: dict[str, str] = {}
    for assignment in assignments:
        name, equals, unit = (part.strip() for part in assignment.rpartition("="))
        if not equals:
            raise InputError(f'--unit {assignment} has no =; write it like size="0.065 µm".')
        if units.setdefault(name, unit) != unit:
            raise InputError(f"--unit gives {name} as both {units[name]} and {unit}; keep one.")
    return units
