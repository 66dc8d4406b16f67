"""Population mode: a growing culture, kept at its maximum size by removing cells at random.

A cell's whole cycle is simulated as soon as it is born, and its daughters wait until the culture's
clock reaches the division. Removing a cell drops its waiting daughters and its later samples.
Removal is independent of a cell's state, so the survivors are an unbiased sample.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..compiler.records import word_offset
from ..errors import InputError
from ..kernel.state import Cell, Fate
from ..model.estimate import PopulationBurnIn, culture_duration, estimate, population_burn_in
from ..model.rows import LANES, SAME_TIME
from ..schema import Config
from ..schema.keys import has_user_defined_division
from .assemble import add_lineage_totals
from .batches import Batch, Words, columns, simulate_batch
from .cohorts import SAMPLES, compact, daughters_of, make_cohort, samples_of, stack_cells, subsample
from .errors import warning_rows
from .program import Program
from .tasks import ROW_BITS, Address, Columns, Outcome, SavedCells, Task, cells_per_task
from .workspace import LAYOUTS, BatchSpec, Heartbeat, check_delayed_memory

_LONGEST_STEP = 0.25  # doubling times between removals, which bounds the overshoot of the cap
_REFERENCE_QUANTILE = 0.9  # of founder volumes; the very largest cell may be about to stall
# Within one step, more newborns than this multiple of the cap, and than this number, are an error.
_MAX_OVERSHOOT, _ALWAYS_ALLOWED = 64, 2**18


class Culture:
    """The living cells of a population, and the rows recorded from them, during one task."""

    def __init__(
        self, config: Config, program: Program, task: Task, heartbeat: Heartbeat, cores: int
    ) -> None:
        self._config, self._program, self._task = config, program, task
        self._heartbeat, self._cores = heartbeat, cores
        self._spec = BatchSpec(task.lineages, 0, handover=1)
        self._cohorts = [
            replace(cohort, lives=cohort.lives.copy(), removed=cohort.removed.copy())
            for cohort in task.cohorts
        ]
        self._rows: dict[str, list[Words]] = {table: [] for table in LAYOUTS}
        self._first_rows = dict.fromkeys(LAYOUTS, task.address.part << ROW_BITS)
        self._census: list[tuple[float, int, int]] = []  # the rows of the table `culture`
        self._totals: Columns = {}
        self._simulated = 0
        self._undefined: set[str] = set()
        self._warnings: list[str] = []

    def grow(self) -> Outcome:
        with ThreadPoolExecutor(self._cores, "gillespie_cc") as self._threads:
            if self._task.address.part == 0 and population_burn_in(self._config).cells:
                self._population_burn_in()
            elif self._task.address.part == 0:
                self._add_founders()
            followers = self._run_steps()
            pieces = {name: parts for name, parts in self._rows.items() if sum(map(len, parts))}
            tables = self._threads.map(partial(columns, self._program), pieces, pieces.values())
            rows = dict(zip(pieces, tables, strict=True)) | {"lineages": self._totals}
        if self._census:
            census = map(np.array, zip(*self._census, strict=True))
            rows["culture"] = dict(zip(("time", "cells", "removed"), census, strict=True))
        rows |= warning_rows(self._program.network, self._undefined, self._warnings)
        return Outcome(self._task.address, self._task.lineages, rows, followers, self._simulated)

    def _run_steps(self) -> list[Task]:
        """Alternate division, sampling and removal. Return a follow-up task if time remains."""
        run, duration, step = self._config.run, culture_duration(self._config), self._task.step
        doubling_time = math.log(2) / max(self._config.growth_rates)
        steps_per_snapshot = math.ceil(run.snapshot_every / (_LONGEST_STEP * doubling_time))
        max_cells = max(cells_per_task(self._config), 2 * run.population_size)
        while self._cohorts:
            if self._simulated >= max_cells:
                address = Address(0, self._task.address.part + 1)
                cohorts = tuple(compact(self._cohorts.pop(0)) for _ in range(len(self._cohorts)))
                return [Task(address, self._task.lineages, cohorts=cohorts, step=step)]
            before, time = ((n / steps_per_snapshot * run.snapshot_every) for n in (step - 1, step))
            done, time = time * SAME_TIME >= duration, min(time, duration)
            self._divide_until(time)
            self._take_samples(before * SAME_TIME, time / SAME_TIME if time else -math.inf)
            living = sum(int(cohort.lives.sum()) for cohort in self._cohorts)
            self._census.append((time, living, max(living - run.population_size, 0)))
            subsample(self._cohorts, run.population_size, self._random(step))
            self._take_samples(time / SAME_TIME if time else -math.inf, time * SAME_TIME)
            self._cohorts = [cohort for cohort in self._cohorts if cohort.lives.any() and not done]
            step += 1
        return []

    def _random(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._config.run.seed, spawn_key=key))

    def _take_samples(self, after: float, until: float) -> None:
        for table, cohort in product(SAMPLES, self._cohorts):
            self._rows[table].append(samples_of(cohort, table, after, until))

    def _divide_until(self, time: float) -> None:
        latest = time * SAME_TIME
        while True:
            ended = [cohort.lives & (cohort.end_times <= latest) for cohort in self._cohorts]
            newborns = stack_cells(list(map(daughters_of, self._cohorts, ended)))
            for cohort, has_ended in zip(self._cohorts, ended, strict=True):
                cohort.lives[has_ended] = False
            if not len(newborns):
                return
            if len(newborns) > max(
                _MAX_OVERSHOOT * self._config.run.population_size, _ALWAYS_ALLOWED
            ):
                if self._config.cell.growth_law:
                    raise InputError(
                        f"{len(newborns):,} cells are born within a quarter of cell.doubling_time, "
                        "which sets how often the culture is thinned; set it near the doubling "
                        "time that cell.growth_law gives, and check the rule of division."
                    )
                raise InputError(
                    f"the cells divide far faster than they grow: {len(newborns):,} are born "
                    "within a quarter of a doubling time. Lower division.rate, or write a "
                    "division.when that is false in a newborn."
                )
            self._add_cohorts(replace(self._spec, waiting=newborns))

    def _add_founders(self, doublings: float = 0.0) -> float:
        """Add the founders. Each represents equal mass, so a smaller one is born earlier.

        A steady culture has twice as many cells of half the size. Without this correction, a
        culture with a period-2 cell cycle would oscillate indefinitely. Under a growth law, time
        zero comes this many `doublings` later. Return the typical growth rate.
        """
        spec = replace(self._spec, founders=self._task.lineages)
        rate, has_law = self._config.growth_rate, self._config.cell.growth_law is not None
        if not self._config.run.burn_in:
            self._add_cohorts(spec)
            return rate
        batches = self._simulate_in_parallel(replace(spec, handover=0))
        founders = stack_cells([batch.newborns for batch in batches])
        if len(founders):
            volume = founders[:, word_offset(Cell, "volume")].view(float)
            log_deficit = np.log(np.quantile(volume, _REFERENCE_QUANTILE) / volume).clip(0)
            if has_law or has_user_defined_division(self._config.to_plain()):
                # Such a rule need not control size, so volumes may span many orders of magnitude.
                log_deficit = log_deficit.clip(0, math.log(2))
            head_start = founders[:, word_offset(Cell, "head_start")].view(float)
            if has_law:
                cycle = np.median(founders[:, word_offset(Cell, "mother_cycle")].view(float))
                rate = math.log(2) / float(cycle) if cycle > 0 else rate
                # The ages in a steady culture have a density proportional to exp(−rate · age).
                log_deficit -= np.log1p(-self._random(0, 2).random(len(founders)) / 2)
                log_deficit += doublings * math.log(2)
            head_start[:] = log_deficit / rate
            self._add_cohorts(replace(self._spec, waiting=founders))
        return rate

    def _simulate_in_parallel(self, spec: BatchSpec) -> list[Batch]:
        """Simulate `spec` in parts on the threads. The split does not affect the rows."""
        count = len(spec.founders) + len(spec.waiting)
        parts = min(self._cores, max(count // (2 * self._program.lanes), 1))
        size = min(-(-count // parts), 256 * LANES)

        def simulate_part(first: int) -> Batch:
            chunk = slice(first, first + size)
            part = replace(
                spec, cells=size, founders=spec.founders[chunk], waiting=spec.waiting[chunk]
            )
            return simulate_batch(self._config, self._program, part, self._heartbeat)

        batches = list(self._threads.map(simulate_part, range(0, count, size)))
        for batch in batches:
            self._totals = add_lineage_totals(self._totals, batch.totals)
            self._simulated += batch.cells_simulated
            self._undefined |= batch.undefined
        return batches

    def _add_cohorts(self, spec: BatchSpec) -> None:
        births = spec.waiting
        for batch in self._simulate_in_parallel(spec):
            first_cell = self._first_rows["cells"]
            cohort = make_cohort(batch.offset_references(self._first_rows), first_cell)
            if spec.is_burn_in and self._program.model.starts_mid_cycle:
                cohort = replace(cohort, births=births[: len(cohort.lives)])
                births = births[len(cohort.lives) :]
            self._cohorts.append(cohort)
            if self._program.model.delay_count or self._program.model.event_width:
                words = batch.newborns.shape[1] - batch.first_bubble
                living = min(self._config.run.population_size, estimate(self._config).cells / 2)
                check_delayed_memory(2 * math.ceil(living), words)  # each holds two daughters
            for table in LAYOUTS:
                if table not in SAMPLES and not spec.is_burn_in:
                    self._rows[table].append(batch.tables[table])
                    self._first_rows[table] += len(batch.tables[table])

    def _population_burn_in(self) -> None:
        """Draw the founders from a preliminary culture, since a culture selects fast growers.

        Each founder is a daughter of a random living cell. Time zero is the last founder's birth.
        """
        plan, self._spec = population_burn_in(self._config), replace(self._spec, is_burn_in=True)
        if self._program.model.starts_mid_cycle:
            self._burn_in_with_growth_law(plan)
            return
        self._add_founders()
        for step in range(1, math.ceil(plan.doublings / _LONGEST_STEP) + 1):
            self._divide_until(step * _LONGEST_STEP * math.log(2) / self._config.growth_rate)
            subsample(self._cohorts, plan.cells, self._random(step, 0))
            self._cohorts = [cohort for cohort in self._cohorts if cohort.lives.any()]
        totals, random = self._totals, self._random(0, 0)
        indices = np.flatnonzero(totals["failure_generation"] >= 0)
        if self._config.has_death and self._keep_dividing_cells() < len(indices):
            self._start_without_selection()
            return
        subsample(self._cohorts, len(indices), random)
        pairs = stack_cells([daughters_of(cohort, cohort.lives) for cohort in self._cohorts])
        founders = pairs[2 * np.arange(len(pairs) // 2) + random.integers(0, 2, len(pairs) // 2)]
        self._number_founders(founders, indices)
        if len(founders):
            zero = founders[:, word_offset(Cell, "time")].view(float).max()
            self._add_cohorts(replace(self._spec, waiting=founders, time_zero=zero))
            if has_user_defined_division(self._config.to_plain()):
                first_birth = founders[:, word_offset(Cell, "time")].view(float).min()
                self._grow_to_time_zero(first_birth - zero)

    def _burn_in_with_growth_law(self, plan: PopulationBurnIn) -> None:
        """Take as founders the cells of a preliminary culture that are alive at time zero.

        A dormant cell may never divide, so its daughters cannot be awaited. The preliminary culture
        therefore runs on the final clock. Each founder is simulated again from its birth to record
        it, and its own random stream gives it the same life.
        """
        length = _LONGEST_STEP * math.log(2) / self._add_founders(plan.doublings)
        for step in range(math.ceil(plan.doublings / _LONGEST_STEP), -1, -1):
            self._divide_until(-step * length)
            subsample(self._cohorts, plan.cells, self._random(step, 0))
            self._cohorts = [cohort for cohort in self._cohorts if cohort.lives.any()]
        indices = np.flatnonzero(self._totals["failure_generation"] >= 0)
        living = sum(int(cohort.lives.sum()) for cohort in self._cohorts)
        if self._config.has_death and living < len(indices):
            self._start_without_selection()
            return
        subsample(self._cohorts, len(indices), self._random(0, 3))
        founders = stack_cells([cohort.births[cohort.lives] for cohort in self._cohorts])
        if len(founders):
            # The first cells of the preliminary culture have yet to set their clocks.
            is_set = founders[:, word_offset(Cell, "generation")] > 0
            time = founders[is_set, word_offset(Cell, "time")].view(float)
            founders[is_set, word_offset(Cell, "head_start")] = (-time).view(np.int64)
        self._number_founders(founders, indices)
        if len(founders):
            self._add_cohorts(replace(self._spec, waiting=founders))

    def _number_founders(self, founders: SavedCells, indices: NDArray[np.intp]) -> None:
        """End the burn-in, and give the founders the lineages `indices`. The others have failed."""
        totals = self._totals
        filled, failed = indices[: len(founders)], indices[len(founders) :]
        totals["cells"][:] = totals["dead_cells"][:] = totals["branchings"][:] = 0
        totals["fate"][failed] = totals["fate"].max()
        totals["failure_generation"][failed], totals["failed_cells"][failed] = -1, 1
        for name in ("fate", "failure_generation", "failed_cells"):
            totals[name][filled] = 0
        totals["family"] = np.arange(len(self._task.lineages))
        self._cohorts, self._spec = [], replace(self._spec, is_burn_in=False)
        if len(founders):
            totals["family"][filled] = founders[:, word_offset(Cell, "lineage")]
            founders[:, word_offset(Cell, "lineage")] = filled
            founders[:, word_offset(Cell, "generation")] = 0

    def _keep_dividing_cells(self) -> int:
        """Remove the living cells that will not divide, and return the number of the others."""
        for cohort in self._cohorts:
            cohort.lives[cohort.fates != Fate.DIVIDED.value] = False
        return sum(int(cohort.lives.sum()) for cohort in self._cohorts)

    def _start_without_selection(self) -> None:
        """Discard a preliminary culture that has declined, and start from its founders again."""
        self._cohorts, self._totals = [], {}
        self._spec = replace(self._spec, is_burn_in=False)
        self._add_founders()
        self._totals["family"] = np.arange(len(self._task.lineages))
        self._warnings.append(
            "Too many cells die for a steadily growing culture to supply the founders. They come "
            "from lineages without death instead, and some die before time zero. For a death that "
            'begins at time zero, write it like death.rate = "2 * (time > 0)".'
        )

    def _grow_to_time_zero(self, start: float) -> None:
        """Keep the culture at the number of founders while it waits for the last one's birth.

        If generation times vary widely, that wait lasts many doublings.
        """
        length = _LONGEST_STEP * math.log(2) / self._config.growth_rate
        for step in range(math.floor(-start / length), 0, -1):
            self._divide_until(-step * length)
            subsample(self._cohorts, self._config.run.lineages, self._random(step, 1))
            self._cohorts = [cohort for cohort in self._cohorts if cohort.lives.any()]
