"""All statistics of a sample, under flat keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..store.schema import user_quantities
from . import estimates, homeostasis, noise, own, population
from .cascades import cascade_statistics
from .cautions import cautions
from .correlations import family_correlations, lag_correlations, partial_correlations
from .counts import moments
from .course import Cycle
from .estimates import Estimate, Floats, Rows
from .family import relatives
from .headline import about_initiation
from .report import COURSE_BINS, TOO_ALIKE, Layout, render
from .sample import STANDARD_QUANTITIES, Sample

MOST_LAGS = 1000
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


class Summary(dict[str, Any]):
    """The statistics of one condition: a flat dict, as `summary --json` prints it.

    What cannot be computed is None. `KEY_low` and `KEY_high` bound a 95% interval, and `KEY_n`
    counts the observations. Printing a summary gives the readable report.

    Attributes:
        tables: binned means and histograms, as DataFrames.
        warnings: what a reader of these numbers must know.
    """

    def __init__(self, *args: Any, **values: Any) -> None:
        super().__init__(*args, **values)
        self.tables: dict[str, pd.DataFrame] = {}
        self.warnings: list[str] = []
        self._units: dict[str, str] = {}  # of the quantities, in the report's order
        self._layout = Layout(self._units)
        self._notes: list[str] = []

    def __repr__(self) -> str:
        try:
            return render(self, self._layout, self._notes)
        except KeyError:  # it was made or pruned by the user, and lacks keys of the report
            return f"Summary({super().__repr__()})"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))  # IPython would otherwise show the dict


def summarise(
    sample: Sample,
    *,
    lags: int = 5,
    quantities: Sequence[str] = (),
    reporters: Sequence[str] | None = None,
) -> Summary:
    """The caller passes on `Summary.warnings`."""
    check_lags(lags)
    summary = Summary(
        condition=sample.condition,
        ensemble=sample.ensemble,
        cells=int(sample.used.sum()),
        initiations=int(np.isfinite(sample.initiations.size).sum()),
        failed_lineages=None,
        size_unit=sample.unit("initiation_size") or sample.unit("birth_size") or None,
        time_unit=sample.unit("generation_time") or None,
        measurement=None,
        intervals_withheld=None,
        interval_method=sample.blocks.method,
        interval_blocks=int(np.count_nonzero(np.bincount(sample.blocks.of_cell[sample.used]))),
    )
    summary.update(sample.facts)
    summary._notes += sample.notes
    summary.warnings += cautions(sample)
    _add_initiations(summary, sample, lags)
    _add_steps(summary, sample)
    _add_quantities(summary, sample, [quantities] if isinstance(quantities, str) else quantities)
    _add_origins(summary, sample)
    if sample.ensemble == "population":
        _add_population(summary, sample)
    if reporters is not None:
        _add_reporters(summary, sample, reporters)
    if sample.run is not None:
        summary._layout.initiations = about_initiation(sample.run)
        summary._layout.divides = any(sample.run.config.growth_rates)
    _explain_missing_intervals(summary, sample)
    summary["notes"] = " ".join(summary._notes) or None
    summary["warnings"] = " ".join(summary.warnings) or None
    return summary


def check_lags(lags: Any) -> None:
    if not isinstance(lags, int | np.integer) or not 1 <= lags <= MOST_LAGS:
        raise InputError(f"lags = {lags!r} is out of range; give a whole number, 1 to {MOST_LAGS}.")


def _put(summary: Summary, key: str, estimate: Estimate) -> None:
    summary.update(zip((key, f"{key}_low", f"{key}_high", f"{key}_n"), estimate, strict=True))


def _put_distribution(summary: Summary, name: str, values: Floats, blocks: Rows) -> None:
    blocks, values = estimates.complete(blocks, values)
    _put(summary, f"{name}_mean", estimates.mean(values, blocks))
    _put(summary, f"{name}_cv", estimates.cv(values, blocks))
    keys = [f"{name}_{label}" for label in QUANTILES]
    summary.update(dict.fromkeys(keys))
    if len(values):
        points = np.quantile(values, list(QUANTILES.values())).tolist()
        summary.update(zip(keys, points, strict=True))
        bins = 20 if estimates.varies(values) else 1
        counts, edges = np.histogram(values, bins)
        table = {"from": edges[:-1], "to": edges[1:], "share": counts / len(values), "n": counts}
        summary.tables[f"{name}_histogram"] = pd.DataFrame(table)


def _add_initiations(summary: Summary, sample: Sample, lags: int) -> None:
    events, blocks = sample.initiations, sample.initiation_blocks
    _put_distribution(summary, "v", events.size, blocks)
    for lag, estimate in enumerate(lag_correlations(sample, lags), start=1):
        _put(summary, "successive_r" if lag == 1 else f"lag_{lag}_r", estimate)
    _put(summary, "premature_share", estimates.share(events.premature, blocks))
    # In a measured table an empty field means "not seen", which is not "did not happen".
    counts = sample.values("initiations") if sample.run else np.full(len(sample.used), np.nan)
    blocks, counts = estimates.complete(sample.blocks.of_cell, counts)
    _put(summary, "no_initiation_share", estimates.share((counts == 0) * 1.0, blocks))
    _put(summary, "several_initiations_share", estimates.share((counts > 1) * 1.0, blocks))


def _add_steps(summary: Summary, sample: Sample) -> None:
    for name in homeostasis.STEPS:
        step = homeostasis.step_of(sample, name)
        slope = step.slope()
        _put(summary, f"{name}_slope", slope)
        summary[f"{name}_timer_slope"] = summary[f"{name}_verdict"] = None
        if slope.value is not None:
            ideals = step.ideal_slopes()
            summary[f"{name}_timer_slope"] = ideals["timer"]
            summary[f"{name}_verdict"] = homeostasis.verdict(slope, ideals)
            summary.tables[f"{name}_bins"] = homeostasis.binned_means(step)
    for name, estimate in partial_correlations(sample).items():
        _put(summary, f"{name}_partial_r", estimate)


def _add_cells(
    summary: Summary, sample: Sample, names: Sequence[str], asked: Sequence[str]
) -> None:
    pairs = relatives(sample.parent)
    for name in dict.fromkeys([*STANDARD_QUANTITIES, *names, *asked]):
        values = sample.values(name)
        if f"{name}_mean" in summary or f"{name}_mother_r" in summary:
            raise InputError(
                f'{sample.condition}: the quantity "{name}" would hide the summary\'s own '
                f"{name}_mean; rename its column."
            )
        summary._units[name] = sample.unit(name)
        blocks = sample.blocks_for(name) if name in asked else sample.blocks
        if blocks.reason != sample.blocks.reason:
            summary.warnings.append(f"The intervals of {name} are withheld: {blocks.reason}.")
        if name in (*STANDARD_QUANTITIES, "elongation_rate"):
            _put(summary, f"{name}_mean", estimates.mean(values, blocks.of_cell))
            _put(summary, f"{name}_cv", estimates.cv(values, blocks.of_cell))
        else:
            _put_moments(summary, sample, name, values, blocks.of_cell)
        for kind, estimate in family_correlations(sample, name, pairs, blocks.of_cell).items():
            _put(summary, f"{name}_{kind}_r", estimate)
            if (name, kind) == ("initiation_size", "sister"):
                _put(summary, "sister_r", estimate)


def _put_moments(summary: Summary, sample: Sample, key: str, values: Floats, blocks: Rows) -> None:
    unseen = None if np.any(values > 0) else own.unseen_mean(sample, key.partition("_")[2])
    for statistic, estimate in moments(values, blocks, unseen=unseen).items():
        _put(summary, f"{key}_{statistic}", estimate)


def _add_in_time(summary: Summary, sample: Sample, cycle: Cycle, names: Sequence[str]) -> None:
    run, units = sample.run, cycle.quantities
    if run is None or not units or not names:
        return
    for prefix, table in own.IN_TIME.items():
        if table in run.tables:
            blocks, columns = population.living(sample, table)
            for name in names:
                summary._units[f"{prefix}_{name}"] = units[name]
                _put_moments(summary, sample, f"{prefix}_{name}", columns(name), blocks)
    if "traces" in run.tables:
        summary._notes.append("trace_X pools all samples of X in time, any transient included.")
    if summary["generation_time_mean_n"]:
        for name in names:
            table_of_name = summary.tables[f"course_{name}"] = cycle.course(name)
            _put_course(summary, name, table_of_name)


def _put_course(summary: Summary, name: str, table: pd.DataFrame) -> None:
    rows = table[["mean", "mean_low", "mean_high", "n"]].reindex(range(COURSE_BINS)).to_numpy()
    for number, (*ends, n) in enumerate(rows.tolist(), start=1):
        known = [None if np.isnan(end) else end for end in ends]
        estimate = Estimate._make([*known, 0 if np.isnan(n) else int(n)])
        _put(summary, f"course_{name}_{number}_mean", estimate)


def _add_quantities(summary: Summary, sample: Sample, asked: Sequence[str]) -> None:
    """A traced name, such as `atp`, stands for all views of it, as a species' name does."""
    run, cycle = sample.run, Cycle(sample, COURSE_BINS)
    bare = [
        name
        for name in asked
        if name not in sample.quantities
        and (name in cycle.quantities or f"end_{name}" in sample.quantities)
    ]
    columns = [name for name in asked if name not in bare]
    names = list(dict.fromkeys([*bare, *(user_quantities(run.settings) if run else ())]))
    views = (f"{when}_{name}" for name in names for when in ("birth", "end"))
    factors = list(own.factor_names(run)) if run else ["elongation_rate"] * bool(sample.tracks)
    _add_cells(summary, sample, [*filter(sample.quantities.__contains__, views), *factors], columns)
    _add_in_time(summary, sample, cycle, [name for name in names if name in cycle.quantities])
    summary._layout.own, summary._layout.asked = names, list(asked)


