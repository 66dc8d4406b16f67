"""A key that does nothing draws a warning, which names it and the cause."""

import warnings

import pytest

import gillespie_cc as gcc
from analysis.verify.settings import keys
from gillespie_cc.cli import main
from gillespie_cc.config import unused_keys
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.store.inputs import load_config
from gillespie_cc.studies.sweep.inputs import load_grid

SHORT = {"run.lineages": 1, "run.generations": 2, "run.burn_in": 0}
ADDER = {"division.rule": "independent_adder", "division.volume": 0.5}
NO_DARS2 = {"switch.dars2": 0, "switch.dars2_boost": 0}
EMPTY = {"model": "empty", "run.duration": "1 h"}
# Without DnaA, without the switch, without titration, and with all of them.
DISTINCT_PRESETS = ("empty", "ait", "ld", "full")
OTHER_PRESETS = [name for name in PRESETS if name not in DISTINCT_PRESETS]


def warnings_of(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return [str(warning.message) for warning in caught]


def shift(time):
    return {"cell.shifts": [{"time": time, "doubling_time": "30 min"}]}


@pytest.mark.parametrize("model", DISTINCT_PRESETS)
def test_every_key_acts_or_warns(model):
    assert list(keys.faults(model, {})) == []


@pytest.mark.parametrize(("start", "model"), list(enumerate(OTHER_PRESETS)))
def test_each_key_acts_or_warns_in_one_of_the_other_presets(start, model):
    """`make verify` tries every key in every preset."""
    assert list(keys.faults(model, {}, slice(start, None, len(OTHER_PRESETS)))) == []


def test_the_noise_of_a_rate_is_used_if_a_formula_reads_the_rate():
    settings = {"model": "ait", "switch.lipid": 100, "noise.lipid": 10}
    assert "noise.lipid" in warnings_of(load_config, {}, settings)[0]
    assert warnings_of(load_config, {}, settings | {"observables.rate": "switch.lipid"}) == []


def test_the_check_finds_an_unused_key_that_has_no_rule(monkeypatch):
    monkeypatch.setattr(unused_keys, "_cell_cycle_rules", lambda model: ())
    monkeypatch.setattr(keys, "all_keys", lambda: [("initiation.hill", float)])
    assert list(keys.faults("ld", {})) == ["initiation.hill = 60.0 has no effect and no warning"]


@pytest.mark.parametrize(
    ("settings", "key", "cause"),
    [
        ({"division.volume": 1}, "division.volume", 'division.rule is "c_plus_d"'),
        (ADDER | {"cell.d_period": "20 min"}, "cell.d_period", '"independent_adder"'),
        ({"variation.growth_rate_correlation": 0.5}, "growth_rate_correlation", "rate_cv is 0"),
        ({"model": "ld", "expression.gene_dosage": True}, "gene_dosage", "allocation is 0"),
        ({"run.duration": "2 h"} | shift("3 h"), "cell.shifts (at 3 h)", "ends at 2 h"),
        ({"run.generations": 5} | shift("9 h"), "cell.shifts (at 9 h)", "run.generations = 5"),
        ({"run.mode": "population"} | shift("9 h"), "cell.shifts (at 9 h)", "ends at 8.33333 h"),
        ({"run.duration": "200 h"}, "run.duration", "run.generations = 100"),
        ({"mutants": "delta-hda", "switch.rida": 100}, "switch.rida", "delta-hda overrides it"),
        ({"model": "ld", "mutants": "delta-hda"}, "mutants (delta-hda)", "lacks"),
        ({"model": "ait", "switch.dars1": 100}, "switch.dars1", "nothing makes ADP-DnaA"),
        ({"parameters.k": 2}, "parameters.k", "no formula reads it"),
        ({"switch.dars1": 0, "loci.dars1": 0.5}, "loci.dars1", "switch.dars1 is 0"),
        (NO_DARS2 | {"loci.dars2": 0.5}, "loci.dars2", "switch.dars2 and switch.dars2_boost are 0"),
        ({"expression.autoregulation": False, "expression.hill": 2}, "hill", "tion is false"),
        ({"switch.datA_boost_time": 0, "switch.datA_boost": 9}, "datA_boost", "boost_time is 0"),
    ],
)
def test_the_warning_names_the_key_and_the_cause(settings, key, cause):
    (message,) = warnings_of(load_config, {}, settings)
    assert f"{key} has no effect: " in message and cause in message


@pytest.mark.parametrize(
    "settings",
    [
        {"division.rule": "formula", "division.when": "volume > division.volume"}
        | {"division.volume": 1},
        {"model": "ld", "switch.rida_delay": "5 min"}
        | {"events.on": {"when": "time > 1", "set": {"switch.rida": 100}}},
        {"model": "ait", "switch.hydrolysis": 1, "switch.lipid": 100},
        {"run.generations": 1000, "run.duration": "200 h"},
        {"run.generations": 5} | shift("4 h"),
        {"model": "ld", "noise.langevin": [], "expression.gene_dosage": False},
        EMPTY | {"species.A": 10, "run.system_size": 0.3},
        EMPTY | {"species.A": 0.4, "run.method": "mean-field"},
    ],
)
def test_what_is_used_draws_no_warning(settings):
    assert warnings_of(load_config, {}, settings) == []


@pytest.mark.parametrize("model", PRESETS)
@pytest.mark.parametrize("mode", ["lineage", "tree"])
def test_a_replay_warns_only_of_what_was_chosen(model, mode):
    settings = {"run.duration": "1 h", "run.mode": mode, "run.leap_tolerance": 0.2}
    with pytest.warns(gcc.ResultWarning) as first:
        config = load_config(model, settings).to_plain()
    assert warnings_of(load_config, config, {}) == [str(warning.message) for warning in first]


def test_simulate_run_and_the_command_warn(tmp_path, capsys):
    settings = SHORT | {"division.volume": 1}
    for function, options in ((gcc.simulate, {}), (gcc.run, {"output": tmp_path / "a.h5"})):
        with pytest.warns(gcc.ResultWarning, match=r"division\.volume has no effect") as caught:
            function("full", settings, **options)
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="always"):
        assert main(["run", str(tmp_path / "a.h5"), "-o", str(tmp_path / "b.h5"), "--quiet"]) == 0
    assert capsys.readouterr().err.count("no effect") == 1


