"""All the code that is generated for one network, as the text of a Python module."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..formulas import Node, evaluate, name, total, walk
from ..formulas.bounds import Bounds
from ..formulas.derivatives import derivative
from ..formulas.tree import ZERO
from ..model.network import Network
from ..model.rows import MAP_STRETCHES, Row
from ..model.symbols import Level, row
from ..schema.keys import MAX_ORIGINS
from .exact_step import ExactStep
from .moments import Moments
from .writer import Program, Writer

FROM, TO = row(Row.FROM), row(Row.TO)


class Source(NamedTuple):
    text: str
    constants: list[Node]  # the table `k`, as trees of the network's constants
    site_map: list[float]  # follows them there
    rows: dict[str, int]
    slopes: list[tuple[int, int]]  # the reaction and the place of each entry of the Jacobian

    def table(self, network: Network) -> list[float]:
        values = network.symbols.constants
        return [*(float(evaluate(tree, values)) for tree in self.constants), *self.site_map]


def method_of(network: Network) -> str:
    """Explicit binding relaxes within a few reactions per molecule, which no leap can span."""
    method = network.config.run.method
    return "ssa" if method == "tau" and network.symbols.explicit else method


def generate(network: Network) -> Source:
    """Call it once for a network: it adds the rows that the code needs."""
    return _Generator(network).source()


class _Generator:
    def __init__(self, network: Network) -> None:
        self._network, self._symbols, self._method = network, network.symbols, method_of(network)
        self._program, self._moments = Program(network.symbols), Moments(network)
        self._functions: list[list[str]] = []
        self._slopes: list[tuple[int, int]] = []
        # Between the exact method's candidates, the other functions are seldom called.
        self._keeps = Level.CONSTANT if self._method == "ssa" else Level.HELD

    def source(self) -> Source:
        network, settings = self._network, {}
        if self._method != "mean-field":
            step = ExactStep(network, self._program)
            settings = step.settings
            if self._method == "ssa":
                self._functions.append(step.source("wide_step", wide=True))
            self._functions.append(step.source("narrow_step", wide=False))
        rates = [channel.rate for channel in network.channels]
        self._point("rates", "The propensities.", self._numbered("RATE", rates), self._keeps)
        bounds = self._write_bounds(rates)
        if self._method != "ssa":
            self._write_jacobian(rates)
        checks = network.checks
        undefined = self._symbols.numbered_rows("UNDEFINED", len(checks.in_order()))
        rows_of = dict(zip(checks.in_order(), undefined, strict=True))

        def checked(*groups: dict[str, Node]) -> dict[Node, Node]:
            return {rows_of[key]: check for group in groups for key, check in group.items()}

        conditions = {Row.ALARM: network.alarm, Row.FIRES: network.fires}
        conditions[Row.DIVIDES] = network.divides
        triggers = self._numbered("TRIGGER", network.triggers.values()) | checked(checks.watched)
        self._point("triggers", "Which conditions hold.", _by_row(conditions) | triggers)
        observables = self._numbered("OBSERVABLE", network.observables) | checked(checks.observed)
        self._point("observe", "What is recorded.", _by_row(network.seen) | observables)
        values = self._numbered("ASSIGNED", [one.value for one in network.assignments])
        values |= checked(*checks.assigned.values())
        self._point("assign", "What the events would set.", values)
        self._write_look_ahead(bounds)
        if network.margins:
            margins = (network.margins.get(index, ZERO) for index in range(len(rates)))
            job = "How far below zero each propensity counts as zero."
            self._point("rate_margins", job, self._numbered("MARGIN", margins))
        if self._method == "mean-field" and (network.switches or network.margins):
            self._write_switches(bounds)
        kept = {target: tree for tree, target in self._program.kept.items()}
        self._function("prepare", "What the others read throughout a window.", kept | settings)
        return self._module()

    def _numbered(self, stem: str, trees: Iterable[Node]) -> dict[Node, Node]:
        listed = list(trees)
        return dict(zip(self._symbols.numbered_rows(stem, len(listed)), listed, strict=True))

    def _point(
        self, title: str, job: str, results: dict[Node, Node], keeps: Level = Level.CONSTANT
    ) -> None:
        values = {target: self._moments.at(tree, FROM) for target, tree in results.items()}
        self._function(title, f"{job[:-1]}, at the time FROM.", values, keeps)

    def _function(
        self, title: str, job: str, results: dict[Node, Node], keeps: Level = Level.CONSTANT
    ) -> None:
        out = Writer(self._program, keeps)
        for target, tree in results.items():
            out.store({target: tree})
        body = [f'"""{job}"""', *out.lines(), "return 0"]
        self._functions.append([f"def {title}(f, k):", *(f"    {line}" for line in body)])

    def _write_bounds(self, rates: list[Node]) -> Bounds:
        counts, boxes = self._network.state.counts, {}
        ends = [self._symbols.numbered_rows(stem, len(counts)) for stem in ("LEAST", "MOST")]
        if self._method != "ssa":
            boxes = dict(zip(counts, zip(*ends, strict=True), strict=True))
        bounds = self._moments.within(FROM, TO, boxes)
        where = "from the time FROM to TO" + ", for counts from LEAST to MOST" * bool(boxes)
        alarm = {row(Row.ALARM): bounds(self._network.alarm)[1]}
        self._function("watch", f"Whether an alarm is possible {where}.", alarm, self._keeps)
        if boxes:
            least = self._numbered("LEAST_RATE", (bounds(rate)[0] for rate in rates))
            most = self._numbered("MOST_RATE", (bounds(rate)[1] for rate in rates))
            self._function("rate_bounds", f"The propensities {where}.", least | most, self._keeps)
        return bounds

    def _write_look_ahead(self, bounds: Bounds) -> None:
        network, triggers = self._network, self._network.triggers.values()
        if set(triggers) <= {ZERO} and network.config.division.rule != "formula":
            return
        results = self._numbered("POSSIBLE", (bounds(trigger)[1] for trigger in triggers))
        results[row(Row.DIVIDES)] = bounds(network.divides)[1]
        tolerant = (self._moments.at(trigger, FROM) for trigger in network.tolerant_triggers)
        results |= self._numbered("TOLERANT_TRIGGER", tolerant)
        job = "Which conditions may hold from FROM to TO, and which hold at FROM but for rounding."
        self._function("look_ahead", job, results)

    def _write_switches(self, bounds: Bounds) -> None:
        network = self._network
        starts = self._numbered("SWITCH", network.switches)
        near = {row(Row.NEAR_SWITCH): network.near_switch}
        self._point("switches", "Where the propensities' switches stand.", starts | near)
        turned = ((switch < start) | (switch > start) for start, switch in starts.items())
        changed, alarm = total(turned, "or") | network.any_negative(), row(Row.ALARM)
        job = "Whether a switch has turned or a propensity is negative"
        self._point("has_switched", f"{job}.", {alarm: changed}, self._keeps)
        possible = {alarm: bounds(changed)[1]}
        self._function("may_switch", f"{job}, possibly, from FROM to TO.", possible, self._keeps)
        if network.switches:
            rates = {name(f"RATE_{n}"): rate for n, rate in enumerate(network.sliding_rates)}
            self._point("sliding_rates", "The propensities, with ramps.", rates, self._keeps)

    def _write_jacobian(self, rates: list[Node]) -> None:
        """Both Jacobians have the same entries, so that one table describes them."""
        places = {leaf: n for n, leaf in enumerate(self._network.state.counts)}
        versions = [rates, self._network.sliding_rates] if self._network.switches else [rates]
        entries = []
        for reaction, laws in enumerate(zip(*versions, strict=True)):
            for leaf in [node for node in walk(*laws) if node in places]:
                slopes = [derivative(law, leaf) for law in laws]
                if any(slope is not ZERO for slope in slopes):
                    entries.append(slopes)
                    self._slopes.append((reaction, places[leaf]))
        targets = self._symbols.numbered_rows("SLOPE", len(entries))
        for version, title in enumerate(("jacobian", "sliding_jacobian")[: len(versions)]):
            results = dict(zip(targets, (slopes[version] for slopes in entries), strict=True))
            self._point(title, "The propensities' derivatives by the counts.", results, self._keeps)

    def _module(self) -> Source:
        symbols, constants = self._symbols, list(self._program.constants)
        sites = site_map(symbols.positions) if symbols.positions else []
        rows = symbols.rows | {"FORKS": symbols.end, "SITE_MAP": len(constants)}
        code = "\n\n\n".join("\n".join(function) for function in self._functions)
        # Every bubble may be a group of forks, and a pair of zeros ends the list.
        rows["BLOCK_ROWS"] = symbols.end + 2 * MAX_ORIGINS + 6
        used = {"BLOCK_ROWS", *re.findall(r"[A-Z][A-Z_0-9]*", code)}
        names = "\n".join(f"{title} = {place}" for title, place in rows.items() if title in used)
        return Source(f"{names}\n\n\n{code}\n", constants, sites, rows, self._slopes)


def site_map(positions: Sequence[float]) -> list[float]:
    """An entry for each stretch of the chromosome, and then the places, in stretches from oriC.

    An entry's whole part counts the places before the stretch. The rest is how much of the stretch
    lies beyond its one place. For a stretch with several, it is −1 minus that count.
    """
    places = np.append(np.multiply(positions, MAP_STRETCHES), np.inf)
    starts = np.arange(MAP_STRETCHES + 1)
    before, until = np.searchsorted(places, starts), np.searchsorted(places, starts + 1)
    beyond = np.where(until > before, starts + 1 - places[before], 0)
    entries = np.where(until - before > 1, -1.0 - before, before + beyond)
    return [*entries.tolist(), *places.tolist()]


def _by_row(trees: dict[Row, Node]) -> dict[Node, Node]:
    return {row(fixed): tree for fixed, tree in trees.items()}
