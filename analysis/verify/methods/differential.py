"""Compare the three methods on random networks with each other, exact moments and SciPy."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ..check import Check, simulate, simulate_quietly
from .random_dynamics import (
    DynamicNetwork,
    draw_dynamic_network,
    exact_dynamic_moments,
    solve_delay_equations,
)
from .random_networks import (
    TIMES,
    Floats,
    RandomNetwork,
    combine,
    draw_network,
    exact_moments,
    expected_events,
    solve_rate_equations,
)

MEAN_TOLERANCE, SD_TOLERANCE = 0.02, 0.05  # the relative errors allowed to tau-leaping
# The error allowed to the mean-field method, relative to the amount plus 0.001 molecules.
MEAN_FIELD_TOLERANCE = 1e-5
_LARGE_SIZE = 1000
_EVENTS_PER_PART = 3000  # of a combined network, in one lineage
_EXACT = "Linear, exact against moments"
_SIGMAS = 5  # a wide limit, because about 20,000 comparisons are made
# The error of a variance is not normal if fewer lineages than this dominate the variance.
_FEWEST_OUTLIERS = 30


class CountMoments(NamedTuple):
    """The moments of the molecule counts over lineages, as arrays by time and species."""

    mean: Floats
    variance: Floats
    lineages: float
    fourth_moment: Floats  # central


class ScaledErrors(NamedTuple):
    """The largest errors of the means and standard deviations, divided by their tolerances."""

    means: float
    deviations: float


def simulate_counts(network: RandomNetwork | DynamicNetwork, settings: dict[str, Any]) -> Floats:
    """Return the counts by lineage, time and species.

    Raise an error if a count is negative or a conservation law is broken.
    """
    # A delayed reaction with a species on both sides draws a warning.
    run = simulate_quietly if isinstance(network, DynamicNetwork) else simulate
    result = run(network.run_file(), settings)
    traces = result.traces.assign(lineage=result.cells.lineage.to_numpy()[result.traces.cell])
    traces = traces[traces.time > 0].sort_values(["lineage", "time"])
    counts = traces[network.names].to_numpy(float)
    born = result.cells[[f"birth_{name}" for name in network.names]].to_numpy(float)[traces.cell]
    drift = np.abs((counts - born) @ network.conserved)
    if (counts < 0).any() or (drift > 1e-7 * (1 + born.max(axis=1, keepdims=True))).any():
        raise AssertionError(f"network {network.seed} with {settings} makes or loses molecules")
    return counts.reshape(len(result.lineages), len(TIMES), -1)


def sample_moments(
    network: RandomNetwork | DynamicNetwork, method: str, lineages: int, **run: Any
) -> CountMoments:
    seed = 2 * network.seed + (method == "tau")
    settings = run | {"method": method, "lineages": lineages, "seed": seed}
    counts = simulate_counts(network, {f"run.{key}": value for key, value in settings.items()})
    squares = (counts - counts.mean(axis=0)) ** 2
    variance, fourth_moment = squares.mean(axis=0), (squares**2).mean(axis=0)
    # A sample that happens to contain no rare burst understates its own error, so each species
    # takes its largest kurtosis over all times.
    kurtosis = (fourth_moment / np.maximum(variance, 1e-12) ** 2).max(axis=0)
    return CountMoments(counts.mean(axis=0), variance, lineages, kurtosis * variance**2)


def theoretical_moments(network: RandomNetwork, size: float = 1) -> CountMoments:
    """Return the exact moments of a linear network at system size `size`.

    The fourth moment is left at zero. It only sets the sampling error, for which `scaled_errors`
    takes the sample's.
    """
    mean, deviation = exact_moments(network)
    return CountMoments(size * mean, size * deviation**2, np.inf, np.zeros_like(mean))


def scaled_errors(
    found: CountMoments, expected: CountMoments, means: float = 0, deviations: float = 0
) -> ScaledErrors:
    """Compare two sets of moments.

    The tolerance is the relative error `means` or `deviations`, or the sampling error if that is
    larger.
    """
    weight = 1 / found.lineages + 1 / expected.lineages
    variance = np.maximum(found.variance, expected.variance)
    kurtosis = (
        moments.fourth_moment / np.maximum(moments.variance, 1e-12) ** 2
        for moments in (found, expected)
    )
    fourth_moment = np.maximum(*kurtosis) * variance**2
    # A rare count is skewed, so a few molecules in all lineages together are always allowed.
    error = _SIGMAS * np.sqrt(variance * weight) + _SIGMAS * weight
    in_means = np.abs(found.mean - expected.mean) / np.maximum(means * expected.mean, error)
    least = np.minimum(found.variance, expected.variance)
    # A count that never varied in a sample is rare, and its fourth moment is at least its variance.
    fourth_moment = np.where(least == 0, np.maximum(fourth_moment, variance), fourth_moment)
    judged = variance**2 > _FEWEST_OUTLIERS * weight * fourth_moment + 1e-6
    error = _SIGMAS * np.sqrt(np.maximum(fourth_moment - least**2, variance**2 * weight) * weight)
    ours, theirs = np.sqrt(found.variance[judged]), np.sqrt(expected.variance[judged])
    allowed = np.maximum(deviations * theirs, error[judged] / (ours + theirs))
    return ScaledErrors(in_means.max(), (np.abs(ours - theirs) / allowed).max(initial=0))


def _worst(case: str, by_seed: dict[int, ScaledErrors], allowed: str) -> Iterator[Check]:
    for field in ScaledErrors._fields:
        share, seed = max((getattr(errors, field), seed) for seed, errors in by_seed.items())
        measured = f"at most {share:.0%} of what is allowed (network {seed})"
        yield Check(
            f"{case}, {len(by_seed)} networks: {field}", measured, allowed, share <= 1, share
        )


def stochastic(quick: bool) -> Iterator[Check]:
    """Random networks, by leaping and by the exact method: every species at five times"""
    networks, events = (3, 1e7) if quick else (100, 3e7)
    errors_by_case: dict[str, dict[int, ScaledErrors]] = defaultdict(dict)
    for seed, linear in product(range(networks), (True, False)):
        network = draw_network(seed, linear)
        lineages = int(min(events / (1 + expected_events(network)), events / 1e4))
        exact, leaping = (sample_moments(network, method, lineages) for method in ("ssa", "tau"))
        if not linear:
            errors_by_case["Nonlinear, leaping against exact"][seed] = scaled_errors(
                leaping, exact, MEAN_TOLERANCE, SD_TOLERANCE
            )
            continue
        expected = theoretical_moments(network)
        errors_by_case[_EXACT][seed] = scaled_errors(exact, expected)
        errors_by_case["Linear, leaping against moments"][seed] = scaled_errors(
            leaping, expected, MEAN_TOLERANCE, SD_TOLERANCE
        )
        leaping = sample_moments(network, "tau", lineages, system_size=_LARGE_SIZE)
        expected = theoretical_moments(network, _LARGE_SIZE)
        errors_by_case[f"The same at Ω = {_LARGE_SIZE}"][seed] = scaled_errors(
            leaping, expected, MEAN_TOLERANCE, SD_TOLERANCE
        )
    for case, found in errors_by_case.items():
        shares = "" if case == _EXACT else f"{MEAN_TOLERANCE:.0%} and {SD_TOLERANCE:.0%}, or "
        yield from _worst(case, found, f"{shares}{_SIGMAS} standard errors")


def large(quick: bool) -> Iterator[Check]:
    """Many random linear networks in one cell, against the exact moments of each"""
    networks, members, lineages = (1, 8, 15) if quick else (4, 38, 1000)
    errors = {}
    for seed in range(networks):
        parts = [
            draw_network(members * seed + index, True, max_events=_EVENTS_PER_PART)
            for index in range(members)
        ]
        parts = [part._replace(grows=seed % 2 == 0) for part in parts]
        mean, deviation = map(np.hstack, zip(*map(exact_moments, parts), strict=True))
        expected = CountMoments(mean, deviation**2, np.inf, np.zeros_like(mean))
        found = sample_moments(combine(seed, parts), "ssa", lineages)
        errors[seed] = scaled_errors(found, expected)
    yield from _worst(_EXACT, errors, f"{_SIGMAS} standard errors")


def tolerance(quick: bool) -> Iterator[Check]:
    """Random linear networks at Ω = 10⁷: leaping's error in the means, less the sampling error"""
    errors = dict.fromkeys((0.3, 0.1, 0.03), 0.0)
    for seed in range(4 if quick else 40):
        mean, deviation = exact_moments(network := draw_network(seed, True))
        sampling_error = _SIGMAS * deviation / np.sqrt(16 * 1e7)
        for allowed, error in errors.items():
            sample = sample_moments(network, "tau", 16, system_size=1e7, leap_tolerance=allowed)
            excess = np.abs(sample.mean / 1e7 - mean) - sampling_error
            errors[allowed] = max(error, (excess / (mean + 1)).max())
    for wide, narrow in pairwise(errors):
        case = f"Largest error, `leap_tolerance` {wide} and {narrow}"
        measured = f"{errors[wide]:.3%}, {errors[narrow]:.3%}"
        yield Check(case, measured, "at least halved", errors[narrow] < errors[wide] / 2)


