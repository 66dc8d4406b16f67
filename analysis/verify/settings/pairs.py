"""Combine features two at a time: each pair is refused, or keeps the cell cycle's invariants."""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

import gillespie_cc as gcc
from gillespie_cc.config import resolve

from ..check import Check, simulate_quietly
from ..pieces import Piece, in_pieces

Choice = dict[str, str]  # the name of a variant, for some of the features

_LARGE_SIZE, _SIGMAS, _RELATIVE_TOLERANCE = 20, 4, 0.03
_FLOW_TOLERANCE = 1e-5
_SHIFTED = 45 / 60  # the doubling time after the shift, in hours
_ADDER = "volume >= birth_volume + 0.4 and (since_termination >= 0.1 or origins == 1)"
_SHARE = 0.53
_RULES = {"A": "even", "B": {"old_pole": 0.9}, "C": "copy", "E": {"cluster": 5}}
_RIPPLE, _FREQUENCY = 0.3, 40  # of a growth law whose mean is the base rate; radians per hour
_SOURCE, _DELAY = 60, 1 / 12  # of a delayed reaction: per hour, and hours


def _delayed(cv: float) -> dict[str, Any]:
    delay = {"mean": f"{_DELAY} h", "cv": cv}
    return {
        "species.D": 0,
        "reactions.late": {"equation": "-> D", "propensity": f"{_SOURCE}", "delay": delay},
        "variables.tally": {},
        "events.count": {"when": "division", "delay": delay, "set": {"tally": "tally + 1"}},
    }


FEATURES: dict[str, dict[str, dict[str, Any]]] = {
    "method": {method: {"run.method": method} for method in ("ssa", "tau", "mean-field")},
    "mode": {
        "lineage": {"run.lineages": 8, "run.generations": 8},
        "tree": {"run.mode": "tree", "run.lineages": 6, "run.generations": 4},
        "population": {
            "run": {"mode": "population", "lineages": 12, "population_size": 12, "generations": 5}
        },
    },
    "binding": {
        "equilibrium": {},
        # slow binding, to keep the runs short
        "explicit": {"titration.binding": "explicit", "titration.on_rate": 5},
    },
    "sites": {"uniform": {}, "mapped": {"titration.placement": "ecoli-k12"}},
    "partition": {"with DNA": {}, "binomial": {"division.partition": "binomial"}},
    "firing": {"together": {}, "independent": {"initiation.firing": "independent"}},
    "division": {
        "C + D": {},
        "volume": {"division.rule": "volume", "division.volume": 0.8},
        "adder": {"division.rule": "independent_adder", "division.volume": 0.4},
        "replication adder": {"division.rule": "replication_adder", "division.volume": 0.5},
        "formula": {"division.rule": "formula", "division.when": _ADDER},
        "rate": {"division.rule": "rate", "division.rate": "20 * hill(volume, 0.8, 8)"},
    },
    "replication": {"on": {}, "off": {"cell.replication": False}},
    "daughters": {"alike": {}, "unequal": {"division.share": _SHARE}},
    "follow": {"random": {}, "old pole": {"run.follow": "old_pole"}},
    "species": {
        "none": {},
        "partitioned": {
            "species": dict.fromkeys(_RULES, 3),
            "partition": _RULES,
            "reactions.make": {"equation": f"-> {' + '.join(_RULES)}", "rate": 20},
        },
    },
    "death": {
        "none": {},
        "rate": {"death.rate": "0.05 * min(pole_age, 2)"},
        # independent of the cell cycle, so that the survivors keep their generation time
        "condition": {
            "death.when": "vigour < 0.6 and age > 0.1",
            "parameters.vigour": 1,
            "variation.keys.vigour.cv": 0.3,
        },
    },
    "noise": {
        "none": {},
        "rates": {"noise.lipid": 2000, "noise.rida": 1000, "noise.step": "0.01 h"},
        "DnaA": {"noise.dnaa": 10, "noise.step": "0.01 h"},
        "Langevin": {"noise.langevin": ["synthesis", "switch", "partition"]},
        "cells": {"variation": {"growth_rate_cv": 0.05, "c_period_cv": 0.05, "septum_sd": 0.02}},
    },
    "shifts": {
        "none": {},
        "up": {"cell.shifts": [{"time": "0.3 h", "doubling_time": "45 min", "c_period": "36 min"}]},
    },
    "growth": {
        "exponential": {},
        "law": {"cell.growth_law": f"base_growth_rate * (1 + {_RIPPLE} * cos({_FREQUENCY} * age))"},
    },
    "variables": {
        "none": {},
        "two": {
            "variables.clock.rate": 1,
            # equal to the volume, since it starts at the founder's
            "variables.mass": {"start": 0.15, "rate": "growth_rate * mass", "division": "volume"},
        },
    },
    "delays": {"none": {}, "fixed": _delayed(0), "gamma": _delayed(0.3)},
    "size": {"1": {}, "large": {"run.system_size": _LARGE_SIZE}},
}
# Together these take minutes: a stiff solver with the stages of a delay, in a preliminary culture.
_SLOW = {"method": "mean-field", "binding": "explicit", "mode": "population", "delays": "gamma"}
_WITHOUT_SYNTHESIS = {
    "expression.allocation": 0,
    "initiation": {"signal": "volume_per_origin", "threshold": 0.3},
    "founder.dnaa": 4000,
    "run": {"burn_in": 0, "generations": 3, "lineages": 4},
}


