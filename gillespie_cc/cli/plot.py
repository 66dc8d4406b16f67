"""The `plot` command, which draws a figure into a file."""

from argparse import Namespace
from pathlib import Path

from ..api.plot import plot
from ..plots.saving import check_figure_path, save_figure, use_file_backend
from .sources import open_sources


def execute(arguments: Namespace) -> int:
    use_file_backend()
    with open_sources(arguments) as sources:
        output = arguments.output or Path(f"{arguments.sources[0].stem}-{arguments.kind}.png")
        check_figure_path(output, arguments.force)
        figure = plot(
            *sources,
            kind=arguments.kind,
            quantity=arguments.quantity or None,
            labels=arguments.label or None,
            scaled=False if arguments.unscaled else arguments.scaled or None,
            lineage=arguments.lineage,
            generations=arguments.generations,
            lags=arguments.lags,
        )
    save_figure(figure, output, arguments.force)
    print(f"wrote {output}")
    return 0
