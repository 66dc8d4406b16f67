"""Measure the time per reaction, in this simulator and in every other that is installed."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..manual.pages import table
from .networks import LINEAGES, NETWORKS, BenchmarkNetwork, largest_difference, our_run, our_samples
from .peers import PEERS
from .report import Report
from .timing import one_core, side_by_side

_SAMPLES = 2000  # in all
# By our number of lineages, how many times a peer's hours they run together. Our times include the
# set-up, and these lengths reduce its share.
_LONGER = {1: 4, LINEAGES: 8}
_SMALL_NETWORK = 20  # reactions


class NetworkTimes(NamedTuple):
    """Nanoseconds per reaction."""

    network: BenchmarkNetwork
    one: float
    many: float
    peers: dict[str, float]  # by name
    difference: float  # the largest between a peer's statistics and ours, in standard errors

    @property
    def fastest_peer(self) -> str:
        return min(self.peers, key=self.peers.__getitem__)

    @property
    def ratios(self) -> tuple[float, float]:
        """How many times as fast as the fastest peer we are, with one lineage and with many."""
        best = self.peers[self.fastest_peer]
        return best / self.one, best / self.many


def measure(quick: bool) -> Report:
    with one_core():
        results = [_measure(network, quick) for network in NETWORKS]
    omissions = [f"{peer.name} {peer.requirement}" for peer in PEERS if not peer.installed]
    sections = [_ratio_table(results), "Nanoseconds per reaction:", _time_table(results)]
    if quick:
        sections.append("These runs are too short for the ratios and differences to mean anything.")
    if omissions:
        sections.append(f"Not installed: {', '.join(p.name for p in PEERS if not p.installed)}.")
    return Report("\n\n".join(sections), claim(results), omissions)


def _ratio_table(results: list[NetworkTimes]) -> str:
    rows = [
        (
            times.network.name,
            times.fastest_peer,
            *(f"{ratio:.1f}" for ratio in times.ratios),
            f"{times.difference:.1f}",
        )
        for times in results
        if times.peers
    ]
    ratios = ("Times as fast, one trajectory", f"With {LINEAGES} lineages")
    return table(("Network", "Fastest peer", *ratios, "Largest difference (σ)"), rows)


def _time_table(results: list[NetworkTimes]) -> str:
    rows = [
        ("gillespie_cc, one trajectory", *(f"{times.one:.1f}" for times in results)),
        (f"gillespie_cc, {LINEAGES} lineages", *(f"{times.many:.1f}" for times in results)),
    ]
    for peer in PEERS:
        if peer.installed:
            found = (times.peers.get(peer.name) for times in results)
            rows.append((peer.label, *("" if ns is None else f"{ns:,.0f}" for ns in found)))
    return table(("Simulator", *(times.network.name for times in results)), rows)


def claim(results: list[NetworkTimes]) -> str:
    """Return the README's comparison, which covers the networks at constant volume."""
    compared = [times for times in results if times.peers and not times.network.grows]
    if not compared:
        return "No other simulator was installed when the benchmarks last ran."
    small = [times for times in compared if len(times.network.reactions) <= _SMALL_NETWORK]
    sizes = _span([len(times.network.reactions) for times in small], "d")
    one, many = (_span([times.ratios[index] for times in small], ".1f") for index in (0, 1))
    large = max(compared, key=lambda times: len(times.network.reactions))
    peers = ", ".join(dict.fromkeys(name.split()[0] for name in large.peers))
    return (
        f"One trajectory of a network of {sizes} reactions runs {one} times as fast as in the "
        f"fastest of the other simulators tried ({peers}). With {LINEAGES} lineages at once, "
        f"against their one trajectory, a reaction is {many} times as fast. At "
        f"{len(large.network.reactions)} reactions, these ratios are {large.ratios[0]:.1f} and "
        f"{large.ratios[1]:.1f}."
    )


def _span(values: list[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(value, style) for value in (min(values), max(values))))


def _measure(network: BenchmarkNetwork, quick: bool) -> NetworkTimes:
    """Each simulator first does a short run, so that compilation is not timed."""
    hours = network.hours * (0.02 if quick else 1.0)
    jobs: dict[int | str, Callable[[], Any]] = {}
    for lineages, longer in _LONGER.items():
        our_run(network, hours / 1000, 2, lineages)
        length = longer * hours / lineages
        jobs[lineages] = partial(our_run, network, length, _SAMPLES // lineages, lineages)
    for peer in PEERS:
        if peer.installed and peer.grows == network.grows:
            simulate = peer.prepare(network)
            simulate(1.0, 10, 1)
            jobs[peer.name] = partial(simulate, hours, _SAMPLES, 1)
    runs = side_by_side(jobs, 1 if quick or len(network.reactions) > 100 else 3)
    ours = [runs.pop(lineages) for lineages in _LONGER]
    one, many = (1e9 * run.seconds / run.result.lineages.reactions.sum() for run in ours)
    peers = {
        name: 1e9 * run.seconds / network.reactions_fired(run.result, hours)
        for name, run in runs.items()
    }
    samples = our_samples(network, ours[-1].result)
    difference = max((largest_difference(samples, run.result) for run in runs.values()), default=0)
    return NetworkTimes(network, one, many, peers, difference)
