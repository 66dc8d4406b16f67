"""Each system of the paper, from its run file, against a closed form or an independent solution."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import gillespie_cc as gcc
from analysis.paper import theory
from analysis.paper.simulations import MEAN_FIELD, METHODS, Simulations

pytestmark = [
    pytest.mark.parametrize("method", METHODS),
    pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning"),
]

SIMULATIONS = Simulations()
STANDARD_ERRORS = 4
INTEGRATION_ERROR = 1e-3  # relative; far above that of either solver
# The exact v* lies below the limit cycle's by about 14% / Ω in `ld`, the noisiest of these systems.
LARGE = {"run.system_size": 100, "run.burn_in": 10, "run.lineages": 10, "run.generations": 2}


def config_of(file, **axes):
    return SIMULATIONS.points(file, method=MEAN_FIELD, **axes)[0].config


def simulate(config, method, settings=None):
    """Without the paper's noise terms, unless `settings` has them."""
    plain = {"run.method": method, "run.seed": 1, "run.trace_every": "off"}
    quiet = {"noise.lipid": 0, "noise.rida": 0, "noise.dnaa": 0}
    return gcc.simulate(config.to_plain(), plain | quiet | (settings or {}), workers=1)


def assert_mean(values, expected, relative=INTEGRATION_ERROR):
    """`values` must be independent."""
    error = np.std(values, ddof=1) / math.sqrt(len(values)) if len(values) > 1 else 0
    assert abs(np.mean(values) - expected) <= STANDARD_ERRORS * error + relative * abs(expected)


def assert_limit_cycle(config, method, expected, relative):
    one_lineage = {"run.burn_in": 100, "run.lineages": 1, "run.generations": 2}
    result = simulate(config, method, one_lineage if method == MEAN_FIELD else LARGE)
    assert (result.lineages.fate == "completed").all()
    assert_mean(result.initiations.groupby("lineage").volume_per_origin.mean(), expected, relative)


def solved_volume(config):
    """v* from the paper's equations, for one chromosome's descendants where rounds do not overlap.

    Division changes no concentration, so it is left out.
    """
    rate, switch, expression = config.growth_rate, config.switch, config.expression
    titration, constant = config.titration, switch.michaelis_constant

    def free(age, atp, adp, volume):
        sites = titration.sites * (1 + min(age / config.cell.c_period, 1))
        total = (atp + adp) / volume
        return theory.free_concentration(total, sites / volume, titration.dissociation_constant)

    def change(age, state):
        atp, adp, volume = state
        copies, rates = theory.locus_copies(config, age), theory.locus_rates(config, age)
        on = switch.lipid * volume + 2 * switch.lipid_per_origin
        on += switch.dars1 * copies["DARS1"] + rates["DARS2"] * copies["DARS2"]
        off = rates["datA"] * copies["datA"] + 2 * rates["RIDA"]
        net = on * adp / (constant * volume + adp) - off * atp / (constant * volume + atp)
        repression = 1 + (free(age, *state) / expression.repression_constant) ** expression.hill
        allocation = expression.external_allocation + expression.allocation / repression
        made = allocation * 1e6 * rate * volume
        active = atp / (atp + adp) if expression.new_form == "proportional" else 1
        return net + made * active, -net + made * (1 - active), rate * volume

    def fires(age, state):
        by_fraction = config.initiation.signal == "atp_fraction"
        signal = state[0] / (state[0] + state[1]) * (1 if by_fraction else free(age, *state))
        return signal - config.initiation.threshold if age > config.cell.c_period else -1

    fires.terminal, fires.direction = True, 1
    state = np.array([80.0, 40.0, 0.3])
    while True:
        solution = solve_ivp(change, (0, 20), state, "LSODA", events=fires, rtol=1e-7, atol=1e-7)
        state, before = solution.y_events[0][0] / 2, state
        if np.allclose(state, before, rtol=2e-5):
            return state[2]


