"""Simulating points, and remembering their statistics so that a killed fit resumes."""

import hashlib
import json
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...batch.cluster import UnlikeWorker
from ...batch.dispatch import dispatch
from ...batch.jobs import InMemory, Job
from ...batch.progress import Progress
from ...batch.resources import Resources
from ...errors import InputError
from ...model.estimate import check_limits, estimate
from ...schema import Config
from ...stats.estimates import Floats, Mask
from ...stats.simulated import sample_of_run
from ...store import Run
from ...store.schema import FAILURES
from .problem import Comparison, Problem, Scenario
from .statistics import slope, standard_error, summary_with, to_scale

FAILED = "lineages failed"
STOPPED = "the simulation stopped"
_LARGEST = 1e100  # a larger statistic counts as infinite, as its square could overflow
Record = dict[str, Any]  # the `fault`, or the `statistics` with their errors and any `warnings`


class Simulated(NamedTuple):
    """A row for each point. Statistics are on their scales, and NaN where there is a fault."""

    points: Floats
    values: Floats
    errors: Floats  # from each simulation's own intervals
    factors: Floats  # by which the targets' simulations were enlarged
    faults: list[str]  # each may end in its details, in brackets

    @property
    def survived(self) -> Mask:
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def joined(self, other: "Simulated") -> "Simulated":
        points, values, errors, factors = (
            np.concatenate(pair) for pair in zip(self[:4], other[:4], strict=True)
        )
        return Simulated(points, values, errors, factors, self.faults + other.faults)

    def rows(self, which: slice) -> "Simulated":
        return Simulated._make(field[which] for field in self)


class Journal:
    """A line for each simulation, with a checksum. A damaged line is only simulated again."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.records: dict[str, Record] = {}
        self._start = b"\n"  # ends a line that a kill cut short
        for line in path.read_bytes().splitlines() if path and path.exists() else ():
            checksum, _, text = line.partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text):
                self.records.update(json.loads(text))

    def add(self, name: str, record: Record) -> None:
        self.records[name] = record
        if self._path is not None:
            text = json.dumps({name: record}).encode()
            with open(self._path, "ab") as file:
                file.write(b"%s%08x %s\n" % (self._start, zlib.crc32(text), text))
            self._start = b""


class Simulator:
    """Each simulation's seed follows from the fit's and from its place in the fit's course."""

    def __init__(self, problem: Problem, seed: int, resources: Resources, journal: Journal) -> None:
        self._problem, self._seed = problem, seed
        self._resources, self._journal = resources, journal
        self._points = 0
        self.cell_cycles = 0.0
        self.enlargement = 1  # multiplies the lineages of the targets' simulations
        self.warnings: dict[str, str] = {}  # the first of the simulations' own, for each key

    def __call__(self, points: Floats, note: str = "") -> Simulated:
        scenarios, records = self._problem.scenarios, self._journal.records
        names, waiting = [], []
        for number, point in enumerate(points, start=self._points):
            for index, scenario in enumerate(scenarios):
                entropy = np.random.SeedSequence([self._seed, number, index])
                seed = int(entropy.generate_state(1, np.uint64)[0]) % 10**15
                values = self._problem.values(point, scenario.condition)
                factor = self._factor(scenario)
                identity = f"{seed} {values}" if factor == 1 else f"{seed} {values} {factor}"
                names.append(hashlib.sha256(identity.encode()).hexdigest()[:20])
                try:
                    config = self._config(scenario, point, seed)
                except InputError as error:  # each value is allowed, but not all together
                    records[names[-1]] = {"fault": f"the settings were refused ({error})"}
                    continue
                self.cell_cycles += estimate(config).simulated_cells
                if names[-1] not in records:
                    waiting.append((names[-1], scenario, config, values))
        self._points += len(points)
        self._run(waiting, note)
        found = [records[name] for name in names]
        for warning in (text for record in found for text in record.get("warnings", ())):
            self.warnings.setdefault(warning.partition(":")[0], warning)
        rows = [found[i : i + len(scenarios)] for i in range(0, len(found), len(scenarios))]
        pairs = np.array([[_compared(c, row) for c in self._problem.comparisons] for row in rows])
        faults = [self._fault(row, values) for row, values in zip(rows, pairs[..., 0], strict=True)]
        factors = np.full(len(points), float(self.enlargement))
        return Simulated(points, pairs[..., 0], pairs[..., 1], factors, faults)

    def _factor(self, scenario: Scenario) -> int:
        return self.enlargement if scenario.enlargeable else 1

    def _config(self, scenario: Scenario, point: Floats, seed: int) -> Config:
        config = self._problem.config(scenario, point, {"run.seed": seed})
        check_limits(config)
        lineages = config.run.lineages * self._factor(scenario)
        run = config.run.model_copy(update={"lineages": lineages})
        return config.model_copy(update={"run": run})

    def _run(self, waiting: Sequence[tuple[str, Scenario, Config, Any]], note: str) -> None:
        def jobs() -> Iterator[Job]:
            return (Job(one[2], InMemory(), number) for number, one in enumerate(waiting))

        def finish(job: Job) -> None:
            name, scenario, config, values = waiting[job.number]
            try:
                record = observe(scenario, Run.collect(config, job.rows()), self._factor(scenario))
            except UnlikeWorker:  # says nothing about the point
                raise
            except InputError as error:  # such as a formula that is undefined at this point
                where = ", ".join(f"{key} = {value}" for key, value in values.items())
                record = {"fault": f"{STOPPED} ({scenario.label}, at {where}: {error})"}
            self._journal.add(name, record)

        seconds = sum(estimate(one[2]).seconds for one in waiting)
        with closing(Progress(seconds, self._resources.progress and bool(waiting))) as progress:
            progress.note(note)
            dispatch(jobs(), self._resources, progress, finish)

    def _fault(self, records: Sequence[Record], values: Floats) -> str:
        for record in records:
            if "fault" in record:
                return str(record["fault"])
        pairs = zip(self._problem.statistics, values, strict=True)
        lacking = dict.fromkeys(one.key for one, value in pairs if math.isnan(value))
        return f"the model gave no usable {', '.join(lacking)}" if lacking else ""


