"""A real Dask scheduler and worker processes, started here on loopback."""

import json
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import pytest
from analysing import command
from batching import (
    ENDLESS,
    ENVIRONMENT,
    PATIENCE,
    TINY,
    assert_same,
    assert_same_sweeps,
    assignments,
    journal_bytes,
    posix_only,
    started,
    table_of,
    wait_until,
)

import gillespie_cc as gcc
from gillespie_cc.batch import cluster as batch_cluster

distributed = pytest.importorskip("distributed")
pytestmark = posix_only
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITHOUT_PACKAGE = "import sys; sys.modules['gillespie_cc'] = None"
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextmanager
def scheduler_in(folder):
    """It cannot import the package, which only workers need."""
    file = folder / "scheduler.json"
    arguments = [*LOOPBACK, "--port", 0, "--scheduler-file", file]
    module = "distributed.cli.dask_scheduler"
    with started(*arguments, module=module, before=WITHOUT_PACKAGE, **SILENT) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), process)
        yield process, json.loads(file.read_text())["address"]


class Cluster:
    def __init__(self, folder, cleanup):
        self._cleanup, self.home = cleanup, folder / "workers"
        self.home.mkdir()
        self.address = cleanup.enter_context(scheduler_in(folder))[1]
        self.client = cleanup.enter_context(distributed.Client(self.address, set_as_default=False))
        self._options = ["--no-nanny", "--nthreads", 1, "--local-directory", folder / "scratch"]

    def add_worker(self, before=""):
        present = len(self.client.nthreads())
        arguments = [self.address, *LOOPBACK, *self._options]
        module = "distributed.cli.dask_worker"
        process = self._cleanup.enter_context(
            started(*arguments, module=module, before=before, cwd=self.home, **SILENT)
        )
        wait_until(lambda: len(self.client.nthreads()) > present, process)
        return process

    def busy(self):
        """The process ids of the workers that have a thread in a task."""
        states = self.client.run(lambda dask_worker: (os.getpid(), len(dask_worker.active_keys)))
        return {pid for pid, active in states.values() if active}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    gcc.simulate("full", TINY)  # compile once, and not in each worker
    with ExitStack() as cleanup:
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), cleanup)
        cluster.add_worker()
        yield cluster


