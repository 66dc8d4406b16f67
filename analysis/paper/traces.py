"""Draw time traces of one lineage, by the mean-field and the exact method."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from gillespie_cc.plots.style import GREY
from gillespie_cc.schema import Config

from . import drawing, palette
from .measures import atp_fraction, concentration
from .simulations import METHOD_NAMES, PaperPoint, Simulations

DOUBLINGS_SHOWN = 4


class TracedQuantity(NamedTuple):
    label: str
    read: Callable[[pd.DataFrame], pd.Series]
    signal: str = ""  # the initiation signal whose threshold belongs in its panel
    second_curve: Callable[[pd.DataFrame, Config], pd.Series] | None = None  # drawn dotted


QUANTITIES = {
    "volume": TracedQuantity("volume\n(µm³)", lambda t: t.volume),
    "origins": TracedQuantity("origins", lambda t: t.origins),
    "density": TracedQuantity("origins\nper µm³", lambda t: t.origins / t.volume),
    "dosage": TracedQuantity("origins per\nchromosome", lambda t: t.origins / t.dna),
    "dnaa": TracedQuantity("DnaA\n(molecules)", lambda t: t.atp + t.adp),
    "dnaa_and_sites": TracedQuantity(
        "DnaA; sites\n(dotted)", lambda t: t.atp + t.adp, second_curve=lambda t, _: t.sites
    ),
    "dnaa_and_threshold": TracedQuantity(
        "DnaA; thresh-\nold (dotted)",
        lambda t: t.atp + t.adp,
        second_curve=lambda t, config: t.origins * config.initiation.threshold,
    ),
    "concentration": TracedQuantity("all DnaA\n(1/µm³)", concentration),
    "free": TracedQuantity("free DnaA\n(1/µm³)", lambda t: (t.free_atp + t.free_adp) / t.volume),
    "fraction": TracedQuantity("ATP\nfraction f", atp_fraction, "atp_fraction"),
    "free_atp": TracedQuantity(
        "free ATP-\nDnaA (1/µm³)", lambda t: t.free_atp / t.volume, "free_atp"
    ),
}


def traces(
    subfigure: Any,
    simulations: Simulations,
    columns: Mapping[str, tuple[str, Mapping[str, Any]]],
    quantities: Sequence[str],
    from_start: float | None = None,
    with_legend: bool = True,
) -> None:
    """A column for each title's run file and point, with the first lineage of both methods.

    The last doubling times are shown, or the first `from_start` of them.
    """
    grid = subfigure.subplots(len(quantities), len(columns), sharex="col", squeeze=False)
    colours = {}
    for axes, (title, (file, point_axes)) in zip(grid.T, columns.items(), strict=True):
        for runs in reversed(simulations.methods):
            point = runs.point(file, **point_axes)
            colours[point.config.model] = palette.of_model(point.config.model)
            _trace(axes, point, quantities, from_start)
            if (fate := point.result.lineages.fate.iloc[0]) != "completed":
                title += f"\n{METHOD_NAMES[runs.method]}: {fate}"
        width = int(drawing.TITLE_WIDTH * subfigure.bbox_relative.width / len(columns))
        lines = (
            textwrap.fill(line.replace(" min", "\xa0min"), width) for line in title.splitlines()
        )
        drawing.title(axes[0], "\n".join(lines))
        axes[-1].set_xlabel("time (doublings)")
    for ax, name in zip(grid[:, 0], quantities, strict=True):
        ax.set_ylabel(QUANTITIES[name].label)
    subfigure.align_ylabels(grid[:, 0])
    if with_legend:
        _legend(subfigure, colours)


def _legend(subfigure: Any, colours: Mapping[str, str]) -> None:
    handles = [Line2D([], [], color=palette.EQUATION, linewidth=0.8, label="mean-field")]
    for model, colour in colours.items():
        name = f"exact, {model}" if len(colours) > 1 else "exact"
        handles.append(Line2D([], [], color=colour, label=name))
    handles.append(Line2D([], [], color=GREY, marker="v", markersize=4, ls="", label="initiation"))
    if any(line.get_linestyle() == "--" for ax in subfigure.axes for line in ax.lines):
        handles.append(Line2D([], [], color=GREY, ls="--", linewidth=0.8, label="threshold"))
    drawing.shared_legend(subfigure, handles)


def _trace(
    axes: Any, point: PaperPoint, quantities: Sequence[str], from_start: float | None
) -> None:
    result, config, colour = point.result, point.config, palette.of_method(point)
    rows = result.traces[result.cells.lineage.to_numpy()[result.traces.cell.to_numpy()] == 0]
    if rows.empty:
        return
    events = result.initiations[result.initiations.lineage == 0]
    time, fired = rows.time / point.doubling_time, events.time / point.doubling_time
    span = from_start or DOUBLINGS_SHOWN
    start = 0.0 if from_start else max(time.max() - span, 0.0)
    if not from_start and result.lineages.fate.iloc[0] == "completed":
        # Both traces start half a doubling time before an initiation, so that they line up.
        start = fired[fired <= start + 0.5].max() - 0.5
    shown, marked = time.between(start, start + span), fired.between(start, start + span)
    rows, time = rows[shown], time[shown] - start
    width = 0.7 if colour == palette.EQUATION else 1.1
    axes[0].plot(fired[marked] - start, events.volume[marked], "v", color=colour, markersize=4)
    for ax, name in zip(axes, quantities, strict=True):
        quantity = QUANTITIES[name]
        ax.plot(time, quantity.read(rows), color=colour, linewidth=width)
        if quantity.second_curve:
            ax.plot(time, quantity.second_curve(rows, config), ":", color=colour, linewidth=1)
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
