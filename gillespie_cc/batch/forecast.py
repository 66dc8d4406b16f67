"""Estimating how long runs will take, and suggesting a faster simulation method."""

from collections.abc import Sequence

from ..config import resolve
from ..errors import InputError
from ..lineages.tasks import block_count
from ..model.estimate import estimate
from ..schema import Config

_DAY = 86400
_MIN_SPEEDUP = 10
_MIN_MEAN_FIELD_SIZE = 100  # the system size from which molecular noise is small
_METHODS = {"tau": "leaps over many reactions at once", "mean-field": "has no molecular noise"}


def format_seconds(seconds: float) -> str:
    units = (("s", 1, 100), ("min", 60, 100), ("h", 3600, 72), ("days", _DAY, 730))
    for unit, length, limit in units:
        if (amount := seconds / length) < limit:
            return f"{amount:.1f} {unit}" if amount < 10 else f"{amount:.0f} {unit}"
    return f"{seconds / (365.25 * _DAY):,.0f} years"


def seconds_on(configs: Sequence[Config], cores: int) -> float:
    """The estimated time on `cores`. A block of lineages takes one, and sets a lower bound."""
    in_lineages = (config for config in configs if config.run.mode == "lineage")
    serial = [estimate(config).seconds / block_count(config) for config in in_lineages]
    return max([sum(estimate(config).seconds for config in configs) / cores, *serial])


def suggest_method(configs: Sequence[Config], cores: int) -> str:
    """A sentence that suggests a much faster method for the costliest run, or else ""."""
    config = max(configs, key=lambda config: estimate(config).seconds)
    size = config.run.system_size
    for method, description in _METHODS.items():
        if size <= 1 or (method == "mean-field" and size < _MIN_MEAN_FIELD_SIZE):
            break
        try:
            other = resolve(config.to_plain(), {"run.method": method})
        except InputError:
            continue
        if _MIN_SPEEDUP * estimate(other).seconds < estimate(config).seconds:
            which = " for the costliest run" if len(configs) > 1 else ""
            return (
                f'At run.system_size = {size:g}, run.method = "{method}" suits better: it '
                f"{description}, and would take about {format_seconds(seconds_on([other], cores))}"
                f"{which}."
            )
    return ""
