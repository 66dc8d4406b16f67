"""Compare the exact method with the master equation of a small DnaA system in a growing cell.

The equation is written here from the model's definition and shares no code with the simulator.
A founder of 1 µm³ has two sites. It initiates at 1.1 µm³, copies its sites and loci, and divides.
"""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.integrate import solve_ivp

from ..check import Check, simulate

Array = NDArray[Any]
GROWTH_RATE, C_PERIOD, D_PERIOD, END_TIME = math.log(2), 0.5, 0.25, 1.1
FIRING_TIME = math.log(1.1) / GROWTH_RATE
DIVISION_TIME = FIRING_TIME + C_PERIOD + D_PERIOD
MAX_DNAA = 17  # more molecules than this have a probability below 1e-6
SIGNAL_THRESHOLD = 1.3
SYSTEM = {
    "run": {"burn_in": 0, "duration": f"{END_TIME} h"},
    "cell": {"doubling_time": "1 h", "c_period": f"{C_PERIOD} h", "d_period": f"{D_PERIOD} h"},
    "founder": {"volume": 1, "dnaa": 3},
    "expression": {"allocation": 1e-5, "repression_constant": 2, "hill": 2, "gene_dosage": True},
    "titration": {"sites": 2, "dissociation_constant": 0.5, "on_rate": 4},
    "switch": {"lipid": 3, "datA": 2, "datA_boost": 1.5, "rida": 1, "michaelis_constant": 2}
    | {"dars1": 0.5, "dars2": 0.4, "dars2_boost": 1},
    "initiation": {"signal": "volume_per_origin", "threshold": 1.1},
}
_SIGNIFICANCE = 1e-3


