"""A statistic that is computed alone equals that of the whole summary."""

import pytest

import gillespie_cc as gcc
from gillespie_cc.stats.single_statistics import estimator_of
from gillespie_cc.studies.fit.data.statistics import DEFAULT_STATISTICS, keys_of


@pytest.mark.parametrize(
    "run", [{"lineages": 12, "generations": 20}, {"mode": "tree", "lineages": 12, "generations": 5}]
)
def test_every_single_statistic_is_that_of_the_summary(run):
    settings = {"run": run | {"seed": 1, "system_size": 0.2}, "measurement.size_cv": 0.05}
    result = gcc.simulate("full", settings, workers=1, progress=False)
    summary, (sample,) = result.summary(), result._samples()
    keys = list(filter(estimator_of, keys_of(summary)))
    assert set(DEFAULT_STATISTICS) <= set(keys)
    for key in (key for key in keys if f"{key}_n" in summary):
        expected = tuple(summary[key + suffix] for suffix in ("", "_low", "_high", "_n"))
        assert estimator_of(key)(sample) == expected, key


@pytest.mark.parametrize("key", ["lag_1_r", "lag_0_r", "adder_timer_slope", "birth_size_fano"])
def test_a_key_that_is_not_a_statistic_has_no_estimator(key):
    assert estimator_of(key) is None
