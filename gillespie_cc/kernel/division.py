"""Division: what each daughter gets."""

from ..codegen.layout import Model
from ..compiler.jit import compiled, floor, inlined
from ..compiler.records import Array
from ..model.rows import ADP, ANCESTORS, ATP, BOUND_ADP, BOUND_ATP, FIRST_OWN, STATE, Row
from .chromosome import half_of, inherit_half
from .generated import evaluate
from .genes import count_inherited
from .sampling import beta, binomial, hypergeometric, round_at_random
from .sites import sites_copied
from .state import INHERITED_WORDS, Cell
from .streams import descend
from .work import Share


@inlined
def partition(model: Model, cell: Cell, shares: Array[Share]) -> float:
    """Share out the molecules, and return daughter 0's share of the volume."""
    lane, share = cell.lane, 0.5
    if model.septum_sd > 0:
        shape = (0.25 / (model.septum_sd * model.septum_sd) - 1) / 2
        share = beta(cell.random, shape, shape)
    for place in range(FIRST_OWN, model.species_count):
        if model.species[place].gene < 0:
            _toss(model, cell, lane[STATE + place], share, shares[place])
    own_sites = other_sites = model.sites
    for index in range(1, cell.bubble_count):
        copied = sites_copied(model, cell, cell.bubbles[index])
        own_sites += copied * (half_of(cell, index) == 0)
        other_sites += copied * (half_of(cell, index) == 1)
    free_atp, free_adp = lane[STATE + ATP], lane[STATE + ADP]
    atp, adp = lane[STATE + BOUND_ATP], lane[STATE + BOUND_ADP]
    if not model.explicit and model.bound_follows_dna and own_sites > 0:
        atp, adp = _bound_at_equilibrium(model, cell, own_sites + other_sites)
        free_atp, free_adp = max(free_atp - atp, 0.0), max(free_adp - adp, 0.0)
    _toss(model, cell, free_atp, share, shares[ATP])
    _toss(model, cell, free_adp, share, shares[ADP])
    if model.bound_follows_dna:
        first = _deal(model, cell, own_sites, other_sites, atp)
        shares[BOUND_ATP].first, shares[BOUND_ATP].second = first, atp - first
        first = _deal(model, cell, own_sites - first, other_sites - (atp - first), adp)
        shares[BOUND_ADP].first, shares[BOUND_ADP].second = first, adp - first
    else:
        _toss(model, cell, atp, share, shares[BOUND_ATP])
        _toss(model, cell, adp, share, shares[BOUND_ADP])
    for side in range(2):
        sites = (other_sites if side else own_sites) if model.explicit else 0.0
        _release_excess(model, cell, shares, side, sites)
    return share


@inlined
def _release_excess(
    model: Model, cell: Cell, shares: Array[Share], side: int, sites: float
) -> None:
    """Bound DnaA for which a daughter has no site joins the free."""
    atp = shares[BOUND_ATP].second if side else shares[BOUND_ATP].first
    adp = shares[BOUND_ADP].second if side else shares[BOUND_ADP].first
    if atp + adp <= sites:
        return
    stays = _deal(model, cell, atp, adp, sites)
    for form in range(2):
        had, keeps = (adp, min(sites - stays, adp)) if form else (atp, stays)
        free, bound = shares[ATP + form], shares[BOUND_ATP + form]
        if side:
            free.second, bound.second = free.second + (had - keeps), keeps
        else:
            free.first, bound.first = free.first + (had - keeps), keeps


@inlined
def make_daughter(
    model: Model, mother: Cell, side: int, share: float, shares: Array[Share], daughter: Cell
) -> None:
    for word in range(INHERITED_WORDS):
        daughter.words[word] = mother.words[word]
    for row in range(STATE, STATE + model.state_length):
        daughter.lane[row] = mother.lane[row]
    descend(daughter, side)
    if mother.extra_burn_in > 0:
        daughter.extra_burn_in -= 1
    else:
        daughter.generation += 1
    daughter.side, daughter.is_founder = side, False
    daughter.volume = mother.volume * (1 - share if side else share)
    for place in range(ATP, model.species_count):
        daughter.lane[STATE + place] = shares[place].second if side else shares[place].first
    inherit_half(mother, side, daughter)
    count_inherited(model, mother, daughter)
    first = STATE + model.datA_places
    daughter.lane[first] = mother.bubbles[0].datA_copied
    for ancestor in range(1, ANCESTORS):
        daughter.lane[first + ancestor] = mother.lane[first + ancestor - 1]


@inlined
def _bound_at_equilibrium(model: Model, cell: Cell, sites: float) -> tuple[float, float]:
    """Bound ATP-DnaA and ADP-DnaA: N − cV rounded at random, its ATP share hypergeometric."""
    lane = cell.lane
    evaluate(model, model.observe, lane)
    atp, adp = lane[STATE + ATP], lane[STATE + ADP]
    bound = max(atp + adp - lane[Row.SEEN_FREE_ATP] - lane[Row.SEEN_FREE_ADP], 0.0)
    if model.whole_counts:
        bound = round_at_random(cell.random, bound)
    bound = min(min(bound, atp + adp), sites)
    bound_atp = _deal(model, cell, atp, adp, bound)
    return bound_atp, max(bound - bound_atp, 0.0)


@compiled
def _toss(model: Model, cell: Cell, count: float, share: float, result: Share) -> None:
    """Binomial. The mean-field method takes the mean, or tosses only the whole molecules."""
    tossed = floor(count) if model.tosses and count > 0 else 0.0
    result.first = binomial(cell.random, tossed, share) + (count - tossed) * share
    result.second = max(count - result.first, 0.0)


@compiled
def _deal(model: Model, cell: Cell, marked: float, others: float, drawn: float) -> float:
    """Hypergeometric. The mean-field method takes the mean, plus whole molecules' deviation."""
    if drawn <= 0 or marked <= 0:
        return 0.0
    if model.whole_counts:
        return hypergeometric(cell.random, marked, others, drawn)
    taken = drawn * marked / (marked + others)
    if model.tosses and marked >= 1 and others >= 1 and drawn >= 1:
        some, rest = floor(marked), floor(others)
        dealt = min(floor(drawn), some + rest)
        taken += hypergeometric(cell.random, some, rest, dealt) - dealt * some / (some + rest)
    return min(max(max(taken, drawn - others), 0.0), min(marked, drawn))
