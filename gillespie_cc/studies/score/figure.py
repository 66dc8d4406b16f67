"""A score as a figure: each prediction's deviation from its measurement, row by row."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...errors import InputError
from ...plots.canvas import new_figure
from ...plots.style import COLOURS, GREY, escape_text
from .report import measured_text
from .run import FAILED, MAX_DEVIATION, NOT_APPLICABLE, ModelScore, Row

MAX_MODELS, MAX_ROWS = len(COLOURS), 200
_MAX_ROWS_IN_ONE_PANEL, _MAX_LABEL = 30, 40
_MARKERS = "osD^vPh"
_BAND, _STRIPE = "#d9ead9", "#00000009"
_LINEAR, _LARGEST = 4.0, 50.0  # the axis is logarithmic beyond the first, and ends at the second
_TICKS = (-20, -4, -2, 0, 2, 4, 20)
_FONT, _VALUE_WIDTH = 8, 72  # in points

Line = str | int  # the heading of a group, or the index of an experiment


def check_drawable(models: int, experiments: int) -> None:
    if models > MAX_MODELS or experiments > MAX_ROWS:
        raise InputError(
            f"a score's figure shows at most {MAX_MODELS} models and {MAX_ROWS} experiments, and "
            f"this one has {models} and {experiments:,}; score fewer, or draw from its table."
        )


def draw_score(scores: Sequence[ModelScore]) -> Figure:
    check_drawable(len(scores), len(scores[0].rows))
    panels = _panels(scores[0].rows)
    lines, pitch = max(map(len, panels)), max(0.17, 0.08 + 0.04 * len(scores))
    figure = new_figure(5.5 * len(panels) + 0.4, 1.1 + pitch * lines)
    grid = figure.add_gridspec(1, 2 * len(panels), width_ratios=[3.75, 1.25] * len(panels))
    for number, panel in enumerate(panels):
        ax, side = (figure.add_subplot(grid[2 * number + column]) for column in (0, 1))
        _draw_frame(ax, side, panel, scores[0].rows)
        for model, score in enumerate(scores):
            offset = 0.6 * (model - (len(scores) - 1) / 2) / len(scores)
            for y, line in enumerate(panel):
                if isinstance(line, int):
                    _draw_prediction(ax, side, score.rows[line], y + offset, model, len(scores))
    handles = _legend(scores)
    columns = min(len(handles), 4 * len(panels))
    figure.legend(
        handles=handles,
        loc="outside upper center",
        ncols=columns,
        markerscale=1.3,
        frameon=False,
        fontsize=_FONT + 1,
    )
    return figure


def _panels(rows: Sequence[Row]) -> list[list[Line]]:
    """One panel, or two of about equal length. They split between groups where that is even."""
    lines: list[Line] = []
    for group, members in groupby(range(len(rows)), lambda index: str(rows[index]["group"])):
        lines += [group] if group else []
        lines += members
    if len(lines) <= _MAX_ROWS_IN_ONE_PANEL:
        return [lines]
    half = (len(lines) + 1) // 2
    headings = [index for index, line in enumerate(lines) if isinstance(line, str)]
    cut = min(headings, key=lambda index: abs(index - half), default=half)
    cut = cut if abs(cut - half) <= half / 4 else half
    return [lines[:cut], lines[cut:]]


def _draw_frame(ax: Axes, side: Axes, panel: list[Line], rows: Sequence[Row]) -> None:
    """The labels, the measurements, the band of agreement, and the two columns without a value."""
    ax.set_xscale("symlog", linthresh=_LINEAR, linscale=1.2)
    ax.set_xlim(-1.3 * _LARGEST, 1.3 * _LARGEST)
    ax.set_xticks(_TICKS, [f"{tick:g}".replace("-", "−") for tick in _TICKS])
    ax.set_xticks([], minor=True)
    ax.set_xlabel("predicted − measured (SD)", fontsize=_FONT)
    ax.axvspan(-MAX_DEVIATION, MAX_DEVIATION, color=_BAND, lw=0, zorder=0)
    ax.axvline(0, color=GREY, lw=0.6, zorder=1)
    side.set_xlim(-0.5, 1.5)
    side.set_xticks([0, 1], ["failed", "n/a"])
    side.axvline(0.5, color="#cccccc", lw=0.5)
    for axes in (ax, side):
        axes.set_ylim(len(panel) - 0.5, -0.5)
        axes.set_yticks([])
        axes.tick_params(labelsize=_FONT)
        axes.spines[["top", "right", "left"]].set_visible(False)
    side.tick_params(length=0, pad=7)
    at_left: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    at_left |= {"ha": "right", "va": "center", "fontsize": _FONT}
    ax.annotate("measured", (0, -0.5), (-3, 5), style="italic", annotation_clip=False, **at_left)
    for y, line in enumerate(panel):
        if isinstance(line, str):
            heading = _label(line[:1].upper() + line[1:])
            ax.annotate(heading, (0, y), (-_VALUE_WIDTH, 0), fontweight="bold", **at_left)
            continue
        row = rows[line]
        name = _label(row["name"]) + (" †" if row["disputed"] else "")
        ax.annotate(name, (0, y), (-_VALUE_WIDTH, 0), **at_left)
        ax.annotate(measured_text(row), (0, y), (-3, 0), color="#444444", **at_left)
        for axes in (ax, side) if line % 2 == 0 else ():
            axes.axhspan(y - 0.5, y + 0.5, color=_STRIPE, lw=0, zorder=0.5)


def _label(text: str) -> str:
    return escape_text(text if len(text) <= _MAX_LABEL else f"{text[: _MAX_LABEL - 1]}…")


def _style(model: int, fitted: bool = False) -> dict[str, Any]:
    colour = COLOURS[model]
    face = "white" if fitted else colour
    return {"marker": _MARKERS[model], "color": colour, "mfc": face, "ms": 4.2, "mew": 1, "ls": ""}


def _draw_prediction(ax: Axes, side: Axes, row: Row, y: float, model: int, models: int) -> None:
    style = _style(model, row["fitted"])
    if row["status"] in (FAILED, NOT_APPLICABLE):
        shift = 0.6 * (model - (models - 1) / 2) / models
        side.plot((row["status"] == NOT_APPLICABLE) + shift, y, **style)
        return
    deviation = row["deviation"]
    if deviation is None:  # a prediction of zero or less, beside a log-normal error
        deviation = 0 if row["bound"] == "upper" else -math.inf
    if abs(deviation) > _LARGEST:
        style["marker"], deviation = (
            ">" if deviation > 0 else "<",
            math.copysign(_LARGEST, deviation),
        )
    ax.plot(deviation, y, zorder=3, **style)


def _legend(scores: Sequence[ModelScore]) -> list[Any]:
    rows = [row for score in scores for row in score.rows]
    handles: list[Any] = [
        Line2D([], [], label=_label(score.label), **_style(model))
        for model, score in enumerate(scores)
    ]
    handles.append(Patch(color=_BAND, label="agrees"))
    if any(row["fitted"] for row in rows):
        style = _style(0, fitted=True)
        style["color"] = GREY
        handles.append(Line2D([], [], label="open: fitted to this row", **style))
    if any(row["disputed"] for row in rows):
        handles.append(Line2D([], [], ls="", label="† disputed"))
    return handles
