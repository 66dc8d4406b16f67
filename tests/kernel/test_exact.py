"""The exact method, compared with closed-form distributions and with a naive simulator."""

import math
import random

import numpy as np
import pytest
from naive import first_cell
from scipy import stats
from simulating import SIGNIFICANCE, follows, has_mean, simulate, simulate_network

GROWING = {"cell.doubling_time": "1 h"}


def detailed_balance(up, down, states):
    """The stationary distribution of a chain with rates up(n) to n + 1 and down(n) to n − 1."""
    weights = np.cumprod([1.0] + [up(n) / down(n + 1) for n in range(states - 1)])
    return weights / weights.sum()


@pytest.mark.parametrize("rate", [1.4, 200])
def test_births_in_a_growing_cell_are_poisson(rate):
    births = {"make": {"equation": "-> X", "rate": rate}}
    cells = simulate_network(
        {"X": 0}, births, GROWING, lineages=40_000, duration="1 h", burn_in=0
    ).cells
    assert follows(cells.end_X, stats.poisson(rate / math.log(2)))
    # The test must detect propensities that lag the volume by half a window of 5%.
    assert not follows(cells.end_X, stats.poisson(rate / math.log(2) * 0.975))


def test_stationary_distribution_of_the_switch():
    switch = {"founder.dnaa": 40, "switch": {"lipid": 90, "datA": 100, "michaelis_constant": 5}}
    cells = simulate("empty", switch, lineages=20_000, duration="15 h").cells
    assert (cells.end_atp + cells.end_adp == 40).all()

    def distribution(constant):
        return detailed_balance(
            lambda n: 90 * (40 - n) / (constant + 40 - n), lambda n: 100 * n / (constant + n), 41
        )

    assert follows(cells.end_atp, distribution(5))
    assert not follows(cells.end_atp, distribution(5.5))


