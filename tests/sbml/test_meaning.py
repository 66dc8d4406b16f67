"""An imported model keeps the semantics of SBML."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gillespie_cc as gcc
from gillespie_cc.codegen.source import generate
from gillespie_cc.formulas import evaluate, parse
from gillespie_cc.model.network import Network
from gillespie_cc.store.inputs import load_config

RUN = {"run": {"duration": "2 h", "trace_every": "1 h", "lineages": 1, "seed": 1}}
EQUATIONS = {"run.method": "mean-field"}


def read(file, more=None):
    return load_config(file, RUN | (more or {}))


def traces(file, more=None):
    return gcc.simulate(file, RUN | (more or {}), workers=1).traces


def rates(config, **state):
    values = config.parameters | config.species | state
    return {
        k: evaluate(parse(reaction.propensity), values) for k, reaction in config.reactions.items()
    }


@pytest.mark.parametrize("only_amount", [True, False])
@pytest.mark.parametrize("start", [{"InitialAmount": 100}, {"InitialConcentration": 50}])
def test_concentrations_and_amounts_in_a_compartment_of_size_two(sbml, only_amount, start):
    species = {"X": start | {"HasOnlySubstanceUnits": only_amount}}
    file = sbml(species, {"decay": ("X ->", "X")}, size=2)
    rate = 1 if only_amount else 0.5
    assert traces(file, EQUATIONS).X.tolist() == pytest.approx(100 * np.exp(-rate * np.arange(3)))


def test_rules_and_events_assign_concentrations_and_store_molecules(sbml):
    dilute = {"InitialAmount": 0, "HasOnlySubstanceUnits": False}
    file = sbml(
        {"X": dilute, "Y": dilute},
        size=2,
        rules={"Y": "X + 1", "seen": "Y"},
        events={"add": ("time >= 60", {"X": "5"})},
        units=("item", 60),
    )
    found = traces(file, {"sbml.molecules_per_unit": 10})
    assert found[["X", "Y", "seen"]].to_numpy().tolist() == [[0, 20, 1], *[[100, 120, 6]] * 2]


def test_a_local_parameter_hides_a_global_one_in_its_own_reaction_only(sbml):
    laws = {"one": ("-> X", "k", {"k": 7}), "two": ("-> X", "k")}
    file = sbml({"X": 0}, laws, {"k": 2})
    assert rates(read(file)) == {"one": 7, "two": 2}
    assert rates(read(file, {"parameters.k": 3, "parameters.one_k": 4})) == {"one": 4, "two": 3}


def test_species_with_the_names_of_constants_stay_species(sbml):
    counts = {"lambda": 2, "e": 3, "pi": 5, "t": 7, "exp": 11}
    file = sbml(counts | {"X": 0}, {"make": ("-> X", "lambda * e * pi * t * exp(0) * exp")})
    assert traces(file, EQUATIONS).X[1] == pytest.approx(2310)


def test_ids_that_are_built_in_or_invalid_are_renamed_with_a_warning(sbml):
    file = sbml(
        {"atp": 2, "atp_1": 3, "_x": 5}, {"go": ("atp ->", "atp * volume * _x")}, {"volume": 7}
    )
    with pytest.warns(gcc.ResultWarning, match="atp is atp_2, _x is x, volume is volume_1"):
        config = read(file)
    assert config.species == {"atp_2": 2, "atp_1": 3, "x": 5}
    assert rates(config) == {"go": 70}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("log(x)", math.log10(2.5)),
        ("ln(x)", math.log(2.5)),
        ("log(2, x)", math.log2(2.5)),
        ("floor(log(400 * x)) + floor(log(2, 3.2 * x)) + floor(log(4 * x, 400 * x))", 9),
        ("root(3, -3.2 * x)", -2),
        ("root(3, x) + sqrt(x)", 2.5 ** (1 / 3) + 2.5**0.5),
        ("-x^2 + 1e-3 + exponentiale + pi", -6.25 + 0.001 + math.e + math.pi),
        ("tan(x) + tanh(x) + sinh(x) / cosh(x)", math.tan(2.5) + 2 * math.tanh(2.5)),
        ("sec(x) * cos(x) + csc(x) * sin(x) + cot(x) * tan(x)", 3),
        ("sech(x) * cosh(x) + csch(x) * sinh(x) + coth(x) * tanh(x)", 3),
        ("piecewise(1, x < 1, 2, x < 3, 3, x < 4, 4)", 2),
        ("xor(x > 1, x > 2, x > 0) + 2 * implies(x > 3, false) + 4 * (x != 2.5)", 3),
        ("lt(1, x, 2) + 2 * geq(3, x, x)", 2),
        ("quotient(-x, 2) + rem(-x, 2) + min(x, 1, 4) + max(x, 7)", 6.5),
        ("factorial(floor(2 * x)) + ceil(x) + abs(-x)", 125.5),
        ("factorial(10 * x)", math.factorial(25)),
        ("f(1, x)", 2 * 2.5 - 1),
    ],
)
def test_mathml_functions_have_their_values(sbml, text, value):
    functions = {"g": "lambda(x, y, x - y)", "f": "lambda(x, y, g(2 * y, x))"}
    config = read(sbml(parameters={"x": 2.5}, rules={"y": text}, functions=functions))
    assert evaluate(parse(config.observables["y"]), {"x": 2.5}) == pytest.approx(value, rel=1e-12)


def test_a_law_that_ignores_its_reactant_stops_at_zero_with_a_warning(sbml):
    file = sbml({"X": 3}, {"drain": ("X ->", "50")})
    for method in ("ssa", "mean-field"):
        with pytest.warns(gcc.ResultWarning, match="do not vanish with a reactant: drain"):
            assert traces(file, {"run.method": method}).X.tolist() == pytest.approx(
                [3, 0, 0], abs=1e-9
            )


@pytest.mark.parametrize(
    ("equation", "law", "expected"),
    [
        ("A = B", "k * A", {"r": 10}),
        ("A = B", "C * (k * A - 3 * B)", {"r": 10, "r_reverse": 21}),
        ("A = B", "-(3 * B + -1 * k * A)", {"r": 10, "r_reverse": 21}),
        ("A = B", "(k * A - 3 * B) / (A + B - k)", None),
        ("A = B", "(k * A - 3 * B) / (A + B + k)", {"r": 10 / 14, "r_reverse": 21 / 14}),
        ("A = B", "k * A - off * B", {"r": 10, "r_reverse": 0}),
        ("A = B", "net", {"r": 5, "r_reverse": 7}),
        ("2 A = B", "k * A * (A - 1) / 2", {"r": 20}),
        ("2 A = B", "k * A * (A - 1) / 2 - B", {"r": 20, "r_reverse": 7}),
        (" = B", "k - B", {"r": 2, "r_reverse": 7}),
        ("A = B", "k * A * (1 - B / 100)", None),
        ("A = B", "k * (A - 1)", None),
        ("A = B", "ln(A / B)", None),
    ],
)
@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
def test_a_reversible_law_is_split_only_if_it_is_a_plain_difference(sbml, equation, law, expected):
    file = sbml(
        {"A": 5, "B": 7}, {"r": (equation, law)}, {"k": 2, "off": 0}, rules={"net": "A - B"}
    )
    if expected:
        assert rates(read(file)) == pytest.approx(expected)
        return
    for noise in ({}, EQUATIONS | {"noise.langevin": "reactions"}):
        with pytest.raises(gcc.InputError, match=r"reaction r is reversible.*mean-field"):
            read(file, noise)
    assert read(file, EQUATIONS).reactions["r"].reversible


_LAWS = st.recursive(
    st.sampled_from(["A", "B", "k", "m", "2"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
    max_leaves=7,
)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(_LAWS)
@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
def test_any_split_keeps_the_net_rate(sbml, law):
    state = {"A": 5, "B": 7, "k": 1.3, "m": -0.7}
    config = read(sbml({"A": 5, "B": 7}, {"r": ("A = B", law)}, {"k": 1.3, "m": -0.7}), EQUATIONS)
    found = [(config.reactions[key], rate) for key, rate in rates(config).items()]
    net = sum(rate if reaction.equation == "A -> B" else -rate for reaction, rate in found)
    if math.isfinite(expected := evaluate(parse(law), state)):
        assert net == pytest.approx(expected)
        assert all(reaction.reversible or rate >= 0 for reaction, rate in found)


@pytest.mark.filterwarnings("ignore:.*depends on their order")
def test_simultaneous_events_read_before_assigning_and_respect_initial_value(sbml):
    events = {
        "left": ("time >= 1", {"A": "B"}),
        "right": ("time == 1", {"B": "A"}),
        "fires": ("time >= 0", {"D": "D + 1"}, {"InitialValue": False}),
        "waits": ("time >= 0", {"D": "D + 10"}),
    }
    found = traces(sbml({"A": 1, "B": 2, "D": 0}, events=events))
    assert found[["A", "B", "D"]].to_numpy().tolist() == [[1, 2, 1], [2, 1, 1], [2, 1, 1]]


def test_a_boundary_species_is_not_divided_with_the_cell(sbml):
    food = {"InitialAmount": 8, "BoundaryCondition": True}
    file = sbml({"food": food, "X": 0}, {"eat": ("food -> X", "food")})
    run = {"lineages": 1, "generations": 2, "burn_in": 5, "method": "mean-field"}
    cells = gcc.simulate(file, {"model": "full", "run": run, "species.food": 6}).cells
    assert cells.birth_food.tolist() == [6, 6]
    made = (cells.end_X - cells.birth_X) / (cells.end_time - cells.birth_time)
    assert made.tolist() == pytest.approx([6, 6])


def test_units_are_converted_and_reported(sbml):
    file = sbml({"X": 1e-21}, {"make": ("-> X", "1e-22 * time")}, units=("mole", 60))
    config = read(file)
    assert config.species["X"] == pytest.approx(602.214076)
    assert rates(config, time=2)["make"] == pytest.approx(60.2214076 * 120 * 60)
    assert "60 s (by the file)" in config.sbml.notes[0]
    assert "6.02214e+23 molecules (by the file)" in config.sbml.notes[0]
    config = read(file, {"sbml": {"time_unit": "2 h", "molecules_per_unit": 1e22}})
    assert (config.species["X"], rates(config, time=2)["make"]) == pytest.approx((10, 0.5))


def test_undeclared_units_are_a_warning(sbml):
    with pytest.warns(gcc.ResultWarning) as caught:
        assert rates(read(sbml({"X": 1}, {"r": ("X ->", "X")}, units=None))) == {"r": 3600}
    assert ["time_unit" in str(warning.message) for warning in caught] == [True, False]


@pytest.mark.parametrize(
    "parts",
    [
        {"species": {"X": 1}},
        {"species": {"X": 0}, "reactions": {"r": ("-> X", "2")}},
        {"species": {"X": 0}, "events": {"e": ("time > 1", {"X": "X + 2"})}},
        {"species": {"X": 1e-30}},
    ],
)
def test_implausible_counts_are_refused_with_a_remedy(sbml, parts):
    with pytest.raises(gcc.InputError, match=r"sbml\.molecules_per_unit"):
        read(sbml(**parts, units=("mole", 1)))


def test_a_file_from_copasi_gives_copasis_numbers():
    more = EQUATIONS | {"run.duration": "10 min", "run.trace_every": "5 min"}
    with pytest.warns(gcc.ResultWarning, match="COPASI save a minute"):
        found = traces(Path(__file__).with_name("copasi_l2.xml"), more).iloc[-1]
    copasi = [86.410237, 146.631645, 94.253986]  # its particle numbers
    assert found[["A", "B", "AB"]].tolist() == pytest.approx(copasi, rel=1e-5)
    assert found.total == pytest.approx(30)


@pytest.mark.parametrize("method", ["ssa", "tau", "mean-field"])
def test_sbml_and_an_equivalent_run_file_generate_the_same_code(sbml, method):
    laws = {"make": ("-> P", "k / (1 + (D / 40)^2)"), "pair": ("2 P = D", "0.01 * P^2 - g * D")}
    events = {"stop": ("P > 90", {"k": "k / 2"})}
    file = sbml({"P": 3, "D": 0}, laws, {"k": 100, "g": 2}, events=events)
    by_hand = {
        "model": "empty",
        "species": {"P": 3, "D": 0},
        "parameters": {"k": 100, "g": 2},
        "reactions": {
            "make": {"equation": "-> P", "propensity": "k / (1 + (D / 40)^2)"},
            "pair": {"equation": "2 P -> D", "propensity": "0.01 * P^2"},
            "pair_reverse": {"equation": "D -> 2 P", "propensity": "g * D"},
        },
        "events": {"stop": {"when": "P > 90", "set": {"k": "k / 2"}, "at_start": False}},
    }
    ours, theirs = (Network(read(model, {"run.method": method})) for model in (file, by_hand))
    assert generate(ours).text == generate(theirs).text
