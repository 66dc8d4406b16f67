"""Reaction networks for the benchmarks, in a form that every compared simulator can be given."""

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


class BenchmarkReaction(NamedTuple):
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


class BenchmarkNetwork(NamedTuple):
    name: str
    initial: dict[str, int]
    reactions: tuple[BenchmarkReaction, ...]
    hours: float  # of one trajectory, for a few million reactions
    grows: bool = False

    def run_file(self, hours: float, samples: int, lineages: int = LINEAGES) -> dict[str, Any]:
        run = {"lineages": lineages, "burn_in": 0, "seed": 1}
        run |= {"generations": 10**6} if self.grows and hours > 90 else {}
        run |= {"duration": f"{hours!r} h", "trace_every": f"{hours / samples!r} h"}  # type: ignore[dict-item]
        tables = {
            f"r{index}": {
                "equation": equation,
                "propensity" if isinstance(law, str) else "rate": law,
            }
            for index, (equation, law) in enumerate(self.reactions)
        }
        chemistry = {"species": self.initial, "reactions": tables}
        return {"model": "empty", "run": run} | chemistry | (_GROWTH if self.grows else {})

    def reactions_fired(self, samples: Samples, hours: float) -> float:
        """Estimate the number of reactions from the propensities along a trajectory.

        Counting them with an extra species would slow the other simulators down.
        """
        rates = (evaluate(parse(reaction.formula), samples) for reaction in self.reactions)
        return float(sum(np.mean(rate) for rate in rates) * hours)


def our_run(network: BenchmarkNetwork, hours: float, samples: int, lineages: int = LINEAGES) -> Any:
    """Simulate `network`. `hours` and `samples` are per lineage."""
    return gcc.simulate(network.run_file(hours, samples, lineages), workers=1, progress=False)


def our_samples(network: BenchmarkNetwork, result: Any) -> Samples:
    """Return the second half of each lineage, after the approach to the stationary state."""
    traces = result.traces[result.traces.time > result.traces.time.max() / 2]
    return {name: traces[name].to_numpy() for name in [*network.initial, "volume"]}


def largest_difference(ours: Samples, theirs: Samples) -> float:
    """Return the largest difference of a concentration's mean or variance, in standard errors.

    The standard errors come from the method of batch means.
    """
    differences = []
    for name in ours.keys() - {"volume"}:
        levels = [samples[name] / samples.get("volume", 1.0) for samples in (ours, theirs)]
        mean = levels[0].mean()
        for power in (1, 2):
            # The first batch holds the approach to the stationary state.
            first, second = (
                np.array([np.mean((b - mean) ** power) for b in np.array_split(x, _BATCHES)[1:]])
                for x in levels
            )
            error = np.sqrt((first.var(ddof=1) + second.var(ddof=1)) / len(first))
            differences.append(abs(first.mean() - second.mean()) / error)
    return float(max(differences))


SWITCH = BenchmarkNetwork(
    "switch",
    {"A": 170, "D": 50},
    (
        BenchmarkReaction("-> A", "800 / (1 + ((A + D) / 160)^5)"),
        BenchmarkReaction("D -> A", "1900 * D / (20 + D)"),
        BenchmarkReaction("A -> D", "1600 * A / (20 + A)"),
        BenchmarkReaction("A ->", 0.7),
        BenchmarkReaction("D ->", 0.7),
    ),
    hours=1600,
)

GROWING = SWITCH._replace(
    name="switch in dividing cells",
    reactions=(
        BenchmarkReaction("-> A", "800 * volume / (1 + ((A + D) / (160 * volume))^5)"),
        BenchmarkReaction("D -> A", "1900 * volume * D / (20 * volume + D)"),
        BenchmarkReaction("A -> D", "1600 * volume * A / (20 * volume + A)"),
        *SWITCH.reactions[3:],
    ),
    hours=800,
    grows=True,
)

