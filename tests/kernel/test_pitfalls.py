"""Difficult cases, in which a simulator can easily be silently wrong or extremely slow."""

import math

import numpy as np
import pytest
from scipy import stats
from simulating import METHODS, follows, has_mean, simulate, simulate_network

EQUATIONS = {"method": "mean-field", "lineages": 1}


def network(*reactions):
    return {
        f"r{index}": {"equation": equation, "rate": rate} | dict(*keys)
        for index, (equation, rate, *keys) in enumerate(reactions)
    }


@pytest.mark.parametrize("size", [1, 10])
def test_leaping_follows_a_bursty_gene(size):
    gene = network(("-> M", 2), ("M ->", 20), ("M -> M + P", 2000), ("P ->", 0.2))
    run = {"method": "tau", "lineages": 500, "duration": "30 h", "system_size": size}
    cells = simulate_network({"M": 0, "P": 1000}, gene, **run).cells
    assert follows(cells.end_M, stats.poisson(0.1 * size))
    assert has_mean(cells.end_P, 1000 * size)
    assert has_mean((cells.end_P - 1000 * size) ** 2, 1000 * size * (1 + 2000 / 20.2))


@pytest.mark.parametrize("tolerance", [0.3, 0.1])
@pytest.mark.parametrize("flood", [1000, 1e8])
def test_an_unrelated_fast_reaction_does_not_bias_a_rare_species(flood, tolerance):
    reactions = network(("-> M", 2), ("M ->", 20), ("-> Z", flood))
    run = {"method": "tau", "lineages": 4000, "duration": "2 h", "leap_tolerance": tolerance}
    assert follows(
        simulate_network({"M": 0, "Z": 0}, reactions, **run).cells.end_M, stats.poisson(0.1)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constant", [1e-3, 1e-8, 1e-12])
def test_a_saturated_enzyme_stops_with_its_substrate(method, constant):
    reactions = network(("S -> P", 2e4, {"michaelis_constant": constant}))
    cell = simulate_network(
        {"S": 1e4, "P": 0}, reactions, method=method, lineages=1, duration="2 h"
    ).cells
    assert [cell.end_S[0], cell.end_P[0]] == pytest.approx([0, 1e4], abs=1e-3)


@pytest.mark.parametrize(("rate", "form"), [("switch.lipid", "atp"), ("switch.datA", "adp")])
def test_the_saturated_switch_makes_no_dnaa(rate, form):
    settings = {rate: 200, "switch.michaelis_constant": 1e-8, "founder.dnaa": 100}
    settings["expression.copy_rate"] = 10
    cell = simulate("empty", settings, duration="2 h", **EQUATIONS).cells
    assert cell[f"end_{form}"][0] == pytest.approx(120, rel=1e-6)
    assert cell.end_atp[0] + cell.end_adp[0] == pytest.approx(120, rel=1e-6)


@pytest.mark.parametrize("hours", [50, 400])
def test_an_autocatalytic_species_recovers_from_a_tiny_amount(hours):
    reactions = network(("B -> 2 B", 1), ("B + D -> D", 0.5), ("D ->", 1))
    cell = simulate_network(
        {"B": 1000, "D": 2 * hours}, reactions, duration=f"{hours} h", **EQUATIONS
    ).cells
    assert cell.end_B[0] == pytest.approx(1000, rel=1e-4)


@pytest.mark.parametrize("rate", [1e5, 1e9, 1e12])
def test_stiff_equations_are_solved(rate):
    reactions = network(("A -> B", rate), ("B -> A", rate), ("B -> C", 1))
    cell = simulate_network(
        {"A": 1000, "B": 0, "C": 0}, reactions, duration="2 h", **EQUATIONS
    ).cells
    assert cell.end_C[0] == pytest.approx(1000 * (1 - math.exp(-1)), rel=1e-5)


@pytest.mark.parametrize("method", ["ssa", "tau"])
@pytest.mark.parametrize("missing", ["A", "B", "C"])
def test_a_fast_reaction_waits_for_its_reactant_at_no_cost(method, missing):
    """If candidates were drawn at the fast reaction's rate, this test would take days."""
    reactions = network((f"-> {missing}", 1), ("A + B + C -> Z", 1e9))
    species = {"A": 10, "B": 10, "C": 10, "Z": 0, missing: 0}
    growing = {"cell.doubling_time": "1 h", "run.burn_in": 0}
    for settings in ({}, growing):
        cells = simulate_network(
            species, reactions, settings, method=method, lineages=1000, duration="1 h"
        )
        mean = 1 / math.log(2) if settings else 1
        assert follows(cells.cells.end_Z, stats.poisson(mean))


@pytest.mark.parametrize("minutes", [20, 30, 59, 60, 61])
@pytest.mark.parametrize("model", ["ld", "full"])
def test_rounding_does_not_decide_between_firing_and_division(model, minutes):
    settings = {"cell.doubling_time": f"{minutes} min"}
    result = simulate(model, settings, generations=100, burn_in=60, **EQUATIONS)
    assert (np.bincount(result.initiations.cell, minlength=100) == 1).all()


@pytest.mark.parametrize("burn_in", [30, 31])
def test_founders_leave_burn_in_in_every_phase_of_an_alternating_cycle(burn_in):
    run = {"mode": "tree", "lineages": 24, "generations": 6, "burn_in": burn_in, "seed": 2}
    cells = simulate("ait", {"cell.doubling_time": "35 min"}, **run).cells
    times = (cells.end_time - cells.birth_time).groupby(cells.lineage).mean()
    assert times.max() - times.min() > 0.2
    assert times.mean() == pytest.approx(35 / 60, abs=0.05)  # one phase alone gives 0.72 or 0.45


@pytest.mark.parametrize("noise", [{"noise.langevin": "synthesis"}, {"noise.dnaa": 100}])
def test_noise_makes_no_dnaa_where_none_is_free(noise):
    settings = noise | {
        "titration": {"binding": "explicit", "on_rate": 10},
        "expression": {"allocation": 0, "external_allocation": 5e-4},
        "initiation": {"signal": "volume_per_origin", "threshold": 0.3},
    }
    cells = simulate("ait", settings, method="mean-field", lineages=16, generations=1, burn_in=3)
    assert has_mean(cells.cells.eval("(end_atp + end_adp) / end_volume"), 500)


@pytest.mark.parametrize("decay", [10, 1000])
def test_langevin_variance_is_right_for_fast_reactions(decay):
    reactions = network(("-> X", 1000 * decay), ("X ->", decay))
    run = {"method": "mean-field", "lineages": 1000, "duration": f"{6 / decay} h"}
    counts = simulate_network(
        {"X": 1000}, reactions, {"noise.langevin": "reactions"}, **run
    ).cells.end_X
    assert has_mean((counts - 1000) ** 2, 1000)


@pytest.mark.parametrize("hours", [0.0005, 0.003])
def test_langevin_variance_is_right_in_a_short_run(hours):
    run = {"method": "mean-field", "lineages": 1000, "duration": f"{hours} h"}
    made = simulate_network(
        {"X": 0}, network(("-> X", 1e6)), {"noise.langevin": "reactions"}, **run
    ).cells
    assert has_mean((made.end_X - 1e6 * hours) ** 2, 1e6 * hours)


def test_dnaa_noise_is_unaffected_by_unrelated_fast_reactions():
    reactions = network(("A -> B", 1e9), ("B -> A", 1e9))
    run = {"method": "mean-field", "lineages": 200, "duration": "0.2 h"}
    cells = simulate_network(
        {"A": 10, "B": 0}, reactions, {"noise.dnaa": 100, "founder.dnaa": 1e3}, **run
    )
    assert has_mean((cells.cells.end_atp - 1000) ** 2, 2 * 100 * 0.2)


@pytest.mark.parametrize(("equation", "start", "sign"), [("X -> 2 X", 1e5, 1), ("X ->", 1e12, -1)])
def test_leaping_does_not_drift_over_many_doublings(equation, start, sign):
    run = {"method": "tau", "lineages": 20, "duration": "16 h"}
    counts = simulate_network({"X": start}, network((equation, 1)), **run).cells.end_X
    assert counts.mean() == pytest.approx(start * math.exp(16 * sign), rel=0.02)


def test_binomial_partition_leaves_dnaa_on_its_sites():
    settings = {"cell.doubling_time": "90 min", "initiation.sensing_time": 0}
    settings["titration.binding"] = "explicit"
    binomial = settings | {"division.partition": "binomial"}
    volumes = simulate("full", binomial, lineages=8, generations=4, burn_in=5).initiations
    assert volumes.volume_per_origin.mean() == pytest.approx(0.265, rel=0.08)  # 0.137 if unbound
    run = EQUATIONS | {"generations": 3, "burn_in": 0}
    first, second = (
        simulate("full", changes, **run).cells.end_volume for changes in (binomial, settings)
    )
    np.testing.assert_allclose(first, second, rtol=1e-7)


def test_a_copy_of_datA_stays_new_across_divisions():
    """datA is copied 24 min before division, so all but the first time outlast the cell."""
    volumes = []
    for minutes in (20, 25, 50, 90):
        settings = {"mutants": "datA-near-terminus", "switch.datA_boost_time": f"{minutes} min"}
        result = simulate("full", settings, generations=1, **EQUATIONS)
        volumes.append(result.initiations.volume_per_origin[0])
    assert (np.diff(volumes) > 1e-3).all()


@pytest.mark.parametrize("burn_in", [30, 31])
def test_periodic_induction_peaks_at_time_zero(burn_in):
    settings = {"expression": {"induction_amplitude": 200, "external_allocation": 0}}
    run = EQUATIONS | {"burn_in": burn_in, "duration": "4 h"}
    cells = simulate("ld", settings, **run).cells
    made = cells.eval("end_atp + end_adp - birth_atp - birth_adp").cumsum()
    wave = cells.end_time + np.sin(2 * np.pi * cells.end_time / 4) * 4 / (2 * np.pi)
    np.testing.assert_allclose(made, 200 * wave, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_periodic_induction_adds_only_its_mean_in_burn_in(method):
    """If the induction were held at its peak during burn-in, every lineage would run away."""
    settings = {"expression.induction_amplitude": 100, "cell.doubling_time": "2 h"}
    result = simulate("full", settings, method=method, lineages=4, generations=4)
    assert (result.lineages.fate == "completed").all()


@pytest.mark.parametrize("method", METHODS)
def test_traces_of_a_population_are_its_living_cells(method):
    settings = {"species.X": 0, "reactions": network(("-> X", 1000))}
    run = {"mode": "population", "lineages": 10, "population_size": 20, "generations": 3}
    result = simulate("full", settings, method=method, trace_every="10 min", burn_in=5, **run)
    traces, snapshots = (
        table.sort_values(["time", "cell"])[["time", "cell", "X"]].to_numpy()
        for table in (result.traces, result.snapshots)
    )
    np.testing.assert_array_equal(traces[:, :2], snapshots[:, :2])
    np.testing.assert_allclose(traces[:, 2], snapshots[:, 2], rtol=1e-9)
    assert result.traces.time.max() == pytest.approx(2.5)


@pytest.mark.parametrize("method", METHODS)
def test_the_last_sample_is_at_the_end(method):
    run = {"method": method, "lineages": 1, "duration": "0.3 h", "trace_every": "0.1 h"}
    result = simulate_network({"X": 0}, network(("-> X", 1e5)), **run)
    assert list(result.traces.time) == [0, 0.1, 0.2, 0.3]
    assert result.traces.X.iloc[-1] == result.cells.end_X[0]


def test_dnaa_noise_is_counted_over_the_system_size():
    settings = {"founder.dnaa": 1000, "noise.dnaa": 100}
    run = EQUATIONS | {"duration": "0.1 h"}
    small, large = (simulate("empty", settings, system_size=size, **run).cells for size in (1, 50))
    assert large.end_atp[0] == pytest.approx(50 * small.end_atp[0]) != 50_000
