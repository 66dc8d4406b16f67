import pytest

from gillespie_cc.stats.analyses.homeostasis import verdict
from gillespie_cc.stats.estimates import Estimate


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (-0.2, 0.3, "adder"),
        (0.02, 0.04, "adder"),
        (0.15, 0.25, None),  # nearest to the adder, and clearly not one
        (-0.9, 0.05, None),  # contains only the adder's slope, but is too wide
        (-1.2, -0.8, "sizer"),
        (0.8, 1.3, "timer"),
        (-3.1, -2.9, None),
        (None, None, None),
    ],
)
def test_a_verdict_needs_the_support_of_the_whole_interval(low, high, expected):
    slope = Estimate(0.0 if low is None else (low + high) / 2, low, high, 100)
    assert verdict(slope, {"sizer": -1, "adder": 0, "timer": 1}) == expected
