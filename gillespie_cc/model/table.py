"""Turning the list of reactions into the rows of the kernel's table."""

from collections import Counter
from collections.abc import Iterator

from ..config import Config
from . import layout
from .layout import Chemistry, Reading, Response, Row
from .pools import Pools
from .reactions import DNAA, Reaction, reactions_of

Sides = tuple[Counter[str], Counter[str]]


def fill_table(table: Chemistry, config: Config, pools: Pools) -> None:
    table.system_size = config.run.system_size
    table.whole_counts = config.run.method != "mean-field"
    table.own_species = len(config.species)
    table.lipid_term = table.rida_term = -1
    net_changes: list[Counter[int]] = []
    for reaction in reactions_of(config):
        if not any(rate.constant for rate in reaction.rates):
            continue
        for sides in _by_binding_state(reaction.sides, pools.explicit):
            row = table.rows[len(net_changes)]
            row.group = table.group_count
            row.langevin = reaction.source in config.noise.langevin
            _fill_rate_law(row, table, reaction, sides, pools)
            net_changes.append(pools.changes(*sides))
        _add_terms(table, reaction)
        if reaction.induced:
            table.induction_period = config.expression.induction_period
    # Only now are all sums known.
    table.row_count, table.pool_count = len(net_changes), len(pools)
    for row, net in zip(table.rows, net_changes, strict=False):
        _fill_changes(row, table, pools.with_sums(net))
    for members, pool in pools.sums.items():
        table.pools[pool].members[sorted(members)] = 1


def _by_binding_state(sides: Sides, explicit: bool) -> Iterator[Sides]:
    """A reaction that uses DnaA up, once for a free molecule and once for a bound one."""
    reactants, products = sides
    used_up = [form for form in DNAA if reactants[form] > products[form]]
    if not explicit or not used_up:
        yield sides
        return
    form = used_up[0]
    others = reactants - Counter([form])
    yield Counter([f"free_{form}"]) + others, products
    converted = [other for other in DNAA if products[other]]
    left_on_site = f"bound_{converted[0]}" if converted else "sites"
    yield (
        Counter([f"bound_{form}"]) + others,
        products - Counter(converted) + Counter([left_on_site]),
    )


def _substrate(sides: Sides) -> str:
    reactants, products = sides
    return next(iter(reactants - products or reactants))


def _concentration_factors(reaction: Reaction) -> int:
    """How often the propensity is divided by ΩV. A saturating reactant brings its own divisor."""
    return reaction.sides[0].total() - (reaction.michaelis_constant is not None)


def _add_terms(table: Chemistry, reaction: Reaction) -> None:
    scale = table.system_size ** (1 - _concentration_factors(reaction)) / reaction.burst_size
    for rate in reaction.rates:
        if not rate.constant:
            continue
        if rate.name:
            setattr(table, f"{rate.name}_term", table.term_count)
        term = table.terms[table.term_count]
        term.group, term.driver, term.position = table.group_count, rate.driver, rate.position
        term.rate, term.noise = rate.constant * scale, rate.noise * scale**2
        table.term_count += 1
    table.group_count += 1


def _fill_rate_law(
    row: Row, table: Chemistry, reaction: Reaction, sides: Sides, pools: Pools
) -> None:
    row.volume_exponent = reaction.volume_exponent - _concentration_factors(reaction)
    row.per_dna, row.induced = reaction.per_dna, reaction.induced
    row.burst_size = reaction.burst_size
    row.fires_origin = reaction.source == "firing"
    names = list(sides[0].elements())
    row.saturation = layout.ONE
    if reaction.michaelis_constant is not None:
        names.sort(key=lambda name: name != _substrate(sides))  # the bounds need it first
        row.saturation = pools.of(_substrate(reaction.sides), *reaction.competitors)
        row.michaelis_constant = reaction.michaelis_constant * table.system_size
        table.pools[row.saturation].order = max(table.pools[row.saturation].order, 1)
    _fill_reactants(row, table, [pools.of(name) for name in names])
    for regulator in reaction.regulators:
        factor = row.factors[row.factor_count]
        factor.response = regulator.response
        factor.constant, factor.hill = regulator.constant, regulator.coefficient
        pools.observe(factor.level, regulator.species)
        table.pools[factor.level.pool].regulates = table.pools[factor.level.total].regulates = True
        row.factor_count += 1


def _fill_reactants(row: Row, table: Chemistry, reactants: list[int]) -> None:
    row.first, row.second = [*reactants, layout.ONE, layout.ONE][:2]
    table.bimolecular |= len(reactants) > 1
    for place, pool in enumerate(reactants):
        table.pools[pool].order = max(table.pools[pool].order, len(reactants))
        # A molecule cannot react with itself: n(n − 1)(n − 2)...
        taken = reactants[:place].count(pool) if table.whole_counts else 0
        if place == 1:
            row.offset = taken
        elif place > 1:
            factor = row.factors[row.factor_count]
            factor.response, factor.constant = Response.REACTANT, taken
            factor.level.reading, factor.level.pool = Reading.AS_IS, pool
            row.factor_count += 1


def _fill_changes(row: Row, table: Chemistry, changes: dict[int, int]) -> None:
    row.change_count = len(changes)
    for change, (pool, amount) in zip(row.changes, changes.items(), strict=False):
        change.pool, change.amount, row.change[pool] = pool, amount, amount
        if amount > 0:
            table.pools[pool].rises = True
        else:
            table.pools[pool].falls = True
