from functools import cache

import pytest
from analysing import command, simulated

import gillespie_cc as gcc
from gillespie_cc.reports.labels import names_of

pytestmark = pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
TINY = {"run": {"seed": 1, "lineages": 1, "generations": 1, "burn_in": 0}}
SLOW, FEW_SITES = {"cell.doubling_time": "90 min"}, {"titration.sites": 200}


@pytest.mark.parametrize(
    ("runs", "names"),
    [
        ([{"mutants": ["delta-datA"]}], ["full delta-datA"]),
        ([{}, {"mutants": ["delta-hda"]}], ["full, wild type", "full delta-hda"]),
        ([{"model": "ait"} | SLOW, SLOW], ["ait", "full"]),
        (
            [SLOW, SLOW | FEW_SITES | {"run.seed": 2}],
            ["full, titration.sites = 300", "full, titration.sites = 200"],
        ),
        ([{}, {"run.seed": 2}], ["full, run.seed = 1", "full, run.seed = 2"]),
        (
            [{"model": "empty", "run.duration": time} for time in ("1 h", "2 h")],
            ["empty, run.duration = 1 h", "empty, run.duration = 2 h"],
        ),
        ([{}, {}], ["full (1)", "full (2)"]),
    ],
)
def test_names_say_what_differs(runs, names):
    results = [gcc.simulate(TINY, settings, workers=1) for settings in runs]
    assert names_of([result._samples()[0] for result in results]) == names


@cache
def mutant():
    return gcc.simulate(simulated("lineage").config, {"mutants": ["delta-dars2"]}, workers=1)


def test_a_mutant_is_named_wherever_it_is_shown(tmp_path):
    mutant().save(tmp_path / "cells.h5")
    for result in (mutant(), gcc.load(tmp_path / "cells.h5")):
        for text in (repr(result), str(result.summary()), result.plot("adder").get_suptitle()):
            assert "delta-dars2" in text


def test_sources_are_summarised_side_by_side(tmp_path):
    paths = [tmp_path / "a.h5", tmp_path / "b.h5", tmp_path / "c.csv"]
    simulated("lineage").save(paths[0])
    mutant().save(paths[1])
    paths[2].write_text("Li (um)\n1\n2\n")
    alone = [command("summary", path, "--json").json()[0] for path in paths]
    assert command("summary", *paths, "--json").json() == alone
    lines = command("summary", *paths).out.splitlines()
    assert {"[1] a, wild type", "[2] b, delta-dars2", "[3] c"} <= set(lines)
    (means,) = [line for line in lines if line.startswith("mean v*")]
    _, *cells = [cell.split() for cell in means.split("  ") if cell]
    assert [float(cell[0]) for cell in cells] == pytest.approx([a["v_mean"] for a in alone], 0.01)
    assert [cell[-1] for cell in cells] == ["µm³", "µm³", "µm"]
