"""Format the tables of claims, mutants, published values and failed lineages as Markdown."""

from collections import Counter
from collections.abc import Sequence

from ..manual.pages import table
from .claims import CLAIMS
from .measures import mutant_ratio
from .published import MEASURED_RATIOS, PUBLISHED_RATIOS, comparisons
from .simulations import METHOD_NAMES, Simulations
from .verdicts import RangeCheck, Verdict, verdict_of

_AGREEMENT = {Verdict.HOLDS: "agrees", Verdict.FAILS: "**differs**"}


def tables(simulations: Simulations, figures: Sequence[str]) -> dict[str, str]:
    """Return the tables by name, leaving out those with no rows for these figures."""
    found = {
        "claims": _claims(simulations, figures),
        "mutants": _mutants(simulations) if "S16" in figures else "",
        "published": _published(simulations, figures),
        "failures": _failures(simulations),
    }
    return {name: text for name, text in found.items() if text}


def _claims(simulations: Simulations, figures: Sequence[str]) -> str:
    rows, tallies = [], [Counter[Verdict]() for _ in simulations.methods]
    for claim in (claim for figure in figures for claim in CLAIMS if claim.figure == figure):
        by_method = [claim.checks(runs) for runs in simulations.methods]
        test = "<br>".join(f"{check.quantity} {check.bounds}" for check in by_method[0])
        rows.append((claim.figure, claim.statement, test, *map(_outcome, by_method)))
        for tally, checks in zip(tallies, by_method, strict=True):
            tally[verdict_of(checks)] += 1
    if not rows:
        return ""
    names = ("Mean-field", "With molecules")
    counts = [
        (name, *(tally[verdict] for verdict in Verdict))
        for name, tally in zip(names, tallies, strict=True)
    ]
    overview = table((f"Of {len(rows)} claims", *(verdict.value for verdict in Verdict)), counts)
    return f"{overview}\n\n{table(('Fig.', 'Claim', 'Test', *names), rows)}"


def _outcome(checks: Sequence[RangeCheck]) -> str:
    verdict = verdict_of(checks)
    numbers = "; ".join(format(check.value, check.style) for check in checks)
    word = verdict.value if verdict is Verdict.HOLDS else f"**{verdict.value}**"
    return f"{word}<br>{numbers}"


def _mutants(simulations: Simulations) -> str:
    rows = [
        (
            strain,
            f"{minutes} min",
            f"{measured:.2f}",
            f"{PUBLISHED_RATIOS[minutes][strain]:.2f}",
            *(f"{mutant_ratio(runs, strain, minutes):.2f}" for runs in simulations.methods),
        )
        for minutes, ratios in MEASURED_RATIOS.items()
        for strain, measured in ratios.items()
    ]
    header = ("Strain", "Doubling time", "Measured", "Paper", "Mean-field", "With molecules")
    return table(header, rows)


def _published(simulations: Simulations, figures: Sequence[str]) -> str:
    mean_field, _ = simulations.methods
    rows = [
        (
            figure,
            check.quantity,
            published,
            check.bounds,
            format(check.value, check.style),
            _AGREEMENT.get(check.verdict, check.verdict.value),
        )
        for name in figures
        for figure, published, check in comparisons(mean_field, name)
    ]
    header = ("Fig.", "Quantity", "Published", "Accepted", "Mean-field", "Outcome")
    return table(header, rows) if rows else ""


def _failures(simulations: Simulations) -> str:
    """A row for each run file and method with a failed lineage. points.csv names the points."""
    points = simulations.table()
    if points.empty or not points.failed_lineages.any():
        return ""
    failed = points[points.failed_lineages > 0]
    rows = [
        (
            f"`{file}`",
            METHOD_NAMES[method],
            len(group),
            f"{group.failed_lineages.sum()} of {group.lineages.sum()}",
        )
        for (file, method), group in failed.groupby(["run_file", "method"], sort=False)
    ]
    return table(("Run file", "Method", "Points with failures", "Their failed lineages"), rows)
