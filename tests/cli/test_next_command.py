"""The suggested next command works in the shell from which the program was started."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from batching import ENVIRONMENT, TINY, assignments, posix_only

from gillespie_cc.cli.next_command import command_line

pytestmark = posix_only


def test_the_suggested_command_runs_where_nothing_is_on_the_path(tmp_path):
    options = {"cwd": tmp_path, "env": ENVIRONMENT | {"PATH": ""}, "text": True}
    run = [sys.executable, "-m", "gillespie_cc", "run", "--output=-my cells.h5", *assignments(TINY)]
    suggestion = subprocess.check_output(run, **options).partition("For intervals and more: ")[2]
    assert "30 cells" in subprocess.check_output(suggestion, shell=True, **options)


@pytest.mark.parametrize("on_the_path", [True, False])
def test_the_script_is_named_as_briefly_as_will_work(on_the_path, tmp_path, monkeypatch):
    script = tmp_path / "gillespie-cc"
    script.touch(mode=0o755)
    monkeypatch.setattr(sys, "argv", [str(script)])
    monkeypatch.setenv("PATH", str(tmp_path) if on_the_path else os.devnull)
    program = script.name if on_the_path else str(script)
    assert shlex.split(command_line("plot", Path("a b"))) == [program, "plot", "a b"]
