"""Fit the sources of noise to the single cells of Si et al. (2019)."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

import gillespie_cc as gcc
from gillespie_cc.config import resolve
from gillespie_cc.config.points import flatten
from gillespie_cc.plots.style import BLUE, COLOURS, VERMILION, despine

from ..manual.pages import table
from .common import (
    FITS,
    MICROSCOPE,
    SI,
    Calibration,
    CalibrationReport,
    FitSummary,
    estimate,
    nested_models_table,
    number,
    settings_in,
    si_conditions,
)

MEASURED, SIMULATED = "measured", MICROSCOPE.name
_STATISTICS = {
    "v_cv": "CV of v*",
    "successive_r": "Successive r of v*",
    "lag_2_r": "r two initiations apart",
    "birth_size_cv": "CV of the birth size",
}
_STYLES = {
    MEASURED: ("black", "s"),
    SIMULATED: (BLUE, "o"),
    "calibrated": (COLOURS[5], "v"),
    "full": (VERMILION, "^"),
}
Summaries = Mapping[str, Mapping[str, FitSummary]]  # by condition, then by source


def report(calibration: Calibration) -> CalibrationReport:
    data, shared = {"data": calibration.data / SI}, settings_in(FITS / "noise.toml")["fit"]
    found = calibration.fit("noise", fit=data)
    common = {key: shared[key] for key in ("conditions", "statistics", "tolerance")}
    firing = calibration.fit("firing", fit=data | common)
    models = {"all sources, origins firing together": found} | found["rivals"]
    summaries = measured_and_simulated(calibration)
    parts = {
        "sources": _parameters(found),
        "nested-models": nested_models_table(
            models | {"only independent firing": firing}, found, "v_cv", "the CV of v*"
        ),
        "conditions": _conditions(summaries, found),
    }
    return CalibrationReport(parts, _draw(summaries))


def measured_and_simulated(calibration: Calibration) -> Summaries:
    sheets = gcc.load(calibration.data / SI)
    assert isinstance(sheets, gcc.Measurements)
    return {
        name: {
            MEASURED: sheets[name].summary(lags=2),
            SIMULATED: calibration.summary(MICROSCOPE, known, lineages=200),
            **{
                model: calibration.summary(model, {"cell": known["cell"]})
                for model in ("calibrated", "full")
            },
        }
        for name, known in si_conditions().items()
    }


def _parameters(found: FitSummary) -> str:
    given = flatten(resolve(settings_in(MICROSCOPE)).to_plain())
    rows = [
        (f"`{key}`", number(given[key]), estimate(posterior, form=".2g"), posterior["prior"])
        for key, posterior in found["parameters"].items()
    ]
    return table(("Key", "In the file", "Posterior median [95%]", "Prior"), rows)


def _conditions(summaries: Summaries, found: FitSummary) -> str:
    rows = []
    for name, known in si_conditions().items():
        measured, simulated = summaries[name][MEASURED], summaries[name][SIMULATED]
        periods = ", ".join(time.removesuffix(" min") for time in known["cell"].values())
        cv = (
            f"{simulated['v_cv']:.3f} ({number(simulated['v_cv'] / measured['v_cv'] - 1, '+z.0%')})"
        )
        difference = number(simulated["successive_r"] - measured["successive_r"], "+z.2f")
        r = f"{simulated['successive_r']:.2f} ({difference})"
        shares = (
            summaries[name][model]["v_cv"] / measured["v_cv"] for model in ("calibrated", "full")
        )
        molecular = ", ".join(f"{share**2:.0%}" for share in shares)
        rows.append(
            (
                name,
                periods,
                f"{measured['v_cv']:.3f}",
                cv,
                f"{measured['successive_r']:.2f}",
                r,
                molecular,
            )
        )
    header = ("Condition", "τ, C, D (min)", "CV", "Model's", "Successive r", "Model's")
    text = table((*header, "Molecules' share of CV²: `calibrated`, `full`"), rows)
    return f'{text}\n\nThe fit\'s verdict: "{found["verdict"]}"'


def _draw(summaries: Summaries) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes, rows = figure.subplots(1, len(_STATISTICS), sharey=True), np.arange(len(summaries))
    for ax, (key, label) in zip(axes, _STATISTICS.items(), strict=True):
        for place, (source, (colour, marker)) in enumerate(_STYLES.items()):
            found = [by_source[source] for by_source in summaries.values()]
            keys = (key, f"{key}_low", f"{key}_high")
            value, low, high = np.array([[summary[k] for k in keys] for summary in found], float).T
            y = rows + 0.17 * (place - 1.5)
            ax.hlines(y, low, high, color=colour)
            name = source if source in (MEASURED, SIMULATED) else f"{source}, molecules alone"
            ax.plot(value, y, marker, color=colour, markersize=5, label=name)
        ax.set(xlabel=label, xlim=(min(0, ax.get_xlim()[0]), None))
        despine(ax)
    names = [
        f"{name} ({known['cell']['doubling_time']})" for name, known in si_conditions().items()
    ]
    axes[0].set_yticks(rows, names)
    axes[0].invert_yaxis()
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return figure
