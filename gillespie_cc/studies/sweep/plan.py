"""What a sweep has left to do, given what its folder holds. Nothing here writes."""

import hashlib
import json
import math
import re
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...batch.checkpoint import FORCE_REMEDY, disk_needed, unfinished_run
from ...batch.forecast import seconds_on
from ...batch.pool import TASKS_PER_CORE
from ...config import draw_seed
from ...config.points import Point, value_text
from ...errors import InputError
from ...model.estimate import check_limits, estimate, share_forecast
from ...schema import Config
from ...schema.time_units import quantity_in
from ...store import DamagedFile, open_run
from ...store.provenance import differences, settings_differences, simulator_identity
from ...store.sweep_index import INDEX, TABLE, IndexEntry, SweepIndex, read_index
from .grid import Grid, current_seed, is_variant_axis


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
        concurrent_points = 1 + math.ceil(TASKS_PER_CORE * cores / fewest_tasks)
        sizes = [estimate(self.configs[number]).size for number in self.to_do]
        journals = sorted(
            disk_needed(self.configs[number], folder / self.index.points[number].file) - size
            for number, size in zip(self.to_do, sizes, strict=True)
        )
        return sum(sizes) + sum(journals[-concurrent_points:])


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
    _share_forecasts(grid.points)
    for point in grid.points:
        check_limits(point.config, f"{prefix}at {point.label}")


def _share_forecasts(points: Iterable[Point]) -> None:
    """Forecast only the first of the points whose values lie within a factor of about 1.2."""
    firsts: dict[str, Config] = {}
    for point in points:
        rounded = {key: _rounded(x) for key, x in point.settings.items() if key != "run.seed"}
        share_forecast(point.config, firsts.setdefault(repr(rounded), point.config))


def _rounded(value: Any) -> Any:
    """A number's sign and its logarithm in quarters of a doubling, or any other value itself."""
    number = quantity.in_hours if (quantity := quantity_in(value)) else value
    if type(number) not in (int, float) or not 0 < abs(number) < math.inf:
        return value
    return number > 0, math.floor(4 * math.log2(abs(number)))


def plan_sweep(grid: Grid, folder: Path | None, force: bool) -> Plan:
    """Stored work is kept if a point has the same settings. Discarding any needs `force`."""
    old = read_index(folder) if folder is not None and (folder / INDEX).exists() else None
    was_drawn = old is not None and old.seed_drawn
    default_seed = int(old.seed) if old and was_drawn else draw_seed()
    seeded = grid.seeded(default_seed if grid.seed is None else grid.seed)
    # A run's blocks of lineages depend on its forecast, and must be the same when it is resumed.
    _share_forecasts(p for p in seeded.points if folder is None or _is_one_lineage(p.config))
    entries = [IndexEntry(p.values, _file_name(p), str(p.config.run.seed)) for p in seeded.points]
    seed_drawn = grid.seed is None or (was_drawn and grid.seed == default_seed)
    index = SweepIndex(grid.axes, str(seeded.seed), seed_drawn, simulator_identity(), entries)
    kept: dict[int, _StoredPoint] = {}
    if folder is not None and old is not None:
        stored_points = [
            stored for entry in old.points if (stored := _stored_point(folder, entry, force))
        ]
        kept, unmatched = _match_stored(seeded.points, stored_points, old)
        if unmatched and not force:
            raise InputError(f"{folder}: {_explain_mismatch(unmatched[0], seeded, old, grid.seed)}")
        if kept and (changes := differences(old.software, index.software)):
            if force:
                kept = {}
            elif sum(stored.finished for stored in kept.values()) == len(entries):
                index.software = old.software  # no point is added, so all have the old software
            else:
                raise InputError(
                    f"{folder}: was begun with other software ({changes}); go back to that, "
                    f"choose another folder, or {FORCE_REMEDY}."
                )
    for number, stored in kept.items():
        entries[number].file, entries[number].seed = stored.entry.file, stored.entry.seed
    obsolete = {entry.file for entry in old.points} if old else set()
    if folder is not None:
        obsolete |= _foreign_files(folder, entries, old, force)
    obsolete -= {stored.entry.file for stored in kept.values()}
    to_do = [n for n in range(len(entries)) if n not in kept or not kept[n].finished]
    return Plan(index, [point.config for point in seeded.points], to_do, sorted(obsolete))


def _is_one_lineage(config: Config) -> bool:
    return config.run.mode == "lineage" and config.run.lineages == 1


