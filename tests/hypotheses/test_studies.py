"""A user's hypothesis in the commands, in sweeps and in the noise budget."""

import math

import numpy as np
import pytest
from analysing import ROOT, command, quietly
from simulating import simulate

import gillespie_cc as gcc

RUN_FILE = """
model = "empty"
run = { method = "mean-field", lineages = 1, duration = "2 h", seed = 1 }
species.X = 0
parameters.k = 0
reactions.make = { equation = "-> X", propensity = "k * time" }
events.induce = { when = "time >= 1", set = { k = 10 } }
"""


def test_every_part_can_be_set_and_a_result_replays(tmp_path):
    (file := tmp_path / "mine.toml").write_text(RUN_FILE)
    changes = [
        "parameters.k=2",
        "events.induce.when=time >= max(0.5, 0)",
        "events.induce.set.k=k*4",
    ]
    changes += ["variation.keys.k.cv=0.3", "observables.twice=2*X", "genes.g.position=0"]
    changes += ["genes.g.states=[on,off]", "reactions.make.propensity=on * k"]
    first, second = tmp_path / "first.h5", tmp_path / "second.h5"
    assert command("run", file, "-o", first, *(f"--set={change}" for change in changes)).status == 0
    assert command("run", first, "-o", second).status == 0
    cells = gcc.load(first).cells
    assert np.allclose(cells.end_twice, 2 * (1 + 12) * cells.factor_k)
    assert cells.equals(gcc.load(second).cells)


def test_numbers_and_formulas_can_be_swept(tmp_path):
    (file := tmp_path / "mine.toml").write_text(RUN_FILE)
    axes = {"events.induce.set.k": [10, "k + 20"], "events.induce.when": ["time >= 1", "birth"]}
    points = quietly(gcc.sweep, file, {"sweep": axes}, output=tmp_path / "sweep", workers=1)
    assert np.allclose([point.cells.end_X[0] for point in points], [15, 20, 30, 40])


def test_the_noise_budget_separates_a_varying_key_from_reaction_noise(tmp_path):
    settings = {
        "run": {"method": "ssa", "lineages": 400, "duration": "1.2 h"},
        "noise.step": "0.02 h",
    }
    settings |= {"variation.keys.k.cv": 0.1, "events.induce.set.k": 1000}
    (file := tmp_path / "mine.toml").write_text(RUN_FILE)
    budget = quietly(gcc.noise_budget, file, settings, quantity="X", workers=1)
    parts = budget.table.set_index("part").variance
    expected = {"reactions": 220, "variation.keys.k": 22**2, "total": 220 + 22**2}
    for part, variance in expected.items():
        assert parts[part] == pytest.approx(variance, rel=4 * math.sqrt(2 / 400))


@pytest.mark.parametrize("example", ["telegraph", "extrusion", "concurrent_division"])
def test_an_example_is_summarised_and_drawn(example, tmp_path):
    run = {"mode": "tree", "lineages": 4, "generations": 5, "trace_every": "5 min"}
    result = simulate(ROOT / "runs" / f"{example}.toml", **run)
    quantity_name = [*result.config["species"], *result.config["observables"]][0]
    assert math.isfinite(quietly(result.summary)[f"end_{quantity_name}_fano"])
    figure = quietly(result.plot, kind="cycle", quantity=quantity_name)
    assert quantity_name in figure.axes[0].get_ylabel()
