"""The methods agree on negative and undefined values, thresholds, equalities and ties."""

import math
import warnings

import numpy as np
import pytest
from simulating import CLOCKWORK, METHODS, assert_same_tables, simulate, simulate_network

import gillespie_cc as gcc
from analysis.verify.methods import agreement
from gillespie_cc.formulas import evaluate, parse

each_method = pytest.mark.parametrize("method", METHODS)
MEAN_FIELD = {"method": "mean-field", "lineages": 1, "duration": "5 h"}
DECAY = {"decay": {"equation": "X ->", "rate": 1}}


def law(equation, propensity):
    return {"equation": equation, "propensity": propensity}


def counting(when):
    event = {"when": when, "set": {"n": "n + 1"}}
    return {"parameters.n": 0, "observables.N": "n", "events.count": event}


@pytest.mark.parametrize(
    ("kind", "method"),
    [(kind, method) for kind, methods in agreement.KINDS.items() for method in methods],
)
def test_the_methods_agree_on_generated_cases(kind, method):
    assert not list(agreement.faults(kind, method, 6))


@each_method
def test_a_negative_propensity_does_not_run_backwards(method):
    with pytest.raises(gcc.InputError, match=r"reactions\.m: its propensity is -.* at 0\.666667 h"):
        simulate_network(
            {"X": 0}, {"m": law("-> X", "10 - 15 * time")}, method=method, duration="1 h"
        )


def test_a_mean_field_run_stops_when_an_amount_makes_a_propensity_negative():
    reactions = {"x": {"equation": "-> X", "rate": 2}, "y": law("-> Y", "9 - X")}
    with pytest.raises(gcc.InputError, match=r"reactions\.y: its propensity is -.* at 4\.5"):
        simulate_network({"X": 0, "Y": 0}, reactions, **MEAN_FIELD)


@pytest.mark.parametrize(
    ("propensity", "amount"),
    [
        ("where(X < 10, 100, 0)", 10),
        ("where(X < 10, 1e7, 0)", 10),
        ("where(X < 5, 100, where(X < 10, 20, 0))", 10),
        ("max(0, 100 - 40 * floor(X))", 3),
        ("where(X < 10 + 3 * sin(time), 100, 0)", 10 + 3 * math.sin(5)),
        # It leaves the threshold at ln 10 hours, when the supply no longer makes up for the decay.
        ("where(X < 10, 100 * exp(-time), 0)", 100 * (6 - math.log(10)) * math.exp(-5)),
    ],
)
def test_a_relay_holds_its_amount_at_the_threshold(propensity, amount):
    cells = simulate_network(
        {"X": 0}, DECAY | {"make": law("-> X", propensity)}, **MEAN_FIELD
    ).cells
    assert cells.end_X.item() == pytest.approx(amount, rel=1e-6)


def test_a_relay_at_zero_converts_all_that_is_produced():
    reactions = {"make": {"equation": "-> X", "rate": 3}, "use": law("X -> Y", "5 * (X > 0)")}
    cells = simulate_network({"X": 5, "Y": 0}, reactions, **MEAN_FIELD).cells
    assert [cells.end_X.item(), cells.end_Y.item()] == pytest.approx([0, 20], abs=1e-9)


def test_a_relay_works_with_langevin_noise_and_in_dividing_cells():
    reactions = DECAY | {"make": law("-> X", "where(X < 10, 100, 0)")}
    settings = {"species.X": 0, "reactions": reactions, "noise.langevin": "reactions"}
    run = {"method": "mean-field", "mode": "tree", "lineages": 1, "generations": 2, "burn_in": 1}
    cells = simulate(CLOCKWORK, settings, system_size=1e4, **run).cells
    # One Langevin increment has a standard deviation of at most 100 molecules.
    # The relay undoes it.
    assert np.allclose(cells.end_X, 1e5, atol=500)


@pytest.mark.parametrize(
    ("propensity", "settings", "remedy"),
    [
        ("50 + 50 * (10 - X) / max(abs(10 - X), 1e-300)", {}, "smooth it with hill"),
        ("where(X < 10, 100, 0)", counting("X >= 10"), "leave a wider gap"),
        (
            "k",
            {
                "parameters.k": 0,
                "events.on": {"when": "X < 5", "set": {"k": 10}},
                "events.off": {"when": "X >= 5.000001", "set": {"k": 0}},
            },
            "leave a wider gap",
        ),
    ],
)
def test_chattering_without_a_sliding_mode_is_an_error(propensity, settings, remedy):
    with pytest.raises(gcc.InputError, match=remedy):
        simulate_network(
            {"X": 0}, DECAY | {"make": law("-> X", propensity)}, settings, **MEAN_FIELD
        )


