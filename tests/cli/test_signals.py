"""Real processes, ended by real signals."""

import os
import signal
import time

import numpy as np
import pytest
from analysing import command
from batching import (
    ENDLESS,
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
from gillespie_cc.batch.checkpoint import unfinished_run, work_folder

pytestmark = posix_only
STATUS = {"SIGKILL": -9, "SIGTERM": -15, "SIGINT": -2}
SWEEP = """
run = {lineages = 16, generations = 240, seed = 3}
[sweep]
model = ["ait", "full"]
"cell.doubling_time" = {from = "30 min", to = "1 h", step = "10 min"}
"""
# Touches a file as soon as the kernel has been at work on a task.
ANNOUNCE = """
import pathlib
from gillespie_cc.batch import local
perform = local.perform
local.perform = lambda config, task, beat, cores: perform(
    config, task, lambda cells: (pathlib.Path({flag!r}).touch(), beat(cells))
)
"""


def stop(process, name):
    process.send_signal(getattr(signal, name))
    _, errors = process.communicate(timeout=PATIENCE)
    assert "Traceback" not in errors
    assert process.returncode == STATUS[name], errors


def test_a_run_killed_at_random_moments_ends_as_an_undisturbed_one(tmp_path):
    output, random = tmp_path / "cells.h5", np.random.default_rng(1)
    settings = {"run.lineages": 32, "run.generations": 3000}
    earlier = gcc.run("full", TINY, output=output).read_bytes()
    arguments = ["run", "-o", output, "--force", "--workers", 1, *assignments(settings)]
    for name in STATUS:
        stored = journal_bytes(output)
        with started(*arguments) as process:
            wait_until(lambda stored=stored: journal_bytes(output) > stored, process)
            time.sleep(random.uniform(0, 0.1))
            stop(process, name)
        assert output.read_bytes() == earlier
        assert [path.name for path in tmp_path.rglob("*.h5")] == [output.name]
    seed = unfinished_run(output)["settings"]["run"]["seed"]
    # The last kill comes in the middle of writing the result itself.
    stall = "from gillespie_cc.store import write; write._TableWriter.flush = lambda *_, **__: "
    with started(*arguments, before=stall + "signal.pause()") as process:
        wait_until(lambda: any(work_folder(output).glob(".cells.h5.*.draft")), process)
        stop(process, "SIGKILL")
    assert output.read_bytes() == earlier
    outcome = command(*arguments)
    assert outcome.status == 0 and "Resuming" in outcome.err
    assert_same(output, gcc.simulate("full", settings | {"run.seed": seed}))
    assert os.listdir(tmp_path) == [output.name]


def test_a_sweep_killed_at_random_moments_ends_as_an_undisturbed_one(tmp_path):
    file, folder, random = tmp_path / "sweep.toml", tmp_path / "killed", np.random.default_rng(2)
    file.write_text(SWEEP)
    arguments = ["sweep", file, "-o", folder, "--workers", 1]
    for name in ("SIGKILL", "SIGINT"):
        finished = len(list(folder.glob("*.h5")))
        with started(*arguments) as process:
            wait_until(lambda before=finished: len(list(folder.glob("*.h5"))) > before, process)
            time.sleep(random.uniform(0, 0.1))
            stop(process, name)
        assert "pending" in [row["status"] for row in table_of(folder)]
    assert command(*arguments).status == 0
    assert command("sweep", file, "-o", tmp_path / "calm", "--workers", 2).status == 0
    assert_same_sweeps(folder, tmp_path / "calm")


def test_ctrl_c_stops_a_long_cell_promptly_and_a_second_process_is_refused(tmp_path):
    output, flag = tmp_path / "cells.h5", tmp_path / "at work"
    arguments = ["run", "-o", output, *assignments(ENDLESS)]
    before = ANNOUNCE.format(flag=str(flag))
    with started(*arguments, before=before, start_new_session=True) as process:
        wait_until(flag.exists, process)
        plan = unfinished_run(output)
        rival = command(*arguments, "--force", "--set", "run.seed=1")
        assert rival.status == 2 and "another process is writing" in rival.err
        assert unfinished_run(output) == plan and process.poll() is None
        signalled = time.monotonic()
        stop(process, "SIGINT")
        assert time.monotonic() - signalled < 2
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert os.listdir(tmp_path) == [flag.name]


@pytest.mark.parametrize(
    ("limit", "journal_is_whole"), [(30_000, False), (120_000, True)], ids=["journal", "result"]
)
def test_a_write_that_the_system_refuses_is_explained_and_resumed(
    limit, journal_is_whole, tmp_path
):
    output, settings = tmp_path / "cells.h5", TINY | {"run.generations": 80, "run.seed": 1}
    undisturbed = gcc.simulate("full", settings)  # first, as the limit would stop numba's cache too
    arguments = ["run", "-o", output, *assignments(settings)]
    before = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    with started(*arguments, before=before) as process:
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1 and "Traceback" not in errors
    assert "File too large" in errors and "same command" in errors
    assert (journal_bytes(output) < limit) == journal_is_whole and not output.exists()
    assert command(*arguments).status == 0
    assert_same(output, undisturbed)


def test_a_run_imports_no_library_that_it_does_not_need(tmp_path):
    before = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    with started("run", "-o", tmp_path / "cells.h5", *assignments(TINY), before=before) as process:
        modules = set(process.communicate(timeout=PATIENCE)[0].split())
    assert process.returncode == 0 and "numba" in modules
    assert not modules & {"pandas", "matplotlib", "dask"}
    assert not modules & {"scipy.special", "scipy.stats", "scipy.sparse"}


def test_ctrl_c_in_any_other_command_ends_by_the_signal_too():
    """A shell stops its loop only if the signal itself ended the process."""
    before = (
        "from gillespie_cc.cli import models; models.execute = lambda _: signal.raise_signal(2)"
    )
    with started("models", before=before) as process:
        assert process.communicate(timeout=PATIENCE)[1] == "interrupted\n"
    assert process.returncode == -signal.SIGINT
