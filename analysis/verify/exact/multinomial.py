"""Compare a large linear network with its exact distribution, which is multinomial.

Molecules that start as one species and convert independently are multinomial at every time (Jahnke
and Huisinga 2007). The probabilities solve the master equation of a single molecule.

The network is random, and has three kinds of conversion: at a constant rate, at a rate that
oscillates, and by an enzyme in a growing cell. The enzyme is a hub. It flips between two forms that
are equally active, so each flip changes many propensities and leaves the network linear.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.integrate import solve_ivp

from ..check import SEED, Check, simulate
from ..pieces import Piece, in_pieces
from .master_equation import check_p_value, goodness_of_fit

Floats = NDArray[np.float64]
_HOURS, _MOLECULES, _ENZYMES = 0.8, 300, 4  # the cell has not divided by then
_KINDS = ("constant", "oscillating", "enzyme")
_GROWING = {
    "cell": {"doubling_time": "1 h", "c_period": "30 min", "d_period": "15 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 2**0.25},
}


class Conversion(NamedTuple):
    source: int
    target: int
    rate: float
    kind: str


def draw_conversions(species: int, reactions: int) -> list[Conversion]:
    """Return conversions that make up at most `reactions`, with the enzyme's two flips."""
    random, conversions, count = np.random.default_rng([SEED, species]), list[Conversion](), 2
    while count < reactions - 1:
        source, kind = len(conversions) % species, _KINDS[random.integers(len(_KINDS))]
        target = (source + int(random.integers(1, species))) % species
        conversions.append(Conversion(source, target, random.uniform(2, 8), kind))
        count += 2 if kind == "enzyme" else 1
    return conversions


def run_file(species: int, conversions: list[Conversion]) -> dict[str, Any]:
    laws: list[dict[str, Any]] = [{"equation": flip, "rate": 100} for flip in ("E -> F", "F -> E")]
    for source, target, rate, kind in conversions:
        if kind == "enzyme":
            equations = (f"X{source} + {form} -> X{target} + {form}" for form in "EF")
            laws += ({"equation": equation, "rate": rate / _ENZYMES} for equation in equations)
        else:
            factor = " * (1 + sin(20 * time))" if kind == "oscillating" else ""
            propensity = f"{rate} * X{source}{factor}"
            laws.append({"equation": f"X{source} -> X{target}", "propensity": propensity})
    start = {f"X{index}": 0 for index in range(species)} | {"X0": _MOLECULES}
    return _GROWING | {
        "model": "empty",
        "species": start | {"E": _ENZYMES, "F": 0},
        "reactions": {f"r{index}": law for index, law in enumerate(laws)},
        "run": {"duration": f"{_HOURS} h", "burn_in": 0},
    }


def probabilities(species: int, conversions: list[Conversion], grows: bool = True) -> Floats:
    """Return the probability that one molecule ends as each species."""
    generators = np.zeros((len(_KINDS), species, species))
    for source, target, rate, kind in conversions:
        generators[_KINDS.index(kind), [source, target], source] += -rate, rate

    def derivatives(time: float, state: Floats) -> Floats:
        factors = [1, 1 + np.sin(20 * time), 2**-time if grows else 1]
        return np.asarray(factors @ (generators @ state))

    start = np.eye(species)[0]
    return np.asarray(solve_ivp(derivatives, (0, _HOURS), start, rtol=1e-10, atol=1e-14).y[:, -1])


def dispersion_p_value(counts: Floats, expected: Floats) -> float:
    """Test that Pearson's χ² of a lineage has its multinomial mean, the classes less one."""
    common = expected * _MOLECULES >= 1
    classes = np.column_stack([counts[:, common], counts[:, ~common].sum(axis=1)])
    means = _MOLECULES * np.append(expected[common], expected[~common].sum())
    classes, means = classes[:, means > 0], means[means > 0]
    pearson = ((classes - means) ** 2 / means).sum(axis=1)
    return float(stats.ttest_1samp(pearson, len(means) - 1).pvalue)


def _compare(species: int, reactions: int, lineages: int) -> Iterator[Check]:
    conversions = draw_conversions(species, reactions)
    model = run_file(species, conversions)
    cells = simulate(model, {"run.lineages": lineages}).cells
    counts = cells[[f"end_X{index}" for index in range(species)]].to_numpy(float)
    expected, totals = probabilities(species, conversions), counts.sum(axis=0)
    case = f"{len(model['reactions'])} reactions"
    yield check_p_value(f"{case}: mean counts", goodness_of_fit(totals, expected))
    yield check_p_value(f"{case}: their spread", dispersion_p_value(counts, expected))
    wrong = probabilities(species, conversions, grows=False)
    yield check_p_value("Control: no dilution", goodness_of_fit(totals, wrong), wrong=True)
    averaged = np.vstack([counts[:-1:2] + counts[1::2], 2 * counts]) / 2
    p_value = dispersion_p_value(averaged, expected)
    yield check_p_value("Control: a sixth less variance", p_value, wrong=True)


@in_pieces
def checks(quick: bool) -> Iterator[Piece]:
    """Large linear networks with a hub, in a growing cell, against the multinomial distribution"""
    for case in [(30, 140, 60)] if quick else [(30, 130, 20_000), (198, 500, 20_000)]:
        yield partial(_compare, *case)
