"""The text reports of a fit, and of a comparison of several fits."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ....reports.summary_text import format_estimate
from ....text.messages import printable
from ....text.tables import aligned

Findings = Mapping[str, Any]
_STRONG_EVIDENCE = 3.0  # a log Bayes factor; odds of 20 to 1 (Kass and Raftery 1995)


class FitSummary(dict[str, Any]):
    """What `fit --json` prints. Printing it gives the readable report."""

    def __repr__(self) -> str:
        return render_fit(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))


def render_fit(fit: Findings) -> str:
    sections = [printable(fit["verdict"])]
    if fit["log_evidence"] is not None:
        lines = [["Parameter", "Median", "Best", "Prior", ""]]
        for name, row in fit["parameters"].items():
            flags = [] if row["identified"] else ["not identified"]
            if row["edge"]:
                flags.append(f"at the {row['edge']} edge")
            best = str(row["best"]) if is_whole(row) else f"{row['best']:.4g}"
            label = with_unit(name, row["unit"])
            lines.append([label, _format_parameter(row), best, row["prior"], ", ".join(flags)])
        sections.append(aligned(lines))
    sections.append(_statistics_table(fit["statistics"]))
    if "rivals" in fit:
        sections.append(_nested_models_table(fit))
    if fit.get("notes"):
        sections.append("\n".join(textwrap.fill(printable(note), 100) for note in fit["notes"]))
    notes = (
        "Brackets hold 95% intervals. Predicted: fresh simulations of the posterior, with the "
        "[measurement] settings applied. Best: the value at the best parameters. Deviation: Best "
        "minus Measured, in standard errors."
    )
    if fit["log_evidence"] is not None:
        notes += f" Log evidence: {_format_evidence(fit)}."
    notes += f" {fit['cell_cycles']:,} cell cycles in {fit['rounds']} rounds, seed {fit['seed']}."
    return "\n\n".join([*sections, textwrap.fill(notes, 100)])


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def statistic_label(row: Findings) -> str:
    """The statistic's key, with its unit if it has one. Release 0.2.0 stored none."""
    return with_unit(row["statistic"], row.get("unit"))


def is_whole(parameter: Findings) -> bool:
    return isinstance(parameter["median"], int)


def render_comparison(fits: Sequence[Findings]) -> str:
    def row(label: str, cell: Any) -> list[str]:
        return [label, *(cell(fit) for fit in fits)]

    lines = [
        row("", lambda fit: fit["fit"]),
        row("fits the data", _short_verdict),
        row("p-value", lambda fit: f"{fit['p_value']:.2g}"),
        row("log evidence", _format_evidence),
        row("log Bayes factor", lambda fit: _format_number(fit["log_bayes_factor"], ".1f")),
    ]
    for name in dict.fromkeys(name for fit in fits for name in fit["parameters"]):
        lines.append([name, *(_estimate_with_unit(fit["parameters"].get(name)) for fit in fits)])
    verdicts = "\n".join(printable(f"{fit['fit']}: {fit['verdict']}") for fit in fits)
    return "\n\n".join([printable(_preference(fits)), aligned(lines), verdicts])


def _preference(fits: Sequence[Findings]) -> str:
    """A sentence on which fit the evidence favours."""
    ranked = [fit for fit in fits if fit["log_evidence"] is not None]
    ranked.sort(key=lambda fit: -fit["log_evidence"])
    if not ranked:
        return "None of these models fits."
    best = ranked[0]

    def is_tied(fit: Findings) -> bool:
        error = math.hypot(best["log_evidence_error"], fit["log_evidence_error"])
        return bool(-fit["log_bayes_factor"] < max(_STRONG_EVIDENCE, 2 * error))

    tied = [fit["fit"] for fit in ranked if is_tied(fit)]
    text = f"The data favour {best['fit']}."
    if len(tied) > 1:
        text = f"The evidence does not distinguish between {', '.join(tied[:-1])} and {tied[-1]}."
    if not any(fit["adequate"] for fit in fits):
        return f"None of these models fits. {text}"
    return text if best["adequate"] else f"{text} But {best['fit']} does not fit them."


def _short_verdict(fit: Findings) -> str:
    if not fit["adequate"]:
        return "no"
    return "undecided" if fit.get("noise_dominates") else "yes"


def _estimate_with_unit(parameter: Findings | None) -> str:
    """The estimate with its unit, since two fits may give one key different units."""
    if parameter is None or parameter["median"] is None:
        return "-"
    return f"{_format_parameter(parameter)} {parameter['unit'] or ''}".rstrip()


def _statistics_table(rows: Sequence[Findings]) -> str:
    keys = [key for key in ("measured", "predicted", "left_out") if key in rows[0]]
    titles = [key.replace("_", " ").capitalize() for key in keys]
    lines = [["Condition", "Statistic", *titles, "Best", "Deviation", ""]]
    for number, row in enumerate(rows):
        repeated = number and rows[number - 1]["condition"] == row["condition"]
        values = {"interval_method": "none", **row}
        lines.append(
            [
                "" if repeated else row["condition"],
                statistic_label(row),
                *(format_estimate(values, key) for key in keys),
                _format_number(row["best"], ".3g"),
                _format_number(row["deviation"], "+z.1f"),
                "misses" if row["misses"] else "",
            ]
        )
    return aligned(lines)


def _nested_models_table(fit: Findings) -> str:
    lines = [["Nested model", "Fits", "p-value", "Log evidence", "Log Bayes factor", "Worst miss"]]
    for name, nested in fit["rivals"].items():
        worst = max(nested["statistics"], key=lambda row: abs(row["deviation"] or 0))
        lines.append(
            [
                name,
                _short_verdict(nested),
                f"{nested['p_value']:.2g}",
                _format_evidence(nested),
                f"{nested['log_evidence'] - fit['log_evidence']:+z.1f}",
                f"{worst['statistic']} ({worst['condition']})" if worst["misses"] else "",
            ]
        )
    return aligned(lines)


def _format_parameter(row: Findings) -> str:
    if is_whole(row):
        return f"{row['median']} [{row['low']}, {row['high']}]"
    values = {"x": row["median"], "x_low": row["low"], "x_high": row["high"]}
    return format_estimate(values | {"interval_method": "none"}, "x")


def _format_evidence(fit: Findings) -> str:
    if fit["log_evidence"] is None:
        return "-"
    return f"{fit['log_evidence']:.1f} ± {fit['log_evidence_error']:.1f}"


def _format_number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
