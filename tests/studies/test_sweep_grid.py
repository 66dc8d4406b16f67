"""From a [sweep] section to its points."""

import tomllib

import numpy as np
import pytest
from batching import ROOT

from gillespie_cc import InputError
from gillespie_cc.config import read_run_file
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.studies.sweep.grid import expand
from gillespie_cc.studies.sweep.plan import check_grid


def grid_of(text, overrides=None):
    return expand(tomllib.loads(f"[sweep]\n{text}"), overrides)


def seeds_of(text, seed=1, overrides=None):
    return [point.config.run.seed for point in grid_of(text, overrides).seeded(seed).points]


def test_points_are_all_combinations_with_the_last_axis_fastest():
    grid = grid_of("""
        model = ["ait", "full"]
        cell.doubling_time = ["30 min", "2 h"]
        [sweep.strain]
        "wild type" = {}
        weak = {switch.datA = 10, "titration.sites" = 5}
    """)
    assert grid.axes == ["model", "cell.doubling_time", "strain"]
    assert grid.points[1].label == "model = ait, cell.doubling_time = 30 min, strain = weak"
    settings = [
        (c.model, c.initiation.threshold, c.cell.doubling_time, c.switch.datA, c.titration.sites)
        for c in (point.config for point in grid.points)
    ]
    assert settings == [
        (model, threshold, hours, *strain)
        for model, threshold, datA in (("ait", 20, 0), ("full", 200, 300))
        for hours in (0.5, 2)
        for strain in ((datA, 300), (10, 5))
    ]


@pytest.mark.parametrize(
    ("key", "spec", "values"),
    [
        ("titration.sites", "from = 0, to = 250, step = 100", [0, 100, 200]),
        ("titration.sites", "from = 300, to = 100, step = 100", [300, 200, 100]),
        (
            "titration.sites",
            'from = 10, to = 1000, points = 4, spacing = "log"',
            [10, 46, 215, 1000],
        ),
        ("loci.datA", "from = 0, to = 0.3, step = 0.1", [0, 0.1, 0.2, 0.3]),
        ("loci.datA", "from = 0.2, to = 0.8, points = 4", [0.2, 0.4, 0.6, 0.8]),
        ("cell.d_period", 'from = 0, to = "1 h", step = "30min"', ["0 min", "30 min", "60 min"]),
        ("cell.c_period", 'from = "1 h", to = "2 h", points = 3', ["1 h", "1.5 h", "2 h"]),
    ],
)
def test_a_range_expands_to_its_values(key, spec, values):
    assert [point.values[key] for point in grid_of(f'"{key}" = {{{spec}}}').points] == values


def test_an_axis_may_be_a_numpy_array_or_a_range():
    sweep = {"switch.rida": np.array([1.0, 2.0]), "titration.sites": range(3)}
    assert len(expand({}, {"sweep": sweep}).points) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"cell.doubling_time" = ["30 min", 35]', "at cell.doubling_time = 35: .* has no unit"),
        ('"cell.doubling_time" = {from = 20, to = 60, step = 10}', "has no unit"),
        (
            '"cell.doubling_time" = {from = "20 min", to = "1 h", step = 10}',
            "step = 10 has no unit",
        ),
        ('"cell.doubling" = ["1 h"]', "the nearest one is cell.doubling_time"),
        ('"cell.doubling_time" = "1 h"', "gives no values"),
        ('"switch.rida" = []', "gives no values"),
        ('"switch.rida" = {from = 1, to = 2}', "is not a range"),
        ('"switch.rida" = {from = 1, to = 2, step = 0}', "is not positive"),
        ('"switch.rida" = {from = 1, to = nan, step = 1}', "neither a number"),
        ('"switch.rida" = {from = 0, to = 2, points = 3, spacing = "log"}', "above zero"),
        ('"switch.rida" = {from = 0, to = 1e12, step = 1e-300}', "limit is 20,000"),
        ('"switch.rida" = {from = 0, to = 1, points = 1000000000000}', "limit is 20,000"),
        (
            "switch.rida = {from = 1, to = 9000, step = 1}\n"
            "switch.datA = {from = 1, to = 9000, step = 1}",
            "81,000,000 points",
        ),
        ('"cell.doubling_time" = ["60 min", "1 h"]', "which are the same"),
        ('"cell.doubling_time" = ["1 h"]\n"cell.growth_rate" = [1]', "both set"),
        ('"switch.datA" = [1, 2]\nstrain = {a = {"switch.datA" = 0}}', "both set switch.datA"),
        ('"switch.datA" = [1, 2]\nswitch.datA = [3]', "twice"),
        ("status = {a = {}}", "cannot name a column"),
        ('cel.doubling_time = ["1 h"]', "neither a run-file key nor"),
        ('model = ["full", "fool"]', "at model = fool: .* is unknown"),
    ],
)
def test_an_invalid_sweep_section_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        grid_of(text)


def test_an_override_of_a_swept_key_is_refused():
    with pytest.raises(InputError, match="an override both set"):
        grid_of('"cell.doubling_time" = ["1 h", "2 h"]', {"cell.growth_rate": 1})


def test_a_points_seed_depends_on_its_settings_and_not_on_its_neighbours():
    first, second = seeds_of('"switch.rida" = [400, 500]')
    assert first != second
    assert seeds_of('"switch.rida" = [500, 1, 400.0]')[::2] == [second, first]
    assert seeds_of('model = ["full"]\n"switch.rida" = [400]', 1, {"run.lineages": 7}) == [first]
    assert not {first, second} & set(seeds_of('"switch.rida" = [400, 500]', seed=2))
    assert seeds_of('"run.seed" = [7, 8]') == [7, 8]


def test_the_shipped_sweep_has_every_cell_preset():
    grid = expand(read_run_file(ROOT / "runs" / "growth_rates.toml"))
    check_grid(grid)
    assert {point.config.model for point in grid.points} == set(PRESETS) - {"empty"}
