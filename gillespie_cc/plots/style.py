"""The look that all figures share."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..errors import InputError
from ..stats.report import printable
from ..stats.sample import Sample

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION = COLOURS[:2]
GREY = "#707070"
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")
_NAMES = {
    "initiation_size": "initiation size per origin",
    "atp": "ATP-DnaA",
    "adp": "ADP-DnaA",
    "free_atp": "free ATP-DnaA",
    "free_adp": "free ADP-DnaA",
    "bound_atp": "bound ATP-DnaA",
    "bound_adp": "bound ADP-DnaA",
    "dna": "DNA",
}


class Series(NamedTuple):
    """A source in a figure. It keeps its colour in every panel."""

    sample: Sample
    name: str
    number: int

    @property
    def colour(self) -> str:
        return COLOURS[self.number % len(COLOURS)]

    @property
    def marker(self) -> str:
        return _MARKERS[self.number % len(_MARKERS)]

    @property
    def dashes(self) -> Any:
        return _DASHES[self.number // len(COLOURS) % len(_DASHES)]

    @property
    def label(self) -> str:
        name = self.name if len(self.name) <= 60 else f"{self.name[:40]}…{self.name[-19:]}"
        return literal(name)

    def key(self) -> Line2D:
        """Its entry in a legend that serves several panels."""
        style = {"color": self.colour, "marker": self.marker, "linestyle": self.dashes}
        return Line2D([], [], label=self.label, **style)


def literal(text: str) -> str:
    """A user's text, which matplotlib must neither typeset as a formula nor hide from a legend."""
    text = printable(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def axis_label(quantity: str, unit: str = "") -> str:
    name = _NAMES.get(quantity, quantity.replace("_", " "))
    unit = "" if unit in ("length", "area", "volume") and unit in name else unit
    return literal(f"{name} ({unit})" if unit else name)


def shared_label(quantity: str, units: Sequence[str], scaled: bool) -> str:
    """The label of an axis that several sources share, which they may only do in one unit."""
    if scaled:
        return f"{axis_label(quantity)} / mean"
    if len(set(units)) > 1 or (len(units) > 1 and units[0] in ("", "length", "area", "volume")):
        listed = " and ".join(unit or "no stated unit" for unit in dict.fromkeys(units))
        raise InputError(
            f"the sources give {quantity} in {listed}, so they cannot share an unscaled axis; "
            "let them be scaled by their means."
        )
    if not units[0] and quantity.endswith(("size", "time")):
        return axis_label(quantity, "the table's unit")
    return axis_label(quantity, units[0])


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)


def legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"frameon": False, "fontsize": "small"} | options)


def say(ax: Axes, message: str) -> None:
    """In place of a panel that has nothing to show."""
    text = literal(message)
    ax.text(0.5, 0.5, textwrap.fill(text, 36), ha="center", va="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
