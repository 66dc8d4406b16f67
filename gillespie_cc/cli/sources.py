"""The options with which `summary` and `plot` read a source."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..api.measurements import Measurements
    from ..api.source import Source


def add_table_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("measured tables")
    group.add_argument(
        "--condition",
        action="append",
        default=[],
        metavar="NAME",
        help="use only this condition (a sheet, or a value of the condition column); repeatable",
    )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the header, or the number from 1, of the column for a role; repeatable. Per cell: "
        "initiation_size, previous_initiation_size, birth_size, division_size, added_size, "
        "generation_time, origins. Per frame: time, size, divided. Labels: cell_id, parent_id, "
        "daughter_id, lineage_id, generation, group, condition",
    )
    group.add_argument(
        "--unit",
        action="append",
        default=[],
        metavar="NAME=UNIT",
        help='what 1 in the table stands for, such as size="0.065 µm" or time="3 min"; NAME may '
        "also be one role or header; repeatable",
    )
    group.add_argument(
        "--pool", action="store_true", help="take all the tables together, as one experiment"
    )
    group.add_argument(
        "--exclude",
        action="append",
        default=[],
        choices=("gaps", "jumps", "short", "errors", "outliers"),
        help="leave out tracks with gaps or jumps in size, tracks of a frame or two, tracking "
        "errors, or cells with an outlying size or time; repeatable (default: nothing is left out)",
    )


@contextmanager
def open_sources(paths: Sequence[Path], arguments: argparse.Namespace) -> Iterator[list["Source"]]:
    """A source for each run and each chosen condition."""
    from ..api.inputs import path_of
    from ..api.load import is_table, load, opened
    from ..api.measurements import Measurements
    from ..measured.files import join_companions

    columns, units = _columns(arguments.column), _units(arguments.unit)
    paths = [path_of(path) for path in paths]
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
                sources.append(files.enter_context(opened(path)))
            elif not arguments.pool or not any(isinstance(s, Measurements) for s in sources):
                pooled = measured if arguments.pool else path
                sources.append(
                    load(pooled, columns=columns, units=units, exclude=arguments.exclude)
                )
        tables = [source for source in sources if isinstance(source, Measurements)]
        names = list(dict.fromkeys(arguments.condition))
        for name in names:
            if not any(name in table for table in tables):
                max(tables, key=lambda table: len(table.conditions))[name]  # raises, with a hint
        chosen: list[Source] = []
        for source in sources:
            chosen += _chosen(source, names) if isinstance(source, Measurements) else [source]
        yield chosen


def _chosen(table: "Measurements", names: list[str]) -> list["Measurements"]:
    """A table with a single condition needs no choosing, even where another table does."""
    if not names or len(table.conditions) == 1:
        return list(table)
    return [table[name] for name in [name for name in names if name in table] or names]


def _columns(assignments: Sequence[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for assignment in assignments:
        role, equals, header = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--column {assignment} has no =; write it like birth_size=Lb.")
        columns.setdefault(role, []).append(header)
    return columns


def _units(assignments: Sequence[str]) -> dict[str, str]:
    units: dict[str, str] = {}
    for assignment in assignments:
        name, equals, unit = (part.strip() for part in assignment.rpartition("="))
        if not equals:
            raise InputError(f'--unit {assignment} has no =; write it like size="0.065 µm".')
        if units.setdefault(name, unit) != unit:
            raise InputError(f"--unit gives {name} as both {units[name]} and {unit}; keep one.")
    return units