def _file_name(point: Point) -> str:
    words = (f"{axis.rpartition('.')[2]}-{value_text(v)}" for axis, v in point.values.items())
    readable = re.sub(r"[^A-Za-z0-9_.+-]", "", "_".join(words))[:100].lstrip("_.+-")
    # The hash separates values that differ only in case or in the characters that were removed.
    digest = hashlib.sha256(json.dumps([point.values, point.config.run.seed]).encode())
    return f"{readable or 'point'}_{digest.hexdigest()[:10]}.h5"


def _stored_point(folder: Path, entry: IndexEntry, force: bool) -> _StoredPoint | None:
    path = folder / entry.file
    if path.is_file():
        try:
            with open_run(path) as run:
                for table in run.tables if force else ():
                    deque(run.chunks(table), maxlen=0)  # reading verifies the checksums
                return _StoredPoint(entry, run.settings, finished=True)
        except DamagedFile as error:  # other errors may be temporary, so they must delete nothing
            if force:
                return None
            raise InputError(f"{error} If you delete it, the sweep makes it again.") from None
    if unfinished := unfinished_run(path):
        return _StoredPoint(entry, unfinished["settings"], finished=False)
    return None


def _match_stored(
    points: list[Point], stored_points: list[_StoredPoint], old: SweepIndex
) -> tuple[dict[int, _StoredPoint], list[_StoredPoint]]:
    """The stored work by the number of its point, and the work that matches no point.

    Matching by settings lets a sweep gain values and axes, or change their order.
    """
    by_seed = defaultdict(list)
    for number, point in enumerate(points):
        by_seed[point.config.run.seed].append(number)
    kept: dict[int, _StoredPoint] = {}
    unmatched = []
    for stored in stored_points:
        variants = [axis for axis in stored.entry.values if is_variant_axis(axis)]
        seed = stored.settings["run"].get("seed")
        if seed not in by_seed:  # an earlier release may have derived it differently
            swept_seed = stored.entry.values.get("run.seed")
            base_seed = swept_seed if isinstance(swept_seed, int) else int(old.seed)
            seed = current_seed(stored.settings, base_seed)
        candidates = (
            number
            for number in by_seed.get(seed, ())
            if number not in kept
            and _same_values(points[number], stored.entry, variants)
            and not settings_differences(_with_seed(stored.settings, seed), points[number].config)
        )
        if (match := next(candidates, None)) is None:
            unmatched.append(stored)
        else:
            kept[match] = stored
    return kept, unmatched


def _with_seed(settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    return settings | {"run": settings["run"] | {"seed": seed}}


def _same_values(point: Point, entry: IndexEntry, axes: list[str]) -> bool:
    """Whether the two have the same value on each of `axes` that the point has."""
    return all(point.values.get(axis, entry.values[axis]) == entry.values[axis] for axis in axes)


def _explain_mismatch(
    stored: _StoredPoint, grid: Grid, old: SweepIndex, given_seed: int | None
) -> str:
    entry = stored.entry
    point = next((point for point in grid.points if _same_values(point, entry, old.axes)), None)
    if point is None:
        return (
            f"holds the point {entry.label}, which this sweep lacks; put it back, choose another "
            "folder, or delete such points with --force (force=True in Python)."
        )
    old_settings, new_config = stored.settings, point.config
    if "run.seed" not in point.settings and entry.seed == str(old_settings["run"].get("seed")):
        # The message compares the sweeps' seeds, since users never see a point's derived seed.
        old_settings = _with_seed(old_settings, int(old.seed))
        seed = None if given_seed is None and not old.seed_drawn else grid.seed
        run = new_config.run.model_copy(update={"seed": seed})
        new_config = new_config.model_copy(update={"run": run})
    changes = settings_differences(old_settings, new_config) or "its seed differs"
    return (
        f"was begun with other settings (at {entry.label}: {changes}); go back to those, choose "
        f"another folder, or {FORCE_REMEDY}."
    )


def _foreign_files(
    folder: Path, entries: list[IndexEntry], old: SweepIndex | None, force: bool
) -> set[str]:
    """Files that the sweep would replace and did not write."""
    listed = {TABLE, *(entry.file for entry in old.points)} if old else set()
    names = {TABLE, *(entry.file for entry in entries)} - listed
    existing = {name for name in names if (folder / name).is_file()}
    if existing and not force:
        raise InputError(
            f"{folder / min(existing)}: exists, and is not this sweep's; choose another folder, or "
            "replace it with --force (force=True in Python)."
        )
    return existing - {TABLE}
