"""The keys of `summary` that a fit compares, and the scale on which each is nearly normal."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...schema import Config
from ...schema.time_units import PER_HOUR
from ...stats import estimates
from ...stats.family import Blocks
from ...stats.sample import Sample
from ...stats.summary import Summary, summarise
from ...store.schema import columns_of
from ...text.messages import quote, suggestion
from .units import MissingScaleError, conversion

Z_95 = 1.959964
FEWEST_OBSERVATIONS = 30  # below this a CV or a correlation is far from normal
# None of these follows from the others, as a slope does from its correlation.
SOUND_SET = (
    *("v_mean", "v_cv", "successive_r", "lag_2_r", "sister_r"),
    *("birth_size_mean", "birth_size_cv", "added_size_cv", "division_adder_slope"),
    *("birth_size_mother_r", "generation_time_cv", "generation_time_mother_r"),
)
_QUANTILE = re.compile(r"(.+)_(?:q\d\d|median)")
_LEVEL = re.compile(r"(.+)_(?:mean|q\d\d|median)")
_OF_A_QUANTITY = re.compile(r"(.+?)_(?:mean|cv|fano|(?:mother|sister|cousin)_r)")
_TRACED = re.compile(r"(?:trace|snapshot|course)_(.+?)(?:_\d+)?_(?:mean|cv|fano)")
_OF_V = {"v_mean": estimates.mean, "v_cv": estimates.cv}


class Statistic(NamedTuple):
    """A measured number. Times are in hours, and `error` is one standard error on its scale."""

    condition: str
    key: str
    scale: str  # log, fisher or plain
    value: float
    low: float | None
    high: float | None
    error: float
    tolerance: float = 0.0
    ratio: bool = False  # to the wild type
    unit: str = ""
    experiment: str = ""  # of a target: its mutants and settings

    @property
    def label(self) -> str:
        return f"{self.key} / wild type" if self.ratio else self.key

    @property
    def scaled(self) -> float:
        return to_scale(self.scale, self.value)

    def to_plain(self) -> dict[str, Any]:
        return {
            "condition": self.condition,
            "statistic": self.label,
            "unit": self.unit or None,
            "measured": self.value,
            "measured_low": self.low,
            "measured_high": self.high,
        }


def to_scale(scale: str, value: float | None) -> float:
    """NaN where the value is missing, or is one that the scale cannot hold."""
    if value is None or (scale == "log" and value <= 0) or (scale == "fisher" and abs(value) >= 1):
        return math.nan
    return math.log(value) if scale == "log" else math.atanh(value) if scale == "fisher" else value


def from_scale(scale: str, values: Any) -> Any:
    if scale == "log":
        return np.exp(np.minimum(values, 700))
    return np.tanh(values) if scale == "fisher" else values


def slope(scale: str, value: float) -> float:
    """The factor that takes a small error of `value` to the scale."""
    return 1 / (value if scale == "log" else 1 - value**2 if scale == "fisher" else 1)


def scale_of(key: str, low: float, high: float) -> str:
    """For a statistic whose measured value lies between `low` and `high`."""
    if key.endswith("_r") and -1 < low <= high < 1:
        return "fisher"
    return "log" if is_level(key) and low > 0 else "plain"


def is_level(key: str) -> bool:
    """Whether differences in the statistic are naturally relative."""
    return bool(_LEVEL.fullmatch(key)) or key.endswith(("_cv", "_fano"))


def is_of_v(keys: Iterable[str]) -> bool:
    """Whether these statistics are to be had without a whole summary."""
    return set(keys) <= _OF_V.keys()


def summary_with(sample: Sample, keys: Iterable[str]) -> Summary:
    """A summary that holds those of `keys` that the sample can give, and no needless lags."""
    keys = list(keys)
    if is_of_v(keys):  # spares most of the time of a small simulation
        return _summary_of_v(sample, keys)
    lags = [int(found[1]) for key in keys if (found := re.fullmatch(r"lag_(\d{1,3})_r", key))]
    names = [found[1] for key in keys if (found := _OF_A_QUANTITY.fullmatch(key))]
    quantities = [name for name in names if name in sample.quantities]
    if sample.run is not None:
        traced = columns_of("traces", sample.run.settings)
        names = [found[1] for key in keys if (found := _TRACED.fullmatch(key))]
        quantities += [name for name in names if name in traced]
    return summarise(sample, lags=max([1, *lags]), quantities=quantities)


def _summary_of_v(sample: Sample, keys: Sequence[str]) -> Summary:
    summary = Summary()
    for key in keys:
        found = _OF_V[key](sample.initiations.size, sample.initiation_blocks)
        summary.update(zip((key, f"{key}_low", f"{key}_high", f"{key}_n"), found, strict=True))
    return summary


def standard_error(summary: Summary, key: str) -> float:
    """From the summary's own interval; NaN without one."""
    if quantile := _QUANTILE.fullmatch(key):  # has none, and is a little less sure than the mean
        return 1.5 * standard_error(summary, f"{quantile[1]}_mean")
    low, high = summary.get(f"{key}_low"), summary.get(f"{key}_high")
    return math.nan if low is None or high is None else float(high - low) / (2 * Z_95)


