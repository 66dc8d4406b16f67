"""How many reactions fire in a typical cell, estimated without compiling anything.

The rate equations are integrated very roughly, in a cell of constant volume whose molecules are
diluted at the growth rate. The linearly implicit Euler method (Hairer and Wanner 1996, IV.9) is
stable for stiff networks, so a few long steps suffice. The result only forecasts a run's time and
sizes its tasks; no number in a result depends on it.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..formulas import Node, name, walk
from ..formulas.operations import OPERATIONS
from ..schema import Config
from ..schema.hypotheses import CYCLE_EVENTS
from ..schema.scope import Scope
from ..schema.user_defined import read_by_variables
from .reactions import reactions_of

Floats = NDArray[np.float64]
_FIRST_STEP, _LONGEST_STEP = 1e-3, 0.1  # as fractions of the run
_MAX_STEPS = 60  # after these, the average so far is used for the rest of the run
_STEADY = 0.02  # steady state: the event rate changes by less than this in the longest step
_DIFFERENCE = 1e-4  # the relative step of the finite differences
_OVERSHOOT = 0.01  # molecules below zero, beyond which a step is repeated shorter
_MAX_RETRIES = 12
# The largest increase of ln(amount) in one step, for an autocatalytic species.
_MAX_GROWTH = 0.15
_HUGE = 1e30
_FLOW_STEPS, _STEPS_PER_DELAY = 20, 8  # a solver's steps per relaxation time, and per fixed delay


class TypicalCell(NamedTuple):
    volume: float  # µm³
    origins: float
    burn_in: float  # hours
    hours: float  # after the burn-in


class Activity(NamedTuple):
    events_per_hour: float
    relaxation_rate: float  # of the fastest species, per hour
    reactions: int
    operations: int  # in all propensities together, and in the changes of the counts
    growth_rate: float
    interruptions_per_hour: float  # the events that change a count which a variable's rate reads
    delayed_per_hour: float
    flow_steps: float  # per hour, that the variables need between reactions
    outdated_per_hour: float  # the events, each times the share of the propensities that it changes
    delay_steps: float  # per hour, that the mean-field method needs for its fixed delays


def activity(config: Config, cell: TypicalCell) -> Activity:
    """Average the reaction rates over a run, without binding. Mutations must already be applied."""
    equations = _RateEquations(config, cell)
    duration = cell.burn_in + cell.hours
    steps: list[tuple[float, ...]] = []  # the results of `advance`
    elapsed, length = 0.0, _FIRST_STEP * duration
    with np.errstate(all="ignore"):
        while elapsed < duration and len(steps) < _MAX_STEPS:
            length, events, *others = equations.advance(max(elapsed - cell.burn_in, 0), length)
            may_be_steady = equations.autonomous and length == _LONGEST_STEP * duration
            if may_be_steady and abs(events - steps[-1][1]) <= _STEADY * events:
                length = duration
            steps.append((min(length, duration - elapsed), events, *others))
            elapsed += length
            length = min(5 * length, _LONGEST_STEP * duration)
    lengths, *values = zip(*steps, strict=True)
    events, relaxation, *others = np.average(values, axis=1, weights=lengths).tolist()
    delays = [law.delay.mean for law in equations.reactions if law.delay and not law.delay.cv]
    others.append(_STEPS_PER_DELAY / min(delays, default=math.inf))
    operations = len(equations.nodes) + np.count_nonzero(equations.changes)
    return Activity(events, relaxation, len(equations.reactions), int(operations), *others)


class _RateEquations:
    """A typical cell's rate equations. Amounts are counts divided by the system size."""

    def __init__(self, config: Config, cell: TypicalCell) -> None:
        self._config, self._cell, self._scope = config, cell, (scope := Scope(config))
        targets = [scope.full_name(key) or key for e in config.events.values() for key in e.set]
        reactions = reactions_of(config, scope, targets)
        self.reactions = [law for law in reactions if law.source not in ("binding", "firing")]
        start = {"atp": 0.0, "adp": config.founder.dnaa * config.founder.volume, **config.species}
        for gene in config.genes.values():
            start |= dict.fromkeys(gene.states, 0.0) | {gene.states[0]: cell.origins}
        self._first_variable = len(start)
        start |= {key: variable.start for key, variable in config.variables.items()}
        self._indices = {species: index for index, species in enumerate(start)}
        self._amounts = np.array(list(start.values()), float)
        self._lowest = np.where(np.arange(len(start)) < self._first_variable, 0, -_HUGE)
        copied = [key for key, value in config.variables.items() if value.division == "copy"]
        self._is_diluted = np.array([key not in (*scope.states, *copied) for key in start])
        self.changes = np.zeros((len(start), len(self.reactions) + len(config.variables)))
        self.changes[self._first_variable :, len(self.reactions) :] = np.eye(len(config.variables))
        for column, reaction in enumerate(self.reactions):
            for sign, side in zip((-1, 1), reaction.sides, strict=True):
                for species in side.keys() & self._indices.keys():
                    self.changes[self._indices[species], column] += sign * side[species]
        # The simulated events per unit of each propensity. Gene copies do not scale with Ω.
        scales = [1 if r.changes_gene(scope) else config.run.system_size for r in self.reactions]
        self._events_per_unit = np.divide(scales, [r.burst_size for r in self.reactions])
        read = read_by_variables(config, scope)
        read |= {"atp", "adp"} if read & {"free_atp", "free_dnaa"} else set()
        is_read = [(scope.full_name(key) or key) in read for key in start]
        self._interrupts = self.changes[is_read, : len(self.reactions)].any(axis=0)
        self._is_delayed = np.array([law.delay is not None for law in self.reactions], bool)
        self._values: dict[str, Any] = scope.values | _cell_cycle_values(config, cell)
        self._observables = scope.observables()
        self._laws = [reaction.propensity for reaction in self.reactions]
        self._laws += [scope.bind(variable.rate) for variable in config.variables.values()]
        self._laws.append(name("growth_rate"))
        self.nodes = list(walk(*self._observables.values(), *self._laws))
        self.autonomous = not config.events and name("time") not in self.nodes
        self._applied_events: set[str] = set()

    def advance(self, time: float, step: float) -> tuple[float, ...]:
        """Take at most this step. Return its length and its rates, in the order of `Activity`."""
        self._values["time"] = time
        self._apply_events()
        amounts, size = self._amounts, len(self._amounts)
        # Column 0 is the present state, and each further column has one amount raised.
        increments = _DIFFERENCE * np.maximum(np.abs(amounts), 1)
        states = amounts[:, None] + np.eye(size, size + 1, 1) * increments[:, None]
        table = self._evaluate(self._laws, self.nodes, states)
        rates, slopes = table[:, 0], (table[:, 1:] - table[:, :1]) / increments
        (rates, growth_rate), (slopes, growth_slopes) = ((x[:-1], x[-1]) for x in (rates, slopes))
        dilution = max(growth_rate, 0.0) * self._is_diluted
        jacobian = self.changes @ slopes - np.diag(dilution)
        jacobian -= np.outer(self._is_diluted * amounts, growth_slopes)
        drift = self.changes @ rates - dilution * amounts
        # A long implicit step exaggerates autocatalytic growth, or even turns it into decay.
        step = min(step, _MAX_GROWTH / max(jacobian.diagonal().max(), 1 / _HUGE))
        change = np.zeros(size)
        for _ in range(_MAX_RETRIES):
            with suppress(np.linalg.LinAlgError):
                change = np.linalg.solve(np.eye(size) - step * jacobian, step * drift)
                if (amounts + change >= self._lowest - _OVERSHOOT).all():
                    break
            step /= 3
        self._amounts = np.fmin(np.fmax(amounts + change, self._lowest), _HUGE)
        mean_rates = np.abs(rates + slopes @ (self._amounts - amounts))
        mean_rates, relaxations = mean_rates[: len(self.reactions)], np.abs(jacobian.diagonal())
        events = mean_rates * self._events_per_unit
        readers = (slopes[: len(events)] != 0).sum(axis=0) / max(len(events), 1)
        outdated = np.minimum(readers @ (self.changes[:, : len(events)] != 0), 1)
        fastest_variable = relaxations[self._first_variable :].max(initial=0.0)
        has_flow = self._config.variables or self._config.cell.growth_law
        return (
            step,
            float(mean_rates @ self._events_per_unit),
            relaxations.max(),
            growth_rate,
            events[self._interrupts].sum(),
            events[self._is_delayed].sum(),
            _FLOW_STEPS * (1 + min(fastest_variable, 100)) + fastest_variable / 3
            if has_flow
            else 0,
            events @ outdated,
        )

    def _apply_events(self) -> None:
        """Apply each event once, when it is first due."""
        for key, event in sorted(self._config.events.items()):
            if key in self._applied_events:
                continue
            formulas = [1 if event.when in CYCLE_EVENTS else event.when, *event.set.values()]
            trees = [self._scope.bind(formula) for formula in formulas]
            nodes = list(walk(*self._observables.values(), *trees))
            due, *values = self._evaluate(trees, nodes, self._amounts[:, None])[:, 0]
            if due:
                self._applied_events.add(key)
                for target, value in zip(event.set, values, strict=True):
                    if target in self._indices:
                        index = self._indices[target]
                        self._amounts[index] = max(value, self._lowest[index])
                    else:
                        self._values[self._scope.full_name(target) or target] = value

    def _evaluate(self, trees: list[Node], nodes: list[Node], states: Floats) -> Floats:
        """Return a row for each tree and a column for each state. Undefined values become zero."""
        atp, adp, *_ = states
        free = OPERATIONS["unbound"](atp + adp, self._values["sites"], self._values["weak_binding"])
        values = self._values | {f"species.{key}": states[i] for key, i in self._indices.items()}
        values |= {f"variables.{key}": states[self._indices[key]] for key in self._config.variables}
        values |= {"atp": atp, "adp": adp, "free_dnaa": free}
        values["free_atp"] = free * atp / np.maximum(atp + adp, 1 / _HUGE)
        known: dict[Node, Any] = {}
        for node in nodes:
            if node.op == "number":
                known[node] = node.value
            elif node.op == "name" and node.name in self._observables:
                known[node] = known[self._observables[node.name]]
            elif node.op == "name":
                known[node] = values.get(node.name, 1.0)
            elif node.op in OPERATIONS:
                known[node] = 1.0 * OPERATIONS[node.op](*(known[part] for part in node.args))
            else:  # the copies of a position
                known[node] = self._cell.origins
        table = np.empty((len(trees), states.shape[1]))
        for row, tree in enumerate(trees):
            table[row] = known[tree]
        return np.where(np.abs(table) < _HUGE, table, 0.0)


def _cell_cycle_values(config: Config, cell: TypicalCell) -> dict[str, float]:
    """Typical values of the names that the cell cycle sets. Any name that is absent counts as 1."""
    replisomes = cell.origins if config.replicates else 0.0
    dna = math.sqrt(cell.origins)
    return {
        **dict.fromkeys(("volume", "birth_volume"), cell.volume),
        **dict.fromkeys(("origins", "ready_origins"), cell.origins),
        **dict.fromkeys(("replisomes", "rida_replisomes"), replisomes),
        "new_datA": replisomes / 4,
        **dict.fromkeys(("growth_rate", "base_growth_rate"), config.growth_rate),
        "dna": dna,
        "sites": config.titration.sites * dna,
        "weak_binding": config.titration.dissociation_constant * cell.volume,
        "molecule": 0.0,
    }
