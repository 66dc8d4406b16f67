"""Checking that the blocks of a few lineages are long enough to be independent.

Many lineages are always valid blocks. A few lineages must either be cut into pieces, or each be
long enough to visit all states of the cells. Both fail if a quantity stays correlated for many
generations. The limits below follow from the coverage that `analysis.verify.inference.coverage`
measures.
"""

from collections.abc import Iterable

import numpy as np

from .blocks import Blocks
from .estimates import MIN_FOR_INTERVAL, Floats, Indices, Mask, effective_count, varies
from .pedigree import take_links, take_values

# The number of subtrees that is allowed up to each autocorrelation. From 1/√2 on, the first few
# cells determine the mean of a tree of any size.
SUBTREE_LIMITS = {0.45: 8, 0.55: 4, 0.68: 3}
MAX_FOR_FEW_LINEAGES = 0.9  # above this autocorrelation, all may stay in one state or phase
CORRELATION_TIMES_PER_STRETCH = 8
MIN_PIECES = 3
MIN_LINEAGES = 1.8
MAX_LAG = 64
REMEDY = "10 or more independent lineages would give them"


def autocorrelation(values: Floats, parent: Indices) -> float | None:
    """An upper estimate of |r| per generation along the ancestry; None without enough pairs.

    Longer lags are examined too, since fast noise or measurement error can hide a slow component.
    """
    known = values[np.isfinite(values)]
    if len(known) >= MIN_FOR_INTERVAL and not varies(known):
        return 0.0
    bound, lag, ancestor = None, 1, parent
    while lag <= MAX_LAG:
        earlier = take_values(values, ancestor)
        both = np.isfinite(earlier + values)
        x, y, n = earlier[both], values[both], int(both.sum())
        if n < MIN_FOR_INTERVAL or not (x.std() and y.std()):
            break
        r = abs(float(np.corrcoef(x, y)[0, 1]))
        if bound is None:  # adds the bias of a short series (Kendall 1954) and one standard error
            bound = min(r + (1 + 3 * r) / n + np.sqrt((1 - r * r) / n), 1)
            chance = 3 * np.sqrt(_correlation_time(bound))
        else:
            bound = max(bound, max(r - chance / np.sqrt(n), 0) ** (1 / lag))
        lag, ancestor = 2 * lag, take_links(ancestor, ancestor)
    return bound


def _correlation_time(r: float) -> float:
    """The integrated autocorrelation time of an AR(1) process, in generations."""
    return (1 + r) / max(1 - r, 1e-9)


def withhold_intervals(blocks: Blocks, reason: str) -> Blocks:
    """A single block, from which no statistic gets an interval."""
    return Blocks(0 * blocks.of_cell, "withheld", reason=reason)


def validate_blocks(
    blocks: Blocks,
    parent: Indices,
    used: Mask,
    quantities: Iterable[tuple[str, Floats]],
    inherited: Iterable[tuple[str, float]] = (),
) -> Blocks:
    """Keep, merge or withhold `blocks`, as the highest autocorrelation of `quantities` requires.

    `inherited` holds autocorrelations that the settings state, which a short lineage may not show.
    """
    if blocks.few_lineages is None:
        return blocks
    in_rows = blocks.method == "rows"
    before = np.arange(len(parent)) - 1 if in_rows else parent
    estimated = [(name, autocorrelation(values, before)) for name, values in quantities]
    by_name = {name: r for name, r in [*estimated, *inherited] if r is not None}
    if not by_name:
        return withhold_intervals(blocks, "there are too few independent cells")
    name = max(by_name, key=by_name.__getitem__)
    highest, cells = by_name[name], int(used.sum())
    if blocks.method != "lineages":
        present = int(blocks.of_cell[used].max(initial=0)) + 1
        allowed = int(cells / (CORRELATION_TIMES_PER_STRETCH * _correlation_time(highest)))
        if blocks.method == "subtrees":
            allowed = max((n for r, n in SUBTREE_LIMITS.items() if highest <= r), default=0)
        if allowed >= present:
            return blocks
        if allowed >= MIN_PIECES:
            return blocks._replace(of_cell=blocks.of_cell * allowed // present)
    lineages = effective_count(np.bincount(blocks.few_lineages[used]))
    if lineages >= MIN_LINEAGES and highest <= MAX_FOR_FEW_LINEAGES:
        return blocks._replace(of_cell=blocks.few_lineages, method="lineages")
    if in_rows:
        return withhold_intervals(
            blocks,
            f"neighbouring rows are too alike in {name} (r up to {highest:.2f}) for so few of "
            "them; keep the rows in recorded order, or name the columns that link the cells",
        )
    return withhold_intervals(
        blocks,
        f"{name} stays correlated too long (r up to {highest:.2f} per generation) for so few "
        f"lineages; {REMEDY}",
    )
