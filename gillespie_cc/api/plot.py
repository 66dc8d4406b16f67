"""Figures of simulated and measured cells."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..measured.files import join_companions
from ..plots.overlay import check_kind, overlay
from .load import load
from .source import Source
from .sweep import Sweep


def plot(
    *sources: Source | Sweep | str | PathLike[str],
    kind: str = "overview",
    ax: Axes | Sequence[Axes] | None = None,
    quantity: str | Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    scaled: bool | None = None,
    lineage: int | None = None,
    generations: int | None = None,
    lags: int | None = None,
) -> Figure:
    """Draw results and measured tables, alone or on top of each other. No display is needed.

    As with pandas, a notebook shows the figure, and so does `plt.show()`.

    Args:
        sources: what `simulate` or `load` returned, or paths. Each condition is drawn.
        kind: overview, traces, cycle, forks, tree, distribution, adder, division-adder,
            replication-adder, correlation, relatives, reporters, population, age, size or run-out.
            For a sweep also curves or heat-map, of which its overview is one.
        ax: your own axes to draw on, one for each panel. By default a new figure is made.
        quantity: what to draw: a column of the traces or cells, or a list for a panel each.
        labels: a name for each condition drawn.
        scaled: divide sizes by their means. By default, only where their units differ.
        lineage: the lineage to follow in time, in place of the mean, or to draw as a tree.
        generations: how many of its generations.
        lags: the largest lag of the correlation.
    """
    check_kind(kind)
    options: dict[str, Any] = {"ax": ax, "quantity": quantity, "labels": labels, "scaled": scaled}
    options |= {"lineage": lineage, "generations": generations, "lags": lags}
    given = join_companions(sources).values()
    loaded: list[Any] = [item if hasattr(item, "_samples") else load(item) for item in given]
    if len(loaded) == 1:
        return loaded[0].plot(kind, **options)  # a study has figures of its own
    return overlay([sample for source in loaded for sample in source._samples()], kind, **options)
