"""Simultaneous events give a result that SBML allows, on import and on export."""

import pytest
from sbml_runs import CASES, METHODS, end, read

import gillespie_cc as gcc

pytestmark = pytest.mark.filterwarnings("error::gillespie_cc.ResultWarning")
READS_LATE, NOT_PERSISTENT = {"UseValuesFromTriggerTime": False}, {"Persistent": False}
OPEN_ORDER = "depends on their order"


@pytest.mark.parametrize(
    ("method", "allowed"), [("ssa", (52, 53)), ("tau", (52, 53)), ("mean-field", (52.5,))]
)
def test_a_value_read_at_execution_sees_the_event_before(method, allowed):
    with pytest.warns(gcc.ResultWarning, match=f"{OPEN_ORDER}: add with halve"):
        assert end(CASES / "simultaneous.xml", "3 h", method).X in allowed


def test_an_override_addresses_the_event_as_the_file_has_it():
    more = {"events.add.set.X": "X + 20", "events.halve.when": "time >= 2"}
    with pytest.warns(gcc.ResultWarning, match=f"run file in add, halve|{OPEN_ORDER}"):
        assert end(CASES / "simultaneous.xml", "3 h", "mean-field", more).X == 60


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (
            {
                "a": ("time >= 1", {"X": "X + 4"}, READS_LATE),
                "b": ("time >= 1", {"X": "2 * X"}, READS_LATE),
            },
            [10, 1],
        ),
        (
            {"a": ("time >= 1", {"X": "7"}), "b": ("time >= 1", {"Y": "twice"}, READS_LATE)},
            [7, 14],
        ),
        (
            {
                "a": ("time >= 1 && X > 0", {"Y": "0"}, NOT_PERSISTENT),
                "b": ("time >= 1 && Y > 0", {"X": "0"}, NOT_PERSISTENT),
            },
            [1, 0],
        ),
        (
            {
                "a": ("time >= 1", {"X": "50"}),
                "b": ("time >= 1", {"X": "2"}),
                "c": ("X > 10", {"Y": "X"}),
            },
            [2, 50],
        ),
        (
            {
                "a": ("time >= 1", {"X": "50"}),
                "b": ("time >= 1", {"X": "0"}),
                "c": ("time >= 1", {"X": "60"}),
                "d": ("X > 10", {"Y": "Y + X"}),
            },
            [60, 61],
        ),
    ],
    ids=["both read late", "through a rule", "one cancels the other", "the state between", "twice"],
)
@pytest.mark.parametrize("method", ["ssa", "mean-field"])
def test_events_are_executed_one_at_a_time_in_the_order_of_ids(sbml, events, expected, method):
    file = sbml({"X": 1, "Y": 1}, events=events, rules={"twice": "2 * X"})
    with pytest.warns(gcc.ResultWarning, match=OPEN_ORDER):
        assert end(file, "1 h", method)[["X", "Y"]].tolist() == expected


@pytest.mark.parametrize(
    "triggers",
    [("time >= 1", "time >= 2"), ("Y > 10", "Y < 5"), ("time >= start", "Y > 10")],
)
def test_events_that_cannot_coincide_stay_as_they_are(sbml, triggers):
    events = {
        key: (when, {"X": f"X + {place}"}, READS_LATE)
        for place, (key, when) in enumerate(zip("ab", triggers, strict=True), 1)
    }
    assert list(read(sbml({"X": 1, "Y": 7}, (), {"start": 1}, events=events)).events) == ["a", "b"]


def test_a_replay_may_make_events_coincide(sbml):
    events = {
        "a": ("time >= first", {"X": "X + 4"}, READS_LATE),
        "b": ("time >= 2", {"X": "2 * X"}, READS_LATE),
    }
    stored = read(sbml({"X": 1}, (), {"first": 1}, events=events)).to_plain()
    assert end(stored, "3 h", more={"parameters.first": 2}).X == 10


def test_priorities_other_than_those_of_an_export_are_refused(sbml):
    events = {key: ("time >= 1", {"X": "2"}, {"Priority": "1"}) for key in "ab"}
    with pytest.raises(gcc.InputError, match="priority of the event a is not supported"):
        read(sbml({"X": 1}, events=events))


@pytest.mark.parametrize("method", METHODS)
def test_an_export_keeps_the_order_of_events(method, tmp_path):
    result = gcc.simulate(CASES / "order.toml", {"run.method": method}, workers=1)
    (file,) = result.export(tmp_path / "order.xml")
    assert end(file, "2 h", method).X == 9


def test_an_export_hides_the_state_between_events_from_any_simulator(tmp_path):
    roadrunner = pytest.importorskip("roadrunner")
    more = {"species.N": 0, "events.sees": {"when": "X > 4 and X < 6", "set": {"N": 1}}}
    (file,) = gcc.simulate(CASES / "order.toml", more, workers=1).export(tmp_path / "order.xml")
    assert end(file, "2 h", "mean-field")[["X", "N"]].tolist() == [9, 0]
    runner = roadrunner.RoadRunner(str(file))
    for _ in range(20):  # libRoadRunner picks a random order where the file sets none
        runner.resetAll()
        assert runner.simulate(0, 2, 2, ["X", "N"])[-1].tolist() == [9, 0]


@pytest.mark.parametrize("method", ["ssa", "mean-field"])
def test_a_loop_of_events_is_explained_and_the_remedy_works(sbml, method):
    events = {
        "a": ("time >= 1 && X == 0 && N < 5", {"X": "1", "N": "N + 1"}),
        "b": ("X == 1", {"X": "0"}),
        "c": ("X == 1", {"Y": "Y + N"}),
    }
    species = {"X": 0, "Y": 0, "N": 0}
    with pytest.warns(gcc.ResultWarning, match=OPEN_ORDER):
        with pytest.raises(gcc.InputError, match=r"events\.c: other SBML events .* in a loop"):
            end(sbml(species, events=events), "2 h", method)
        events["c"] += (READS_LATE,)
        assert end(sbml(species, events=events), "2 h", method).Y == 25


def test_an_override_with_an_invalid_target_is_refused():
    with pytest.raises(gcc.InputError, match='cannot set "my-name"'):
        read(CASES / "simultaneous.xml", {"events.add.set.my-name": "2 * X"})


@pytest.mark.parametrize("target", ["k", "parameters.k"])
def test_an_override_is_read_at_the_trigger_under_either_name(sbml, target):
    events = {
        "a": ("time >= 1", {"X": "7"}),
        "b": ("time >= 1", {"Y": "X"}, READS_LATE),
        "c": ("time >= 1", {"Z": "0"}),
    }
    file = sbml({"X": 1, "Y": 1, "Z": 1}, {}, {"k": 0}, events=events, rules={"seen": "k"})
    with pytest.warns(gcc.ResultWarning, match=f"run file in c|{OPEN_ORDER}"):
        state = end(file, "2 h", "mean-field", {f"events.c.set.{target}": "X"})
    assert state[["X", "Y", "seen"]].tolist() == [7, 7, 1]
