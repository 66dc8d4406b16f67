import numpy as np
import pytest
from scipy import stats
from simulating import METHODS, follows, has_mean, simulate
from validity import assert_valid

# A founder that fires at once and divides an hour later, with nothing made or lost.
ONE_DIVISION = {
    "model": "empty",
    "cell": {"doubling_time": "2 h"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1},
    "run": {"duration": "61 min", "burn_in": 0},
}


def newborns(settings, lineages=20_000, **run):
    cells = simulate(ONE_DIVISION, settings, lineages=lineages, **run).cells
    return cells[cells.generation == 1]


@pytest.mark.parametrize("count", [7, 301, 700, 10**9])
def test_free_molecules_are_binomial(count):
    cells = newborns({"founder.dnaa": count, "species.X": count})
    for counts in (cells.birth_atp, cells.birth_X):
        assert follows(counts, stats.binom(count, 0.5))
        assert not follows(counts, stats.poisson(count / 2))


@pytest.mark.parametrize("binding", ["equilibrium", "explicit"])
def test_bound_molecules_go_with_their_dna(binding):
    titration = {"sites": 20, "dissociation_constant": 1e-9, "binding": binding}
    settings = {"founder.dnaa": 30, "titration": titration}
    bound = newborns(settings).birth_atp
    assert follows(bound, stats.hypergeom(40, 20, 30))
    assert not follows(bound, stats.binom(30, 0.5))
    assert follows(
        newborns(settings | {"division.partition": "binomial"}).birth_atp, stats.binom(30, 0.5)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [0, 1, 7])
def test_daughters_sum_to_their_mother(method, count):
    settings = {"founder.dnaa": count, "species.X": count, "titration.sites": 2}
    cells = newborns(settings, lineages=200, mode="tree", method=method)
    sums = cells.groupby("parent")[["birth_atp", "birth_X"]].sum()
    assert len(sums) == 200
    np.testing.assert_allclose(sums, count)


def test_free_molecules_follow_the_septum():
    cells = newborns({"species.X": 400, "variation.septum_sd": 0.05})
    share = cells.birth_volume / np.sqrt(2)
    assert has_mean((share - 0.5) ** 2, 0.05**2)
    assert has_mean((cells.birth_X - 400 * share) ** 2 / (400 * share * (1 - share)), 1)
    assert not has_mean((cells.birth_X - 200) ** 2, 100)


def test_an_unequal_chromosome_takes_its_share_of_bound_dnaa():
    settings = {"initiation.firing": "independent", "cell.doubling_time": "30 min"}
    run = {"method": "mean-field", "mode": "tree", "lineages": 4, "generations": 5}
    cells = simulate("full", settings, **run).cells
    sisters = cells[cells.parent >= 0].groupby("parent")
    origins = sisters.birth_origins.diff().dropna()
    dnaa = (sisters.birth_atp.diff() + sisters.birth_adp.diff()).dropna()
    assert (origins != 0).sum() > 5
    assert np.corrcoef(origins, dnaa)[0, 1] > 0.5


@pytest.mark.parametrize("minutes", [20, 30, 60, 100])
@pytest.mark.parametrize("rule", ["c_plus_d", "independent_adder"])
def test_every_daughter_has_a_whole_chromosome_under_strong_noise(minutes, rule):
    settings = {
        "cell.doubling_time": f"{minutes} min",
        "variation": {
            "growth_rate_cv": 0.3,
            "c_period_cv": 0.5,
            "d_period_cv": 1,
            "septum_sd": 0.1,
        },
        "division": {"rule": rule, "volume": 0.5, "volume_cv": 0.8},
    }
    result = simulate(
        "k12", settings, lineages=20, generations=15, burn_in=2, system_size=0.2, trace_every="20 s"
    )
    assert_valid(result)
    divided = result.cells.index[result.cells.fate == "divided"]
    assert len(divided) > 100
    last = result.traces.groupby("cell").last().loc[divided]
    still_to_copy = 1 / 180 / result.cells.c_period[divided]
    assert (last.dna + still_to_copy >= 2 - 1e-9).all()
