"""Compare the posteriors that two seeds give for one fit, and locate the shipped values in them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..manual.pages import table
from .common import Calibration, Summary
from .tables import estimate, number


def compare_seeds(
    calibration: Calibration, fits: Mapping[str, Summary], shipped: Mapping[str, Any]
) -> str:
    """`fits` holds the two summaries, by the names of their folders. All priors are log-normal."""
    first, second = fits.values()
    draws = [pd.read_csv(calibration.output / name / "samples.csv").map(np.log) for name in fits]
    shifts, widths = differences(*draws)
    rows = [
        (
            f"`{key}`",
            number(shipped[key]),
            *(estimate(found["parameters"][key], form=".2g") for found in (first, second)),
            number(shifts[key], "+z.2f"),
            posterior["prior"].partition(",")[0],
        )
        for key, posterior in first["parameters"].items()
    ]
    seeds = (f"Median [95%], seed {found['seed']}" for found in (first, second))
    inside = sum(
        all(
            f["parameters"][key]["low"] <= shipped[key] <= f["parameters"][key]["high"]
            for f in fits.values()
        )
        for key in first["parameters"]
    )
    point = pd.Series({key: np.log(shipped[key]) for key in first["parameters"]})
    states = " and ".join(
        f"seed {f['seed']} {'converged' if f['steady'] else 'had not converged'} after "
        f"{f['rounds']} rounds"
        for f in fits.values()
    )
    return (
        table(("Key", "Value", *seeds, "Shift (SD)", "Prior"), rows)
        + f"\n\nThe fit with {states}. Their medians differ by "
        f"{np.sqrt((shifts**2).mean()):.2f} posterior standard deviations (root mean square), and "
        f"their widths by at most a factor of {widths.max():.2f}. Of the preset's {len(rows)} "
        f"values, {inside} lie in both intervals. Taken together, they are nearer to each "
        f"posterior's mean than {share_further_out(draws[0], point):.0%} and "
        f"{share_further_out(draws[1], point):.0%} of its draws (Mahalanobis distance)."
    )


def differences(
    first: pd.DataFrame, second: pd.DataFrame
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """By column: the median's shift in pooled standard deviations, and the factor between these."""
    pooled, ratios = ((first.var() + second.var()) / 2) ** 0.5, second.std() / first.std()
    return (second.median() - first.median()) / pooled, ratios.where(ratios > 1, 1 / ratios)


def share_further_out(draws: pd.DataFrame, point: "pd.Series[float]") -> float:
    """The share of the draws whose Mahalanobis distance from their mean exceeds the point's."""
    offsets = np.vstack([point[draws.columns], draws]) - draws.mean().to_numpy()
    squares = (offsets * np.linalg.solve(draws.cov(), offsets.T).T).sum(axis=1)
    return float(np.mean(squares[1:] > squares[0]))
