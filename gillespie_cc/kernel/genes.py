"""Genes with discrete states, such as a promoter that is on or off, tracked copy by copy.

Each copy lies on a branch of the chromosome: −1 is the unreplicated part, and 2b + s is side s of
bubble b. The lane counts the copies in each state. Where `whole_genes` is false those counts are
fractions, and the branches give only the total copy number.
"""

from ..codegen.layout import NO_COPY, STATE_BITS, Gene, Model, ReactionEntry
from ..compiler.jit import compiled, inlined
from ..model.rows import STATE
from .features import GENES
from .state import Cell, is_due, schedule
from .streams import uniform

_ANY = -1


@compiled
def _state_on_branch(cell: Cell, branch: int, gene: int) -> int:
    packed = cell.root_copies
    if branch >= 0:
        bubble = cell.bubbles[branch >> 1]
        packed = bubble.second_copies if branch & 1 else bubble.first_copies
    return packed >> (STATE_BITS * gene) & NO_COPY


@compiled
def _set_state(cell: Cell, branch: int, gene: int, state: int) -> None:
    flips = (_state_on_branch(cell, branch, gene) ^ state) << (STATE_BITS * gene)
    if branch < 0:
        cell.root_copies ^= flips
    elif branch & 1:
        cell.bubbles[branch >> 1].second_copies ^= flips
    else:
        cell.bubbles[branch >> 1].first_copies ^= flips


@compiled
def _count_copies(cell: Cell, gene: int, state: int) -> int:
    copies = 0
    for branch in range(-1, 2 * cell.bubble_count):
        copy_state = _state_on_branch(cell, branch, gene)
        copies += copy_state == state or (state == _ANY and copy_state != NO_COPY)
    return copies


@GENES.compiled
def replicate_genes(model: Model, cell: Cell) -> None:
    """Replicate the gene copies that forks have reached, and schedule the next fork passages."""
    lane = cell.lane
    for number in range(model.gene_count):
        gene, copies, passing = model.genes[number], 1, 0
        for index in range(cell.bubble_count):
            bubble = cell.bubbles[index]
            passage = bubble.start + gene.position * cell.c_period
            if bubble.genes_copied >> number & 1:
                copies += 1
            elif is_due(cell, min(passage, bubble.finished)):
                passing += 1
                _replicate_copy(model, cell, index, number)
            else:
                schedule(cell, passage)
        if passing == 0 or model.whole_genes:
            continue
        temporary = model.lower_count_rows  # no bounds are being computed, so these rows are free
        for state in range(gene.states):
            lane[temporary + state] = lane[STATE + gene.first_state + state] * passing
        for state in range(gene.states):
            _update_counts(model, cell, gene, state, lane[temporary + state] / copies)


@inlined
def _replicate_copy(model: Model, cell: Cell, index: int, number: int) -> None:
    """Replicate one copy. A bound molecule stays on a random side, unless forks reset the gene."""
    bubble, gene = cell.bubbles[index], model.genes[number]
    branch = 2 * bubble.parent + bubble.side if bubble.parent >= 0 else -1
    state = first = second = _state_on_branch(cell, branch, number)
    if model.whole_genes:
        _update_counts(model, cell, gene, state, 1.0)
        second = model.species[gene.first_state + state].unbound_state
        if gene.reset >= 0:
            first = second = gene.reset
        elif uniform(cell.random) < 0.5:
            first, second = second, first
    bubble.genes_copied |= 1 << number
    _set_state(cell, branch, number, NO_COPY)
    _set_state(cell, 2 * index, number, first)
    _set_state(cell, 2 * index + 1, number, second)


@compiled
def _update_counts(model: Model, cell: Cell, gene: Gene, state: int, copies: float) -> None:
    """Update the counts in the lane after a fork has replicated `copies` copies in `state`."""
    lane, first = cell.lane, STATE + gene.first_state
    species = model.species[gene.first_state + state]
    if gene.reset < 0:
        lane[first + species.unbound_state] += copies
        return
    lane[first + state] = max(lane[first + state] - copies, 0.0)
    lane[first + gene.reset] += 2 * copies
    for index in range(species.first_bound, species.end_bound):
        lane[STATE + model.changes[index].index] += copies * model.changes[index].amount


@GENES.compiled
def update_gene_copies(model: Model, cell: Cell, reaction: ReactionEntry) -> None:
    """After `reaction` has changed the counts of gene states, choose the copies at random."""
    for index in range(reaction.first_change, reaction.end_change):
        change = model.changes[index]
        number = model.species[change.index].gene
        for _ in range(int(-change.amount) if number >= 0 else 0):
            first = model.genes[number].first_state
            source, target = change.index - first, 0
            while cell.lane[STATE + first + target] <= _count_copies(cell, number, target):
                target += 1
            chosen = int(uniform(cell.random) * _count_copies(cell, number, source))
            branch = -2
            while chosen >= 0:
                branch += 1
                chosen -= _state_on_branch(cell, branch, number) == source
            _set_state(cell, branch, number, target)


@GENES.compiled
def set_inherited_genes(model: Model, mother: Cell, daughter: Cell) -> None:
    """Set the daughter's counts of gene states from the branches that she inherited."""
    for number in range(model.gene_count):
        gene = model.genes[number]
        share = _count_copies(daughter, number, _ANY) / _count_copies(mother, number, _ANY)
        for state in range(gene.states):
            row = STATE + gene.first_state + state
            whole = float(_count_copies(daughter, number, state))
            daughter.lane[row] = whole if model.whole_genes else share * mother.lane[row]
