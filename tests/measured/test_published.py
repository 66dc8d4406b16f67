"""The published tables, with no flags."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from analysing import command, quietly, shared_table

import gillespie_cc as gcc

KEYS = ("initiations", "v_mean", "v_cv", "successive_r", "adder_slope")


def summaries(name):
    found = command("summary", shared_table(name), "--json").json()
    assert not any("origin" in (summary["warnings"] or "") for summary in found)
    return {summary["condition"]: summary for summary in found}


def test_si_2019():
    found = summaries("si2019.xlsx")
    assert len(found) == 6
    assert "MG1655_MOPS_glycerol_11aa" in found["MG1655 MOPS glycerol 11aa"]["notes"]
    for condition, expected in {
        "MG1655 M9 acetate": (1554, 2.002, 0.123, 0.542, 0.096),
        "MG1655 MOPS glucose": (1807, 1.632, 0.110, 0.596, 0.205),
        "NCM3722 MOPS glucose 12aa": (1464, 1.121, 0.103, 0.337, -0.339),
    }.items():
        # A little over half a digit: the reference rounds 1.63148 up by way of 1.6315.
        assert [found[condition][key] for key in KEYS] == pytest.approx(expected, abs=0.00055)


def test_witz_2019():
    found = summaries("witz2019.csv")
    table = pd.read_csv(shared_table("witz2019.csv"))
    for condition, expected in {
        "glycerol": (803, 2.092, 0.160),
        "glucose": (977, 1.617, 0.160),
    }.items():
        assert [found[condition][key] for key in KEYS[:3]] == pytest.approx(expected, abs=0.0005)
        # Their own column of added lengths is half of ours, as Li_prev is half the length.
        rows = table[table.condition == condition].dropna(subset=["Li_prev", "dLambda_if"])
        slope = np.polyfit(rows.Li_prev, rows.dLambda_if, 1)[0]
        assert found[condition]["adder_slope"] == pytest.approx(slope)
        assert found[condition]["size_unit"] == "µm"


def test_taheri_2015():
    (found,) = summaries("taheri2015_glucose.txt").values()
    table = pd.read_csv(shared_table("taheri2015_glucose.txt"), sep="\t")
    assert (found["cells"], found["initiations"], found["v_mean"]) == (len(table), 0, None)
    assert found["birth_size_mean"] == pytest.approx(table.s_b_um_ss.mean())
    slope = np.polyfit(table.s_b_um_ss, table.delta_s_ss, 1)[0]
    assert found["division_adder_slope"] == pytest.approx(slope)


@pytest.mark.parametrize(
    ("name", "birth", "division", "slope", "r", "counts"),
    [
        ("mm3", 2.243, 4.270, -0.100, None, (2000, 2000, 2000)),
        ("SuperSegger", 22.67, 41.99, -0.182, 0.599, (924, 924, 924)),
        ("DeLTA", 27.35, 52.01, -0.618, 0.217, (184, 92, 81)),
        ("MoMA", 31.57, 64.55, 0.129, 0.486, (110, 55, 50)),
    ],
)
def test_trackers(name, birth, division, slope, r, counts):
    (found,) = summaries(f"trackers/{name.lower()}.csv").values()
    keys = ("birth_size_mean", "division_size_mean", "division_adder_slope")
    assert [float(f"{found[key]:.4g}") for key in keys[:2]] == [birth, division]
    assert [found[keys[2]], found["birth_size_mother_r"]] == pytest.approx([slope, r], abs=0.0005)
    assert tuple(found[f"{key}_n"] for key in keys) == counts
    assert name in found["table_kind"]


def test_superseggers_whole_cell_list():
    file = scipy.io.loadmat(shared_table("trackers/clist.mat"), squeeze_me=True)
    cells = pd.DataFrame(file["data"], columns=[str(name) for name in file["def"]])
    found = quietly(gcc.load(cells).summary)
    assert {key[7:]: header for key, header in found.items() if key.startswith("column_")} == {
        "birth_size": "Long axis (L) birth",
        "division_size": "Long axis (L) death",
        "generation_time": "Cell age",
        "cell_id": "Cell ID",
        "parent_id": "Mother ID",
    }
    whole = cells[cells.stat0 == 2]
    added = whole["Long axis (L) death"] - whole["Long axis (L) birth"]
    assert found["added_size_mean"] == pytest.approx(added.mean())
    births = cells.set_index("Cell ID")["Cell birth time"]
    frames = births[whole["Daughter1 ID"]].to_numpy() - whole["Cell birth time"]
    assert found["generation_time_mean"] == pytest.approx(frames.mean())
    assert (found["size_unit"], found["time_unit"]) == ("px", "frames")
