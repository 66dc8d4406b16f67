"""Fit the mean v* of the wild type and its mutants, and compare the result with `full`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gillespie_cc.config import resolve
from gillespie_cc.config.points import flatten
from gillespie_cc.plots.style import BLUE, GREY, VERMILION, despine

from ..manual.pages import table
from .common import (
    FITS,
    Calibration,
    CalibrationReport,
    FitSummary,
    estimate,
    nested_models_table,
    number,
)

RATIO = "v_mean / wild type"
MINUTES = (20, 25, 30, 35, 40, 50, 60, 75, 90, 120, 160, 200)
_COLOURS = {"full": VERMILION, "calibrated": BLUE}


def report(calibration: Calibration) -> CalibrationReport:
    found = calibration.fit("means")
    ratios = exact_ratios(calibration, "full", "calibrated")
    predicted = pd.DataFrame([row for row in found["statistics"] if row["statistic"] == RATIO])
    ratios = ratios.join(
        predicted[["measured_high", "best", "left_out", "left_out_low", "left_out_high"]]
    )
    curves = {
        model: pd.DataFrame(
            [calibration.summary(model, {"cell.doubling_time": f"{time} min"}) for time in MINUTES]
        )
        for model in _COLOURS
    }
    models = {"`calibrated`": found} | found["rivals"]
    parts = {
        "parameters": _parameters(found),
        "errors": _errors_table(ratios),
        "mechanisms": nested_models_table(models, found, RATIO, "a ratio"),
    }
    return CalibrationReport(parts, _draw(ratios, curves))


def exact_ratios(calibration: Calibration, *models: str) -> pd.DataFrame:
    """The measured ratios, and a column for each model."""
    rows = pd.read_csv(FITS / "means.csv").dropna(subset="ratio").reset_index()
    times = rows["cell.doubling_time"]

    def v_mean(model: str, time: str, mutants: str = "") -> float:
        settings = {"cell.doubling_time": time, "mutants": mutants.split()}
        return float(calibration.summary(model, settings, lineages=32)["v_mean"])

    for model in models:
        wild_type = {time: v_mean(model, time) for time in times.unique()}
        pairs = zip(times, rows.mutants, strict=True)
        rows[model] = [v_mean(model, time, mutants) / wild_type[time] for time, mutants in pairs]
    return rows


def _parameters(found: FitSummary) -> str:
    full, preset = (flatten(resolve({"model": model}).to_plain()) for model in _COLOURS)
    rows = [
        (f"`{key}`", number(full[key]), number(preset[key]), estimate(posterior, form=".2g"))
        for key, posterior in found["parameters"].items()
    ]
    return table(("Key", "`full`", "`calibrated`", "Posterior median [95%]"), rows)


def _errors_table(ratios: pd.DataFrame) -> str:
    ratios = ratios.assign(none=1.0)
    labels = {
        "full": "`full`, exact",
        "calibrated": "`calibrated`, exact",
        "best": "The fit's best point, mean-field",
        "left_out": "Each mutant predicted from the other six, mean-field",
        "none": "For scale: no mutant has any effect",
    }
    rows = []
    for column, label in labels.items():
        errors = (ratios[column] / ratios.ratio - 1).abs()
        rows.append((label, f"{np.sqrt(np.mean(errors**2)):.0%}", f"{errors.max():.0%}"))
    half_widths = (
        np.log(ratios.left_out_high / ratios.left_out),
        np.log(ratios.measured_high / ratios.ratio),
    )
    inside = (np.abs(np.log(ratios.left_out / ratios.ratio)) < np.hypot(*half_widths)).sum()
    text = table(("Error of the 14 ratios", "Root mean square", "Largest"), rows)
    remark = "of the 14 predicted ratios agree with the data within the 95% errors of both."
    return f"{text}\n\n{inside} {remark}"


def _draw(ratios: pd.DataFrame, curves: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(10, 6.2), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=(1.35, 1))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    axes = top.subplots(1, 2, sharey=True, sharex=True)
    for ax, (time, rows) in zip(axes, ratios.groupby("cell.doubling_time"), strict=True):
        y = np.arange(len(rows))
        ax.axvline(1, color=GREY, linewidth=0.8)
        ax.plot(rows.ratio, y, "|", color="black", markersize=20, mew=2, label="measured")
        for (model, colour), marker, shift in zip(_COLOURS.items(), "^o", (-0.2, 0), strict=True):
            ax.plot(rows[model], y + shift, marker, color=colour, label=model)
        ax.hlines(y + 0.22, rows.left_out_low, rows.left_out_high, color=BLUE, linewidth=1)
        label = "predicted without this mutant (95%)"
        ax.plot(rows.left_out, y + 0.22, "o", color=BLUE, mfc="white", label=label)
        ax.set_yticks(y, [n.replace("delta-", "Δ").replace("dars", "DARS") for n in rows.mutants])
        ax.set(xscale="log", xlabel=f"v* over the wild type's, doubling in {time}")
        ax.set_xticks(ticks := (0.5, 0.7, 1, 1.5, 2, 3), map(str, ticks))
        ax.minorticks_off()
        despine(ax)
    axes[0].invert_yaxis()
    top.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    panels = {"v_mean": "Wild type's v* (µm³)", "v_cv": "Its CV, from molecules alone"}
    for ax, (key, label) in zip(bottom.subplots(1, 2), panels.items(), strict=True):
        for (model, curve), marker in zip(curves.items(), "^o", strict=True):
            ax.plot(MINUTES, curve[key], marker=marker, color=_COLOURS[model])
        if key == "v_mean":
            ax.axhline(0.28, color="black", linewidth=1)
        ax.set(xlabel="Doubling time (min)", ylabel=label, ylim=(0, 1.1 * ax.get_ylim()[1]))
        despine(ax)
    return figure
