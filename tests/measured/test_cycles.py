"""Tables of cell cycles that are easily misread."""

import gzip

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly

import gillespie_cc as gcc


def summary(path, **columns):
    return quietly(gcc.load(path, columns=columns).summary)


def test_rows_that_repeat_a_cell_count_once(table):
    found = summary(table("cell_id,frame,birth_length / 1,0,2 / 1,1,2 / 1,2,2 / 2,3,3"))
    assert (found["cells"], found["birth_size_mean"]) == (2, 2.5)
    assert "several rows per cell" in str(found)


def test_rows_that_repeat_a_cell_count_once_within_their_position(table):
    rows = [
        f"{pos},{cell},{t},{pos + cell}"
        for pos in (1, 4)
        for cell in (1, 2)
        for t in range(cell + 1)
    ]
    found = summary(table(" / ".join(["pos,cell_id,frame,Lb", *rows])))
    assert (found["cells"], found["birth_size_mean"]) == (4, 4)


def test_frames_without_ids_are_noticed(table):
    assert "--column cell_id=" in summary(table("frame,Lb / 0,2 / 1,2 / 2,2 / 3,3"))["warnings"]
    assert not summary(table("frame,Lb / 0,2 / 1,2.1 / 2,2 / 3,3"))["warnings"]


def test_rows_of_one_id_that_differ_are_cells_with_a_warning(table):
    found = summary(table("cell_id,frame,Lb / 1,0,2 / 1,1,2.1 / 1,2,2.2 / 2,3,3"))
    assert found["cells"] == 4 and "--column size=HEADER" in found["warnings"]


@pytest.mark.parametrize(
    ("header", "named"), [("Long axis birth", True), ("L0", True), ("start", True), ("Lb", False)]
)
def test_sizes_of_different_dimensions_are_not_subtracted(table, header, named):
    path = table(f"{header},Volume division / 20,2.1 / 22,2.2 / 25,2.6 / 21,2.0")
    found = summary(path, **({"birth_size": header} if named else {}))
    assert found["birth_size_mean"] == 22 and found["warnings"]
    assert found["added_size_mean"] is found["division_adder_slope"] is None


def test_a_named_size_selects_others_of_its_dimension(table):
    path = table("L0,division volume,division length / 2,1,4 / 3,2,5")
    assert summary(path, birth_size="L0")["added_size_mean"] == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "strain,medium,Lb / WT,glu,1 / WT,glu,1.2 / datA,glu,2 / datA,glu,2.2",
            {"WT, glu": 1.1, "datA, glu": 2.1},
        ),
        ("strain,medium,Lb / WT,glu,1 / WT,ace,2", {"glu": 1, "ace": 2}),
        ("strain,Lb / WT,1 / WT,2", {"cells": 1.5}),
        ("medium,Lb / glu,1 / ,2 / ace,3 / ,4", {"glu": 1.5, "ace": 3.5}),
    ],
)
def test_conditions(table, text, expected):
    cells = gcc.load(table(text))
    found = {part.conditions[0]: part.summary()["birth_size_mean"] for part in cells}
    assert found == pytest.approx(expected)
    assert all(name.split(",")[0] in cells for name in expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y,Lb,Ld,tau / 1,7,2,4,30 / 2,8,2.2,4.2,28", "every row has fewer fields"),
        ("Lb,Ld / 2,4 / 2,4 / Lb,tau / 2,30", "line 4 starts a second table"),
        ("Lb,Ld / um,um / 2,4 / Lb,Ld / px,px / 20,40", "line 4 starts a second table"),
        ("Lb,Ld / 2,4 / 2,4 / first,last / 20,40", "line 4 starts a second table"),
        (gzip.compress(b"Lb\n2\n", mtime=0), "is compressed"),
        ("Lb,Ld,Lb,Ld / 2,4,3,6", "--column birth_size=1"),
        ("frame,1,2,3 / 0,2.1,, / 1,2.2,, / 2,,1.1,1.2", 'found "frame", "1"'),
        ("2.1,4 / 2.2,4.4", "no header.*birth_size=NUMBER"),
        ("id,Lb / 1,2 / 1,2 / 2,3 / 2,3 / 3,2 / 3,2.5", 'cell "3" .* differing'),
    ],
)
def test_refusals(table, text, message):
    with pytest.raises(gcc.InputError, match=message):
        summary(table(text))


def test_an_appended_table_is_matched_by_its_header(table):
    assert summary(table("Lb,Ld / 2,4 / 2,4 / Ld,Lb / 4,2 / 4,2"))["added_size_mean"] == 2


