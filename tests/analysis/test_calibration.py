import tomllib

import numpy as np
import pandas as pd
import pytest
from analysing import shared_table

import gillespie_cc as gcc
from analysis.calibration import __main__ as calibration
from analysis.calibration import hypotheses, noise, seeds, shipped
from analysis.calibration.common import (
    FITS,
    MICROSCOPE,
    SI,
    Calibration,
    CalibrationReport,
    FailedLineagesError,
    settings_in,
    si_conditions,
)
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.studies.experiments import SHIPPED_FILE
from gillespie_cc.studies.fit.inference.plan import make_plan
from gillespie_cc.studies.fit.inputs import load_problem
from gillespie_cc.studies.fit.specification.targets import read_targets, select_targets

# The CV and the successive correlation of the initiation size in Si et al. 2019, Data S1.
MEASURED = {
    "MG1655 MOPS glycerol 11aa": (0.111, 0.561),
    "NCM3722 MOPS glucose 12aa": (0.103, 0.337),
}


def test_the_preset_is_the_fits_model_with_a_value_for_each_prior():
    problem, preset = load_problem(FITS / "ecoli.toml", None), PRESETS["ecoli"].values
    fixed = {key: value for key, value in problem.model.items() if key in preset}
    assert fixed.items() < preset.items()
    assert {parameter.key for parameter in problem.parameters} == preset.keys() - fixed.keys()
    assert make_plan(problem).per_round == problem.points


def test_the_presets_targets_are_the_experiments_that_it_is_marked_as_fitted_to():
    def measurements(targets):
        return {
            t.name: (t.statistic.key, t.statistic.value, t.settings, t.mutation) for t in targets
        }

    marked = select_targets(read_targets([SHIPPED_FILE]), PRESETS["ecoli"].fitted, ())
    assert measurements(read_targets([FITS / "ecoli.csv"])) == measurements(marked)


def test_the_hypotheses_are_fitted_to_the_shut_off_that_is_scored():
    (own,) = read_targets([FITS / "shut_off.csv"])
    (scored,) = select_targets(read_targets([SHIPPED_FILE]), ["shut-off"], ())
    assert own.statistic._replace(experiment="") == scored.statistic._replace(experiment="")
    assert (own.mutation, own.after) == (scored.mutation, scored.after)
    assert own.settings.items() > scored.settings.items()


def test_two_posteriors_are_compared_in_their_standard_deviations():
    first = pd.DataFrame({"a": [-1.0, 0, 1], "b": [-4.0, 0, 4]})
    shifts, widths = seeds.differences(first, pd.DataFrame({"a": first.a + 3, "b": first.b / 2}))
    assert (shifts.tolist(), widths.tolist()) == ([3, 0], [1, 2])


def test_a_point_is_located_in_a_posterior_with_its_correlations():
    count, covariance = 4000, [[1, 0.8], [0.8, 1]]
    draws = pd.DataFrame(np.random.default_rng(1).multivariate_normal([0, 0], covariance, count))
    # In two dimensions, the share beyond a squared distance d is exp(−d / 2).
    for point, squared in (([1, 1], 2 / 1.8), ([1, -1], 2 / 0.2)):
        share = seeds.share_further_out(draws, pd.Series(point))
        assert share == pytest.approx(np.exp(-squared / 2), abs=4 * 0.5 / np.sqrt(count))


def test_only_a_whole_run_from_an_empty_folder_gives_durations(tmp_path, monkeypatch, capsys):
    part = (lambda _: CalibrationReport({"table": "text"}), None)
    monkeypatch.setattr(calibration, "PARTS", {"one": part, "two": part})
    for parts, folder, is_timed in (([], "a", True), ([], "a", False), (["one"], "b", False)):
        calibration.main([*parts, "-o", str(tmp_path / folder)])
        assert ("CPU time" in capsys.readouterr().out) == is_timed


