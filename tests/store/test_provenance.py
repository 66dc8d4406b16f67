"""Work of release 0.1.0 is recognised, and is never silently mixed with this release's."""

import json
import shutil

import pytest
from analysing import ROOT, command
from batching import assert_same, assignments, table_of

import gillespie_cc as gcc
from gillespie_cc import _source_files
from gillespie_cc.config import resolve
from gillespie_cc.store import provenance
from gillespie_cc.store.provenance import settings_differences

UNFINISHED = {"run.lineages": 1, "run.generations": 10, "run.burn_in": 2, "run.seed": 1}
SWEEP = """
run = {lineages = 2, generations = 6, seed = 1}
[sweep]
"cell.doubling_time" = ["40 min"]
[sweep.strain]
"wild type" = {}
"no datA" = {mutants = ["delta-datA"]}
"""


@pytest.fixture
def old_sweep(tmp_path):
    folder = tmp_path / "old"
    shutil.unpack_archive(ROOT / "tests" / "studies" / "sweep_format_1.zip", folder)

    def repeat(text, *options):
        (tmp_path / "sweep.toml").write_text(text)
        return command("sweep", tmp_path / "sweep.toml", "-o", folder, *options)

    return folder, repeat


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.h5")}


def test_a_replay_says_that_the_streams_may_differ():
    with pytest.warns(gcc.ResultWarning, match=r"gillespie_cc 0\.1\.0 .*streams may differ"):
        gcc.simulate(ROOT / "tests" / "store" / "format_1.h5")


def test_an_unfinished_run_is_refused_until_forced(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "batch" / "unfinished_by_0.1.0.zip", tmp_path)
    arguments = ["run", "-o", tmp_path / "cells.h5", *assignments(UNFINISHED)]
    refused = command(*arguments)
    assert refused.status == 2 and 'other software (gillespie_cc was "0.1.0"' in refused.err
    assert command(*arguments, "--force").status == 0
    assert_same(tmp_path / "cells.h5", gcc.simulate("full", UNFINISHED))


def test_a_sweep_of_an_old_release_counts_as_finished(old_sweep):
    folder, repeat = old_sweep
    files, seeds = contents(folder), [row["seed"] for row in table_of(folder)]
    for _ in range(2):
        outcome = repeat(SWEEP)
        assert outcome.status == 0 and "already finished, by release 0.1.0" in outcome.err
        assert contents(folder) == files and [row["seed"] for row in table_of(folder)] == seeds
    assert json.loads((folder / "sweep.json").read_text())["software"]["gillespie_cc"] == "0.1.0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SWEEP.replace('"40 min"', '"40 min", "1 h"'), 'software (gillespie_cc was "0.1.0"'),
        (SWEEP.replace("seed = 1", "seed = 2"), ": run.seed was 1 and is now 2)"),
        ("switch.rida = 400" + SWEEP, ": switch.rida was 500.0 and is now 400.0)"),
    ],
    ids=["more points", "seed", "setting"],
)
def test_a_sweep_of_an_old_release_refuses_new_points(old_sweep, text, message):
    folder, repeat = old_sweep
    files, outcome = contents(folder), repeat(text)
    assert outcome.status == 2 and message in outcome.err and contents(folder) == files


def test_an_absent_key_has_its_default():
    stored = resolve({}).to_plain()
    del stored["measurement"]
    assert settings_differences(stored, resolve({})) == ""
    changed = resolve({"measurement.size_cv": 0.1})
    assert settings_differences(stored, changed) == "measurement.size_cv was 0.0 and is now 0.1"


def test_another_order_of_species_counts_as_other_settings():
    one, other = resolve({"species": {"A": 1, "B": 2}}), resolve({"species": {"B": 2, "A": 1}})
    assert settings_differences(one.to_plain(), other) == "the species are in another order"


def test_a_new_folder_of_the_simulator_is_in_its_digest(tmp_path, monkeypatch):
    for module in (provenance, _source_files):
        monkeypatch.setattr(module, "PACKAGE", tmp_path)
    monkeypatch.setattr(provenance, "code_digest", provenance.code_digest.__wrapped__)
    identities = []
    for name in ("novel/__init__.py", "novel/deep/step.py", "plots/__init__.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x = 1")
        monkeypatch.setattr(_source_files, "_AT_IMPORT", _source_files._snapshot())
        identities.append(provenance.simulator_identity.__wrapped__())
    assert identities[0] != identities[1] == identities[2]
