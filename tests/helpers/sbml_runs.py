"""Short runs of SBML files."""

from pathlib import Path

import gillespie_cc as gcc
from gillespie_cc.formulas import evaluate, parse
from gillespie_cc.store.inputs import load_config

CASES = Path(__file__).parents[1] / "sbml" / "cases"
METHODS = ("ssa", "tau", "mean-field")


def ends(model, duration, method="ssa", lineages=1, more=None):
    """The state of each lineage after `duration`."""
    run = {"duration": duration, "trace_every": duration, "method": method, "seed": 1}
    settings = {"run": run | {"lineages": lineages}} | (more or {})
    return gcc.simulate(model, settings, workers=1).traces.iloc[1::2]


def end(model, duration, method="ssa", more=None):
    return ends(model, duration, method, 1, more).iloc[0]


def read(model, more=None):
    return load_config(model, {"run.duration": "1 h"} | (more or {}))


def propensities(config, **state):
    values = {"time": 0} | config.parameters | config.species | state
    for key, text in config.observables.items():
        values[key] = evaluate(parse(text), values)
    return {
        key: evaluate(parse(reaction.propensity), values)
        for key, reaction in config.reactions.items()
    }
