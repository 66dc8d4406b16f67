"""The mathematical functions of the generated code, compared with numpy's."""

import numpy as np
import pytest
from simulating import simulate_network

from gillespie_cc.compiler import library
from gillespie_cc.formulas.operations import operate
from gillespie_cc.model.rows import GROWTH_PER_WINDOW

RANDOM = np.random.default_rng(1)
INF, NAN = np.inf, np.nan
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def ulps(actual, expected):
    return np.max(np.abs(actual - expected) / np.spacing(np.abs(expected)))


def test_log_is_accurate_from_the_smallest_subnormal_to_the_largest_number():
    near_one = 1 + np.outer([-1, 1], np.logspace(-16, -0.3, 9999)).ravel()
    x = np.concatenate([2 ** RANDOM.uniform(-1074, 1024, 10**5), near_one, [5e-324, 1.797e308]])
    assert ulps(library.log(x), np.log(x)) <= 4
    edges = np.array([0, -1, INF, -INF, NAN, 1])
    np.testing.assert_array_equal(library.log(edges), [-INF, NAN, INF, NAN, NAN, 0])


def test_exp_is_accurate_from_underflow_to_overflow():
    x = np.concatenate([RANDOM.uniform(-745, 709.78, 10**5), RANDOM.normal(size=10**5)])
    assert ulps(library.exp(x), np.exp(x)) <= 2
    edges = np.array([-746, -1e300, -INF, 709.79, INF, NAN, 0])
    np.testing.assert_array_equal(library.exp(edges), [0, 0, 0, INF, INF, NAN, 1])


def test_the_short_exp_series_is_accurate_over_the_longest_window():
    x = np.linspace(0, GROWTH_PER_WINDOW, 10**5)
    assert ulps(library.exp_small(x), np.exp(x)) <= 3


def test_waiting_times_are_accurate_in_both_tails():
    """A uniform number is a multiple of 2⁻⁵²."""
    tail = np.arange(1, 10**4) * 2.0**-52
    u = np.concatenate([tail, 1 - tail, RANDOM.integers(1, 2**52, 10**5) * 2.0**-52])
    assert ulps(library.exponential(u), -np.log1p(-u)) <= 4
    assert library.exponential(np.zeros(1)) == 0


def test_the_error_of_a_power_is_that_of_exp_of_log():
    x, n = np.exp(RANDOM.uniform(-20, 20, 10**5)), RANDOM.uniform(-30, 30, 10**5)
    for exponents in (n, n.round()):
        error = np.abs(library.power(x, exponents) / x**exponents - 1)
        assert np.all(error <= 2.0**-50 * (1 + abs(exponents) + abs(exponents * np.log(x))))
    x, n = (np.ravel(grid) for grid in np.meshgrid([0, 1, -1, -2, 4, INF], [0, 1, 2, 3, -1, -2.0]))
    np.testing.assert_array_equal(library.power(x, n), x**n)
    x, n = np.array([[0, 0, 1, -2, INF, -1, -1], [0.5, -0.5, 0.3, 0.5, 0.5, 2000, 2001]])
    np.testing.assert_array_equal(library.power(x, n), x**n)


def test_the_machine_code_gives_the_same_bits():
    observables = {"a": "exp(1500 * time - 750)", "b": "log(a)", "c": "(1 + time)^(99 * time)"}
    run = {"lineages": 1, "duration": "1 h", "trace_every": "10 s"}
    traces = simulate_network({}, {}, {"observables": observables}, **run).traces
    time = traces.time.to_numpy()
    np.testing.assert_array_equal(traces.b, library.log(traces.a.to_numpy()))
    assert np.allclose(traces.a, np.exp(1500 * time - 750), rtol=1e-11, atol=1e-320)
    assert np.allclose(traces.c, (1 + time) ** (99 * time), rtol=1e-12)


def test_logarithms_are_exact_at_every_power_of_their_base():
    tens, twos = np.arange(-307, 309), np.arange(-1074, 1024)
    np.testing.assert_array_equal(library.log10(np.array([float(f"1e{n}") for n in tens])), tens)
    np.testing.assert_array_equal(library.log2(np.ldexp(1.0, twos)), twos)
    np.testing.assert_array_equal(np.floor(library.log10(10.0 ** np.arange(1, 14) - 1)), range(13))
    x = np.exp(RANDOM.uniform(-700, 700, 10**4))
    assert ulps(library.log10(x), np.log10(x)) <= 6 and ulps(library.log2(x), np.log2(x)) <= 6


@pytest.mark.parametrize("root", [library.root, lambda n, x: operate("root", n, x)])
def test_roots_are_real_and_exact_for_perfect_powers(root):
    for n in range(1, 12):
        bases = np.arange(min(10**4, int(2 ** (53 / n)))) * (-1 if n % 2 else 1)
        for scale in (1, 1 / 8):
            np.testing.assert_array_equal(root(float(n), bases**n * scale**n), bases * scale)
    n, x = np.array([[2, 2.5, 0, -3, 0.5, 3, 3], [-4, -1, 2, -8, 3, INF, NAN]])
    np.testing.assert_array_equal(root(n, x), [NAN, NAN, NAN, -0.5, 9, INF, NAN])


def test_a_species_may_have_the_name_of_a_function():
    observables = {"a": "floor(log10(log10))", "b": "root(3, -root)", "c": "log2(root) + log2"}
    observables |= {"d": "floor(log10(1000)) + root(3, -8)"}
    settings = {"observables": observables, "parameters.log2": 10}
    cell = simulate_network(
        {"log10": 1000, "root": 8}, {}, settings, lineages=1, duration="1 h"
    ).cells
    assert [cell[f"end_{key}"].item() for key in "abcd"] == [3, -2, 13, 1]
