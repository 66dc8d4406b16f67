"""A fit's posterior samples in the data structure of ArviZ."""

from typing import Any

import pandas as pd

from ..errors import InputError
from ..extras import require

_CHAINS = 4  # the samples do not come from Markov chains, but ArviZ expects several


def to_arviz(samples: pd.DataFrame, findings: dict[str, Any]) -> Any:
    """Columns named `KEY[condition]` become one variable, with a dimension for the conditions."""
    arviz, xarray = (require(name, "fit", "to_arviz") for name in ("arviz", "xarray"))
    if samples.empty:
        raise InputError(f"the fit has no posterior. {findings['verdict']}")
    columns: dict[str, list[str]] = {}
    for name in samples:
        columns.setdefault(name.partition("[")[0], []).append(name)
    coords: dict[str, Any] = {"chain": range(_CHAINS), "draw": range(len(samples) // _CHAINS)}
    variables = {}
    for key, names in columns.items():
        values = samples[names].to_numpy(copy=True).reshape(_CHAINS, -1, len(names))
        unit = findings["parameters"][names[0]]["unit"]
        attributes = {"units": unit} if unit else {}
        if names == [key]:
            variables[key] = (["chain", "draw"], values[..., 0], attributes)
            continue
        conditions = [name[len(key) + 1 : -1] for name in names]
        shared = coords.setdefault("condition", conditions) == conditions
        dimension = "condition" if shared else f"{key}_condition"
        coords[dimension] = conditions
        variables[key] = (["chain", "draw", dimension], values, attributes)
    posterior = xarray.Dataset(variables, coords)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(posterior=posterior)
    return xarray.DataTree.from_dict({"posterior": posterior})
