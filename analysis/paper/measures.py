"""Compute the quantities that the paper's figures show, from the result of one point."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gillespie_cc.stats import estimates

from .simulations import MethodRuns, PaperPoint
from .values import UncertainValue

Measure = Callable[[PaperPoint], UncertainValue]
SETTLING_GENERATIONS = 15  # dropped from a run that has no burn-in of its own
# Below this CV, the correlations of a limit cycle only describe what is left of its transient.
SETTLED_CV = 1e-3


def volume(point: PaperPoint) -> UncertainValue:
    return point["v_mean"]


def cv(point: PaperPoint) -> UncertainValue:
    return point["v_cv"]


def adder_slope(point: PaperPoint) -> UncertainValue:
    return point["adder_slope"]


def premature_share(point: PaperPoint) -> UncertainValue:
    return point["premature_share"]


def successive_r(point: PaperPoint) -> UncertainValue:
    """Return the correlation of successive v*, or zero if v* does not vary."""
    return UncertainValue.exactly(0) if cv(point).value < SETTLED_CV else point["successive_r"]


def mutant_ratio(runs: MethodRuns, strain: str, minutes: int) -> UncertainValue:
    """A strain's v* over the wild type's."""
    mutant, wild_type = (
        runs.point("s16", strain=s, minutes=minutes) for s in (strain, "wild type")
    )
    return volume(mutant) / volume(wild_type)


def failed_share(point: PaperPoint) -> UncertainValue:
    """Return the share of this run's lineages that failed, without a confidence interval."""
    return UncertainValue.exactly(point.failed / len(point.result.lineages))


def atp_fraction(traces: pd.DataFrame) -> pd.Series:
    return traces.atp / (traces.atp + traces.adp)


def concentration(traces: pd.DataFrame) -> pd.Series:
    return (traces.atp + traces.adp) / traces.volume


def settled(point: PaperPoint, table: str) -> pd.DataFrame:
    """Return a table's rows from the lineages that completed, without the initial transient."""
    result, rows = point.result, getattr(point.result, table)
    cells = result.cells
    first = 0 if point.config.run.burn_in else SETTLING_GENERATIONS
    completed = (result.lineages.fate == "completed").to_numpy()
    kept = completed[cells.lineage.to_numpy()] & (cells.generation >= first).to_numpy()
    rows = rows.assign(lineage=cells.lineage.to_numpy()[rows.cell.to_numpy()])
    return rows[kept[rows.cell.to_numpy()]]


def settled_volume(point: PaperPoint) -> UncertainValue:
    events = settled(point, "initiations")
    return _over_lineages(point, events.volume_per_origin, events.lineage)


def mean_fraction(point: PaperPoint) -> UncertainValue:
    traces = settled(point, "traces")
    return _over_lineages(point, atp_fraction(traces), traces.lineage)


def mean_concentration(point: PaperPoint) -> UncertainValue:
    traces = settled(point, "traces")
    return _over_lineages(point, concentration(traces), traces.lineage)


def concentration_cv(point: PaperPoint) -> UncertainValue:
    """Return the CV of the DnaA concentration over time, without a confidence interval."""
    levels = concentration(settled(point, "traces"))
    return UncertainValue.exactly(levels.std() / levels.mean())


def amplitude(point: PaperPoint) -> UncertainValue:
    """The threshold less the lowest ATP fraction between two initiations, averaged over cycles."""
    traces, events = settled(point, "traces"), settled(point, "initiations")
    lowest, lineages = [], []
    for lineage, trace in traces.groupby("lineage"):
        starts = events.time[events.lineage == lineage].to_numpy()
        cycle = np.searchsorted(starts, trace.time.to_numpy())
        whole = (cycle > 0) & (cycle < len(starts))
        minima = atp_fraction(trace)[whole].groupby(cycle[whole]).min().tolist()
        lowest += minima
        lineages += [lineage] * len(minima)
    drop = point.config.initiation.threshold - pd.Series(lowest, dtype=float)
    return _over_lineages(point, drop, pd.Series(lineages, dtype=int))


def waiting_share(point: PaperPoint) -> UncertainValue:
    """Return the share of divisions that had to wait for replication to end."""
    result = point.result
    cells = result.cells[result.cells.fate == "divided"]
    fired = result.firings.time.to_numpy()[cells.oldest_firing.to_numpy()]
    waited = (cells.end_time - fired - cells.c_period).abs() < 1e-6
    return _over_lineages(point, waited, cells.lineage)


def _over_lineages(point: PaperPoint, values: pd.Series, lineages: pd.Series) -> UncertainValue:
    mean, low, high, _ = estimates.mean(values.to_numpy(float), lineages.to_numpy())
    found = UncertainValue.with_interval(mean, low, high, point.failed, len(point.result.lineages))
    return found.without_interval() if point.deterministic else found