@pytest.mark.parametrize("name", settings_in(hypotheses.REFITS))
def test_a_hypothesis_has_a_line_for_each_value_that_is_refitted(name):
    path, settings = hypotheses.FILES[name], hypotheses.fit_settings(name)
    keys = list(settings["fit"]["parameters"])
    values = {key: shipped.values_of(path)[key] for key in keys}
    text, targets = path.read_text("utf-8"), settings_in(path)["fitted"]["targets"]
    assert shipped.with_values(text, values, targets) == text  # so its checksum holds too
    problem = load_problem(shipped.without(path, keys), settings)
    assert [statistic.condition for statistic in problem.statistics] == targets
    assert not problem.model.keys() & {*keys, "fitted.checksum"}


def test_new_values_are_written_into_a_run_file_and_a_missing_line_is_refused():
    text = MICROSCOPE.read_text("utf-8")
    key = "variation.keys.switch.rida.cv"
    written = tomllib.loads(shipped.with_values(text, {key: 0.125}, ["a row"]))
    assert written["variation"]["keys"]["switch.rida"]["cv"] == 0.125
    assert written["fitted"]["targets"] == ["a row"]
    assert written["fitted"]["checksum"] != settings_in(MICROSCOPE)["fitted"]["checksum"]
    with pytest.raises(ValueError, match=r"no line for noise\.rida"):
        shipped.with_values(text, {"noise.rida": 1}, [])


@pytest.mark.parametrize("name", MEASURED)
def test_only_the_model_with_fitted_noise_matches_the_measured_cells(name, tmp_path):
    calibration_run, (cv, r) = Calibration(tmp_path, tmp_path, workers=1), MEASURED[name]
    seen, bare = (
        calibration_run.summary(model, si_conditions()[name]) for model in (MICROSCOPE, "ecoli")
    )
    # The aims are 15% and 0.12. Each interval's half-width is added for the simulation's error.
    assert abs(seen["v_cv"] - cv) < 0.15 * cv + (seen["v_cv_high"] - seen["v_cv"])
    assert abs(seen["successive_r"] - r) < 0.12 + (seen["successive_r_high"] - seen["successive_r"])
    assert bare["v_cv_high"] < 0.85 * cv


def test_noise_is_judged_by_its_largest_error_as_a_multiple_of_the_aim():
    def condition(cv, r):
        measured = {"v_cv": 0.1, "successive_r": 0.5}
        return {noise.MEASURED: measured, noise.SIMULATED: {"v_cv": cv, "successive_r": r}}

    misses = noise.largest_misses({"a": condition(0.07, 0.55), "b": condition(0.11, 0.38)})
    assert misses == pytest.approx((-0.3, -0.12))
    assert (noise.in_aims(*misses), noise.in_aims(0.015, -0.06)) == pytest.approx((2, 0.5))


def test_a_summary_is_simulated_once_and_again_if_a_setting_changes(tmp_path, monkeypatch):
    calibration_run = Calibration(tmp_path, tmp_path, workers=1)
    first = calibration_run.summary("ecoli", {"run.generations": 5}, 2)
    monkeypatch.setattr(gcc, "simulate", lambda *args, **kwargs: 1 / 0)
    assert calibration_run.summary("ecoli", {"run.generations": 5}, 2) == first
    with pytest.raises(ZeroDivisionError):
        calibration_run.summary("ecoli", {"run.generations": 5, "switch.rida": 1}, 2)


def test_the_conditions_have_the_periods_of_their_sheets():
    sheets = gcc.load(shared_table(SI))
    columns = ["generation_time", "C period (minute)", "D period (minute)"]
    for name, known in si_conditions().items():
        means = [f"{sheets[name].cells[column].mean():.0f} min" for column in columns]
        assert means == list(known["cell"].values())


def test_a_run_with_failed_lineages_is_not_summarised(tmp_path):
    with pytest.raises(FailedLineagesError):
        Calibration(tmp_path, tmp_path, workers=1).summary("lddr", {"cell.doubling_time": "2 h"}, 2)


def test_a_missing_table_is_named_before_anything_runs(tmp_path, capsys):
    with pytest.raises(SystemExit):
        calibration.main(["--data", str(tmp_path), "-o", str(tmp_path / "out")])
    assert "si2019.xlsx: there is no such file" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