@each_method
def test_a_termination_that_coincides_with_a_division_comes_once_in_every_cell(method):
    settings = counting("termination") | {"cell.doubling_time": "20 min", "founder.volume": 0.4}
    settings["initiation"] = {"signal": "volume_per_origin", "threshold": 0.3}
    cells = simulate(
        "empty", settings, method=method, lineages=20, generations=10, burn_in=12
    ).cells
    assert (cells.end_N - cells.birth_N == 1).all()


@each_method
@pytest.mark.parametrize("minutes", [19, 23, 31, 37])
def test_the_end_of_the_run_and_a_shift_precede_a_division(method, minutes):
    cell = {"doubling_time": f"{minutes} min", "c_period": "8 min", "d_period": "4 min"}
    cell["shifts"] = [{"time": f"{3 * minutes} min", "c_period": "6 min", "d_period": "6 min"}]
    run = {"method": method, "lineages": 12, "burn_in": 12, "duration": f"{7 * minutes} min"}
    cells = simulate(CLOCKWORK, {"cell": cell}, **run).cells
    # The shift lengthens D for the cell that was about to divide, and later cycles make up for it.
    assert len(cells) == 12 * 7
    lives = (cells.end_time - cells.birth_time).to_numpy().reshape(12, 7) * 60 - minutes
    assert np.allclose(lives, [0, 0, 2, -2, 0, 0, 0], atol=1e-6)


@each_method
def test_an_equality_holds_at_a_system_size(method):
    settings = {"events.e": {"when": "X == 1.1", "set": {"N": "X"}}}
    reactions = {"m": {"equation": "-> X", "rate": 5}}
    run = {"method": method, "system_size": 100, "lineages": 4, "duration": "1 h"}
    assert np.allclose(
        simulate_network({"X": 0, "N": 0}, reactions, settings, **run).cells.end_N, 110
    )


@each_method
def test_a_signal_and_a_division_rule_are_met_at_their_counts(method):
    settings = {"species.Z": 0, "reactions.make": {"equation": "-> Z", "propensity": "0.9"}}
    settings |= {"initiation.signal": "Z / origins", "initiation.threshold": 1.1}
    settings |= {"division": {"rule": "formula", "when": "Z >= 1.64 + 0.56"}}
    settings |= {"parameters.at": 0, "observables.At": "at", "cell.c_period": "1 min"}
    settings["events.e"] = {"when": "initiation", "set": {"at": "Z"}}
    run = {"method": method, "lineages": 3, "generations": 1, "burn_in": 0, "system_size": 100}
    cells = simulate(CLOCKWORK, settings, **run).cells
    assert np.allclose(cells.end_At, 1.1) and np.allclose(cells.end_Z, 220)


@each_method
def test_an_equality_in_time_gives_every_dose(method):
    dose = {"when": "time - 0.3 * floor(time / 0.3) == 0", "set": {"X": "X + 1"}, "at_start": False}
    run = {"method": method, "lineages": 1, "duration": "2.95 h"}
    assert simulate_network({"X": 0}, {}, {"events.dose": dose}, **run).cells.end_X.item() == 9


@each_method
@pytest.mark.parametrize(("when", "times"), [("time > 0.3", 0), ("time >= 3 * 0.1", 1)])
def test_a_trigger_at_the_end_of_the_run_fires_only_if_it_includes_that_time(method, when, times):
    cells = simulate_network(
        {}, {}, counting(when), method=method, lineages=1, duration="0.3 h"
    ).cells
    assert cells.end_N.item() == times


@pytest.mark.parametrize(
    ("text", "value"),
    [("floor(0.3 / 0.1)", 3), ("ceil(0.1 * 3 * 10)", 3), ("0.1 * 3 > 0.3", 0), ("1e-30 == 0", 0)],
)
def test_literals_are_compared_with_the_same_tolerance_as_names(text, value):
    assert evaluate(parse(text), {}) == value


def test_counts_that_differ_by_one_are_never_equal():
    observables = {"same": "X == Y", "less": "X < Y", "whole": "floor(Y - 0.5) - X"}
    species = {"X": 1e12 - 1, "Y": 1e12}
    cell = simulate_network(
        species, {}, {"observables": observables}, lineages=1, duration="1 h"
    ).cells
    assert [cell[f"end_{name}"].item() for name in observables] == [0, 1, 0]


def test_tiny_amounts_react_at_their_full_rate():
    """With x = S / 1e-21 and t in units of 1000 s, dx/dt = −x² / (1 + x²), so 1 / x − x = t."""
    reactions = {"use": law("S -> P", "3.6e-21 * S^n / (1e-21^n + S^n)")}
    run = MEAN_FIELD | {"duration": "1000 s"}
    cells = simulate_network({"S": 1e-21, "P": 0}, reactions, {"parameters.n": 2}, **run).cells
    assert cells.end_P.item() * 1e21 == pytest.approx((3 - math.sqrt(5)) / 2, rel=1e-6)


