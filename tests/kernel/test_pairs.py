"""Every pair of features is refused with its reason, or keeps the invariants."""

from itertools import product

import pytest
from validity import assert_valid

from analysis.verify.settings import pairs


def test_only_pairs_without_a_meaning_are_refused():
    reasons = {
        "stands in for molecular noise": product(("ssa", "tau"), ("DnaA", "Langevin")),
        "counts from replication": product(("C + D", "replication adder"), ("off",)),
        "chooses one daughter": product(("tree", "population"), ("old pole",)),
        "delay": product(("Langevin",), ("fixed", "gamma")),
    }
    expected = {variants: text for text, listed in reasons.items() for variants in listed}
    refused = {
        tuple(pair.values())[-2:]: reason
        for pair in pairs.all_pairs()
        if (reason := pairs.refusal(pair))
    }
    assert refused.keys() == expected.keys()
    assert all(expected[variants] in reason for variants, reason in refused.items())


def choices():
    """The covering array. A stiff population is slow, so two cases share its pairs."""
    slow = {"method": "mean-field", "binding": "explicit", "mode": "population"}
    for choice in pairs.covering():
        if slow.items() <= choice.items():
            yield from (choice | {"binding": "equilibrium"}, choice | {"mode": "lineage"})
        else:
            yield choice


CHOICES = list(choices())


def test_the_cases_hold_every_pair_that_is_accepted():
    missing = (p for p in pairs.all_pairs() if not any(p.items() <= c.items() for c in CHOICES))
    assert [pair for pair in missing if not pairs.refusal(pair)] == []


@pytest.mark.parametrize("choice", CHOICES, ids=lambda choice: ",".join(choice.values()))
def test_the_invariants_hold(choice):
    result = pairs.simulate_quietly(pairs.settings_of(choice), {"run.trace_every": "20 min"})
    assert_valid(result)
    assert list(pairs.broken(choice, result)) == []


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [({"cell.doubling_time": "54 min"}, "generation time"), ({"switch.lipid": 600}, "v*")],
)
def test_a_wrong_model_breaks_the_invariants(wrong, fault):
    choice = {"method": "tau", "size": "large"}
    violations = pairs.broken(choice, pairs.simulate_quietly(pairs.settings_of(choice), wrong))
    assert any(fault in message for message in violations)


@pytest.mark.parametrize(
    ("choice", "wrong", "fault"),
    [
        ({"follow": "old pole"}, {"run.follow": "random"}, "new-pole daughter is followed"),
        ({"daughters": "unequal"}, {"division.share": 0.47}, "old pole's share"),
        ({"species": "partitioned"}, {"partition.A": "binomial"}, "uneven"),
        ({"species": "partitioned"}, {"partition.C": "even"}, "not copied"),
        ({"death": "condition"}, {"parameters.vigour": 2}, "its condition"),
    ],
)
def test_a_wrong_inheritance_breaks_the_invariants(choice, wrong, fault):
    cells = pairs.simulate_quietly(pairs.settings_of(choice), wrong).cells
    assert any(fault in message for message in pairs._broken_inheritance(choice, cells))


@pytest.mark.parametrize(
    ("choice", "wrong", "fault"),
    [
        ({"growth": "law"}, {"cell.growth_law": "base_growth_rate"}, "follow the growth law"),
        ({"variables": "two"}, {"variables.clock.rate": 1.001}, "follow its rate"),
        ({"variables": "two"}, {"variables.mass.division": "copy"}, "shared by volume"),
        ({"delays": "fixed"}, {"events.count.when": "age > 9"}, "pending event"),
        ({"delays": "gamma", "size": "large"}, {"reactions.late.delay.mean": "9 min"}, "products"),
    ],
)
def test_wrong_dynamics_break_the_invariants(choice, wrong, fault):
    cells = pairs.simulate_quietly(pairs.settings_of(choice), wrong).cells
    assert any(fault in message for message in pairs._broken_dynamics(choice, cells))


def test_lost_molecules_break_the_invariants(monkeypatch):
    leak = {"reactions.leak": {"equation": "adp ->", "rate": 0.1}}
    monkeypatch.setattr(pairs, "_WITHOUT_SYNTHESIS", pairs._WITHOUT_SYNTHESIS | leak)
    assert list(pairs.broken({}, pairs.simulate_quietly(pairs.settings_of({})))) == [
        "DnaA is made or lost within a cell"
    ]
