"""`free_atp` is a concentration as a signal's name and a count in a formula."""

import pytest
from simulating import assert_same_tables, has_mean, simulate

import gillespie_cc as gcc
from gillespie_cc.schema.scope import SIGNALS
from gillespie_cc.store.inputs import load_config

pytestmark = pytest.mark.filterwarnings("error::gillespie_cc.ResultWarning")
STEADY = {"method": "mean-field", "lineages": 1, "generations": 2, "burn_in": 60}


def signal(text):
    return {"initiation.signal": text}


def law(text):
    return {"species.X": 0, "reactions.make": {"equation": "-> X", "propensity": text}}


def trigger(text):
    return {"events.stop": {"when": text, "set": {"switch.rida": 0}}}


def test_free_atp_is_a_concentration_as_a_signal_and_a_count_in_a_formula():
    by_name, concentration, count = (
        simulate("full", signal(text), 1, lineages=32, generations=30)
        for text in ("free_atp", "1.0 * free_atp_concentration", "1.0 * free_atp")
    )
    assert_same_tables(by_name, concentration)
    for result, v_star in ((by_name, 0.3035), (count, 0.3657)):  # of 10,000 cells in release 0.2.0
        means = result.initiations.groupby("lineage").volume_per_origin.mean()
        assert has_mean(means, v_star)


@pytest.mark.parametrize(
    "settings",
    [
        *map(signal, ("1.0 * free_atp", "(free_atp)", "free_atp ", "free_dnaa", "free_atp^1.5")),
        signal("free_atp * atp_fraction"),
        signal("free_atp - 0.5 * (free_dnaa - free_atp)"),
        signal("max(free_atp, 0) / (1 + adp / volume / 1000)"),
        signal("where(age > 0.1, free_atp, 0)"),
        signal("300 * hill(free_atp, 200, 4)"),
        signal("active") | {"observables.active": "free_atp"},
        trigger("free_atp >= initiation.threshold"),
        trigger("free_atp > 150"),
        law("volume / (1 + (free_dnaa / expression.repression_constant)^expression.hill)"),
        law("volume * free_atp / (50 + free_atp)"),
    ],
    ids=str,
)
def test_a_count_where_a_concentration_is_likely_meant_draws_a_warning(settings):
    with pytest.warns(gcc.ResultWarning, match=r"Write free_(atp|dnaa)_concentration"):
        load_config("full", settings)


@pytest.mark.parametrize(
    "settings",
    [
        *map(signal, ("free_atp / volume", "free_atp / origins", "2 * free_atp_concentration")),
        *map(signal, ("free_atp_count", "free_atp / max(free_dnaa, 1)", "free_atp / (atp + 1)")),
        signal("c / volume") | {"observables.c": "free_atp"},
        trigger("free_atp_count > 150"),
        trigger("free_atp >= 1"),
        law("0.1 * free_atp"),
        law("volume * free_atp / (50 * volume + free_atp)"),
    ],
    ids=str,
)
def test_a_clear_formula_draws_no_warning(settings):
    load_config("full", settings)


@pytest.mark.parametrize("name", sorted(SIGNALS.keys() - {"none"}))
def test_each_built_in_signal_has_a_name_in_formulas(name):
    formula = "free_atp_concentration" if name == "free_atp" else name
    run = {"method": "mean-field", "lineages": 1, "generations": 1, "trace_every": "10 min"}
    settings = {"observables.o": f"1 * {formula}", "initiation.threshold": 0.7} | signal(name)
    traces = simulate("lddr", settings, burn_in=0, **run).traces
    assert len(traces) and traces.o.to_numpy() == pytest.approx(traces.signal.to_numpy())


def test_a_users_own_name_shadows_a_derived_name():
    settings = {"parameters.free_atp_concentration": 7, "observables.o": "free_atp_concentration"}
    assert (simulate("full", settings, **STEADY).cells.end_o == 7).all()


def test_a_species_that_shares_a_signals_name_draws_a_warning():
    with pytest.warns(gcc.ResultWarning, match="does not read your species dnaa_per_origin"):
        load_config("full", signal("dnaa_per_origin") | {"species.dnaa_per_origin": 5})