UNDEFINED = {
    **CLOCKWORK,
    "species": {"X": 0},
    "initiation": {"signal": "volume / origins + sqrt(age - 0.1) * 1e-9", "threshold": 1},
    "division": {"rule": "formula", "when": "X / X > 2 or age >= 1"},
}


def undefined_keys(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, progress=False, **options)
    texts = [str(item.message) for item in caught if item.category is gcc.ResultWarning]
    return result, [text.partition(":")[0] for text in texts if "undefined value" in text]


@each_method
@pytest.mark.parametrize("mode", ["lineage", "tree", "population"])
def test_an_undefined_signal_or_division_rule_warns_on_any_number_of_workers(method, mode):
    run = {"method": method, "mode": mode, "lineages": 4, "generations": 2, "burn_in": 1, "seed": 1}
    (first, keys), (second, same_keys) = (
        undefined_keys(gcc.simulate, UNDEFINED, {"run": run}, workers=count) for count in (1, 2)
    )
    assert keys == same_keys == ["division.when", "initiation.signal"]
    assert_same_tables(first, second)


@each_method
def test_an_undefined_value_warns_in_a_formula_of_literals_alone(method):
    values = {"log(-1) > 0": 0, "0 / 0 != 1": 1, "sqrt(-1) <= log(-1)": 0, "log(-pi) > 0": 0}
    values |= {"min(log(-1), 2)": 2, "not log(-1)": 0, "where(0 / 0, 3, 4)": 3}
    undefined = {f"o{n}": text for n, text in enumerate(values)}
    guarded = {"guarded": "0 and log(-1) > 0", "unchosen": "where(1, 2, log(-1) > 0)"}
    model = {"model": "empty", "species.X": 0, "observables": undefined | guarded}
    model["events.e"] = {"when": "log(-1) > 0", "set": {"X": 1}}
    model["reactions.make"] = law("-> X", "sqrt(-1) > 0")
    run = {"method": method, "lineages": 1, "duration": "1 h", "seed": 1}
    result, keys = undefined_keys(gcc.simulate, model, {"run": run}, workers=1)
    assert keys == ["events.e.when", *(f"observables.{key}" for key in undefined), "reactions.make"]
    assert [result.cells[f"end_{key}"].item() for key in undefined] == list(values.values())
    assert result.cells.end_X.item() == 0


def test_the_warning_is_kept_in_the_file_and_reaches_a_sweep(tmp_path):
    run = {"run": {"lineages": 2, "generations": 2, "burn_in": 1, "seed": 1}}
    path, keys = undefined_keys(gcc.run, UNDEFINED, run, output=tmp_path / "a.h5", workers=1)
    assert keys == ["division.when", "initiation.signal"]
    gcc.load(path).save(tmp_path / "b.h5")
    with pytest.warns(gcc.ResultWarning) as caught:
        gcc.load(tmp_path / "b.h5").summary()
    assert any("division.when: a condition" in str(item.message) for item in caught)
    grid = run | {"sweep": {"species.X": [0, 1]}}
    assert undefined_keys(gcc.sweep, UNDEFINED, grid, output=tmp_path / "s", workers=1)[1]


@each_method
def test_a_difference_is_not_negative_where_its_condition_holds(method):
    settings = {"parameters": {"a": 0, "k": 1e-3}, "observables.root": "sqrt(max(X, a) - a)"}
    settings["events.first"] = {"when": "birth", "set": {"a": 1.1}}
    settings["events.full"] = {"when": "X >= a", "set": {"k": 0, "Y": "X - a", "Z": "sqrt(X - a)"}}
    reactions = {"make": law("-> X", "k"), "more": law("-> Z", "where(X >= a, sqrt(X - a), 0)")}
    run = {"method": method, "lineages": 1, "system_size": 1e5, "duration": "2000 h"}
    cell = simulate_network({"X": 1, "Y": 5, "Z": 0}, reactions, settings, **run).cells.iloc[0]
    assert [cell.end_X, cell.end_Y, cell.end_root] == pytest.approx([110_000, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("propensity", "when", "langevin", "keys"),
    [
        ("where(X != 10, 100, 0)", "X == 5", [], ["reactions.make"]),
        ("100", "X == 5", ["reactions"], ["events.count.when"]),
        ("where(X == 0 or Y == 1, 100, 0)", "Y == 1 and floor(X) == 3", ["reactions"], []),
    ],
)
def test_an_equality_that_an_amount_may_skip_warns(propensity, when, langevin, keys):
    model = {"model": "empty", "species": {"X": 0, "Y": 1}, "noise": {"langevin": langevin}}
    model |= {"reactions": {"make": law("-> X", propensity)}, "run": MEAN_FIELD | {"seed": 1}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gcc.simulate(model, counting(when), progress=False)
    texts = [str(item.message) for item in caught]
    assert [text.partition(":")[0] for text in texts if "can skip" in text] == keys
