"""How one thing depends on another: adder plots, correlations, and pairs of reporters."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..stats import homeostasis
from ..stats.correlations import family_correlations, lag_correlations
from ..stats.estimates import FEWEST_FOR_INTERVAL, Estimate, Floats, complete, varies
from ..stats.family import relatives as pairs_of
from ..stats.noise import reporter_levels
from .style import GREY, Series, axis_label, literal, say, shared_label

MOST_DOTS = 2000
MOST_CLOUDS = 3  # more would hide each other, and the binned means
_STEP_AXES = {
    "adder": ("initiation_size", "size added to the next"),
    "division_adder": ("birth_size", "size added to division"),
    "replication_adder": ("initiation_size", "size added to division"),
}
_IDEAL_DASHES = {"sizer": ":", "adder": "-", "timer": "--"}


def adder(ax: Axes, sources: Sequence[Series], name: str, scaled: bool) -> None:
    """Both axes are divided by the mean starting size, so scaling leaves every slope alone."""
    units: list[str] = []
    centres: list[float] = []
    corners = []
    for source in sources:
        step = homeostasis.step_of(source.sample, name)
        if not len(step.start):
            continue
        units.append(homeostasis.unit_of(source.sample, name))
        if scaled:
            step = step._replace(
                start=step.start / step.start.mean(), added=step.added / step.start.mean()
            )
        if len(sources) <= MOST_CLOUDS:
            _dots(ax, source, step.start, step.added, faint=len(sources) > 1)
        bins = homeostasis.binned_means(step)
        if bins.empty:
            x, means = [step.start.mean()], [Estimate(step.added.mean(), n=len(step.start))]
        else:
            x = bins["size"].tolist()
            means = [Estimate(*row) for row in bins.drop(columns="size").to_numpy()]
        _points(ax, source, np.array(x), means, joined=False)
        corners += [_range(step.start, step.added)]
        # Sources that add about the same share the ideal lines.
        if all(abs(step.added.mean() - other) > 0.3 * step.start.mean() for other in centres):
            _ideal_lines(ax, step, labelled=not centres)
            centres.append(step.added.mean())
    if not units:
        return say(ax, f"No cell has both sizes for {homeostasis.STEPS[name]}.")
    low, high = np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1))
    start, added = _STEP_AXES[name]
    ax.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel=shared_label(start, units, scaled),
        ylabel="added size / mean starting size" if scaled else axis_label(added, units[0]),
    )
    return None


def _range(*columns: Floats) -> Floats:
    """The corners of a view that a few stray points do not squash."""
    low, high = np.quantile(columns, [0.005, 0.995], axis=1)
    margin = 0.15 * (high - low) + (0 if all(map(varies, columns)) else 0.05 * columns[0].mean())
    return np.array([low - margin, high + margin])


def _ideal_lines(ax: Axes, step: homeostasis.Step, labelled: bool) -> None:
    centre = step.start.mean(), step.added.mean()
    for name, slope in step.ideal_slopes().items():
        label, dashes = name if labelled else None, _IDEAL_DASHES[name]
        ax.axline(centre, slope=slope, label=label, color=GREY, linewidth=1, linestyle=dashes)


def _dots(ax: Axes, source: Series, x: Floats, y: Floats, faint: bool) -> None:
    # A fixed stride could fall in step with the generations; a fixed seed cannot.
    rows = np.random.default_rng(0).choice(len(x), min(len(x), MOST_DOTS), replace=False)
    alpha = 0.6 if len(x) < 200 else 0.1 if faint else 0.2
    ax.scatter(x[rows], y[rows], 6, source.colour, alpha=alpha, linewidths=0, rasterized=True)


def _points(ax: Axes, source: Series, x: Floats, found: Sequence[Estimate], joined: bool) -> None:
    value, low, high, _ = np.array(found, float).T
    if np.isnan(value).all():
        return
    ax.vlines(x, low, high, color=source.colour, linewidth=1.2, zorder=3)
    ax.plot(
        x,
        value,
        color=source.colour,
        marker=source.marker,
        markersize=5.5,
        markeredgecolor="white",
        markeredgewidth=0.6,
        linestyle=source.dashes if joined else "none",
        linewidth=1,
        label=source.label,
        zorder=4,
    )


def correlation(ax: Axes, sources: Sequence[Series], lags: int) -> None:
    lag = np.arange(1.0, lags + 1)
    for source, shift in zip(sources, _shifts(len(sources)), strict=True):
        _points(ax, source, lag + shift, _sound(lag_correlations(source.sample, lags)), joined=True)
    if not ax.has_data():
        return say(ax, "No correlation: there are too few initiations, or they do not vary.")
    smooth = np.linspace(0.5, lags, 100)
    ax.plot(smooth, 0.5**smooth, color=GREY, linewidth=1, label="adder")
    ax.axhline(0, color=GREY, linewidth=1, linestyle=":", label="sizer")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="lag (initiations)", ylabel="correlation of initiation size")
    return None


def relatives(ax: Axes, sources: Sequence[Series], quantity: str) -> None:
    for source, shift in zip(sources, _shifts(len(sources)), strict=True):
        found = family_correlations(source.sample, quantity, pairs_of(source.sample.parent))
        _points(ax, source, np.arange(3.0) + shift, _sound(found.values()), joined=False)
    if not ax.has_data():
        return say(ax, "No correlation: there are too few relatives, or they do not vary.")
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set_xticks(range(3), ["mother–daughter", "sisters", "cousins"])
    ax.set(xlim=(-0.5, 2.5), ylabel=f"correlation of {axis_label(quantity)}")
    return None


def _sound(correlations: Iterable[Estimate]) -> list[Estimate]:
    """Without those of so few pairs that they have no interval, and would look the surest."""
    return [one if one.n >= FEWEST_FOR_INTERVAL else Estimate() for one in correlations]


def _shifts(count: int) -> Floats:
    """Sideways, so that intervals do not hide each other."""
    return (np.arange(count) - (count - 1) / 2) * min(0.08, 0.4 / count)


def reporters(ax: Axes, sources: Sequence[Series], names: tuple[str, str]) -> None:
    """Extrinsic noise spreads the cells along the diagonal, and intrinsic noise across it."""
    for source in sources:
        first, second, blocks, _ = reporter_levels(source.sample, names)
        _, x, y = complete(blocks, first, second)
        if len(x) and x.mean() > 0 and y.mean() > 0:
            _dots(ax, source, x / x.mean(), y / y.mean(), faint=False)
            ax.plot([], [], "o", color=source.colour, label=source.label)
    if not ax.collections:
        return say(ax, "No cell has both reporters.")
    ax.axline((1, 1), slope=1, color=GREY, linewidth=1, label="extrinsic noise alone")
    ax.set(xlabel=literal(f"{names[0]} / mean"), ylabel=literal(f"{names[1]} / mean"))
    ax.set_aspect("equal", adjustable="datalim")
    return None
