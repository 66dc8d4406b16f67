import sys

import pandas as pd
import pyarrow.parquet
import pytest
from analysing import command, simulated
from Bio import Phylo

import gillespie_cc as gcc
from analysis.verify.synthetic import autoregressive_run
from gillespie_cc.store import run as stored

READERS = {"csv": lambda path: pd.read_csv(path, engine="pyarrow"), "parquet": pd.read_parquet}


@pytest.mark.parametrize("format", READERS)
@pytest.mark.parametrize("name", ["lineage", "test tube"])
def test_every_table_reads_back_exactly(tmp_path, monkeypatch, name, format):
    monkeypatch.setattr(stored, "CHUNK_ROWS", 50)
    result = simulated(name)
    written = result.export(tmp_path / "tables", format=format)
    assert [path.stem for path in written] == [
        "cells",
        "initiations",
        "firings",
        "lineages",
        "traces",
    ]
    for path in written:
        table, expected = READERS[format](path), getattr(result, path.stem)
        if path.stem != "traces":
            assert list(table.pop("id")) == list(expected.index)
        pd.testing.assert_frame_equal(table.astype(expected.dtypes), expected, check_exact=True)


def test_a_single_file_holds_the_table_it_is_named_after_with_its_units(tmp_path):
    (path,) = simulated("lineage").export(tmp_path / "initiations.parquet")
    assert pyarrow.parquet.read_schema(path).field("volume_per_origin").metadata == {
        b"unit": b"um^3"
    }


@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
@pytest.mark.parametrize("name", ["lineage", "failing tree", "population"])
def test_biopython_reads_back_every_cell_with_its_mother_and_life(tmp_path, name):
    cells = simulated(name).cells
    (path,) = simulated(name).export(tmp_path / "trees.nwk")
    found = {}
    for tree in Phylo.parse(path, "newick"):
        if tree.root.name.startswith("lineage"):
            continue
        found[tree.root.name] = ("cell-1", tree.root.branch_length)
        for clade in tree.find_clades():
            found |= {child.name: (clade.name, child.branch_length) for child in clade}
    assert found == {
        f"cell{cell.Index}": (f"cell{cell.parent}", cell.end_time - cell.birth_time)
        for cell in cells.itertuples()
    }


@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
@pytest.mark.parametrize("name", ["failing lineages", "all failed in burn-in", "population"])
def test_each_lineage_has_its_line_and_is_named_there(tmp_path, name):
    result = simulated(name)
    (path,) = result.export(tmp_path / "trees.nwk")
    roots = result.cells[result.cells.parent < 0]
    names = {lineage: f"cell{row}" for row, lineage in roots.lineage.items()}
    assert [(tree.root.name, tree.root.comment) for tree in Phylo.parse(path, "newick")] == [
        (names.get(row, f"lineage{row}"), f"&&NHX:lineage={row}:fate={fate}")
        for row, fate in result.lineages.fate.items()
    ]


def test_a_lineage_may_be_deeper_than_the_recursion_limit(tmp_path):
    (path,) = gcc.Result(autoregressive_run(1, 1, 5000)).export(tmp_path / "deep.nwk")
    assert path.read_text().startswith("(" * 4999 + "cell4999:")


def test_an_export_with_failed_cells_warns(tmp_path):
    with pytest.warns(gcc.ResultWarning, match="holds their cells too"):
        simulated("failing lineages").export(tmp_path / "cells.csv")


def test_nothing_is_written_if_one_file_would_be_replaced_unasked(tmp_path):
    simulated("lineage").save(tmp_path / "run.h5")
    (tmp_path / "firings.csv").write_text("mine")
    assert command("export", tmp_path / "run.h5", "-o", tmp_path).status == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["firings.csv", "run.h5"]
    assert command("export", tmp_path / "run.h5", "-o", tmp_path, "--force").status == 0
    assert (tmp_path / "firings.csv").read_text().startswith("id,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.doc"], "unknown suffix"),
        (["a.csv", "--table", "cels"], "did you mean cells"),
        (["a.csv", "--format", "newick"], "is named as csv"),
        (["a.nwk", "--table", "firings"], "holds cells"),
        (["a.parquet"], 'pip install ".[parquet]"'),
        (["absent/a.csv"], "does not exist"),
        (["run.h5", "--format", "csv", "--force"], "the result itself"),
    ],
)
def test_bad_requests_are_refused(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    simulated("one cell").save("run.h5")
    outcome = command("export", "run.h5", "-o", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
