"""Generating the steps of the exact method for few cells: `narrow_step` and `medium_step`.

With few cells, the processor waits for the long chain of operations from one reaction to the next.
These steps shorten that chain, and give the same bits as `wide_step`:

- The random numbers of a block of rounds, and their logarithms, are computed in advance.
- A candidate is accepted or rejected from bounds on its propensity over a part of the window, which
  do not depend on its time (a squeeze; Marsaglia 1977). If the bounds cannot decide, or the lane
  may have to stop, the candidate gets the full round of `exact_step.py`, which renews the bounds.
- `narrow_step` has one cell, and fills a vector with consecutive rounds by speculative execution.
  It guesses their outcomes from the cumulative sums of an earlier round, derives the counts at each
  round from these guesses, and computes the true outcomes at those counts. It keeps the rounds
  before the first wrong guess.
"""

from collections.abc import Sequence

from ..compiler.primitives import SHORT_VECTOR
from ..formulas import Node, apply, substitute
from ..formulas.tree import ONE, ZERO, where
from ..model.network import Network
from ..model.rows import Row
from ..model.symbols import Level, row
from .exact_step import ExactStep
from .thinning import BOUND_TOLERANCE, ELAPSED, INFINITE, REJECTED, SPAN, TOO_MANY_REJECTIONS
from .writer import SharedStorage, Writer

_SQUEEZE_INTERVAL = 1 / 4  # as a fraction of the window
# In rounds. Blocks double in length, so that few numbers are drawn in vain if a lane stops soon.
_FIRST_BLOCK, _LONGEST_BLOCK = 4, 32
_INTERVAL_SCALE = 1.5  # leaving a fluctuation interval costs more here than in `wide_step`
_GENERATOR = "cell[0], cell[1], cell[2], cell[3]"
Changes = dict[Node, Node]  # the amount that is added to each row


