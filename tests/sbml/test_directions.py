"""Reversible laws keep their net rate, and their noise is never guessed without a warning."""

import math

import pytest
from sbml_runs import CASES, METHODS, end, ends, propensities, read

import gillespie_cc as gcc

pytestmark = pytest.mark.filterwarnings("error::gillespie_cc.ResultWarning")
AMBIGUOUS = "do not determine their noise: {}.*sbml.directions"
CUT_OFF = "do not vanish with a reactant: {}"


def within_sampling_error(sample, mean):
    return abs(sample.mean() - mean) < 4 * sample.std() / math.sqrt(len(sample))


@pytest.mark.parametrize("method", METHODS)
def test_dimerisation_written_in_concentrations_leaves_one_molecule(method):
    found = ends(CASES / "pair.xml", "20 h", method, 1 if method == "mean-field" else 200)
    assert found.P.to_numpy() == pytest.approx(1, abs=1e-6)


def test_dimers_of_a_concentration_reach_detailed_balance():
    weights = [0.5**d / (math.factorial(d) * math.factorial(10 - 2 * d)) for d in range(6)]
    mean = sum(d * weight for d, weight in enumerate(weights)) / sum(weights)
    found = ends(CASES / "dimer.xml", "10 h", lineages=4000)
    assert within_sampling_error(found.D, mean)
    assert not within_sampling_error(found.D, 1.03 * mean)


@pytest.mark.parametrize("size", [1, 49, 1e-15])
@pytest.mark.parametrize(
    "pairs",
    [
        "C * P * (C * P - 1)",
        "C^2 * (P - 1 / C) * P",
        "(C * P)^2 - C * P",
        "choose(C * P)",
        "piecewise(C * P * (C * P - 1), time < 5, 0)",
        "E * C * P * (C * P - 1) / E",
    ],
)
def test_a_dimerisation_law_is_recognised_however_it_is_written(sbml, pairs, size):
    species = {"P": {"InitialAmount": 5, "HasOnlySubstanceUnits": False}, "D": 7, "E": 2}
    laws = {"both": ("2 P = D", f"k * ({pairs}) - D", {"k": 2}), "one": ("2 P = P", pairs)}
    file = sbml(species, laws, size=size, functions={"choose": "lambda(n, n * (n - 1))"})
    assert propensities(read(file)) == pytest.approx({"both": 40, "both_reverse": 7, "one": 20})


def test_trimerisation_and_pairs_of_a_modifier_are_recognised(sbml):
    laws = {"three": ("3 P = D", "P * (P - 1) * (P - 2) - D"), "by": (" = D", "P * (P - 1)")}
    found = propensities(read(sbml({"P": 5, "D": 7}, laws)))
    assert found == {"three": 60, "three_reverse": 7, "by": 20}


@pytest.mark.parametrize(
    "more", [{"run.system_size": 10}, {"run.method": "mean-field", "noise.langevin": "reactions"}]
)
def test_dimerisation_runs_backwards_below_one_molecule_if_counts_are_fractional(more):
    with pytest.warns(gcc.ResultWarning, match=AMBIGUOUS.format("J")):
        assert propensities(read(CASES / "pair.xml", more), P=0.5) == {"J": 0, "J_reverse": 0.25}


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_a_switch_stays_off_or_on_unless_it_is_split(method):
    with pytest.warns(gcc.ResultWarning, match=AMBIGUOUS.format("on")):
        guessed = ends(CASES / "toggle.xml", "10 h", method, 2000).G
    assert set(guessed) == {0, 1} and within_sampling_error(guessed, 0.75)
    net, split = (
        ends(CASES / "toggle.xml", "10 h", method, 2000, {"sbml.directions.on": choice}).G
        for choice in ("net", "split")
    )
    assert net.tolist() == guessed.tolist()
    assert within_sampling_error(split == 0, math.exp(-0.75))


def test_mean_field_needs_no_directions_and_stores_no_guess():
    assert pytest.approx(0.75) == end(CASES / "toggle.xml", "10 h", "mean-field").G
    stored = read(CASES / "toggle.xml", {"run.method": "mean-field"}).to_plain()
    with pytest.raises(gcc.InputError, match="says nothing of its noise"):
        read(stored, {"run.method": "ssa"})


