"""Generated code is shared between models that differ only in their parameter values."""

import ctypes
from pathlib import Path
from random import Random

import pytest
from simulating import simulate

from gillespie_cc.codegen import reuse
from gillespie_cc.codegen.build import build_model
from gillespie_cc.codegen.source import generate
from gillespie_cc.config import resolve
from gillespie_cc.config.points import flatten
from gillespie_cc.errors import InputError
from gillespie_cc.lineages import program
from gillespie_cc.model.network import Network
from gillespie_cc.model.structure import structure_key
from gillespie_cc.schema.time_units import quantity_in
from gillespie_cc.store.inputs import load_config

RUNS = Path(__file__).parents[2] / "runs"
# Each formula has a sign, a domain or a bound that depends on the parameters.
SIGNED = {
    "model": "empty",
    "run.duration": "2 h",
    "parameters": {"a": 3, "b": 2, "c": 0.5, "lag": 0.2},
    "species": {"X": 5, "Y": 0},
    "variables.z": {"start": 1, "rate": "a - b - c * z"},
    "reactions": {
        "make": {"equation": "-> X", "propensity": "a - b + z", "burst_size": 1},
        "lose": {"equation": "X ->", "propensity": "c * X / (X + a - b) * (1 + sqrt(b - c))"},
        "copy": {"equation": "X -> Y", "rate": 0.7, "delay": {"mean": "lag", "cv": 0.5}},
        "pair": {"equation": "2 Y ->", "propensity": "Y * volume * (c + exp(-b * X) / a)"},
    },
    "events.shift": {"when": "X / (a - b) > 9", "set": {"c": "c - lag"}},
}
MODELS = {
    "bursts": ("full", {"expression.burst_size": 3, "noise.rida": 1, "mutants": ["delta-dars1"]}),
    "explicit": ("full", {"titration.binding": "explicit"}),
    "formulas": (RUNS / "full_as_formulas.toml", {"run.method": "mean-field"}),
    "genes": (RUNS / "telegraph.toml", {"run.method": "tau"}),
    "growth law": (RUNS / "limiting_enzyme.toml", {}),
    "delay": (RUNS / "delayed_repression.toml", {"run.method": "mean-field"}),
    **{f"signs, {m}": (SIGNED, {"run.method": m}) for m in ("ssa", "tau", "mean-field")},
}


def contents(network, source):
    """Everything that the kernel reads."""
    model = build_model(network)
    arrays = {key: bytes(value[-1]) for key, value in model._objects.items()}
    fields = {key: getattr(model, key) for key, *_ in model._fields_}
    numbers = {key: x for key, x in fields.items() if not isinstance(x, ctypes._Pointer)}
    return source.text, source.rows, repr(source.table(network)), arrays, repr(numbers)


def fresh(config):
    network = Network(config)
    return network, generate(network)


def changed(config, random, share, factors):
    """The settings with a share of their numbers changed, where that keeps their key."""
    structure = structure_key(config)
    for key, value in flatten(config.to_plain()).items():
        number = quantity.in_hours if (quantity := quantity_in(value)) else value
        if type(number) in (int, float) and random.random() < share:
            new = type(number)((number or 1) * random.choice(factors))
            new = f"{new} {'h' if quantity.power > 0 else '/h'}" if quantity else new
            try:
                other = resolve(config.to_plain(), {key: new})
            except InputError:
                continue
            config = other if structure_key(other) == structure else config
    return config


def compare_reused_with_fresh(model, seed, trials):
    random, config = Random(seed), load_config(*MODELS[model])
    reuse.network_and_source(config)
    for trial in range(trials):
        extreme = 0.3, [0, -1, 1e-300, 1e-6, 0.3, 3, 1e6, 1e300]
        other = changed(config, random, *(extreme if trial % 2 else (1, [0.9, 1.1])))
        assert contents(*reuse.network_and_source(other)) == contents(*fresh(other))


@pytest.mark.parametrize("model", MODELS)
def test_a_reused_program_equals_a_fresh_one(model):
    compare_reused_with_fresh(model, seed=1, trials=2)


@pytest.mark.parametrize("model", MODELS)
def test_other_rates_bursts_and_delays_reuse_the_code(model):
    first = load_config(*MODELS[model])
    values = {f"parameters.{key}": 1.25 * value for key, value in first.parameters.items()}
    values |= {f"species.{key}": value + 2 for key, value in first.species.items()}
    if first.model == "full":
        values |= {"titration.sites": 250, "switch.datA": 7, "loci.dars2": 0.4}
    if first.expression.burst_size > 1:
        values |= {"expression.burst_size": 4.5, "noise.rida": 2}
    if model == "signs, mean-field":  # the stages of a gamma delay are part of the code
        del values["parameters.lag"]
    second = resolve(first.to_plain(), values | {"run.burn_in": 0, "cell.c_period": "41 min"})
    before, after = reuse.network_and_source(first), reuse.network_and_source(second)
    assert after[1] is before[1]
    assert contents(*after) == contents(*fresh(second)) != contents(*before)


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("ssa", {"parameters.b": 4}),
        ("tau", {"parameters.b": 3}),
        ("ssa", {"parameters.c": -1}),
        ("ssa", {"parameters.lag": 0}),
        ("ssa", {"variables.z.start": -1}),
        ("ssa", {"reactions.make.burst_size": 2}),
        ("mean-field", {"species.X": 1e-9}),
    ],
)
def test_a_value_that_changes_the_code_is_noticed(method, change):
    first, second = (resolve(SIGNED, {"run.method": method}, x) for x in ({}, change))
    before, after = reuse.network_and_source(first), reuse.network_and_source(second)
    assert after[1] is not before[1]
    assert contents(*after) == contents(*fresh(second))


def test_a_run_does_not_depend_on_the_runs_before_it():
    def run(lipid, minutes):
        changes = {"switch.lipid": lipid, "cell.doubling_time": f"{minutes} min"}
        return simulate("full", changes, lineages=2, generations=3, burn_in=2).initiations

    run(700, 50)
    after_another = run(300, 70)
    program._program_cache.cache_clear()
    reuse._variants.cache_clear()
    assert run(300, 70).equals(after_another)
