"""Generating the Python source of all the functions that the kernel calls for one model.

`gillespie-cc models --code` prints this source, and `compiler/translate.py` compiles it. The steps
of the exact method come from the modules `*_step.py`. `leap_plan.py` and `runge_kutta.py` write
the core of the other two methods. The remaining functions are listed here.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..formulas import Node, apply, evaluate, name, substitute, total, walk
from ..formulas.bounds import Bounds
from ..formulas.derivatives import derivative
from ..formulas.rounding import ROUNDING_TOLERANCE
from ..formulas.tree import ZERO
from ..model.network import Network
from ..model.rows import MIN_WIDE_LANES, SITE_MAP_BINS, Row
from ..model.switches import MIN_LAYER_WIDTH
from ..model.symbols import Level, row
from ..schema.keys import MAX_ORIGINS
from .exact_step import ExactStep
from .leap_plan import LeapPlan
from .runge_kutta import RungeKutta, may_be_negative
from .sparse_step import SparseStep
from .squeeze_step import SqueezeStep
from .step_choice import prefers_sparse
from .tables import has_pulsed_rates
from .window_bounds import WindowBounds
from .writer import SharedStorage, Writer

FROM, TO = row(Row.FROM), row(Row.TO)
_WITHIN_RAMP = 1e-14 * MIN_LAYER_WIDTH  # below the solver's tolerance, and above rounding
_HEADER = '''"""The code that gillespie_cc generated for one model.

