"""Compiling and caching. Most of these tests run the command in a subprocess."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from analysing import ROOT
from batching import assignments, posix_only
from simulating import METHODS, TABLES, assert_same_tables, simulate

import gillespie_cc as gcc
from gillespie_cc.compiler import cache, compatibility, jit, machine
from gillespie_cc.kernel.features import EVENTS
from gillespie_cc.lineages import program
from gillespie_cc.lineages.program import program_of
from gillespie_cc.store.inputs import load_config

TINY = {"run.lineages": 1, "run.generations": 2, "run.burn_in": 0, "run.seed": 1}
SMALL_KERNEL = """
from gillespie_cc.compiler.jit import Kernel
from gillespie_cc.kernel.state import Cell, origins

def count(cell: Cell) -> None:
    cell.row = origins(cell)

cell, compilations = Cell(bubble_count=5), []
Kernel(count, lambda: compilations.append(1))(cell)
print(cell.row, len(compilations))
"""


def run_command(folder, settings, environment):
    command = [sys.executable, "-m", "gillespie_cc", "run", "--force", *assignments(settings)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return gcc.load(folder / "cells.h5"), done.stderr


@pytest.mark.parametrize("method", METHODS)
def test_the_kernel_does_the_same_with_the_jit_off(tmp_path, method):
    settings = TINY | {"run.method": method, "run.trace_every": "10min", "run.mode": "tree"}
    settings |= {"run.system_size": 30 if method == "tau" else 0.1, "variation.c_period_cv": 0.1}
    interpreted, _ = run_command(tmp_path, settings, os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = simulate("full", settings)
    for table in TABLES:
        pd.testing.assert_frame_equal(
            getattr(interpreted, table), getattr(compiled, table), rtol=1e-6
        )


def test_the_cached_kernels_of_different_methods_are_not_confused(tmp_path):
    """Kernels share symbols, and each was compiled by a different process."""
    for method in METHODS:
        settings = TINY | {"run.method": method, "run.system_size": 100}
        together = simulate("full", settings)
        alone, log = run_command(tmp_path, settings, os.environ)
        assert_same_tables(alone, together)
        assert "Compiling" not in log


@pytest.fixture
def without_home(tmp_path):
    """Subprocess options for a read-only copy of the package, and no home folder."""
    package = tmp_path / "gillespie_cc"
    shutil.copytree(
        Path(gcc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *package.glob("*/")]:
        # a file of this name stops even root from creating the folder
        (folder / "__pycache__").touch()
    (tmp_path / "temporary").mkdir()
    (tmp_path / "no home").touch()
    environment = {"HOME": str(tmp_path / "no home"), "TMPDIR": str(tmp_path / "temporary")}
    return {"cwd": tmp_path, "env": environment, "text": True}


def test_a_first_start_without_a_home_says_that_it_compiles(without_home):
    command = [sys.executable, "-m", "gillespie_cc", "run"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, **without_home) as process:
        first_line = process.stderr.readline()
        process.kill()
    assert first_line.startswith("Compiling the ssa kernel")


def small_kernel(without_home, prelude=""):
    """Run a small kernel, which compiles quickly. Return its result and its compilations."""
    script = without_home["cwd"] / "small.py"
    script.write_text(prelude + SMALL_KERNEL)
    return subprocess.check_output([sys.executable, script], **without_home).split()


@posix_only  # without a home, Windows has no folder that is known to be private
def test_the_cache_needs_no_home_is_reused_and_notices_an_edit(without_home, tmp_path):
    assert small_kernel(without_home) == ["6", "1"]
    assert small_kernel(without_home) == ["6", "0"]
    source = tmp_path / "gillespie_cc" / "kernel" / "state.py"
    source.write_text(source.read_text().replace("bubble_count + 1", "bubble_count + 2"))
    assert small_kernel(without_home) == ["7", "1"]


@pytest.mark.parametrize("edited", ["kernel/state.py", "compiler/machine.py", "model/rows.py"])
def test_an_edit_after_the_import_leaves_no_old_code_in_the_cache(without_home, tmp_path, edited):
    edit = f"""
