"""Compare the exact method with the simulator rebop, on two networks at fixed volume."""

from collections.abc import Iterator

from ...benchmark.networks import (
    BINDING,
    LINEAGES,
    SWITCH,
    largest_difference,
    our_run,
    our_samples,
)
from ...benchmark.peers import REBOP
from ..check import SEED, SKIPPED_WITHOUT_EXTRA, Check

LIMIT = 4.5  # standard errors


def checks(quick: bool) -> Iterator[Check]:
    """Another simulator: largest difference of a stationary mean or variance, in standard errors"""
    if not REBOP.installed:
        yield SKIPPED_WITHOUT_EXTRA
        return
    for network, hours in ((BINDING, 600.0), (SWITCH, 10_000.0)):
        hours /= 10 if quick else 1
        theirs = REBOP.prepare(network)(hours, 40_000, SEED)
        ours = our_run(network, 2 * hours / LINEAGES, 80_000 // LINEAGES)
        difference = largest_difference(our_samples(network, ours), theirs)
        case = f"{network.name} network for {hours:g} h, {REBOP.label}"
        yield Check(
            case, f"{difference:.1f}", f"≤ {LIMIT}", difference <= LIMIT, difference / LIMIT
        )
