"""The exact step: Gillespie's process in a changing cell, sampled by thinning, a cell in each lane.

Candidates come at the total rate of upper bounds that hold, at the present counts, for the rest of
the window. Each reaction has a slot as wide as its bound. A candidate is real if its draw falls in
the part of a slot that the propensity fills at that very time, which makes the real ones follow the
moving propensities exactly. A propensity that does not move is its own bound.

Every live lane takes one candidate in each round, so a lane's draws depend on no other lane.
"""

import math
from itertools import accumulate

from ..formulas import Node, apply, name, substitute, total, walk
from ..formulas.arrange import factors_of, product_of
from ..formulas.tree import ONE, ZERO, number, truth, where
from ..model import rows
from ..model.network import Channel, Network
from ..model.rows import Row, Status
from ..model.symbols import Level, row
from .moments import LONGEST_SENSOR_STEP, Moments
from .writer import Program, Writer

_REACTIONS_PER_PASS = 8
_ROUNDING = 1e-9  # of the total, by which a propensity may pass its bound
_SHORTCUT_REACH = 1 / 16  # of the window
_WORTH_TIGHTENING = 0.3  # of the total rate, spent on misses
_COSTLY = ("unbound", "pow", "exp", "log", "log10", "log2", "sqrt", "root", "sin", "cos")
ELAPSED, SPAN, MISSED = row(Row.ELAPSED), row(Row.SPAN), row(Row.MISSED)
INFINITE = number(math.inf)
_TOO_MANY_MISSES = 48 + 0.5 * row(Row.FIRED) < MISSED  # a shorter window then pays


