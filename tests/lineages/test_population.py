import numpy as np
import pytest
from scipy.optimize import brentq
from simulating import has_mean, simulate

SEEDS = range(12)  # cells of one culture are related, so errors come from separate cultures
RUN = {"mode": "population", "lineages": 200, "population_size": 200, "generations": 4}


@pytest.mark.parametrize("minutes", [25, 45, 90])
def test_ages_are_exponential_and_origins_follow_cooper_and_helmstetter(minutes):
    settings = {
        "cell.doubling_time": f"{minutes} min",
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
    }
    run = RUN | {"snapshot_every": f"{minutes / 7} min", "burn_in": 8}
    cultures = [simulate("empty", settings, seed=seed, **run).snapshots for seed in SEEDS]
    origins = [snapshots.origins.mean() for snapshots in cultures]
    assert has_mean(origins, 2 ** (60 / minutes))
    for age in (0.25, 0.5, 0.75):
        younger = [(snapshots.age < age * minutes / 60).mean() for snapshots in cultures]
        assert has_mean(younger, 2 * (1 - 2**-age))
        assert not has_mean(younger, age)  # the law along one followed lineage


def test_removal_is_blind_to_how_long_a_cell_lives():
    """A culture is richer in fast cells than a lineage, by Euler and Lotka's 2·E[e^(−Λτ)] = 1."""
    settings = {
        "cell": {"doubling_time": "2 h", "c_period": "1 min", "d_period": 0},
        "initiation": {"signal": "volume_per_origin", "threshold": 1},
        "variation.growth_rate_cv": 0.5,
    }
    lives = np.log(2) / simulate("empty", settings, lineages=500, generations=400).cells.growth_rate
    growth = brentq(lambda rate: 2 * np.exp(-rate * lives).mean() - 1, 0.01, 10)
    alive = 1 - np.exp(-growth * lives)
    expected = np.average(np.log(2) / lives, weights=alive)
    found = []
    for seed in SEEDS:
        result = simulate("empty", settings, seed=seed, **RUN | {"generations": 10, "burn_in": 3})
        late = result.snapshots[result.snapshots.time > 8]
        found.append(result.cells.growth_rate[late.cell].mean())
    assert has_mean(found, expected)
    assert not has_mean(found, np.average(np.log(2) / lives, weights=lives))


def test_a_culture_grows_to_its_cap_and_snapshots_hold_each_living_cell_once():
    result = simulate(**RUN | {"lineages": 20, "population_size": 100, "generations": 5})
    sizes, cells = result.snapshots.groupby("time").size(), result.cells
    assert list(sizes.index) == pytest.approx(np.arange(26) / 6)
    assert sizes.is_monotonic_increasing
    assert sizes.max() == sizes.iloc[-1] == 100
    for time in sizes.index[sizes < 100]:
        living = cells.index[(cells.birth_time <= time) & (time < cells.end_time)]
        assert sorted(result.snapshots.cell[result.snapshots.time == time]) == list(living)


def test_a_culture_may_stop_growing_or_die_out():
    starved = {"cell.shifts": [{"time": "30 min", "growth_rate": 0}]}
    result = simulate("full", starved, **RUN | {"lineages": 10, "duration": "3 h"})
    last = result.snapshots[result.snapshots.time == result.snapshots.time.max()]
    assert last.time.iloc[0] == pytest.approx(3)
    assert len(last) == (result.cells.fate == "unfinished").sum() > 10
    dead = simulate("full", {"expression.allocation": 0}, **RUN | {"lineages": 3})
    assert len(dead.snapshots) == 0
    assert list(dead.lineages.fate) == ["stalled"] * 3
