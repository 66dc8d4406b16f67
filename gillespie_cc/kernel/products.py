"""Delayed reactions in the stochastic methods: the products that are under way in a cell.

A reaction takes its reactants when it starts, and its products' arrival is a scheduled event. This
is the exact delay SSA for consuming reactions (Barrio et al. 2006; Cai 2007). The products wait in
a binary heap, with the earliest arrival first.
"""

import math

from ..codegen.layout import Product, ReactionEntry
from ..compiler.jit import compiled, floor, inlined
from ..model.rows import MAX_PRODUCTS, STATE
from .features import DELAYS
from .sampling import binomial, exponential, gamma_delay
from .state import Cell, schedule_exactly
from .work import Fault, Work, fail


@inlined
def has_room_for_product(work: Work, cell: Cell) -> bool:
    """Return whether one more entry fits. If not, fail, or ask Python for more memory."""
    if cell.product_count >= MAX_PRODUCTS:
        fail(work, cell, Fault.TOO_MANY_PRODUCTS, 0, 0.0)
    elif cell.product_count >= work.product_capacity:
        work.needed_products = cell.product_count + 1
        fail(work, cell, Fault.OVERFLOW, 0, 0.0)
    return work.fault == 0


@DELAYS.compiled
def start_delay(work: Work, cell: Cell, reaction: ReactionEntry) -> None:
    """Draw the delay of a reaction that has just started, and the size of its burst."""
    model = work.model
    delay, burst = model.delays[reaction.delay], 1.0
    time = cell.time + gamma_delay(cell.random, delay.mean, delay.cv)
    if reaction.burst_size > 1:
        burst += floor(-exponential(cell.random) / math.log1p(-1 / reaction.burst_size))
    for entry in range(delay.first_product, delay.end_product):
        if has_room_for_product(work, cell):
            _push(cell, time, model.changes[entry].index, burst * model.changes[entry].amount)
    cell.next_scheduled = min(cell.next_scheduled, time)


@DELAYS.compiled
def release_products(cell: Cell) -> None:
    """Add the products that are due to the counts, and schedule the next arrival."""
    while cell.product_count > 0 and cell.products[0].time <= cell.time:
        cell.lane[STATE + cell.products[0].index] += cell.products[0].count
        _pop(cell)
    if cell.product_count > 0:
        schedule_exactly(cell, cell.products[0].time)


@DELAYS.compiled
def share_products(mother: Cell, fraction: float, daughter: Cell) -> None:
    """Move each molecule that is under way to `daughter` with the probability `fraction`."""
    daughter.product_count = 0
    for position in range(mother.product_count):
        product = mother.products[position]
        count = binomial(mother.random, product.count, fraction) if fraction < 1 else product.count
        product.count -= count
        if count > 0:
            _push(daughter, product.time, product.index, count)


@inlined
def _copy(source: Product, target: Product) -> None:
    target.time, target.index, target.count = source.time, source.index, source.count


@compiled
def _push(cell: Cell, time: float, index: int, count: float) -> None:
    heap, position = cell.products, cell.product_count
    cell.product_count += 1
    while position > 0 and heap[(position - 1) >> 1].time > time:
        _copy(heap[(position - 1) >> 1], heap[position])
        position = (position - 1) >> 1
    heap[position].time, heap[position].index, heap[position].count = time, index, count


@inlined
def _pop(cell: Cell) -> None:
    cell.product_count -= 1
    heap, size, position = cell.products, cell.product_count, 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and heap[child + 1].time < heap[child].time:
            child += 1
        if heap[size].time <= heap[child].time:
            break
        _copy(heap[child], heap[position])
        position = child
    _copy(heap[size], heap[position])
