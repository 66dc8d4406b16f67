"""The start of a life: founders, newborns, and the end of burn-in."""

import math

from ..model.layout import ADP, ATP, BOUND_ADP, BOUND_ATP, MAX_POOLS, Model
from ..model.records import Words
from .growth import draw_individuality, set_pace
from .jit import compiled
from .ratelaws import add_up_pools
from .recording import Log, record_birth, record_firing
from .sites import free_per_molecule
from .state import Cell
from .streams import KEY_WORDS, Random, descend, start_stream, uniform


@compiled
def found(model: Model, cell: Cell, root_key: Words, lineage: int) -> None:
    """Make a founder of a cell whose saved part is all zeros."""
    for word in range(KEY_WORDS):
        cell.key[word] = root_key[word]
    descend(cell.key, lineage)
    cell.lineage, cell.generation = lineage, -model.burn_in
    cell.row = cell.origin_parent = cell.last_initiation = -1
    cell.origin_made = cell.last_initiation_time = -math.inf
    cell.anchor_volume, cell.c_period = model.founder_volume, model.paces[0].c_period
    cell.next_noise = model.noise_step if model.noise_step > 0 else math.inf
    for term in range(model.chemistry.term_count):
        cell.rates[term] = model.chemistry.terms[term].rate
    counts, table = cell.counts, model.chemistry
    for pool in range(MAX_POOLS):
        counts[pool] = model.founder_counts[pool]
    if model.sites.explicit and model.sites.count > 0:
        # All free, the founder's DnaA would fire its origin before it had found the sites.
        volume = model.founder_volume
        per_molecule = free_per_molecule(
            model, counts[ATP] + counts[ADP], model.sites.count, volume
        )
        for free, bound in ((ATP, BOUND_ATP), (ADP, BOUND_ADP)):
            amount = counts[free] * max(1 - per_molecule * table.system_size * volume, 0.0)
            counts[bound] = float(math.floor(amount + 0.5)) if table.whole_counts else amount
            counts[free] -= counts[bound]
    add_up_pools(model, counts)


@compiled
def begin_life(model: Model, cell: Cell, random: Random, log: Log) -> None:
    start_stream(random, cell.key)
    draw_individuality(model, cell, random)
    if cell.generation == 0:
        _restart_clock(model, cell, _age_at_time_zero(model, random))
        for index in range(cell.bubble_count):
            record_firing(cell, index, log)
    set_pace(model, cell)
    cell.birth_time, cell.birth_volume = cell.time, cell.anchor_volume
    cell.step_hint, cell.reactions = math.inf, 0
    cell.now.until = cell.time
    if cell.generation >= 0:
        record_birth(model, cell, log)


@compiled
def _age_at_time_zero(model: Model, random: Random) -> float:
    """A culture's founders have the ages of steady growth, with density ∝ 2^(−age/τ)."""
    if not model.random_phase:
        return 0.0
    return -math.log1p(-uniform(random) / 2) / model.paces[0].growth_rate


@compiled
def _restart_clock(model: Model, cell: Cell, age: float) -> None:
    shift = cell.time + age
    cell.time = cell.anchor_time = 0.0 - age
    cell.origin_made -= shift
    cell.last_initiation_time -= shift
    cell.next_noise -= shift
    # A culture has one inducer; separate lineages each keep the phase they had in burn-in.
    cell.induction_zero = 0.0 if model.random_phase else cell.induction_zero - shift
    for index in range(cell.bubble_count):
        bubble = cell.bubbles[index]
        bubble.fired -= shift
        bubble.start -= shift
        bubble.datA_copied -= shift
        bubble.finished -= shift
    if model.trace_every > 0:
        cell.next_trace = math.ceil(cell.time / model.trace_every)
