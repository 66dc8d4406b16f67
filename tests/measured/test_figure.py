import pytest
from analysing import command, quietly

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


@pytest.fixture
def pixel_tables(table):
    return [
        table(f"Lb (px),Ld (px),tau (frames) / {size},61,9 / 32,66,8 / 35,68,7", f"{size}.csv")
        for size in (30, 31)
    ]


def test_an_overlay_notes_that_pixels_and_frames_may_differ_in_scale(pixel_tables):
    def footnote(sources, kind="distribution", **options):
        return quietly(gcc.plot, *sources, kind=kind, **options).get_supxlabel()

    for kind in ("overview", "distribution", "division-adder"):
        assert "Values in px" in footnote(pixel_tables, kind).replace("\n", " ")
    assert "frames" in footnote(pixel_tables, quantity="generation_time")
    assert "px" not in footnote(pixel_tables, scaled=True)
    assert "px" not in footnote(pixel_tables[:1])
    calibrated = [gcc.load(path, units={"size": "0.065 µm"}) for path in pixel_tables]
    assert "calibration" not in footnote(calibrated)


def test_summaries_side_by_side_note_it_too(pixel_tables):
    note = "not known to share a unit"
    assert note in command("summary", *pixel_tables).out
    units = ["--unit", "size=0.065 µm", "--unit", "time=3 min"]
    calibrated = command("summary", *pixel_tables, *units).out
    assert "mean birth_size" in calibrated and note not in calibrated
