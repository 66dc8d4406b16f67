"""The units that a header can state or a user can declare, and how they convert."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from ..errors import InputError
from ..stats.sample import IMAGE_UNITS
from ..text.messages import quote


class Unit(NamedTuple):
    """`factor` times the unit `name`, such as 0.065 µm."""

    factor: float
    name: str

    def __str__(self) -> str:
        return self.name if self.factor == 1 else f"{self.factor:.6g} {self.name}"


class Definition(NamedTuple):
    spelling: str  # a regular expression, for text in lower case and Unicode's NFKC form
    dimension: str
    equals: Unit | None = None  # its value in the base unit of its dimension


_MICRON = "([uμ]m|microns?|micromet(er|re)s?)"
_PIXEL = "(px|pxl|pixels?)"
DEFINITIONS = {
    "µm³": Definition(rf"{_MICRON}(\^|\*\*)?3|f ?l|femtolit(er|re)s?|cubic {_MICRON}", "volume"),
    "µm²": Definition(rf"{_MICRON}(\^|\*\*)?2|square {_MICRON}", "area"),
    "µm": Definition(_MICRON, "length"),
    "nm": Definition("nm|nanomet(er|re)s?", "length", Unit(1e-3, "µm")),
    "mm": Definition("mm", "length", Unit(1e3, "µm")),
    "nm²": Definition(r"nm\^?2", "area", Unit(1e-6, "µm²")),
    "nm³": Definition(r"nm\^?3", "volume", Unit(1e-9, "µm³")),
    "pL": Definition("pl", "volume", Unit(1e3, "µm³")),
    "fg": Definition("fg", "mass"),
    "pg": Definition("pg", "mass", Unit(1e3, "fg")),
    "px": Definition(_PIXEL, ""),  # people count lengths, areas and volumes in pixels
    "px²": Definition(rf"{_PIXEL}\^?2", "area"),
    "px³": Definition(rf"{_PIXEL}\^?3|vox|voxels?", "volume"),
    "a.u.": Definition(r"a\.? ?u\.?|arb\.?( units?)?|adu|rfu", ""),
    "molecules": Definition("molecules?", "amount"),
    "min": Definition("min|mins|minutes?", "time", Unit(60, "s")),
    "h": Definition("h|hrs?|hours?", "time", Unit(3600, "s")),
    "s": Definition("s|secs?|seconds?", "time"),
    "ms": Definition("ms|msecs?|milliseconds?", "time", Unit(1e-3, "s")),
    "frames": Definition("frames?", "time"),
}
UNCALIBRATED = (*IMAGE_UNITS, "a.u.")  # they say nothing about the physical scale
AMOUNT_UNITS = ("a.u.", "molecules")
_DECLARATION = re.compile(
    r"(?P<factor>[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)? ?(?P<rate>/|per )? ?(?P<name>.*?)"
    rf"( ?(/|per ) ?({_PIXEL}|frame))?"
)


def unit_named(text: str) -> str:
    """The standard name of a unit that is spelled in lower case, or "" if it is unknown."""
    names = (name for name, unit in DEFINITIONS.items() if re.fullmatch(unit.spelling, text))
    return next(names, "")


def unit_dimension(name: str) -> str:
    return DEFINITIONS[name].dimension if name in DEFINITIONS else ""


def in_base_unit(unit: Unit) -> Unit:
    base = DEFINITIONS[unit.name].equals if unit.name in DEFINITIONS else None
    return Unit(unit.factor * base.factor, base.name) if base else unit


def parse_units(units: Mapping[str, object] | None) -> dict[str, Unit]:
    """The argument `units` of `load`."""
    if units is not None and not isinstance(units, Mapping):
        raise InputError(f'units = {quote(units)} is not a dict; write {{"size": "0.065 µm"}}.')
    return {str(key): _parse_unit(str(key), text) for key, text in (units or {}).items()}


def _parse_unit(key: str, declaration: object) -> Unit:
    """Sizes are given in µm, µm², µm³ or fg, and times keep their unit of s, min or h."""
    text = " ".join(unicodedata.normalize("NFKC", str(declaration)[:100]).casefold().split())
    parts = _DECLARATION.fullmatch(text)
    name = unit_named(parts["name"]) if parts else ""
    if not parts or not name or (parts["rate"] and unit_dimension(name) != "time"):
        raise InputError(
            f"--unit (units=) gives {quote(key)} as {quote(declaration)}, which is not a known "
            'unit; write what 1 in the table stands for, such as "0.065 µm", "fL" or "3 min". '
            f"The units are {', '.join(DEFINITIONS)}, and rates such as /min."
        )
    unit = Unit(float(parts["factor"] or 1), name)
    if not 1e-12 <= unit.factor <= 1e12:
        raise InputError(
            f"--unit (units=) gives {quote(key)} as {quote(declaration)}, which is out of range; "
            "write a positive number from 1e-12 to 1e12 before the unit."
        )
    if parts["rate"]:
        return unit._replace(name=rate_unit(name))
    return unit if name in ("min", "h") else in_base_unit(unit)


def rate_unit(time_unit: str) -> str:
    return f"1/{time_unit.replace('frames', 'frame')}" if time_unit else ""
