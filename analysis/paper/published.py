"""Compare our results with numbers that are printed in, or read off, the paper's figures."""

from collections.abc import Iterator
from typing import NamedTuple

from .measures import amplitude, cv, mutant_ratio, settled_volume, volume
from .simulations import MethodRuns
from .values import UncertainValue, largest, smallest
from .verdicts import AcceptedRange, RangeCheck

_STRAINS = (
    *("ΔdatA", "ΔDARS1", "ΔDARS2", "ΔDARS1 ΔDARS2"),
    *("ΔDARS1 ΔdatA", "ΔDARS2 ΔdatA", "ΔDARS1 ΔDARS2 ΔdatA"),
)
# v* over the wild type's, by doubling time in minutes: the authors' model in their Fig. S16.
PUBLISHED_RATIOS = {
    120: dict(zip(_STRAINS, (0.885, 1.321, 1.260, 1.786, 0.885, 0.885, 0.900), strict=True)),
    30: dict(zip(_STRAINS, (0.761, 1.162, 2.141, 2.408, 0.780, 1.207, 1.434), strict=True)),
}
# Frimodt-Møller et al. 2015 at slow and at fast growth, as the authors tabulate them.
MEASURED_RATIOS = {
    120: dict(zip(_STRAINS, (0.67, 1.25, 1.25, 1.67, 0.71, 0.83, 1.25), strict=True)),
    30: dict(zip(_STRAINS, (0.83, 1.05, 1.05, 1.11, 0.91, 0.91, 1.11), strict=True)),
}
_PRINTED_MEAN = 0.02  # relative
_PRINTED_CV = 0.1  # relative
_READ_OFF_A_PLOT = 0.02  # absolute
_LARGEST_MISREADING = 0.25  # relative, so that two small values do not always agree
_INVISIBLE = 0.005  # a smaller value cannot be told from zero in a plot
_PRINTED_RATIO = 0.05  # relative


class PublishedComparison(NamedTuple):
    figure: str
    published: str
    check: RangeCheck


def comparisons(runs: MethodRuns, figure: str) -> Iterator[PublishedComparison]:
    """Yield the comparisons for one figure. Pass mean-field `runs`, as the paper's are."""

    def near(
        name: str, found: UncertainValue, published: float, tolerance: float
    ) -> PublishedComparison:
        bounds = AcceptedRange(round(published - tolerance, 4), round(published + tolerance, 4))
        return PublishedComparison(figure, f"{published:g}", RangeCheck(name, found, bounds, ".3f"))

    def read_off(name: str, found: UncertainValue, published: float) -> PublishedComparison:
        tolerance = min(_READ_OFF_A_PLOT, _LARGEST_MISREADING * published)
        return near(name, found, published, tolerance or _INVISIBLE)

    def between(name: str, found: UncertainValue, low: float, high: float) -> PublishedComparison:
        bounds = AcceptedRange(round(low - _READ_OFF_A_PLOT, 4), round(high + _READ_OFF_A_PLOT, 4))
        return PublishedComparison(
            figure, f"{low:g} to {high:g}", RangeCheck(name, found, bounds, ".3f")
        )

    if figure == "3":
        yield near(
            "`ld` ×10: v*", settled_volume(runs.point("fig3b")), 0.281, 0.281 * _PRINTED_MEAN
        )
        for minutes, ld, lddr in ((120, 0.49, 0.71), (24, 0.18, 0.41)):
            point = runs.point("fig3c_ld", minutes=minutes, rates="×1", new_form="atp")
            yield read_off(f"`ld`, {minutes} min: Δf", amplitude(point), ld)
            point = runs.point("fig3c_lddr", minutes=minutes)
            yield read_off(f"`lddr`, {minutes} min: Δf", amplitude(point), lddr)
    if figure in ("4", "S4"):
        model, file, mean, spread = {
            "4": ("ld", "fig4", 0.291, 0.043),
            "S4": ("ait", "s4", 0.266, 0.066),
        }[figure]
        point = runs.point(file)
        yield near(f"`{model}`: mean v*", volume(point), mean, mean * _PRINTED_MEAN)
        yield near(f"`{model}`: CV", cv(point), spread, spread * _PRINTED_CV)
    if figure == "5":
        for system, minutes, spread in (
            *(("lddr", 120, 0.17), ("lddr", 24, 0.05), ("full", 120, 0.02), ("full", 24, 0.02)),
        ):
            found = cv(runs.point("fig5c", system=system, minutes=minutes))
            yield read_off(f"`{system}`, {minutes} min: CV", found, spread)

        def spreads(system: str, *ranges: tuple[float, float]) -> list[UncertainValue]:
            points = runs.simulations.points("fig5c", method=runs.method, system=system)
            rates = ((point.config.growth_rate, point) for point in points)
            return [cv(point) for rate, point in rates if any(a < rate < b for a, b in ranges)]

        yield read_off("`ait`, λ < 0.8: highest CV", largest(spreads("ait", (0, 0.8))), 0)
        for word, pick in (("lowest", smallest), ("highest", largest)):
            found = pick(spreads("ait", (0.95, 2)))
            yield between(f"`ait`, λ > 0.95: {word} CV", found, 0.22, 0.34)
        found = largest(spreads("ait_seqa", (1, 1.5)))
        yield read_off("`ait_seqa`, 1 < λ < 1.5: highest CV", found, 0.1)
        found = largest(spreads("ait_seqa", (0, 1), (1.5, 2)))
        yield read_off("`ait_seqa`, other λ: highest CV", found, 0)
    if figure == "S16":
        for minutes, ratios in PUBLISHED_RATIOS.items():
            found = largest(
                abs(
                    mutant_ratio(runs, strain, minutes) / UncertainValue.exactly(ratio)
                    - UncertainValue.exactly(1)
                )
                for strain, ratio in ratios.items()
            )
            name = f"seven mutants, {minutes} min: largest relative difference"
            check = RangeCheck(name, found, AcceptedRange(high=_PRINTED_RATIO), ".3f")
            yield PublishedComparison(figure, "0", check)
