"""Running sweeps, and reading and drawing their folders."""

import errno
import json
import os
import shutil
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
from analysing import command
from batching import (
    ENVIRONMENT,
    ROOT,
    TINY,
    assert_same,
    assert_same_sweeps,
    interrupted_after,
    table_of,
)
from matplotlib.figure import Figure

import gillespie_cc as gcc
from gillespie_cc.batch import local
from gillespie_cc.batch.locks import locked
from gillespie_cc.store import read
from gillespie_cc.studies.sweep import plan
from gillespie_cc.studies.sweep.grid import RESERVED_COLUMNS

pytestmark = pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
RUN = "run = {lineages = 3, generations = 10, burn_in = 10, seed = 1}\n"
TIMES = '[sweep]\n"cell.doubling_time" = ["1 h", "30 min"]\n'
STRAINS = """
[sweep.strain]
"wild type" = {}
"=1+1" = {"switch.datA" = 0}
'$\\frac$' = {"limits.min_volume_per_origin" = 0.14, "run.lineages" = 12}
"""


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "sweep"


@pytest.fixture
def sweep(folder):
    def run(text, *options):
        file = folder.parent / "sweep.toml"
        file.write_text(text, "utf-8")
        return command("sweep", file, "-o", folder, *options)

    return run


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    file = tmp_path_factory.mktemp("grid") / "grid.toml"
    file.write_text(RUN + TIMES + STRAINS)
    gcc.sweep(file, output=file.parent / "grid")
    return file.parent / "grid"


def modification_times(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.h5")}


def test_each_row_is_the_summary_of_an_ordinary_result(grid):
    rows = command("summary", grid, "--json").json()
    table = pd.read_csv(grid / "summary.csv")
    assert len(rows) == len(table) == 6
    assert list(table["cell.doubling_time_hours"]) == [1, 1, 1, 0.5, 0.5, 0.5]
    for number, row in enumerate(rows):
        (single,) = command("summary", grid / row["file"], "--json").json()
        assert single | {"condition": row["condition"]} == {key: row[key] for key in single}
        for key in ("cells", "failed_lineages", "v_mean", "v_cv_low", "adder_slope_high"):
            assert table_of(grid)[number][key] == ("" if single[key] is None else str(single[key]))
    loaded = gcc.load(grid)
    assert loaded.axes == ["cell.doubling_time", "strain"] and len(loaded) == 6
    pd.testing.assert_series_equal(loaded.summary().v_cv, table.v_cv)
    assert loaded[4].config["switch"]["datA"] == 0
    assert loaded[4].config["cell"]["doubling_time"] in ("30 min", "0.5 h")
    assert_same(loaded[4], gcc.simulate(grid / rows[4]["file"]))


def test_every_one_word_column_is_a_reserved_name(grid):
    words = {name for name in table_of(grid)[0] if name.isalnum()}
    assert words - RESERVED_COLUMNS == {"strain"}


def test_summary_takes_its_options_and_warns_of_failed_lineages(grid):
    outcome = command("summary", grid, "--quantity", "birth_atp")
    assert "birth_atp_mean" in outcome.out and "survivors only" in outcome.err
    assert "lag_7_r" in gcc.load(grid).summary(lags=7)
    assert command("summary", grid, "--quantity", "birth_apt").status == 2


def test_a_variant_name_is_not_a_spreadsheet_formula(grid):
    assert table_of(grid)[1]["strain"] == "'=1+1"
    assert gcc.load(grid).summary().strain[1] == "=1+1"


def test_heat_maps_and_curves_show_the_table(grid, sweep, folder, tmp_path):
    table, ax = gcc.load(grid).summary(), Figure().subplots()
    gcc.plot(grid, kind="heat-map", quantity="v_mean", ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["30", "60"]
    expected = table.v_mean.to_numpy().reshape(2, 3).T[:, ::-1]
    np.testing.assert_array_equal(ax.images[0].get_array().filled(np.nan), expected)
    assert len(ax.lines[0].get_xdata()) == (table.failed_lineages > 0).sum() > 0
    assert command("plot", grid, "--kind", "curves", "-o", tmp_path / "curves.svg").status == 0
    assert r"$\frac$" in (tmp_path / "curves.svg").read_text("utf-8")

    sweep(RUN.replace("lineages = 3", "lineages = 8") + TIMES)  # enough for intervals
    table, (ax,) = gcc.load(folder).summary()[::-1], gcc.load(folder).plot(quantity="v_cv").axes
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), np.c_[[30, 60], table.v_cv])
    bars = np.array(ax.collections[0].get_segments())[:, :, 1]
    np.testing.assert_array_equal(bars, table[["v_cv_low", "v_cv_high"]])
    assert gcc.plot(folder, kind="distribution").axes[0].has_data()
    for options in ({"kind": "heat-map"}, {"quantity": "status"}, {"lags": 3}):
        with pytest.raises(gcc.InputError):
            gcc.plot(folder, **options)


