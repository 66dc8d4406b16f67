"""Tables with a row per frame."""

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import gillespie_cc as gcc

RATE = 0.15
# id: mother, first frame, frames, birth size. Cells 2, 3 and 4 are whole cycles.
TREE = {
    1: (-1, 0, 3, 3.0),
    2: (1, 3, 5, 2.0),
    3: (1, 3, 4, 2.2),
    4: (2, 8, 6, 1.8),
    5: (2, 8, 3, 1.9),
    6: (3, 7, 4, 1.7),
    7: (3, 7, 3, 1.75),
    8: (4, 14, 3, 2.1),
    9: (4, 14, 3, 1.95),
}
FRAMES = pd.DataFrame(
    [
        (cell, mother, first + age, round(size * np.exp(RATE * age), 6), 100 * cell + age)
        for cell, (mother, first, frames, size) in TREE.items()
        for age in range(frames)
    ],
    columns=["cell_id", "parent_id", "frame", "length", "gfp"],
)
LAST = FRAMES.groupby("cell_id").length.last()
EXPECTED = {
    "cells": 9,
    "whole_cycles": 3,
    "cut_off_cells": 6,
    "births_not_seen": 1,
    "divisions_not_seen": 5,
    "birth_size_mean": np.mean([size for *_, size in TREE.values()][1:]),
    "division_size_mean": LAST[[1, 2, 3, 4]].mean(),
    "added_size_mean": LAST[[2, 3, 4]].mean() - 2,
    "generation_time_mean": 5,
    "elongation_rate_mean": RATE,
    "birth_size_mother_r_n": 6,
    "birth_size_sister_r_n": 4,
    "tracks_with_gaps": 0,
    "tracks_with_jumps": 0,
}
LINE = FRAMES[FRAMES.cell_id.isin([1, 2, 4, 8])]
NAMES = dict(zip(TREE, ["A", "AH", "AT", "AHH", "AHT", "ATH", "ATT", "AHHH", "AHHT"], strict=True))


def summary(source, **options):
    return quietly(gcc.load(source, **options).summary)


def picked(found, expected=EXPECTED):
    return {key: found[key] for key in expected}


def bacmman(*columns):
    def indices(frame, cell):
        return frame.astype(str) + "-2-" + cell.astype(str)

    first = FRAMES.groupby("cell_id").frame.transform("min")
    before = FRAMES.cell_id.where(FRAMES.frame > first, FRAMES.parent_id)
    table = {"Position": "xy1", "PositionIdx": 0, "Indices": indices(FRAMES.frame, FRAMES.cell_id)}
    table |= {"Frame": FRAMES.frame, "Idx": FRAMES.cell_id, "Time": np.nan, "Size": 7}
    table |= {"SpineLength": FRAMES.length, "ParentTrackHeadIndices": "0-2"}
    links = {
        "BacteriaLineage": FRAMES.cell_id.map(NAMES),
        "Prev": indices(FRAMES.frame - 1, before).where(before > 0),
        "TrackHeadIndices": indices(first, FRAMES.cell_id),
    }
    table |= {name: links[name] for name in columns}
    return pd.DataFrame(table).to_csv(sep=";", index=False, na_rep="NaN")


def moma():
    lines = ["output/lane", "GLidx = 0", "numCells = 9", ""]
    for (cell, mother), rows in FRAMES.groupby(["cell_id", "parent_id"]):
        lines.append(f"id={cell}; pid={mother}; birth_frame=0; daughter_type=TOP")
        lines += [
            f"\tframe={row.frame}; pos_in_GL=[1,2]; cell_height={row.length}; num_pixels_in_box=9;"
            for row in rows.itertuples()
        ]
        lines += ["\tEXIT", ""]
    return "\n".join(lines)


def midap():
    names = ["trackID", "trackID_mother", "frame", "major_axis_length", "intensity_min"]
    table = FRAMES.replace({"parent_id": {-1: np.nan}}).set_axis(names, axis=1)
    others = {"labelID": 1, "lineageID": 1, "split": 0, "area": 9, "intensity_max": 999}
    return table.assign(**others, first_frame=0).to_csv(index_label="globalID")


def cell_acdc(**ids):
    table = {"frame_i": FRAMES.frame, "time_seconds": FRAMES.frame, "Cell_ID": FRAMES.cell_id}
    table |= {"generation_num_tree": 1, "parent_ID_tree": FRAMES.parent_id, "root_ID_tree": 1}
    table |= {"cell_area_pxl": 9, "cell_vol_vox": 9, "cell_vol_fl": FRAMES.length}
    return csv(pd.DataFrame(table | ids))


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def mothers_keep_their_ids():
    """Cell 1 goes on as 2, 4 and 8."""
    kept = {2: 1, 4: 1, 8: 1}
    frame = FRAMES.replace({"cell_id": kept, "parent_id": kept})
    return frame.assign(parent_id=frame.parent_id.where(frame.cell_id != 1))


