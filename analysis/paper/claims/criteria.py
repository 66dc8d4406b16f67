"""The numerical bounds that stand for the paper's words, the same in every claim."""

from collections.abc import Sequence

from .. import measures
from ..simulations import PaperPoint
from ..values import UncertainValue, largest, smallest
from ..verdicts import AcceptedRange, RangeCheck

ADDER = AcceptedRange(-0.25, 0.25)  # an adder has slope 0, and a sizer −1
SIZER_LIKE = AcceptedRange(high=-0.5)  # nearer to a sizer than to an adder
RARE = AcceptedRange(high=0.01)
COMMON = AcceptedRange(low=0.1)
ALTERNATION = -0.3  # below this successive correlation, long and short cycles alternate
LARGE_AMPLITUDE = 0.3  # 40% of the threshold of 0.75
LITTLE = 0.1  # "hardly changes", "weak", "nearly constant"
UNCHANGED = AcceptedRange(1 - LITTLE, 1 + LITTLE)
MORE, LESS = AcceptedRange(low=1), AcceptedRange(high=1)  # for ratios
ROUGHLY_EQUAL = AcceptedRange(0.75, 1.25)  # "agrees with the measurement"


def steady(points: Sequence[PaperPoint]) -> list[RangeCheck]:
    """Check that every point has one initiation per doubling, without alternating cycles."""
    worst, least = ("highest ", "lowest ") if len(points) > 1 else ("", "")
    premature = largest(map(measures.premature_share, points))
    correlation = smallest(map(measures.successive_r, points))
    return [
        RangeCheck(f"{worst}premature share", premature, RARE, ".3f"),
        RangeCheck(f"{least}successive r", correlation, AcceptedRange(low=ALTERNATION)),
    ]


def slope(point: PaperPoint, bounds: AcceptedRange, name: str = "") -> RangeCheck:
    return RangeCheck(f"{name}: slope" if name else "slope", measures.adder_slope(point), bounds)


def failures(points: Sequence[PaperPoint], share: float) -> RangeCheck:
    """Check that exactly `share` of all the lineages of `points` fail."""
    lineages = sum(len(point.result.lineages) for point in points)
    found = UncertainValue.exactly(sum(point.failed for point in points) / lineages)
    return RangeCheck("share of lineages that fail", found, AcceptedRange(share, share))
