"""Draw the diagram of the model: the loci on a chromosome, and the reactions of DnaA."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.config import resolve
from gillespie_cc.plots.canvas import new_figure
from gillespie_cc.plots.style import COLOURS, GREY

from .pages import DOCS

ACTIVATES, DEACTIVATES, TITRATES = COLOURS[:3]
_FORKS = 0.5  # of the way from oriC to the terminus
_SITES_SHOWN = 11  # on each arm
Coordinates = tuple[float, float]


def draw() -> Figure:
    figure = new_figure(9.6, 4.1)
    left, right = figure.subplots(1, 2, width_ratios=(4, 5.8))
    _chromosome(left)
    _reactions(right)
    for ax, title in ((left, "A  A chromosome, half copied"), (right, "B  The reactions of DnaA")):
        ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
        ax.set(aspect="equal", anchor="NW")
        ax.axis("off")
    return figure


def write() -> None:
    draw().savefig(DOCS / "images" / "model.png", dpi=150)


def _coordinates(position: Any, copy: int) -> Any:
    """Return x and y. `position` runs from 0 at oriC to ±1 at the terminus, and `copy` is ±1."""
    separation = np.sqrt(np.clip(1 - (position / _FORKS) ** 2, 0, None))
    radius = 1 + 0.2 * copy * separation
    return radius * np.sin(np.pi * position), radius * np.cos(np.pi * position)


def _chromosome(ax: Axes) -> None:
    loci = resolve({"model": "k12"}).loci
    sites = (np.arange(-_SITES_SHOWN, _SITES_SHOWN) + 0.5) / _SITES_SHOWN
    marks = (
        ("oriC, dnaA", 0.0, "black", "o"),
        ("datA", loci.datA, DEACTIVATES, "s"),
        ("DARS2", -loci.dars2, ACTIVATES, "s"),
        ("DARS1", loci.dars1, ACTIVATES, "s"),
    )
    for copy in (-1, 1):
        ax.plot(*_coordinates(np.linspace(-1, 1, 801), copy), color=GREY, linewidth=2)
        ax.plot(
            *_coordinates(sites[np.abs(sites) != _FORKS], copy), "o", color=TITRATES, markersize=4.5
        )
        for _, position, colour, marker in marks:
            ax.plot(*_coordinates(position, copy), marker, color=colour, markersize=9, mec="white")
    for name, position, colour, _ in marks:
        _label(ax, name, position, color=colour, fontstyle="italic")
    for fork in (-_FORKS, _FORKS):
        ax.plot(*_coordinates(fork, 1), "v", color=DEACTIVATES, markersize=11, mec="white")
    _label(ax, "fork\n(RIDA)", _FORKS, color=DEACTIVATES)
    ax.plot(0, -1, "|", color="black", markersize=12, markeredgewidth=2)
    _label(ax, "terminus", 1.0)
    arrow = {"arrowstyle": "-", "color": TITRATES, "shrinkB": 4}
    site = _coordinates(sites[3], 1)
    ax.annotate("titration sites", site, (0, -0.2), color=TITRATES, ha="center", arrowprops=arrow)
    ax.set(xlim=(-1.7, 1.6), ylim=(-1.4, 1.55))


def _label(ax: Axes, text: str, position: float, **style: Any) -> None:
    x, y = _coordinates(position, 1)
    side = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
    outwards = 13 * np.array([x, y]) / np.hypot(x, y)
    ax.annotate(text, (x, y), outwards, textcoords="offset points", ha=side, va="center", **style)


def _reactions(ax: Axes) -> None:
    def box(place: Coordinates, text: str, colour: str = "black") -> Any:
        frame = {"boxstyle": "round,pad=0.55", "facecolor": "white", "edgecolor": colour}
        return ax.text(*place, text, ha="center", va="center", color=colour, bbox=frame)

    def arrow(start: Any, end: Any, colour: str, bend: float = 0, head: str = "-|>") -> None:
        line = {"arrowstyle": head, "color": colour, "linewidth": 1.6, "mutation_scale": 14}
        ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        style = line | ends | {"connectionstyle": f"arc3,rad={bend}", "shrinkA": 3, "shrinkB": 3}
        ax.annotate("", end.get_position(), start.get_position(), arrowprops=style)

    def caption(x: float, y: float, text: str, colour: str = "black", ha: str = "center") -> None:
        ax.text(x, y, text, color=colour, ha=ha, va="center", fontsize=9.5)

    atp, adp = box((5.3, 3.5), "ATP-DnaA\nactive"), box((0.9, 3.5), "ADP-DnaA\ninactive")
    gene, origin = box((5.3, 6.3), "$dnaA$ gene"), box((9.0, 3.5), "$oriC$\nfires")
    sites = box((3.1, 0.45), "titration sites hold both forms", TITRATES)
    arrow(adp, atp, ACTIVATES, -0.35)
    caption(2.9, 4.65, "lipids, $DARS1$, $DARS2$", ACTIVATES)
    arrow(atp, adp, DEACTIVATES, -0.35)
    caption(3.1, 2.35, "$datA$, RIDA", DEACTIVATES)
    arrow(gene, atp, "black")
    caption(5.5, 5.15, "synthesis: repressed by free DnaA,\nand by SeqA after a firing", ha="left")
    arrow(atp, origin, "black")
    caption(7.4, 2.65, "free ATP-DnaA\npasses a\nthreshold")
    for form in (atp, adp):
        arrow(form, sites, TITRATES, 0.25 if form is adp else -0.25, "<|-|>")
    ax.set(xlim=(-0.2, 10.2), ylim=(-0.1, 6.8))
