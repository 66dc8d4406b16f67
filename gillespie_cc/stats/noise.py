"""Intrinsic and extrinsic noise, from two things that share a cell.

The split is that of Elowitz et al. (2002). Both parts are squared CVs, and they add up.
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..store.schema import user_quantities
from ..text.messages import suggestion
from . import estimates
from .estimates import Estimate, Floats, Rows, complete, jackknife, not_negative
from .population import snapshots_of
from .sample import Sample


def reporter_noise(first: Floats, second: Floats, blocks: Rows) -> dict[str, Estimate]:
    """Each reporter is scaled by its own mean, so unequal brightness is not taken for noise."""
    blocks, x, y = complete(blocks, first, second)
    if len(x) < estimates.FEWEST_PAIRS or x.mean() <= 0 or y.mean() <= 0:
        return dict.fromkeys(("intrinsic", "extrinsic"), Estimate(n=len(x)))
    x, y = x / x.mean() - 1, y / y.mean() - 1

    def extrinsic(n: Any, x: Any, y: Any, _xx: Any, _yy: Any, xy: Any) -> Any:
        return (xy - x * y) / ((1 + x) * (1 + y)) * n / (n - 1)

    def intrinsic(n: Any, x: Any, y: Any, xx: Any, yy: Any, xy: Any) -> Any:
        total = ((xx - x * x) / (1 + x) ** 2 + (yy - y * y) / (1 + y) ** 2) / 2 * n / (n - 1)
        return np.maximum(total - extrinsic(n, x, y, xx, yy, xy), 0)

    terms = [x, y, x * x, y * y, x * y]
    return {
        "intrinsic": not_negative(jackknife(blocks, terms, intrinsic)),
        "extrinsic": jackknife(blocks, terms, extrinsic),
    }


def reporter_levels(sample: Sample, names: tuple[str, str]) -> tuple[Floats, Floats, Rows, str]:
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
        blocks, (x, y, volume) = snapshots_of(sample.truth or sample, [*names, "volume"])
        return x / volume, y / volume, blocks, "concentrations in the snapshots"
    x, y, volume = (sample.values(f"end_{name}") for name in (*names, "volume"))
    return x / volume, y / volume, sample.blocks.of_cell, "concentrations at each cell's end"
