"""Every pair of features is refused with its reason, or keeps the invariants."""

import pytest
from validity import assert_valid

from analysis.verify.settings import pairs


def test_only_molecular_noise_on_top_of_molecules_is_refused():
    refused = {
        (pair["method"], pair["noise"]): reason
        for pair in pairs.all_pairs()
        if (reason := pairs.refusal(pair))
    }
    assert set(refused) == {
        (method, noise) for method in ("ssa", "tau") for noise in ("DnaA", "Langevin")
    }
    assert all("stands in for molecular noise" in reason for reason in refused.values())


@pytest.mark.parametrize("choice", pairs.covering(), ids=lambda choice: ",".join(choice.values()))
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


def test_lost_molecules_break_the_invariants(monkeypatch):
    leak = {"reactions.leak": {"equation": "adp ->", "rate": 0.1}}
    monkeypatch.setattr(pairs, "_WITHOUT_SYNTHESIS", pairs._WITHOUT_SYNTHESIS | leak)
    assert list(pairs.broken({}, pairs.simulate_quietly(pairs.settings_of({})))) == [
        "DnaA is made or lost within a cell"
    ]
