"""Nested models within one fit, and the Levenberg-Marquardt search."""

import tomllib

import numpy as np
import pytest
from analysing import quietly
from fitting import SIZER, TRUE_D_PERIOD, fit
from scipy.stats import norm

import gillespie_cc as gcc
from gillespie_cc.studies.fit.inference.least_squares import levenberg_marquardt
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.simulations import Simulated

TRUE = {"cell.d_period": f"{TRUE_D_PERIOD} min"}


def test_a_nested_model_has_the_evidence_and_the_verdict_of_its_own_model():
    rivals = {
        "true D": TRUE,
        "short D": {"cell": {"d_period": "0.25 h"}},
        "all known": TRUE | {"initiation.threshold": 0.3},
    }
    summary = quietly(fit(tomllib.loads(SIZER), {"fit.rivals": rivals}).summary)
    true, short, known = summary["rivals"].values()
    assert (true["adequate"], short["adequate"], known["adequate"]) == (True, False, True)
    assert short["held"] == {"cell.d_period": 15} and known["parameters"] == {}
    # The two targets then ask for thresholds that differ by this factor, and get the middle.
    factor = 2 ** ((TRUE_D_PERIOD - 15) / 50)
    best = short["parameters"]["initiation.threshold"]["best"]
    assert best == pytest.approx(0.3 * factor**0.5, rel=0.005)
    peak = 2 * norm.logpdf(0, scale=0.02)
    assert known["log_evidence"] == pytest.approx(peak, abs=0.1)
    # The threshold's posterior is 0.3 ± 2%/√2, under a prior of width 0.3.
    assert true["log_evidence"] == pytest.approx(peak + np.log(0.02 * np.pi**0.5), abs=0.4)
    assert "short D" in repr(summary) and summary["nested_models"] == summary["rivals"]


def test_second_names_of_keys_set_the_same_values():
    for nested, limit in (("rivals", "budget"), ("nested_models", "max_cell_cycles")):
        section = {nested: {"short D": {"cell.d_period": "15 min"}}, limit: 1e6}
        problem = load_problem(tomllib.loads(SIZER), {"fit": section})
        assert (problem.nested_models, problem.budget) == ({"short D": {1: 0}}, 1e6)


@pytest.mark.parametrize(
    ("held", "message"),
    [
        ({}, "holds no key"),
        ({"switch.rida": 0}, "has no prior"),
        ({"initiation.threshold": 0.1}, "outside its prior"),
        ({"initiation.threshold": "low"}, "is not a number"),
        ({"cell.d_period": 20}, "has no unit"),
        (3, "is a section"),
    ],
)
def test_an_invalid_nested_model_is_refused(held, message):
    with pytest.raises(gcc.InputError, match=f"mine.*{message}"):
        load_problem(tomllib.loads(SIZER), {"fit.rivals": {"mine": held}})


@pytest.mark.parametrize(("held", "goal"), [((), [0.7, 0.49]), ((0,), [0.1, 0.01])])
def test_least_squares_follows_a_curved_valley_and_avoids_failures(held, goal):
    problem = load_problem(tomllib.loads(SIZER), {})

    def simulate(points, _note=""):
        x, y = points.T
        values = problem.observed + np.column_stack([x - 0.7, 5 * (y - x**2)])
        values[y > 0.95] = np.nan
        return Simulated(points, values, 0 * values, np.ones(len(points)), [""] * len(points))

    starts = simulate(np.array([[0.1, 0.99], [0.1, 0.8]]))
    tried, linearised = levenberg_marquardt(problem, starts, simulate, 60, held)
    assert len(tried.points) <= 60
    assert tried.points[linearised(tried.points).argmax()] == pytest.approx(goal, abs=0.02)
