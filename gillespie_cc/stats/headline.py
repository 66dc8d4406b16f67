"""What `run` prints: a few numbers, taken in bounded memory and without loading pandas."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..store import Run
from ..store.schema import FAILURES

_FAILED = [fate.encode() for fate in FAILURES]
_NO_VARIATION = 1e-5  # a CV below this is the mean-field method's numerical error


class _Moments:
    """Count, means and covariance of a few variables, a chunk at a time."""

    def __init__(self, variables: int) -> None:
        self.count, self.mean = 0, np.zeros(variables)
        self.squares = np.zeros((variables, variables))

    def add(self, *columns: NDArray[Any]) -> None:
        values = np.stack(columns)
        if count := values.shape[1]:
            mean, total = values.mean(axis=1), self.count + count
            centred, shift = values - mean[:, None], mean - self.mean
            self.squares += (
                centred @ centred.T + np.outer(shift, shift) * self.count * count / total
            )
            self.count, self.mean = total, self.mean + shift * count / total

    def cv(self) -> NDArray[np.float64]:
        return np.sqrt(self.squares.diagonal() / (self.count - 1)) / self.mean


def failure_notice(run: Run) -> str:
    """A sentence on the lineages that failed; empty if none did."""
    fates: Counter[str] = Counter()
    in_burn_in = 0
    for rows in run.chunks("lineages", ["fate", "failed_in_burn_in"]):
        fates += {fate: int((rows["fate"] == fate.encode()).sum()) for fate in FAILURES}
        in_burn_in += int(rows["failed_in_burn_in"].sum())
    if not fates:
        return ""
    kinds = ", ".join(f"{count} {fate}" for fate, count in fates.items())
    whole = run.settings["run"]["mode"] == "lineage"
    return (
        f"{fates.total()} of {run.rows('lineages')} lineages failed ({kinds}; {in_burn_in} in "
        f"burn-in). Statistics leave out {'these lineages' if whole else 'the failed cells'}, so "
        "they describe survivors."
    )


def initiation_headline(run: Run) -> dict[str, float | None]:
    """`initiations`, `v_mean`, `v_cv` and `successive_r`, as `summary` defines them."""
    table, key = (
        ("lineages", "lineage") if run.settings["run"]["mode"] == "lineage" else ("cells", "cell")
    )
    flags = [np.isin(rows["fate"], _FAILED) for rows in run.chunks(table, ["fate"])]
    failed = np.concatenate([np.empty(0, bool), *flags])
    single, paired = _Moments(1), _Moments(2)
    for rows in run.chunks("initiations", [key, "volume_per_origin", "previous_volume_per_origin"]):
        kept = ~failed[rows[key]]
        now, before = rows["volume_per_origin"][kept], rows["previous_volume_per_origin"][kept]
        single.add(now)
        paired.add(now[~np.isnan(before)], before[~np.isnan(before)])
    varies = paired.count > 2 and paired.cv().min() >= _NO_VARIATION
    squares = paired.squares
    return {
        "initiations": single.count,
        "v_mean": float(single.mean[0]) if single.count else None,
        "v_cv": float(single.cv()[0]) if single.count > 1 else None,
        "successive_r": float(squares[0, 1] / np.sqrt(squares.diagonal().prod()))
        if varies
        else None,
    }
