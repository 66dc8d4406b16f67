"""Mark the points with failed lineages in a grey strip above a panel, outside its data range."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from .simulations import EXACT, MEAN_FIELD

MARKERS = {EXACT: "x", MEAN_FIELD: "+"}
_ROW_HEIGHT = 7.5  # points
_STRIP = "failures"


def mark(ax: Axes, x: Sequence[float], method: str, colour: str) -> None:
    """Add a row to the strip, with a mark at each x."""
    figure: Any = ax.figure
    offset = {"fig": figure.figure, "y": height(ax) + _ROW_HEIGHT, "units": "points"}
    across, at_x = (
        offset_copy(transform, **offset) for transform in (ax.transAxes, ax.get_xaxis_transform())
    )
    if not height(ax):
        ax.text(-0.01, 1, "failed", transform=across, ha="right", va="center", fontsize="small")
    background: dict[str, Any] = {
        "color": "#e8e8e8",
        "linewidth": _ROW_HEIGHT - 0.8,
        "solid_capstyle": "butt",
    }
    ax.plot([0, 1], [1, 1], transform=across, clip_on=False, gid=_STRIP, **background)
    marks: dict[str, Any] = {"color": colour, "markersize": 4, "markeredgewidth": 1.1}
    ax.plot(x, [1] * len(x), MARKERS[method], transform=at_x, clip_on=False, **marks)
    # The x axis must also cover the points at which every lineage failed.
    ax.update_datalim([(position, 0) for position in x], updatey=False)


def height(ax: Axes) -> float:
    """Return the height of the strip, in typographic points."""
    return _ROW_HEIGHT * sum(line.get_gid() == _STRIP for line in ax.lines)
