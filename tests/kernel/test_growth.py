import math

import numpy as np
import pytest
from simulating import METHODS, has_mean, simulate

SIZER = {
    "model": "empty",
    "cell": {"doubling_time": "30 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1},
}


def test_cell_to_cell_variation_matches_the_settings():
    variation = {"growth_rate_cv": 0.3, "growth_rate_correlation": 0.6}
    variation |= {"c_period_cv": 0.1, "d_period_cv": 0.2}
    cells = simulate(
        SIZER, {"variation": variation}, lineages=40_000, generations=2, burn_in=0
    ).cells
    mothers, daughters = (cells[cells.generation == generation] for generation in (0, 1))
    for name, mean in (("growth_rate", 2 * math.log(2)), ("c_period", 2 / 3), ("d_period", 1 / 3)):
        for table in (mothers, daughters):
            assert has_mean(table[name], mean)
            assert has_mean((table[name] / mean - 1) ** 2, variation[f"{name}_cv"] ** 2)
    rates = cells.growth_rate.to_numpy() / (2 * math.log(2)) - 1
    products = rates[daughters.index] * rates[daughters.parent] / 0.3**2
    assert has_mean(products, 0.6)
    assert not has_mean(products, 0.55)
    grown = np.exp(cells.growth_rate * (cells.end_time - cells.birth_time))
    np.testing.assert_allclose(cells.end_volume / cells.birth_volume, grown)


def test_forks_move_at_the_speed_of_the_cell_they_are_in():
    variation = {"variation": {"c_period_cv": 0.2, "d_period_cv": 0.2}}
    result = simulate(SIZER, variation, lineages=1, generations=200)
    cells, checked = result.cells, 0
    times = np.append(cells.birth_time, cells.end_time.iloc[-1])
    progress = np.append(0, np.cumsum(np.diff(times) / cells.c_period))
    for cell in cells.itertuples():
        firing = result.firings.loc[cell.oldest_firing]
        started = np.interp(firing.time, times, progress) - firing.position
        due = np.interp(started + 1, progress, times, left=np.nan) + cell.d_period
        if not np.isnan(due):
            assert cell.end_time == pytest.approx(max(due, cell.birth_time + 1 / 60))
            checked += 1
    assert checked > 190


@pytest.mark.parametrize("method", METHODS)
def test_running_forks_continue_at_the_new_speed_after_a_shift(method):
    shifts = [
        {"time": "20 min", "doubling_time": "2 h", "c_period": "80 min", "d_period": "10 min"}
    ]
    run = {"lineages": 1, "generations": 1, "burn_in": 0, "trace_every": "10 min", "method": method}
    result = simulate(SIZER, {"cell.shifts": shifts}, **run)
    assert result.cells.end_time[0] == pytest.approx((20 + 40 + 10) / 60)
    assert result.cells.end_volume[0] == pytest.approx(2 ** (20 / 30 + 50 / 120))
    assert list(result.traces.dna[:6]) == pytest.approx([1, 1.25, 1.5, 1.625, 1.75, 1.875])


def test_a_shift_counts_from_time_zero_and_growth_may_stop():
    settings = {"cell.shifts": [{"time": "2 h", "growth_rate": 0}]}
    result = simulate("full", settings, lineages=3, duration="6 h", trace_every="10 min")
    cells = result.cells
    assert ((cells.growth_rate == 0) == (cells.birth_time >= 2)).all()
    assert (cells.groupby("lineage").end_time.max() == 6).all()
    late = result.traces[result.traces.time > 2]
    assert (late.groupby("cell").volume.nunique() == 1).all()
