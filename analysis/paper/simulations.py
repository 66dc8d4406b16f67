"""Read the sweeps in `runs/paper`, and simulate each of their points when it is first needed."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

import gillespie_cc as gcc
from gillespie_cc.config import points, read_run_file
from gillespie_cc.stats.simulated import is_random
from gillespie_cc.studies.sweep.grid import expand

from ..manual.pages import ROOT
from .values import UncertainValue

RUN_FILES = ROOT / "runs" / "paper"
MEAN_FIELD, EXACT = METHODS = ("mean-field", "ssa")
METHOD_NAMES = {MEAN_FIELD: "mean-field", EXACT: "exact"}
LIMIT_CYCLE_GENERATIONS = 60  # a whole number of cycles for every period up to six
QUICK = {"lineages": 2, "generations": 24}
_STATISTICS = ("v_mean", "v_cv", "successive_r", "adder_slope", "premature_share")


def points_of(file: str) -> list[points.Point]:
    """Return the points of a run file, with the seeds that the `sweep` command gives them."""
    path = RUN_FILES / f"{file}.toml"
    grid = expand(read_run_file(path), source=str(path))
    assert grid.seed is not None, f"{path} has no seed"
    return grid.seeded(grid.seed).points


class PaperPoint:
    """One point of a sweep. It is simulated when its result is first read."""

    def __init__(self, file: str, point: points.Point, quick: bool) -> None:
        self.file, self.label, self.config = file, point.label, point.config
        self.axes = {axis.rpartition(".")[2]: value for axis, value in point.values.items()}
        self.axes["minutes"] = round(60 * self.doubling_time)
        self.method = self.config.run.method
        self._quick = quick

    @property
    def doubling_time(self) -> float:
        return math.log(2) / self.config.growth_rate

    @property
    def deterministic(self) -> bool:
        return not is_random(self.config)

    @property
    def simulated(self) -> bool:
        return "result" in vars(self)

    @cached_property
    def result(self) -> "gcc.Result":
        run = self.config.run
        sizes = {"lineages": run.lineages, "generations": run.generations}
        if self.deterministic:  # further lineages would repeat the first
            sizes = {"lineages": 1, "generations": min(run.generations, LIMIT_CYCLE_GENERATIONS)}
        if self._quick:
            sizes |= {
                name: min(sizes.get(name, getattr(run, name)), most) for name, most in QUICK.items()
            }
        return gcc.simulate(self.config.to_plain(), {"run": sizes}, progress=False)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return self.result.summary(lags=2)

    @cached_property
    def failed(self) -> int:
        return int((self.result.lineages.fate != "completed").sum())

    def __getitem__(self, key: str) -> UncertainValue:
        """A statistic of the summary. Without noise it has no sampling error."""
        value = UncertainValue.of(self.summary, key)
        return value.without_interval() if self.deterministic else value

    def row(self) -> dict[str, Any]:
        ends = ("", "_low", "_high")
        return {
            "run_file": f"{self.file}.toml",
            "point": self.label,
            "method": self.method,
            "seed": self.config.run.seed,
            "lineages": len(self.result.lineages),
            "failed_lineages": self.failed,
            **{key + end: self.summary[key + end] for key in _STATISTICS for end in ends},
        }


class Simulations:
    """The points of all the paper's run files, cached so that each is simulated once.

    `quick` shortens every run, and keeps only the two ends of every curve.
    """

    def __init__(self, quick: bool = False) -> None:
        self.quick = quick
        self._files: dict[str, list[PaperPoint]] = {}

    def points(self, file: str, **axes: Any) -> list[PaperPoint]:
        """Return the points of `file` that have the given values on the given axes.

        An axis is named by the last part of its key. `minutes` is the doubling time, and `method`
        the simulation method.
        """
        if file not in self._files:
            self._files[file] = [PaperPoint(file, point, self.quick) for point in points_of(file)]
        return [
            point
            for point in self._files[file]
            if all((point.axes | {"method": point.method})[name] == axes[name] for name in axes)
        ]

    def values(self, file: str, axis: str) -> list[Any]:
        return list(dict.fromkeys(point.axes[axis] for point in self.points(file)))

    @property
    def methods(self) -> list["MethodRuns"]:
        return [MethodRuns(self, method) for method in METHODS]

    def table(self) -> pd.DataFrame:
        """A row for each point simulated so far."""
        points = (point for points in self._files.values() for point in points)
        return pd.DataFrame([point.row() for point in points if point.simulated])


class MethodRuns(NamedTuple):
    """The points of `Simulations` that use one method."""

    simulations: Simulations
    method: str

    def point(self, file: str, **axes: Any) -> PaperPoint:
        (point,) = self.simulations.points(file, method=self.method, **axes)
        return point

    def curve(self, file: str, **axes: Any) -> list[PaperPoint]:
        """Return the points along the one axis that `axes` does not fix."""
        points = self.simulations.points(file, method=self.method, **axes)
        assert points, f"{file}.toml has no point with {axes}"
        return [points[0], points[-1]] if self.simulations.quick and len(points) > 2 else points