@pytest.mark.parametrize(
    ("file", "axes"),
    [
        ("fig3c_ld", {"rates": "×1", "new_form": "proportional", "minutes": 120}),
        ("s6", {"rates": "×1", "minutes": 120}),
        ("s11_dnaa", {"model": "ld", "threshold": 257}),
        ("s11_dnaa", {"model": "lddr", "threshold": 257}),
        ("s14", {"system": "switch", "minutes": 120}),
        ("s14", {"system": "switch and titration", "minutes": 120}),
        ("s20", {"system": "LD, no lipids", "minutes": 120}),
        ("s20", {"system": "LDDR, no lipids", "minutes": 120}),
        ("s20", {"system": "LDDR, lipids at oriC", "minutes": 120}),
    ],
    ids=str,
)
def test_switches_follow_the_papers_equations(method, file, axes):
    config = config_of(file, **axes)
    assert_limit_cycle(config, method, solved_volume(config), 3e-3)


def test_ld_with_lipids_at_the_origin_cycles_only_without_noise(method):
    config = config_of("s20", system="LD, lipids at oriC", minutes=120)
    if method == MEAN_FIELD:
        assert_limit_cycle(config, method, solved_volume(config), 3e-3)
    else:
        assert (simulate(config, method).lineages.fate == "runaway").all()


@pytest.mark.parametrize(
    ("file", "axes", "volume"),
    [  # from an independent Euler implementation of the model, good to 1%
        ("s3ab", {"minutes": 35}, 0.2082),
        ("s16", {"strain": "ΔdatA", "minutes": 30}, 0.2944),
        ("s16", {"strain": "ΔDARS1", "minutes": 120}, 0.3408),
        ("s16", {"strain": "ΔDARS2", "minutes": 120}, 0.3524),
        ("s16", {"strain": "ΔDARS1 ΔDARS2 ΔdatA", "minutes": 30}, 0.5590),
        ("s16", {"strain": "Δhda", "minutes": 30}, 0.2925),
        ("s16", {"strain": "no lipids", "minutes": 30}, 0.5321),
        ("s16i", {"dars2": 0.9, "minutes": 120}, 0.2939),
        ("s16j", {"datA": 0.9, "minutes": 30}, 0.3047),
        ("s17", {"external_allocation": 0.00075, "minutes": 30}, 0.1883),
        ("s20", {"system": "full, no lipids", "minutes": 120}, 0.2476),
    ],
    ids=str,
)
def test_mutants_reach_their_reference_volume(method, file, axes, volume):
    assert_limit_cycle(config_of(file, **axes), method, volume, 0.01)


@pytest.mark.parametrize("dosage", [False, True])
def test_constitutive_gene(method, dosage):
    config = config_of("s1", gene_dosage=dosage)
    settings = {"run.burn_in": 20, "run.lineages": 100, "run.generations": 1}
    result = simulate(config, method, settings)
    rate, c_period = config.growth_rate, config.cell.c_period

    def excess(age):  # of origins per chromosome over 1, weighted by the growth since initiation
        return (2 / (1 + age / c_period) - 1) * rate * math.exp(rate * age)

    # A newborn of volume 1/√2 holds half of its own DnaA and half of what it will make.
    expected = 2000 * (1 + dosage * quad(excess, 0, c_period)[0] * math.sqrt(2))
    assert_mean(result.cells.birth_atp / result.cells.birth_volume, expected)
    assert result.initiations.volume_per_origin.to_numpy() == pytest.approx(1)


def test_accumulator_by_gene_copies_is_a_timer(method):
    config = config_of("s2", synthesis="by gene copies")
    events = simulate(config, method, {"run.lineages": 100, "run.generations": 3}).initiations
    waits = events.groupby("lineage").time.diff().dropna()
    assert_mean(waits, 150 / 110)  # half the threshold, at each origin's rate


@pytest.mark.parametrize("synthesis", ["by volume", "by √volume"])
def test_accumulator_by_volume_settles(method, synthesis):
    config = config_of("s2", synthesis=synthesis)
    settings = {"run.system_size": 10, "run.burn_in": 40, "run.lineages": 50, "run.generations": 1}
    events = simulate(config, method, settings).initiations
    assert_mean(events.volume_per_origin, theory.accumulator_volume(config))


