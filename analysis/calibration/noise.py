"""Fit the sources of noise to the single cells of Si et al. (2019)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import gillespie_cc as gcc
from gillespie_cc.plots.style import BLUE, GREY, despine
from gillespie_cc.studies.experiments import SHIPPED_FILE

from ..manual.pages import table
from .common import (
    FITS,
    MICROSCOPE,
    SI,
    Calibration,
    CalibrationReport,
    Summary,
    settings_in,
    si_conditions,
)
from .preset import TARGETS
from .shipped import best_values, keep_in_step, values_of
from .tables import (
    best_errors,
    convergence,
    estimate,
    largest_errors,
    log_bayes_factor,
    number,
    p_value,
)

MEASURED, SIMULATED, MOLECULES = "measured", MICROSCOPE.name, "ecoli, molecules alone"
GLYCEROL = "MG1655 MOPS glycerol 11aa"
_CV_AIM, _R_AIM = 0.15, 0.12
_ERRORS = {"v_cv": "5%", "successive_r": 0.04}  # a third of the aims
_LINEAGES = 320  # 32,000 cells give a CV to about half a percent
_STATISTICS = {
    "v_cv": "CV of v*",
    "successive_r": "Successive r of v*",
    "lag_2_r": "r two initiations apart",
    "birth_size_cv": "CV of the birth size",
}
_STYLES = {MEASURED: ("black", "s"), SIMULATED: (BLUE, "o"), MOLECULES: (GREY, "v")}
_RATES = {"synthesis": "expression.allocation", "RIDA": "switch.rida", "*datA*": "switch.datA"}
Summaries = Mapping[str, Mapping[str, Summary]]  # by condition, then by source
Misses = tuple[float, float]


def report(calibration: Calibration) -> CalibrationReport:
    found = calibration.fit("noise", FITS / "noise.toml", fit={"data": calibration.data / SI})
    rows = pd.read_csv(SHIPPED_FILE).query("group == 'noise' and source == 'Si et al. 2019'")
    settings = settings_in(FITS / "microscope.toml")
    settings["fit"]["targets"] = rows.assign(error=rows.statistic.map(_ERRORS))
    refined = calibration.fit("microscope", {"model": "ecoli"} | best_values(found), **settings)
    best = best_values(found) | best_values(refined)
    shipped = values_of(MICROSCOPE)
    of_refit = largest_misses(measured_and_simulated(calibration, best))
    of_file = largest_misses(measured_and_simulated(calibration, {}))
    # Many values fit about equally well, so a refit may end further from the aims than the file is.
    is_closer = in_aims(*of_refit) < in_aims(*of_file)
    chosen = best if is_closer else {key: shipped[key] for key in best}
    # The file inherits the preset's values, so the preset's targets are not predictions either.
    keep_in_step(calibration, MICROSCOPE, chosen, [*pd.read_csv(TARGETS)["name"], *rows["name"]])
    summaries = measured_and_simulated(calibration, {})
    parts = {
        "conditions": _conditions(summaries),
        "sources": _sources(found, best, [largest_misses(summaries), of_refit]),
        "nested-models": _nested_models(found),
        "glycerol": _glycerol(calibration, summaries[GLYCEROL]),
    }
    return CalibrationReport(parts, _draw(summaries))


def largest_misses(summaries: Summaries) -> Misses:
    """Over the conditions: the relative error of the CV of v*, and the error of its correlation."""
    pairs = [(own[SIMULATED], own[MEASURED]) for own in summaries.values()]
    return (
        max((model["v_cv"] / data["v_cv"] - 1 for model, data in pairs), key=abs),
        max((model["successive_r"] - data["successive_r"] for model, data in pairs), key=abs),
    )


def in_aims(cv_error: float, r_error: float) -> float:
    """The larger error as a multiple of its aim."""
    return max(abs(cv_error) / _CV_AIM, abs(r_error) / _R_AIM)


def measured_and_simulated(calibration: Calibration, changes: Mapping[str, Any]) -> Summaries:
    """`changes` are made to the run file."""
    sheets = gcc.load(calibration.data / SI)
    assert isinstance(sheets, gcc.Measurements)
    return {
        name: {
            MEASURED: sheets[name].summary(lags=2),
            SIMULATED: calibration.summary(MICROSCOPE, {**known, **changes}, _LINEAGES),
            MOLECULES: calibration.summary("ecoli", {"cell": known["cell"]}, _LINEAGES // 2),
        }
        for name, known in si_conditions().items()
    }


def _conditions(summaries: Summaries) -> str:
    rows = []
    for name, known in si_conditions().items():
        measured, simulated, molecules = summaries[name].values()
        cv_error = number(simulated["v_cv"] / measured["v_cv"] - 1, "+z.1%")
        r_error = number(simulated["successive_r"] - measured["successive_r"], "+z.2f")
        rows.append(
            (
                name,
                ", ".join(time.removesuffix(" min") for time in known["cell"].values()),
                f"{measured['v_cv']:.3f}",
                f"{simulated['v_cv']:.3f} ({cv_error})",
                f"{measured['successive_r']:.2f}",
                f"{simulated['successive_r']:.2f} ({r_error})",
                f"{(molecules['v_cv'] / measured['v_cv']) ** 2:.0%}",
            )
        )
    header = ("Condition", "τ, C, D (min)", "CV", "Model's", "Successive r", "Model's")
    return table((*header, "Molecules' share of the measured variance"), rows)


def _sources(found: Summary, refit: Mapping[str, float], misses: Sequence[Misses]) -> str:
    """`misses` are those of the run file and of the refit."""
    shipped = values_of(MICROSCOPE)
    rows: list[tuple[str, ...]] = [
        (
            f"`{key}`",
            number(shipped[key]),
            number(refit[key]),
            estimate(row, form=".2g"),
            row["prior"],
        )
        for key, row in found["parameters"].items()
    ]
    rows += [
        ("**Largest error of the CV**", *(number(cv, "+z.1%") for cv, _ in misses), "", ""),
        ("**Largest error of r**", *(number(r, "+z.2f") for _, r in misses), "", ""),
    ]
    text = table(("Key", "Run file", "Refit", "Posterior median [95%]", "Prior"), rows)
    return f'{text}\n\n{convergence(found)} The verdict: "{found["verdict"]}"'


def _nested_models(found: Summary) -> str:
    rows = [
        (
            name,
            log_bayes_factor(nested, found),
            p_value(nested),
            *largest_errors(nested),
            number(best_errors(nested, "successive_r", relative=False)[GLYCEROL], "+z.2f"),
        )
        for name, nested in ({"all sources": found} | found["nested_models"]).items()
    ]
    header = ("Model", "Log evidence", "p", "Largest error of the CV", "Of r", "Of r in glycerol")
    return table(header, rows)


def _glycerol(calibration: Calibration, own: Mapping[str, Summary]) -> str:
    """The correlation in glycerol when one thing is changed, and nothing is refitted."""
    known = si_conditions()[GLYCEROL]
    shorter = {"cell": known["cell"] | {"c_period": "50 min", "d_period": "68 min"}}

    def changed(changes: dict[str, Any]) -> Summary:
        return calibration.summary(MICROSCOPE, known | changes, 128)

    cases = {
        "Measured": own[MEASURED],
        "Molecules alone": own[MOLECULES],
        "The same, with a C of 50 min and the same C + D": calibration.summary("ecoli", shorter),
        "All sources": own[SIMULATED],
        "The same, with no rate inherited": changed(
            {f"variation.keys.{key}.correlation": 0 for key in _RATES.values()}
        ),
    }
    for label, key in _RATES.items():
        cases[f"The same, with constant {label}"] = changed(
            {f"variation.keys.{key}.{field}": 0 for field in ("cv", "correlation")}
        )
    rows = [
        (label, f"{found['v_cv']:.3f}", number(found["successive_r"], "z.2f"))
        for label, found in cases.items()
    ]
    return table(("In glycerol", "CV of v*", "Successive r"), rows)


def _draw(summaries: Summaries) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes, rows = figure.subplots(1, len(_STATISTICS), sharey=True), np.arange(len(summaries))
    for ax, (key, label) in zip(axes, _STATISTICS.items(), strict=True):
        for place, (source, (colour, marker)) in enumerate(_STYLES.items()):
            found = [by_source[source] for by_source in summaries.values()]
            keys = (key, f"{key}_low", f"{key}_high")
            value, low, high = np.array([[summary[k] for k in keys] for summary in found], float).T
            y = rows + 0.2 * (place - 1)
            ax.hlines(y, low, high, color=colour)
            ax.plot(value, y, marker, color=colour, markersize=5, label=source)
        ax.set(xlabel=label, xlim=(min(0, ax.get_xlim()[0]), None))
        despine(ax)
    names = [
        f"{name} ({known['cell']['doubling_time']})" for name, known in si_conditions().items()
    ]
    axes[0].set_yticks(rows, names)
    axes[0].invert_yaxis()
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure
