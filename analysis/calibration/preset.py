"""Fit the preset `ecoli`, and check it by the exact method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import trapezoid

from gillespie_cc.plots.style import BLUE, GREY, VERMILION, despine
from gillespie_cc.studies.experiments import SHIPPED_FILE

from ..manual.pages import table
from .common import FITS, Calibration, CalibrationReport, Summary, settings_in
from .seeds import compare_seeds
from .shipped import best_values, report_differences, values_of
from .tables import estimate, number

TARGETS = FITS / "ecoli.csv"
MINUTES = (30, 33, 36, 38, 40, 42, 45, 50, 55, 60, 70, 80, 90, 105, 120, 150, 180)
_EXPLICIT_MINUTES = (30, 60, 120)
_COLOURS = {"ecoli": BLUE, "calibrated": GREY, "full": VERMILION}
_MARKERS = {"ecoli": "o", "calibrated": "v", "full": "^"}
Curves = Mapping[str, pd.DataFrame]  # by model, with a row for each of `MINUTES`


def without_cross_validation() -> dict[str, Any]:
    """The run file of the preset's fit, for fits that need no left-out predictions."""
    settings = settings_in(FITS / "ecoli.toml")
    del settings["fit"]["leave_out"]
    settings["fit"]["targets"] = TARGETS
    return settings


def report(calibration: Calibration) -> CalibrationReport:
    found = calibration.fit("ecoli", FITS / "ecoli.toml")
    report_differences("ecoli", best_values(found))
    repeated = without_cross_validation()
    repeated["run"]["seed"] += 1
    fits = {"ecoli": found, "ecoli-second-seed": calibration.fit("ecoli-second-seed", repeated)}
    curves = {model: wild_type(calibration, model) for model in _COLOURS}
    ratios = deletion_ratios(calibration, *_COLOURS).join(
        pd.DataFrame(found["statistics"]).set_index("condition"), on="name", rsuffix="_of_fit"
    )
    parts = {
        "targets": _targets(calibration, curves, ratios),
        "errors": _errors(),
        "parameters": compare_seeds(calibration, fits, values_of("ecoli")),
        "verdict": f"> {found['verdict']}",
        "cross-validation": _cross_validation(ratios),
        "other-targets": _other_targets(found, ratios),
        "binding": _binding(calibration),
    }
    return CalibrationReport(parts, _draw(ratios, curves))


def wild_type(calibration: Calibration, model: str) -> pd.DataFrame:
    summaries = [calibration.summary(model, _at(minutes), lineages=32) for minutes in MINUTES]
    return pd.DataFrame(summaries, index=MINUTES)


def deletion_ratios(calibration: Calibration, *models: str) -> pd.DataFrame:
    """The 14 measured ratios, and a column for each model."""
    rows = pd.read_csv(SHIPPED_FILE).query("group == 'deletions' and statistic == 'v_mean'")
    rows = rows[["name", "mutants", "cell.doubling_time", "ratio"]].reset_index(drop=True)

    def v_mean(model: str, time: str, mutants: str = "") -> float:
        settings = {"cell.doubling_time": time, "mutants": mutants.split()}
        return float(calibration.summary(model, settings)["v_mean"])

    pairs = list(zip(rows["cell.doubling_time"], rows.mutants, strict=True))
    for model in models:
        rows[model] = [v_mean(model, *pair) / v_mean(model, pair[0]) for pair in pairs]
    return rows


def _at(minutes: float) -> dict[str, str]:
    return {"cell.doubling_time": f"{minutes} min"}


def _targets(calibration: Calibration, curves: Curves, ratios: pd.DataFrame) -> str:
    def column(model: str) -> list[str]:
        curve, errors = curves[model], (ratios[model] / ratios.ratio - 1).abs()
        v, dnaa = curve.v_mean, curve.culture_dnaa_concentration
        v_over_range = trapezoid(v, MINUTES) / np.ptp(MINUTES)
        without_rida = calibration.summary(model, _at(40) | {"mutants": "delta-hda"}, lineages=32)
        return [
            f"{v.min():.2f} to {v.max():.2f}",
            f"{(v / v_over_range - 1).abs().max():.1%}",
            f"{dnaa.min():,.0f} to {dnaa.max():,.0f}",
            f"{curve.culture_atp_fraction[40]:.2f}",
            f"{without_rida['culture_atp_fraction']:.2f}",
            f"{errors.max():.1%}",
            f"{curve.failed_lineages.sum()} of {32 * len(curve)}",
            f"{curve.v_cv.min():.2f} to {curve.v_cv.max():.2f}",
        ]

    aims = {
        "v* (µm³)": "0.4 to 0.6",
        "Its largest deviation from its mean": "at most 10%",
        "DnaA per µm³": "280 to 470",
        "ATP share at 40 min": "at most 0.35; measured 0.2",
        "The same without RIDA": "at least 0.6; measured 0.7 to 0.8",
        "Largest error of the 14 deletion ratios": "at most 15%",
        "Failed lineages of the wild type": "none",
        "CV of v* from the molecules alone": "",
    }
    rows = zip(aims, aims.values(), *map(column, curves), strict=True)
    return table(("", "Aim", *(f"`{model}`" for model in curves)), rows)


