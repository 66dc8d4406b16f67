"""Scores of models whose answers are known, and what a score prints, draws and refuses."""

import math

import pandas as pd
import pytest
from analysing import command, quietly

import gillespie_cc as gcc
from gillespie_cc.config import resolve
from gillespie_cc.studies.experiments import SHIPPED_FILE
from gillespie_cc.studies.experiments.fitted import fitted_section
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.score.inputs import read_entries, read_experiments
from gillespie_cc.studies.score.run import judge

EXACT = {"run.method": "mean-field"}
SIZER = EXACT | {"initiation": {"signal": "volume_per_origin", "threshold": 0.5}}
# DnaA is made without regulation at 400 per µm³, so v* is the threshold over that.
ACCUMULATOR = EXACT | {"model": "ld", "initiation": {"signal": "dnaa_per_origin", "threshold": 200}}
SHUT_OFF = {"statistic": "population_origins_rise", "mutants": "dnaA-off", "after": "90 min"}
SHUT_OFF |= {"cell.doubling_time": "40 min", "value": 4, "error": "20%"}


def table(model, *rows, **options):
    named = [{"name": f"row {number}"} | row for number, row in enumerate(rows)]
    return gcc.score(model, experiments=named, workers=1, **options).table


def statistic(**row):
    return read_experiments({"statistic": "v_mean"} | row)[0].statistic


@pytest.mark.parametrize(
    ("row", "value", "error", "status", "deviation"),
    [
        ({"value": 1, "error": 0.1}, 1.19, 0, "agrees", 1.9),
        ({"value": 1, "error": 0.1}, 0.79, 0, "differs", -2.1),
        ({"value": 1, "error": 0.3}, 1.9, 0.4, "agrees", 1.8),
        ({"value": 1, "error": 0.3}, 1.9, math.nan, "differs", 3),
        ({"value": 1, "error": "30%"}, 2, 0.8, "agrees", math.log(2) / 0.5),
        ({"value": 1, "error": "30%"}, 0, 0, "differs", None),
        ({"value": 1, "error": 0.1, "bound": "lower"}, 5, 0, "agrees", 0),
        ({"value": 1, "error": 0.1, "bound": "lower"}, 0.5, 0, "differs", -5),
        ({"value": 1, "error": 0.1, "bound": "upper"}, 5, 0, "differs", 40),
    ],
)
def test_the_rule_of_agreement(row, value, error, status, deviation):
    verdict = judge(statistic(**row), value, error)
    assert (verdict.status, verdict.deviation) == (status, pytest.approx(deviation))


def test_a_dose_is_a_multiple_of_the_wild_types_own_concentration():
    dose = {"statistic": "culture_dnaa_concentration", "dose": 1.5, "ratio": 1.5, "error": "1%"}
    assert table({"model": "full"} | EXACT, dose).predicted[0] == pytest.approx(1.5, rel=1e-3)
    between = {"statistic": "v_mean", "dose": 2, "reference_dose": 0.5, "ratio": 1, "error": "5%"}
    found = table(ACCUMULATOR, between)
    assert found.predicted[0] == pytest.approx(0.25, rel=1e-3) and found.status[0] == "differs"


def test_the_rise_after_a_shut_off_is_that_of_the_closed_forms():
    stopped = table(ACCUMULATOR, SHUT_OFF).iloc[0]
    assert (stopped.predicted, stopped.status) == (1, "differs")  # though every cell stalls later
    # Origins follow the volume, at a v* that has risen by half.
    delayed = table(SIZER | {"mutations.dnaA-off.initiation.threshold": 0.75}, SHUT_OFF).iloc[0]
    assert delayed.predicted == pytest.approx(2**2.25 / 1.5, abs=3 * delayed.predicted_error)
    assert delayed.predicted_error < 0.15


def test_a_users_meaning_of_a_mutant_is_simulated():
    model = SIZER | {"mutations.delta-datA": {"initiation.threshold": "0.7 * initiation.threshold"}}
    row = {"statistic": "v_mean", "mutants": "delta-datA", "ratio": 0.67, "error": "5%"}
    assert table(model, row).predicted[0] == pytest.approx(0.7)
    assert table(SIZER, row).status[0] == "not applicable"


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (SIZER | {"mutations.ill": {"initiation.threshold": 1e3}}, "1 of 1 lineages failed"),
        (SIZER | {"parameters.k": 0, "death.rate": "k", "mutations.ill.k": 20}, "cells died"),
    ],
)
def test_a_strain_that_does_not_survive_fails(model, note):
    row = {"statistic": "v_mean", "mutants": "ill", "ratio": 1, "error": "5%"}
    found = table(model, row, {"statistic": "v_mean", "value": 0.5, "error": "5%"})
    assert list(found.status) == ["failed", "agrees"] and note in found.note[0]
    assert math.isnan(found.predicted[0])


