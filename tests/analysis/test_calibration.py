import pytest
from analysing import shared_table

import gillespie_cc as gcc
from analysis.calibration import __main__ as calibration
from analysis.calibration.common import (
    FITS,
    MICROSCOPE,
    SI,
    Calibration,
    FailedLineagesError,
    si_conditions,
)
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.studies.fit.inference.plan import make_plan
from gillespie_cc.studies.fit.inputs import load_problem

# The CV and the successive correlation of the initiation size in Si et al. 2019, Data S1.
MEASURED = {"MG1655 MOPS glucose": (0.110, 0.596), "NCM3722 MOPS glucose 12aa": (0.103, 0.337)}


def test_the_preset_is_the_fits_model_with_a_value_for_each_prior():
    problem = load_problem(FITS / "means.toml", None)
    preset = PRESETS["calibrated"].values
    fixed = {key: value for key, value in problem.model.items() if key in preset}
    assert fixed.items() < preset.items()
    assert {parameter.key for parameter in problem.parameters} == preset.keys() - fixed.keys()
    assert all(
        parameter.prior.low <= preset[parameter.key] <= parameter.prior.high
        for parameter in problem.parameters
    )
    assert make_plan(problem).per_round == problem.points


@pytest.mark.parametrize("name", MEASURED)
def test_only_the_model_with_fitted_noise_matches_the_measured_cv(name, tmp_path):
    calibration_run, (cv, r) = Calibration(tmp_path, tmp_path, workers=1), MEASURED[name]
    seen, bare = (
        calibration_run.summary(model, si_conditions()[name])
        for model in (MICROSCOPE, "calibrated")
    )
    assert seen["v_cv"] == pytest.approx(cv, rel=0.2)
    assert seen["successive_r"] == pytest.approx(r, abs=0.12)
    assert bare["v_cv"] < 0.6 * cv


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
