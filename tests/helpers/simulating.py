"""Helpers for the simulator's tests. A correct model fails a statistical check once in 1000."""

import numpy as np
import pandas as pd
from analysing import quietly

import gillespie_cc as gcc
from analysis.verify.exact.master_equation import goodness_of_fit

METHODS = ("ssa", "tau", "mean-field")
TABLES = ("cells", "initiations", "firings", "lineages", "traces", "snapshots")
SIGNIFICANCE = 1e-3
# A cycle of exactly 1 h: initiation at the age of 0.25 h and 1 µm³, and termination at 0.75 h.
CLOCKWORK = {
    "model": "empty",
    "cell": {"doubling_time": "1 h", "c_period": "0.5 h", "d_period": "0.25 h"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1},
    "founder": {"volume": 2**-0.25},
}


def simulate(model="full", settings=None, workers=None, **run):
    layers = {"run": {"seed": 1} | run} | (settings or {})
    return quietly(gcc.simulate, model, layers, workers=workers, progress=False)


def simulate_network(species, reactions, settings=None, **run):
    """Simulate a reaction network in a constant volume of 1 µm³, without a cell cycle."""
    return simulate({"model": "empty", "species": species, "reactions": reactions}, settings, **run)


def follows(samples, law):
    """Whether whole-number `samples` fit a scipy law, or an array of probabilities from 0 on."""
    samples = np.asarray(samples).astype(np.int64)
    if not hasattr(law, "cdf"):
        observed = np.bincount(samples, minlength=len(law))
        return len(observed) == len(law) and goodness_of_fit(observed, law) >= SIGNIFICANCE
    edges = np.unique(law.ppf(np.linspace(0, 1, 201)[1:-1]))
    observed = np.bincount(np.searchsorted(edges, samples), minlength=len(edges) + 1)
    return goodness_of_fit(observed, np.diff([0, *law.cdf(edges), 1])) >= SIGNIFICANCE


def has_mean(samples, expected):
    """Whether the mean of independent samples is within four standard errors of `expected`."""
    samples = np.asarray(samples, float)
    return abs(samples.mean() - expected) <= 4 * samples.std(ddof=1) / np.sqrt(len(samples))


def assert_same_tables(first, second, tables=TABLES):
    for table in tables:
        pd.testing.assert_frame_equal(
            getattr(first, table), getattr(second, table), check_exact=True
        )
