"""Compare user-defined formulas and genes with exact distributions.

The distributions are computed here, and share no code with the simulator.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, special, stats

from ..check import Check, simulate
from .master_equation import Array, check_p_value, goodness_of_fit

_STOCHASTIC = ("ssa", "tau")
_MEAN_FIELD_LIMIT = 1e-5
# Each propensity, with its integral over two hours. The volume doubles every hour.
_BIRTHS = {
    "40 * (1 + sin(3 * time))": 80 + 40 * (1 - math.cos(6)) / 3,
    "where(1 <= time < 1.01, 300, 0)": 3.0,
    "3000 * exp(-((time - 0.777) / 0.001)^2)": 3 * math.sqrt(math.pi),
    "200 * time * volume": 200 * (8 / math.log(2) - 3 / math.log(2) ** 2),
}
ON_RATE, OFF_RATE, TRANSCRIPTION_RATE, DECAY_RATE = 2.0, 3.0, 40.0, 4.0
MAX_TRANSCRIPTS = 50  # higher counts have a probability below 1e-7
_TELEGRAPH: dict[str, Any] = {
    "model": "empty",
    "species": {"M": 0},
    "genes": {"g": {"position": 0.4, "states": ["off", "on"]}},
    "reactions": {
        "opens": {"equation": "off -> on", "rate": ON_RATE},
        "closes": {"equation": "on -> off", "rate": OFF_RATE},
        "transcribes": {"equation": "on -> on + M", "rate": TRANSCRIPTION_RATE},
        "decays": {"equation": "M ->", "rate": DECAY_RATE},
    },
}
# The founder fires at 0.25 h. Its fork passes the gene at 0.45 h, and it divides at 1 h.
COPY_TIME, DIVISION_TIME, END_TIME = 0.45, 1.0, 1.2
_CYCLE = {
    "cell": {"doubling_time": "1 h", "c_period": "0.5 h", "d_period": "0.25 h"},
    "founder.volume": 2**-0.25,
    "initiation": {"signal": "volume_per_origin", "threshold": 1},
}


def _cells(model: Any, method: str, lineages: int, hours: float, settings: Any = None) -> Any:
    run = {"method": method, "lineages": lineages, "duration": f"{hours} h", "burn_in": 0}
    return simulate(model, {"run": run} | (settings or {})).cells


def _p_value(counts: Any, distribution: Array) -> float:
    return goodness_of_fit(np.bincount(counts, minlength=distribution.size), distribution.ravel())


def _check_mean_field(case: str, found: float, expected: float) -> Check:
    error = abs(found / expected - 1)
    limit = f"{expected:.6g} ± {_MEAN_FIELD_LIMIT:g} of it"
    tolerance_used = error / _MEAN_FIELD_LIMIT
    return Check(f"{case}, mean-field", f"{found:.6g}", limit, tolerance_used <= 1, tolerance_used)


def _check_leaping(case: str, counts: Any, mean: float) -> Check:
    """Check the mean and SD only. With enough lineages, χ² would reject any approximation."""
    shift, spread = counts.mean() / mean - 1, counts.std() / math.sqrt(mean) - 1
    tolerance_used = max(abs(shift) / 0.02, abs(spread) / 0.05)
    found = f"mean {shift:+.2%}, SD {spread:+.2%}"
    return Check(f"{case}, tau", found, "± 2%, ± 5%", tolerance_used <= 1, tolerance_used)


def births(quick: bool) -> Iterator[Check]:
    """Births at a time-dependent rate: χ² against their Poisson distribution"""
    for propensity, mean in _BIRTHS.items():
        model = {"model": "empty", "species.X": 0, "cell.doubling_time": "1 h"}
        settings = {"reactions.make": {"equation": "-> X", "propensity": propensity}}
        case, counts = f"`{propensity}`", np.arange(2000)
        lineages = 20_000 if quick else 200_000
        made, leaped = (
            _cells(model, method, lineages, 2, settings).end_X for method in _STOCHASTIC
        )
        yield check_p_value(f"{case}, ssa", _p_value(made, stats.poisson.pmf(counts, mean)))
        yield _check_leaping(case, leaped, mean)
        wrong = stats.poisson.pmf(counts, mean + 0.1 * math.sqrt(mean))
        yield check_p_value(
            f"{case}, control: mean 0.1 SD too high", _p_value(made, wrong), wrong=True
        )
        yield _check_mean_field(case, _cells(model, "mean-field", 1, 2, settings).end_X[0], mean)


def _stationary_distribution(off_rate: float = OFF_RATE) -> Array:
    """Return the beta-Poisson distribution of transcripts (Peccoud and Ycart 1995)."""
    on, off, made, n = (
        ON_RATE / DECAY_RATE,
        off_rate / DECAY_RATE,
        TRANSCRIPTION_RATE / DECAY_RATE,
        np.arange(MAX_TRANSCRIPTS + 1),
    )
    weight = special.poch(on, n) / special.poch(on + off, n) * made**n / special.factorial(n)
    return np.asarray(weight * special.hyp1f1(on + n, on + off + n, -made))


def telegraph(quick: bool) -> Iterator[Check]:
    """The telegraph model: χ² of the transcripts against their stationary distribution"""
    for method in _STOCHASTIC:
        counts = _cells(_TELEGRAPH, method, 20_000 if quick else 500_000, 5).end_M
        yield check_p_value(method, _p_value(counts, _stationary_distribution()))
    wrong = _stationary_distribution(1.1 * OFF_RATE)
    yield check_p_value("control: closing 10% too fast", _p_value(counts, wrong), wrong=True)
    mean = float(_stationary_distribution() @ np.arange(MAX_TRANSCRIPTS + 1))
    yield _check_mean_field("mean", _cells(_TELEGRAPH, "mean-field", 1, 5).end_M[0], mean)


def _evolve(distribution: Array, hours: float) -> Array:
    """Solve the master equation. `distribution` is indexed by active copies and transcripts."""
    copies, rates = len(distribution) - 1, np.zeros((*distribution.shape, *distribution.shape))
    for on, m in np.ndindex(distribution.shape):
        for to_on, to_m, rate in (
            (on + 1, m, ON_RATE * (copies - on)),
            (on - 1, m, OFF_RATE * on),
            (on, m + 1, TRANSCRIPTION_RATE * on * (m < MAX_TRANSCRIPTS)),
            (on, m - 1, DECAY_RATE * m),
        ):
            if rate:
                rates[on, m, to_on, to_m] += rate
                rates[on, m, on, m] -= rate
    steps = linalg.expm(hours * rates.reshape(distribution.size, distribution.size))
    return np.asarray(distribution.ravel() @ steps).reshape(distribution.shape)


def _through_division(replication: str) -> dict[str, Array]:
    """Return the distribution at three times around a division.

    `replication` is a value of the run-file key, or "new copy off" for a deliberately wrong model.
    """
    founder = np.zeros((2, MAX_TRANSCRIPTS + 1))
    founder[0, 0] = 1
    single, doubled = _evolve(founder, COPY_TIME), np.zeros((3, MAX_TRANSCRIPTS + 1))
    doubled[0] = single[0]
    doubled[{"inherit": 2, "off": 0, "new copy off": 1}[replication]] += single[1]
    mother, counts = _evolve(doubled, DIVISION_TIME - COPY_TIME), np.arange(MAX_TRANSCRIPTS + 1)
    one_copy = np.array([[1, 0.5, 0], [0, 0.5, 1]])
    newborn = one_copy @ mother @ stats.binom.pmf(counts, counts[:, None], 0.5)
    later = _evolve(newborn, END_TIME - DIVISION_TIME)
    return {"before division": mother, "after division": newborn, "later in the daughter": later}


def replicating_gene(quick: bool) -> Iterator[Check]:
    """A replicating gene through division: χ² of copies that are on and transcripts, jointly"""
    for replication in ("inherit", "off"):
        distributions = _through_division(replication)
        settings = _CYCLE | {"genes.g.replication": replication}
        for method in _STOCHASTIC:
            cells = _cells(_TELEGRAPH, method, 15_000 if quick else 500_000, END_TIME, settings)
            mothers, daughters = cells[cells.generation == 0], cells[cells.generation == 1]
            seen = [(mothers, "end"), (daughters, "birth"), (daughters, "end")]
            codes = [
                rows[f"{when}_on"] * (MAX_TRANSCRIPTS + 1) + rows[f"{when}_M"]
                for rows, when in seen
            ]
            for (stage, distribution), counts in zip(distributions.items(), codes, strict=True):
                yield check_p_value(
                    f"`{replication}`, {method}: {stage}", _p_value(counts, distribution)
                )
        wrong = _through_division("new copy off")["before division"]
        yield check_p_value(
            f"`{replication}`, control: only the new copy off", _p_value(codes[0], wrong), True
        )
        mean = float(
            distributions["later in the daughter"].sum(axis=0) @ np.arange(MAX_TRANSCRIPTS + 1)
        )
        found = _cells(_TELEGRAPH, "mean-field", 1, END_TIME, settings).end_M[1]
        yield _check_mean_field(f"`{replication}`", found, mean)
