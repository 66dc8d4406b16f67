"""Measure how often the summary's 95% confidence intervals contain the true value.

Each setting is repeated with different seeds, and every interval of its summary is compared with
the true value. For a synthetic series that value is known. For a simulation it is taken from a run
with `REFERENCE_FACTOR` times as many lineages.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from scipy.stats import binom

import gillespie_cc as gcc

from ..check import Check
from ..pieces import Piece, in_pieces
from ..synthetic import MEAN, autoregressive_run

MIN_COVERAGE = 0.9
SIGNIFICANCE = 1e-3  # of the binomial test that a statistic's coverage is below MIN_COVERAGE
REPEATS, QUICK_REPEATS = 200, 20
REFERENCE_FACTOR = 60
_ROUNDING = 1e-7

Summarise = Callable[[int], gcc.Summary]  # takes a seed


class CoverageSetting(NamedTuple):
    summarise: Summarise
    truth: Callable[[], Mapping[str, float]]
    min_share_given: float  # the share of runs that must give intervals, not withhold them


class Coverage(NamedTuple):
    """The share of runs with intervals and, by statistic, the intervals given and correct."""

    runs_given: float
    given: Counter[str]
    covered: Counter[str]

    @property
    def overall(self) -> float:
        return self.covered.total() / self.given.total()

    def p_value(self, key: str) -> float:
        """Return the probability of so few correct intervals at a coverage of `MIN_COVERAGE`."""
        return float(binom.cdf(self.covered[key], self.given[key], MIN_COVERAGE))


def coverage(summaries: Iterable[gcc.Summary], truth: Mapping[str, float]) -> Coverage:
    given: Counter[str] = Counter()
    covered: Counter[str] = Counter()
    runs = []
    for summary in summaries:
        keys = [key for key in truth if summary.get(f"{key}_low") is not None]
        given.update(keys)
        covered.update(k for k in keys if summary[f"{k}_low"] <= truth[k] <= summary[f"{k}_high"])
        runs.append(bool(keys))
    return Coverage(sum(runs) / len(runs), given, covered)


def judge(name: str, setting: CoverageSetting, repeats: int) -> Check:
    found = coverage(map(setting.summarise, range(repeats)), setting.truth())
    measured, passed = f"given in {found.runs_given:.0%} of runs", True
    if found.given:
        worst = min(found.given, key=found.p_value)
        measured += (
            f"; {found.overall:.1%} of {len(found.given)} statistics; worst `{worst}`, "
            f"{found.covered[worst]} of {found.given[worst]}"
        )
        # If only a few runs give intervals, the overall coverage is uncertain. It then gets the
        # same binomial test as a single statistic.
        runs = max(found.given.values())
        enough = binom.cdf(round(found.overall * runs), runs, MIN_COVERAGE) >= SIGNIFICANCE
        enough = found.overall >= MIN_COVERAGE if runs >= REPEATS // 4 else enough
        passed = enough and found.p_value(worst) >= SIGNIFICANCE
    threshold = f"≥ {MIN_COVERAGE:.0%}"
    threshold += (
        f"; given in ≥ {setting.min_share_given:.0%}"
        if setting.min_share_given
        else ", or withheld"
    )
    # A coverage from only a few runs is too uncertain to be reported as the worst case.
    often = found.runs_given * repeats >= REPEATS // 4
    tolerance_used = (1 - found.overall) / (1 - MIN_COVERAGE) if often else None
    passed = passed and found.runs_given >= setting.min_share_given
    return Check(name, measured, threshold, passed, tolerance_used)


def _summary(result: Any, **options: Any) -> gcc.Summary:
    """A cross-correlation's lags become statistics of their own."""
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        summary = result.summary(lags=3, **options)
    if "cross_correlation" in summary.tables:
        for lag, *estimate in summary.tables["cross_correlation"].dropna().itertuples(index=False):
            keys = (f"cross_r({lag:.3g} h){end}" for end in ("", "_low", "_high"))
            summary.update(zip(keys, estimate, strict=False))
    return summary


def synthetic(
    lineages: int, generations: int, mode: str, r: float, min_share_given: float = 0.8
) -> CoverageSetting:
    truth = {
        "v_mean": MEAN,
        "v_cv": 0.05,
        "successive_r": r,
        "lag_3_r": r**3,
        "adder_slope": 2 * r - 1,
        "sister_r": r**2,
        "initiation_size_cousin_r": r**4,
    }

    def summarise(seed: int) -> gcc.Summary:
        return _summary(gcc.Result(autoregressive_run(seed, lineages, generations, mode, r)))

    return CoverageSetting(summarise, truth.copy, min_share_given)


