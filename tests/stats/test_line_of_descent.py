"""What is rebuilt from the tables must agree with what the simulator traced as it ran."""

import numpy as np
import pytest
from analysing import simulated

from gillespie_cc.stats.analyses import line_of_descent


@pytest.fixture(params=["lineage", "shifted"])
def followed(request):
    result = simulated(request.param)
    line = line_of_descent.line_of_descent(result._run, 1)
    traces = result.traces[result.traces.cell.isin(line) & (result.traces.age > 0)]
    assert len(traces) > 50
    return result._run, line, traces


def test_forks_give_the_traced_replisomes_and_dna(followed):
    run, line, traces = followed
    curves = line_of_descent.fork_curves(run, line).values()
    for sample in traces.itertuples():
        running = [np.interp(sample.time, t, x) for t, x in curves if t[0] <= sample.time < t[-1]]
        assert 2 * len(running) == sample.replisomes
        assert sample.origins - len(running) + sum(running) == pytest.approx(sample.dna)


def test_volumes_and_origins_are_the_traced_ones(followed):
    run, line, traces = followed
    curves = zip(
        line,
        line_of_descent.volume_curves(run, line),
        line_of_descent.origin_curves(run, line),
        strict=True,
    )
    for cell, (times, volumes), steps in curves:
        own = traces[traces.cell == cell]
        assert np.exp(np.interp(own.time, times, np.log(volumes))) == pytest.approx(own.volume)
        assert list(np.interp(own.time, *steps)) == list(own.origins)
