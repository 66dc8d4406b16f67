"""What a sweep has left to do, given what its folder holds. Nothing here writes."""

import hashlib
import json
import math
import re
from collections import defaultdict, deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...batch.checkpoint import FORCE_REMEDY, disk_needed, unfinished_run
from ...batch.forecast import seconds_on
from ...batch.pool import TASKS_PER_CORE
from ...config import draw_seed
from ...config.points import Point, value_text
from ...errors import InputError
from ...model.estimate import check_limits, estimate
from ...schema import Config
from ...store import DamagedFile, open_run
from ...store.provenance import differences, settings_differences, simulator_identity
from ...store.sweep_index import INDEX, TABLE, IndexEntry, SweepIndex, read_index
from .grid import Grid, current_seed


@dataclass(frozen=True)
class Plan:
    index: SweepIndex
    configs: list[Config]  # one for each point of the index
    to_do: list[int]
    obsolete: list[str]  # result files that `force` deletes

    @property
    def seconds(self) -> float:
        """The expected time on one core."""
        return sum(estimate(self.configs[number]).seconds for number in self.to_do)

    def seconds_on(self, cores: int) -> float:
        return seconds_on([self.configs[number] for number in self.to_do], cores)

    def disk(self, folder: Path, cores: int) -> float:
        """The peak of additional bytes: all results, and the journals of the running points."""
        runs = [config.run for config in self.configs]
        fewest_tasks = min(1 if run.mode == "population" else min(run.lineages, 16) for run in runs)
        at_once = 1 + math.ceil(TASKS_PER_CORE * cores / fewest_tasks)
        sizes = [estimate(self.configs[number]).size for number in self.to_do]
        journals = sorted(
            disk_needed(self.configs[number], folder / self.index.points[number].file) - size
            for number, size in zip(self.to_do, sizes, strict=True)
        )
        return sum(sizes) + sum(journals[-at_once:])


class _StoredPoint(NamedTuple):
    """A point for which the folder holds a result or a checkpoint."""

    entry: IndexEntry
    settings: dict[str, Any]
    finished: bool


def check_grid(grid: Grid) -> None:
    prefix = f"{grid.source}: " if grid.source else ""
    if not grid.axes:
        raise InputError(
            f"{prefix}there is no [sweep] section; add one, with a line like "
            '"cell.doubling_time" = ["30 min", "2 h"], or use the run command.'
        )
    for point in grid.points:
        check_limits(point.config, f"{prefix}at {point.label}")


def plan_sweep(grid: Grid, folder: Path | None, force: bool) -> Plan:
    """Stored work is kept if a point has the same settings. Discarding any needs `force`."""
    old = read_index(folder) if folder is not None and (folder / INDEX).exists() else None
    reused = int(old.seed) if old is not None and old.seed_drawn else draw_seed()
    seeded = grid.seeded(reused if grid.seed is None else grid.seed)
    entries = [IndexEntry(p.values, _file_name(p), str(p.config.run.seed)) for p in seeded.points]
    drawn = grid.seed is None or (old is not None and old.seed_drawn and grid.seed == reused)
    index = SweepIndex(grid.axes, str(seeded.seed), drawn, simulator_identity(), entries)
    kept: dict[int, _StoredPoint] = {}
    if folder is not None and old is not None:
        begun = [work for entry in old.points if (work := _stored_point(folder, entry, force))]
        kept, unmatched = _matched(seeded.points, begun, old)
        if unmatched and not force:
            raise InputError(f"{folder}: {_mismatch(unmatched[0], seeded, old, grid.seed)}")
        if kept and (changes := differences(old.software, index.software)):
            if force:
                kept = {}
            elif sum(work.finished for work in kept.values()) == len(entries):
                index.software = old.software  # nothing will be added, so nothing is mixed
            else:
                raise InputError(
                    f"{folder}: was begun with other software ({changes}); go back to that, "
                    f"choose another folder, or {FORCE_REMEDY}."
                )
    for number, work in kept.items():
        entries[number].file, entries[number].seed = work.entry.file, work.entry.seed
    obsolete = {entry.file for entry in old.points} if old else set()
    if folder is not None:
        obsolete |= _foreign_files(folder, entries, old, force)
    obsolete -= {work.entry.file for work in kept.values()}
    to_do = [n for n in range(len(entries)) if n not in kept or not kept[n].finished]
    return Plan(index, [point.config for point in seeded.points], to_do, sorted(obsolete))