def test_a_dry_run_lists_and_writes_nothing(sweep, folder):
    outcome = sweep(RUN + TIMES, "--dry-run")
    assert outcome.status == 0 and not folder.exists()
    assert all(text in outcome.out for text in ("30 min", "2 of 2 points", "Time:", "Disk:"))
    sweep(RUN + TIMES)
    assert "0 of 2 points to do" in sweep(RUN + TIMES, "--dry-run").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RUN + '[sweep]\n"switch.rida" = [1, 2, -3]', "at switch.rida = -3"),
        ('run.mode = "tree"\n[sweep]\n"run.generations" = [3, 40]', "at run.generations = 40"),
        (RUN, "no [sweep] section"),
    ],
)
def test_every_point_is_checked_before_any_runs(text, message, sweep, folder):
    outcome = sweep(text)
    assert outcome.status == 2 and message in outcome.err and not folder.exists()


@pytest.mark.parametrize("seed", [", seed = 1", ""], ids=["given seed", "drawn seed"])
def test_a_grid_can_grow_by_values_and_axes(seed, sweep, folder, tmp_path):
    run = RUN.replace(", seed = 1", seed)
    sweep(run + TIMES)
    before = modification_times(folder)
    larger = run + TIMES.replace('"1 h"', '"2 h", "60 min"') + 'model = ["ait", "full"]'
    assert sweep(larger, "--workers", 2).status == 0
    assert (
        len(modification_times(folder)) == 6
        and before.items() <= modification_times(folder).items()
    )
    drawn = int(json.loads((folder / "sweep.json").read_text())["seed"])
    fresh = gcc.sweep(
        tmp_path / "sweep.toml", {"run.seed": drawn}, output=tmp_path / "fresh", workers=1
    )
    for grown, whole in zip(gcc.load(folder), fresh, strict=True):
        assert_same(grown, whole)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RUN + "switch.rida = 400\n" + TIMES, "switch.rida was 500.0 and is now 400.0)"),
        (RUN.replace("seed = 1", "seed = 2") + TIMES, "run.seed was 1 and is now 2)"),
        (RUN.replace(", seed = 1", "") + TIMES, "run.seed was 1 and is now not set)"),
        (RUN.replace("lineages = 3", "lineages = 4") + TIMES, "run.lineages was 3 and is now 4)"),
        (RUN + TIMES.replace("30", "35"), "holds the point cell.doubling_time = 30 min"),
    ],
)
def test_other_settings_are_refused_until_forced(text, message, sweep, folder):
    sweep(RUN + TIMES)
    (folder / "notes.txt").write_text("mine")
    before = modification_times(folder), table_of(folder)
    outcome = sweep(text)
    assert outcome.status == 2 and message in outcome.err
    assert (modification_times(folder), table_of(folder)) == before
    assert sweep(text, "--force").status == 0
    assert table_of(folder) != before[1] and (folder / "notes.txt").exists()
    assert set(modification_times(folder)) == {row["file"] for row in table_of(folder)}


def test_another_software_version_cannot_add_points(sweep, monkeypatch):
    sweep(RUN + TIMES)
    newer = plan.simulator_identity() | {"gillespie_cc": "99"}
    monkeypatch.setattr(plan, "simulator_identity", lambda: newer)
    assert sweep(RUN + TIMES).status == 0
    outcome = sweep(RUN + TIMES + 'model = ["ait", "full"]')
    assert outcome.status == 2 and "other software" in outcome.err