@pytest.mark.parametrize(
    ("equation", "law", "choice", "expected"),
    [
        (" = G", "k * (5 - G)", "net", (9, 0)),
        (" = G", "k * 5 - k * G", "net", (9, 0)),
        (" = G", "k * (1 - G / 5) + A * (1 - G / 5)", "net", (4.2, 0)),
        (" = G", "k * empty", "net", (9, 0)),
        (" = G", "k - 2 * (G / (G + 2))", "net", (2, 0)),
        ("G = 2 G", "k * G * (1 - G / 5)", "net", (3.6, 0)),
        ("G = 2 G", "(k - 1) * G", "net", (4, 0)),
        ("G = ", "k * (G - 5)", "net", (0, 9)),
        (" = G", "C * (k - 2 * G)", "split", (3, 4)),
        (" = G", "k * (5 - G) - 2 * G", "split", (9, 4)),
        (" = G", "1 * (5 - G) - 2 * G", "split", (3, 4)),
        (" = G", "k * (1 - G) - 2 * G", "split", (0, 7)),
        ("A = G", "k * A * empty - 2 * G", "split", (36, 4)),
        ("G = 2 G", "k * G - 2 * G", "split", (6, 4)),
    ],
)
def test_an_ambiguous_law_warns_until_its_directions_are_set(sbml, equation, law, choice, expected):
    file = sbml({"A": 4, "G": 2}, {"r": (equation, law)}, {"k": 3}, rules={"empty": "5 - G"})
    with pytest.warns(gcc.ResultWarning, match=AMBIGUOUS.format("r")):
        guessed = propensities(read(file))
    assert (guessed["r"], guessed.get("r_reverse", 0)) == pytest.approx(expected)
    assert propensities(read(file, {"sbml.directions.r": choice})) == guessed


@pytest.mark.parametrize(
    ("law", "choice", "expected"),
    [
        ("3 * A * (5 - G) - 2 * G", "expand", (60, 28)),
        ("3 * A * (5 - G) - 2 * G", "net", (32, 0)),
        ("A * G * (G - A)", "net", (0, 16)),
    ],
)
def test_sbml_directions_chooses_the_propensities(sbml, law, choice, expected):
    file = sbml({"A": 4, "G": 2}, {"r": ("A = G", law)})
    assert tuple(propensities(read(file, {"sbml.directions.r": choice})).values()) == expected


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({}, 'not supported with noise; set sbml.directions.r = "net"'),
        ({"sbml.directions.r": "split"}, "no difference that can be split"),
        ({"sbml.directions.r": "nett"}, "sbml.directions.r"),
        ({"sbml.directions.rr": "net"}, "no reaction .rr., which sbml.directions names"),
    ],
)
def test_a_law_that_cannot_be_split_or_a_bad_choice_is_refused(sbml, more, message):
    with pytest.raises(gcc.InputError, match=message):
        read(sbml({"A": 4, "B": 2}, {"r": ("A = B", "ln(A / B)")}), more)


def test_a_boundary_reactant_makes_a_law_unambiguous(sbml):
    boundary = {"InitialAmount": 5, "BoundaryCondition": True}
    laws = {"enters": ("food = X", "3 * (food - X)"), "opens": ("off = on", "3 * off")}
    file = sbml({"food": boundary, "X": 2, "off": boundary, "on": 0}, laws, rules={"off": "1 - on"})
    assert propensities(read(file)) == {"enters": 15, "enters_reverse": 6, "opens": 3}


@pytest.mark.parametrize("method", METHODS)
def test_a_reversible_law_with_a_condition(method):
    expected = 200 / 3 * (1 - math.exp(-3)) / math.e  # 23.304
    if method == "mean-field":
        assert pytest.approx(expected) == end(CASES / "gated.xml", "2 h", method).B
    else:
        found = ends(CASES / "gated.xml", "2 h", method, 1000).B
        assert within_sampling_error(found, expected)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("piecewise(2 * A - B, time < 1, 0)", (10, 7)),
        ("piecewise(2 * A - B, time < 1, A - 3 * B, time >= 1)", (10, 7)),
        ("2 * A - piecewise(B, time > 50 && time < 51, 0)", (10, 0)),
        ("piecewise(2 * A, B < 100, 0) - B * max(0, 1 - time)", (10, 7)),
        ("piecewise(2 * (A - B), A > B, 0)", (0,)),
    ],
)
def test_conditions_anywhere_in_a_reversible_law(sbml, law, expected):
    config = read(sbml({"A": 5, "B": 7}, {"r": ("A = B", law)}))
    assert tuple(propensities(config).values()) == expected


@pytest.mark.parametrize("method", METHODS)
def test_a_law_that_is_cut_off_before_a_given_time_warns(method):
    with pytest.warns(gcc.ResultWarning, match=CUT_OFF.format("J")):
        assert end(CASES / "below_zero.xml", "5 h", method).Y <= 10 + 1e-6


@pytest.mark.parametrize(
    "law",
    [
        "max(0, 1 - abs(time - 100))",
        "exp(-(time - 100)^2 * 1e6)",
        "piecewise(5, Y > 1000 && Y < 1001, X)",
        "piecewise(5, X < Y, 0)",
        "max(0, 2 - X - Y)",
        "X + off",
    ],
)
def test_any_law_that_can_be_positive_without_its_reactant_warns(sbml, law):
    with pytest.warns(gcc.ResultWarning, match=CUT_OFF.format("r")):
        read(sbml({"X": 5, "Y": 0}, {"r": ("X -> Y", law)}, {"off": 0}))


@pytest.mark.parametrize(
    "law", ["X^n / (1 + X^n)", "1 - exp(-X * time)", "piecewise(5, X > 0, 0)", "1 / (1 + Y / X)"]
)
def test_a_law_that_vanishes_gets_no_warning(sbml, law):
    assert not read(sbml({"X": 5, "Y": 0}, {"r": ("X -> Y", law)}, {"n": 2})).sbml.warnings