def test_a_run_survives_the_death_of_a_worker(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output, settings = tmp_path / "cells.h5", {"run.lineages": 512, "run.generations": 120}
    victim = cluster.add_worker()

    def kill_midway():
        wait_until(
            lambda: output.exists() or (journal_bytes(output) and victim.pid in cluster.busy())
        )
        killed_midway.append(not output.exists())
        victim.kill()

    killed_midway, killer = [], threading.Thread(target=kill_midway)
    killer.start()
    outcome = command(
        "run", "-o", "cells.h5", "--scheduler", cluster.address, *assignments(settings)
    )
    killer.join()
    assert outcome.status == 0, outcome.err
    assert killed_midway == [True]
    assert_same(output, gcc.simulate(output))
    assert not os.listdir(cluster.home)


@pytest.mark.parametrize(
    "run",
    [
        {"mode": "tree", "lineages": 1, "generations": 11},
        {"mode": "population", "lineages": 20, "population_size": 300, "burn_in": 2},
    ],
    ids=lambda run: run["mode"],
)
def test_a_client_gives_the_local_result_and_stays_open(cluster, run):
    settings = {"run": run | {"seed": 4}}
    remote = gcc.simulate("k12", settings, client=cluster.client)
    assert_same(remote, gcc.simulate("k12", settings, workers=1))
    assert cluster.client.status == "running"
    wait_until(lambda: not any(cluster.client.has_what().values()))


def test_a_sweep_gives_the_local_folder(cluster, tmp_path):
    settings = TINY | {"run.seed": 1, "sweep": {"model": ["ait", "full"]}}
    gcc.sweep({}, settings, output=tmp_path / "remote", scheduler=cluster.address)
    gcc.sweep({}, settings, output=tmp_path / "local")
    assert_same_sweeps(tmp_path / "remote", tmp_path / "local")


def test_an_error_on_a_worker_fails_only_its_point(cluster, tmp_path, monkeypatch):
    original = batch_cluster._SelfRunningTask.__init__

    def garbled(wrapper, identity, settings, task):
        original(wrapper, identity, settings.replace('"model":"ait"', '"model":7'), task)

    monkeypatch.setattr(batch_cluster._SelfRunningTask, "__init__", garbled)
    settings = TINY | {"sweep": {"model": ["ait", "full"]}}
    with pytest.warns(gcc.ResultWarning, match="1 of 2 points failed"):
        gcc.sweep({}, settings, output=tmp_path / "sweep", client=cluster.client)
    assert [row["status"] for row in table_of(tmp_path / "sweep")] == ["failed", "finished"]


def test_a_worker_with_other_software_is_refused(cluster, monkeypatch):
    other = batch_cluster.simulator_identity() | {"numpy": "0.1"}
    monkeypatch.setattr(batch_cluster, "simulator_identity", lambda: other)
    with pytest.raises(gcc.InputError, match=r"other software .*numpy"):
        gcc.simulate("full", TINY, client=cluster.client)


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_workers_drop_a_long_cell_when_its_run_ends(cluster, ending, tmp_path):
    arguments = ["-o", tmp_path / "cells.h5", "--scheduler", cluster.address]
    wait_until(lambda: not cluster.busy())
    with started("run", *arguments, *assignments(ENDLESS)) as process:
        wait_until(cluster.busy, process)
        getattr(process, ending)()
        wait_until(lambda: not cluster.busy())


def test_a_lost_scheduler_is_reported(tmp_path):
    with scheduler_in(tmp_path) as (scheduler, address):
        arguments = ["-o", tmp_path / "cells.h5", "--scheduler", address, *assignments(TINY)]
        with started("run", *arguments) as process:
            assert any("no workers" in line for line in iter(process.stderr.readline, ""))
            scheduler.kill()
            _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1 and "Traceback" not in errors
    assert "scheduler was lost" in errors and "same command" in errors


def test_a_message_on_its_way_to_a_lost_scheduler_prints_no_traceback(tmp_path):
    before = """
from distributed.comm import CommClosedError, tcp
write = tcp.TCP.write
async def broken(comm, message, **options):
    if "update-graph" in str(message):
        comm.abort()
        raise CommClosedError
    return await write(comm, message, **options)
tcp.TCP.write = broken
"""
    with scheduler_in(tmp_path) as (_, address):
        arguments = ["-o", tmp_path / "cells.h5", "--scheduler", address, *assignments(TINY)]
        with started("run", *arguments, before=before) as process:
            _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1 and "scheduler was lost" in errors and "Traceback" not in errors


def test_workers_that_cannot_work_end_in_one_message(tmp_path, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    dying = "import os, gillespie_cc.batch.cluster as c; c._perform = lambda _: os._exit(1)"
    with ExitStack() as cleanup:
        cluster = Cluster(tmp_path, cleanup)
        arguments = ["-o", tmp_path / "cells.h5", "--scheduler", cluster.address]
        for before, status, message in (
            (dying, 1, "every worker that took one task died"),
            (WITHOUT_PACKAGE, 2, "install the same gillespie_cc on every worker"),
        ):
            cluster.add_worker(before)
            outcome = command("run", *arguments, *assignments(TINY))
            assert outcome.status == status and message in outcome.err


def test_a_missing_dask_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = command("run", "-o", tmp_path / "cells.h5", "--scheduler", "tcp://127.0.0.1:1")
    assert outcome.status == 2 and 'pip install ".[dask]"' in outcome.err


def test_an_invalid_client_is_refused():
    with pytest.raises(gcc.InputError, match=r"distributed\.Client"):
        gcc.simulate("full", TINY, client="tcp://127.0.0.1:1")