class SqueezeStep:
    """Writes `narrow_step` if `one_cell` holds, and otherwise `medium_step`."""

    def __init__(
        self, network: Network, storage: SharedStorage, exact: ExactStep, one_cell: bool
    ) -> None:
        self._network, self._exact, self._one_cell = network, exact, one_cell
        self._out = Writer(storage, Level.CONTINUOUS)
        self._arrays = {"wait": "to_exponential", "choice": "to_uniform"}
        self._arrays |= {"burst": "to_exponential"} if exact.has_bursts else {}
        # An outcome is a reaction, or the rejection of one whose cheap bound makes that frequent.
        self._outcome_count = len(network.channels) + len(exact.bounds.use_tight)
        # An averaged signal must be advanced by the full round.
        self._can_squeeze = not exact.window.has_sensor and any(
            bound is not ZERO for bound in exact.bounds.cheap
        )
        self._late = SPAN
        if any(exact.bounds.time_dependent) or network.depends_on_time(
            network.quick_stop_condition
        ):
            self._late = apply("min", ELAPSED + _SQUEEZE_INTERVAL * SPAN, SPAN)

    def source(self) -> list[str]:
        out = self._out
        name, cells = "medium_step", f"up to {SHORT_VECTOR} lanes"
        if self._one_cell:
            name, cells = "narrow_step", "one lane"
        out.line(f'"""Simulate {cells} by thinning. Return a bit for each lane that stopped."""')
        out.line("cell, first = first_vector(lanes, live), 0")
        for label in self._arrays:
            out.line(f"{label}_draws = empty({_LONGEST_BLOCK}, live)")
        for index in range(self._outcome_count if self._one_cell and self._can_squeeze else 0):
            out.line(f"earlier_limit_{index} = 0.0")
        out.line(f"stopped, count = 0, {_FIRST_BLOCK}")
        with out.block("while (stopped == 0) & (rounds > 0):"):
            self._write_block()
            out.line(f"rounds, count = rounds - count, min(2 * count, {_LONGEST_BLOCK})")
        out.line("return stopped")
        return [
            f"def {name}(lanes, const, live, rounds):",
            *(f"    {line}" for line in out.lines()),
        ]

    def _write_block(self) -> None:
        out, arrays = self._out, [f"{label}_draws" for label in self._arrays]
        arguments = f"{len(arrays)}, {arrays[0]}, {arrays[1]}, {arrays[-1]}"
        out.line("# Draw the random numbers of a block of rounds.")
        out.line("count, index = min(count, rounds), 0")
        out.line(f"saved_0, saved_1, saved_2, saved_3 = {_GENERATOR}")
        out.line(f"draw_words(cell, count, {arguments})")
        for array, function in zip(arrays, self._arrays.values(), strict=True):
            out.line(f"{array}[:count] = {function}({array}[:count])")
        with out.block("while (stopped == 0) & (index < count):"):
            if self._can_squeeze:
                with out.scope():
                    self._write_squeezed_rounds()
            with out.block("if index < count:"):
                out.line("# A full round.")
                self._exact.write_round(out, *self._read_draws("index"))
                out.line("stopped, index = stopped & ((1 << live) - 1), index + 1")
        with out.block("if index < count:"):
            out.line("# Leave the generator as if only the numbers that were used had been drawn.")
            out.line(f"{_GENERATOR} = saved_0, saved_1, saved_2, saved_3")
            out.line(f"draw_words(cell, index, {arguments})")

    def _read_draws(self, index: str) -> tuple[Node, Node, Node]:
        draws = [self._out.variable(label, f"{label}_draws[{index}]") for label in self._arrays]
        return draws[0], draws[1], draws[2] if self._exact.has_bursts else ZERO

    def _write_squeezed_rounds(self) -> None:
        """Write the loop over the rounds that bounds decide. It keeps its rows in variables."""
        out, counts = self._out, self._network.state.counts
        changed = [counts[index] for channel in self._network.channels for index in channel.changes]
        changed = [*dict.fromkeys(changed), *([REJECTED] if self._exact.bounds.use_tight else [])]
        out.line("# The rounds that can be decided from bounds, which hold until the horizon.")
        horizon = apply("min", self._late, row(Row.NEXT_SAMPLE))
        if self._exact.intervals.end is not INFINITE:
            horizon = apply("min", horizon, self._exact.intervals.end)
        if any(self._exact.bounds.time_dependent):
            most = REJECTED + _LONGEST_BLOCK if REJECTED in changed else REJECTED
            horizon = where(substitute(TOO_MANY_REJECTIONS, {REJECTED: most}), -INFINITE, horizon)
        with out.scope():
            self._exact.intervals.write_renewal(out, out.variable("now", ELAPSED), _INTERVAL_SCALE)
        with out.scope():
            out.line(f"horizon = {out.number(horizon)}")
        for target in (*changed, ELAPSED):
            out.line(f"{_label(target)} = cell[{target.name}]")
            out.read_from(target, _label(target))
        out.line("start, end = index, count")
        with out.block("while index < end:"):
            (self._write_consecutive_rounds if self._one_cell else self._write_one_round)(changed)
            for target in (*changed, ELAPSED):
                out.line(f"{_label(target)} = next_{_label(target)}")
            out.line("index = index + taken")
        rejections = " - (rejected - cell[REJECTED])" if REJECTED in changed else ""
        out.line(f"cell[ACCEPTED] = cell[ACCEPTED] + to_float(index - start){rejections}")
        for target in (*changed, ELAPSED):
            out.line(f"cell[{target.name}] = {_label(target)}")

    def _write_one_round(self, changed: list[Node]) -> None:
        out, (wait, choice, burst) = self._out, self._read_draws("index")
        cumulative = self._exact.write_cumulative_bounds(out)
        draw, arrival = choice * cumulative[-1], ELAPSED + wait / cumulative[-1]
        limits = self._squeeze(cumulative, draw, arrival)
        is_below, outcomes = [draw < limit for limit in limits], self._outcomes(burst)
        out.line("# The counts after the chosen reaction.")
        for target in changed:
            new = _select(is_below, [target + outcome.get(target, ZERO) for outcome in outcomes])
            out.line(f"next_{_label(target)} = {out.number(new)}")
        out.line(f"next_elapsed, taken = {out.number(arrival)}, 1")
        with out.block("if any_lane(undecided):"):
            for target in (*changed, ELAPSED):
                out.line(f"next_{_label(target)} = {_label(target)}")
            out.line("taken, end = 0, 0")

    def _write_consecutive_rounds(self, changed: list[Node]) -> None:
        out, (wait, choice, burst) = self._out, self._read_draws(f"index : index + {SHORT_VECTOR}")
        out.line(f"# Guess the outcomes of {SHORT_VECTOR} rounds, and the counts before each.")
        labels = [f"earlier_limit_{index}" for index in range(self._outcome_count)]
        earlier = [out.existing_variable(label) for label in labels]
        guesses, outcomes = (
            [choice * earlier[-1] < limit for limit in earlier],
            self._outcomes(burst),
        )
        results = {}  # for each variable, its values before and after each round
        for target, label in zip(changed, map(_label, changed), strict=True):
            change = out.number(_select(guesses, [each.get(target, ZERO) for each in outcomes]))
            out.line(f"{label}_before = sums_before({label}, {change})")
            out.read_from(target, f"{label}_before")
            results[f"next_{label}"] = f"{label}_before", f"{label}_before + {change}"
        cumulative = self._exact.write_cumulative_bounds(out)
        draw, interval = choice * cumulative[-1], out.number(wait / cumulative[-1])
        arrival = out.variable("arrival", f"running_sums(elapsed, {interval})")
        results["next_elapsed"] = "preceding(elapsed, arrival)", "arrival"
        limits = self._squeeze(cumulative, draw, arrival)
        out.line("# Check the guesses.")
        out.line("failed = undecided")
        for guess, limit in zip(guesses[:-1], limits[:-1], strict=True):
            out.line(f"failed = failed | ({out.mask(guess)} ^ {out.mask(draw < limit)})")
        for label, limit in zip(labels, limits, strict=True):
            results[label] = (text := out.number(limit)), text
        for label, (_, after) in results.items():
            out.line(f"{label} = element({after}, {SHORT_VECTOR - 1})")
        out.line(f"taken = {SHORT_VECTOR}")
        with out.block(f"if any_lane(failed) | (count - index < {SHORT_VECTOR}):"):
            out.line("# Keep the rounds before the first that failed. Its own counts are right.")
            out.line("taken = lowest_bit(lane_bits(failed) | (1 << (count - index)))")
            for label, (before, _) in results.items():
                out.line(f"{label} = element({before}, taken)")
            with out.block("if (lane_bits(undecided) >> taken) & 1 == 1:"):
                out.line("end = 0")

    def _outcomes(self, burst: Node) -> list[Changes]:
        counts, outcomes = self._network.state.counts, []
        for j, channel in enumerate(self._network.channels):
            size = self._exact.burst_size(channel, burst)
            outcomes.append({counts[i]: amount * size for i, amount in channel.changes.items()})
            if j in self._exact.bounds.use_tight:
                outcomes.append({REJECTED: ONE})
        return outcomes

    def _squeeze(self, cumulative: list[Node], draw: Node, arrival: Node) -> list[Node]:
        """Write the variable `undecided`, and return the upper limit of each outcome's draws."""
        self._out.line("# Whether the bounds decide the candidate, and exclude a stop before it.")
        thinning, window = self._exact.bounds, self._exact.window
        bounds = window.between(ELAPSED, self._late, window.costly_in_time)
        out, intervals, limits = self._out, self._exact.intervals, []
        margin = BOUND_TOLERANCE * cumulative[-1]
        is_decided = (draw < cumulative[-1]) & (arrival < out.existing_variable("horizon"))
        is_decided &= ~intervals.is_outside
        for j, channel in enumerate(self._network.channels):
            start, end = cumulative[j : j + 2]
            is_sure, accept_below = ONE, end
            if thinning.time_dependent[j]:
                low, high = intervals.rates.get(j) or bounds(channel.rate)
                accept_below = start + low - margin
                is_sure = (draw < accept_below) | ~(draw < end)
            if j in thinning.use_tight:
                is_sure |= start + high + margin < draw
                limits.append(accept_below)
            if channel.jumps or channel.interrupts:
                is_sure &= (draw < start) | ~(draw < end)
            is_decided &= is_sure
            limits.append(end)
        may_stop = bounds(self._network.quick_stop_condition)[1]
        if intervals.may_stop is None:
            is_decided &= ~may_stop
        out.line(f"undecided = {out.mask(~is_decided)}")
        if intervals.may_stop is not None:
            with out.if_any(intervals.may_stop):
                out.line(f"undecided = undecided | {out.mask(intervals.may_stop & may_stop)}")
        return limits


def _label(target: Node) -> str:
    return target.name.lower()


def _select(is_below: Sequence[Node], values: Sequence[Node]) -> Node:
    """Return the value of the first outcome whose condition holds, by a binary search."""
    ends = [j for j in range(len(values) - 1) if values[j] is not values[j + 1]]
    if not ends:
        return values[0]
    split = ends[(len(ends) - 1) // 2] + 1
    lower, upper = (
        _select(is_below[:split], values[:split]),
        _select(is_below[split:], values[split:]),
    )
    return where(is_below[split - 1], lower, upper)
