"""The reactions of the model, written once for all methods and both treatments of binding.

To add a reaction, append a `Reaction` in one of the functions below. `atp` and `adp` mean free
and bound molecules alike; `table.py` splits them where binding is explicit.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..config import Config, chemistry
from .layout import Driver, Response

PROTEIN_DENSITY = 1e6  # ρ, proteins per µm³
DNAA = ("atp", "adp")


class Rate(NamedTuple):
    """A rate constant at system size 1, and what multiplies it."""

    constant: float
    driver: Driver = Driver.CONSTANT
    position: float = 0.0
    name: str = ""
    noise: float = 0.0


class Hill(NamedTuple):
    response: Response
    species: tuple[str, ...]  # summed; or one of free_dnaa, free_atp and signal
    constant: float
    coefficient: float


@dataclass(frozen=True)
class Reaction:
    """Mass action in concentrations, made to saturate by a `michaelis_constant`.

    The propensity is Σ rates · V^volume_exponent · Π reactant concentrations · regulators.
    An exponent of 1 is a rate per volume, and 0 a rate per cell or per locus.
    """

    equation: str
    rates: tuple[Rate, ...]
    source: str  # its name in noise.langevin
    volume_exponent: float = 1.0
    michaelis_constant: float | None = None
    competitors: tuple[str, ...] = ()
    regulators: tuple[Hill, ...] = ()
    burst_size: float = 1.0
    per_dna: bool = False
    induced: bool = False

    @property
    def sides(self) -> tuple[Counter[str], Counter[str]]:
        return chemistry.parse_equation(self.equation)


def reactions_of(config: Config) -> Iterator[Reaction]:
    for family in (_switch, _synthesis, _binding, _firing, _users):
        yield from family(config)


def _switch(config: Config) -> Iterator[Reaction]:
    switch, loci, noise = config.switch, config.loci, config.noise

    def conversion(equation: str, volume_exponent: float, *rates: Rate) -> Reaction:
        return Reaction(equation, rates, "switch", volume_exponent, switch.michaelis_constant)

    yield conversion("adp -> atp", 1, Rate(switch.lipid, name="lipid", noise=noise.lipid))
    yield conversion(
        "adp -> atp",
        0,
        Rate(switch.dars1, Driver.COPIES, loci.dars1),
        Rate(switch.dars2, Driver.COPIES, loci.dars2),
        Rate(switch.dars2_boost, Driver.RUNNING_COPIES, loci.dars2),
        Rate(switch.lipid_per_origin, Driver.COPIES),
    )
    yield conversion(
        "atp -> adp",
        0,
        Rate(switch.datA, Driver.COPIES, loci.datA),
        Rate(switch.datA_boost, Driver.NEW_DATA),
        Rate(switch.rida, Driver.REPLISOMES, name="rida", noise=noise.rida),
    )


def _synthesis(config: Config) -> Iterator[Reaction]:
    expression = config.expression

    def made(
        rate: Rate,
        volume_exponent: float,
        regulators: tuple[Hill, ...] = (),
        per_dna: bool = False,
        induced: bool = False,
    ) -> Iterator[Reaction]:
        # A vanishing Michaelis constant with the other form competing gives each form's share.
        shares = [(f"{form} -> 2 {form}", 1e-100, DNAA) for form in DNAA]
        forms = shares if expression.new_form == "proportional" else [("-> atp", None, ())]
        for equation, constant, competitors in forms:
            yield Reaction(
                equation,
                (rate,),
                "synthesis",
                volume_exponent,
                michaelis_constant=constant,
                competitors=competitors,
                regulators=regulators,
                burst_size=expression.burst_size,
                per_dna=per_dna,
                induced=induced,
            )

    repression = Hill(
        Response.REPRESSION, ("free_dnaa",), expression.repression_constant, expression.hill
    )
    copies = Driver.DNAA_COPIES if expression.gene_dosage else Driver.DNAA_SHARE
    yield from made(
        Rate(expression.allocation * PROTEIN_DENSITY, copies),
        1,
        regulators=(repression,) if expression.autoregulation else (),
        per_dna=expression.gene_dosage,
    )
    yield from made(Rate(expression.external_allocation * PROTEIN_DENSITY, Driver.GROWTH), 1)
    yield from made(Rate(expression.copy_rate, Driver.COPIES), 0)
    yield from made(Rate(expression.volume_rate), expression.volume_exponent)
    yield from made(Rate(expression.induction_amplitude), 0, induced=True)


def _binding(config: Config) -> Iterator[Reaction]:
    titration = config.titration
    if titration.binding == "explicit" and titration.sites:
        on, off = titration.on_rate, titration.on_rate * titration.dissociation_constant
        for form in DNAA:
            yield Reaction(f"free_{form} + sites -> bound_{form}", (Rate(on),), "binding")
            yield Reaction(f"bound_{form} -> free_{form} + sites", (Rate(off),), "binding")


def _firing(config: Config) -> Iterator[Reaction]:
    initiation = config.initiation
    if initiation.firing == "independent":
        # Origins are not multiplied by the system size, as every other rate is.
        rate = Rate(initiation.max_rate / config.run.system_size, Driver.READY_ORIGINS)
        response = Hill(Response.ACTIVATION, ("signal",), initiation.threshold, initiation.hill)
        yield Reaction("-> origins", (rate,), "firing", 0, regulators=(response,))


def _users(config: Config) -> Iterator[Reaction]:
    for _, given in sorted(config.reactions.items()):
        regulators = tuple(
            Hill(response, regulator.species, regulator.constant, regulator.hill)
            for response, listed in (
                (Response.REPRESSION, given.repressors),
                (Response.ACTIVATION, given.activators),
            )
            for regulator in listed
        )
        driver = Driver.CONSTANT if given.gene is None else Driver.COPIES
        yield Reaction(
            given.equation,
            (Rate(given.rate, driver, given.gene or 0.0),),
            "reactions",
            volume_exponent=1 if given.gene is None else 0,
            michaelis_constant=given.michaelis_constant,
            competitors=given.competitors,
            regulators=regulators,
            burst_size=given.burst_size,
        )
