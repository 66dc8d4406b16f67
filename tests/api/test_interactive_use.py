"""Figures, paths, slices and warnings behave as users of pandas and notebooks expect."""

import os
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pytest
from analysing import ROOT, command, simulated
from matplotlib.backends.backend_pdf import PdfPages
from nbclient import NotebookClient

import gillespie_cc as gcc

TINY = {"run": {"seed": 1, "lineages": 2, "generations": 3, "burn_in": 10}}


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    return tmp_path


def test_a_notebook_shows_each_figure_once(tmp_path, monkeypatch):
    simulated("lineage").save(tmp_path / "cells.h5")
    pictures = {
        "import gillespie_cc as gcc; result = gcc.load('cells.h5'); result.plot('adder')": 1,
        "figure = result.plot('adder')": 1,
        "figure": 1,
        "for kind in ('adder', 'forks'): result.plot(kind)": 2,
        "import matplotlib.pyplot as plt; result.plot('adder', ax=plt.gca());": 1,
        "1": 0,
    }
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, pictures)])
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [sum("image/png" in o.get("data", ()) for o in c.outputs) for c in notebook.cells]
    assert shown == list(pictures.values())


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_script_can_show_figures_and_draw_many_without_keeping_them():
    mpl.use("agg")
    plt.close("all")
    mine = plt.figure()
    figures = [simulated("lineage").plot("forks", generations=1) for _ in range(13)]
    assert plt.gcf() is figures[-1]
    assert len(plt.get_fignums()) == 11 and plt.fignum_exists(mine.number)
    figures[0].show()
    assert plt.gcf() is figures[0]
    plt.close("all")


def test_text_saved_from_python_is_text(tmp_path):
    figure = simulated("lineage").plot("distribution")
    for name in ("a.svg", "a.pdf"):
        figure.savefig(tmp_path / name)
    assert ">probability density</text>" in (tmp_path / "a.svg").read_text("utf-8")
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    with PdfPages(tmp_path / "pages.pdf") as pages:  # which must keep to one kind of font
        pages.savefig(figure)
    assert b"/Type3" in (tmp_path / "pages.pdf").read_bytes()


@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
def test_every_path_may_start_with_a_tilde(home):
    (home / "a.toml").write_text("run = { seed = 1, lineages = 2, generations = 3, burn_in = 0 }")
    result = gcc.simulate("~/a.toml", workers=1)
    result.save("~/a.h5")
    result.export("~/a.csv")
    result.plot("forks").savefig("~/a.png")
    gcc.run("~/a.h5", output="~/b.h5", workers=1)
    gcc.sweep("~/a.toml", {"sweep": {"cell.d_period": ["20 min"]}}, output="~/s", workers=1)
    assert len(gcc.Sweep("~/s")) == 1
    assert command("plot", "~/b.h5", "--kind=forks", "--output=~/b.png").status == 0
    assert not list(Path().iterdir())
    assert all((home / name).exists() for name in ("a.csv", "a.png", "b.png"))


def test_a_slice_of_a_sweep_is_a_sweep(tmp_path):
    grid = {"sweep": {"titration.sites": [200, 300, 400]}}
    sweep = gcc.sweep(TINY, grid, output=tmp_path / "sites", workers=1)
    assert [result.config["titration"]["sites"] for result in sweep[:0:-1]] == [400, 300]
    assert sweep[0:2].summary().v_mean.tolist() == sweep.summary().v_mean[:2].tolist()
    assert (len(sweep[0:2]), len(sweep[5:]), len(sweep)) == (2, 0, 3)
    assert sweep[5:].summary().empty


def test_a_warning_points_to_the_users_line():
    with pytest.warns(gcc.ResultWarning) as caught:
        gcc.plot(simulated("failing lineages"), kind="forks")
    assert {warning.filename for warning in caught} == {__file__}
