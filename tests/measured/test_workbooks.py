from pathlib import Path

import openpyxl
import pytest

import gillespie_cc as gcc


def workbook(tmp_path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def means(path):
    return [(part.conditions[0], part.summary()["birth_size_mean"]) for part in gcc.load(path)]


def test_a_merged_name_applies_to_all_its_rows(tmp_path):
    rows = [["Day 3"], ["medium", "Lb"], ["M9", 1], [None, 2], ["LB", 3], [None, 4], ["M9", 3]]
    path = workbook(tmp_path, rows, ["A1:B1", "A3:A4", "A5:A6"])
    assert means(path) == [("M9", 2), ("LB", 3.5)]


def test_the_same_table_as_xls():
    assert means(Path(__file__).with_name("merged.xls")) == [("M9", 2), ("LB", 3.5)]


def test_formulas_without_values_are_named_where_they_are_needed(tmp_path):
    path = workbook(tmp_path, [["Lb", "Ld"], [2, "=A2*2"], [3, "=A3*2"]])
    with pytest.raises(gcc.InputError, match=r'"Ld" holds formulas that were never calculated'):
        gcc.load(path).summary()
    assert gcc.load(path, columns={"division_size": ""}).summary()["birth_size_mean"] == 2.5
