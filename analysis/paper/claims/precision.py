"""Claims about the combined models."""

from collections.abc import Sequence
from functools import partial

from ..lab import Point, Runs
from ..measures import amplitude, cv
from ..values import Value, largest, smallest
from ..verdicts import Check, Claim
from .criteria import LESS, MORE, steady
from .switch import SMALL


def _cv_ratios(points: Sequence[Point], rivals: Sequence[Point]) -> list[Value]:
    """A ratio keeps the failed lineages of both models, so survivors alone decide no claim."""
    return [cv(point) / cv(rival) for point, rival in zip(points, rivals, strict=True)]


def _most_precise(file: str, rivals: Sequence[str], runs: Runs) -> list[Check]:
    full = runs.curve(file, system="full")
    ratios = {rival: _cv_ratios(full, runs.curve(file, system=rival)) for rival in rivals}
    return [Check(f"top CV / `{name}`'s", largest(found), LESS) for name, found in ratios.items()]


def _titration_helps(runs: Runs) -> list[Check]:
    combined, alone = (runs.curve("s14", system=s) for s in ("switch and titration", "switch"))
    return [Check("top CV / the switch's", largest(_cv_ratios(combined, alone)), LESS)]


def _weak_without_lipids(runs: Runs) -> list[Check]:
    def top(model: str, minutes: int) -> Value:
        systems = (f"{model}, {lipids}" for lipids in ("no lipids", "lipids at oriC"))
        return largest(amplitude(runs.one("s20", system=s, minutes=minutes)) for s in systems)

    return [
        Check(f"{model}, {minutes} min: top Δf", top(model, minutes), SMALL)
        for model, minutes in (("LD", 120), ("LDDR", 120), ("LDDR", 25))
    ]


def _lipids_help(runs: Runs) -> list[Check]:
    ratios = _cv_ratios(runs.curve("s20g", model="full"), runs.curve("s13k", system="full"))
    return [Check("lowest CV / CV with lipids", smallest(ratios), MORE)]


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
