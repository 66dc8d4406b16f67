"""Computing all statistics of a sample, under the flat keys that `definitions` describes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..store import Run
from ..store.schema import user_quantities
from . import estimates
from .analyses import homeostasis, noise, population
from .analyses.correlations import correlations_of_relatives, lag_correlations, partial_correlations
from .analyses.cross_correlation import cross_correlation
from .analyses.origin_firing import firing_statistics, lacks_a_sister
from .analyses.poles import POLE_QUANTITIES, Poles
from .analyses.time_courses import AgeBins
from .culture.averages import culture_averages
from .daughters import poles_differ
from .definitions import GROUPS, QUANTILES, STEPS
from .diagnostics import changes_with_time, sample_warnings
from .estimates import Estimate, Floats, Indices
from .fates import death_share
from .pedigree import relatives
from .sample import CYCLE_GROWTH_RATE, STANDARD_QUANTITIES, Sample
from .streaming import models_division, models_initiation

MAX_LAGS = 1000
COURSE_BINS = 5
TOO_ALIKE = "too few independent cells differ from the rest, if any do"


@dataclass
class SummaryData:
    """A summary's keys and tables, and what else its report needs to know."""

    values: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # of the quantities, in the report's order
    amounts: list[str] = field(default_factory=list)  # each X that has `birth_X`, `end_X` and so on
    requested: list[str] = field(default_factory=list)  # the quantities that the user asked for
    models_initiation: bool = True
    models_division: bool = True
    grows: bool = True
    replicates: bool = True
    has_death: bool = False
    poles_differ: bool = False
    is_steady: bool = True  # whether the conditions are constant
    with_tables: bool = True  # if not, tables from which no key is taken are left out

    def put(self, key: str, estimate: Estimate) -> None:
        self.values.update(
            zip((key, f"{key}_low", f"{key}_high", f"{key}_n"), estimate, strict=True)
        )

    def put_all(self, by_key: Mapping[Any, Estimate], prefix: str = "", suffix: str = "") -> None:
        for key, estimate in by_key.items():
            self.put(f"{prefix}{key}{suffix}", estimate)


def compute_summary(
    sample: Sample,
    lags: int,
    quantities: Sequence[str],
    reporters: Sequence[str] | None,
    cross_correlated: Sequence[str] | None = None,
    max_lag: float | str | None = None,
    with_tables: bool = True,
) -> SummaryData:
    check_lags(lags)
    data = SummaryData(warnings=sample_warnings(sample), notes=list(sample.notes))
    data.with_tables = with_tables
    data.requested = [quantities] if isinstance(quantities, str) else list(quantities)
    data.values = {
        "condition": sample.condition,
        "ensemble": sample.ensemble,
        "cells": int(sample.used.sum()),
        "initiations": int(np.isfinite(sample.initiations.size).sum()),
        "failed_lineages": None,
        "size_unit": sample.unit("initiation_size") or sample.unit("birth_size") or None,
        "time_unit": sample.unit("generation_time") or None,
        "measurement": None,
        "intervals_withheld": None,
        "interval_method": sample.blocks.method,
        "interval_blocks": int(np.count_nonzero(np.bincount(sample.blocks.of_cell[sample.used]))),
    } | sample.facts
    _add_distribution(data, "v", sample.initiations.size, sample.initiation_blocks)
    for lag, estimate in enumerate(lag_correlations(sample, lags), start=1):
        data.put("successive_r" if lag == 1 else f"lag_{lag}_r", estimate)
    _add_defined(data, sample, "initiation")
    _add_steps(data, sample)
    _add_quantities(data, sample)
    _add_origins(data, sample)
    _add_defined(data, sample, "steps", "partials", "cells", "origins")
    if sample.ensemble == "population":
        _add_population(data, sample)
    if reporters is not None:
        _add_reporters(data, sample, reporters)
    if cross_correlated is not None:
        _add_cross_correlation(data, sample, cross_correlated, max_lag)
    elif max_lag is not None:
        raise InputError("max_lag belongs to a cross-correlation; name its two quantities too.")
    if sample.run is not None:
        _add_of_run(data, sample, sample.run)
    data.values["intervals_withheld"] = _why_intervals_are_missing(data.values, sample)
    data.values["notes"] = " ".join(data.notes) or None
    data.values["warnings"] = " ".join(data.warnings) or None
    return data


