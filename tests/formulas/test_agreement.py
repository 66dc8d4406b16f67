"""The generated code, the bounds and the derivatives agree with a reference in numpy."""

import ctypes
import math
from random import Random

import numpy as np
import pytest
from random_formulas import NAMES, random_formula
from simulating import METHODS, simulate_network

from gillespie_cc.codegen.source import generate
from gillespie_cc.compiler.machine import compile_functions
from gillespie_cc.compiler.records import BLOCK
from gillespie_cc.config import resolve
from gillespie_cc.formulas import evaluate, name, number, parse, show
from gillespie_cc.formulas.bounds import Bounds
from gillespie_cc.formulas.derivatives import derivative
from gillespie_cc.formulas.tree import expand_hill
from gillespie_cc.model.network import Network

PARAMETERS = {"k": 3.0, "minus": -0.7}
SIZE, GROWTH = 3.0, 0.5


def formulas(seed, count, depth=4):
    random = Random(seed)
    return [random_formula(random, random.randint(1, depth)) for _ in range(count)]


def points(seed, count=50):
    random = np.random.default_rng(seed)
    return {key: random.uniform(0.05, 3, count) for key in NAMES} | PARAMETERS


def assert_close(text, actual, expected, tolerance=1e-7):
    defined = ~np.isnan(expected)
    actual = np.broadcast_to(actual, defined.shape)
    assert np.allclose(actual[defined], expected[defined], rtol=tolerance, atol=tolerance), text
    return defined.sum()


def assert_between(text, low, value, high):
    slack = 1e-9 * (1 + abs(value))
    assert np.all(np.isnan(value) | ((low <= value + slack) & (value - slack <= high))), text


def finite_difference(function, values, key):
    """Return the central difference, or NaN near a jump or kink, where estimates disagree."""
    ahead, behind, wide = (
        (function(values | {key: values[key] + step}) - function(values)) / step
        for step in (1e-6, -1e-6, 1e-5)
    )
    smooth = np.isclose(ahead, behind, 1e-3, 1e-4) & np.isclose(ahead, wide, 1e-2, 1e-3)
    return np.where(smooth, (ahead + behind) / 2, np.nan)


def test_parsing_and_printing_keep_the_value_of_the_reference():
    compared = 0
    for text, function in formulas(1, 600):
        tree = parse(text)
        assert parse(show(tree)) is tree or "log(-1)" in show(tree), text
        compared += assert_close(text, evaluate(tree, points(1)), function(points(1)))
    assert compared > 15_000


def test_derivatives_match_finite_differences():
    values, steep = points(2), 0
    for text, function in formulas(2, 600):
        expected = finite_difference(function, values, "X")
        actual = evaluate(derivative(expand_hill(parse(text)), name("X")), values)
        # At a root of exactly zero the slope is 0 / 0, which the solvers leave out.
        assert_close(text, actual, np.where(np.isnan(actual), np.nan, expected), 1e-3)
        steep += np.sum(np.isfinite(actual) & (abs(expected) > 0.01))
    assert steep > 3000


def test_interval_bounds_and_numerical_ranges_contain_the_value():
    random, moving = np.random.default_rng(3), ("X", "Y", "time", "volume")

    def range_of(leaf):
        ends = (0, 1e30) if leaf.name in moving else [PARAMETERS[leaf.name]] * 2
        return tuple(map(number, ends))

    def interval(leaf):
        ends = ("low", "high") if leaf.name in moving else ()
        return tuple(name(f"{end}.{leaf.name}") for end in ends) or (leaf, leaf)

    ranges, finite = Bounds(range_of), 0
    bounds, box, values = Bounds(interval, ranges), dict(PARAMETERS), dict(PARAMETERS)
    for key in moving:
        low = random.uniform(0, 3, 300) * (random.random(300) < 0.8)
        high = low + random.choice([0, 0.01, 0.5, 5], 300)
        box |= {f"low.{key}": low, f"high.{key}": high}
        values[key] = low + (high - low) * random.uniform(-0.2, 1.2, 300).clip(0, 1)
    for text, function in formulas(3, 1000):
        tree, value = expand_hill(parse(text)), function(values)
        assert_between(text, ranges(tree)[0].value, value, ranges(tree)[1].value)
        low, high = (evaluate(end, box) for end in bounds(tree))
        # A NaN bound counts as infinite: a method that meets one shortens its step.
        assert_between(text, np.fmax(low, -math.inf), value, np.fmin(high, math.inf))
        finite += np.sum(np.isfinite(high) & np.isfinite(low) & np.isfinite(value))
    assert finite > 150_000