def _file_name(point: Point) -> str:
    words = (f"{axis.rpartition('.')[2]}-{value_text(v)}" for axis, v in point.values.items())
    readable = re.sub(r"[^A-Za-z0-9_.+-]", "", "_".join(words))[:100].lstrip("_.+-")
    # Values that differ only in case or in what was dropped must not share a file.
    digest = hashlib.sha256(json.dumps([point.values, point.config.run.seed]).encode())
    return f"{readable or 'point'}_{digest.hexdigest()[:10]}.h5"


def _stored_point(folder: Path, entry: IndexEntry, force: bool) -> _StoredPoint | None:
    path = folder / entry.file
    if path.is_file():
        try:
            with open_run(path) as run:
                for table in run.tables if force else ():
                    deque(run.chunks(table), maxlen=0)  # to find damage in the columns too
                return _StoredPoint(entry, run.settings, finished=True)
        except DamagedFile as error:  # other errors may be temporary, so they must delete nothing
            if force:
                return None
            raise InputError(f"{error} If you delete it, the sweep makes it again.") from None
    plan = unfinished_run(path)
    return None if plan is None else _StoredPoint(entry, plan["settings"], finished=False)


def _matched(
    points: list[Point], begun: list[_StoredPoint], old: SweepIndex
) -> tuple[dict[int, _StoredPoint], list[_StoredPoint]]:
    """The stored work by the number of its point, and the work that matches no point.

    Matching by settings lets a sweep gain values and axes, or change their order.
    """
    by_seed = defaultdict(list)
    for number, point in enumerate(points):
        by_seed[point.config.run.seed].append(number)
    kept: dict[int, _StoredPoint] = {}
    unmatched = []
    for work in begun:
        variants = [a for a in work.entry.values if "." not in a and a not in Config.model_fields]
        seed = work.settings["run"].get("seed")
        if seed not in by_seed:  # an earlier release may have derived it otherwise
            swept = work.entry.values.get("run.seed")
            seed = current_seed(work.settings, swept if isinstance(swept, int) else int(old.seed))
        candidates = (
            number
            for number in by_seed.get(seed, ())
            if number not in kept
            and _agree(points[number], work.entry, variants)
            and not settings_differences(_reseeded(work.settings, seed), points[number].config)
        )
        if (found := next(candidates, None)) is None:
            unmatched.append(work)
        else:
            kept[found] = work
    return kept, unmatched


def _reseeded(settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    return settings | {"run": settings["run"] | {"seed": seed}}


def _agree(point: Point, entry: IndexEntry, axes: list[str]) -> bool:
    return all(point.values.get(axis, entry.values[axis]) == entry.values[axis] for axis in axes)


def _mismatch(work: _StoredPoint, grid: Grid, old: SweepIndex, given_seed: int | None) -> str:
    entry = work.entry
    point = next((point for point in grid.points if _agree(point, entry, old.axes)), None)
    if point is None:
        return (
            f"holds the point {entry.label}, which this sweep lacks; put it back, choose another "
            "folder, or delete such points with --force (force=True in Python)."
        )
    then, now = work.settings, point.config
    if "run.seed" not in point.settings and entry.seed == str(then["run"].get("seed")):
        # A point's own seed follows from the rest; users know only the sweep's.
        then = _reseeded(then, int(old.seed))
        seed = None if given_seed is None and not old.seed_drawn else grid.seed
        now = now.model_copy(update={"run": now.run.model_copy(update={"seed": seed})})
    changes = settings_differences(then, now) or "its seed differs"
    return (
        f"was begun with other settings (at {entry.label}: {changes}); go back to those, choose "
        f"another folder, or {FORCE_REMEDY}."
    )


def _foreign_files(
    folder: Path, entries: list[IndexEntry], old: SweepIndex | None, force: bool
) -> set[str]:
    """Files that the sweep would replace and did not write."""
    ours = {TABLE, *(entry.file for entry in old.points)} if old else set()
    names = {TABLE, *(entry.file for entry in entries)} - ours
    found = {name for name in names if (folder / name).is_file()}
    if found and not force:
        raise InputError(
            f"{folder / min(found)}: exists, and is not this sweep's; choose another folder, or "
            "replace it with --force (force=True in Python)."
        )
    return found - {TABLE}
