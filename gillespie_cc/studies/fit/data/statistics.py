"""The summary statistics that a fit compares, each on a scale on which it is nearly normal."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....errors import InputError
from ....reports.summary import Summary, summarise
from ....schema import Config
from ....stats.blocks import Blocks
from ....stats.definitions import QUANTILES, definition_of
from ....stats.estimates import Floats
from ....stats.sample import Sample
from ....stats.single_statistics import estimator_of
from ....store.schema import columns_of
from ....text.messages import quote, suggestion
from .units import MissingScaleError, conversion

Z_95 = 1.959964
MIN_OBSERVATIONS = 30  # below this a CV or a correlation is far from normal
# None of these is a function of the others, which would make the covariance singular.
DEFAULT_STATISTICS = (
    *("v_mean", "v_cv", "successive_r", "lag_2_r", "sister_r"),
    *("birth_size_mean", "birth_size_cv", "added_size_cv", "division_adder_slope"),
    *("birth_size_mother_r", "generation_time_cv", "generation_time_mother_r"),
)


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
    ratio: bool = False  # whether it is divided by the wild type's value
    unit: str = ""
    experiment: str = ""  # a target's mutants and settings, in words
    bound: str = ""  # lower or upper, if any value beyond it agrees

    @property
    def label(self) -> str:
        label = f"{self.key} / wild type" if self.ratio else self.key
        return f"{label} ({self.bound} bound)" if self.bound else label

    @property
    def free_side(self) -> int:
        """The sign of the differences from `value` that are not deviations; 0 if all are."""
        return {"lower": 1, "upper": -1}.get(self.bound, 0)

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
            **({"bound": self.bound} if self.bound else {}),
        }


def one_sided(differences: Floats, free_sides: Floats) -> Floats:
    """Predicted less measured values, with 0 where a prediction is within a bound."""
    return np.where(differences * free_sides > 0, 0.0, differences)


def to_scale(scale: str, value: float | None) -> float:
    """The transformed value; NaN if the value is missing or outside the scale's domain."""
    if value is None or (scale == "log" and value <= 0) or (scale == "fisher" and abs(value) >= 1):
        return math.nan
    return math.log(value) if scale == "log" else math.atanh(value) if scale == "fisher" else value


def from_scale(scale: str, values: Any) -> Any:
    if scale == "log":
        return np.exp(np.minimum(values, 700))
    return np.tanh(values) if scale == "fisher" else values


def scale_derivative(scale: str, value: float) -> float:
    """The derivative of `to_scale`, which converts a small error to the scale (delta method)."""
    return 1 / (value if scale == "log" else 1 - value**2 if scale == "fisher" else 1)


def scale_of(key: str, low: float, high: float) -> str:
    """The statistic's own scale, or the plain one if the measured interval leaves its domain."""
    definition = definition_of(key)
    scale = (definition and definition.scale) or "plain"
    return "plain" if math.isnan(to_scale(scale, low) + to_scale(scale, high)) else scale


def is_logarithmic(key: str) -> bool:
    """Whether differences in the statistic are naturally relative."""
    definition = definition_of(key)
    return definition is not None and definition.scale == "log"


def needs_full_summary(keys: Iterable[str]) -> bool:
    return not all(map(estimator_of, keys))


def summary_with(sample: Sample, keys: Sequence[str]) -> Summary:
    """A summary with those of `keys` that the sample can give, and as little else as possible."""
    if not needs_full_summary(keys):  # a full summary takes longer than a small simulation
        summary = Summary()
        for key in keys:
            estimator, names = estimator_of(key), (key, f"{key}_low", f"{key}_high", f"{key}_n")
            assert estimator is not None
            summary.update(zip(names, estimator(sample), strict=True))
        return summary
    definitions = list(filter(None, map(definition_of, keys)))
    lags = [int(match[1]) for key in keys if (match := re.fullmatch(r"lag_(\d{1,3})_r", key))]
    quantities = [d.quantity for d in definitions if d.quantity in sample.quantities]
    traced = columns_of("traces", sample.run.settings) if sample.run else {}
    for definition in definitions:
        when, _, name = definition.quantity.partition("_")
        if when in ("trace", "snapshot") and name in traced:
            quantities.append(name)
    return summarise(sample, lags=max([1, *lags]), quantities=quantities)


def _mean_key(key: str) -> str | None:
    """For a quantile, the key of the same quantity's mean."""
    quantity, _, suffix = key.rpartition("_")
    return f"{quantity}_mean" if suffix in QUANTILES else None


def standard_error(summary: Summary, key: str) -> float:
    """The standard error that the summary's interval implies; NaN if it has no interval."""
    if mean := _mean_key(key):  # a quantile has no interval, and is less precise than the mean
        return 1.5 * standard_error(summary, mean)
    low, high = summary.get(f"{key}_low"), summary.get(f"{key}_high")
    return math.nan if low is None or high is None else float(high - low) / (2 * Z_95)


def measured_statistics(
    sample: Sample, wanted: Sequence[str] | None, optional: Sequence[str], config: Config
) -> tuple[list[Statistic], dict[str, str]]:
    """The `wanted` statistics, or else the default and `optional` ones that the data give.

    Also returns the reason for each one that is left out only because its unit is unknown.
    """
    keys = list(wanted or (*DEFAULT_STATISTICS, *optional))
    summary = summary_with(sample, keys)
    # Where intervals are withheld, a rough error will do: it only sets the scale of distances.
    ten_blocks = Blocks(np.arange(len(sample.used)) * 10 // max(len(sample.used), 1), "rows")
    rough = summary_with(replace(sample, blocks=ten_blocks), keys)
    statistics, unavailable, without_scale = [], [], {}
    for key in keys:
        try:
            if math.isnan(standard_error(summary, key)) and sample.blocks.method != "none":
                statistics.append(
                    _measured(sample, rough, key, config)._replace(low=None, high=None)
                )
            else:
                statistics.append(_measured(sample, summary, key, config))
        except ValueError as reason:
            unavailable.append(f"{quote(key)}: {reason}")
            if isinstance(reason, MissingScaleError):
                without_scale[key] = str(reason)
    if wanted and unavailable:
        raise InputError(
            "\n".join(f"{sample.condition}: the data cannot give {text}" for text in unavailable)
        )
    if not statistics and (cells := int(sample.used.sum())) < 2 * MIN_OBSERVATIONS:
        raise InputError(
            f"{sample.condition}: {cells} cells are too few to fit, as a statistic "
            f"needs {MIN_OBSERVATIONS} values; add cells, or leave this condition out."
        )
    if not statistics:
        raise InputError(
            f"{sample.condition}: the data give none of the usual statistics with an interval; "
            "name some keys of `summary` in fit.statistics, or give exact values as fit.targets."
        )
    return statistics, without_scale


def _measured(sample: Sample, summary: Summary, key: str, config: Config) -> Statistic:
    count = summary.get(f"{_mean_key(key) or key}_n")
    if key not in summary or count is None:
        raise ValueError(
            f"their summary has no such statistic; {suggestion(key, keys_of(summary))}"
        )
    if count < MIN_OBSERVATIONS:
        raise ValueError(
            f"it rests on {count} values and needs {MIN_OBSERVATIONS}; add cells with the "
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
    error *= scale_derivative(scale, value)
    return Statistic(sample.condition, key, scale, value, low, high, error, unit=unit)


def keys_of(summary: Summary) -> Iterator[str]:
    """The keys of the summary that are statistics."""
    return (key for key in summary if f"{key}_n" in summary or _mean_key(key))
