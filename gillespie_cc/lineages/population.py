"""A growing culture, held at its cap by removing cells at random.

A cell is simulated to its end as soon as it is born, and its daughters wait until the culture's
clock reaches that time. Removal drops the waiting daughters and the cell's later samples. It is
blind to everything about a cell, so the survivors are a fair sample of the unbounded culture.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ..compiler.records import word_of
from ..kernel.state import Cell
from ..model.estimate import culture_duration, population_burn_in
from ..model.rows import SAME_TIME
from ..schema import Config
from .assemble import added_tallies
from .broods import Brood, Words, columns, raise_brood
from .cohorts import SAMPLES, cohort_of, compacted, daughters_of, samples_of, stacked, thin
from .faults import warning_rows
from .program import Program
from .tasks import FULL_LANES, ROW_BITS, Address, Columns, Outcome, Task, cells_per_task
from .workspace import LAYOUTS, Heartbeat, Orders

_LONGEST_STEP = 0.25  # doubling times between removals, which bounds the overshoot of the cap
_LARGE_FOUNDER = 0.9  # a quantile; the very largest may be a cell that is about to stall


class Culture:
    def __init__(
        self, config: Config, program: Program, task: Task, heartbeat: Heartbeat, cores: int
    ) -> None:
        self._config, self._program, self._task = config, program, task
        self._heartbeat, self._cores = heartbeat, cores
        self._orders = Orders(task.lineages, 0, handover=1)
        self._cohorts = [
            replace(one, lives=one.lives.copy(), removed=one.removed.copy()) for one in task.cohorts
        ]
        self._rows: dict[str, list[Words]] = {table: [] for table in LAYOUTS}
        self._first_rows = dict.fromkeys(LAYOUTS, task.address.part << ROW_BITS)
        self._tallies: Columns = {}
        self._simulated = 0
        self._undefined: set[str] = set()

    def grow(self) -> Outcome:
        with ThreadPoolExecutor(self._cores, "gillespie_cc") as self._threads:
            if self._task.address.part == 0 and population_burn_in(self._config).cells:
                self._rehearse()
            elif self._task.address.part == 0:
                self._found()
            followers = self._run_steps()
            pieces = {name: parts for name, parts in self._rows.items() if sum(map(len, parts))}
            tables = self._threads.map(
                lambda name: columns(self._program, name, np.concatenate(pieces[name])), pieces
            )
            rows = dict(zip(pieces, tables, strict=True)) | {"lineages": self._tallies}
        rows |= warning_rows(self._program.network, self._undefined)
        return Outcome(self._task.address, self._task.lineages, rows, followers, self._simulated)

    def _run_steps(self) -> list[Task]:
        run, duration, step = self._config.run, culture_duration(self._config), self._task.step
        doubling_time = math.log(2) / max(self._config.growth_rates)
        per_snapshot = math.ceil(run.snapshot_every / (_LONGEST_STEP * doubling_time))
        enough = max(cells_per_task(self._config), 2 * run.population_size)
        while self._cohorts:
            if self._simulated >= enough:
                address, cohorts = (
                    Address(0, self._task.address.part + 1),
                    map(compacted, self._cohorts),
                )
                return [Task(address, self._task.lineages, cohorts=tuple(cohorts), step=step)]
            before, time = ((n / per_snapshot * run.snapshot_every) for n in (step - 1, step))
            last, time = time * SAME_TIME >= duration, min(time, duration)
            self._divide_until(time)
            self._take_samples(before * SAME_TIME, time / SAME_TIME if time else -math.inf)
            thin(self._cohorts, run.population_size, self._random(step))
            self._take_samples(time / SAME_TIME if time else -math.inf, time * SAME_TIME)
            self._cohorts = [one for one in self._cohorts if one.lives.any() and not last]
            step += 1
        return []

    def _random(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._config.run.seed, spawn_key=key))

    def _take_samples(self, after: float, until: float) -> None:
        for table in SAMPLES:
            self._rows[table] += [samples_of(one, table, after, until) for one in self._cohorts]

    def _divide_until(self, time: float) -> None:
        while True:
            ended = [one.lives & (one.end_times <= time * SAME_TIME) for one in self._cohorts]
            newborns = stacked(list(map(daughters_of, self._cohorts, ended)))
            for cohort, its in zip(self._cohorts, ended, strict=True):
                cohort.lives[its] = False
            if not len(newborns):
                return
            self._raise(replace(self._orders, waiting=newborns))

    def _found(self) -> None:
        """Every founder stands for the same mass, so a small one is born that much earlier.

        A culture has twice the cells of half the size. Without this, one whose cycles alternate
        would oscillate for ever.
        """
        orders = replace(self._orders, founders=self._task.lineages)
        if not self._config.run.burn_in:
            return self._raise(orders)
        founders = stacked([one.newborns for one in self._broods(replace(orders, handover=0))])
        if len(founders):
            volume = founders[:, word_of(Cell, "volume")].view(float)
            lacking = np.log(np.quantile(volume, _LARGE_FOUNDER) / volume).clip(0)
            head_start = founders[:, word_of(Cell, "head_start")].view(float)
            head_start[:] = lacking / self._config.growth_rate
            self._raise(replace(self._orders, waiting=founders))
        return None

    def _broods(self, orders: Orders) -> list[Brood]:
        """Its cells are shared out among the cores in order, which leaves no trace in the rows."""
        count = len(orders.founders) + len(orders.waiting)
        parts = min(self._cores, max(count // (2 * self._program.lanes), 1))
        size = min(-(-count // parts), 256 * FULL_LANES)

        def raise_part(first: int) -> Brood:
            its = slice(first, first + size)
            part = replace(
                orders, cells=size, founders=orders.founders[its], waiting=orders.waiting[its]
            )
            return raise_brood(self._config, self._program, part, self._heartbeat)

        broods = list(self._threads.map(raise_part, range(0, count, size)))
        for brood in broods:
            self._tallies = added_tallies(self._tallies, brood.tallies)
            self._simulated += brood.cells_simulated
            self._undefined |= brood.undefined
        return broods

    def _raise(self, orders: Orders) -> None:
        for brood in self._broods(orders):
            first_cell = self._first_rows["cells"]
            self._cohorts.append(cohort_of(brood.placed(self._first_rows), first_cell))
            for table in (
                table for table in LAYOUTS if table not in SAMPLES and not orders.rehearses
            ):
                self._rows[table].append(brood.tables[table])
                self._first_rows[table] += len(brood.tables[table])

    def _rehearse(self) -> None:
        """A culture favours fast growers, so its founders come from one that has grown before.

        Each is a daughter of a random living cell. Time zero is when the last of them is born.
        """
        plan, self._orders = population_burn_in(self._config), replace(self._orders, rehearses=True)
        self._found()
        for step in range(1, math.ceil(plan.doublings / _LONGEST_STEP) + 1):
            self._divide_until(step * _LONGEST_STEP * math.log(2) / self._config.growth_rate)
            thin(self._cohorts, plan.cells, self._random(step, 0))
            self._cohorts = [one for one in self._cohorts if one.lives.any()]
        tallies, random = self._tallies, self._random(0, 0)
        places = np.flatnonzero(tallies["failure_generation"] >= 0)
        thin(self._cohorts, len(places), random)
        pairs = stacked([daughters_of(one, one.lives) for one in self._cohorts])
        founders = pairs[2 * np.arange(len(pairs) // 2) + random.integers(0, 2, len(pairs) // 2)]
        filled, failed = places[: len(founders)], places[len(founders) :]
        tallies["cells"][:] = 0
        tallies["fate"][failed] = tallies["fate"].max()
        tallies["failure_generation"][failed], tallies["failed_cells"][failed] = -1, 1
        for name in ("fate", "failure_generation", "failed_cells"):
            tallies[name][filled] = 0
        tallies["family"] = np.arange(len(self._task.lineages))
        self._cohorts, self._orders = [], replace(self._orders, rehearses=False)
        if len(founders):
            tallies["family"][filled] = founders[:, word_of(Cell, "lineage")]
            founders[:, word_of(Cell, "lineage")], founders[:, word_of(Cell, "generation")] = (
                filled,
                0,
            )
            zero = founders[:, word_of(Cell, "time")].view(float).max()
            self._raise(replace(self._orders, waiting=founders, time_zero=zero))
