"""What the dense and the sparse step of the exact method share, so that their results are equal.

Both thin candidates against the same upper bounds, and add those bounds in the same order.
"""

import math
from collections.abc import Sequence

from ..formulas import Node, apply, name, total, walk
from ..formulas.regrouping import factors_of, product_of
from ..formulas.tree import ZERO, number
from ..model.channels import Channel, burst_constants
from ..model.network import Network
from ..model.rows import Row
from ..model.symbols import Level, Symbols, row
from .window_bounds import WindowBounds

# The bounds of more reactions than this are added in groups. Both numbers decide how the sums are
# rounded, so changing one changes the last digits of seeded results.
MAX_UNGROUPED, GROUP = 32, 8
# Rounding may take a propensity above its bound by this fraction of the total rate.
BOUND_TOLERANCE = 1e-9
# Cheap bounds are used while the rejections that they add stay below about this share.
_MAX_REJECTED_SHARE = 0.3
COSTLY_OPS = ("unbound", "pow", "exp", "log", "log10", "log2", "sqrt", "root", "sin", "cos")
ELAPSED, SPAN, REJECTED = row(Row.ELAPSED), row(Row.SPAN), row(Row.REJECTED)
INFINITE = number(math.inf)
# When this holds the step stops, so that the kernel can start a shorter window with tighter bounds.
TOO_MANY_REJECTIONS = 48 + 0.5 * row(Row.ACCEPTED) < REJECTED


class ThinningBounds:
    """Upper bounds on the propensities that hold, at the current counts, for a whole window.

    Attributes:
        time_dependent: for each reaction, whether its propensity changes between reactions.
        tight, cheap: each reaction's bound, with and without costly factors of at most 1.
        use_tight: for each reaction whose two bounds differ, the row that selects the tight one.
        flags: those rows, with the formulas by which `prepare` must set them.
    """

    def __init__(self, network: Network, window: WindowBounds) -> None:
        self._network, self._symbols, self._window = network, network.symbols, window
        rates = [channel.rate for channel in network.channels]
        self.time_dependent = [network.depends_on_time(rate) for rate in rates]
        self.tight = [self._upper_bound(rate) for rate in rates]
        self.cheap = [self._upper_bound(self._without_costly_factors(rate)) for rate in rates]
        self.use_tight = {
            j: self._symbols.new_rows([f"USE_TIGHT_BOUND_{j}"])[0]
            for j in range(len(rates))
            if self.cheap[j] is not self.tight[j]
        }
        allowed = _MAX_REJECTED_SHARE / max(len(self.use_tight), 1) ** 0.5 * total(self.tight)
        self.flags = {
            flag: self.cheap[j] - self.tight[j] > allowed for j, flag in self.use_tight.items()
        }

    def _upper_bound(self, rate: Node) -> Node:
        high = self._window.over_window(rate)[1]
        return high if self._symbols.ranges.never_negative(rate) else apply("max", 0, high)

    def _without_costly_factors(self, rate: Node) -> Node:
        """Return a cheaper upper bound, without costly factors of at most 1 such as Hill terms."""
        ranges = self._symbols.ranges
        numerator, denominator = factors_of(rate)
        factors = numerator | denominator
        if not self._network.depends_on_time(rate) or not all(map(ranges.never_negative, factors)):
            return rate

        for factor in factors:
            if not any(is_costly(node, self._symbols) for node in walk(factor)):
                continue
            if ranges.at_most(factor, 1):
                numerator.pop(factor, None)
            if ranges.at_least(factor, 1):
                denominator.pop(factor, None)
        if [numerator, denominator] == factors_of(rate):
            return rate
        return self._symbols.regroup(product_of(numerator) / product_of(denominator))


def is_costly(node: Node, symbols: Symbols) -> bool:
    """Return whether `node` is a slow operation whose arguments a reaction may change."""
    return node.op in COSTLY_OPS and symbols.level(node) == Level.PER_REACTION


def tier_lengths(reactions: int) -> list[int]:
    """Return the number of bounds, of their groups, of the groups of those, and so on."""
    lengths = [reactions]
    while reactions > MAX_UNGROUPED and lengths[-1] > 2 * GROUP:
        lengths.append(-(-lengths[-1] // GROUP))
    return lengths


def cumulative_sums(bounds: Sequence[Node]) -> list[Node]:
    """Return the sum of the first 0, 1, 2, ... bounds.

    In a large network, each is the sum of the preceding groups plus the cumulative sum within its
    own group, so that a changed bound outdates only one sum in each tier. Even after rounding the
    sums never decrease, and a bound of zero never raises them.
    """
    return _grouped_sums(bounds, GROUP ** (len(tier_lengths(len(bounds))) - 1))


def _grouped_sums(bounds: Sequence[Node], group: int) -> list[Node]:
    sums = [ZERO]
    for start in range(0, len(bounds), group):
        members, before = bounds[start : start + group], sums[-1]
        within = _grouped_sums(members, group // GROUP)[1:] if group > 1 else members
        sums += [before + partial_sum for partial_sum in within]
    return sums


def burst_scale(channel: Channel, symbols: Symbols) -> Node:
    """Return s such that 1 + floor(s × an exponential number) is the reaction's burst size."""
    if channel.reaction.burst_size == 1:
        return ZERO
    symbols.constants |= burst_constants(channel.reaction)
    return name(f"{channel.reaction.title}.burst_scale")
