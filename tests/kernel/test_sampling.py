import numpy as np
import pytest
from compiled_samplers import draws
from scipy import stats
from simulating import SIGNIFICANCE, follows

from gillespie_cc.kernel import poisson


@pytest.mark.parametrize("count", [7, 301, 700, 10**9])
@pytest.mark.parametrize("share", [0.5, 0.43])
def test_binomial(count, share):
    samples = draws("binomial", count, share)
    assert follows(samples, stats.binom(count, share))
    assert not follows(samples, stats.binom(count, share + 0.02 / count**0.5))


@pytest.mark.parametrize("mean", [0.3, 9.9, 10, 47.5, 1e4, 1e10])
def test_poisson(mean):
    samples = draws("poisson", mean)
    assert follows(samples, stats.poisson(mean))
    assert not follows(samples, stats.poisson(mean + 0.04 * mean**0.5))


@pytest.mark.parametrize("mean", [10, 10.5, 13.9, 47.5, 3000])
def test_the_squeeze_and_the_envelope_of_the_poisson_sampler_hold(mean):
    """These make the sampler exact. Sampling alone would not show a small violation."""
    counts, sigma = np.arange(int(mean + 9 * mean**0.5)), mean**0.5
    early, late = (counts - mean) / sigma, (counts + 1 - mean) / sigma
    exact = stats.poisson.pmf(counts, mean)
    rounded = np.array([poisson._rounded_normal(float(count), mean) for count in counts])
    np.testing.assert_allclose(rounded, stats.norm.cdf(late) - stats.norm.cdf(early), atol=1e-10)
    squeeze = np.clip(1 - (mean - counts) ** 3 / (6 * mean**2), 0, 1)
    assert (squeeze * rounded <= exact).all()
    envelope = 0.1069 / mean * np.exp(-np.maximum(abs(early - 1.8), abs(late - 1.8)))
    assert (exact - rounded <= np.where(early > -0.6744, envelope, 0)).all()


def test_ziggurat_normal():
    samples = draws("ziggurat", count=2_000_000)
    bins = np.clip(np.floor(10 * samples), -40, 39) + 40
    edges = np.r_[-np.inf, np.arange(-39, 40) / 10, np.inf]
    assert follows(bins, np.diff(stats.norm.cdf(edges)))
    assert not follows(bins, np.diff(stats.norm(0, 1.01).cdf(edges)))


@pytest.mark.parametrize("shape", [1, 2.6, 40, 1e9])
def test_gamma(shape):
    samples = draws("gamma", shape)
    assert stats.kstest(samples, stats.gamma(shape).cdf).pvalue > SIGNIFICANCE
    assert stats.kstest(samples, stats.gamma(shape + 0.03 * shape**0.5).cdf).pvalue < SIGNIFICANCE


def test_normal():
    assert stats.kstest(draws("normal"), stats.norm.cdf).pvalue > SIGNIFICANCE
    assert stats.kstest(draws("normal"), stats.norm(0, 1.05).cdf).pvalue < SIGNIFICANCE


@pytest.mark.parametrize(
    "case", [(3, 2, 4), (300, 300, 590), (40, 700, 301), (450, 430, 440), (2000, 3000, 2500)]
)
def test_hypergeometric(case):
    marked, others, drawn = case
    samples = draws("hypergeometric", *case)
    assert follows(samples, stats.hypergeom(marked + others, marked, drawn))
    assert not follows(samples, stats.binom(drawn, marked / (marked + others)))


def test_hypergeometric_of_a_billion():
    samples = draws("hypergeometric", 5e8, 5e8, 5e8, count=300)
    assert stats.kstest(samples, stats.norm(2.5e8, np.sqrt(1e9 / 16)).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("case", "only"), [((0, 5, 3), 0), ((5, 0, 3), 3), ((4, 4, 8), 4)])
def test_hypergeometric_with_one_outcome(case, only):
    assert set(draws("hypergeometric", *case, count=10)) == {only}