def check_lags(lags: Any) -> None:
    if not isinstance(lags, int | np.integer) or not 1 <= lags <= MAX_LAGS:
        raise InputError(f"lags = {lags!r} is out of range; give a whole number, 1 to {MAX_LAGS}.")


def _add_defined(data: SummaryData, sample: Sample, *groups: str) -> None:
    """Add the statistics of these groups whose definitions say how to estimate them."""
    for group in groups:
        for definition in GROUPS[group]:
            if definition.estimate and definition.key not in data.values:
                data.put(definition.key, definition.estimate(sample))


def _add_of_run(data: SummaryData, sample: Sample, run: Run) -> None:
    """Add what only a simulation shows, and note what its model is about."""
    config = run.config
    data.models_initiation, data.models_division = models_initiation(run), models_division(run)
    data.grows, data.replicates = config.grows, config.cell.replication
    data.has_death, data.poles_differ = config.has_death, poles_differ(config)
    data.is_steady = not (config.cell.shifts or changes_with_time(config))
    _add_defined(data, sample, "death", "culture")
    data.values["culture_withheld"] = culture_averages(sample).withheld
    data.put_all(population.run_out(*population.final_origins(sample)), "final_origins_", "_share")
    _add_poles(data, sample, data.amounts if data.poles_differ or config.partition else [])
    if data.poles_differ and config.run.follow == "random":
        data.notes.append(
            "Old-pole and new-pole daughters differ. Other statistics pool them, so CVs include "
            "their difference, and it lowers the correlations of sisters."
        )


def _add_poles(data: SummaryData, sample: Sample, names: Sequence[str]) -> None:
    poles = Poles.of(sample)
    amounts = [f"{when}_{name}" for name in names for when in ("birth", "end")]
    for name in (*POLE_QUANTITIES, *(name for name in amounts if name in sample.quantities)):
        values = sample.values(name)
        for kind, daughters in poles.daughters.items():
            data.put(f"{kind}_{name}_mean", poles.mean(values, daughters))
        data.put(f"{name}_pole_difference", poles.difference(values))
    for kind, daughters in poles.daughters.items():
        data.put(f"{kind}_death_share", death_share(sample, daughters))


def _add_mean_and_cv(data: SummaryData, name: str, values: Floats, blocks: Indices) -> None:
    data.put(f"{name}_mean", estimates.mean(values, blocks))
    data.put(f"{name}_cv", estimates.cv(values, blocks))


def _add_distribution(data: SummaryData, name: str, values: Floats, blocks: Indices) -> None:
    blocks, values = estimates.complete(blocks, values)
    _add_mean_and_cv(data, name, values, blocks)
    keys = [f"{name}_{label}" for label in QUANTILES]
    data.values |= dict.fromkeys(keys)
    if len(values):
        points = np.quantile(values, list(QUANTILES.values())).tolist()
        data.values.update(zip(keys, points, strict=True))
    if len(values) and data.with_tables:
        counts, edges = np.histogram(values, 20 if estimates.varies(values) else 1)
        table = {"from": edges[:-1], "to": edges[1:], "share": counts / len(values), "n": counts}
        data.tables[f"{name}_histogram"] = pd.DataFrame(table)


def _add_moments(
    data: SummaryData, sample: Sample, key: str, values: Floats, blocks: Indices
) -> None:
    species = key.partition("_")[2]
    bound = None if np.any(values > 0) else noise.bound_on_absent_species(sample, species)
    data.put_all(noise.moments(values, blocks, zero_bound=bound), f"{key}_")
    if sample.run and species in sample.run.config.variables and not key.startswith("factor_"):
        data.put(f"{key}_sd", estimates.standard_deviation(values, blocks))


