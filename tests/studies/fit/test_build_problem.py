import numpy as np
import pandas as pd
import pytest
from analysing import shared_table
from fitting import BURSTS, chains, measured

import gillespie_cc as gcc
from gillespie_cc.studies.fit.inference.plan import expected_seconds, make_plan
from gillespie_cc.studies.fit.inputs import load_problem

CELLS = measured(chains(20, 5))
RANGE = {"low": 1, "high": 2}
TARGET = {"statistic": "v_mean", "value": 0.3, "error": 0.01}


def built(settings=(), **section):
    section = {"data": CELLS, "parameters": BURSTS} | section
    return load_problem("full", {"fit": section} | dict(settings))


def keys(problem):
    return {statistic.key for statistic in problem.statistics}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"parameters": {"expression.burst": RANGE}}, "nearest one is expression.burst_size"),
        ({"parameters": {"switch.rida": {"low": 2, "high": 2}}}, "empty range"),
        ({"parameters": {"switch.rida": {"low": 0, "high": 2, "scale": "log"}}}, "never reaches 0"),
        ({"parameters": {"switch.rida": {"low": 0, "hihg": 2}}}, "did you mean high"),
        ({"parameters": {"switch.rida": 5}}, "is not a prior"),
        ({"parameters": {"loci.datA": {"low": 0, "high": 1.5}}}, "cannot reach its high end"),
        ({"parameters": {"cell.c_period": RANGE}}, "has no unit"),
        ({"parameters": {"run.lineages": RANGE}}, "is not a parameter"),
        ({"parameters": {"measurement.size_scale": RANGE}, "statistics": "v_cv"}, "no effect"),
        ({"parameters": {}}, "nothing to fit"),
        ({"data": CELLS[:12]}, "too few"),
        ({"statistics": ["v_mean"]}, "give or fit measurement.size_scale"),
        ({"statistics": ["sister_r"]}, "rests on 0 values"),
        ({"statistics": ["v_cvv"]}, "did you mean v_cv"),
        ({"data": {"a": CELLS, "b": CELLS}, "conditions": {"c": {}}}, 'no condition "c"'),
        ({"data": [CELLS, CELLS]}, "two conditions called"),
        ({"tolerance": {"v_mean": 0.1}}, "not compared"),
        ({"budgett": 5}, "did you mean budget"),
        ({"leave_out": "conditions"}, "other data"),
        ({"targets": [TARGET | {"statistic": "v_maen"}]}, "did you mean v_mean"),
        ({"targets": [TARGET | {"error": 0}]}, "standard deviation"),
        ({"targets": [TARGET | {"mutants": "delta-dat"}]}, "did you mean delta-datA"),
        ({"targets": [{"statistic": "v_mean", "ratio": 1, "error": 1}]}, "to itself"),
        ({"targets": "targets.xlsx"}, "10% as 0.1"),
        ({"targets": [TARGET | {"Remarks": "old"}]}, "neither a run-file key"),
        ({"conditions": {"slow": {"cell.doubling": "2 h"}}}, "slow: cell.doubling is not a known"),
    ],
)
def test_what_cannot_be_fitted_is_refused(section, message):
    with pytest.raises(gcc.InputError, match=message):
        built(**section)


def test_a_prior_on_a_key_that_a_mutant_overrides_is_refused():
    with pytest.raises(gcc.InputError, match=r"switch\.datA has a prior, but no effect"):
        built({"mutants": ["delta-datA"]}, parameters={"switch.datA": RANGE})


def test_sizes_count_only_in_volumes_or_with_a_scale():
    volumes = measured(chains(20, 5), "µm³")
    assert "v_mean" not in keys(built())
    assert "v_mean" in keys(built(parameters={"measurement.size_scale": RANGE}))
    for data, scale in ((CELLS, 0.3), (volumes, 1)):
        problem = built({"measurement.size_scale": 0.3}, data=data)
        assert "v_mean" in keys(problem)
        assert problem.config(problem.scenarios[0], problem.centre).measurement.size_scale == scale


def test_times_are_compared_in_hours_and_a_wrong_growth_rate_is_noticed():
    (time,) = built(statistics=["generation_time_mean"]).statistics
    assert time.value == pytest.approx(CELLS["generation time (min)"].mean() / 60)
    assert not built().warnings
    assert "the model doubles in 30 min" in built({"cell.doubling_time": "30 min"}).warnings[0]


