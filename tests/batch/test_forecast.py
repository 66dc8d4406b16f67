"""What a user is told before a long run."""

import re

import pytest
from analysing import command
from batching import TINY, assignments

import gillespie_cc as gcc
from analysis.benchmark.networks import hub, ring
from gillespie_cc.batch.forecast import suggest_method
from gillespie_cc.config import resolve
from gillespie_cc.lineages.tasks import cells_per_task
from gillespie_cc.model.activity import TypicalCell, activity
from gillespie_cc.model.estimate import estimate

HUGE = {"run.system_size": 1e7, "titration.sites": 0}


@pytest.fixture
def no_work(monkeypatch):
    def dispatch(*_):
        raise KeyboardInterrupt

    for module in ("batch.runs", "studies.sweep.run"):
        monkeypatch.setattr(f"gillespie_cc.{module}.dispatch", dispatch)


def test_a_long_run_announces_its_time_and_a_faster_method(no_work, tmp_path):
    (tmp_path / "sweep.toml").write_text('[sweep]\n"switch.rida" = [400, 500]')
    for arguments in (["run"], ["sweep", tmp_path / "sweep.toml"]):
        outcome = command(*arguments, "-o", tmp_path / arguments[0], *assignments(HUGE))
        assert re.search(r'Expected time: about [\d.]+ (h|days|years) .*"tau" suits', outcome.err)


def test_a_script_without_progress_is_warned(no_work):
    with pytest.warns(gcc.ResultWarning, match="Expected time"), pytest.raises(KeyboardInterrupt):
        gcc.simulate("full", HUGE, progress=False, workers=1)


def test_a_short_run_prints_no_forecast(tmp_path):
    assert "Expected" not in command("run", "-o", tmp_path / "cells.h5", *assignments(TINY)).err


@pytest.mark.parametrize(
    ("settings", "method"),
    [
        (HUGE | {"titration.binding": "explicit", "titration.sites": 300}, "mean-field"),
        (HUGE | {"run.method": "tau"}, None),
        ({"run.lineages": 100_000}, None),
    ],
)
def test_only_a_method_that_helps_is_advised(settings, method):
    assert re.findall(r'"(.*)"', suggest_method([resolve(settings)], 1)) == (
        [method] if method else []
    )


@pytest.mark.parametrize(
    ("chemistry", "events"),
    [
        ({"reactions.decay": {"equation": "X ->", "rate": 1e3}}, 5000),
        ({"reactions.make": {"equation": "-> X", "propensity": "7e4 * volume"}}, 7e5),
        ({"reactions.make": {"equation": "-> X", "rate": 100, "burst_size": 20}}, 50),
        ({"reactions.make": {"equation": "-> X", "rate": 10}, "run.system_size": 30}, 3000),
        ({"reactions.copy": {"equation": "X -> 2 X", "rate": 0.3}}, 5000 * (20.09 - 1)),
        (
            {
                "species.Y": 0,
                "reactions.on": {"equation": "X -> Y", "rate": 1e4},
                "reactions.off": {"equation": "Y -> X", "rate": 2},
            },
            5000 + 2 * 2 * 5000 * 10,
        ),
        (
            {
                "parameters.k": 0,
                "observables.twice": "2 * k",
                "reactions.make": {"equation": "-> X", "propensity": "twice"},
                "events.induce": {"when": "time >= 2", "set": {"k": 1e6}},
            },
            2e6 * 8,
        ),
    ],
)
def test_the_forecast_counts_the_reactions_of_ten_hours(chemistry, events):
    config = resolve({"model": "empty", "run.duration": "10 h", "species.X": 5000}, chemistry)
    found = activity(config, TypicalCell(volume=1, origins=1, burn_in=0, hours=10))
    assert 1 / 1.5 < 10 * found.events_per_hour / events < 1.5  # half of the promised factor of 3


def test_more_molecules_and_more_reactions_make_smaller_tasks():
    small, large = (resolve(ring(species).run_file(0.1, 1)) for species in (20, 160))
    crowded = resolve(small.to_plain(), {"species": dict.fromkeys(small.species, 10_000)})
    for costly, factor in ((large, 8), (crowded, 30)):  # the large ring has 8 times the events
        assert estimate(costly).seconds > factor * estimate(small).seconds
        assert cells_per_task(costly) < cells_per_task(small) / factor


def test_the_time_per_event_of_a_large_network_grows_only_with_a_hub():
    def seconds_per_event(network):
        config = resolve(network.run_file(10, 1))
        events = activity(config, TypicalCell(1, 1, 0, 10)).events_per_hour
        return estimate(config).seconds / events

    medium, large, with_hub = map(seconds_per_event, (ring(60), ring(120), hub(60)))
    assert large < 1.2 * medium and with_hub > 1.5 * large
