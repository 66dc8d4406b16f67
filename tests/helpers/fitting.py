"""Small fits, and tables made of simulated cells."""

import numpy as np
import pandas as pd
from analysing import quietly

import gillespie_cc as gcc

# Without noise, v* is this threshold and the birth size is v* × 2^((C + D)/τ − 1).
SIZER = """
model = "ld"
run = { method = "mean-field", seed = 1, burn_in = 4, generations = 2 }
initiation.signal = "volume_per_origin"
[fit]
points = 12
targets = [
    { statistic = "v_mean", value = 0.3, error = "2%" },
    { statistic = "birth_size_mean", value = 0.4, error = "2%" },
]
[fit.parameters]
"initiation.threshold" = { low = 0.2, high = 0.5 }
"cell.d_period" = { low = "15 min", high = "45 min" }
"""
TRUE_D_PERIOD = 50 * (np.log2(0.4 / 0.3) + 1) - 40
BURSTS = {"expression.burst_size": {"low": 1, "high": 30, "scale": "log"}}


def fit(*arguments, **options):
    return quietly(gcc.fit, *arguments, **{"workers": 1, "progress": False} | options)


def measured(parent, unit="µm", seed=0):
    """A table with these links, and sizes that mean nothing."""
    random, cells = np.random.default_rng(seed), len(parent)
    sizes = {
        f"{name} ({unit})": random.normal(mean, mean / 10, cells)
        for name, mean in (("birth size", 2), ("division size", 4), ("initiation size", 1.5))
    }
    links = {"cell_id": np.arange(cells) + 1, "parent_id": np.asarray(parent) + 1}
    return pd.DataFrame(sizes | links | {"generation time (min)": random.normal(50, 5, cells)})


def chains(count, length):
    rows = np.arange(count * length)
    return np.where(rows % length == 0, -1, rows - 1)


def births(method="mean-field", **section):
    """X is made at the rate k for an hour, so its mean is k."""
    return {
        "model": "empty",
        "run": {"method": method, "duration": "1 h", "lineages": 1, "seed": 1},
        "species": {"X": 0},
        "parameters": {"k": 1},
        "reactions": {"birth": {"equation": "-> X", "rate": "k"}},
        "fit": {"points": 12, "parameters": {"parameters.k": {"low": 50, "high": 100}}} | section,
    }


def target(value, error, statistic="end_X_mean"):
    return {"statistic": statistic, "value": value, "error": error}


def findings(model, settings=None, **options):
    return quietly(fit(model, settings, **options).summary)
