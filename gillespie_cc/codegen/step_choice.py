"""Choosing the faster of the dense and the sparse exact step. The choice changes no result.

The dense step computes every bound in every round, but for many cells at once. The sparse step
computes only the outdated ones, for one cell. The choice rests on counts of operations and takes
all reactions to be equally frequent, so that it does not depend on the values of constants.
"""

from collections import Counter
from collections.abc import Iterable

from ..formulas import Node, walk
from ..model.network import Network
from ..model.structure import FEW_REACTIONS, LINEAGE_CLASSES, lineage_class
from ..model.symbols import Level
from .thinning import COSTLY_OPS

# Nanoseconds per round on one core with AVX2, fitted to rings, hubs and networks of Hill functions
# with 40 to 500 reactions. Only their ratios matter.
_DENSE_REACTION, _DENSE_OPERATION = 1.0, 0.33
# For each class of lineages, a factor on those two, and the weight of a costly operation. Only the
# wide step skips most of these.
_DENSE_FACTORS = dict(zip(LINEAGE_CLASSES, [(0.55, 60), (0.28, 60), (0.28, 15)], strict=True))
_SPARSE_ROUND, _SPARSE_REACTION, _SPARSE_OPERATION = 52.0, 0.07, 1.3
_COSTLY_OPERATION = 15  # a power or the like, in multiplications
# Each propensity's template repeats the functions of time that it shares with other propensities.
_MAX_REPETITION = 20


def prefers_sparse(network: Network) -> bool:
    """Return whether the sparse step is expected to be faster."""
    channels, level = network.channels, network.symbols.level
    if len(network.config.reactions) <= FEW_REACTIONS:
        return False

    def operations(nodes: Iterable[Node], costly: int = _COSTLY_OPERATION) -> int:
        varying = (node for node in nodes if node.args and level(node) > Level.PER_WINDOW)
        return sum(costly if node.op in COSTLY_OPS else 1 for node in varying)

    # For each node, a bit for every count that it reads, and the lowest bit for the time.
    reads = {count: 2 << index for index, count in enumerate(network.state.counts)}
    reads |= dict.fromkeys(network.symbols.time_dependent, 1)
    by_reads: Counter[int] = Counter()
    for node in walk(*(channel.rate for channel in channels), network.quick_stop_condition):
        reads.setdefault(node, 0)
        for argument in node.args:
            reads[node] |= reads[argument]
        by_reads[reads[node]] += operations([node])
    outdated = at_candidate = 0
    for channel in channels:
        changed = sum(2 << index for index in channel.changes)
        if channel.interrupts or channel.delayed:  # the next window computes everything again
            changed = -1
        outdated += sum(count for bits, count in by_reads.items() if bits & changed)
        at_candidate += operations(node for node in walk(channel.rate) if reads[node] & 1)
    if at_candidate > _MAX_REPETITION * by_reads.total():
        return False
    factor, costly = _DENSE_FACTORS[lineage_class(network.config)]
    in_all = operations(reads, costly) + sum(len(channel.changes) for channel in channels)
    dense = _DENSE_REACTION * len(channels) + _DENSE_OPERATION * in_all
    sparse = _SPARSE_ROUND + _SPARSE_REACTION * len(channels)
    sparse += (_SPARSE_OPERATION * outdated + _DENSE_OPERATION * at_candidate) / len(channels)
    return sparse < factor * dense