def settings_of(choice: Choice) -> dict[str, Any]:
    chosen = {feature: next(iter(variants)) for feature, variants in FEATURES.items()} | choice
    layers = [FEATURES[feature][variant] for feature, variant in chosen.items()]
    return resolve({"run.burn_in": 6}, *layers).to_plain()


def refusal(choice: Choice) -> str | None:
    try:
        settings_of(choice)
    except gcc.InputError as error:
        return str(error)
    return None


def all_pairs() -> Iterator[Choice]:
    """Yield every pair of variants of two features.

    Some kinds of noise need the mean-field method, and a cell without replication needs another
    rule than C + D. A pair with one of them takes that, unless it names a method or a rule itself.
    """
    for first, second in combinations(FEATURES, 2):
        for first_variant, second_variant in product(FEATURES[first], FEATURES[second]):
            pair = {first: first_variant, second: second_variant}
            if pair.get("noise") in ("DnaA", "Langevin"):
                pair = {"method": "mean-field"} | pair
            yield {"division": "adder"} | pair if pair.get("replication") == "off" else pair


def covering() -> list[Choice]:
    """Return a covering array: a few choices of all features that contain every accepted pair."""
    remaining, chosen, rng = (
        [pair for pair in all_pairs() if not refusal(pair)],
        [],
        random.Random(0),
    )
    while remaining:
        drawn = [
            {feature: rng.choice(list(variants)) for feature, variants in FEATURES.items()}
            | remaining[0]
            for _ in range(200)
        ]
        drawn.sort(key=lambda choice: -sum(pair.items() <= choice.items() for pair in remaining))
        quick = (choice for choice in drawn if not _SLOW.items() <= choice.items())
        chosen.append(best := next(choice for choice in quick if not refusal(choice)))
        remaining = [pair for pair in remaining if not pair.items() <= best.items()]
    return chosen


def _mean_and_error(values: Any, lineages: Any) -> tuple[float, float]:
    """Return the mean and its standard error, treating only whole lineages as independent."""
    residuals = (values - values.mean()).groupby(lineages).sum()
    variance = (residuals**2).sum() * len(residuals) / max(len(residuals) - 1, 1)
    return values.mean(), math.sqrt(variance) / len(values)


def broken(choice: Choice, result: Any) -> Iterator[str]:
    """Describe the invariants that `result`, a run of `settings_of(choice)`, violates."""
    settings, cells = settings_of(choice), result.cells
    if choice.get("noise") != "DnaA":
        yield from _lost_molecules(simulate_quietly(settings, _WITHOUT_SYNTHESIS).cells)
    shifted = choice.get("shifts") == "up"
    late = cells[(cells.fate == "divided") & (cells.birth_time > 1.5)]
    mean, error = _mean_and_error(late.end_time - late.birth_time, late.lineage)
    doubling_time = _SHIFTED if shifted else 50 / 60
    if choice.get("follow") == "old pole" and choice.get("daughters") == "unequal":
        doubling_time *= -math.log2(
            _SHARE
        )  # the time in which this daughter regains her mother's size
    yield from _broken_inheritance(choice, cells)
    yield from _broken_dynamics(choice, cells)
    if not abs(mean - doubling_time) <= _RELATIVE_TOLERANCE * doubling_time + _SIGMAS * error:
        yield f"the mean generation time is {mean:.3f} ± {error:.3f} h, for {doubling_time:.3f}"
    if choice.get("size") == "large" and choice.get("replication") != "off":
        limit = simulate_quietly(
            settings, {"run.method": "mean-field", "noise.langevin": [], "run.seed": 2}
        )
        (mean, error), (limit_mean, limit_error) = (
            _mean_and_error(outcome.initiations.volume_per_origin, outcome.initiations.lineage)
            for outcome in (result, limit)
        )
        if not abs(mean - limit_mean) <= 0.01 * limit_mean + _SIGMAS * math.hypot(
            error, limit_error
        ):
            yield f"v* is {mean:.4f} ± {error:.4f}, and {limit_mean:.4f} in the mean-field method"


