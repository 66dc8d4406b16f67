"""The table of a noise budget: a row for each point of the grid and each source of noise."""

from collections.abc import Mapping, Sequence

from ...schema import Config
from ...schema.time_units import format_duration
from ..sweep.grid import Grid
from ..sweep.table import Row, swept_columns
from .parts import Measurement, budget_rows, budget_warnings


def budget_table(
    grid: Grid, runs: Sequence[Mapping[str, Measurement]], seed: int
) -> tuple[list[list[Row]], list[str]]:
    """The rows of each point, and the warnings of all points."""
    table, warnings = [], []
    swept = swept_columns(grid.axes, [point.values for point in grid.points])
    for point, values, measurements in zip(grid.points, swept, runs, strict=True):
        rows = budget_rows(measurements)
        messages = list(budget_warnings(measurements, rows))
        condition = point.label or _condition_name(point.config)
        shared = {"condition": condition, "seed": str(seed), "warnings": " ".join(messages) or None}
        table.append([values | row | shared for row in rows])
        warnings += [f"{condition}: {warning}" for warning in messages]
    return table, warnings


def _condition_name(config: Config) -> str:
    growth = f"a growth rate of {config.growth_rate:g}/h"
    if config.cell.doubling_time:
        growth = f"a doubling time of {format_duration(config.cell.doubling_time)}"
    return " ".join([config.model, *config.mutants, "at", growth])
