"""Units that a header states or a user declares."""

import numpy as np
import pandas as pd
import pytest
from analysing import command, quietly, simulated

import gillespie_cc as gcc
from gillespie_cc.measured.headers import role_of

PIXELS = {"size": "0.065 µm", "time": "3 min"}
KEYS = ("birth_size_mean", "size_unit", "generation_time_mean", "time_unit")


def summary(source, **units):
    return quietly(gcc.load(source, units=units).summary)


def test_declared_units_convert_the_numbers_and_the_summary_says_so(table):
    path = table("Lb,Ld,tau / 30,60,10 / 34,64,12")
    flags = ["--unit", "size=0.065 µm", "--unit", "time=3 min"]
    (found,) = command("summary", path, "--json", *flags).json()
    assert [found[key] for key in KEYS] == [pytest.approx(2.08), "µm", 33, "min"]
    assert '"Lb" is multiplied by 0.065 to give µm' in found["notes"]
    assert gcc.load(path, units=PIXELS).cells.added_size.tolist() == pytest.approx([1.95, 1.95])
    assert command("plot", path, "-o", path.with_suffix(".svg"), *flags).status == 0


@pytest.mark.parametrize(
    ("header", "declared", "mean", "unit"),
    [
        ("Lb", "0.5 um", 50, "µm"),
        ("Lb", "0.5μm/px", 50, "µm"),
        ("Lb (px)", "65 nm", 6.5, "µm"),
        ("Lb", "microns", 100, "µm"),
        ("Lb (nm)", "0.001 µm", 100, "nm"),
        ("birth area", "0.1 µm", 1, "µm²"),
        ("birth area (px)", "0.1 um^2", 10, "µm²"),
        ("birth volume (px)", "0.1 µm", 0.1, "µm³"),
        ("birth_size_vox", "0.1 µm", 0.1, "µm³"),
        ("Vb", "fL", 100, "µm³"),
        ("birth size", "1e-2 µm³", 1, "µm³"),
        ("birth mass", "0.002 pg", 200, "fg"),
    ],
)
def test_lengths_areas_and_volumes(table, header, declared, mean, unit):
    found = summary(table(f"{header} / 90 / 110"), size=declared)
    assert (found["birth_size_mean"], found["size_unit"]) == (pytest.approx(mean), unit)


@pytest.mark.parametrize(
    ("header", "units", "message"),
    [
        ("Lb", {"size": "0.065"}, "not a known unit"),
        ("Lb", {"size": 0.065}, "not a known unit"),
        ("Lb", {"size": "0,065 µm"}, "not a known unit"),
        ("Lb", {"size": "nan µm"}, "not a known unit"),
        ("Lb", {"size": "15 px/µm"}, "not a known unit"),
        ("Lb", {"size": ""}, "not a known unit"),
        ("Lb", {"size": "0 µm"}, "out of range"),
        ("Lb", {"size": "-1 µm"}, "out of range"),
        ("Lb", {"size": "1e999 µm"}, "out of range"),
        ("Lb", {"size": "3 min"}, "not a unit of size"),
        ("Lb", {"Lb": "molecules"}, "not a unit of size"),
        ("tau", {"time": "3 µm"}, "not a unit of time"),
        ("tau", {"time": "3 /min"}, "not a unit of time"),
        ("Lb", {"sise": "µm"}, "did you mean size"),
        ("Lb", "µm", "not a dict"),
        ("Lb", {"size": "fL"}, "measure of length"),
        ("birth mass", {"size": "0.1 µm"}, "measure of mass"),
        ("Vb", {"size": "0.1 µm"}, "0.001 µm³ if it is in pixels"),
        ("Lb (um)", {"size": "0.065 µm"}, "already in µm"),
        ("tau (h)", {"time": "min"}, "already in h"),
    ],
)
def test_bad_units_are_refused(table, header, units, message):
    with pytest.raises(gcc.InputError, match=message):
        gcc.load(table(f"{header} / 90 / 110"), units=units)


def test_bad_unit_flags_are_refused(table):
    path = table("Lb / 2")
    assert "has no =" in command("summary", path, "--unit", "µm").err
    assert "keep one" in command("summary", path, "--unit=size=µm", "--unit=size=nm").err


def test_a_stated_unit_is_overridden_only_by_a_declaration_of_that_column(table):
    path = table("Lb (µm),Ld / 2,40 / 2.2,44")
    found = summary(path, size="0.1 µm")
    assert found["added_size_mean"] == pytest.approx(2.1) and "stays in µm" in found["warnings"]
    found = summary(path, size="0.2 µm", birth_size="2 µm")
    assert found["added_size_mean"] == pytest.approx(4.2) and "as declared" in found["warnings"]


def test_a_frame_interval_applied_to_a_column_of_times_warns(table):
    path = table("id,frame,time,length / 1,0,0,2 / 1,1,3,2.1 / 1,2,6,2.2")
    assert "--column time=frame" in summary(path, time="3 min")["warnings"]
    assert "--column time=frame" not in summary(path, time="min")["warnings"]


def test_a_table_in_pixels_can_be_pooled_with_one_in_microns(table):
    paths = [table("Lb (px) / 20", "a.csv"), table("Lb (µm) / 2.2", "b.csv")]
    found = summary(paths, size="0.1 µm")
    assert (found["birth_size_mean"], found["size_unit"]) == (pytest.approx(2.1), "µm")


