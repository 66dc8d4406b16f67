"""Claims about the combined models."""

from collections.abc import Sequence
from functools import partial

from ..measures import amplitude, cv
from ..simulations import MethodRuns, PaperPoint
from ..values import UncertainValue, largest, smallest
from ..verdicts import Claim, RangeCheck
from .criteria import LESS, MORE, steady
from .switch import SMALL


def _cv_ratios(points: Sequence[PaperPoint], others: Sequence[PaperPoint]) -> list[UncertainValue]:
    """Divide the CVs point by point.

    Each ratio counts the failed lineages of both models, so no claim is decided by survivors only.
    """
    return [cv(point) / cv(other) for point, other in zip(points, others, strict=True)]


def _most_precise(file: str, others: Sequence[str], runs: MethodRuns) -> list[RangeCheck]:
    full = runs.curve(file, system="full")
    ratios = {other: _cv_ratios(full, runs.curve(file, system=other)) for other in others}
    return [
        RangeCheck(f"highest CV / `{name}`'s", largest(found), LESS)
        for name, found in ratios.items()
    ]


def _titration_helps(runs: MethodRuns) -> list[RangeCheck]:
    combined, alone = (runs.curve("s14", system=s) for s in ("switch and titration", "switch"))
    return [RangeCheck("highest CV / the switch's", largest(_cv_ratios(combined, alone)), LESS)]


def _weak_without_lipids(runs: MethodRuns) -> list[RangeCheck]:
    def highest(model: str, minutes: int) -> UncertainValue:
        systems = (f"{model}, {lipids}" for lipids in ("no lipids", "lipids at oriC"))
        return largest(amplitude(runs.point("s20", system=s, minutes=minutes)) for s in systems)

    return [
        RangeCheck(f"{model}, {minutes} min: highest Δf", highest(model, minutes), SMALL)
        for model, minutes in (("LD", 120), ("LDDR", 120), ("LDDR", 25))
    ]


def _lipids_help(runs: MethodRuns) -> list[RangeCheck]:
    ratios = _cv_ratios(runs.curve("s20g", model="full"), runs.curve("s13k", system="full"))
    return [RangeCheck("lowest CV / CV with lipids", smallest(ratios), MORE)]


CLAIMS = [
    Claim(
        "5",
        "With lipid noise, the full model is the most precise switch at every growth rate.",
        partial(_most_precise, "fig5c", ("lddr", "lddr_titration")),
    ),
    Claim(
        "S13",
        "With DnaA noise, the full model is the most precise of all at every growth rate.",
        partial(_most_precise, "s13k", ("ait", "ait_seqa", "lddr", "lddr_titration")),
    ),
    Claim("S14", "Titration makes even the optimised switch more precise.", _titration_helps),
    Claim(
        "S20",
        "Without lipids, or with lipids at oriC, a switch alone oscillates weakly.",
        _weak_without_lipids,
    ),
    Claim(
        "S20",
        "The full model stays steady without lipids at every growth rate.",
        lambda runs: steady(runs.curve("s20g", model="full")),
    ),
    Claim("S20", "It is less precise without them.", _lipids_help),
]
