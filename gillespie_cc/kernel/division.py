"""Division: when it comes, and what each daughter gets."""

import math

from ..model.layout import ADP, ATP, BOUND_ADP, BOUND_ATP, FIRING, FIRST_OWN, DivisionRule, Model
from ..model.records import Floats
from .chromosome import half_of, inherit_half
from .growth import time_of_volume, volume_at
from .jit import compiled
from .ratelaws import add_up_pools
from .sampling import binomial, hypergeometric, round_at_random
from .sites import free_per_molecule, sites_copied
from .state import Cell
from .streams import Random, descend

_SHORTEST_LIFE = 1 / 60  # hours


@compiled
def division_time(model: Model, cell: Cell) -> float:
    """Never before the oldest bubble has made two whole chromosomes."""
    if cell.bubble_count == 0:
        return math.inf
    oldest, rule = cell.bubbles[0], model.division.rule
    due = oldest.finished + cell.d_period
    if rule != DivisionRule.C_PLUS_D:
        volume = cell.division_volume
        if rule == DivisionRule.INDEPENDENT_ADDER:
            volume += cell.birth_volume
        elif rule == DivisionRule.REPLICATION_ADDER:
            volume += oldest.volume_per_origin
        due = max(oldest.finished, time_of_volume(cell, volume))
    return max(due, cell.birth_time + _SHORTEST_LIFE)


@compiled
def partition(model: Model, cell: Cell, random: Random, first: Floats) -> float:
    """Fill `first` with the molecules of daughter 0, and return its share of the volume."""
    counts, share = cell.counts, 0.5
    if model.division.septum_sd > 0:
        shape = (0.25 / model.division.septum_sd**2 - 1) / 2
        left, right = random.generator.standard_gamma(shape), random.generator.standard_gamma(shape)
        share = left / (left + right)
    for pool in range(FIRST_OWN, FIRST_OWN + model.chemistry.own_species):
        first[pool] = _toss(model, random, counts[pool], share)
    if not model.division.bound_follows_dna:
        counts[ATP] += counts[BOUND_ATP]
        counts[ADP] += counts[BOUND_ADP]
        counts[BOUND_ATP] = counts[BOUND_ADP] = 0.0
    atp, adp = counts[BOUND_ATP], counts[BOUND_ADP]
    own_sites, other_sites = _sites_of_halves(model, cell)
    implied = not model.sites.explicit
    if implied and model.division.bound_follows_dna and own_sites > 0:
        atp, adp = _bound_at_equilibrium(model, cell, random, own_sites + other_sites)
    first_atp = _deal(model, random, own_sites, other_sites, atp)
    first_adp = _deal(model, random, own_sites - first_atp, other_sites - (atp - first_atp), adp)
    for free, bound, on_sites, taken in (
        (ATP, BOUND_ATP, atp, first_atp),
        (ADP, BOUND_ADP, adp, first_adp),
    ):
        if implied:
            first[free], first[bound] = (
                taken + _toss(model, random, counts[free] - on_sites, share),
                0.0,
            )
        else:
            first[free], first[bound] = _toss(model, random, counts[free], share), taken
    return share


@compiled
def become_daughter(
    model: Model, mother: Cell, side: int, share: float, first: Floats, daughter: Cell
) -> None:
    """Turn a copy of the mother into her daughter `side`."""
    descend(daughter.key, side)
    daughter.generation, daughter.side = mother.generation + 1, side
    daughter.anchor_time = mother.time
    daughter.anchor_volume = volume_at(mother, mother.time) * (1 - share if side else share)
    for pool in range(ATP, FIRST_OWN + model.chemistry.own_species):
        daughter.counts[pool] = max(mother.counts[pool] - first[pool], 0.0) if side else first[pool]
    daughter.counts[FIRING] = 0.0
    add_up_pools(model, daughter.counts)
    inherit_half(mother, side, daughter)


@compiled
def _sites_of_halves(model: Model, cell: Cell) -> tuple[float, float]:
    first = second = model.sites.count
    for index in range(1, cell.bubble_count):
        copied = sites_copied(model, cell, cell.bubbles[index].start)[0]
        if half_of(cell, index) == 0:
            first += copied
        else:
            second += copied
    return first, second


@compiled
def _bound_at_equilibrium(
    model: Model, cell: Cell, random: Random, sites: float
) -> tuple[float, float]:
    """Bound ATP-DnaA and ADP-DnaA: N − cV rounded at random, its ATP share hypergeometric."""
    atp, adp, volume = cell.counts[ATP], cell.counts[ADP], volume_at(cell, cell.time)
    free = free_per_molecule(model, atp + adp, sites, volume) * model.chemistry.system_size * volume
    bound = (atp + adp) * max(1 - free, 0.0)
    if model.chemistry.whole_counts:
        bound = min(round_at_random(random, bound), atp + adp, sites)
    bound_atp = _deal(model, random, atp, adp, bound)
    return bound_atp, bound - bound_atp


@compiled
def _toss(model: Model, random: Random, count: float, share: float) -> float:
    """Binomial. The mean-field method takes the mean, or tosses only the whole molecules."""
    tossed = float(math.floor(count)) if model.division.at_random and count > 0 else 0.0
    return binomial(random, tossed, share) + (count - tossed) * share


@compiled
def _deal(model: Model, random: Random, marked: float, others: float, drawn: float) -> float:
    """Hypergeometric. The mean-field method takes the mean, plus whole molecules' deviation."""
    if drawn <= 0 or marked <= 0:
        return 0.0
    if model.chemistry.whole_counts:
        return hypergeometric(random, marked, others, drawn)
    taken = drawn * marked / (marked + others)
    if model.division.at_random and min(marked, others, drawn) >= 1:
        some, rest = float(math.floor(marked)), float(math.floor(others))
        dealt = min(float(math.floor(drawn)), some + rest)
        taken += hypergeometric(random, some, rest, dealt) - dealt * some / (some + rest)
    return min(max(taken, drawn - others, 0.0), marked, drawn)
