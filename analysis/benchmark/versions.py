"""Run the same jobs with this checkout and with the last release, which is taken from git."""

import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..manual.pages import ROOT
from ..runner.outcome import Skipped
from .timing import one_core

RELEASE, _COMMIT = "0.2.0", "8c449cb"
RunFile = dict[str, Any]
Name = TypeVar("Name")


class Cost(NamedTuple):
    seconds: float  # of processor time
    cells: int
    reactions: int

    @property
    def ns_per_reaction(self) -> float:
        return 1e9 * self.seconds / self.reactions

    @property
    def us_per_cell(self) -> float:
        return 1e6 * self.seconds / self.cells


class Costs(NamedTuple):
    current: Cost
    released: Cost


@contextmanager
def environments() -> Iterator[list[dict[str, str]]]:
    """Yield the variables with which Python imports this checkout, and those for the release."""
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", _COMMIT, "gillespie_cc"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise Skipped(f"needs git, and release {RELEASE} ({_COMMIT}) in its history") from None
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield [{"PYTHONPATH": str(path), "PYTHONSAFEPATH": "1"} for path in (ROOT, folder)]


def compare(jobs: Mapping[Name, RunFile], rounds: int) -> dict[Name, Costs]:
    """Return each job's least cost in each version, on one core.

    Every round runs all jobs, each with the two versions in turn, so that a slowdown of the machine
    affects all alike. A tiny run of each job comes first, so that compilation is not timed.
    """
    with one_core(), environments() as versions, ExitStack() as stack:
        servers = [stack.enter_context(_server(version)) for version in versions]
        for job in jobs.values():
            for server in servers:
                _ask(server, _tiny(job))
        found = [
            {name: [_ask(server, job) for server in servers] for name, job in jobs.items()}
            for _ in range(rounds)
        ]
    return {
        name: Costs(*(min(costs[name][version] for costs in found) for version in (0, 1)))
        for name in jobs
    }


def _tiny(job: RunFile) -> RunFile:
    """The number of lineages is kept, since it decides which step is compiled."""
    run = job["run"]
    short = {"duration": "1 s", "trace_every": "1 s"} if "duration" in run else {"generations": 1}
    axes = {key: values[:2] for key, values in job.get("sweep", {}).items()}
    return job | {"run": run | short} | ({"sweep": axes} if axes else {})


@contextmanager
def _server(environment: dict[str, str]) -> Iterator[subprocess.Popen[str]]:
    command, pipe = [sys.executable, str(Path(__file__).with_name("server.py"))], subprocess.PIPE
    variables = os.environ | environment
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=variables, text=True) as server:
        imported, expected = _answer(server), environment["PYTHONPATH"]
        if not Path(imported).samefile(expected):
            raise RuntimeError(f"the package was imported from {imported}, and not {expected}")
        yield server


def _ask(server: subprocess.Popen[str], job: RunFile) -> Cost:
    print(json.dumps(job), file=server.stdin, flush=True)
    return Cost(**_answer(server))


def _answer(server: subprocess.Popen[str]) -> Any:
    assert server.stdout is not None
    if not (line := server.stdout.readline()):
        raise RuntimeError("the process that times a version has ended; its message is above")
    return json.loads(line)
