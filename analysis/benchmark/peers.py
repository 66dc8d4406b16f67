"""Other exact simulators, each set up as its documentation advises for speed.

A peer is a function that prepares (and compiles) a network, and returns a function that
simulates it for some hours with a seed and returns evenly spaced samples.
"""

import math
import os
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .networks import DOUBLING_TIME, BenchmarkNetwork, BenchmarkReaction, Samples

PeerSimulation = Callable[[float, int, int], Samples]  # hours, samples, seed
_STEPS_PER_CYCLE = 512


class Peer(NamedTuple):
    name: str
    module: str
    prepare: Callable[[BenchmarkNetwork], PeerSimulation]
    grows: bool = False  # whether it simulates the growing networks, and not the others

    @property
    def installed(self) -> bool:
        return bool(find_spec(self.module.partition(".")[0]) and find_spec(self.module))

    @property
    def requirement(self) -> str:
        if self.module.startswith("bioscrape"):
            return "needs `BIOSCRAPE_BUILD_LINEAGE=1 pip install --no-binary bioscrape bioscrape`"
        return 'needs `pip install ".[benchmark]"`'

    @property
    def label(self) -> str:
        package = "python-copasi" if self.module == "basico" else self.name.split()[0]
        return f"{self.name} {version(package)}"


def _rebop(network: BenchmarkNetwork) -> PeerSimulation:
    import rebop

    system = rebop.Gillespie()
    for reaction in network.reactions:  # numbers take its fast mass-action path
        system.add_reaction(reaction.law, reaction.sides[0], reaction.sides[1])

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        data = system.run(
            network.initial, hours, samples, rng=seed, sparse=len(network.initial) > 10
        )
        return {name: data[name].to_numpy() for name in network.initial}

    return simulate


def _gillespy2(network: BenchmarkNetwork) -> PeerSimulation:
    # Its C++ solver is built by the scons that was installed beside this Python.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    import gillespy2

    model = gillespy2.Model(name="network")
    for name, count in network.initial.items():
        model.add_species(gillespy2.Species(name=name, initial_value=count, mode="discrete"))
    for index, reaction in enumerate(network.reactions):
        sides = (dict.fromkeys(side, 1) for side in reaction.sides)
        # Counts are integers in its C++, so a division needs a decimal point.
        law = reaction.formula.replace("160)^5", "160.0)**5").replace("(20 ", "(20.0 ")
        model.add_reaction(gillespy2.Reaction(f"r{index}", *sides, propensity_function=law))
    solver = gillespy2.SSACSolver(model=model, variable=False)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        solver.model.tspan = None  # otherwise the solver keeps the time span of its first run
        data = solver.run(t=hours, increment=hours / samples, seed=seed)
        return {name: np.asarray(data[name]) for name in network.initial}

    return simulate


def _roadrunner(network: BenchmarkNetwork) -> PeerSimulation:
    import roadrunner

    runner = roadrunner.RoadRunner()
    runner.addCompartment("cell", 1.0, False)
    for name, count in network.initial.items():
        runner.addSpecies(name, "cell", initAmount=float(count), forceRegenerate=False)
    for index, reaction in enumerate(network.reactions):
        runner.addReaction(
            f"r{index}", reaction.sides[0], reaction.sides[1], reaction.formula, False
        )
    runner.regenerateModel()
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False  # otherwise it returns every event
    runner.timeCourseSelections = list(network.initial)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        runner.reset()
        runner.integrator.seed = seed
        data = np.asarray(runner.simulate(0, hours, samples + 1))
        return dict(zip(network.initial, data.T, strict=True))

    return simulate


