import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gillespie_cc import InputError
from gillespie_cc.config import parse_assignment, resolve
from gillespie_cc.schema.presets import PRESETS
from gillespie_cc.schema.time_units import format_duration, parse_duration


def resolved(*assignments):
    return resolve(dict(map(parse_assignment, assignments)), source="slow.toml")


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["cell.doubling_time=35"], 'cell.doubling_time = 35 has no unit; write "35 min" or'),
        (["cell.doubling_time=35days"], 'unknown unit "days"; use s, min or h'),
        (["cell.doubling_time=-35min"], "is negative"),
        (["cell.doubling_time=0"], "must be longer than zero"),
        (["cell.doubling_time=1s"], "check the unit"),
        (["cell.dubling_time=35min"], "the nearest one is cell.doubling_time"),
        (["doubling_time=35min"], "the nearest one is cell.doubling_time"),
        (["switch.data=0"], "the nearest one is switch.datA"),
        (["switch.rida=-1"], "switch.rida = -1 is too small; write 0 or more"),
        (["switch.rida=nan"], "is not finite"),
        (["switch.rida=inf"], "is not finite"),
        (["switch.rida=true"], "is not a number"),
        (["switch=3"], "is a section"),
        (["run.lineages=2.5"], "is not a whole number"),
        (["run.seed=-1"], "write 0 or more"),
        (["run.method=gillespie"], "'ssa', 'tau' or 'mean-field'"),
        (["model=ful"], "did you mean full?"),
        (["mutants=[delta-data1]"], "did you mean delta-datA?"),
        (["cell.growth_rate=0"], "set run.duration"),
        (["cell.growth_rate=1", "cell.doubling_time=1h"], "keep one"),
        (["noise.dnaa=100"], "stands in for molecular noise"),
        (["model=ait", "noise.lipid=5"], "switch.lipid, which is 0"),
        (["run.method=mean-field", "expression.burst_size=3"], "has no effect"),
        (["model=ld", "initiation.threshold=200"], "write at most 1"),
        (["model=k12", "titration.sites=100"], "differs from the map's 307 sites"),
        (["titration.placement=[0.5,2]"], "holds 2; write positions from 0"),
        (["division.rule=volume"], "set division.volume"),
        (["species.time=1"], "built-in quantity"),
        (["reactions.r={equation='X ->',rate=1}"], '"X" is not a species; add it to [species]'),
        (["reactions.r={equation='atp <-> adp',rate=1}"], "each direction"),
        (["reactions.r={equation='atp ->',rate='__import__(1)'}"], "__import__"),
        (["reactions.r={equation='atp ->'}"], "reactions.r: rate is missing"),
        (["sweep.model=[ait]"], "the sweep command"),
    ],
)
def test_an_error_names_the_input_the_rule_and_the_remedy(assignments, message):
    with pytest.raises(InputError, match=r"^slow\.toml: ") as raised:
        resolved(*assignments)
    assert message in str(raised.value)


def test_later_layers_win_and_a_growth_rate_replaces_a_doubling_time():
    config = resolve(
        {"model": "ait", "cell": {"doubling_time": "2 h", "c_period": "50 min"}},
        {"cell.growth_rate": np.float64(1.5), "titration.sites": np.int64(7)},
    )
    assert (config.growth_rate, config.cell.doubling_time) == (1.5, None)
    assert (config.cell.c_period, config.titration.sites) == (50 / 60, 7)
    assert config.initiation.threshold == 20
    assert resolved("cell.doubling_time=30min").growth_rate == 2 * math.log(2)


def test_a_tree_has_smaller_default_sizes():
    run = resolved("run.mode=tree").run
    assert run.lineages * 2**run.generations < 10_000


@given(st.floats(0, 1e7))
def test_a_duration_survives_being_written(hours):
    assert parse_duration(format_duration(hours)) == hours


@given(
    model=st.sampled_from([name for name in PRESETS if name != "empty"]),
    minutes=st.floats(5, 1e4),
    rida=st.floats(0, 1e12),
    seed=st.integers(0, 2**200),
    positions=st.lists(st.floats(0, 1), min_size=1, max_size=5),
)
def test_a_stored_configuration_resolves_to_itself(model, minutes, rida, seed, positions):
    settings = {"cell.doubling_time": f"{minutes} min", "switch.rida": rida, "run.seed": seed}
    config = resolve({"model": model, "titration.placement": positions} | settings)
    assert resolve(json.loads(json.dumps(config.to_plain()))) == config


def _keys():
    for section, values in resolve().to_plain().items():
        yield section
        yield from (f"{section}.{key}" for key in values if isinstance(values, dict))


@pytest.mark.parametrize("value", [None, True, -1, 10**400, math.nan, "", "x", [], [[1]], {"a": 1}])
def test_no_value_of_any_key_gives_a_traceback(value):
    refused = 0
    for key in _keys():
        try:
            resolve({key: value})
        except InputError:
            refused += 1
    assert refused > 50