BINDING = BenchmarkNetwork(
    "binding",
    {"A": 40, "D": 10, "AS": 360, "DS": 90, "S": 0},
    (
        BenchmarkReaction("A + S -> AS", 450.0),
        BenchmarkReaction("AS -> A + S", 180.0),
        BenchmarkReaction("D + S -> DS", 450.0),
        BenchmarkReaction("DS -> D + S", 180.0),
        BenchmarkReaction("D -> A", "1900 * D / (20 + D + DS)"),
        BenchmarkReaction("DS -> AS", "1900 * DS / (20 + D + DS)"),
        BenchmarkReaction("A -> D", "1600 * A / (20 + A + AS)"),
        BenchmarkReaction("AS -> DS", "1600 * AS / (20 + A + AS)"),
    ),
    hours=40,
)

# Vilar, Kueh, Barkai and Leibler, PNAS 99, 5988 (2002), with the constants of their Fig. 1.
VILAR = BenchmarkNetwork(
    "Vilar oscillator",
    {"GA": 1, "GR": 1, "BA": 0, "BR": 0, "MA": 0, "MR": 0, "A": 0, "R": 0, "C": 0},
    (
        BenchmarkReaction("GA + A -> BA", 1.0),
        BenchmarkReaction("BA -> GA + A", 50.0),
        BenchmarkReaction("GR + A -> BR", 1.0),
        BenchmarkReaction("BR -> GR + A", 100.0),
        BenchmarkReaction("GA -> GA + MA", 50.0),
        BenchmarkReaction("BA -> BA + MA", 500.0),
        BenchmarkReaction("GR -> GR + MR", 0.01),
        BenchmarkReaction("BR -> BR + MR", 50.0),
        BenchmarkReaction("MA -> MA + A", 50.0),
        BenchmarkReaction("MR -> MR + R", 5.0),
        BenchmarkReaction("A + R -> C", 2.0),
        BenchmarkReaction("C -> R", 1.0),
        BenchmarkReaction("MA ->", 10.0),
        BenchmarkReaction("MR ->", 0.5),
        BenchmarkReaction("A ->", 1.0),
        BenchmarkReaction("R ->", 0.2),
    ),
    hours=2400,
)


def ring(species: int) -> BenchmarkNetwork:
    """Return a sparse network whose reactions are about equally likely."""

    def x(place: int) -> str:
        return f"X{place % species}"

    reactions = [
        BenchmarkReaction(f"{x(n)} -> {x(n + hop)}", 1.0) for n in range(species) for hop in (1, 7)
    ]
    reactions += [
        BenchmarkReaction(f"{x(n)} + {x(n + 3)} -> {x(n + 5)} + {x(n + 8)}", 0.01)
        for n in range(0, species, 2)
    ]
    initial = {x(n): 100 for n in range(species)}
    return BenchmarkNetwork(
        f"ring of {len(reactions)} reactions", initial, tuple(reactions), hours=8000 / species
    )


def growing_ring(species: int) -> BenchmarkNetwork:
    """Return a ring in dividing cells, with syntheses in place of a few of its conversions."""
    network = ring(species)
    syntheses = [BenchmarkReaction(f"-> X{n}", 700.0) for n in range(0, species, 10)]
    reactions = (*syntheses, *network.reactions[len(syntheses) :])
    name = f"{network.name} in dividing cells"
    return network._replace(name=name, reactions=reactions, grows=True)


def hub(substrates: int) -> BenchmarkNetwork:
    """Return a ring of substrates that bind one enzyme, which two thirds of the events change."""
    reactions = []
    for n in range(substrates):
        following = [f"S{(n + hop) % substrates}" for hop in (1, 3, 7)]
        reactions += [
            BenchmarkReaction(f"E + S{n} -> C{n}", 0.02),
            BenchmarkReaction(f"C{n} -> E + S{n}", 2.0),
            BenchmarkReaction(f"C{n} -> E + {following[0]}", 2.0),
            *(BenchmarkReaction(f"S{n} -> {product}", 1.0) for product in following[1:]),
        ]
    initial = {f"{x}{n}": count for n in range(substrates) for x, count in (("S", 100), ("C", 50))}
    name = f"hub of {len(reactions)} reactions"
    return BenchmarkNetwork(name, initial | {"E": 100}, tuple(reactions), hours=4000 / substrates)


NETWORKS = (SWITCH, BINDING, VILAR, ring(20), ring(200), GROWING)
