"""Noise in numbers of molecules: the Fano factor, CV², and its intrinsic and extrinsic parts."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...schema.chemistry import parse_equation
from ...store.schema import user_quantities
from ...text.messages import suggestion
from .. import estimates
from ..estimates import LOG, Z_95, Estimate, Floats, Indices, complete, jackknife, not_negative
from ..sample import Sample
from .population import sampled_columns


def moments(
    values: Floats, blocks: Indices, trend: Floats | None = None, zero_bound: float | None = None
) -> dict[str, Estimate]:
    """The `mean`, `cv`, `cv2` and `fano` of the values.

    With `trend`, the variance is that of the residuals after regression on it. `zero_bound` is the
    upper end of the mean's interval if all values are zero.
    """
    blocks, values, *trends = complete(blocks, values, *([] if trend is None else [trend]))
    mean, n = estimates.mean(values, blocks), len(values)
    if n >= estimates.MIN_FOR_INTERVAL and zero_bound is not None and not values.any():
        mean = Estimate(0.0, 0.0, zero_bound, n)
    if n < 2 + len(trends) or values.mean() <= 0:
        cv2 = fano = Estimate(n=n if n < 2 else 0)
    elif not estimates.varies(values):
        cv2 = fano = Estimate(0.0, n=n)
    else:
        cv2, fano = _scaled_variances(values, blocks, *trends)
    roots = (None if square is None else square**0.5 for square in cv2[:3])
    return {"mean": mean, "cv": Estimate._make([*roots, cv2.n]), "cv2": cv2, "fano": fano}


def _scaled_variances(
    values: Floats, blocks: Indices, trend: Floats | None = None
) -> tuple[Estimate, Estimate]:
    centre = values.mean()
    x = values - centre
    terms = [x, x * x]
    if trend is not None and estimates.varies(trend):
        t = trend - trend.mean()
        terms += [t, t * t, x * t]

    def variance(n: Any, x: Any, xx: Any, *line: Any) -> Any:
        if not line:
            return (xx - x * x) * n / (n - 1)
        t, tt, xt = line
        return np.maximum(xx - x * x - (xt - x * t) ** 2 / (tt - t * t), 0) * n / (n - 2)

    cv2, fano = (
        jackknife(
            blocks,
            terms,
            lambda n, x, *rest, power=power: variance(n, x, *rest) / (centre + x) ** power,
            LOG,
            second_moments=True,
        )
        for power in (2, 1)
    )
    return cv2, _widen_to_poisson(fano)


def _widen_to_poisson(fano: Estimate) -> Estimate:
    """Widen the interval to that for Poisson numbers.

    If no cell happens to hold two molecules, the jackknife alone finds almost no error.
    """
    if fano.value is None or fano.low is None or fano.high is None:
        return fano
    factor = float(np.exp(Z_95 * np.sqrt(2 / fano.n)))
    return fano._replace(
        low=min(fano.low, fano.value / factor), high=max(fano.high, fano.value * factor)
    )


def bound_on_absent_species(sample: Sample, name: str) -> float | None:
    """An upper bound on the mean of a species that no cell has; None if there is no such bound.

    An event that none of n independent lineages shows may still occur in a share 3.7/n of all. That
    bounds the mean only if each event makes a known number of molecules and causes no others.
    """
    run = sample.run
    if run is None or sample.blocks.method != "lineages" or name not in run.settings["species"]:
        return None
    if any(name in event["set"] for event in run.settings.get("events", {}).values()):
        return None
    largest = 1.0
    for reaction in run.settings["reactions"].values():
        reactants, products = parse_equation(reaction["equation"])
        if products[name] > reactants[name]:
            if reactants or any(map(reaction.get, ("propensity", "activators", "repressors"))):
                return None
            largest = max(largest, products[name] * reaction["burst_size"])
    lineages = np.count_nonzero(np.bincount(run.column("cells", "lineage")[sample.used]))
    return float(estimates.ZERO_COUNT_BOUND * largest / lineages) if lineages else None


def reporter_noise(first: Floats, second: Floats, blocks: Indices) -> dict[str, Estimate]:
    """Decompose CV² into its intrinsic and extrinsic parts (Elowitz et al. 2002).

    Each reporter is divided by its own mean, so that unequal brightness does not count as noise.
    """
    blocks, x, y = complete(blocks, first, second)
    if len(x) < estimates.MIN_PAIRS or x.mean() <= 0 or y.mean() <= 0:
        return dict.fromkeys(("intrinsic", "extrinsic"), Estimate(n=len(x)))
    x, y = x / x.mean() - 1, y / y.mean() - 1

    def extrinsic(n: Any, x: Any, y: Any, _xx: Any, _yy: Any, xy: Any) -> Any:
        return (xy - x * y) / ((1 + x) * (1 + y)) * n / (n - 1)

    def intrinsic(n: Any, x: Any, y: Any, xx: Any, yy: Any, xy: Any) -> Any:
        total = ((xx - x * x) / (1 + x) ** 2 + (yy - y * y) / (1 + y) ** 2) / 2 * n / (n - 1)
        return np.maximum(total - extrinsic(n, x, y, xx, yy, xy), 0)

    terms = [x, y, x * x, y * y, x * y]
    return {
        "intrinsic": not_negative(jackknife(blocks, terms, intrinsic, second_moments=True)),
        "extrinsic": jackknife(blocks, terms, extrinsic, second_moments=True),
    }


def reporter_levels(sample: Sample, names: tuple[str, str]) -> tuple[Floats, Floats, Indices, str]:
    """The two reporters' levels, their blocks, and in words what the levels are."""
    if sample.run is None:
        first, second = (sample.values(name) for name in names)
        return first, second, sample.blocks.of_cell, "the table's values"
    species = list(user_quantities(sample.run.settings))
    for name in names:
        if name not in species:
            remedy = suggestion(name, species) if species else "add both under [species]."
            raise InputError(f'{sample.condition}: the run has no species "{name}"; {remedy}')
    if sample.ensemble == "population":
        blocks, (x, y, volume) = sampled_columns(sample.truth or sample, [*names, "volume"])
        return x / volume, y / volume, blocks, "concentrations in the snapshots"
    x, y, volume = ((sample.truth or sample).values(f"end_{name}") for name in (*names, "volume"))
    return x / volume, y / volume, sample.blocks.of_cell, "concentrations at each cell's end"