def mean_field_error(network: RandomNetwork | DynamicNetwork, expected: Floats) -> float:
    found = simulate_counts(network, {"run.method": "mean-field", "run.lineages": 1})[0]
    return float((np.abs(found - expected) / (np.abs(expected) + 1e-3)).max())


def mean_field(quick: bool) -> Iterator[Check]:
    """Random networks by the mean-field method against SciPy: the largest relative difference"""
    for speed_up, case in (
        (1, "As drawn"),
        (1e3, "One motif 10³ times as fast"),
        (1e6, "10⁶ times"),
    ):
        seeds = range(4 if quick else 150)
        networks = [draw_network(seed, seed % 3 == 0, speed_up, bursts=False) for seed in seeds]
        worst, seed = max(
            (mean_field_error(network, solve_rate_equations(network)), network.seed)
            for network in networks
        )
        measured = f"{worst:.1e} (network {seed})"
        yield Check(
            f"{case}, {len(seeds)} networks",
            measured,
            f"≤ {MEAN_FIELD_TOLERANCE:g}",
            worst <= MEAN_FIELD_TOLERANCE,
        )


def dynamic_moments(network: DynamicNetwork, found: CountMoments, size: float = 1) -> CountMoments:
    """Return the exact moments of a linear network. With a fixed delay, only means are known."""
    if network.has_fixed_delay:
        return found._replace(mean=solve_delay_equations(network), lineages=np.inf)
    mean, variance = exact_dynamic_moments(network)
    # Counts grow with the system size, but the variable does not.
    scale = np.append(np.full(len(network.base.start), size), 1)
    return CountMoments(scale * mean, scale**2 * variance / size, np.inf, np.zeros_like(mean))


