"""A summary as text for people."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ..text.messages import printable
from .correlations import PARTIALS
from .estimates import FEWEST_FOR_INTERVAL, FEWEST_PAIRS
from .homeostasis import STEPS
from .sample import ENSEMBLES, STANDARD_QUANTITIES

Values = Mapping[str, Any]
TOO_ALIKE = "too few independent cells differ from the rest, if any do"
COURSE_BINS = 5
MOST_IN_FULL = 6  # with more quantities of a user's, each gets only its line for the end
MOST_SHOWN = 20
_VIEWS = ("birth", "end", "trace", "snapshot")
_BLOCKS = {
    "lineages": "blocks of whole lineages",
    "stretches": "stretches of lineage",
    "subtrees": "subtrees",
    "rows": "blocks of neighbouring rows (relatives are assumed to be neighbours)",
}


@dataclass
class Layout:
    """What a report shows besides the numbers themselves."""

    units: dict[str, str] = field(default_factory=dict)  # of the quantities, in order
    own: list[str] = field(default_factory=list)  # those with several views, such as birth_X
    asked: list[str] = field(default_factory=list)
    initiations: bool = True
    divides: bool = True


def render(values: Values, layout: Layout, notes: Sequence[str]) -> str:
    sections = [_heading(values, layout), _columns(values)]
    if values["cells"]:
        if layout.initiations:
            sections += [_initiations(values, layout.units.get("initiation_size", ""))]
            sections += [_steps(values), _partials(values), _origins(values)]
        plain, views, hidden = _shown(layout)
        sections += [
            _cells(values, plain),
            _own(values, views, layout.divides, hidden),
            _courses(
                values,
                [
                    name
                    for name in layout.own
                    if f"end_{name}" in views
                    or f"trace_{name}" in views
                    or f"snapshot_{name}" in views
                ],
            ),
            _relatives(values, plain | views),
            _population(values),
            _reporters(values),
        ]
        if values["intervals_withheld"] and values["interval_method"] != "withheld":
            notes = [*notes, f"Where a number lacks brackets, {TOO_ALIKE}."]
    sections.append(
        textwrap.fill(printable(note), 100, initial_indent="Note: ", subsequent_indent="  ")
        for note in notes
    )
    return "\n\n".join(filter(None, ("\n".join(section) for section in sections)))


def interval(values: Values, key: str, factor: float = 1) -> str:
    """A value to the digits that its interval justifies, or why there is none."""
    value, low, high, n = (values.get(key + end) for end in ("", "_low", "_high", "_n"))
    if value is None:
        return "-" if not n else f"too few ({n})" if n < FEWEST_PAIRS else "no variation"
    if low is None and values["interval_method"] != "none" and n and n < FEWEST_FOR_INTERVAL:
        return f"{value * factor:.4g} (only {n})"
    if low is None or high is None or high - low <= 1e-7 * abs(value):
        return f"{value * factor:.4g}"
    value, low, high = value * factor, low * factor, high * factor
    digits = max(0, 1 - math.floor(math.log10(high - low)))
    form = f"z.{digits}f" if digits <= 7 else ".3g"
    return f"{value:{form}} [{low:{form}}, {high:{form}}]"


def _line(label: str, text: str) -> str:
    return f"  {label:<33} {text}"


def _percent(values: Values, label: str, key: str) -> Iterator[str]:
    if values[key] is not None:
        yield _line(f"{label} (%)", interval(values, key, 100))


def _with_unit(label: str, unit: str) -> str:
    return printable(f"{label} ({unit})" if unit else label)


def _table(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()


def _heading(values: Values, layout: Layout) -> Iterator[str]:
    counts = ", ".join(
        f"{values[key]:,} {key if values[key] != 1 else key[:-1]}"
        for key in ("cells", "initiations")[: 1 + layout.initiations]
    )
    if values["failed_lineages"] is not None:
        counts += f", {values['failed_lineages']:,} of {values['lineages']:,} lineages failed"
    yield f"{printable(values['condition'])}: {counts}"
    if values["cells"] and values.get("unfinished_cells") == values["cells"]:
        yield "Ensemble: one cell for each lineage, since none divided."
    else:
        yield f"Ensemble: {ENSEMBLES[values['ensemble']]}."
    if values["measurement"]:
        yield f"Seen through a microscope: {values['measurement']}."
        yield "The sizes and times below include its measurement error."
    if not values["cells"]:
        yield "No cell is left to summarise."
    elif values["interval_method"] == "none":
        yield "No intervals: nothing in this run is random."
    elif values["interval_method"] == "withheld":
        reason = values["intervals_withheld"].removeprefix("All: ")
        yield textwrap.fill(printable(f"No intervals: {reason}"), 100, subsequent_indent="  ")
    elif values["interval_blocks"] < 2:
        yield "Too few independent cells for intervals."
    else:
        blocks = f"{values['interval_blocks']} {_BLOCKS[values['interval_method']]}"
        yield f"Brackets: 95% intervals, from {blocks}."


def _columns(values: Values) -> Iterator[str]:
    if "rows_left_out" in values:
        if values.get("table_kind"):
            yield f"Read as {values['table_kind']}."
        yield f"Columns ({values['rows_left_out']:,} of {values['rows']:,} rows left out)"
        for key, header in values.items():
            if key.startswith("column_") and isinstance(header, str):
                yield _line(key.removeprefix("column_"), printable(f'"{header}"'))


def _quantiles(values: Values, name: str, factor: float = 1) -> str:
    points = [values[f"{name}_{point}"] for point in ("q05", "q25", "median", "q75", "q95")]
    return _line("5, 25, 50, 75, 95% quantiles", "  ".join(f"{factor * x:.4g}" for x in points))


def _initiations(values: Values, unit: str) -> Iterator[str]:
    if not values["initiations"]:
        yield "There are no initiations to summarise."
        return
    yield _with_unit("Initiation size per origin, v*", unit)
    yield _line("mean", interval(values, "v_mean"))
    yield _line("CV", interval(values, "v_cv"))
    yield _quantiles(values, "v")
    successive = interval(values, "successive_r") if values["successive_r_n"] else "no pairs"
    yield _line("correlation with the one before", successive)
    for key in values:
        if (lag := re.fullmatch(r"lag_(\d+)_r", key)) and values[key] is not None:
            yield _line(f"  at lag {lag[1]}", interval(values, key))
    yield from _percent(values, "premature reinitiations", "premature_share")
    yield from _percent(values, "cells with no initiation", "no_initiation_share")
    yield from _percent(values, "cells with several", "several_initiations_share")


def _steps(values: Values) -> Iterator[str]:
    steps = [name for name in STEPS if values[f"{name}_slope_n"]]
    if steps:
        yield "Slope of added size against starting size (sizer -1, adder 0)"
    for name in steps:
        slope = interval(values, f"{name}_slope")
        yield _line(STEPS[name], f"{slope:<23} {_verdict(values, name)}".rstrip())


def _partials(values: Values) -> Iterator[str]:
    if any(values[f"{name}_partial_r"] is not None for name in PARTIALS):
        yield "Partial correlations of sizes, each pair given the third"
        for name, (one, other, _) in PARTIALS.items():
            yield _line(f"{one} and {other}", interval(values, f"{name}_partial_r"))


def _verdict(values: Values, name: str) -> str:
    low, high = values[f"{name}_slope_low"], values[f"{name}_slope_high"]
    timer, verdict = values[f"{name}_timer_slope"], values[f"{name}_verdict"]
    if timer is None:
        return ""
    if verdict is None:
        verdict = "no verdict"
        for (below, start), (above, end) in pairwise(
            [("sizer", -1), ("adder", 0), ("timer", timer)]
        ):
            if low is not None and start < low <= high < end:
                middle = (start + end) / 2
                side = f", nearer {below}" * (high < middle) + f", nearer {above}" * (low > middle)
                verdict = f"between {below} and {above}{side}"
    return f"{verdict} (timer: {timer:.2f})"


def _origins(values: Values) -> Iterator[str]:
    if values["synchrony_n"]:
        yield f"Origins, in the {values['synchrony_n']:,} cascades that no division cut short"
        yield _line("synchrony", interval(values, "synchrony"))
        if values["firing_spread"] is None:
            yield "  No cascade has two firings to compare."
            return
        yield _line("first to last firing (min)", interval(values, "firing_spread", 60))
        yield from _noise(values, "origin")
    elif values["initiations"] and "lineages" in values and values["synchrony"] is None:
        yield "No synchrony: a division or the end of the run cuts every cascade short."


def _noise(values: Values, prefix: str) -> Iterator[str]:
    for part in ("intrinsic", "extrinsic"):
        key = f"{prefix}_{part}_cv2"
        root = f"CV {math.sqrt(values[key]):.3g}" if (values[key] or 0) > 0 else ""
        yield _line(f"{part} noise, CV²", f"{interval(values, key):<26} {root}".rstrip())


def _cells(values: Values, units: Mapping[str, str]) -> Iterator[str]:
    rows = [
        [
            "  " + _with_unit(name, unit),
            interval(values, f"{name}_mean"),
            interval(values, f"{name}_cv"),
        ]
        for name, unit in units.items()
        if name != "initiation_size" and values[f"{name}_mean_n"]
    ]
    if rows:
        yield from _table([["Per cell".ljust(34), "mean", "CV"], *rows])


def _shown(layout: Layout) -> tuple[dict[str, str], dict[str, str], int]:
    """The units of plain quantities, those of the views shown, and how many names have none."""
    every = {f"{view}_{name}" for name in layout.own for view in _VIEWS}
    plain = {name: unit for name, unit in layout.units.items() if name not in every}
    if not layout.divides:
        plain = {name: unit for name, unit in plain.items() if name not in STANDARD_QUANTITIES}
    if not layout.initiations:
        plain.pop("initiation_size", None)
    views: dict[str, str] = {}
    hidden = 0
    for place, name in enumerate(layout.own):
        keys = [f"{view}_{name}" for view in _VIEWS[not layout.divides :]]
        if len(layout.own) > MOST_IN_FULL and name not in layout.asked:
            keys = [f"end_{name}"] * (place < MOST_SHOWN)
        keys += [f"{view}_{name}" for view in _VIEWS if f"{view}_{name}" in layout.asked]
        views |= {key: layout.units[key] for key in keys if key in layout.units}
        hidden += not keys
    return plain, views, hidden


def _own(values: Values, units: Mapping[str, str], divides: bool, hidden: int) -> Iterator[str]:
    rows = [
        [
            "  " + _with_unit(name, unit),
            *(interval(values, f"{name}_{statistic}") for statistic in ("mean", "fano", "cv2")),
        ]
        for name, unit in units.items()
        if values[f"{name}_mean_n"]
    ]
    if rows:
        title = "Amounts" if divides else "Final state"
        yield from _table([[title.ljust(34), "mean", "Fano factor", "CV²"], *rows])
    if hidden:
        yield f"  and {hidden:,} more: --json has all, and --quantity NAME shows one in full."


def _courses(values: Values, names: Sequence[str]) -> Iterator[str]:
    numbers = range(1, COURSE_BINS + 1)
    names = [name for name in names if f"course_{name}_1_mean" in values][:MOST_IN_FULL]
    rows = [
        ["  " + name, *(interval(values, f"course_{name}_{n}_mean") for n in numbers)]
        for name in names
    ]
    if rows:
        ages = [f"{(n - 1) / COURSE_BINS:g} to {n / COURSE_BINS:g}" for n in numbers]
        yield from _table([["Mean by relative age", *ages], *rows])


def _relatives(values: Values, units: Mapping[str, str]) -> Iterator[str]:
    titles = {"mother": "mother-daughter", "sister": "sisters", "cousin": "cousins"}
    kinds = [kind for kind in titles if any(values.get(f"{name}_{kind}_r_n") for name in units)]
    rows = [
        ["  " + printable(name), *(interval(values, f"{name}_{kind}_r") for kind in kinds)]
        for name in units
        if values[f"{name}_mean_n"] and f"{name}_mother_r" in values
    ]
    if kinds:
        yield from _table([["Correlations".ljust(34), *(titles[kind] for kind in kinds)], *rows])


def _population(values: Values) -> Iterator[str]:
    if not values.get("population_age_mean_n"):
        return
    yield f"Living cells: {values['population_age_mean_n']:,} in all snapshots together"
    yield _line("mean age (min)", interval(values, "population_age_mean", 60))
    yield _quantiles(values, "population_age", 60)
    yield _line(
        _with_unit("mean volume", values["size_unit"]), interval(values, "population_size_mean")
    )
    yield _quantiles(values, "population_size")
    yield _line("mean origins", interval(values, "population_origins_mean"))
    for key in values:
        if count := re.fullmatch(r"run_out_(\d+)_share", key):
            yield from _percent(values, f"run-out: origins = {count[1]}", key)
    yield from _percent(values, "not a power of two", "asynchronous_share")


def _reporters(values: Values) -> Iterator[str]:
    if "reporters" in values:
        yield f"Reporters {printable(values['reporters'])}"
        if values["reporter_intrinsic_cv2"] is None:
            yield "  Too few cells have both reporters."
        else:
            yield from _noise(values, "reporter")