def test_a_score_is_seeded_and_independent_of_the_workers_and_of_the_files_own_run():
    rows = [{"statistic": "v_cv", "value": 0.1, "error": "10%"}, SHUT_OFF]
    first = gcc.score("ld", experiments=rows, workers=1).table
    own_run = {"model": "ld", "run": {"mode": "tree", "lineages": 2, "burn_in": 0}}
    pd.testing.assert_frame_equal(first, gcc.score(own_run, experiments=rows, workers=2).table)
    other = gcc.score("ld", experiments=rows, settings={"run.seed": 2}, workers=1).table
    assert other.predicted[0] != first.predicted[0]


def test_a_simulation_too_small_to_judge_draws_a_warning():
    row = {"statistic": "v_cv", "value": 1, "error": "0.1%"}
    with pytest.warns(gcc.ResultWarning, match="error is unknown"):
        table("full", row, settings={"run.lineages": 2, "run.generations": 4})
    with pytest.warns(gcc.ResultWarning, match="less precise"):
        table("full", row | {"value": table("full", row).predicted[0].item()})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cell.growth_rate": 1}, "every experiment sets its own"),
        ({"events.late": {"when": "time > 2", "set": {"switch.rida": 0}}}, "changes with time"),
        ({"cell.growth_law": "base_growth_rate / 2"}, "do not grow as the measured"),
    ],
)
def test_a_model_that_departs_from_the_experiments_growth_draws_a_warning(settings, message):
    (entry,) = read_entries(["full"], settings, read_experiments(None)[:1])
    assert [message in text for text in entry.warnings] == [True]


def marks(model, settings=None, experiments=None):
    rows = read_experiments(experiments)[:16]
    (entry,) = read_entries([model], settings, rows)
    return [row.name for row, fitted in zip(rows, entry.fitted, strict=True) if fitted], entry.notes


def test_only_the_very_model_that_was_fitted_is_marked():
    fitted = (["ΔdatA, slow", "ΔDARS1, slow"], [])
    assert marks("calibrated") == marks(gcc.Model("calibrated"), EXACT) == fitted
    assert marks("full") == ([], [])
    names, notes = marks("calibrated", {"switch.rida": 600})
    assert not names and "differs from the preset calibrated" in notes[0]
    other = {"name": "ΔdatA, slow", "statistic": "v_mean", "value": 1, "error": 0.1}
    assert marks("calibrated", experiments=other) == ([], [])
    model = {"switch.rida": 400} | fitted_section(resolve({"switch.rida": 400}), ["ATP share"])
    assert marks(model, {"cell.doubling_time": "30 min"}) == (["ATP share"], [])
    names, notes = marks(model | {"switch.rida": 401})
    assert not names and "changed since its fit" in notes[0]


def test_a_fit_respects_a_bound_and_marks_its_targets_in_the_best_model():
    rows = [
        {"name": "small", "statistic": "v_mean", "value": 0.4, "error": 0.005, "bound": "upper"},
        {"name": "large", "statistic": "v_mean", "value": 0.7, "error": 0.01, "disputed": True},
    ]
    priors = {"initiation.threshold": {"low": 0.2, "high": 0.8}}
    settings = {"run.seed": 1, "run.burn_in": 4, "fit": {"targets": rows, "parameters": priors}}
    fit = quietly(gcc.fit, SIZER, settings | {"fit.points": 12}, workers=1)
    quartiles = fit.samples["initiation.threshold"].quantile([0.25, 0.75])
    assert list(quartiles) == pytest.approx([0.25, 0.35], abs=0.02)  # uniform from 0.2 to 0.4
    found = gcc.score(fit.best, experiments=rows, workers=1).table
    assert list(found.fitted) == [True, False] and list(found.status) == ["agrees", "differs"]


def fitted_names(model="full", **keys):
    priors = {"initiation.threshold": {"low": 10, "high": 400}}
    problem = load_problem(
        model, EXACT | {"fit": {"targets": "ecoli", "parameters": priors} | keys}
    )
    return problem.fitted, problem


