"""Histograms: of any quantity of the cells, and of a culture's ages, sizes and origins."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...stats.analyses.population import run_out, sampled_columns
from ...stats.estimates import Floats, varies
from ..style import (
    GREY,
    Notes,
    Series,
    axis_label,
    escape_text,
    needs_scaling,
    shared_label,
    show_message,
)

MIN_BINS, MAX_BINS = 12, 100


def distribution(
    ax: Axes, sources: Sequence[Series], quantity: str, scaled: bool | None
) -> Notes | None:
    samples = [source.sample for source in sources]
    values = [
        sample.initiations.size if quantity == "initiation_size" else sample.values(quantity)
        for sample in samples
    ]
    units = [sample.unit(quantity) for sample in samples]
    return _histograms(ax, sources, values, quantity, units, scaled)


def sizes(ax: Axes, sources: Sequence[Series], scaled: bool | None) -> Notes | None:
    values = [sampled_columns(source.sample, ["volume"])[1][0] for source in sources]
    units = [source.sample.unit("birth_size") for source in sources]
    return _histograms(ax, sources, values, "volume of living cells", units, scaled)


def ages(ax: Axes, sources: Sequence[Series], scaled: bool | None) -> Notes | None:
    values = [sampled_columns(source.sample, ["age"])[1][0] for source in sources]
    notes = _histograms(ax, sources, values, "age of living cells", ["h"] * len(sources), scaled)
    run = sources[0].sample.run
    if len(sources) == 1 and len(values[0]) and run and not (run.config.cell.shifts or scaled):
        # The age distribution of an exponentially growing culture (Powell 1956).
        rate = run.config.growth_rate
        age = np.linspace(0, np.log(2) / rate, 50)
        density = 2 * rate * np.exp(-rate * age)
        curve = np.append(age, age[-1]), np.append(density, 0)
        ax.plot(*curve, "--", color=GREY, linewidth=1, label="identical cells")
    return notes


def origins(ax: Axes, sources: Sequence[Series]) -> Notes | None:
    """The origins per cell, as flow cytometry shows them after a replication run-out."""
    width, notes = 0.8 / len(sources), {}
    for position, source in enumerate(sources):
        blocks, (counts,) = sampled_columns(source.sample, ["origins"])
        if shares := run_out(counts, blocks):
            x = np.array(list(shares)) + (position + 0.5) * width - 0.4
            value, low, high, _ = np.array(list(shares.values()), float).T
            ax.bar(x, value, width, color=source.colour, label=source.label)
            ax.vlines(x, low, high, color="black", linewidth=1)
            notes[source.number] = f"n = {len(counts):,}"
    if not ax.has_data():
        show_message(ax, "No living cell was recorded.")
        return None
    ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    ax.set(xlabel="origins per cell (run-out)", ylabel="share of living cells")
    ax.set_xlim(left=0.3)
    return notes


def _histograms(
    ax: Axes,
    sources: Sequence[Series],
    columns: Sequence[Floats],
    quantity: str,
    units: Sequence[str],
    scaled: bool | None,
) -> Notes | None:
    known = [column[np.isfinite(column)] for column in columns]
    rows = [row for row, values in enumerate(known) if len(values)]
    drawn = [(sources[row], units[row]) for row in rows]
    scaled, notes = bool(drawn) and needs_scaling(quantity, drawn, scaled), {}
    for row, (source, unit) in zip(rows, drawn, strict=True):
        values = known[row]
        if scaled and values.mean() <= 0:
            continue
        notes[source.number] = _moments_note(values, unit if scaled else "")
        values = values / values.mean() if scaled else values
        if not varies(values):
            ax.axvline(values.mean(), color=source.colour, label=source.label)
            ax.update_datalim([(0.9 * values.mean(), 0), (1.1 * values.mean(), 1)])
            ax.autoscale_view()
            continue
        # Measured sizes cluster at whole pixels, and narrow bins would show those as peaks.
        coarseness = 2.0 if source.sample.run is None else 1.0
        if source.sample.blocks.method == "none":
            coarseness = 0  # a limit cycle visits a few exact values
        density, edges = np.histogram(values, _bin_edges(values, coarseness), density=True)
        if len(sources) <= 2:
            ax.stairs(density, edges, color=source.colour, fill=True, alpha=0.15, linewidth=0)
        ax.stairs(density, edges, **source.line(lw=1.4))
    if not notes:
        show_message(ax, f"No cell has a value of {axis_label(quantity)}.")
        return None
    if not scaled and all((known[row] % 1 == 0).all() for row in rows):
        ax.xaxis.set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )
    ax.set(xlabel=shared_label(quantity, drawn, scaled), ylabel="probability density")
    ax.set_ylim(bottom=0)
    return notes


def _moments_note(values: Floats, unit: str) -> str:
    mean = format(values.mean(), ",.0f" if abs(values.mean()) >= 99.5 else "z#.3g")
    parts = [escape_text(f"mean {mean} {unit}".rstrip())]
    if varies(values) and values.min() >= 0:
        parts.append(f"CV {values.std(ddof=1) / values.mean():#.2g}")
    return ", ".join([*parts, f"n = {len(values):,}"])


def _bin_edges(values: Floats, coarseness: float) -> Floats:
    """Bins by the rule of Freedman and Diaconis (1981), aligned to any grid of the values."""
    low, lower, upper, high = np.quantile(values, [0, 0.25, 0.75, 1])
    width = coarseness * 2 * (upper - lower) / len(values) ** (1 / 3)
    width = np.clip(width, (high - low) / MAX_BINS, (high - low) / MIN_BINS)
    levels = np.unique(values)
    if (levels % 1 == 0).all() or (coarseness and len(levels) < len(values) / 5):
        step = float(np.median(np.diff(levels)))
        width, low = step * np.ceil(width / step), low - step / 2
    return low + width * np.arange(int((high - low) / width) + 2)
