"""Compiling and caching. These run the command in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from simulating import METHODS, TABLES, assert_same_tables, simulate

import gillespie_cc as gcc

TINY = {"lineages": 1, "generations": 2, "burn_in": 0, "seed": 1}


def run_command(folder, settings, environment):
    assignments = [f"--set={key}={value}" for key, value in settings.items()]
    command = [sys.executable, "-m", "gillespie_cc", "run", "--force", *assignments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return gcc.load(folder / "cells.h5"), done.stderr


@pytest.mark.parametrize("method", METHODS)
def test_the_kernel_does_the_same_with_the_jit_off(tmp_path, method):
    """Plain Python also checks every index, which compiled code does not."""
    settings = {f"run.{key}": value for key, value in TINY.items()}
    settings |= {"run.method": method, "run.trace_every": "10min", "run.mode": "tree"}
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
        settings = {f"run.{key}": value for key, value in TINY.items()}
        settings |= {"run.method": method, "run.system_size": 100}
        alone, _ = run_command(tmp_path, settings, os.environ)
        assert_same_tables(alone, simulate("full", settings))


def test_the_cache_needs_no_home_is_reused_and_notices_an_edited_rate_law(tmp_path):
    package = tmp_path / "gillespie_cc"
    shutil.copytree(
        Path(gcc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *package.glob("*/")]:
        (folder / "__pycache__").touch()  # blocks that folder even for root
    (tmp_path / "temporary").mkdir()
    (tmp_path / "no home").touch()
    environment = {"HOME": str(tmp_path / "no home"), "TMPDIR": str(tmp_path / "temporary")}
    settings = {f"run.{key}": value for key, value in TINY.items()} | {"run.method": "mean-field"}
    first, first_log = run_command(tmp_path, settings, environment)
    _, second_log = run_command(tmp_path, settings, environment)
    assert "ompiling" in first_log
    assert "ompiling" not in second_log

    laws = package / "kernel" / "ratelaws.py"
    laws.write_text(laws.read_text().replace("* volume + occupants", "* volume + 2 * occupants"))
    edited, _ = run_command(tmp_path, settings, environment)
    assert edited.cells.end_volume[0] > 1.1 * first.cells.end_volume[0]
