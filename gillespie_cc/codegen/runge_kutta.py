"""Generating the stages of the Runge–Kutta method of Dormand and Prince (1980).

Each stage waits for the one before, so the step is only as fast as that chain of operations. In one
generated loop the amounts and slopes stay in registers. `kernel/dormand_prince.py` supplies the
first slope, and estimates the error.
"""

from collections.abc import Sequence

from ..formulas import Node, name, substitute, walk
from ..formulas.tree import ZERO
from ..model import rows
from ..model.channels import Channel, burst_constants
from ..model.network import Network
from ..model.symbols import Level, Symbols
from .layout import STAGE_TIMES
from .window_bounds import WindowBounds
from .writer import SharedStorage, Writer

_WEIGHTS = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_LAST = len(_WEIGHTS)
_DOCSTRING = "The stages of a Dormand–Prince step of length TO, from INITIAL and the first SLOPE."


def used_counts(network: Network) -> range:
    """Return a range with all counts that a reaction changes, or a rate or a condition reads."""
    indices, channels = network.state.leaves(), (*network.channels, *network.flows)
    read = walk(network.stop_condition, *(channel.rate for channel in channels))
    used = {indices[node] for node in read if node in indices}
    used.update(range(rows.FIRST_USER_SPECIES, len(network.state.counts)))
    for channel in channels:
        used.update(channel.changes, channel.delayed)
    return range(min(used, default=0), max(used, default=-1) + 1)


def may_be_negative(network: Network) -> set[int]:
    """Return the indices of the amounts that are not clipped at zero."""
    state, signed = network.state, network.symbols.signed
    variables = (state.indices[key] for key, leaf in state.variables.items() if leaf in signed)
    return {rows.HAZARD, rows.SENSOR, *variables}


def mean_burst(channel: Channel, symbols: Symbols) -> Node | float:
    """Return the reaction's burst size, as a constant that may change without new code."""
    if channel.reaction.burst_size == 1:
        return 1.0
    symbols.constants |= burst_constants(channel.reaction)
    return name(f"{channel.reaction.title}.burst_size")


def add_change(so_far: Node, amount: float, times: Node) -> Node:
    return so_far + amount * times if amount > 0 else so_far - abs(amount) * times


class RungeKutta:
    """Writes the stages for a network's amounts or, in a stochastic method, for its variables."""

    def __init__(self, network: Network, storage: SharedStorage) -> None:
        self._network, self._storage, self._symbols = network, storage, network.symbols
        self._channels, self._solved = network.channels, used_counts(network)
        if self._symbols.whole_counts:
            self._channels = network.flows
            self._solved = range(network.state.first_variable, self._solved.stop)
        count = len(self._solved)
        self._symbols.numbered_rows("INITIAL", count)
        self._symbols.numbered_rows("RISE", count)
        self._symbols.numbered_rows("SLOPE", count * (_LAST + 1))
        self._tableau = self._add_tableau()

    def _add_tableau(self) -> int:
        """Append each stage's time and weights to the constants, and return the first index.

        The weight of the latest slope comes last, so that the rest of the sum need not wait for it.
        """
        constants, values = self._storage.constants, []
        for time, (*earlier, latest) in zip(STAGE_TIMES[1:], _WEIGHTS, strict=True):
            values += [time, *earlier, *[0.0] * (_LAST - 1 - len(earlier)), latest]
        for index, value in enumerate(values):
            self._symbols.constants[f"tableau.{index}"] = value
            constants[name(f"tableau.{index}")] = len(constants)
        return len(constants) - len(values)

    def source(self, function: str, rates: Sequence[Node]) -> list[str]:
        """Return the lines of the function, given the rate of each channel."""
        # The variables' step of a stochastic method comes before `prepare`.
        out = Writer(
            self._storage, Level.CONSTANT if self._symbols.whole_counts else Level.PER_WINDOW
        )
        first_rows = [f"SLOPE_{k * (_LAST + 1)}" for k in range(len(self._solved))]
        time = out.variable("time", "span * const[entry]")
        slopes = self._slopes(rates, time, self._write_amounts(out))
        arriving = {index for channel in self._channels for index in channel.delayed}
        for k, index in enumerate(self._solved):
            arrivals = f" + cell[{first_rows[k]} + stage]" if index in arriving else ""
            out.line(f"slope_{k} = {out.number(slopes[index])}{arrivals}")
        body = [
            f'"""{_DOCSTRING}"""',
            f"span, stage, entry = cell[TO], 1, {self._tableau}",
            *(f"slope_{k} = cell[{first}]" for k, first in enumerate(first_rows)),
            f"while stage <= {_LAST}:",
            *(f"    {line}" for line in out.lines()),
            f"    stage, entry = stage + 1, entry + {_LAST + 1}",
            *(f"cell[{first} + {_LAST}] = slope_{k}" for k, first in enumerate(first_rows)),
            "return 0",
        ]
        return [f"def {function}(cell, const):", *(f"    {line}" for line in body)]

    def _write_amounts(self, out: Writer) -> dict[int, Node]:
        """Write x + h Σ aᵢⱼkⱼ for each amount, and return its variable by the amount's index."""
        signed, amounts = may_be_negative(self._network), {}
        for j in range(_LAST):
            out.line(f"weight_{j} = const[entry + {j + 1}]")
        for k, index in enumerate(self._solved):
            first = k * (_LAST + 1)
            earlier = (f"weight_{j} * cell[SLOPE_{first + j}]" for j in range(_LAST - 1))
            out.line(f"rise = span * ({' + '.join(earlier)} + weight_{_LAST - 1} * slope_{k})")
            out.line(f"cell[RISE_{k}], cell[SLOPE_{first} - 1 + stage] = rise, slope_{k}")
            amount = f"cell[INITIAL_{k}] + rise"
            amounts[index] = out.variable(
                f"amount_{k}", amount if index in signed else f"maximum(0.0, {amount})"
            )
        return amounts

    def _slopes(
        self, rates: Sequence[Node], time: Node, amounts: dict[int, Node]
    ) -> dict[int, Node]:
        window, leaves = WindowBounds(self._network), self._network.state.leaves()
        at_stage = {leaf: amounts[index] for leaf, index in leaves.items() if index in amounts}
        slopes = dict.fromkeys(self._solved, ZERO)
        for channel, rate in zip(self._channels, rates, strict=True):
            if self._symbols.whole_counts:
                rate = window.at(substitute(rate, at_stage), time)
            else:
                rate = substitute(window.at(rate, time), at_stage)
            times = rate if channel.jumps else rate * mean_burst(channel, self._symbols)
            for index, amount in ({rows.HAZARD: 1} if channel.jumps else channel.changes).items():
                slopes[index] = add_change(slopes[index], amount, times)
        return slopes
