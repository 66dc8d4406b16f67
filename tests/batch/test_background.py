"""Storing and writing overlap the simulation, and memory does not grow with the run."""

import errno
import os
import threading
import tracemalloc
import weakref

import pytest
from analysing import command
from batching import assert_same, assignments, interrupted_after, journal_bytes, wait_until

import gillespie_cc as gcc
from gillespie_cc.batch import jobs, local
from gillespie_cc.batch.checkpoint import work_folder
from gillespie_cc.batch.journal import Journal
from gillespie_cc.batch.pool import TASKS_PER_CORE
from gillespie_cc.lineages import assemble, tasks
from gillespie_cc.store import write

CHEAP = {"seed": 1, "system_size": 0.1, "burn_in": 2}
CULTURE = CHEAP | {"mode": "population", "lineages": 20, "population_size": 20, "generations": 8}


@pytest.fixture
def output(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_MAX_CELLS_PER_TASK", 25)
    return tmp_path / "cells.h5"


def test_a_task_is_written_and_continued_on_all_cores_while_it_is_stored(output, monkeypatch):
    cores, written, stored = [], [], []
    perform, append, add = local.perform, write._TableWriter.append, Journal.add

    def add_last(journal, outcome):
        stored.append(outcome)
        wait_until(lambda: len(cores) == len(stored) + len(outcome.followers))
        wait_until(lambda: sum("birth_volume" in columns for columns in written) == len(stored))
        add(journal, outcome)

    monkeypatch.setattr(local, "perform", lambda *args: cores.append(args[3]) or perform(*args))
    monkeypatch.setattr(
        write._TableWriter, "append", lambda *args: written.append(args[1]) or append(*args)
    )
    monkeypatch.setattr(Journal, "add", add_last)
    gcc.run("full", {"run": CULTURE}, output=output, workers=2)
    assert len(cores) > 3 and set(cores) == {2}


def test_an_interruption_leaves_no_draft_and_no_thread(output):
    threads = set(threading.enumerate())
    with interrupted_after(2):
        gcc.run("full", {"run": CULTURE}, output=output, workers=1)
    assert not output.exists() and not list(work_folder(output).glob(".*.draft"))
    wait_until(lambda: set(threading.enumerate()) <= threads)


def test_a_failure_to_write_is_reported_and_loses_nothing(output, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space.*same command"):
        patch.setattr(write._TableWriter, "append", fail)
        gcc.run("full", {"run": CULTURE}, output=output)
    assert journal_bytes(output) and not output.exists()
    resumed = gcc.run("full", {"run": CULTURE}, output=output)
    assert_same(resumed, gcc.simulate("full", {"run": CULTURE}))
    assert os.listdir(output.parent) == [output.name]


def test_the_tasks_of_a_large_tree_wait_on_disk(output, monkeypatch):
    settings = {"run": CHEAP | {"mode": "tree", "lineages": 1, "generations": 14}}
    in_memory, add, held = gcc.simulate("full", settings), Journal.add, []
    alive = weakref.WeakSet()

    def watched(journal, outcome):
        held.append(len(alive))
        alive.update(outcome.followers)
        add(journal, outcome)

    monkeypatch.setattr(jobs, "_MAX_TASKS_IN_MEMORY", 0)
    monkeypatch.setattr(Journal, "add", watched)
    assert_same(gcc.run("full", settings, output=output, workers=1), in_memory)
    assert len(held) == 1 + 2 + 32 and max(held[10:]) <= TASKS_PER_CORE


@pytest.mark.parametrize(
    ("run", "short", "long"),
    [
        ({"lineages": 16}, 100, 800),
        ({"lineages": 1, "trace_every": "10 min"}, 800, 4000),
        ({"mode": "tree", "lineages": 1}, 11, 14),
        ({"mode": "population", "lineages": 200, "population_size": 200}, 4, 24),
    ],
    ids=["lineages", "one traced lineage", "tree", "population"],
)
def test_memory_does_not_grow_with_the_run(run, short, long, output, monkeypatch):
    """Every buffer is made small, so that the shorter run already fills it."""
    monkeypatch.setattr(tasks, "_MAX_CELLS_PER_TASK", 400)
    monkeypatch.setattr(tasks, "_MAX_SAMPLES_PER_TASK", 600)
    monkeypatch.setattr(assemble, "_MAX_BYTES_HELD", 400_000)
    monkeypatch.setattr(write, "_ROWS_PER_WRITE", 1024)
    monkeypatch.setattr("gillespie_cc.store.run.CHUNK_ROWS", 1024)

    def peak_and_size(generations):
        settings = {f"run.{key}": value for key, value in (CHEAP | run).items()}
        arguments = assignments(settings | {"run.generations": generations})
        tracemalloc.start()
        try:
            done = command("run", "--force", "--workers=1", f"--output={output}", *arguments)
            assert done.status == 0
            return tracemalloc.get_traced_memory()[1], output.stat().st_size
        finally:
            tracemalloc.stop()

    gcc.run("full", {"run": CHEAP | run | {"generations": 1}}, output=output)  # which compiles
    (small_peak, small_size), (peak, size) = peak_and_size(short), peak_and_size(long)
    # Keeping the rows would add as much as the file gains. A backlog of tasks adds far less.
    assert peak - small_peak < (size - small_size) / 3