def test_a_failed_point_does_not_stop_the_sweep_and_is_retried(sweep, folder, monkeypatch):
    perform, two_blocks = local.perform, RUN.replace("lineages = 3", "lineages = 2")

    def failing(config, task, *rest):
        if config.cell.doubling_time == 1 and task.address.block == 1:
            raise MemoryError("no room")
        return perform(config, task, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(local, "perform", failing)
        outcome = sweep(two_blocks + TIMES)
    failed, finished = table_of(folder)
    assert outcome.status == 1 and "1 of 2 points failed" in outcome.err
    assert (failed["status"], failed["error"], failed["v_cv"]) == (
        "failed",
        "MemoryError: no room",
        "",
    )
    assert finished["status"] == "finished" and float(finished["v_cv"]) > 0
    with pytest.raises(gcc.InputError, match="no room"):
        gcc.load(folder)[0]
    assert sweep(two_blocks + TIMES).status == 0
    assert [row["error"] for row in table_of(folder)] == ["", ""]


def test_a_full_disk_stops_the_sweep_and_loses_nothing(folder, tmp_path):
    settings = TINY | {"run.seed": 1, "run.lineages": 2, "sweep": {"switch.rida": [400, 500, 600]}}
    with interrupted_after(4, OSError(errno.ENOSPC, "No space left on device")):
        gcc.sweep("full", settings, output=folder, workers=1)
    assert set(gcc.load(folder).summary().status) <= {"finished", "pending"}
    with pytest.raises(gcc.InputError, match="other settings"):
        gcc.sweep("full", settings | {"switch.datA": 1}, output=folder)
    gcc.sweep("full", settings, output=folder)
    gcc.sweep("full", settings, output=tmp_path / "uninterrupted")
    assert_same_sweeps(folder, tmp_path / "uninterrupted")


def test_a_folder_in_use_is_left_alone(sweep, folder):
    with locked(folder, folder):
        outcome = sweep(RUN + TIMES, "--force")
        assert outcome.status == 2 and "another process" in outcome.err
        assert os.listdir(folder) == [".lock"]


def test_someone_elses_table_is_not_replaced(sweep, folder):
    folder.mkdir()
    (folder / "summary.csv").write_text("mine")
    assert sweep(RUN + TIMES).status == 2 and (folder / "summary.csv").read_text() == "mine"


def test_a_swapped_or_damaged_result_file_is_detected(sweep, folder):
    sweep(RUN + TIMES)
    before = table_of(folder)
    first, second = (folder / row["file"] for row in before)
    for content in (second.read_bytes(), b"\x89HDF\r\n\x1a\n"):
        first.write_bytes(content)
        assert list(gcc.load(folder).summary().status) == ["failed", "finished"]
        assert sweep(RUN + TIMES).status == 2
    first.unlink()
    assert sweep(RUN + TIMES).status == 0 and table_of(folder) == before


def test_force_redoes_a_point_with_a_damaged_column(sweep, folder):
    sweep(RUN + TIMES)
    before, files = table_of(folder), modification_times(folder)
    first, second = (folder / row["file"] for row in before)
    with h5py.File(first) as file, open(first, "r+b") as raw:
        raw.seek(file["cells/end_time"].id.get_chunk_info(0).byte_offset)
        raw.write(bytes(16))
    assert sweep(RUN + TIMES).status == 1
    with h5py.File(second):  # as in a notebook
        assert sweep(RUN + TIMES, "--force").status == 0
    assert (
        table_of(folder) == before and modification_times(folder)[second.name] == files[second.name]
    )


def test_force_deletes_nothing_after_a_temporary_error(sweep, folder, monkeypatch):
    def too_many_files(_):
        raise OSError(errno.EMFILE, "Too many open files")

    sweep(RUN + TIMES)
    before = modification_times(folder)
    monkeypatch.setattr(read, "HeapCheckedFile", too_many_files)
    outcome = sweep(RUN + TIMES, "--force")
    assert (
        outcome.status == 2 and "try again" in outcome.err and modification_times(folder) == before
    )


def test_a_damaged_cache_changes_no_number(sweep, folder):
    sweep(RUN + TIMES)
    before, cache = gcc.load(folder).summary(), folder / ".summaries"
    assert '"v_mean": 0' in cache.read_text()
    cache.write_text(cache.read_text().replace('"v_mean": 0', '"v_mean": 1'))
    pd.testing.assert_frame_equal(gcc.load(folder).summary(), before)


def test_a_table_open_in_a_spreadsheet_does_not_stop_the_sweep(sweep, folder, monkeypatch):
    def as_on_windows(function):
        def guarded(*paths, **options):
            if os.path.basename(paths[-1]) == "summary.csv":
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return guarded

    sweep(RUN + TIMES)
    larger = RUN + TIMES.replace('"1 h"', '"1 h", "2 h"')
    with monkeypatch.context() as patch, warnings.catch_warnings(action="always"):
        patch.setattr(os, "replace", as_on_windows(os.replace))
        patch.setattr(os, "unlink", as_on_windows(os.unlink))
        outcome = sweep(larger)
    assert outcome.status == 0 and "summary.csv: cannot be replaced" in outcome.err
    assert len(modification_times(folder)) == 3 and len(table_of(folder)) == 2
    assert sweep(larger).status == 0 and len(table_of(folder)) == 3


def test_every_seed_is_exact_as_a_double(sweep, folder):
    sweep(RUN.replace(", seed = 1", "") + TIMES)
    drawn = json.loads((folder / "sweep.json").read_text())["seed"]
    for seed in (drawn, *(row["seed"] for row in table_of(folder))):
        assert f"{float(seed):.15g}" == seed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "upgrade"),
        ('"file": "', '"file": "../', "damaged"),
        ('"axes"', "axes", "damaged"),
        ("30 min", "20 min", "fails its checksum"),
    ],
)
def test_a_bad_index_is_explained(old, new, message, grid, folder):
    folder.mkdir()
    (folder / "sweep.json").write_text((grid / "sweep.json").read_text().replace(old, new))
    outcome = command("summary", folder)
    assert outcome.status == 2 and message in outcome.err


def test_a_folder_of_format_1_is_read_without_numba(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "studies" / "sweep_format_1.zip", tmp_path)
    script = (
        "import sys, gillespie_cc as gcc; sweep = gcc.load(sys.argv[1]); sweep[1]; "
        "print(*sweep.summary().v_mean); assert 'numba' not in sys.modules"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path], env=ENVIRONMENT)
    stored = [float(row["v_mean"]) for row in table_of(tmp_path)]
    assert [float(word) for word in printed.split()] == pytest.approx(stored) and len(stored) == 2
