"""`models NAME_OR_FILE` writes a run file that is the same model."""

import re
import tomllib

import numpy as np
import pytest
from analysing import ROOT, command
from simulating import simulate

from gillespie_cc.config import read_run_file, resolve


def written(source, *assignments):
    outcome = command("models", str(source), *(f"--set={item}" for item in assignments))
    assert outcome.status == 0, outcome.err
    return outcome.out


def cycle(model, settings=None):
    run = {"method": "mean-field", "lineages": 1, "generations": 3, "burn_in": 60}
    return simulate(model, settings, **run).initiations.volume_per_origin.to_numpy()


def test_the_example_of_full_as_formulas_has_the_presets_cycle_and_noise():
    example = ROOT / "runs" / "full_as_formulas.toml"
    assert np.allclose(cycle(example), cycle("full"), rtol=1e-6)
    variances = []
    for model, size in (("full", 1), (example, 1), (example, 1.3)):
        table = simulate(model, lineages=64, generations=50, system_size=size).initiations
        variances.append(table.groupby("lineage").volume_per_origin.var())
    errors = [abs(v.mean() - variances[0].mean()) / v.sem() / 2**0.5 for v in variances[1:]]
    assert errors[0] < 4 < errors[1]


def test_mutants_events_and_factors_are_printed_as_they_were_given(tmp_path):
    (file := tmp_path / "mine.toml").write_text("""
        mutants = ["delta-dars1"]
        parameters.switch_lipid = 2
        observables.activation = "switch.lipid * switch_lipid + switch.dars1"
        events.less = { when = "time >= 1", set = { "switch.datA" = "switch.datA / 2" } }
        variation.keys."expression.allocation" = { cv = 0.1 }
    """)
    text = written(file)
    assert "dars1 = 100  # 0 in the mutant delta-dars1" in text
    assert resolve(tomllib.loads(text)).to_plain() == resolve(read_run_file(file)).to_plain()


@pytest.mark.parametrize("file", ["k12", "empty", "extrusion", "telegraph", "full_as_formulas"])
def test_printing_a_printed_model_changes_nothing(file, tmp_path):
    (mine := tmp_path / "mine.toml").write_text(written(ROOT / "runs" / f"{file}.toml"), "utf-8")
    assert written(mine) == mine.read_text("utf-8")


def test_what_a_formula_cannot_replace_stays_built_in():
    text = written("k12", "titration.binding=explicit", "species.new_datA=1")
    staying = re.findall(r"(?m)^# (\w*activation|binding_atp|firing):", text)
    assert staying == ["deactivation", "binding_atp", "firing"]
    assert list(tomllib.loads(text)["reactions"]) == ["activation", "dnaA"]


@pytest.mark.parametrize("example", ["empty", "dual_reporter"])
def test_the_printed_propensity_is_equivalent_to_the_keys(example):
    text = written(ROOT / "runs" / f"{example}.toml")
    pasted = re.sub(r"(?m)^(rate|gene|repressors) = .*\n", "", text).replace("# prop", "prop")
    assert pasted != text
    run = {"lineages": 4, "generations": 2, "burn_in": 0, "system_size": 2}
    first, second = (simulate(tomllib.loads(toml), **run).cells for toml in (text, pasted))
    assert np.allclose(first.filter(like="end_"), second.filter(like="end_"))


def test_the_code_is_python_and_needs_a_model():
    outcome = command("models", "full", "--code")
    compile(outcome.out, "generated", "exec")
    assert "def wide_step" in outcome.out
    assert "name one" in command("models", "--code").err
    assert "did you mean full?" in command("models", "ful").err
    assert tomllib.loads(written("empty"))["model"] == "empty"
