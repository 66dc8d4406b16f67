"""Generating the sparse step of the exact method, which advances one cell of a large network.

It draws the same random numbers as the dense step of `exact_step.py`, thins them against the same
bounds and adds those in the same order, so the results of the two are equal. It does less work:

- After a reaction, only the bounds that read a changed count are computed again (Gibson and Bruck
  2000), and the sums of their groups.
- The reaction is found by descending a tree of those sums (Blue, Beichl and Sullivan 1995).
- Only the propensity of that reaction is evaluated at the candidate's time.
- A term of the stop condition is tested only while its bound over the window allows it to hold.

The step keeps these values in rows of its own, and uses every lane of those rows. So it can advance
only the first lane of a block, and `prepare` tells it when all its values are outdated.
"""

from ..formulas.tree import ONE
from ..model.network import Network
from ..model.rows import Status
from ..model.symbols import Level
from .dependency_graph import Tier
from .formula_table import indented
from .sparse_tables import Conditions, SparseTables
from .thinning import BOUND_TOLERANCE, GROUP, TOO_MANY_REJECTIONS, ThinningBounds
from .window_bounds import MAX_SENSOR_STEP, WindowBounds
from .writer import SharedStorage, Writer

_NEXT_LIST = (
    "if (position == last) & (shared > 0):",
    "    position, last, shared = LIST_STARTS[shared], LIST_STARTS[shared + 1], 0",
)


class SparseStep:
    """Writes the step function of one network, and its tables.

    Attributes:
        flags: the rows that `prepare` must set for this function, and their formulas.
    """

    def __init__(self, network: Network, storage: SharedStorage) -> None:
        self._channels, self._storage = network.channels, storage
        self._window = WindowBounds(network)
        bounds = ThinningBounds(network, self._window)
        self._thins = any(bounds.time_dependent)
        self._tables = SparseTables(network, storage, self._window, bounds)
        # For each tier, the cumulative sums within the group that is being searched.
        self._cumulative = [
            self._tables.graph.allocate(max(length, GROUP)).start
            for length in (self._tables.tiers[0].length, *(GROUP for _ in self._tables.tiers[1:]))
        ]
        self.flags = bounds.flags | {network.symbols.new_rows(["ALL_OUTDATED"])[0]: ONE}

    def tables(self) -> list[str]:
        return self._tables.definitions()

    def source(self) -> list[str]:
        jumps = any(channel.jumps or channel.interrupts for channel in self._channels)
        loop = [
            "# Apply the last reaction, and compute again what depends on its changes.",
            "while position < last:",
            *indented(self._tables.graph.table.evaluate_run()),
            *indented(_NEXT_LIST if self._tables.has_hubs else []),
            *(["stopped = stopped | lane_bits(cell[JUMP] > 0.0)"] if jumps else []),
            "rounds = rounds - 1",
            "running = (stopped == 0) & (rounds >= 0)",
            "if running:",
            *indented([*self._candidate(), *self._decision(), *self._advance()]),
        ]
        body = [
            "position, last, shared, running = 0, 0, 0, live > 0",
            "elapsed, now, burst_uniform = 0.0, 0.0, 0.0",
            "if any_lane(cell[ALL_OUTDATED] > 0.0):",
            "    position, last = {}, {}".format(*self._tables.at_window_start),
            "    cell[ALL_OUTDATED] = 0.0",
            "while running:",
            *indented(loop),
        ]
        return [
            "def sparse_step(lanes, const, live, rounds):",
            '    """Simulate one lane by thinning, with sparse updates. Return 1 if it stopped."""',
            "    memory, stopped = words(lanes), 0",
            "    for cell, first in vectors(lanes, live):",
            *indented(indented(body)),
            "    return stopped",
        ]

    def _candidate(self) -> list[str]:
        top, end = self._tables.tiers[0], "cell[SPAN]"
        if self._window.has_sensor:
            end = f"minimum(elapsed + {MAX_SENSOR_STEP!r}, {end})"
        lines = ["# Draw the time of a candidate from the sum of the upper bounds."]
        lines += ["wait = exponential(uniform(cell))", "choice_uniform = uniform(cell)"]
        if any(channel.reaction.burst_size > 1 for channel in self._channels):
            lines.append("burst_uniform = uniform(cell)")
        return [
            *lines,
            *_cumulative_sums(str(top.start), top.length),
            f"total, elapsed = sum_{top.length}, cell[ELAPSED]",
            f"arrival, end = elapsed + wait / total, {end}",
            "now, arrives, draw = minimum(arrival, end), arrival < end, choice_uniform * total",
            "accepted, valid, chosen = arrives & (draw < total), total < INF, 0",
        ]

    def _decision(self) -> list[str]:
        tables = self._tables
        lines = ["if any_lane(accepted):", *indented(self._search())]
        if self._thins:
            start, bound = self._sum_before(len(tables.tiers)), f"{tables.tiers[-1].start} + chosen"
            test = [
                "# Accept it if the draw exceeds the previous sum by less than its propensity.",
                "if RATE_RECORDS[chosen] >= 0:",
                *indented(tables.rates.evaluate_one("RATE_RECORDS[chosen]")),
                f"    accepted = draw < {start} + rate",
                f"    valid = rate <= memory[{bound}] + {BOUND_TOLERANCE!r} * total",
            ]
            lines += indented(test)
        lines += ["# Whether a sample or a stop condition may come before the candidate."]
        lines += ["deferred = now > cell[NEXT_SAMPLE]"]
        defers = "deferred = deferred | ((holds > 0.0) & (now > cell[NO_STOP_UNTIL]))"
        lines += _test_possible(tables.stops, defers)
        if tables.undefined.tiers:
            lines += ["# Whether a propensity is undefined at the candidate's time."]
        return lines + _test_possible(tables.undefined, "valid = valid & (holds == 0.0)")

    def _search(self) -> list[str]:
        """Descend the tiers. In each, count the cumulative sums that the draw has reached."""
        lines = ["# Find the reaction within whose bound the draw lies."]
        for depth, tier in enumerate(self._tables.tiers):
            length = GROUP if depth else tier.length
            if depth:
                lines += [f"group = {tier.start} + {GROUP} * chosen"]
                lines += _cumulative_sums("group", GROUP - 1)
            sums = [f"sum_{index}" for index in range(1, length)]
            reached = [f"lane_bits(draw >= {self._sum_before(depth, each)})" for each in sums]
            lines += [f"index = {_balanced_sum(reached)}", f"chosen = {GROUP} * chosen + index"]
            if self._thins or depth + 1 < len(self._tables.tiers):
                start = self._cumulative[depth]  # its first word stays zero
                lines += [f"memory[{start + 1 + i}] = {each}" for i, each in enumerate(sums)]
                lines += [f"before_{depth} = memory[{start} + index]"]
        return lines

    @staticmethod
    def _sum_before(depth: int, within: str = "") -> str:
        """Add the sums before the chosen groups in the order of `thinning.cumulative_sums`."""
        *outer, text = [f"before_{tier}" for tier in range(depth)] + ([within] if within else [])
        for term in reversed(outer):
            text = f"({term} + {text})"
        return text

    def _advance(self) -> list[str]:
        out = Writer(self._storage, Level.CONSTANT)
        stops = "deferred | ~valid | (now >= cell[SPAN])"
        if self._thins:
            stops += f" | {out.mask(TOO_MANY_REJECTIONS)}"
        rejected = "    cell[REJECTED] = cell[REJECTED] + where(arrives & ~accepted, 1.0, 0.0)"
        return [
            "# Advance the time, unless the lane must stop before its candidate.",
            *out.lines(),
            f"stops = {stops}",
            "if any_lane(valid & ~deferred):",
            "    cell[ELAPSED] = now",
            *([rejected] if self._thins else []),
            "    position, last = {}, {}".format(*self._tables.after_rejection),
            "    if any_lane(accepted):",
            "        cell[ACCEPTED] = cell[ACCEPTED] + 1.0",
            "        position, last = LIST_STARTS[chosen], LIST_STARTS[chosen + 1]",
            *(["        shared = SHARED_LISTS[chosen]"] if self._tables.has_hubs else []),
            "if any_lane(stops):",
            f"    status = where(valid, {Status.OK:.1f}, {Status.INVALID_RATE:.1f})",
            f"    status = where(deferred, {Status.DEFERRED:.1f}, status)",
            f"    cell[STATUS] = where(total < INF, status, {Status.UNBOUNDED:.1f})",
            "    cell[ARRIVAL], stopped = now, 1",
        ]


