"""The goodness-of-fit test, which decides whether a fit reports that the model fits.

It combines a posterior predictive check of all statistics (Gelman, Meng and Stern 1996) with a
z-test of the worst statistic in fresh simulations at the best point. The second test is needed
because the emulator's error makes the first one lenient.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from ....stats.estimates import Floats
from ..simulations import Simulated
from .likelihood import Likelihood

SIGNIFICANCE = 0.01  # a smaller p-value rejects the model


class GoodnessOfFit(NamedTuple):
    p_value: float
    predictive_p_value: float  # of the posterior predictive check alone
    deviations: Floats  # model less data at the best point, in standard errors
    noise: Floats  # the simulation error of each target's prediction, over the target's error

    @property
    def noise_dominates(self) -> bool:
        return bool(self.noise.max() > 1)


def goodness_of_fit(likelihood: Likelihood, draws: Floats, at_best: Simulated) -> GoodnessOfFit:
    """`draws` come from the posterior. The p-value is 0 if most runs at the best point failed."""
    count, values = len(likelihood.observed), at_best.values[at_best.succeeded]
    predictive = float(
        chdtrc(count, likelihood.chi_squared(draws[:: 1 + len(draws) // 512])).mean()
    )
    if 2 * len(values) < len(at_best.values) or not len(values):
        return GoodnessOfFit(0.0, predictive, np.full(count, np.nan), np.zeros(count))
    is_target, errors = likelihood.is_target, likelihood.errors
    # With noise, the emulator chooses the best point, so the emulator's error displaces that point.
    displacement = np.where(is_target & likelihood.random, errors.emulator, 0)
    noise = np.hypot(errors.noise / np.sqrt(len(values)), displacement)
    sampling = np.where(is_target, 0, errors.noise)
    data_errors = np.sqrt(likelihood.stated**2 + errors.floor**2 + sampling**2)
    deviations = (values.mean(axis=0) - likelihood.observed) / np.hypot(data_errors, noise)
    worst = min(1.0, float(2 * count * ndtr(-np.abs(deviations).max())))  # Bonferroni's correction
    p_value = min(predictive, worst)
    # With targets, either test alone can reach the significance level. For one statistic they are
    # the same test; for more, the smaller p-value gets Šidák's correction for two tests.
    if is_target.any():
        p_value = worst if count == 1 else p_value * (2 - p_value)
    return GoodnessOfFit(
        p_value, predictive, deviations, np.where(is_target, noise / data_errors, 0)
    )
