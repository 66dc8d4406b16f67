"""A pandas DataFrame as a sheet."""

import numpy as np
import pandas as pd

from ..headers import unit_of
from .numbers import EXACT_INTEGERS, Column
from .sheets import Sheet


def sheet_of_frame(where: str, frame: pd.DataFrame) -> Sheet:
    """Its line numbers are its rows, counted from 0. An index of labels gives the last columns."""
    named = list(frame.items())
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.name not in frame.columns and (level.name or not isinstance(level, pd.RangeIndex)):
            named.append((level.name or "", level.to_series()))
    headers = [_header(name) for name, _ in named]
    units = ["min" if series.dtype.kind == "m" else unit_of(_header(n)) for n, series in named]
    columns = [_column(series) for _, series in named]
    return Sheet(where, "", headers, units, np.arange(len(frame)), columns)


def _header(name: object) -> str:
    return " ".join(" ".join(map(str, name if isinstance(name, tuple) else [name])).split())


def _column(series: pd.Series) -> Column:
    if series.dtype.kind == "m":  # a timedelta
        series = series.dt.total_seconds() / 60
    too_long = series.dtype.kind in "iu" and (series.abs() >= EXACT_INTEGERS).any()
    if series.dtype.kind in "biuf" and not too_long:
        return series.to_numpy(float, copy=True, na_value=np.nan)
    return series.astype(str).where(series.notna(), "").to_numpy(object, copy=True)