def observe(scenario: Scenario, run: Run, enlargement: int = 1) -> Record:
    """A single failed lineage is a fault: its survivors would pass for a healthy strain.

    Only the lineages that the run would have had without `enlargement` count for this, so that
    the chance of a fault does not grow with the precision asked for.
    """
    sample = sample_of_run(run, scenario.label)
    fates = run.column("lineages", "fate")
    if np.isin(fates[: len(fates) // enlargement], [fate.encode() for fate in FAILURES]).any():
        return {"fault": FAILED}
    exact = sample.blocks.method == "none"
    if scenario.cutter is not None:
        sample = scenario.cutter.cut(sample)
    summary = summary_with(sample, scenario.keys)
    scales, record = run.config.measurement.units_per_molecule or {}, {}
    for key in scenario.keys:
        scale = scales[scenario.imaged[key]] if key in scenario.imaged else 1
        pair = (summary.get(key), 0.0 if exact else standard_error(summary, key))
        record[key] = [None if x is None or not abs(x) < _LARGEST else x * scale for x in pair]
    warnings = {"warnings": list(run.warnings)} if run.warnings else {}
    return {**warnings, "statistics": record}


def _compared(comparison: Comparison, records: Sequence[Record]) -> tuple[float, float]:
    """The simulated counterpart of a measured statistic, and its standard error."""
    statistic = comparison.measured

    def read(scenario: int) -> tuple[float, float]:
        value, error = records[scenario].get("statistics", {}).get(statistic.key, (None, None))
        return math.nan if value is None else value, math.nan if error is None else error

    value, error = read(comparison.scenario)
    if comparison.wild_type is not None:
        reference, its_error = read(comparison.wild_type)
        if reference == 0 or not abs(value / reference) < _LARGEST:
            return math.nan, math.nan
        value /= reference
        error = math.hypot(error, value * its_error) / abs(reference)
    scaled = to_scale(statistic.scale, value)
    return scaled, math.nan if math.isnan(scaled) else error * slope(statistic.scale, value)
