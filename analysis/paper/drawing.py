"""Lay out the page of a figure, and draw its panels of curves and its adder plots."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from gillespie_cc.plots.canvas import new_figure
from gillespie_cc.plots.panels import dependence
from gillespie_cc.plots.style import GREY, Series, show_message

from . import failures, palette
from .measures import Measure, adder_slope
from .simulations import EXACT, MEAN_FIELD, METHOD_NAMES, PaperPoint, Simulations
from .values import UncertainValue

PAGE_WIDTH = 7.2  # inches: a journal's two columns, so that the text prints at its stated size
TITLE_WIDTH = 88  # the number of characters of a title that fit across the page
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
GROWTH_RATE = "growth rate λ (1/h)"
V_STAR = "v* (µm³)"
CV = "CV of v*"
AMPLITUDE = "amplitude Δf of ATP fraction"
FRACTION = "ATP fraction f"
_CHARACTERS_PER_INCH = 16  # in a legend
_MARKERS = "os^Dv"


def new_page(
    name: str, heights: Sequence[float], width: float = PAGE_WIDTH
) -> tuple[Figure, list[Any]]:
    """Return a figure and its subfigures, which are stacked vertically. Sizes are in inches."""
    figure = new_figure(width, sum(heights) + 0.3)
    figure.suptitle(name, x=0.005, ha="left", fontweight="bold")
    return figure, list(figure.subfigures(len(heights), 1, False, height_ratios=heights).flat)


def title(ax: Axes, text: str) -> None:
    """Set a panel's title. A leading capital that is followed by two spaces is set in bold."""
    letter, gap, rest = text.partition("  ")
    if len(letter) == 1 and letter.isupper():
        text = rf"$\mathbf{{{letter}}}${gap}{rest}"
    ax.set_title(text, loc="left", pad=6 + failures.height(ax), y=1)


def label(ax: Axes, name: str, x: str, y: str, **limits: Any) -> None:
    title(ax, name)
    ax.set(xlabel=x, ylabel=y, **limits)
    legend(ax)


