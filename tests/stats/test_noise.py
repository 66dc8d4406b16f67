import numpy as np
import pytest
from analysing import simulated, within_four_errors

from gillespie_cc.stats.analyses.noise import reporter_noise


def test_reporter_noise_is_elowitz_formula_and_finds_the_known_parts():
    rng, n = np.random.default_rng(1), 20_000
    shared = rng.gamma(25, 1 / 25, n)
    x, y = rng.poisson(50 * shared) * 1.0, rng.poisson(50 * shared) * 7.0
    parts = reporter_noise(x, y, np.arange(n) // 200)
    x, y = x / x.mean(), y / y.mean()
    naive = {"intrinsic": np.mean((x - y) ** 2) / 2, "extrinsic": np.mean(x * y) - 1}
    for part, known in {"intrinsic": 1 / 50, "extrinsic": 1 / 25}.items():
        value, low, high, _ = parts[part]
        assert value == pytest.approx(naive[part] * n / (n - 1))
        assert abs(value - known) < high - low < 0.002


def test_independent_poisson_species_have_only_intrinsic_noise():
    summary = simulated("test tube").summary(reporters=["cfp", "yfp"])
    assert within_four_errors(summary, "reporter_intrinsic_cv2", (1 / 20 + 1 / 40) / 2)
    assert within_four_errors(summary, "reporter_extrinsic_cv2", 0)
    assert not within_four_errors(summary, "reporter_extrinsic_cv2", (1 / 20 + 1 / 40) / 2)
