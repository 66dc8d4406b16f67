"""`make verify` and `make benchmark` with small parts: failures, skips, resuming and the pages."""

import os
import re
import signal
import subprocess
import sys

import pytest
import small_parts
from analysing import ROOT
from batching import posix_only
from small_parts import events, note, wait_for

from analysis.benchmark import __main__ as benchmark
from analysis.benchmark import release, speed
from analysis.benchmark.networks import BINDING, GROWING, SWITCH, ring
from analysis.manual.pages import DOCS, filled
from analysis.runner import machine, process, stored
from analysis.runner.outcome import Outcome
from analysis.verify import __main__ as verify
from analysis.verify.check import Check
from analysis.verify.inference import coverage

SCRIPT = """
import signal, sys, small_parts
from analysis.options import parse_options
from analysis.runner.schedule import Run
from analysis.verify.pieces import jobs_of
signal.signal(signal.SIGINT, signal.default_int_handler)
parts = {name: jobs_of(getattr(small_parts, name), False) for name in ("passing", "waiting")}
run = Run(parts, parse_options("test", "", parts, None, folder="unused", resumes=True))
run.execute(lambda result: print(result.name, len(result.values[0])))
sys.exit(run.conclude())
"""


def blank_page(path, *names):
    path.write_text("".join(f"<!-- {name} -->old<!-- /{name} -->\n" for name in names))
    return path


@pytest.fixture(autouse=True)
def sources(tmp_path, monkeypatch):
    """A file stands for the source, and the machine has two cores and is otherwise idle."""
    monkeypatch.setenv("EVENTS", str(tmp_path / "events"))
    (folder := tmp_path / "source").mkdir()
    (folder / "code.py").write_text("a")
    monkeypatch.setattr(stored, "SOURCES", [folder])
    monkeypatch.setattr(verify, "available_cores", lambda: 2)
    monkeypatch.setattr(verify, "available_memory", lambda: 1e12)
    monkeypatch.setattr(process, "seconds_of_other_programs", lambda: 0)
    return folder


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(module, parts, *arguments):
        monkeypatch.setattr(module, "PARTS", {n: getattr(small_parts, n) for n in parts.split()})
        monkeypatch.setattr(module, "DOCS", tmp_path)
        status = module.main(["-o", str(tmp_path / "stored"), *arguments])
        return status, capsys.readouterr().out

    return run


def test_every_part_is_reported_whatever_becomes_of_the_others(command, tmp_path):
    page = blank_page(tmp_path / "verification.md", "results", "machine", "duration")
    parts = "raising crashing skipping failing passing"
    status, report = command(verify, parts, "--docs")
    assert status == 1 and "3 checks passed and 1 failed.\n  failing: bad" in report
    assert "raising: ValueError: a mistake" in report
    assert "crashing: Its process ended with status 7" in report
    assert "Skipped:\n  skipping: needs a file" in report
    rows = re.findall(r"`(\w+)` \| .*? \| (\d of \d) \| (\w+)", filled(page, "results"))
    assert rows == [
        ("raising", "0 of 1", "error"),
        ("crashing", "0 of 1", "error"),
        ("failing", "1 of 2", "bad"),
        ("passing", "2 of 2", "near"),
    ]
    assert "3 gave no result" in " ".join(filled(page, "duration").split())
    statuses = [command(verify, parts, name)[0] for name in parts.split()]
    assert statuses == [1, 1, 3, 1, 0] and events() == ["passing"]


def test_a_single_part_changes_only_its_own_row_and_machine(command, tmp_path, monkeypatch):
    page = blank_page(tmp_path / "verification.md", "results", "machine", "duration")
    command(verify, "passing failing", "failing", "--docs")
    first = machine.description()
    monkeypatch.setattr(machine, "description", lambda: "another machine")
    command(verify, "passing failing", "passing", "--docs")
    assert re.findall(r"`(\w+)`", filled(page, "results")) == ["passing", "failing"]
    machines = re.findall(r"\| (.+) \| `(\w+)` \d+ s \|", filled(page, "machine"))
    assert machines == [("another machine", "passing"), (first, "failing")]
    assert filled(page, "duration") == "old"


def test_pieces_run_in_parallel_and_are_reported_in_order(command):
    status, report = command(verify, "meeting")
    assert status == 0 and re.findall(r"\| (first|second) \|", report) == ["first", "second"]


def test_a_job_that_does_not_end_is_stopped(command):
    status, report = command(verify, "waiting", "--time-limit", "0.001")
    assert status == 1 and "waiting: It was stopped" in report


def test_other_sizes_and_a_fresh_start_reuse_nothing(command):
    for arguments, runs in ((), 1), ((), 1), (("--quick",), 2), (("--fresh",), 3):
        assert command(verify, "passing", *arguments)[0] == 0 and len(events()) == runs


