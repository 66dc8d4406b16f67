"""Each cell's part in a steady culture's totals of volume, origins, termini and DnaA.

A population's snapshots give them directly. In lineages and trees, a cell adds its weight times
∫ X·exp(−Λ·age) d(age) over its life (Powell 1956).
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy  # scipy.special loads on first use, which keeps it out of the start of `run`

from ...store import Run
from ..estimates import Floats, Indices
from ..pedigree import link_column
from ..sample import Sample
from .termini import terminations
from .weights import Lives, Newborns, NoSteadyCultureError

MIN_TRACES_PER_DOUBLING = 20  # with 6, the trapezoidal rule can be off by 2%
_MIN_TRACES_PER_CYCLE = 15  # under a growth law, where the doubling time is not prescribed
_RATE_STEP = 1e-6  # of a numerical derivative, relative to the rate of division

Totals = dict[str, Floats]
Integral = Callable[[float], Floats]  # from Λ to ∫ X·exp(−Λ·age) d(age) over the life of each cell


def snapshot_totals(sample: Sample, run: Run) -> tuple[Indices, Totals]:
    """The cell of each row, and the rows' values."""
    cell = link_column(run, "snapshots", "cell", "cells", optional=False)
    kept = sample.used[cell]
    if run.config.has_death and kept.any():  # the founders have not been selected by death
        time = run.column("snapshots", "time")
        kept &= time >= np.median(time[kept])
    names = ("volume", "origins", "atp", "adp", "age")
    totals = {name: run.column("snapshots", name)[kept].astype(float) for name in names}
    cell, age = cell[kept], totals.pop("age")
    totals["cells"], totals["termini"] = np.ones(len(cell)), np.ones(len(cell))
    copied_in, copied_at = terminations(run, sample.parent)
    while len(copied_in):  # each round takes one termination of each cell
        cells, first = np.unique(copied_in, return_index=True)
        of_cell = np.full(len(sample.parent), np.inf)
        of_cell[cells] = copied_at[first]
        totals["termini"] += age >= of_cell[cell]
        copied_in, copied_at = np.delete(copied_in, first), np.delete(copied_at, first)
    return cell, totals


def weighted_totals(
    sample: Sample, run: Run, newborns: Newborns, rate: float
) -> tuple[Indices, Totals]:
    """The cells that have weights, and their parts. DnaA is missing if the run does not show it."""
    if not newborns.by_volume:
        raise NoSteadyCultureError("the cells' sizes show no sign of a steady distribution")
    if run.config.cell.growth_law is not None and not uses_traces(run):
        raise NoSteadyCultureError(
            f"under a growth law they need {MIN_TRACES_PER_DOUBLING} traces in a generation; "
            'shorten run.trace_every, or set run.mode = "population"'
        )
    # The intervals must include the error of Λ. To first order, each cell moves Λ in proportion to
    # its term in the Euler–Lotka equation, and these corrections sum to zero.
    influence = -newborns.balance(rate)
    has_error = np.abs(influence).max() > 1e-9
    influence /= newborns.balance_slope(rate).sum()
    rows, step = newborns.lives.rows, _RATE_STEP / newborns.lives.duration.mean()
    totals = {}
    for name, integral in _integrals(run, sample.parent):
        totals[name] = newborns.weights(rate) * integral(rate)[rows]
        if has_error:
            change = (
                newborns.weights(rate + step) * integral(rate + step)[rows] - totals[name]
            ).sum()
            totals[name] += change / step * influence
    return rows, totals


def uses_traces(run: Run) -> bool:
    """Whether there are traces that give more accurate integrals than the cells' own means."""
    interval, rate = run.config.run.trace_every, run.config.growth_rate
    if run.config.cell.growth_law is not None:
        lives = Lives.of_run(run)
        return bool(interval and np.median(lives.duration) >= _MIN_TRACES_PER_CYCLE * interval)
    if not interval or interval * MIN_TRACES_PER_DOUBLING * rate > np.log(2.001):
        return False
    has_means = np.isfinite(run.column("cells", "mean_atp_concentration")).all()
    return run.config.run.method != "mean-field" or run.config.has_death or not has_means


def _integrals(run: Run, parent: Indices) -> Iterator[tuple[str, Integral]]:
    """Each X with its integral. They come one at a time, which bounds the memory."""
    copied_in, copied_at = terminations(run, parent)
    birth = run.column("cells", "birth_time")
    duration = run.column("cells", "end_time") - birth
    yield "termini", partial(_of_copies, duration, 1, copied_in, copied_at)
    del copied_in, copied_at
    cell = link_column(run, "firings", "cell", "cells")
    cell, time = cell[cell >= 0], run.column("firings", "time")[cell >= 0]
    origins = run.column("cells", "birth_origins")
    yield "origins", partial(_of_copies, duration, origins, cell, time - birth[cell])
    del cell, time, origins, birth
    yield "cells", lambda rate: duration * scipy.special.exprel(-rate * duration)
    yield from (_traced_integrals if uses_traces(run) else _mean_integrals)(run, duration)


def _of_copies(
    duration: Floats, at_birth: Indices | int, cells: Indices, made_at: Floats, rate: float
) -> Floats:
    """The integral of a number of copies that rises by one at each age `made_at` of `cells`."""
    rest = duration[cells] - made_at
    made = np.bincount(
        cells, np.exp(-rate * made_at) * rest * scipy.special.exprel(-rate * rest), len(duration)
    )
    return np.asarray(at_birth * (duration * scipy.special.exprel(-rate * duration)) + made)


def _mean_integrals(run: Run, duration: Floats) -> Iterator[tuple[str, Integral]]:
    """The integrals of the volume and DnaA, from exponential growth and mean concentrations."""
    start = run.column("cells", "birth_volume")
    growth = np.log(run.column("cells", "end_volume") / start)

    def integral(concentration: Floats | int, rate: float) -> Floats:
        return np.asarray(
            concentration * (start * duration * scipy.special.exprel(growth - rate * duration))
        )

    yield "volume", partial(integral, 1)
    for name in ("atp", "adp"):
        if np.isfinite(mean := run.column("cells", f"mean_{name}_concentration")).all():
            yield name, partial(integral, mean)


def _traced_integrals(run: Run, duration: Floats) -> Iterator[tuple[str, Integral]]:
    """The same by the trapezoidal rule, through each cell's birth, its traces and its end."""
    traced = link_column(run, "traces", "cell", "cells", optional=False)
    cell = np.concatenate([np.arange(len(duration)), traced, np.arange(len(duration))])
    age = np.concatenate([0 * duration, run.column("traces", "age"), duration])
    order = np.lexsort((age, cell))
    cell, age = cell[order], age[order]
    halves = np.where(np.diff(cell) == 0, np.diff(age) / 2, 0)
    widths = np.append(0, halves) + np.append(halves, 0)

    def integral(course: Floats, rate: float) -> Floats:
        return np.asarray(np.bincount(cell, widths * np.exp(-rate * age) * course), float)

    for name in ("volume", "atp", "adp"):
        parts = (("cells", f"birth_{name}"), ("traces", name), ("cells", f"end_{name}"))
        yield name, partial(integral, np.concatenate([run.column(*part) for part in parts])[order])