def _errors() -> str:
    """The errors of the fit's targets, beside those that `score` gives the same experiments."""
    own, shipped = (pd.read_csv(path, dtype={"error": str}) for path in (TARGETS, SHIPPED_FILE))
    rows = own.join(shipped.set_index("name").error, on="name", rsuffix="_in_score")
    kinds = rows.group + np.where(rows.ratio.notna(), ", ratios", "")
    lines = [
        (kind, len(same), *(", ".join(same[key].unique()) for key in ("error", "error_in_score")))
        for kind, same in rows.groupby(kinds, sort=False)
    ]
    return table(("Targets", "Rows", "Error in the fit", "In `score`"), lines)


def _cross_validation(ratios: pd.DataFrame) -> str:
    rows = [
        (
            row["name"],
            *(f"{row[key]:.2f}" for key in ("ratio", "ecoli", "best")),
            estimate(row, "left_out", ".2f"),
        )
        for row in ratios.to_dict("records")
    ]
    errors = ratios[["ecoli", "best", "left_out"]].div(ratios.ratio, axis=0) - 1
    rows += [
        ("**Error, root mean square**", "", *(f"{x:.0%}" for x in np.sqrt((errors**2).mean()))),
        ("**Error, largest**", "", *(f"{x:.0%}" for x in errors.abs().max())),
    ]
    header = ("v* over the wild type's", "Measured", "Fitted, exact", "Fitted, mean-field")
    null = np.sqrt(np.mean((1 / ratios.ratio - 1) ** 2))
    return (
        table((*header, "Predicted without the strain [95%]"), rows)
        + f"\n\nFor scale, a model in which no deletion has an effect is off by {null:.0%} "
        "(root mean square)."
    )


def _other_targets(found: Summary, ratios: pd.DataFrame) -> str:
    rows = [
        (
            row["condition"],
            *(number(row[key]) for key in ("measured", "best")),
            "not left out" if row["left_out"] is None else estimate(row, "left_out", ".2f"),
        )
        for row in found["statistics"]
        if row["condition"] not in set(ratios["name"])
    ]
    return table(("Target", "Measured", "Fitted, mean-field", "Predicted without it [95%]"), rows)


def _binding(calibration: Calibration) -> str:
    rows = []
    for minutes in _EXPLICIT_MINUTES:
        explicit = {"titration.binding": "explicit", "run.generations": 40, "run.burn_in": 10}
        for binding, settings in (("equilibrium", {}), ("explicit", explicit)):
            found = calibration.summary("ecoli", _at(minutes) | settings, lineages=32)
            rows.append(
                (
                    f"{minutes} min" if binding == "equilibrium" else "",
                    binding,
                    *(estimate(found, key, ".3f") for key in ("v_mean", "v_cv")),
                    estimate(found, "successive_r", ".2f"),
                    number(found["culture_dnaa_concentration"], ".0f"),
                    number(found["culture_atp_fraction"], ".2f"),
                )
            )
    header = ("Doubling time", "Binding", "v* (µm³)", "Its CV", "Successive r", "DnaA per µm³")
    return table((*header, "ATP share"), rows)


def _draw(ratios: pd.DataFrame, curves: Curves) -> Figure:
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=(1.35, 1))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    axes = top.subplots(1, 2, sharey=True, sharex=True)
    for ax, (time, rows) in zip(axes, ratios.groupby("cell.doubling_time"), strict=True):
        y = np.arange(len(rows))
        ax.axvline(1, color=GREY, linewidth=0.8)
        ax.plot(rows.ratio, y, "|", color="black", markersize=20, mew=2, label="measured")
        for model, shift in zip(_COLOURS, (0.08, -0.1, -0.28), strict=True):
            ax.plot(rows[model], y + shift, _MARKERS[model], color=_COLOURS[model], label=model)
        ax.hlines(y + 0.3, rows.left_out_low, rows.left_out_high, color=BLUE, linewidth=1)
        label = "ecoli, predicted without this strain (95%)"
        ax.plot(rows.left_out, y + 0.3, "o", color=BLUE, mfc="white", label=label)
        ax.set_yticks(y, [name.partition(",")[0] for name in rows["name"]])
        ax.set(xscale="log", xlabel=f"v* over the wild type's, doubling in {time}")
        ax.set_xticks(ticks := (0.5, 0.7, 1, 1.5, 2, 3), map(str, ticks))
        ax.minorticks_off()
        despine(ax)
    axes[0].invert_yaxis()
    top.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    panels = {
        "v_mean": ("Wild type's v* (µm³)", (0.4, 0.6)),
        "culture_dnaa_concentration": ("DnaA per µm³", (280, 470)),
        "v_cv": ("CV of v*, molecules alone", None),
    }
    for ax, (key, (label, measured)) in zip(bottom.subplots(1, 3), panels.items(), strict=True):
        if measured:
            ax.axhspan(*measured, color="0.9", linewidth=0)
        for model, curve in curves.items():
            ax.plot(MINUTES, curve[key], marker=_MARKERS[model], ms=4, color=_COLOURS[model])
        ax.set(xlabel="Doubling time (min)", ylabel=label, ylim=(0, 1.1 * ax.get_ylim()[1]))
        despine(ax)
    return figure
