"""Panels of one lineage against time, by both methods."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from gillespie_cc.plots.style import GREY
from gillespie_cc.schema import Config

from . import drawing, palette
from .lab import METHOD_NAMES, Lab, Point
from .measures import atp_fraction, concentration

DOUBLINGS_SHOWN = 4


class Quantity(NamedTuple):
    label: str
    read: Callable[[pd.DataFrame], pd.Series]
    signal: str = ""  # the initiation signal whose threshold belongs in its panel
    guide: Callable[[pd.DataFrame, Config], pd.Series] | None = None  # a dotted companion


QUANTITIES = {
    "volume": Quantity("volume\n(µm³)", lambda t: t.volume),
    "origins": Quantity("origins", lambda t: t.origins),
    "density": Quantity("origins\nper µm³", lambda t: t.origins / t.volume),
    "dosage": Quantity("origins per\nchromosome", lambda t: t.origins / t.dna),
    "dnaa": Quantity("DnaA\n(molecules)", lambda t: t.atp + t.adp),
    "dnaa_and_sites": Quantity(
        "DnaA; sites\n(dotted)", lambda t: t.atp + t.adp, guide=lambda t, _: t.sites
    ),
    "dnaa_and_threshold": Quantity(
        "DnaA; thresh-\nold (dotted)",
        lambda t: t.atp + t.adp,
        guide=lambda t, config: t.origins * config.initiation.threshold,
    ),
    "concentration": Quantity("all DnaA\n(1/µm³)", concentration),
    "free": Quantity("free DnaA\n(1/µm³)", lambda t: (t.free_atp + t.free_adp) / t.volume),
    "fraction": Quantity("ATP\nfraction f", atp_fraction, "atp_fraction"),
    "free_atp": Quantity("free ATP-\nDnaA (1/µm³)", lambda t: t.free_atp / t.volume, "free_atp"),
}


def traces(
    band: Any,
    lab: Lab,
    columns: Mapping[str, tuple[str, Mapping[str, Any]]],
    quantities: Sequence[str],
    from_start: float | None = None,
    key: bool = True,
) -> None:
    """A column for each title's run file and point, with the first lineage of both methods.

    The last doubling times are shown, or the first `from_start` of them.
    """
    grid = band.subplots(len(quantities), len(columns), sharex="col", squeeze=False)
    colours = {}
    for axes, (title, (file, point_axes)) in zip(grid.T, columns.items(), strict=True):
        for runs in reversed(lab.methods):
            point = runs.one(file, **point_axes)
            colours[point.config.model] = palette.of_model(point.config.model)
            _trace(axes, point, quantities, from_start)
            if (fate := point.result.lineages.fate.iloc[0]) != "completed":
                title += f"\n{METHOD_NAMES[runs.method]}: {fate}"
        width = int(drawing.LETTERS_ACROSS * band.bbox_relative.width / len(columns))
        lines = (
            textwrap.fill(line.replace(" min", "\xa0min"), width) for line in title.splitlines()
        )
        drawing.title(axes[0], "\n".join(lines))
        axes[-1].set_xlabel("time (doublings)")
    for ax, name in zip(grid[:, 0], quantities, strict=True):
        ax.set_ylabel(QUANTITIES[name].label)
    band.align_ylabels(grid[:, 0])
    if key:
        _key(band, colours)


def _key(band: Any, colours: Mapping[str, str]) -> None:
    handles = [Line2D([], [], color=palette.EQUATION, linewidth=0.8, label="mean-field")]
    for model, colour in colours.items():
        name = f"exact, {model}" if len(colours) > 1 else "exact"
        handles.append(Line2D([], [], color=colour, label=name))
    handles.append(Line2D([], [], color=GREY, marker="v", markersize=4, ls="", label="initiation"))
    if any(line.get_linestyle() == "--" for ax in band.axes for line in ax.lines):
        handles.append(Line2D([], [], color=GREY, ls="--", linewidth=0.8, label="threshold"))
    drawing.key(band, handles)


def _trace(axes: Any, point: Point, quantities: Sequence[str], from_start: float | None) -> None:
    result, config, colour = point.result, point.config, palette.of_method(point)
    rows = result.traces[result.cells.lineage.to_numpy()[result.traces.cell.to_numpy()] == 0]
    if rows.empty:
        return
    events = result.initiations[result.initiations.lineage == 0]
    time, fired = rows.time / point.doubling_time, events.time / point.doubling_time
    span = from_start or DOUBLINGS_SHOWN
    start = 0.0 if from_start else max(time.max() - span, 0.0)
    if not from_start and result.lineages.fate.iloc[0] == "completed":
        # Both methods open half a doubling time before an initiation, so that they line up.
        start = fired[fired <= start + 0.5].max() - 0.5
    shown, marked = time.between(start, start + span), fired.between(start, start + span)
    rows, time = rows[shown], time[shown] - start
    width = 0.7 if colour == palette.EQUATION else 1.1
    axes[0].plot(fired[marked] - start, events.volume[marked], "v", color=colour, markersize=4)
    for ax, name in zip(axes, quantities, strict=True):
        quantity = QUANTITIES[name]
        ax.plot(time, quantity.read(rows), color=colour, linewidth=width)
        if quantity.guide:
            ax.plot(time, quantity.guide(rows, config), ":", color=colour, linewidth=1)
        if quantity.signal == config.initiation.signal:
            ax.axhline(config.initiation.threshold, color=GREY, linestyle="--", linewidth=0.8)
        if name == "fraction":
            ax.set_ylim(0, 1)
        if name == "origins":
            ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        if name == "density" and ax.dataLim.y1 > 5 * ax.dataLim.y0:
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=9))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.minorticks_off()
