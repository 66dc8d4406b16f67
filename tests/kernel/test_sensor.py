import math

import numpy as np
import pytest
from scipy.optimize import brentq
from simulating import METHODS, simulate


def averaged(method, threshold, **run):
    """DnaA that is only diluted, so that its average rises, meets it and falls."""
    settings = {
        "cell.growth_rate": 2,
        "founder.dnaa": 10,
        "titration.binding": "explicit",
        "initiation": {"signal": "free_atp", "threshold": threshold, "sensing_time": "6 min"},
    }
    return simulate("empty", settings, lineages=1, duration="1 h", burn_in=0, method=method, **run)


def average(time):
    return 12.5 * (np.exp(-2 * time) - np.exp(-10 * time))


@pytest.mark.parametrize("method", METHODS)
def test_the_average_solves_its_equation(method):
    traces = averaged(method, 100, trace_every="1 min").traces
    assert list(traces.signal) == pytest.approx(list(average(traces.time)), rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_crossing_is_found_even_if_the_average_falls_back(method):
    peak = math.log(5) / 8
    threshold = average(peak) * (1 - 1e-5)
    first = brentq(lambda time: average(time) - threshold, 0, peak)
    assert list(averaged(method, threshold).initiations.time) == pytest.approx([first], rel=1e-5)
    assert averaged(method, average(peak) * (1 + 1e-5)).initiations.empty


@pytest.mark.parametrize("method", METHODS)
def test_an_origin_fires_between_reactions_when_the_average_reaches_the_threshold(method):
    settings = {
        "founder.dnaa": 100,
        "titration.binding": "explicit",
        "initiation": {"signal": "free_atp", "threshold": 60, "sensing_time": "2 min"},
    }
    result = simulate("empty", settings, lineages=1, duration="5 min", method=method)
    assert list(result.initiations.time) == pytest.approx([-math.log(0.4) / 30], rel=1e-7)


def test_titration_alone_collapses_without_averaging():
    settings = {"titration.binding": "explicit", "cell.doubling_time": "2 h"}
    run = {"lineages": 2, "generations": 12, "burn_in": 0}
    assert (simulate("ait", settings, **run).lineages.fate == "completed").all()
    unaveraged = simulate("ait", settings | {"initiation.sensing_time": 0}, **run)
    assert (unaveraged.lineages.fate == "runaway").all()


def test_a_long_interval_without_events_does_not_fire_the_origin():
    """The founder's sites take up all its DnaA, and nothing is scheduled for most of an hour."""
    run = {"lineages": 8, "duration": "20 min", "burn_in": 0}
    assert simulate("full", {"titration.binding": "explicit"}, **run).initiations.empty
