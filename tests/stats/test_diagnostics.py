import numpy as np
import pytest
from analysing import simulated

import gillespie_cc as gcc
from analysis.verify.synthetic import autoregressive_run
from gillespie_cc.stats.diagnostics import sample_warnings
from gillespie_cc.stats.simulated import sample_of_run


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("failing lineages", r"of 20 lineages failed \(\d+ runaway.*leave out these lineages"),
        ("failing tree", "lineages failed.*leave out the failed cells"),
        ("all failed in burn-in", "6 of 6 lineages failed.*6 in burn-in"),
        ("shifted", "nutrient shifts"),
    ],
)
def test_summaries_and_figures_warn(name, message):
    with pytest.warns(gcc.ResultWarning, match=message):
        assert simulated(name).summary()["warnings"]
    with pytest.warns(gcc.ResultWarning, match=message):
        simulated(name).plot("adder")


def test_a_short_burn_in_warns():
    result = gcc.simulate("full", {"run": {"burn_in": 2, "lineages": 1, "generations": 3}})
    with pytest.warns(gcc.ResultWarning, match="burn-in of 2 generations is too short"):
        result.summary()


@pytest.mark.parametrize(
    "induction",
    [
        {"expression.induction_amplitude": 60},
        {"events.on": {"when": "birth", "set": {"expression.induction_amplitude": 60}}},
    ],
)
def test_periodic_induction_is_not_taken_for_a_short_burn_in(induction):
    run = {"lineages": 20, "generations": 24, "seed": 1}
    result = gcc.simulate("full", {"run": run, "expression.induction_period": "40 h"} | induction)
    with pytest.warns(gcc.ResultWarning, match="The model changes with time"):
        assert "burn_in" not in result.summary()["warnings"]


def test_a_transient_that_outlasts_the_burn_in_warns():
    run = autoregressive_run(1, 50, 40)
    relaxation = 0.1 * np.exp(-run.column("cells", "generation") / 5)
    run.tables["initiations"]["volume_per_origin"] = run.column("initiations", "volume") * (
        1 + relaxation
    )
    with pytest.warns(gcc.ResultWarning, match="burn-in seems too short: initiation_size"):
        gcc.Result(run).summary()


@pytest.mark.parametrize("run_size", [(1, 300), (5, 10), (100, 20), (10, 6, "tree", 0.8)])
def test_steady_lineages_do_not_warn(run_size):
    for seed in range(30):
        found = sample_warnings(sample_of_run(autoregressive_run(seed, *run_size)))
        assert not [text for text in found if "burn-in" in text]