class MasterEquation:
    """The master equation of the counts of free ATP-, free ADP-, bound ATP- and bound ADP-DnaA.

    With binding in equilibrium (`explicit` false), the state counts all DnaA as free.
    """

    def __init__(
        self, explicit: bool, firing_time: float = FIRING_TIME, volume_lag: float = 0.0
    ) -> None:
        """A `volume_lag` in hours makes a deliberately wrong model, in which the volume is late."""
        self.explicit, self.firing_time, self.volume_lag = explicit, firing_time, volume_lag
        free, bound = range(MAX_DNAA + 1), range(5 if explicit else 1)
        states = itertools.product(free, free, bound, bound)
        self.index = {
            state: index
            for index, state in enumerate(
                s for s in states if sum(s) <= MAX_DNAA and s[2] + s[3] <= 4
            )
        }
        self.states = np.array(list(self.index))
        self._targets: dict[tuple[int, ...], Array] = {}

    def start(self) -> Array:
        # Of the founder's three ADP-DnaA, 1.5 are bound at equilibrium, which is rounded up.
        probabilities = np.zeros(len(self.states))
        probabilities[self.index[(0, 1, 0, 2) if self.explicit else (0, 3, 0, 0)]] = 1
        return probabilities

    def free(self, total: Any, sites: float, volume: float) -> Any:
        """Return the concentration of free DnaA in equilibrium with the sites."""
        excess = (total - sites) / volume - 0.5
        return (excess + np.sqrt(excess**2 + 2 * total / volume)) / 2

    def transitions(self, time: float, phase: float) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Yield each reaction's change of state, and its propensity in every state at `time`.

        `phase` is any time between the same two scheduled events. It selects the copy numbers,
        which would be ambiguous when `time` is that of an event.
        """
        daughter = phase > DIVISION_TIME
        volume = math.exp(GROWTH_RATE * (time - self.volume_lag)) / (2 if daughter else 1)
        age = -1.0 if daughter else phase - self.firing_time
        position, origins = age / C_PERIOD, 1 + (age >= 0)
        running = 0 <= position < 1
        dna = 1 + (time - self.firing_time) / C_PERIOD if running else origins
        sites = 2 + (position >= 0.25) + (position >= 0.75)
        on = 3 * volume + 0.5 * (1 + (position >= 0.15)) + 0.4 * (1 + (position >= 0.3))
        on += 2 * (0.3 <= position < 1)
        off = 2 * origins + 3 * (0 <= age < 0.2) + 2 * running
        atp, adp, bound_atp, bound_adp = self.states.T
        free = (atp + adp) / volume if self.explicit else self.free(atp + adp, sites, volume)
        made = 10 * GROWTH_RATE * volume * origins / dna * (not 0 <= age < 0.17)
        yield (1, 0, 0, 0), made / (1 + (free / 2) ** 2)
        yield (1, -1, 0, 0), on * adp / (2 * volume + adp + bound_adp)
        yield (-1, 1, 0, 0), off * atp / (2 * volume + atp + bound_atp)
        if self.explicit:
            empty = np.maximum(sites - bound_atp - bound_adp, 0)
            yield (0, 0, 1, -1), on * bound_adp / (2 * volume + adp + bound_adp)
            yield (0, 0, -1, 1), off * bound_atp / (2 * volume + atp + bound_atp)
            yield (-1, 0, 1, 0), 4 * atp * empty / volume
            yield (0, -1, 0, 1), 4 * adp * empty / volume
            yield (1, 0, -1, 0), 2.0 * bound_atp
            yield (0, 1, 0, -1), 2.0 * bound_adp

    def derivative(self, time: float, p: Array, phase: float, alive: Any = True) -> Array:
        gained, lost = np.zeros(len(p) + 1), np.zeros(len(p))
        for change, rates in self.transitions(time, phase):
            if change not in self._targets:
                reached = map(tuple, (self.states + change).tolist())
                self._targets[change] = np.array([self.index.get(s, len(p)) for s in reached])
            gained += np.bincount(self._targets[change], rates * p, len(p) + 1)
            lost += rates * p
        return np.asarray(gained[:-1] * alive - lost)

    def evolve(self, p: Array, start: float, end: float) -> Array:
        ages = [0, 0.17, 0.2, *(C_PERIOD * x for x in (0.15, 0.25, 0.3, 0.75, 1))]
        events = sorted(
            self.firing_time + age for age in ages if start < self.firing_time + age < end
        )
        for early, late in itertools.pairwise([start, *events, end]):
            p = _solve(self.derivative, early, late, p, (early + late) / 2)
        return p

    def divide(self, p: Array, ignore_sites: bool = False) -> Array:
        """Return the distribution of one daughter.

        `ignore_sites` makes a deliberately wrong model, in which bound DnaA is partitioned without
        regard to the sites that hold it.
        """
        binomial = [stats.binom.pmf(np.arange(n + 1), n, 0.5) for n in range(MAX_DNAA + 1)]
        daughter = np.zeros(len(p))
        for (atp, adp, on_atp, on_adp), weight in self._with_binding(p):
            for taken_atp, taken_adp in itertools.product(range(on_atp + 1), range(on_adp + 1)):
                if (empty := 2 - taken_atp - taken_adp) < 0:
                    continue
                ways = math.comb(on_atp, taken_atp) * math.comb(on_adp, taken_adp)
                probability = ways * math.comb(4 - on_atp - on_adp, empty) / math.comb(4, 2)
                if ignore_sites:
                    probability = ways / sum(math.comb(on_atp + on_adp, k) for k in range(3))
                for a, d in itertools.product(range(atp + 1), range(adp + 1)):
                    state = (a + taken_atp, d + taken_adp, 0, 0)
                    index = self.index[(a, d, taken_atp, taken_adp) if self.explicit else state]
                    daughter[index] += weight * probability * binomial[atp][a] * binomial[adp][d]
        return daughter

    def _with_binding(self, p: Array) -> Iterator[tuple[tuple[int, ...], float]]:
        volume = math.exp(GROWTH_RATE * DIVISION_TIME)
        for state, weight in zip(self.index, p, strict=True):
            if weight < 1e-12:
                continue
            if self.explicit:
                yield state, weight
                continue
            atp, adp = state[:2]
            mean = atp + adp - self.free(atp + adp, 4, volume) * volume
            for bound in range(min(atp + adp, 4) + 1):
                rounding = max(1 - abs(bound - mean), 0) / math.comb(atp + adp, bound)
                for on_atp in range(max(bound - adp, 0), min(bound, atp) + 1):
                    ways = math.comb(atp, on_atp) * math.comb(adp, bound - on_atp)
                    split = (atp - on_atp, adp - bound + on_atp, on_atp, bound - on_atp)
                    yield split, weight * rounding * ways

    def totals(self, p: Array) -> Array:
        """Return the joint distribution of all ATP-DnaA and all ADP-DnaA, by `_state_index`."""
        return np.bincount(
            _state_index(*(self.states[:, :2] + self.states[:, 2:]).T),
            p,
            _state_index(MAX_DNAA, MAX_DNAA),
        )

    def survival(self, times: Array) -> Array:
        """Return the probability that the origin has not fired by each of `times`.

        The origin reads free ATP-DnaA, so the states at or above the threshold are absorbing.
        """
        atp, total = self.states[:, 0], self.states.sum(axis=1)

        def derivative(time: float, p: Array) -> Array:
            volume = math.exp(GROWTH_RATE * (time - self.volume_lag))
            share = 1 / volume if self.explicit else self.free(total, 2, volume) / total.clip(1)
            return self.derivative(time, p, 0.0, atp * share < SIGNAL_THRESHOLD)

        p, surviving = self.start(), [1.0]
        for early, late in itertools.pairwise(times):
            p = _solve(derivative, early, late, p)
            surviving.append(p.sum())
        return np.array(surviving)


def _solve(
    derivative: Callable[..., Array], early: float, late: float, p: Array, *args: Any
) -> Array:
    return np.asarray(
        solve_ivp(derivative, (early, late), p, args=args, rtol=1e-6, atol=1e-9).y[:, -1]
    )


def _state_index(atp: Any, adp: Any) -> Any:
    return atp * (MAX_DNAA + 1) + adp


def goodness_of_fit(observed: Array, probabilities: Array) -> float:
    """The p-value of χ², with all outcomes expected fewer than ten times pooled into one."""
    expected = probabilities * observed.sum()
    common = np.flatnonzero(expected >= 10)
    seen, predicted = observed[common], expected[common]
    rest_seen, rest_predicted = observed.sum() - seen.sum(), observed.sum() - predicted.sum()
    if rest_predicted >= 10:
        seen, predicted = np.append(seen, rest_seen), np.append(predicted, rest_predicted)
    else:
        seen, predicted = (
            np.append(seen[:-1], seen[-1] + rest_seen),
            np.append(predicted[:-1], predicted[-1] + rest_predicted),
        )
    return float(stats.chisquare(seen, predicted).pvalue)


def check_p_value(case: str, p_value: float, wrong: bool = False) -> Check:
    """Judge a p-value. A deliberately `wrong` model passes if it is rejected."""
    threshold = f"p {'<' if wrong else '≥'} {_SIGNIFICANCE:g}"
    tolerance_used = p_value / _SIGNIFICANCE if wrong else _SIGNIFICANCE / max(p_value, 1e-300)
    return Check(
        case, f"p = {p_value:.2g}", threshold, (p_value < _SIGNIFICANCE) == wrong, tolerance_used
    )


def _simulate(settings: dict[str, Any]) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*titration.on_rate ha.* no effect")  # in equilibrium
        return simulate(SYSTEM, settings)


def _counts(binding: str, lineages: int) -> Iterator[Check]:
    cells = _simulate({"run.lineages": lineages, "titration.binding": binding}).cells
    mothers, daughters = cells[cells.generation == 0], cells[cells.generation == 1]
    equation = MasterEquation(binding == "explicit")

    def p_value(table: Any, when: str, p: Array) -> float:
        codes = _state_index(table[f"{when}_atp"], table[f"{when}_adp"])
        return goodness_of_fit(
            np.bincount(codes, minlength=_state_index(MAX_DNAA, MAX_DNAA)), equation.totals(p)
        )

    mother = equation.evolve(equation.start(), 0, DIVISION_TIME)
    newborn = equation.divide(mother)
    yield check_p_value(f"{binding}: before division", p_value(mothers, "end", mother))
    yield check_p_value(f"{binding}: after division", p_value(daughters, "birth", newborn))
    later = equation.evolve(newborn, DIVISION_TIME, END_TIME)
    yield check_p_value(f"{binding}: later in the daughter", p_value(daughters, "end", later))
    lagging = MasterEquation(equation.explicit, volume_lag=0.1).evolve(
        equation.start(), 0, DIVISION_TIME
    )
    yield check_p_value(
        f"{binding}, control: volume 7% too small", p_value(mothers, "end", lagging), True
    )
    without_sites = equation.divide(mother, ignore_sites=True)
    yield check_p_value(
        f"{binding}, control: bound DnaA split binomially",
        p_value(daughters, "birth", without_sites),
        True,
    )


def _first_passage(binding: str, lineages: int) -> Iterator[Check]:
    trigger = {"signal": "free_atp", "threshold": SIGNAL_THRESHOLD, "sensing_time": 0}
    settings = {"run.lineages": lineages, "titration.binding": binding, "initiation": trigger}
    initiations = _simulate(settings).initiations
    times = np.linspace(0, END_TIME, 23)
    observed = np.histogram(initiations.time[initiations.previous < 0], times)[0]
    observed = np.append(observed, lineages - observed.sum())
    for case, volume_lag in (
        (": time of initiation", 0.0),
        (", control: the same, volume too small", 0.1),
    ):
        surviving = MasterEquation(binding == "explicit", math.inf, volume_lag).survival(times)
        p_value = goodness_of_fit(observed, -np.diff(surviving, append=0))
        yield check_p_value(binding + case, p_value, wrong=volume_lag > 0)


def checks(quick: bool) -> Iterator[Check]:
    """Master equation: χ² of the counts of ATP-DnaA and ADP-DnaA, or of the firing time"""
    for binding in ("equilibrium", "explicit"):
        yield from _counts(binding, 60_000 if quick else 500_000)
        yield from _first_passage(binding, 60_000 if quick else 500_000)
