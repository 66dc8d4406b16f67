"""Fit a problem with pyABC, on our simulator and with our statistics and priors.

The distance is the one that pyABC's authors recommend for many statistics (Schälte and Hasenauer
2023, PLoS ONE 18, e0285836): a linear regression of the parameters on the statistics, with adaptive
scales. It is refitted to the accepted particles of every generation.
"""

import logging
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyabc
from pyabc.distance import AdaptivePNormDistance, mad
from pyabc.predictor import LinearPredictor
from pyabc.sumstat import PredictorSumstat

from gillespie_cc.batch.resources import Resources
from gillespie_cc.studies.fit.problem import Problem
from gillespie_cc.studies.fit.simulations import Simulator
from gillespie_cc.studies.journal import Journal

# Half of pyABC's default, which halves its time. Fewer cannot give a 95% interval.
PARTICLES = 50
_FAR = 1e3  # stands for the statistics of a failed simulation


class Generation(NamedTuple):
    """The state at the end of a generation."""

    seconds: float  # of processor time
    cell_cycles: float
    width: float  # the largest ratio of a 95% interval's width to the one aimed at


class _StopError(Exception):
    """pyABC's own limits are checked only between generations, and none is a width."""


def fit_with_pyabc(
    problem: Problem, widths: Mapping[str, float], accepted_width: float, seconds: float
) -> Generation | None:
    """Return the first generation that is narrow enough, or else the narrowest within `seconds`.

    In the second case its time and cell cycles are those of the whole attempt. The priors must be
    uniform in their coordinates. None means that not even one generation was finished.
    """
    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(1)
    names = [parameter.name for parameter in problem.parameters]
    simulate = Simulator(problem, 1, Resources(1), Journal(None))
    started, width = time.process_time(), math.inf

    def model(particle: Mapping[str, float]) -> dict[str, Any]:
        if time.process_time() - started > seconds:
            raise _StopError
        values = simulate(np.array([[particle[name] for name in names]])).values[0]
        return {"statistics": np.nan_to_num(values, nan=_FAR)}

    class StoppingEpsilon(pyabc.MedianEpsilon):
        def update(self, t: int, *arguments: Any, **options: Any) -> None:
            nonlocal width
            particles, weights = abc.history.get_distribution(t=t - 1)
            width = min(width, _largest_ratio(problem, particles, weights, widths))
            if width <= accepted_width:
                raise _StopError
            super().update(t, *arguments, **options)

    regression = PredictorSumstat(LinearPredictor(), fit_ixs=np.inf, all_particles=False)
    abc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**{name: pyabc.RV("uniform", 0, 1) for name in names}),
        AdaptivePNormDistance(p=1, scale_function=mad, sumstat=regression),
        population_size=PARTICLES,
        eps=StoppingEpsilon(),
        sampler=pyabc.SingleCoreSampler(),
    )
    abc.new("sqlite://", {"statistics": problem.observed})  # a database in memory
    abc.history.stores_sum_stats = False
    with suppress(_StopError):
        abc.run()
    if width == math.inf:
        return None
    return Generation(time.process_time() - started, simulate.cell_cycles, width)


def _largest_ratio(
    problem: Problem, particles: Any, weights: Any, widths: Mapping[str, float]
) -> float:
    ratios = []
    for parameter in problem.parameters:
        values = parameter.prior.value(particles[parameter.name].to_numpy())
        low, high = (pyabc.weighted_quantile(values, weights, alpha=q) for q in (0.025, 0.975))
        ratios.append((high - low) / widths[parameter.name])
    return float(max(ratios))
