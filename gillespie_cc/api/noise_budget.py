"""The noise budget, and its result."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..schema import Config
from ..schema.time_units import format_duration
from ..studies.budget.parts import Measurement, budget_rows, budget_warnings
from ..studies.budget.report import render_budget
from ..studies.sweep.grid import Grid
from ..studies.sweep.table import Row, swept_columns
from ..text.warnings import warn
from .inputs import Model, Settings, grid_of, path_of, resources_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NoiseBudget:
    """A variance by source, from `noise_budget`. Printing it gives the readable report.

    Attributes:
        warnings: what a reader of these numbers must know.
    """

    def __init__(self, grid: Grid, runs: Sequence[Mapping[str, Measurement]], seed: int) -> None:
        self.warnings: list[str] = []
        self._axes, self._configs = grid.axes, [point.config for point in grid.points]
        self._points: list[list[Row]] = []
        swept = swept_columns(grid.axes, [point.values for point in grid.points])
        for point, values, measurements in zip(grid.points, swept, runs, strict=True):
            rows = budget_rows(measurements)
            found = list(budget_warnings(measurements, rows))
            condition = point.label or _described(point.config)
            facts = {"condition": condition, "seed": str(seed), "warnings": " ".join(found) or None}
            self._points.append([values | row | facts for row in rows])
            self.warnings += [f"{condition}: {warning}" for warning in found]

    @property
    def table(self) -> pd.DataFrame:
        """A row per point and part, as `budget --json` prints them."""
        return pd.DataFrame(self._rows())

    def plot(self) -> "Figure":
        """Bars for one setting, or stacked bars and shares along a sweep."""
        from ..plots.canvas import on_screen
        from ..studies.budget.figures import draw_budget

        return on_screen(draw_budget(self._axes, self._points))

    def __repr__(self) -> str:
        return render_budget(self._configs, self._points)

    def _rows(self) -> list[dict[str, Any]]:
        return [row for rows in self._points for row in rows]


def noise_budget(
    model: Model = "full",
    settings: Settings = None,
    *,
    quantity: str | None = None,
    keep: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> NoiseBudget:
    """Split the variance of v* among its sources, at one setting or at each point of a sweep.

    `quantity` is split in place of v*: a column of the cells, or a species at each cell's end.
    `keep` is a folder for the simulations, which makes the work resumable as for `sweep`; by
    default they are dropped. The rest is as for `simulate` and `sweep`.
    """
    from ..studies.budget.run import measure_budget

    resources = resources_of(workers, scheduler, client, progress)
    folder = None if keep is None else path_of(keep)
    grid = grid_of(model, settings, used=["noise.step"])
    budget = NoiseBudget(grid, *measure_budget(grid, resources, folder, force, quantity))
    warn(None, budget.warnings)
    return budget


def _described(config: Config) -> str:
    growth = f"a growth rate of {config.growth_rate:g}/h"
    if config.cell.doubling_time:
        growth = f"a doubling time of {format_duration(config.cell.doubling_time)}"
    return " ".join([config.model, *config.mutants, "at", growth])
