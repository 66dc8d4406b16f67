"""Force the dense and the sparse exact step on the same large models, and compare their tables."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.codegen import reuse, source
from gillespie_cc.lineages import program

from ..check import RESULT_TABLES, Check
from ..pieces import Piece, in_pieces

RunFile = dict[str, Any]
# Each is an equation and its keys. {0}, {1} and {2} stand for random species, and H is a hub.
_LAWS: list[tuple[str, dict[str, Any]]] = [
    ("{0} -> {1}", {"rate": 2.0}),
    ("{0} ->", {"rate": 0.5}),
    ("-> {0}", {"rate": 10.0, "burst_size": 3}),
    ("{0} + {1} -> 2 {2}", {"rate": 0.05}),
    ("2 {0} -> {1}", {"rate": 0.05}),
    ("{0} + H -> {1} + H", {"rate": 0.05}),
    ("{0} + H -> {1}", {"rate": 0.02}),
    ("{0} -> {1} + H", {"rate": 0.5}),
    ("{0} -> {1}", {"rate": 20.0, "michaelis_constant": 5}),
    ("-> {0}", {"propensity": "20 * volume / (1 + ({1} / (15 * volume))^2.5)"}),
    ("{0} -> {1}", {"propensity": "k * {0} * (1.2 + sin(9 * time))"}),
    ("{0} -> {1}", {"propensity": "{0} * (time > 0.4)"}),
    ("{0} -> {1}", {"propensity": "{0} * (crowding^2 + 1 - crowding)"}),
    ("{0} ->", {"propensity": "{0} * ({0} + {1}) / (volume * (9 + {1})) - 0.01 * {0} / ({0} + 9)"}),
    ("{0} -> {1}", {"propensity": "{0} * sqrt(4 + {2} - min(time, 2))"}),
]
_DIVIDING = {
    "cell": {"doubling_time": "40 min", "c_period": "20 min", "d_period": "10 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1.2},
}
FEATURES: dict[str, RunFile] = {
    "constant volume": {},
    "division": _DIVIDING,
    "events and hazards": _DIVIDING
    | {
        "events.high": {"when": "S0 / volume > 22", "set": {"S0": "floor(S0 / 2)", "k": 3}},
        "events.late": {"when": "S1 + S2 < 25 * age", "set": {"S1": "S1 + 30"}},
        "division": {"rule": "rate", "rate": "volume * (1 + S3) / 5"},
        "death": {"rate": "0.01 * S4", "when": "S5 > 90 * volume"},
    },
    "genes and delays": _DIVIDING
    | {
        "genes.g": {"position": 0.3, "states": ["off", "on"]},
        "reactions.bind": {"equation": "off + S0 -> on", "rate": 1},
        "reactions.unbind": {"equation": "on -> off + S0", "rate": 9},
        "reactions.express": {"equation": "on -> on + S1", "rate": 40, "delay": "5 min"},
    },
    "a variable and a growth law": _DIVIDING
    | {
        "variables.u": {"start": 1, "rate": "S0 / 10 - 3 * u"},
        "cell.growth_law": "base_growth_rate * (1 + u) / (2 + u)",
        "reactions.driven": {"equation": "-> S1", "propensity": "30 * u"},
    },
    "DnaA": {
        "model": "k12",
        "run.mode": "tree",
        "cell.doubling_time": "30 min",
        "reactions.sensed": {"equation": "-> S1", "propensity": "free_atp / 5"},
    },
    "DnaA with explicit binding": {
        "model": "full",
        "titration": {"binding": "explicit", "sites": 20},
        "initiation.firing": "independent",
        "reactions.sensed": {"equation": "S0 + atp -> adp", "rate": 0.01},
    },
    "leaping": _DIVIDING | {"run.method": "tau", "run.system_size": 3},
}


def draw_run_file(seed: int, reactions: int, feature: str, lineages: int = 3) -> RunFile:
    """Return a model with this many random reactions, besides those of an entry of `FEATURES`."""
    random = np.random.default_rng([seed, reactions])
    species = [f"S{index}" for index in range(max(reactions // 3, 8))]
    laws: dict[str, dict[str, Any]] = {}
    for index in range(reactions):
        equation, keys = _LAWS[random.integers(len(_LAWS))]
        names, factor = random.choice(species, 3, replace=False), random.uniform(0.5, 2)
        laws[f"r{index}"] = keys | {"equation": equation.format(*names)}
        if "rate" in keys:
            laws[f"r{index}"]["rate"] *= factor
        else:
            laws[f"r{index}"]["propensity"] = f"{factor} * ({keys['propensity'].format(*names)})"
    run = {"seed": seed, "lineages": lineages, "burn_in": 0}
    return {
        "model": "empty",
        "species": dict.fromkeys([*species, "H"], 15),
        "parameters": {"k": 1.5},
        "observables": {"crowding": f"({' + '.join(species[2:8])}) / 100"},
        "reactions": laws,
        "run": run | {"duration": "1.5 h", "trace_every": "10 min"},
    } | FEATURES[feature]


def simulate_with(run_file: RunFile, sparse: bool) -> Any:
    """Simulate in this process with the given step. Neither uses nor leaves a cached program."""
    with (
        mock.patch.object(source, "prefers_sparse", return_value=sparse) as choice,
        mock.patch.object(reuse, "_variants", reuse._variants.__wrapped__),
        mock.patch.object(program, "_program_cache", program._program_cache.__wrapped__),
        warnings.catch_warnings(action="ignore"),
    ):
        result = gcc.simulate(run_file, workers=1, progress=False)
    assert choice.called
    return result


def differing_tables(first: Any, second: Any) -> list[str]:
    return [
        name for name in RESULT_TABLES if not getattr(first, name).equals(getattr(second, name))
    ]


def compare(feature: str, sizes: Sequence[int], lineages: int) -> Check:
    reactions, differing = 0, []
    for size in sizes:
        run_file = draw_run_file(list(FEATURES).index(feature), size, feature, lineages)
        dense, sparse = (simulate_with(run_file, sparse) for sparse in (False, True))
        reactions += dense.lineages.reactions.sum()
        differing += [f"{name} of {size}" for name in differing_tables(dense, sparse)]
    measured = f"differ: {', '.join(differing)}" if differing else "equal"
    return Check(f"With {feature}, {reactions:,} reactions", measured, "equal", not differing)


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Random large models by the dense and by the sparse exact step: every bit of every table"""
    if quick:
        yield partial(compare, "DnaA with explicit binding", [20], 3)
        return
    # The sums of 20, 60 and 160 bounds have one, two and three tiers. The dense step of the largest
    # takes long to compile.
    for feature in FEATURES:
        yield partial(compare, feature, [20, 60, 160] if feature == "division" else [20, 60], 100)
