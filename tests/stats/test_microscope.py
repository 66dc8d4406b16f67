import numpy as np
import pytest
from analysing import command, quietly, simulated, within_four_errors

import gillespie_cc as gcc
from analysis.verify.synthetic import MEAN, autoregressive_run
from gillespie_cc.reports.summary import summarise
from gillespie_cc.schema.keys import Measurement
from gillespie_cc.stats.estimates import partial_correlation
from gillespie_cc.stats.microscope import observe
from gillespie_cc.stats.simulated import sample_of_run


def through(run, seed=None, **measurement):
    return observe(sample_of_run(run), Measurement(**measurement), seed)


def assert_within_four_errors(summary, key, expected):
    assert within_four_errors(summary, key, expected), key
    assert not within_four_errors(summary, key, 1.2 * expected), key


@pytest.mark.parametrize("error", [0.03, 0.1])
def test_size_error_lowers_a_correlation_by_the_share_of_true_variance(error):
    r, cv = 0.6, 0.1
    summary = summarise(through(autoregressive_run(1, 400, 100, r=r, cv=cv), size_cv=error))
    variance = cv**2 + error**2 * (1 + cv**2)
    assert_within_four_errors(summary, "v_mean", MEAN)
    for key in ("v_cv", "birth_size_cv", "division_size_cv"):
        assert_within_four_errors(summary, key, variance**0.5)
    for key in ("successive_r", "birth_size_mother_r", "division_size_mother_r"):
        assert_within_four_errors(summary, key, r * cv**2 / variance)


def test_frames_show_each_cell_from_its_first_frame_to_its_last():
    result = simulated("shifted")  # traced every 2 min, with a shift and unequal growth rates
    sample, cells = through(result._run, frame_interval="2 min"), result.cells
    traces = result.traces[result.traces.time < cells.end_time.to_numpy()[result.traces.cell]]
    tracks = traces.sort_values("time").groupby("cell").volume
    assert sample.values("birth_size") == pytest.approx(tracks.first().to_numpy())
    assert sample.values("division_size") == pytest.approx(tracks.last().to_numpy())
    assert sample.values("generation_time") == pytest.approx(tracks.size().to_numpy() / 30)


def test_an_initiation_has_grown_until_the_next_frame():
    run = autoregressive_run(2, 5, 50)
    wait = -run.column("initiations", "time") % 0.25
    expected = run.column("initiations", "volume_per_origin") * 2 ** (wait / 2)
    sample = through(run, frame_interval="0.25 h", size_scale=0.5)
    assert sample.initiations.size == pytest.approx(2 * expected)
    assert sample.trigger_size == pytest.approx(2 * expected)


def test_a_cell_between_two_frames_is_not_seen():
    sample = through(autoregressive_run(2, 5, 50), frame_interval="5 h")
    assert np.isnan(sample.values("birth_size")).mean() == pytest.approx(0.6, abs=0.03)
    assert set(np.nan_to_num(sample.values("generation_time"))) == {0, 5}


def test_errors_follow_from_the_seed_and_are_applied_only_once():
    run, microscope = autoregressive_run(2, 5, 50), Measurement(size_cv=0.1)
    once = observe(sample_of_run(run), microscope)
    assert summarise(observe(once, microscope)) == summarise(once)
    assert summarise(observe(once, microscope, seed=5)) != summarise(once)
    assert summarise(observe(once, Measurement())) == summarise(sample_of_run(run))


def test_a_summary_applies_the_measurement_and_the_stored_tables_do_not():
    settings = {"run": {"mode": "population", "lineages": 20, "generations": 2, "seed": 1}}
    settings["run"] |= {"method": "mean-field", "burn_in": 10, "population_size": 20}
    true, blurred = (
        gcc.simulate("full", settings | extra, workers=1, progress=False)
        for extra in ({}, {"measurement": {"size_cv": 0.2, "size_scale": 0.01}})
    )
    assert blurred.cells.equals(true.cells)
    before, after = quietly(true.summary), quietly(blurred.summary)
    assert "microscope: size error 20%, sizes in units of 0.01 µm³" in str(after)
    assert before["measurement"] is None
    for key in ("v_mean", "population_size_mean"):
        assert after[key] == pytest.approx(100 * before[key], rel=0.15)
    assert after["population_size_cv"] > before["population_size_cv"]


def test_a_partial_correlation_is_that_of_the_residuals():
    z, x, y = np.random.default_rng(1).normal(size=(3, 400)).cumsum(axis=0)
    blocks = np.arange(400) // 20
    precision = np.linalg.inv(np.cov([x, y, z]))
    found = partial_correlation(x, y, z, blocks)
    assert found.value == pytest.approx(
        -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    )
    assert found.low < 0.5**0.5 < found.high
    given_the_link = partial_correlation(z, y, x, blocks)
    assert given_the_link.low < 0 < given_the_link.high
    assert partial_correlation(x, 2 * z + 9, z, blocks).value is None


def test_a_sweep_reports_its_measurement_and_why_intervals_are_missing(tmp_path):
    file = tmp_path / "sweep.toml"
    file.write_text(
        'run = { mode = "population", generations = 3, seed = 1 }\n'
        'measurement.size_scale = 0.5\nsweep."run.lineages" = [1, 12]\n'
    )
    out = command("sweep", file, "-o", tmp_path / "points", "--workers", 1).out
    assert "mean v* (units of 0.5 µm³)" in out
    assert "Seen through a microscope" in out
    assert "withheld at 1 of the points" in out
    figure = quietly(gcc.plot, tmp_path / "points")
    assert figure.axes[0].get_ylabel() == "mean v* (units of 0.5 µm³)"
    assert "microscope" in figure.get_suptitle()
