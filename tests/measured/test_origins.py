"""Initiation sizes of the whole cell, and per origin."""

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly, simulated

import gillespie_cc as gcc

RNG = np.random.default_rng(1)
PER_ORIGIN = RNG.lognormal(np.log(0.3), 0.09, 400)
ORIGINS = np.where(np.arange(400) % 16, 2, 1)
BIRTH = RNG.lognormal(np.log(0.4), 0.1, 400)
WHOLE = "volume at initiation (fL)"


def summary(table, **columns):
    return quietly(gcc.load(pd.DataFrame(table), columns=columns).summary)


@pytest.mark.parametrize(
    "header", ["origins at initiation", "origins", "n_ori", "Number of origins", "oriC number"]
)
def test_the_size_of_the_whole_cell_is_divided_by_its_origins(header):
    found = summary({WHOLE: PER_ORIGIN * ORIGINS, header: ORIGINS, "Vb": BIRTH})
    assert found["v_mean"] == pytest.approx(PER_ORIGIN.mean())
    assert found["v_cv"] == pytest.approx(PER_ORIGIN.std(ddof=1) / PER_ORIGIN.mean())
    assert (found["column_origins"], found["warnings"]) == (header, None)


@pytest.mark.parametrize(
    ("table", "warns"),
    [
        ({"initiation volume per origin": PER_ORIGIN, "origins": ORIGINS}, False),
        ({"Vi (per ori)": PER_ORIGIN, "origins at initiation": ORIGINS}, False),
        ({"Vi": PER_ORIGIN, "origins at birth": ORIGINS}, False),
        ({"Vi": PER_ORIGIN, "origins": ORIGINS}, True),
        ({"Vi": PER_ORIGIN, "origins": 2, "Vb": BIRTH}, True),
    ],
)
def test_a_size_per_origin_is_not_divided_again(table, warns):
    found = summary(table)
    assert found["v_mean"] == pytest.approx(PER_ORIGIN.mean())
    assert ("per origin already" in (found["warnings"] or "")) == warns


@pytest.mark.parametrize(
    ("table", "warns"),
    [
        ({WHOLE: PER_ORIGIN * ORIGINS}, True),
        ({WHOLE: PER_ORIGIN * np.tile([2, 4], 200)}, True),
        ({WHOLE: 2 * PER_ORIGIN, "Vb": BIRTH}, True),
        ({WHOLE: 2 * PER_ORIGIN, "Vd": 2 * BIRTH, "tau (min)": 40}, True),
        ({"initiation size (whole cell)": PER_ORIGIN}, True),
        ({WHOLE: PER_ORIGIN}, False),
        ({WHOLE: PER_ORIGIN, "Vb": BIRTH}, False),
        ({WHOLE: 2 * PER_ORIGIN, "Vb": BIRTH, "tau (h)": 2}, False),
        ({"initiation volume per origin": 2 * PER_ORIGIN, "Vb": BIRTH}, False),
    ],
)
def test_without_origins_sizes_that_suggest_the_whole_cell_warn(table, warns):
    assert ("--column origins=HEADER" in (summary(table)["warnings"] or "")) == warns
    assert "origin" not in (summary(table, origins="")["warnings"] or "")


def test_a_previous_size_of_the_whole_cell_is_left_out():
    whole = PER_ORIGIN * ORIGINS
    found = summary({"Vi": whole, "Vi_prev": np.roll(whole, 1), "origins": ORIGINS})
    assert found["adder_slope"] is None and '"Vi_prev" is left out' in found["warnings"]


def test_origins_without_a_size_to_divide_are_refused():
    with pytest.raises(gcc.InputError, match="per origin already"):
        summary({"v*": PER_ORIGIN, "n": ORIGINS}, origins="n")


def test_exported_initiations_give_the_runs_size_per_origin(tmp_path):
    run = simulated("lineage")
    run.save(tmp_path / "run.h5")
    command("export", tmp_path / "run.h5", "--table", "initiations", "-o", tmp_path / "events.csv")
    for columns in ({"cell_id": "id"}, {"cell_id": "id", "initiation_size": "volume"}):
        found = quietly(gcc.load(tmp_path / "events.csv", columns=columns).summary)
        assert found["v_mean"] == pytest.approx(run.initiations.volume_per_origin.mean())
        assert "origin" not in (found["warnings"] or "")
