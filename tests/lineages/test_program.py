"""Generated code is shared between models that differ only in their parameter values."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulating import simulate

from gillespie_cc.codegen.source import generate
from gillespie_cc.config import resolve
from gillespie_cc.lineages import program
from gillespie_cc.model.network import Network
from gillespie_cc.model.structure import structure_key, with_values
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.schema.scope import Scope


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    model=st.sampled_from([name for name in PRESETS if name != "empty"]),
    method=st.sampled_from(["ssa", "tau", "mean-field"]),
    seed=st.integers(0, 2**32),
)
def test_other_values_give_the_same_code_and_their_own_table(model, method, seed):
    random = Random(seed)
    first = resolve({"model": model, "run.method": method, "mutants": ["delta-dars1"]})
    values = {k: v * random.uniform(0.01, 1.3) for k, v in Scope(first).changeable.items()}
    second = resolve(first.to_plain(), values | {"cell.doubling_time": "2 h"})
    assert structure_key(second) == structure_key(first)
    known, fresh = Network(first), Network(second)
    shared, unshared = generate(known), generate(fresh)
    assert shared.text == unshared.text
    assert shared.table(with_values(known, second)) == unshared.table(fresh) != shared.table(known)


def test_a_run_does_not_depend_on_the_runs_before_it():
    def run(lipid, minutes):
        changes = {"switch.lipid": lipid, "cell.doubling_time": f"{minutes} min"}
        return simulate("full", changes, lineages=2, generations=3, burn_in=2).initiations

    run(700, 50)
    after_another = run(300, 70)
    program._program_cache.cache_clear()
    program._source_cache.cache_clear()
    assert run(300, 70).equals(after_another)


@pytest.mark.parametrize(
    "change",
    [{"switch.rida": 0}, {"expression.burst_size": 2}, {"variation.keys.switch.rida.cv": 0.1}],
)
def test_what_changes_the_code_changes_the_structure_key(change):
    assert structure_key(resolve(change)) != structure_key(resolve())


def test_every_value_counts_where_a_formula_may_change_its_sign():
    loss = {"reactions.loss": {"equation": "atp ->", "propensity": "600 - switch.rida"}}
    assert structure_key(resolve(loss)) != structure_key(resolve(loss, {"switch.rida": 700}))
