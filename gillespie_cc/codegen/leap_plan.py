"""Generating the step-size selection of tau-leaping, after Cao, Gillespie and Petzold (2006).

A reaction is critical if it changes a rare species that a propensity depends on. Critical reactions
happen one at a time. For the others, the leap τ limits each species' expected change. It must also
be short compared with the fastest relaxation, keep every propensity within narrow bounds, and be
unable to reach a stop condition. The rates of variables are held to the same rules.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce

from ..formulas import Node, apply, name, total, walk
from ..formulas.bounds import Bounds, Interval
from ..formulas.derivatives import derivative
from ..formulas.tree import ONE, ZERO, as_boolean, as_node, where
from ..model.network import Network
from ..model.rows import ATP, Row
from ..model.symbols import Level, row
from .layout import Leap
from .runge_kutta import add_change, may_be_negative, mean_burst, used_counts
from .window_bounds import WindowBounds
from .writer import SharedStorage, Writer

# The next four constants scale with the tolerance ε. A leap of half a relaxation time inflates a
# stationary variance by 2.6%.
_RARE = 2.0  # a species is rare below _RARE × its change per event / ε
_RELAXATION_PER_LEAP = 5.0
_DRIFT_PER_LEAP = 0.5  # drift errors accumulate, by 0.04% for each e-fold change of a count
_WIDTH = 3.0  # allowed relative width of a propensity's bounds, for counts within ±1 SD
_WIDE_BOX = 5.0  # standard deviations of the counts within which no stop condition may lie
_LEAP_COST = 20.0  # in exact reactions; each reaction of the network adds two
_DOCSTRING = (
    "The propensities at time 0, the longest leap up to LEAP_LIMIT, and whether it is safe."
)


def _largest(values: Iterable[Node]) -> Node:
    return reduce(lambda a, b: apply("max", a, b), list(values) or [ZERO])


class LeapPlan:
    """Writes `plan_leap`, whose arguments and results are the rows that `Leap` lists."""

    def __init__(self, network: Network, storage: SharedStorage) -> None:
        self._network, self._symbols, self._window = network, network.symbols, WindowBounds(network)
        self._out, self._counts = Writer(storage, Level.CONSTANT), network.state.counts
        self._symbols.rows["LEAP"] = self._symbols.end
        leap_rows = self._symbols.new_rows(f"LEAP_{entry.name}" for entry in Leap)
        self._rows = dict(zip(Leap, leap_rows, strict=True))
        self._tolerance = self._rows[Leap.TOLERANCE]
        self._indices = network.state.leaves()
        laws = walk(*(channel.rate for channel in (*network.channels, *network.flows)))
        self._read = sorted({self._indices[node] for node in laws if node in self._indices})
        self._bursts = [mean_burst(channel, self._symbols) for channel in network.channels]
        self._critical: list[Node] = []
        self._leaping: list[Node] = []  # the propensities, with 0 for the critical reactions
        self._drift: dict[int, Node] = defaultdict(lambda: ZERO)  # by count, per hour
        self._variance: dict[int, Node] = defaultdict(lambda: ZERO)

    def source(self, rate_rows: Iterable[Node], precomputed: dict[Node, Node]) -> list[str]:
        """Return the function's lines. It also stores the `precomputed` trees in their rows."""
        out, rows, cost = self._out, self._rows, _LEAP_COST + 2 * len(self._network.channels)
        leaping, critical = self._write_rates(rate_rows)
        pays = leaping > cost * critical
        shortest = where(pays, cost / (leaping - cost * critical), math.inf)
        out.store({rows[Leap.SHORTEST]: shortest, rows[Leap.LENGTH]: ZERO})
        with out.if_any(pays):
            span = out.variable("span", apply("min", self._species_limit(), rows[Leap.LIMIT]))
            out.store({rows[Leap.LENGTH]: where(pays, span, 0)})
            with out.if_any(span >= shortest):
                out.line("# The widths of the propensities, for counts within one SD.")
                out.store({rows[Leap.EXCESS]: self._relative_width(span)})
                out.line("# Whether a stop condition may hold, and a bound on critical reactions.")
                bound, may_stop = self._write_wide_bounds(span)
                is_safe = ~may_stop & (span * (leaping - cost * bound) >= cost)
                out.store({rows[Leap.CRITICAL_BOUND]: bound, rows[Leap.IS_SAFE]: is_safe})
                out.store(precomputed)
        body = [f'"""{_DOCSTRING}"""', *out.lines(), "return 0"]
        return ["def plan_leap(cell, const):", *(f"    {line}" for line in body)]

    def _write_rates(self, rate_rows: Iterable[Node]) -> tuple[Node, Node]:
        """Mark the critical reactions. Return the leaping and the critical total propensity."""
        network, out, read = self._network, self._out, set(self._read)
        flag_rows = self._symbols.numbered_rows("CRITICAL", len(network.channels))
        leaping = critical = ZERO
        for j, (channel, rate_row) in enumerate(zip(network.channels, rate_rows, strict=True)):
            rate, burst = self._window.at(channel.rate, ZERO), self._bursts[j]
            is_rare = (
                self._counts[i] * self._tolerance < _RARE * abs(amount) * as_node(burst)
                for i, amount in channel.changes.items()
                if i in read
            )
            self._critical.append(is_critical := ONE if channel.jumps else total(is_rare, "or"))
            out.store({rate_row: rate, flag_rows[j]: is_critical})
            rate = apply("max", rate, 0) if j in network.margins else rate
            self._leaping.append(leaping_rate := where(is_critical, 0, rate))
            leaping, critical = leaping + leaping_rate, critical + where(is_critical, rate, 0)
            out.compute(leaping, critical)
            for i, amount in channel.changes.items():
                self._drift[i] = add_change(self._drift[i], amount, leaping_rate * burst)
                self._variance[i] += leaping_rate * (amount * amount * burst * (2 * burst - 1))
        return leaping, critical

    def _species_limit(self) -> Node:
        """Return the largest τ with σ²τ ≤ (εx)², |μ|τ ≤ εx/2 and rτ ≤ 5ε for every species.

        x is the count, and μ and σ² are its drift and variance per hour. r is the species' absolute
        row sum in the Jacobian scaled by the counts. No eigenvalue exceeds the largest such sum.
        """
        speeds, relaxations = [], self._relaxations()
        for i in (i for i in self._read if i >= ATP):
            per_allowed = 1 / (self._tolerance * apply("abs", self._counts[i]))
            relaxation = relaxations[i] * (1 / _RELAXATION_PER_LEAP)
            speed = where(relaxation > 0, relaxation * per_allowed, 0)
            if i < self._network.state.first_variable:
                drift = apply("abs", self._drift[i]) * (1 / _DRIFT_PER_LEAP)
                change = apply("max", self._variance[i] * per_allowed, drift) * per_allowed
                speed = where(self._variance[i] > 0, apply("max", change, speed), 0)
            speeds.append(speed)
        span = 1 / _largest(speeds)
        # Founders are identical, so early variances are small, and need shorter leaps.
        return apply("min", span, apply("max", span * 0.25, apply("abs", row(Row.START)) * 0.5))

    def _relaxations(self) -> dict[int, Node]:
        """Return r·x for each count. Only counts that change in the leap take part."""
        network = self._network
        relaxations: dict[int, Node] = defaultdict(lambda: ZERO)
        for j, channel in enumerate((*network.channels, *network.flows)):
            coupling = ZERO
            for leaf in [node for node in walk(channel.rate) if node in self._indices]:
                i, slope = self._indices[leaf], derivative(channel.rate, leaf)
                changes = ONE if i >= network.state.first_variable else self._variance[i] > 0
                term = apply("abs", self._window.at(slope, ZERO) * self._counts[i])
                coupling += where(changes, term, 0)
            if j < len(network.channels):
                coupling = where(self._critical[j], 0, coupling * self._bursts[j])
            for i, amount in channel.changes.items():
                relaxations[i] += abs(amount) * coupling
        return relaxations

    def _box(self, span: Node, deviations: float) -> dict[Node, Interval]:
        """Bound the counts over the leap, to within `deviations` SDs of their drift."""
        network, box, signed = self._network, {}, may_be_negative(self._network)
        for i in used_counts(network):
            count = self._counts[i]
            drift, sigma = self._drift[i] * span, apply("sqrt", self._variance[i] * span)
            lower = count + apply("min", drift, 0) - deviations * sigma
            upper = count + apply("max", drift, 0) + deviations * sigma
            box[count] = lower if i in signed else apply("max", lower, 0), upper
        return box

    def _bounds(self, span: Node, box: dict[Node, Interval]) -> tuple[Bounds, list[Node]]:
        """Return bounds over the leap, and the width of those on each variable's rate."""
        flows, box = self._network.flows, dict(box)
        along_cubics = self._window.between(ZERO, span, dict(box))
        widths = [high - low for low, high in (along_cubics(flow.rate) for flow in flows)]
        # The cubics hold for the counts at the start, and other counts shift them by at most this.
        for flow, width in zip(flows, widths, strict=True):
            (variable,) = (self._counts[i] for i in flow.changes)
            box[variable] = box[variable][0] - span * width, box[variable][1] + span * width
        return self._window.between(ZERO, span, box), widths

    def _relative_width(self, span: Node) -> Node:
        """Return the largest ratio of a propensity's range to its allowed range.

        A reaction that is very unlikely to fire during the leap is allowed a wider range.
        """
        network, tolerance, ratios = self._network, self._tolerance, []
        bounds, widths = self._bounds(span, self._box(span, 1.0))
        sum_of_widths = total(widths)
        for flow, width in zip(network.flows, widths, strict=True):
            (variable,) = (self._counts[i] for i in flow.changes)
            rate = _WIDTH * apply("abs", self._window.at(flow.rate, ZERO))
            allowed = apply("max", rate, tolerance * apply("abs", variable) / span)
            ratios.append(where(width > 0, width / (tolerance * allowed), 0))
        for j, channel in enumerate(network.channels):
            low, high = bounds(channel.rate)
            allowed = tolerance * apply("max", _WIDTH * self._leaping[j], tolerance / span)
            ratios.append(where(self._critical[j], 0, (high - low) / allowed))
            sum_of_widths += high - low
        return where(sum_of_widths < math.inf, _largest(ratios), math.inf)

    def _write_wide_bounds(self, span: Node) -> tuple[Node, Node]:
        """Return a bound on the critical propensities, and whether a stop condition may hold."""
        network, out, box = self._network, self._out, self._box(span, _WIDE_BOX)
        for count, (lower, upper) in box.items():
            i = self._indices[count]
            out.store({name(f"LOWER_COUNT_{i}"): lower, name(f"UPPER_COUNT_{i}"): upper})
        bounds = self._bounds(span, box)[0]
        may_stop, bound = as_boolean(bounds(network.stop_condition)[1]), out.variable("bound", ZERO)
        out.compute(may_stop)
        if (has_critical := total(self._critical, "or")) is not ZERO:
            with out.if_any(has_critical):
                uppers = (apply("max", bounds(channel.rate)[1], 0) for channel in network.channels)
                terms = (
                    where(flag, upper, 0)
                    for flag, upper in zip(self._critical, uppers, strict=True)
                )
                out.assign(bound, total(terms))
        return bound, may_stop
