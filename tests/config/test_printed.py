"""A printed model equals its preset, an edited law acts once, and 0.2.0's files still work."""

import random
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from simulating import simulate

import gillespie_cc as gcc
from analysis.verify.settings import printed as verify
from analysis.verify.settings.printed import edited, printed
from gillespie_cc.config import read_run_file, resolve
from gillespie_cc.config.unused_keys import unused_keys
from gillespie_cc.schema.laws import starts_with_adp
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.store.inputs import load_config
from gillespie_cc.studies.budget.sources import budget_runs
from gillespie_cc.studies.sweep.grid import with_derived_seed
from gillespie_cc.studies.sweep.inputs import load_grid

OLD = Path(__file__).parent / "printed_0_2_0"
STEADY = {"method": "mean-field", "lineages": 1, "generations": 2, "burn_in": 60}
pytestmark = pytest.mark.filterwarnings("error::gillespie_cc.ResultWarning")


def v_star(model, settings=None):
    return simulate(model, settings, **STEADY).initiations.volume_per_origin.mean()


def has_v_star(model, settings, expected):
    """By the exact method, within four standard errors and the rounding to three digits."""
    table = simulate(model, settings, 1, lineages=64, generations=30).initiations
    means = table.groupby("lineage").volume_per_origin.mean()
    return abs(means.mean() - expected) < 4 * means.sem() + 0.0005


def with_law(title, old, new):
    document = deepcopy(printed("full"))
    reaction = document["reactions"][title]
    assert old in reaction["propensity"]
    reaction["propensity"] = reaction["propensity"].replace(old, new)
    return document


@pytest.mark.parametrize(("place", "model"), list(enumerate(PRESETS)))
def test_keys_and_mutants_give_the_presets_settings_warnings_and_laws(place, model):
    """`full` gets every change, and the others a fifth each. `make verify` tries them all."""
    changes = verify.changes(model)
    assert len(changes) > 100
    changes = changes if model == "full" else changes[place % 5 :: 5]
    assert [fault for change in changes for fault in verify.faults_of_settings(model, change)] == []


@pytest.mark.parametrize("method", ["mean-field", "ssa"])
def test_a_sample_of_changes_gives_the_presets_tables(method):
    draw = random.Random(method)
    for model in draw.sample(sorted(PRESETS), 3):
        change = draw.choice(verify.changes(model))
        assert list(verify.faults_of_runs(model, change, method)) == []


def test_the_comparison_finds_a_law_that_misses_a_key(monkeypatch):
    wrong = with_law("deactivation", "switch.datA *", "300 *")
    monkeypatch.setattr(verify, "printed", lambda model: wrong)
    assert len(list(verify.faults_of_settings("full", {"switch.datA": 150}))) == 2
    assert len(list(verify.faults_of_runs("full", {"switch.datA": 150}, "mean-field"))) == 2


def test_less_datA_lowers_the_initiation_volume_as_in_the_preset():
    for model in (printed("full"), edited("full")):
        assert has_v_star(model, {"switch.datA": 150}, 0.283)


def test_the_founders_of_lddr_survive_fast_growth():
    for model in (printed("lddr"), edited("lddr")):
        result = simulate(model, {"cell.doubling_time": "30 min"}, 1, lineages=128, generations=1)
        assert (result.lineages.fate == "completed").all()


def test_an_edited_law_acts_once_and_a_deleted_one_not_at_all():
    halved = with_law("deactivation", "switch.datA *", "switch.datA / 2 *")
    assert v_star(halved) == pytest.approx(v_star("full", {"switch.datA": 150}), rel=1e-6)
    del halved["reactions"]["deactivation"]
    without = {"switch.datA": 0, "switch.datA_boost": 0, "switch.rida": 0}
    assert v_star(halved) == pytest.approx(v_star("full", without), rel=1e-6)


def test_founders_have_adp_dnaa_where_the_laws_make_a_switch():
    zero = {f"switch.{key}": 0 for key in printed("full")["switch"] if key != "michaelis_constant"}
    own = with_law("activation", "switch.lipid *", "750 *")
    assert starts_with_adp(resolve(own, zero))
    own["reactions"] = {f"my_{title}": law for title, law in own["reactions"].items()}
    assert starts_with_adp(resolve(own, zero))
    assert not starts_with_adp(resolve({"replaced_reactions": ["activation", "deactivation"]}))
    founder = simulate(own, zero, lineages=1, generations=1, burn_in=0).cells.iloc[0]
    assert (founder.birth_atp, founder.birth_adp) == (0, 60)


