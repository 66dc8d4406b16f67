"""Start a job in a new process, so that its memory is freed and a crash ends nothing else."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..manual.pages import ROOT
from .machine import seconds_of_other_programs
from .outcome import Outcome

Job = Callable[[], Any]  # It must be picklable, and return JSON data.
# Jobs that share the cores gain nothing from threads in the libraries of linear algebra.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class JobProcess:
    """A running job. One that is `timed` has the machine to itself, and its load is recorded."""

    def __init__(self, job: Job, timed: bool, time_limit: float) -> None:
        message = pickle.dumps((sys.path, pickle.dumps(job)))
        # The job's temporary files go here too, so that none remain if it is stopped.
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._output = Path(self._folder.name) / "outcome.json"
        self._timed, self._time_limit = timed, time_limit
        self._started, self._others = time.monotonic(), seconds_of_other_programs()
        self._process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.worker", self._output],
            cwd=ROOT,
            env={**os.environ, "TMPDIR": self._folder.name, **({} if timed else _ONE_THREAD)},
            stdin=subprocess.PIPE,
            stdout=2,  # standard output is kept for the report
            start_new_session=True,  # Ctrl-C reaches only the parent, which stops the job
        )
        assert self._process.stdin is not None
        self._pipe = self._process.stdin
        with suppress(OSError):  # if the process has died, `poll` reports it
            self._pipe.write(message)
            self._pipe.flush()

    def poll(self) -> Outcome | None:
        """Return the outcome if the job has ended, or has passed its time limit."""
        status, seconds = self._process.poll(), time.monotonic() - self._started
        if status is None and seconds < self._time_limit:
            return None
        if status is None:
            outcome = Outcome(error=f"It was stopped after {seconds:.0f} s; see --time-limit.")
        else:
            try:
                outcome = Outcome(**json.loads(self._output.read_text("utf-8")))
            except (OSError, ValueError):
                outcome = Outcome(error=f"Its process ended with status {status}, and no result.")
        others = seconds_of_other_programs() - self._others
        load = others / seconds / (os.cpu_count() or 1) if self._timed and status == 0 else 0
        self.stop()
        return outcome._replace(seconds=seconds, load=load)

    def stop(self) -> None:
        """End the job and the processes that it started, and delete its temporary files."""
        if self._process.returncode is None:
            if sys.platform == "win32":
                self._process.kill()
            else:
                with suppress(ProcessLookupError, PermissionError):  # it has just ended
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        with suppress(OSError):
            self._pipe.close()
        self._folder.cleanup()
