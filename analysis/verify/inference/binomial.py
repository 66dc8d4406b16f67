"""Checks of how often something happens, with limits from the binomial distribution."""

from scipy.stats import binom

from ..check import Check

TAIL = 0.001  # the probability that a count at exactly the stated rate falls beyond a limit


def at_most(case: str, count: int, trials: int, rate: float) -> Check:
    limit = int(binom.isf(TAIL, trials, rate))
    return Check(f"{case}, of {trials}", str(count), f"≤ {limit}", count <= limit, count / limit)


def at_least(case: str, count: int, trials: int, rate: float) -> Check:
    limit = int(binom.ppf(TAIL, trials, rate))
    tolerance_used = (trials - count) / (trials - limit)
    return Check(f"{case}, of {trials}", str(count), f"≥ {limit}", count >= limit, tolerance_used)


def close_to(case: str, count: int, trials: int, rate: float) -> Check:
    low, high = int(binom.ppf(TAIL, trials, rate)), int(binom.isf(TAIL, trials, rate))
    return Check(f"{case}, of {trials}", str(count), f"{low} to {high}", low <= count <= high)
