"""Resuming, with interruptions placed exactly. Real signals are in test_signals.py."""

import errno
import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from analysing import command
from batching import TINY, assert_same, assignments, interrupted_after, journal_bytes

import gillespie_cc as gcc
from gillespie_cc.batch import checkpoint, local
from gillespie_cc.batch.checkpoint import Checkpoint, disk_needed, unfinished_run, work_folder
from gillespie_cc.batch.journal import JOURNAL, STATES, Journal
from gillespie_cc.config import resolve
from gillespie_cc.lineages import tasks

SHAPES = {
    "many lineages": {"lineages": 48, "generations": 3, "burn_in": 2, "trace_every": "20 min"},
    "long lineages": {"lineages": 2, "generations": 200, "burn_in": 30},
    "large tree": {"mode": "tree", "lineages": 1, "generations": 14, "system_size": 0.1},
    "culture": {
        "mode": "population",
        "generations": 20,
        "lineages": 20,
        "population_size": 20,
        "burn_in": 2,
    },
}
LONG = {"run": SHAPES["long lineages"] | {"seed": 1}}


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(tasks, "_MAX_CELLS_PER_TASK", 25)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "cells.h5"


@pytest.fixture
def performed(monkeypatch):
    addresses, perform = [], local.perform

    def recorded(config, task, *rest):
        addresses.append(task.address)
        return perform(config, task, *rest)

    monkeypatch.setattr(local, "perform", recorded)
    return addresses


@pytest.mark.parametrize("shape", SHAPES)
def test_workers_and_interruptions_change_nothing(shape, output, performed):
    settings = {"run": SHAPES[shape] | {"seed": 5}}
    undisturbed = gcc.simulate("full", settings, workers=1)
    total = len(performed)
    assert_same(gcc.simulate("full", settings, workers=2), undisturbed)
    for outcomes, workers in ((1, 1), (3, 3), (total // 3, 2)):
        with interrupted_after(outcomes):
            gcc.run("full", settings, output=output, workers=workers)
        assert not output.exists()
    performed.clear()
    assert gcc.run("full", settings, output=output, workers=2) == output
    assert len(performed) == total - 4 - total // 3
    assert_same(output, undisturbed)
    assert os.listdir(output.parent) == [output.name]


@pytest.mark.parametrize("shape", ["long lineages", "culture"])
def test_a_journal_that_is_cut_or_damaged_anywhere_gives_the_same_result(shape, output):
    settings, random = {"run": SHAPES[shape] | {"seed": 2}}, np.random.default_rng(0)
    undisturbed = gcc.simulate("full", settings)
    for damage in ("cut", "cut", "flipped bit", "flipped bit", "zeros at the end"):
        with interrupted_after(8):
            gcc.run("full", settings, output=output, force=True)
        journal = work_folder(output) / JOURNAL
        data = bytearray(journal.read_bytes())
        place = int(random.integers(len(data)))
        if damage == "flipped bit":
            data[place] ^= 16
        else:
            data[place:] = bytes(0 if damage == "cut" else len(data) - place)
        journal.write_bytes(data)
        assert_same(gcc.run("full", settings, output=output, force=True), undisturbed)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_disk_check_covers_the_peak_and_old_states_go(shape, output, monkeypatch):
    settings, add, sizes = {"run": SHAPES[shape] | {"seed": 1}}, Journal.add, []

    def watched(journal, outcome):
        add(journal, outcome)
        chains = len(list(tasks.first_tasks(resolve(settings)))) + (shape == "large tree")
        assert len(list(work_folder(output).glob(STATES))) <= chains + 1
        stored = (path for path in work_folder(output).iterdir() if path.suffix != ".draft")
        sizes.append(sum(path.stat().st_size for path in stored))

    monkeypatch.setattr(Journal, "add", watched)
    needed = disk_needed(resolve(settings), output)
    gcc.run("full", settings, output=output)
    assert 0.3 * needed < max(sizes) + output.stat().st_size < 1.1 * needed


def test_a_run_that_does_not_fit_the_disk_is_refused(output, monkeypatch):
    only_the_result = 1.2 * gcc.run("full", LONG, output=output).stat().st_size
    output.unlink()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=only_the_result))
    with pytest.raises(gcc.InputError, match="make room"):
        gcc.run("full", LONG, output=output)
    assert not os.listdir(output.parent)


def test_a_full_disk_loses_nothing(output):
    with interrupted_after(5, OSError(errno.ENOSPC, "No space left on device")) as raised:
        gcc.run("full", LONG, output=output)
    assert "No space left" in str(raised.value) and "same command" in str(raised.value)
    assert journal_bytes(output)
    assert_same(gcc.run("full", LONG, output=output), gcc.simulate("full", LONG))