class ExactStep:
    """Attributes:
    settings: rows that `prepare` must fill.
    """

    def __init__(self, network: Network, program: Program) -> None:
        self._network, self._program, self._moments = network, program, Moments(network)
        self._channels, self._symbols = network.channels, network.symbols
        self._moving = [network.moves(channel.rate) for channel in self._channels]
        self._tight = [self._ceiling(channel.rate) for channel in self._channels]
        self._loose = [self._ceiling(self._loosened(channel.rate)) for channel in self._channels]
        self.settings: dict[Node, Node] = {}
        self._tighten: dict[int, Node] = {}  # for each loosened ceiling, whether it is too loose
        for j, (loose, tight) in enumerate(zip(self._loose, self._tight, strict=True)):
            if loose is not tight:
                self._tighten[j] = self._symbols.new_rows([f"TIGHTEN_{j}"])[0]
        allowed = _WORTH_TIGHTENING / max(len(self._tighten), 1) ** 0.5 * total(self._tight)
        for j, flag in self._tighten.items():
            self.settings[flag] = self._loose[j] - self._tight[j] > allowed

    def source(self, title: str, wide: bool) -> list[str]:
        out = Writer(self._program, Level.MOVING, passes=wide)
        self._write_round(out, wide)
        return [
            f"def {title}(lanes, k, live, rounds):",
            '    """Until a lane needs attention. Returns a bit for each that does."""',
            "    stopped = 0",
            "    while (stopped == 0) & (rounds > 0):",
            *(f"        {line}" for line in out.loops()),
            "        stopped = stopped & ((1 << live) - 1)",
            "        rounds = rounds - 1",
            "    return stopped",
        ]

    def _ceiling(self, rate: Node) -> Node:
        most = self._moments.over_the_window(rate)[1]
        return most if self._symbols.ranges.never_negative(rate) else apply("max", 0, most)

    def _loosened(self, rate: Node) -> Node:
        """Without its costly factors that never pass 1, such as Hill functions."""
        ranges, level = self._symbols.ranges, self._symbols.level
        above, below = factors_of(rate)
        if not self._network.moves(rate) or not all(map(ranges.never_negative, above | below)):
            return rate

        def is_costly(factor: Node) -> bool:
            return any(one.op in _COSTLY and level(one) == Level.COUNTED for one in walk(factor))

        kept = (
            [
                (one, n)
                for one, n in above.items()
                if not (is_costly(one) and ranges(one)[1].value <= 1)
            ],
            [
                (one, n)
                for one, n in below.items()
                if not (is_costly(one) and ranges(one)[0].value >= 1)
            ],
        )
        if len(kept[0]) + len(kept[1]) == len(above) + len(below):
            return rate
        return self._network.arranged(product_of(kept[0]) / product_of(kept[1]))

    def _write_round(self, out: Writer, wide: bool) -> None:
        moments = self._moments
        out.line("# Draw.")
        first = out.variable("for_wait", "uniform(f)")
        draw = out.variable("draw", "uniform(f)")
        burst = ZERO
        if any(channel.reaction.burst_size > 1 for channel in self._channels):
            burst = apply("exponential", out.variable("for_burst", "uniform(f)"))
        out.next_pass("The wait, at a total rate of 1.")
        out.compute(wait := apply("exponential", first), burst)
        edges = self._write_edges(out)
        top, end = edges[-1], SPAN
        if moments.has_sensor:
            end = apply("min", ELAPSED + LONGEST_SENSOR_STEP, SPAN)
        # A constant would let the next time be kept from round to round, so that time stood still.
        arrival = ELAPSED + wait / top if top is not ZERO else out.variable("never", INFINITE)
        now, draw = apply("min", arrival, end), draw * top
        arrives = arrival < end
        out.compute(now, arrives, draw)
        if wide or moments.has_sensor or not any(self._moving):
            chosen = self._write_decision(out, now, draw, arrives, edges)
        else:
            chosen = self._write_shortcut(out, now, draw, arrives, edges)
        self._write_changes(out, chosen, edges, burst)

    def _write_decision(
        self, out: Writer, now: Node, draw: Node, arrives: Node, edges: list[Node]
    ) -> Node:
        """The draw of a real candidate that is taken, and else infinity."""
        moments = self._moments
        rates = [moments.at(channel.rate, now) for channel in self._channels]
        alarm = moments.between(self._network.quick_alarm, ELAPSED, now)[1] & (
            now > row(Row.CLEARED)
        )
        moving = moments.courses(now)
        courses = [node for node in walk(*rates, alarm) if node in moving]
        if courses:
            out.next_pass("The cell at the candidate's time.")
            out.compute(*courses)
            out.next_pass("Whether anything may have come first.")
        held = alarm | (now > row(Row.PAUSE))
        out.compute(held)
        sound, filled = self._write_rates(out, rates, edges, draw)
        real = arrives & (draw < filled)
        chosen = out.variable("chosen", where(real, draw, INFINITE))
        missed = arrives & ~real if any(self._moving) else ZERO
        self._write_time(out, now, chosen, missed, (held, sound, edges[-1] < INFINITE))
        return chosen

    def _write_shortcut(
        self, out: Writer, now: Node, draw: Node, arrives: Node, edges: list[Node]
    ) -> Node:
        """The same decision, mostly from bounds over a part of the window.

        One lane cannot hide the long chain of sums that leads from a time to a propensity. These
        bounds need no such chain, and a decision in full moves their part on.
        """
        late = apply("min", ELAPSED + _SHORTCUT_REACH * SPAN, SPAN)
        bounds, margin = self._moments.within(ELAPSED, late, {}), _ROUNDING * edges[-1]
        real, missed = draw < edges[-1], ZERO
        for j in (j for j, moves in enumerate(self._moving) if moves):
            least, most = bounds(self._channels[j].rate)
            inside = (draw >= edges[j]) & (draw < edges[j + 1])
            if j in self._tighten:
                floor, cap = out.variable(f"floor_{j}", ZERO), out.variable(f"cap_{j}", INFINITE)
                with out.if_any(inside):
                    out.change(floor, least)
                    out.change(cap, most)
                least, missed = floor, missed | (draw > edges[j] + cap + margin)
            real &= ~inside | (draw < edges[j] + least - margin)
        quiet = ~bounds(self._network.quick_alarm)[1] & (now < late) & (now <= row(Row.PAUSE))
        sure = (real | missed) & quiet & ~_TOO_MANY_MISSES
        out.compute(sure, ELAPSED, MISSED)
        chosen = out.variable("chosen", where(real, draw, INFINITE))
        out.store({ELAPSED: now, MISSED: MISSED + missed})
        with out.if_any(~sure):
            self._write_decision(out, now, draw, arrives, edges)
        return chosen

    def _write_edges(self, out: Writer) -> list[Node]:
        out.next_pass("The slots.")
        ceilings = list(self._loose)
        for j, flag in self._tighten.items():
            ceilings[j] = out.variable(f"ceiling_{j}", ceilings[j])
            with out.if_any(truth(flag)):
                out.change(ceilings[j], where(flag, self._tight[j], self._loose[j]))
        if self._tighten:
            out.next_pass("Their edges.")
        edges = list(accumulate(ceilings, initial=ZERO))
        for j, edge in enumerate(edges[1:]):
            if j and j % _REACTIONS_PER_PASS == 0:
                out.next_pass("More slots.")
            out.compute(edge)
        return edges

    def _write_rates(
        self, out: Writer, rates: list[Node], edges: list[Node], draw: Node
    ) -> tuple[Node, Node]:
        """Whether all are within their slots, and up to where the drawn slot is filled."""
        sound, filled = edges[-1] < INFINITE, edges[-1]
        for j, rate in enumerate(rates):
            if j % _REACTIONS_PER_PASS == 0 and any(self._moving[j : j + _REACTIONS_PER_PASS]):
                out.next_pass("The propensities at that time.")
            if j in self._tighten:
                costly, rate = rate, out.variable(f"rate_{j}", ZERO)
                with out.if_any(inside := (draw >= edges[j]) & (draw < edges[j + 1])):
                    out.change(rate, where(inside, costly, ZERO))
            if self._moving[j]:
                sound &= edges[j] + rate <= edges[j + 1] + _ROUNDING * edges[-1]
            if self._moving[j] or (j and self._moving[j - 1]):
                reach = edges[j] + rate if self._moving[j] else edges[-1]
                filled = where(draw < edges[j], filled, reach) if j else reach
            out.compute(sound, filled)
        return sound, filled

    def _write_time(
        self, out: Writer, now: Node, chosen: Node, missed: Node, checks: tuple[Node, Node, Node]
    ) -> None:
        """Move all lanes on, and then take that back for the rare ones that are held."""
        held, sound, bounded = checks
        new = {ELAPSED: now, MISSED: MISSED + missed}
        if self._moments.has_sensor:
            new[self._network.state.counts[rows.SENSOR]] = self._moments.at(name("sensor"), now)
        out.compute(*new.values())
        for tree, kept in list(self._program.kept.items()):
            if self._symbols.level(tree) == Level.MOVING:
                new[kept] = substitute(tree, {ELAPSED: now})
        stops = held | ~sound | (now >= SPAN)
        if missed is not ZERO:
            stops |= _TOO_MANY_MISSES
        out.compute(*new, stops)
        out.store(new)
        with out.if_any(stops):
            takes = sound & ~held
            status = where(held, Status.HELD, where(sound, Status.TAKEN, Status.UNSOUND))
            undone = {target: where(takes, value, target) for target, value in new.items()}
            out.store(undone | {row(Row.STATUS): where(bounded, status, Status.UNBOUNDED)})
            out.store({row(Row.ARRIVAL): now})
            out.change(chosen, where(takes, chosen, INFINITE))
            out.line(f"stopped = stopped | (marked({out.mask(stops)}) << first)")

    def _write_changes(self, out: Writer, chosen: Node, edges: list[Node], burst: Node) -> None:
        counts, passed = self._network.state.counts, ZERO
        for start in range(0, len(self._channels), _REACTIONS_PER_PASS):
            if len(self._channels) > _REACTIONS_PER_PASS:
                out.next_pass("React.")
            sums: dict[Node, Node] = {}
            for j, channel in enumerate(self._channels[start : start + _REACTIONS_PER_PASS], start):
                before, passed = passed, where(chosen < edges[j + 1], ONE, ZERO)
                times = (passed - before) * self._burst_size(channel, burst)
                changes = {counts[place]: amount for place, amount in channel.changes.items()}
                for target, amount in (changes | {row(Row.JUMP): (j + 1) * channel.jumps}).items():
                    so_far, size = sums.get(target, ZERO), abs(amount) * times
                    sums[target] = so_far + size if amount > 0 else so_far - size
            out.store({target: target + change for target, change in sums.items()})
            out.forget(list(sums))
        out.store({row(Row.FIRED): row(Row.FIRED) + passed})
        if any(channel.jumps for channel in self._channels):
            out.line("stopped = stopped | (marked(f[JUMP] > 0.0) << first)")

    def _burst_size(self, channel: Channel, exponential: Node) -> Node:
        """Geometric on 1, 2, 3, ..."""
        if (mean := channel.reaction.burst_size) == 1:
            return ONE
        self._symbols.constants[key := f"{channel.reaction.title}.tail"] = -1 / math.log1p(
            -1 / mean
        )
        return 1 + apply("floor", exponential * name(key))
