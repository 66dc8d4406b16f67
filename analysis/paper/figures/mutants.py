"""What changes the full model's v*: Figs. S15-S17."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.plots.style import COLOURS, GREY

from .. import drawing as draw
from .. import measures
from ..lab import METHOD_NAMES, Lab, Point
from ..published import MEASURED_RATIOS, PUBLISHED_RATIOS
from .precision import COMBINED


def figure_s15(lab: Lab) -> Figure:
    title = "Fig. S15. Which mechanism sets v* in the full model"
    figure, (top, bottom) = draw.sheet(title, [3.8, 5.2], 12)
    sites = attrgetter("config.titration.sites")
    for ax, letter, minutes in zip(top.subplots(1, 2), "AD", (120, 30), strict=True):
        series = draw.series(lab, "s15", "allocation", "allocation {:g}", minutes=minutes)
        draw.curves(ax, lab, "s15", measures.volume, series, sites)
        draw.label(
            ax, f"{letter}  {minutes} min", "sites per chromosome", draw.V_STAR, ylim=(0, 1.2)
        )
    draw.method_key(top)
    panels = (("B", 100, 120), ("C", 500, 120), ("E", 100, 30), ("F", 500, 30))
    columns = {
        f"{letter}  {count} sites, {minutes} min": (
            "s15_traces",
            {"sites": count, "minutes": minutes},
        )
        for letter, count, minutes in panels
    }
    draw.traces(bottom, lab, columns, COMBINED)
    return figure


def figure_s16(lab: Lab) -> Figure:
    title = "Fig. S16. Mutants of the full model"
    figure, (top, slow, fast, bottom) = draw.sheet(title, [3.6, 3, 3, 3.6], 13)
    ratio_panels(top, lab)
    strains = ("wild type", "ΔdatA", "ΔDARS1 ΔDARS2", "Δhda", "no lipids")
    for band, minutes in ((slow, 120), (fast, 30)):
        columns = {
            f"{letter}  {strain}, {minutes} min": ("s16", {"strain": strain, "minutes": minutes})
            for letter, strain in zip("CDEFG", strains, strict=True)
        }
        draw.traces(band, lab, columns, ("volume", "fraction"))
    position = "position of {} (oriC 0, terminus 1)"
    panels = (
        ("H", "s16h", "switch.lipid", "lipid activation (1/(h µm³))"),
        ("I", "s16i", "loci.dars2", position.format("DARS2")),
        ("J", "s16j", "loci.datA", position.format("datA")),
    )
    for ax, (letter, file, key, name) in zip(bottom.subplots(1, 3), panels, strict=True):
        x = attrgetter(f"config.{key}")
        draw.curves(ax, lab, file, measures.volume, draw.series(lab, file, "minutes", "{} min"), x)
        if letter == "J":
            _spread(ax, lab.methods[0].curve(file, minutes=30), x)
        draw.label(ax, letter, name, draw.V_STAR)
    draw.method_key(bottom)
    return figure


def _spread(ax: Axes, points: list[Point], x: Callable[[Point], float]) -> None:
    """Where the mean-field cycle reinitiates, its v* alternates between these."""
    volumes = [point.result.initiations.volume_per_origin for point in points]
    low, high = [one.min() for one in volumes], [one.max() for one in volumes]
    style: dict[str, Any] = {"color": COLOURS[1], "alpha": 0.15, "linewidth": 0}
    ax.fill_between([x(point) for point in points], low, high, label="30 min, range", **style)


def ratio_panels(band: Any, lab: Lab) -> None:
    strains = list(MEASURED_RATIOS[120])
    rows = np.arange(len(strains))
    axes = band.subplots(1, 2, sharey=True)
    for ax, letter, minutes in zip(axes, "AB", (120, 30), strict=True):
        for runs, shift in zip(lab.methods, (-0.15, 0.15), strict=True):
            ratios = [measures.mutant_ratio(runs, strain, minutes).value for strain in strains]
            colour = draw.METHOD_COLOURS[runs.method]
            ax.plot(ratios, rows + shift, "o", color=colour, label=METHOD_NAMES[runs.method])
        ax.plot(
            PUBLISHED_RATIOS[minutes].values(), rows, "^", color=GREY, mfc="none", label="paper"
        )
        ax.plot(MEASURED_RATIOS[minutes].values(), rows, "s", color="black", label="measured")
        ax.axvline(1, color=GREY, linewidth=0.8)
        ax.set(xlabel="v* / v* of the wild type", xlim=(0.5, 2.9), ylim=(len(rows) - 0.5, -0.5))
        ax.set_yticks(rows, strains)
        ax.set_title(f"{letter}  {minutes} min", loc="left")
    axes[0].legend(frameon=False, loc="upper right")


def figure_s17(lab: Lab) -> Figure:
    figure, (band,) = draw.sheet("Fig. S17. Overexpression of DnaA", [4], 5.5)
    ax = band.subplots()
    for number, minutes in enumerate(lab.values("s17", "minutes")):
        for runs in lab.methods:
            points = runs.curve("s17", minutes=minutes)
            levels = np.array([measures.mean_concentration(point).value for point in points])
            volumes = [measures.volume(point) / measures.volume(points[0]) for point in points]
            draw.curve(ax, list(levels / levels[0]), volumes, runs.method, number, f"{minutes} min")
    level = np.linspace(1, ax.get_xlim()[1])
    ax.plot(level, 1 / level, ":", color="black", linewidth=1, label="inverse proportion")
    draw.label(ax, "", "mean DnaA concentration / wild type's", "v* / wild type's")
    draw.method_key(band)
    return figure