def test_a_swept_key_that_a_mutant_overrides_draws_a_warning(tmp_path):
    axes = {"mutants": [[], ["delta-datA"]], "switch.datA": [200, 400]}
    message = "switch.datA has no effect at 2 of 4 points: the mutant delta-datA overrides it"
    with pytest.warns(gcc.ResultWarning) as caught:
        gcc.sweep("full", SHORT | {"sweep": axes}, output=tmp_path / "grid", workers=1)
    assert sum(message in str(warning.message) for warning in caught) == 1


def test_a_shared_key_may_serve_only_some_points():
    axes = {"sweep": {"model": ["ait", "full"]}}
    assert warnings_of(load_grid, axes, {"switch.rida_delay": "5 min"}) == []
    assert len(warnings_of(load_grid, axes, {"initiation.hill": 5})) == 1


def test_a_prior_on_an_unused_key_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("statistic,value,error\nv_mean,0.3,0.01\n")
    priors = {"initiation.hill": {"low": 5, "high": 50}}
    fit = {"targets": str(tmp_path / "t.csv"), "parameters": priors}
    with pytest.raises(gcc.InputError, match=r'but no effect: initiation\.firing is "together"'):
        gcc.fit({"fit": fit}, output=tmp_path / "fit")


@pytest.mark.parametrize(
    ("settings", "change"),
    [
        ({"species.A": 0.4}, "species.A from 0.4 to 0"),
        ({"species.A": 1, "run.system_size": 0.3}, "species.A from 0.3 to 0"),
        ({"species.A": 2.5, "run.method": "tau"}, "species.A from 2.5 to 3"),
        ({"founder.dnaa": 0.4}, "founder.dnaa from 0.4 to 0"),
    ],
)
def test_a_rounded_starting_count_draws_a_warning(settings, change):
    with pytest.warns(gcc.ResultWarning, match=f"rounded to whole numbers: {change}"):
        gcc.simulate(EMPTY, settings | {"run.lineages": 1})
