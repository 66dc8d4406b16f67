"""What becomes of a job, and of a part that consists of several jobs."""

from typing import Any, NamedTuple

MAX_LOAD = 0.2  # the share of the machine that other programs may use while a job is timed


class Skipped(Exception):
    """A job cannot run on this machine. The message says what it needs."""


class Outcome(NamedTuple):
    value: Any = None  # what the job returned, as JSON gives it back
    skipped: str = ""
    error: str = ""
    seconds: float = 0
    peak_memory: int = 0  # bytes
    load: float = 0  # the share of the machine that other programs used, if the job was timed
    is_reused: bool = False

    @property
    def is_disturbed(self) -> bool:
        return self.load > MAX_LOAD

    @property
    def is_complete(self) -> bool:
        return not (self.skipped or self.error or self.is_disturbed)


class PartResult(NamedTuple):
    name: str
    outcomes: list[Outcome]  # in the order of the part's jobs

    @property
    def values(self) -> list[Any]:
        return [item.value for item in self.outcomes if not (item.skipped or item.error)]

    @property
    def seconds(self) -> float:
        return sum(outcome.seconds for outcome in self.outcomes)

    @property
    def is_complete(self) -> bool:
        return all(outcome.is_complete for outcome in self.outcomes)
