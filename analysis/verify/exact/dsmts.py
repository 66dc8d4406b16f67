"""Run the Discrete Stochastic Models Test Suite (Evans, Gillespie and Wilkinson 2008) from SBML.

The suite defines Z = √n(mean − µ)/σ and Y = √(n/2)(S²/σ² − 1), with limits of 3 and 5. A correct
simulator sometimes exceeds those, because there are thousands of values and Y assumes a normal
distribution, so they are only reported. The verdict uses limits that a correct simulator seldom
exceeds: 4.5 on Z, and 5 on the error of the variance divided by its standard error, which comes
from the sample's fourth moment. Where the suite's variance is zero, every run must have exactly the
suite's mean.

The table of case 00033 is not the solution of its model. The master equation differs from it by up
to 4.4 standard errors of 10,000 runs, and libRoadRunner agrees with the master equation. That case
is therefore judged by the master equation, and its distance from the table is only reported.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm

from ...manual.pages import ROOT
from ..check import Check, simulate

SUITE = Path(os.environ.get("DSMTS", ROOT.parent / "shared" / "data" / "dsmts"))
_INEXACT_TABLE = "00033"
_MEAN_LIMIT, _VARIANCE_LIMIT = 4.5, 5.0
_LEAPING_MEAN, _LEAPING_SD = 0.02, 0.05  # the relative errors allowed to tau-leaping


def cases() -> list[Path]:
    return sorted(path.parent for path in SUITE.glob("*/dsmts-*-mean.csv"))


def expected_tables(case: Path) -> list[pd.DataFrame]:
    """The suite's means and standard deviations, by time and species."""
    files = (next(case.glob(f"dsmts-*-{kind}.csv")) for kind in ("mean", "sd"))
    return [pd.read_csv(file, index_col=0) for file in files]


def solve_case_33() -> list[pd.DataFrame]:
    """Return the means and standard deviations of case 00033 from its master equation.

    100 molecules of P dimerise reversibly, and an event resets them when there are 31 dimers.
    """
    pairs = np.arange(31)
    single = 100 - 2 * pairs
    rates = np.zeros((31, 31))
    rates[pairs, (pairs + 1) % 31] = 0.001 * single * (single - 1) / 2
    rates[pairs[1:], pairs[:-1]] = 0.01 * pairs[1:]
    distributions = np.array(
        [expm((rates - np.diag(rates.sum(axis=1))) * time)[0] for time in range(51)]
    )
    mean = distributions @ pairs
    sd = np.sqrt(distributions @ pairs**2 - mean**2)
    return [pd.DataFrame({"P": 100 - 2 * mean, "P2": mean}), pd.DataFrame({"P": 2 * sd, "P2": sd})]


def check_case(
    case: Path, runs: int, changes: dict[str, Any] | None = None, solved: bool = False
) -> Check:
    changes = changes or {}
    means, sds = solve_case_33() if solved else expected_tables(case)
    run = {"lineages": runs, "duration": f"{means.index[-1]} s", "trace_every": "1 s"}
    traces = simulate(next(case.glob("*-sbml-l3v1.xml")), {"run": run} | changes).traces
    counts = traces[means.columns].to_numpy(float).reshape(runs, *means.shape)
    varies = sds.to_numpy() > 0
    if (counts[:, ~varies] != means.to_numpy()[~varies]).any():
        return Check(case.name, "varies where it must not", "exact", False)
    counts, mean, sd = counts[:, varies], means.to_numpy()[varies], sds.to_numpy()[varies]
    squares = (counts - mean) ** 2
    z = np.sqrt(runs) * np.abs(counts.mean(axis=0) - mean) / sd
    y = np.sqrt(runs / 2) * np.abs(squares.mean(axis=0) / sd**2 - 1)
    excess = np.sqrt(runs) * np.abs(squares.mean(axis=0) - sd**2) / squares.std(axis=0)
    if changes.get("run.method") == "tau":
        errors = np.abs(counts.mean(axis=0) / mean - 1), np.abs(counts.std(axis=0) / sd - 1)
        tolerance_used = max(
            np.minimum(z / _MEAN_LIMIT, errors[0] / _LEAPING_MEAN).max(),
            np.minimum(excess / _VARIANCE_LIMIT, errors[1] / _LEAPING_SD).max(),
        )
        measured = f"{errors[0].max():.1%}, {errors[1].max():.1%}"
        threshold = f"≤ {_LEAPING_MEAN:.0%}, ≤ {_LEAPING_SD:.0%}, or within sampling error"
        return Check(case.name, measured, threshold, tolerance_used <= 1, tolerance_used)
    measured = (
        f"{z.max():.1f}, {excess.max():.1f}; outside the suite's limits: "
        f"{(z > 3).sum()} Z and {(y > 5).sum()} Y of {z.size}"
    )
    tolerance_used = max(z.max() / _MEAN_LIMIT, excess.max() / _VARIANCE_LIMIT)
    return Check(
        case.name,
        measured,
        f"≤ {_MEAN_LIMIT}, ≤ {_VARIANCE_LIMIT:g}",
        tolerance_used <= 1,
        tolerance_used,
    )


def _suite(quick: bool, method: str) -> Iterator[Check]:
    if not cases():
        yield Check("all", "skipped", "needs the suite's folder in the variable `DSMTS`", None)
    for case in cases()[:: 9 if quick else 1]:
        runs, changes = 2000 if quick else 10_000, {"run.method": method}
        check = check_case(case, runs, changes)
        if case.name == _INEXACT_TABLE:
            yield Check(f"{case.name}, by its table", check.measured, "reported", None)
            check = check_case(case, runs, changes, solved=True)
            check = check._replace(case=f"{case.name}, by its master equation")
        yield check


def exact(quick: bool) -> Iterator[Check]:
    """DSMTS, exact method: largest error of a mean and of a variance, in standard errors"""
    return _suite(quick, "ssa")


def leaping(quick: bool) -> Iterator[Check]:
    """DSMTS, tau-leaping: largest relative error of a mean and of a standard deviation"""
    return _suite(quick, "tau")
