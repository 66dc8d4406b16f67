"""Several summaries as one table, with a column for each."""

import textwrap
from collections.abc import Iterator, Sequence

from ..stats.homeostasis import STEPS
from ..stats.report import interval
from ..stats.sample import ENSEMBLES, UNKNOWN_SCALES
from ..stats.summary import Summary
from ..text.messages import printable
from ..text.tables import aligned

MOST_COLUMNS = 4
_RELATIVES = {"mother": "mother-daughter", "sister": "sisters", "cousin": "cousins"}
_STATISTICS = {
    "v_mean": "v*, mean",
    "v_cv": "  CV",
    "successive_r": "  correlation with the one before",
    "premature_share": "  share of premature reinitiations",
    **{f"{name}_slope": f"slope, {step}" for name, step in STEPS.items()},
    "synchrony": "synchrony",
    "population_age_mean": "living cells, mean age (h)",
    "population_size_mean": "living cells, mean size",
    "population_origins_mean": "living cells, mean origins",
    "reporter_intrinsic_cv2": "reporters, intrinsic CV²",
    "reporter_extrinsic_cv2": "reporters, extrinsic CV²",
}


def side_by_side(summaries: Sequence[Summary], names: Sequence[str]) -> str:
    """Columns are numbered, so that long names do not widen them."""
    parts = ["\n".join(_key(summaries, names))]
    rows = list(_rows(summaries))
    for start in range(1, len(summaries) + 1, MOST_COLUMNS):
        parts.append(aligned([[row[0], *row[start : start + MOST_COLUMNS]] for row in rows]))
    notes = [
        textwrap.fill(printable(f"Note on [{number}]: {note}"), 100, subsequent_indent="  ")
        for number, summary in enumerate(summaries, 1)
        if (note := summary["notes"])
    ]
    notes += [
        textwrap.fill(printable(note), 100, subsequent_indent="  ")
        for note in _unit_notes(summaries)
    ]
    return "\n\n".join([*parts, "\n".join(["Brackets: 95% intervals.", *notes])])


def _mean_key(quantity: str) -> str:
    return "v_mean" if quantity == "initiation_size" else f"{quantity}_mean"


def _share_unit(summaries: Sequence[Summary], quantity: str) -> bool:
    """Whether all the sources that have the quantity are known to give it in one unit."""
    having = [summary for summary in summaries if summary.get(_mean_key(quantity)) is not None]
    units = {summary._units.get(quantity, "") for summary in having}
    has_table = any("table_kind" in summary for summary in having)
    return len(having) < 2 or (len(units) == 1 and not (has_table and units <= {*UNKNOWN_SCALES}))


def _unit_notes(summaries: Sequence[Summary]) -> Iterator[str]:
    quantities = dict.fromkeys(name for summary in summaries for name in summary._units)
    if unlike := [name for name in quantities if not _share_unit(summaries, name)]:
        yield (
            f"Note: the sources are not known to share a unit of {', '.join(unlike)}. Compare "
            "their CVs and correlations, but not their means or Fano factors. A table's units "
            "can be declared with --unit."
        )


def _key(summaries: Sequence[Summary], names: Sequence[str]) -> Iterator[str]:
    for number, (summary, name) in enumerate(zip(summaries, names, strict=True), 1):
        yield printable(f"[{number}] {name}")
        if len({other["ensemble"] for other in summaries}) > 1:
            yield f"    Ensemble: {ENSEMBLES[summary['ensemble']]}."
        if summary.get("measurement"):
            yield f"    Seen through a microscope: {summary['measurement']}."


def _rows(summaries: Sequence[Summary]) -> Iterator[list[str]]:
    yield ["", *(f"[{number}]" for number in range(1, len(summaries) + 1))]
    for key in ("cells", "initiations", "failed_lineages"):
        counts = (summary.get(key) for summary in summaries)
        yield [key.replace("_", " "), *("-" if n is None else f"{n:,}" for n in counts)]
    for key, label in _STATISTICS.items():
        yield from _row(summaries, key, label, "initiation_size" if key == "v_mean" else "")
    for name in dict.fromkeys(name for summary in summaries for name in summary._units):
        if name != "initiation_size":
            shared = _share_unit(summaries, name)  # a Fano factor scales with the unit
            yield from _row(summaries, f"{name}_mean", f"{name}, mean", name)
            yield from _row(summaries, f"{name}_cv", "  CV")
            yield from _row(summaries, f"{name}_fano", "  Fano factor", "" if shared else name)
            for kind, pair in _RELATIVES.items():
                yield from _row(summaries, f"{name}_{kind}_r", f"  correlation, {pair}")


def _row(
    summaries: Sequence[Summary], key: str, label: str, quantity: str = ""
) -> Iterator[list[str]]:
    """None where no source has the statistic. The mean of a `quantity` carries its unit."""
    if any(summary.get(key) is not None for summary in summaries):
        yield [label, *(_entry(summary, key, quantity) for summary in summaries)]


def _entry(summary: Summary, key: str, quantity: str) -> str:
    if not quantity or summary.get(key) is None:
        return interval(summary, key)
    unstated = "(table's unit)" if "table_kind" in summary else ""
    return f"{interval(summary, key)} {summary._units.get(quantity) or unstated}".rstrip()
