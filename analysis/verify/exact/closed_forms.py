"""Compare v* of the mean-field method with the closed forms of Berger and ten Wolde."""

from collections.abc import Iterator
from typing import Any

from gillespie_cc.config import resolve
from gillespie_cc.schema import Config
from gillespie_cc.schema.presets import SWITCH_RATES

from ...paper.theory import constitutive_concentration, switch_volume, titration_volume
from ..check import Check, simulate

_SPEED_UP = 1000
_LIMIT = 0.002  # growth shifts v* by a relative amount of the order of 1 / _SPEED_UP


def _overlapping_volume(config: Config) -> float:
    """Return v* for overlapping rounds: one replisome and one boosted DARS2 act per origin."""
    switch = config.switch
    lumped = {
        "switch.datA": switch.datA + switch.rida,
        "switch.dars2": switch.dars2 + switch.dars2_boost,
    }
    return switch_volume(resolve(config.to_plain(), lumped))


def _titration_volume(config: Config) -> float:
    return titration_volume(config, constitutive_concentration(config))


def _fast_switch(model: str, minutes: int) -> dict[str, Any]:
    switch = resolve({"model": model}).switch
    rates = {f"switch.{name}": _SPEED_UP * getattr(switch, name) for name in SWITCH_RATES}
    return {"model": model, "cell.doubling_time": f"{minutes} min"} | rates


def checks(quick: bool) -> Iterator[Check]:
    """The paper's closed forms: v* (µm³)"""
    unregulated: dict[str, Any] = {"model": "ait", "cell.doubling_time": "2 h"}
    unregulated |= {"expression.autoregulation": False, "expression.gene_dosage": False}
    for case, settings, formula in (
        (f"`ld`, 120 min, rates × {_SPEED_UP}", _fast_switch("ld", 120), switch_volume),
        (f"`ld`, 25 min, rates × {_SPEED_UP}", _fast_switch("ld", 25), switch_volume),
        (f"`lddr`, 120 min, rates × {_SPEED_UP}", _fast_switch("lddr", 120), switch_volume),
        (f"`lddr`, 35 min, rates × {_SPEED_UP}", _fast_switch("lddr", 35), _overlapping_volume),
        ("titration of unregulated DnaA, 120 min", unregulated, _titration_volume),
    ):
        run = {"method": "mean-field", "lineages": 1, "generations": 4, "burn_in": 20}
        volumes = simulate(settings, {"run": run}).initiations.volume_per_origin
        expected = formula(resolve(settings))
        tolerance_used = (volumes / expected - 1).abs().max() / _LIMIT  # NaN without initiations
        threshold = f"{expected:.4f} ± {_LIMIT:.1%}"
        yield Check(case, f"{volumes.mean():.4f}", threshold, tolerance_used <= 1, tolerance_used)