@pytest.mark.parametrize("method", METHODS)
def test_observables_match_the_reference(method):
    cases = formulas(4, 100)
    settings = {"observables": {f"o{n}": text for n, (text, _) in enumerate(cases)}}
    settings |= {"parameters": PARAMETERS, "cell.growth_rate": GROWTH}
    reactions = {"make": {"equation": "-> X", "rate": 2}, "turn": {"equation": "X -> Y", "rate": 1}}
    run = {"method": method, "system_size": SIZE, "burn_in": 0, "trace_every": "7 min"}
    traces = simulate_network(
        {"X": 1, "Y": 0}, reactions, settings, lineages=5, duration="2 h", **run
    ).traces
    values = {key: traces[key].to_numpy() / SIZE for key in "XY"} | PARAMETERS
    values |= {key: traces[key].to_numpy() for key in ("time", "volume")}
    compared = sum(
        assert_close(text, traces[f"o{n}"].to_numpy(), function(values))
        for n, (text, function) in enumerate(cases)
    )
    assert compared > 4000


class CompiledNetwork:
    """The compiled functions of a mean-field network, called on one lane."""

    def __init__(self, texts):
        reactions = {
            f"r{n:03}": {"equation": "-> Z", "propensity": text, "reversible": True}
            for n, text in enumerate(texts)
        }
        run = {"method": "mean-field", "system_size": SIZE, "duration": "1 h"}
        settings = {"species": dict.fromkeys("XYZ", 1), "parameters": PARAMETERS, "run": run}
        settings |= {"model": "empty", "reactions": reactions, "cell": {"growth_rate": GROWTH}}
        network = Network(resolve(settings))
        self.source, self.indices = generate(network), network.state.indices
        self.functions, values = compile_functions(self.source.text), network.symbols.constants
        self.constants = np.array([evaluate(tree, values) for tree in self.source.constants])
        self.lane = np.zeros((self.source.rows["ROW_COUNT"], BLOCK))

    def call(self, function, **rows):
        for row, value in rows.items():
            self.lane[self.source.rows[row]] = value
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 2)
        for called in ("prepare", function):
            compiled = signature(self.functions.addresses[called])
            compiled(self.lane.ctypes.data, self.constants.ctypes.data, 1, 0)

    def read(self, stem, count):
        return self.lane[self.source.rows[stem] :, 0][:count].copy()


def test_compiled_rates_bounds_and_jacobian_match_the_reference():
    cases, values = formulas(5, 80), points(5, 30)
    network, actual = CompiledNetwork([text for text, _ in cases]), []
    for x, y, time, volume in zip(*(SIZE * values[key] for key in NAMES[:4]), strict=True):
        rows = {"START": time / SIZE, "VOLUME": volume / SIZE, "GROWTH_RATE": GROWTH, "FROM": 0}
        rows |= {"CLOCK_RUNS": 1, "SPECIES_0": x, "SPECIES_1": y, "SPECIES_2": 1}
        network.call("rates", **rows)
        rates = network.read("RATE", len(cases)) / SIZE
        network.call("jacobian")
        slopes = np.zeros((len(cases), len(network.indices) + 6))
        entries = network.source.jacobian_entries
        slopes[tuple(zip(*entries, strict=True))] = network.read("DERIVATIVE", len(entries))
        box = {}
        for species, count in (("X", x), ("Y", y), ("Z", 1)):
            index = network.indices[species]
            box |= {f"LOWER_COUNT_{index}": 0.8 * count, f"UPPER_COUNT_{index}": 1.1 * count}
        network.call("rate_bounds", TO=0.1, **box)
        ends = [network.read(stem, len(cases)) / SIZE for stem in ("LOWER_RATE", "UPPER_RATE")]
        actual.append([rates, slopes[:, network.indices["X"]], *ends])
    rates, slopes, lower, upper = np.transpose(actual, (1, 2, 0))
    assert (np.isfinite(lower) & np.isfinite(upper)).mean() > 0.6
    for n, (text, function) in enumerate(cases):
        assert_close(text, rates[n], function(values))
        expected = np.where(np.isnan(slopes[n]), np.nan, finite_difference(function, values, "X"))
        assert_close(text, slopes[n], expected, 1e-3)
        low, high = np.fmax(lower[n], -math.inf), np.fmin(upper[n], math.inf)
        for factor in (0.8, 0.93, 1.1):
            inside = values | {"X": values["X"] * factor, "Y": values["Y"] * (1.9 - factor)}
            assert_between(text, low, function(inside), high)