def simulated(
    model: str,
    sampling: tuple[str, int, int],
    settings: Mapping[str, Any],
    min_share_given: float = 0.8,
    **options: Any,
) -> CoverageSetting:
    """Return a setting that simulates `model`. `sampling` is (mode, lineages, generations).

    `options` are those of the summary.
    """
    mode, lineages, generations = sampling

    def summarise(seed: int, times: int = 1) -> gcc.Summary:
        run = {"mode": mode, "lineages": lineages * times, "generations": generations}
        run["seed"] = seed
        if mode == "population":
            run["population_size"] = max(100, lineages) * times
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
            given = {"model": model, "run": run}
            return _summary(
                gcc.simulate(given, dict(settings), workers=1, progress=False), **options
            )

    def truth() -> dict[str, float]:
        """Leave out statistics that are constant or zero, which any interval would contain."""
        reference = summarise(10**6, REFERENCE_FACTOR)
        return {
            key: value
            for key, value in reference.items()
            if reference.get(f"{key}_low") is not None
            and value
            and reference[f"{key}_high"] - reference[f"{key}_low"]
            > _ROUNDING * max(abs(value), 1e-2)
        }

    return CoverageSetting(summarise, truth, min_share_given)


def rare_molecule(rate: float) -> CoverageSetting:
    """Return a setting of 100 cells, each with a Poisson count whose mean is `rate`."""
    reactions = {"make": {"equation": "-> X", "rate": rate}}
    settings = {"run.duration": "1 h", "species": {"X": 0}, "reactions": reactions}
    truth = {"end_X_mean": rate, "end_X_fano": 1, "end_X_cv2": 1 / rate}
    return simulated("empty", ("lineage", 100, 1), settings)._replace(truth=truth.copy)


_full = partial(simulated, "full")
_SHORT = {"run.burn_in": 15}
_ALTERNATING = _SHORT | {"cell.doubling_time": "35 min"}
_CULTURE = _SHORT | {"cell.doubling_time": "40 min"}
_SLOW = _SHORT | {"variation": {"growth_rate_cv": 0.1, "growth_rate_correlation": 0.8}}
_SELECTED = {
    "run.burn_in": 20,
    "run.snapshot_every": "30 min",
    "initiation": {"signal": "volume_per_origin", "threshold": 0.3},
    "cell.doubling_time": "50 min",
    "variation": {"growth_rate_cv": 0.2, "growth_rate_correlation": 0.8},
}
_BURSTY = _SHORT | {
    "run.trace_every": "10 min",
    "initiation": {"signal": "volume_per_origin", "threshold": 0.3},
    "cell.doubling_time": "50 min",
    "variation.septum_sd": 0.02,
    "species": {"P": 0},
    "reactions": {"make": {"equation": "-> P", "gene": 0.5, "rate": 40, "burst_size": 8}},
}
_PLAIN: dict[str, Any] = _SHORT | {
    "run.snapshot_every": "30 min",
    "cell": {"doubling_time": "30 min", "replication": False},
    "division": {"rule": "rate", "rate": "3 * volume^2"},
}
_DYING = _PLAIN | {"death.rate": 0.3}
_UNEQUAL = _PLAIN | {
    "division.share": 0.65,
    "variation": {"growth_rate_cv": 0.15, "growth_rate_correlation": 0.4},
}
_TOXIC = _PLAIN | {
    "species": {"A": 0},
    "reactions": {"make": {"equation": "-> A", "rate": 10}},
    "partition.A": {"old_pole": 0.9},
    "death.rate": "2 * hill(A, 25, 4)",
}
_LIMITED = _PLAIN | {
    "run.trace_every": "10 min",
    "cell": _PLAIN["cell"] | {"growth_law": "2 * base_growth_rate * hill(E / volume, 40, 1)"},
    "species": {"E": 10},
    "reactions": {"make": {"equation": "-> E", "propensity": "14 * volume", "burst_size": 4}},
    "variables": {"u": {"rate": "E / volume - 40 - 2 * u"}},
}
_empty = partial(simulated, "empty")


def _limited(sampling: tuple[str, int, int]) -> CoverageSetting:
    """Return a setting with a growth law, a variable and a cross-correlation.

    A cell without the enzyme stops growing, so the generation time has a kurtosis near 75. At
    lag 0 the growth rate is a function of the concentration, and the residuals from a line have a
    kurtosis near 55.
    """
    names = ("E/volume", "growth_rate")
    return _empty(sampling, _LIMITED, cross_correlation=names, max_lag="1 h")