def _explain_missing_intervals(summary: Summary, sample: Sample) -> None:
    if sample.blocks.reason:
        summary["intervals_withheld"] = f"All: {sample.blocks.reason}."
    elif sample.blocks.method != "none" and summary["interval_blocks"] > 1:
        keys = [
            key
            for key, value in summary.items()
            if value is not None
            and summary.get(f"{key}_low", 0) is None
            and summary[f"{key}_n"] >= estimates.FEWEST_FOR_INTERVAL
            and not (value == 0 and key.endswith(("_cv", "_cv2", "_fano")))
        ]
        if keys:
            listed = ", ".join(keys[:8]) + f" and {len(keys) - 8:,} more" * (len(keys) > 8)
            summary["intervals_withheld"] = f"{listed}: {TOO_ALIKE}."


def _add_origins(summary: Summary, sample: Sample) -> None:
    run = sample.run
    for key in ("synchrony", "firing_spread", "origin_intrinsic_cv2", "origin_extrinsic_cv2"):
        _put(summary, key, Estimate())
    if run is None or not summary["initiations"]:
        return
    if run.config.initiation.firing == "together":
        summary["synchrony"] = 1.0
        return
    for key, estimate in cascade_statistics(sample, run).items():
        _put(summary, key, estimate)
    if summary["origin_intrinsic_cv2"] is not None and summary["synchrony"] < 1:
        summary._notes.append(
            "The firing spread and the intrinsic noise compare origins within a cascade. "
            "Origins that missed theirs show only in the synchrony."
        )


def _add_population(summary: Summary, sample: Sample) -> None:
    blocks, (age, volume, origins) = population.snapshots_of(sample, ["age", "volume", "origins"])
    _put_distribution(summary, "population_age", age, blocks)
    _put_distribution(summary, "population_size", volume, blocks)
    _put(summary, "population_origins_mean", estimates.mean(origins, blocks))
    _put(summary, "asynchronous_share", population.asynchronous_share(origins, blocks))
    for count, estimate in population.run_out(origins, blocks).items():
        _put(summary, f"run_out_{count}_share", estimate)


def _add_reporters(summary: Summary, sample: Sample, names: Sequence[str]) -> None:
    if isinstance(names, str) or len(names) != 2 or names[0] == names[1]:
        raise InputError(f"reporters = {names!r} is no pair; name two different ones.")
    first, second, blocks, levels = noise.reporter_levels(sample, (names[0], names[1]))
    summary["reporters"] = f"{names[0]} and {names[1]}: {levels}"
    for part, estimate in noise.reporter_noise(first, second, blocks).items():
        _put(summary, f"reporter_{part}_cv2", estimate)
