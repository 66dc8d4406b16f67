"""A run's outcomes on disk, in the order in which they came.

The journal only grows, and each record has a checksum, so whatever ends the process, the records
before the first broken one are a state that the run really passed through.
"""

import os
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..lineages.tasks import Address, Outcome, Task, cells_per_task
from ..model.estimate import estimate
from ..schema import Config
from .records import BrokenRecord, packed, read_record

JOURNAL = "journal"
STATES = "*.state"
_SYNC_SECONDS = 30.0  # at most this much is lost to a power cut
_LARGEST_INLINE_TASK = 4096  # bytes, or a tenth of the rows that it comes with
_BYTES_PER_RECORD = 3000
_BYTES_PER_LIVING_CELL = (600, 200)  # a constant, and for each origin; of each of two daughters


def journal_size(config: Config) -> float:
    """About the most bytes that the journal and its states take."""
    size = estimate(config)
    tasks = size.simulated_cells / cells_per_task(config) + 16
    constant, per_origin = _BYTES_PER_LIVING_CELL
    living = config.run.population_size * (config.run.mode == "population")
    culture = 2 * living * (constant + per_origin * size.origins_per_cell)
    return size.size + tasks * _BYTES_PER_RECORD + 2 * culture


class Journal:
    """Large followers, such as a whole culture, lie in files that go once they are done."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._offsets: dict[Address, int] = {}
        self._followers: list[Task] = []
        self._end = self.cells_simulated = 0
        (folder / JOURNAL).touch()
        self._file = open(folder / JOURNAL, "r+b", buffering=0)  # noqa: SIM115
        self._next_sync = time.monotonic() + _SYNC_SECONDS
        try:
            self._recover()
        except BaseException:
            self.close()
            raise

    def __contains__(self, address: Address) -> bool:
        return address in self._offsets

    def followers(self) -> list[Task]:
        tasks, self._followers = self._followers, []
        return tasks

    def add(self, outcome: Outcome) -> None:
        rows = sum(column.nbytes for table in outcome.rows.values() for column in table.values())
        largest = max(_LARGEST_INLINE_TASK, rows // 10)
        followers: list[Any] = [self._put_aside(task, largest) for task in outcome.followers]
        record = memoryview(packed(replace(outcome, followers=followers)))
        self._file.seek(self._end)
        while record:
            record = record[self._file.write(record) :]
        self._offsets[outcome.address], self._end = self._end, self._file.tell()
        self.cells_simulated += outcome.cells_simulated
        superseded = self._state_path(outcome.address)
        if superseded.exists() or time.monotonic() >= self._next_sync:
            os.fsync(self._file.fileno())
            self._next_sync = time.monotonic() + _SYNC_SECONDS
            superseded.unlink(missing_ok=True)

    def addresses(self) -> list[Address]:
        return sorted(self._offsets)

    def read(self, address: Address) -> Outcome:
        with open(self._folder / JOURNAL, "rb") as file:
            file.seek(self._offsets[address])
            try:
                outcome: Outcome = read_record(file, self._end)
            except BrokenRecord:
                raise OSError(f"{file.name} was damaged while in use") from None
        return outcome

    def close(self) -> None:
        self._file.close()

    def _state_path(self, address: Address) -> Path:
        return self._folder / STATES.replace("*", "-".join(map(str, address)))

    def _put_aside(self, task: Task, largest: int) -> Task | Address:
        record = packed(task)
        if len(record) <= largest:
            return task
        with open(self._state_path(task.address), "wb") as file:
            file.write(record)
            file.flush()
            os.fsync(file.fileno())
        return task.address

    def _recover(self) -> None:
        waiting = self._scan()
        try:
            self._followers = [self._task(follower) for follower in waiting.values()]
        except (BrokenRecord, FileNotFoundError):
            # Damage further back leads to a state that is long gone.
            self._file.truncate(0)
            waiting, self._followers = self._scan(), []
        self._file.truncate(self._end)
        for path in set(self._folder.glob(STATES)) - set(map(self._state_path, waiting)):
            path.unlink()

    def _scan(self) -> dict[Address, Task | Address]:
        """Index the whole records, and return their followers that have none."""
        self._offsets, self._end, self.cells_simulated = {}, 0, 0
        waiting: dict[Address, Task | Address] = {}
        with open(self._folder / JOURNAL, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            while True:
                try:
                    outcome = read_record(file, size)
                except BrokenRecord:
                    return waiting
                self._offsets[outcome.address], self._end = self._end, file.tell()
                self.cells_simulated += outcome.cells_simulated
                waiting.pop(outcome.address, None)
                waiting |= {getattr(task, "address", task): task for task in outcome.followers}

    def _task(self, follower: Task | Address) -> Task:
        if isinstance(follower, Task):
            return follower
        with open(self._state_path(follower), "rb") as file:
            task: Task = read_record(file, os.fstat(file.fileno()).st_size)
        return task