def test_a_drawn_seed_is_reused(output):
    settings = {"run": SHAPES["long lineages"]}
    with interrupted_after(4):
        gcc.run("full", settings, output=output)
    seed = unfinished_run(output)["settings"]["run"]["seed"]
    gcc.run("full", settings, output=output)
    assert_same(output, gcc.simulate("full", settings | {"run.seed": seed}))


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"switch.rida": 400}, "switch.rida was 500.0 and is now 400.0"),
        ({"run.seed": 2}, "run.seed was 1 and is now 2"),
        ({"run.seed": "off"}, "run.seed was 1 and is now not set"),
        ({"run.trace_every": "1 h"}, 'run.trace_every was not set and is now "1 h"'),
    ],
)
def test_changed_settings_are_refused_with_the_difference(change, difference, output):
    with interrupted_after(4):
        gcc.run("full", LONG, output=output)
    stored = journal_bytes(output)
    with pytest.raises(gcc.InputError) as refusal:
        gcc.run({"model": "full"} | LONG, change, output=output)
    assert difference in str(refusal.value)
    assert journal_bytes(output) == stored


def test_force_starts_afresh_only_where_settings_differ(output, performed):
    with interrupted_after(4):
        gcc.run("full", LONG, output=output, force=True)
    changed = LONG | {"switch.rida": 400}
    with interrupted_after(4):
        gcc.run("full", changed, output=output, force=True)
    performed.clear()
    gcc.run("full", changed, output=output, force=True)
    resumed = len(performed)
    assert_same(output, gcc.simulate("full", changed))
    assert len(performed) == 2 * resumed + 4


def test_a_journal_is_not_resumed_with_damaged_settings(output):
    settings = {"run": SHAPES["long lineages"]}
    with interrupted_after(4):
        gcc.run("full", settings, output=output)
    seed, plan = unfinished_run(output)["settings"]["run"]["seed"], work_folder(output) / "run.json"
    plan.write_text(plan.read_text().replace(str(seed), str(seed ^ 1)))
    gcc.run("full", settings, output=output)
    assert_same(output, gcc.simulate(output))


def test_stored_settings_of_the_wrong_shape_count_as_no_unfinished_run(output):
    work_folder(output).mkdir()
    stored = '{"settings": {"run": {"seed": 1}}, "seed_drawn": false, "software": "0.2.0"}'
    (work_folder(output) / "run.json").write_text(stored)
    assert unfinished_run(output) is None


def test_work_of_other_software_is_not_mixed_in(output, monkeypatch):
    with interrupted_after(4):
        gcc.run("full", LONG, output=output)
    newer = checkpoint.simulator_identity() | {"numba": "99"}
    monkeypatch.setattr(checkpoint, "simulator_identity", lambda: newer)
    with pytest.raises(gcc.InputError, match=r'other software \(numba was .* and is now "99"'):
        gcc.run("full", LONG, output=output)


def test_a_run_killed_after_writing_its_result_resumes(output, monkeypatch, performed):
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "_remove_if_done", lambda _: None)
        before = gcc.run("full", TINY, output=output).read_bytes()
    performed.clear()
    assert gcc.run("full", TINY, output=output).read_bytes() == before
    assert not performed and not work_folder(output).exists()
    with pytest.raises(gcc.InputError, match="exists already"):
        gcc.run("full", TINY, output=output)


def test_a_users_file_in_the_work_folder_is_not_deleted(output):
    work_folder(output).mkdir()
    (work_folder(output) / "notes.txt").write_text("mine")
    gcc.run("full", TINY, output=output)
    assert os.listdir(work_folder(output)) == ["notes.txt"]


def test_the_longest_file_name_is_accepted(tmp_path):
    assert gcc.run("full", TINY, output=tmp_path / ("x" * 252 + ".h5")).exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "run.mode=tree", "--set", "run.generations=40"], "limit is 200,000,000"),
        (["--set", "run.trace_every=0.01s"], "trace or snapshot rows"),
        (["--workers", "0"], "workers = 0"),
        (["--scheduler", " "], "is not an address"),
        (["--scheduler", "nonsense://scheduler"], "no Dask scheduler answers"),
    ],
)
def test_bad_requests_leave_nothing_behind(arguments, message, output):
    outcome = command("run", "-o", output, *arguments)
    assert outcome.status == 2 and message in outcome.err
    assert not os.listdir(output.parent)


def test_progress_in_a_log_is_sparse(output):
    outcome = command("run", "-o", output, *assignments(TINY))
    assert outcome.status == 0 and "\r" not in outcome.err and outcome.err.count("\n") < 8
