"""Reading the numbers of a large file directly gives the same as reading them as text."""

import pandas as pd
import pytest
from analysing import quietly

import gillespie_cc as gcc
from gillespie_cc.measured.parsing import dialect, text

ROWS = [f"{i},{i - 1},{2 + i % 7 / 10},{4 + i % 5 / 10},x" for i in range(1, 13)]
HEADER = "id,parent,Lb,Ld,note"


def with_row(row):
    return "\n".join([HEADER, *ROWS, row, "15,14,2.5,4.5,y"])


CLEAN = with_row("13,12,2.1,4.2,x")
REGULAR = {
    "clean": CLEAN,
    "title and units": "Day 3\n\n" + CLEAN.replace("note\n", "note\n,,um,um,\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", ", "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",",
    "empty row": with_row(""),
    "missing": with_row("13,NA,n/a,NaN,"),
    "quoted": with_row('13,12,2.1,,"a, b"').replace("y", ""),
    "joined files": with_row(f"{HEADER}\n13,12,2.1,4.2,x\n{HEADER}"),
    "zero": with_row("13,12,0,inf,x"),
}
IRREGULAR = {
    "short row": with_row("13,12,2.1"),
    "long row": with_row("13,12,2,1,4.2,x"),
    "text among numbers": with_row("13,12,ca. 2,4.2,x"),
    "second header": with_row("id,parent,Ld,Lb,note"),
    "total": with_row("Mean,,2.1,4.2,"),
    "comment": with_row("# moved the stage"),
    "open quote": with_row('13,12,2.1,4.2,"x') + '"',
    "IDs with a point": with_row("13.1,12,2.1,4.2,x\n13.10,13.1,2,4,x"),
    "cut last line": CLEAN + "\n16,15,2.",
}


def outcome(path):
    try:
        cells = gcc.load(path)
        return dict(quietly(cells.summary)), cells.cells
    except gcc.InputError as error:
        return str(error), pd.DataFrame()


@pytest.mark.parametrize("name", [*REGULAR, *IRREGULAR])
def test_reading_as_floats_and_as_text_agree(table, monkeypatch, name):
    path = table((REGULAR | IRREGULAR)[name])
    expected, cells = outcome(path)
    sheets, read = [], text._read_large
    monkeypatch.setattr(text, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(dialect, "SAMPLE_LINES", 9)
    monkeypatch.setattr(text, "_read_large", lambda *args: sheets.append(read(*args)) or sheets[0])
    found, bulk_cells = outcome(path)
    assert (sheets[0] is not None) == (name in REGULAR)
    assert found == expected
    pd.testing.assert_frame_equal(bulk_cells, cells)
