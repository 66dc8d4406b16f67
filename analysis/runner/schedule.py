"""Run the jobs of several parts, and report on the run as a whole."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from .outcome import Outcome, PartResult
from .process import Job, JobProcess
from .stored import StoredOutcomes

FAILED, INCOMPLETE, INTERRUPTED = 1, 3, 130  # exit statuses
_POLL_SECONDS = 0.05


class Run:
    """One run of a command. `options` are those of `parse_options`, with `resumes`.

    With `timed`, the jobs run one at a time and in the order given. Otherwise `workers` run at
    once: first those that have never run, in the order given, and then the others, longest first.
    """

    def __init__(
        self,
        parts: Mapping[str, Sequence[Job]],
        options: argparse.Namespace,
        *,
        workers: int = 1,
        timed: bool = False,
    ) -> None:
        self.workers, self._timed = 1 if timed else workers, timed
        self._time_limit = 60 * options.time_limit
        self._stored = StoredOutcomes(Path(options.output) / ("quick" if options.quick else "full"))
        self._labels = {
            part: [f"{part} {n} of {len(jobs)}" for n in range(1, len(jobs) + 1)]
            if len(jobs) > 1
            else [part]
            for part, jobs in parts.items()
        }
        self._jobs = {
            label: job
            for part, jobs in parts.items()
            for label, job in zip(self._labels[part], jobs, strict=True)
        }
        if options.fresh:
            for label in self._jobs:
                self._stored.discard(label)
        self._outcomes: dict[str, Outcome] = {}
        self._started = time.monotonic()
        self.is_interrupted = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self._outcomes.values())

    def execute(self, report: Callable[[PartResult], None]) -> None:
        """Run the jobs that have no stored outcome, and report each part when it has ended."""
        running: dict[str, JobProcess] = {}
        try:
            for label, outcome in self._finished_jobs(running):
                self._outcomes[label] = outcome
                for part, labels in self._labels.items():
                    if label in labels and all(other in self._outcomes for other in labels):
                        report(PartResult(part, [self._outcomes[other] for other in labels]))
        except KeyboardInterrupt:
            self.is_interrupted = True
        finally:
            for process in running.values():
                process.stop()

    def _finished_jobs(self, running: dict[str, JobProcess]) -> Iterator[tuple[str, Outcome]]:
        waiting = []
        for label in self._jobs:
            if outcome := self._stored.outcome(label):
                yield label, outcome
            else:
                waiting.append(label)
        if self._outcomes:
            self._show(f"{len(self._outcomes)} stored results are reused; --fresh runs them again")
        if not self._timed:
            waiting.sort(key=self._stored.last_seconds, reverse=True)
        while waiting or running:
            while waiting and len(running) < self.workers:
                label = waiting.pop(0)
                running[label] = JobProcess(self._jobs[label], self._timed, self._time_limit)
                self._show(f"{label}: started")
            time.sleep(_POLL_SECONDS)
            for label in list(running):
                if outcome := running[label].poll():
                    del running[label]
                    self._stored.add(label, outcome)
                    yield label, outcome
                    self._show(f"{label}: {_status(outcome)}")

    def _show(self, event: str) -> None:
        minutes, seconds = divmod(int(self.seconds), 60)
        count = f"{len(self._outcomes)} of {len(self._jobs)} done"
        print(f"[{minutes}:{seconds:02}, {count}] {event}", file=sys.stderr, flush=True)

    def conclude(self, has_failed: bool = False, omissions: Sequence[str] = ()) -> int:
        """List what failed and what was skipped, and return the command's exit status.

        `has_failed` and `omissions` add what the command has found in the jobs' values.
        """
        outcomes = self._outcomes.items()
        errors = [f"{label}: {_last_line(item.error)}" for label, item in outcomes if item.error]
        skipped = [f"{label}: {item.skipped}" for label, item in outcomes if item.skipped]
        disturbed = [f"{label}: {item.load:.0%}" for label, item in outcomes if item.is_disturbed]
        lists = {
            "Failed with an error:": errors,
            "Skipped:": [*skipped, *omissions],
            "Neither stored nor written to the manual, as other programs used this share of the "
            "machine:": disturbed,
        }
        for heading, lines in lists.items():
            if lines:
                print(heading, *lines, sep="\n  ")
        if self._stored.source_has_changed:
            print("The source was edited during the run, so the later results were not stored.")
        if self.is_interrupted:
            print("Interrupted. The same command, without --fresh, resumes the run.")
            return INTERRUPTED
        if has_failed or errors:
            return FAILED
        return INCOMPLETE if any(lists.values()) or self._stored.source_has_changed else 0


def _status(outcome: Outcome) -> str:
    if outcome.error:
        return f"FAILED\n{outcome.error}"
    return f"skipped, {outcome.skipped}" if outcome.skipped else f"{outcome.seconds:.0f} s"


def _last_line(text: str) -> str:
    return text.strip().splitlines()[-1]
