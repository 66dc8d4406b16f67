"""Reaction channels: each reaction as a propensity of the rows, and a change of the counts."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..formulas import Node, apply, name, rewrite, substitute, total, walk
from ..formulas.operations import STEP_OPS
from ..formulas.regrouping import factors_of, product_of
from ..formulas.tree import ZERO, where
from ..schema.chemistry import DNAA_SPECIES
from .conditions import Conditions
from .delays import amount_count, stages_of
from .reactions import CELL_CYCLE_SOURCES, ModelReaction
from .state import State
from .symbols import Level

# A mean-field rate that ignores a reactant fades linearly to zero below this amount of it.
_FADE_OUT_AMOUNT = 1e-12  # in units of the model's amounts


@dataclass(frozen=True)
class Channel:
    """A reaction or, with explicit binding, its part that acts on free or on bound DnaA."""

    reaction: ModelReaction
    rate: Node  # events per hour
    changes: dict[int, float]  # the change of each count, by its index in the state
    # Whether the kernel handles each event: a firing, a gene's transition, a division, a death or
    # the start of a delay.
    jumps: bool
    delayed: dict[int, float] = field(default_factory=dict)  # the products that come later
    interrupts: bool = False  # stochastic methods: it changes a count that a variable's rate reads

    @property
    def fires(self) -> bool:
        return self.reaction.source == "firing"


def burst_constants(reaction: ModelReaction) -> dict[str, float]:
    """Return the mean burst size, and the factor that makes an exponential variate geometric."""
    if (mean := reaction.burst_size) == 1:
        return {}
    scale = -1 / math.log1p(-1 / mean)
    return {f"{reaction.title}.burst_size": mean, f"{reaction.title}.burst_scale": scale}


class ChannelBuilder:
    """Builds the channels of a model's reactions.

    Attributes:
        time_jumps: the comparisons and roundings at which a propensity jumps as time passes.
        first_amounts: mean-field: for each delayed reaction, the index of its first amount.
    """

    def __init__(
        self, state: State, conditions: Conditions, whole_genes: bool, amount_scale: float
    ) -> None:
        self._state, self._scope, self._symbols = state, state.scope, state.symbols
        self._conditions, self._whole_genes = conditions, whole_genes
        self._fade_out_amount = _FADE_OUT_AMOUNT * amount_scale
        self.time_jumps: dict[Node, None] = {}  # an ordered set
        self.first_amounts: dict[ModelReaction, int] = {}
        self._next_amount = state.first_delay_amount

    def rate(self, reaction: ModelReaction, checks: dict[str, Node]) -> Node:
        """Return the events per hour if the reactants are present, and add to the NaN `checks`."""
        # Gene copies, origins and cells do not scale with the system size.
        is_single = reaction.changes_gene(self._scope) or reaction.source in CELL_CYCLE_SOURCES
        power = 0 if is_single or reaction.variable else 1
        law = self._conditions.watched(self._state.lowered(reaction.propensity, power))
        if reaction.source in ("reactions", "division", "death", "variable"):
            reactants = () if reaction.reversible else reaction.sides[0]
            present = total((self._count(species) > 0 for species in reactants), "and")
            law.record_check(checks, reaction.title, present)
        rate = law.tree
        if reaction.burst_size > 1:
            self._symbols.constants |= burst_constants(reaction)
            rate = rate / name(f"{reaction.title}.burst_size")
        if reaction.variable and self._symbols.whole_counts:
            return rewrite(rate, self._freeze_jump_in_flow)
        return rewrite(rate, self._freeze_time_jump)

    def channels(self, reaction: ModelReaction, rate: Node) -> Iterator[Channel]:
        state, symbols = self._state, self._symbols
        if reaction.variable:
            yield Channel(
                reaction, symbols.regroup(rate), {state.indices[reaction.variable]: 1}, False
            )
            return
        reactants, products = reaction.sides
        delayed = self.delayed_products(reaction)
        if delayed:  # a gene's state stays while the reaction lasts
            products = Counter({key: products[key] for key in products.keys() & self._scope.states})
        consumed = reactants - products
        moves_a_copy = reaction.changes_gene(self._scope) and self._whole_genes
        jumps = reaction.source in CELL_CYCLE_SOURCES or moves_a_copy
        jumps |= bool(delayed) and symbols.whole_counts
        whole = symbols.whole_counts or jumps
        if reaction.reversible:
            forwards = self._require_reactants(rate, consumed, whole=False)
            backwards = self._require_reactants(rate, products - reactants, whole=False)
            rate = where(rate > 0, forwards, backwards)
        elif reaction.free_form or (jumps and not symbols.whole_counts):
            rate = self._require_reactants(rate, reactants, whole)
        for part, left, right in self._by_binding_state(rate, reactants, products):
            changes: Counter[int] = Counter()
            for species in (left | right).keys() & state.indices.keys():
                changes[state.indices[species]] += right[species] - left[species]
            nonzero = {index: float(change) for index, change in sorted(changes.items()) if change}
            if delayed and not symbols.whole_counts:
                nonzero |= self._delay_inflow(reaction)
            yield Channel(reaction, part, nonzero, jumps, delayed)

    def delayed_products(self, reaction: ModelReaction) -> dict[int, float]:
        """Return the products that come after a delay, by their indices in the state."""
        products, indices = reaction.sides[1] if reaction.delay else {}, self._state.indices
        molecules = sorted(products.keys() - self._scope.states)
        return {indices[species]: products[species] for species in molecules}

    def stage_channels(self) -> Iterator[Channel]:
        """Yield the mean-field channels between the stages of gamma-distributed delays."""
        for reaction, first in self.first_amounts.items():
            stages = stages_of(reaction.delay) if reaction.delay and reaction.delay.cv else []
            passage = replace(reaction, source="delay", free_form=False, delay=None)
            for index, stage in enumerate(stages, first):
                is_last = stage.target == len(stages)
                gains = self.delayed_products(reaction) if is_last else {first + stage.target: 1.0}
                rate = stage.rate * self._state.counts[index]
                yield Channel(passage, rate, {index: -1.0} | gains, False)

    def _delay_inflow(self, reaction: ModelReaction) -> dict[int, float]:
        """Return the changes of the mean-field amounts of a delay, when its reaction starts."""
        assert reaction.delay is not None
        if reaction not in self.first_amounts:
            self.first_amounts[reaction] = self._next_amount
            self._next_amount += amount_count(reaction.delay)
        first = self.first_amounts[reaction]
        if not reaction.delay.cv:
            return {first: 1.0}
        stages = enumerate(stages_of(reaction.delay), first)
        return {index: stage.share for index, stage in stages if stage.share}

    def _freeze_jump_in_flow(self, node: Node) -> Node:
        """Like `_freeze_time_jump`, also if the step function reads counts.

        The counts that a variable's rate reads are constant within a window. With its step
        functions fixed too, the rate is continuous during each step of the solver.
        """
        if node.op not in STEP_OPS or set(self._symbols.time_dependent).isdisjoint(walk(node)):
            return node
        self.time_jumps[node] = None
        return self._symbols.at_window_start(node)

    def _freeze_time_jump(self, node: Node) -> Node:
        """Fix a step function of time at its value at the start of the window.

        Its jump becomes a stop condition, which ends the window, so that no method can miss it.
        """
        if node.op not in STEP_OPS or self._symbols.level(node) != Level.CONTINUOUS:
            return node
        self.time_jumps[node] = None
        return self._symbols.at_window_start(node)

    def _count(self, species: str) -> Node:
        tree = self._scope.bind(species) if species in DNAA_SPECIES else name(f"species.{species}")
        return self._state.lowered(tree, 0 if species in self._scope.states else 1)

    def _require_reactants(self, rate: Node, needed: Counter[str], whole: bool) -> Node:
        """Make the rate zero when a reactant is missing, whatever the formula says.

        `whole` says whether counts are integers. A continuous amount fades the rate out instead.
        """
        counts = {
            self._count(species): amount
            for species, amount in needed.items()
            if species in self._state.indices
        }
        vanishing = {count for count in counts if substitute(rate, {count: ZERO}) is ZERO}
        # A rate that vanishes with a count needs no test of that count, unless it may be 0 / 0.
        if self._symbols.ranges.always_defined(rate):
            counts = {count: n for count, n in counts.items() if count not in vanishing or n > 1}
        if whole:
            return where(total((count >= n for count, n in counts.items()), "and"), rate, 0)
        for count in counts:
            if count not in vanishing:
                rate = rate * apply("min", count / self._fade_out_amount, 1)
        return where(total((count > 0 for count in counts), "and"), rate, 0)

    def _by_binding_state(
        self, rate: Node, reactants: Counter[str], products: Counter[str]
    ) -> Iterator[tuple[Node, Counter[str], Counter[str]]]:
        """Yield (rate, reactants, products) for each channel of a reaction.

        With explicit binding, a reaction that consumes DnaA has one channel for free DnaA and one
        for bound DnaA. A bound molecule that only changes its form stays bound.
        """
        consumed = [form for form in DNAA_SPECIES if reactants[form] > products[form]]
        if not self._symbols.explicit or not consumed:
            yield self._symbols.regroup(rate), reactants, products
            return
        form, count = consumed[0], self._count(consumed[0])
        numerator, denominator = factors_of(rate, keep_fractions=False)
        if numerator.get(count):
            numerator[count] -= 1
            per_molecule = self._symbols.regroup(product_of(numerator) / product_of(denominator))
        else:
            per_molecule = self._symbols.regroup(rate) / apply("max", count, 1e-100)
        free, bound = (
            self._state.counts[self._state.indices[f"{pool}_{form}"]] for pool in ("free", "bound")
        )
        yield per_molecule * free, reactants, products
        converted = [other for other in DNAA_SPECIES if products[other]][:1]
        stays_bound = Counter(f"bound_{other}" for other in converted)
        yield (
            per_molecule * bound,
            reactants - Counter([form]) + Counter([f"bound_{form}"]),
            products - Counter(converted) + stays_bound,
        )
