"""Time the same jobs with this checkout and with release 0.1.0 from the git history."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..manual.pages import DOCS, table
from .timing import one_core, python, run_arguments, side_by_side, timed

_RELEASE = "6e5e613"
_TINY = {"run.lineages": 1, "run.generations": 2, "run.burn_in": 0}
_NEW_NETWORK = {"species.X": 0, "reactions.make.equation": "-> X", "reactions.make.rate": 5}
# By name: settings, lineages, and generations.
_JOBS: dict[str, tuple[dict[str, Any], int, int]] = {
    "`full`": ({}, 64, 600),
    "`full`, explicit binding": ({"titration.binding": "explicit"}, 64, 8),
    "`k12`": ({"model": "k12"}, 64, 300),
    "`full`, one lineage": ({}, 1, 15_000),
    "`full`, leaping at `system_size` 100": (
        {"run.method": "tau", "run.system_size": 100},
        64,
        100,
    ),
    "`full`, mean-field": ({"run.method": "mean-field"}, 64, 200),
}
_SERVER = """
import json, sys, h5py, gillespie_cc
for line in sys.stdin:
    options = dict(output=sys.argv[1], force=True, workers=1, progress=False)
    gillespie_cc.run("full", json.loads(line), **options)
    with h5py.File(sys.argv[1]) as file:
        print(file["lineages/reactions"][:].sum(), flush=True)
"""


def measure(quick: bool) -> str:
    with one_core(), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if not _unpack_release(folder / "release"):
            return "Release 0.1.0 is not in this checkout's history."
        # An installed package has its bytecode, whatever the checkout's settings.
        shared = {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
        shared |= {"NUMBA_CACHE_DIR": str(folder), "PYTHONSAFEPATH": "1"}
        versions = [
            shared | {"PYTHONPATH": str(path)} for path in (DOCS.parent, folder / "release")
        ]
        starts = _starts(versions, folder / "cells.h5")
        servers = [
            stack.enter_context(_server(environment, folder / "cells.h5"))
            for environment in versions
        ]
        return f"{_speeds(servers, quick)}\n\n{starts}"


def _unpack_release(folder: Path) -> bool:
    command = ["git", "-C", str(DOCS.parent), "archive", _RELEASE, "gillespie_cc"]
    with tempfile.TemporaryFile() as archive:
        if subprocess.run(command, stdout=archive, stderr=subprocess.DEVNULL).returncode:
            return False
        archive.seek(0)
        with tarfile.open(fileobj=archive) as files:
            files.extractall(folder, filter="data")
    return True


def _starts(versions: list[dict[str, str]], output: Path) -> str:
    def start(environment: dict[str, str], settings: dict[str, Any]) -> str:
        arguments = run_arguments(output, _TINY | settings)
        return python("-m", "gillespie_cc", *arguments, environment=environment)

    for environment in versions:
        python("-c", "import numba, h5py, pydantic, lark, tqdm", environment=environment)
    rows = []
    for title, settings in {
        "First run of a fresh install": {},
        "First run of a new network": _NEW_NETWORK,
        "The same with other numbers": _NEW_NETWORK
        | {"reactions.make.rate": 7, "switch.rida": 400},
    }.items():
        runs = [timed(partial(start, environment, settings)) for environment in versions]
        if any(("Compiling" in run.result) != (not settings) for run in runs):
            raise RuntimeError("only a first run should compile the kernel, and say so")
        rows.append((title, *(f"{run.seconds:.1f}" for run in runs)))
    return table(("A tiny `run` command", "Seconds", "0.1.0"), rows)


@contextmanager
def _server(environment: dict[str, str], output: Path) -> Iterator[subprocess.Popen[str]]:
    command, pipe = [sys.executable, "-c", _SERVER, str(output)], subprocess.PIPE
    variables = os.environ | environment
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=variables, text=True) as process:
        yield process


def _run(server: Any, settings: dict[str, Any], lineages: int, generations: int) -> int:
    """Run a job without burn-in, so that every cell is written. Return the number of reactions."""
    run = {
        "run.lineages": lineages,
        "run.generations": generations,
        "run.burn_in": 0,
        "run.seed": 1,
    }
    print(json.dumps(settings | run), file=server.stdin, flush=True)
    return int(server.stdout.readline())


def _speeds(servers: list[subprocess.Popen[str]], quick: bool) -> str:
    rows = []
    for name, (settings, lineages, generations) in _JOBS.items():
        generations = max(generations // 10, 1) if quick else generations
        for server in servers:
            _run(server, settings, 1, 1)
        jobs = {
            server: partial(_run, server, settings, lineages, generations) for server in servers
        }
        current, released = side_by_side(jobs, 1 if quick else 3).values()
        per_reaction = (
            "" if "run.method" in settings else f"{1e9 * current.seconds / current.result:.1f}"
        )
        cycles = (
            f"{1e6 * run.seconds / (lineages * generations):,.0f}" for run in (current, released)
        )
        rows.append((name, per_reaction, *cycles, f"{released.seconds / current.seconds:.2f}"))
    return table(("Job", "ns per reaction", "µs per cell cycle", "0.1.0", "Times as fast"), rows)
