"""Points at which a simulation stops, and keys that take only whole numbers."""

import tomllib

import numpy as np
import pytest
from analysing import quietly
from fitting import births, findings, fit, target

import gillespie_cc as gcc
from gillespie_cc.batch.cluster import IncompatibleWorker
from gillespie_cc.studies.fit.inference.least_squares import _finite_differences
from gillespie_cc.studies.fit.inputs import load_problem


def oscillating(**section):
    """The propensity turns negative where a > 1."""
    priors = {"parameters.a": {"low": 0, "high": 1.5}}
    model = births(targets=[target(10.15, 0.02)], parameters=priors, **section)
    reaction = {"equation": "-> X", "propensity": "10 * (1 + a * sin(20 * time))"}
    return model | {"parameters": {"a": 0.5}, "reactions": {"birth": reaction}}


def test_a_point_at_which_the_simulation_stops_has_failed():
    found = findings(oscillating(rivals={"broken": {"parameters.a": 1.4}}))
    exact = 0.15 / ((1 - np.cos(20)) / 2)
    assert found["adequate"]
    assert found["parameters"]["parameters.a"]["best"] == pytest.approx(exact, abs=1e-3)
    assert "reactions.birth: its propensity is -" in " ".join(found["warnings"])
    assert found["rivals"]["broken"]["verdict"].startswith("The model does not fit: the simulation")


def test_a_fit_whose_points_all_stop_says_why():
    found = findings(oscillating(), {"fit.parameters.parameters.a.low": 1.1})
    assert found["verdict"].endswith("the simulation stopped in 36 of the 36 points tried.")
    assert "its propensity is -" in found["warnings"][0]


def test_an_incompatible_worker_does_not_count_as_a_failed_point(monkeypatch):
    def refuse(*_):
        raise IncompatibleWorker("a worker has other software")

    monkeypatch.setattr("gillespie_cc.batch.local.perform", refuse)
    with pytest.raises(gcc.InputError, match="other software"):
        fit(oscillating())


def counted(**section):
    model = births("ssa", targets=[target(3.4, 0.4)], **section)
    model["fit"]["parameters"] = {"species.X": {"low": 0, "high": 10}}
    return model | {"parameters": {"k": 0}}


def test_a_count_is_an_integer_in_every_output(tmp_path):
    result = fit(counted(), output=tmp_path)
    found, samples = quietly(result.summary), result.samples["species.X"]
    count = found["parameters"]["species.X"]
    assert [count[end] for end in ("low", "median", "high", "best")] == [3, 3, 4, 3]
    assert "3 [3, 4]" in repr(found) and (samples % 1 == 0).all()
    weights = np.exp(-0.5 * ((np.arange(11) - 3.4) / 0.4) ** 2)
    # Four standard errors, if only the 512 walkers are independent.
    assert (samples == 3).mean() == pytest.approx(weights[3] / weights.sum(), abs=2 / 512**0.5)
    assert repr(tomllib.loads((tmp_path / "best.toml").read_text())["species"]["X"]) == "3"
    (axes,) = result.plot().axes
    assert all(label.get_text().isdigit() for label in axes.get_xticklabels())


@pytest.mark.parametrize("key", ["titration.sites", "limits.max_origins", "species.X"])
def test_each_whole_number_in_the_range_has_the_same_weight(key):
    section = {
        "targets": [target(0.3, 0.1, "v_mean")],
        "parameters": {key: {"low": 7.3, "high": 11.6}},
    }
    problem = load_problem("full", {"species.X": 0, "fit": section})
    (parameter,) = problem.parameters
    settings = [parameter.setting(place) for place in (np.arange(40) + 0.5) / 40]
    assert settings == sorted([8, 9, 10, 11] * 10) and type(settings[0]) is int
    assert [parameter.setting(end) for end in (0, 1)] == [8, 11]
    for point in problem.rounded(np.array([[0.0], [1.0]])):
        assert parameter.setting((point + _finite_differences(problem, point))[0]) in (9, 10)


@pytest.mark.parametrize("setting", [{"run.method": "mean-field"}, {"run.system_size": 100}])
def test_an_amount_that_the_simulator_does_not_round_stays_continuous(setting):
    assert load_problem(counted(), setting).parameters[0].setting(0.25) == 2.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit.parameters.species.X.high": 0.9}, "fewer than two whole numbers"),
        ({"fit.rivals": {"half": {"species.X": 2.5}}}, "not a whole number"),
    ],
)
def test_fractions_of_a_count_are_refused(settings, message):
    with pytest.raises(gcc.InputError, match=message):
        load_problem(counted(), settings)


def test_a_warning_of_the_simulations_is_passed_on_once():
    model = oscillating()
    model["reactions"]["birth"]["propensity"] = "where(sqrt(X - 20) > 1, 0, 20 * a)"
    warnings = [text for text in findings(model)["warnings"] if "undefined value" in text]
    assert len(warnings) == 1 and warnings[0].startswith("At some points: reactions.birth")