@pytest.mark.parametrize("change", ["source", "machine", "variable", "damage"])
def test_a_stored_outcome_needs_the_same_conditions(change, tmp_path, sources, monkeypatch):
    stored.StoredOutcomes(tmp_path).add("job", Outcome([1], seconds=5))
    assert stored.StoredOutcomes(tmp_path).outcome("job").value == [1]
    {
        "source": lambda: (sources / "code.py").write_text("b"),
        "machine": lambda: monkeypatch.setattr(machine, "description", lambda: "another"),
        "variable": lambda: monkeypatch.setenv("DSMTS", "elsewhere"),
        "damage": lambda: (tmp_path / "job.json").write_text('{"identity": '),
    }[change]()
    assert stored.StoredOutcomes(tmp_path).outcome("job") is None


def test_nothing_is_stored_after_an_edit_during_the_run(tmp_path, sources):
    outcomes = stored.StoredOutcomes(tmp_path)
    (sources / "code.py").write_text("b")
    outcomes.add("job", Outcome([1]))
    assert outcomes.source_has_changed and outcomes.outcome("job") is None


def test_the_longest_job_of_an_earlier_run_starts_first(command, tmp_path, monkeypatch):
    monkeypatch.setattr(verify, "available_cores", lambda: 1)
    earlier = stored.StoredOutcomes(tmp_path / "stored" / "full")
    for name, seconds in ("passing", 1), ("failing", 9):
        earlier.add(name, Outcome([], seconds=seconds))
    report = command(verify, "passing failing", "--fresh")[1]
    assert re.findall(r"### (\w+)", report) == ["failing", "passing"]


def has_ended(pid):
    """An orphan that has ended may stay in the table of processes, in the state Z."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return not state.strip() or state.strip().startswith("Z")


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_run_leaves_no_process_and_resumes(name, status, tmp_path):
    arguments = [sys.executable, "-c", SCRIPT, "-o", tmp_path]
    variables = {"PYTHONPATH": str(ROOT / "tests" / "helpers"), "TMPDIR": str(tmp_path)}
    options = {"cwd": ROOT, "env": os.environ | variables, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, **options) as parent:
        wait_for(lambda: len(events()) == 2 or parent.poll() is not None)
        parent.send_signal(getattr(signal, name))
        parent.communicate()
    assert parent.returncode == status
    wait_for(lambda: has_ended(events()[1].removeprefix("waiting-")))
    note("go")
    resumed = subprocess.run(arguments, **options)
    assert (resumed.returncode, resumed.stdout) == (0, "passing 2\nwaiting 1\n")
    assert events().count("passing") == 1


def test_a_benchmark_is_published_only_from_an_idle_machine(command, tmp_path, monkeypatch):
    page = blank_page(tmp_path / "benchmarks.md", "timing", "lacking", "machine", "duration")
    readme = blank_page(tmp_path / "README.md", "timing")
    monkeypatch.setattr(benchmark, "ROOT", tmp_path)
    with monkeypatch.context() as busy:
        busy.setattr(process, "seconds_of_other_programs", iter([0, 1e6]).__next__)
        status, report = command(benchmark, "timing lacking", "timing", "--docs")
    assert status == 3 and "a table" in report and "other programs used" in report
    assert filled(page, "timing") == filled(readme, "timing") == "old"
    status, report = command(benchmark, "timing lacking", "--docs")
    assert status == 3 and events() == ["timing", "timing"]
    assert "Skipped:\n  lacking: needs git\n  timing: a peer needs installing" in report
    found = filled(page, "timing"), filled(readme, "timing"), filled(page, "lacking")
    assert [text.strip() for text in found] == ["a table", "a claim", "old"]


def test_the_pages_have_a_place_for_everything_that_is_written_to_them():
    places = {
        DOCS / "benchmarks.md": [*benchmark.PARTS, "machine", "duration"],
        DOCS / "verification.md": ["results", "coverage", "machine", "duration"],
        ROOT / "README.md": ["speed", "release", "start", "variables"],
    }
    assert [
        name for page, names in places.items() for name in names if not filled(page, name)
    ] == []


def test_the_claim_gives_one_trajectory_beside_many():
    results = [
        speed.NetworkTimes(SWITCH, 20, 5, {"A": 100, "B direct": 300}, 1),
        speed.NetworkTimes(BINDING, 20, 10, {"A": 400, "B direct": 160}, 1),
        speed.NetworkTimes(ring(200), 500, 250, {"A": 2000, "B direct": 1000}, 1),
        speed.NetworkTimes(GROWING, 1, 1, {"C": 1000}, 1),
    ]
    numbers = re.findall(r"\d+(?:\.\d)?", text := speed.claim(results))
    assert " ".join(numbers) == "5 8 5.0 8.0 64 16.0 20.0 500 2.0 4.0" and "(A, B)" in text


def test_a_rise_in_time_is_found_between_any_two_numbers_of_lineages():
    assert "21.0%, from 2 to 4" in release.largest_rise({1: 200, 2: 100, 3: 110, 4: 121})
    assert release.largest_rise({1: 3, 2: 2, 3: 2}).startswith("No number")


def test_the_range_of_coverages_leaves_out_withheld_intervals():
    results = [Check("", "", "", True, used) for used in (0.6, None, 0.1)]
    assert re.search(r"(?s)In 2 of .* 94.0% to 99.0%", coverage.overview(results))
