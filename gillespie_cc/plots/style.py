"""The look that all figures share."""

import textwrap
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..errors import InputError
from ..stats.estimates import Estimate
from ..stats.sample import UNKNOWN_SCALES, Sample
from ..store.schema import user_quantities
from ..text.messages import printable

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION = COLOURS[:2]
GREY = "#707070"
Notes = dict[int, str]  # what a panel found, by the number of its source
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
    own_colour: str = ""

    @property
    def colour(self) -> str:
        return self.own_colour or COLOURS[self.number % len(COLOURS)]

    @property
    def marker(self) -> str:
        return _MARKERS[self.number % len(_MARKERS)]

    @property
    def dashes(self) -> Any:
        return _DASHES[self.number // len(COLOURS) % len(_DASHES)]

    @property
    def label(self) -> str:
        name = self.name if len(self.name) <= 110 else f"{self.name[:70]}…{self.name[-39:]}"
        return literal(name)

    def key(self) -> Line2D:
        """Its entry in a legend that serves several panels."""
        style = {"color": self.colour, "marker": self.marker, "linestyle": self.dashes}
        return Line2D([], [], label=self.label, **style)


def literal(text: str) -> str:
    """A user's text, which matplotlib must neither typeset as a formula nor hide from a legend."""
    text = printable(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def axis_label(quantity: str, unit: str = "", sample: Sample | None = None) -> str:
    """With a `sample`, its user's own quantities keep their spelling."""
    name = _NAMES.get(quantity, quantity.replace("_", " "))
    if sample is not None and sample.run is not None:
        own, (when, _, rest) = user_quantities(sample.run.settings), quantity.partition("_")
        end = "division" if any(sample.run.config.growth_rates) else "the end"
        if when in ("birth", "end") and (rest in own or rest in ("atp", "adp")):
            name = f"{rest if rest in own else _NAMES[rest]} at {end if when == 'end' else when}"
        name = quantity if quantity in own else name
    unit = "" if unit in UNKNOWN_SCALES and unit in name else unit
    return literal(f"{name} ({unit})" if unit else name)


def needs_scaling(quantity: str, drawn: Sequence[tuple[Series, str]], asked: bool | None) -> bool:
    """Whether sources, each with its unit, are divided by their means to share an axis."""
    units = list(dict.fromkeys(unit for _, unit in drawn))
    simulated = all(source.sample.run for source, _ in drawn)
    alike = len(drawn) == 1 or (len(units) == 1 and (simulated or units[0] not in UNKNOWN_SCALES))
    if not alike and asked is not None and not asked:
        listed = " and ".join(unit or "no stated unit" for unit in units)
        raise InputError(
            f"the sources give {quantity} in {listed}, so they cannot share an unscaled axis; "
            "let them be scaled by their means."
        )
    return not alike if asked is None else asked


def shared_label(quantity: str, drawn: Sequence[tuple[Series, str]], scaled: bool) -> str:
    source, unit = drawn[0]
    if scaled:
        return f"{axis_label(quantity, '', source.sample)} / mean"
    if not unit and source.sample.run is None and quantity.endswith(("size", "time")):
        unit = "the table's unit"
    return axis_label(quantity, unit, source.sample)


def noted(name: str, found: Estimate) -> str:
    """A slope or a correlation, with its 95% interval if it has one, and its pairs."""
    if found.value is None:
        return f"n = {found.n:,}"
    ends = "" if found.low is None else f" [{found.low:z.2f}, {found.high:z.2f}]"
    return f"{name} {found.value:z.2f}{ends}, n = {found.n:,}".replace("-", "−")


def letter(axes: Sequence[Axes]) -> None:
    """A, B, C… over the panels, where there are several."""
    for name, ax in zip(ascii_uppercase, axes if len(axes) > 1 else (), strict=False):
        ax.set_title(name, loc="left", fontweight="bold")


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