@pytest.mark.parametrize(
    ("law", "change", "message"),
    [
        (("switch.datA *", "300 *"), {"switch.datA": 150}, "switch.datA has no effect: the law of"),
        (
            ("switch.datA *", "300 *"),
            {"mutants": "delta-datA"},
            "only in part: it sets switch.datA",
        ),
        (
            ("switch.rida *", "500 *"),
            {"mutants": "delta-hda"},
            "no effect: it sets switch.rida, but",
        ),
        (("switch.rida *", "500 *"), {"noise.rida": 10}, "noise.rida has no effect: the law of"),
        (("rida_replisomes", "replisomes"), {"switch.rida_delay": "5 min"}, "does not read it"),
        (
            ("switch.rida *", "500 *"),
            {"events.stop": {"when": "time > 1", "set": {"switch.rida": 0}}},
            "switch.rida has none, as the law of reactions.deactivation does not read it",
        ),
    ],
)
def test_a_key_that_an_edited_law_does_not_read_draws_a_warning(law, change, message):
    document = with_law("deactivation", *law)
    load_config(document, {})
    with pytest.warns(gcc.ResultWarning, match=message):
        load_config(document, change)


@pytest.mark.parametrize("model", ["full", "ait", "ld"])
def test_an_edit_that_keeps_the_keys_leaves_the_same_ones_without_effect(model):
    ours, theirs = (unused_keys(resolve(given)) for given in (edited(model), {"model": model}))
    assert ours.keys() == theirs.keys()


def test_a_copied_law_that_does_not_replace_the_built_in_one_draws_a_warning():
    reaction = printed("full")["reactions"]["deactivation"]
    for title in ("deactivation", "mine"):
        with pytest.warns(gcc.ResultWarning, match="in addition to the built-in reaction deactiv"):
            load_config("full", {f"reactions.{title}": reaction})
    with pytest.raises(gcc.InputError, match="did you mean activation"):
        resolve({"replaced_reactions": ["activaton"]})


def test_sweeps_and_noise_budgets_of_a_printed_model_equal_the_presets():
    sweep = {"sweep": {"switch.datA": [150, 300]}}
    ours, theirs = (load_grid(model, sweep).seeded(1).points for model in (printed("full"), "full"))
    assert [point.config.to_plain() for point in ours] == [p.config.to_plain() for p in theirs]
    assert with_derived_seed(resolve({}), 1).run.seed == 631624950315119  # as in release 0.2.0
    assert budget_runs(resolve(edited("full"))).keys() == budget_runs(resolve({})).keys()
    bursty = resolve(edited("full"), {"reactions.dnaA.burst_size": 4})
    sizes = {part: run.reactions["dnaA"].burst_size for part, run in budget_runs(bursty).items()}
    assert sizes == {"baseline": 1, "synthesis": 4, "switch": 1, "partition": 1, "total": 4}


def test_a_script_may_still_set_the_parameters_that_0_2_0_printed():
    config = load_config(printed("full"), {"parameters.switch_datA": 150})
    assert config.to_plain() == resolve({"switch.datA": 150}).to_plain()


@pytest.mark.parametrize(
    ("model", "recorded"),  # the first initiations that release 0.2.0 gave
    [
        ("full", [0.3642968, 0.3419753, 0.3266448]),
        ("lddr", [0.15, 0.3389674, 0.3081670]),
        ("ait", [0.3833820, 0.2208065, 0.2569755]),
    ],
)
def test_a_file_that_0_2_0_printed_keeps_its_meaning(model, recorded):
    load_config(OLD / f"{model}.toml", {})
    result = simulate(
        OLD / f"{model}.toml", method="mean-field", lineages=1, generations=3, burn_in=0
    )
    assert np.allclose(result.initiations.volume_per_origin[:3], recorded, rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"switch.datA": 150}, "use parameters.switch_datA"),
        ({"switch.datA": 0}, "use parameters.switch_datA"),
        ({"expression.hill": 2}, "use parameters.expression_hill"),
        ({"mutants": "delta-datA"}, "switch_datA = 0 and parameters.switch_datA_boost = 0"),
        ({"events.e": {"when": "time > 1", "set": {"switch.rida": 0}}}, "parameters.switch_rida"),
        ({"variation.keys": {"switch.lipid": {"cv": 0.1}}}, "parameters.switch_lipid"),
        ({"sweep": {"switch.datA": [0, 150]}}, "parameters.switch_datA"),
    ],
)
def test_a_change_that_misses_the_laws_of_a_0_2_0_file_is_refused(change, remedy):
    with pytest.raises(gcc.InputError, match=f"{remedy}.*gillespie-cc models full"):
        load_grid(OLD / "full.toml", change)


def test_an_edit_of_a_zeroed_key_in_a_0_2_0_file_is_refused():
    document = read_run_file(OLD / "full.toml")
    for change in ({"mutants": "dars1-near-terminus"}, {"switch.hydrolysis": 1}):
        load_config(document, change)
    assert has_v_star(document, {"parameters.switch_datA": 150}, 0.283)
    document["switch"]["datA"] = 150
    with pytest.raises(gcc.InputError, match=r"use parameters\.switch_datA"):
        resolve(document)


def test_a_0_2_0_result_with_a_misdirected_change_still_replays_and_warns():
    stored = resolve(read_run_file(OLD / "full.toml")).to_plain()
    stored["switch"]["datA"] = 150
    with pytest.warns(gcc.ResultWarning, match="in addition to the built-in reaction deactivation"):
        assert load_config(stored, {}).to_plain() == stored
    assert has_v_star(stored, {}, 0.352)