def _broken_inheritance(choice: Choice, cells: Any) -> Iterator[str]:
    daughters = cells[cells.parent >= 0]
    mothers = cells.loc[daughters.parent].set_index(daughters.index)
    is_old = daughters.pole_age > 1
    if choice.get("follow") == "old pole" and not is_old.all():
        yield "a new-pole daughter is followed"
    share = daughters.birth_volume / mothers.end_volume
    old_share = share.where(is_old, 1 - share)
    expected = _SHARE if choice.get("daughters") == "unequal" else 0.5
    error = old_share.groupby(daughters.parent).first().sem()
    if not abs(old_share.mean() - expected) <= 1e-12 + _SIGMAS * error:
        yield f"the old pole's share is {old_share.mean():.3f}, for {expected}"
    if choice.get("species") == "partitioned":
        if (daughters.birth_C != mothers.end_C).any():
            yield "a copied species is not copied"
        if (abs(2 * daughters.birth_A - mothers.end_A) > 1 + 1e-9).any():
            yield "an even partition is uneven"
    if choice.get("death") == "condition":
        old_enough = cells[cells.end_time - cells.birth_time >= 0.1 - 1e-9]
        if ((old_enough.fate == "died") != (old_enough.factor_vigour < 0.6)).any():
            yield "death does not follow its condition"


def _broken_dynamics(choice: Choice, cells: Any) -> Iterator[str]:
    age = cells.end_time - cells.birth_time
    if choice.get("growth") == "law":
        growth = cells.base_growth_rate * (age + _RIPPLE * np.sin(_FREQUENCY * age) / _FREQUENCY)
        error = np.log(cells.end_volume / cells.birth_volume) - growth
        if not (error[cells.birth_time > 0.3].abs() < _FLOW_TOLERANCE).all():  # after any shift
            yield "the volume does not follow the growth law"
    if choice.get("variables") == "two":
        if not np.allclose(cells.end_clock - cells.birth_clock, age, rtol=_FLOW_TOLERANCE):
            yield "a variable does not follow its rate"
        if not np.allclose(cells.end_mass, cells.end_volume, rtol=_FLOW_TOLERANCE):
            yield "a variable is not shared by volume"
    if choice.get("delays", "none") == "none":
        return
    # In four mean delays, all but a negligible part of what a cell has inherited arrives.
    is_long = age > 4 * _DELAY
    daughters = cells[is_long & cells.parent.isin(cells.index[is_long])]
    if (daughters.end_tally - daughters.birth_tally != 1).any():
        yield "a pending event does not act once in each daughter"
    share = daughters.birth_volume / cells.end_volume[daughters.parent].to_numpy()
    size = _LARGE_SIZE if choice.get("size") == "large" else 1
    expected = (size * _SOURCE * (age[daughters.index] - (1 - share) * _DELAY)).sum()
    made = (daughters.end_D - daughters.birth_D).sum()
    is_random = choice.get("method") != "mean-field"
    if not abs(made - expected) <= _FLOW_TOLERANCE * expected + is_random * _SIGMAS * expected**0.5:
        yield f"{made:.0f} delayed products arrive, for {expected:.0f}"


def _lost_molecules(cells: Any) -> Iterator[str]:
    born, at_end = cells.birth_atp + cells.birth_adp, cells.end_atp + cells.end_adp
    if not np.allclose(born, at_end, rtol=1e-6):
        yield "DnaA is made or lost within a cell"
    sisters = born[cells.parent >= 0].groupby(cells.parent).agg(["sum", "size"]).query("size == 2")
    if not np.allclose(sisters["sum"], at_end[sisters.index], rtol=1e-9):
        yield "DnaA is made or lost at division"


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Pairs of features: conservation, the generation time, and the mean-field limit"""
    yield partial(_check, "Each pair by itself", _each_pair, quick)
    yield partial(_check, "All features at once, covering every pair", covering, quick)


def _each_pair() -> list[Choice]:
    """Return the accepted pairs. Of those that give the same settings, only one is kept."""
    pairs = [pair for pair in all_pairs() if not refusal(pair)]
    return list({str(settings_of(pair)): pair for pair in pairs}.values())


def _check(case: str, all_choices: Callable[[], list[Choice]], quick: bool) -> Check:
    choices = all_choices()[-1 if quick else 0 :]
    found = [
        f"{', '.join(f'{feature} {variant}' for feature, variant in choice.items())}: {fault}"
        for choice in choices
        for fault in broken(choice, simulate_quietly(settings_of(choice)))
    ]
    return Check(f"{case}, {len(choices)} runs", "; ".join(found) or "all hold", "all", not found)