def test_units_are_found_in_any_row_of_the_header(table):
    found = summary(table("LB,LD / Birth,Division / (micron),(pixel) / 2,40 / 2.2,42"))
    assert (found["cells"], found["division_size_mean"], found["added_size_mean"]) == (2, 41, None)


def savetxt(*rows):
    return "# id parent Lb / " + " / ".join(" ".join(f"{x:.3e}" for x in row) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "id,parent,Lb / 1,-1,2 / 2,1,2.2 / 3,2,2.1 / 4,3,2.4 / 5,-1,2.6 / -1,-1,2.3",
        "id,parent,Lb / 1,0,2 / 2,1,2.2 / 3,2,2.1 / 4,3,2.4 / 5,0,2.6 / 0,0,2.3",
        "id,parent,Lb / 1,-999,2 / 2,1,2.2 / 3,2,2.1 / 4,3,2.4 / 5,-999,2.6",
        "id,parent,Lb / a,root,2 / b,a,2.2 / c,b,2.1 / d,c,2.4 / e,root,2.6",
        "id,parent,Lb / 1,999,2 / 2,1,2.2 / 3,2,2.1 / 4,3,2.4 / 5,999,2.6 / 6,999,2",
        "label,parent,Lb / 1,,2 / 2,1,2.2 / 3,2,2.1 / 4,3,2.4",
        "id,parent,Lb / 0,-1,2 / 1,0,2.2 / 2,1,2.1 / 3,2,2.4",
        "id,parent,Lb / 0,0,2 / 1,0,2.2 / 2,1,2.1 / 3,2,2.4 / 4,4,3",
        savetxt(
            (1, -1, 2), (2, 1, 2.2), (3, 2, 2.1), (4, 3, 2.4), (5, -1, 3), (6, -1, 2), (7, -1, 3)
        ),
        "id,daughters,Lb / a,\"['b', 'x']\",2 / b,\"['y', 'c']\",2.2 / c,['d'],2.1 / d,[],2.4",
        "id,daughter1,daughter2,Lb / 1,2,8,2 / 2,9,3,2.2 / 3,4,,2.1 / 4,,,2.4",
        "lineage_ID,generation,Lb / a,1,2.2 / a,0,2 / b,5,2.1 / b,6,2.4 / a,2,2.1 / b,8,3",
        "fov,id,parent,Lb / 1,1,,2 / 1,2,1,2.2 / 1,3,2,2.1 / 2,1,,2.1 / 2,2,1,2.4",
        "pos,id,parent,Lb / 1,1,,2 / 1,2,1,2.2 / 1,3,2,2.1 / 2,1,,2.1 / 2,2,1,2.4",
        "pos,id,parent,Lb / 1,1,,2 / 2,2,1,2.2 / 1,3,2,2.1 / 2,4,3,2.4",
        ",parent,Lb / a,,2 / b,a,2.2 / c,b,2.1 / d,c,2.4",
        "id,parent,Lb / 1.1,,2 / 1.10,1.1,2.2 / 1.2,1.10,2.1 / 1.20,1.2,2.4",
    ],
)
def test_every_way_of_linking_gives_the_same_three_pairs(table, text):
    found = summary(table(text))
    expected = np.corrcoef([2, 2.2, 2.1], [2.2, 2.1, 2.4])[0, 1]
    assert (found["birth_size_mother_r_n"], found["birth_size_sister_r_n"]) == (3, 0)
    assert found["birth_size_mother_r"] == pytest.approx(expected)


def test_repeated_ids_name_the_column_that_would_separate_them(table):
    path = table("dish,id,parent,Lb / 1,1,,2 / 1,2,1,2.2 / 2,1,,2.1 / 2,2,1,2.4")
    assert "--column group=dish" in summary(path)["warnings"]
    assert summary(path, group="dish")["birth_size_mother_r_n"] == 2


def test_short_names_count_only_beside_sb(table):
    found = summary(table("id,sb,sd,delta / a,2,4,2.5 / b,3,6,3.5"))
    assert [found[f"{name}_size_mean"] for name in ("birth", "division", "added")] == [2.5, 5, 3]
    assert summary(table("Lb,sd,delta / 2,0.1,7"))["division_size_mean"] is None


@pytest.mark.parametrize("header", ["(Tc-Tn)/ Td", "3"])
def test_naming_a_column_does_not_change_the_separator(table, header):
    path = table("Lb\tTd\t(Tc-Tn)/ Td / 2\t30\t0.5 / 3\t32\t0.7")
    assert summary(path, generation_time=header)["generation_time_mean"] == pytest.approx(0.6)


