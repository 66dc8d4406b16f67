"""`run` and `models`, as a user types them."""

import re

import h5py
import pytest
from analysing import ROOT, RUNS, command, quietly, simulated
from batching import TINY, assert_same, assignments

import gillespie_cc as gcc
from gillespie_cc.cli import build_parser
from gillespie_cc.schema.presets import MUTANTS, PRESETS
from gillespie_cc.stats.streaming import initiation_statistics


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_run_prints_the_same_statistics_as_summary():
    outcome = command("run", ROOT / "runs" / "full.toml", "-o", "cells.h5", "--set", "run.seed=1")
    (summary,) = command("summary", "cells.h5", "--json").json()
    assert outcome.status == 0 and "10,000 cells of 100 lineages" in outcome.out
    printed = [float(number) for number in re.findall(r"  (0\.\d+)$", outcome.out, re.MULTILINE)]
    expected = [summary[key] for key in ("v_mean", "v_cv", "successive_r")]
    assert printed == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("name", RUNS)
def test_statistics_computed_in_chunks_equal_the_summarys(name, monkeypatch):
    monkeypatch.setattr("gillespie_cc.store.run.CHUNK_ROWS", 7)
    summary = quietly(simulated(name).summary)
    headline = initiation_statistics(simulated(name)._run)
    assert headline == pytest.approx({key: summary[key] for key in headline}, abs=1e-5)


def test_a_result_replays_itself_with_its_drawn_seed(folder):
    assert command("run", "--model", "k12", "-o", "first.h5", *assignments(TINY)).status == 0
    again = command("run", "first.h5", "-o", "again.h5", "--workers", 1, "--quiet")
    assert (again.status, again.err) == (0, "")
    assert_same(folder / "first.h5", folder / "again.h5")
    with h5py.File("first.h5", "r+") as file:
        file.attrs["gillespie_cc_version"] = "0.0.0"
    assert "agree only statistically" in command("run", "first.h5", "-o", "later.h5").err


def test_a_result_is_replaced_only_with_force(folder):
    (folder / "cells.h5").write_text("precious")
    refused = command("run", *assignments(TINY))
    assert refused.status == 2 and "--force" in refused.err
    assert (folder / "cells.h5").read_text() == "precious"
    assert command("run", "--force", *assignments(TINY)).status == 0
    assert len(gcc.load("cells.h5").cells) == 30


def test_failed_lineages_are_a_result_with_a_warning():
    settings = TINY | {"cell.doubling_time": "2h", "run.burn_in": 200, "run.seed": 1}
    outcome = command("run", "--model", "lddr", *assignments(settings))
    assert outcome.status == 0 and "3 of 3 lineages failed (3 runaway; 3 in burn-in)" in outcome.err
    assert "mean v*" not in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.toml"], "absent.toml: cannot be read"),
        (["--set", "cell.doubling_time"], "is not KEY=VALUE"),
        (["--set", "cell.doubling_time=35"], "has no unit"),
        (["-o", "absent/cells.h5"], "does not exist"),
        (["-o", "."], "is a folder"),
        (["--set=run.mode=tree", "--set=run.generations=40"], r"1\.1e\+13 cells \(.* GB\)"),
        (["--set=run.trace_every=0.001s"], "trace or snapshot rows"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(arguments, message, folder, monkeypatch):
    monkeypatch.setattr("gillespie_cc.batch.runs.dispatch", None)
    outcome = command("run", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert re.search(message, outcome.err)
    assert not list(folder.iterdir())


def test_running_a_trackers_xml_file_points_to_summary(folder):
    (folder / "trackmate.xml").write_text("<TrackMate><Model/></TrackMate>")
    outcome = command("run", "trackmate.xml")
    assert outcome.status == 2 and "not SBML" in outcome.err and "summary" in outcome.err


@pytest.mark.parametrize(
    "name", ["run", "summary", "plot", "export", "sweep", "budget", "fit", "models"]
)
def test_every_command_prints_its_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        build_parser().parse_args([name, "--help"])
    assert f"usage: gillespie-cc {name}" in capsys.readouterr().out


def test_models_lists_every_preset_and_mutant():
    assert set(command("models").out.split()) >= {*PRESETS, *MUTANTS}


def test_run_and_summary_say_whether_they_include_the_measurement_error(tmp_path):
    small = ["--set", "run.lineages=4", "--set", "run.generations=5", "--force"]
    path = tmp_path / "cells.h5"
    assert "measurement" not in command("run", *small, "-o", path).out
    outcome = command("run", *small, "--set", "measurement.size_cv=0.05", "-o", path)
    assert "without measurement error" in outcome.out
    assert "include its measurement error" in command("summary", path).out
