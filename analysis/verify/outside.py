"""The exact kernel against another simulator, on two networks at fixed volume."""

from collections.abc import Iterator

import numpy as np

from ..networks import BINDING, SWITCH, Network, Samples
from ..peers import REBOP
from .check import SEED, Check, simulate

LIMIT = 4.5  # standard errors
_BATCHES = 40


def our_samples(network: Network, hours: float, samples: int, seed: int = SEED) -> Samples:
    traces = simulate(network.run_file(hours, samples), {"run.seed": seed}).traces
    return {name: traces[name].to_numpy() for name in network.initial}


def largest_difference(ours: Samples, theirs: Samples) -> float:
    """Over each species' stationary mean and variance, in standard errors from batch means."""
    differences = []
    for name in ours:
        centre = ours[name].mean()
        for power in (1, 2):
            # The first batch holds the approach to the stationary state.
            first, second = (
                np.array([np.mean((b - centre) ** power) for b in np.array_split(x, _BATCHES)[1:]])
                for x in (ours[name], theirs[name])
            )
            error = np.sqrt((first.var(ddof=1) + second.var(ddof=1)) / len(first))
            differences.append(abs(first.mean() - second.mean()) / error)
    return float(max(differences))


def checks(quick: bool) -> Iterator[Check]:
    """Another simulator: largest difference of a stationary mean or variance, in standard errors"""
    if not REBOP.installed:
        yield Check("all", "skipped", 'needs `pip install ".[benchmark]"`', None)
        return
    for network, hours in ((BINDING, 600.0), (SWITCH, 10_000.0)):
        hours /= 10 if quick else 1
        theirs = REBOP.prepare(network)(hours, 40_000, SEED)
        difference = largest_difference(our_samples(network, hours, 40_000), theirs)
        case = f"{network.name} network for {hours:g} h, {REBOP.label}"
        yield Check(case, f"{difference:.1f}", f"≤ {LIMIT}", difference <= LIMIT)
