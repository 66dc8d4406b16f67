"""Studies of many runs split each run less and share forecasts, which changes no result."""

import pytest

from gillespie_cc.batch.jobs import Job, MemoryStore
from gillespie_cc.batch.many import jobs_in_memory
from gillespie_cc.batch.resources import Resources
from gillespie_cc.config import resolve
from gillespie_cc.errors import InputError
from gillespie_cc.model import estimate
from gillespie_cc.studies.sweep.grid import expand
from gillespie_cc.studies.sweep.plan import check_grid


def blocks(job):
    return [task.lineages for task in iter(job.next_task, None)]


@pytest.mark.parametrize("method", ["ssa", "mean-field"])
@pytest.mark.parametrize(("lineages", "generations"), [(1, 5), (32, 20), (75, 9000)])
def test_the_blocks_of_one_run_among_many_cover_its_lineages(method, lineages, generations):
    config = resolve({"run": {"method": method, "lineages": lineages, "generations": generations}})
    spans = blocks(next(jobs_in_memory([config] * 8, Resources(2))))
    assert [lineage for span in spans for lineage in span] == list(range(lineages))
    assert method != "ssa" or all(len(span) >= min(lineages, 32) for span in spans)


def test_a_run_among_few_is_split_as_usual():
    config = resolve({"run.lineages": 32})
    assert blocks(next(jobs_in_memory([config], Resources(2)))) == blocks(
        Job(config, MemoryStore())
    )


def test_only_nearby_points_share_a_forecast():
    def sweep():
        run = {"lineages": 1, "generations": 2, "burn_in": 0}
        return expand({"run": run, "sweep": {"switch.lipid": [750, 751, 75_000]}})

    check_grid(grid := sweep())
    shared, own = ([estimate.estimate(p.config).seconds for p in g.points] for g in (grid, sweep()))
    assert shared == [own[0], own[0], own[2]] != own


def test_a_shared_forecast_leaves_the_limits_exact():
    short = resolve({"run.lineages": 1, "run.generations": 2})
    large = resolve({"run.lineages": 100_000, "run.generations": 100_000})
    estimate.share_forecast(large, short)
    with pytest.raises(InputError, match=r"1e\+10 cells"):
        estimate.check_limits(large)
