"""How long work will take, said before it starts, and the method that would suit it better."""

from collections.abc import Sequence

from ..config import resolve
from ..errors import InputError
from ..model.estimate import estimate
from ..schema import Config

_WORTHWHILE_GAIN = 10
_NEARLY_NOISELESS = 100  # a system size
_METHODS = {"tau": "leaps over many reactions at once", "mean-field": "has no molecular noise"}


def format_seconds(seconds: float) -> str:
    day, year = 86400, 365.25 * 86400
    for unit, length, limit in (
        ("s", 1, 100),
        ("min", 60, 100),
        ("h", 3600, 72),
        ("days", day, 730),
    ):
        if seconds / length < limit:
            amount = seconds / length
            return f"{amount:.1f} {unit}" if amount < 10 else f"{amount:.0f} {unit}"
    return f"{seconds / year:,.0f} years"


def seconds_on(configs: Sequence[Config], cores: int) -> float:
    """A lineage's cells follow one another."""
    runs = [(estimate(config).seconds, config.run) for config in configs]
    chains = [seconds / run.lineages for seconds, run in runs if run.mode == "lineage"]
    return max([sum(seconds for seconds, _ in runs) / cores, *chains])


def better_method(configs: Sequence[Config], cores: int) -> str:
    """A sentence on the costliest run; empty if its method suits it."""
    config = max(configs, key=lambda one: estimate(one).seconds)
    size = config.run.system_size
    for method, nature in _METHODS.items():
        if size <= 1 or (method == "mean-field" and size < _NEARLY_NOISELESS):
            break
        try:
            other = resolve(config.to_plain(), {"run.method": method})
        except InputError:
            continue
        if _WORTHWHILE_GAIN * estimate(other).seconds < estimate(config).seconds:
            return (
                f'At run.system_size = {size:g}, run.method = "{method}" suits better: it '
                f"{nature}, and would take about {format_seconds(seconds_on([other], cores))}"
                f"{' for the costliest run' * (len(configs) > 1)}."
            )
    return ""
