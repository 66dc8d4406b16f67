"""Test networks, as steps that every simulator can be given."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gillespie_cc as gcc
from gillespie_cc.formulas import evaluate, parse

Samples = dict[str, NDArray[Any]]  # counts of each species at evenly spaced times
DOUBLING_TIME = 1.0  # hours, from 1 to 2 µm³, where a network grows
LINEAGES = 64
_BATCHES = 40
_GROWTH = {
    "cell": {"doubling_time": f"{DOUBLING_TIME} h", "c_period": "10 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1.5},
    "division": {"rule": "volume", "volume": 2},
}


class Step(NamedTuple):
    equation: str
    law: float | str  # a mass-action constant, or the whole propensity

    @property
    def sides(self) -> list[list[str]]:
        return [side.replace("+", " ").split() for side in self.equation.split("->")]

    @property
    def formula(self) -> str:
        return (
            self.law if isinstance(self.law, str) else " * ".join([repr(self.law), *self.sides[0]])
        )


class Network(NamedTuple):
    name: str
    initial: dict[str, int]
    steps: tuple[Step, ...]
    hours: float  # of one trajectory, for a few million reactions
    grows: bool = False

    def run_file(self, hours: float, samples: int) -> dict[str, Any]:
        run = {"lineages": LINEAGES, "burn_in": 0, "seed": 1}
        run |= {"generations": 10**6} if self.grows and hours > 50 else {}
        run |= {"duration": f"{hours!r} h", "trace_every": f"{hours / samples!r} h"}  # type: ignore[dict-item]
        reactions = {
            f"r{index}": {
                "equation": equation,
                "propensity" if isinstance(law, str) else "rate": law,
            }
            for index, (equation, law) in enumerate(self.steps)
        }
        chemistry = {"species": self.initial, "reactions": reactions}
        return {"model": "empty", "run": run} | chemistry | (_GROWTH if self.grows else {})

    def reactions_fired(self, samples: Samples, hours: float) -> float:
        """From a simulator's own trajectory, so that no peer is slowed by a counting species."""
        rates = (evaluate(parse(step.formula), samples) for step in self.steps)
        return float(sum(np.mean(rate) for rate in rates) * hours)


def our_run(network: Network, hours: float, samples: int) -> Any:
    """`hours` and `samples` are those of each lineage."""
    return gcc.simulate(network.run_file(hours, samples), workers=1, progress=False)


def our_samples(network: Network, result: Any) -> Samples:
    """Without the first half of each lineage, which holds the approach to the stationary state."""
    traces = result.traces[result.traces.time > result.traces.time.max() / 2]
    return {name: traces[name].to_numpy() for name in [*network.initial, "volume"]}


def largest_difference(ours: Samples, theirs: Samples) -> float:
    """Over the mean and variance of each concentration, in standard errors from batch means."""
    differences = []
    for name in ours.keys() - {"volume"}:
        levels = [one[name] / one.get("volume", 1.0) for one in (ours, theirs)]
        centre = levels[0].mean()
        for power in (1, 2):
            # The first batch holds the approach to the stationary state.
            first, second = (
                np.array([np.mean((b - centre) ** power) for b in np.array_split(x, _BATCHES)[1:]])
                for x in levels
            )
            error = np.sqrt((first.var(ddof=1) + second.var(ddof=1)) / len(first))
            differences.append(abs(first.mean() - second.mean()) / error)
    return float(max(differences))


SWITCH = Network(
    "switch",
    {"A": 170, "D": 50},
    (
        Step("-> A", "800 / (1 + ((A + D) / 160)^5)"),
        Step("D -> A", "1900 * D / (20 + D)"),
        Step("A -> D", "1600 * A / (20 + A)"),
        Step("A ->", 0.7),
        Step("D ->", 0.7),
    ),
    hours=1600,
)

GROWING = SWITCH._replace(
    name="switch in dividing cells",
    steps=(
        Step("-> A", "800 * volume / (1 + ((A + D) / (160 * volume))^5)"),
        Step("D -> A", "1900 * volume * D / (20 * volume + D)"),
        Step("A -> D", "1600 * volume * A / (20 * volume + A)"),
        *SWITCH.steps[3:],
    ),
    hours=800,
    grows=True,
)

BINDING = Network(
    "binding",
    {"A": 40, "D": 10, "AS": 360, "DS": 90, "S": 0},
    (
        Step("A + S -> AS", 450.0),
        Step("AS -> A + S", 180.0),
        Step("D + S -> DS", 450.0),
        Step("DS -> D + S", 180.0),
        Step("D -> A", "1900 * D / (20 + D + DS)"),
        Step("DS -> AS", "1900 * DS / (20 + D + DS)"),
        Step("A -> D", "1600 * A / (20 + A + AS)"),
        Step("AS -> DS", "1600 * AS / (20 + A + AS)"),
    ),
    hours=40,
)

# Vilar, Kueh, Barkai and Leibler, PNAS 99, 5988 (2002), with the constants of their Fig. 1.
VILAR = Network(
    "Vilar oscillator",
    {"GA": 1, "GR": 1, "BA": 0, "BR": 0, "MA": 0, "MR": 0, "A": 0, "R": 0, "C": 0},
    (
        Step("GA + A -> BA", 1.0),
        Step("BA -> GA + A", 50.0),
        Step("GR + A -> BR", 1.0),
        Step("BR -> GR + A", 100.0),
        Step("GA -> GA + MA", 50.0),
        Step("BA -> BA + MA", 500.0),
        Step("GR -> GR + MR", 0.01),
        Step("BR -> BR + MR", 50.0),
        Step("MA -> MA + A", 50.0),
        Step("MR -> MR + R", 5.0),
        Step("A + R -> C", 2.0),
        Step("C -> R", 1.0),
        Step("MA ->", 10.0),
        Step("MR ->", 0.5),
        Step("A ->", 1.0),
        Step("R ->", 0.2),
    ),
    hours=2400,
)


def ring(species: int) -> Network:
    """Sparse, with all reactions about as likely: the case that least suits dense lanes."""

    def x(place: int) -> str:
        return f"X{place % species}"

    steps = [Step(f"{x(n)} -> {x(n + hop)}", 1.0) for n in range(species) for hop in (1, 7)]
    steps += [
        Step(f"{x(n)} + {x(n + 3)} -> {x(n + 5)} + {x(n + 8)}", 0.01) for n in range(0, species, 2)
    ]
    initial = {x(n): 100 for n in range(species)}
    return Network(f"ring of {len(steps)} reactions", initial, tuple(steps), hours=8000 / species)


NETWORKS = (SWITCH, BINDING, VILAR, ring(20), ring(200), GROWING)
