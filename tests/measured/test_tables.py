import sys

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gillespie_cc as gcc
from analysis.verify.synthetic import autoregressive_run
from gillespie_cc.measured.headers import role_of, unit_of

CLEAN = """\
cell ID,mother ID,initiation size (µm),birth size (µm),division size (µm)
1,,1.512,2.01,4.2
2,1,1.734,2.13,4.5
3,2,,2.25,3.9
4,3,1.421,1.95,3.8
5,4,1.655,1.88,4.4
6,5,1.598,2.21,4.1
7,6,1.467,2.04,4.0
"""
HEADER, *ROWS = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME_TABLE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "decimal commas": SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=;\n" + SEMICOLONS,
    "spaces": "# id mother Li_um Lb_um Ld_um\n"
    + "\n".join(ROWS).replace(",,", ",NA,").replace(",", "   "),
    "row names of R": "\n".join(
        [HEADER, *(f"{i + 1},{row}" for i, row in enumerate(ROWS))]
    ).replace(",", "\t"),
    "titles": "Mother machine, 3 May\nstrain,MG1655\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "dashes for units": "\n".join([HEADER, ",,-,-,-", *ROWS]),
    "units row": "\n".join([HEADER.replace(" (µm)", ""), ",,um,[µm],(micron)", *ROWS]),
    "repeated header": "\n".join([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "totals": CLEAN + "Mean,,1.56,2.07,4.13\n",
    "cut last line": CLEAN + "8,7,1.",
    "IDs saved as floats": CLEAN.replace(",1,", ",1.0,").replace(",4,", ",4.0,"),
    "mother 0": CLEAN.replace("1,,1.512", "1,0,1.512"),
    **{
        f"missing as {mark}": CLEAN.replace(",,", f",{mark},")
        for mark in ("NA", "NaN", "n/a", "-", "#N/A", "null", "?")
    },
}


def statistics(summary):
    return {key: value for key, value in summary.items() if key != "notes" and "column_" not in key}


def test_a_clean_table_gives_what_pandas_does_and_says_what_it_read(table):
    path = table(CLEAN)
    summary, size = gcc.load(path).summary(), pd.read_csv(path).iloc[:, 2]
    assert (summary["cells"], summary["initiations"], summary["size_unit"]) == (7, 6, "µm")
    assert summary["v_mean"] == pytest.approx(size.mean())
    assert summary["successive_r"] == pytest.approx(size.autocorr())
    assert summary["column_parent_id"] == "mother ID"
    assert '"initiation size (µm)" is missing in 1 of the rows' in str(summary)
    assert "0 of 7 rows left out" in str(summary)


@pytest.mark.parametrize("name", SAME_TABLE)
def test_other_spellings_of_a_table_give_the_same_statistics(table, name):
    expected = statistics(gcc.load(table(CLEAN)).summary())
    assert statistics(gcc.load(table(SAME_TABLE[name])).summary()) == expected


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("", "is empty"),
        (HEADER, "has a header and no cells"),
        ("a,b\n1,2\n", 'found "a", "b".*--column'),
        (CLEAN.replace(".", ","), "line 2 has 8 fields.*decimal commas"),
        ("Lb Ld\n1 2\n1\n1 2\n", "line 3 has 1 fields.*NA"),
        ('Lb\n"1,234"\n"2,345"\n', 'line 2: "1,234" could have a decimal mark or a thousands'),
        ("Lb;Ld\n1,5;3\n1.234;3\n", 'line 3: "1.234" could have'),
        ("Lb,Ld\n2 um,4\n2.1 um,4\n", 'line 2: "2 um" is not a number'),
        ("birth length,birth volume\n1,2\n", "could each be the birth_size"),
        ('Lb,note\n1,"open\n' + "2,x\n" * 20, "quote"),
        ('Lb,note\n1,same\n2,"\n3,"\n4,x\n', "line 4 and swallows"),
        (b"\x7fELF\x02\x01\x01\x00\x00\x00\rIHDR", "binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"save it as \.xlsx"),
        (b"PK\x03\x04cut", "not a readable Excel workbook"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(table, contents, message):
    with pytest.raises(gcc.InputError, match=f"cells.csv.*{message}"):
        gcc.load(table(contents)).summary()


@pytest.mark.parametrize(
    ("old", "new", "message", "key", "value"),
    [
        ("1.734", "-999", "zero or less.*line 3", "initiations", 5),
        ("1.734", "ca. 2", 'line 3: "ca. 2"', "initiations", 5),
        ("1.734", "1e999", "not numbers", "initiations", 5),
        ("1.734", "9999", "20 times its median", "initiations", 6),
        ("7,6,", "6,5,", "IDs occur more than once", "successive_r", None),
        ("1,,", "1,7,", "its own ancestor", "successive_r", None),
        ("6,5,1.598,2.21,4.1\n7,6", "6,4,1.598,2.21,4.1\n7,4", "3 daughters", "sister_r", None),
        ("cell ID", "which", "no cell_id", "successive_r", None),
        ("birth size (µm)", "birth size (px)", "differ in unit", "division_adder_slope", None),
    ],
)
def test_suspicious_values_and_links_warn(table, old, new, message, key, value):
    with pytest.warns(gcc.ResultWarning, match=message):
        assert gcc.load(table(CLEAN.replace(old, new))).summary()[key] == value


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("initiation size per ori (micron)", "initiation_size", "µm"),
        ("V_init [fL]", "initiation_size", "µm³"),
        ("previous_volume_per_origin", "previous_initiation_size", "volume"),
        ("Length at Birth, μm", "birth_size", "µm"),
        ("s_d_um_ss", "division_size", "µm"),
        ("gen_time_min_ss", "generation_time", "min"),
        ("CellID", "cell_id", ""),
        ("Lb_mother", None, ""),
        ("SD", None, ""),
        ("initiation time (min)", None, "min"),
    ],
)
def test_headers(header, role, unit):
    assert (role_of(header), unit_of(header)) == (role, unit)


def test_measured_and_simulated_cells_get_the_same_numbers(tmp_path):
    result = gcc.Result(autoregressive_run(1, 12, 5, "tree"))
    cells = result.cells.assign(row=result.cells.index + 1, up=result.cells.parent + 1)
    cells = cells.assign(size=result.initiations.volume_per_origin)
    cells = cells[["row", "up", "size", "birth_volume", "end_volume"]].sample(
        frac=1, random_state=1
    )
    cells.to_csv(tmp_path / "mine.csv", index=False)
    roles = ("cell_id=row", "parent_id=up", "initiation_size=size", "division_size=end_volume")
    flags = [f"--column={role}" for role in roles]
    (measured,) = command("summary", tmp_path / "mine.csv", "--json", *flags).json()
    simulated = result.summary()
    keys = [
        key for key in measured if key.startswith(("v_", "lag_", "sister", "adder", "division"))
    ]
    keys += ["initiation_size_cousin_r_low", "replication_adder_slope"]
    assert {k: measured[k] for k in keys} == pytest.approx({k: simulated[k] for k in keys})


def test_sisters_are_paired_even_if_their_mother_has_no_row(table):
    rows = [f"{i},m{i // 2},{size}" for i, size in enumerate([1, 1.1, 2, 2.3, 1.5, 1.4])]
    summary = gcc.load(table("\n".join(["id,parent,Li", *rows]))).summary()
    expected = np.corrcoef([1, 2, 1.5, 1.1, 2.3, 1.4], [1.1, 2.3, 1.4, 1, 2, 1.5])[0, 1]
    assert (summary["cells"], summary["sister_r"]) == (6, pytest.approx(expected))


@pytest.mark.parametrize("factor", [1, 0.5])
def test_a_halved_previous_size_is_doubled_and_reported(table, factor):
    before, now = np.array([1.5, 1.7, 1.6, 0.9, 1.8]), np.array([1.6, 1.1, 1.5, 1.5, 1.7])
    text = pd.DataFrame({"Li": now, "Li_prev": factor * before}).to_csv(index=False)
    summary = gcc.load(table(text)).summary()
    assert summary["adder_slope"] == pytest.approx(np.polyfit(before, 2 * now - before, 1)[0])
    assert summary["premature_share"] == 0.2
    assert ("doubled" in (summary["notes"] or "")) == (factor == 0.5)


def test_conditions_are_kept_apart_and_chosen_by_name(table):
    path = table("medium,Lb\nM9,1\nLB,3\nm9,2\nM9,3\n")
    found = command("summary", path, "--json").json()
    assert [(part["condition"], part["birth_size_mean"]) for part in found] == [
        ("M9", 2),
        ("LB", 3),
    ]
    assert command("summary", path, "--json", "--condition", "lb").json() == found[1:]
    assert "did you mean M9" in command("summary", path, "--condition", "M99").err
    assert len(command("summary", path, "--json", "--column", "condition=").json()) == 1
    assert gcc.load(path, condition="LB").cells.line.tolist() == [3]
    with pytest.raises(gcc.InputError, match="several conditions"):
        gcc.load(path).summary()


@pytest.mark.parametrize(
    ("flag", "message"),
    [("birth_sise=x", "did you mean birth_size"), ("birth_size=x", 'no column "x"'), ("x", "no =")],
)
def test_bad_column_flags_are_refused(table, flag, message):
    outcome = command("summary", table(CLEAN), "--column", flag)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_medium_named_like_a_total_keeps_its_rows(table):
    path = table("medium,Lb\nmin,1\nmin,2\n" + "LB,3\n" * 20 + "Mean,2.9\n")
    found = [(part.conditions[0], part.summary()["cells"]) for part in gcc.load(path)]
    assert found == [("min", 2), ("LB", 20)]


def test_any_column_can_be_a_quantity_or_a_reporter(table):
    path = table("Lb,cfp,yfp\n1,10,30\n1,20,60\n1,30,90\n")
    summary = gcc.load(path).summary(quantities=["cfp"], reporters=["cfp", "yfp"])
    keys = ("cfp_mean", "reporter_intrinsic_cv2", "reporter_extrinsic_cv2")
    assert [summary[key] for key in keys] == pytest.approx([20, 0, 0.25])


def test_a_workbook_gives_a_condition_per_sheet_and_a_copied_sheet_once(
    table, tmp_path, monkeypatch
):
    cells, path = pd.read_csv(table(CLEAN)), tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Birth size is in µm."]}).to_excel(book, sheet_name="Notes")
        cells.to_excel(book, sheet_name="cells", index=False, startrow=2, startcol=1)
        cells.to_excel(book, sheet_name="copy", index=False)
        cells[:4].to_excel(book, sheet_name="few", index=False)
    book = gcc.load(path)
    assert book.conditions == ["cells", "few"]
    assert statistics(book["copy"].summary()) == statistics(gcc.load(table(CLEAN)).summary())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert 'pip install ".[excel]"' in command("summary", path).err


PIECES = [
    "1",
    "2",
    "1.5",
    "0",
    "-",
    "NA",
    "x",
    "1e300",
    ",",
    ",",
    ",",
    ";",
    "\t",
    " ",
    '"',
    "\n",
    "\n",
    "#",
]


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.sampled_from(["", "Li\n", "Lb,dL\n", "id,parent,Li\n", "medium,Li,Li_prev\n"]),
    st.lists(st.sampled_from(PIECES), max_size=40),
)
@pytest.mark.filterwarnings("error")
def test_any_text_gives_a_summary_or_a_message(table, header, pieces):
    try:
        summaries = [quietly(part.summary) for part in gcc.load(table(header + "".join(pieces)))]
    except gcc.InputError:
        return
    for summary in summaries:
        assert str(summary)
        assert all(np.isfinite(value) for value in summary.values() if isinstance(value, float))
