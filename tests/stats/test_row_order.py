"""No statistic, figure or export may depend on the order of the rows, beyond the file's rules."""

import re

import numpy as np
import pandas as pd
import pytest
from analysing import quietly
from Bio import Phylo
from simulating import simulate

import gillespie_cc as gcc
from gillespie_cc.stats.pedigree import take_values

SETTINGS = {
    "cell.doubling_time": "35 min",
    "variation": {"septum_sd": 0.02, "d_period_cv": 0.1},
    "species": {"X": 0},
    "reactions": {"make": {"equation": "-> X", "rate": 100}},
    "measurement.frame_interval": "5 min",
}
RUNS = {
    "deep tree": {"mode": "tree", "lineages": 1, "generations": 10},
    "culture": {"mode": "population", "lineages": 12, "population_size": 40, "generations": 4},
}


@pytest.fixture(scope="module", params=RUNS)
def result(request):
    return simulate("k12", SETTINGS, burn_in=10, trace_every="5 min", **RUNS[request.param])


def test_newick_gives_each_cell_its_mother(result, tmp_path):
    quietly(result.export, tmp_path / "trees.nwk")
    mothers = np.full(len(result.cells), -1)
    for tree in Phylo.parse(tmp_path / "trees.nwk", "newick"):
        for clade in tree.find_clades():
            for daughter in clade.clades:
                mothers[int(daughter.name[4:])] = int(re.sub(r"\D", "", clade.name))
    assert (mothers == result.cells.parent).all()


def test_frames_hold_each_cell_s_own_traces(result, tmp_path):
    quietly(result.export, tmp_path / "frames.csv")
    frames = pd.read_csv(tmp_path / "frames.csv").rename(columns={"cell_id": "cell", "X": "seen"})
    traces = result.traces.assign(frame=(result.traces.time * 12).round().astype(int))
    both = traces.merge(frames, on=["cell", "frame"])
    assert len(both) > 0.9 * len(traces)
    assert (both.seen == both.X).all()
    assert both.volume_um3.to_numpy() == pytest.approx(both.volume.to_numpy())


def test_relatives_are_paired_by_their_links(result):
    summary, cells = quietly(result.summary, quantities=["end_X"]), result.cells
    mothers = take_values(cells.birth_X.to_numpy(float), cells.parent.to_numpy())
    expected = np.corrcoef(mothers[cells.parent >= 0], cells.birth_X[cells.parent >= 0])[0, 1]
    assert summary["birth_X_mother_r"] == pytest.approx(expected)


def test_a_line_of_descent_is_drawn_forward_in_time(result):
    (ax,) = quietly(gcc.plot, result, kind="traces", quantity="X", generations=4).axes
    curves = [line.get_xdata() for line in ax.lines if len(set(line.get_xdata())) > 1]
    assert len(curves) >= 3
    assert np.diff(np.concatenate(curves)) == pytest.approx(5 / 60)
    assert ax.get_xlim()[0] == 0  # a culture's founders are born earlier, but not yet traced