def _add_steps(data: SummaryData, sample: Sample) -> None:
    for name in STEPS:
        step = homeostasis.step_of(sample, name)
        slope = step.slope()
        data.put(f"{name}_slope", slope)
        ideals = {} if slope.value is None else step.ideal_slopes()
        data.values[f"{name}_timer_slope"] = ideals.get("timer")
        data.values[f"{name}_verdict"] = homeostasis.verdict(slope, ideals)
        if ideals and data.with_tables:
            data.tables[f"{name}_bins"] = homeostasis.binned_means(step)
    data.notes += filter(None, [homeostasis.why_withheld(sample, "adder")])
    data.put_all(partial_correlations(sample))


def _add_quantities(data: SummaryData, sample: Sample) -> None:
    """Add the standard quantities, the user's own, and those requested.

    A requested amount, such as `atp`, stands for its values at birth, at the end and in time.
    """
    run, age_bins = sample.run, AgeBins(sample, COURSE_BINS)
    amounts = [
        name
        for name in data.requested
        if name not in sample.quantities
        and (name in age_bins.quantities or f"end_{name}" in sample.quantities)
    ]
    columns = [name for name in data.requested if name not in amounts]
    data.amounts = list(dict.fromkeys([*amounts, *(user_quantities(run.settings) if run else ())]))
    names = [f"{when}_{name}" for name in data.amounts for when in ("birth", "end")]
    names = [name for name in (CYCLE_GROWTH_RATE, *names) if name in sample.quantities]
    if run is not None:
        names += [name for name in run.tables["cells"] if name.startswith("factor_")]
    elif sample.tracks:
        names.append("elongation_rate")
    _add_per_cell(data, sample, [*STANDARD_QUANTITIES, *names, *columns], columns)
    _add_time_samples(data, sample, age_bins)


def _add_per_cell(data: SummaryData, sample: Sample, names: list[str], columns: list[str]) -> None:
    """Add the moments of each quantity, and its correlations among relatives."""
    pairs = relatives(sample.parent)
    for name in dict.fromkeys(names):
        values = sample.values(name)
        if f"{name}_mean" in data.values or f"{name}_mother_r" in data.values:
            raise InputError(
                f'{sample.condition}: the quantity "{name}" would hide the summary\'s own '
                f"{name}_mean; rename its column."
            )
        data.units[name] = sample.unit(name)
        blocks = sample.blocks_for(name) if name in (*columns, CYCLE_GROWTH_RATE) else sample.blocks
        if blocks.reason != sample.blocks.reason:
            data.warnings.append(f"The intervals of {name} are withheld: {blocks.reason}.")
        if name in (*STANDARD_QUANTITIES, CYCLE_GROWTH_RATE, "elongation_rate"):
            _add_mean_and_cv(data, name, values, blocks.of_cell)
        else:
            _add_moments(data, sample, name, values, blocks.of_cell)
        correlations = correlations_of_relatives(sample, name, pairs, blocks.of_cell)
        for kind, estimate in correlations.items():
            data.put(f"{name}_{kind}_r", estimate)
            if (name, kind) == ("initiation_size", "sister"):
                data.put("sister_r", estimate)


def _add_time_samples(data: SummaryData, sample: Sample, age_bins: AgeBins) -> None:
    """Add the amounts' moments over traces and snapshots, and their means by relative age."""
    run, units = sample.run, age_bins.quantities
    names = [name for name in data.amounts if name in units]
    if run is None or not names:
        return
    for prefix, table in (("trace", "traces"), ("snapshot", "snapshots")):
        if table in run.tables:
            for name in names:
                blocks, (values,) = population.sampled_columns(sample, [name], table)
                data.units[f"{prefix}_{name}"] = units[name]
                _add_moments(data, sample, f"{prefix}_{name}", values, blocks)
    if "traces" in run.tables:
        data.notes.append("trace_X pools all samples of X in time, any transient included.")
    if data.values["generation_time_mean_n"]:
        for name in names:
            course = data.tables[f"course_{name}"] = age_bins.course(name)
            rows = course[["mean", "mean_low", "mean_high", "n"]].reindex(range(COURSE_BINS))
            for number, (*ends, n) in enumerate(rows.to_numpy().tolist(), start=1):
                known = [None if np.isnan(end) else end for end in ends]
                estimate = Estimate._make([*known, 0 if np.isnan(n) else int(n)])
                data.put(f"course_{name}_{number}_mean", estimate)