def test_each_condition_has_its_own_settings_and_parameters():
    problem = built(
        {"fit.conditions.0.2% glucose.cell.c_period": "30 min"},
        data={"0.2% glucose": CELLS, "b": CELLS, "unused": CELLS},
        conditions={"0.2% glucose": {"cell.growth_rate": 0.8}, "b": {}},
        parameters=BURSTS | {"switch.rida": RANGE | {"per_condition": True}},
    )
    names = [parameter.name for parameter in problem.parameters]
    assert names[1:] == ["switch.rida[0.2% glucose]", "switch.rida[b]"]
    first, second = (problem.config(s, np.array([0, 0.0, 1])) for s in problem.scenarios)
    assert (first.growth_rate, first.cell.c_period, first.switch.rida) == (0.8, 0.5, 1)
    assert (second.cell.c_period, second.switch.rida) == (40 / 60, 2)


def test_a_log_normal_prior_has_its_median_and_spread():
    prior = built(parameters={"switch.rida": {"median": 500, "factor": 2}}).parameters[0].prior
    values = prior.value(prior.quantile(np.array([0.1587, 0.5, 0.8413])))
    np.testing.assert_allclose(values, [250, 500, 1000], rtol=0.005)


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"),
    [(",", ".", "utf-8"), (";", ",", "utf-8-sig"), ("\t", ",", "utf-16")],
)
def test_targets_share_their_wild_type_however_they_are_saved(separator, mark, encoding, tmp_path):
    text = (
        "Mutants,cell.doubling_time,statistic,value,ratio,error\r\n"
        "delta-datA,2 h,v_mean,,0.67,10%\r\n"
        "delta-dars2 delta-dars1,2 h,v_mean,,1.67,0.1\r\n"
        ",2 h,v_mean,0.28,,0.02\r\n"
    ).replace(",", separator)
    (tmp_path / "t.csv").write_bytes(
        text.replace("0.", f"0{mark}").replace("1.", f"1{mark}").encode(encoding)
    )
    problem = built(data=[], targets=tmp_path / "t.csv", leave_out="mutants")
    assert [statistic.value for statistic in problem.statistics] == [0.67, 1.67, 0.28]
    np.testing.assert_allclose(problem.stated_errors, [0.1, 0.1, 0.02])
    assert [statistic.scale for statistic in problem.statistics] == ["log", "plain", "plain"]
    assert [comparison[1:] for comparison in problem.comparisons] == [(1, 0), (2, 0), (0, None)]
    assert problem.folds == {"delta-datA": [0], "delta-dars1+delta-dars2": [1]}


def test_targets_may_be_a_dataframe_with_empty_fields():
    rows = [TARGET, {"statistic": "v_mean", "ratio": 0.7, "error": "9%", "mutants": "delta-datA"}]
    framed, listed = (built(data=[], targets=targets) for targets in (pd.DataFrame(rows), rows))
    assert framed.comparisons == listed.comparisons and len(framed.comparisons) == 2


def test_the_expected_time_includes_the_costly_end_of_a_prior():
    narrow, wide = (
        built(
            parameters={"expression.copy_rate": {"low": 1e3 / f, "high": 1e3 * f, "scale": "log"}}
        )
        for f in (2, 1e5)
    )
    seconds = [expected_seconds(problem, make_plan(problem), 1) for problem in (narrow, wide)]
    assert seconds[1] > 10 * seconds[0]


def test_a_plan_keeps_within_its_budget_or_says_what_it_needs():
    for budget in (1e5, 2e5, 5e5, 1e9):
        plan = make_plan(built(budget=budget))
        assert plan.points(plan.rounds) * plan.cycles_per_point <= budget
    with pytest.raises(gcc.InputError, match="raise it to") as refusal:
        make_plan(built(budget=100))
    assert make_plan(built(budget=int(str(refusal.value).split("raise it to ")[1].split(",")[0])))


@pytest.mark.parametrize("name", ["witz2019.csv", "trackers/delta.csv", "trackers/moma.csv"])
def test_published_tables_and_tracks_can_be_fitted(name):
    assert "birth_size_cv" in keys(built(data=shared_table(name)))