def _test_possible(conditions: Conditions, effect: str) -> list[str]:
    """Test each condition that is possible, skipping the groups in which none is."""
    if not conditions.tiers:
        return []
    top, innermost = conditions.tiers[0], f"term_{len(conditions.tiers) - 1}"
    lines = conditions.tests.evaluate_one(f"{conditions.tests.label}_RECORDS[{innermost}]")
    lines.append(effect)
    for depth, tier in reversed(list(enumerate(conditions.tiers))):
        lines = _for_possible(depth, tier, lines)
    possible = _balanced_sum([f"memory[{top.start + index}]" for index in range(top.length)])
    return [f"if any_lane({possible} > 0.0):", *indented(lines)]


def _for_possible(depth: int, tier: Tier, body: list[str]) -> list[str]:
    term, start = f"term_{depth}", f"{GROUP} * term_{depth - 1}"
    return [
        f"{term} = {start if depth else 0}",
        f"while {term} < {f'{start} + {GROUP}' if depth else tier.length}:",
        f"    if any_lane(memory[{tier.start} + {term}] > 0.0):",
        *indented(indented(body)),
        f"    {term} = {term} + 1",
    ]


def _cumulative_sums(start: str, length: int) -> list[str]:
    later = (f"sum_{i + 1} = sum_{i} + memory[{start} + {i}]" for i in range(1, length))
    return [f"sum_1 = memory[{start}]", *later]


def _balanced_sum(terms: list[str]) -> str:
    """Add whole numbers pairwise, so that the processor can overlap the additions."""
    if len(terms) < 2:
        return terms[0] if terms else "0"
    half = len(terms) // 2
    return f"({_balanced_sum(terms[:half])} + {_balanced_sum(terms[half:])})"