def test_stationary_distribution_of_binding():
    titration = {"sites": 30, "binding": "explicit", "dissociation_constant": 3}
    settings = {"founder": {"dnaa": 16, "volume": 2}, "titration": titration}
    traces = simulate(
        "empty", settings, lineages=20_000, duration="1 min", trace_every="1 min"
    ).traces

    def distribution(volume):
        return detailed_balance(lambda n: (32 - n) * (30 - n) / volume, lambda n: 3 * n, 31)

    assert follows(traces.bound_atp[traces.time > 0], distribution(2))
    assert not follows(traces.bound_atp[traces.time > 0], distribution(2.1))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_mass_action_scales_with_volume_and_system_size(order):
    reactions = {
        "join": {"equation": f"{order} X -> Y", "rate": 0.1 ** (order - 1)},
        "part": {"equation": f"Y -> {order} X", "rate": 3},
    }
    run = {"lineages": 10_000, "duration": "4 h", "system_size": 2}
    cells = simulate_network({"X": 30, "Y": 0}, reactions, {"founder.volume": 1.5}, **run).cells

    def distribution(size):
        def up(n):
            return (0.1 / size) ** (order - 1) * math.perm(60 - order * n, order)

        return detailed_balance(up, lambda n: 3 * n, 60 // order + 1)

    assert follows(cells.end_Y, distribution(3))
    assert not follows(cells.end_Y, distribution(2.8))


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_a_species_that_only_regulates(method):
    repressed = {"species": "R", "constant": 0.5, "hill": 2}
    reactions = {
        "decay": {"equation": "R ->", "rate": 2},
        "make": {"equation": "-> X", "rate": 50, "repressors": repressed},
    }
    cells = simulate_network(
        {"R": 10, "X": 0}, reactions, lineages=5000, duration="2 h", method=method
    ).cells
    times, left = np.linspace(0, 2, 2001), np.arange(11)[:, None]
    rates = (stats.binom.pmf(left, 10, np.exp(-2 * times)) * 50 / (1 + (left / 0.5) ** 2)).sum(0)
    expected = ((rates[1:] + rates[:-1]) / 2 * np.diff(times)).sum()
    assert has_mean(cells.end_X, expected)
    assert not has_mean(cells.end_X, 100 / 401)


def test_oscillating_induction_is_followed_between_events():
    induction = {"expression": {"induction_amplitude": 5, "induction_period": "1 h"}}
    cells = simulate("empty", induction, lineages=40_000, duration="1.3 h").cells
    swing = math.sin(2 * math.pi * 1.3) / (2 * math.pi)
    assert follows(cells.end_atp, stats.poisson(5 * (1.3 + swing)))
    assert not follows(cells.end_atp, stats.poisson(5 * 1.3))


@pytest.mark.parametrize(("method", "rate"), [("ssa", 30), ("tau", 3000)])
def test_bursts_keep_the_mean_and_widen_the_distribution(method, rate):
    bursty = {"expression": {"copy_rate": rate, "burst_size": 5}}
    run = {"lineages": 20_000, "duration": "1 h", "trace_every": "0.3 h", "method": method}
    result = simulate("empty", bursty, **run)
    midway = result.traces.atp[np.isclose(result.traces.time, 0.6)]
    for counts, mean in ((result.cells.end_atp, rate), (midway, 0.6 * rate)):
        assert has_mean(counts, mean)
        assert has_mean((counts - mean) ** 2, mean * (2 * 5 - 1))
        assert not has_mean((counts - mean) ** 2, mean * 2 * 5)


def test_a_gene_follows_its_copy_number():
    gene = {"make": {"equation": "-> X", "rate": 30, "gene": 0.75}}
    settings = GROWING | {"initiation": {"signal": "volume_per_origin", "threshold": 1}}
    cells = simulate_network(
        {"X": 0}, gene, settings, lineages=20_000, duration="0.9 h", burn_in=0
    ).cells
    assert follows(cells.end_X, stats.poisson(30 * (0.9 + 0.4)))  # copied after 30 min
    assert not follows(cells.end_X, stats.poisson(30 * (0.9 + 0.39)))


def test_a_long_chain_of_reactions_stays_poisson():
    """A chain of first-order steps keeps a Poisson input Poisson."""
    names = [f"X{index}" for index in range(20)]
    steps = zip(["", *names], [*names, ""], strict=True)
    reactions = {f"r{n}": {"equation": f"{a} -> {b}", "rate": 4} for n, (a, b) in enumerate(steps)}
    idle = {"idle": {"equation": "X0 + Z -> X0", "rate": 1}}  # second order, but Z stays 0
    for extra in ({}, idle):
        species = dict.fromkeys([*names, "Z"], 0)
        cells = simulate_network(species, reactions | extra, lineages=4000, duration="5 h").cells
        assert follows(cells.end_X19, stats.poisson(stats.gamma.cdf(20, 20)))
        assert not follows(cells.end_X19, stats.poisson(stats.gamma.cdf(20, 18)))


def test_the_full_model_against_a_naive_simulator():
    def differs(settings):
        run = {"lineages": 20_000, "generations": 1, "burn_in": 0, "system_size": 0.1}
        result = simulate("full", {"cell.doubling_time": "35 min"} | settings, **run)
        second = result.initiations[result.initiations.origins == 2]
        simulated = (result.cells.end_time, second.time, result.cells.end_atp, result.cells.end_adp)
        p_values = [stats.ks_2samp(*pair).pvalue for pair in zip(simulated, naive, strict=True)]
        return min(p_values) < SIGNIFICANCE / len(p_values)

    rng = random.Random(1)
    rounds, atp, adp = zip(*(first_cell(rng, 0.1, 35 / 60) for _ in range(400)), strict=True)
    naive = ([r[0] + 1 for r in rounds], [r[1] for r in rounds if len(r) > 1], atp, adp)
    assert not differs({})
    assert differs({"switch.rida": 400})