Each cell occupies one lane of a SIMD vector, and `cell[ROW]` is one of its numbers. The index of
each row is listed below. `const[i]` is a constant of the model. Times are in hours from the start
of the current window, a short interval in which the volume is a known function of time.
"""'''
# Each of these functions reads one lane, and writes its results to rows of that lane.
_DOCSTRINGS = {
    "prepare": "Precompute the rows that the other functions read during a window.",
    "rates": "The propensities at the time FROM.",
    "rate_bounds": "Bounds on the propensities from FROM to TO, for LOWER_COUNT to UPPER_COUNT.",
    "rate_margins": "How far below zero each propensity still counts as zero, at the time FROM.",
    "jacobian": "The derivatives of the propensities by the counts, at the time FROM.",
    "flow": "The rates of the variables at the time FROM, where their values are STAGE.",
    "flow_bounds": "Bounds on the rates of the variables from FROM to TO, along their cubics.",
    "flow_rounding": "The rounding error of each variable's rate, at the start of the window.",
    "triggers": "Which conditions hold at the time FROM.",
    "may_stop": "Whether a stop condition may hold between the times FROM and TO.",
    "look_ahead": "Which conditions may hold from FROM to TO, and hold at FROM within rounding.",
    "observe": "The recorded quantities and the observables at the time FROM.",
    "assign": "The values that the events would assign, and their timing, at the time FROM.",
    "switches": "The value of each comparison or rounding in a propensity, at the time FROM.",
    "has_switched": "Whether a SWITCH has changed or a propensity is negative at the time FROM.",
    "may_switch": "Whether has_switched may hold between the times FROM and TO.",
    "sliding_rates": "The propensities with ramps in place of their jumps, at the time FROM.",
    "sliding_jacobian": "The derivatives of sliding_rates by the counts, at the time FROM.",
}
# Tau-leaping and the mean-field method call these at every step, so precomputing pays for them.
_CALLED_OFTEN = {"rates", "rate_bounds", "jacobian", "may_stop", "has_switched", "may_switch"}
_CALLED_OFTEN |= {"sliding_rates", "sliding_jacobian"}


class Source(NamedTuple):
    text: str
    constants: list[Node]  # the entries of the table `const`, as trees of the model's constants
    site_map: list[float]  # appended to that table; see `site_map`
    rows: dict[str, int]
    jacobian_entries: list[tuple[int, int]]  # the (reaction, count) of each nonzero derivative
    is_sparse: bool  # whether it has the sparse step, whose cell must be alone in its block
    min_wide_lanes: int  # the number of cells from which `wide_step` is faster than `medium_step`

    def table(self, network: Network) -> list[float]:
        """Return the values of the table `const` for a network with this structure."""
        values = network.symbols.constants
        return [*(float(evaluate(tree, values)) for tree in self.constants), *self.site_map]


def effective_method(network: Network) -> str:
    """Return the method that will run, which is "ssa" instead of "tau" with explicit binding.

    Binding equilibrates within a few reactions per molecule, so leaps would be too short to help.
    """
    method = network.config.run.method
    return "ssa" if method == "tau" and network.symbols.explicit else method


def generate(network: Network) -> Source:
    """Generate the source. Call this only once for a network, because it adds rows to it."""
    return _Generator(network).source()


class _Generator:
    def __init__(self, network: Network) -> None:
        self._network, self._symbols = network, network.symbols
        self._method = effective_method(network)
        self._storage, self._window = SharedStorage(network.symbols), WindowBounds(network)
        self._is_sparse = self._method != "mean-field" and prefers_sparse(network)
        self._min_wide_lanes = MIN_WIDE_LANES
        self._functions: list[list[str]] = []
        self._jacobian_entries: list[tuple[int, int]] = []

    def source(self) -> Source:
        network, flags = self._network, {}
        if self._is_sparse:
            sparse = SparseStep(network, self._storage)
            self._functions += [sparse.source(), sparse.tables()]
            flags = sparse.flags
        elif self._method != "mean-field":
            step = ExactStep(network, self._storage)
            if self._method == "ssa":
                self._functions.append(step.wide_step())
                self._functions.append(SqueezeStep(network, self._storage, step, False).source())
            self._functions.append(SqueezeStep(network, self._storage, step, True).source())
            flags = step.flags
            if step.intervals.suit_many_lanes:  # `medium_step` then leaves few rounds undecided
                self._min_wide_lanes = 2 * MIN_WIDE_LANES
        rates = [channel.rate for channel in network.channels]
        self._write_at_instant("rates", propensities := self._results("RATE", rates))
        precomputed_for_rates = set(re.findall(r"PRECOMPUTED_\d+", "\n".join(self._functions[-1])))
        bounds = self._write_bounds(rates)
        if network.state.variables:
            self._write_flow(bounds)
        if self._method == "tau":
            self._write_leap_plan(propensities, precomputed_for_rates)
        elif self._method == "mean-field":
            self._write_jacobian(rates)
        if self._method == "mean-field" or network.state.variables:
            self._write_runge_kutta()
        if self._method != "ssa" and not self._is_sparse:
            self._write_wide_step("plan_leap" if self._method == "tau" else "runge_kutta")
        self._write_formulas()
        self._write_look_ahead(bounds)
        if network.margins:
            margins = (network.margins.get(index, ZERO) for index in range(len(rates)))
            self._write_at_instant("rate_margins", self._results("MARGIN", margins))
        if self._method == "mean-field" and (network.switches or network.margins):
            self._write_switches(bounds)
        precomputed = {target: tree for tree, target in self._storage.precomputed.items()}
        self._write_function("prepare", precomputed | flags)
        return self._module()

    def _results(self, stem: str, trees: Iterable[Node]) -> dict[Node, Node]:
        """Allocate consecutive rows for the values of `trees`, and map each row to its tree."""
        listed = list(trees)
        return dict(zip(self._symbols.numbered_rows(stem, len(listed)), listed, strict=True))

    def _write_at_instant(self, function: str, results: dict[Node, Node]) -> None:
        """Write a function that evaluates each tree of `results` at the time FROM."""
        values = {target: self._window.at(tree, FROM) for target, tree in results.items()}
        self._write_function(function, values)

    def _write_function(self, function: str, results: dict[Node, Node]) -> None:
        precomputes = function in _CALLED_OFTEN and self._method != "ssa"
        out = Writer(self._storage, Level.PER_WINDOW if precomputes else Level.CONSTANT)
        for target, tree in results.items():
            out.store({target: tree})
        body = [f'"""{_DOCSTRINGS[function]}"""', *out.lines(), "return 0"]
        self._functions.append([f"def {function}(cell, const):", *(f"    {line}" for line in body)])

    def _write_bounds(self, rates: list[Node]) -> Bounds:
        """The exact method bounds over time alone. The others also bound over a range of counts."""
        counts, intervals = self._network.state.counts, {}
        lows = self._symbols.numbered_rows("LOWER_COUNT", len(counts))
        highs = self._symbols.numbered_rows("UPPER_COUNT", len(counts))
        if self._method != "ssa":
            intervals = dict(zip(counts, zip(lows, highs, strict=True), strict=True))
        bounds = self._window.between(FROM, TO, intervals)
        may_stop = bounds(self._network.stop_condition)[1]
        self._write_function("may_stop", {row(Row.STOP_CONDITION): may_stop})
        if self._method == "mean-field" and has_pulsed_rates(self._network):
            lower = self._results("LOWER_RATE", (bounds(rate)[0] for rate in rates))
            upper = self._results("UPPER_RATE", (bounds(rate)[1] for rate in rates))
            self._write_function("rate_bounds", lower | upper)
        return bounds

    def _write_flow(self, bounds: Bounds) -> None:
        """Write the functions for the differential equations of the variables."""
        network, variables = self._network, self._network.state.variables
        rates = dict.fromkeys(variables, ZERO)
        for channel in (*network.flows, *network.channels):
            if channel.reaction.variable:
                rates[channel.reaction.variable] = channel.rate
        tolerance = network.conditions.tolerance
        errors = (
            tolerance.clamp(ROUNDING_TOLERANCE * tolerance.cancellation(rate))
            for rate in rates.values()
        )
        at_start = (self._window.at(error, ZERO) for error in errors)
        self._write_function("flow_rounding", self._results("ROUNDING", at_start))
        if not self._symbols.whole_counts:
            return
        stages = self._symbols.numbered_rows("STAGE", len(variables))
        at_stage = dict(zip(variables.values(), stages, strict=True))
        flows = [flow.rate for flow in network.flows]
        self._write_at_instant(
            "flow", self._results("FLOW", (substitute(flow, at_stage) for flow in flows))
        )
        lower = self._results("LOWER_FLOW", (bounds(flow)[0] for flow in flows))
        upper = self._results("UPPER_FLOW", (bounds(flow)[1] for flow in flows))
        self._write_function("flow_bounds", lower | upper)

    def _write_formulas(self) -> None:
        """Write the conditions, observables and assignments, each with its checks for NaN."""
        network, checks = self._network, self._network.checks
        undefined = self._symbols.numbered_rows("UNDEFINED", len(checks.in_order()))
        row_of = dict(zip(checks.in_order(), undefined, strict=True))

        def write(function: str, results: dict[Node, Node], *groups: dict[str, Node]) -> None:
            checked = {row_of[key]: check for group in groups for key, check in group.items()}
            self._write_at_instant(function, results | checked)

        conditions = {
            row(Row.STOP_CONDITION): network.stop_condition,
            row(Row.FIRES): network.fires,
            row(Row.DIVIDES): network.divides,
            row(Row.DIES): network.dies,
        }
        conditions |= self._results("TRIGGER", network.triggers.values())
        if network.state.growth_law is not None:
            conditions |= self._results("SHRINKS", [network.shrinks])
        write("triggers", conditions, checks.watched)
        recorded = {row(fixed): tree for fixed, tree in network.recorded.items()}
        recorded |= self._results("OBSERVABLE", network.observables)
        write("observe", recorded, checks.observed)
        values = [assignment.value for assignment in network.assignments]
        results = self._results("ASSIGNED", values) | self._results("DELAY", network.event_delays)
        write(
            "assign", results | self._results("PRIORITY", network.priorities), *checks.of_events()
        )

    def _write_look_ahead(self, bounds: Bounds) -> None:
        network, triggers = self._network, self._network.triggers.values()
        if set(triggers) <= {ZERO} and network.config.division.rule != "formula":
            return
        results = self._results("POSSIBLE", (bounds(trigger)[1] for trigger in triggers))
        results[row(Row.DIVIDES)] = bounds(network.divides)[1]
        tolerant = (self._window.at(trigger, FROM) for trigger in network.tolerant_triggers)
        self._write_function("look_ahead", results | self._results("TOLERANT_TRIGGER", tolerant))

    def _write_switches(self, bounds: Bounds) -> None:
        network = self._network
        starts = self._results("SWITCH", network.switches)
        self._write_at_instant("switches", starts | {row(Row.NEAR_SWITCH): network.near_switch})
        differs = ((switch < start) | (switch > start) for start, switch in starts.items())
        changed = total(differs, "or") | network.any_negative()
        self._write_at_instant("has_switched", {row(Row.STOP_CONDITION): changed})
        self._write_function("may_switch", {row(Row.STOP_CONDITION): bounds(changed)[1]})
        if network.switches:
            rates = {name(f"RATE_{j}"): rate for j, rate in enumerate(network.sliding_rates)}
            self._write_at_instant("sliding_rates", rates)

    def _write_leap_plan(self, rate_rows: Iterable[Node], labels: set[str]) -> None:
        """A leap does not call `prepare`, so its plan stores the rows with these labels."""
        rows = self._storage.precomputed.items()
        precomputed = {target: tree for tree, target in rows if target.name in labels}
        self._functions.append(
            LeapPlan(self._network, self._storage).source(rate_rows, precomputed)
        )

    def _write_wide_step(self, function: str) -> None:
        lines = [
            "def wide_step(lanes, const, live, rounds):",
            f'    """{function} for all lanes."""',
        ]
        lines += [
            "    for cell, first in vectors(lanes, live):",
            f"        {function}(cell, const)",
        ]
        self._functions.append([*lines, "    return 0"])

    def _write_runge_kutta(self) -> None:
        network, stages = self._network, RungeKutta(self._network, self._storage)
        channels = network.flows if self._symbols.whole_counts else network.channels
        self._functions.append(stages.source("runge_kutta", [channel.rate for channel in channels]))
        if network.switches:
            self._functions.append(stages.source("sliding_runge_kutta", network.sliding_rates))

    def _write_jacobian(self, rates: list[Node]) -> None:
        """Write the Jacobian, and that of the sliding rates with the same sparsity pattern."""
        indices = self._network.state.leaves()
        versions = [rates, self._network.sliding_rates] if self._network.switches else [rates]
        entries = []
        for reaction, laws in enumerate(zip(*versions, strict=True)):
            for leaf in [node for node in walk(*laws) if node in indices]:
                slopes = [derivative(law, leaf) for law in laws]
                if any(slope is not ZERO for slope in slopes):
                    entries.append(slopes)
                    self._jacobian_entries.append((reaction, indices[leaf]))
        # An exhausted amount lies at the end of its ramp, and needs the slope within the ramp.
        least, signed = _WITHIN_RAMP * self._network.amount_scale, may_be_negative(self._network)
        switching = (node for node in walk(*self._network.switches) if node in indices)
        in_ramp = {x: apply("max", x, least) for x in switching if indices[x] not in signed}
        targets = self._symbols.numbered_rows("DERIVATIVE", len(entries))
        for version, function in enumerate(("jacobian", "sliding_jacobian")[: len(versions)]):
            trees = (substitute(slopes[version], in_ramp if version else {}) for slopes in entries)
            results = dict(zip(targets, trees, strict=True))
            self._write_at_instant(function, results)

    def _module(self) -> Source:
        symbols, constants = self._symbols, list(self._storage.constants)
        sites = site_map(symbols.positions) if symbols.positions else []
        rows = symbols.rows | {"FORKS": symbols.end, "SITE_MAP": len(constants)}
        code = "\n\n\n".join("\n".join(function) for function in self._functions)
        # The last rows hold two numbers for each group of forks, and a pair of zeros ends the list.
        # At worst, every fired origin has a group of its own.
        rows["ROW_COUNT"] = symbols.end + 2 * MAX_ORIGINS + 6
        used = {"ROW_COUNT", *re.findall(r"[A-Z][A-Z_0-9]*", code)}
        names = "\n".join(f"{label} = {index}" for label, index in rows.items() if label in used)
        text = f"{_HEADER}\n\n{names}\n\n\n{code}\n"
        return Source(
            text,
            constants,
            sites,
            rows,
            self._jacobian_entries,
            self._is_sparse,
            self._min_wide_lanes,
        )


def site_map(positions: Sequence[float]) -> list[float]:
    """Return a lookup table for the number of titration sites that a fork has passed.

    The chromosome is divided into equal bins. The table has an entry for each bin, followed by the
    positions of the sites, in bins from oriC. The integer part of an entry is the number of sites
    before the bin. Its fractional part is the share of the bin beyond its site, so that adding the
    fork's position within the bin raises the integer part at the site. If a bin has several sites,
    its entry is −1 minus the number of sites before it, and the positions must be searched.
    """
    sites = np.append(np.multiply(positions, SITE_MAP_BINS), np.inf)
    starts = np.arange(SITE_MAP_BINS + 1)
    before, until = np.searchsorted(sites, starts), np.searchsorted(sites, starts + 1)
    beyond = np.where(until > before, starts + 1 - sites[before], 0)
    entries = np.where(until - before > 1, -1.0 - before, before + beyond)
    return [*entries.tolist(), *sites.tolist()]
