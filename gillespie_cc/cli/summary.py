"""The `summary` command."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .fit import summarise_fits
from .sources import add_table_options, open_sources
from .sweep import summarise_folder

if TYPE_CHECKING:
    from ..stats.summary import Summary


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "summary",
        help="print the statistics of a result or of measured cells",
        description="Print the statistics of a result or of measured cells, with 95% intervals.",
    )
    parser.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="SOURCE",
        help="a result, a table, or the folder of a sweep or a fit; several stand side by side",
    )
    parser.add_argument("--json", action="store_true", help="print an object per condition")
    parser.add_argument("--tables", action="store_true", help="add binned means and histograms")
    parser.add_argument(
        "--lags",
        type=int,
        default=5,
        metavar="N",
        help="correlate initiations up to N apart (default: 5)",
    )
    parser.add_argument(
        "--quantity",
        action="append",
        default=[],
        metavar="NAME",
        help="also average this column of the cells and correlate it among relatives; repeatable",
    )
    parser.add_argument(
        "--reporters",
        nargs=2,
        metavar="NAME",
        help="split the noise of two species or columns into intrinsic and extrinsic",
    )
    add_table_options(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from ..api.load import is_table
    from ..reports.labels import names_of
    from ..studies.fit.folder import is_fit
    from .side_by_side import side_by_side

    if any(map(is_fit, arguments.sources)):
        return summarise_fits(arguments)
    arguments.source, several = arguments.sources[0], len(arguments.sources) > 1
    if arguments.source.is_dir() and not several and not is_table(arguments.source):
        return summarise_folder(arguments)
    with open_sources(arguments.sources, arguments) as opened:
        sources = [part for source in opened for part in _parts(source)]
        summaries = [
            source.summary(
                lags=arguments.lags, quantities=arguments.quantity, reporters=arguments.reporters
            )
            for source in sources
        ]
        names = names_of([part._samples()[0] for part in sources]) if several else []
    if arguments.json:
        plain = [_plain(summary, arguments.tables) for summary in summaries]
        print(json.dumps(plain, indent=2, allow_nan=False))
    elif several and not arguments.tables:
        print(side_by_side(summaries, names))
    else:
        print("\n\n\n".join(_text(summary, arguments.tables) for summary in summaries))
    return 0


def _parts(source: Any) -> list[Any]:
    """Beside other sources, a sweep is its points."""
    from ..api.source import Source
    from ..api.sweep import Sweep

    if not isinstance(source, Source | Sweep):
        raise InputError(f"a {type(source).__name__} has a summary of its own; give it alone.")
    return list(source) if isinstance(source, Sweep) else [source]


def _plain(summary: "Summary", with_tables: bool) -> dict[str, Any]:
    if not with_tables:
        return summary
    tables = {
        name: table.astype(object).where(table.notna(), None).to_dict("records")
        for name, table in summary.tables.items()
    }
    return {**summary, "tables": tables}


def _text(summary: "Summary", with_tables: bool) -> str:
    parts = [str(summary)]
    for name, table in summary.tables.items():
        if with_tables and len(table):
            rows = table.to_string(index=False, na_rep="-", float_format="{:.4g}".format)
            parts.append(f"{name}\n{rows}")
    return "\n\n".join(parts)
