"""Panels that relate two values: adder plots, correlations, and pairs of reporters."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...stats import pedigree
from ...stats.analyses import homeostasis
from ...stats.analyses.correlations import correlations_of_relatives, lag_correlations
from ...stats.analyses.noise import reporter_levels
from ...stats.definitions import RELATIVES, STEPS
from ...stats.estimates import MIN_FOR_INTERVAL, Estimate, Floats, complete, varies
from ..style import (
    GREY,
    Notes,
    Series,
    axis_label,
    escape_text,
    estimate_note,
    needs_scaling,
    shared_label,
    show_message,
)

MAX_DOTS = 2000
MAX_SCATTERS = 3  # the dots of more sources would hide each other and the binned means
_STEP_AXES = {
    "adder": ("initiation_size", "size added to the next"),
    "division_adder": ("birth_size", "size added to division"),
    "replication_adder": ("initiation_size", "size added to division"),
}
_IDEAL_DASHES = {"sizer": ":", "adder": "-", "timer": "--"}


def adder(ax: Axes, sources: Sequence[Series], name: str, scaled: bool | None) -> Notes | None:
    """Added against starting size. Scaling divides both by one number, which keeps the slope."""
    steps = {source.number: homeostasis.step_of(source.sample, name) for source in sources}
    drawn = [
        (source, homeostasis.unit_of(source.sample, name))
        for source in sources
        if len(steps[source.number].start)
    ]
    if not drawn:
        show_message(ax, f"No cell has both sizes for {STEPS[name]}.")
        return None
    start, added = _STEP_AXES[name]
    scaled, with_dots = needs_scaling(start, drawn, scaled), len(drawn) <= MAX_SCATTERS
    shown, corners = [], []
    for source, _ in drawn:
        step = steps[source.number]
        if scaled:
            size = step.start.mean()
            step = step._replace(start=step.start / size, added=step.added / size)
        x, means = _binned(step)
        _error_bars(ax, source, x, means, joined=not with_dots)
        shown.append(step)
        if with_dots:
            _scatter(ax, source, step.start, step.added, faint=len(drawn) > 1)
            corners.append(_limits(step.start, step.added))
        else:
            ends = np.array(means, float)[:, :3]
            corners.append(_limits(x.repeat(3)[np.isfinite(ends.flat)], ends[np.isfinite(ends)]))
    _ideal_lines(ax, shown)
    low, high = np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1))
    ax.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel=shared_label(start, drawn, scaled),
        ylabel="added size / mean starting size" if scaled else axis_label(added, drawn[0][1]),
    )
    return {
        source.number: estimate_note("slope", steps[source.number].slope()) for source, _ in drawn
    }


def _binned(step: homeostasis.Step) -> tuple[Floats, list[Estimate]]:
    bins = homeostasis.binned_means(step)
    if bins.empty:
        return np.array([step.start.mean()]), [Estimate(step.added.mean(), n=len(step.start))]
    return bins["size"].to_numpy(), [Estimate(*row) for row in bins.drop(columns="size").to_numpy()]


def _limits(*columns: Floats) -> Floats:
    """The lower and upper limits of the axes, ignoring a few outliers."""
    low, high = np.quantile(columns, [0.005, 0.995], axis=1)
    margin = 0.15 * (high - low) + (0 if all(map(varies, columns)) else 0.05 * columns[0].mean())
    return np.array([low - margin, high + margin])


def _ideal_lines(ax: Axes, steps: Sequence[homeostasis.Step]) -> None:
    """Draw the sizer, adder and timer: across the panel, or through each source if they differ."""
    centres = np.array([(step.start.mean(), step.added.mean()) for step in steps])
    coincide = np.ptp(centres, axis=0).max() <= min(step.start.std() for step in steps)
    for number, step in enumerate(steps[:1] if coincide else steps):
        for name, slope in step.ideal_slopes().items():
            style: dict[str, Any] = {"label": None if number else name, "color": GREY}
            style |= {"linewidth": 1, "linestyle": _IDEAL_DASHES[name]}
            if coincide:
                ax.axline(centres.mean(axis=0), slope=slope, **style)
            elif name == "adder" or len(steps) <= MAX_SCATTERS:
                (x, y), reach = centres[number], 2.5 * step.start.std() * np.array([-1, 1])
                ax.plot(x + reach, y + slope * reach, gapcolor="white", **style)  # may overlap


def _scatter(ax: Axes, source: Series, x: Floats, y: Floats, faint: bool) -> None:
    # Taking every kth cell could select one phase of a cycle, so a random subset is drawn.
    rows = np.random.default_rng(0).choice(len(x), min(len(x), MAX_DOTS), replace=False)
    alpha = 0.6 if len(x) < 200 else 0.1 if faint else 0.2
    ax.scatter(x[rows], y[rows], 6, source.colour, alpha=alpha, linewidths=0, rasterized=True)


def _error_bars(
    ax: Axes, source: Series, x: Floats, results: Sequence[Estimate], joined: bool
) -> None:
    value, low, high, _ = np.array(results, float).T
    if np.isnan(value).all():
        return
    ax.vlines(x, low, high, color=source.colour, linewidth=1.2, zorder=3)
    line = source.line(lw=1, ls=source.dashes if joined else "none")
    marker: Any = {"markersize": 5.5, "markeredgecolor": "white", "markeredgewidth": 0.6}
    ax.plot(x, value, marker=source.marker, zorder=4, **marker, **line)


def correlation(ax: Axes, sources: Sequence[Series], lags: int) -> Notes | None:
    lag, notes = np.arange(1.0, lags + 1), {}
    for source, offset in zip(sources, _offsets(len(sources)), strict=True):
        results = _with_enough_pairs(lag_correlations(source.sample, lags))
        _error_bars(ax, source, lag + offset, results, joined=True)
        if results[0].value is not None:
            notes[source.number] = estimate_note("lag 1:", results[0])
    if not ax.has_data():
        show_message(ax, "No correlation: there are too few initiations, or they do not vary.")
        return None
    smooth = np.linspace(0.5, lags, 100)
    ax.plot(smooth, 0.5**smooth, color=GREY, linewidth=1, label="adder")
    ax.axhline(0, color=GREY, linewidth=1, linestyle=":", label="sizer")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="lag (initiations)", ylabel="correlation of initiation size")
    return notes


def relatives(ax: Axes, sources: Sequence[Series], quantity: str) -> Notes | None:
    """The correlations of a quantity, for those kinds of relative that some source has."""
    results = [
        correlations_of_relatives(source.sample, quantity, pedigree.relatives(source.sample.parent))
        for source in sources
    ]
    kinds = [kind for kind in RELATIVES if any(by_kind[kind].n for by_kind in results)]
    notes = {}
    for source, by_kind, offset in zip(sources, results, _offsets(len(sources)), strict=True):
        if any(by_kind[kind].n for kind in kinds):
            shown = _with_enough_pairs(by_kind[kind] for kind in kinds)
            _error_bars(ax, source, np.arange(len(kinds)) + offset, shown, joined=False)
            pairs = "; ".join(f"{by_kind[kind].n:,}" for kind in kinds)
            notes[source.number] = f"n = {pairs} pairs"
    if not ax.has_data():
        show_message(ax, "No correlation: there are too few relatives, or they do not vary.")
        return None
    ax.axhline(0, color=GREY, linewidth=0.6)
    labels = [RELATIVES[kind].replace("-", "–") for kind in kinds]
    ax.set_xticks(range(len(kinds)), labels, fontsize=9)
    name = axis_label(quantity, "", sources[0].sample)
    ax.set(xlim=(-0.5, len(kinds) - 0.5), ylabel=textwrap.fill(f"correlation of {name}", 32))
    return notes


def _with_enough_pairs(correlations: Iterable[Estimate]) -> list[Estimate]:
    """Blank out correlations of very few pairs, which have no interval and would look precise."""
    return [r if r.n >= MIN_FOR_INTERVAL else Estimate() for r in correlations]


def _offsets(count: int) -> Floats:
    """Horizontal offsets of the sources, so that their intervals do not hide each other."""
    return (np.arange(count) - (count - 1) / 2) * min(0.08, 0.4 / count)


def reporters(ax: Axes, sources: Sequence[Series], names: tuple[str, str]) -> Notes | None:
    """Extrinsic noise spreads the cells along the diagonal, and intrinsic noise across it."""
    notes = {}
    for source in sources:
        first, second, blocks, _ = reporter_levels(source.sample, names)
        _, x, y = complete(blocks, first, second)
        if len(x) and x.mean() > 0 and y.mean() > 0:
            _scatter(ax, source, x / x.mean(), y / y.mean(), faint=False)
            ax.plot([], [], "o", color=source.colour, label=source.label)
            notes[source.number] = f"n = {len(x):,}"
    if not ax.collections:
        show_message(ax, "No cell has both reporters.")
        return None
    ax.axline((1, 1), slope=1, color=GREY, linewidth=1, label="extrinsic noise alone")
    ax.set(xlabel=escape_text(f"{names[0]} / mean"), ylabel=escape_text(f"{names[1]} / mean"))
    ax.set_aspect("equal", adjustable="datalim")
    return notes
