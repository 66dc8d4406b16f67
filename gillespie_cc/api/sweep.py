"""Running a sweep, and reading its folder."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from operator import index as whole_number
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import pandas as pd

from ..errors import InputError
from ..stats.sample import Sample
from ..stats.summary import check_lags
from ..store import read_run
from ..store.folder import read_index
from ..studies.sweep.table import PointSummaries, Row, check_belongs, table_warnings
from ..text.warnings import warn
from .inputs import Model, Settings, grid_of, path_of, resources_of
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_OVERLAID = 14


class Sweep:
    """The points of a sweep, from `sweep` or `load`.

    `sweep[i]` is the `Result` of row i, and `sweep[i:j]` a `Sweep` of those rows.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder = path_of(folder).absolute()
        self._index = read_index(path_of(folder))
        self._summaries = PointSummaries(self._folder)

    @property
    def axes(self) -> list[str]:
        """The swept keys and the names of the sets of variants, which are columns of `summary`."""
        return list(self._index.axes)

    def summary(
        self,
        *,
        lags: int = 5,
        quantities: Sequence[str] = (),
        reporters: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """A row per point, as in `summary.csv`. The options are those of `Result.summary`."""
        rows = self._rows(lags=lags, quantities=quantities, reporters=reporters)
        warn(self._folder.name, table_warnings(rows))
        table = pd.DataFrame(rows)
        empty = [name for name in table if name != "error" and table[name].isna().all()]
        return table.astype(dict.fromkeys(empty, float))

    def plot(self, kind: str = "overview", **options: Any) -> "Figure":
        """Draw the sweep. The kinds and options are those of `gillespie_cc.plot`."""
        from ..plots.canvas import on_screen
        from ..plots.overlay import axes_in, check_kind, listed, overlay
        from ..studies.sweep.figures import draw_sweep

        check_kind(kind)
        if kind not in ("overview", "curves", "heat-map"):
            return overlay(self._samples(), kind, **options)
        axes, quantities = axes_in(options.pop("ax", None)), listed(options.pop("quantity", None))
        for name in (name for name, value in options.items() if value is not None):
            raise InputError(f"{name} has no effect on a figure of a whole sweep; leave it out.")
        rows, name = self._rows(), self._folder.name
        figure = draw_sweep(name, self.axes, rows, kind, quantities, axes)
        warn(name, table_warnings(rows))
        return on_screen(figure)

    def __len__(self) -> int:
        return len(self._index.points)

    @overload
    def __getitem__(self, row: int) -> Result: ...

    @overload
    def __getitem__(self, row: slice) -> "Sweep": ...

    def __getitem__(self, row: int | slice) -> "Result | Sweep":
        if isinstance(row, slice):
            part = copy(self)
            part._index = replace(self._index, points=self._index.points[row])
            return part
        entry = self._index.points[whole_number(row)]
        if not (self._folder / entry.file).is_file():
            state = f"failed ({entry.error})" if entry.error else "is not finished"
            raise InputError(
                f"{self._folder}: the point {entry.label} {state}; run the sweep again."
            )
        run = read_run(self._folder / entry.file)
        check_belongs(self._folder, entry, run.settings)
        return Result(run, entry.label)

    def __iter__(self) -> Iterator[Result]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        done = sum((self._folder / entry.file).is_file() for entry in self._index.points)
        return (
            f"<Sweep in {self._folder} over {', '.join(self.axes)} (seed {self._index.seed}): "
            f"{done:,} of {len(self):,} points finished>"
        )

    def _samples(self) -> list[Sample]:
        if len(self) > MOST_OVERLAID:
            raise InputError(
                f"{self._folder}: its {len(self):,} points are too many to overlay; name some of "
                "their files, or draw the folder alone as curves or a heat-map."
            )
        return [sample for point in self for sample in point._samples()]

    def _rows(self, lags: int = 5, quantities: Any = (), reporters: Any = None) -> list[Row]:
        check_lags(lags)
        if not len(self):
            return []
        if lags == 5 and not len(quantities) and reporters is None:
            return self._summaries.rows(self._index)
        options = {"lags": lags, "quantities": quantities, "reporters": reporters}
        return self._summaries.rows(self._index, **options)


def sweep(
    model: Model,
    settings: Settings = None,
    *,
    output: str | PathLike[str],
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Sweep:
    """Run every point of a grid into the folder `output`, skipping those that are finished.

    The grid is the `sweep` section of `model` or of `settings`, as in
    `sweep("full", {"sweep": {"titration.sites": [0, 300]}}, output="sites")`. A point that fails
    gives a warning and a row that says so. `force` deletes points of the folder that have other
    settings. The rest is as for `simulate`.
    """
    from ..studies.sweep.plan import check_grid
    from ..studies.sweep.run import run_sweep

    folder, resources = path_of(output), resources_of(workers, scheduler, client, progress)
    grid = grid_of(model, settings)
    check_grid(grid)
    warn(None, table_warnings(run_sweep(grid, folder, resources, force)))
    return Sweep(folder)
