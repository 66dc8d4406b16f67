"""What changes the full model's v*: Figs. S15-S17."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.plots.style import GREY

from .. import drawing as draw
from .. import measures, palette
from ..published import MEASURED_RATIOS, PUBLISHED_RATIOS
from ..simulations import METHOD_NAMES, PaperPoint, Simulations
from ..traces import traces
from .precision import COMBINED


def figure_s15(simulations: Simulations) -> Figure:
    title = "Fig. S15. Which mechanism sets v* in the full model"
    figure, (top, bottom) = draw.new_page(title, [3.5, 4.3])
    sites = attrgetter("config.titration.sites")
    for ax, letter, minutes in zip(top.subplots(1, 2), "AD", (120, 30), strict=True):
        series = draw.series(simulations, "s15", "allocation", "allocation {:g}", minutes=minutes)
        draw.curves(ax, simulations, measures.volume, series, sites)
        draw.label(ax, f"{letter}  {minutes} min", "sites per chromosome", draw.V_STAR)
    draw.method_legend(top)
    panels = (("B", 100, 120), ("C", 500, 120), ("E", 100, 30), ("F", 500, 30))
    columns = {
        f"{letter}  {count} sites, {minutes} min": (
            "s15_traces",
            {"sites": count, "minutes": minutes},
        )
        for letter, count, minutes in panels
    }
    traces(bottom, simulations, columns, COMBINED)
    return figure


def figure_s16(simulations: Simulations) -> Figure:
    title = "Fig. S16. Mutants of the full model"
    figure, (top, slow, fast, bottom) = draw.new_page(title, [2.8, 2.2, 2.4, 3.1])
    ratio_panels(top, simulations)
    strains = ("wild type", "ΔdatA", "ΔDARS1 ΔDARS2", "Δhda", "no lipids")
    for subfigure, minutes in ((slow, 120), (fast, 30)):
        columns = {
            f"{letter}  {strain}\n{minutes} min": ("s16", {"strain": strain, "minutes": minutes})
            for letter, strain in zip("CDEFG", strains, strict=True)
        }
        traces(
            subfigure, simulations, columns, ("volume", "fraction"), with_legend=subfigure is fast
        )
    position = "{} (oriC 0, terminus 1)"
    panels = (
        ("H", "s16h", "switch.lipid", "lipids (1/(h µm³))"),
        ("I", "s16i", "loci.dars2", position.format("DARS2")),
        ("J", "s16j", "loci.datA", position.format("datA")),
    )
    for ax, (letter, file, key, name) in zip(bottom.subplots(1, 3), panels, strict=True):
        x = attrgetter(f"config.{key}")
        series = draw.series(simulations, file, "minutes", "{} min")
        colours = dict(
            zip(series, draw.curves(ax, simulations, measures.volume, series, x), strict=True)
        )
        if letter == "J":
            _shade_range(ax, simulations.methods[0].curve(file, minutes=30), x, colours["30 min"])
        draw.label(ax, letter, name, draw.V_STAR)
    draw.method_legend(bottom)
    return figure


def _shade_range(
    ax: Axes, points: list[PaperPoint], x: Callable[[PaperPoint], float], colour: str
) -> None:
    """Shade the range of v*, which is wide where the mean-field cycle reinitiates."""
    volumes = [point.result.initiations.volume_per_origin for point in points]
    low, high = [values.min() for values in volumes], [values.max() for values in volumes]
    style: dict[str, Any] = {"color": colour, "alpha": 0.15, "linewidth": 0}
    ax.fill_between([x(point) for point in points], low, high, label="30 min, range", **style)


def ratio_panels(subfigure: Any, simulations: Simulations) -> None:
    strains = list(MEASURED_RATIOS[120])
    rows = np.arange(len(strains))
    axes = subfigure.subplots(1, 2, sharey=True)
    for ax, letter, minutes in zip(axes, "AB", (120, 30), strict=True):
        for runs, shift in zip(simulations.methods, (-0.15, 0.15), strict=True):
            ratios = [measures.mutant_ratio(runs, strain, minutes) for strain in strains]
            value, low, high = np.array(
                [(ratio.value, ratio.low, ratio.high) for ratio in ratios]
            ).T
            colour = palette.of_method(runs.point("s16", strain="wild type", minutes=minutes))
            ax.hlines(rows + shift, low, high, color=colour)
            ax.plot(value, rows + shift, "o", ms=4, color=colour, label=METHOD_NAMES[runs.method])
        ax.plot(PUBLISHED_RATIOS[minutes].values(), rows, "^", color=GREY, ms=4, label="paper")
        ax.plot(MEASURED_RATIOS[minutes].values(), rows, "*", color=GREY, ms=7, label="measured")
        ax.axvline(1, color=GREY, linewidth=0.8)
        ax.set(xlabel="v* / v* of the wild type", xlim=(0.5, 2.9), ylim=(len(rows) - 0.5, -0.5))
        ax.set_yticks(rows, strains)
        draw.title(ax, f"{letter}  {minutes} min")
    draw.shared_legend(subfigure, axes[0].get_legend_handles_labels()[0])


def figure_s17(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S17. Overexpression of DnaA", [3.5], 4.5)
    ax = subfigure.subplots()
    times = simulations.values("s17", "minutes")
    colours = palette.of_series(["full"] * len(times))
    for number, minutes in enumerate(times):
        for runs in simulations.methods:
            points = runs.curve("s17", minutes=minutes)
            levels = np.array([measures.mean_concentration(point).value for point in points])
            volumes = [measures.volume(point) / measures.volume(points[0]) for point in points]
            style = f"{minutes} min", colours[number], number
            draw.curve(ax, list(levels / levels[0]), volumes, runs.method, *style)
    level = np.linspace(1, ax.get_xlim()[1])
    ax.plot(level, 1 / level, ":", color="black", linewidth=1, label="inverse proportion")
    draw.label(ax, "", "mean DnaA concentration / wild type's", "v* / wild type's")
    draw.method_legend(subfigure)
    return figure
