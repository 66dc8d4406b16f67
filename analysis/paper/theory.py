"""The closed forms of Berger and ten Wolde, which use no simulation and so can check it.

Volumes are in µm³, concentrations per µm³ and rates per hour. A `config` supplies the parameters.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from gillespie_cc.schema import Config
from gillespie_cc.schema.laws import PROTEIN_DENSITY


def constitutive_concentration(config: Config) -> float:
    """Return φρ, the concentration of unregulated DnaA without gene dosage, at any growth rate."""
    return (config.expression.allocation + config.expression.external_allocation) * PROTEIN_DENSITY


def free_concentration(total: Any, sites: Any, dissociation_constant: float) -> Any:
    """Unbound DnaA in equilibrium with titration sites, from the concentrations of both."""
    excess = total - sites - dissociation_constant
    return (excess + np.sqrt(excess**2 + 4 * dissociation_constant * total)) / 2


def titration_volume(config: Config, total: float) -> float:
    """v* of titration alone at a constant `total` concentration, where rounds do not overlap."""
    free, titration = config.initiation.threshold, config.titration
    return titration.sites * free / (free + titration.dissociation_constant) / (total - free)


def accumulator_volume(config: Config) -> float:
    """v* where DnaA is made at αV^γ, for a doubling time above C + D."""
    rate, power = config.growth_rate, config.expression.volume_exponent
    at_division = math.exp(rate * (config.cell.c_period + config.cell.d_period))
    # Two origins share what is made until division, and the daughter's one has the rest.
    made = (at_division**power - 1) / 2 + 1 - (at_division / 2) ** power
    needed = config.initiation.threshold / 2
    return (needed * power * rate / (config.expression.volume_rate * made)) ** (1 / power)


def switch_rates(
    config: Config, fraction: Any, volume: float, datA_copies: float = 1
) -> tuple[Any, Any]:
    """Activation and deactivation of the ATP fraction, per hour, while no fork is running.

    `volume` is per origin. Activation leaves out synthesis, which `synthesis_rate` gives.
    """
    switch, total = config.switch, constitutive_concentration(config)
    constant = switch.michaelis_constant / total
    on = switch.lipid + (switch.dars1 + switch.dars2 + switch.lipid_per_origin) / volume
    off = switch.datA * datA_copies / volume
    return (
        on / total * (1 - fraction) / (constant + 1 - fraction),
        off / total * fraction / (constant + fraction),
    )


def synthesis_rate(config: Config, fraction: Any) -> Any:
    """Return λ(1 − f), the rate at which the synthesis of ATP-DnaA raises the ATP fraction f."""
    return config.growth_rate * (1 - fraction)


def steady_fraction(
    config: Config, volume: float, datA_copies: float = 1, synthesis: bool = False
) -> float:
    """The ATP fraction at which the switch balances."""

    def net(fraction: float) -> float:
        on, off = switch_rates(config, fraction, volume, datA_copies)
        return on - off + (synthesis_rate(config, fraction) if synthesis else 0)

    return brentq(net, 0, 1)


def switch_volume(config: Config, synthesis: bool = False) -> float:
    """v* of a switch that is much faster than growth, where rounds do not overlap."""
    fraction = config.initiation.threshold
    if config.initiation.signal == "free_atp":
        fraction /= constitutive_concentration(config)

    def net(volume: float) -> float:
        on, off = switch_rates(config, fraction, volume)
        return on - off + (synthesis_rate(config, fraction) if synthesis else 0)

    return brentq(net, 1e-4, 1e4)


def locus_copies(config: Config, age: Any) -> dict[str, Any]:
    """Copies per starting chromosome, `age` hours after it initiated."""
    loci = config.loci
    positions = {"oriC": 0, "datA": loci.datA, "DARS1": loci.dars1, "DARS2": loci.dars2, "ter": 1}
    return {name: 1 + (age >= place * config.cell.c_period) for name, place in positions.items()}


def locus_rates(config: Config, age: Any) -> dict[str, Any]:
    """Rates per copy or per replisome, `age` hours after an initiation."""
    switch, loci, c_period = config.switch, config.loci, config.cell.c_period

    def during(start: float, end: float) -> Any:
        return (age >= start) & (age < end)

    copied = loci.datA * c_period
    return {
        "datA": switch.datA + switch.datA_boost * during(copied, copied + switch.datA_boost_time),
        "DARS2": switch.dars2 + switch.dars2_boost * during(loci.dars2 * c_period, c_period),
        "RIDA": switch.rida * during(switch.rida_delay, c_period),
    }
