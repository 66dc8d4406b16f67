"""Simulated cells, exported as frames and read back."""

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly, simulated

import gillespie_cc as gcc
from gillespie_cc.schema.keys import Measurement
from gillespie_cc.stats.microscope import observe

SIZES = ("birth_size", "division_size")


def read_back(result, tmp_path, **microscope):
    settings = {f"measurement.{key}": value for key, value in microscope.items()}
    (path,) = quietly(result.export, tmp_path / "frames.csv", settings=settings, force=True)
    pd.read_csv(path).sample(frac=1, random_state=1).to_csv(path, index=False)
    return gcc.load(path)


@pytest.mark.parametrize("name", ["irregular tree", "shifted", "failing tree", "cut short"])
def test_each_cell_is_read_back_with_its_measured_values(tmp_path, name):
    result, microscope = simulated(name), {"frame_interval": "3 min", "size_cv": 0.05}
    truth = observe(result._samples()[0], Measurement(**microscope))
    table = read_back(result, tmp_path, **microscope)
    cells = table.cells.set_index("cell_id")
    born = truth.used & (truth.parent >= 0)
    divided = np.isin(np.arange(len(born)), truth.parent[cells.index])
    for quantity, is_seen in zip(
        (*SIZES, "generation_time"), (born, divided, born & divided), strict=True
    ):
        expected = np.where(is_seen, truth.values(quantity), np.nan)[cells.index]
        np.testing.assert_allclose(cells[quantity], expected, rtol=1e-9)
        assert np.isfinite(expected).sum() > 20
    assert (cells.parent_id.fillna(-1) == truth.parent[cells.index]).all()
    summary = quietly(table.summary)
    assert (summary["size_unit"], summary["time_unit"], summary["tracks_with_gaps"]) == (
        "µm³",
        "h",
        0,
    )
    led_to_division = np.unique(truth.trigger_size[np.isfinite(truth.trigger_size)])
    assert summary["v_mean"] == pytest.approx(led_to_division.mean())


@pytest.fixture(scope="module")
def trees():
    run = {"mode": "tree", "method": "mean-field", "lineages": 60, "generations": 6, "burn_in": 15}
    division = {"rule": "independent_adder", "volume": 1, "volume_cv": 0.15}
    settings = {"run": run | {"seed": 1}, "division": division}
    return quietly(gcc.simulate, "full", settings, workers=1, progress=False)


def test_an_initiation_that_cousins_share_is_read_back_once(trees, tmp_path):
    microscope = {"frame_interval": "3 min", "size_cv": 0.05}
    truth = observe(trees._samples()[0], Measurement(**microscope))
    found = quietly(read_back(trees, tmp_path, **microscope).summary)
    rows, counts = np.unique(truth.trigger[truth.trigger >= 0], return_counts=True)
    assert counts.min() > 1 and found["initiations"] == len(rows)
    events = pd.DataFrame(truth.initiations._asdict()).iloc[rows].set_index("cell")
    assert found["successive_r"] == pytest.approx(events["size"].corr(events.previous_size))
    own = events["size"].groupby("cell").first()
    families = own.groupby(truth.parent[own.index])
    sisters = np.array([pair for mother, pair in families if mother >= 0 and len(pair) == 2])
    both_orders = np.corrcoef(sisters.ravel(), sisters[:, ::-1].ravel())
    assert found["sister_r"] == pytest.approx(both_orders[0, 1])


def test_size_error_lowers_a_correlation_as_theory_says(trees, tmp_path):
    """By CV² / (CV² + e² (1 + CV²)), for errors of relative size e in both sizes."""
    true, blurred = (
        quietly(read_back(trees, tmp_path, frame_interval="4 min", size_cv=error).summary)
        for error in (0, 0.1)
    )
    rate = trees.cells.growth_rate.mean()
    assert true["elongation_rate_mean"] == pytest.approx(rate)
    key, square = "birth_size_mother_r", true["birth_size_cv"] ** 2
    expected = true[key] * square / (square + 0.1**2 * (1 + square))
    # The errors alone scatter r by less than 1/√n.
    tolerance = 4 / np.sqrt(blurred[f"{key}_n"])
    assert abs(blurred[key] - expected) < tolerance < abs(blurred[key] - true[key])


def test_few_frames_are_still_tracks_and_too_few_warn(trees, tmp_path):
    assert "a row per cell and frame" in str(
        quietly(read_back(trees, tmp_path, frame_interval="30 min").summary)
    )
    with pytest.warns(UserWarning, match="lived between two frames"):
        trees.export(tmp_path / "few.csv", settings={"measurement.frame_interval": "2 h"})


def test_frames_hold_the_traced_species(tmp_path):
    result = simulated("test tube")
    result.export(
        tmp_path / "movie.parquet", table="frames", settings={"measurement.frame_interval": "5 h"}
    )
    frames = pd.read_parquet(tmp_path / "movie.parquet")
    assert frames.query("frame == 1").cfp.tolist() == result.traces.query("time == 5").cfp.tolist()
    assert len(gcc.load(tmp_path / "movie.parquet")) == len(result.cells)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--table frames", "--set measurement.frame_interval=3min"),
        ("--set run.seed=2", "cannot change in a finished run"),
        ("--table cells --set measurement.size_cv=0.1", "only frames"),
        ("--set measurement.frame_interval=1e-9h", "frame_interval"),
    ],
)
def test_bad_exports_of_frames_are_refused(tmp_path, options, message):
    simulated("irregular tree").save(tmp_path / "run.h5")
    outcome = command("export", tmp_path / "run.h5", "-o", tmp_path / "x.csv", *options.split())
    assert outcome.status == 2 and message in outcome.err and not (tmp_path / "x.csv").exists()
