"""Compare with the values of an independent implementation of the model, kept in `reference/`.

`noise.csv` has the mean, CV and successive correlation of v* over one long lineage, and
`mean_field.csv` the limit cycle without noise, by Euler steps of 2e-5 h. The tolerances are
those that came with the values.
"""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gillespie_cc.config import parse_assignment

from ..check import Check, initiation_statistics, simulate

Row = dict[str, str]
_LINEAGES = 8
# Rare reinitiations drive the CV of these cases, whose tolerance is therefore tripled.
_HEAVY_TAILED = (("ait", "doubling_time=60min"), ("lddr", "system_size=10"))


def rows(name: str) -> list[Row]:
    with open(Path(__file__).parent / "reference" / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def _settings(row: Row) -> dict[str, Any]:
    return dict(map(parse_assignment, row["settings"].split()))


def _case(row: Row) -> str:
    settings = row["settings"].replace("cell.doubling_time=", "")
    return f"`{row['model']}` {settings}"


def check_noise(row: Row, initiations: int, changes: dict[str, Any] | None = None) -> Check:
    length = {"run.lineages": _LINEAGES, "run.generations": math.ceil(initiations / _LINEAGES)}
    settings = {"run.method": row["method"]} | length | _settings(row) | (changes or {})
    found = initiation_statistics(simulate(row["model"], settings))
    mean, cv, r = (float(row[name]) for name in ("v_mean", "v_cv", "successive_r"))
    shorter = min(found.initiations, int(row["initiations"]))
    sqrt_effective_size = math.sqrt(shorter * (1 - abs(r)) / (1 + abs(r)))
    heavy = any(row["model"] == model and text in row["settings"] for model, text in _HEAVY_TAILED)
    limits = (
        0.003 + 6 * cv / sqrt_effective_size,
        (0.01 + 5 / sqrt_effective_size) * (3 if heavy else 1),
        0.01 + 5 / math.sqrt(shorter),
    )
    errors = (found.mean / mean - 1, found.cv / cv - 1, found.successive_r - r)
    strains = [abs(error) / limit for error, limit in zip(errors, limits, strict=True)]
    failures = f"; {found.failed} lineages failed" if found.failed else ""
    return Check(
        f"{_case(row)}, {settings['run.method']}",
        f"{found.mean:.4f}, {found.cv:.4f}, {found.successive_r:.2f}{failures}",
        f"{mean:.4f} ± {limits[0]:.1%}, {cv:.4f} ± {limits[1]:.0%}, {r:.2f} ± {limits[2]:.2f}",
        all(tolerance_used <= 1 for tolerance_used in strains) and not found.failed,
        max(strains),
    )


def noise(quick: bool) -> Iterator[Check]:
    """Reference noise: mean (µm³), CV and successive correlation of v*"""
    for row in rows("noise")[:: 6 if quick else 1]:
        yield check_noise(row, int(row["initiations"]) // (20 if quick else 1))


def check_limit_cycle(row: Row, changes: dict[str, Any] | None = None) -> Check:
    run = {"method": "mean-field", "lineages": 1, "burn_in": 200, "generations": 8}
    settings = {"run": run | {"trace_every": "2 s"}} | _settings(row) | (changes or {})
    result = simulate(row["model"], settings)
    volumes, traces = result.initiations.volume_per_origin, result.traces
    lowest = (traces.atp / (traces.atp + traces.adp)).min()
    low, high, fraction = (float(row[name]) for name in ("v_low", "v_high", "lowest_atp_fraction"))
    errors = (volumes.min() / low - 1, volumes.max() / high - 1, lowest - fraction)
    return Check(
        _case(row),
        f"{volumes.min():.4f}, {volumes.max():.4f}, {lowest:.3f}",
        f"{low:.4f}, {high:.4f} ± 1%, {fraction:.3f} ± 0.01",
        all(abs(error) <= 0.01 for error in errors),
        max(map(abs, errors)) / 0.01,
    )


def limit_cycles(quick: bool) -> Iterator[Check]:
    """Reference limit cycles: lowest and highest v* (µm³), and lowest ATP fraction"""
    yield from map(check_limit_cycle, rows("mean_field"))