@pytest.mark.parametrize(
    "text", ["a,x,2,4 / b,y,3,6", "1;7;2,0;4,0 / 2;7;3,0;6,0", "3 May / 1\t7\t2\t4 / 2\t7\t3\t6"]
)
def test_columns_without_a_header_go_by_number(table, text):
    found = summary(table(text), birth_size=3, division_size="4")
    assert (found["cells"], found["added_size_mean"]) == (2, 2.5)


def test_supersegger_is_read_by_length_and_its_status_cuts_cells_off(table):
    path = table(
        "Cell ID,stat0,Long axis (L) birth,Long axis (L) death,Area birth,Area death,Mother ID"
        " / 1,0,30,40,300,400,0 / 2,2,20,44,200,440,1 / 3,1,22,25,220,250,1"
    )
    keys = ("birth_size_mean", "division_size_mean", "cut_off_cells")
    assert [summary(path)[key] for key in keys] == [21, 44, 2]
    assert summary(path, birth_size="Area birth")["division_size_mean"] == 440


def test_outliers_are_left_out_only_on_request(table):
    path = table("Lb / 2 / 2.1 / 1.9 / 2.2 / 1.8 / 9")
    assert summary(path)["cells"] == 6
    (found,) = command("summary", path, "--json", "--exclude", "outliers").json()
    assert (found["excluded_cells"], found["birth_size_mean"]) == (1, pytest.approx(2))
    assert "has no tracks" in command("summary", path, "--exclude", "gaps").err


def test_a_dataframe_is_read_and_its_columns_are_kept():
    given = pd.DataFrame(
        {"parent": [None, "a", "a"], "Lb": [2.0, 2.2, 2.4], "gfp": [1, 2, 3], "note": list("xyz")},
        index=list("abc"),
    )
    cells = gcc.load(given)
    given.loc["a", "Lb"] = 9
    assert len(cells) == 3 and cells.summary()["birth_size_mother_r_n"] == 2
    names = ["cell_id", "parent_id", "birth_size", "gfp", "note"]
    assert cells.cells[names].iloc[2].tolist() == ["c", "a", 2.4, 3, "z"]
    assert cells.cells.birth_size[0] == 2


def test_a_path_may_start_with_a_tilde(table, tmp_path, monkeypatch):
    table("Lb / 2 / 3")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert len(gcc.load("~/cells.csv")) == 2


def test_pooled_files_keep_their_ids_apart_and_join_their_conditions(table):
    one = table("medium,id,parent,Lb / glu,1,,2 / glu,2,1,2.2 / ace,3,,1", "day1.csv")
    other = table("ID;mother;birth length;medium / 1;;2,4;Glu / 2;1;2,6;Glu", "day2.csv")
    glucose, acetate = command("summary", one, other, "--pool", "--json").json()
    assert (glucose["birth_size_mean"], acetate["cells"]) == (pytest.approx(2.3), 1)
    assert glucose["birth_size_mother_r_n"] == 2
    assert gcc.load([one, other])["glu"].cells.file.nunique() == 2
    with pytest.raises(gcc.InputError, match="would count twice"):
        gcc.load([one, one])


def test_pooling_refuses_different_units_and_states_only_a_shared_one(table):
    known, pixels, unknown = (
        table(f"birth volume{unit} / {2 + index / 10}", f"day{index}.csv")
        for index, unit in enumerate([" (fL)", " (px)", ""])
    )
    assert summary(known)["size_unit"] == "µm³"
    assert summary([known, unknown])["size_unit"] == "volume"
    with pytest.raises(gcc.InputError, match="cannot be pooled"):
        summary([known, pixels])


def supersegger_cells(interval=1):
    ages = np.arange(10)
    return pd.DataFrame(
        {
            "Cell ID": np.arange(1, 11),
            "Cell birth time": interval * (1 + np.cumsum(ages + 1)),
            "Cell age": interval * ages,
            "Long axis (L) birth": 20.0,
            "Long axis (L) death": 40.0,
            "dL max": 3,
            "dL min": -1,
        }
    )


@pytest.mark.parametrize(
    ("interval", "units", "mean", "unit"),
    [
        (1, {}, 5.5, "frames"),
        (1, {"time": "3 min"}, 16.5, "min"),
        (3, {}, 16.5, None),
        (0.05, {"time": "h"}, 0.275, "h"),
    ],
)
def test_superseggers_cell_age_lacks_one_frame(interval, units, mean, unit):
    found = gcc.load(supersegger_cells(interval), units=units).summary()
    assert (found["generation_time_mean"], found["time_unit"]) == (pytest.approx(mean), unit)
    assert found["added_size_mean"] == 20


def test_superseggers_converted_times_are_not_multiplied_again_in_silence():
    with pytest.warns(gcc.ResultWarning, match="already converted"):
        gcc.load(supersegger_cells(3), units={"time": "3 min"}).summary()
