"""Genes with states, copy by copy.

A copy lies on a branch: −1 is the chromosome that no fork has passed, and 2b + s is side s of
bubble b. The lane counts the copies in each state. The equations count shares of copies instead,
and use the branches only to know how many there are.
"""

from ..codegen.layout import NO_COPY, STATE_BITS, Gene, Model, Reaction
from ..compiler.jit import compiled, inlined
from ..model.rows import STATE
from .state import Cell, due_until, is_due
from .streams import uniform

_ANY = -1


@compiled
def _state_on(cell: Cell, branch: int, gene: int) -> int:
    packed = cell.root_copies
    if branch >= 0:
        bubble = cell.bubbles[branch >> 1]
        packed = bubble.second_copies if branch & 1 else bubble.first_copies
    return packed >> (STATE_BITS * gene) & NO_COPY


@compiled
def _set_state(cell: Cell, branch: int, gene: int, state: int) -> None:
    flips = (_state_on(cell, branch, gene) ^ state) << (STATE_BITS * gene)
    if branch < 0:
        cell.root_copies ^= flips
    elif branch & 1:
        cell.bubbles[branch >> 1].second_copies ^= flips
    else:
        cell.bubbles[branch >> 1].first_copies ^= flips


@compiled
def _copies_in(cell: Cell, gene: int, state: int) -> int:
    copies = 0
    for branch in range(-1, 2 * cell.bubble_count):
        its = _state_on(cell, branch, gene)
        copies += its == state or (state == _ANY and its != NO_COPY)
    return copies


@compiled
def copy_genes(model: Model, cell: Cell) -> None:
    """Double the copies that forks have reached, and schedule the next passages."""
    lane = cell.lane
    for number in range(model.gene_count):
        gene, copies, passing = model.genes[number], 1, 0
        for index in range(cell.bubble_count):
            bubble = cell.bubbles[index]
            if bubble.genes_copied >> number & 1:
                copies += 1
            elif bubble.finished <= due_until(cell) or is_due(
                cell, bubble.start + gene.position * cell.c_period
            ):
                passing += 1
                _pass_copy(model, cell, index, number)
        if passing == 0 or model.whole_genes:
            continue
        for state in range(gene.states):
            lane[model.least_rows + state] = lane[STATE + gene.first_state + state]
        for state in range(gene.states):
            _count_passage(
                model, cell, gene, state, lane[model.least_rows + state] * passing / copies
            )


@inlined
def _pass_copy(model: Model, cell: Cell, index: int, number: int) -> None:
    """A bound molecule stays with one of the two copies, unless the fork resets both."""
    bubble, gene = cell.bubbles[index], model.genes[number]
    branch = 2 * bubble.parent + bubble.side if bubble.parent >= 0 else -1
    state = first = second = _state_on(cell, branch, number)
    if model.whole_genes:
        _count_passage(model, cell, gene, state, 1.0)
        second = model.species[gene.first_state + state].bare
        if gene.reset >= 0:
            first = second = gene.reset
        elif uniform(cell.random) < 0.5:
            first, second = second, first
    bubble.genes_copied |= 1 << number
    _set_state(cell, branch, number, NO_COPY)
    _set_state(cell, 2 * index, number, first)
    _set_state(cell, 2 * index + 1, number, second)


@compiled
def _count_passage(model: Model, cell: Cell, gene: Gene, state: int, copies: float) -> None:
    lane, first, species = (
        cell.lane,
        STATE + gene.first_state,
        model.species[gene.first_state + state],
    )
    if gene.reset < 0:
        lane[first + species.bare] += copies
        return
    lane[first + state] = max(lane[first + state] - copies, 0.0)
    lane[first + gene.reset] += 2 * copies
    for index in range(species.first_held, species.end_held):
        lane[STATE + model.changes[index].place] += copies * model.changes[index].amount


@compiled
def move_copies(model: Model, cell: Cell, reaction: Reaction) -> None:
    """`reaction` has changed the counts of states. Pick the copies that it happened to."""
    for index in range(reaction.first_change, reaction.end_change):
        change = model.changes[index]
        number = model.species[change.place].gene
        for _ in range(int(-change.amount) if number >= 0 else 0):
            first = model.genes[number].first_state
            source, target = change.place - first, 0
            while cell.lane[STATE + first + target] <= _copies_in(cell, number, target):
                target += 1
            chosen = int(uniform(cell.random) * _copies_in(cell, number, source))
            branch = -2
            while chosen >= 0:
                branch += 1
                chosen -= _state_on(cell, branch, number) == source
            _set_state(cell, branch, number, target)


@compiled
def count_inherited(model: Model, mother: Cell, daughter: Cell) -> None:
    for number in range(model.gene_count):
        gene = model.genes[number]
        share = _copies_in(daughter, number, _ANY) / _copies_in(mother, number, _ANY)
        for state in range(gene.states):
            row = STATE + gene.first_state + state
            whole = float(_copies_in(daughter, number, state))
            daughter.lane[row] = whole if model.whole_genes else share * mother.lane[row]