DAUGHTERS = {cell: [d for d in TREE if TREE[d][0] == cell] for cell in TREE}
SAME_TRACKS = {
    "plain": csv(FRAMES),
    "shuffled": csv(FRAMES.sample(frac=1, random_state=1)),
    "decimal commas": "Lane 3;;;;\n" + csv(FRAMES, sep=";", decimal=",").upper(),
    "UTF-16": csv(FRAMES, sep="\t").encode("utf-16"),
    "repeated rows": csv(pd.concat([FRAMES, FRAMES[:4]])),
    "untracked objects": csv(FRAMES) + "-1,-1,3,9,9\n-1,-1,3,8,8\n,,4,7,7\n",
    "mother in the first frame only": csv(
        FRAMES.assign(parent_id=FRAMES.parent_id.mask(FRAMES.cell_id.duplicated()))
    ),
    "daughters": csv(
        FRAMES.drop(columns="parent_id").assign(daughters=FRAMES.cell_id.map(DAUGHTERS))
    ),
    "mothers keep their IDs": csv(mothers_keep_their_ids()),
    "DeLTA": csv(FRAMES.set_axis(["id_cell", "id_par", "frames", "length", "area"], axis=1)),
    "RealTrace": FRAMES.set_axis(["id", "parent_id", "time_sec", "length_um", "gfp_nb"], axis=1)
    .assign(lane_ID="20190515.0.10")
    .to_csv(),
    "BACMMAN by lineage": bacmman("BacteriaLineage", "Prev"),
    "BACMMAN by track": bacmman("TrackHeadIndices", "Prev"),
    "BACMMAN by object": bacmman("Prev"),
    "MiDAP": midap(),
    "Cell-ACDC": cell_acdc(),
    "Cell-ACDC with an unused Cell_ID_tree": cell_acdc(Cell_ID_tree=-1),
    "Cell-ACDC by Cell_ID_tree": cell_acdc(Cell_ID=FRAMES.cell_id % 2, Cell_ID_tree=FRAMES.cell_id),
    "MoMA": moma(),
    "MoMA saved with commas": moma().replace(";", ","),
}


@pytest.mark.parametrize("name", SAME_TRACKS)
@pytest.mark.filterwarnings("error")
def test_every_form_of_the_tracks_gives_their_cycles(table, name):
    found = gcc.load(table(SAME_TRACKS[name])).summary()
    assert picked(found) == pytest.approx(EXPECTED, rel=1e-5)
    assert "a row per cell and frame" in str(found)


@pytest.mark.parametrize(
    ("frame", "columns"),
    [
        (LINE[["frame", "length"]].assign(divided=LINE.cell_id.diff() > 0), {}),
        (
            LINE[["frame", "length"]].assign(
                lineage_id=7, generation=LINE.cell_id.rank(method="dense")
            ),
            {},
        ),
        (LINE[["frame", "length"]].assign(x=(LINE.cell_id.diff() > 0) * 1), {"divided": 3}),
    ],
)
def test_one_followed_cell(table, frame, columns):
    found = summary(table(csv(frame)), columns=columns)
    expected = picked(summary(LINE))
    assert picked(found) == expected and expected["generation_time_mean"] == 5.5


@pytest.mark.parametrize("group", ["fov", "Position", "dish"])
def test_ids_start_again_in_each_group(table, group):
    both = pd.concat(
        [FRAMES.assign(**{group: 1}), FRAMES.assign(**{group: 2}, length=FRAMES.length * 2)]
    )
    columns = {"group": group} if group == "dish" else {}
    found = summary(both, columns=columns)
    assert found["whole_cycles"] == 6
    assert found["birth_size_mean"] == pytest.approx(1.5 * EXPECTED["birth_size_mean"])
    if columns:
        assert "--column group=dish" in command("summary", table(csv(both))).err


def test_other_columns_give_quantities_at_seen_births_and_divisions():
    cells = gcc.load(FRAMES)
    found = cells.summary(quantities=["birth_gfp", "end_gfp"])
    assert (found["birth_gfp_mean"], found["end_gfp_mean"]) == (550, 253.5)
    row = cells.cells.set_index("cell_id").loc[4]
    assert (row.parent_id, row.birth_frame, row.end_gfp, row.cut_off) == (2, 8, 405, False)
    assert len(cells) == 9