def test_other_columns_change_only_by_a_declaration_of_their_own(table):
    path = table("Lb,tau,rate,fluo1 / 30,10,0.06,600 / 34,12,0.06,620")
    cells = gcc.load(path, units=PIXELS).cells
    assert (cells.rate[0], cells.fluo1[0]) == (0.06, 600)
    declared = gcc.load(path, units={"rate": "20 /h", "fluo1": "0.1 molecules"})
    assert declared.cells[["rate", "fluo1"]].iloc[0].tolist() == pytest.approx([1.2, 60])
    assert declared.summary(quantities=["fluo1"])["fluo1_mean"] == pytest.approx(61)


@pytest.mark.parametrize(
    "header",
    [
        *("dL min", "dL max", "dL (min)", "dL/min", "dL (µm/min)", "length_min", "Area (max)"),
        *("birth size (SD)", "Lb [h]", "division (min)", "division_frame", "tau (µm)", "ID min"),
    ],
)
def test_a_minimum_or_a_rate_has_no_role(header):
    assert role_of(header) is role_of(header, ambiguous=True) is None


def test_min_beside_max_is_a_minimum_and_otherwise_minutes(table):
    assert summary(table("Lb,tau min / 2,30"))["time_unit"] == "min"
    assert summary(table("Lb,tau min,tau max / 2,30,40"))["generation_time_mean"] is None


def test_camera_units_are_not_shown_as_molecules(table, tmp_path):
    run = simulated("test tube")
    run.save(tmp_path / "run.h5")
    path = table("Lb,end_cfp / 2,600 / 2.1,640 / 2.2,590")
    arguments = ("summary", tmp_path / "run.h5", path, "--quantity", "end_cfp")
    text = " ".join(command(*arguments).out.split())
    assert "(table's unit)" in text and "end_cfp. Compare their CVs" in text
    assert "end_cfp. Compare" not in command(*arguments, "--unit", "end_cfp=0.03 molecules").out

    def axis(source, **options):
        figure = quietly(gcc.plot, run, source, kind="distribution", quantity="end_cfp", **options)
        return figure.axes[0].get_xlabel()

    assert axis(path).endswith("/ mean")
    assert axis(gcc.load(path, units={"end_cfp": "0.03 molecules"})).endswith("(molecules)")
    with pytest.raises(gcc.InputError, match="cannot share an unscaled axis"):
        axis(path, scaled=False)


def random_frames(rng):
    """A tree of 31 cells in µm and minutes, with a frame every 3 minutes."""
    rows, cells = [], {1: (0, 2.0)}
    for cell in range(1, 32):
        first, birth_size = cells[cell]
        frames, origins = rng.integers(8, 12), rng.choice([1, 2, 4])
        sizes = np.geomspace(birth_size, birth_size + rng.normal(2, 0.2), frames)
        initiation_size = rng.normal(1.2, 0.1)
        rows += [
            (cell, cell // 2 or -1, 3.0 * (first + age), size, initiation_size, origins)
            for age, size in enumerate(sizes)
        ]
        cells[2 * cell] = cells[2 * cell + 1] = (first + frames, sizes[-1] * rng.normal(0.5, 0.01))
    return pd.DataFrame(rows, columns=["id", "parent", "time", "size", "initiation size", "n"])


@pytest.mark.parametrize("seed", range(24))
def test_any_units_and_layout_give_the_same_statistics(table, seed):
    rng = np.random.default_rng(seed)
    frames = random_frames(rng)
    word, power, unit = [("length", 1, "µm"), ("area", 2, "µm²"), ("volume", 3, "µm³")][seed % 3]
    headers = {"size": f"{word} ({unit})", "initiation size": f"initiation {word} per ori ({unit})"}
    truth = gcc.load(frames.rename(columns=headers | {"time": "time (min)"}))
    expected = quietly(truth.summary)

    given, times = frames, ["time"]
    if seed % 2:
        names = {f"{name}_size": f"{name} size" for name in ("birth", "division", "initiation")}
        given = truth.cells[["cell_id", "parent_id", "generation_time"]]
        given = given.join(truth.cells[[*names]].rename(columns=names))
        given, times = (
            given.assign(n=frames.groupby("id").n.first().to_numpy()),
            ["generation_time"],
        )
    given = given.copy()
    if rng.random() < 0.5:
        given["initiation size"] *= given.n
        given = given.rename(columns={"n": "origins at initiation"})
    pixel, step = rng.uniform(0.03, 0.2), rng.uniform(0.5, 10)
    sizes = [name for name in given if name.endswith("size")]
    given[sizes] /= pixel**power
    given[times] /= step
    given = given.rename(columns={name: name.replace("size", f"{word} (px)") for name in sizes})
    units = {
        "size": rng.choice([f"{pixel} um", f"{1000 * pixel} nm", f"{pixel**power} um^{power}"]),
        "time": rng.choice([f"{step} min", f"{60 * step} s", f"{step / 60} h"]),
    }
    units["size"] = units["size"].removesuffix("^1")
    given = given.sample(frac=1, random_state=seed)[rng.permutation(given.columns)]
    separator, decimal = [(",", "."), (";", ","), ("\t", ".")][rng.integers(3)]
    found = summary(table(given.to_csv(index=False, sep=separator, decimal=decimal)), **units)

    minutes = {"s": 1 / 60, "min": 1, "h": 60}[found["time_unit"]]
    found["generation_time_mean"] *= minutes
    keys = ["v_mean", "v_cv", "successive_r", "adder_slope", "division_adder_slope", "size_unit"]
    keys += ["birth_size_mean", "added_size_mean", "generation_time_mean", "generation_time_cv"]
    if not seed % 2:
        found["elongation_rate_mean"] /= minutes
        keys += ["elongation_rate_mean", "tracks_with_gaps", "whole_cycles"]
    assert None not in [expected[key] for key in keys]
    assert {key: found[key] for key in keys} == pytest.approx({key: expected[key] for key in keys})
