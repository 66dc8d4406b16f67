import numpy as np
import pytest
from scipy import stats
from simulating import assert_same_tables, follows, has_mean, simulate, simulate_network


@pytest.mark.parametrize("molecules", [3, 40])
def test_no_count_goes_negative_among_fast_competing_reactions(molecules):
    reactions = {
        "to_b": {"equation": "A -> B", "rate": 900},
        "to_c": {"equation": "2 A -> C", "rate": 300},
        "from_b": {"equation": "B -> A", "rate": 700},
        "from_c": {"equation": "C -> 2 A", "rate": 400},
        "flood": {"equation": "-> Z", "rate": 1e7},  # makes leaping worth while
    }
    run = {"lineages": 10_000 if molecules == 3 else 1000, "duration": "20 s", "trace_every": "4 s"}
    species = {"A": molecules, "B": 0, "C": 0, "Z": 0}
    traces = simulate_network(species, reactions, method="tau", leap_tolerance=0.3, **run).traces
    assert (traces[["A", "B", "C"]] >= 0).all(axis=None)
    assert (molecules == traces.A + traces.B + 2 * traces.C).all()
    assert traces.C.max() > 0


def test_a_stiff_steady_state_keeps_its_variance():
    reactions = {
        "make": {"equation": "-> X", "rate": 1e8},
        "lose": {"equation": "X ->", "rate": 100},
    }
    counts = simulate_network(
        {"X": 1e6}, reactions, method="tau", lineages=4000, duration="0.1 h"
    ).cells.end_X
    assert has_mean(counts, 1e6)
    assert has_mean((counts - 1e6) ** 2, 1e6 * 1.026)  # the inflation that the step limit allows
    assert not has_mean((counts - 1e6) ** 2, 1e6 * 1.33)


def test_traces_inside_a_leap_have_the_right_distribution():
    births = {"make": {"equation": "-> X", "rate": 1000}}
    run = {"method": "tau", "lineages": 10_000, "duration": "1 h", "trace_every": "0.1 h"}
    counts = simulate_network({"X": 0}, births, **run).traces.X.to_numpy().reshape(-1, 11)
    for step in np.diff(counts).T[[0, 4, 5]]:
        assert follows(step, stats.poisson(100))
        assert not follows(step, stats.poisson(101))


def test_leaps_add_no_error_to_the_time_of_initiation():
    """Poisson synthesis up to a fixed number fires at exactly that number, at a gamma time."""
    trigger = {"signal": "dnaa_per_origin", "threshold": 5000}
    settings = {"expression.copy_rate": 1e4, "initiation": trigger}
    times = simulate(
        "empty", settings, method="tau", lineages=20_000, duration="0.6 h"
    ).initiations.time
    assert stats.kstest(times, stats.gamma(5000, scale=1e-4).cdf).pvalue > 1e-3
    assert stats.kstest(times, stats.gamma(5005, scale=1e-4).cdf).pvalue < 1e-3


def test_leaping_with_explicit_binding_takes_exact_steps():
    run = {"lineages": 1, "generations": 2, "burn_in": 0}
    exact, leapt = (
        simulate("full", {"titration.binding": "explicit"}, method=method, **run)
        for method in ("ssa", "tau")
    )
    assert_same_tables(exact, leapt)


def test_the_first_leaps_from_a_fixed_state_have_the_right_spread():
    """What has decayed is binomial among the first molecules, and Poisson among the later ones."""
    reactions = {
        "make": {"equation": "-> X", "rate": 1000},
        "decay": {"equation": "X -> Gone", "rate": 1},
    }
    run = {"method": "tau", "lineages": 20_000, "duration": "1.5 h", "trace_every": "0.05 h"}
    gone = (
        simulate_network({"X": 1000, "Gone": 0}, reactions, **run)
        .traces.Gone.to_numpy()
        .reshape(-1, 31)
    )
    time = 0.05 * np.arange(1, 31)
    share = 1 - np.exp(-time)
    assert gone.std(axis=0)[1:] == pytest.approx(np.sqrt(1000 * (time - share**2)), rel=0.05)


def test_a_trace_inside_a_leap_has_the_spread_of_a_large_system():
    """Leaps differ between lineages, so an error that depends on them would look like noise."""
    run = {"lineages": 2300, "duration": "0.6 h", "trace_every": "0.3 h", "system_size": 1000}
    steps = [("-> A", 25), ("A -> 2 A", 1.5), ("A ->", 3), ("A -> A + C", 156), ("C ->", 0.46)]
    laws = {f"r{n}": {"equation": text, "rate": rate} for n, (text, rate) in enumerate(steps)}
    coarse, fine = (
        simulate_network(
            {"A": 10, "C": 17000}, laws, method="tau", leap_tolerance=tolerance, **run
        ).traces
        for tolerance in (0.1, 0.01)
    )
    ratios = (coarse.groupby("time").C.std() / fine.groupby("time").C.std()).iloc[1:]
    assert list(ratios) == pytest.approx([1, 1], abs=3 / 2300**0.5)
