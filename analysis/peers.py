"""Other exact simulators, each set up as its documentation advises for speed.

A peer is a function that prepares (and compiles) a network, and returns a function that
simulates it for some hours with a seed and returns evenly spaced samples.
"""

import os
import re
import sys
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .networks import Network, Samples, Step

Simulator = Callable[[float, int, int], Samples]  # hours, samples, seed


class Peer(NamedTuple):
    package: str
    module: str
    prepare: Callable[[Network], Simulator]

    @property
    def installed(self) -> bool:
        return find_spec(self.module) is not None

    @property
    def label(self) -> str:
        return f"{self.package} {version(self.package)}"


def _formula(step: Step) -> str:
    return step.law if isinstance(step.law, str) else " * ".join([repr(step.law), *step.reactants])


def _rebop(network: Network) -> Simulator:
    import rebop

    system = rebop.Gillespie()
    for step in network.steps:  # numbers take its fast mass-action path
        system.add_reaction(step.law, step.reactants, step.products)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        data = system.run(network.initial, hours, samples, rng=seed)
        return {name: data[name].to_numpy() for name in network.initial}

    return simulate


def _gillespy2(network: Network) -> Simulator:
    # Its C++ solver is built by the scons that was installed beside this Python.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    import gillespy2

    model = gillespy2.Model(name="network")
    for name, count in network.initial.items():
        model.add_species(gillespy2.Species(name=name, initial_value=count, mode="discrete"))
    for index, step in enumerate(network.steps):
        sides = (dict.fromkeys(step.reactants, 1), dict.fromkeys(step.products, 1))
        # Counts are integers in its C++, so a division needs a decimal point.
        law = _formula(step).replace("160)^5", "160.0)**5").replace("(20 ", "(20.0 ")
        model.add_reaction(gillespy2.Reaction(f"r{index}", *sides, propensity_function=law))
    solver = gillespy2.SSACSolver(model=model, variable=False)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        data = solver.run(t=hours, increment=hours / samples, seed=seed)
        return {name: np.asarray(data[name]) for name in network.initial}

    return simulate


def _roadrunner(network: Network) -> Simulator:
    import roadrunner

    runner = roadrunner.RoadRunner()
    runner.addCompartment("cell", 1.0, False)
    for name, count in network.initial.items():
        runner.addSpecies(name, "cell", initAmount=float(count), forceRegenerate=False)
    for index, step in enumerate(network.steps):
        runner.addReaction(f"r{index}", [*step.reactants], [*step.products], _formula(step), False)
    runner.regenerateModel()
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False  # or it returns every event
    runner.timeCourseSelections = list(network.initial)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        runner.reset()
        runner.integrator.seed = seed
        data = np.asarray(runner.simulate(0, hours, samples + 1))
        return dict(zip(network.initial, data.T, strict=True))

    return simulate


def _bioscrape(network: Network) -> Simulator:
    from bioscrape.random import py_seed_random
    from bioscrape.simulator import py_simulate_model
    from bioscrape.types import Model

    def law(step: Step) -> tuple[str, dict[str, Any]]:
        if isinstance(step.law, str):
            # Species get a prefix, as its parser would take S for sympy's own S.
            return "general", {"rate": re.sub(r"[A-Z]+", r"x\g<0>", step.law)}
        return "massaction", {"k": step.law}

    model = Model(
        species=[f"x{name}" for name in network.initial],
        reactions=[
            ([f"x{n}" for n in step.reactants], [f"x{n}" for n in step.products], *law(step))
            for step in network.steps
        ],
        initial_condition_dict={f"x{name}": count for name, count in network.initial.items()},
    )

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        py_seed_random(seed)
        data = py_simulate_model(np.linspace(0, hours, samples + 1), Model=model, stochastic=True)
        return {name: data[f"x{name}"].to_numpy() for name in network.initial}

    return simulate


REBOP = Peer("rebop", "rebop", _rebop)
PEERS = (
    REBOP,
    Peer("GillesPy2", "gillespy2", _gillespy2),
    Peer("libRoadRunner", "roadrunner", _roadrunner),
    Peer("bioscrape", "bioscrape", _bioscrape),
)
