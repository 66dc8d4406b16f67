"""Running the simulations of a noise budget."""

from pathlib import Path

from ...batch.resources import Resources
from ...batch.runs import run_in_memory
from ...config import draw_seed
from ...config.points import point_label
from ...store import Run, open_run
from ...store.sweep_index import read_index
from ..sweep.grid import Grid
from ..sweep.plan import check_grid
from ..sweep.run import run_sweep
from ..sweep.table import FINISHED
from .parts import Measurement, measure
from .sources import PART, budget_grid


def measure_budget(
    grid: Grid, resources: Resources, keep: Path | None, force: bool, quantity: str | None = None
) -> tuple[list[dict[str, Measurement]], int]:
    """Simulate each point's runs, and return their measurements by part, with the seed."""
    runs = budget_grid(grid, quantity)
    check_grid(runs)
    if keep is None:
        seed, measurements = _measure_in_memory(runs, resources, quantity)
    else:
        seed, measurements = _measure_in_folder(runs, resources, keep, force, quantity)
    by_point: list[dict[str, Measurement]] = []
    for number, run in enumerate(runs.points):
        # A point's runs are consecutive, so a repeated part begins the next point.
        if not by_point or run.values[PART] in by_point[-1]:
            by_point.append({})
        by_point[-1][run.values[PART]] = measurements[number]
    return by_point, seed


def _measure_in_memory(
    runs: Grid, resources: Resources, quantity: str | None
) -> tuple[int, dict[int, Measurement]]:
    seed = draw_seed() if runs.seed is None else runs.seed
    measurements: dict[int, Measurement] = {}

    def receive(number: int, run: Run) -> None:
        measurements[number] = measure(run, quantity)

    run_in_memory([point.config for point in runs.seeded(seed).points], resources, receive)
    return seed, measurements


def _measure_in_folder(
    runs: Grid, resources: Resources, folder: Path, force: bool, quantity: str | None
) -> tuple[int, dict[int, Measurement]]:
    rows = run_sweep(runs, folder, resources, force)
    measurements = {}
    for number, row in enumerate(rows):
        if row["status"] != FINISHED:
            label = point_label(runs.points[number].values)
            raise OSError(f"{folder}: the run {label} failed ({row['error']}); the rest is kept.")
        with open_run(folder / row["file"]) as run:
            measurements[number] = measure(run, quantity)
    return int(read_index(folder).seed), measurements
