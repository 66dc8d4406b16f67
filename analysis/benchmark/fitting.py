"""Time fits on one core, beside their simulations alone and beside pyABC on the same simulator."""

import time
import warnings
from functools import partial
from importlib.util import find_spec
from random import Random
from typing import Any, NamedTuple
from unittest.mock import patch

import gillespie_cc as gcc
from gillespie_cc.model.estimate import estimate
from gillespie_cc.schema import Config
from gillespie_cc.store import Run
from gillespie_cc.studies.fit import simulations
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.problem import Scenario

from ..manual.pages import table
from ..runner.outcome import Skipped
from .report import Report
from .timing import one_core, timed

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
DOUBLING_TIMES = (30, 52, 110)
_SLOW_V_MEAN = {"cell.doubling_time": "120 min", "statistic": "v_mean", "error": "10%"}
# The example of the manual's page on fitting.
TARGETS: dict[str, Any] = {
    "run": {"method": "mean-field", "burn_in": 20},
    "fit": {
        "targets": [
            {"cell.doubling_time": "60 min", "statistic": "v_mean", "value": 0.28, "error": 0.02},
            _SLOW_V_MEAN | {"mutants": "delta-datA", "ratio": 0.67},
            _SLOW_V_MEAN | {"mutants": "delta-dars1", "ratio": 1.25},
        ],
        "parameters": {
            "switch.datA": {"median": 300, "factor": 2},
            "switch.dars1": {"median": 100, "factor": 2},
        },
    },
}
TIME_LIMIT_FACTOR = 8  # pyABC is stopped after this many times our time
ACCEPTED_WIDTH = 1.1  # or once its intervals are at most this many times as wide as ours
REPEATED = 16  # of a fit's simulations, which are chosen at random
LARGE_RUN_CYCLES = 4000  # at least; so many that a run's fixed costs are negligible


class TimedFit(NamedTuple):
    seconds: float  # all times are processor times
    summary: dict[str, Any]
    separate_seconds: float  # of its simulations, each as a call of `simulate`
    bulk_seconds: float  # of their cell cycles, as parts of larger runs

    def row(self, name: str) -> tuple[str, ...]:
        ratios = (self.seconds / other for other in (self.separate_seconds, self.bulk_seconds))
        cycles = f"{self.summary['cell_cycles'] / 1e6:.2f}"
        return name, f"{self.seconds:.0f}", cycles, *(f"{ratio:.2f}" for ratio in ratios)


def measure(quick: bool) -> Report:
    if not find_spec("emcee"):
        raise Skipped("needs the extra `fit`")
    with one_core(), warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        _load_modules_and_kernels()
        two = two_parameters(quick)
        fits = {
            f"2 parameters, {len(two['fit']['data'].cells):,} cells": (first := time_fit(two)),
            f"6 parameters, {len(DOUBLING_TIMES)} conditions": time_fit(six_parameters(quick)),
            "2 parameters, 3 targets, mean-field": time_fit(TARGETS),
        }
        header = ("Fit", "Seconds", "Million cell cycles", "× separate runs", "× large runs")
        text = table(header, [fit.row(name) for name, fit in fits.items()])
        if not find_spec("pyabc"):
            return Report(text, omissions=["the comparison with pyABC needs pyabc"])
        return Report(f"{text}\n\n{beside_pyabc(two, first, 1 if quick else TIME_LIMIT_FACTOR)}")


def two_parameters(quick: bool) -> dict[str, Any]:
    data = _simulate(TRUTH | {"run.lineages": 32, "run.generations": 10 if quick else 94})
    return {"fit": {"data": data, "parameters": TWO_PRIORS} | ({"budget": 1e5} if quick else {})}


def six_parameters(quick: bool) -> dict[str, Any]:
    truth = TRUTH | {key: value for key, (value, _) in FURTHER_PARAMETERS.items()}
    truth |= {"run.lineages": 32, "run.generations": 5 if quick else 50}
    known = {
        f"{minutes} min": {"cell.doubling_time": f"{minutes} min"} for minutes in DOUBLING_TIMES
    }
    data = {
        name: _simulate(truth | settings | {"run.seed": seed})
        for seed, (name, settings) in enumerate(known.items())
    }
    priors = TWO_PRIORS | {
        key: {"low": 0, "high": high} for key, (_, high) in FURTHER_PARAMETERS.items()
    }
    section = {"data": data, "conditions": known, "parameters": priors}
    return {"fit": section | ({"budget": 2e5} if quick else {})}


def time_fit(settings: dict[str, Any]) -> TimedFit:
    """Time a fit, and then repeat a sample of its simulations without any statistics."""
    configs: list[Config] = []
    record_of = simulations.record_of

    def noting_the_settings(scenario: Scenario, run: Run, enlargement: int) -> simulations.Record:
        configs.append(run.config)
        return record_of(scenario, run, enlargement)

    with patch.object(simulations, "record_of", noting_the_settings):
        job = partial(gcc.fit, "full", settings | {"run.seed": 2}, workers=1, progress=False)
        fit = timed(job, time.process_time)
    sample, separate, bulk = Random(1).sample(configs, REPEATED), 0.0, 0.0
    for config in sample:
        separate += _seconds(config, 1)
        factor = 2 + int(LARGE_RUN_CYCLES / estimate(config).simulated_cells)
        bulk += _seconds(config, factor) / factor
    share = len(sample) / len(configs)
    return TimedFit(fit.seconds, fit.result.summary(), separate / share, bulk / share)


def beside_pyabc(settings: dict[str, Any], ours: TimedFit, limit: float) -> str:
    from .abc_smc import fit_with_pyabc

    widths = {key: x["high"] - x["low"] for key, x in ours.summary["parameters"].items()}
    problem = load_problem("full", settings)
    theirs = fit_with_pyabc(problem, widths, ACCEPTED_WIDTH, limit * ours.seconds)
    if theirs is None:
        return f"In {limit:g} times the first fit's time, pyABC did not finish a generation."
    cost = (
        f"{theirs.seconds / ours.seconds:.1f} times the first fit's time and "
        f"{theirs.cell_cycles / ours.summary['cell_cycles']:.1f} times its cell cycles"
    )
    if theirs.width <= ACCEPTED_WIDTH:
        return f"pyABC reached the same width in {cost}."
    return (
        f"pyABC was stopped after {cost}. In its best generation, an interval was still "
        f"{theirs.width:.1f} times as wide as ours."
    )


def _load_modules_and_kernels() -> None:
    """A fit of two short rounds, so that no timed fit pays for imports or a compilation."""
    _simulate(TRUTH | {"run.lineages": 32, "run.generations": 1})
    section = TARGETS["fit"] | {"budget": 5000, "diagnose": False}
    gcc.fit("full", TARGETS | {"run.seed": 1, "fit": section}, workers=1, progress=False)


def _seconds(config: Config, factor: int) -> float:
    """The time of the run with `factor` times its lineages."""
    settings = {"run.lineages": factor * config.run.lineages}
    job = partial(gcc.simulate, config.to_plain(), settings, workers=1, progress=False)
    return timed(job, time.process_time).seconds


def _simulate(settings: dict[str, Any]) -> Any:
    return gcc.simulate("full", {"run.seed": 1} | settings, workers=1, progress=False)
