"""What `run` prints: a few numbers, taken in bounded memory and without loading pandas."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..store import Run
from ..store.schema import FAILURES, user_quantities

_FAILED = [fate.encode() for fate in FAILURES]
_NO_VARIATION = 1e-5  # a CV below this is the mean-field method's numerical error
MOST_IN_HEADLINE = 6
_OF_V = (
    ("mean v* (µm³)", "v_mean", ".4f"),
    ("CV of v*", "v_cv", ".4f"),
    ("successive correlation", "successive_r", ".3f"),
)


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

    def fano(self) -> float | None:
        if self.count < 2 or self.mean[0] <= 0:
            return None
        cv = float(self.cv()[0])
        return cv * cv * float(self.mean[0]) if cv > _NO_VARIATION else 0.0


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


def about_initiation(run: Run) -> bool:
    """Not so where there is no DnaA and the cycle is given: the user's quantities matter then."""
    if not user_quantities(run.settings):
        return True
    if run.settings["initiation"]["signal"] == "none" or not any(run.config.growth_rates):
        return False
    return run.settings["initiation"]["signal"] != "volume_per_origin" or any(
        rows["end_atp"].any() or rows["end_adp"].any()
        for rows in run.chunks("cells", ["end_atp", "end_adp"])
    )


def headline(run: Run) -> Iterator[str]:
    """The lines under a finished run: on its initiations, and on the user's own quantities."""
    lines = {}
    if about_initiation(run):
        found = initiation_headline(run)
        lines["initiations"] = f"{found['initiations']:,}"
        lines |= {
            label: f"{found[key]:{form}}" for label, key, form in _OF_V if found[key] is not None
        }
    names = list(user_quantities(run.settings))
    when, ends = own_headline(run, names[:MOST_IN_HEADLINE])
    for name, (mean, fano) in ends.items():
        lines[f"{name} {when}"] = f"mean {mean:.5g}" + (
            "" if fano is None else f", Fano factor {fano:.3g}"
        )
    yield from (f"  {label:<23} {text}" for label, text in lines.items())
    if ends and len(names) > MOST_IN_HEADLINE:
        yield f"  and {len(names) - MOST_IN_HEADLINE:,} more quantities"


def own_headline(run: Run, names: list[str]) -> tuple[str, dict[str, tuple[float, float | None]]]:
    """When they are taken, and `end_X_mean` and `end_X_fano` as `summary` defines them."""
    if not names:
        return "", {}
    by_lineage = run.settings["run"]["mode"] == "lineage"
    failed = _failed(run, "lineages") if by_lineage else None
    divided, others = ({name: _Moments(1) for name in names} for _ in range(2))
    for rows in run.chunks("cells", ["lineage", "fate", *(f"end_{name}" for name in names)]):
        kept = ~np.isin(rows["fate"], _FAILED) if failed is None else ~failed[rows["lineage"]]
        divides = rows["fate"] == b"divided"
        for name in names:
            values = rows[f"end_{name}"]
            divided[name].add(values[kept & divides & np.isfinite(values)])
            others[name].add(values[kept & ~divides & np.isfinite(values)])
    any_divided = any(moments.count for moments in divided.values())
    return "at division" if any_divided else "at the end", {
        name: (float(one.mean[0]), one.fano())
        for name, one in (divided if any_divided else others).items()
        if one.count
    }


def _failed(run: Run, table: str) -> NDArray[np.bool_]:
    flags = [np.isin(rows["fate"], _FAILED) for rows in run.chunks(table, ["fate"])]
    return np.concatenate([np.empty(0, bool), *flags])


def initiation_headline(run: Run) -> dict[str, float | None]:
    """`initiations`, `v_mean`, `v_cv` and `successive_r`, as `summary` defines them."""
    table, key = (
        ("lineages", "lineage") if run.settings["run"]["mode"] == "lineage" else ("cells", "cell")
    )
    failed = _failed(run, table)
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
