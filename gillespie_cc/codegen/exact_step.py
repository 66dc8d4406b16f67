"""Generating the step of the exact method, which advances one cell in each lane.

Propensities change between reactions as the cell grows, so Gillespie's direct method (1977) is
combined with thinning (Lewis and Shedler 1979), as in Extrande (Voliotis et al. 2016). Each
propensity has an upper bound that holds, at the current counts, for the rest of the window. One
round of the step is:

1. Draw the time of a candidate reaction from the sum of the upper bounds.
2. Choose a reaction with probability proportional to its bound: a uniform draw is compared with the
   cumulative sums of the bounds.
3. Accept the candidate with probability propensity / bound at its time. The same draw decides this,
   by whether it exceeds the previous cumulative sum by less than the propensity.

A propensity that does not depend on time is its own bound, and is always accepted. Every live lane
takes one candidate in each round, so the random numbers of a lane do not depend on the other lanes.
"""

from ..formulas import Node, apply, name, substitute, walk
from ..formulas.tree import ONE, ZERO, as_boolean, where
from ..model import rows
from ..model.channels import Channel
from ..model.network import Network
from ..model.rows import Row, Status
from ..model.symbols import Level, row
from .fluctuation_intervals import FluctuationIntervals
from .thinning import (
    BOUND_TOLERANCE,
    ELAPSED,
    INFINITE,
    REJECTED,
    SPAN,
    TOO_MANY_REJECTIONS,
    ThinningBounds,
    burst_scale,
    cumulative_sums,
)
from .window_bounds import MAX_SENSOR_STEP, WindowBounds
from .writer import SharedStorage, Writer

_REACTIONS_PER_LOOP = 8


