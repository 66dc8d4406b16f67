"""A noise budget: bars at one setting, and stacked bars along a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...errors import InputError
from ...plots.canvas import new_figure
from ...plots.style import COLOURS, despine, escape_text, label_panels, show_message
from ..sweep.axes import SweptAxis, grouped, varying_axes
from ..sweep.table import Row
from .parts import REMAINDER, SUM, TOLERATED_REMAINDER
from .report import variance_exponent
from .sources import BASELINE, PART, TOTAL

_MAX_GROUPS = 24
_FIXED_COLOURS = {BASELINE: "#999999", SUM: "#555555", REMAINDER: "white", TOTAL: "#222222"}
_MOLECULAR = ("synthesis", "switch", "partition")
_HATCHES = ("", "..", "xx")
_SURVIVORS = "* lineages failed: survivors only"


def draw_budget(names: Sequence[str], points: Sequence[Sequence[Row]]) -> Figure:
    rows = [row for point in points for row in point]
    styles = _styles(rows)
    if len(points) == 1:
        figure = new_figure(6.4, 1.6 + 0.34 * len(rows))
        _draw_bars(figure.add_subplot(), rows, styles)
        figure.suptitle(escape_text(rows[0]["condition"]), x=0.01, ha="left", fontweight="bold")
    else:
        figure = _sweep_figure(varying_axes(names, rows), rows, styles)
    if any(row["failed_lineages"] for row in rows):
        figure.text(0.99, 0.99, _SURVIVORS, ha="right", va="top", fontsize="small")
    return figure


def check_drawable(names: Sequence[str], rows: Sequence[Row]) -> None:
    groups = len(grouped(rows, varying_axes(names, rows)[:-1]))
    if groups > _MAX_GROUPS:
        raise InputError(
            f"the budget's figure would have {groups} rows of panels, and the limit is "
            f"{_MAX_GROUPS}; sweep fewer values, or draw from its table."
        )


def _styles(rows: Sequence[Row]) -> dict[str, dict[str, Any]]:
    """The style of each part's bars. Molecular sources have the same colours in all figures."""
    parts = dict.fromkeys([*_MOLECULAR, *(row[PART] for row in rows)])
    sources, palette = [part for part in parts if part not in _FIXED_COLOURS], COLOURS[:-1]
    styles = {
        part: {"facecolor": palette[n % len(palette)], "hatch": _HATCHES[n // len(palette) % 3]}
        for n, part in enumerate(sources)
    }
    styles |= {part: {"facecolor": colour, "hatch": ""} for part, colour in _FIXED_COLOURS.items()}
    styles[REMAINDER]["hatch"] = "////"
    return {
        part: style | {"edgecolor": "#444444", "linewidth": 0.5} for part, style in styles.items()
    }


def _values_and_intervals(rows: Sequence[Row], key: str, factor: float) -> list[Any]:
    ends = ("", "_low", "_high")
    return [factor * np.array([row[key + end] for row in rows], float) for end in ends]


def _variance_label(row: Row, exponent: int) -> str:
    unit = f"$10^{{{exponent}}}$ {row['variance_unit']}".strip()
    return f"variance of {row['variance_of']} ({unit})"


def _draw_bars(ax: Axes, rows: Sequence[Row], styles: dict[str, dict[str, Any]]) -> None:
    exponent = variance_exponent(rows)
    value, low, high = _values_and_intervals(rows, "variance", 10.0**-exponent)
    despine(ax)
    if not np.isfinite(value).any():
        show_message(ax, "too few values are left for a variance")
        return
    # A gap separates the last three rows: the sum, the remainder and the total.
    positions = np.array([n + 0.5 * (n >= len(rows) - 3) for n in range(len(rows))])
    for y, row, length, end in zip(positions, rows, value, np.fmax(value, high), strict=True):
        ax.barh(y, np.nan_to_num(length), 0.72, **styles[row[PART]])
        text = "no value" if np.isnan(length) else ""
        text = text if row["share"] is None else f"{row['share']:z.0%}"
        ax.annotate(text, (np.fmax(end, 0), y), (4, 0), textcoords="offset points", va="center")
    for colour, width in (("white", 2.8), ("black", 1.2)):  # visible on light and on dark bars
        ax.hlines(positions, low, high, color=colour, linewidth=width)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_yticks(positions, [row[PART] + (" *" if row["failed_lineages"] else "") for row in rows])
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.set_xlabel(f"{_variance_label(rows[0], exponent)}, with 95% intervals")


def _sweep_figure(
    swept: list[SweptAxis], rows: Sequence[Row], styles: dict[str, dict[str, Any]]
) -> Figure:
    check_drawable([axis.name for axis in swept], rows)
    groups, x_axis = grouped(rows, swept[:-1]), swept[-1]
    figure = new_figure(10, 0.9 + 3 * len(groups))
    panels = figure.subplots(len(groups), 2, squeeze=False)
    for (left, right), (label, members) in zip(panels, groups, strict=True):
        _draw_stacked_bars(left, x_axis, members, styles)
        _draw_shares(right, x_axis, members, styles)
        left.set_title(label, fontsize="medium")
        for ax in (left, right):
            despine(ax)
            ax.axhline(0, color="black", linewidth=0.8)
            x_axis.label_categories(ax.xaxis)
            ax.set_xlim(-0.6, len(x_axis.values) - 0.4)
    label_panels(list(panels.flat))
    present = {row[PART] for row in rows} - {SUM, TOTAL}
    entries: list[Any] = [Patch(label=part, **styles[part]) for part in styles if part in present]
    entries += [panels[0][0].containers[-1], panels[0][1].patches[0]]
    figure.legend(handles=entries, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _by_part(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each part, with the sources of noise first."""
    parts: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row[PART] in _FIXED_COLOURS):
        parts.setdefault(row[PART], []).append(row)
    return parts


def _draw_stacked_bars(
    ax: Axes, x_axis: SweptAxis, rows: Sequence[Row], styles: dict[str, dict[str, Any]]
) -> None:
    exponent, parts = variance_exponent(rows), _by_part(rows)
    above, below = np.zeros((2, len(x_axis.values)))
    for part, members in parts.items():
        if part not in (SUM, TOTAL):
            x = [x_axis.index_of(row) for row in members]
            height = np.nan_to_num(_values_and_intervals(members, "variance", 10.0**-exponent)[0])
            ax.bar(x, height, 0.75, np.where(height < 0, below[x], above[x]), **styles[part])
            above[x] += np.maximum(height, 0)
            below[x] += np.minimum(height, 0)
    x = [x_axis.index_of(row) for row in parts[TOTAL]]
    value, low, high = _values_and_intervals(parts[TOTAL], "variance", 10.0**-exponent)
    errors = [value - low, high - value]
    ax.errorbar(x, value, errors, fmt="D", color="black", ms=4, label="total, with 95% interval")
    for index in {x_axis.index_of(row) for row in rows if row["failed_lineages"]}:
        ax.annotate("*", (index + 0.2, above[index]), fontsize="large")
    ax.use_sticky_edges = False
    ax.set_ylabel(_variance_label(rows[0], exponent))


def _draw_shares(
    ax: Axes, x_axis: SweptAxis, rows: Sequence[Row], styles: dict[str, dict[str, Any]]
) -> None:
    band = 100 * TOLERATED_REMAINDER
    ax.axhspan(-band, band, color="#eeeeee", label=f"tolerated remainder, ±{band:g}%")
    parts = {part: members for part, members in _by_part(rows).items() if part not in (SUM, TOTAL)}
    for number, (part, members) in enumerate(parts.items()):
        members = sorted(members, key=x_axis.index_of)
        x = [x_axis.index_of(row) + 0.3 * ((number + 0.5) / len(parts) - 0.5) for row in members]
        value, low, high = _values_and_intervals(members, "share", 100)
        face = styles[part]["facecolor"]
        colour = "black" if part == REMAINDER else face
        dashed = part == REMAINDER or styles[part]["hatch"]
        line = "none" if not x_axis.numbers else "--" if dashed else "-"
        ax.vlines(x, low, high, color=colour, linewidth=1)
        ax.plot(x, value, marker="o", ms=4, color=colour, mfc=face, linestyle=line, linewidth=1.1)
    ax.set_ylabel("share of the total (%)")
