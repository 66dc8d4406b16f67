"""Whole fits, and their folders."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly
from fitting import SIZER, TRUE_D_PERIOD, fit

import gillespie_cc as gcc
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.studies.fit import simulations
from gillespie_cc.studies.fit.results.folder import best_names, read_index, write_index

FIXTURE = Path(__file__).with_name("fit_format_1.zip")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    (folder / "sizer.toml").write_text(SIZER)
    found = command("fit", folder / "sizer.toml", "-o", folder / "fit", "--json", "--workers", 1)
    return folder / "sizer.toml", folder / "fit", found.json()


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(FIXTURE, tmp_path / "old")
    return tmp_path / "old"


def test_targets_give_the_exact_answer_and_a_run_file(done):
    _, folder, found = done
    threshold, period = found["parameters"].values()
    assert found["adequate"] and period["unit"] == "min"
    assert threshold["high"] - threshold["low"] == pytest.approx(3.92 * 0.02 * 0.3, rel=0.15)
    assert period["best"] == pytest.approx(TRUE_D_PERIOD, abs=0.1)
    best = quietly(gcc.simulate(folder / "best.toml", progress=False).summary)
    assert best["v_mean"] == pytest.approx(found["statistics"][0]["best"], rel=1e-4)
    assert command("summary", folder, "--json").json() == found
    assert {"samples.csv", "posterior.png", "statistics.png"} < {p.name for p in folder.iterdir()}


def test_a_killed_fit_resumes_on_other_workers_to_the_same_answer(done, tmp_path, monkeypatch):
    file, folder, found = done
    record_of, calls = simulations.record_of, []

    def record_or_stop(*arguments):
        calls.append(None)
        if len(calls) == 18:
            raise KeyboardInterrupt
        return record_of(*arguments)

    monkeypatch.setattr(simulations, "record_of", record_or_stop)
    with pytest.raises(KeyboardInterrupt):
        fit(file, output=tmp_path)
    with pytest.raises(gcc.InputError, match="not finished"):
        gcc.load(tmp_path)
    log = tmp_path / "simulations.log"
    log.write_bytes(log.read_bytes()[:-20])
    resumed = fit(file, output=tmp_path, workers=2)
    assert len(calls) == len((folder / "simulations.log").read_text().split("}}}")) - 1 + 2
    assert quietly(resumed.summary) == found
    pd.testing.assert_frame_equal(resumed.samples, gcc.load(folder).samples)


def test_a_cluster_gives_the_same_answer(done, tmp_path):
    distributed = pytest.importorskip("distributed")
    where = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    options = {"processes": False, "local_directory": tmp_path, "set_as_default": False}
    with distributed.Client(n_workers=1, **where, **options) as client:
        assert quietly(fit(done[0], client=client, workers=None).summary) == done[2]


def test_another_fit_cannot_overwrite_the_folder(done):
    file, folder, found = done
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    other = command(
        "fit", file, "-o", folder, "--set", "fit.parameters.initiation.threshold.high=1"
    )
    assert other.status == 2 and "was 0.5 and is now 1.0" in other.err
    assert command("fit", file, "-o", folder, "--json").json() == found
    assert "already holds this fit" in command("fit", file, "-o", folder, "--dry-run").out
    assert before == {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_finished_fit_is_not_reused_after_its_preset_changes(done, monkeypatch):
    file, folder, _ = done
    monkeypatch.setitem(PRESETS["ld"].values, "switch.datA", 1)
    assert "a fit of another model" in command("fit", file, "-o", folder).err


def test_the_best_run_file_has_the_duration_of_the_data(tmp_path):
    model = {"model": "empty", "species.X": 0, "reactions.birth": {"equation": "-> X", "rate": 5}}
    data = gcc.simulate(model, {"run.duration": "2 h", "run.seed": 1}, progress=False)
    priors = {"reactions.birth.rate": {"low": 2, "high": 9}}
    section = {"data": data, "parameters": priors, "points": 12, "budget": 3600}
    found = quietly(fit(model, {"run.seed": 1, "fit": section}, output=tmp_path).summary)
    best = gcc.simulate(tmp_path / "best.toml", progress=False).config
    assert found["cell_cycles"] <= 3600
    assert best["run"]["duration"] == data.config["run"]["duration"]


def test_a_users_file_is_not_replaced(done, tmp_path):
    (tmp_path / "best.toml").write_text("mine")
    assert "belongs to no fit" in command("fit", done[0], "-o", tmp_path).err
    assert (tmp_path / "best.toml").read_text() == "mine"


def test_a_model_whose_lineages_all_fail_does_not_fit(done, tmp_path):
    failing = ["--set", "limits.max_volume=0.16", "--quiet"]
    outcome = command("fit", done[0], "-o", tmp_path, *failing)
    assert outcome.out.startswith("The model does not fit: lineages failed in 36 of the 36")
    assert gcc.load(tmp_path).samples.empty and not (tmp_path / "best.toml").exists()
    assert command("summary", tmp_path, done[1]).out.startswith(f"The data favour {done[1]}.")


def test_format_1_opens_whole(old, tmp_path):
    stored = gcc.load(old)
    found, samples = quietly(stored.summary), stored.samples
    assert list(samples) == list(found["parameters"]) and len(samples) == 4096
    medians = [row["median"] for row in found["parameters"].values()]
    np.testing.assert_allclose(samples.median(), medians, rtol=1e-6)
    assert str(found).startswith("The model fits")
    assert (
        tomllib.loads((old / "best-slow_30_C.toml").read_text())["cell"]["doubling_time"] == "1 h"
    )
    for kind in ("posterior", "statistics"):
        assert command("plot", old, "--kind", kind, "-o", tmp_path / f"{kind}.svg").status == 0


def test_the_command_of_a_format_1_fit_returns_it_or_refuses_to_resume(old):
    index = read_index(old)
    targets = [
        {"statistic": row["key"], "value": row["value"], "error": "2%"}
        | {"condition": row["condition"].removeprefix("wild type, ")}
        for row in index.question["statistics"]
    ]
    priors = {
        "initiation.threshold": {"low": 0.2, "high": 0.5, "per_condition": True},
        "cell.d_period": {"median": "30 min", "factor": 1.2},
    }
    conditions = {"fast": {}, "slow/30 C": {"cell.doubling_time": "1 h"}}
    section = {"targets": targets, "parameters": priors, "conditions": conditions}
    model = index.question["model"] | {"fit": section | {"points": index.effort["points"]}}
    found = quietly(fit(model, {"fit.leave_out": "targets"}, output=old).summary)
    assert found["parameters"] == index.findings["parameters"]
    assert "stored fit of release 0.2.0" in found["warnings"][-1]
    write_index(old, index._replace(findings=None))
    before = {path.name: path.read_bytes() for path in old.iterdir()}
    with pytest.raises(gcc.InputError, match="was begun with other software"):
        fit(model, output=old)
    assert before == {path.name: path.read_bytes() for path in old.iterdir()}


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_gets_a_dimension_for_the_conditions(old):
    stored = gcc.load(old)
    threshold = stored.to_arviz().posterior["initiation.threshold"].sel(condition="slow/30 C")
    np.testing.assert_array_equal(threshold.values.ravel(), stored.samples.iloc[:, 1])


def test_damage_and_a_newer_format_are_reported(old):
    index = json.loads((old / "fit.json").read_text())
    (old / "samples.csv").write_text("a\n1\n")
    for change, message in (
        ({}, "was changed"),
        ({"seed": "7"}, "damaged"),
        ({"format_version": 2}, "upgrade"),
    ):
        (old / "fit.json").write_text(json.dumps(index | change))
        with pytest.raises(gcc.InputError, match=message):
            gcc.load(old)


def test_conditions_get_distinct_harmless_file_names():
    names = best_names(["../a", "A", "a?", "µ"]).values()
    assert len({name.lower() for name in names}) == 4 and not any("/" in name for name in names)
