"""The shipped experiments: their form, and their values recomputed from the published tables."""

import math

import numpy as np
import pandas as pd
import pytest
from analysing import shared_table

import gillespie_cc as gcc
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.studies.experiments import SHIPPED_FILE
from gillespie_cc.studies.fit.specification.targets import read_targets, select_targets
from gillespie_cc.studies.score.inputs import read_experiments

ROWS = {row.name: row for row in read_targets([SHIPPED_FILE])}
DNAA_DALTONS, PROTEIN_GRAMS_PER_UM3, AVOGADRO = 52_551, 250e-15, 6.02214e23


def assert_row(name, value, error=None):
    """The file gives values to three digits, and errors to two or to whole percent."""
    assert ROWS[name].statistic.value == pytest.approx(value, rel=0.005, abs=0.0006)
    assert error is None or ROWS[name].statistic.error == pytest.approx(error, rel=0.05)


def test_every_row_has_a_source_and_explains_its_error():
    assert len(read_experiments(None)) == len(ROWS) >= 30
    groups = {"size", "molecules", "ATP", "deletions", "sites", "shut-off", "dose", "noise"}
    assert {row.group for row in ROWS.values()} == groups
    assert all(row.source and row.error_basis and "error" in row.remark for row in ROWS.values())
    assert all(row.disputed == (row.group == "dose") for row in ROWS.values())


@pytest.mark.parametrize("name", [name for name in PRESETS if PRESETS[name].fitted])
def test_a_preset_was_fitted_to_rows_that_exist(name):
    assert select_targets(list(ROWS.values()), PRESETS[name].fitted, ())


def si_2017():
    table = pd.read_csv(shared_table("si2017.csv"))
    table.columns = [name.partition(" (")[0] for name in table.columns]
    return table


def test_v_is_the_volume_per_origin_of_si_et_al_over_ln_2():
    table = si_2017()
    table = table[table["type of perturbation"] == "nutrient conditions"]
    table = table[table["strain type"].isin(["MG1655", "NCM3722"])]
    is_fast = table["doubling time"] < 45
    for name, cultures in (("v* at 30 min", table[is_fast]), ("v* at 60 min", table[~is_fast])):
        logs = np.log(cultures.groupby("strain type")["cell size per ori"].mean() / math.log(2))
        assert_row(name, math.exp(logs.mean()), np.ptp(logs) / 2)


def test_the_knock_down_follows_from_the_slopes_of_si_et_al():
    table, reporter = si_2017(), "intensity of transcription reporter"
    table = table[table["type of perturbation"] == "DnaA knockdown"].dropna(subset=reporter)
    slopes = [
        np.polyfit(np.log(series[reporter]), np.log(series["cell size per ori"]), 1)[0]
        for _, series in table.groupby("experiment name")
    ]
    assert_row("DnaA × 0.7", 0.7 ** np.mean(slopes), -math.log(0.7) * np.std(slopes, ddof=1))


def test_the_ratios_of_v_are_those_of_govers_et_al():
    column = "initiation_volume_per_origin_um3"
    table = pd.read_csv(shared_table("govers2024.csv")).dropna(subset=column)
    v, minutes = table[column], 60 * table["doubling_time_h"]
    for name, ends in {40: (30, 45), 120: (100, 140), 180: (150, 200)}.items():
        ratio = v[minutes.between(*ends)].mean() / v[minutes.between(45, 75)].mean()
        assert_row(f"v*, {name} over 60 min", ratio, v.std() / v.mean())


def test_the_concentrations_are_those_of_mori_et_al():
    table = pd.read_csv(shared_table("mori2021.csv"))
    table = table[table["series"].isin(["carbon source", "C-limitation"])]
    share, minutes = table["dnaa_mass_fraction"], 60 * math.log(2) / table["growth_rate_per_h"]
    assert_row("DnaA per µm³", share.mean() * PROTEIN_GRAMS_PER_UM3 * AVOGADRO / DNAA_DALTONS)
    for name, ends in {40: (30, 50), 120: (100, 140)}.items():
        ratio = share[minutes.between(*ends)].mean() / share[minutes.between(50, 75)].mean()
        assert_row(f"DnaA, {name} over 60 min", ratio, share.std() / share.mean())


def test_the_deletions_are_the_tabulated_ones():
    table = pd.read_csv(shared_table("mutants.csv")).itertuples(index=False)
    expected = {(*sorted(names.split()), f"{time} min"): ratio for names, time, ratio in table}
    found = {
        (*row.mutation["mutants"], row.settings["cell.doubling_time"]): row.statistic.value
        for row in ROWS.values()
        if row.group == "deletions" and row.statistic.ratio
    }
    assert found == expected and len(found) == 14


@pytest.mark.parametrize(("file", "rows"), [("si2019.xlsx", 12), ("witz2019.csv", 6)])
def test_the_noise_is_that_of_the_single_cells(file, rows):
    checked = 0
    for condition in gcc.load(shared_table(file)):
        summary, remark = condition.summary(), f"The condition {condition.conditions[0]}."
        for row in (row for row in ROWS.values() if row.remark.startswith(remark)):
            key = row.statistic.key
            points = [summary[name] for name in (f"{key}_low", key, f"{key}_high")]
            scaled, between = (np.log(points), 0.1) if key == "v_cv" else (points, 0.06)
            assert_row(row.name, summary[key], math.hypot(np.diff(scaled).min() / 1.96, between))
            if minutes := summary["generation_time_mean"]:
                assert row.settings["cell.doubling_time"] == f"{minutes:.0f} min"
            checked += 1
    assert checked == rows
