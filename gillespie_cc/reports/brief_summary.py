"""The few lines of statistics that `run` prints when it has finished."""

from collections.abc import Iterator

from ..stats.definitions import title_of
from ..stats.streaming import end_statistics, initiation_statistics, models_initiation
from ..store import Run
from ..store.schema import user_quantities

MAX_QUANTITIES = 6
_FORMATS = {"initiations": ",", "v_mean": ".4f", "v_cv": ".4f", "successive_r": ".3f"}


def brief_summary(run: Run) -> Iterator[str]:
    """Lines on the run's initiations, and on the user's species, gene states and observables."""
    if models_initiation(run):
        for key, value in initiation_statistics(run).items():
            if value is not None:
                yield f"  {title_of(key):<23} {value:{_FORMATS[key]}}"
    if names := list(user_quantities(run.settings)):
        when, statistics = end_statistics(run, names[:MAX_QUANTITIES])
        for name, (mean, fano) in statistics.items():
            noise = "" if fano is None else f", Fano factor {fano:.3g}"
            yield f"  {f'{name} {when}':<23} mean {mean:.5g}{noise}"
        if statistics and len(names) > MAX_QUANTITIES:
            yield f"  and {len(names) - MAX_QUANTITIES:,} more quantities"
