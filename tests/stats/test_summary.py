"""Every statistic against a slow and obvious version, and against known answers."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from analysing import RUNS, quietly, simulated

import gillespie_cc as gcc
from analysis.verify.synthetic import MEAN, autoregressive_run, run_from
from gillespie_cc.stats.streaming import initiation_statistics


def pearson(pairs):
    return np.corrcoef(np.transpose(pairs))[0, 1] if len(pairs) > 2 else None


def slope(pairs):
    return np.polyfit(*np.transpose(pairs), 1)[0]


def naive_summary(result):
    cells, events = result.cells.to_dict("index"), result.initiations.to_dict("index")
    if result.config["run"]["mode"] == "lineage":
        fate = result.lineages.fate
        cells = {i: cell for i, cell in cells.items() if fate[cell["lineage"]] == "completed"}
    cells = {i: cell for i, cell in cells.items() if cell["fate"] in ("divided", "unfinished")}
    v = {i: event["volume_per_origin"] for i, event in events.items() if event["cell"] in cells}
    divided = {i: cell for i, cell in cells.items() if cell["fate"] == "divided"}
    own = {i: [v[e] for e in v if events[e]["cell"] == i] for i in cells}

    def lagged(lag):
        for later in v:
            earlier = later
            for _ in range(lag):
                earlier = events[earlier]["previous"] if earlier >= 0 else -1
            if earlier >= 0:
                yield v[earlier], v[later]

    def family(name, values):
        mother = {i: cells[i]["parent"] for i in cells if cells[i]["parent"] >= 0}
        ordered = [(a, b) for a in values for b in values if a != b and a in mother and b in mother]
        sisters = [(a, b) for a, b in ordered if mother[a] == mother[b]]
        cousins = [
            (a, b)
            for a, b in ordered
            if mother[a] != mother[b] and mother.get(mother[a], "a") == mother.get(mother[b], "b")
        ]
        mothers = [(mother[i], i) for i in values if mother.get(i) in values]
        kinds = {"mother": mothers, "sister": sisters, "cousin": cousins}
        return {
            f"{name}_{kind}_r": pearson([(values[a], values[b]) for a, b in pairs])
            for kind, pairs in kinds.items()
        }

    trigger = {i: result.firings.initiation[cell["oldest_firing"]] for i, cell in divided.items()}
    first = family("initiation_size", {i: sizes[0] for i, sizes in own.items() if sizes})
    return {
        "cells": len(cells),
        "initiations": len(v),
        "failed_lineages": sum(result.lineages.fate != "completed"),
        "v_mean": np.mean(list(v.values())),
        "v_cv": np.std(list(v.values()), ddof=1) / np.mean(list(v.values())),
        "v_median": np.median(list(v.values())),
        "successive_r": pearson(list(lagged(1))),
        "lag_3_r": pearson(list(lagged(3))),
        "adder_slope": slope([(a, 2 * b - a) for a, b in lagged(1)]),
        "division_adder_slope": slope(
            [(c["birth_volume"], c["end_volume"] - c["birth_volume"]) for c in divided.values()]
        ),
        "replication_adder_slope": slope(
            [(v[e], cells[i]["end_volume"] - v[e]) for i, e in trigger.items() if e >= 0]
        ),
        "no_initiation_share": np.mean([not own[i] for i in divided]),
        "several_initiations_share": np.mean([len(own[i]) > 1 for i in divided]),
        "birth_size_mean": np.mean([cell["birth_volume"] for cell in cells.values()]),
        "division_size_mean": np.mean([cell["end_volume"] for cell in divided.values()]),
        "sister_r": first["initiation_size_sister_r"],
        **first,
        **family(
            "generation_time", {i: c["end_time"] - c["birth_time"] for i, c in divided.items()}
        ),
        **family("birth_atp", {i: cell["birth_atp"] for i, cell in cells.items()}),
    }


@pytest.mark.parametrize(
    ("name", "exercised"),
    [
        ("lineage", "successive_r"),
        ("irregular tree", "several_initiations_share"),
        ("failing lineages", "cells_left_out"),
        ("failing tree", "cells_left_out"),
        ("cut short", "unfinished_cells"),
        ("population", "sister_r"),
    ],
)
def test_summary_matches_the_naive_one_and_the_streaming_one(name, exercised):
    result = simulated(name)
    summary = quietly(result.summary, quantities=["birth_atp"])
    assert summary[exercised]
    for expected in (naive_summary(result), initiation_statistics(result._run)):
        assert {key: summary[key] for key in expected} == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("r", "verdict"), [(0.0, "sizer"), (0.5, "adder"), (0.75, None)])
def test_synthetic_trees_give_their_known_statistics(r, verdict):
    summary = gcc.Result(autoregressive_run(2, 100, 9, "tree", r)).summary()
    known = {
        "v_mean": MEAN,
        "v_cv": 0.05,
        "successive_r": r,
        "lag_2_r": r**2,
        "sister_r": r**2,
        "initiation_size_cousin_r": r**4,
        "birth_size_sister_r": 1,
        "adder_slope": 2 * r - 1,
        "division_adder_slope": 2 * r - 1,
        "replication_adder_slope": np.sqrt(2) - 1,
    }
    for key, value in known.items():
        four_errors = summary[f"{key}_high"] - summary[f"{key}_low"]
        assert four_errors < 0.07
        assert summary[key] == pytest.approx(value, abs=four_errors + 1e-9), key
    assert summary["adder_verdict"] == verdict
    assert summary["replication_adder_verdict"] == "timer"


def test_binned_means_are_the_means_of_equally_filled_bins():
    result = gcc.Result(autoregressive_run(3, 20, 41))
    pairs = result.initiations.dropna()
    start = pairs.previous_volume_per_origin
    table = pd.DataFrame({"size": start, "added": 2 * pairs.volume_per_origin - start})
    expected = table.groupby(pd.qcut(start, 8), observed=True).mean()
    bins = result.summary().tables["adder_bins"]
    assert bins[["size", "added"]].to_numpy() == pytest.approx(expected.to_numpy())
    assert list(bins.n) == [100] * 8


@pytest.mark.parametrize(
    ("doubling_time", "waits", "premature"),
    [(2.0, [2, 0.9, 1.1, 0.17], 0.5), (0.3, [0.3, 0.17, 0.2, 0.4], 0.25)],
)
def test_premature_means_within_half_a_doubling_or_as_the_eclipse_ends(
    doubling_time, waits, premature
):
    tables = {
        "cells": {
            "parent": [-1],
            "oldest_firing": [-1],
            "fate": [b"unfinished"],
            "birth_volume": [1],
            "growth_rate": [np.log(2) / doubling_time],
        },
        "initiations": {
            "previous": np.arange(5) - 1,
            "time": np.cumsum([0, *waits]),
            "volume_per_origin": np.ones(5),
        },
        "lineages": {"fate": [b"completed"]},
    }
    assert gcc.Result(run_from(tables)).summary()["premature_share"] == premature


@pytest.mark.parametrize(
    "change",
    [
        {"cell.shifts": [{"time": "1 h", "doubling_time": "120 min"}]},
        {"variation.growth_rate_cv": 0.3},
    ],
)
def test_an_initiation_after_a_whole_doubling_is_never_premature(change):
    run = {"mode": "population", "lineages": 200, "population_size": 200, "duration": "4 h"}
    settings = {"initiation": {"signal": "volume_per_origin", "threshold": 0.3}} | change
    settings |= {"run": run | {"method": "mean-field", "seed": 1, "burn_in": 10}}
    result = gcc.simulate("full", {"cell.doubling_time": "25 min"} | settings, progress=False)
    summary = quietly(result.summary)
    assert summary["premature_share_n"] > 500
    assert summary["premature_share"] == 0


@pytest.mark.parametrize("burn_in", [30, 31])
def test_trees_show_both_phases_of_an_alternating_cycle(burn_in):
    run = {"mode": "tree", "lineages": 12, "generations": 4, "burn_in": burn_in, "seed": 2}
    result = gcc.simulate("ait", {"cell.doubling_time": "35 min", "run": run}, progress=False)
    summary = result.summary()
    assert summary["generation_time_mean_low"] < 35 / 60 < summary["generation_time_mean_high"]


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.filterwarnings("error")
def test_every_kind_of_run_gives_flat_json_and_text_without_nan(name):
    summary = quietly(simulated(name).summary)
    assert all(type(value) in (int, float, str, type(None)) for value in summary.values())
    json.dumps(summary, allow_nan=False)
    assert not re.search(r"\b(nan|inf|None)\b", str(summary))
    assert "Ensemble: " in str(summary)


def test_a_run_without_noise_has_no_correlations_and_no_intervals():
    summary = simulated("mean-field").summary()
    assert summary["v_cv"] == 0
    assert [summary[key] for key in ("successive_r", "adder_slope", "v_mean_low")] == [None] * 3
    assert "nothing in this run is random" in str(summary)


def test_own_species_are_summarised_where_nothing_divides():
    result = simulated("test tube")
    summary = result.summary()
    assert summary["end_cfp_mean"] == pytest.approx(result.cells.end_cfp.mean())
    assert summary["trace_yfp_mean"] == pytest.approx(result.traces.yfp.mean())
    assert summary["v_mean"] is summary["division_size_mean"] is None
    assert "end_cfp (molecules)" in str(summary)


def test_population_statistics_count_each_living_cell_once():
    result = simulated("population")
    summary, living = result.summary(), result.snapshots
    assert summary["population_age_mean"] == pytest.approx(living.age.mean())
    assert summary["population_size_median"] == pytest.approx(living.volume.median())
    assert summary["population_origins_mean"] == pytest.approx(living.origins.mean())
    shares = living.origins.value_counts(normalize=True)
    assert {n: summary[f"run_out_{n}_share"] for n in shares.index} == pytest.approx(dict(shares))
    odd = 1 - living.origins.isin([1, 2, 4, 8, 16]).mean()
    assert odd > 0
    assert summary["asynchronous_share"] == pytest.approx(odd)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "1 to 1000"),
        ({"quantities": ["birth_apt"]}, "did you mean birth_atp"),
        ({"reporters": ["cfp", "cfp"]}, "two different"),
        ({"reporters": ["cfp", "yfb"]}, "did you mean yfp"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gcc.InputError, match=message):
        simulated("test tube").summary(**options)
