"""Simulating a fit's points. A killed fit resumes from the journal of their statistics."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...batch.cluster import IncompatibleWorker
from ...batch.dispatch import dispatch
from ...batch.jobs import Job
from ...batch.many import jobs_in_memory
from ...batch.progress import Progress
from ...batch.resources import Resources
from ...errors import InputError
from ...model.estimate import check_limits, estimate, share_forecast
from ...schema import Config
from ...schema.laws import PROTEIN_DENSITY
from ...stats.culture.averages import GROWTH_RATE, RATIOS, culture_averages
from ...stats.estimates import Floats, Mask
from ...stats.microscope import observe
from ...stats.simulated import true_sample
from ...store import Run
from ...store.schema import FAILURES
from ..journal import Journal
from .data.statistics import scale_derivative, standard_error, summary_with, to_scale
from .problem import DOSE_KEY, DOSE_STATISTIC, Comparison, Problem, Scenario

FAILED = "lineages failed"
STOPPED = "the simulation stopped"
_NO_LEVEL = f"the wild type gave no usable {DOSE_STATISTIC}"
_LARGEST = 1e100  # a larger statistic counts as infinite, as its square could overflow
# One simulation: a `fault` if it failed, or its `statistics` with their errors, and `warnings`.
# `withheld` says why the averages of a culture are missing.
Record = dict[str, Any]


class Simulated(NamedTuple):
    """A row for each simulated point. Values are on their scales, and NaN after a failure."""

    points: Floats
    values: Floats
    errors: Floats  # standard errors, from each simulation's own intervals
    enlargements: Floats  # the factors on the number of the targets' lineages
    failures: list[str]  # the reason, with any details in brackets; empty for a success

    @property
    def succeeded(self) -> Mask:
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def joined(self, other: "Simulated") -> "Simulated":
        arrays = (np.concatenate(pair) for pair in zip(self[:4], other[:4], strict=True))
        return Simulated._make([*arrays, self.failures + other.failures])

    def rows(self, which: slice) -> "Simulated":
        return Simulated._make(field[which] for field in self)

    def last_at(self, point: Floats, count: int) -> "Simulated":
        """The last `count` simulations of this point."""
        rows = np.flatnonzero((self.points == point).all(axis=1))[-count:]
        failures = [self.failures[row] for row in rows]
        return Simulated._make([*(array[rows] for array in self[:4]), failures])

    def columns(self, which: Sequence[int]) -> "Simulated":
        return self._replace(values=self.values[:, which], errors=self.errors[:, which])


Simulate = Callable[[Floats, str], Simulated]  # takes points, and a note for the progress bar
Change = Mapping[Scenario, Mapping[str, Any]]  # settings that override all others in a scenario


class Simulator:
    """Simulates every scenario at each of the points that it is called with.

    A simulation's seed follows from the fit's seed and the point's running number, so a resumed
    fit asks for the same simulations and finds them in the journal.
    """

    def __init__(self, problem: Problem, seed: int, resources: Resources, journal: Journal) -> None:
        self._problem, self._seed = problem, seed
        self._resources, self._journal = resources, journal
        self._points = 0
        # Each scenario's first settings in the latest round, whose forecast serves for the others.
        self._firsts: dict[Scenario, Config] = {}
        self.cell_cycles = 0.0
        self.enlargement = 1  # multiplies the lineages of the targets' simulations
        self.warnings: dict[str, str] = {}  # the simulations' first warning about each key

    def __call__(self, points: Floats, note: str = "", changes: Sequence[Change] = ()) -> Simulated:
        """`changes`, if given, has an entry for each point."""
        rows = self.records(points, note, changes)
        pairs = np.array([[_on_scale(c, row) for c in self._problem.comparisons] for row in rows])
        failures = [
            self._failure(row, values) for row, values in zip(rows, pairs[..., 0], strict=True)
        ]
        factors = np.full(len(points), float(self.enlargement))
        return Simulated(points, pairs[..., 0], pairs[..., 1], factors, failures)

    def records(
        self, points: Floats, note: str = "", changes: Sequence[Change] = ()
    ) -> list[list[Record]]:
        """For each point, the record of each scenario."""
        scenarios = self._problem.scenarios
        rows: list[list[Record]] = [[{} for _ in scenarios] for _ in points]
        if len(points) > 1:
            self._firsts.clear()
        for is_dosed in (False, True):  # a dose needs the result of its wild type
            names, waiting = {}, []
            for (row, point), (index, scenario) in product(enumerate(points), enumerate(scenarios)):
                if bool(scenario.dose) != is_dosed:
                    continue
                change = dict(changes[row].get(scenario, {}) if changes else {})
                if scenario.dose:
                    wild_type = rows[row][scenario.dose.wild_type]
                    level = wild_type.get("statistics", {}).get(DOSE_STATISTIC, [None])[0]
                    if level is None:
                        rows[row][index] = _without_dose(wild_type)
                        continue
                    change[DOSE_KEY] = float(
                        f"{scenario.dose.factor * level / PROTEIN_DENSITY:.8g}"
                    )
                seed = self._seed_of(self._points + row, index)
                values = {**self._problem.values(point, scenario.condition), **change}
                factor = self._enlargement_of(scenario)
                identity = f"{seed} {values}" if factor == 1 else f"{seed} {values} {factor}"
                name = hashlib.sha256(identity.encode()).hexdigest()[:20]
                if scenario.seed is not None:
                    seed = scenario.seed
                try:
                    config = self._config(scenario, point, {**change, "run.seed": seed})
                except InputError as error:  # the values are allowed singly, but not together
                    rows[row][index] = {"fault": f"the settings were refused ({error})"}
                    continue
                self.cell_cycles += estimate(config).simulated_cells
                names[row, index] = name
                if name not in self._journal:
                    waiting.append((name, scenario, config, values))
            if waiting:
                self._run(waiting, note)
            for (row, index), name in names.items():
                rows[row][index] = self._journal[name]
        self._points += len(points)
        for warning in (text for row in rows for r in row for text in r.get("warnings", ())):
            self.warnings.setdefault(warning.partition(":")[0], warning)
        return rows

    def _seed_of(self, point_number: int, scenario_index: int) -> int:
        entropy = np.random.SeedSequence([self._seed, point_number, scenario_index])
        return int(entropy.generate_state(1, np.uint64)[0]) % 10**15

    def _enlargement_of(self, scenario: Scenario) -> int:
        return self.enlargement if scenario.enlargeable else 1

    def _config(self, scenario: Scenario, point: Floats, last: Mapping[str, Any]) -> Config:
        config = self._problem.config(scenario, point, last)
        share_forecast(config, self._firsts.setdefault(scenario, config))
        check_limits(config)
        if (factor := self._enlargement_of(scenario)) == 1:
            return config
        run = config.run.model_copy(update={"lineages": config.run.lineages * factor})
        share_forecast(enlarged := config.model_copy(update={"run": run}), config)
        return enlarged

    def _run(self, waiting: Sequence[tuple[str, Scenario, Config, Any]], note: str) -> None:
        configs = [config for _, _, config, _ in waiting]
        jobs = jobs_in_memory(configs, self._resources)

        def finish(job: Job) -> None:
            name, scenario, config, values = waiting[job.number]
            try:
                record = record_of(
                    scenario, Run.collect(config, job.rows()), self._enlargement_of(scenario)
                )
            except IncompatibleWorker:  # a worker's fault, which must not count against the point
                raise
            except InputError as error:  # such as a formula that is undefined at this point
                where = ", ".join(f"{key} = {value}" for key, value in values.items())
                record = {"fault": f"{STOPPED} ({scenario.label}, at {where}: {error})"}
            self._journal.add(name, record)

        seconds = sum(estimate(config).seconds for config in configs)
        with closing(Progress(seconds, self._resources.progress)) as progress:
            progress.set_note(note)
            dispatch(jobs, self._resources, progress, finish)

    def _failure(self, records: Sequence[Record], values: Floats) -> str:
        for record in records:
            if "fault" in record:
                return str(record["fault"])
        pairs = zip(self._problem.statistics, values, strict=True)
        missing = dict.fromkeys(statistic.key for statistic, value in pairs if math.isnan(value))
        details = next((f" ({r['withheld']})" for r in records if r.get("withheld")), "")
        return f"the model gave no usable {', '.join(missing)}{details}" if missing else ""


def record_of(scenario: Scenario, run: Run, enlargement: int = 1) -> Record:
    """The record of a run. One failed lineage fails it, as the survivors would seem healthy.

    Only the lineages that the run would have had without `enlargement` count for this, so that
    the probability of failure does not grow with the requested precision.
    """
    # Targets, and some tables, count molecules. So the camera's scale is applied key by key below.
    unscaled = run.config.measurement.model_copy(update={"units_per_molecule": None})
    sample = observe(true_sample(run, scenario.label), unscaled)
    failed = _failed_lineages(run, scenario.ends_at)
    if (counted := failed[: len(failed) // enlargement]).any():
        return {"fault": FAILED, "failed_lineages": [int(counted.sum()), len(counted)]}
    exact = sample.blocks.method == "none"
    if scenario.matcher is not None:
        sample = scenario.matcher.match(sample)
    summary = summary_with(sample, scenario.keys)
    scales, record = run.config.measurement.units_per_molecule or {}, {}
    for key in scenario.keys:
        scale = scales[scenario.imaged[key]] if key in scenario.imaged else 1
        pair = (summary.get(key), 0.0 if exact else standard_error(summary, key))
        record[key] = [None if x is None or not abs(x) < _LARGEST else x * scale for x in pair]
    notes: Record = {"warnings": list(run.warnings)} if run.warnings else {}
    if any(record[key][0] is None for key in record.keys() & {GROWTH_RATE, *RATIOS}):
        notes["withheld"] = culture_averages(sample).withheld
    return {**notes, "statistics": record}


def _without_dose(wild_type: Record) -> Record:
    """The record of a dose that cannot be simulated, as its wild type gave no concentration."""
    if "fault" in wild_type:
        return {"fault": wild_type["fault"]}
    return {"fault": _NO_LEVEL, "withheld": wild_type.get("withheld")}


def _failed_lineages(run: Run, until: float | None) -> Mask:
    """Which lineages failed, in burn-in or by the time `until`."""
    failures = [fate.encode() for fate in FAILURES]
    if until is None:
        return np.isin(run.column("lineages", "fate"), failures)
    failed = run.column("lineages", "failed_in_burn_in") > 0
    early = np.isin(run.column("cells", "fate"), failures) & (
        run.column("cells", "end_time") <= until
    )
    failed[run.column("cells", "lineage")[early]] = True
    return np.asarray(failed)


def simulated_value(comparison: Comparison, records: Sequence[Record]) -> tuple[float, float]:
    """The simulated counterpart of a measured statistic and its standard error, or else NaN."""
    statistic = comparison.measured

    def read(scenario: int) -> tuple[float, float]:
        value, error = records[scenario].get("statistics", {}).get(statistic.key, (None, None))
        return math.nan if value is None else value, math.nan if error is None else error

    value, error = read(comparison.scenario)
    if comparison.wild_type is not None:
        reference, reference_error = read(comparison.wild_type)
        if reference == 0 or not abs(value / reference) < _LARGEST:
            return math.nan, math.nan
        value /= reference
        error = math.hypot(error, value * reference_error) / abs(reference)
    return value, error


def _on_scale(comparison: Comparison, records: Sequence[Record]) -> tuple[float, float]:
    scale, (value, error) = comparison.measured.scale, simulated_value(comparison, records)
    scaled = to_scale(scale, value)
    if math.isnan(scaled):
        return math.nan, math.nan
    return scaled, error * scale_derivative(scale, value)
