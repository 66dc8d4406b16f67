"""Compare the forecast of a run's processor time with the time that the run takes."""

import time
from typing import Any

import gillespie_cc as gcc
from gillespie_cc.model.estimate import estimate
from gillespie_cc.store.inputs import load_config

from ..manual.pages import ROOT, table
from .networks import BINDING, GROWING, SWITCH, VILAR, BenchmarkNetwork, ring

ForecastCase = tuple[Any, dict[str, Any]]  # a model and its settings
_ONE_LINEAGE = {"run.lineages": 1}
_LEAPING = {"run.method": "tau", "run.system_size": 100, "run.lineages": 8}
_MEAN_FIELD = {"run.method": "mean-field", "run.lineages": 32}


def _network(
    network: BenchmarkNetwork, share: float, settings: dict[str, Any] | None = None
) -> ForecastCase:
    return network.run_file(share * network.hours, 10), settings or {}


def _example(name: str, settings: dict[str, Any] | None = None) -> ForecastCase:
    return ROOT / "runs" / f"{name}.toml", settings or {}


def cases() -> dict[str, ForecastCase]:
    return {
        "`full`": ("full", {}),
        "`full`, one lineage": ("full", _ONE_LINEAGE | {"run.generations": 5000}),
        "`full`, explicit binding": (
            "full",
            {"titration.binding": "explicit", "run.generations": 2, "run.burn_in": 2},
        ),
        "`full`, fast hydrolysis": ("full", {"switch.hydrolysis": 100, "switch.lipid": 1e5}),
        "`full`, leaping": ("full", _LEAPING),
        "`full`, mean-field": ("full", _MEAN_FIELD),
        "`ait_seqa`": ("ait_seqa", {"run.generations": 500}),
        "`k12`": ("k12", {}),
        "`full` in formulas": _example("full_as_formulas"),
        "Two-state promoters": _example("telegraph"),
        "Bursty reporters": _example("dual_reporter"),
        "Extrusion": _example("extrusion"),
        "Repressilator from SBML": _example("repressilator"),
        "Switch": _network(SWITCH, 0.1),
        "Switch, one lineage": _network(SWITCH, 2, _ONE_LINEAGE),
        "Switch in dividing cells": _network(GROWING, 0.1),
        "Binding": _network(BINDING, 0.1),
        "Vilar oscillator": _network(VILAR, 0.1),
        "Vilar oscillator, leaping": _network(VILAR, 0.02, _LEAPING),
        "Vilar oscillator, mean-field": _network(VILAR, 0.2, _MEAN_FIELD),
        "Ring of 50 reactions": _network(ring(20), 0.05),
        "Ring of 400 reactions": _network(ring(160), 0.01),
        "Ring of 400 reactions, one lineage": _network(ring(160), 0.2, _ONE_LINEAGE),
        "Ring of 50 reactions, leaping": _network(ring(20), 0.1, _LEAPING),
    }


def measure(quick: bool) -> str:
    rows = []
    for name, (model, settings) in list(cases().items())[:: 7 if quick else 1]:
        settings = settings | {"run.seed": 1}
        forecast = estimate(load_config(model, settings)).seconds
        for _ in range(2):  # the first run compiles
            started = time.process_time()
            gcc.simulate(model, settings, workers=1, progress=False)
            seconds = time.process_time() - started
        rows.append((name, f"{forecast:.2f}", f"{seconds:.2f}", f"{seconds / forecast:.1f}"))
    return table(("Model", "Forecast (s)", "Processor time (s)", "Ratio"), rows)
