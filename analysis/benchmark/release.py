"""Compare the speed of this checkout with the last release's, for each method and size of run."""

from typing import Any

from ..manual.pages import table
from .networks import LINEAGES, growing_ring, hub, ring
from .report import Report
from .versions import RELEASE, Cost, Costs, RunFile, compare

_MANY, _ONE = f"`full`, {LINEAGES} lineages", "`full`, one lineage"
_LEAPING = {"run.method": "tau", "run.system_size": 100}
_MEAN_FIELD = {"run.method": "mean-field"}
_DIFFERENT = {"variation": {"growth_rate_cv": 0.1, "c_period_cv": 0.1}}
_POINTS = {"sweep": {"switch.datA": list(range(200, 520, 10))}}
# By name: settings, lineages, and generations.
_Jobs = dict[str, tuple[dict[str, Any], int, int]]
_EXACT: _Jobs = {
    _ONE: ({}, 1, 6000),
    "`full`, three lineages": ({}, 3, 2000),
    _MANY: ({}, LINEAGES, 300),
    "The same with explicit binding": ({"titration.binding": "explicit"}, LINEAGES, 3),
    f"`k12`, {LINEAGES} lineages": ({"model": "k12"}, LINEAGES, 150),
}
_APPROXIMATE: _Jobs = {
    "Mean-field, one lineage": (_MEAN_FIELD, 1, 6000),
    f"Mean-field, {LINEAGES} equal lineages": (_MEAN_FIELD, LINEAGES, 150),
    f"Mean-field, {LINEAGES} lineages of cells that differ": (
        _MEAN_FIELD | _DIFFERENT,
        LINEAGES,
        150,
    ),
    "Mean-field, 32 points of one lineage of 130": (_MEAN_FIELD | _POINTS, 1, 130),
    "Leaping, one lineage": (_LEAPING, 1, 3000),
    f"Leaping, {LINEAGES} lineages": (_LEAPING, LINEAGES, 75),
    f"Leaping, {LINEAGES} lineages of cells that differ": (_LEAPING | _DIFFERENT, LINEAGES, 75),
    "Leaping, 32 points of four lineages of 50": (_LEAPING | _POINTS, 4, 50),
}
_COUNTS, _QUICK_COUNTS = (*range(1, 33), LINEAGES), (1, 2, 3, 4, 8, 16, 31, 32, LINEAGES)
_CELLS_PER_COUNT = 3200
_RING_SPECIES, _QUICK_RING_SPECIES = (10, 20, 40, 80, 200), (20, 200)
_RING_REACTIONS = {1: 3e6, LINEAGES: 8e6}  # that happen in one run, by its number of lineages
_RING_RATE = 250  # reactions per hour and species


def exact(quick: bool) -> Report:
    found = _compare(_EXACT, 1 if quick else 7)
    rows = [
        (name, f"{costs.current.us_per_cell:,.0f}", *_per_reaction(costs))
        for name, costs in found.items()
    ]
    header = ("Job", "µs per cell cycle", "ns per reaction", RELEASE, "Times as fast")
    many, one = found[_MANY].current, found[_ONE].current
    claim = (
        f"On one core, a reaction of the growing full model takes {many.ns_per_reaction:.0f} ns "
        f"with {LINEAGES} lineages, and {one.ns_per_reaction:.0f} ns with one. For 10,000 cell "
        f"cycles that is {many.us_per_cell / 100:.1f} s and {one.us_per_cell / 100:.1f} s."
    )
    return Report(table(header, rows), claim)


def approximate(quick: bool) -> str:
    rows = []
    for name, costs in _compare(_APPROXIMATE, 1 if quick else 3).items():
        current, released = (cost.us_per_cell for cost in costs)
        rows.append((name, f"{current:.1f}", f"{released:.1f}", f"{released / current:.2f}"))
    return table(("Job", "µs per cell cycle", RELEASE, "Times as fast"), rows)


def lineage_counts(quick: bool) -> str:
    counts = _QUICK_COUNTS if quick else _COUNTS
    jobs = {count: _run_file({}, count, _CELLS_PER_COUNT // count) for count in counts}
    found = compare(jobs, 1 if quick else 5)
    rows = [(count, *_per_reaction(costs)) for count, costs in found.items()]
    header = ("Lineages", "ns per reaction", RELEASE, "Times as fast")
    times = {count: costs.current.ns_per_reaction for count, costs in found.items()}
    return f"{table(header, rows)}\n\n{largest_rise(times)}"


def largest_rise(times: dict[int, float]) -> str:
    """Describe the number of lineages that is slowest relative to some smaller number."""
    ratio, more, fewer = max(
        (times[more] / times[fewer], more, fewer)
        for more in times
        for fewer in times
        if fewer < more
    )
    if ratio <= 1:
        return "No number of lineages is slower per reaction than a smaller number."
    return f"The largest rise is {ratio - 1:.1%}, from {fewer} to {more} lineages."


def network_sizes(quick: bool) -> str:
    """Time networks of growing size. A run's set-up is measured by a tiny run, and subtracted."""
    jobs = {}
    networks = list(map(ring, _QUICK_RING_SPECIES if quick else _RING_SPECIES))
    for network in networks if quick else [*networks, growing_ring(200), hub(99)]:
        for lineages, fired in _RING_REACTIONS.items():
            hours = fired / (_RING_RATE * len(network.initial) * lineages)
            for is_tiny in (False, True):
                run_file = network.run_file(hours / 1000 if is_tiny else hours, 1, lineages)
                jobs[network.name, lineages, is_tiny] = run_file
    found = compare(jobs, 1 if quick else 3)
    rows = []
    for name in dict.fromkeys(name for name, _, _ in jobs):
        row: list[object] = [name]
        for lineages in (1, LINEAGES):
            whole, tiny = (found[name, lineages, is_tiny] for is_tiny in (False, True))
            row += _per_reaction(Costs(*map(_difference, whole, tiny)))
        rows.append([*row, *(f"{1e3 * cost.seconds:.0f}" for cost in tiny)])
    against = (RELEASE, "Times as fast")
    header = ("Network", "One lineage", *against, f"{LINEAGES} lineages", *against)
    return table((*header, "Set-up (ms)", RELEASE), rows)


def _difference(whole: Cost, tiny: Cost) -> Cost:
    return Cost(whole.seconds - tiny.seconds, whole.cells, whole.reactions - tiny.reactions)


def _per_reaction(costs: Costs) -> tuple[str, str, str]:
    current, released = (cost.ns_per_reaction for cost in costs)
    return f"{current:.1f}", f"{released:.1f}", f"{released / current:.2f}"


def _run_file(settings: dict[str, Any], lineages: int, generations: int) -> RunFile:
    """There is no burn-in, so that every simulated cell is counted."""
    run = {"lineages": lineages, "generations": generations, "burn_in": 0, "seed": 1}
    return {"model": "full", "run": run} | settings


def _compare(jobs: _Jobs, rounds: int) -> dict[str, Costs]:
    return compare({name: _run_file(*job) for name, job in jobs.items()}, rounds)
