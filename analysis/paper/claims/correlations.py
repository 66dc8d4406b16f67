"""Claims about adders and sizers."""

from functools import partial

from .. import measures
from ..simulations import MethodRuns
from ..values import largest
from ..verdicts import Claim, RangeCheck
from .criteria import ADDER, RARE, SIZER_LIKE, slope


def _adder(file: str, runs: MethodRuns) -> list[RangeCheck]:
    return [slope(runs.point(file), ADDER)]


def _dnaa_sizer(model: str, runs: MethodRuns) -> list[RangeCheck]:
    points = runs.curve("s11_dnaa", model=model)
    return [slope(point, SIZER_LIKE, f"threshold {point.axes['threshold']}") for point in points]


def _by_allocation(runs: MethodRuns) -> list[RangeCheck]:
    low, *_, high = runs.curve("s18a")
    return [
        slope(point, bounds, f"allocation {point.axes['allocation']:g}")
        for point, bounds in ((low, ADDER), (high, SIZER_LIKE))
    ]


def _lipid_noise_restores_adder(runs: MethodRuns) -> list[RangeCheck]:
    return [slope(runs.curve("s18b")[0], ADDER)]


def _induction(suffix: str, runs: MethodRuns) -> list[RangeCheck]:
    return [
        slope(runs.point("s18cd", induction="none"), ADDER, "wild type"),
        *(
            slope(runs.point("s18cd", induction=period + suffix), SIZER_LIKE, period)
            for period in ("T = 2τ", "T = 4τ")
        ),
    ]


def _other_rules(file: str, runs: MethodRuns) -> list[RangeCheck]:
    return [slope(point, ADDER, point.axes["rule"].split()[0]) for point in runs.curve(file)]


def _seldom_waits(runs: MethodRuns) -> list[RangeCheck]:
    points = (runs.point(file, rule="independent double adder") for file in ("s19_ait", "s19_ld"))
    return [
        RangeCheck("highest share that waits", largest(map(measures.waiting_share, points)), RARE)
    ]


CLAIMS = [
    Claim("4", "Lipid noise makes LD an adder.", partial(_adder, "fig4")),
    Claim("S4", "DnaA noise makes titration an adder.", partial(_adder, "s4")),
    Claim("S11", "Lipid noise makes LDDR an adder.", partial(_adder, "s11_lipid")),
    Claim("S11", "Noise in autoregulated DnaA makes LD a sizer.", partial(_dnaa_sizer, "ld")),
    Claim("S11", "It makes LDDR a sizer too.", partial(_dnaa_sizer, "lddr")),
    Claim("S12", "RIDA noise makes LDDR an adder.", partial(_adder, "s12")),
    Claim(
        "S18",
        "In the full model DnaA noise gives an adder, and a sizer where DnaA is made fast.",
        _by_allocation,
    ),
    Claim(
        "S18",
        "There, lipid noise restores the adder if DnaA noise is weak.",
        _lipid_noise_restores_adder,
    ),
    Claim("S18", "Oscillating induction turns the adder into a sizer.", partial(_induction, "")),
    Claim(
        "S18", "It does so without the native gene too.", partial(_induction, ", no native gene")
    ),
    Claim(
        "S19", "Titration's adder survives both double adders.", partial(_other_rules, "s19_ait")
    ),
    Claim("S19", "LD's adder survives both double adders.", partial(_other_rules, "s19_ld")),
    Claim("S19", "Independent division very rarely has to wait for replication.", _seldom_waits),
]
