"""Correlations along the chain of initiations, and between related cells."""

from ..definitions import PARTIAL_CORRELATIONS
from ..estimates import Estimate, Indices, allow_for_phase_slips, correlation, partial_correlation
from ..pedigree import take_links, take_values
from ..sample import Sample


def lag_correlations(sample: Sample, lags: int) -> list[Estimate]:
    """The autocorrelation of the initiation size along the ancestry, at lags 1 to `lags`."""
    events, blocks = sample.initiations, sample.initiation_blocks
    results = [correlation(events.previous_size, events.size, blocks)]
    earlier = events.previous
    for _ in range(1, lags):
        results.append(correlation(take_values(events.previous_size, earlier), events.size, blocks))
        earlier = take_links(events.previous, earlier)
    return [allow_for_phase_slips(estimate, lag) for lag, estimate in enumerate(results, start=1)]


def partial_correlations(sample: Sample) -> dict[str, Estimate]:
    """Correlate a cell's sizes at birth, at division and at the initiation that caused it."""
    sizes = {event: sample.values(f"{event}_size") for event in ("birth", "division")}
    sizes["initiation"], blocks = sample.trigger_size, sample.blocks.of_cell
    return {
        f"{x}_{y}_partial_r": partial_correlation(sizes[x], sizes[y], sizes[z], blocks)
        for x, y, z in PARTIAL_CORRELATIONS
    }


def correlations_of_relatives(
    sample: Sample,
    quantity: str,
    pairs: dict[str, tuple[Indices, Indices]],
    blocks: Indices | None = None,
) -> dict[str, Estimate]:
    """The correlation of `quantity` in each kind of pair from `pedigree.relatives`."""
    values = sample.values(quantity)
    blocks = sample.blocks_for(quantity).of_cell if blocks is None else blocks
    results = {
        kind: correlation(values[left], values[right], blocks[right], symmetric=kind != "mother")
        for kind, (left, right) in pairs.items()
    }
    # A slip of phase affects the pair with each followed daughter, and the pairs with hers.
    mothers = pairs["mother"][0]
    daughters = len(mothers) / max(len(mothers) - len(pairs["sister"][0]), 1)
    results["mother"] = allow_for_phase_slips(results["mother"], daughters * (1 + daughters) / 2)
    return results
