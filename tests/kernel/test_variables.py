import math

import numpy as np
import pytest
from scipy import stats
from simulating import METHODS, SIGNIFICANCE, assert_same_tables, follows, has_mean, simulate

from gillespie_cc import InputError
from gillespie_cc.lineages import explosion

STOCHASTIC = METHODS[:2]
PLAIN_CELL = {
    "cell": {"replication": False, "doubling_time": "1 h"},
    "division": {"rule": "volume", "volume": 2},
}
BIRTH_DEATH = {
    "species": {"X": 0},
    "reactions": {
        "make": {"equation": "-> X", "rate": 30},
        "lose": {"equation": "X ->", "rate": 2},
    },
}


def solve(variables, method="ssa", settings=None, **run):
    model = {"model": "empty", "variables": variables}
    return simulate(model, settings, method=method, **{"lineages": 1, "duration": "3 h"} | run)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("start", "rate", "solution"),
    [
        (6, "-2 * u", lambda t: 6 * np.exp(-2 * t)),
        (-1, "40 * u - 40 * u * time", lambda t: -np.exp(40 * t - 20 * t * t)),
        (0, "5 * time^4", lambda t: t**5),  # the solver's own error estimate is zero
        (1e-20, "20 * u * (1 - u)", lambda t: 1 / (1 + 1e20 * np.exp(-20 * t))),
        (1, "-2 * sqrt(u)", lambda t: np.maximum(1 - t, 0) ** 2),
        (1, "where(u > 0, -1, 0)", lambda t: np.maximum(1 - t, 0)),
        (0, "max(time - 1.05, 0)", lambda t: np.maximum(t - 1.05, 0) ** 2 / 2),
        (0, "floor(time) - 1", lambda t: np.maximum(t - 2, 0) - np.minimum(t, 1)),
        (0, "0.5 /min", lambda t: 30 * t),
        (0, "sin(time)^2 + cos(time)^2 - 1", lambda t: 0 * t),
    ],
)
def test_a_variable_follows_its_equation(method, start, rate, solution):
    traces = solve({"u": {"start": start, "rate": rate}}, method, trace_every="7 min").traces
    assert list(traces.u) == pytest.approx(list(solution(traces.time)), rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_an_oscillator_keeps_its_phase_over_a_hundred_periods(method):
    variables = {"u": {"start": 1, "rate": "2 * pi * v"}, "v": {"rate": "-2 * pi * u"}}
    traces = solve(variables, method, duration="100 h", trace_every="37 min").traces
    assert np.abs(traces.u - np.cos(2 * np.pi * traces.time)).max() < 1e-5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("clock", ["time", "t"])
def test_a_brief_pulse_in_a_rate_is_not_skipped(method, clock):
    variables = {"t": {"rate": 1}, "u": {"rate": f"exp(-(({clock} - 1.7) / 1e-4)^2)"}}
    area = solve(variables, method).cells.end_u[0]
    assert area == pytest.approx(1e-4 * math.sqrt(math.pi), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_threshold_is_found_even_if_the_variable_falls_back(method):
    def seen(level):
        variables = {"u": {"rate": "cos(time)"}, "seen": {"start": -1}}
        events = {"events.peak": {"when": f"u > {level}", "set": {"seen": "time"}}}
        return solve(variables, method, events).cells.end_seen[0]

    assert seen(1 - 1e-5) == pytest.approx(math.asin(1 - 1e-5), rel=1e-5)
    assert seen(1 + 1e-5) == -1


@pytest.mark.parametrize("method", METHODS)
def test_an_event_resets_a_variable_to_a_negative_fraction_at_any_system_size(method):
    variables = {"u": {"rate": 1}, "resets": {}}
    event = {"when": "u >= 0.5", "set": {"u": -0.25, "resets": "resets + 1"}}
    cells = solve(variables, method, {"events.reset": event}, system_size=10).cells
    assert (cells.end_resets[0], cells.end_u[0]) == pytest.approx((4, 0))


def gene_driven(relaxation):
    reactions = {
        "opens": {"equation": "off -> on", "rate": 3},
        "closes": {"equation": "on -> off", "rate": 5},
    }
    settings = {"genes.g": {"position": 0, "states": ["off", "on"]}, "reactions": reactions}
    variables = {"u": {"rate": f"{relaxation} * (on - u)"}}
    return solve(variables, "ssa", settings, lineages=2000, duration="6 h").cells.end_u


def test_a_variable_that_a_gene_drives_has_the_beta_law():
    law = stats.beta(3 / 2, 5 / 2).cdf
    assert stats.kstest(gene_driven(2), law).pvalue > SIGNIFICANCE
    assert stats.kstest(gene_driven(4), law).pvalue < SIGNIFICANCE


@pytest.mark.parametrize("method", STOCHASTIC)
def test_a_propensity_that_reads_a_variable_gives_poisson_counts(method):
    variables = {"u": {"start": 1, "rate": "v"}, "v": {"rate": "-u"}}
    settings = {"species.X": 0, "reactions.make": {"equation": "-> X", "propensity": "9 * u^2"}}
    counts = solve(variables, method, settings, lineages=3000).cells.end_X
    mean = 9 * (3 / 2 + math.sin(6) / 4)
    assert follows(counts, stats.poisson(mean))
    assert not follows(counts, stats.poisson(1.04 * mean))


@pytest.mark.parametrize(("method", "size"), [("ssa", 1), ("tau", 1), ("tau", 1000)])
def test_a_filtered_count_has_the_mean_and_variance_of_the_linear_theory(method, size):
    variables = {"u": {"start": 5, "rate": "X - 3 * u"}}
    run = {"lineages": 1000, "duration": "4 h", "system_size": size}
    u = solve(variables, method, BIRTH_DEATH | {"species": {"X": 15}}, **run).cells.end_u
    variance = 15 / size / (3 * (3 + 2))
    assert has_mean(u, 5)
    assert has_mean((u - 5) ** 2, variance)
    assert not has_mean((u - 5) ** 2, 1.4 * variance)


def test_leaps_follow_a_feedback_through_a_variable():
    variables = {"u": {"start": 0.5, "rate": "2 * (X / 15 - u)"}}
    feedback = {"reactions.make": {"equation": "-> X", "propensity": "60 / (1 + u^4)"}}
    settings = {"species.X": 5, "reactions.lose": BIRTH_DEATH["reactions"]["lose"]} | feedback
    leaps, equations = (
        solve(variables, method, settings, system_size=1e7, trace_every="10 min")
        for method in ("tau", "mean-field")
    )
    assert leaps.lineages.reactions[0] > 1e8  # far too many for exact steps
    assert list(leaps.traces.u) == pytest.approx(list(equations.traces.u), rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_daughters_copy_a_variable_or_share_it_by_volume(method):
    variables = {"kept": {"rate": -1}, "shared": {"rate": "-volume", "division": "volume"}}
    settings = PLAIN_CELL | {"division.share": 0.7}
    cells = solve(variables, method, settings, mode="tree", generations=3, burn_in=2).cells
    daughters = cells[cells.parent >= 0]
    mothers = cells.loc[daughters.parent].set_index(daughters.index)
    assert (daughters.birth_kept == mothers.end_kept).all()
    shares = np.where(daughters.side, 0.3, 0.7)
    assert list(daughters.birth_shared) == pytest.approx(list(shares * mothers.end_shared))


@pytest.mark.parametrize("method", STOCHASTIC)
def test_a_cell_does_not_depend_on_its_lane_or_on_traces(method):
    variables = {"u": {"rate": "sin(X) - u^3"}}
    event = {"when": "u > 0.2", "set": {"X": "X + 1"}}
    settings = BIRTH_DEATH | PLAIN_CELL | {"events.high": event}
    many = solve(variables, method, settings, lineages=40, burn_in=2)
    traced = solve(variables, method, settings, lineages=40, burn_in=2, trace_every="1 min")
    assert_same_tables(many, traced, ["cells", "lineages"])
    alone = solve(variables, method, settings, burn_in=2).cells
    assert alone.equals(many.cells[many.cells.lineage == 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("start", "rate", "message"),
    [
        (1, "u^2", "variables.u: has grown beyond"),
        (-1, "50 * u", "variables.u: has grown beyond"),
        (0, "exp(u)", "variables.u|solved further"),
        (1, "-1 / u", "bound|solved further"),
        (0, "1 / (1 - time)", "bound|solved further|variables.u"),
        (0, "sqrt(1 - time)", "variables.u.rate: its value is undefined"),
        (0, "log(u)", "variables.u.rate: its value is -inf"),
    ],
)
def test_a_variable_without_a_solution_ends_in_a_message(method, start, rate, message):
    with pytest.raises(InputError, match=message):
        solve({"u": {"start": start, "rate": rate}}, method)


def test_an_explosion_through_reactions_ends_in_a_message_and_a_long_rise_does_not(monkeypatch):
    monkeypatch.setattr(explosion, "_MIN_CALLS", 32)

    def feedback(power, **run):
        make = {"equation": "-> X", "propensity": "u^power"}
        settings = {"species.X": 100, "reactions.make": make, "parameters.power": power}
        return solve({"u": {"start": 100, "rate": "X"}}, "ssa", settings, **run)

    with pytest.raises(InputError, match="the reactions become ever faster"):
        feedback(2, lineages=11)  # so many take turns in the lanes
    assert feedback(1, duration="11 h").cells.end_X[0] > 4e6


@pytest.mark.parametrize(
    ("rate", "end"), [("1e9 * (cos(time) - u)", math.cos(3)), ("where(u < 1, 5, -1)", 1)]
)
def test_only_the_mean_field_method_solves_a_stiff_or_chattering_variable(rate, end):
    variables = {"calm": {"rate": 1}, "u": {"rate": rate}}
    assert solve(variables, "mean-field").cells.end_u[0] == pytest.approx(end, rel=1e-6)
    for method in STOCHASTIC:
        with pytest.raises(InputError, match=r"variables\.u\.rate: needs so many steps"):
            solve(variables, method)


@pytest.mark.parametrize("method", METHODS)
def test_a_propensity_that_a_variable_makes_negative_is_reported(method):
    settings = {"species.X": 0, "reactions.make": {"equation": "-> X", "propensity": "u"}}
    with pytest.raises(InputError, match=r"reactions\.make: its propensity is -"):
        solve({"u": {"start": 1, "rate": -1}}, method, settings)


@pytest.mark.parametrize("method", STOCHASTIC)
def test_a_variable_reads_a_species_that_is_made_in_bursts(method):
    bursts = {"species.X": 0, "reactions.make": {"equation": "-> X", "rate": 8, "burst_size": 4}}
    assert has_mean(solve({"u": {"rate": "X"}}, method, bursts, lineages=1000).cells.end_u, 36)


def test_a_path_stays_accurate_through_ten_thousand_reactions():
    """The count sets the speed of a rotation, whose angle is integrated without error."""
    variables = {
        "u": {"start": 1, "rate": "X * v"},
        "v": {"rate": "-X * u"},
        "angle": {"rate": "X"},
    }
    settings = BIRTH_DEATH | {"run.system_size": 4}
    result = solve(variables, "ssa", settings, lineages=3, duration="45 h", trace_every="7 min")
    traces = result.traces
    assert result.lineages.reactions.min() > 10_000
    assert result.cells.end_angle.min() > 200 * math.pi
    assert np.abs(traces.u - np.cos(traces.angle)).max() < 1e-4


def test_a_threshold_is_found_beside_a_stiff_variable():
    variables = {"fast": {"rate": "1e7 * (1 - fast)"}, "u": {"rate": "4 - 2 * time"}, "seen": {}}
    events = {"events.peak": {"when": "u > 3.999", "set": {"seen": "time"}}}
    seen = solve(variables, "mean-field", events).cells.end_seen[0]
    assert seen == pytest.approx(2 - math.sqrt(0.001))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("restitution", [0.2, 0.8])
def test_a_ball_that_bounces_ever_faster_does_not_fall_through(method, restitution):
    variables = {"y": {"start": 1, "rate": "v"}, "v": {"rate": -100}}
    bounce = {"events.bounce": {"when": "y < 0", "set": {"v": f"-{restitution} * v"}}}
    with pytest.raises(InputError, match=r"events\.bounce"):
        solve(variables, method, bounce)
