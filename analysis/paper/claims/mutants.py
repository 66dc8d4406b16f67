"""Claims about what changes the full model's v*."""

from functools import partial
from typing import Any

from .. import measures
from ..measures import mutant_ratio, volume
from ..published import MEASURED_RATIOS
from ..simulations import MethodRuns
from ..values import UncertainValue, largest, smallest
from ..verdicts import Claim, RangeCheck
from .criteria import COMMON, LESS, MORE, RARE, ROUGHLY_EQUAL, UNCHANGED

_USUAL_ALLOCATION = 1.5e-3


def _ratio(
    runs: MethodRuns, file: str, axis: str, new: Any, old: Any, **fixed: Any
) -> UncertainValue:
    changed, usual = (runs.point(file, **{axis: value}, **fixed) for value in (new, old))
    return volume(changed) / volume(usual)


def _sites(runs: MethodRuns, minutes: int, new: int, old: int) -> UncertainValue:
    return _ratio(runs, "s15", "sites", new, old, minutes=minutes, allocation=_USUAL_ALLOCATION)


def _grows_with_sites(runs: MethodRuns) -> list[RangeCheck]:
    return [
        RangeCheck(f"{m} min: 500 / 300 sites", _sites(runs, m, 500, 300), MORE) for m in (120, 30)
    ]


def _crossover(runs: MethodRuns) -> list[RangeCheck]:
    linear = _sites(runs, 120, 600, 400) / UncertainValue.exactly(600 / 400)
    return [
        RangeCheck("100 / 0 sites", _sites(runs, 120, 100, 0), UNCHANGED),
        RangeCheck("600 / 400 sites, over 1.5", linear, UNCHANGED),
    ]


def _plasmids(runs: MethodRuns) -> list[RangeCheck]:
    """Christensen et al. 1999, with the numbers of sites that the paper infers."""
    cases = ((30, 350, 1.1), (120, 400, 1.2))
    return [
        RangeCheck(
            f"{minutes} min, {sites} sites: v* ratio / {measured:g}",
            _sites(runs, minutes, sites, 300) / UncertainValue.exactly(measured),
            UNCHANGED,
        )
        for minutes, sites, measured in cases
    ]


def _single_deletions(runs: MethodRuns) -> list[RangeCheck]:
    def ratios(*strains: str) -> list[UncertainValue]:
        return [mutant_ratio(runs, strain, minutes) for strain in strains for minutes in (120, 30)]

    return [
        RangeCheck("ΔdatA: highest v* ratio", largest(ratios("ΔdatA")), LESS),
        RangeCheck("ΔDARS: lowest v* ratio", smallest(ratios("ΔDARS1", "ΔDARS2")), MORE),
    ]


def _as_measured(minutes: int, runs: MethodRuns) -> list[RangeCheck]:
    found = [
        mutant_ratio(runs, strain, minutes) / UncertainValue.exactly(measured)
        for strain, measured in MEASURED_RATIOS[minutes].items()
    ]
    return [
        RangeCheck("lowest ratio / measured", smallest(found), ROUGHLY_EQUAL),
        RangeCheck("highest ratio / measured", largest(found), ROUGHLY_EQUAL),
    ]


def _active_fraction(runs: MethodRuns) -> list[RangeCheck]:
    def ratios(*strains: str) -> list[UncertainValue]:
        return [
            measures.mean_fraction(runs.point("s16", strain=strain, minutes=minutes))
            / measures.mean_fraction(runs.point("s16", strain="wild type", minutes=minutes))
            for strain in strains
            for minutes in (120, 30)
        ]

    return [
        RangeCheck("ΔdatA, Δhda: lowest ratio of mean f", smallest(ratios("ΔdatA", "Δhda")), MORE),
        RangeCheck("ΔDARS1 ΔDARS2: highest ratio", largest(ratios("ΔDARS1 ΔDARS2")), LESS),
    ]


def _lipid_depletion(runs: MethodRuns) -> list[RangeCheck]:
    slow, fast = (mutant_ratio(runs, "no lipids", minutes) for minutes in (120, 30))
    return [
        RangeCheck("30 min: v* ratio", fast, MORE),
        RangeCheck("120 min's / 30 min's", slow / fast, MORE),
    ]


def _moved_dars2(runs: MethodRuns) -> list[RangeCheck]:
    return [
        RangeCheck(f"{m} min: v* ratio", _ratio(runs, "s16i", "dars2", 0.9, 0.3, minutes=m), bounds)
        for m, bounds in ((30, MORE), (120, UNCHANGED))
    ]


def _moved_datA(runs: MethodRuns) -> list[RangeCheck]:
    return [
        RangeCheck(
            f"{m} min: v* ratio", _ratio(runs, "s16j", "datA", 0.9, 0, minutes=m), bounds, ".3f"
        )
        for m, bounds in ((30, LESS), (120, MORE))
    ]


def _moved_datA_reinitiates(runs: MethodRuns) -> list[RangeCheck]:
    def highest(minutes: int) -> UncertainValue:
        return largest(map(measures.premature_share, runs.curve("s16j", minutes=minutes)))

    return [
        RangeCheck("30 min: highest premature share", highest(30), COMMON),
        RangeCheck("120 min: the same", highest(120), RARE),
    ]


def _overexpression(runs: MethodRuns) -> list[RangeCheck]:
    ratios, products = [], []
    for minutes in runs.simulations.values("s17", "minutes"):
        usual, *_, most = runs.curve("s17", minutes=minutes)
        dilution = measures.mean_concentration(usual) / measures.mean_concentration(most)
        ratios.append(volume(most) / volume(usual))
        products.append(ratios[-1] / dilution)
    return [
        RangeCheck("highest v* ratio", largest(ratios), LESS),
        RangeCheck("lowest ratio of v* × DnaA", smallest(products), ROUGHLY_EQUAL),
        RangeCheck("highest ratio of v* × DnaA", largest(products), ROUGHLY_EQUAL),
    ]


CLAIMS = [
    Claim("S15", "v* grows with the number of sites.", _grows_with_sites),
    Claim("S15", "At slow growth v* ignores few sites and is proportional to many.", _crossover),
    Claim("S15", "Extra sites raise v* as oriC plasmids do in cells.", _plasmids),
    Claim("S16", "Deleting datA lowers v*, and deleting a DARS raises it.", _single_deletions),
    Claim("S16", "Seven mutants' v* match those measured (120 min).", partial(_as_measured, 120)),
    Claim("S16", "They match at fast growth too (30 min).", partial(_as_measured, 30)),
    Claim("S16", "Losing deactivators raises f; losing activators lowers it.", _active_fraction),
    Claim("S16", "Depleting the lipids raises v*, most at slow growth.", _lipid_depletion),
    Claim("S16", "DARS2 near the terminus raises v* only at fast growth.", _moved_dars2),
    Claim("S16", "datA there lowers v* at fast growth and raises it at slow.", _moved_datA),
    Claim("S16", "Moving datA causes reinitiation only at fast growth.", _moved_datA_reinitiates),
    Claim("S17", "v* falls with DnaA, in about inverse proportion.", _overexpression),
]