import pathlib, gillespie_cc.compiler.jit, gillespie_cc.kernel.state
path = pathlib.Path("gillespie_cc/{edited}")
path.write_text(path.read_text().replace("bubble_count + 1", "bubble_count + 2") + "# edited")
"""
    assert small_kernel(without_home, edit) == ["6", "1"]
    assert small_kernel(without_home) == ["7" if "state" in edited else "6", "1"]


def test_the_cache_key_depends_on_the_target_triple(monkeypatch):
    identities = set()
    for triple in ("x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"):
        monkeypatch.setattr(machine.llvm, "get_process_triple", lambda triple=triple: triple)
        identities.add(machine.target_identity())
    assert len(identities) == 2


@pytest.mark.parametrize("hashed", [jit.KERNEL_SOURCES, machine.TRANSLATOR_SOURCES])
def test_the_key_covers_every_module_that_the_hashed_ones_import(hashed):
    package = Path(gcc.__file__).parent
    files = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    needed = set()
    for name in (name for name in files if name.startswith(hashed)):
        for node in ast.walk(ast.parse(files[name].read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = Path(name).parents[node.level - 1].joinpath(*(node.module or "").split("."))
                needed |= {f"{base.as_posix()}.py"}
                needed |= {f"{(base / alias.name).as_posix()}.py" for alias in node.names}
    never_compiled = {"_source_files.py", "errors.py", "compiler/cache.py"}
    uncovered = {name for name in needed & files.keys() if not name.startswith(hashed)}
    assert "model/rows.py" in needed and uncovered <= never_compiled


def test_a_missing_private_part_of_numba_gives_a_clear_error(monkeypatch):
    monkeypatch.delattr("numba.core.codegen.CPUCodeLibrary._optimize_functions")
    with pytest.raises(gcc.InputError, match=r"numba \d.*_optimize_functions.*pip install"):
        compatibility.check_compiler()
    declared = (ROOT / "setup.cfg").read_text("utf-8").split()
    assert set(compatibility.SUPPORTED.values()) <= set(declared)


@posix_only
def test_a_full_or_broken_cache_costs_only_a_compilation(without_home, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))"
    assert small_kernel(without_home, full) == ["6", "1"]
    assert small_kernel(without_home) == ["6", "1"]
    (stored,) = (tmp_path / "temporary").glob("*/*")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert small_kernel(without_home) == ["6", "1"]
    assert small_kernel(without_home) == ["6", "0"]


def test_a_run_needs_no_cache(monkeypatch):
    simulate("full", TINY)
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    assert len(simulate("full", TINY | {"observables.uncached": "atp^3 - age"}).cells) == 2


def test_every_processor_gives_the_same_tables(tmp_path):
    """The generic processor has vectors of two numbers, and no instruction for `floor`."""
    settings = {"model": "k12", "run.lineages": 7, "run.generations": 3, "run.burn_in": 2}
    settings |= {"run.seed": 1, "run.trace_every": "10min", "expression.hill": 4.5}
    generic, _ = run_command(tmp_path, settings, os.environ | {"NUMBA_CPU_NAME": "generic"})
    assert_same_tables(generic, simulate("k12", settings))


def test_a_model_gets_only_the_features_that_it_uses():
    assert jit.features_of(program_of(load_config("full", TINY)).model) == ()
    event = {"events.cut": {"when": "time > 1", "set": {"atp": 0}}}
    assert jit.features_of(program_of(load_config("full", TINY | event)).model) == (EVENTS,)


@pytest.mark.parametrize("method", METHODS)
def test_the_features_that_a_model_lacks_would_change_nothing(monkeypatch, method):
    settings = TINY | {"run.method": method, "run.mode": "tree", "run.trace_every": "10min"}
    without = simulate("full", settings)
    monkeypatch.setattr(program, "features_of", lambda model: tuple(jit._FEATURES))
    monkeypatch.setattr(program, "_program_cache", lambda settings: [])
    assert_same_tables(simulate("full", settings), without)