def dynamics(quick: bool) -> Iterator[Check]:
    """Random networks with a variable, a growth law and delays, by all three methods"""
    networks, lineages = (1, 200) if quick else (16, 400)
    leaping = (MEAN_TOLERANCE, SD_TOLERANCE)
    errors: dict[str, dict[int, ScaledErrors]] = defaultdict(dict)
    mean_field_errors = []
    for seed in range(networks):
        network = draw_dynamic_network(seed, True)
        found = sample_moments(network, "ssa", lineages)
        errors[_EXACT][seed] = scaled_errors(found, dynamic_moments(network, found))
        # Leaping takes delayed reactions one at a time, which a large system does not allow.
        network = network._replace(delays=[])
        found = sample_moments(network, "tau", lineages, system_size=_LARGE_SIZE)
        errors[f"Linear without delays, leaping at Ω = {_LARGE_SIZE} against moments"][seed] = (
            scaled_errors(found, dynamic_moments(network, found, _LARGE_SIZE), *leaping)
        )
        network = draw_dynamic_network(seed, False)
        exact, found = (sample_moments(network, method, lineages) for method in ("ssa", "tau"))
        errors["Nonlinear, leaping against exact"][seed] = scaled_errors(found, exact, *leaping)
        network = draw_dynamic_network(seed, seed % 3 == 2, bursts=False)
        mean_field_errors.append((mean_field_error(network, solve_delay_equations(network)), seed))
    for case, by_seed in errors.items():
        shares = "" if case == _EXACT else f"{MEAN_TOLERANCE:.0%} and {SD_TOLERANCE:.0%}, or "
        yield from _worst(case, by_seed, f"{shares}{_SIGMAS} standard errors")
    worst, seed = max(mean_field_errors)
    yield Check(
        f"Mean-field against SciPy, {networks} networks",
        f"{worst:.1e} (network {seed})",
        f"≤ {MEAN_FIELD_TOLERANCE:g}",
        worst <= MEAN_FIELD_TOLERANCE,
        worst / MEAN_FIELD_TOLERANCE,
    )
