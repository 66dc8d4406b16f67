"""A sweep's table as text for people."""

from collections.abc import Sequence

from ...config.points import value_text
from ...stats.report import interval
from ...text.tables import aligned
from .table import FINISHED, Row

TITLES = {
    "v_mean": "mean v* ({size})",
    "v_cv": "CV of v*",
    "successive_r": "successive r",
    "adder_slope": "adder slope",
}


def size_unit(rows: Sequence[Row]) -> str:
    units = {row["size_unit"] for row in rows if row.get("size_unit")} or {"µm³"}
    return units.pop() if len(units) == 1 else "each point's unit"


def title_of(key: str, rows: Sequence[Row]) -> str:
    return TITLES[key].format(size=size_unit(rows)) if key in TITLES else key


def microscope_note(rows: Sequence[Row]) -> str:
    """Empty unless some point has a `[measurement]`."""
    seen = {row.get("measurement") for row in rows if row["status"] == FINISHED}
    if not any(seen):
        return ""
    return f"Seen through a microscope: {seen.pop() if len(seen) == 1 else 'each point its own'}."


def main_keys(rows: Sequence[Row]) -> list[str]:
    """The statistics of v*, or where nothing initiates those of the user's own species."""
    if any(row.get("initiations") for row in rows):
        return list(TITLES)
    ends = [key for key in rows[0] if key.startswith("end_") and key.endswith(("_mean", "_cv"))]
    return ends[:4] or list(TITLES)


def render_sweep(axes: Sequence[str], rows: Sequence[Row], extra: Sequence[str] = ()) -> str:
    keys = list(dict.fromkeys([*main_keys(rows), *extra]))
    lines = [[*axes, "status", "cells", "failed lineages", *(title_of(k, rows) for k in keys)]]
    for row in rows:
        numbers = [""] * (2 + len(keys))
        if row["status"] == FINISHED:
            numbers = [f"{row['cells']:,}", f"{row['failed_lineages']:,} of {row['lineages']:,}"]
            numbers += [interval(row, key) for key in keys]
        lines.append([*(value_text(row[axis]) for axis in axes), row["status"], *numbers])
    notes = ["Brackets hold 95% intervals.", microscope_note(rows)]
    if withheld := [row for row in rows if row.get("interval_method") == "withheld"]:
        reason = withheld[0]["intervals_withheld"].removeprefix("All: ")
        notes.append(
            f"Intervals are withheld at {len(withheld):,} of the points. The first: {reason}"
        )
    return "\n".join([aligned(lines), *filter(None, notes)])
