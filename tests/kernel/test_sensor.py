import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from simulating import METHODS, simulate

from gillespie_cc.kernel.sensor import Sensor, crossing, reading, relax


@pytest.mark.parametrize("wait", [1e-6, 1.5e-5, 1e-3, 0.5])
@pytest.mark.parametrize("dilution", [0.0, 1.4, 120.0, 200.0])
def test_the_average_solves_its_equation(wait, dilution):
    sensor = Sensor(120.0, dilution, 1.0)
    solution = solve_ivp(
        lambda t, s: 120 * (30 * math.exp(-dilution * t) - s),
        (0, wait),
        [7],
        rtol=1e-12,
        atol=1e-40,
    )
    found = reading(sensor, relax(sensor, 7.0, 30.0, wait), wait)
    assert found == pytest.approx(solution.y[0, -1], rel=1e-9, abs=0)


def test_a_crossing_is_found_even_if_the_average_falls_back():
    sensor, times = Sensor(10.0, 2.0, 1.0), np.linspace(0, 1, 100_001)
    values = np.array([reading(sensor, relax(sensor, 0.0, 10.0, t), t) for t in times])
    assert values[-1] < 6 < values.max() < 7
    first = times[np.argmax(values >= 6)]
    assert crossing(sensor, 0.0, 10.0, 0.0, 1.0, 6.0) == pytest.approx(first, abs=1e-5)
    assert crossing(sensor, 0.0, 10.0, 0.0, 1.0, 7.0) == math.inf


@pytest.mark.parametrize("method", METHODS)
def test_an_origin_fires_between_reactions_when_its_average_arrives(method):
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
