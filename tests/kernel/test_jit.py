"""Compiling and caching. These run the command in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from batching import assignments
from simulating import METHODS, TABLES, assert_same_tables, simulate

import gillespie_cc as gcc

TINY = {"run.lineages": 1, "run.generations": 2, "run.burn_in": 0, "run.seed": 1}
SMALL_ENTRY_POINT = """
from gillespie_cc.kernel.jit import entry_point
from gillespie_cc.kernel.ratelaws import encounters

def pairs(count):
    return encounters(count, count, 1.0)

kernel = entry_point(pairs, "small")
print(kernel(3.0), kernel.stats.cache_hits.total())
"""


def run_command(folder, settings, environment):
    command = [sys.executable, "-m", "gillespie_cc", "run", "--force", *assignments(settings)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return gcc.load(folder / "cells.h5"), done.stderr


@pytest.mark.parametrize("method", METHODS)
def test_the_kernel_does_the_same_with_the_jit_off(tmp_path, method):
    """Plain Python also checks every index, which compiled code does not."""
    settings = TINY | {"run.method": method, "run.trace_every": "10min", "run.mode": "tree"}
    settings |= {"run.system_size": 30 if method == "tau" else 1, "variation.c_period_cv": 0.1}
    interpreted, _ = run_command(tmp_path, settings, os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = simulate("full", settings)
    for table in TABLES:
        pd.testing.assert_frame_equal(
            getattr(interpreted, table), getattr(compiled, table), rtol=1e-6
        )


def test_methods_that_were_cached_by_different_processes_stay_apart(tmp_path):
    """numba can give them one name. The session starts by compiling each in its own process."""
    for method in METHODS:
        settings = TINY | {"run.method": method, "run.system_size": 100}
        together = simulate("full", settings)
        alone, log = run_command(tmp_path, settings, os.environ)
        assert_same_tables(alone, together)
        assert "Compiling" not in log


@pytest.fixture
def homeless(tmp_path):
    """Options for a process that has a read-only copy of the package, and no home folder."""
    package = tmp_path / "gillespie_cc"
    shutil.copytree(
        Path(gcc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *package.glob("*/")]:
        (folder / "__pycache__").touch()  # blocks that folder even for root
    (tmp_path / "temporary").mkdir()
    (tmp_path / "no home").touch()
    environment = {"HOME": str(tmp_path / "no home"), "TMPDIR": str(tmp_path / "temporary")}
    return {"cwd": tmp_path, "env": environment, "text": True}


def test_a_first_start_without_a_home_says_that_it_compiles(homeless):
    command = [sys.executable, "-m", "gillespie_cc", "run"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, **homeless) as process:
        said = process.stderr.readline()
        process.kill()
    assert said.startswith("Compiling the ssa kernel")


def test_the_cache_needs_no_home_is_reused_and_notices_an_edited_rate_law(homeless, tmp_path):
    """With a small entry point, as the real ones take a minute to compile."""
    (tmp_path / "small.py").write_text(SMALL_ENTRY_POINT)

    def result_and_cache_hits():
        return subprocess.check_output([sys.executable, "small.py"], **homeless).split()

    assert result_and_cache_hits() == ["6.0", "0"]
    assert result_and_cache_hits() == ["6.0", "1"]
    laws = tmp_path / "gillespie_cc" / "kernel" / "ratelaws.py"
    laws.write_text(laws.read_text().replace("(second - offset)", "(second + offset)"))
    assert result_and_cache_hits() == ["12.0", "0"]
