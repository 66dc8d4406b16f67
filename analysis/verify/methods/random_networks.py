"""Draw small random reaction networks, and solve their rate and moment equations with SciPy.

Nothing here uses the simulator. Each species has a typical count, from below one to tens of
thousands. A network consists of a few motifs, each in steady state at the typical counts, and it
starts away from those counts.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.linalg import null_space

Floats = NDArray[np.float64]

TIMES: Floats = np.linspace(0.3, 1.5, 5)  # hours. A growing cell doubles, and divides, at 1 h.
_GROWING = {
    "cell": {"doubling_time": "1 h", "c_period": "30 min", "d_period": "15 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 2**0.25},
}
_MAX_SPECIES = 5  # of a network as drawn
_MAX_FLUX, _MAX_EVENTS = 20_000, 150_000  # per hour and per lineage, to keep exact runs quick
# Reactants and products, by their place among the motif's three species.
_LINEAR = {
    "supply": [("", "0"), ("0", "")],
    "exchange": [("0", "1"), ("1", "0")],
    "chain": [("", "0"), ("0", "1"), ("1", "")],
    "cycle": [("0", "1"), ("1", "2"), ("2", "0")],
    "catalysis": [("0", "01"), ("1", "")],
    "autocatalysis": [("0", "00"), ("", "0"), ("0", ""), ("0", "")],
}
_NONLINEAR = {
    "binding": [("01", "2"), ("2", "01")],
    "dimers": [("00", "1"), ("1", "00")],
    "crowding": [("0", "00"), ("00", "0")],
    "infection": [("01", "11"), ("1", "0")],
    "removal": [("", "1"), ("01", "0")],
    "enzyme": [("01", "21"), ("2", "0")],
    "repression": [("", "0"), ("0", "")],
}


def _name(species: int) -> str:
    return "ABCDE"[species] if species < _MAX_SPECIES else f"X{species}"


class RandomReaction(NamedTuple):
    reactants: tuple[int, ...]
    products: tuple[int, ...]
    rate: float
    burst_size: float = 1.0
    michaelis_constant: float | None = None  # of the first reactant
    # the species and its constant; the Hill coefficient is 2
    repressor: tuple[int, float] | None = None

    def flux(self, counts: Floats, volume: float) -> float:
        """Return the rate per hour, in the limit of many molecules."""
        levels = np.maximum(counts, 0) / volume
        flux = self.rate * volume * math.prod(levels[species] for species in self.reactants)
        if self.michaelis_constant:
            flux /= self.michaelis_constant + levels[self.reactants[0]]
        if self.repressor:
            flux /= 1 + (levels[self.repressor[0]] / self.repressor[1]) ** 2
        return float(flux)

    def keys(self) -> dict[str, Any]:
        sides = (" + ".join(_name(index) for index in side) for side in self[:2])
        keys = {"equation": " -> ".join(sides), "rate": self.rate, "burst_size": self.burst_size}
        if self.michaelis_constant:
            keys["michaelis_constant"] = self.michaelis_constant
        if self.repressor:
            species, constant = self.repressor
            keys["repressors"] = {"species": _name(species), "constant": constant, "hill": 2}
        return keys


class RandomNetwork(NamedTuple):
    seed: int
    start: Floats
    reactions: list[RandomReaction]
    grows: bool

    @property
    def names(self) -> list[str]:
        return [_name(index) for index in range(len(self.start))]

    @property
    def stoichiometry(self) -> Floats:
        """The stoichiometric matrix, with a row per species and a column per reaction."""
        rows = [
            [
                reaction.products.count(species) - reaction.reactants.count(species)
                for reaction in self.reactions
            ]
            for species in range(len(self.start))
        ]
        return np.array(rows, float)

    @property
    def conserved(self) -> Floats:
        """A column of weights for each conservation law."""
        return np.asarray(null_space(self.stoichiometry.T))

    def run_file(self) -> dict[str, Any]:
        return {
            "model": "empty",
            "species": dict(zip(self.names, self.start, strict=True)),
            "reactions": {
                f"r{index}": reaction.keys() for index, reaction in enumerate(self.reactions)
            },
            "run": {"duration": "1.5 h", "trace_every": "0.3 h", "burn_in": 0},
        } | (_GROWING if self.grows else {})

    def fluxes(self, time: float, counts: Floats) -> Floats:
        volume = 2**time if self.grows else 1.0
        return np.array([reaction.flux(counts, volume) for reaction in self.reactions])


def draw_network(
    seed: int,
    linear: bool,
    speed_up: float = 1.0,
    bursts: bool = True,
    max_events: float = _MAX_EVENTS,
) -> RandomNetwork:
    """`speed_up` multiplies the rates of one motif, which makes the equations stiff."""
    for attempt in itertools.count():
        key = [seed, linear, attempt]
        if expected_events(_draw(key, linear, 1.0, bursts)) < max_events:
            break
    return _draw(key, linear, speed_up, bursts)


def combine(seed: int, networks: list[RandomNetwork]) -> RandomNetwork:
    """Put networks that all grow, or all do not, into one cell. They share no species."""
    reactions, first = [], 0
    for network in networks:
        for reaction in network.reactions:
            left, right = (tuple(first + species for species in side) for side in reaction[:2])
            if reaction.repressor:
                species, constant = reaction.repressor
                reaction = reaction._replace(repressor=(first + species, constant))
            reactions.append(reaction._replace(reactants=left, products=right))
        first += len(network.start)
    start = np.concatenate([network.start for network in networks])
    return RandomNetwork(seed, start, reactions, networks[0].grows)


def expected_events(network: RandomNetwork) -> float:
    """Estimate the number of reactions in one lineage. Return infinity if there are too many."""
    stoichiometry = network.stoichiometry

    def derivatives(time: float, state: Floats) -> Floats:
        fluxes = network.fluxes(time, state[:-1])
        return np.append(stoichiometry @ fluxes, fluxes.sum())

    def too_many(time: float, state: Floats) -> float:
        return float(state[-1] - _MAX_EVENTS)

    too_many.terminal = True  # type: ignore[attr-defined]
    found = solve_ivp(derivatives, (0, TIMES[-1]), [*network.start, 0], "LSODA", events=too_many)
    return float(found.y[-1, -1]) if found.status == 0 else math.inf


def _draw(key: list[int], linear: bool, speed_up: float, bursts: bool) -> RandomNetwork:
    random = np.random.default_rng(key)
    count = random.integers(3, _MAX_SPECIES + 1)
    # Tau-leaping is least accurate where the rarest species has some tens of molecules.
    fewest = random.uniform(-0.5, 2.5)
    typical = 10 ** random.uniform(fewest, 4.5, count)
    typical[:2] = 10**fewest, 10 ** random.uniform(3, 4.5)
    motifs = _LINEAR if linear else _LINEAR | _NONLINEAR
    reactions = []
    for number in range(random.integers(2, 6)):
        name = random.choice(list(motifs if number or linear else _NONLINEAR))
        members = [int(index) for index in random.permutation(count)[:3]]
        turnover = 10 ** random.uniform(-1, 2.5)
        steps = [
            [tuple(members[int(index)] for index in side) for side in step] for step in motifs[name]
        ]
        changed = {
            index
            for left, right in steps
            for index in members
            if left.count(index) != right.count(index)
        }
        flux = min(turnover * typical[list(changed)].min(), _MAX_FLUX) * (1 if number else speed_up)
        for position, (left, right) in enumerate(steps):
            reaction = RandomReaction(left, right, 1.0)
            if name == "enzyme" and position == 0:
                constant = typical[left[0]] * 10 ** random.uniform(-3, 1)
                reaction = reaction._replace(michaelis_constant=constant)
            if name == "repression" and position == 0:
                repressor = int(random.choice(members))
                reaction = reaction._replace(repressor=(repressor, typical[repressor]))
            if right[: len(left)] == left and random.random() < 0.4:
                reaction = reaction._replace(burst_size=random.uniform(1, 20) ** bursts)
            reactions.append(reaction._replace(rate=flux / reaction.flux(typical, 1.0)))
    start_factors = np.where(random.random(count) < 0.2, 0, random.uniform(0.3, 3, count))
    return RandomNetwork(
        key[0], np.ceil(typical * start_factors), reactions, bool(random.random() < 0.4)
    )


def solve_rate_equations(network: RandomNetwork) -> Floats:
    """Return the amounts from the rate equations, with a row for each of `TIMES`."""
    stoichiometry = network.stoichiometry
    return _integrate(
        network,
        lambda time, counts: stoichiometry @ network.fluxes(time, counts),
        network.start,
        lambda counts: counts / 2,
    )


def exact_moments(network: RandomNetwork) -> tuple[Floats, Floats]:
    """The means and standard deviations of a linear network, whose moment equations are closed."""
    stoichiometry, count = network.stoichiometry, len(network.start)
    zero_order_fluxes = network.fluxes(0, np.zeros(count))
    jacobian = stoichiometry @ np.transpose(
        [network.fluxes(0, unit) - zero_order_fluxes for unit in np.eye(count)]
    )
    # Geometric bursts of mean b have the second moment b(2b − 1), and are b times as rare.
    noise = np.array([2 * reaction.burst_size - 1 for reaction in network.reactions])

    def derivatives(time: float, state: Floats) -> Floats:
        fluxes, drift = (
            network.fluxes(time, state[:count]),
            jacobian @ state[count:].reshape(count, -1),
        )
        return np.append(
            stoichiometry @ fluxes,
            drift + drift.T + stoichiometry * fluxes * noise @ stoichiometry.T,
        )

    def divided(state: Floats) -> Floats:
        return np.append(state[:count] / 2, (state[count:] + np.diag(state[:count]).ravel()) / 4)

    states = _integrate(network, derivatives, np.append(network.start, np.zeros(count**2)), divided)
    return states[:, :count], np.sqrt(np.maximum(states[:, count :: count + 1], 0))


def _integrate(
    network: RandomNetwork,
    derivatives: Callable[[float, Floats], Floats],
    start: Floats,
    divided: Callable[[Floats], Floats],
) -> Floats:
    """Integrate up to each of `TIMES`. In a growing cell, apply `divided` to the state at 1 h."""

    def solve(state: Floats, times: Floats) -> Floats:
        for method in ("LSODA", "Radau"):
            found = solve_ivp(
                derivatives, (0, times[-1]), state, method, times, rtol=1e-9, atol=1e-12
            )
            if found.success:
                return np.asarray(found.y.T)
        raise ArithmeticError(f"SciPy cannot solve network {network.seed}: {found.message}")

    if not network.grows:
        return solve(start, TIMES)
    mother = solve(start, np.append(TIMES[TIMES < 1], 1))
    return np.vstack([mother[:-1], solve(divided(mother[-1]), TIMES[TIMES > 1] - 1)])