def _add_origins(data: SummaryData, sample: Sample) -> None:
    for definition in GROUPS["origins"]:
        if definition.estimate is None:
            data.put(definition.key, Estimate())
    if sample.run is None or not data.values["initiations"]:
        return
    if sample.run.config.initiation.firing == "together":
        data.values["synchrony"] = 1.0
        return
    if lacks_a_sister(sample, sample.run):
        data.notes.append(
            "The synchrony and the origins' noise are withheld: divisions split initiations, and "
            "the followed daughter differs from her sister."
        )
        return
    data.put_all(firing_statistics(sample, sample.run))
    if data.values["origin_intrinsic_cv2"] is not None and data.values["synchrony"] < 1:
        data.notes.append(
            "The firing spread and the intrinsic noise compare the origins that fired in one "
            "initiation. Origins that did not fire show only in the synchrony."
        )


def _add_population(data: SummaryData, sample: Sample) -> None:
    blocks, (age, volume, origins) = population.sampled_columns(
        sample, ["age", "volume", "origins"]
    )
    _add_distribution(data, "population_age", age, blocks)
    _add_distribution(data, "population_size", volume, blocks)
    data.put("population_origins_mean", estimates.mean(origins, blocks))
    data.put("asynchronous_share", population.asynchronous_share(origins, blocks))
    data.put_all(population.run_out(origins, blocks), "run_out_", "_share")
    _add_defined(data, sample, "population")


def _add_reporters(data: SummaryData, sample: Sample, names: Sequence[str]) -> None:
    if isinstance(names, str) or len(names) != 2 or names[0] == names[1]:
        raise InputError(f"reporters = {names!r} is not a pair; name two different ones.")
    first, second, blocks, levels = noise.reporter_levels(sample, (names[0], names[1]))
    data.values["reporters"] = f"{names[0]} and {names[1]}: {levels}"
    data.put_all(noise.reporter_noise(first, second, blocks), "reporter_", "_cv2")
    _add_defined(data, sample, "reporters")


def _add_cross_correlation(
    data: SummaryData, sample: Sample, names: Sequence[str], max_lag: float | str | None
) -> None:
    found = cross_correlation(sample, names, max_lag)
    data.values["cross_correlation"] = f"{names[0]} and {names[1]}"
    data.put("cross_r", found.at_zero)
    data.values["cross_peak_lag"], data.values["cross_peak_r"] = found.peak()
    data.tables["cross_correlation"] = found.table()
    data.notes += found.notes
    data.warnings += found.warnings


def _is_prescribed(values: Mapping[str, Any], key: str) -> bool:
    """Whether the key is a mean of a constant growth rate, or by pole of any constant."""
    name = re.sub(r"^(old|new)_pole_|_pole_difference$", "", key)
    if name == key and key != f"{CYCLE_GROWTH_RATE}_mean":
        return False
    return bool(values.get(f"{name.removesuffix('_mean')}_cv") == 0)


def _why_intervals_are_missing(values: Mapping[str, Any], sample: Sample) -> str | None:
    if sample.blocks.reason:
        return f"All: {sample.blocks.reason}."
    if sample.blocks.method == "none" or values["interval_blocks"] < 2:
        return None
    keys = [
        key
        for key, value in values.items()
        if value is not None
        and values.get(f"{key}_low", 0) is None
        and values[f"{key}_n"] >= estimates.MIN_FOR_INTERVAL
        and not (value == 0 and key.endswith(("_cv", "_cv2", "_fano", "_sd")))
        and not _is_prescribed(values, key)
    ]
    more = f" and {len(keys) - 8:,} more" if len(keys) > 8 else ""
    return f"{', '.join(keys[:8])}{more}: {TOO_ALIKE}." if keys else None
