"""A swept key as an axis of a figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ...config.points import value_text
from ...plots.style import escape_text
from .table import HOURS, PER_HOUR, Row

_LONGEST_IN_MINUTES = 5.0  # durations up to this many hours are shown in minutes
_MAX_TICKS = 12


class SweptAxis(NamedTuple):
    name: str
    unit: str
    values: list[Any]  # as in the table; numbers in rising order, and names as they were listed
    numbers: list[float] | None  # the values in `unit`; None if they are names

    @property
    def title(self) -> str:
        return escape_text(f"{self.name} ({self.unit})" if self.unit else self.name)

    @property
    def positions(self) -> list[float]:
        return self.numbers or list(range(len(self.values)))

    def index_of(self, row: Row) -> int:
        return self.values.index(row[self.name])

    def text(self, value: Any) -> str:
        text = value_text(value)
        return "wild type" if (self.name, text) == ("mutants", "none") else text

    def tick_labels(self) -> list[str]:
        if self.numbers:
            return [f"{number:.4g}" for number in self.numbers]
        return [_shortened(self.text(value)) for value in self.values]

    def label_categories(self, axis: Any) -> None:
        """Label the axis of a heat map or a bar chart, in which each value has the same width."""
        labels, stride = self.tick_labels(), 1
        if self.numbers:
            stride = -(-len(labels) // _MAX_TICKS)
        slanted = axis.axis_name == "x" and sum(map(len, labels[::stride])) > 28
        style = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axis.set_ticks(range(0, len(labels), stride), labels[::stride], **style)
        axis.set_label_text(self.title)

    def label_x_axis(self, ax: Axes) -> None:
        """Label the x axis of curves, and choose its scale."""
        if not self.numbers:
            self.label_categories(ax.xaxis)
            ax.set_xlim(-0.5, len(self.values) - 0.5)
            return
        ax.set_xlabel(self.title)
        if self.numbers[0] > 0 and self.numbers[-1] / self.numbers[0] > 20:
            # Logarithmic only if that spreads the values more evenly.
            gaps, log_gaps = np.diff(self.numbers), np.diff(np.log(self.numbers))
            if log_gaps.max() / log_gaps.sum() < gaps.max() / gaps.sum():
                ax.set_xscale("log")
                few_decades = self.numbers[-1] / self.numbers[0] < 300
                ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if few_decades else (1,)))
                ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
                ax.xaxis.set_minor_formatter(NullFormatter())


def swept_axis(name: str, rows: Sequence[Row]) -> SweptAxis:
    column = next((name + end for end in (HOURS, PER_HOUR) if name + end in rows[0]), name)
    numbers: dict[Any, Any] = {row[name]: row[column] for row in rows}
    if name == "run.seed" or not all(type(number) in (int, float) for number in numbers.values()):
        return SweptAxis(name, "", list(numbers), None)
    is_rate = name == "cell.growth_rate" or column == name + PER_HOUR
    unit, factor = ("1/h" if is_rate else ""), 1
    if name + HOURS in rows[0]:
        unit, factor = ("min", 60) if max(numbers.values()) <= _LONGEST_IN_MINUTES else ("h", 1)
    values = sorted(numbers, key=numbers.__getitem__)
    return SweptAxis(name, unit, values, [numbers[value] * factor for value in values])


def varying_axes(names: Sequence[str], rows: Sequence[Row]) -> list[SweptAxis]:
    """The axes with several values. The last suits x best: it is numeric, or else the longest."""
    axes = [swept_axis(name, rows) for name in names]
    varying = [axis for axis in axes if len(axis.values) > 1] or axes[-1:]
    return sorted(varying, key=lambda axis: (axis.numbers is not None, len(axis.values)))


def grouped(rows: Sequence[Row], axes: Sequence[SweptAxis]) -> list[tuple[str, list[Row]]]:
    """The rows that share their values on `axes`, each group under its label."""
    groups: dict[tuple[int, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(axis.index_of(row) for axis in axes), []).append(row)

    def label(axis: SweptAxis, row: Row) -> str:
        text = axis.text(row[axis.name])
        return _shortened(f"{axis.name} = {text}" if "." in axis.name else text, 50)

    return [
        (", ".join(label(axis, members[0]) for axis in axes), members)
        for _, members in sorted(groups.items())
    ]


def _shortened(text: str, limit: int = 28) -> str:
    return escape_text(text if len(text) <= limit else f"{text[: limit - 11]}…{text[-10:]}")
