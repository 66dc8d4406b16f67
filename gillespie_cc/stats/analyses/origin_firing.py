"""The synchrony of origins that fire independently, and their intrinsic and extrinsic noise.

An initiation is here a group of firings: a first one, and those of the cell's other origins within
one eclipse. An initiation that a division splits is followed into both daughters. Leaving it out
would select initiations by their time, and so bias the noise that is being measured.
"""

import numpy as np

from ...schema.presets import with_mutations
from ...store import Run
from .. import estimates
from ..daughters import poles_differ
from ..estimates import Estimate, Floats, Indices, Mask, jackknife, not_negative
from ..pedigree import daughters_of, link_column, take_values
from ..sample import Sample


def firing_statistics(sample: Sample, run: Run) -> dict[str, Estimate]:
    """The summary's keys `synchrony`, `firing_spread` and `origin_..._cv2`."""
    events, blocks = sample.initiations, sample.initiation_blocks
    start, origins = run.column("initiations", "time"), run.column("initiations", "origins")
    observed = np.isfinite(events.size) & _fully_observed(sample, run, start)

    event = link_column(run, "firings", "initiation", "initiations")
    kept = event >= 0
    event, cell = event[kept], link_column(run, "firings", "cell", "cells")[kept]
    mother = events.cell[event]
    in_daughter = cell != mother
    # For a firing in a daughter, use the volume that the undivided mother would have reached.
    first, last = (run.column("cells", name) for name in ("birth_volume", "end_volume"))
    size = run.column("firings", "volume")[kept] / origins[event]
    size[in_daughter] *= last[mother[in_daughter]] / first[cell[in_daughter]]
    # Along a lineage, the followed daughter also stands for her sister.
    weight = 1.0 + in_daughter * (sample.ensemble == "lineage")

    def total(values: Floats) -> Floats:
        return np.bincount(event, weight * values, len(start)).astype(float)

    fired, recorded = total(np.ones(len(size))), np.bincount(event, minlength=len(start))
    centre = total(size) / np.maximum(fired, 1)
    scatter = total((size - centre[event]) ** 2)
    end = start.copy()
    np.maximum.at(end, event, run.column("firings", "time")[kept])
    several = observed & (recorded > 1)
    pairs = (fired**2 - total(weight))[several]
    within = (scatter * fired)[several] / pairs
    pair_mean = total(size * (fired[event] - weight))[several] / pairs
    # If the second of two origins fires after the division, a lineage sees it half of the time.
    event_weight = np.where((origins == 2) & (fired > recorded), 2.0, 1.0)[several]
    product = (centre**2 * fired**2 - total(weight * size**2))[several] / pairs
    spread = jackknife(
        blocks[several],
        [event_weight, event_weight * (end - start)[several]],
        lambda _, w, time: time / w,
    )
    return {
        "synchrony": _synchrony((fired / origins)[observed], blocks[observed]),
        "firing_spread": not_negative(spread),
        **_origin_noise(pair_mean, within, product, event_weight, blocks[several]),
    }


def lacks_a_sister(sample: Sample, run: Run) -> bool:
    """Whether divisions split initiations, and the followed daughter differs from her sister."""
    if run.config.run.follow == "random" or not poles_differ(run.config):
        return False
    cell, end = sample.initiations.cell, run.column("cells", "end_time")
    eclipse = with_mutations(run.config).initiation.eclipse
    is_split = run.column("initiations", "time") + eclipse > end[cell]
    return bool((is_split & (run.column("cells", "fate") == b"divided")[cell]).any())


def _fully_observed(sample: Sample, run: Run, start: Floats) -> Mask:
    """The initiations that were observed for a whole eclipse, selected regardless of their time.

    If divisions split any, all initiations of cells whose daughters were not followed are left out.
    """
    eclipse_end = start + with_mutations(run.config).initiation.eclipse
    cell, end = sample.initiations.cell, run.column("cells", "end_time")
    divided = (run.column("cells", "fate") == b"divided")[cell]
    inside = eclipse_end <= end[cell]
    if not (divided & ~inside).any():
        return inside
    first, second = daughters_of(sample.parent)
    observed_until = np.fmin(take_values(end, first), take_values(end, second))[cell]
    return np.where(divided, eclipse_end <= observed_until, inside)


def _synchrony(shares: Floats, blocks: Indices) -> Estimate:
    """Counting a daughter's firings twice can raise a share above 1, which the mean must not be."""
    if shares.sum() > len(shares):
        shares = np.minimum(shares, 1)
    return estimates.share(shares, blocks)


def _origin_noise(
    pair_mean: Floats, within: Floats, product: Floats, weight: Floats, blocks: Indices
) -> dict[str, Estimate]:
    """The decomposition of Elowitz et al. (2002), with two origins in place of two reporters.

    `pair_mean`, `within` and `product` hold, for each initiation, the means of (x + y)/2,
    (x − y)²/2 and xy over its pairs of origins.
    """
    names = ("origin_intrinsic_cv2", "origin_extrinsic_cv2")
    if len(pair_mean) < estimates.MIN_PAIRS:
        return dict.fromkeys(names, Estimate(n=len(pair_mean)))
    scale = pair_mean.mean()
    x = pair_mean / scale - 1
    excess = (pair_mean**2 - product) / scale**2
    intrinsic = jackknife(
        blocks,
        [weight, weight * x, weight * within / scale**2],
        lambda _, w, x, within: within * w / (w + x) ** 2,
        second_moments=True,
    )
    extrinsic = jackknife(
        blocks,
        [weight, weight * x, weight * x * x, weight * excess],
        lambda n, w, x, xx, excess: ((xx * w - x * x) * n / (n - 1) - excess * w) / (w + x) ** 2,
        second_moments=True,
    )
    return dict(zip(names, (not_negative(intrinsic), extrinsic), strict=True))
