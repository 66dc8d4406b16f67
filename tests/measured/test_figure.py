import pytest
from analysing import quietly

import gillespie_cc as gcc

TRACKS = (
    "id,parent,time_min,length_um / 1,,0,3 / 1,,1,3.3 / 1,,3,4 / 2,1,4,2 / 2,1,5,2.2 / 3,1,4,2.1"
)


def test_measured_tracks_are_drawn_with_their_faults(table):
    (ax,) = quietly(gcc.plot, table(TRACKS), kind="traces").axes
    drawn = [line.get_xydata().tolist() for line in ax.lines]
    assert [[0, 3], [1, 3.3], [3, 4]] in drawn and [[3, 4], [4, 2.1]] in drawn
    (gap,) = (line for line in ax.lines if line.get_label() == "after a gap")
    assert (gap.get_xydata().tolist(), ax.get_xlabel()) == ([[3, 4]], "time (min)")


def test_a_table_without_frames_has_no_traces(table):
    with pytest.raises(gcc.InputError, match="a row per frame"):
        gcc.plot(table("Lb / 2"), kind="traces")


def test_tracks_without_sizes_have_no_traces_but_a_tree(table):
    path = table("1 0 3 0 / 2 4 8 1 / 3 4 9 1", "res_track.txt")
    with pytest.raises(gcc.InputError, match="tracks have no sizes"):
        gcc.plot(path, kind="traces")
    assert quietly(gcc.plot, path, kind="tree").axes[0].get_xlabel() == "generation"
