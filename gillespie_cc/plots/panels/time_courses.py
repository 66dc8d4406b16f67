"""Panels of a mean over many cells, against time or through the cell cycle, with its interval."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from ...stats.analyses.time_courses import SPREAD, AgeBins, time_course
from ..style import GREY, Notes, Series, show_message
from .timeline import check_traced, mark_changes, trace_label

CYCLE_BINS = 20
MAX_SPREADS = 3  # the bands of more sources would hide each other
_SPREAD_LABEL = f"{SPREAD[1] - SPREAD[0]:.0%} of cells"


def over_time(ax: Axes, sources: Sequence[Series], quantity: str) -> None:
    runs = [check_traced(source.sample.run, quantity) for source in sources]
    for source in sources:
        _draw_mean(ax, source, time_course(source.sample, quantity), len(sources))
    if not ax.has_data():
        return show_message(ax, "No cell is left to follow.")
    ax.margins(x=0)
    ax.set(xlabel="time (h)", ylabel=trace_label(runs, quantity))
    mark_changes(ax, runs)
    return None


def over_cycle(ax: Axes, sources: Sequence[Series], quantity: str) -> Notes | None:
    notes = {}
    for source in sources:
        table = AgeBins(source.sample, CYCLE_BINS).course(quantity)
        table = table.rename(columns={"mean_low": "low", "mean_high": "high"})
        _draw_mean(ax, source, table, len(sources))
        if len(table):
            notes[source.number] = f"n = {table['n'].sum():,} samples in time"
    if not notes:
        show_message(ax, "No cell was followed from birth to division.")
        return None
    label = trace_label([source.sample.run for source in sources if source.sample.run], quantity)
    ax.set(xlim=(0, 1), xlabel="age / generation time", ylabel=label.replace("\n", " "))
    return notes


def _draw_mean(ax: Axes, source: Series, table: pd.DataFrame, source_count: int) -> None:
    if table.empty:
        return
    x = table.iloc[:, 0]
    bands = [("low", "high", 0.4, "mean, 95% interval")]
    if "lowest" in table and source_count <= MAX_SPREADS:
        bands.append(("lowest", "highest", 0.13, _SPREAD_LABEL))
    for low, high, alpha, label in bands:
        if (table[high] > table[low]).any():
            ends = table[low], table[high]
            ax.fill_between(x, *ends, color=source.colour, alpha=alpha, linewidth=0)
            if label not in ax.get_legend_handles_labels()[1]:
                shade = source.colour if source_count == 1 else GREY
                ax.fill_between([], [], color=shade, alpha=alpha, linewidth=0, label=label)
    ax.plot(x, table["mean"], marker="." if len(table) < 12 else "", **source.line(lw=1.3))
