"""A growing culture, held at its cap by removing cells at random.

A cell is simulated to its end as soon as it is born, and its daughters wait until the culture's
clock reaches that time. Removal drops the waiting daughters and the cell's later snapshots. It
is blind to everything about a cell, so the survivors are a fair sample of the unbounded culture.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Config
from ..kernel.cycle import SAME_TIME
from ..kernel.state import Fate
from ..model.estimate import culture_duration
from ..model.records import Words
from .tasks import Culture, Rows, Task, cells_per_task, no_cells
from .workspace import NEVER, Heartbeat, Workspace

Columns = dict[str, NDArray[Any]]
_LONGEST_STEP = 0.25  # doubling times between removals, which bounds the overshoot of the cap


def grow_culture(
    config: Config, task: Task, workspace: Workspace, heartbeat: Heartbeat
) -> tuple[Rows, list[Task]]:
    run, orders, duration = config.run, workspace.orders, culture_duration(config)
    orders.generations, orders.handover_generation = NEVER, 1
    doubling_time = math.log(2) / max(config.growth_rates)
    per_snapshot = math.ceil(run.snapshot_every / (_LONGEST_STEP * doubling_time))
    culture = task.culture or _raise_newborns(workspace, no_cells(), run.lineages, heartbeat)
    taken: list[Columns] = []
    followers: list[Task] = []
    while len(culture.cells):
        time = culture.step / per_snapshot * run.snapshot_every
        last = time * SAME_TIME >= duration
        culture = _divide_until(culture, min(time, duration), workspace, heartbeat)
        culture = _thinned(culture, config)
        due = culture.snapshots["time"] <= min(time, duration) * SAME_TIME
        taken.append(_pick(culture.snapshots, due))
        culture = replace(culture, step=culture.step + 1, snapshots=_pick(culture.snapshots, ~due))
        if last:
            break
        if orders.cells_done >= cells_per_task(config):
            address = task.address.next_part()
            followers = [Task(address, task.lineages, task.lineages.stop, culture=culture)]
            break
    rows = workspace.rows()
    rows["snapshots"] = _stacked([_pick(culture.snapshots, slice(0)), *taken])
    return rows, followers


def _raise_newborns(
    workspace: Workspace, newborns: Words, founders: int, heartbeat: Heartbeat
) -> Culture:
    log = workspace.log
    first_cell, log.snapshots.used[0] = int(log.cells.used[0]), 0
    _, saved = workspace.run(newborns, 2 * (len(newborns) + founders), heartbeat)
    rows = log.cells.rows[first_cell : log.cells.used[0]]
    divides = rows["fate"] == Fate.DIVIDED
    daughters = np.zeros((len(rows), 2, saved.shape[1]), np.uint64)
    daughters[divides] = saved.reshape(len(saved) // 2, 2, saved.shape[1])
    # A cell that the end of the run cut short is still there for the last snapshot.
    end_times = np.where(rows["fate"] == Fate.UNFINISHED, math.inf, rows["end"]["time"])
    references = log.base + first_cell + np.arange(len(rows))
    return Culture(0, references, end_times, divides, daughters, workspace.columns("snapshots"))


def _divide_until(
    culture: Culture, time: float, workspace: Workspace, heartbeat: Heartbeat
) -> Culture:
    while (ended := culture.end_times <= time).any():
        daughters = culture.daughters[ended & culture.divides]
        newborns = daughters.reshape(2 * len(daughters), daughters.shape[2])
        young = _raise_newborns(workspace, newborns, 0, heartbeat)
        culture = _joined(_keep(culture, ~ended), young)
    return culture


def _thinned(culture: Culture, config: Config) -> Culture:
    alive, cap = len(culture.cells), config.run.population_size
    if alive <= cap:
        return culture
    stream = np.random.SeedSequence(config.run.seed, spawn_key=(culture.step,))
    return _keep(culture, np.random.default_rng(stream).permutation(alive) < cap)


def _keep(culture: Culture, kept: NDArray[np.bool_]) -> Culture:
    cells = culture.cells[kept]
    snapshots = _pick(culture.snapshots, np.isin(culture.snapshots["cell"], cells))
    end_times, divides = culture.end_times[kept], culture.divides[kept]
    return Culture(culture.step, cells, end_times, divides, culture.daughters[kept], snapshots)


def _joined(old: Culture, young: Culture) -> Culture:
    width = max(old.daughters.shape[2], young.daughters.shape[2])
    daughters = np.zeros((len(old.cells) + len(young.cells), 2, width), np.uint64)
    daughters[: len(old.cells), :, : old.daughters.shape[2]] = old.daughters
    daughters[len(old.cells) :, :, : young.daughters.shape[2]] = young.daughters
    return Culture(
        old.step,
        np.concatenate([old.cells, young.cells]),
        np.concatenate([old.end_times, young.end_times]),
        np.concatenate([old.divides, young.divides]),
        daughters,
        _stacked([old.snapshots, young.snapshots]),
    )


def _pick(columns: Columns, rows: Any) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