SETTINGS = {
    "`full`, 10 lineages of 30": _full(("lineage", 10, 30), _SHORT),
    "`full`, 1 lineage of 400": _full(("lineage", 1, 400), _SHORT),
    "`full`, 6 trees of 6": _full(("tree", 6, 6), _SHORT),
    "`full`, 1 tree of 9": _full(("tree", 1, 9), _SHORT, 0.5),
    "Culture of 20 founders, 40 min": _full(("population", 20, 5), _CULTURE),
    "Culture of 8 founders, 40 min": _full(("population", 8, 5), _CULTURE, 0.5),
    "Culture of 1 founder, 40 min": _full(("population", 1, 8), _CULTURE, 0),
    "Alternating (`ait`, 35 min), 10 lineages of 25": simulated(
        "ait", ("lineage", 10, 25), _ALTERNATING
    ),
    "Alternating, 10 trees of 5": simulated("ait", ("tree", 10, 5), _ALTERNATING),
    "Alternating, 2 trees of 7": simulated("ait", ("tree", 2, 7), _ALTERNATING, 0),
    "Alternating, culture of 20 founders": simulated("ait", ("population", 20, 5), _ALTERNATING),
    # Birth size then has a correlation of 0.86, near the 0.9 from which intervals are withheld.
    "Growth rate inherited (r = 0.8), 2 lineages of 200": _full(("lineage", 2, 200), _SLOW, 0),
    "Growth rate inherited, 10 trees of 5": _full(("tree", 10, 5), _SLOW),
    "Growth rate inherited, 1 tree of 8": _full(("tree", 1, 8), _SLOW, 0),
    "Selection, culture of 30 founders": simulated("empty", ("population", 30, 4), _SELECTED, 0),
    "Selection, culture of 300 founders": simulated("empty", ("population", 300, 4), _SELECTED),
    "Initiations split by division (`k12`, 55 min), 10 trees of 5": simulated(
        "k12", ("tree", 10, 5), _SHORT | {"cell.doubling_time": "55 min"}
    ),
    "A bursty gene, traced, 10 trees of 6": simulated("empty", ("tree", 10, 6), _BURSTY),
    "Constant death, 200 lineages of up to 40": _empty(("lineage", 200, 40), _DYING),
    "Constant death, 12 trees of 8": _empty(("tree", 12, 8), _DYING),
    "Constant death, culture of 300 founders": _empty(("population", 300, 4), _DYING),
    "Unequal daughters, 20 lineages of 100": _empty(("lineage", 20, 100), _UNEQUAL),
    "Unequal daughters, 10 trees of 8": _empty(("tree", 10, 8), _UNEQUAL),
    "Unequal daughters, culture of 300 founders": _empty(("population", 300, 4), _UNEQUAL),
    "Old pole followed, 10 lineages of 50": _empty(
        ("lineage", 10, 50), _UNEQUAL | {"run.follow": "old_pole"}
    ),
    "A toxin at the old pole, 50 lineages followed to death": _empty(
        ("lineage", 50, 300), _TOXIC | {"run.follow": "old_pole", "run.burn_in": 0}
    ),
    "A toxin at the old pole, 12 trees of 8": _empty(("tree", 12, 8), _TOXIC),
    "A toxin at the old pole, culture of 300 founders": _empty(("population", 300, 4), _TOXIC),
    "Growth limited by an enzyme, 10 lineages of 100": _limited(("lineage", 10, 100)),
    "Growth limited by an enzyme, 10 trees of 7": _limited(("tree", 10, 7)),
    "Growth limited by an enzyme, culture of 300 founders": _limited(("population", 300, 4)),
    "A molecule in 1 of 100 cells": rare_molecule(0.01),
    "A molecule in 5 of 100 cells": rare_molecule(0.05),
    "Series with r = 0.5, 1 lineage of 200": synthetic(1, 200, "lineage", 0.5),
    "Series with r = 0.95, 1 lineage of 300": synthetic(1, 300, "lineage", 0.95, 0),
    "Series with r = 0.95, 1 lineage of 3,000": synthetic(1, 3000, "lineage", 0.95),
    "Series with r = 0.5, 1 tree of 10": synthetic(1, 10, "tree", 0.5),
    "Series with r = 0.65, 1 tree of 10": synthetic(1, 10, "tree", 0.65, 0),
    "Series with r = 0.8, 1 tree of 10": synthetic(1, 10, "tree", 0.8, 0),
    "Series with r = 0.8, 3 trees of 8": synthetic(3, 8, "tree", 0.8),
    "Series with r = 0.9, 10 trees of 6": synthetic(10, 6, "tree", 0.9),
}


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Coverage of the summary's 95% intervals"""
    for name, setting in list(SETTINGS.items())[:: 9 if quick else 1]:
        yield partial(judge, name, setting, QUICK_REPEATS if quick else REPEATS)


def overview(results: Sequence[Check]) -> str:
    """Describe the range of the settings' coverages, for the manual."""
    used = [check.tolerance_used for check in results if check.tolerance_used is not None]
    if not used:
        return "No setting of `coverage` gave intervals."
    low, high = (1 - share * (1 - MIN_COVERAGE) for share in (max(used), min(used)))
    return (
        f"In {len(used)} of the {len(SETTINGS)} settings of `coverage`, at least a quarter of the "
        f"runs give intervals.\nThere, {low:.1%} to {high:.1%} of them contain the true value."
    )