def _copasi(method: str, network: BenchmarkNetwork) -> PeerSimulation:
    import basico

    model = basico.new_model(name="network", quantity_unit="#", volume_unit="1", time_unit="h")
    basico.add_compartment("cell", 1.0, model=model)
    for name, count in network.initial.items():
        basico.add_species(name, "cell", count, model=model)
    for index, reaction in enumerate(network.reactions):
        title, law = f"r{index}", reaction.law
        if not isinstance(law, str):
            basico.add_reaction(title, reaction.equation, mapping={"k1": law}, model=model)
            continue
        read = [name for name in network.initial if re.search(rf"\b{name}\b", law)]
        roles = {name: "substrate" if name in reaction.sides[0] else "modifier" for name in read}
        modifiers = " ".join(name for name in read if roles[name] == "modifier")
        function = f"{network.name} {method} {title}"
        basico.add_function(function, law, "irreversible", roles, model=model)
        scheme = f"{reaction.equation}; {modifiers}" if modifiers else reaction.equation
        mapping = dict(zip(read, read, strict=True))
        basico.add_reaction(title, scheme, function=function, mapping=mapping, model=model)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        limits = {"max_steps": 2**31 - 1, "seed": seed, "use_seed": True, "use_numbers": True}
        data = basico.run_time_course(
            duration=hours, intervals=samples, method=method, model=model, **limits
        )
        return {name: data[name].to_numpy() for name in network.initial}

    return simulate


def _bioscrape_model(kind: Any, network: BenchmarkNetwork) -> Any:
    def law(reaction: BenchmarkReaction) -> tuple[str, dict[str, Any]]:
        if isinstance(reaction.law, str):
            # Species get a prefix, as its parser would take S for sympy's own S.
            return "general", {"rate": re.sub(r"[A-Z]+", r"x\g<0>", reaction.law)}
        return "massaction", {"k": reaction.law}

    return kind(
        species=[f"x{name}" for name in network.initial],
        reactions=[
            (*([f"x{n}" for n in side] for side in reaction.sides), *law(reaction))
            for reaction in network.reactions
        ],
        initial_condition_dict={f"x{name}": count for name, count in network.initial.items()},
    )


def _bioscrape(network: BenchmarkNetwork) -> PeerSimulation:
    from bioscrape.random import py_seed_random
    from bioscrape.simulator import py_simulate_model
    from bioscrape.types import Model

    model = _bioscrape_model(Model, network)

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        py_seed_random(seed)
        data = py_simulate_model(np.linspace(0, hours, samples + 1), Model=model, stochastic=True)
        return {name: data[f"x{name}"].to_numpy() for name in network.initial}

    return simulate


def _bioscrape_lineage(network: BenchmarkNetwork) -> PeerSimulation:
    from bioscrape import lineage
    from bioscrape.random import py_seed_random

    model = _bioscrape_model(lineage.LineageModel, network)
    # It grows by Euler steps between its time points; this rate makes them double exactly.
    time_step = DOUBLING_TIME / _STEPS_PER_CYCLE
    rate = math.expm1(math.log(2) / _STEPS_PER_CYCLE) / time_step
    model.create_volume_rule("multiplicative", {"growth_rate": rate})
    halves = lineage.LineageVolumeSplitter(model, {"volume": "perfect"}, partition_noise=0)
    model.create_division_rule("volume", {"threshold": 2 - 1e-6}, halves)
    model.py_initialize()

    def simulate(hours: float, samples: int, seed: int) -> Samples:
        py_seed_random(seed)
        cells = lineage.py_SingleCellLineage(
            np.arange(0, hours, time_step), Model=model, return_dataframes=False
        )
        times = np.concatenate([cell.py_get_timepoints() for cell in cells])
        # At a division, the last of the rows for that time is the daughter's.
        rows = np.searchsorted(times, np.arange(samples) * hours / samples + time_step / 2) - 1
        counts = np.concatenate([cell.py_get_result() for cell in cells])[rows]
        volume = np.concatenate([cell.py_get_volume() for cell in cells])[rows]
        found = {name: counts[:, model.get_species_index(f"x{name}")] for name in network.initial}
        return found | {"volume": volume}

    return simulate


REBOP = Peer("rebop", "rebop", _rebop)
BIOSCRAPE_LINEAGE = Peer("bioscrape lineage", "bioscrape.lineage", _bioscrape_lineage, grows=True)
PEERS = (
    REBOP,
    Peer("COPASI direct", "basico", partial(_copasi, "directMethod")),
    Peer("COPASI Gibson–Bruck", "basico", partial(_copasi, "stochastic")),
    Peer("GillesPy2", "gillespy2", _gillespy2),
    Peer("libRoadRunner", "roadrunner", _roadrunner),
    Peer("bioscrape", "bioscrape", _bioscrape),
    BIOSCRAPE_LINEAGE,
)
