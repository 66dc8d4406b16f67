"""Claims about gene expression, the accumulator and titration."""

from .. import measures, theory
from ..simulations import MethodRuns
from ..values import UncertainValue, largest, smallest
from ..verdicts import AcceptedRange, Claim, RangeCheck
from .criteria import ALTERNATION, COMMON, LITTLE, UNCHANGED, failures, steady


def _reinitiates(runs: MethodRuns) -> list[RangeCheck]:
    points = {m: runs.point("fig5c", system="ait", minutes=m) for m in (35, 25)}
    return [
        RangeCheck(f"{minutes} min: premature share", measures.premature_share(point), COMMON)
        for minutes, point in points.items()
    ]


def _alternates(runs: MethodRuns) -> list[RangeCheck]:
    point = runs.point("fig5c", system="ait_seqa", minutes=35)
    return [
        RangeCheck("successive r", measures.successive_r(point), AcceptedRange(high=ALTERNATION))
    ]


def _constant(runs: MethodRuns) -> list[RangeCheck]:
    spread = largest(map(measures.concentration_cv, runs.curve("s1")))
    return [RangeCheck("CV in time", spread, AcceptedRange(high=LITTLE), ".3f")]


def _unstable_accumulators(runs: MethodRuns) -> list[RangeCheck]:
    names = ("by gene copies", "by gene copies, division at 1 µm³")
    return [failures([runs.point("s2", synthesis=name) for name in names], 1)]


def _stable_accumulators(runs: MethodRuns) -> list[RangeCheck]:
    points = {name: runs.point("s2", synthesis=name) for name in ("by volume", "by √volume")}
    return [
        RangeCheck(
            f"{name}: v* / closed form",
            measures.settled_volume(point)
            / UncertainValue.exactly(theory.accumulator_volume(point.config)),
            UNCHANGED,
        )
        for name, point in points.items()
    ]


def _reinitiates_with_any_sites(runs: MethodRuns) -> list[RangeCheck]:
    points = runs.simulations.points("s3e", method=runs.method, minutes=35)
    spread = (point for point in points if point.config.titration.placement == "uniform")
    share = smallest(map(measures.premature_share, spread))
    return [RangeCheck("lowest premature share", share, COMMON)]


CLAIMS = [
    Claim(
        "2",
        "Titration alone cycles steadily at slow growth (120 min).",
        lambda runs: steady([runs.point("fig5c", system="ait", minutes=120)]),
    ),
    Claim("2", "Titration alone reinitiates at fast growth.", _reinitiates),
    Claim(
        "2",
        "SeqA rescues titration at fast growth (25 min).",
        lambda runs: steady([runs.point("fig5c", system="ait_seqa", minutes=25)]),
    ),
    Claim("2", "SeqA does not rescue it at intermediate growth (35 min).", _alternates),
    Claim("S1", "A constitutive protein's concentration hardly varies.", _constant),
    Claim("S2", "An accumulator made per gene copy is unstable.", _unstable_accumulators),
    Claim("S2", "One made by a power of the volume is stable.", _stable_accumulators),
    Claim(
        "S3",
        "With all sites at the origin, titration is steady at every growth rate.",
        lambda runs: steady(runs.curve("s3e", sites="300 sites at oriC")),
    ),
    Claim(
        "S3",
        "No number or affinity of spread sites prevents reinitiation.",
        _reinitiates_with_any_sites,
    ),
]
