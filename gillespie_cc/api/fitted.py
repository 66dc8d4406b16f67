"""A finished fit."""

from copy import deepcopy
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd

from ..errors import InputError
from ..extras import require
from ..studies.fit.folder import FIGURES, Finished
from ..studies.fit.report import FitSummary
from ..text.warnings import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHAINS = 4


class Fit:
    """The posterior of a model's parameters and the verdict on the model, from `fit` or `load`."""

    def __init__(self, finished: Finished, name: str | None = None) -> None:
        self._finished, self._name = finished, name

    @property
    def samples(self) -> pd.DataFrame:
        """Draws from the posterior, with a column for each `KEY` or `KEY[condition]`."""
        return self._finished.samples.copy()

    def summary(self) -> FitSummary:
        """What `fit --json` prints, as a dict that prints readably."""
        warn(self._name, self._finished.findings["warnings"])
        return FitSummary(deepcopy(self._finished.findings))

    def plot(self, kind: str = "overview", **options: Any) -> "Figure":
        """Draw the `posterior`, which is the overview, or the measured and predicted `statistics`.

        `quantity` chooses parameters for the posterior.
        """
        from ..plots.canvas import on_screen
        from ..plots.overlay import listed
        from ..studies.fit.figures import draw_fit

        if kind not in ("overview", *FIGURES):
            raise InputError(
                f"a fit has no figure of the kind {kind!r}; use {' or '.join(FIGURES)}."
            )
        names = [] if kind == "statistics" else listed(options.pop("quantity", None))
        for name in (name for name, value in options.items() if value is not None):
            raise InputError(f"{name} has no effect on this figure of a fit; leave it out.")
        return on_screen(draw_fit(kind, *self._finished, names))

    def to_arviz(self) -> Any:
        """The posterior as ArviZ takes it: `InferenceData` before version 1, then a `DataTree`.

        A parameter with a value for each condition is one variable, with a dimension for them.
        """
        arviz, xarray = (require(name, "fit", "to_arviz") for name in ("arviz", "xarray"))
        samples = self._finished.samples
        if samples.empty:
            raise InputError(f"the fit has no posterior. {self._finished.findings['verdict']}")
        columns: dict[str, list[str]] = {}
        for name in samples:
            columns.setdefault(name.partition("[")[0], []).append(name)
        coords: dict[str, Any] = {"chain": range(_CHAINS), "draw": range(len(samples) // _CHAINS)}
        variables = {}
        for key, names in columns.items():
            values = samples[names].to_numpy(copy=True).reshape(_CHAINS, -1, len(names))
            if names == [key]:
                variables[key] = (["chain", "draw"], values[..., 0])
                continue
            conditions = [name[len(key) + 1 : -1] for name in names]
            shared = coords.setdefault("condition", conditions) == conditions
            dimension = "condition" if shared else f"{key}_condition"
            coords[dimension] = conditions
            variables[key] = (["chain", "draw", dimension], values)
        posterior = xarray.Dataset(variables, coords)
        for key, names in columns.items():
            if unit := self._finished.findings["parameters"][names[0]]["unit"]:
                posterior[key].attrs["units"] = unit
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(posterior=posterior)
        return xarray.DataTree.from_dict({"posterior": posterior})

    def __repr__(self) -> str:
        return repr(FitSummary(self._finished.findings))

    def _samples(self) -> NoReturn:
        raise InputError("a fit holds no cells; draw it alone, or run its best.toml for some.")