def legend(ax: Axes, handles: Sequence[Any] | None = None, **options: Any) -> None:
    """Put a legend below the panel, where it hides no data."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    parent: Any = ax.figure
    columns = max(
        1, _legend_width(ax) // (5 + max(len(str(handle.get_label())) for handle in handles))
    )
    below = offset_copy(ax.transAxes, parent.figure, y=-28, units="points")
    style: Any = {"frameon": False, "borderaxespad": 0, "columnspacing": 1, "handlelength": 1.6}
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(handles=handles, **style | place | {"ncols": columns, "labelspacing": 0.3} | options)


def _legend_width(ax: Axes) -> int:
    """Return the number of characters of a legend that fit below the panel."""
    spec: Any = ax.get_subplotspec()
    parent: Any = ax.figure
    return int(_CHARACTERS_PER_INCH * parent.bbox.width / parent.dpi / spec.get_gridspec().ncols)


def shared_legend(subfigure: Any, handles: Sequence[Line2D]) -> None:
    """Put one legend below all panels of a subfigure."""
    available = _CHARACTERS_PER_INCH * subfigure.bbox.width / subfigure.dpi
    fits = sum(len(str(handle.get_label())) + 4 for handle in handles) <= available
    style = {"frameon": False, "columnspacing": 1.2, "handlelength": 1.6, "handletextpad": 0.5}
    subfigure.legend(handles=handles, loc="outside lower center", ncols=9 if fits else 2, **style)


def growth_rate(point: PaperPoint) -> float:
    return point.config.growth_rate


def curves(
    ax: Axes,
    simulations: Simulations,
    measure: Measure,
    series: Mapping[str, tuple[str, Mapping[str, Any]]],
    x: Callable[[PaperPoint], float] = growth_rate,
) -> list[str]:
    """Draw a mean-field line and exact dots for each series, and return their colours.

    `series` maps each label to a run file and the axis values that select its points.
    """
    models = [simulations.points(file, **axes)[0].config.model for file, axes in series.values()]
    colours = palette.of_series(models)
    for number, (name, (file, axes)) in enumerate(series.items()):
        for runs in simulations.methods:
            points = runs.curve(file, **axes)
            found = [measure(point) for point in points]
            curve(ax, [x(p) for p in points], found, runs.method, name, colours[number], number)
    return colours


def curve(
    ax: Axes,
    x: Sequence[float],
    found: Sequence[UncertainValue],
    method: str,
    name: str,
    colour: str,
    number: int,
) -> None:
    """Draw one curve. A point with failed lineages gets a hollow dot and a mark above the panel."""
    value, low, high, failed = np.array([(v.value, v.low, v.high, v.failed) for v in found]).T
    low, high = (np.where(np.isfinite(end), end, value) for end in (low, high))
    positions, has_failures = np.array(x), failed > 0
    dots: dict[str, Any] = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 3.8}
    if method == MEAN_FIELD:
        ax.plot(positions, value, color=colour)
        ax.fill_between(positions, low, high, color=colour, alpha=0.2, linewidth=0)
        ax.plot([], [], color=colour, label=name, **dots)
    else:
        ax.vlines(positions, low, high, color=colour, linewidth=0.8)
        ax.plot(
            positions[~has_failures], value[~has_failures], ls="", color=colour, mew=0.5, **dots
        )
        ax.plot(
            positions[has_failures],
            value[has_failures],
            ls="",
            color=colour,
            mfc="white",
            mew=0.8,
            **dots,
        )
    if has_failures.any():
        failures.mark(ax, list(positions[has_failures]), method, colour)


def method_legend(subfigure: Any) -> None:
    """Add a legend for the lines, dots and crosses of `curves`."""
    dot: dict[str, Any] = {"marker": "o", "ls": "", "markersize": 3.8}
    styles: dict[str, dict[str, Any]] = {"mean-field": {}, "exact": dot}
    drawn = {line.get_marker() for ax in subfigure.axes for line in ax.lines}
    if failures.MARKERS[EXACT] in drawn:
        styles["exact, survivors only"] = dot | {"mfc": "white"}
    for method, marker in failures.MARKERS.items():
        if marker in drawn:
            styles[f"{METHOD_NAMES[method]} lineages fail"] = dot | {"marker": marker}
    shared_legend(
        subfigure,
        [Line2D([], [], color=GREY, label=name, **style) for name, style in styles.items()],
    )


def series(
    simulations: Simulations, file: str, axis: str, name: str = "{}", **fixed: Any
) -> dict[str, Any]:
    """Return a series for each value of `axis`, labelled by formatting `name` with the value."""
    return {
        name.format(value): (file, {axis: value, **fixed})
        for value in simulations.values(file, axis)
    }


def plot_series(points: Mapping[str, PaperPoint]) -> list[Series]:
    """Convert points to the package's plot series, coloured by method or else by model."""
    colours = palette.of_series([point.config.model for point in points.values()])
    if len({point.method for point in points.values()}) > 1:
        colours = [palette.of_method(point) for point in points.values()]
    return [
        Series(point.result._samples()[0], name, number, colours[number])
        for number, (name, point) in enumerate(points.items())
    ]


def adder(ax: Axes, name: str, points: Mapping[str, PaperPoint], scaled: bool = False) -> None:
    """Plot the added volume against v*. The legend gives the slopes and the failed lineages."""
    handles, drawn = [], plot_series(points)
    if any(point.summary["initiations"] for point in points.values()):
        dependence.adder(ax, drawn, "adder", scaled)
        unit = " / mean v*" if scaled else " (µm³)"
        ax.set(xlabel=f"v*ₙ{unit}", ylabel=f"2v*ₙ₊₁ − v*ₙ{unit}")
    else:
        show_message(ax, "Every lineage failed.")
    for source, point in zip(drawn, points.values(), strict=True):
        slope, found = replace(adder_slope(point), failed=0), []
        if pairs := point.summary["adder_slope_n"]:
            found += [f"slope {slope:.2f}", f"n = {pairs:,}"]
        if point.failed:
            found.append(f"{point.failed} of {len(point.result.lineages)} lineages fail")
        handles.append(source.legend_handle())
        text = ", ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in found)
        handles[-1].set(
            label=textwrap.fill(f"{source.name}: {text}", _legend_width(ax) - 6),
            markersize=4,
            ls="",
        )
    title(ax, name)
    legend(ax, handles, ncols=1, handlelength=0.8)


def adder_legend(subfigure: Any) -> None:
    styles = {"sizer": ":", "adder": "-", "timer": "--"}
    shared_legend(
        subfigure,
        [Line2D([], [], color=GREY, ls=ls, lw=1, label=name) for name, ls in styles.items()],
    )


def both_methods(simulations: Simulations, file: str, **axes: Any) -> dict[str, PaperPoint]:
    """Return the selected point of each method, by the method's name."""
    return {METHOD_NAMES[runs.method]: runs.point(file, **axes) for runs in simulations.methods}
