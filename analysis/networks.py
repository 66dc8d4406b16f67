"""Two networks at fixed volume, written once for us and once, as formulas, for other simulators."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Samples = dict[str, NDArray[Any]]  # counts of each species at evenly spaced times


class Step(NamedTuple):
    reactants: tuple[str, ...]
    products: tuple[str, ...]
    law: float | str  # a mass-action constant, or the whole propensity


class Network(NamedTuple):
    name: str
    initial: dict[str, int]
    steps: tuple[Step, ...]
    reactions: dict[str, Any]  # the same steps in a run file
    total_propensity: Callable[..., NDArray[Any]]  # of counts, by the species' names

    def run_file(self, hours: float, samples: int) -> dict[str, Any]:
        run = {"lineages": 1, "duration": f"{hours!r} h", "trace_every": f"{hours / samples!r} h"}
        return {"model": "empty", "run": run, "species": self.initial, "reactions": self.reactions}

    def reactions_fired(self, samples: Samples, hours: float) -> float:
        """From a simulator's own trajectory, so that no peer is slowed by a counting species."""
        return float(self.total_propensity(**samples).mean() * hours)


def _conversion(equation: str, rate: float, *competitors: str) -> dict[str, Any]:
    return {"equation": equation, "rate": rate, "michaelis_constant": 20} | (
        {"competitors": competitors} if competitors else {}
    )


def _switch_total(A: Any, D: Any) -> NDArray[Any]:
    synthesis = 800 / (1 + ((A + D) / 160) ** 5)
    return np.asarray(synthesis + 1900 * D / (20 + D) + 1600 * A / (20 + A) + 0.7 * (A + D))


def _binding_total(A: Any, D: Any, AS: Any, DS: Any, S: Any) -> NDArray[Any]:
    switch = 1900 * (D + DS) / (20 + D + DS) + 1600 * (A + AS) / (20 + A + AS)
    return np.asarray(450 * (A + D) * S + 180 * (AS + DS) + switch)


SWITCH = Network(
    "switch",
    {"A": 170, "D": 50},
    (
        Step((), ("A",), "800 / (1 + ((A + D) / 160)^5)"),
        Step(("D",), ("A",), "1900 * D / (20 + D)"),
        Step(("A",), ("D",), "1600 * A / (20 + A)"),
        Step(("A",), (), 0.7),
        Step(("D",), (), 0.7),
    ),
    {
        "make": {
            "equation": "-> A",
            "rate": 800,
            "repressors": {"species": ["A", "D"], "constant": 160, "hill": 5},
        },
        "activate": _conversion("D -> A", 1900),
        "deactivate": _conversion("A -> D", 1600),
        "lose_A": {"equation": "A ->", "rate": 0.7},
        "lose_D": {"equation": "D ->", "rate": 0.7},
    },
    _switch_total,
)

BINDING = Network(
    "explicit binding",
    {"A": 40, "D": 10, "AS": 360, "DS": 90, "S": 0},
    (
        Step(("A", "S"), ("AS",), 450.0),
        Step(("AS",), ("A", "S"), 180.0),
        Step(("D", "S"), ("DS",), 450.0),
        Step(("DS",), ("D", "S"), 180.0),
        Step(("D",), ("A",), "1900 * D / (20 + D + DS)"),
        Step(("DS",), ("AS",), "1900 * DS / (20 + D + DS)"),
        Step(("A",), ("D",), "1600 * A / (20 + A + AS)"),
        Step(("AS",), ("DS",), "1600 * AS / (20 + A + AS)"),
    ),
    {
        "bind_A": {"equation": "A + S -> AS", "rate": 450},
        "bind_D": {"equation": "D + S -> DS", "rate": 450},
        "release_A": {"equation": "AS -> A + S", "rate": 180},
        "release_D": {"equation": "DS -> D + S", "rate": 180},
        "activate_D": _conversion("D -> A", 1900, "DS"),
        "activate_DS": _conversion("DS -> AS", 1900, "D"),
        "deactivate_A": _conversion("A -> D", 1600, "AS"),
        "deactivate_AS": _conversion("AS -> DS", 1600, "A"),
    },
    _binding_total,
)
