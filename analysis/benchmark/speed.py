"""Measure the time per reaction, in this simulator and in every other that is installed."""

from functools import partial

from ..manual.pages import table
from .networks import LINEAGES, NETWORKS, BenchmarkNetwork, largest_difference, our_run, our_samples
from .peers import PEERS
from .timing import one_core, side_by_side

OURS = "gillespie_cc"
_SAMPLES = 2000  # in all
_LONGER = 8  # our lineages together run this many times a peer's hours


def measure(quick: bool) -> str:
    peers = [peer for peer in PEERS if peer.installed]
    with one_core():
        results = {network.name: _measure(network, quick) for network in NETWORKS}
    rows = []
    for name, (times, difference) in results.items():
        best = min((time for simulator, time in times.items() if simulator != OURS), default=None)
        columns = (f"{times[p.label]:.0f}" if p.label in times else "" for p in peers)
        verdict = ("", "") if best is None else (f"{best / times[OURS]:.1f}", f"{difference:.1f}")
        rows.append((name, f"{times[OURS]:.1f}", *columns, *verdict))
    labels = (peer.label for peer in peers)
    header = ("Network", OURS, *labels, "Times the fastest peer", "Largest difference (σ)")
    absent = ", ".join(peer.name for peer in PEERS if not peer.installed)
    return table(header, rows) + (f"\n\nNot installed: {absent}." if absent else "")


def _measure(network: BenchmarkNetwork, quick: bool) -> tuple[dict[str, float], float]:
    """Return the nanoseconds per reaction by simulator, and the largest difference from ours.

    Each simulator first does a short run, so that compilation is not timed.
    """
    hours = network.hours * (0.1 if quick else 1.0)
    our_run(network, hours / 1000, 2)
    jobs = {OURS: partial(our_run, network, _LONGER * hours / LINEAGES, _SAMPLES // LINEAGES)}
    for peer in PEERS:
        if peer.installed and peer.grows == network.grows:
            simulate = peer.prepare(network)
            simulate(1.0, 10, 1)
            jobs[peer.label] = partial(simulate, hours, _SAMPLES, 1)
    runs = side_by_side(jobs, 1 if quick or len(network.reactions) > 100 else 3)
    seconds, result = runs.pop(OURS)
    times = {OURS: 1e9 * seconds / result.lineages.reactions.sum()}
    for simulator, run in runs.items():
        times[simulator] = 1e9 * run.seconds / network.reactions_fired(run.result, hours)
    ours = our_samples(network, result)
    return times, max((largest_difference(ours, run.result) for run in runs.values()), default=0)
