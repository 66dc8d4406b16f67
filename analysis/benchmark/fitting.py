"""Time fits, and compare them with plain simulation and with pyABC on the same simulator."""

import logging
import tempfile
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.batch.resources import Resources
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.simulations import Simulator
from gillespie_cc.studies.journal import Journal

from ..manual.pages import table
from .timing import timed

CORES = 2
TRUTH = {"expression.burst_size": 6, "measurement.size_cv": 0.05}
TWO_PRIORS = {
    "expression.burst_size": {"low": 1, "high": 30, "scale": "log"},
    "measurement.size_cv": {"low": 0, "high": 0.2},
}
# The true value of each, and the upper end of its prior.
FURTHER_PARAMETERS = {
    "variation.growth_rate_cv": (0.08, 0.2),
    "variation.c_period_cv": (0.1, 0.25),
    "variation.d_period_cv": (0.15, 0.4),
    "variation.septum_sd": (0.03, 0.08),
}
DOUBLING_TIMES = (30, 36, 44, 52, 75, 110)
TIME_LIMIT_FACTOR = 6  # pyABC is stopped after this many times our time
TARGET_WIDTH = 1.1  # or once its intervals are at most this many times as wide as ours


def measure(quick: bool) -> str:
    generations = 10 if quick else 94
    _simulate({"run.lineages": 32, "run.generations": 1})
    plain = timed(lambda: _simulate({"run.lineages": 64, "run.generations": 50 * generations}))
    per_cycle = plain.seconds / len(plain.result.cells)
    data = _simulate(TRUTH | {"run.lineages": 32, "run.generations": generations})
    two = {"data": data, "parameters": TWO_PRIORS}
    small, large = timed(lambda: _fit(two)), timed(lambda: _fit(six_conditions(quick)))

    def row(name: str, seconds: float, cycles: float, bound: str = "") -> tuple[str, ...]:
        numbers = f"{seconds:.0f}", f"{cycles / 1e6:.2f}", f"{seconds / per_cycle / 1e6:.1f}"
        return name, *(bound + number for number in numbers)

    rows = [
        row(f"2 parameters, {len(data.cells):,} cells", small.seconds, small.result["cell_cycles"]),
        row("6 parameters, 6 conditions", large.seconds, large.result["cell_cycles"]),
    ]
    seconds, cycles, width = run_pyabc(
        two, small.result, (1 if quick else TIME_LIMIT_FACTOR) * small.seconds
    )
    rows.append(
        row("pyABC, the first problem", seconds, cycles, "> " if width > TARGET_WIDTH else "")
    )
    header = ("Fit", "Seconds", "Million cell cycles", "As long as simulating (millions)")
    return (
        f"{table(header, rows)}\n\nAfter {seconds / small.seconds:.1f} times our time, pyABC's "
        f"widest 95% interval was {width:.1f} times ours."
    )


def six_conditions(quick: bool) -> dict[str, Any]:
    truth = TRUTH | {key: value for key, (value, _) in FURTHER_PARAMETERS.items()}
    truth |= {"run.lineages": 32, "run.generations": 5 if quick else 50}
    known = {f"{time} min": {"cell.doubling_time": f"{time} min"} for time in DOUBLING_TIMES}
    data = {
        name: _simulate(truth | settings | {"run.seed": seed})
        for seed, (name, settings) in enumerate(known.items())
    }
    priors = TWO_PRIORS | {
        key: {"low": 0, "high": high} for key, (_, high) in FURTHER_PARAMETERS.items()
    }
    return {"data": data, "conditions": known, "parameters": priors} | (
        {"budget": 7e5} if quick else {}
    )


def run_pyabc(section: dict[str, Any], ours: Any, seconds: float) -> tuple[float, float, float]:
    """ABC-SMC with the same priors and statistics, until it is as narrow or its time is up.

    Returns its seconds, its cell cycles, and its widest interval over ours.
    """
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    problem = load_problem("full", {"fit": section})
    names = [parameter.name for parameter in problem.parameters]
    probe = Simulator(problem, 0, Resources(1), Journal(None))
    probe(problem.centre[None])

    def model(particles: Any) -> dict[str, Any]:
        seed = int(np.random.default_rng().integers(10**15))
        point = np.array([[particles[name] for name in names]])
        values = Simulator(problem, seed, Resources(1), Journal(None))(point).values[0]
        return {"statistics": np.nan_to_num(values, nan=1e3)}

    abc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**{name: pyabc.RV("uniform", 0, 1) for name in names}),
        pyabc.AdaptivePNormDistance(p=2),
        population_size=100,
        sampler=pyabc.MulticoreEvalParallelSampler(CORES),
    )
    with tempfile.TemporaryDirectory() as folder:
        abc.new(f"sqlite:///{Path(folder) / 'abc.db'}", {"statistics": problem.observed})
        history = abc.run(max_walltime=timedelta(seconds=seconds))
        populations = history.get_all_populations()
        for generation in range(history.max_t + 1):
            particles, weights = history.get_distribution(t=generation)
            width = 0.0
            for parameter in problem.parameters:
                values, found = (
                    parameter.prior.value(particles[parameter.name].to_numpy()),
                    ours["parameters"][parameter.name],
                )
                low, high = (
                    pyabc.weighted_quantile(values, weights, alpha=q) for q in (0.025, 0.975)
                )
                width = max(width, (high - low) / (found["high"] - found["low"]))
            if width <= TARGET_WIDTH:
                break
        done = populations[populations.t <= generation]
        took = done.population_end_time.iloc[-1] - history.get_abc().start_time
    return took.total_seconds(), float(done.samples.sum() * probe.cell_cycles), float(width)


def _simulate(settings: dict[str, Any]) -> Any:
    return gcc.simulate("full", {"run.seed": 1} | settings, workers=CORES, progress=False)


def _fit(section: dict[str, Any]) -> Any:
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        fit = gcc.fit("full", {"run.seed": 2, "fit": section}, workers=CORES, progress=False)
        return fit.summary()