def test_a_birth_is_not_seen_if_the_mother_has_no_track():
    found = summary(FRAMES[FRAMES.cell_id != 1])
    assert (found["births_not_seen"], found["whole_cycles"], found["cells"]) == (2, 1, 8)


def changed(cell, at, **values):
    frame = FRAMES.copy()
    frame.loc[(frame.cell_id == cell) & frame.frame.isin(at), list(values)] = list(values.values())
    return frame


@pytest.mark.parametrize(
    ("frame", "fault", "key", "count"),
    [
        (FRAMES.query("cell_id != 4 or frame != 10"), "gaps", "tracks_with_gaps", 1),
        (FRAMES.query("cell_id != 8 or frame != 14"), "gaps", "tracks_with_gaps", 2),
        (changed(4, [10], length=5.0), "jumps", "tracks_with_jumps", 1),
        (FRAMES.query("cell_id != 3 or frame in (3, 6)"), "short", "short_tracks", 1),
    ],
)
def test_faults_are_reported_and_left_out_only_on_request(frame, fault, key, count):
    found = summary(frame)
    assert (found[key], found["cells"]) == (count, 9)
    assert f"--exclude {fault}" in found["warnings"]
    fewer = summary(frame, exclude=fault)
    assert (fewer["cells"], fewer["generation_time_mean_n"]) == (9 - count, 2)
    assert f"--exclude {fault}" not in f"{fewer['warnings']} {fewer['notes']}"


def test_a_missing_first_size_is_not_replaced_by_the_next():
    found = summary(changed(4, [8], length=np.nan))
    assert (found["birth_size_mean_n"], found["generation_time_mean"]) == (7, 5)


@pytest.mark.parametrize(
    ("frame", "message", "cycles"),
    [
        (FRAMES.drop(columns="parent_id"), "No track is linked.*--column parent_id=", 0),
        (changed(5, range(20), parent_id=3), "more than one sister", 2),
        (changed(1, range(20), parent_id=9), "no later than their mothers", 3),
    ],
)
def test_inconsistent_links_warn(frame, message, cycles):
    with pytest.warns(gcc.ResultWarning) as caught:
        assert gcc.load(frame).summary()["whole_cycles"] == cycles
    assert pd.Series([str(warning.message) for warning in caught]).str.contains(message).any()


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAMES.drop(columns="frame"), "no time.*--column time=HEADER.*--column birth_size=length"),
        (LINE[["frame", "length"]], "--column cell_id=HEADER.*--column divided=HEADER"),
        (FRAMES.assign(track_id=1), "could each be the cell_id"),
        (changed(4, [10], parent_id=3), "two mothers"),
        (LINE[["frame", "length"]].assign(divided=LINE.cell_id.diff(-1) < 0), "do not shrink"),
        (LINE[["frame", "length"]].assign(divided=LINE.cell_id), "neither 0 nor 1"),
        (FRAMES.assign(Li=1.0 + (FRAMES.frame == 10)), "changes within the cell"),
    ],
)
def test_ambiguous_tracks_are_refused_with_a_remedy(frame, message):
    with pytest.raises(gcc.InputError, match=message):
        summary(frame)


def test_pooled_tracks_are_those_of_each_file(table):
    paths = [table(csv(FRAMES.assign(length=FRAMES.length * k)), f"xy_{k}.csv") for k in (1, 1.2)]
    found = summary(paths)
    assert (found["whole_cycles"], found["birth_size_sister_r_n"]) == (6, 8)
    assert found["birth_size_mean"] == pytest.approx(1.1 * EXPECTED["birth_size_mean"])


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(
    st.lists(
        st.tuples(*[st.sampled_from([np.nan, -1, 0, 1, 2, 3, 4])] * 4), min_size=1, max_size=14
    ),
    st.sampled_from(["parent", "daughter", "divided", "fov"]),
)
@pytest.mark.filterwarnings("error")
def test_any_frames_give_a_message_or_a_summary_that_ignores_their_order(rows, link):
    frame = pd.DataFrame(rows, columns=["id", link, "frame", "length"])
    frame = frame.drop_duplicates(["id", "frame"])
    try:
        found, backwards = summary(frame), summary(frame[::-1])
    except gcc.InputError:
        return
    assert picked(found) == picked(backwards)
    assert (found["generation_time_mean"] or 1) > 0
    assert len(gcc.load(frame).cells) == found["whole_cycles"] + found["cut_off_cells"]
