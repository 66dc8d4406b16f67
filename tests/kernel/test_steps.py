"""The steps of the exact method for one, few and many cells must give the same bits."""

import pytest
from simulating import assert_same_tables, simulate

from gillespie_cc.compiler import machine
from gillespie_cc.kernel import exact
from gillespie_cc.lineages import program, tasks

SHORT = {"generations": 2, "burn_in": 0, "trace_every": "11 min"}
GROWING = {
    "model": "empty",
    "cell": {"doubling_time": "1 h", "c_period": "10 min"},
    "initiation": {"signal": "volume_per_origin", "threshold": 1.5},
    "division": {"rule": "volume", "volume": 2},
}


def reactions(*laws):
    return {f"r{n}": {"equation": equation} | law for n, (equation, law) in enumerate(laws)}


MODELS = {
    "titration": {"model": "full", "expression": {"burst_size": 3}},
    "explicit binding, an averaged signal and single origins": {
        "model": "k12",
        "titration": {"binding": "explicit", "on_rate": 0.2},
        "run": {"system_size": 0.2},
    },
    "explicit binding without averaging": {
        "model": "full",
        "titration": {"binding": "explicit", "on_rate": 0.2},
        "initiation": {"sensing_time": 0},
        "run": {"system_size": 0.2, "generations": 1},
    },
    # Nearly every guess of the next reaction is wrong, and at times nothing can happen.
    "single molecules": {
        "model": "empty",
        "species": {"A": 1, "B": 0, "C": 2},
        "reactions": reactions(
            ("A -> B", {"rate": 900}),
            ("B -> A", {"rate": 700}),
            ("B + C -> C", {"rate": 0.5}),
        ),
        "run": {"duration": "2 h"},
    },
    # The cheap bound of the first reaction rejects many candidates. The parameters have the names
    # of variables in the generated code.
    "costly formulas, an event and hazards": GROWING
    | {
        "species": {"R": 40, "P": 100},
        "parameters": {"late": 30, "wait": 3},
        "reactions": reactions(
            ("-> P", {"propensity": "900 * volume / (1 + ((R + P) / (5 * late * volume))^wait)"}),
            ("P -> R", {"rate": 4}),
            ("R ->", {"propensity": "8 * R * (1 + sin(9 * time) / 2)"}),
        ),
        "events": {"pulse": {"when": "sqrt(R) / volume > 5.5", "set": {"P": "P + 20"}}},
        "death": {"rate": "R / 200"},
    },
    # The count never leaves its interval, so only time renews the bounds on the first reaction.
    "a steep function of the volume": GROWING
    | {
        "species": {"R": 150, "P": 0},
        "reactions": reactions(
            ("-> P", {"propensity": "900 / (1 + (R / (100 * volume))^7.5)"}),
            ("P ->", {"rate": 9}),
        ),
    },
    "genes, delays and variables": GROWING
    | {
        "species": {"M": 0, "P": 10},
        "genes": {"g": {"position": 0.3, "states": ["off", "on"]}},
        "variables": {"x": {"start": 1, "rate": "M / 20 - x"}},
        "reactions": reactions(
            ("off -> on", {"rate": 6}),
            ("on -> off", {"rate": 4}),
            ("on -> on + M", {"rate": 40, "delay": "3 min"}),
            ("M ->", {"rate": 3}),
            ("-> P", {"propensity": "600 * volume / (1 + (P / (50 * volume))^2)"}),
            ("P ->", {"propensity": "3 * x * P"}),
        ),
    },
}


@pytest.fixture
def run_with(monkeypatch):
    """Simulate all lineages in one batch, with the step that is meant for `cells` cells."""
    choose_step = program.Program.choose_step
    monkeypatch.setattr(tasks, "block_count", lambda config: 1)

    def run(model, lineages, cells):
        monkeypatch.setattr(
            program.Program, "choose_step", lambda self, copy, _: choose_step(self, copy, cells)
        )
        settings = SHORT | model.get("run", {}) | {"lineages": lineages}
        return simulate(model, workers=1, **settings)

    return run


@pytest.mark.parametrize("name", MODELS)
def test_all_steps_give_the_same_tables(run_with, name):
    narrow, medium, wide = (run_with(MODELS[name], 11, cells) for cells in (1, 4, 32))
    assert narrow.lineages.reactions.sum() > 4000
    assert_same_tables(narrow, medium)
    assert_same_tables(narrow, wide)


@pytest.mark.parametrize("lineages", [3, 4, 5, 7, 9, 16, 23, 35])
def test_cells_that_wait_for_a_full_vector_keep_their_state(run_with, lineages):
    model = MODELS["titration"]
    assert_same_tables(run_with(model, lineages, 1), run_with(model, lineages, lineages))


def test_the_steps_give_the_same_tables_as_plain_python(run_with, monkeypatch):
    model = MODELS["titration"] | {"run": {"system_size": 0.01, "generations": 1}}
    compiled = {lineages: run_with(model, lineages, 1) for lineages in (1, 5, 9)}
    monkeypatch.setattr(machine.CONFIG, "DISABLE_JIT", 1)
    monkeypatch.setattr(program, "compile_functions", machine.CompiledFunctions)
    monkeypatch.setattr(program, "_program_cache", lambda _: [])
    monkeypatch.setattr(program, "_KERNELS", {})
    monkeypatch.setattr(exact, "_ROUNDS_PER_SWAP", 5)
    for lineages, expected in compiled.items():
        interpreted = run_with(model, lineages, 32 if lineages > 8 else lineages)
        assert_same_tables(expected, interpreted, ["lineages", "traces"])


def test_a_run_compiles_only_the_step_that_it_uses(monkeypatch):
    requested, address = set(), machine.CompiledFunctions.address
    monkeypatch.setattr(
        machine.CompiledFunctions,
        "address",
        lambda self, name: requested.add(name) or address(self, name),
    )
    for lineages, steps in {1: set(), 4: {"medium_step"}, 64: {"wide_step"}}.items():
        requested.clear()
        simulate(MODELS["titration"], workers=1, lineages=lineages, generations=1, burn_in=0)
        assert requested == steps
