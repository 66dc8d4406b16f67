"""Claims about the switch alone."""

from .. import theory
from ..measures import amplitude, volume
from ..simulations import MethodRuns
from ..values import UncertainValue, largest, smallest
from ..verdicts import AcceptedRange, Claim, RangeCheck
from .criteria import LARGE_AMPLITUDE, LESS, LITTLE, UNCHANGED, failures

LARGE, SMALL = AcceptedRange(low=LARGE_AMPLITUDE), AcceptedRange(high=LARGE_AMPLITUDE)


def _senses_density(runs: MethodRuns) -> list[RangeCheck]:
    point = runs.point("s10_lipid", lipid=27550, michaelis_constant=50)
    ratio = volume(point) / UncertainValue.exactly(theory.switch_volume(point.config))
    return [RangeCheck("v* / closed form", ratio, UNCHANGED)]


def _ld_amplitude(runs: MethodRuns) -> list[RangeCheck]:
    def at(minutes: int, rates: str) -> UncertainValue:
        return amplitude(runs.point("fig3c_ld", minutes=minutes, rates=rates, new_form="atp"))

    return [
        RangeCheck("120 min: Δf", at(120, "×1"), LARGE),
        RangeCheck("24 min: Δf", at(24, "×1"), SMALL),
        RangeCheck("24 min, rates ×10: Δf", at(24, "×10"), LARGE),
    ]


def _lddr_amplitude(runs: MethodRuns) -> list[RangeCheck]:
    return [
        RangeCheck(
            f"{minutes} min: Δf", amplitude(runs.point("fig3c_lddr", minutes=minutes)), LARGE
        )
        for minutes in (120, 60, 24)
    ]


def _lddr_volume(runs: MethodRuns) -> list[RangeCheck]:
    volumes = [volume(point) for point in runs.curve("fig3c_lddr")]
    # The paper cites a measured band of about 50%.
    return [
        RangeCheck(
            "highest v* / lowest", largest(volumes) / smallest(volumes), AcceptedRange(high=1.5)
        )
    ]


def _synthesis_term(runs: MethodRuns) -> list[RangeCheck]:
    curves = (runs.curve("fig3c_ld", rates="×1", new_form=form) for form in ("atp", "proportional"))
    change = largest(abs(amplitude(a) - amplitude(b)) for a, b in zip(*curves, strict=True))
    return [RangeCheck("highest change of Δf", change, AcceptedRange(high=LITTLE))]


def _ultra_sensitive(runs: MethodRuns) -> list[RangeCheck]:
    return [RangeCheck("24 min: Δf", amplitude(runs.point("s6", minutes=24, rates="×1")), SMALL)]


def _inverse_in_lipids(runs: MethodRuns) -> list[RangeCheck]:
    few, *_, many = runs.curve("s10_lipid", michaelis_constant=50)
    expected = UncertainValue.exactly(few.config.switch.lipid / many.config.switch.lipid)
    return [RangeCheck("change of v* / expected", volume(many) / volume(few) / expected, UNCHANGED)]


def _fraction_is_robust(runs: MethodRuns) -> list[RangeCheck]:
    def doubled(trigger: str) -> UncertainValue:
        usual, *_, twice = runs.curve("s10_dnaa", michaelis_constant=50, trigger=trigger)
        return volume(twice) / volume(usual)

    return [
        RangeCheck("by fraction: v* ratio", doubled("fraction"), UNCHANGED, ".3f"),
        RangeCheck("by concentration: v* ratio", doubled("concentration"), LESS),
    ]


CLAIMS = [
    Claim("3", "A fast LD switch initiates at a fixed density of origins.", _senses_density),
    Claim("3", "At the measured rates, LD's amplitude is small at fast growth.", _ld_amplitude),
    Claim("3", "LDDR's amplitude is large at every growth rate.", _lddr_amplitude),
    Claim(
        "3",
        "LDDR is stable at every growth rate.",
        lambda runs: [failures(runs.curve("fig3c_lddr"), 0)],
    ),
    Claim("3", "LDDR's v* is about the same at every growth rate.", _lddr_volume),
    Claim("S5", "The synthesis term hardly changes LD's amplitude.", _synthesis_term),
    Claim("S6", "Ultra-sensitivity does not restore that amplitude.", _ultra_sensitive),
    Claim(
        "S9",
        "A switch of datA and DARS1 alone is unstable.",
        lambda runs: [failures([runs.point("s9")], 1)],
    ),
    Claim("S10", "LD's v* is inversely proportional to the lipids.", _inverse_in_lipids),
    Claim(
        "S10",
        "Doubling DnaA hardly moves v* if origins read the fraction (K = 50).",
        _fraction_is_robust,
    ),
]
