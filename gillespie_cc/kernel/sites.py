"""Titration sites: how many the forks have made, and how much DnaA they leave free."""

import math

from ..model.layout import BOUND_ADP, BOUND_ATP, EMPTY_SITES, MAP_STRETCHES, Model, Placement
from ..model.records import Floats
from .jit import compiled, inlined
from .state import Cell


@inlined
def free_per_molecule(model: Model, dnaa: float, sites: float, volume: float) -> float:
    """c/N at binding equilibrium, where c = (y + √(y² + 4KN/ΩV))/2 and y = (N − S)/ΩV − K."""
    size = model.chemistry.system_size * volume
    weak = model.sites.dissociation_constant * size
    excess = dnaa - sites - weak
    root = math.sqrt(excess * excess + 4 * weak * dnaa)
    if excess > 0:
        return (excess + root) / (2 * dnaa * size)
    return 2 * model.sites.dissociation_constant / (root - excess)  # free of cancellation


@inlined
def sites_at(model: Model, cell: Cell, time: float) -> float:
    """Sites in the cell at a time before the next scheduled event."""
    now, count = cell.now, model.sites.count
    if model.sites.scheduled or model.sites.placement == Placement.ORIGIN:
        return now.sites
    total = now.whole_copies * count
    for group in range(now.fork_groups):
        position = (time - now.forks[group].start) / cell.c_period
        total += now.forks[group].bubbles * _sites_in(model, _places_passed(model, position))
    return total


@compiled
def sites_copied(model: Model, cell: Cell, start: float) -> tuple[float, float]:
    """Sites made so far by the bubble that started at `start`, and the time of its next one."""
    sites = model.sites
    if sites.placement == Placement.ORIGIN or start + cell.c_period <= cell.time:
        return sites.count, math.inf
    passed = _places_passed(model, (cell.time - start) / cell.c_period)
    if not sites.scheduled:
        return _sites_in(model, passed), math.inf
    # The event's own time decides, so that rounding cannot leave a site waiting at its event.
    while start + _position(model, passed) * cell.c_period <= cell.time:
        passed += 1
    return _sites_in(model, passed), start + _position(model, passed) * cell.c_period


@inlined
def count_empty_sites(counts: Floats, sites: float) -> None:
    counts[EMPTY_SITES] = max(sites - counts[BOUND_ATP] - counts[BOUND_ADP], 0.0)


@inlined
def _places_passed(model: Model, position: float) -> float:
    sites = model.sites
    if sites.placement == Placement.MAPPED:
        return _mapped_up_to(model, position)
    if sites.placement == Placement.CONTINUOUS:
        return position * sites.count
    return min(float(math.floor(position * sites.count + 0.5)), sites.count)


@inlined
def _mapped_up_to(model: Model, position: float) -> float:
    stretch = int(min(max(position, 0.0), 1.0) * MAP_STRETCHES)
    low, high = model.sites.before_stretch[stretch], model.sites.before_stretch[stretch + 1]
    while low < high:
        middle = (low + high) // 2
        if model.sites.positions[middle] <= position:
            low = middle + 1
        else:
            high = middle
    return float(low)


@inlined
def _sites_in(model: Model, places: float) -> float:
    """A place on a map holds as many sites as the system size."""
    if model.sites.placement != Placement.MAPPED:
        return places
    scaled = places * model.chemistry.system_size
    return float(math.floor(scaled + 0.5)) if model.chemistry.whole_counts else scaled


@inlined
def _position(model: Model, place: float) -> float:
    sites = model.sites
    if sites.placement == Placement.MAPPED:
        return sites.positions[int(place)] if place < sites.mapped else math.inf
    return (place + 0.5) / sites.count if place < sites.count else math.inf
