"""A fit, and rival fits side by side, as text for people."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ...stats.report import interval
from ...text.messages import printable
from ...text.tables import aligned

Findings = Mapping[str, Any]
_CLEAR = 3.0  # a difference in log evidence: odds of 20 to 1


class FitSummary(dict[str, Any]):
    """What `fit --json` prints. Printing it gives the readable report."""

    def __repr__(self) -> str:
        return render_fit(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))


def render_fit(found: Findings) -> str:
    sections = [printable(found["verdict"])]
    if found["log_evidence"] is not None:
        lines = [["Parameter", "Median", "Best", "Prior", ""]]
        for name, one in found["parameters"].items():
            flags = ["not identified"] * (not one["identified"])
            flags += [f"at the {one['edge']} edge"] * bool(one["edge"])
            best = str(one["best"]) if is_whole(one) else f"{one['best']:.4g}"
            label = with_unit(name, one["unit"])
            lines.append([label, _estimate(one), best, one["prior"], ", ".join(flags)])
        sections.append(aligned(lines))
    sections.append(_statistics(found["statistics"]))
    if "rivals" in found:
        sections.append(_rivals(found))
    if found.get("notes"):
        lines_of_notes = (textwrap.fill(printable(note), 100) for note in found["notes"])
        sections.append("\n".join(lines_of_notes))
    notes = (
        "Brackets hold 95% intervals. Predictions come from fresh simulations of the posterior, "
        "seen through [measurement]. Off by: the best parameters' miss, in standard errors."
    )
    if found["log_evidence"] is not None:
        notes += f" Log evidence: {_evidence(found)}."
    notes += (
        f" {found['cell_cycles']:,} cell cycles in {found['rounds']} rounds, seed {found['seed']}."
    )
    return "\n\n".join([*sections, textwrap.fill(notes, 100)])


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def statistic_label(row: Findings) -> str:
    """A fit of release 0.2.0 has stored no units."""
    return with_unit(row["statistic"], row.get("unit"))


def is_whole(parameter: Findings) -> bool:
    return isinstance(parameter["median"], int)


def render_comparison(fits: Sequence[Findings]) -> str:
    def row(label: str, cell: Any) -> list[str]:
        return [label, *(cell(found) for found in fits)]

    lines = [
        row("", lambda found: found["fit"]),
        row("fits the data", _answer),
        row("p-value", lambda found: f"{found['p_value']:.2g}"),
        row("log evidence", _evidence),
        row("  less the highest", lambda found: _number(found["log_bayes_factor"], ".1f")),
    ]
    for name in dict.fromkeys(name for found in fits for name in found["parameters"]):
        lines.append([name, *(_with_own_unit(found["parameters"].get(name)) for found in fits)])
    verdicts = "\n".join(printable(f"{found['fit']}: {found['verdict']}") for found in fits)
    return "\n\n".join([printable(_preference(fits)), aligned(lines), verdicts])


def _preference(fits: Sequence[Findings]) -> str:
    ranked = [found for found in fits if found["log_evidence"] is not None]
    ranked.sort(key=lambda found: -found["log_evidence"])
    if not ranked:
        return "None of these models fits."
    best = ranked[0]

    def is_tied(found: Findings) -> bool:
        error = math.hypot(best["log_evidence_error"], found["log_evidence_error"])
        return bool(-found["log_bayes_factor"] < max(_CLEAR, 2 * error))

    tied = [found["fit"] for found in ranked if is_tied(found)]
    text = f"The data favour {best['fit']}."
    if len(tied) > 1:
        text = f"The evidence does not tell {', '.join(tied[:-1])} and {tied[-1]} apart."
    if not any(found["adequate"] for found in fits):
        return f"None of these models fits. {text}"
    return text if best["adequate"] else f"{text} But {best['fit']} does not fit them."


def _answer(found: Findings) -> str:
    if not found["adequate"]:
        return "no"
    return "undecided" if found.get("noise_dominates") else "yes"


def _with_own_unit(parameter: Findings | None) -> str:
    """Each fit may have another unit for one key."""
    if parameter is None or parameter["median"] is None:
        return "-"
    return f"{_estimate(parameter)} {parameter['unit'] or ''}".rstrip()


def _statistics(rows: Sequence[Findings]) -> str:
    keys = [key for key in ("measured", "predicted", "left_out") if key in rows[0]]
    titles = [key.replace("_", " ").capitalize() for key in keys]
    lines = [["Condition", "Statistic", *titles, "Best", "Off by", ""]]
    for number, row in enumerate(rows):
        repeated = number and rows[number - 1]["condition"] == row["condition"]
        values = {"interval_method": "none", **row}
        lines.append(
            [
                "" if repeated else row["condition"],
                statistic_label(row),
                *(interval(values, key) for key in keys),
                _number(row["best"], ".3g"),
                _number(row["deviation"], "+z.1f"),
                "misses" * row["misses"],
            ]
        )
    return aligned(lines)


def _rivals(found: Findings) -> str:
    lines = [["Rival", "Fits", "p-value", "Log evidence", "Less the fit's", "Misses most"]]
    for name, rival in found["rivals"].items():
        worst = max(rival["statistics"], key=lambda row: abs(row["deviation"] or 0))
        lines.append(
            [
                name,
                _answer(rival),
                f"{rival['p_value']:.2g}",
                _evidence(rival),
                f"{rival['log_evidence'] - found['log_evidence']:+z.1f}",
                f"{worst['statistic']} ({worst['condition']})" * worst["misses"],
            ]
        )
    return aligned(lines)


def _estimate(one: Findings) -> str:
    if is_whole(one):
        return f"{one['median']} [{one['low']}, {one['high']}]"
    values = {"x": one["median"], "x_low": one["low"], "x_high": one["high"]}
    return interval(values | {"interval_method": "none"}, "x")


def _evidence(found: Findings) -> str:
    if found["log_evidence"] is None:
        return "-"
    return f"{found['log_evidence']:.1f} ± {found['log_evidence_error']:.1f}"


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