def test_division_at_a_fixed_volume_does_not_stabilise_the_timer(method):
    result = simulate(config_of("s2", synthesis="by gene copies, division at 1 µm³"), method)
    cells = result.cells[result.cells.fate == "divided"]
    finished = result.firings.time[cells.oldest_firing].to_numpy() + cells.c_period
    at_finish = cells.birth_volume * np.exp(cells.growth_rate * (finished - cells.birth_time))
    assert cells.end_volume.to_numpy() == pytest.approx(np.maximum(at_finish.to_numpy(), 1))
    assert (result.lineages.fate == "runaway").all()


def test_chromosomal_switch_fires_whenever_dars1_is_copied(method):
    result = simulate(config_of("s9"), method, {"run.system_size": 30, "run.lineages": 2})
    waits = result.initiations.groupby("lineage").time.diff()
    # In a small cell the switch flips in moments, so only the 0.35 h until DARS1 doubles is left.
    last = waits.groupby(result.initiations.lineage).last()
    assert last.between(0.35, 0.37).all()
    assert (result.lineages.fate == "runaway").all()


def test_noise_in_rida_has_the_variance_of_its_equation(method):
    config = config_of("s12")
    settings = {"noise.rida": 100, "run.system_size": 3, "run.lineages": 250, "run.burn_in": 4}
    settings |= {"run.generations": 1, "run.trace_every": "10 h"}
    rida = simulate(config, method, settings).traces.rida
    assert len(rida) > 200
    assert_mean((rida - 1500) ** 2, 100 / config.growth_rate)


@pytest.mark.parametrize("hours", [4, 8])
def test_induction_keeps_its_phase_across_divisions(method, hours):
    config = config_of("s18cd", induction=f"T = {hours // 2}τ, no native gene")
    settings = {"expression.external_allocation": 0, "run.burn_in": 0, "run.generations": 4}
    settings |= {"initiation.signal": "volume_per_origin", "initiation.threshold": 0.2}
    cells = simulate(config, method, settings | {"run.lineages": 50}).cells

    def induced(time):
        return 100 * (time + hours / (2 * math.pi) * np.sin(2 * math.pi * time / hours))

    made = cells.end_atp + cells.end_adp - cells.birth_atp - cells.birth_adp
    for _, same in cells.groupby("generation"):
        assert_mean(made[same.index], (induced(same.end_time) - induced(same.birth_time)).mean())


@pytest.mark.parametrize("rule", ["independent", "replication"])
def test_double_adders_add_their_volume(method, rule):
    config = config_of("s19_ait", rule=f"{rule} double adder")
    # Replication this short never holds a division up, if the cell is born large enough.
    settings = {"cell.c_period": "1 min", "initiation.signal": "volume_per_origin"}
    settings |= {"initiation.threshold": 0.25, "run.lineages": 4, "run.generations": 200}
    result = simulate(config, method, settings)
    cells = result.cells
    added = cells.end_volume - (cells.birth_volume if rule == "independent" else 0.25)
    assert_mean(added, config.division.volume)
    assert_mean((added / config.division.volume - 1) ** 2, 0.1**2)


@pytest.mark.parametrize("rule", ["independent", "replication"])
def test_no_cell_divides_before_replication_ends(method, rule):
    config = config_of("s19_ait", rule=f"{rule} double adder")
    result = simulate(config, method, {"division.volume": 0.02, "run.lineages": 1})
    cells = result.cells
    since_firing = cells.end_time - result.firings.time[cells.oldest_firing].to_numpy()
    assert since_firing.to_numpy() == pytest.approx(config.cell.c_period)


def test_the_stand_in_for_molecular_noise_needs_the_mean_field_method(method):
    def run():
        return simulate(config_of("s4"), method, {"noise.dnaa": 100, "run.lineages": 1})

    if method == MEAN_FIELD:
        assert run().summary()["v_cv"] > 0.03
    else:
        with pytest.raises(gcc.InputError, match="stands in for molecular noise"):
            run()