def test_a_fit_takes_the_shipped_rows_that_are_undisputed_and_applicable():
    names, problem = fitted_names("ait")
    undisputed = [row for row in read_experiments(None) if not row.disputed]
    possible = ("size", "molecules", "sites", "shut-off")
    assert names == [row.name for row in undisputed if row.group in possible]
    assert not problem.random and any("no noise" in text for text in problem.warnings)
    chosen = fitted_names(only_targets=["atp", "DnaA × 1.5"], skip_targets="ATP share")[0]
    assert chosen == ["ATP share without RIDA", "DnaA × 1.5"]
    for only, message in (
        ("sise", "did you mean size"),
        ("dose", "disputed"),
        ("noise", "none of"),
    ):
        with pytest.raises(gcc.InputError, match=message):
            fitted_names(only_targets=only)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bound": "above"}, "write lower or upper"),
        ({"disputed": "maybe"}, "write yes or no"),
        ({"error_basis": "guessed"}, "write measured or assumed"),
        ({"dose": 0}, "multiple of the wild type"),
        ({"reference_dose": 1}, "needs a dose"),
        ({"after": "1 h"}, "needs the statistic population_origins_rise"),
        (SHUT_OFF | {"after": 90}, "has no unit"),
        ({"statistic": "v_maen"}, "did you mean v_mean"),
        ({"cell.doubling_tme": "30 min"}, "cell.doubling_time"),
        ({"condition": "glucose"}, "only a fit has"),
    ],
)
def test_a_bad_experiment_is_refused(change, message):
    with pytest.raises(gcc.InputError, match=message):
        table("full", {"statistic": "v_mean", "value": 1, "error": 0.1} | change)


def test_a_spreadsheets_spelling_of_headers_and_spaces_is_understood(tmp_path):
    lines = [
        "Name;Statistic;Ratio;Error;Error Basis;Disputed;MUTANT.SWITCH.DATA;mutant.parameters.K"
    ]
    lines += ["no\u00a0datA;v_mean;0,7;5 %;Measured;TRUE;0;1"]
    (file := tmp_path / "ours.csv").write_text("\r\n".join(lines), "utf-8-sig")
    (row,) = read_experiments(file)
    assert (row.name, row.error_basis, row.disputed) == ("no datA", "measured", True)
    assert (row.statistic.value, row.mutation) == (0.7, {"switch.datA": 0, "parameters.K": 1})


def test_the_command_prints_and_draws_and_users_text_stays_text(tmp_path):
    name, file, figure = "<b>$x^$</b>", tmp_path / "ours.csv", tmp_path / "score.svg"
    lines = ["group,name,statistic,value,ratio,error,mutants,source"]
    lines += [f"size,{name},v_mean,0.5,,10%,,<i>", "deletions,datA,v_mean,,0.7,0.1,delta-datA,"]
    file.write_text("\n".join(lines))
    gcc.Model(SIZER).save(model := tmp_path / "sizer.toml")
    arguments = ("score", model, "empty", "--experiments", file, "--workers", "1")
    rows = command(*arguments, "--json", "-o", figure).json()
    assert [(row["model"], row["status"], row["predicted"]) for row in rows] == [
        ("sizer", "agrees", pytest.approx(0.5)),
        ("sizer", "not applicable", None),
        *[("empty", "not applicable", None)] * 2,
    ]
    assert (rows[0]["measured"], rows[0]["error"], rows[0]["fitted"]) == (0.5, 0.05, False)
    assert "&lt;b&gt;$x^$&lt;/b&gt;" in figure.read_text("utf-8")
    assert name in command(*arguments).out
    assert "exists" in command(*arguments, "-o", figure).err
    page = gcc.score(model, experiments=file, workers=1)._repr_html_()
    assert "<table" in page and "&lt;b&gt;" in page and "<b>" not in page and "<i>" not in page
    file.write_text("\n".join([*lines, lines[1]]))
    assert "a name of its own" in command(*arguments).err


def test_a_file_of_experiments_means_the_same_after_pandas_has_read_it():
    def measured(source):
        rows = read_experiments(source)
        return [(r.statistic._replace(experiment=""), r.settings, r.dose, r.after) for r in rows]

    assert measured(pd.read_csv(SHIPPED_FILE)) == measured(SHIPPED_FILE)


DNAA = {"statistic": "culture_dnaa_concentration", "value": 400, "error": "5%"}
DOSE = {"statistic": "v_mean", "dose": 2, "ratio": 0.5, "error": "5%"}


def test_a_model_with_a_growth_law_has_the_averages_of_a_culture():
    found = table(ACCUMULATOR | {"cell.growth_law": "2 * base_growth_rate"}, DNAA, DOSE)
    assert found.predicted.tolist() == pytest.approx([400, 0.5], rel=2e-3)


def test_withheld_averages_are_not_a_failure_and_come_with_their_remedy():
    inherited = {"variation": {"growth_rate_cv": 0.1, "growth_rate_correlation": 0.95}}
    found = table(ACCUMULATOR | inherited, DNAA, DOSE, settings={"run.lineages": 2})
    assert found.status.tolist() == ["not applicable"] * 2
    assert found.note.str.contains("raise run.generations").all()
