"""The noise budget."""

import numpy as np
import pytest
from analysing import command
from batching import TINY, assignments

import gillespie_cc as gcc
from gillespie_cc.batch import local
from gillespie_cc.config import resolve
from gillespie_cc.stats.estimates import Estimate
from gillespie_cc.studies.budget import parts as budget
from gillespie_cc.studies.budget import sources
from gillespie_cc.studies.budget.parts import Measurement, budget_rows, budget_warnings
from gillespie_cc.studies.budget.sources import budget_grid, budget_runs
from gillespie_cc.studies.sweep.grid import RESERVED_COLUMNS, expand

pytestmark = pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
AT_60_MIN = {"cell.doubling_time": "60 min", "run.lineages": 50, "run.seed": 1}


def parts_of(model, settings):
    return gcc.noise_budget(model, settings).table.set_index("part")


def measured(**variances):
    return {
        name.replace("_", " "): Measurement(Estimate(v, 0.9 * v, 1.1 * v, 100), 0.3, 0, 10, [])
        for name, v in variances.items()
    }


def test_the_parts_of_full_at_60_min_add_up_within_20_percent():
    parts = parts_of("full", AT_60_MIN)
    assert parts.share_low["sum"] > 0.8 and parts.share_high["sum"] < 1.2
    assert (parts.variance_low[["synthesis", "switch", "partition"]] > 0).all()
    assert parts.variance["baseline"] == 0 and parts.warnings.isna().all()


def test_an_omitted_source_shows_in_the_remainder(monkeypatch):
    monkeypatch.setattr(sources, "_molecular_sources", lambda _: {})
    monkeypatch.setattr(
        sources, "_extrinsic_sources", lambda _: {"x": {"noise.langevin": "partition"}}
    )
    with pytest.warns(gcc.ResultWarning, match="do not add up"):
        parts = parts_of("full", AT_60_MIN | {"run.lineages": 20})
    assert parts.share_high["sum"] < 0.8


def test_the_baseline_and_binding_are_counted_once():
    runs = measured(
        baseline=10, synthesis=13, switch=9, total_with_equilibrium_binding=15, total=20
    )
    rows = {row["part"]: row for row in budget_rows(runs)}
    expected = {"synthesis": 3, "switch": -1, "binding": 5, "baseline": 10, "sum": 17}
    expected |= {"remainder": 3, "total": 20}
    assert {part: row["variance"] for part, row in rows.items()} == pytest.approx(expected)
    assert rows["synthesis"]["variance_high"] == pytest.approx(3 + np.hypot(1.3, 1))
    assert rows["total"]["share_low"] == rows["total"]["share_high"] == 1
    assert not list(budget_warnings(runs, list(rows.values())))


def test_intervals_have_95_percent_coverage():
    """Each run is 20 AR(1) series of known variance, autocorrelated about as much as v*."""
    random, trials = np.random.default_rng(0), 600
    variances = {"baseline": 1, "synthesis": 4, "switch": 2, "total": 6}
    truths = {("synthesis", "variance"): 3, ("synthesis", "share"): 0.5}
    truths |= {("remainder", "variance"): 1, ("remainder", "share"): 1 / 6}
    chains = random.normal(size=(50, trials, len(variances), 20))
    for step in range(1, 50):
        chains[step] = 0.6 * chains[step - 1] + 0.8 * chains[step]
    blocks, covered = np.tile(np.arange(20), 50), dict.fromkeys(truths, 0)
    for trial in range(trials):
        runs = {}
        for number, (name, variance) in enumerate(variances.items()):
            sizes = 100 + np.sqrt(variance) * chains[:, trial, number].ravel()
            runs[name] = Measurement(budget._variance(sizes, blocks), 100, 0, 20, [])
        rows = {row["part"]: row for row in budget_rows(runs)}
        for (part, key), truth in truths.items():
            covered[part, key] += rows[part][f"{key}_low"] < truth < rows[part][f"{key}_high"]
    error = np.sqrt(0.95 * 0.05 / trials)
    assert all(abs(count / trials - 0.95) < 4 * error for count in covered.values()), covered


