"""Showing progress: a bar in a terminal or a notebook, and an occasional line in a log."""

import sys
import time
from collections.abc import Sequence
from typing import Any

from ..schema import Config
from ..text.warnings import warn
from .forecast import format_seconds, seconds_on, suggest_method
from .resources import Resources, is_interactive

_FIRST_LINE_SECONDS = 10.0
_MAX_LINE_INTERVAL = 600.0
_FORECAST_ABOVE_SECONDS = 60.0
_WARN_ABOVE_SECONDS = 86400.0


class Progress:
    """Progress in estimated seconds of work, since cells of different runs differ in cost."""

    def __init__(self, total: float, shown: bool) -> None:
        self._total, self._shown = max(total, 1e-9), shown
        self._done = self._skipped = 0.0
        self._note = ""
        self._started = time.monotonic()
        self._line_interval = _FIRST_LINE_SECONDS
        self._next_line = self._started + self._line_interval
        self._expected: float | None = None
        self._bar: Any = None
        if shown and is_interactive():
            from tqdm import tqdm

            self._bar = tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}", leave=False)

    def forecast(self, configs: Sequence[Config], resources: Resources) -> None:
        """Announce the expected time of long runs, in which even the first cell may take hours."""
        cores = 1 if resources.remote else resources.cores
        seconds = seconds_on(configs, cores)
        self._expected = None if resources.remote else seconds
        if seconds < _FORECAST_ABOVE_SECONDS:
            return
        suggestion = suggest_method(configs, cores)
        where = "one core" if cores == 1 else f"{cores} cores"
        forecast = (
            f"Expected time: about {format_seconds(seconds)} on {where}. {suggestion}".strip()
        )
        if self._shown:
            self.log(forecast)
        elif suggestion and seconds > _WARN_ABOVE_SECONDS:
            warn(None, [forecast])

    def advance(self, work: float, skipped: bool = False) -> None:
        """Count `work` as done. `skipped` work took no time, and is left out of the rate."""
        self._done += work
        if skipped:
            self._skipped += work

    def set_note(self, text: str) -> None:
        self._note = text

    def show(self) -> None:
        share, now = min(self._done / self._total, 1.0), time.monotonic()
        if self._bar is not None:
            self._bar.set_description_str(self._status(), refresh=False)
            self._bar.miniters = 0
            self._bar.update(share - self._bar.n)
        elif self._shown and now >= self._next_line:
            self.log(f"{int(100 * share)}% done, {self._status()}")
            self._line_interval = min(2 * self._line_interval, _MAX_LINE_INTERVAL)
            self._next_line = now + self._line_interval

    def log(self, message: str) -> None:
        if self._bar is not None:
            self._bar.write(message, file=sys.stderr)
        elif self._shown:
            print(message, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _status(self) -> str:
        elapsed, worked = time.monotonic() - self._started, self._done - self._skipped
        parts = [self._note, f"{format_seconds(elapsed)} so far"]
        if worked > 1e-6 * self._total:
            left = max(self._total - self._done, 0) * elapsed / worked
            parts.append(f"about {format_seconds(left)} left")
        elif self._expected is not None and self._expected > elapsed:
            parts.append(f"about {format_seconds(self._expected)} expected")
        return ", ".join(filter(None, parts))
