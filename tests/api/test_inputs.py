"""A result is never labelled with a preset whose values the settings have all overridden."""

import warnings

import pytest
from analysing import ROOT, simulated
from batching import TINY

import gillespie_cc as gcc
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.store.inputs import load_config
from gillespie_cc.studies.sweep.inputs import load_grid


@pytest.mark.parametrize("first", PRESETS)
def test_a_resolved_configuration_refuses_another_model(first):
    config = load_config(first, {"run.duration": "1 h"}).to_plain()
    with warnings.catch_warnings(action="error"):
        assert load_config(config, {"model": first}).to_plain() == config
    for other in set(PRESETS) - {first}:
        with pytest.raises(gcc.InputError, match="fixes every value"):
            gcc.simulate(config, {"model": other})


@pytest.mark.parametrize(
    "axis", [{"model": ["ait", "full"]}, {"strain": {"a": {}, "b": {"model": "ait"}}}]
)
def test_a_sweep_cannot_change_the_model_of_a_resolved_configuration(axis, tmp_path):
    simulated("one cell").save(tmp_path / "cells.h5")
    for start in (simulated("one cell").config, tmp_path / "cells.h5"):
        with pytest.raises(gcc.InputError, match="fixes every value"):
            gcc.sweep(start, {"sweep": axis}, output=tmp_path / "sweep")


def test_changing_only_the_name_of_a_resolved_model_warns():
    renamed = simulated("one cell").config | {"model": "ait"}
    for arguments in ((renamed,), ("full", renamed)):
        with pytest.warns(gcc.ResultWarning, match="called ait, but .* the values of full"):
            gcc.simulate(*arguments)


def test_a_run_file_that_repeats_its_preset_warns():
    with pytest.warns(gcc.ResultWarning, match=r"overridden with values of full \(switch.rida\)"):
        gcc.simulate({"model": "full", "switch.rida": 500}, TINY | {"model": "ait"})


def test_values_of_the_users_own_go_with_any_model():
    with warnings.catch_warnings(action="error"):
        config = load_config({"model": "full", "initiation.threshold": 30}, {"model": "ait"})
        for file in (ROOT / "runs").rglob("*.toml"):
            if "[fit" not in file.read_text("utf-8"):
                load_grid(file, {})
    assert (config.initiation.threshold, config.switch.rida) == (30, 0)


def test_the_settings_of_an_earlier_release_count_as_resolved():
    old = gcc.load(ROOT / "tests" / "store" / "format_1.h5").config
    assert "hydrolysis" not in old["switch"]
    with warnings.catch_warnings(action="error"):
        load_config(old, {})
    with pytest.raises(gcc.InputError, match="fixes every value"):
        load_config(old, {"model": "ait"})
