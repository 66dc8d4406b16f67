"""An append-only file of the outcomes of a run's tasks, from which the run can resume.

Each record has a checksum. However the process ended, the records before the first broken one are
therefore a state that the run really passed through.
"""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ..lineages.tasks import Address, Outcome, Task, cells_per_task
from ..model.estimate import estimate
from ..schema import Config
from .jobs import TaskLoader
from .records import DamagedRecord, encode_record, read_record, read_record_lazily

JOURNAL = "journal"
STATES = "*.state"
_SYNC_SECONDS = 30.0  # at most this much is lost to a power cut
_MAX_INLINE_TASK = 4096  # bytes; up to a tenth of the size of its outcome is allowed too
_BYTES_PER_RECORD = 3000
_BYTES_PER_CELL, _BYTES_PER_ORIGIN = 600, 200  # in the saved state of a population


def journal_size(config: Config) -> float:
    """An estimate of the most bytes that the journal and its state files take."""
    size = estimate(config)
    tasks = size.simulated_cells / cells_per_task(config) + 16
    living = config.run.population_size if config.run.mode == "population" else 0
    # A living cell is saved as its two daughters, and two states may exist at once.
    state = 2 * living * (_BYTES_PER_CELL + _BYTES_PER_ORIGIN * size.origins_per_cell)
    return size.size + tasks * _BYTES_PER_RECORD + 2 * state


class Journal:
    """An `OutcomeStore` on disk.

    An outcome is recorded with the tasks that continue it. A large one of those, such as a whole
    population, goes into a state file of its own, which is deleted once that task is done.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._offsets: dict[Address, int] = {}
        self._parents: dict[Address, Address] = {}  # of the tasks that were pending at the start
        self._last_followers: dict[Address, Task | Address] = {}
        self._reader: BinaryIO | None = None
        self._end = self.cells_simulated = 0
        (folder / JOURNAL).touch()
        self._file = open(folder / JOURNAL, "r+b", buffering=0)  # noqa: SIM115
        self._next_sync = time.monotonic() + _SYNC_SECONDS
        try:
            self._recover()
        except BaseException:
            self._file.close()
            raise

    def pending_tasks(self) -> Iterator[tuple[Address, TaskLoader]]:
        for address, parent in self._parents.items():
            yield address, partial(self._read_task, parent, address)

    def loader(self, parent: Address, task: Task) -> TaskLoader:
        return partial(self._read_task, parent, task.address)

    def add(self, outcome: Outcome) -> None:
        row_bytes = sum(
            column.nbytes for table in outcome.rows.values() for column in table.values()
        )
        max_bytes = max(_MAX_INLINE_TASK, row_bytes // 10)
        pending: list[Any] = [self._inline_or_spill(task, max_bytes) for task in outcome.followers]
        self._file.seek(self._end)
        for piece in encode_record(replace(outcome, followers=pending)):
            while piece:
                piece = piece[self._file.write(piece) :]
        self._offsets[outcome.address], self._end = self._end, self._file.tell()
        self.cells_simulated += outcome.cells_simulated
        superseded = self._state_path(outcome.address)
        if superseded.exists() or time.monotonic() >= self._next_sync:
            os.fsync(self._file.fileno())
            self._next_sync = time.monotonic() + _SYNC_SECONDS
            superseded.unlink(missing_ok=True)

    def addresses(self) -> list[Address]:
        return sorted(self._offsets)

    def read(self, address: Address, lazily: bool = False) -> Outcome:
        """One thread may read while another adds."""
        self._reader = self._reader or open(self._folder / JOURNAL, "rb")  # noqa: SIM115
        self._reader.seek(self._offsets[address])
        decode = read_record_lazily if lazily else read_record
        outcome: Outcome = decode(self._reader, self._end)
        return outcome

    def close(self) -> None:
        self._file.close()
        if self._reader is not None:
            self._reader.close()

    def _state_path(self, address: Address) -> Path:
        return self._folder / STATES.replace("*", "-".join(map(str, address)))

    def _inline_or_spill(self, task: Task, max_bytes: int) -> Task | Address:
        """Return a small task itself. Write a large one to a file, and return its address."""
        record = encode_record(task)
        if sum(map(len, record)) <= max_bytes:
            return task
        with open(self._state_path(task.address), "wb") as file:
            file.writelines(record)
            file.flush()
            os.fsync(file.fileno())
        return task.address

    def _recover(self) -> None:
        self._scan()
        try:
            for address, parent in self._parents.items():
                self._read_task(parent, address)
        except (DamagedRecord, FileNotFoundError):
            # The intact records need a state file that was deleted or damaged, so start again.
            self._file.truncate(0)
            self._scan()
        self._file.truncate(self._end)
        for path in set(self._folder.glob(STATES)) - set(map(self._state_path, self._parents)):
            path.unlink()

    def _scan(self) -> None:
        """Index the intact records, and the tasks they name that have no record yet."""
        self._offsets, self._end, self.cells_simulated = {}, 0, 0
        self._parents, self._last_followers = {}, {}
        with open(self._folder / JOURNAL, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            while True:
                try:
                    outcome = read_record(file, size)
                except DamagedRecord:
                    return
                self._offsets[outcome.address], self._end = self._end, file.tell()
                self.cells_simulated += outcome.cells_simulated
                self._parents.pop(outcome.address, None)
                self._parents |= dict.fromkeys(_followers_of(outcome), outcome.address)

    def _read_task(self, parent: Address, address: Address) -> Task:
        if address not in self._last_followers:  # sisters are asked for one after another
            self._last_followers = _followers_of(
                _record_at(self._folder / JOURNAL, self._offsets[parent])
            )
        item = self._last_followers.pop(address)
        return item if isinstance(item, Task) else _record_at(self._state_path(item), 0)


def _followers_of(outcome: Outcome) -> dict[Address, Task | Address]:
    """In a record, the address of a follower stands for one that has a state file."""
    return {task.address if isinstance(task, Task) else task: task for task in outcome.followers}


def _record_at(path: Path, offset: int) -> Any:
    with open(path, "rb") as file:
        file.seek(offset)
        return read_record(file, os.fstat(file.fileno()).st_size)