def test_each_run_has_one_source_alone():
    extrinsic = {"noise.lipid": 1000, "variation.septum_sd": 0.02, "variation.c_period_cv": 0.1}
    user_defined = {
        "species.p": 0,
        "reactions.make": {"equation": "-> p", "rate": 9, "burst_size": 3},
    }
    without_effect = {"mutants": ["delta-hda"], "noise.rida": 5, "division.volume_cv": 0.1}
    config = resolve(
        extrinsic,
        user_defined,
        without_effect,
        {"expression.burst_size": 4, "titration.binding": "explicit"},
    )
    runs = budget_runs(config)
    assert runs.pop("total") == config
    assert runs.pop("total with equilibrium binding").run.method == "ssa"

    def switched_on(run):
        plain = run.to_plain()
        keys = [key for key in extrinsic if plain[key.split(".")[0]][key.split(".")[1]]]
        bursts = [run.expression.burst_size, run.reactions["make"].burst_size]
        assert run.run.method == "mean-field" and run.titration.binding == "equilibrium"
        return [*run.noise.langevin, *keys, *(size for size in bursts if size > 1)]

    assert {name: switched_on(run) for name, run in runs.items()} == {
        "baseline": [],
        "synthesis": ["synthesis", 4],
        "switch": ["switch"],
        "partition": ["partition"],
        "reactions": ["reactions", 3],
        **{key: [key] for key in extrinsic},
    }


def test_only_sources_that_the_model_has_are_run():
    assert "switch" not in budget_runs(resolve({"model": "ait"}))
    mean_field = resolve({"run.method": "mean-field", "noise.dnaa": 100})
    assert list(budget_runs(mean_field)) == ["baseline", "noise.dnaa", "total"]


def test_runs_never_share_a_seed():
    points = budget_grid(expand({"sweep": {"run.seed": [1, 2]}})).seeded(0).points
    assert len({point.config.run.seed for point in points}) == len(points) == 10


def test_deterministic_variation_between_cycles_counts_as_baseline():
    parts = parts_of("ait", TINY | {"cell.doubling_time": "35 min", "run.generations": 40})
    assert parts.share["baseline"] > 0.5 > abs(parts.share["partition"])


def test_the_variance_of_a_species_is_split_without_initiations():
    reactions = {"make": {"equation": "-> X", "rate": 200}, "lose": {"equation": "X ->", "rate": 2}}
    settings = {"run": {"duration": "4 h", "lineages": 1000, "seed": 1}, "species.X": 0}
    result = gcc.noise_budget("empty", settings | {"reactions": reactions}, quantity="X")
    parts = result.table.set_index("part")
    assert list(parts.index) == ["reactions", "baseline", "sum", "remainder", "total"]
    for part in ("reactions", "total"):
        assert (
            abs(parts.variance[part] - 100)
            < parts.variance_high[part] - parts.variance_low[part]
            < 25
        )
    assert "molecules²" in str(result) and "v*" not in str(result)
    assert "variance of end_X" in result.plot().axes[0].get_xlabel()


def test_failed_lineages_are_reported(tmp_path):
    settings = assignments({"cell.doubling_time": "2h", "run.lineages": 3, "run.seed": 1})
    outcome = command("budget", "--model", "lddr", *settings, "--json", "-o", tmp_path / "b.png")
    rows = {row["part"]: row for row in outcome.json()}
    assert rows["total"]["failed_lineages"] == 3 and rows["remainder"]["variance"] is None
    assert "In the total run: 3 of 3 lineages failed" in outcome.err


def test_keeping_the_runs_changes_no_result_and_they_are_reused(tmp_path, monkeypatch):
    file = tmp_path / "sweep.toml"
    file.write_text('[sweep]\n"cell.doubling_time" = ["1 h", "30 min"]')
    arguments = ["budget", file, *assignments(TINY | {"run.seed": 1})]
    rows = command(*arguments, "--json").json()
    assert {name for name in rows[0] if name.isalnum()} <= RESERVED_COLUMNS
    assert command(*arguments, "--json", "--keep", tmp_path / "runs").json() == rows
    monkeypatch.setattr(local, "perform", None)
    kept = gcc.noise_budget(file, TINY | {"run.seed": 1}, keep=tmp_path / "runs")
    assert str(kept).count("\nremainder  ") == 2
    shares = kept.table.query("part == 'synthesis'").share[::-1]
    np.testing.assert_allclose(kept.plot().axes[1].lines[0].get_ydata(), 100 * shares)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "empty", "--set", "run.duration=1h"], "nothing initiates"),
        (["--set", "run.method=mean-field"], "no noise of its own"),
        (["--quantity", "birth_sise"], "did you mean birth_size"),
        (["-o", "budget.txt"], "figure's suffix"),
        (["--set", "run.generations=1000000000"], "the limit is"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    outcome = command("budget", *arguments)
    assert outcome.status == 2 and message in outcome.err
