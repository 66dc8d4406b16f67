"""File systems without `flock`, and folders that cannot be written."""

import errno
import os

import pytest
from analysing import command
from batching import TINY, assignments, interrupted_after

import gillespie_cc as gcc
from gillespie_cc.batch.checkpoint import work_folder

fcntl = pytest.importorskip("fcntl")
SEEDED = TINY | {"run.seed": 1, "run.lineages": 2}  # two tasks


@pytest.fixture
def output(tmp_path):
    with interrupted_after(1):
        gcc.run("full", SEEDED, output=tmp_path / "cells.h5")
    return tmp_path / "cells.h5"


def without_flock(monkeypatch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, 524])
def test_a_run_resumes_without_locks(output, number, monkeypatch):
    without_flock(monkeypatch, number)
    outcome = command("run", "-o", output, *assignments(SEEDED))
    assert outcome.status == 0 and "Resuming" in outcome.err
    assert os.listdir(output.parent) == [output.name]


def test_a_stale_lock_file_is_named_in_the_error(output, monkeypatch):
    without_flock(monkeypatch, errno.ENOSYS)
    marker = work_folder(output) / ".lock"
    marker.write_text("4242\nanother-host\n")
    outcome = command("run", "-o", output, *assignments(SEEDED))
    if outcome.status:  # older versions of filelock keep no marker
        assert outcome.status == 2 and f"delete {marker} " in outcome.err
        marker.unlink()
        outcome = command("run", "-o", output, *assignments(SEEDED))
    assert outcome.status == 0 and "Resuming" in outcome.err


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    tries, real = [], os.open

    def denied(path, *arguments, **options):
        if not str(path).startswith(str(tmp_path)):
            return real(path, *arguments, **options)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", denied)
    with pytest.raises(gcc.InputError, match=r"cannot be written \(Access is denied\)"):
        gcc.run("full", TINY, output=tmp_path / "cells.h5")
    assert len(tries) == 1
