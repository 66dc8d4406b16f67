import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gillespie_cc.stats import estimates

RNG = np.random.default_rng(1)
X = RNG.lognormal(0, 0.3, 120)
Y = X + RNG.normal(0, 0.3, 120)
BLOCKS = np.arange(120) // 10


def symmetric_r(x, y):
    return np.corrcoef(np.append(x, y), np.append(y, x))[0, 1]


def same(value):
    return value


# Ours, the naive version, and the scale of its interval.
STATISTICS = {
    "mean": (lambda x, y, b: estimates.mean(x, b), lambda x, y: x.mean(), same, same),
    "cv": (
        lambda x, y, b: estimates.cv(x, b),
        lambda x, y: x.std(ddof=1) / x.mean(),
        np.log,
        np.exp,
    ),
    "r": (estimates.correlation, lambda x, y: np.corrcoef(x, y)[0, 1], np.arctanh, np.tanh),
    "symmetric r": (
        lambda x, y, b: estimates.correlation(x, y, b, symmetric=True),
        symmetric_r,
        np.arctanh,
        np.tanh,
    ),
    "slope": (estimates.slope, lambda x, y: np.polyfit(x, y, 1)[0], same, same),
}


@pytest.mark.parametrize("name", STATISTICS)
def test_value_and_interval_match_a_jackknife_that_really_deletes_blocks(name):
    ours, naive, to, back = STATISTICS[name]
    replicates = np.array([to(naive(X[b != BLOCKS], Y[b != BLOCKS])) for b in range(12)])
    reach = stats.t.ppf(0.975, 11 if name == "mean" else 11 / 2) * np.sqrt(11 * replicates.var())
    value = naive(X, Y)
    centres = to(value), 12 * to(value) - 11 * replicates.mean()
    expected = (value, back(min(centres) - reach), back(max(centres) + reach), 120)
    assert ours(X, Y, BLOCKS) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", STATISTICS)
def test_missing_values_are_ignored(name):
    ours = STATISTICS[name][0]
    kept = np.arange(120) % 7 > 0
    assert ours(np.where(kept, X, np.nan), Y, BLOCKS) == ours(X[kept], Y[kept], BLOCKS[kept])


def test_rounding_error_has_no_correlation_and_real_small_noise_does():
    rounding_error, small = 0.3 + 1e-8 * X, 0.3 + 1e-4 * X
    assert estimates.correlation(rounding_error, rounding_error, BLOCKS).value is None
    assert estimates.slope(rounding_error, Y, BLOCKS).value is None
    assert estimates.cv(rounding_error, BLOCKS).value == 0
    assert estimates.correlation(small, Y, BLOCKS).value == pytest.approx(np.corrcoef(X, Y)[0, 1])


def test_an_event_never_seen_gets_the_binomial_bound():
    assert estimates.share(np.zeros(120), BLOCKS) == pytest.approx(
        (0, 0, 1 - 0.025 ** (1 / 120), 120)
    )


def test_events_that_cluster_widen_a_share():
    spread = estimates.share((np.arange(120) % 6 == 0) * 1.0, BLOCKS)
    clustered = estimates.share((BLOCKS < 2) * 1.0, BLOCKS)
    assert spread[1:3] == pytest.approx(tuple(stats.binomtest(20, 120).proportion_ci()))
    assert clustered.value == spread.value
    assert clustered.high - clustered.low > 3 * (spread.high - spread.low)


def enzyme_limited(seed):
    """A saturating response to a skewed amount: its residuals from a line have a long tail."""
    amount = np.random.default_rng(seed).lognormal(0, 0.6, 1000)
    return amount, amount / (1 + amount)


def test_intervals_hold_the_truth_in_data_with_a_long_tail(monkeypatch):
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    amounts = np.exp(0.6 * nodes)
    covariance = np.cov(amounts, amounts / (1 + amounts), aweights=weights)
    r = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    blocks, repeats = np.arange(1000) // 10, 600

    def p_values():
        hits = np.zeros(2, int)
        for seed in range(repeats):
            amount, response = enzyme_limited(seed)
            cv = estimates.cv(amount**1.5, blocks)
            correlation = estimates.correlation(amount, response, blocks)
            hits[0] += cv.low <= np.sqrt(np.expm1(0.9**2)) <= cv.high
            hits[1] += correlation.low <= r <= correlation.high
        return stats.binom.cdf(hits, repeats, 0.95)

    assert p_values().min() > 1e-3
    monkeypatch.setattr(estimates, "extreme_influences", lambda *_: np.zeros(2))
    assert p_values().max() < 1e-3


def test_normal_data_rarely_appear_to_have_a_long_tail(monkeypatch):
    samples, blocks = np.random.default_rng(2).normal(10, 1, (300, 500)), np.arange(500) // 25
    intervals = [estimates.standard_deviation(sample, blocks) for sample in samples]
    monkeypatch.setattr(estimates, "extreme_influences", lambda *_: np.zeros(2))
    plain = [estimates.standard_deviation(sample, blocks) for sample in samples]
    widened = sum(map(tuple.__ne__, intervals, plain))
    assert stats.binom.sf(widened - 1, len(samples), 0.01) > 1e-3


def test_one_block_gives_a_value_and_no_interval():
    assert estimates.mean(X, 0 * BLOCKS) == pytest.approx((X.mean(), None, None, 120))


VALUES = st.one_of(st.floats(1e-6, 1e6), st.sampled_from([1.0, 2.0, np.nan]))


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(VALUES, VALUES, st.integers(0, 4)), max_size=30))
@pytest.mark.filterwarnings("error")
def test_any_data_give_finite_ordered_numbers_or_none(rows):
    x, y, blocks = np.array(rows, float).reshape(-1, 3).T
    for name, (ours, *_) in STATISTICS.items():
        value, low, high, _ = ours(x, y, blocks.astype(int))
        numbers = [number for number in (low, value, high) if number is not None]
        assert np.isfinite(numbers).all()
        assert numbers == sorted(numbers)
        assert not name.endswith("r") or all(abs(number) <= 1 for number in numbers)