class ExactStep:
    """Writes one round of the exact method, and `wide_step`, which repeats it for many lanes.

    Attributes:
        flags: the rows that `prepare` must set for the steps, and their formulas.
    """

    def __init__(self, network: Network, storage: SharedStorage) -> None:
        self._network, self._storage, self.window = network, storage, WindowBounds(network)
        self._channels, self._symbols = network.channels, network.symbols
        self.bounds = bounds = ThinningBounds(network, self.window)
        self._time_dependent, self._use_tight = bounds.time_dependent, bounds.use_tight
        self.intervals = FluctuationIntervals(network, self.window, bounds)
        self.flags = bounds.flags | self.intervals.initial_rows
        self.has_bursts = any(channel.reaction.burst_size > 1 for channel in self._channels)

    def wide_step(self) -> list[str]:
        out = Writer(self._storage, Level.CONTINUOUS, split_loops=True)
        out.line("# Draw the random numbers of this round. The wait is for a total rate of 1.")
        out.line("wait_offset, wait_ratio = start_exponential(uniform(cell))")
        wait = apply(
            "finish_exponential", *map(out.existing_variable, ("wait_offset", "wait_ratio"))
        )
        choice, burst = out.variable("choice", "uniform(cell)"), ZERO
        if self.has_bursts:
            burst = apply("exponential", out.variable("burst_uniform", "uniform(cell)"))
            out.next_loop("The exponential number for a burst.")
            out.compute(burst)
        intervals = self.intervals if self.intervals.suit_many_lanes else None
        self.write_round(out, wait, choice, burst, intervals)
        return [
            "def wide_step(lanes, const, live, rounds):",
            '    """Simulate by thinning until a lane stops. Return a bit for each that did."""',
            "    stopped = 0",
            "    while (stopped == 0) & (rounds > 0):",
            *(f"        {line}" for line in out.loops()),
            "        stopped = stopped & ((1 << live) - 1)",
            "        rounds = rounds - 1",
            "    return stopped",
        ]

    def write_round(
        self,
        out: Writer,
        wait: Node,
        choice: Node,
        burst: Node,
        intervals: FluctuationIntervals | None = None,
    ) -> None:
        """Write one round. `choice` is a uniform random number, and the others are exponential."""
        cumulative = self.write_cumulative_bounds(out)
        out.compute(wait)
        out.next_loop("The candidate's time, and the draw that chooses its reaction.")
        total_bound, end = cumulative[-1], SPAN
        if self.window.has_sensor:
            end = apply("min", ELAPSED + MAX_SENSOR_STEP, SPAN)
        if total_bound is ZERO:
            # A constant infinity would let the new time be precomputed, so it would never advance.
            arrival = out.variable("never", INFINITE)
        else:
            arrival = ELAPSED + wait / total_bound
        now, draw = apply("min", arrival, end), choice * total_bound
        out.compute(now, draw)
        deferred, rates = self._write_costly_parts(out, now, draw, cumulative, intervals)
        within_bounds, accept_below = self._write_rates(out, rates, cumulative, draw)
        if any(self._time_dependent):
            out.next_loop("Accept or reject the candidate.")
        arrives = now < end
        accepted = arrives & (draw < accept_below)
        accepted_draw = out.variable("accepted_draw", where(accepted, draw, INFINITE))
        rejected = arrives & ~accepted if any(self._time_dependent) else ZERO
        checks = deferred | (now > row(Row.NEXT_SAMPLE)), within_bounds, total_bound < INFINITE
        self._write_advance(out, now, accepted_draw, rejected, checks)
        self._write_changes(out, accepted_draw, cumulative, burst)

    def _write_costly_parts(
        self,
        out: Writer,
        now: Node,
        draw: Node,
        cumulative: list[Node],
        intervals: FluctuationIntervals | None,
    ) -> tuple[Node, list[Node]]:
        """Return whether a stop condition may come before the candidate, and the propensities.

        A costly propensity is replaced by any value that gives the same decision.
        """
        window, stop = self.window, self._network.quick_stop_condition
        rates = [window.at(channel.rate, now) for channel in self._channels]
        stop_bound = None if intervals is None else intervals.may_stop
        may_stop = window.between(ELAPSED, now)(stop)[1]
        always = [rate for j, rate in enumerate(rates) if j not in self._use_tight]
        always += [may_stop] if stop_bound is None else []
        time_dependent = window.functions_of_time(now)
        if needed := [node for node in walk(*always) if node in time_dependent]:
            out.next_loop("The volume and other functions of time, at the candidate's time.")
            out.compute(*needed)
        if needed or self._use_tight or stop_bound is not None:
            out.next_loop("Whether a stop condition may come first, and the costly propensities.")
        if intervals is not None:
            intervals.write_renewal(out, now)
        if stop_bound is not None:
            may_stop = out.variable("may_stop", ZERO)
            with out.if_any(stop_bound):
                # A tree of ELAPSED would be precomputed, and so be renewed in every round.
                out.assign(may_stop, window.between(out.variable("early", ELAPSED), now)(stop)[1])
        out.compute(may_stop)
        for j in self._use_tight:
            is_open, start = (draw >= cumulative[j]) & (draw < cumulative[j + 1]), cumulative[j]
            substitute_rate = ZERO
            if intervals is not None and j in intervals.rates:
                (low, high), margin = intervals.rates[j], BOUND_TOLERANCE * cumulative[-1]
                is_accepted = draw < start + low - margin
                is_open &= ~is_accepted & ~(start + high + margin < draw)
                substitute_rate = where(is_accepted, low, ZERO)
            rate = out.variable(f"rate_{j}", substitute_rate)
            with out.if_any(is_open):
                out.assign(rate, where(is_open, rates[j], substitute_rate))
            rates[j] = rate
        return may_stop & (now > row(Row.NO_STOP_UNTIL)), rates

    def write_cumulative_bounds(self, out: Writer) -> list[Node]:
        """Return the cumulative sums of the upper bounds, starting with 0."""
        out.next_loop("Upper bounds on the propensities. Their sum gives the candidate's time.")
        upper_bounds = list(self.bounds.cheap)
        for j, flag in self._use_tight.items():
            upper_bounds[j] = out.variable(f"thinning_bound_{j}", upper_bounds[j])
            with out.if_any(as_boolean(flag)):
                out.assign(upper_bounds[j], where(flag, self.bounds.tight[j], self.bounds.cheap[j]))
        if self._use_tight:
            out.next_loop("Their cumulative sums.")
        cumulative = cumulative_sums(upper_bounds)
        for j, partial_sum in enumerate(cumulative[1:]):
            if j and j % _REACTIONS_PER_LOOP == 0:
                out.next_loop("More cumulative sums of upper bounds.")
            out.compute(partial_sum)
        return cumulative

    def _write_rates(
        self, out: Writer, rates: list[Node], cumulative: list[Node], draw: Node
    ) -> tuple[Node, Node]:
        """Return whether all propensities are within their bounds, and the limit for acceptance."""
        within_bounds, accept_below = cumulative[-1] < INFINITE, cumulative[-1]
        varies, margin = self._time_dependent, BOUND_TOLERANCE * cumulative[-1]
        for j, rate in enumerate(rates):
            if j % _REACTIONS_PER_LOOP == 0 and any(varies[j : j + _REACTIONS_PER_LOOP]):
                out.next_loop("The propensities at the candidate's time.")
            if varies[j]:
                within_bounds &= cumulative[j] + rate <= cumulative[j + 1] + margin
            if varies[j] or (j and varies[j - 1]):
                limit = cumulative[j] + rate if varies[j] else cumulative[-1]
                accept_below = where(draw < cumulative[j], accept_below, limit) if j else limit
            out.compute(within_bounds, accept_below)
        return within_bounds, accept_below

    def _write_advance(
        self, out: Writer, now: Node, accepted_draw: Node, rejected: Node, checks: tuple[Node, ...]
    ) -> None:
        """Advance the time in all lanes, and undo that in the few lanes that cannot advance.

        A lane cannot if a stop condition or a sample may come before its candidate, or if a
        propensity is invalid. The kernel then finds the reason in the lane's status.
        """
        deferred, within_bounds, bounded = checks
        new = {ELAPSED: now, REJECTED: REJECTED + rejected}
        if self.window.has_sensor:
            new[self._network.state.counts[rows.SENSOR]] = self.window.at(name("sensor"), now)
        out.compute(*new.values())
        for tree, target in list(self._storage.precomputed.items()):
            if self._symbols.level(tree) == Level.CONTINUOUS:
                new[target] = substitute(tree, {ELAPSED: now})
        stops = deferred | ~within_bounds | (now >= SPAN)
        if rejected is not ZERO:
            stops |= TOO_MANY_REJECTIONS
        out.compute(*new, stops)
        out.line("# Advance the time. Undo that in lanes that must stop before their candidate.")
        out.store(new)
        with out.if_any(stops):
            commits = within_bounds & ~deferred
            status = where(within_bounds, Status.OK, Status.INVALID_RATE)
            status = where(deferred, Status.DEFERRED, status)
            undone = {target: where(commits, value, target) for target, value in new.items()}
            out.store(undone | {row(Row.STATUS): where(bounded, status, Status.UNBOUNDED)})
            out.store({row(Row.ARRIVAL): now})
            out.assign(accepted_draw, where(commits, accepted_draw, INFINITE))
            out.line(f"stopped = stopped | (lane_bits({out.mask(stops)}) << first)")

    def _write_changes(
        self, out: Writer, accepted_draw: Node, cumulative: list[Node], burst: Node
    ) -> None:
        """Apply the accepted reaction without branches: each change is multiplied by 0 or 1."""
        out.line("# Apply the accepted reaction to the counts.")
        counts, at_or_before = self._network.state.counts, ZERO
        for start in range(0, len(self._channels), _REACTIONS_PER_LOOP):
            if len(self._channels) > _REACTIONS_PER_LOOP:
                out.next_loop("Add the changes of the next few reactions.")
            sums: dict[Node, Node] = {}
            for j, channel in enumerate(self._channels[start : start + _REACTIONS_PER_LOOP], start):
                before_this = at_or_before
                at_or_before = where(accepted_draw < cumulative[j + 1], ONE, ZERO)
                is_chosen = at_or_before - before_this
                times = is_chosen * self.burst_size(channel, burst)
                changes = {counts[index]: amount for index, amount in channel.changes.items()}
                changes[row(Row.JUMP)] = j + 1 if channel.jumps or channel.interrupts else 0
                for target, amount in changes.items():
                    size = abs(amount) * (is_chosen if target is row(Row.JUMP) else times)
                    so_far = sums.get(target, ZERO)
                    sums[target] = so_far + size if amount > 0 else so_far - size
            out.store({target: target + change for target, change in sums.items()})
            out.forget(list(sums))
        out.store({row(Row.ACCEPTED): row(Row.ACCEPTED) + at_or_before})
        if any(channel.jumps or channel.interrupts for channel in self._channels):
            out.line(f"stopped = stopped | (lane_bits(cell[{Row.JUMP.name}] > 0.0) << first)")

    def burst_size(self, channel: Channel, exponential: Node) -> Node:
        """Turn an exponential random number into a geometric burst size on 1, 2, 3, ..."""
        return 1 + apply("floor", exponential * burst_scale(channel, self._symbols))