def measured_statistics(
    sample: Sample, wanted: Sequence[str] | None, optional: Sequence[str], config: Config
) -> tuple[list[Statistic], dict[str, str]]:
    """The `wanted` statistics, or else those of the sound set and of `optional` that exist.

    Also returns the reason for each one that is left out only because it lacks a scale.
    """
    keys = list(wanted or (*SOUND_SET, *optional))
    summary = summary_with(sample, keys)
    # Where intervals are withheld, a rough error will do: it only sets the scale of distances.
    tenths = Blocks(np.arange(len(sample.used)) * 10 // max(len(sample.used), 1), "rows")
    rough = summary_with(replace(sample, blocks=tenths), keys)
    found, lacking, without_scale = [], [], {}
    for key in keys:
        try:
            if math.isnan(standard_error(summary, key)) and sample.blocks.method != "none":
                found.append(_measured(sample, rough, key, config)._replace(low=None, high=None))
            else:
                found.append(_measured(sample, summary, key, config))
        except ValueError as reason:
            lacking.append(f"{quote(key)}: {reason}")
            if isinstance(reason, MissingScaleError):
                without_scale[key] = str(reason)
    if wanted and lacking:
        raise InputError(
            "\n".join(f"{sample.condition}: the data cannot give {text}" for text in lacking)
        )
    if not found and (cells := int(sample.used.sum())) < 2 * FEWEST_OBSERVATIONS:
        raise InputError(
            f"{sample.condition}: {cells} cells are too few to fit, as a statistic "
            f"needs {FEWEST_OBSERVATIONS} values; add cells, or leave this condition out."
        )
    if not found:
        raise InputError(
            f"{sample.condition}: the data give none of the usual statistics with an interval; "
            "name some keys of `summary` in fit.statistics, or give exact values as fit.targets."
        )
    return found, without_scale


def _measured(sample: Sample, summary: Summary, key: str, config: Config) -> Statistic:
    quantile = _QUANTILE.fullmatch(key)
    count = summary.get(f"{quantile[1]}_mean_n" if quantile else f"{key}_n")
    if key not in summary or count is None:
        raise ValueError(
            f"it is no statistic of their summary; {suggestion(key, keys_of(summary))}"
        )
    if count < FEWEST_OBSERVATIONS:
        raise ValueError(
            f"it rests on {count} values and needs {FEWEST_OBSERVATIONS}; add cells with the "
            "columns and links that it needs, or take it out of fit.statistics."
        )
    value, error = summary[key], standard_error(summary, key)
    if value is None or not error > 1e-9 * abs(value):
        raise ValueError("it has no sampling error, as nothing varies; give it in fit.targets.")
    low = summary.get(f"{key}_low", value - Z_95 * error)
    high = summary.get(f"{key}_high", value + Z_95 * error)
    factor, unit = conversion(sample, key, config)
    value, low, high, error = (float(number * factor) for number in (value, low, high, error))
    scale = scale_of(key, low, high)
    error *= slope(scale, value)
    return Statistic(sample.condition, key, scale, value, low, high, error, unit=unit)


def mean_generation_hours(sample: Sample) -> float | None:
    times, unit = sample.values("generation_time"), sample.unit("generation_time")
    known = unit in PER_HOUR and np.isfinite(times).any()
    return float(np.nanmean(times)) / PER_HOUR[unit] if known else None


def keys_of(summary: Summary) -> Iterator[str]:
    """Those of its keys that are statistics."""
    return (key for key in summary if f"{key}_n" in summary or _QUANTILE.fullmatch(key))
